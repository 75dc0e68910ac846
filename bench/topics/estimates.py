"""Estimates: their speed beside the exact query, and what governs their error."""

import itertools
import math
import statistics

from bench import timing
from bench.harness import NO_FULL_JOIN, Bench
from bench.report import duration, number
from bench.workloads import Dataset, Workload
from scripts.throwaway import Connection, explain

OUTLIERS = Dataset("outliers.sql")
INVOICES = "invoice {} JOIN account ON account.id = invoice.account"
REVENUE = "l_extendedprice * (1 - l_discount)"
SEEDS = 100


def sampled(aggregates: str, join: str, method: str, seed: object = 1) -> str:
    return f"SELECT {aggregates} FROM " + join.format(f"TABLESAMPLE {method} REPEATABLE ({seed})")


def timer(connection: Connection, aggregates: str, join: str, method: str) -> timing.Timer:
    seeds = itertools.count(1)
    return lambda: timing.seconds(connection, sampled(aggregates, join, method, next(seeds)))


def margin(connection: Connection, join: str, rows: int) -> float:
    """Half the width of the revenue's interval, as a share of the estimate."""
    query = sampled(f"(estimate_sum({REVENUE})).*", join, f"join_rows({rows})")
    value, _, low, high, _ = connection.execute(query).fetchall()[0]
    return float((high - low) / 2 / value)


def revenue_to_one_percent(bench: Bench, keys: Workload) -> None:
    connection = bench.connect(keys.dataset, NO_FULL_JOIN)

    # In small steps, because the strategy changes with the size, and the margin with the strategy.
    rows = 10000
    while (reached := margin(connection, keys.join, rows)) > 0.01:
        rows += rows // 10000 * 2000

    estimate, method = f"estimate_sum({REVENUE})", f"join_rows({rows})"
    time, exact = bench.medians(
        timer(connection, estimate, keys.join, method),
        timing.query(connection, f"SELECT sum({REVENUE}) FROM " + keys.join.format("")))
    bench.report.table("Revenue over keys", "Margin", "Time", "Exact", "Speed-up", "Target",
                       "Verdict", "Strategy")
    bench.report.row(
        method, f"{reached:.2%}", duration(time), duration(exact),
        *bench.report.judge("revenue to 1%", exact / time, at_least=10),
        explain(connection, sampled(estimate, keys.join, method))["Sampling Strategy"])


def errors(connection: Connection, call: str, method: str,
           marker: str = "true") -> tuple[float, float, float]:
    """The true and the reported error of estimate_<call> in percent, and the coverage."""
    truth = connection.execute(f"SELECT {call} FROM " + INVOICES.format("")).fetchall()[0][0]
    query = sampled(f"(estimate_{call}).*", f"{INVOICES} WHERE {marker}", method, "seed")
    runs = connection.execute(f"""
        SELECT coalesce(value, 0), stderr, %s BETWEEN low AND high
        FROM generate_series(1, {SEEDS}) seed, LATERAL ({query}) e""", [truth]).fetchall()
    true = math.sqrt(statistics.fmean((value - truth) ** 2 for value, _, _ in runs))
    reported = statistics.median(error for _, error, _ in runs if error is not None)
    return 100 * true / truth, 100 * reported / truth, sum(bool(run[2]) for run in runs) / SEEDS


def error_plots(bench: Bench, connection: Connection) -> None:
    by_size = [(float(rows), errors(connection, "sum(amount)", f"join_draws({rows})"))
               for rows in (30, 100, 300, 1000, 3000, 10000)]
    by_share = [(share, errors(connection, f"sum(amount) FILTER (WHERE luck < {share})",
                               "join_draws(10000)"))
                for share in (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)]

    for name, title, x_label, points in (
            ("size", "A sum over all rows", "sample rows", by_size),
            ("selectivity", "10,000 sample rows", "share of rows that pass the filter", by_share)):
        lines = {"true error": [(x, y[0]) for x, y in points],
                 "median stderr": [(x, y[1]) for x, y in points]}
        bench.report.plot(name, {title: lines}, x_label, "error, %", log_x=True)


def weights_on_outliers(bench: Bench, connection: Connection) -> None:
    bench.report.table("1,000 draws with outliers", "True error", "Median stderr", "Coverage")
    for name, marker in (("uniform", "true"), ("weighted", "weighted_by(amount * units)")):
        true, reported, coverage = errors(connection, "sum(amount * units * (1 - discount))",
                                          "join_draws(1000)", marker)
        bench.report.row(name, f"{number(true)}%", f"{number(reported)}%", f"{coverage:.0%}")


def run(bench: Bench) -> None:
    for workload in bench.workloads("keys"):
        revenue_to_one_percent(bench, workload)

    connection = bench.connect(OUTLIERS, NO_FULL_JOIN)
    weights_on_outliers(bench, connection)
    error_plots(bench, connection)
