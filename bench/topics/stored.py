"""Stored samples: answering, building and keeping current, and the rates of their paper."""

import math

from bench import timing
from bench.harness import Bench
from bench.report import duration, number
from bench.variances import AGGREGATES, KEYS, advised_universe, exact_variance, query
from bench.workloads import SHOP
from scripts.throwaway import Connection

BY_NATION = """SELECT n_name, {} FROM lineitem {} JOIN orders ON o_orderkey = l_orderkey
               JOIN customer ON c_custkey = o_custkey JOIN nation ON n_nationkey = c_nationkey
               GROUP BY n_name"""
REVENUE = "sum(l_extendedprice * (1 - l_discount))"
EXACT = BY_NATION.format(REVENUE, "")
ESTIMATE = BY_NATION.format(f"(estimate_{REVENUE}).*", "TABLESAMPLE join_stored('bench')")
INSERTED_ROWS = 500_000


def create(text: str, keep_current: bool = False) -> str:
    return (f"SELECT joinsample.create_sample('bench', ARRAY[$${text}$$], percent => 1, seed => 1, "
            f"keep_current => {keep_current})")


def undone(connection: Connection, setup: str, statement: str) -> timing.Timer:
    def run() -> float:
        with connection.transaction(force_rollback=True):
            connection.execute(setup)
            return timing.seconds(connection, statement)
    return run


def revenue_by_nation(bench: Bench) -> None:
    connection = bench.connect(SHOP)
    connection.execute(create(EXACT))
    try:
        connection.execute("VACUUM (FREEZE) bench_lineitem_sample, bench_orders_sample")
        answer, exact, build = bench.medians(
            timing.query(connection, ESTIMATE), timing.query(connection, EXACT),
            undone(connection, "SELECT joinsample.drop_sample('bench')", create(EXACT)))
        truth = {name: revenue for name, revenue in connection.execute(EXACT)}
        estimates = connection.execute(ESTIMATE).fetchall()
    finally:
        connection.execute("SELECT joinsample.drop_sample('bench')")

    bench.report.table("Revenue by nation, 1%", "Time", "Exact query", "Ratio", "Target", "Verdict")
    bench.report.row("exact / join_stored", duration(answer), duration(exact),
                     *bench.report.judge("answering", exact / answer, at_least=50))
    bench.report.row("create_sample / exact", duration(build), duration(exact),
                     *bench.report.judge("building", build / exact, at_most=2))
    covered = sum(low <= truth[name] <= high for name, _, _, low, high, _ in estimates)
    error = max(stderr / value for _, value, stderr, *_ in estimates)
    bench.report.note(f"{covered} of {len(truth)} intervals hold the exact revenue. "
                      f"The largest standard error is {error:.1%}.")


def bulk_insert(bench: Bench) -> None:
    connection = bench.connect(SHOP)
    sample = create("SELECT count(*) FROM followed WHERE keyed_by(l_orderkey)", keep_current=True)

    def insert(table: str, logged: bool) -> timing.Timer:
        def run() -> float:
            connection.execute(f"TRUNCATE {table}")
            with connection.transaction(force_rollback=True):
                if not logged:  # At this wal_level, that spares the table its log.
                    connection.execute(f"TRUNCATE {table}")
                return timing.seconds(
                    connection, f"INSERT INTO {table} SELECT * FROM lineitem LIMIT {INSERTED_ROWS}")
        return run

    connection.execute(f"""CREATE TABLE plain (LIKE lineitem INCLUDING ALL);
                           CREATE TABLE followed (LIKE lineitem INCLUDING ALL); {sample}""")
    try:
        times = bench.medians(*(insert(table, logged) for logged in (True, False)
                                for table in ("followed", "plain")))
    finally:
        connection.execute("DROP TABLE plain, followed, bench_followed_sample")

    bench.report.table(f"Inserting {INSERTED_ROWS:,} line items", "With keep_current", "Without",
                       "% slower", "Target", "Verdict")
    for case, (kept, plain), target in (("as usual", times[:2], 30),
                                        ("with no write-ahead log", times[2:], None)):
        bench.report.row(case, duration(kept), duration(plain),
                         *bench.report.judge("keep_current", 100 * (kept / plain - 1),
                                             at_most=target))


def paper_rate(bench: Bench, connection: Connection) -> None:
    universe = advised_universe(connection, [query("count(*)", "uniform1", "uniform2")], 0.001)
    bench.report.table("COUNT, uniform keys, 0.1%", "Universe rate", "The paper's", "% apart",
                       "Target", "Verdict")
    bench.report.row("Table 3", number(universe), "0.010",
                     *bench.report.judge("Table 3", abs(universe / 0.010 - 1) * 100, at_most=5))


def combined_sample(bench: Bench, connection: Connection) -> None:
    share = 0.01
    queries = [query(aggregate, "normal1", "normal2") for aggregate in AGGREGATES]
    together = advised_universe(connection, queries, share)

    bench.report.note(f"Normal keys. One sample of 1% for all three queries has the universe rate "
                      f"{number(together)}. The errors are exact relative standard errors.")
    bench.report.table("Query", "Own rate", "Own 1% sample", "Combined sample", "Ratio",
                       "Own sample of 1/3%")
    for aggregate, text in zip(AGGREGATES, queries):
        variance = exact_variance(connection, aggregate, "normal1", "normal2")
        alone = advised_universe(connection, [text], share)
        third = advised_universe(connection, [text], share / 3)
        own, combined, small = (math.sqrt(variance(*rates)) for rates in
                                ((alone, share), (together, share), (third, share / 3)))
        bench.report.row(aggregate, number(alone), f"{own:.2%}", f"{combined:.2%}",
                         number(combined / own), f"{small:.2%}")


def run(bench: Bench) -> None:
    if bench.workloads("keys"):
        revenue_by_nation(bench)
        bulk_insert(bench)
    connection = bench.connect(KEYS)
    paper_rate(bench, connection)
    combined_sample(bench, connection)
