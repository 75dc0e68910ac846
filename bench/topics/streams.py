"""A cursor over two billion draws of the chain join."""

import statistics

from bench import timing
from bench.harness import Bench
from bench.report import duration
from bench.workloads import WORKLOADS
from scripts.throwaway import explain

ENDLESS = "join_draws(2000000000)"
FETCH = "FETCH 1000 FROM draws"
LATER_FETCHES = 30


def run(bench: Bench) -> None:
    chain = WORKLOADS["chain"]
    connection = bench.connect_for(chain)
    later: list[float] = []

    def first_batch() -> float:
        with connection.transaction():
            first = timing.seconds(connection, f"DECLARE draws CURSOR FOR {chain.sampled(ENDLESS)}",
                                   FETCH)
            later.extend(timing.seconds(connection, FETCH) for _ in range(LATER_FETCHES))
        return first

    whole, first = bench.medians(timing.sampling(connection, chain, "join_draws(1000)"),
                                 first_batch)
    bench.report.table("1,000 rows", "Time", "Time / join_draws(1000)", "Target", "Verdict")
    for name, time, target in ("first", first, 1.5), ("later", statistics.median(later), 0.2):
        bench.report.row(name, duration(time),
                         *bench.report.judge(name, time / whole, at_most=target))

    bench.report.table("Rows fetched", "Peak memory, kB", "Temporary files, kB")
    for rows in 10_000, round(10_000_000 * bench.options.scale):
        node = explain(connection, f"SELECT 1 FROM ({chain.sampled(ENDLESS)} LIMIT {rows}) s")
        bench.report.row(f"{rows:,}", f"{node['Peak Memory Usage']:,}", f"{node['Disk Usage']:,}")
