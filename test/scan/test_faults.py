"""Cancels, full disks and killed workers: the session goes on, and nothing is left over."""

import contextlib
import time
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
from psycopg import errors

from cancelling import cancelled_after
from holdings import MB, Holdings
from scripts.throwaway import explain

TABLES = """
    CREATE EXTENSION pg_buffercache;
    CREATE TABLE t AS SELECT id, id * 7919 % 20011 AS k, md5(id::text) AS tag
    FROM generate_series(1, 60000) id;
    CREATE UNIQUE INDEX ON t (id);
    CREATE TABLE two AS SELECT generate_series(1, 2) AS id;
    CREATE UNIQUE INDEX ON two (id);
    VACUUM ANALYZE
"""
WORKERS = "SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0"


def sample(method, rest):
    return f"SELECT sum(a.id + b.id) FROM t a TABLESAMPLE {method} REPEATABLE (1) {rest}"


EQUI = sample("join_rows(20000)", "JOIN t b USING (k)")

# The settings and the query.
WORK = {
    "spilling": ("SET work_mem = '64kB'", EQUI),
    "workers": (WORKERS, EQUI),
    "look-ups": ("SET joinsample.strategy = olken",
                 sample("join_draws(3000)", "JOIN t b ON b.id = a.k")),
    "sorted text": ("SET work_mem = '64kB'", sample("join_rows(9)", "JOIN t b ON a.tag < b.tag")),
    "weights": ("SET work_mem = '64kB'", sample("join_rows(5000)", "JOIN t b USING (k) "
                                                "WHERE weighted_by(b.id) AND a.id + b.id > 9000")),
    "computed": ("SET work_mem = '64kB'; SET joinsample.strategy = naive", EQUI),
}


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as connection:
        for statement in TABLES.split(";"):
            connection.execute(statement)
    return module_database


@pytest.fixture
def holdings(server, db):
    return Holdings(server, db)


@pytest.mark.parametrize("name", WORK)
def test_cancels_at_random_moments(db, holdings, name):
    settings, query = WORK[name]
    db.execute(settings)
    expected = db.execute(query).fetchall()
    began = time.monotonic()
    db.execute(query)
    duration, random, outcomes = time.monotonic() - began, Random(1), []

    with holdings.unchanged():
        while outcomes.count(None) < 15:
            outcomes.append(cancelled_after(db, duration * random.random(), query))
            assert outcomes[-1] in (None, expected) and len(outcomes) < 1000
            holdings.measure()
    assert db.execute(query).fetchall() == expected


