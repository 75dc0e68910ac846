"""300 random queries of an application, beside ORDER BY random()."""

import statistics

from bench.app_generator import Generator
from bench.beside_sorting import METHODS, clause, race
from bench.harness import Bench
from bench.report import duration, number
from bench.workloads import APP

QUERIES = 300
SHOWN = 3


def run(bench: Bench) -> None:
    connection = bench.connect(APP)
    results = []
    for seed in range(QUERIES):
        query = Generator(seed, bench.options.scale).query(f"query {seed}")
        method = clause(connection, query, METHODS[seed % len(METHODS)])
        result = race(connection, query, method, 0, lead=1)
        if max(result.shares_of_bound()) > 0.9:
            result = race(connection, query, method, bench.options.repeats, lead=1.5)
        results.append((result, query, method))

    for side, title in enumerate(["Without a seed", "With REPEATABLE"]):
        results.sort(key=lambda found: -found[0].shares_of_bound()[side])
        shares = [result.shares_of_bound()[side] for result, _, _ in results]
        bench.report.note(f"{title}, {sum(share > 1 for share in shares)} of {QUERIES} exceed the "
                          f"bound; the median takes at most {number(statistics.median(shares))} "
                          "of it. The worst:")
        bench.report.table("Query", "joinsample", "ORDER BY random()", "Share of bound", "Target",
                           "Verdict", "Text")
        for (result, query, method), share in zip(results[:SHOWN], shares):
            bench.report.row(query.name, duration(result.seeded if side else result.fresh),
                             duration(result.sorting),
                             *bench.report.judge(query.name, share, at_most=1),
                             f"`{query.sampled(method)}`")
