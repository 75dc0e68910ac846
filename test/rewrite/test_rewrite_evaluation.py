"""No expression runs that PostgreSQL's plan is sure not to run, and values stay as they are."""

from collections import Counter

import pytest

from rewriting import samplers, turn_on

# With the setting: by a shuffle, and by the sampler. Then with each kind of clause.
WAYS = {
    "shuffle": "SELECT 1 FROM {0} {1} ORDER BY random() LIMIT 5",
    "sampler": "SELECT 1 FROM {0} {1} ORDER BY gen_random_uuid() LIMIT 5",
    "clause": "SELECT 1 FROM {0} TABLESAMPLE join_rows(5) {1}",
    "report": """SELECT generate_series(1, least(5, (estimate_count(*)).value::int)) * 0 + 1
                 FROM {0} TABLESAMPLE join_within(0) {1}""",
}


@pytest.fixture(scope="module")
def db(server, module_database):
    with server.connect(module_database) as db:
        db.execute("""
            CREATE TABLE f AS SELECT i AS id, i % 100 AS x FROM generate_series(1, 60000) i;
            CREATE TABLE d AS SELECT i AS id, 'n' || i AS name FROM generate_series(0, 999) i;
            ALTER TABLE f ADD PRIMARY KEY (id);
            ALTER TABLE d ADD PRIMARY KEY (id);
            CREATE TABLE p (id int, k int) PARTITION BY LIST (k);
            CREATE TABLE p0 PARTITION OF p FOR VALUES IN (0);
            CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1);
            INSERT INTO p SELECT i % 10, i % 2 FROM generate_series(1, 60000) i;
            CREATE TABLE h (id int, k int);
            CREATE TABLE h0 (CHECK (k = 0)) INHERITS (h);
            INSERT INTO h0 SELECT id, 0 FROM p;
            ANALYZE;
            SET plan_cache_mode = force_generic_plan""")
        yield turn_on(db)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("table, rest, rows", [
    ("f", "WHERE $1 <> '' AND x = $1::int", 0),
    ("f", "WHERE x = $1::int AND length(upper(lower($1)) || $1) > 0", 0),
    ("f", "JOIN d ON d.id = x + $1::int WHERE $1 <> ''", 0),
    ("f", "LEFT JOIN d ON d.id = x AND $1 <> '' AND d.id > $1::int", 5),
    ("f", "WHERE x + 0 < 0 AND x > length($1) / length($1)", 0),
    ("f", "WHERE x < 0 AND x = (SELECT $1::int)", 0),
    ("p", "WHERE CASE WHEN id < 0 THEN id > $1::int ELSE true END", 5),
    ("p", "WHERE CASE WHEN k < 0 THEN k > $1::int ELSE true END", 5),
    ("p", "WHERE $1 <> '' AND id = $1::int", 0),
    ("p", "WHERE id < 0 AND id = (SELECT $1::int)", 0),
    ("h", "WHERE id < 0 AND k = $1::int", 0)])
def test_a_guard_holds(db, way, table, rest, rows):
    db.execute(f"""DEALLOCATE ALL; PREPARE plain (text) AS SELECT 1 FROM {table} {rest} LIMIT 5;
                   PREPARE ours (text) AS {WAYS[way].format(table, rest)};
                   SET joinsample.debug_rewriting = force""")
    assert "Custom Scan" in str(db.execute("EXPLAIN EXECUTE ours('1')").fetchall())
    assert db.execute("EXECUTE plain('')").rowcount == rows
    assert db.execute("EXECUTE ours('')").fetchall() == [(1,)] * rows


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("table", ["f", "p"])
def test_an_outer_value_is_guarded(db, way, table):
    assert db.execute(f"""
        SELECT o, (SELECT count(*)
                   FROM ({WAYS[way].format(table, "WHERE o <> 0 AND id > 1 / o")}) s),
               CASE WHEN o <> 0 THEN ({WAYS[way].format(table, "WHERE id = 1 / o")}
                                      {"LIMIT 1" * (way in ("clause", "report"))}) END IS NULL
        FROM generate_series(0, 0) o""").fetchall() == [(0, 0, True)]


@pytest.mark.parametrize("way", ["shuffle", "sampler", "clause"])
def test_a_false_guard_reads_nothing(db, way):
    query = WAYS[way].format("f", "WHERE current_user = 'nobody' AND x > 1")
    plan, = db.execute(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {query}").fetchone()
    assert "Custom Scan" in str(plan) and plan[0]["Plan"]["Shared Hit Blocks"] < 10


@pytest.mark.parametrize("probability", [
    "(SELECT 100.0 / count(*) FROM f WHERE x = 500)", "(SELECT 0.01 FROM d)",
    "(SELECT 1 / (x - x) FROM f LIMIT 1)"])
def test_a_probability_waits_for_a_row(db, probability):
    assert db.execute(f"SELECT FROM f WHERE x = 500 AND random() < {probability}").rowcount == 0


@pytest.mark.parametrize("rewriting", ["auto", "force"])
@pytest.mark.parametrize("shuffle", ["random()", "gen_random_uuid()"])
@pytest.mark.parametrize("query", [
    """SELECT f.id, row_to_json(a) FROM f LEFT JOIN (SELECT id, name FROM d) a ON a.id = f.id
       WHERE f.id IN (7, 2000) ORDER BY {} LIMIT 10""",
    """SELECT to_jsonb(j) FROM f, jsonb_each('{{"a": 1}}') j WHERE id = 7 ORDER BY {} LIMIT 10""",
    """WITH a AS MATERIALIZED (SELECT * FROM d WHERE id = 7)
       SELECT to_jsonb(a) FROM f JOIN a ON a.id = f.id ORDER BY {} LIMIT 10""",
    """SELECT (r).key FROM (SELECT j AS r FROM f, jsonb_each('{{"a": 1}}') j WHERE id = 7
                            ORDER BY {} LIMIT 10) s"""])
def test_records_keep_their_values(db, query, shuffle, rewriting):
    db.execute(f"SET joinsample.debug_rewriting = {rewriting}")
    query = query.format(shuffle)
    ours = Counter(map(str, db.execute(query)))
    assert rewriting == "force" or not samplers(db, query)
    with db.transaction(force_rollback=True):
        db.execute("SET LOCAL joinsample.order_by_random = off")
        assert ours and ours == Counter(map(str, db.execute(query)))
