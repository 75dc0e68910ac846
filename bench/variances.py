"""The exact variance of estimates from universe samples of two tables of key_laws.sql."""

from collections.abc import Callable

from bench.workloads import Dataset
from scripts.throwaway import Connection

KEYS = Dataset("key_laws.sql", scale=10)
AGGREGATES = ("count(*)", "sum(a.w)", "avg(a.w)")

# Takes the universe rate and each table's share, and returns the relative variance.
Variance = Callable[[float, float], float]


def query(aggregate: str, first: str, second: str) -> str:
    return f"SELECT {aggregate} FROM {first} a JOIN {second} USING (k)"


def exact_variance(connection: Connection, aggregate: str, first: str, second: str) -> Variance:
    value = "1::float8" if aggregate == "count(*)" else "w"
    mean = "sum(s * b) / sum(a * b)" if aggregate == "avg(a.w)" else "0 * count(*)"
    (total, by_key, by_first, by_second, by_pair), = connection.execute(f"""
        WITH totals AS (
            SELECT * FROM
                (SELECT k, count(*)::float8 AS a, sum({value}) AS s, sum({value} * {value}) AS q
                 FROM {first} GROUP BY k) t1
            JOIN (SELECT k, count(*)::float8 AS b FROM {second} GROUP BY k) t2 USING (k)),
        centred AS (
            SELECT s, b, (s - m * a) ^ 2 AS of_key, q - 2 * m * s + m * m * a AS of_rows
            FROM totals, (SELECT {mean} AS m FROM totals) mean)
        SELECT sum(s * b), sum(of_key * b * b), sum(of_rows * b * b), sum(of_key * b),
               sum(of_rows * b) FROM centred""").fetchall()

    def variance(universe: float, share: float) -> float:
        odds = universe / share - 1
        return float(((1 - universe) * by_key + odds * (by_first + by_second) + odds**2 * by_pair)
                     / universe / total**2)
    return variance


def advised_universe(connection: Connection, queries: list[str], share: float,
                     protocol: str = "centralized") -> float:
    return float(connection.execute(
        "SELECT universe_percent / 100 FROM joinsample.advise(%s, %s, protocol => %s)",
        [queries, 100 * share, protocol]).fetchall()[0][0])
