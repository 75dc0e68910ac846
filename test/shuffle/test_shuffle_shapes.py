"""Which tables may drive a shuffle, and that it yields just the rows of the plain query."""

from collections import Counter

import psycopg
import pytest

from shuffling import MIDWAY, TABLES, force, plainly, shuffles

ALL = "ORDER BY random() LIMIT 500"


@pytest.fixture(scope="module")
def module_db(server, module_database):
    with server.connect(module_database) as db:
        db.execute(TABLES)
        db.execute("""
            CREATE TABLE loose (id int, code int UNIQUE, late int UNIQUE DEFERRABLE, few int);
            CREATE UNIQUE INDEX ON loose (few) WHERE id > 5;
            INSERT INTO loose SELECT i / 2, nullif(i, 3 + i % 2), i, i / 3
            FROM generate_series(1, 8) i;
            CREATE TABLE parent (id int PRIMARY KEY);
            CREATE TABLE child () INHERITS (parent);
            INSERT INTO parent VALUES (1), (2);
            INSERT INTO child VALUES (1), (3);
            CREATE TABLE pair (a int, b int, PRIMARY KEY (a, b));
            INSERT INTO pair SELECT i % 4, i / 4 FROM generate_series(0, 15) i;
            CREATE FUNCTION picks(n int) RETURNS SETOF int LANGUAGE sql STABLE
                AS 'SELECT id FROM track ORDER BY RANDOM() LIMIT n';
            CREATE FUNCTION atomic_picks() RETURNS SETOF int STABLE
                BEGIN ATOMIC SELECT id FROM track ORDER BY random() LIMIT 500; END;
            ANALYZE""")
        yield db


@pytest.fixture
def db(module_db):
    with module_db.transaction(force_rollback=True):
        yield force(module_db, MIDWAY)


def rows(db, query):
    return Counter(map(str, db.execute(query)))


SHUFFLED = {
    "left join": f"SELECT t.id, a.id FROM track t LEFT JOIN album a ON a.id = album_id {ALL}",
    "right join": f"SELECT t.id, a.id FROM album a RIGHT JOIN track t ON a.id = album_id {ALL}",
    "two columns": f"SELECT t.id, b FROM track t JOIN pair ON a = genre AND b = 2 {ALL}",
    "absent partner": f"""
        SELECT a.id FROM album a LEFT JOIN track t ON album_id = a.id WHERE t.id IS NULL {ALL}""",
    "exists": f"""
        SELECT id FROM album a WHERE EXISTS (SELECT FROM track WHERE album_id = a.id)
        AND NOT EXISTS (SELECT FROM loose WHERE id = a.id) AND id NOT IN (SELECT a FROM pair)
        {ALL}""",
    "whole rows": f"""
        SELECT to_jsonb(t), t, t.ctid, row_to_json(a) FROM track t
        LEFT JOIN (SELECT id, 1 AS one FROM album) a ON a.id = album_id {ALL}""",
    "grouped view": f"""
        SELECT id, n FROM album LEFT JOIN (SELECT album_id, count(*) n FROM track GROUP BY 1) s
        ON album_id = id {ALL}""",
    "first of a lateral": f"""
        SELECT a.id, s.id FROM album a, LATERAL (
            SELECT id FROM track WHERE album_id = a.id ORDER BY id LIMIT 1) s {ALL}""",
    "aggregates": f"""
        SELECT a.*, count(DISTINCT genre), string_agg(t.id::text, ',' ORDER BY t.id),
               sum(plays) FILTER (WHERE year > 2000), (SELECT count(*) FROM pair WHERE b = a.id)
        FROM album a JOIN track t ON album_id = a.id GROUP BY a.id HAVING max(plays) > 4 {ALL}""",
    "groups of two tables": f"""
        SELECT t.id, year, count(*) FROM track t JOIN album a ON a.id = album_id
        JOIN pair ON pair.a = genre GROUP BY t.id, year {ALL}""",
    "filtered groups": f"""
        SELECT * FROM (SELECT a.id, count(*) n FROM album a JOIN track ON album_id = a.id
                       GROUP BY 1) s WHERE n > 2 {ALL}""",
    "inheritance": f"SELECT id, tableoid FROM parent {ALL}",
    "partitions": f"SELECT p, p.tableoid FROM part p JOIN track USING (id) WHERE id > 2 {ALL}",
    "function": "SELECT * FROM picks(500)",
    "standard function": "SELECT * FROM atomic_picks()",
    "with query": f"""
        WITH w AS MATERIALIZED (SELECT album_id FROM track WHERE genre = 1)
        SELECT id FROM album WHERE id IN (TABLE w) {ALL}""",
    "filtered union": f"""
        SELECT * FROM (SELECT 't' AS kind, id FROM track UNION ALL SELECT 'a', id FROM album
                       UNION ALL (SELECT 'p', a FROM pair ORDER BY b, a LIMIT 2)) s
        WHERE id % 2 = 0 {ALL}""",
    "correlated": f"""
        SELECT x, s.id FROM generate_series(0, 3) x, LATERAL (
            SELECT id FROM track WHERE genre = x AND id NOT IN (SELECT b + x FROM pair) {ALL}) s""",
    "correlated union": f"""
        SELECT x, s.id FROM generate_series(0, 3) x, LATERAL (
            SELECT * FROM (SELECT id FROM track WHERE genre = x UNION ALL SELECT x) u {ALL}) s""",
    "correlated total": f"""
        SELECT x, s.* FROM generate_series(0, 3) x, LATERAL (
            SELECT id, count(*) OVER () FROM track WHERE genre = x {ALL}) s""",
    "missing weights": "SELECT id FROM track ORDER BY random() * album_id DESC LIMIT 500",
    "negative weights": "SELECT id FROM track ORDER BY random() * (plays - 5) LIMIT 500",
    "rank of text": "SELECT id FROM track ORDER BY pad, random() LIMIT 500",
}

