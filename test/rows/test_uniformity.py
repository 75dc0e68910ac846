"""Single rows and pairs are as likely as promised, for each method, join shape and strategy."""

from dataclasses import replace

import pytest

from distribution import Join, check_join
from scripts.throwaway import HYBRID_STRATEGIES, STRATEGIES

METHODS = {"join_rows": 3, "join_draws": 3, "join_percent": 20, "join_bernoulli": 30}
each_method = pytest.mark.parametrize("method", METHODS)

# Skewed in opposite directions, with NULL keys and unmatched rows on every side.
TABLES = """
    CREATE TABLE a (id int, k int, g int, w float8);
    INSERT INTO a VALUES (1, 1, 1, 1), (2, 2, 1, 2), (3, 2, 2, 1), (4, 3, NULL, 3), (5, 3, 2, 0),
        (6, 3, 1, 1.5), (7, NULL, 2, 2), (8, 7, 1, 1), (9, 4, NULL, NULL);
    CREATE TABLE b (id int, k int, g int, w float8);
    INSERT INTO b VALUES (1, 1, 1, 2), (2, 2, 2, 1), (3, 1, 2, 1), (4, 1, 3, 1.5), (5, 3, 1, 1),
        (6, 1, 4, 0), (7, 2, 1, 2), (8, NULL, 2, 1), (9, 0, 1, 1), (10, 1, NULL, 1), (11, 4, 2, 2);
    CREATE TABLE c (id int, g int);
    INSERT INTO c VALUES (1, 1), (2, 2), (3, 2), (4, 3), (5, 9), (6, NULL);
    CREATE INDEX ON a (k);
    CREATE INDEX ON b (k);

    CREATE TABLE edge (id serial, src text, dst text);
    INSERT INTO edge (src, dst) SELECT left(e, 1), right(e, 1)
    FROM unnest('{ab, ab, ab, bc, ca, bd, da, cd, db, ae}'::text[]) e;

    CREATE TABLE parted (id int, k int) PARTITION BY RANGE (id);
    CREATE TABLE parted_small PARTITION OF parted FOR VALUES FROM (1) TO (2);
    CREATE TABLE parted_empty PARTITION OF parted FOR VALUES FROM (-5) TO (1);
    CREATE TABLE parted_large PARTITION OF parted DEFAULT;
    INSERT INTO parted SELECT id, k FROM b;

    -- Example 1 of Chaudhuri, Motwani and Narasayya: half of the join hangs on one row a side.
    CREATE TABLE r1 AS SELECT id, CASE id WHEN 0 THEN 1 ELSE 2 END k FROM generate_series(0, 9) id;
    CREATE TABLE r2 AS SELECT id, CASE id WHEN 0 THEN 2 ELSE 1 END k FROM generate_series(0, 9) id;
    CREATE INDEX ON r1 (k);
    CREATE INDEX ON r2 (k);
    ANALYZE;
"""

ABC = "a.id, b.id, c.id"
INNER = Join("a {} JOIN b ON a.k = b.k")
LEFT = Join("a {} LEFT JOIN b ON a.k = b.k")
FULL = Join("a {} FULL JOIN b ON a.k = b.k")
CHAIN = Join("a {} JOIN b ON a.k = b.k JOIN c ON c.g = b.g", identity=ABC)
UNEQUAL = Join("a {} JOIN b ON a.k <> b.k", "a.id < 5 AND b.id < 8")
BAND = Join("a {} JOIN b ON b.k BETWEEN a.k - 1 AND a.k", "a.id > 2")
RESIDUAL = Join("a {} JOIN b ON a.k = b.k", "(a.id + b.id) % 4 <> 0")

SHAPES = {
    "one table": Join("b {}", "id <> 4", identity="id"),
    "inner": INNER,
    "clause on the right": Join("a JOIN b {} USING (k)"),
    "subquery": Join("a JOIN (SELECT * FROM b OFFSET 0) b USING (k), joinsample.result {}"),
    "partitions": Join("a JOIN parted b {} USING (k)"),
    "self": Join("a {} JOIN a b ON a.k = b.k"),
    "composite key": Join("b a {} JOIN b ON a.k = b.k AND a.g % 2 = b.g % 2"),
    "chain": CHAIN,
    "star": Join("a {} JOIN b ON a.k = b.k JOIN c ON c.g = a.g", identity=ABC),
    "left": LEFT,
    "left with conditions": Join("a {} LEFT JOIN b ON a.k = b.k AND a.g = 1 AND b.id > 1"),
    "left with a residual": Join("a {} LEFT JOIN b ON a.k = b.k AND (a.id + b.id) % 3 > 0"),
    "right": Join("a {} RIGHT JOIN b ON a.k = b.k"),
    "full": FULL,
    "left of inner": Join("a {} LEFT JOIN (b JOIN c ON c.g = b.g) ON a.k = b.k", identity=ABC),
    "full of full": Join("a {} FULL JOIN b ON a.k = b.k FULL JOIN c ON c.g = b.g", identity=ABC),
    "exists": Join("b {}", "EXISTS (SELECT FROM a WHERE a.k = b.k)", identity="id"),
    "in": replace(INNER, where="b.g IN (SELECT g FROM c)"),
    "not exists": replace(INNER, where="NOT EXISTS (SELECT FROM c WHERE c.id = b.id + 3)"),
    "cross": Join("a {}, c b", "a.id < 4"),
    "<>": UNEQUAL,
    "<": Join("a {} JOIN b ON a.k < b.k"),
    "<=": Join("a {} JOIN b ON a.k <= b.k", "a.id > 1"),
    ">": Join("a {} JOIN b ON a.k > b.k", "a.id < 5"),
    "left >=": Join("a {} LEFT JOIN b ON b.k >= a.k", "a.id > 1"),
    "band": BAND,
    "record pairs": Join("b a {} JOIN b ON a.k = b.k AND a.id < b.id"),
    "negative pairs": Join("a {}, c b", "a.id < 5 AND NOT EXISTS "
                           "(SELECT FROM b x WHERE x.k = a.id AND x.g = b.id)"),
    "residual": RESIDUAL,
    "triangles": Join("edge a {} JOIN edge b ON b.src = a.dst "
                      "JOIN edge c ON c.src = b.dst AND c.dst = a.src", identity=ABC),
}

