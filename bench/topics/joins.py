"""1,000 rows of each join in one process, against the cost R of reading its inputs."""

from bench.harness import Bench


def run(bench: Bench) -> None:
    bench.table_against_r(bench.workloads())
