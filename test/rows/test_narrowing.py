"""A selective filter limits what is read of the other tables, and changes nothing else."""

from collections import Counter

import pytest

from scripts.throwaway import explain, plan_nodes

SETUP = """
    CREATE TABLE small AS
    SELECT id, id::bigint * 40 AS k, 'key number ' || id * 40 AS name, id % 3 AS part
    FROM generate_series(1, 50) id;
    INSERT INTO small VALUES (2, 80, 'key number 80', 0), (3, NULL, NULL, NULL);
    CREATE TABLE big (id int, k int, name text, part int, pad text) WITH (fillfactor = 70);
    INSERT INTO big SELECT id, id / 10, 'key number ' || id / 10, id % 3, repeat('x', 100)
    FROM generate_series(1, 30000) id;
    CREATE INDEX ON big (k);
    CREATE INDEX ON big (name, part);
    CREATE INDEX ON big (part);
    UPDATE big SET pad = 'in a HOT chain' WHERE id % 7 = 0;
    UPDATE big SET k = 40 WHERE id = 29000;
    DELETE FROM big WHERE id = 801;
    CREATE TABLE owner AS SELECT id, repeat('x', 500) AS pad FROM generate_series(1, 1000) id;
    CREATE INDEX ON owner (id);
    ANALYZE owner;
    CREATE TABLE unindexed AS
    SELECT nullif(id % 900, 1)::bigint AS owner, id AS k FROM generate_series(1, 4000) id;
"""

ACROSS_UNINDEXED = "owner o {} JOIN unindexed u ON u.owner = o.id JOIN big b USING (k)"

# FROM and WHERE, and whether most of the large table stays unread.
JOINS = [
    ("big b {} JOIN small s ON s.k = b.k WHERE s.id < 5", True),
    ("big b {} JOIN small s USING (part, name) WHERE s.id < 5", True),
    ("big b {} JOIN small s ON s.k + 1 = b.k AND s.part < b.part WHERE s.id < 5", True),
    ("big b {} JOIN small s ON s.k = b.k AND (s.id + b.id) % 2 = 0 WHERE s.id < 5", True),
    ("big b {} JOIN small s ON s.k = b.k WHERE s.id < 0", True),
    ("big b {} WHERE b.k IN (SELECT k FROM small WHERE id < 5)", True),
    ("big b {} JOIN (VALUES (7), (9), (7)) v (k) USING (k)", True),
    ("big b {} JOIN small s ON s.k = b.k JOIN small t ON t.part = b.part WHERE s.id < 5", True),
    ("big b {} JOIN small s ON s.k = b.k", True),
    ("small s {} LEFT JOIN big b ON s.k = b.k WHERE s.id < 5", True),
    ("small s {} WHERE s.id < 5 AND NOT EXISTS (SELECT FROM big b WHERE b.part = s.part)", True),
    ("big a {} JOIN big b ON b.k = a.id JOIN big c ON c.k = b.id WHERE a.k = 1", True),
    (f"{ACROSS_UNINDEXED} WHERE o.id < 4", True),
    (f"{ACROSS_UNINDEXED} WHERE o.id < 4 AND u.k > 1000", True),
    ("owner o {} LEFT JOIN unindexed u ON u.owner = o.id LEFT JOIN big b USING (k) "
     "WHERE o.id < 4", True),
    ("big a {} JOIN big b ON b.k = a.id WHERE a.id < 3000", False),  # Too many keys.
    ("big b {} JOIN small s ON s.part = b.part WHERE s.id = 1", False),  # Too many entries.
    ("big b {} LEFT JOIN small s ON s.k = b.k AND s.id < 5", False),
    ("big b {} WHERE NOT EXISTS (SELECT FROM small s WHERE s.k = b.k AND s.id < 5)", False),
]


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as db:
        db.execute(SETUP)
    return module_database


@pytest.mark.parametrize("join, is_limited", JOINS)
def test_reads_few_pages_and_loses_no_row(db, join, is_limited):
    db.execute("SET joinsample.allow_full_join = off")
    query = f"SELECT * FROM {join}"
    assert (Counter(db.execute(query.format("TABLESAMPLE join_percent(100)")))
            == Counter(db.execute(query.format(""))))

    pages, = db.execute("SELECT pg_relation_size('big') / 8192").fetchone()
    plans, = db.execute("EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) "
                        + query.format("TABLESAMPLE join_rows(3)")).fetchone()
    node = next(node for node in plan_nodes(plans[0]["Plan"]) if "Sampling Method" in node)
    assert node["Sampling Strategy"] == "group_sample"
    assert (node["Shared Hit Blocks"] + node["Shared Read Blocks"] < pages / 2) == is_limited


@pytest.mark.parametrize("marker", ["true", "weighted_by(b.id)", "stratified_by(b.part)"])
def test_draws_the_same_sample_as_a_whole_pass(db, marker):
    query = f"""SELECT * FROM big b TABLESAMPLE join_rows(5) REPEATABLE (7)
                JOIN small s ON s.k = b.k WHERE s.id < 5 AND {marker}"""
    with_index = db.execute(query).fetchall()
    with db.transaction(force_rollback=True):
        db.execute("DROP INDEX big_k_idx")
        assert db.execute(query).fetchall() == with_index
    assert len(with_index) >= 5


def test_a_pass_between_indexes_replaces_the_sequential_scan(db):
    with db.transaction(force_rollback=True):
        db.execute("""ALTER TABLE unindexed ADD pad text;
                      INSERT INTO unindexed
                      SELECT 950, id, repeat('x', 500) FROM generate_series(1, 16000) id;
                      INSERT INTO big (pad) SELECT repeat('x', 1000) FROM generate_series(1, 20000);
                      ANALYZE owner, unindexed, big""")
        query = f"SELECT * FROM {ACROSS_UNINDEXED} WHERE o.id = 2".format(
            "TABLESAMPLE join_rows(5) REPEATABLE (7)")
        node = explain(db, query)
        assert node["Sampling Strategy"] == "group_sample"
        assert node["Narrowed Inputs"] == ["o", "b"]
        by_pass = db.execute(query).fetchall()
        db.execute("CREATE INDEX ON unindexed (owner)")
        assert db.execute(query).fetchall() == by_pass
    assert len(by_pass) == 5


@pytest.mark.parametrize("leader_participates", ["on", "off"])
def test_a_pass_that_finds_too_many_partners_lets_its_workers_go(db, leader_participates):
    query = f"SELECT * FROM {ACROSS_UNINDEXED} WHERE o.id = 950".format(
        "TABLESAMPLE join_rows(5) REPEATABLE (7)")
    db.execute("SET joinsample.allow_full_join = off")
    with db.transaction(force_rollback=True):
        db.execute("INSERT INTO unindexed SELECT 950, id FROM generate_series(1, 100000) id")
        alone = db.execute(query).fetchall()
        db.execute(f"""SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0;
                       SET parallel_leader_participation = {leader_participates}""")
        node = explain(db, query)
        assert node["Workers Launched"] > 0
        assert "u" not in node["Narrowed Inputs"]
        assert db.execute(query).fetchall() == alone
        assert db.execute("DELETE FROM small").rowcount > 0  # Refused in parallel mode.
    assert len(alone) == 5
