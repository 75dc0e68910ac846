"""A little of `make test-differential`, on tables that are large enough for indexes."""

from collections import Counter

import pytest

from random_run import check_join
from random_trial import Join, Trial

JOINS = 40


def test_samples_are_rows_of_the_join(db):
    ways = Counter()
    trial = Trial(db, 2, large=True)
    with trial.reporting("large"):
        for number in range(JOINS):
            if number % 4 == 3:
                trial.change_a_table()
            check_join(trial, ways, milliseconds=20000, explained=1)
    assert ways.keys() >= {"auto: Narrowed Inputs", "auto: Sampling Strategy = naive",
                           "forced: Sampling Strategy = group_sample"}


@pytest.mark.parametrize("sample", ["abd", "aac", "bbb", "ab", "abb", "abbc"])
def test_a_wrong_sample_is_noticed(sample):
    join = Join(["a 1", "b 1", "b 1", "c 2"])
    for right in "abc", "cbb":
        join.check(right, lambda size: min(2, size))
    with pytest.raises(AssertionError):
        join.check(sample, lambda size: min(2, size))
