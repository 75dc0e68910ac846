"""Sampling the inputs: the error of MaxRandJoin against other samplers, after Kamat and Nandi."""

from bench.harness import Bench
from bench.report import number
from bench.topics.input_rates import KEY_LAWS

SEEDS = 200
BUDGETS = (100, 400, 1600)


def total(method: str, marker: str = "true") -> str:
    return f"""SELECT sum(a.m * b.m * sample_factor())
               FROM measured1 a TABLESAMPLE {method} REPEATABLE (seed) JOIN measured2 b USING (k)
               WHERE {marker}"""


def ripple_total(rows: int) -> str:
    """Joins a simple random sample of each table."""
    a, b = (f"(SELECT k, m * sample_factor() AS m FROM measured{side} "
            f"TABLESAMPLE join_rows({rows}) REPEATABLE (2 * seed + {side}))" for side in (1, 2))
    return f"SELECT sum(a.m * b.m) FROM {a} a JOIN {b} b USING (k)"


def run(bench: Bench) -> None:
    connection = bench.connect(KEY_LAWS)
    rows, truth = connection.execute("""
        SELECT 2 * (SELECT count(*) FROM measured1), sum(a.m * b.m)
        FROM measured1 a JOIN measured2 b USING (k)""").fetchall()[0]

    def error(query: str) -> float:
        return float(connection.execute(f"""
            SELECT 100 * avg(abs(coalesce(({query}), 0) / {truth} - 1))
            FROM generate_series(1, {SEEDS}) seed""").fetchall()[0][0])

    bench.report.note(f"The mean relative error of a sum of products over {SEEDS} seeds, in "
                      "percent. The stratified sample of the join has about as many rows as "
                      "MaxRandJoin returns, but takes them from all of both tables.")
    bench.report.table("Input rows", "join_maxrand", "Ripple join", "join_universe", "Stratified",
                       "MaxRand / ripple", "Target", "Verdict")
    for budget in BUDGETS:
        share = budget / rows
        maxrand, ripple, *others = map(error, (
            total(f"join_maxrand({budget})"), ripple_total(budget // 2),
            total(f"join_universe({100 * share})"),
            total(f"join_percent({100 * share * share})", "stratified_by(k)")))
        bench.report.row(f"{budget:,}", *map(number, (maxrand, ripple, *others)),
                         *bench.report.judge(f"{budget} rows", maxrand / ripple, at_most=1))
