"""How the time grows from a tenth of the rows to all of them."""

from dataclasses import replace

from bench import timing
from bench.harness import NO_FULL_JOIN, Bench
from bench.report import duration, number


def run(bench: Bench) -> None:
    bench.report.table("Join", "R grows", "Time at a tenth", "Time", "Time grows", "Target",
                       "Verdict")
    for workload in bench.workloads("zipf11", "keys", "filtered", "chain"):
        sizes = [replace(workload, dataset=replace(workload.dataset, scale=0.1)), workload]
        small, large, small_r, large_r = bench.medians(
            *(timing.sampling(bench.connect_for(size, NO_FULL_JOIN), size) for size in sizes),
            *map(bench.read_cost, sizes))
        bench.report.row(workload.name, number(large_r / small_r), duration(small), duration(large),
                         *bench.report.judge(workload.name, large / small,
                                             at_most=3 if workload.name == "keys" else 10))
        bench.disconnect()
