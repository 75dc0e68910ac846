"""Peak private memory of any one process, read from /proc while the query runs."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from bench.harness import NO_FULL_JOIN, ONE_WORKER, Bench, Settings
from bench.report import number
from bench.workloads import Workload
from scripts.throwaway import explain

# What a process may use beyond work_mem * hash_mem_multiplier.
ALLOWANCE_MB = 16


def private_mb(pid: int) -> float:
    try:
        found = re.search(r"RssAnon:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    except (FileNotFoundError, ProcessLookupError):
        return 0  # A worker that has just left.
    return int(found[1]) / 1024 if found else 0


def measure(bench: Bench, workload: Workload, case: str, rows: int, settings: Settings) -> None:
    observer = bench.connect(workload.dataset)
    connection = bench.connect(workload.dataset, NO_FULL_JOIN, {"work_mem": "4MB"}, settings)
    leader = connection.info.backend_pid
    limit = connection.execute("""SELECT pg_size_bytes(current_setting('work_mem')) / 2.0 ^ 20
                                  * current_setting('hash_mem_multiplier')::float8""").fetchall()

    peak = 0.0
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(explain, connection, workload.sampled(f"join_rows({rows})"))
        while not running.done():
            workers = observer.execute("SELECT pid FROM pg_stat_activity WHERE leader_pid = %s",
                                       [leader]).fetchall()
            peak = max(peak, private_mb(leader), *(private_mb(pid) for pid, in workers))
            time.sleep(0.0005)
    plan = running.result()
    if peak == 0:
        raise RuntimeError(f"cannot read the memory of process {leader}")

    name = ", ".join(filter(None, [workload.name, case]))
    bench.report.row(name, *(number(plan[key] / 1024)
                             for key in ("Peak Memory Usage", "Disk Usage")),
                     *bench.report.judge(name, peak, at_most=limit[0][0] + ALLOWANCE_MB))
    bench.disconnect()


def run(bench: Bench) -> None:
    workloads = bench.workloads()
    bench.report.note("In MB, with work_mem 4MB unless stated. RssAnon includes what an idle "
                      "backend uses. It is polled about once a millisecond.")
    bench.report.table("Case", "EXPLAIN's memory", "EXPLAIN's disk", "Peak RssAnon", "Target",
                       "Verdict")
    large = round(1_000_000 * bench.options.scale)
    for workload in workloads:
        measure(bench, workload, "", 1000, {})
        if workload.name == "zipf11":
            ordered = replace(workload, join=f"{workload.join} AND a.rid < b.rid")
            measure(bench, ordered, "= and <", 1000, {})
            stratified = replace(workload, join=f"{workload.join} WHERE stratified_by(a.rid)")
            measure(bench, stratified, "many strata", 1, {})
        if workload.name == "chain":
            measure(bench, workload, "one worker", 1000, ONE_WORKER)
            measure(bench, workload, f"{large:,} rows", large, {})
            measure(bench, workload, "work_mem 256MB", 1000, {"work_mem": "256MB"})
