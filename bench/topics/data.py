"""Generate the shared data sets, and measure nothing."""

from bench.harness import Bench

OPTIONAL = True


def run(bench: Bench) -> None:
    for workload in bench.workloads():
        bench.database(workload.dataset)
