"""Each way that `auto` can take is exact, and a seeded sample is the same whichever is taken."""

import itertools
from collections import Counter

import pytest

from distribution import Join, check_fresh_join, check_join
from scripts.throwaway import explain, plan_nodes

# Author 1 has 400 books. Most pages are all-visible, some with redirects; the rest have dead rows.
SETUP = """
    CREATE TABLE author (id int PRIMARY KEY, team int, pad text);
    INSERT INTO author SELECT id, id / 4, repeat('a', 200) FROM generate_series(1, 2000) id;
    CREATE TABLE book (id int PRIMARY KEY, author int, year int, pad text) WITH (fillfactor = 80);
    INSERT INTO book SELECT id, CASE WHEN id % 25 < 2 AND id <= 5000 THEN 1 ELSE 2 + id % 1500 END,
                            id % 50, repeat('b', 300) FROM generate_series(1, 12000) id;
    CREATE TABLE fan AS SELECT id, id % 2000 AS author, repeat('f', 600) AS pad
    FROM generate_series(1, 10000) id;
    CREATE INDEX ON author (team);
    CREATE INDEX ON book (author);
    CREATE INDEX ON fan (author);
    UPDATE book SET pad = 'redirected' WHERE id % 50 = 0;

    CREATE TABLE place AS SELECT id, point(id % 100, id / 100) AS p
    FROM generate_series(1, 15000) id;
    CREATE INDEX ON place USING gist (p);
    CREATE TABLE zone AS SELECT id, box(p, p + point(1, 1)) AS b FROM place WHERE id % 1500 = 7;

    CREATE TABLE shelf (id int PRIMARY KEY, label text) PARTITION BY RANGE (id);
    CREATE TABLE shelf_low PARTITION OF shelf FOR VALUES FROM (0) TO (500);
    CREATE TABLE shelf_hashed PARTITION OF shelf FOR VALUES FROM (500) TO (1000)
    PARTITION BY HASH (id);
    CREATE TABLE shelf_even PARTITION OF shelf_hashed FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE shelf_odd PARTITION OF shelf_hashed FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    CREATE TABLE shelf_rest (label text, id int NOT NULL);
    ALTER TABLE shelf ATTACH PARTITION shelf_rest DEFAULT;
    INSERT INTO shelf SELECT id, 'shelf ' || id FROM generate_series(0, 1400) id WHERE id % 9 > 0;
    CREATE TABLE hashed (id int PRIMARY KEY) PARTITION BY HASH (id);
    CREATE TABLE hashed_0 PARTITION OF hashed FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE hashed_1 PARTITION OF hashed FOR VALUES WITH (MODULUS 4, REMAINDER 1);
    CREATE TABLE hashed_3 PARTITION OF hashed FOR VALUES WITH (MODULUS 4, REMAINDER 3);
    INSERT INTO hashed SELECT id FROM shelf;
    CREATE TABLE listed (id int PRIMARY KEY) PARTITION BY LIST (id);
    CREATE TABLE listed_few PARTITION OF listed FOR VALUES IN (1, 2, 3, 49);
    CREATE TABLE listed_rest PARTITION OF listed DEFAULT;
    INSERT INTO listed SELECT id FROM generate_series(0, 49) id WHERE id % 7 <> 3;
"""
AFTER_VACUUM = """
    UPDATE book SET pad = 'in a HOT chain' WHERE id IN (26, 1025, 1026);
    UPDATE book SET author = 1 WHERE id = 7777;
    UPDATE book SET author = 2 WHERE id = 2000;
    DELETE FROM book WHERE id IN (75, 3001);
"""

METHODS = [("join_rows", 4), ("join_draws", 4), ("join_percent", 1), ("join_bernoulli", 1)]
BOOKS = "author a {} JOIN book b ON b.author = a.id"
SMALL = Join(BOOKS, "b.id BETWEEN 100 AND 119")
TIMES = 3000


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as db:
        db.execute(SETUP)
        db.execute("VACUUM ANALYZE")
        db.execute(AFTER_VACUUM)
    return module_database


def pages(db, *tables):
    return sum(db.execute("SELECT pg_relation_size(%s) / 8192", [t]).fetchone()[0] for t in tables)


