"""1,000 rows of each join in one process, against the cost R of reading its inputs."""

from dataclasses import replace

from bench.harness import Bench


def run(bench: Bench) -> None:
    workloads = bench.workloads()
    bench.table_against_r(workloads + [
        replace(workload, name=f"{workload.name}, new connection", target=None, scattered=False)
        for workload in workloads if workload.scattered])
