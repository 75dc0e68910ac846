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

from error_bounds import PREFER_COUNTING, assert_exact
from random_query import Query
from random_schema import Schema
from scripts.throwaway import explain

QUERIES = int(os.environ.get("DIFFERENTIAL_QUERIES", 600))
FIRST_SEED = int(os.environ.get("DIFFERENTIAL_SEED", 0))
QUERIES_PER_SCHEMA = 100
LARGEST_JOIN = 30000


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
        report = Query(random, schema, two_tables=random.random() < 0.2).report()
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
