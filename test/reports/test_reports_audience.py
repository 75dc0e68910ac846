"""An approximate number only ever goes to the client that asked for it."""

import psycopg
import pytest

from reports import is_sampled, load, plain_rows, report_nodes, reporting, ways

DATA = """
    SELECT setseed(0.28);
    CREATE TABLE sale AS
    SELECT id, floor(3 * random())::int AS shop, (10 + 90 * random())::numeric(5, 2) AS price,
           repeat('x', 60) AS note
    FROM generate_series(1, 120000) id WHERE random() < 0.9;
    CREATE TABLE shop AS SELECT id AS shop, 'shop ' || id AS name FROM generate_series(0, 2) id;
    CREATE VIEW by_shop AS SELECT shop, sum(price) AS total FROM sale GROUP BY shop;
    CREATE TABLE sink (n numeric);
    VACUUM ANALYZE"""

TOTAL = "SELECT sum(price) FROM sale"


@pytest.fixture(scope="module")
def data(server, module_database):
    return load(server, module_database, DATA)


@pytest.fixture
def db(server, data):
    with reporting(server, data, 30) as db:
        db.execute("SET joinsample.group_floor = 50")
        db.execute(f"PREPARE total AS {TOTAL}")
        yield db


@pytest.mark.parametrize("query", [
    TOTAL, "EXECUTE total", f"EXPLAIN ANALYZE {TOTAL}", "EXPLAIN ANALYZE EXECUTE total",
    "TABLE by_shop", "SELECT round(total / 1000) FROM by_shop WHERE shop > 0 ORDER BY total DESC",
    "WITH s AS MATERIALIZED (TABLE by_shop) TABLE s",
    """SELECT name, n FROM shop JOIN (SELECT shop, count(*) AS n FROM sale WHERE shop IN (0, 1)
                                      GROUP BY shop) s USING (shop)""",
    f"{TOTAL} UNION ALL SELECT count(*) FROM sale", f"SELECT ({TOTAL}) / 2, ({TOTAL})",
    "SELECT shop, total / sum(total) OVER () FROM (TABLE by_shop) s WHERE shop = 1",
    "SELECT shop FROM sale GROUP BY shop HAVING count(*) > 30000",
    "SELECT coalesce(sum(price), 0)::numeric(12, 1), sum(id) / count(*) FROM sale"])
def test_what_is_only_shown_is_sampled_with_one_notice(db, query):
    assert is_sampled(db, query)
    assert "30%" in db.notices[0]


@pytest.mark.parametrize("query", [
    "SELECT count(*) = 108000 FROM sale", "SELECT count(*) > 0 FROM sale",
    "SELECT count(*) % 2 FROM sale", "SELECT count(*) / 1000 * 1000 FROM sale",
    "SELECT exp(avg(price)) FROM sale", "SELECT count(*)::text FROM sale",
    "SELECT CASE WHEN count(*) = 7 THEN 1 ELSE 2 END FROM sale",
    "SELECT generate_series(1, count(*) / 50000) FROM sale",
    "SELECT count(*) - count(nullif(id % 100, 0)) FROM sale",
    "SELECT (count(*) * 19500)::int FROM sale",
    "SELECT sum(CASE WHEN id = 77 THEN 1e12 ELSE 1 END) FROM sale",
    "SELECT shop FROM sale GROUP BY shop HAVING count(*) = 36000",
    "SELECT shop FROM sale GROUP BY shop HAVING count(*) > sum(price) / 55",
    "SELECT DISTINCT count(*) FROM sale GROUP BY shop",
    "SELECT shop, rank() OVER (ORDER BY count(*)) FROM sale GROUP BY shop",
    "SELECT rank() OVER (ORDER BY total) FROM by_shop",
    "SELECT shop FROM by_shop WHERE total > 1980000", "SELECT max(total) FROM by_shop",
    "SELECT total FROM by_shop GROUP BY total", "SELECT by_shop FROM by_shop",
    "SELECT to_json(j) FROM (by_shop JOIN shop USING (shop)) j",
    "SELECT name FROM by_shop b JOIN shop ON b.total > 1980000 + shop.shop",
    "SELECT x FROM by_shop, LATERAL (SELECT total AS x OFFSET 0) l",
    "SELECT (SELECT name FROM shop WHERE shop = total::int % 3) FROM by_shop",
    "SELECT name FROM shop JOIN (TABLE by_shop ORDER BY total DESC LIMIT 1) s USING (shop)",
    """SELECT name FROM shop JOIN (SELECT shop FROM sale GROUP BY 1 HAVING count(*) > 36000) s
       USING (shop)""",
    "SELECT count(*) FILTER (WHERE false) FROM shop WHERE shop < (SELECT avg(price) FROM sale)",
    "SELECT name FROM shop WHERE shop IN (SELECT shop FROM by_shop ORDER BY total LIMIT 1)",
    f"SELECT ({TOTAL}) / (SELECT count(*) FROM sale)", f"SELECT ARRAY({TOTAL})",
    "SELECT (SELECT sum(price) FROM sale WHERE sale.shop = shop.shop) FROM shop",
    "WITH s AS (TABLE by_shop) SELECT a.total - b.total FROM s a, s b",
    f"{TOTAL} UNION {TOTAL}", f"{TOTAL} EXCEPT SELECT 1",
    "SELECT sum(price), pg_sleep(0) FROM sale",
    "SELECT total FROM by_shop JOIN shop USING (shop) FOR SHARE OF shop",
    f"WITH w AS (DELETE FROM sink) {TOTAL}"])