def mislead(db, table, rows):
    """Until the transaction ends, the planner believes that the table has so many rows."""
    db.execute(f"UPDATE pg_class SET reltuples = {rows} WHERE oid = '{table}'::regclass")


@pytest.mark.parametrize("method, argument",
                         [*METHODS[:2], ("join_percent", 10), ("join_bernoulli", 10)])
def test_a_small_join_is_left_to_postgresql(db, method, argument):
    plan = check_fresh_join(db, SMALL, method, argument, "naive", TIMES)
    assert "costs less" in plan["Full Join Reason"] and plan["Join Size"] == 20


@pytest.mark.parametrize("method, argument", METHODS)
@pytest.mark.parametrize("join, narrowed", [
    (Join(BOOKS, "a.id = 1"), ["a", "b"]),
    (Join(BOOKS + " JOIN fan f ON f.author = a.id", "a.id = 1", "b.id, f.id"), ["a", "b", "f"])],
    ids=["root", "leaf"])
def test_partners_are_counted_in_the_index(db, join, narrowed, method, argument):
    argument = argument / 5 if "fan" in join.tables and argument == 1 else argument
    plan = check_join(db, join, method, argument, "group_sample", TIMES)
    assert plan["Narrowed Inputs"] == narrowed and "in an index" in plan["Strategy Reason"]


def test_counting_in_the_index_skips_the_table(db):
    plans, = db.execute(f"""EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) SELECT * FROM
        {BOOKS.format("TABLESAMPLE join_rows(2)")} WHERE a.id = 1""").fetchone()
    node, *_ = plan_nodes(plans[0]["Plan"])
    size, on_pages = db.execute("""SELECT count(*), count(DISTINCT (ctid::text::point)[0])
                                   FROM book WHERE author = 1""").fetchone()
    assert node["Join Size"] == size
    assert node["Shared Hit Blocks"] + node["Shared Read Blocks"] < on_pages / 4


@pytest.mark.parametrize("beyond, strategy", [(-1, "naive"), (0, "naive"), (1, "group_sample")])
def test_the_size_up_to_which_a_seeded_join_is_ranked(db, beyond, strategy):
    rows = pages(db, "author", "book") // 32 + beyond
    join = Join(BOOKS, f"b.id > 100 AND b.id <= 100 + {rows}")
    with db.transaction(force_rollback=True):
        mislead(db, "book", 3000)
        plan = check_join(db, join, "join_rows", 3, strategy, 2 * TIMES)
        by_plan = db.execute(join.sampled("join_rows", 3, 20)).fetchone()
    assert plan.get("Join Plan Abandoned", False) == (beyond > 0)

    db.execute("SET enable_indexscan = off; SET enable_bitmapscan = off")
    plan = explain(db, join.sampled("join_rows", 3, 1))
    assert plan["Sampling Strategy"] == "group_sample"
    assert ("Enumeration Reason" in plan) == (beyond <= 0)
    assert db.execute(join.sampled("join_rows", 3, 20)).fetchone() == by_plan


@pytest.mark.parametrize("tables", [BOOKS, BOOKS + " JOIN fan f ON f.author = a.id"])
def test_index_entries_are_numbered_as_their_rows(db, tables):
    """Redirects put the entries of a page in another order than its rows."""
    statement = Join(tables, "a.id IN (1, 2)").sampled("join_rows", 5, 200)
    through_indexes = db.execute(statement).fetchone()
    with db.transaction(force_rollback=True):
        db.execute("DROP INDEX book_author_idx")
        assert "b" not in explain(db, statement)["Narrowed Inputs"]
        assert db.execute(statement).fetchone() == through_indexes


