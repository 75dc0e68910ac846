"""At a bound of 0, counting gives PostgreSQL's answer in value, type and scale."""

import psycopg
import pytest

from error_bounds import PREFER_COUNTING, agree
from reports import left_alone, load, plain_rows, report_nodes, reporting, ways

DATA = """
    SELECT setseed(0.28);
    CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
    CREATE DOMAIN amount AS numeric;
    CREATE TABLE t AS
    SELECT id, nullif(id % 5, 0) AS g, (random() * 60000 - 30000)::int2 AS small,
           nullif((random() * 4e9 - 2e9)::int / 7 * 7, id) AS medium,
           (random() * 1.8e19 - 9e18)::bigint AS big, (random() * 900)::numeric(7, 2) AS price,
           round((random() * 10 ^ (id % 30 - 8))::numeric, id % 23)::amount AS ragged,
           round(1 + id % 2::numeric, id % 4) AS tied, CASE WHEN g < 3 THEN id END AS sparse,
           (ARRAY['NaN', 'Infinity', '-Infinity', '1.5', NULL])[1 + id % 5]::numeric AS special,
           random() AS real, 'w' || id % 701 AS word, (enum_range(NULL::mood))[1 + id % 3] AS mood,
           timestamptz '2006-10-28' + id * interval '20 seconds' AS ts
    FROM generate_series(1, 12000) id, LATERAL (SELECT id % 5) s (g);
    CREATE TABLE pair AS SELECT id % 4 AS g, id FROM generate_series(1, 10) id;
    CREATE TABLE log AS SELECT id, id % 7 AS kind, 'x' AS pad FROM generate_series(1, 60000) id;
    CREATE INDEX ON log (id);
    VACUUM ANALYZE"""

SUMS = "sum", "avg", "stddev", "stddev_pop", "variance", "var_pop", "min", "max", "count"


@pytest.fixture(scope="module")
def data(server, module_database):
    return load(server, module_database, DATA)


@pytest.fixture
def db(server, data):
    with reporting(server, data, 0) as db:
        db.execute(PREFER_COUNTING)
        yield db


def printed(db, query):
    result = db.execute(query).pgresult
    return ([(result.fname(i), result.ftype(i), result.fmod(i)) for i in range(result.nfields)],
            [[result.get_value(row, i) for i in range(result.nfields)]
             for row in range(result.ntuples)])


def assert_counted(db, query):
    with left_alone(db):
        truth = printed(db, query)
    assert ways(db, query) == ["counting"]
    assert printed(db, query) == truth
    assert not db.notices


@pytest.mark.parametrize("value", [
    "small", "medium", "big", "price", "ragged", "tied", "sparse", "special", "price / 7",
    "price * (1 - price) * ragged + big", "big::numeric * big", "-price * 0"])
@pytest.mark.parametrize("rest", [
    "GROUP BY g ORDER BY g", "WHERE id = 7", "WHERE id < 0", "JOIN pair USING (g)"])
def test_sums_and_deviations(db, value, rest):
    db.execute("SET enable_sort = off")  # A sort would change which of 1.0 and 1.00 is least.
    assert_counted(db, f"SELECT {', '.join(f'{name}({value})' for name in SUMS)} FROM t {rest}")


@pytest.mark.parametrize("rest", ["GROUP BY ROLLUP (g) ORDER BY 1", "JOIN pair USING (g)"])
def test_percentiles_distinct_counts_and_other_types(db, rest):
    percentiles = ", ".join(
        f"percentile_{kind}({fraction}) WITHIN GROUP (ORDER BY {value})"
        for kind in ("cont", "disc") for fraction in (0, 0.37, 1)
        for value in ("small", "price", "real", "sparse", "special::float8"))
    assert_counted(db, f"""
        SELECT count(*), count(DISTINCT word), count(DISTINCT tied), count(DISTINCT sparse),
               count(DISTINCT medium) FILTER (WHERE mood > 'sad'), min(word), max(ts), max(mood),
               min(ARRAY[g, small]), max(real), {percentiles}
        FROM t {rest}""".replace("ORDER BY 1", "ORDER BY 1, g"))


def test_floats_differ_only_by_rounding(db):
    query = f"SELECT {', '.join(f'{name}(real + 1e6)' for name in SUMS)} FROM t JOIN pair USING (g)"
    assert ways(db, query) == ["counting"]
    assert all(map(agree, db.execute(query).fetchone(), plain_rows(db, query)[0], [1e-7] * 9))
    with pytest.raises(psycopg.errors.NumericValueOutOfRange):
        db.execute("SELECT sum(real * 1e308) FROM t")


# At a minute past midnight, St. John's used to put its clocks back into the day before.
@pytest.mark.parametrize("zone", ["UTC", "America/St_Johns", "Europe/Berlin"])
@pytest.mark.parametrize("key", [
    "ts::date", "date_trunc('day', ts)", "date_trunc('hour', ts, 'Asia/Kolkata')",
    "to_char(date_trunc('day', ts AT TIME ZONE 'America/St_Johns'), 'DD')",
    "floor(extract(epoch FROM ts) / 3600) * 3600", "date_bin('2 hours', ts, '2000-01-01')",
    "extract(year FROM ts)", "extract(hour FROM ts)", "upper(word) || g", "tied"])
def test_keys(db, zone, key):
    db.execute(f"SET timezone = '{zone}'")
    assert_counted(db, f"SELECT {key}, count(*), sum(id) FROM t GROUP BY 1 ORDER BY 1 DESC")


