"""Time and memory at ten times the rows (needs about 15 GB of disk)."""

from dataclasses import replace

from bench import timing
from bench.harness import NO_FULL_JOIN, Bench
from bench.report import duration, number
from bench.topics import memory
from bench.workloads import Workload
from scripts.throwaway import explain

OPTIONAL = True


def tenfold(workload: Workload) -> Workload:
    return replace(workload, dataset=replace(workload.dataset, scale=10))


def run(bench: Bench) -> None:
    workloads = bench.workloads("zipf00", "zipf11", "zipf23", "keys", "filtered", "chain")

    bench.report.table("Join", "Join grows", "R grows", "Time", "Time at 10x", "Time grows",
                       "Target", "Verdict")
    for workload in workloads:
        sizes = workload, tenfold(workload)
        sides = [(bench.connect_for(size, NO_FULL_JOIN), size) for size in sizes]
        small, large = bench.medians(*(timing.sampling(*side) for side in sides))
        small_r, large_r = bench.medians(*map(bench.read_cost, sizes))
        rows = [explain(connection, size.sampled()).get("Join Size") for connection, size in sides]
        bench.report.row(
            workload.name, number(float(rows[1]) / float(rows[0])) if rows[0] and rows[1] else "-",
            number(large_r / small_r), duration(small), duration(large),
            *bench.report.judge(f"growth of {workload.name}", large / small,
                                at_most=3 if workload.name == "keys" else None))
        bench.disconnect()

    bench.report.note("At ten times the rows, with the same targets in R:")
    bench.table_against_r(map(tenfold, workloads))
    memory.table(bench, [tenfold(workload) for workload in workloads])
