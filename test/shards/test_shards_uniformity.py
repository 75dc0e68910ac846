"""Rows and pairs are as likely as promised when the shards count and pick them."""

from dataclasses import replace

import pytest

from distribution import Biased, Join, check_join, check_samples
from scripts.throwaway import explain, plan_nodes

# Every sample takes several round trips.
SEEDS = 700

# The first shard has most of b, and each key is split differently. Keys repeat within a shard,
# and the two partitions of `nested` have the same ctids.
TABLES = """
    CREATE TABLE a AS
    SELECT * FROM (VALUES (1, 1, 1), (2, 2, 2), (3, 2, 1), (4, NULL, 1), (5, 7, 2)) rows(id, k, g);
    CREATE TABLE b_rows AS SELECT * FROM (VALUES (1, 1, 1), (2, 1, 1), (3, 1, 1), (4, 1, 2),
        (5, 2, 1), (6, NULL, 2), (7, NULL, 2), (11, 1, 1), (12, 2, 2), (13, 2, 2)) rows(id, k, g);
    CREATE TABLE b (LIKE b_rows) PARTITION BY RANGE (id);
    CREATE FOREIGN TABLE b_0 PARTITION OF b FOR VALUES FROM (0) TO (10)
        SERVER shard0 OPTIONS (table_name 'nested');
    CREATE FOREIGN TABLE b_1 PARTITION OF b FOR VALUES FROM (10) TO (20)
        SERVER shard1 OPTIONS (table_name 'nested');
    INSERT INTO b SELECT * FROM b_rows;

    CREATE TABLE big_rows AS
    SELECT id, CASE WHEN id % 10 = 0 THEN 2 ELSE 1 END k FROM generate_series(1, 400) id
"""

NESTED = """
    CREATE TABLE nested (id int, k int, g int) PARTITION BY LIST ((id % 2));
    CREATE TABLE nested_even PARTITION OF nested FOR VALUES IN (0);
    CREATE TABLE nested_odd PARTITION OF nested FOR VALUES IN (1)
"""

INNER = Join("a {} JOIN b ON a.k = b.k")
CASES = {
    "rows": (INNER, "join_rows", 3),
    "coins": (INNER, "join_bernoulli", 40),
    "both sides": (Join("b a {} JOIN b ON a.k = b.k", "a.id IN (1, 12, 13)"), "join_rows", 2),
    "null keys": (Join("b {} LEFT JOIN a ON a.k = b.k AND a.id < 3"), "join_percent", 20),
    "residual": (replace(INNER, where="a.g + b.g < 4"), "join_draws", 3),
    "weights": (replace(INNER, weights=("b.g",)), "join_rows", 2),
    "weighted coins": (replace(INNER, weights=("b.g",)), "join_bernoulli", 30),
    "strata": (replace(INNER, strata="b.g"), "join_draws", 1),
}


@pytest.fixture(scope="module")
def database(module_database, module_shards):
    module_shards.on_each(NESTED)
    module_shards.coordinator.execute(TABLES)
    module_shards.distribute("big_rows", "big", by="id")
    return module_database


@pytest.mark.parametrize("case", CASES)
def test_picked_on_the_shards(db, case):
    join, method, argument = CASES[case]
    scans = [node for node in plan_nodes(explain(db, join.sampled(method, argument, 1)))
             if "Totals Received" in node]
    assert len(scans) >= 2 and all("picks" in scan["Pushed Down"] for scan in scans)
    db.execute("SET joinsample.allow_full_join = off")
    check_join(db, join, method, argument, "group_sample", SEEDS)


def test_keys_with_more_rows_than_a_shard_sorts(db):
    join = Join("a {} JOIN big b ON a.k = b.k", identity="b.id, a.id")
    check_join(db, join, "join_rows", 12, "group_sample", 3 * SEEDS)


def test_count_strategy(db):
    db.execute("SET joinsample.strategy = count")
    check_join(db, Join("b a {} JOIN b ON a.k = b.k", "a.id < 3"), "join_rows", 2, "count", SEEDS)


def test_so_few_seeds_reject_a_shard_that_picks_its_first_row(db):
    identities, weights, strata = INNER.population(db)
    samples = db.execute(INNER.sampled("join_draws", 3, SEEDS)).fetchone()[0]
    lazy = {"(1,2)": "(1,1)", "(1,3)": "(1,1)"}
    with pytest.raises(Biased):
        check_samples([[identities.index(lazy.get(row, row)) for row in sample]
                       for sample in samples], "join_draws", 3, weights, strata)
