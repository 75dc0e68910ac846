"""Judges the outcome of a generated statement by that of plain PostgreSQL."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field

from scipy import stats

from bench.generator.case import FIXED, SHOWN

FLOAT_TYPES = 700, 701

# A negative LIMIT or OFFSET. Any plan raises these, where other errors depend on the plan.
CERTAIN_ERRORS = "2201W", "2201X"


@dataclass
class Outcome:
    """Values are text, or None."""

    error: Exception = None
    names: list = field(default_factory=list)
    types: list = field(default_factory=list)
    rows: list = field(default_factory=list)
    aftermath: list = None

    def columns(self, is_chosen):
        chosen = [number for number, name in enumerate(self.names) if is_chosen(name)]
        return [tuple(row[number] for number in chosen) for row in self.rows]

    def fixed(self):
        return self.columns(lambda name: name.startswith(FIXED))


def difference(found, expected):
    found, expected = Counter(found), Counter(expected)
    return (f"{(found - expected).total()} too many, such as {list(found - expected)[:3]}; "
            f"{(expected - found).total()} missing, such as {list(expected - found)[:3]}")


def check_report(ours, plain):
    """Digit for digit, but for floating point."""
    floats = [kind in FLOAT_TYPES for kind in ours.types]

    def in_order(rows):
        def key(row):
            return ([value or "" for value, is_float in zip(row, floats) if not is_float],
                    [f"{float(value or 'nan'):.5g}" for value in itertools.compress(row, floats)])
        return sorted(rows, key=key)

    def agree(a, b, is_float):
        return a == b or (is_float and None not in (a, b)
                          and math.isclose(float(a), float(b), rel_tol=1e-9, abs_tol=1e-7))

    assert len(ours.rows) == len(plain.rows), f"rows: {difference(ours.rows, plain.rows)}"
    for found, expected in zip(in_order(ours.rows), in_order(plain.rows)):
        assert all(map(agree, found, expected, floats)), f"{found} in place of {expected}"


def check_pick(case, ours, plain, population):
    drawn = Counter(ours.columns(lambda name: name != SHOWN))
    assert drawn <= population, (
        f"rows that the query does not have, or not as often: {list(drawn - population)[:3]}")

    if case.mean_rows:
        mean = case.mean_rows(population.total())
        # A subquery that is not run again repeats its coins, which triples the variance.
        variance = 3 * mean * (1 - mean / max(1, population.total()))
        assert abs(len(ours.rows) - mean) <= 7 * math.sqrt(variance) + 12 * (variance > 0), (
            f"{len(ours.rows)} rows for about {mean}")
    else:
        assert Counter(ours.fixed()) == Counter(plain.fixed()), (
            f"rows: {difference(ours.fixed(), plain.fixed())}")
        assert not case.order or ours.fixed() == plain.fixed(), "rows out of order"

    if SHOWN in ours.names:
        shown = [float(value) for value, in ours.columns(lambda name: name == SHOWN)]
        assert all(0 <= value < case.shown_below for value in shown), "a random value out of range"
        assert not case.order or shown == sorted(shown, reverse=case.order < 0), (
            "random values out of order")


def check_distribution(ours, plain):
    """Of many outcomes each. It sees a gross bias only, such as groups drawn by their size."""
    def total(outcome, name):
        return math.fsum(float(value) for value, in outcome.columns(name.__eq__)
                         if value not in (None, "t", "f"))

    for name in {"c0", SHOWN} & set(plain[0].names):
        totals = [[total(outcome, name) for outcome in side] for side in (ours, plain)]
        assert stats.ks_2samp(*totals, method="asymp").pvalue > 1e-7, (
            f"the sums of {name} have the quartiles "
            + " and ".join(str(stats.mstats.mquantiles(side)) for side in totals))


def check(case, ours, plain, population):
    if plain.error:
        assert ours.error and ours.error.sqlstate == plain.error.sqlstate, (
            f"{ours.error or 'no error'} in place of: {plain.error}")
        return
    assert not ours.error, f"an error: {ours.error}"
    assert (ours.names, ours.types) == (plain.names, plain.types), "other names or types"
    assert ours.aftermath == plain.aftermath, (
        f"effects of {ours.aftermath} in place of {plain.aftermath}")
    if case.is_report:
        check_report(ours, plain)
    else:
        check_pick(case, ours, plain, population)