def test_what_is_acted_on_or_cannot_be_bounded_is_exact(db, query):
    assert not is_sampled(db, query)
    assert sorted(db.execute(query).fetchall(), key=str) == sorted(plain_rows(db, query), key=str)


@pytest.mark.parametrize("query, reason", [
    ("SELECT count(*) % 2 FROM sale", "cannot be bounded"),
    ("SELECT max(total) FROM by_shop", "more than showing"),
    ("SELECT count(*), pg_sleep(0) FROM sale", "volatile function"),
    ("SELECT (SELECT sum(price) FROM sale WHERE sale.shop = shop.shop) FROM shop", "reads a row"),
    (f"DECLARE c CURSOR FOR {TOTAL}", "straight to the client"),
    ("SELECT percentile_disc(NULL::float8) WITHIN GROUP (ORDER BY id) FROM sale", "no fraction")])
def test_explain_gives_the_reason(db, query, reason):
    with db.transaction():
        reasons = [node["Exact Reason"] for node in report_nodes(db, query)]
    assert reason in reasons[0]


def in_function(language, body):
    return f"""CREATE FUNCTION pg_temp.f() RETURNS SETOF numeric STABLE LANGUAGE {language}
               AS $$ {body} $$"""


@pytest.mark.parametrize("statements", [
    [f"CREATE TEMP TABLE t AS {TOTAL}", "TABLE t"],
    [f"CREATE MATERIALIZED VIEW t AS {TOTAL}", "REFRESH MATERIALIZED VIEW t", "TABLE t"],
    ["SELECT sum(price) INTO t FROM sale", "TABLE t"],
    ["CREATE TEMP TABLE t AS EXECUTE total", "TABLE t"],
    ["EXPLAIN ANALYZE CREATE TEMP TABLE t AS EXECUTE total", "TABLE t"],
    [f"EXPLAIN ANALYZE CREATE TEMP TABLE t AS {TOTAL}", "TABLE t"],
    [f"INSERT INTO sink {TOTAL} RETURNING n"],
    ["INSERT INTO sink VALUES (0)", f"UPDATE sink SET n = ({TOTAL}) RETURNING n"],
    [f"DECLARE c CURSOR FOR {TOTAL}", "FETCH c"],
    [f"DECLARE c SCROLL CURSOR WITH HOLD FOR {TOTAL}", "FETCH ALL c", "FETCH PRIOR c"],
    [in_function("plpgsql", f"BEGIN RETURN QUERY {TOTAL}; END"), "SELECT pg_temp.f()"],
    [in_function("sql", TOTAL), "SELECT pg_temp.f()"],
    [in_function("plpgsql", "BEGIN RETURN QUERY EXECUTE 'EXECUTE total'; END").replace(
        "STABLE", ""), "EXPLAIN ANALYZE SELECT pg_temp.f()", "SELECT pg_temp.f()"],
    [f"""DO $$ DECLARE r record; BEGIN
         FOR r IN {TOTAL} LOOP INSERT INTO sink VALUES (r.sum); END LOOP; END $$""", "TABLE sink"],
    [f"""CREATE FUNCTION pg_temp.f() RETURNS trigger LANGUAGE plpgsql
         AS $$ BEGIN {TOTAL} INTO NEW.n; RETURN NEW; END $$""",
     "CREATE TRIGGER t BEFORE INSERT ON sink FOR EACH ROW EXECUTE FUNCTION pg_temp.f()",
     "INSERT INTO sink VALUES (0) RETURNING n"]])
