"""Exact answers of join_within that once differed from PostgreSQL's, and its use of resources."""

import contextlib

import pytest

from error_bounds import PREFER_COUNTING, Report, agree, assert_exact
from scripts.throwaway import explain

DATA = """
    SELECT setseed(0.25);
    CREATE EXTENSION citext;
    CREATE TABLE f AS
    SELECT i, i % 100 AS x, nullif(i % 4, 0) AS z, (ARRAY['Ann', 'ann'])[1 + i % 2] AS email,
           (i % 2) * 1700000000000000000 + i / 2 % 100 AS huge, (i % 1000) / 100.0 AS n,
           'e' || least(i % 16, i % 997) AS name
    FROM generate_series(1, 100000) i;
    CREATE TABLE indexed AS SELECT nullif(i % 4, 0) AS z, repeat('x', 60) AS pad FROM f;
    CREATE INDEX ON indexed (z DESC);
    CREATE TABLE parent (id int PRIMARY KEY, v text);
    CREATE TABLE child () INHERITS (parent);
    INSERT INTO parent VALUES (1, 'p');
    INSERT INTO child VALUES (1, 'c');
    CREATE TABLE span AS
    SELECT jsonb_build_object('rate', CASE WHEN random() < 0.0001 THEN 2000 ELSE 1 END) AS attrs
    FROM generate_series(1, 200000);
    CREATE TABLE parted (id int, v float8) PARTITION BY RANGE (id);
    CREATE TABLE small PARTITION OF parted FOR VALUES FROM (0) TO (100);
    CREATE TABLE large PARTITION OF parted DEFAULT;
    INSERT INTO parted SELECT i, x FROM f;
    VACUUM ANALYZE"""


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


@pytest.mark.parametrize("query", [
    "SELECT {} FROM f {} GROUP BY x BETWEEN 10 AND 20 HAVING x BETWEEN 10 AND 20",
    "SELECT CASE WHEN NOT (z IS NULL) THEN 'set' END, {} FROM f {} GROUP BY z IS NULL",
    "SELECT x > 50, {} FROM f {} GROUP BY 1 ORDER BY NOT (x > 50)",
    "SELECT lower(email::citext), {} FROM f {} GROUP BY email::citext",
    "SELECT id, length(v), {} FROM f {} JOIN parent ON id = x GROUP BY id",
    "SELECT x / (SELECT 10) * 10, {} FROM f {} GROUP BY x / (SELECT 10)"])
def test_a_column_beside_the_keys_splits_no_group(db, query):
    db.execute(PREFER_COUNTING)
    within = query.format("(estimate_count(*)).value", "TABLESAMPLE join_within(0)")
    truth = db.execute(query.format("count(*)", "")).fetchall()
    assert explain(db, within)["Exact By"] == "counting"
    assert sorted(db.execute(within).fetchall(), key=str) == sorted(
        ((*row[:-1], float(row[-1])) for row in truth), key=str)


@pytest.mark.parametrize("report", [
    Report("f {}", ("stddev(huge)", "avg(huge)"), "i % 2"),
    Report("f {}", ("avg(n * 1e306)", "stddev(n * 1e200)"))])
def test_exact_answers_keep_their_digits(db, report):
    db.execute(PREFER_COUNTING)
    assert explain(db, report.within(0))["Exact By"] == "counting"
    assert_exact(db, report)


@pytest.mark.parametrize("call", [
    "count(nextval('s'))", "sum(nextval('s'))", "stddev(nextval('s') + 1700000000000000000)",
    "quantile(nextval('s'); 0.5)", "distinct(nextval('s') % 7)", "ratio(nextval('s'); x)",
    "count(*) FILTER (WHERE nextval('s') % 2 = 0)",
    "ratio(nextval('s'); x) FILTER (WHERE nextval('t') % 3 = 0)"])
