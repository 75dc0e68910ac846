"""The judge of generated statements accepts a right outcome, and rejects each kind of wrong one."""

from collections import Counter
from dataclasses import replace
from random import Random

import psycopg
import pytest

from bench.generator.case import Case
from random_verdict import Outcome, check, check_distribution

PICK = Case("pick", "", population="some", order=1)
POPULATION = Counter([("1", "a"), ("2", "a"), ("3", "b")])
PICKED = Outcome(None, ["c0", "fixed", "luck"], [23, 25, 701],
                 [("1", "a", "0.1"), ("3", "b", "0.2")])

REPORT = Case("report", "")
REPORTED = Outcome(None, ["c0", "c1"], [1700, 701], [("1.50", "0.3"), ("2", None)])


@pytest.mark.parametrize("wrong", [
    {"rows": [("4", "a", "0.1"), ("3", "b", "0.2")]},
    {"rows": [("1", "a", "0.1"), ("1", "a", "0.2")]},
    {"rows": [("1", "a", "0.1"), ("2", "a", "0.2")]},
    {"rows": [("1", "a", "0.1")]},
    {"rows": [("3", "b", "0.1"), ("1", "a", "0.2")]},
    {"rows": [("1", "a", "0.3"), ("3", "b", "0.2")]},
    {"rows": [("1", "a", "0.1"), ("3", "b", "1")]},
    {"types": [20, 25, 701]}, {"aftermath": [("3",)]}, {"error": psycopg.errors.DivisionByZero()}])
def test_a_wrong_pick(wrong):
    check(PICK, replace(PICKED, rows=[("2", "a", "0"), ("3", "b", "0.9")]), PICKED, POPULATION)
    with pytest.raises(AssertionError):
        check(PICK, replace(PICKED, **wrong), PICKED, POPULATION)


@pytest.mark.parametrize("rows", [
    [("1.5", "0.3"), ("2", None)], [("1.50", "0.3001"), ("2", None)],
    [("1.50", "0.3"), ("2", "0")], [("1.50", "0.3")]])
def test_a_wrong_report(rows):
    check(REPORT, replace(REPORTED, rows=[("2", None), ("1.50", "0.30000000000000004")]), REPORTED,
          None)
    with pytest.raises(AssertionError):
        check(REPORT, replace(REPORTED, rows=rows), REPORTED, None)


def test_groups_drawn_by_their_size():
    random = Random(1)

    def runs(weights):
        return [Outcome(None, ["c0"], [23], [(str(group),)])
                for group in random.choices([1, 2, 3], weights, k=300)]

    check_distribution(runs([1, 1, 1]), runs([1, 1, 1]))
    with pytest.raises(AssertionError):
        check_distribution(runs([1, 2, 7]), runs([1, 1, 1]))
