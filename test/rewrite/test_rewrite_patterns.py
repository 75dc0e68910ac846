"""Which queries are rewritten, wherever they stand, and which are left alone."""

import pytest

from rewriting import JOIN, TABLES, assert_sampled, samplers, turn_on

PICK = f"SELECT a.id FROM {JOIN} ORDER BY random() LIMIT 5"
COIN = f"SELECT a.id, g FROM {JOIN} WHERE random() < 0.001"
ONE_EACH = f"SELECT DISTINCT ON (g) g, b.id FROM {JOIN} ORDER BY g, random()"


def numbered(window="PARTITION BY g ORDER BY random()", more="", ending=""):
    return f"(SELECT g, row_number() OVER ({window}) AS n {more} FROM {JOIN} {ending})"


@pytest.fixture(scope="module")
def module_db(server, module_database):
    with server.connect(module_database) as db:
        db.execute(TABLES)
        db.execute(f"""
            CREATE TABLE picked (id int);
            INSERT INTO picked SELECT generate_series(1, 300);
            CREATE VIEW pick AS {PICK};
            CREATE VIEW pair AS SELECT a.id, b.id AS other FROM {JOIN};
            CREATE TABLE large AS SELECT id, id / 10 AS parent FROM generate_series(1, 30000) id;
            CREATE UNIQUE INDEX ON large (id);
            CREATE INDEX ON large (parent);
            ANALYZE large;
            CREATE SEQUENCE counter;
            CREATE SCHEMA mine;
            CREATE FUNCTION mine.random() RETURNS float8 LANGUAGE plpgsql AS 'BEGIN RETURN 0; END';
            CREATE FUNCTION mine.tenths(x float8, y float8) RETURNS int IMMUTABLE
                RETURN btfloat8cmp(round(x * 10), round(y * 10));
            CREATE FUNCTION mine.below(x float8, y float8) RETURNS bool
                RETURN mine.tenths(x, y) < 0;
            CREATE FUNCTION mine.same(x float8, y float8) RETURNS bool RETURN mine.tenths(x, y) = 0;
            CREATE OPERATOR mine.< (FUNCTION = mine.below, LEFTARG = float8, RIGHTARG = float8);
            CREATE OPERATOR mine.= (FUNCTION = mine.same, LEFTARG = float8, RIGHTARG = float8);
            CREATE OPERATOR CLASS mine.tenths FOR TYPE float8 USING btree AS
                OPERATOR 1 mine.<, OPERATOR 3 mine.=, FUNCTION 1 mine.tenths;
            CREATE EXTENSION file_fdw;
            CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
            CREATE FOREIGN TABLE outside (k int) SERVER files OPTIONS (filename '/dev/null')""")
        yield turn_on(db)


@pytest.fixture
def db(module_db):
    with module_db.transaction(force_rollback=True):
        yield module_db


