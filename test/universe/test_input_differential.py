"""The methods that sample the inputs, on random queries, against the plain query.

DIFFERENTIAL_QUERIES and DIFFERENTIAL_SEED work as in test_differential.py, but a tenth as many
queries are made, because each is sampled a hundred times.
"""

import math
from collections import Counter

import psycopg
import pytest

from random_schema import KEYS
from random_trial import PLANNER_SETTINGS, Trial
from test_differential import FIRST_SEED, QUERIES, QUERIES_PER_SCHEMA

each_schema = pytest.mark.parametrize(
    "seed", range(FIRST_SEED, FIRST_SEED + math.ceil(QUERIES / QUERIES_PER_SCHEMA / 10)))

SAMPLES = 100

# An unfit key or join, too small a budget, and a key that cannot be hashed.
REFUSALS = (psycopg.errors.FeatureNotSupported, psycopg.errors.InvalidParameterValue,
            psycopg.errors.UndefinedFunction)

# A partial and a complete sample by each method.
METHODS = [("join_universe(60)", "join_universe(100)"),
           ("join_ubs(70, 70)", "join_ubs(100, 100)"),
           ("join_optimal(60)", "join_optimal(100)"),
           ("join_maxrand({rows})", "join_maxrand(1000000)")]


def next_case(trial):
    """A query with its markers, the rows of its join, and a method that does not refuse it."""
    random = trial.random
    while True:
        query, _ = trial.next_query()
        query.weights, query.strata, query.in_subquery = [], [], False
        join = Counter(row for row, _ in trial.fetch(f"{query.plain()} LIMIT 500"))
        if join.total() == 500:
            continue

        partial, complete = random.choice(METHODS)
        if query.chance(0.4):
            query.terms.append(f"keyed_by({query.column(random.choice(KEYS + ['id']))})")
        if "optimal" in partial and query.chance(0.6):
            query.strata = [query.column("g")]
        trial.configure("joinsample.min_group_rows = 1", "joinsample.min_group_keys = 2",
                        *random.sample(PLANNER_SETTINGS, random.choice([0, 1])))
        partial = partial.format(rows=5 * len(query.items))
        try:
            trial.sample(query, partial)
        except REFUSALS as error:
            assert error.diag.message_hint or "FULL JOIN" in str(error), error
        else:
            return query, join, partial, complete


def check_factors(trial, query, join, method):
    """Each row's factors add up, on average, to its number in the join."""
    with_factor = query.sampled(f"{method} REPEATABLE (seed)").replace(
        "SELECT ", "SELECT sample_factor() AS factor, ", 1)
    trial.db.execute("SET max_parallel_workers_per_gather = 0")  # They would start for each seed.
    try:
        totals = trial.fetch(f"""
            SELECT row, sum(factor) / {SAMPLES}, max(factor)
            FROM generate_series(1, {SAMPLES}) seed, LATERAL ({with_factor}) s(factor, row)
            GROUP BY row""")
    except psycopg.errors.FeatureNotSupported as error:
        assert "inequality" in str(error)
        return
    assert {row for row, _, _ in totals} <= set(join), "rows that are not in the join"
    for row, mean, factor in totals:
        # Six standard errors, even if all of its copies come and go together.
        assert abs(mean / join[row] - 1) <= 6 * math.sqrt((factor - 1) / SAMPLES) + 1e-9, row
    if totals and max(factor for _, _, factor in totals) < 6 and not query.strata:
        assert len(totals) == len(join), "a row is never sampled"


@each_schema
def test_samples_are_unbiased_subsets_of_the_join(db, seed):
    trial = Trial(db, seed)
    with trial.reporting(f"inputs_{seed}"):
        for _ in range(QUERIES_PER_SCHEMA):
            query, join, partial, complete = next_case(trial)
            assert Counter(trial.sample(query, complete)) == join
            assert Counter(trial.sample(query, partial)) <= join
            check_factors(trial, query, join, partial)


@each_schema
def test_settings_do_not_change_a_seeded_sample(db, seed):
    trial = Trial(db, seed)
    with trial.reporting(f"inputs_repeatable_{seed}"):
        for _ in range(QUERIES_PER_SCHEMA):
            query, _, method, _ = next_case(trial)
            if query.only_tables:
                expected = trial.sample(query, method, seed)
                for setting in trial.random.sample(PLANNER_SETTINGS, 3):
                    trial.setup += f"SET {setting}; "
                db.execute(trial.setup)
                assert trial.sample(query, method, seed) == expected
