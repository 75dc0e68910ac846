"""A slice of bench/generator's statements, against plain PostgreSQL in rows and errors."""

from random import Random

import pytest

from random_schema import Schema
from random_statements import Comparison, load_schema, load_store
from test_differential import FIRST_SEED, QUERIES

STATEMENTS = max(100, QUERIES // 5)

each_kind = pytest.mark.parametrize("is_report, ways", [
    (False, ["joinsample.order_by_random", "TABLESAMPLE"]),
    (True, ["joinsample.error_bound", "join_within"])], ids=["picks", "reports"])


def compare_all(comparison, is_report, ways):
    for seed in range(FIRST_SEED, FIRST_SEED + STATEMENTS):
        comparison.compare(seed, is_report)
    assert comparison.counts["passed over"] < STATEMENTS / 2, comparison.ways
    assert all(comparison.counts[f"{way}, seen to apply"] for way in ways), comparison.counts


@pytest.fixture(scope="module")
def store(server, module_database):
    return load_store(server, module_database, scale=0.01)


@each_kind
def test_statements_on_an_applications_tables(server, module_database, store, is_report, ways):
    with server.connect(module_database) as db:
        compare_all(Comparison(db, store), is_report, ways)


@each_kind
def test_statements_on_odd_tables(db, is_report, ways):
    compare_all(Comparison(db, load_schema(db, Schema(Random(FIRST_SEED)))), is_report, ways)