EMPTY = "FROM t a TABLESAMPLE {}, t b, two WHERE a.id * 2 + b.id * 2 = two.id % 1 + 1"
ENDLESS = {
    "computing an empty join": ("on", "SELECT " + EMPTY.format("join_draws(1)")),
    "rejecting from an empty join": ("off", "SELECT " + EMPTY.format("join_draws(1)")),
    "the same with weights": ("off", f"SELECT {EMPTY.format('join_rows(1)')} AND weighted_by(a.k)"),
    "flipping coins": ("off", "SELECT " + EMPTY.format("join_bernoulli(3)")),
    "walking": ("off", "SELECT FROM t a TABLESAMPLE join_percent(1), t b WHERE a.id + b.id = 0"),
    "checking": ("off", "SELECT FROM t a TABLESAMPLE join_draws(1) "
                        "WHERE EXISTS (SELECT FROM t b, t c WHERE a.id + b.id + c.id = 0)"),
    "drawing": ("off", "SELECT FROM t TABLESAMPLE join_draws(2000000000)"),
    "drawing by weight": ("off", "SELECT FROM t TABLESAMPLE join_draws(2000000000) "
                                 "WHERE weighted_by(k)"),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_endless_work_can_be_cancelled(db, holdings, name):
    allow_full_join, query = ENDLESS[name]
    db.execute(f"SET joinsample.allow_full_join = {allow_full_join}; SET jit = off")
    db.execute(f"EXPLAIN {query}")
    with holdings.unchanged():
        assert cancelled_after(db, 0.25, query) is None


def test_an_error_in_a_subtransaction(db, holdings):
    """The transaction goes on, so only the subtransaction's own clean-up can free things."""
    block = """DO $$ BEGIN
        PERFORM FROM t a TABLESAMPLE join_rows(9) JOIN t b USING (k) WHERE 1 / (a.id - 59999) < 9;
        RAISE 'no error';
    EXCEPTION WHEN division_by_zero THEN END $$"""
    for settings in ["SET work_mem = '64kB'", WORKERS]:
        db.execute(f"BEGIN; {settings}; {block}")
        with holdings.unchanged():
            for _ in range(5):
                db.execute(block)
        db.execute("COMMIT")


@pytest.mark.parametrize("ending", ["CLOSE c", "ROLLBACK", "COMMIT", "SELECT 1 / 0"])
def test_a_cursor_that_is_left_half_read(db, holdings, ending):
    db.execute(f"SET work_mem = '64kB'; {EQUI}")
    with holdings.unchanged():
        db.execute(f"BEGIN; DECLARE c CURSOR FOR {EQUI.replace('sum', '')}; FETCH 9 c")
        assert list(holdings.temporary.glob("*"))
        with contextlib.suppress(errors.DivisionByZero):
            db.execute(ending)
        if ending not in ("ROLLBACK", "COMMIT"):
            db.execute("ROLLBACK")


@pytest.mark.parametrize("name", ["spilling", "sorted text", "weights", "computed"])
def test_temp_file_limit(db, holdings, name):
    settings, query = WORK[name]
    db.execute(settings)
    expected, refusals = db.execute(query).fetchall(), 0
    with holdings.unchanged():
        for megabytes in range(0, 1000, 3):
            db.execute(f"SET temp_file_limit = '{megabytes}MB'")
            try:
                assert db.execute(query).fetchall() == expected
                break
            except errors.ConfigurationLimitExceeded:
                refusals += 1
            finally:
                db.execute("RESET temp_file_limit")
            holdings.measure()
    assert 0 < refusals < 100


def test_a_killed_worker(db, connect, holdings):
    db.execute(f"{WORKERS}; SET parallel_leader_participation = off")
    db.execute("""CREATE OR REPLACE FUNCTION stall(id int) RETURNS boolean STABLE PARALLEL SAFE
                  LANGUAGE plpgsql
                  AS 'BEGIN IF id = 50000 THEN PERFORM pg_sleep(100); END IF; RETURN true; END'""")
    expected, other = db.execute(EQUI).fetchall(), connect()
    db.execute(f"EXPLAIN {EQUI} WHERE stall(a.id)")
    with holdings.unchanged(), ThreadPoolExecutor() as pool:
        running = pool.submit(db.execute, f"{EQUI} WHERE stall(a.id)")
        while not running.done() and not other.execute(
                """SELECT pg_terminate_backend(pid) FROM pg_stat_activity
                   WHERE leader_pid = %s AND wait_event = 'PgSleep'""",
                [db.info.backend_pid]).fetchall():
            time.sleep(0.01)
        with pytest.raises(errors.AdminShutdown):
            running.result()
    assert db.execute(EQUI).fetchall() == expected


RESCANNED = {
    "filter": (100_000, "two TABLESAMPLE join_rows(1) WHERE id < o"),
    "join": (5000, "two a TABLESAMPLE join_rows(1) JOIN two b ON a.id < b.id + o"),
    "subquery": (5000, "(SELECT o::text OFFSET 0) s, two TABLESAMPLE join_draws(1) "
                       "WHERE stratified_by(s.o)"),
    "rejection": (5000, "two a TABLESAMPLE join_rows(1), two b "
                        "WHERE a.id + b.id < o AND weighted_by(a.id)"),
    "computed": (5000, "two TABLESAMPLE join_rows(1), generate_series(id, id + o % 3)"),
    "look-ups": (5000, "t a TABLESAMPLE join_rows(1) JOIN t b ON b.id = a.k WHERE a.id <> o"),
}


@pytest.mark.parametrize("name", RESCANNED)
def test_rescans_do_not_grow(db, holdings, name):
    rescans, tables = RESCANNED[name]
    db.execute("SET jit = off")
    (early,), (late,) = db.execute(f"""
        SELECT (SELECT sum(used_bytes) + 0 * o FROM pg_get_backend_memory_contexts() WHERE o > 0)
        FROM generate_series(5, {rescans}) o
        WHERE CASE WHEN (SELECT count(*) FROM {tables}) = 1 THEN o IN (500, {rescans}) END
        """).fetchall()
    assert late - early < 8 * rescans + MB / 16
    holdings.measure()


def test_an_array_beyond_one_gigabyte(db):
    db.execute("SET work_mem = '2GB'")
    plan = explain(db, """
        SELECT length(text), id FROM (SELECT id, repeat('x', 1000000) AS text FROM t LIMIT 1100) s,
        joinsample.result TABLESAMPLE join_rows(3) WHERE stratified_by(id > 1090)""")
    assert plan["Peak Memory Usage"] > 2**20
    assert (plan["Join Size"], plan["Actual Rows"]) == (1100, 6)