REWRITTEN = {
    "limit": (PICK, 5),
    "offset": (f"{PICK} OFFSET 7", 5),
    "fetch first": (f"SELECT * FROM {JOIN} ORDER BY random() DESC FETCH FIRST ROW ONLY", 1),
    "uuid": (f"SELECT * FROM {JOIN} ORDER BY gen_random_uuid() LIMIT 2", 2),
    "a key after it": (f"SELECT * FROM {JOIN} ORDER BY random(), a.id LIMIT 2", 2),
    "no columns": (f"SELECT FROM {JOIN} ORDER BY random() LIMIT 2", 2),
    "whole rows": (f"SELECT a, b.ctid FROM {JOIN} ORDER BY random() LIMIT 2", 2),
    "limit from a subquery": (f"SELECT 1 FROM {JOIN} ORDER BY random() LIMIT (SELECT 3)", 3),
    "outer join": ("SELECT * FROM a LEFT JOIN b USING (k) ORDER BY random() LIMIT 2", 2),
    "subquery in the select list": (f"""
        SELECT EXISTS (SELECT FROM picked WHERE id = a.id) FROM {JOIN}
        ORDER BY random() LIMIT 2""", 2),
    "over a view": ("SELECT * FROM pair ORDER BY random() LIMIT 3", 3),
    "in a view": ("SELECT * FROM pick", 5),
    "in FROM": (f"SELECT * FROM ({PICK}) s JOIN picked USING (id)", 5),
    "in WITH": (f"WITH s AS ({PICK}) SELECT * FROM s", 5),
    "in WITH, read twice": (f"WITH s AS ({PICK}) TABLE s UNION ALL TABLE s", 10),
    "in UNION": (f"({PICK}) UNION ALL SELECT 0", 6),
    "in the select list": (f"SELECT unnest(ARRAY({PICK}))", 5),
    "under LATERAL": (f"""
        SELECT * FROM generate_series(1, 3) x, LATERAL (
            SELECT a.id FROM {JOIN} WHERE a.id > x ORDER BY random() LIMIT 2) s""", 6),
    "under a clause": (f"SELECT * FROM ({PICK}) s, joinsample.result TABLESAMPLE join_rows(2)", 2),
    "under a limit": (f"SELECT * FROM ({PICK}) s LIMIT 2", 2),
    "in INSERT": (f"INSERT INTO picked {PICK}", 5),
    "in UPDATE": (f"UPDATE picked SET id = 0 WHERE id = ({PICK[:-1]}1)", 1),
    "in DELETE": (f"DELETE FROM picked WHERE id IN ({PICK[:-1]}1)", 1),
    "in MERGE": (f"""
        MERGE INTO picked USING ({PICK}) s ON false
        WHEN NOT MATCHED THEN INSERT VALUES (s.id)""", 5),
    "coin": (COIN, None),
    "coin among terms": (f"""
        SELECT * FROM {JOIN} WHERE a.id > 2 AND (0.001::real > random() AND b.id > 2)
        AND EXISTS (SELECT FROM picked WHERE id = a.id)""", None),
    "coin, counted": (f"SELECT count(*) FROM {JOIN} WHERE random() <= 1.0 / 1000", 1),
    "coin, grouped outside": (f"SELECT g, count(*) FROM ({COIN}) s WHERE id > 2 GROUP BY g", None),
    "coin, grouped": (f"SELECT g FROM {JOIN} WHERE random() < 0.001 GROUP BY g", None),
    "coin in INSERT": (f"INSERT INTO picked SELECT a.id FROM {JOIN} WHERE random() < 0.001", None),
    "distinct on": (ONE_EACH, 3),
    "distinct on two": (f"""
        SELECT DISTINCT ON (g, a.k % 1000) b.id FROM {JOIN}
        ORDER BY a.k % 1000, g, random()""", 4),
    "distinct on, filtered outside": (f"SELECT * FROM ({ONE_EACH}) s WHERE g = 1", 1),
    "row number": (f"SELECT * FROM {numbered()} s WHERE n <= 2", 6),
    "row number less one": (f"SELECT * FROM {numbered()} s WHERE n - 1 <= 2", 9),
    "row number below": (f"SELECT * FROM {numbered()} s WHERE 3 > n AND g = 0", 2),
    "row number equal": (f"SELECT * FROM {numbered()} s WHERE n = 2", 3),
    "row number between": (f"SELECT * FROM {numbered()} s WHERE n BETWEEN 2 AND 5", 12),
    "row number in all": (f"SELECT * FROM {numbered('ORDER BY random()')} s WHERE n <= 2", 2),
    "row number in WITH": (f"""
        WITH s AS {numbered()}, t AS (SELECT * FROM s WHERE n <= 2) TABLE t""", 6),
    "row number in ON": (f"""
        SELECT * FROM generate_series(0, 2) x LEFT JOIN {numbered()} s ON g = x AND n <= 2""", 5),
}