@pytest.mark.parametrize("keys", ["", "z"])
def test_an_argument_or_a_filter_runs_once_for_each_row(db, call, keys):
    report = Report("f {} WHERE i <= 300", (call,), keys)
    runs = []
    for query in report.exact(), report.within(0):
        db.execute("DISCARD TEMP; CREATE TEMP SEQUENCE s; CREATE TEMP SEQUENCE t")
        values = sorted(row[:2] for row in db.execute(query))
        runs.append((values, db.execute("SELECT nextval('s'), nextval('t')").fetchone()))
    if "FILTER" in call and "ratio" in call:  # Its exact form has the filter twice.
        assert runs[1][1] == (101, 301)
    else:
        assert runs[0][1] == runs[1][1]
        assert all(agree(a[1][0], b[1][0]) for a, b in zip(runs[0][0], runs[1][0]))


def test_two_volatile_arguments_are_two(db):
    db.execute("CREATE TEMP SEQUENCE s")
    db.execute("""SELECT estimate_count(nextval('s')), estimate_sum(nextval('s'))
                  FROM f TABLESAMPLE join_within(0) WHERE i <= 50""")
    assert db.execute("SELECT currval('s')").fetchone() == (100,)


@pytest.mark.parametrize("evidence", [
    "CREATE STATISTICS rates ON ((attrs ->> 'rate')::int) FROM span",
    "CREATE INDEX ON span (((attrs ->> 'rate')::int))"])
def test_statistics_on_an_expression_reveal_rare_values(db, evidence):
    report = Report("span {}", ("sum((attrs ->> 'rate')::int)",))
    (_, [truth]), = db.execute(report.exact())

    def misses(is_blind):
        return sum(abs(db.execute(report.within(8, seed)).fetchone()[1][0] / truth - 1) > 0.08
                   for seed in range(30 if is_blind else 10))

    with db.transaction(force_rollback=True):
        assert misses(is_blind=True) >= 2
        db.execute(f"{evidence}; ALTER TABLE span ALTER attrs SET STATISTICS 1000; ANALYZE span")
        assert misses(is_blind=False) == 0


@pytest.mark.parametrize("source, key, is_sampled", [
    ("f {} WHERE name IN ('e1', 'e2', 'e3')", "name", True), ("indexed {}", "z", True),
    ("f {} WHERE name IN ('e1', 'e2', 'e3') OR i = 5", "name", False)])
def test_a_condition_or_an_index_lists_the_groups(db, source, key, is_sampled):
    db.execute("SET enable_indexonlyscan = off")
    report = Report(source, ("count(*)",), key)
    node = explain(db, report.within(30))
    assert ("Exact By" not in node) == is_sampled
    assert node["Actual Rows"] == db.execute(report.exact()).rowcount


def test_an_index_reveals_a_group_that_the_sample_missed(db):
    with db.transaction(force_rollback=True):
        report = Report("indexed {}", ("count(*)",), "z", "ROLLUP (z)")
        assert "Exact By" not in explain(db, report.within(30))
        db.execute("INSERT INTO indexed VALUES (-7); INSERT INTO indexed TABLE indexed LIMIT 999")
        assert_exact(db, report, 30)


def test_each_run_is_priced_by_the_partitions_that_it_reads(db):
    for key, reason in (5, "the exact query is cheap"), (500, None):
        node = explain(db, f"""
            SELECT (SELECT estimate_avg(v) FROM parted TABLESAMPLE join_within(20)
                    WHERE id BETWEEN key AND 9 * key * key / 5)
            FROM (SELECT {key} OFFSET 0) s (key)""")
        assert node.get("Exact Reason") == reason


def test_min_and_max_stand_beside_estimates(db):
    assert db.execute("""
        SELECT min(email), max(n), (estimate_count(*)).value FROM f TABLESAMPLE join_within(5)
        """).fetchall() == db.execute("SELECT min(email), max(n), count(*) FROM f").fetchall()


def test_it_needs_no_file_that_the_plan_does_not(db):
    db.execute("SET work_mem = '64kB'; SET hash_mem_multiplier = 1; SET temp_file_limit = 0")
    with db.transaction(force_rollback=True):
        db.execute("CREATE INDEX ON f (i); SET LOCAL enable_sort = off; SET enable_hashjoin = off")
        for report in (Report("f {} JOIN f g USING (i)", ("sum(g.x)",)),
                       Report("f {} JOIN f g ON g.i = f.x", ("count(g.name)",))):
            assert_exact(db, report)