LOOKED_UP = {
    "not exists": Join("loan a {}", """NOT EXISTS (
        SELECT FROM book b WHERE b.author = a.author AND b.year < 5)""", "a.id"),
    "exists over two tables": Join("loan a {}", """EXISTS (
        SELECT FROM book b JOIN author c ON c.id = b.id / 8
        WHERE b.author = a.author AND c.team % 3 > 0)""", "a.id"),
    "exists with a condition": Join("loan a {}", """EXISTS (
        SELECT FROM book b WHERE b.author = a.author AND (a.id + b.id) % 11 < 3)""", "a.id"),
    "<>": Join("loan a {} JOIN author b ON b.id = a.author AND b.team <> a.year"),
    "<": Join("loan a {} LEFT JOIN author b ON b.id = a.author AND b.team < a.year * 5"),
    "range partitions": Join("loan a {} JOIN shelf b ON b.id = a.author"),
    "hash partitions": Join("loan a {} JOIN hashed b ON b.id = a.author"),
    "list partitions": Join("loan a {} JOIN listed b ON b.id = a.year"),
}


@pytest.fixture(scope="module")
def roomy(server, database):
    with server.connect(database) as db:
        db.execute("""CREATE TABLE ballast (id int PRIMARY KEY, pad text) WITH (fillfactor = 10);
                      INSERT INTO ballast SELECT id, repeat('x', 500)
                      FROM generate_series(1, 4000) id;
                      CREATE TABLE loan AS SELECT id, 2 + id % 1900 AS author, id % 50 AS year
                      FROM generate_series(1, 5000) id""")


@pytest.mark.parametrize("name, method",
                         zip(LOOKED_UP, itertools.cycle(["join_rows", "join_draws"])))
def test_look_ups(db, roomy, name, method):
    """The ballast makes reading the inputs dear, so that every pilot chooses look-ups."""
    join = LOOKED_UP[name]
    join = Join(join.tables + " LEFT JOIN ballast ON ballast.id = a.id", join.where, join.identity)
    plan = check_join(db, join, method, 2, "olken", TIMES)
    assert "Join Size" not in plan


@pytest.mark.parametrize("name", ["not exists", "<>", "range partitions"])
def test_an_estimate_keeps_its_exact_count_and_the_sample(db, roomy, name):
    join = LOOKED_UP[name]
    rest = f"{join.tables} LEFT JOIN ballast ON ballast.id = a.id WHERE {join.where}"
    sampled = rest.format("TABLESAMPLE join_rows(3) REPEATABLE (1)")
    query = f"""SELECT array_agg(a.id), (estimate_count(*)).value, (estimate_count(*)).stderr
                FROM {sampled}"""
    assert explain(db, query)["Sampling Strategy"] == "olken"
    assert db.execute(query).fetchone() == (
        *db.execute(f"SELECT array_agg(a.id) FROM {sampled}").fetchone(),
        *db.execute(f"SELECT count(*) FROM {rest.format('')}").fetchone(), 0)


def test_an_estimate_keeps_its_exact_count_beside_a_lateral_item(db, roomy):
    query = """SELECT (estimate_count(*)).value, (estimate_count(*)).stderr
               FROM loan a TABLESAMPLE join_rows(3) JOIN ballast b ON b.id = a.author,
               LATERAL (SELECT count(*) FROM book WHERE author = a.author) c"""
    assert explain(db, query)["Sampling Strategy"] == "olken"
    assert db.execute(query).fetchone() == (5000, 0)


def test_a_policy_that_reads_no_column_hides_partners(db, roomy):
    with db.transaction(force_rollback=True):
        db.execute("""CREATE ROLE shut_out; GRANT SELECT ON loan, ballast TO shut_out;
                      ALTER TABLE ballast ENABLE ROW LEVEL SECURITY; ANALYZE loan;
                      CREATE POLICY admins ON ballast USING (current_setting('app.admin') = 'on');
                      SET LOCAL ROLE shut_out; SET LOCAL joinsample.allow_full_join = off""")
        query = """SELECT FROM loan a TABLESAMPLE join_rows(2)
                   WHERE {} (SELECT FROM ballast WHERE id = a.author)"""
        for admin, found, missing in ("on", "EXISTS", "NOT EXISTS"), \
                ("off", "NOT EXISTS", "EXISTS"):
            db.execute(f"SET LOCAL app.admin = '{admin}'")
            plan = explain(db, query.format(found))
            assert (plan["Sampling Strategy"], plan["Actual Rows"]) == ("olken", 2)
            assert db.execute(query.format(missing)).fetchall() == []