LEFT_ALONE = {
    "a group that may fail off the join": f"""
        SELECT DISTINCT ON (100 / a.k) 1 FROM {JOIN} ORDER BY 100 / a.k, random()""",
    "no limit": f"SELECT a.id FROM {JOIN} ORDER BY random()",
    "only an offset": f"SELECT a.id FROM {JOIN} ORDER BY random() OFFSET 5",
    "with ties": f"SELECT a.id FROM {JOIN} ORDER BY random() FETCH FIRST 5 ROWS WITH TIES",
    "a volatile limit": f"{PICK} * random()",
    "value shown": f"SELECT a.id, random() FROM {JOIN} ORDER BY random() LIMIT 5",
    "value shown by name": f"SELECT random() AS r FROM {JOIN} ORDER BY r LIMIT 5",
    "value from below": f"""
        SELECT id FROM (SELECT a.id, random() r FROM {JOIN}) s ORDER BY r LIMIT 5""",
    "weighted key": f"SELECT a.id FROM {JOIN} ORDER BY random() * a.id LIMIT 5",
    "a key before it": f"SELECT a.id FROM {JOIN} ORDER BY g, random() LIMIT 5",
    "the user's function": f"SELECT a.id FROM {JOIN} ORDER BY mine.random() LIMIT 5",
    "the user's order": f"""
        SELECT 1 FROM {JOIN} ORDER BY random() USING OPERATOR(mine.<), a.id LIMIT 5""",
    "group by": f"SELECT a.id FROM {JOIN} GROUP BY a.id ORDER BY random() LIMIT 5",
    "aggregate": f"SELECT count(*) FROM {JOIN} ORDER BY random() LIMIT 5",
    "having": f"SELECT 1 FROM {JOIN} HAVING true ORDER BY random() LIMIT 5",
    "distinct": f"SELECT DISTINCT a.id, random() FROM {JOIN} ORDER BY random() LIMIT 5",
    "window": f"SELECT sum(g) OVER () FROM {JOIN} ORDER BY random() LIMIT 5",
    "set-returning function": f"SELECT generate_series(1, g) FROM {JOIN} ORDER BY random() LIMIT 5",
    "row locks": f"{PICK} FOR UPDATE",
    "row locks from above": f"SELECT * FROM ({PICK}) s FOR SHARE",
    "volatile output": f"SELECT nextval('counter') FROM {JOIN} ORDER BY random(), 1 LIMIT 5",
    "volatile filter": f"""
        SELECT 1 FROM {JOIN} WHERE nextval('counter') > a.id ORDER BY random() LIMIT 5""",
    "volatile subquery": f"""
        SELECT 1 FROM {JOIN} WHERE a.id < (SELECT nextval('counter') + b.id)
        ORDER BY random() LIMIT 5""",
    "volatile input": """
        SELECT 1 FROM a JOIN (SELECT k, nextval('counter') FROM b) b USING (k)
        ORDER BY random() LIMIT 5""",
    "sampled table": "SELECT 1 FROM a TABLESAMPLE system(50), b ORDER BY random() LIMIT 5",
    "join_* clause": "SELECT 1 FROM a TABLESAMPLE join_rows(50), b ORDER BY random() LIMIT 5",
    "foreign table": "SELECT 1 FROM a, b, outside ORDER BY random() LIMIT 5",
    "no table": "SELECT 1 FROM generate_series(1, 100000) ORDER BY random() LIMIT 5",
    "lateral item": f"SELECT 1 FROM {JOIN}, generate_series(1, a.k) ORDER BY random() LIMIT 5",
    "tiny table": "SELECT * FROM a ORDER BY random() LIMIT 5",
    "most of the join": f"SELECT * FROM {JOIN} ORDER BY random() LIMIT 20000",
    "limit all": f"SELECT * FROM {JOIN} ORDER BY random() LIMIT ALL",
    "a likely coin": f"SELECT * FROM {JOIN} WHERE random() < 0.5",
    "tiny strata": "SELECT DISTINCT ON (id) * FROM large ORDER BY id, random()",
    "exists": f"SELECT EXISTS ({PICK})",
    "coin in ON": f"SELECT 1 FROM {JOIN} AND random() < 0.001",
    "coin under OR": f"{COIN} OR a.id = 1",
    "coin of one table": "SELECT 1 FROM (SELECT * FROM a WHERE random() < 0.01) a JOIN b USING (k)",
    "coin in IN": f"SELECT 1 FROM {JOIN} WHERE a.id IN (SELECT id FROM a WHERE random() < 0.01)",
    "coin by row": f"SELECT 1 FROM {JOIN} WHERE random() < a.id / 1e6",
    "coin reversed": f"SELECT 1 FROM {JOIN} WHERE random() > 0.999",
    "coin equal": f"SELECT 1 FROM {JOIN} WHERE random() = 0.001",
    "coin of the user's": f"SELECT 1 FROM {JOIN} WHERE mine.random() < 0.001",
    "coin by the user's operator": f"SELECT 1 FROM {JOIN} WHERE random() OPERATOR(mine.<) 0.001",
    "coin that may fail": f"SELECT 1 FROM {JOIN} WHERE random() < 1.0 / (SELECT count(*) FROM a)",
    "two coins": f"{COIN} AND random() < 0.5",
    "coin, limited": f"{COIN} LIMIT 1",
    "coin, limited outside": f"SELECT * FROM ({COIN}) s LIMIT 1",
    "coin, for a maximum": f"SELECT max(a.id) FROM {JOIN} WHERE random() < 0.001",
    "coin in EXISTS": f"SELECT EXISTS (SELECT FROM ({COIN}) s)",
    "coin in a cursor": f"DECLARE c CURSOR FOR {COIN}",
    "coin in DELETE": "DELETE FROM a USING b WHERE random() < 0.001",
    "distinct on, a key between": f"""
        SELECT DISTINCT ON (g) 1 FROM {JOIN} ORDER BY g, b.id, random()""",
    "distinct on the value": f"SELECT DISTINCT ON (g, random()) 1 FROM {JOIN} ORDER BY g, random()",
    "distinct on, value shown": f"SELECT DISTINCT ON (g) random() FROM {JOIN} ORDER BY g, random()",
    "distinct on, limited": f"{ONE_EACH} LIMIT 1",
    "distinct on the user's order": f"""
        SELECT DISTINCT ON (a.id / 1e3::float8) 1 FROM {JOIN}
        ORDER BY a.id / 1e3::float8 USING OPERATOR(mine.<), random()""",
    "row number unbounded": f"SELECT * FROM {numbered()} s",
    "row number above": f"SELECT * FROM {numbered()} s WHERE n >= 2",
    "row number under OR": f"SELECT * FROM {numbered()} s WHERE n <= 2 OR g = 1",
    "row number by row": f"SELECT * FROM {numbered()} s WHERE n <= g",
    "bound on another column": f"SELECT * FROM {numbered()} s WHERE g <= 2",
    "row number, preserved": f"SELECT * FROM {numbered()} s LEFT JOIN picked ON n <= 2",
    "row number, fully joined": f"""
        SELECT * FROM picked FULL JOIN {numbered()} s ON id = g AND n <= 2""",
    "row number, read twice": f"WITH s AS {numbered()} SELECT * FROM s WHERE n <= 2 UNION TABLE s",
    "row number, volatile reader": f"""
        SELECT * FROM {numbered()} s WHERE nextval('counter') > g AND n <= 2""",
    "row number, a key before it": f"""
        SELECT * FROM {numbered('ORDER BY g, random()')} s WHERE n <= 2""",
    "row number and count": f"""
        SELECT * FROM {numbered(more=', count(*) OVER (PARTITION BY g)')} s WHERE n <= 2""",
    "row number and lead": f"""
        SELECT * FROM {numbered(more=', lead(g) OVER (PARTITION BY g ORDER BY random())')} s
        WHERE n <= 2""",
    "row number, value used twice": f"""
        SELECT * FROM {numbered(ending='ORDER BY random()')} s WHERE n <= 2""",
    "row number, limited": f"SELECT * FROM {numbered(ending='LIMIT 9')} s WHERE n <= 2",
    "rank": f"SELECT * FROM {numbered().replace('row_number', 'rank')} s WHERE n <= 2",
}


