"""Times a sample beside the ORDER BY random() that it replaces, against the promised bound."""

import itertools
import math
from dataclasses import dataclass

from bench import timing
from bench.workloads import AppQuery
from scripts.throwaway import Connection

METHODS = ("join_rows", "join_draws", "join_percent", "join_bernoulli")


@dataclass(frozen=True)
class Race:
    """Median seconds. Where sorting was stopped, its time is only a lower bound."""

    fresh: float
    seeded: float
    sorting: float
    was_stopped: bool

    def shares_of_bound(self) -> tuple[float, float]:
        """Without and with REPEATABLE. The promise is that neither is above 1."""
        return (self.fresh / (1.25 * self.sorting + 0.0003),
                self.seeded / (2 * self.sorting + 0.001))


def join_size(connection: Connection, query: AppQuery, rows: int) -> float:
    """Estimated from a sample of so many rows."""
    join = query.join.format(f"TABLESAMPLE join_rows({rows})")
    return float(connection.execute(
        f"SELECT (estimate_count(*)).value FROM {join}").fetchall()[0][0])


def clause(connection: Connection, query: AppQuery, method: str) -> str:
    """The method, with an argument that yields about the query's number of rows."""
    if method in ("join_rows", "join_draws"):
        return f"{method}({query.rows})"
    size = join_size(connection, query, 30)
    return f"{method}({min(100, 100 * query.rows / max(size, 1)):.12f})"


def race(connection: Connection, query: AppQuery, method: str, repeats: int, lead: float,
         parameter: str | None = None) -> Race:
    """Sorting is stopped at `lead` times the sample's time, which with no `repeats` settles it.

    With a `parameter`, the statements are prepared, and it is their $1.
    """
    seeds = itertools.count(1)
    method = method or clause(connection, query, "join_rows")

    def timer(name: str, statement: str) -> timing.Timer:
        if parameter is None:
            return lambda: timing.seconds(connection, statement.replace("$2", str(next(seeds))))
        connection.execute(f"PREPARE {name} (int, int) AS {statement}")
        return lambda: timing.seconds(connection, f"EXECUTE {name} ({parameter}, {next(seeds)})")

    fresh = timer("fresh", query.sampled(method))
    seeded = timer("seeded", query.sampled(f"{method} REPEATABLE ($2)"))
    sorting = timer("sorting", query.shuffled())

    first = fresh(), seeded()
    limit = lead * max(first) + 0.03
    connection.execute(f"SET statement_timeout = {math.ceil(1000 * limit)}")
    was_stopped = math.isinf(sorting())
    connection.execute("RESET statement_timeout")
    if was_stopped and repeats == 0:
        times = [*first, limit]
    else:
        times = timing.medians(fresh, seeded, (lambda: limit) if was_stopped else sorting,
                               repeats=max(repeats, 3), patience=0.05 * max(repeats, 3))
    connection.execute("DEALLOCATE ALL")
    return Race(times[0], times[1], times[2], was_stopped)
