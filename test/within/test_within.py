"""join_within as a clause: what it refuses, what it reports, and where it may stand."""

import contextlib
import math

import psycopg
import pytest

from cancelling import cancelled_after
from error_bounds import PREFER_COUNTING, Report, agree, assert_exact
from holdings import Holdings
from scripts.throwaway import explain, pg_config, plan_nodes

DATA = """
    SELECT setseed(0.5);
    CREATE EXTENSION pg_buffercache;
    CREATE TABLE shop (id int PRIMARY KEY, region text, opened date, notes json);
    INSERT INTO shop SELECT id, (ARRAY['north', 'south', NULL])[1 + id % 3],
                            date '2020-01-01' + id % 1000, '{}'
    FROM generate_series(0, 19999) id;
    CREATE TABLE sale AS
    SELECT id, floor(20000 * random())::int AS shop, (10 + 90 * random())::numeric(5, 2) AS price,
           nullif(id % 5, 0) AS units, repeat('x', 40) AS note
    FROM generate_series(1, 150000) id;
    ALTER TABLE sale ADD PRIMARY KEY (id);
    CREATE INDEX ON sale (shop);
    CREATE TABLE parted (LIKE sale) PARTITION BY RANGE (id);
    CREATE TABLE early (note text, units int, price numeric(5, 2), shop int, id int NOT NULL);
    ALTER TABLE parted ATTACH PARTITION early FOR VALUES FROM (0) TO (100000);
    CREATE TABLE late PARTITION OF parted FOR VALUES FROM (100000) TO (200000);
    INSERT INTO parted TABLE sale;
    CREATE VIEW sales AS SELECT price, region FROM sale JOIN shop ON shop.id = sale.shop;
    VACUUM ANALYZE"""

JOIN = "sale {} JOIN shop ON shop.id = sale.shop"
CALLS = ("count(*)", "count(units)", "sum(price * units)", "avg(price) FILTER (WHERE units > 2)",
         "stddev(price)", "ratio(price; units)", "quantile(price; 0.3)")
REVENUE = Report(JOIN, ("sum(price)",))


@pytest.fixture(scope="module")
def data(server, module_database):
    with server.connect(module_database) as db:
        for statement in DATA.split(";"):
            db.execute(statement)
    return module_database


@pytest.fixture
def db(server, data):
    with contextlib.closing(server.connect(data)) as db:
        db.execute("SET max_parallel_workers_per_gather = 0")
        yield db


def refusal(db, query, state="0A000"):
    with pytest.raises(psycopg.Error) as caught:
        db.execute(query)
    assert caught.value.sqlstate == state, caught.value
    return caught.value.diag


def answered_by(db, query):
    return explain(db, query).get("Exact By", "sample")


def assert_sampled(db, report, percent=10):
    truths = dict(db.execute(report.exact()).fetchall())
    found = db.execute(report.within(percent)).fetchall()
    assert sorted(row[0] for row in found) == sorted(truths)
    for group, values, errors, *_ in found:
        assert all(agree(*pair, percent / 100) for pair in zip(values, truths[group])), group
        assert min(errors) > 0


@pytest.mark.parametrize("select, where", [
    ("price", "true"), ("count(*)", "true"), ("estimate_count(*), sum(price)", "true"),
    ("sum(price) OVER ()", "true"), ("estimate_sum(price) OVER ()", "true"),
    ("estimate_sum(price * sample_factor())", "true"), ("estimate_count(DISTINCT shop)", "true"),
    ("estimate_quantile(price, units / 10.0)", "true"),
    ("estimate_count(*)", "weighted_by(price)"), ("estimate_count(*)", "stratified_by(shop)"),
    ("estimate_count(*)", "keyed_by(shop)"), ("estimate_count(*)", "true HAVING count(*) > 0")])
def test_its_rows_serve_estimates_alone(db, select, where):
    query = f"SELECT {select} FROM sale TABLESAMPLE join_within(5) WHERE {where}"
    assert refusal(db, query).message_hint