def test_a_working_table_is_read_only_once(db):
    query = """WITH RECURSIVE r (id, depth) AS (
                   SELECT id % 2000, 0 FROM generate_series(1, 60000) id WHERE id + 0 = id UNION ALL
                   SELECT b.id, depth + 1 FROM book b {} JOIN r ON b.id = r.id WHERE depth + 0 = 0)
               SELECT count(*) FROM r"""
    assert (db.execute(query.format("TABLESAMPLE join_percent(100)")).fetchone()
            == db.execute(query.format("")).fetchone())


@pytest.mark.parametrize("check", [check_join, check_fresh_join])
def test_a_join_that_only_an_index_of_postgresql_can_serve(db, check):
    plan = check(db, Join("zone a {} JOIN place b ON p <@ a.b"), "join_rows", 4, "naive", TIMES)
    assert plan["Join Rows Computed"] == 40


def test_a_band_join_from_a_selective_filter_is_left_to_postgresql(db):
    join = Join("book a {} JOIN book b ON b.id BETWEEN a.id AND a.id + 1", "a.id <= 10")
    assert check_join(db, join, "join_rows", 2, "naive", TIMES)["Join Rows Computed"] == 20


# The planner expects each of these to keep one row in 200, and they keep all.
UNDERRATED = "a.id * 0 = 0 AND b.id * 0 = 0 AND c.id * 0 = 0"
RUNAWAY = f"""FROM book a {{}} JOIN book b ON b.id / 1000 = a.id / 1000
              JOIN book c ON c.year = b.year
              WHERE a.id BETWEEN (SELECT 0) AND (SELECT 9000) AND {UNDERRATED}"""


@pytest.mark.parametrize("seed", ["", "REPEATABLE (1)"])
@pytest.mark.parametrize("more", ["true", "(a.id + b.id + c.id) % 2 = 0"])
def test_a_plan_made_from_wrong_statistics_is_abandoned(db, seed, more):
    db.execute("SET random_page_cost = 0.01; SET seq_page_cost = 0.01; SET cpu_operator_cost = 0")
    plan = explain(db, f"SELECT * {RUNAWAY.format(f'TABLESAMPLE join_rows(5) {seed}')} AND {more}")
    assert plan["Join Plan Abandoned"] and plan["Sampling Strategy"] == "group_sample"
    assert plan["Actual Rows"] == 5 and plan["Join Rows Computed"] < 10**6


def test_a_sample_is_uniform_after_the_plan_was_abandoned(db, roomy):
    join = Join("loan a {} JOIN ballast b ON b.id = a.author", "a.id * 0 = 0")
    plan = check_fresh_join(db, join, "join_rows", 1, "olken", 600)
    assert plan["Join Plan Abandoned"]


def test_an_abandoned_plan_starts_afresh_when_it_is_run_again(db):
    """It was stopped while it filled a hash table, which the next outer row must not reuse."""
    db.execute("""SET random_page_cost = 0.01; SET seq_page_cost = 0.01; SET cpu_operator_cost = 0;
                  SET enable_nestloop = off; SET enable_mergejoin = off""")
    query = f"""SELECT o, (SELECT count(*) FROM (
                    SELECT FROM book a {{}} JOIN book b ON b.year = a.year
                    JOIN book c ON c.id = b.id
                    WHERE a.id BETWEEN 1 AND o AND {UNDERRATED} {{}}) s)
                FROM unnest('{{{{9000, 0, 1, 9000, 2}}}}'::int[]) o"""
    assert (db.execute(query.format("TABLESAMPLE join_rows(1000)", "")).fetchall()
            == db.execute(query.format("", "LIMIT 1000")).fetchall())


@pytest.mark.parametrize("setting", ["allow_full_join = off", "strategy = group_sample"])
def test_the_settings_forbid_the_plan(db, setting):
    db.execute(f"SET joinsample.{setting}")
    plan = explain(db, SMALL.select("join_rows(2)"))
    assert (plan["Sampling Strategy"], plan["Join Rows Computed"]) == ("group_sample", 2)


def test_setseed_governs_a_computed_join(db):
    def draw():
        db.execute("SELECT setseed(0.25)")
        return db.execute(SMALL.select("join_rows(9)")).fetchall()

    first = draw()
    assert draw() == first and len(Counter(first)) == 9
