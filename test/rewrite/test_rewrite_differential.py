"""Random queries over random schemas, in each pattern, against the plain query."""

import pytest

from random_trial import Trial

QUERIES = 30


@pytest.mark.parametrize("seed", range(3))
def test_rewritten_queries_return_rows_of_the_join(db, seed):
    trial = Trial(db, seed)
    with trial.reporting(f"rewrite_{seed}"):
        for _ in range(QUERIES):
            trial.check_patterns(*trial.next_query())
    assert trial.compared["random()"] > QUERIES / 2
