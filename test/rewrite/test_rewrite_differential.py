"""Random queries over random schemas, in each pattern, against the plain query."""

from collections import Counter

import pytest

from rewriting import samplers, turn_on
from test_differential import Trial

QUERIES = 30


def check(trial, query, join):
    """Returns how many of the patterns were rewritten."""
    rows, stratum_of = Counter(row for row, _ in join), dict(join)
    sizes = Counter(stratum for _, stratum in join)
    row, strata = f"ROW({', '.join(query.columns)})::text", ", ".join(query.strata) or "1 + 1"
    terms = [f"({weight}) > 0" for weight in query.weights]
    rest = query.from_where("", terms)
    n = trial.random.choice([1, 3, 400])
    rewritten = 0

    def draw(statement):
        nonlocal rewritten
        sample = Counter(row for row, in trial.fetch(statement))
        assert sample <= rows, "rows that are not in the join, or not so often"
        rewritten += bool(samplers(trial.db, statement))
        return sample

    def by_stratum(sample):
        return Counter(stratum_of[row] for row in sample.elements())

    assert draw(f"SELECT {row} {rest} ORDER BY random() LIMIT {n}").total() == min(n, len(join))
    assert by_stratum(draw(f"""
        SELECT DISTINCT ON ({strata}) {row} {rest} ORDER BY {strata}, random()""")) == Counter(
        sizes.keys())
    assert by_stratum(draw(f"""
        SELECT r FROM (SELECT {row}, row_number() OVER (PARTITION BY {strata} ORDER BY random())
                       {rest}) s(r, n)
        WHERE n <= {n}""")) == Counter({stratum: min(n, size) for stratum, size in sizes.items()})

    # The planner cannot see that this coin always falls one way.
    certain = query.from_where("", [*terms, "random() < (SELECT 1)"])
    assert draw(f"SELECT {row} {certain}") == rows
    return rewritten


@pytest.mark.parametrize("seed", range(3))
def test_rewritten_queries_return_rows_of_the_join(db, seed):
    trial = Trial(db, seed)
    rewritten = 0
    with trial.reporting(f"rewrite_{seed}"):
        for _ in range(QUERIES):
            query, join = trial.next_query()
            turn_on(db)
            rewritten += check(trial, query, join)
    assert rewritten > QUERIES / 2
