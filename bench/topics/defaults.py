"""The same joins on a server with PostgreSQL's default settings."""

from dataclasses import replace

from bench.harness import TUNED, Bench


def run(bench: Bench) -> None:
    bench.restart({})
    bench.report.note("shared_buffers 128MB, work_mem 4MB, JIT on, up to two workers. "
                      "R is still that of one process.")
    bench.table_against_r([replace(workload, target=None) for workload in bench.workloads()])
    bench.restart(TUNED)
