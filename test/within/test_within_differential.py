"""Exact answers over random joins, against PostgreSQL's own aggregates.

A sample of pages is joined and added up by the code that counts them all, so this tests both.
"""

import contextlib
import math
import os
from collections import Counter
from random import Random

import psycopg
import pytest

from error_bounds import PREFER_COUNTING, Report, assert_exact
from random_query import Query
from random_schema import KEYS, Schema
from scripts.throwaway import explain

QUERIES = int(os.environ.get("DIFFERENTIAL_QUERIES", 600))
FIRST_SEED = int(os.environ.get("DIFFERENTIAL_SEED", 0))
QUERIES_PER_SCHEMA = 100
LARGEST_JOIN = 30000


def random_report(random, schema):
    query = Query(random, schema, two_tables=random.random() < 0.2)

    def number():
        a, b = (query.column(random.choice(["id", "g"])) for _ in range(2))
        return random.choice([a, a, f"{a} * 1.25", f"{a} - 0.5 * {b}", f"coalesce({a}, 3)"])

    def call():
        return random.choice([
            "count(*)", "count(*)", f"count({query.column(random.choice(KEYS))})",
            f"sum({number()})", f"avg({number()})", f"stddev({number()})",
            f"ratio({number()}; {number()})", f"quantile({number()}; {random.randrange(5) / 4})"
        ]) + (f" FILTER (WHERE {query.column('g')} < 2)" if query.chance(0.2) else "")

    keys = ", ".join({query.column(random.choice(["g", "g", "id"])) + random.choice(["", " % 2"]): 0
                      for _ in range(random.choice([0, 0, 1, 1, 2]))})
    return Report(query.from_where(" {}", []).removeprefix("FROM "),
                  tuple(call() for _ in range(random.choice([1, 1, 2, 3]))), keys,
                  random.choice(["", "", f"ROLLUP ({keys})", f"CUBE ({keys})"]))


@pytest.mark.parametrize(
    "seed", range(FIRST_SEED, FIRST_SEED + math.ceil(QUERIES / QUERIES_PER_SCHEMA)))
def test_exact_answers_are_those_of_the_plain_query(db, seed):
    random = Random(seed)
    schema = Schema(random)
    ways = Counter()
    for statement in schema.statements:
        db.execute(statement)
    db.execute(f"SET jit = off; {PREFER_COUNTING}")

    for _ in range(QUERIES_PER_SCHEMA):
        report = random_report(random, schema)
        too_large = True
        # Some FULL joins are beyond PostgreSQL.
        with contextlib.suppress(psycopg.errors.FeatureNotSupported):
            too_large = db.execute(f"SELECT FROM {report.source.replace('{}', '')} "
                                   f"OFFSET {LARGEST_JOIN} LIMIT 1").rowcount > 0
        if too_large:
            continue
        try:
            assert_exact(db, report)
            ways[explain(db, report.within(0)).get("Exact By")] += 1
        except (AssertionError, psycopg.Error) as error:
            raise AssertionError(f"{error}\n{report.within(0)}") from None
    assert ways["counting"] >= 15 and ways["plan"] >= 5, ways
