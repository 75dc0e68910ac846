"""join_stored on random queries, against the plain query.

DIFFERENTIAL_QUERIES and DIFFERENTIAL_SEED work as in test_differential.py, for a tenth as many
queries.
"""

import itertools
import math
from collections import Counter

import psycopg
import pytest

from random_trial import PLANNER_SETTINGS, Trial
from test_differential import FIRST_SEED, QUERIES, QUERIES_PER_SCHEMA


def create_samples(trial):
    """Of every table, on two keys. A table that is joined with itself keeps whole keys."""
    tables = [relation.name for relation in trial.schema.relations if relation.is_table]
    for name, percent, pairs in (("whole", 100, itertools.pairwise(tables)),
                                 ("mixed", 60, itertools.pairwise(tables)),
                                 ("keys", 60, zip(tables, tables))):
        queries = [f"SELECT count(*) FROM {left} a JOIN {right} b USING ({key})"
                   for left, right in pairs for key in ("k0", "id")]
        trial.schema.run(f"SELECT joinsample.create_sample('{name}', ARRAY{queries}, {percent}, "
                         "seed => 1)")
        trial.db.execute(trial.schema.statements[-1])


@pytest.mark.parametrize(
    "seed", range(FIRST_SEED, FIRST_SEED + math.ceil(QUERIES / QUERIES_PER_SCHEMA / 10)))
def test_stored_samples_are_parts_of_the_join(db, seed):
    trial = Trial(db, seed)
    served = 0
    with trial.reporting(f"stored_{seed}"):
        db.execute("SET default_statistics_target = 1")
        create_samples(trial)
        for _ in range(QUERIES_PER_SCHEMA):
            query, _ = trial.next_query()
            query.weights, query.strata = [], []
            join = Counter(row for row, _ in trial.fetch(f"{query.plain()} LIMIT 3000"))
            trial.configure(*trial.random.sample(PLANNER_SETTINGS, trial.random.choice([0, 1])))

            for name in ("whole", "mixed", "keys") if join.total() < 3000 else ():
                try:
                    found = trial.fetch(query.sampled(f"join_stored('{name}')"))
                except psycopg.errors.FeatureNotSupported as error:
                    assert error.diag.message_hint or "FULL JOIN" in str(error), error
                    continue
                sample = Counter(row for row, in found)
                assert sample == join if name == "whole" else sample <= join
                served += 1
    assert served > QUERIES_PER_SCHEMA