def test_bad_arguments(db):
    for source in "sale {}", "sale {} WHERE false", "sale {}, random()":
        report = Report(source, ("count(*)",))
        for percent in "NULL", -1, "'NaN'", 100.5, "'Infinity'":
            refusal(db, report.within(percent), "2202H")
        refusal(db, report.within(5, "NULL"), "2202G")
    refusal(db, Report("sale {}", ("quantile(price; 2)",)).within(5), "22003")
    assert_sampled(db, REVENUE, 100)


def test_explain_tells_how_it_was_answered(db):
    sampled = explain(db, REVENUE.within(5))
    assert 0 < sampled["Pilot Rows"] < sampled["Sample Rows"] < 15000
    assert (sampled["Sampled Table"], "Exact Reason" in sampled) == ("sale", False)
    assert sampled["Plans"][0]["Actual Loops"] == 0
    assert sampled["Sample Rows"] == db.execute(REVENUE.within(5)).fetchone()[-1][0]

    for report, percent, way, reason in [
            (REVENUE, 0, "counting", "no error"), (REVENUE, 0.01, "counting", "too little"),
            (Report("sale {} WHERE id < 9", ("count(*)",)), 5, "plan", "cheap"),
            (Report("sale {}", ("distinct(shop)", "sum(price)")), 5, "counting", "distinct"),
            (Report("sale {}", ("count(*)",), "id = 77"), 5, "counting", "missing"),
            (Report(JOIN, ("count(*)",), "units > shop.id"), 5, "counting", "listed"),
            (Report("sale {}", ("sum(price + 0 * random())",)), 5, "plan", "volatile")]:
        node = explain(db, report.within(percent))
        assert (node["Exact By"], node["Sample Rows"]) == (way, 0)
        assert reason in node["Exact Reason"]
        assert_exact(db, report, percent)


@pytest.mark.parametrize("form", ["text", "json", "xml", "yaml"])
def test_explain_in_every_form(db, form):
    query = f"""
        SELECT region, GROUPING(region), rank() OVER (ORDER BY (estimate_sum(price)).value)
        FROM {JOIN.format("TABLESAMPLE join_within((SELECT 30))")}
        WHERE price > (SELECT 20) AND (SELECT min(id) FROM shop s WHERE s.id = shop.id) > 5
        GROUP BY ROLLUP (region) HAVING (estimate_count(*)).low > 1 ORDER BY 3"""
    for options in "VERBOSE", "VERBOSE, ANALYZE":
        plan = db.execute(f"EXPLAIN ({options}, FORMAT {form}) {query}").fetchall()
        assert "join_within" in str(plan)


@pytest.mark.parametrize("source", [
    JOIN, "sale {} LEFT JOIN shop ON shop.id = 2 * sale.shop",
    JOIN + " AND shop.id % 7 > units",
    JOIN + " WHERE EXISTS (SELECT FROM sale s WHERE s.shop = sale.shop AND s.id < sale.id)",
    JOIN + " WHERE NOT EXISTS (SELECT FROM sale s WHERE s.id = sale.id + 1 AND s.price < 30)",
    "sale {} JOIN (SELECT DISTINCT id, region FROM shop) shop ON shop.id = sale.shop",
    "parted sale {} JOIN shop ON shop.id = sale.shop",
    "parted sale {} JOIN shop ON shop.id = sale.shop WHERE sale.id < 100000"])
def test_every_estimate_on_kinds_of_join(db, source):
    report = Report(source, CALLS, "region", "ROLLUP (region)")
    assert_sampled(db, Report(source, CALLS[:3], "region"), 30)
    assert_exact(db, report)


def test_the_exact_plan_stays_parallel(db):
    db.execute("SET max_parallel_workers_per_gather = 1; SET parallel_setup_cost = 0")
    report = Report("sale {} LEFT JOIN shop ON shop.id = shop WHERE coalesce(region, '') < 's'",
                    CALLS[:6])
    node = explain(db, report.within(5))
    assert node["Exact By"] == "plan"
    assert any(part.get("Partial Mode") == "Partial" and part["Actual Loops"] > 0
               for part in plan_nodes(node))
    assert_exact(db, report, 5)


