"""Beside ORDER BY random() LIMIT 1000, both with one worker."""

import math

from bench import timing
from bench.harness import ONE_WORKER, Bench
from bench.report import duration, number


def run(bench: Bench) -> None:
    timeout = bench.options.timeout
    workloads = bench.workloads()
    bench.report.table("Join", "joinsample", "ORDER BY random()", "Times faster")
    for workload in workloads:
        connection = bench.connect_for(workload, ONE_WORKER, {"statement_timeout": f"{timeout}s"})
        ours, sorting = bench.medians(
            timing.sampling(connection, workload),
            timing.query(connection, f"{workload.plain()} ORDER BY random() LIMIT 1000"))
        over = "over " if math.isinf(sorting) else ""
        sorting = min(sorting, timeout)
        bench.report.row(workload.name, duration(ours), over + duration(sorting),
                         over + number(sorting / ours))
        bench.disconnect()
