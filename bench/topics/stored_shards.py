"""Advice for tables on two shards: the decentralized protocol beside the centralized one."""

from bench import timing
from bench.harness import Bench
from bench.report import duration, number
from bench.topics.shards import sharded
from bench.variances import AGGREGATES, KEYS, advised_universe, exact_variance, query

SHARE = 0.01
PROTOCOLS = ("centralized", "decentralized")


def run(bench: Bench) -> None:
    bench.report.note("Normal keys, 1% of each table. Each key has rows on both shards. The "
                      "variance is exact, and given over that of the centralized advice.")
    bench.report.table("Advice", "kB", "Time", "Universe rate", "Variance")

    with sharded(bench, KEYS, {"normal1": "far1", "normal2": "far2"}, by="w") as shards:
        coordinator = shards.coordinator
        for aggregate in AGGREGATES:
            text = query(aggregate, "far1", "far2")
            variance = exact_variance(coordinator, aggregate, "normal1", "normal2")
            calls = [f"SELECT joinsample.advise(ARRAY['{text}'], {100 * SHARE}, protocol => '{it}')"
                     for it in PROTOCOLS]
            with shards.metered() as meter:
                sizes = [meter.bytes_moved(call) for call in calls]
            times = bench.medians(*(timing.query(coordinator, call) for call in calls))
            rates = [advised_universe(coordinator, [text], SHARE, it) for it in PROTOCOLS]

            for protocol, size, time, rate in zip(PROTOCOLS, sizes, times, rates):
                bench.report.row(f"{aggregate}, {protocol}", number(size / 1000), duration(time),
                                 number(rate),
                                 number(variance(rate, SHARE) / variance(rates[0], SHARE)))
