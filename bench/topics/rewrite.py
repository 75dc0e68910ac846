"""ORDER BY random() LIMIT with joinsample.order_by_random, beside the clause and without it."""

import math

from bench import timing
from bench.beside_plain import REWRITE
from bench.harness import Bench, Settings, configure
from bench.report import duration
from bench.workloads import APP, APP_QUERIES, AppQuery
from scripts.throwaway import Connection, plan_nodes

# The rewritten query may take this many times as long as either other, and ALLOWANCE seconds more.
FACTOR = 1.1
ALLOWANCE = 0.0001

# Without the setting, a query that takes longer than this many seconds is run only once.
LONG = 0.2
TIMEOUT = 1

OFF: Settings = {"joinsample.order_by_random": "off"}


def timer(connection: Connection, settings: Settings, statement: str) -> timing.Timer:
    query = timing.primed(timing.query(connection, statement))

    def run() -> float:
        configure(connection, settings)
        return query()
    return run


def strategy(connection: Connection, query: AppQuery) -> str:
    plan = configure(connection, REWRITE).execute(
        f"EXPLAIN (ANALYZE, TIMING off, FORMAT JSON) {query.shuffled()}").fetchall()[0][0][0]
    for node in plan_nodes(plan["Plan"]):
        if "Rewritten From" in node:
            return str(node.get("Sampling Strategy", node["Custom Plan Provider"]))
    return "left alone"


def compare(bench: Bench, connection: Connection, query: AppQuery) -> None:
    """One connection serves all three, so that they meet the same caches."""
    connection.execute(f"LOAD 'joinsample'; SET statement_timeout = '{TIMEOUT}s'")
    timers = [timer(connection, REWRITE, query.shuffled()), timer(connection, OFF, query.sampled()),
              timer(connection, OFF, query.shuffled())]
    once = timers[2]()
    connection.execute("RESET statement_timeout")
    repeats = 10 * bench.options.repeats
    if once > LONG:
        (on, clause), off = timing.medians(*timers[:2], repeats=repeats, patience=1), once
    else:
        on, clause, off = timing.medians(*timers, repeats=repeats, patience=1)

    bench.report.row(
        query.name, duration(on), duration(clause),
        f"over {TIMEOUT} s" if math.isinf(off) else duration(off),
        *bench.report.judge(query.name, (on - ALLOWANCE) / min(clause, off), at_most=FACTOR),
        strategy(connection, query))
    bench.disconnect()


def run(bench: Bench) -> None:
    bench.report.note(f"The ratio is the rewritten query's time, less {duration(ALLOWANCE)}, over "
                      "the shorter of the other two.")
    bench.report.table("Query", "Setting on", "Clause", "Setting off", "Ratio", "Target", "Verdict",
                       "Strategy")
    for query in APP_QUERIES.values():
        compare(bench, bench.connect(APP), query)
    for workload in bench.workloads():
        compare(bench, bench.connect_for(workload), AppQuery(workload.name, 1000, workload.join))
