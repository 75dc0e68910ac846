"""Timers, and medians over alternating runs of them."""

import itertools
import math
import statistics
import time
from collections.abc import Callable, Iterator

import psycopg

from bench.workloads import Workload
from scripts.throwaway import Connection

# Does the work once and returns its seconds: infinity after a time-out, NaN if it was refused.
Timer = Callable[[], float]

# Seconds after which a timer is not run again. A first run that takes a third of this counts,
# where it would otherwise only warm the caches.
PATIENCE = 6.0


def medians(*timers: Timer, repeats: int, patience: float = PATIENCE) -> list[float]:
    """Takes turns, so that a drift in the machine's speed touches all timers alike."""
    times = [[] if first < patience / 3 else [first] for first in (timer() for timer in timers)]
    for _ in range(repeats):
        for timer, runs in zip(timers, times):
            if sum(runs) < patience:
                runs.append(timer())
    return [statistics.median(runs) for runs in times]


def seconds(connection: Connection, *statements: str) -> float:
    """From sending the text to having the last row, so with planning and transfer."""
    start = time.perf_counter()
    try:
        for statement in statements:
            connection.execute(statement)
    except psycopg.errors.QueryCanceled:
        return math.inf
    return time.perf_counter() - start


def query(connection: Connection, *statements: str) -> Timer:
    return lambda: seconds(connection, *statements)


def sampling(connection: Connection, workload: Workload, method: str = "join_rows(1000)",
             transfer: bool = True, seeded: bool = True) -> Timer:
    """Each run has a new seed. Without `transfer`, rows are produced but not sent."""
    seeds: Iterator[int | None] = itertools.count(1) if seeded else itertools.repeat(None)
    prefix = "" if transfer else "EXPLAIN (ANALYZE, TIMING off) "
    return lambda: seconds(connection, prefix + workload.sampled(method, next(seeds)))


def primed(timer: Timer) -> Timer:
    """Repeats a short run, which would otherwise pay for the caches that the timer before left."""
    def run() -> float:
        first = timer()
        return timer() if first < 0.1 else first
    return run


def refusable(timer: Timer) -> Timer:
    """For a forced strategy, which may not fit the query."""
    def run() -> float:
        try:
            return timer()
        except psycopg.errors.FeatureNotSupported:
            return math.nan
    return run
