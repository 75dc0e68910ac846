"""Tables that are neither in shared buffers nor in the operating system's cache."""

import os

from bench import timing
from bench.harness import NO_FULL_JOIN, OUTPUT, TUNED, Bench
from bench.report import duration, number
from bench.workloads import WORKLOADS

CASES = {"zipf11": ("zipf11", "join_rows(1000)"), "keys": ("keys", "join_rows(1000)"),
         "filtered": ("filtered", "join_rows(1000)"), "chain": ("chain", "join_rows(1000)"),
         "chain, counted": ("chain", "join_percent(0.00005)")}


def evict(bench: Bench) -> None:
    bench.disconnect()
    bench.server.restart()
    for path in (OUTPUT / "cluster").glob("**/base/*/*"):
        if path.stat().st_size > 2**20:
            with open(path, "rb") as file:
                os.fsync(file.fileno())
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def run(bench: Bench) -> None:
    bench.restart({})
    bench.report.note("With default settings, and a restart before each run. R is cold too.")
    bench.report.table("Join", "Time", "R", "Time / R")
    for name, (join, method) in CASES.items():
        workload = WORKLOADS[join]
        bench.database(workload.dataset)

        def sample() -> float:
            evict(bench)
            connection = bench.connect(workload.dataset, NO_FULL_JOIN)
            return timing.sampling(connection, workload, method, seeded=False)()

        def read() -> float:
            evict(bench)
            return bench.read_cost(workload)()

        time, r = timing.medians(sample, read, repeats=min(bench.options.repeats, 3))
        bench.report.row(name, duration(time), duration(r), number(time / r))
    bench.restart(TUNED)
