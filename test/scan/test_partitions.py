"""A sample reads, locks and waits for no partition that the plain query leaves alone."""

import pytest

from scripts.throwaway import explain

TABLES = """
    CREATE TABLE p (id int, k int, tag text) PARTITION BY RANGE (id);
    CREATE TABLE p_low PARTITION OF p FOR VALUES FROM (0) TO (1000);
    CREATE TABLE p_mid (tag text, k int, id int) PARTITION BY HASH (k);
    ALTER TABLE p ATTACH PARTITION p_mid FOR VALUES FROM (1000) TO (9000);
    CREATE TABLE p_mid_0 PARTITION OF p_mid FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE p_mid_1 PARTITION OF p_mid FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    CREATE TABLE p_rest PARTITION OF p DEFAULT;
    INSERT INTO p SELECT id, id % 50, repeat('x', 200) FROM generate_series(0, 9999) id;
    CREATE INDEX ON p (id);
    CREATE TABLE e (name text) PARTITION BY LIST (lower(name));
    CREATE TABLE e_a PARTITION OF e FOR VALUES IN ('a');
    CREATE TABLE e_b PARTITION OF e FOR VALUES IN ('b', NULL);
    INSERT INTO e VALUES ('A'), ('B'), (NULL);
    CREATE TABLE d AS SELECT generate_series(0, 49) AS k;
    CREATE TABLE parent (id int, k int);
    CREATE TABLE child_1 (extra int, CHECK (k < 10)) INHERITS (parent);
    CREATE TABLE child_2 (CHECK (k >= 10)) INHERITS (parent);
    INSERT INTO child_1 VALUES (1, 1), (2, NULL);
    INSERT INTO child_2 VALUES (3, 20), (4, NULL);
    ANALYZE
"""
LOCKED = """SELECT array_agg(relname::text ORDER BY relname) FROM pg_locks JOIN pg_class c
            ON c.oid = relation WHERE pid = pg_backend_pid() AND relispartition AND relkind = 'r'"""


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as connection:
        connection.execute(TABLES)
    return module_database


def count_and_locks(db, query):
    with db.transaction():
        return db.execute(query).fetchone()[0], db.execute(LOCKED).fetchone()[0]


@pytest.mark.parametrize("rest", [
    "p {} WHERE id < 500",
    "p {} WHERE id = 5",
    "p {} WHERE id IN (5, 9500)",
    "p {} WHERE id = 5 OR id > 9500",
    "p {} WHERE id IS NULL",
    "p {} WHERE id BETWEEN 2000 AND 3000 AND k = 7",
    "p {} JOIN d USING (k) WHERE id < 500",
    "p {} JOIN d ON p.k < d.k AND p.id + d.k > 9 WHERE id < 500",
    "d {} LEFT JOIN p ON p.k = d.k AND id < 20",
    "d {} WHERE NOT EXISTS (SELECT FROM p WHERE p.k = d.k AND id < 20)",
    "d {} JOIN p ON p.id = d.k WHERE d.k = 7",
    "d {} LEFT JOIN p ON p.id = d.k WHERE d.k = 7::bigint",
    "d {} JOIN d d2 USING (k) JOIN p ON p.id = d2.k WHERE d.k = 7",
    "d {} WHERE k = 7 AND NOT EXISTS (SELECT FROM p WHERE p.id = d.k AND p.k = 8)",
    "p {} LEFT JOIN d ON p.id = d.k AND d.k = 7",
    "d {} LEFT JOIN p ON p.k = d.k WHERE p.id IS NULL",
    "d {} FULL JOIN p ON p.id = d.k AND d.k = 7",
    "e {} WHERE lower(name) = 'a'",
    "e {} WHERE lower(name) IS NULL",
])
def test_locks_the_partitions_of_the_plain_query(db, rest):
    plain = count_and_locks(db, f"SELECT count(*) FROM {rest.format('')}")
    for strategy in ["auto", "group_sample", "naive"]:
        db.execute(f"SET joinsample.strategy = {strategy}")
        sampled = f"SELECT count(*) FROM {rest.format('TABLESAMPLE join_percent(100)')}"
        assert count_and_locks(db, sampled) == plain


@pytest.mark.parametrize("method", ["join_universe(100)", "join_optimal(100)",
                                    "join_ubs(100, 100)"])
def test_does_not_wait_for_a_pruned_partition(connect, db, method):
    other = connect()
    db.execute("SET lock_timeout = '2s'")
    with other.transaction():
        other.execute("LOCK p_mid")
        assert db.execute(f"SELECT (estimate_count(*)).value FROM p TABLESAMPLE {method} "
                          "JOIN d USING (k) WHERE id < 500").fetchone() == (500,)


@pytest.mark.parametrize("strategy", ["olken", "group_sample"])
@pytest.mark.parametrize("condition", ["id >= {0}", "({0} IS NULL OR id >= {0})"])
def test_a_parameter_prunes_as_a_constant_does(db, strategy, condition):
    query = f"SELECT id FROM p TABLESAMPLE join_rows(5) REPEATABLE (1) WHERE {condition}"
    db.execute(f"SET joinsample.strategy = {strategy}")
    expected = db.execute(query.format(9000)).fetchall()

    db.execute("SET plan_cache_mode = force_generic_plan; SET enable_partition_pruning = off")
    db.execute(f"PREPARE q(int) AS {query.format('$1')}")
    assert db.execute("EXECUTE q(9000)").fetchall() == expected
    assert explain(db, "EXECUTE q(9000)")["Sampling Strategy"] == strategy


@pytest.mark.parametrize("table, condition, counts", [
    ("p", "id < n", [0, 15, 5000]),
    ("parent", "k < n", [0, 1, 2]),
    ("parent", "(k < n OR k IS NULL)", [2, 3, 4]),
])
def test_prunes_anew_for_each_outer_row(db, table, condition, counts):
    assert db.execute(f"""
        SELECT array_agg((SELECT count(*) FROM {table} TABLESAMPLE join_percent(100)
                          WHERE {condition})) FROM unnest('{{0, 15, 5000}}'::int[]) n
    """).fetchone() == (counts,)


def test_another_name_for_the_heap_keeps_the_page_path(db):
    with db.transaction(force_rollback=True):
        db.execute("""CREATE ACCESS METHOD twin TYPE TABLE HANDLER heap_tableam_handler;
                      CREATE TABLE p_twin PARTITION OF p FOR VALUES FROM (-9) TO (0) USING twin;
                      SET LOCAL joinsample.strategy = olken""")
        assert explain(db, "SELECT FROM p TABLESAMPLE join_rows(5)")["Actual Rows"] == 5
