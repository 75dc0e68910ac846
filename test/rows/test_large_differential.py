"""A little of `make test-differential`, on tables that are large enough for indexes."""

from collections import Counter

import pytest

from random_large import LargeQuery, LargeSchema
from random_run import check_join
from random_star import StarQuery, StarSchema
from random_trial import Join, Trial

JOINS = 30


@pytest.mark.parametrize("seed, schema, query, expected", [
    (2, LargeSchema, LargeQuery, ["auto: Narrowed Inputs", "auto: Sampling Strategy = naive"]),
    (0, StarSchema, StarQuery, ["auto: Inputs Counted in Indexes", "auto: a few rows"])])
def test_samples_are_rows_of_the_join(db, seed, schema, query, expected):
    ways = Counter()
    trial = Trial(db, seed, schema, query)
    with trial.reporting(f"large_{seed}"):
        for number in range(JOINS):
            if number % 4 == 3:
                trial.change_a_table()
            check_join(trial, ways, milliseconds=20000, explained=1)
    for start in expected:
        assert any(way.startswith(start) for way in ways), start


@pytest.mark.parametrize("sample", ["abd", "aac", "bbb", "ab", "abb", "abbc"])
def test_a_wrong_sample_is_noticed(sample):
    join = Join(["a 1", "b 1", "b 1", "c 2"])
    for right in "abc", "cbb":
        join.check(right, lambda size: min(2, size))
    with pytest.raises(AssertionError):
        join.check(sample, lambda size: min(2, size))