def test_a_page_that_spans_a_change_of_the_clocks(db):
    db.execute("""
        SET timezone = 'America/St_Johns';
        CREATE TEMP TABLE night AS SELECT generate_series(
            timestamptz '2006-10-29 01:30 UTC', '2006-10-29 03:00 UTC', '30 seconds') AS ts;
        ANALYZE night""")
    assert_counted(db, "SELECT ts::date, count(*) FROM night GROUP BY 1 ORDER BY 1")


def test_only_the_pages_of_an_index_range_are_counted(db):
    db.execute("SET seq_page_cost = 1; SET random_page_cost = 1")
    query = "SELECT count(DISTINCT id), sum(kind) FROM log WHERE id > (SELECT 45000)"
    with db.transaction(force_rollback=True):
        db.execute("""UPDATE log SET id = id + 60000 WHERE id % 5000 = 1;
                      UPDATE log SET kind = 9 WHERE id % 50 = 0 AND id > 45000;
                      DELETE FROM log WHERE id BETWEEN 50000 AND 52000""")
        assert_counted(db, query)
        scans = "SELECT pg_stat_get_xact_tuples_returned('log'::regclass)"
        before, = db.execute(scans).fetchone()
        db.execute(query)
        assert db.execute(scans).fetchone()[0] - before < 20000


@pytest.mark.parametrize("query, reason", [
    ("SELECT string_agg(word, '') FROM t", "not of a kind"),
    ("SELECT sum(ts - ts), sum(price::money) FROM t", "not of a kind"),
    ("SELECT sum(DISTINCT g) FROM t", "not of a kind"),
    ("SELECT sum(real ORDER BY id) FROM t", "not of a kind"),
    ("SELECT pg_temp.sum(id) FROM t", "not of a kind"),
    ("SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY id DESC) FROM t", "not of a kind"),
    ("SELECT sum(random()) FROM t", "volatile"),
    ("SELECT count(*) FROM t GROUP BY random() < 0.5", "volatile"),
    ("SELECT count(*) FROM t WHERE random() IS NULL", "volatile"),
    ("SELECT count(*) FROM t GROUP BY price::money", "unusual"),
    ("SELECT count(*) FROM t FULL JOIN pair USING (g)", "one table"),
    ("SELECT g FROM (SELECT g, count(*) FROM t GROUP BY g) s", "no estimate"),
    ("SELECT count(*) FROM pg_attribute", "catalog"),
    ("SELECT count(*) FROM generate_series(1, 1000000)", "no table"),
    ("SELECT max(id) FROM log", "cheap"),
    ("SELECT * FROM (SELECT id, count(*) FROM log WHERE id < 9000 GROUP BY id) s, pair",
     "cheap"),
    ("SELECT count(*) FROM t WHERE id = 1 OR EXISTS (SELECT FROM log WHERE id = t.g)", "EXISTS"),
    ("SELECT count(*) FROM log GROUP BY id", "too many groups"),
    ("INSERT INTO pair SELECT g, count(*) FROM t GROUP BY g", "writes")])
def test_what_is_declined_keeps_its_plan_and_has_a_reason(db, query, reason):
    db.execute("""CREATE AGGREGATE pg_temp.sum(int) (SFUNC = int4larger, STYPE = int);
                  SET work_mem = '1MB'; SET max_parallel_workers_per_gather = 1;
                  SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0;
                  RESET seq_page_cost; RESET random_page_cost;
                  SET joinsample.debug_rewriting = force""")
    with left_alone(db):
        own = db.execute(f"EXPLAIN {query}").fetchall()
    assert db.execute(f"EXPLAIN {query}").fetchall() == own
    (applied, text), = db.execute(
        "SELECT applied, reason FROM joinsample.why(%s) WHERE feature = 'error_bound'", [query])
    assert not applied and reason in text


def test_the_plan_takes_over_when_memory_runs_out(db):
    db.execute("""SET work_mem = '256kB'; SET temp_file_limit = 0; RESET seq_page_cost;
                  SET enable_seqscan = off; SET random_page_cost = 100""")
    with db.transaction(force_rollback=True):
        db.execute("CREATE INDEX ON log ((id * 2)); SET LOCAL enable_hashagg = off")
        db.execute("SET LOCAL enable_seqscan = on; SET LOCAL enable_sort = off")
        query = "SELECT id * 2, count(DISTINCT kind) FROM log GROUP BY 1 ORDER BY 1"
        node, = report_nodes(db, query)
        assert (node["Exact By"], node["Disk Usage"]) == ("plan", 0)
        assert "memory" in node["Exact Reason"]
        assert db.execute(query).fetchall() == plain_rows(db, query)


def test_a_condition_is_not_tested_on_rows_that_the_plan_would_skip(db):
    db.execute("RESET seq_page_cost; RESET random_page_cost; SET enable_hashjoin = off")
    db.execute("SET enable_mergejoin = off; SET joinsample.debug_rewriting = force")
    query = "SELECT count(*) FROM pair JOIN log USING (id) WHERE 99 / (log.id - 5000) = 0"
    node, = report_nodes(db, query)
    assert "could fail" in node["Exact Reason"]
    assert db.execute(query).fetchall() == [(10,)]


def test_a_bound_outside_its_range_is_refused(db):
    for bound in -2, 101, "'NaN'":
        with pytest.raises(psycopg.errors.InvalidParameterValue):
            db.execute(f"SET joinsample.error_bound = {bound}")