def test_the_exact_plan_evaluates_a_costly_argument_once(db):
    with db.transaction(force_rollback=True):
        db.execute("""
            CREATE FUNCTION noisy(x int) RETURNS int STABLE LANGUAGE plpgsql
            AS $$ BEGIN RAISE NOTICE 'called'; RETURN x; END $$""")
        report = Report("sale {} WHERE id <= 5",
                        ("sum(noisy(units))", "avg(noisy(units))", "stddev(noisy(units))"))
        assert_exact(db, report, 5)
        notices = []
        db.add_notice_handler(notices.append)
        assert db.execute(report.within(5)).fetchone()[-1] == [4, 4, 4]
        assert len(notices) == 5


def test_workers_change_no_answer(db):
    report = Report(JOIN, CALLS[:4], "region")
    alone = [db.execute(report.within(percent)).fetchall() for percent in (0, 20)]
    db.execute("""SET max_parallel_workers_per_gather = 1; SET parallel_setup_cost = 0;
                  SET min_parallel_table_scan_size = 0""")
    assert db.execute(report.within(20)).fetchall() == alone[1]
    assert_exact(db, report)


def test_having_order_and_limit_see_the_estimates(db):
    select = f"""SELECT region, (estimate_sum(price)).value
                 FROM {JOIN.format("TABLESAMPLE join_within(10) REPEATABLE (3)")} GROUP BY region"""
    ranked = sorted(db.execute(select).fetchall(), key=lambda row: -row[1])
    assert answered_by(db, select) == "sample"
    assert db.execute(f"{select} ORDER BY 2 LIMIT 1 OFFSET 1").fetchall() == ranked[1:2]
    assert db.execute(f"{select} HAVING (estimate_sum(price)).value < {ranked[1][1]}"
                      ).fetchall() == ranked[2:]
    assert db.execute(f"SELECT count(*) FROM ({select}) s WHERE region IS NULL").fetchone() == (1,)


def test_keys_that_are_expressions_or_follow_from_a_primary_key(db):
    assert_sampled(db, Report(JOIN, ("count(*)",), "extract(year FROM opened)"), 20)
    for column in "region", "notes::text":
        query = f"""SELECT shop.id, {column}, %s FROM {JOIN} WHERE shop.id < 50 GROUP BY 1
                    ORDER BY 1"""
        assert (db.execute(query.format("TABLESAMPLE join_within(5)") % "(estimate_count(*)).value")
                .fetchall() == db.execute(query.format("") % "count(*)").fetchall())


def test_keys_of_a_self_join_that_the_planner_may_remove(db):
    source = "sale a {} JOIN sale b ON b.id = a.id"
    assert_exact(db, Report(source, ("count(*)",), "a.units"))


def test_a_key_is_not_evaluated_on_rows_outside_the_join(db):
    assert_exact(db, Report(JOIN + " AND shop.id % 3 >= units", ("count(*)",), "2 / (shop.id % 3)"),
                 20)


def test_nothing_to_aggregate(db):
    for source in "sale {} WHERE price < 0", "sale {} WHERE false":
        for keys in "", "units":
            assert_exact(db, Report(source, CALLS, keys, f"ROLLUP ({keys})"), 5)


@pytest.mark.parametrize("value", [
    "price * 1e-12 * price", "price * 1e15 - units", "-price * 0.0001 + 1e40", "price / 7",
    "id::bigint * id", "price::float4::float8", "CASE WHEN id = 5 THEN 'NaN' ELSE price END",
    "CASE WHEN id = 5 THEN 'Infinity' ELSE price END", "1e12 + units",
    "CASE WHEN id % 2 = 0 THEN 0.1 * id ELSE -0.1 * (id + 1) END"])
