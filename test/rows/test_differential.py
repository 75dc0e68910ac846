"""Samples of random queries over random schemas, against the plain query.

DIFFERENTIAL_QUERIES says how many queries each test makes, and DIFFERENTIAL_SEED is the seed of
the first schema. A failure leaves a script that repeats it in build/differential.
"""

import math
import os
from collections import Counter

import pytest

from random_trial import PLANNER_SETTINGS, Trial
from scripts.throwaway import STRATEGIES

QUERIES = int(os.environ.get("DIFFERENTIAL_QUERIES", 1000))
FIRST_SEED = int(os.environ.get("DIFFERENTIAL_SEED", 0))
QUERIES_PER_SCHEMA = 50

each_schema = pytest.mark.parametrize(
    "seed", range(FIRST_SEED, FIRST_SEED + math.ceil(QUERIES / QUERIES_PER_SCHEMA)))


@pytest.fixture
def trial(db, seed):
    return Trial(db, seed)


@each_schema
def test_samples_are_rows_of_the_join(trial, seed):
    with trial.reporting(f"auto_{seed}"):
        for _ in range(QUERIES_PER_SCHEMA):
            query, join = trial.next_query()
            trial.configure(f"joinsample.allow_full_join = {query.needs_full_join}",
                            *trial.random.sample(PLANNER_SETTINGS, trial.random.choice([0, 0, 1])))
            trial.check_methods(query, join)


@each_schema
def test_forced_strategies_refuse_or_agree(trial, seed):
    served = Counter()
    need_no_index = set(STRATEGIES) - {"olken", "stream", "index"}
    with trial.reporting(f"forced_{seed}"):
        for number in range(3 * QUERIES_PER_SCHEMA):
            if number >= QUERIES_PER_SCHEMA and served.keys() >= need_no_index:
                break
            strategy = STRATEGIES[number % len(STRATEGIES)]
            two_tables = number % QUERIES_PER_SCHEMA < 4 * len(STRATEGIES)
            query, join = trial.next_query(two_tables)
            if trial.check_strategy(query, join, strategy):
                served[strategy] += 1
    assert served.keys() >= need_no_index


@each_schema
def test_settings_do_not_change_a_seeded_sample(trial, seed):
    with trial.reporting(f"repeatable_{seed}"):
        for _ in range(QUERIES_PER_SCHEMA):
            query, join = trial.next_query()
            if query.only_tables:
                trial.check_seed(query, join, trial.random.sample(PLANNER_SETTINGS, 3))