# A row of no table stands for just one row of these.
NOT_SHUFFLED = {
    "no key": f"SELECT 1 FROM track JOIN loose ON loose.id = genre {ALL}",
    "deferrable key": f"SELECT 1 FROM track JOIN loose ON late = genre {ALL}",
    "partial key": f"SELECT 1 FROM track JOIN loose ON few = genre {ALL}",
    "half a key": f"SELECT 1 FROM track JOIN pair ON a = genre {ALL}",
    "inherited key": f"SELECT 1 FROM track JOIN parent p ON p.id = genre {ALL}",
    "inequality": f"SELECT 1 FROM track JOIN album a ON a.id <= genre {ALL}",
    "key on the nullable side": f"SELECT 1 FROM album a LEFT JOIN track ON album_id = a.id {ALL}",
    "nullable column is null": f"""
        SELECT 1 FROM album a LEFT JOIN track ON genre = a.id WHERE album_id IS NULL {ALL}""",
    "full join": f"SELECT 1 FROM album FULL JOIN track USING (id) {ALL}",
    "groups of a nullable key": f"SELECT count(*) FROM loose GROUP BY code {ALL}",
    "groups of a partner": f"""
        SELECT count(*) FROM album a JOIN track ON album_id = a.id GROUP BY a.id, genre {ALL}""",
    "rollup": f"SELECT count(*) FROM album GROUP BY ROLLUP (id) {ALL}",
    "lateral rows": f"""
        SELECT 1 FROM album a, LATERAL (SELECT FROM track WHERE album_id = a.id LIMIT 2) s {ALL}""",
    "distinct union": f"SELECT * FROM (SELECT id FROM track UNION SELECT id FROM album) s {ALL}",
    "whole row of a union": f"""
        SELECT s FROM (SELECT id FROM track UNION ALL SELECT id FROM album) s {ALL}""",
}


@pytest.mark.parametrize("name", SHUFFLED | NOT_SHUFFLED)
def test_rows(db, name):
    query = (SHUFFLED | NOT_SHUFFLED)[name]
    expected = plainly(db, lambda: rows(db, query))
    assert expected and bool(shuffles(db, query, analyze=True)) == (name in SHUFFLED)
    for trials in 0, MIDWAY, 20 * MIDWAY:
        assert rows(force(db, trials), query) == expected


def test_a_zero_weight_raises_as_it_does_without(db):
    query = "SELECT id FROM track ORDER BY -ln(random()) / (id - 1) LIMIT 1"
    assert shuffles(db, query)
    with pytest.raises(psycopg.errors.DivisionByZero):
        db.execute(query)


def test_policies_hide_rows_from_filters(db):
    db.execute("""
        CREATE ROLE shuffle_reader; GRANT SELECT ON track TO shuffle_reader;
        ALTER TABLE track ENABLE ROW LEVEL SECURITY; CREATE POLICY odd ON track USING (id % 2 = 1);
        SET LOCAL ROLE shuffle_reader""")
    query = f"SELECT id FROM track WHERE 1 / (id % 2) = 1 {ALL}"
    assert shuffles(db, query) and rows(db, query) == plainly(db, lambda: rows(db, query))


def test_a_plan_follows_its_function_and_its_key(db):
    db.execute(f"""PREPARE by_function AS SELECT * FROM picks(500);
                   PREPARE by_key AS SELECT 1 FROM track JOIN pair ON a = genre AND b = 2 {ALL}""")
    assert shuffles(db, "EXECUTE by_function") and shuffles(db, "EXECUTE by_key")
    db.execute("""CREATE OR REPLACE FUNCTION picks(n int) RETURNS SETOF int LANGUAGE sql STABLE
                      AS 'SELECT 0';
                  ALTER TABLE pair DROP CONSTRAINT pair_pkey""")
    assert db.execute("EXECUTE by_function").fetchall() == [(0,)]
    assert not shuffles(db, "EXECUTE by_key")
    db.execute("DEALLOCATE ALL")


@pytest.mark.parametrize("query", [
    f"SELECT id FROM track {ALL}",
    "SELECT * FROM (SELECT id, random() r FROM track ORDER BY r) s WHERE id + r > 3 LIMIT 9"])
def test_a_cursor_goes_backward(db, query):
    assert shuffles(db, f"DECLARE c SCROLL CURSOR FOR {query}")
    db.execute(f"DECLARE c SCROLL CURSOR FOR {query}")
    first = db.execute("FETCH ALL c").fetchall()
    assert first and db.execute("FETCH BACKWARD ALL c").fetchall() == first[::-1]


def test_setseed_repeats_it(db):
    def seeded():
        db.execute("SELECT setseed(0.25)")
        return db.execute("SELECT id, random() r FROM track ORDER BY r LIMIT 9").fetchall()

    assert seeded() == seeded()