def test_what_does_not_go_straight_to_the_client_is_exact(db, statements):
    truth = plain_rows(db, TOTAL)
    assert db.execute("EXECUTE total").fetchall() != truth
    db.notices.clear()
    with db.transaction(force_rollback=True):
        for statement in statements:
            result = db.execute(statement)
        assert result.fetchall() == truth
    assert not db.notices


def test_copy_is_exact(db):
    with db.cursor().copy(f"COPY ({TOTAL}) TO STDOUT") as copy:
        assert list(copy.rows()) == [(str(plain_rows(db, TOTAL)[0][0]),)]


def test_an_error_in_execute_leaves_nothing_behind(db):
    db.execute("PREPARE broken AS SELECT 1 / (id - id) FROM sale")
    with pytest.raises(psycopg.errors.DivisionByZero):
        db.execute("EXECUTE broken")
    assert not is_sampled(db, "CREATE TEMP TABLE t AS EXECUTE total")


def test_the_answer_repeats_until_the_seed_or_the_bound_changes(server, data, db):
    query = "SELECT sum(price), count(*) FROM sale WHERE price > %s HAVING count(*) > %s"
    db.execute("SET plan_cache_mode = force_generic_plan")
    first = db.execute(query, [20, 9], prepare=True).fetchall()
    assert db.notices and first[0][0].as_tuple().exponent == -2
    with reporting(server, data, 30) as other:
        assert other.execute(query, [20, 9]).fetchall() == first
    db.execute("SET joinsample.error_seed = 1")
    assert db.execute(query, [20, 9], prepare=True).fetchall() != first
    db.execute("SET joinsample.error_bound = 0")
    assert db.execute(query, [20, 9], prepare=True).fetchall() == plain_rows(db, query % (20, 9))


def test_the_selects_of_a_statement_share_the_risk(db):
    query = "SELECT count(*) FROM sale WHERE price < 20"
    alone, = report_nodes(db, query)
    for node in report_nodes(db, " UNION ALL ".join([query] * 8)):
        assert node["Sampled Pages"] > 1.3 * alone["Sampled Pages"]


def test_the_view_of_statements_tells_what_happened(db):
    db.execute("SELECT joinsample.reset_statements()")
    for query in TOTAL, "SELECT max(price) FROM sale", "SELECT count(*) FROM shop":
        db.execute(query)
    assert sorted(db.execute("""SELECT outcome, reason FROM joinsample.statements
                                WHERE feature = 'error_bound'""").fetchall()) == [
        ("counted", "no sample bounds a minimum or maximum"),
        ("left alone", "PostgreSQL's plan is quick already"), ("sampled", None)]


def test_hidden_rows_count_for_nothing(db):
    with db.transaction(force_rollback=True):
        db.execute("""
            CREATE ROLE viewer; GRANT SELECT (price) ON sale TO viewer;
            ALTER TABLE sale ENABLE ROW LEVEL SECURITY;
            CREATE POLICY cheap ON sale USING (price < 60); SET LOCAL ROLE viewer""")
        assert ways(db, TOTAL) == ["sample"]
        assert abs(db.execute(TOTAL).fetchone()[0] / plain_rows(db, TOTAL)[0][0] - 1) < 0.1
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            db.execute("SELECT sum(id) FROM sale")
