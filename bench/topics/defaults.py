"""The same joins on a server with PostgreSQL's default settings."""

from dataclasses import replace

from bench.harness import TUNED, Bench
from bench.workloads import WORKLOADS

TARGETS = {"chain": 0.4, "zipf00": 0.55, "zipf11": 0.55}


def run(bench: Bench) -> None:
    bench.restart({})
    bench.report.note("shared_buffers 128MB, work_mem 4MB, JIT on, up to two workers. "
                      "R is still that of one process.")
    bench.table_against_r([replace(workload, target=TARGETS.get(workload.name))
                           for workload in bench.workloads()])
    bench.compare_with_r(replace(WORKLOADS["chain"], name="chain, counted", target=None),
                         method="join_percent(0.00005)", seeded=False)
    bench.restart(TUNED)
