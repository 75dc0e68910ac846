"""Peak private memory of any one process while it samples."""

from dataclasses import replace

from bench.harness import NO_FULL_JOIN, ONE_WORKER, Bench, Settings
from bench.peak_memory import hash_mb, with_peak_mb
from bench.report import number
from bench.workloads import Workload
from scripts.throwaway import explain

# What a process may use beyond work_mem * hash_mem_multiplier.
ALLOWANCE_MB = 16


def measure(bench: Bench, workload: Workload, case: str, rows: int, settings: Settings) -> None:
    observer = bench.connect(workload.dataset)
    connection = bench.connect(workload.dataset, NO_FULL_JOIN, {"work_mem": "4MB"}, settings)
    plan, peak = with_peak_mb(lambda: explain(connection, workload.sampled(f"join_rows({rows})")),
                              connection, observer)

    name = ", ".join(filter(None, [workload.name, case]))
    bench.report.row(name, *(number(plan[key] / 1024)
                             for key in ("Peak Memory Usage", "Disk Usage")),
                     *bench.report.judge(name, peak, at_most=hash_mb(connection) + ALLOWANCE_MB))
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