@pytest.mark.parametrize("name", REWRITTEN)
def test_rewritten(db, name):
    query, rows = REWRITTEN[name]
    with db.transaction(force_rollback=True):
        assert_sampled(db, query)
    count = db.execute(query).rowcount
    assert count == rows if rows else 0 < count < 100


@pytest.mark.parametrize("name", LEFT_ALONE)
def test_left_alone(db, name):
    """The plan is the very one that the query has without the setting."""
    explain = f"EXPLAIN (VERBOSE) {LEFT_ALONE[name]}"
    plan = db.execute(explain).fetchall()
    db.execute("SET LOCAL joinsample.order_by_random = off")
    assert plan == db.execute(explain).fetchall()


FAMILY = "large p JOIN large c ON c.parent = p.id WHERE p.id = 7"
CHILDREN = set(range(70, 80))


@pytest.mark.parametrize("select, outcomes", [
    (f"SELECT c.id FROM {FAMILY} AND x > 0 ORDER BY random() LIMIT 1", CHILDREN),
    (f"SELECT c.id FROM {FAMILY} AND x > 0 AND random() < 0.5", CHILDREN),
    (f"SELECT least(count(c.id), 1) FROM {FAMILY} AND x > 0 AND random() < 0.05", {0, 1}),
    (f"SELECT DISTINCT ON (c.id % 2) c.id FROM {FAMILY} AND x > 0 ORDER BY c.id % 2, random()",
     CHILDREN),
    (f"SELECT 1 FROM {FAMILY} AND x > 0 ORDER BY random() LIMIT 1", {1}),
    ("SELECT id FROM large WHERE parent = 7 + x * 0 ORDER BY random() LIMIT 1", CHILDREN)])
def test_a_tiny_join_keeps_postgresqls_plan(db, select, outcomes):
    query = f"SELECT unnest(ARRAY({select})) FROM generate_series(1, 300) x"
    plan = str(db.execute(f"EXPLAIN (VERBOSE) {query}").fetchall())
    assert "JoinSample" not in plan and "Index" in plan
    assert {value for value, in db.execute(query)} == outcomes


@pytest.mark.parametrize("query, written, method", [
    (PICK, "ORDER BY random() LIMIT", "join_rows"),
    (REWRITTEN["uuid"][0], "ORDER BY gen_random_uuid() LIMIT", "join_rows"),
    (COIN, "WHERE random()", "join_bernoulli"),
    (ONE_EACH, "DISTINCT ON ... ORDER BY random()", "join_rows"),
    (REWRITTEN["row number"][0], "row_number() OVER (ORDER BY random())", "join_rows")])
def test_explain_says_what_was_written(db, query, written, method):
    node, = samplers(db, query)
    assert (node["Rewritten From"], node["Sampling Method"]) == (written, method)