def test_numbers_of_all_sizes(db, value):
    db.execute(PREFER_COUNTING)
    assert_exact(db, Report("sale {} WHERE id <= 5000", (f"sum({value})", f"avg({value})")))


def test_numerics_that_cancel_give_exactly_zero(db):
    assert db.execute("""
        SELECT (estimate_sum(CASE WHEN id <= 75000 THEN 0.1 * id ELSE -0.1 * (id - 75000) END)).*
        FROM sale TABLESAMPLE join_within(5)""").fetchone() == (0, 0, 0, 0, 150000)


def test_a_huge_join_is_counted(db):
    tables = " ".join(f"JOIN sale s{i} ON s{i}.units = sale.units" for i in range(5))
    count, revenue, rows = db.execute(f"""
        SELECT (estimate_count(*)).value, (estimate_sum(sale.price)).value, (estimate_count(*)).n
        FROM sale TABLESAMPLE join_within(0) {tables}""").fetchone()
    prices, = db.execute("SELECT sum(price)::float8 FROM sale WHERE units > 0").fetchone()
    assert math.isclose(count, 4 * 30000**6) and math.isclose(revenue, prices * 30000**5)
    assert rows == 2**63 - 1


def test_counting_is_given_up_when_the_pairs_outgrow_the_exact_plan(db):
    with db.transaction(force_rollback=True):
        db.execute("""
            CREATE TABLE link AS
            SELECT i % 97 AS a, i * 7 % 101 AS b FROM generate_series(1, 3000) i;
            ANALYZE link""")
        triangles = Report("""link x {} JOIN link y ON y.a = x.b
                              JOIN link z ON z.a = y.b AND z.b = x.a""", ("count(*)",))
        assert answered_by(db, triangles.within(0)) == "plan"
        assert_exact(db, triangles)


def test_seeds(db):
    unseeded = REVENUE.within(5).replace("REPEATABLE (1)", "")
    assert db.execute(REVENUE.within(5)).fetchall() == db.execute(REVENUE.within(5)).fetchall()
    assert db.execute(REVENUE.within(5)).fetchall() != db.execute(REVENUE.within(5, 2)).fetchall()
    runs = [db.execute(unseeded).fetchall() for _ in range(2)]
    assert runs[0] != runs[1]
    runs = [db.execute("SELECT setseed(0.1)") and db.execute(unseeded).fetchall() for _ in range(2)]
    assert runs[0] == runs[1]


def test_views_parameters_and_cursors(db):
    with db.transaction(force_rollback=True):
        db.execute("""
            CREATE VIEW report AS SELECT region, (estimate_sum(price)).*
            FROM sales, joinsample.result TABLESAMPLE join_within(10) REPEATABLE (1) GROUP BY 1;
            SET LOCAL plan_cache_mode = force_generic_plan;
            DECLARE groups SCROLL CURSOR FOR TABLE report""")
        db.execute(f"PREPARE revenue (float8, float8) AS {REVENUE.within('$1', '$2')}")
        assert answered_by(db, "TABLE report") == "sample"
        assert db.execute("FETCH ALL groups").fetchall() == db.execute("TABLE report").fetchall()
        assert db.execute("FETCH BACKWARD ALL groups").rowcount == 3
        for percent in 5, 0, 20:
            assert (db.execute(f"EXECUTE revenue ({percent}, 1)").fetchall()
                    == db.execute(REVENUE.within(percent)).fetchall())


def test_rescans_switch_between_ways(db):
    report = Report("sale {} WHERE price > least_price", ("count(*)",))
    found = db.execute(f"""
        SELECT value[1], stderr[1], (SELECT count(*) FROM sale WHERE price > least_price)
        FROM (VALUES (20, 5), (99.9, 5), (50, 0), (50, 5)) v (least_price, percent),
        LATERAL ({report.within("percent")}) e""").fetchall()
    assert [error > 0 for _, error, _ in found] == [True, False, False, True]
    assert all(agree(value, truth, 0.05 if error else 0) for value, error, truth in found)


