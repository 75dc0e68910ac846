"""Sampling the inputs: join_optimal against fixed rates, and SUBS against stratified sampling."""

import itertools
import math
import statistics

from bench.harness import Bench
from bench.report import number
from bench.workloads import Dataset
from scripts.throwaway import Connection, explain, plan_nodes

KEY_LAWS = Dataset("key_laws.sql")
SEEDS = 300

# The share of each table, and the universe rates of the paper's six baselines.
BUDGET = 0.01
BASELINES = (BUDGET, 1.5 * BUDGET, 3 * BUDGET, 1 / 3, 2 / 3, 1.0)
OPTIMAL = f"join_optimal({100 * BUDGET})"


class Pair:
    def __init__(self, connection: Connection, left: str, right: str) -> None:
        self.connection = connection
        self.join = f"{left}1 a TABLESAMPLE {{}} REPEATABLE ({{}}) JOIN {right}2 b USING (k)"
        self.sums: tuple[float, ...] = connection.execute(f"""
            SELECT sum(a * a * b * b), sum(a * b * (a + b)), sum(a * b)
            FROM (SELECT k, count(*)::float8 AS a FROM {left}1 GROUP BY k) a
            JOIN (SELECT k, count(*)::float8 AS b FROM {right}2 GROUP BY k) b USING (k)
            """).fetchall()[0]
        self.size = self.sums[-1]

    def chosen_rate(self) -> float:
        plan = explain(self.connection, "SELECT FROM " + self.join.format(OPTIMAL, 1))
        return float(next(node["Universe Percent"] for node in plan_nodes(plan)
                          if "Universe Percent" in node) / 100)

    def exact_error(self, p: float) -> float:
        """The count's standard error in percent. Seeds would rarely meet the keys that cause it."""
        by_key, by_row, size = self.sums
        odds = p / BUDGET - 1
        return 100 * math.sqrt(((1 - p) * by_key + odds * by_row + odds * odds * size) / p) / size

    def simulated_error(self, method: str) -> float:
        join = self.join.format(method, "seed")
        counts = self.connection.execute(f"""
            SELECT (SELECT coalesce(sum(sample_factor()), 0) FROM {join})
            FROM generate_series(1, {SEEDS}) seed""")
        return 100 * math.sqrt(statistics.fmean((count / self.size - 1) ** 2 for count, in counts))


def against_fixed_rates(bench: Bench, connection: Connection) -> None:
    bench.report.note("The standard error of count(*) in percent. It is exact, except where "
                      f"simulated with {SEEDS} seeds.")
    bench.report.table("Keys", "Keys alone", "Coins alone", "Best baseline", "join_optimal",
                       "Simulated", "Its universe rate", "Variance / best", "Target", "Verdict")
    for laws in itertools.combinations_with_replacement(("uniform", "normal", "power"), 2):
        pair, name = Pair(connection, *laws), " and ".join(laws)
        best, chosen = min(BASELINES, key=pair.exact_error), pair.chosen_rate()
        ratio = (pair.exact_error(chosen) / pair.exact_error(best)) ** 2
        bench.report.row(
            name, *(number(pair.exact_error(p)) for p in (BUDGET, 1, best, chosen)),
            number(pair.simulated_error(OPTIMAL)), f"{100 * chosen:.3g}%",
            *bench.report.judge(name, ratio, at_most=1.5))


def errors_by_group(connection: Connection, sample: str) -> list[tuple[float, ...]]:
    """Root mean squares in percent, of count, sum and avg. `sample` has g, w and factor."""
    return connection.execute(f"""
        WITH truth AS (SELECT a.g, count(*), sum(a.w), avg(a.w)
                       FROM normal1 a JOIN normal2 b USING (k) GROUP BY a.g),
        run AS (SELECT g, sum(factor) AS count, sum(w * factor) AS sum
                FROM generate_series(1, {SEEDS}) seed, LATERAL ({sample}) s GROUP BY seed, g)
        SELECT 100 * sqrt(avg((run.count / truth.count - 1) ^ 2)),
               100 * sqrt(avg((run.sum / truth.sum - 1) ^ 2)),
               100 * sqrt(avg((run.sum / run.count / truth.avg - 1) ^ 2))
        FROM run JOIN truth USING (g) GROUP BY g ORDER BY g""").fetchall()


def subs_against_stratified(bench: Bench, connection: Connection) -> None:
    sizes = [size for size, in
             connection.execute("SELECT count(*) FROM normal1 GROUP BY g ORDER BY g")]
    reserve = int(BUDGET * sum(sizes) / len(sizes))
    connection.execute(f"SET joinsample.min_group_rows = {reserve}")
    connection.execute("SET joinsample.min_group_keys = 100")

    subs = errors_by_group(connection, f"""
        SELECT a.g, a.w, sample_factor() AS factor
        FROM normal1 a TABLESAMPLE {OPTIMAL} REPEATABLE (seed) JOIN normal2 b USING (k)
        WHERE stratified_by(a.g)""")
    baseline = errors_by_group(connection, f"""
        SELECT a.g, a.w, a.factor / {BUDGET} AS factor
        FROM (SELECT *, sample_factor() AS factor
              FROM normal1 TABLESAMPLE join_rows({reserve}) REPEATABLE (seed)
              WHERE stratified_by(g)) a
        JOIN normal2 b TABLESAMPLE BERNOULLI ({100 * BUDGET}) REPEATABLE (seed) USING (k)""")

    bench.report.note(f"Errors in percent over {SEEDS} seeds, from {reserve} rows of each group: "
                      "SUBS, then a stratified sample joined to a uniform one.")
    bench.report.table("Group's rows", "count", "sum", "avg", "Worst variance ratio", "Target",
                       "Verdict")
    for size, ours, theirs in zip(sizes, subs, baseline, strict=True):
        ratio = max((x / y) ** 2 for x, y in zip(ours, theirs))
        bench.report.row(f"{size:,}", *(f"{number(x)}, {number(y)}" for x, y in zip(ours, theirs)),
                         *bench.report.judge(f"SUBS on {size} rows", ratio, at_most=1))


def run(bench: Bench) -> None:
    connection = bench.connect(KEY_LAWS)
    against_fixed_rates(bench, connection)
    subs_against_stratified(bench, connection)