WEIGHTS_AND_STRATA = {
    "weight on the left": replace(INNER, weights=("a.w",)),
    "weight on the right": replace(INNER, weights=("b.w",)),
    "two weights": replace(CHAIN, weights=("a.w", "b.w")),
    "weight across tables": replace(INNER, weights=("a.w + b.w",)),
    "weighted left": replace(LEFT, weights=("coalesce(b.w, 2.5)",)),
    "weighted full": replace(FULL, weights=("a.w",)),
    "weighted <>": replace(UNEQUAL, weights=("b.w",)),
    "weighted band": replace(BAND, weights=("b.w",)),
    "weighted residual": replace(RESIDUAL, weights=("b.w",)),
    "strata on the left": replace(INNER, strata="a.g"),
    "strata on the right": replace(CHAIN, strata="c.g"),
    "strata by key": replace(INNER, strata="a.k"),
    "strata across tables": replace(INNER, strata="a.g = 1, b.id > 3"),
    "strata on the nullable side": replace(LEFT, strata="b.g"),
    "stratified residual": replace(RESIDUAL, strata="a.g"),
    "weights and strata": replace(INNER, weights=("b.w",), strata="a.g"),
}


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as connection:
        connection.execute(TABLES)
    return module_database


@each_method
@pytest.mark.parametrize("shape", SHAPES)
def test_join_shape(db, shape, method):
    db.execute("SET joinsample.allow_full_join = off")
    check_join(db, SHAPES[shape], method, METHODS[method], "group_sample")


@pytest.mark.parametrize("strategy", ["auto", "naive"])
@pytest.mark.parametrize("name, method", [
    (name, method) for name, join in WEIGHTS_AND_STRATA.items() for method in METHODS
    if not (join.strata and method == "join_bernoulli")])
def test_weights_and_strata(db, name, method, strategy):
    db.execute(f"SET joinsample.strategy = {strategy}")
    # A weight or stratum that reads several tables is known only for whole rows of the join.
    ran = "naive" if strategy == "naive" or "across tables" in name else "group_sample"
    check_join(db, WEIGHTS_AND_STRATA[name], method, METHODS[method], ran)


@pytest.mark.parametrize("n", [1, 2, 6, 7, 12, 13, 14])
def test_sizes_up_to_the_whole_join(db, n):
    check_join(db, INNER, "join_rows", n, "group_sample")


@each_method
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("join", [replace(INNER, where="b.id <> 3"),
                                  Join("r1 a {} JOIN r2 b ON a.k = b.k")],
                         ids=["filtered", "example 1"])
def test_strategy(db, join, strategy, method):
    db.execute(f"SET joinsample.strategy = {strategy}")
    db.execute("SET joinsample.frequency_threshold = 0.3")
    check_join(db, join, method, METHODS[method], strategy)


@each_method
def test_stream_on_a_join_tree(db, method):
    db.execute("BEGIN; CREATE INDEX ON b (g); CREATE INDEX ON c (g)")
    db.execute("SET joinsample.strategy = stream")
    check_join(db, CHAIN, method, METHODS[method], "stream")


MISLEADING_STATISTICS = {
    "none": [],
    "of deleted rows": ["INSERT INTO y SELECT 0, 99 FROM generate_series(1, 50)", "ANALYZE y"],
    "of a value now rare": ["INSERT INTO y SELECT 0, 4 FROM generate_series(1, 50)", "ANALYZE y"],
}


@each_method
@pytest.mark.parametrize("strategy", HYBRID_STRATEGIES)
@pytest.mark.parametrize("statistics", MISLEADING_STATISTICS)
def test_most_common_values_cannot_bias(db, statistics, strategy, method):
    db.execute("CREATE TEMP TABLE x AS TABLE a; CREATE TEMP TABLE y (LIKE b INCLUDING INDEXES)")
    for statement in MISLEADING_STATISTICS[statistics]:
        db.execute(statement)
    db.execute("DELETE FROM y; INSERT INTO y TABLE b")
    db.execute(f"SET joinsample.strategy = {strategy}")
    check_join(db, Join("x a {} JOIN y b ON a.k = b.k"), method, METHODS[method], strategy)