def test_hidden_rows_count_for_nothing(db):
    with db.transaction(force_rollback=True):
        db.execute("""
            CREATE ROLE analyst; GRANT SELECT (price, shop) ON sale TO analyst;
            ALTER TABLE sale ENABLE ROW LEVEL SECURITY;
            CREATE POLICY cheap ON sale USING (price < 60); SET LOCAL ROLE analyst""")
        assert_sampled(db, Report("sale {}", ("count(*)", "sum(price)")))
        assert_exact(db, Report("sale {}", ("count(*)", "sum(price)")))
        refusal(db, Report("sale {}", ("sum(units)",)).within(5), "42501")


def test_memory_stays_within_work_mem(server, db):
    db.execute("SET work_mem = '1MB'; SET hash_mem_multiplier = 1")
    moments = explain(db, Report("sale {}", CALLS[:6], "units").within(0))
    assert moments["Exact By"] == "counting" and moments["Disk Usage"] == 0
    assert moments["Peak Memory Usage"] < 1024

    db.execute(PREFER_COUNTING)
    quantile = Report(JOIN, CALLS[6:], "region")
    assert explain(db, quantile.within(0))["Disk Usage"] > 0
    assert_exact(db, quantile)
    with Holdings(server, db).unchanged():
        db.execute(quantile.within(0))


@pytest.mark.parametrize("percent", [0, 1])
def test_it_can_be_cancelled(server, db, percent):
    endless = Report("sale {} JOIN sale b USING (units) JOIN sale c USING (units)",
                     ("sum(sale.id + b.id + c.id)",)).within(percent)
    db.execute("SET work_mem = '64kB'")
    holdings = Holdings(server, db)
    for seconds in 0.001, 0.01, 0.2:
        assert cancelled_after(db, seconds, endless) is None
        holdings.measure()


def test_a_group_shows_its_own_spelling_of_a_key(db):
    db.execute("""CREATE TEMP TABLE rate (units int PRIMARY KEY, factor numeric, span interval);
                  INSERT INTO rate VALUES (1, 1.0, '1 day'), (2, 1.00, '24 hours'),
                                          (3, 1, '1 day'), (4, NULL, '24 hours');
                  ANALYZE rate""")
    expected = db.execute("SELECT units, factor::text, span::text FROM rate ORDER BY 1").fetchall()
    for keys in ["rate.units", "rate.units, factor, span"]:
        found = db.execute(f"""
            SELECT rate.units, factor::text, span::text, (estimate_count(*)).stderr
            FROM sale TABLESAMPLE join_within(20) REPEATABLE (1) JOIN rate USING (units)
            GROUP BY {keys} ORDER BY 1""").fetchall()
        assert [row[:3] for row in found] == expected and all(row[3] > 0 for row in found)


@pytest.mark.parametrize("key, is_sampled", [
    ("date_trunc('year', since)", True), ("extract(year FROM since) > 2000", True),
    ("date_trunc(unit, since)", False), ("date_trunc('day', since, zone)", False),
    ("number / -1", False), ("xmlparse(CONTENT markup) IS DOCUMENT", False)])
def test_a_key_that_fails_only_on_a_row_outside_the_join(db, key, is_sampled):
    if "xml" in key and "--with-libxml" not in pg_config("configure"):
        pytest.skip("this server has no XML")
    db.execute("""CREATE TEMP TABLE kind AS
                  SELECT units, timestamptz '2020-05-01' AS since, 'year' AS unit, 'UTC' AS zone,
                         1 AS number, '<a/>' AS markup FROM generate_series(1, 4) units;
                  INSERT INTO kind VALUES (9, '2020-06-01', 'no', 'nowhere', -2147483648, '<');
                  CREATE UNIQUE INDEX ON kind (units); ANALYZE kind""")
    report = Report("sale {} JOIN kind USING (units)", ("count(*)",), key)
    (assert_sampled if is_sampled else assert_exact)(db, report, 20)
