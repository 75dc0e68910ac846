"""Measures a statement with joinsample beside the same without it, against the promised ceiling."""

import math
from dataclasses import dataclass

from bench import timing
from bench.generator.case import Case
from bench.harness import Bench, Settings, configure
from bench.peak_memory import hash_mb, with_peak_mb
from bench.workloads import Dataset
from scripts.throwaway import Connection

# The ceiling is a factor times the plain statement's time, plus the allowance in seconds.
ORDINARY, MISESTIMATED, ALLOWANCE = 1.25, 2.5, 0.0003

REWRITE: Settings = {"joinsample.order_by_random": "on"}

# joinsample is stopped when it has taken this many times as long, and a second more.
HOPELESS = 10


def share_of_ceiling(ours: float, plain: float, factor: float = ORDINARY) -> float:
    return ours / (factor * plain + ALLOWANCE)


@dataclass(frozen=True)
class Side:
    """One way to run a case."""

    case: Case
    statement: str
    settings: Settings

    def seconds(self, connection: Connection, timeout: float) -> float:
        """With planning, also of a prepared statement. Nothing is left of its effects."""
        first, last = self.case.script(self.statement)
        with connection.transaction(force_rollback=True):
            configure(connection, self.settings)
            for statement in first:
                connection.execute(statement)
            connection.execute(f"SET statement_timeout = {math.ceil(1000 * timeout)}")
            return timing.seconds(connection, last)


@dataclass(frozen=True)
class Pair:
    ours: Side
    plain: Side

    @classmethod
    def automatic(cls, case: Case, feature: Settings) -> "Pair":
        return cls(Side(case, case.plain, feature), Side(case, case.plain, {}))

    @classmethod
    def written(cls, case: Case) -> "Pair":
        return cls(Side(case, case.written, {}), Side(case, case.plain, {}))

    def times(self, connection: Connection, repeats: int, timeout: float) -> tuple[float, float]:
        """Ours and the plain one's. Both are infinite if the plain one outlasts `timeout`."""
        once = self.plain.seconds(connection, timeout)
        if math.isinf(once):
            return once, once
        patience = HOPELESS * once + 1
        ours, plain = timing.medians(lambda: self.ours.seconds(connection, patience),
                                     lambda: self.plain.seconds(connection, patience),
                                     repeats=repeats, patience=max(0.3, 3.5 * once))
        return ours, plain

    def megabytes(self, bench: Bench, dataset: Dataset, settings: Settings,
                  timeout: float) -> tuple[float, float, float]:
        """Our peak, the plain one, and the ceiling. Processes keep memory, so each is new."""
        database = bench.database(dataset)
        peaks = []
        with bench.server.connect(database) as observer:
            for side in self.ours, self.plain:
                with bench.server.connect(database) as connection:
                    configure(connection, settings).execute("LOAD 'joinsample'")
                    peaks.append(with_peak_mb(lambda: side.seconds(connection, timeout),
                                              connection, observer)[1])
            return peaks[0], peaks[1], peaks[1] + hash_mb(configure(observer, settings))
