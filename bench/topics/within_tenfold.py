"""join_within at ten times the rows (needs about 17 GB of disk)."""

from dataclasses import replace

from bench.harness import ONE_WORKER, TUNED, Bench
from bench.report import duration
from bench.topics.within import UNGROUPED, reports
from bench.workloads import SHOP

OPTIONAL = True


def run(bench: Bench) -> None:
    queries = [query for query in reports() if query.name in UNGROUPED]
    times = []
    for dataset in SHOP, replace(SHOP, scale=10):
        bench.restart(TUNED)  # The two sizes would evict each other.
        connection = bench.connect(dataset, ONE_WORKER)
        times.append(bench.medians(*(query.timer(connection, 5) for query in queries)))

    bench.report.table("At 5%", "Time", "Tenfold", "Ratio", "Target", "Verdict")
    for query, small, large in zip(queries, *times):
        bench.report.row(query.name, duration(small), duration(large),
                         *bench.report.judge(query.name, large / small, at_most=2))
