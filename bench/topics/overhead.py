"""What queries without a sampling clause pay for the loaded library, in pgbench."""

import contextlib
import os
import re
import statistics
from collections.abc import Iterator
from pathlib import Path

from bench.harness import Bench
from bench.report import number

TRANSACTIONS = 4000


@contextlib.contextmanager
def on_one_core(bench: Bench) -> Iterator[None]:
    """Pins new clients and backends: waking another core varies far more than what is measured."""
    postmaster = int(Path(bench.server.host, "data/postmaster.pid").read_text().split()[0])
    cores = os.sched_getaffinity(0)
    for process in 0, postmaster:
        os.sched_setaffinity(process, {max(cores)})
    yield
    for process in 0, postmaster:
        os.sched_setaffinity(process, cores)


def throughput(bench: Bench, protocol: str, options: str) -> float:
    output = bench.server.run(
        "pgbench", "--select-only", "--no-vacuum", f"--protocol={protocol}",
        f"--transactions={TRANSACTIONS}", database="pgbench",
        environment={"PGOPTIONS": options})
    return float(re.findall(r"tps = ([\d.]+)", output)[0])


def table_of_costs(bench: Bench, settings: str, protocols: list[str], at_most: float) -> None:
    """`settings` are server options that go with the library."""
    options = f"-c session_preload_libraries=joinsample {settings}"
    with bench.server.connect() as admin:
        admin.execute("DROP DATABASE IF EXISTS pgbench")
        admin.execute("CREATE DATABASE pgbench")
    with bench.server.connect("pgbench") as connection:
        connection.execute("CREATE EXTENSION joinsample")
    bench.server.run("pgbench", "--initialize", "--quiet", database="pgbench", quiet=True)

    pairs = 8 * bench.options.repeats
    bench.report.note(f"Select-only, one client. The cost is the median of {pairs} pairs of short "
                      "runs, and its quartiles show the noise.")
    bench.report.table("Protocol", "tps without", "tps with", "Quartiles of cost", "Cost in %",
                       "Target", "Verdict")
    for protocol in protocols:
        rates: dict[bool, list[float]] = {False: [], True: []}
        with on_one_core(bench):
            for loaded in [False, True, True, False] * (pairs // 2):
                rates[loaded].append(throughput(bench, protocol, options if loaded else ""))
        low, cost, high = statistics.quantiles(
            100 * (without / loaded - 1) for without, loaded in zip(rates[False], rates[True]))
        bench.report.row(protocol, *(number(statistics.median(side)) for side in rates.values()),
                         f"{low:.1f} to {high:.1f}",
                         *bench.report.judge(protocol, cost, at_most=at_most))


def run(bench: Bench) -> None:
    table_of_costs(bench, "", ["simple", "prepared"], at_most=2)
