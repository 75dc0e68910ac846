"""What a DBA sees and controls: why(), the view of statements, the dry run and the switch."""

import re
import time
from pathlib import Path

import psycopg
import pytest

from rewriting import JOIN, TABLES, samplers, turn_on
from scripts import throwaway

PICK = f"SELECT a.id FROM {JOIN} ORDER BY random() LIMIT 5"
NO_LIMIT = "SELECT id FROM a ORDER BY random()"
SEEN = """SELECT outcome, reason, calls FROM joinsample.statements
          WHERE feature = 'order_by_random' ORDER BY 1, 2, 3"""
UNLIMITED = "no LIMIT says how many of the shuffled rows are read"


@pytest.fixture
def db(connect):
    db = connect()
    db.execute(TABLES)
    return turn_on(db)


@pytest.fixture(scope="module", params=["joinsample", "pg_stat_statements,joinsample",
                                        "joinsample,pg_stat_statements"])
def preloaded(request):
    settings = {"shared_preload_libraries": request.param, "autovacuum": "off"}
    with throwaway.Server(settings) as server:
        with server.connect() as db:
            db.execute(f"""CREATE EXTENSION joinsample; CREATE EXTENSION pg_stat_statements;
                           {TABLES};
                           ALTER DATABASE postgres SET joinsample.order_by_random = on""")
        server.has_statements = "pg_stat" in request.param
        yield server


@pytest.fixture
def shared(preloaded):
    with preloaded.connect() as db:
        db.execute("SELECT joinsample.reset_statements()")
        yield db


def why(db, query):
    return db.execute("SELECT * FROM joinsample.why(%s)", [query]).fetchall()


def test_why_has_a_row_for_each_select_whatever_the_settings(db):
    db.execute("RESET joinsample.order_by_random")
    assert why(db, "SELECT 1") == []
    assert why(db, f"SELECT id FROM ({NO_LIMIT}) s UNION ALL ({PICK});") == [
        ("order_by_random", False, UNLIMITED, "Add a LIMIT."),
        ("order_by_random", True, None, None)]
    assert [row[:2] for row in why(db, "SELECT count(*) FROM a")] == [("error_bound", False)]
    assert why(db, PICK.replace("5", "$1"))[0][1]
    assert db.execute(SEEN).fetchall() == []


def test_a_report_that_is_also_a_pick(db):
    _, report = why(db, f"SELECT a.id, count(*) FROM {JOIN} GROUP BY 1 ORDER BY random() LIMIT 1")
    assert report[:3] == ("error_bound", False, "the statement calls a volatile function")


def test_why_runs_nothing(db):
    assert why(db, f"WITH d AS (DELETE FROM b) UPDATE a SET k = 9 WHERE id IN ({PICK})")[0][1]
    assert db.execute("SELECT max(k), (SELECT count(*) FROM b) FROM a").fetchone() == (3, 500)


@pytest.mark.parametrize("text, sqlstate", [
    ("", "42601"), ("SELECT 1; DROP TABLE a", "42601"), ("SELEC 1", "42601"),
    ("DROP TABLE a", "0A000"), ("SELECT * INTO c FROM a", "0A000"), ("EXPLAIN SELECT 1", "0A000"),
    ("SELECT * FROM missing", "42P01")])
def test_why_refuses(db, text, sqlstate):
    with pytest.raises(psycopg.Error) as error:
        why(db, text)
    assert error.value.sqlstate == sqlstate and why(db, PICK)[0][1]


def test_why_needs_the_rights_of_explain(db, database):
    db.execute(f"""CREATE ROLE {database}_asker; CREATE VIEW pick AS {PICK};
                   GRANT SELECT ON a, pick TO {database}_asker; SET ROLE {database}_asker""")
    assert why(db, "TABLE pick")[0][1]
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        why(db, PICK)


def test_runs_of_cached_plans_count_and_explain_does_not(db, connect):
    db.execute(f"PREPARE pick AS {PICK}; PREPARE whole AS {NO_LIMIT}")
    for _ in range(3):
        db.execute("EXECUTE pick; EXECUTE whole; EXECUTE pick; EXPLAIN EXECUTE pick; SELECT 1")
    assert db.execute(SEEN).fetchall() == [("left alone", UNLIMITED, 3), ("sampled", None, 6)]
    assert db.execute("""SELECT count(DISTINCT queryid), bool_and(total_time > 0)
                         FROM joinsample.statements""").fetchone() == (2, True)
    assert connect().execute(SEEN).fetchall() == []


def test_a_decision_while_running_counts(db):
    db.execute("SET joinsample.debug_rewriting = force; SET joinsample.debug_shuffle_trials = 0")
    db.execute(f"{NO_LIMIT} LIMIT 1; {NO_LIMIT} LIMIT 0")
    (_, first, _), (_, second, _) = db.execute(SEEN)
    assert "handed over" in first and second == "the SELECT is not run on its own"


def test_a_dry_run_changes_no_plan(db):
    db.execute(f"PREPARE pick AS {PICK}; EXECUTE pick; SET joinsample.dry_run = on; EXECUTE pick")
    assert db.execute(SEEN).fetchall() == [("sampled", None, 1), ("would apply", None, 1)]
    plan = db.execute("EXPLAIN VERBOSE EXECUTE pick").fetchall()
    db.execute("SET joinsample.order_by_random = off")
    assert plan == db.execute("EXPLAIN VERBOSE EXECUTE pick").fetchall()


def test_the_view_covers_the_server(preloaded, shared):
    for limit in 3, 4:
        with preloaded.connect() as other:
            other.execute(PICK.replace("5", str(limit)))
    assert shared.execute(SEEN).fetchall() == [("sampled", None, 2)]
    if preloaded.has_statements:
        assert shared.execute("""
            SELECT query LIKE '%random()%', p.calls >= 2, j.total_time <= p.total_exec_time
            FROM joinsample.statements j JOIN pg_stat_statements p USING (dbid, userid, queryid)
            """).fetchall() == [(True, True, True)]


def test_workers_count_nothing(shared):
    shared.execute("""SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
                      SET min_parallel_table_scan_size = 0""")
    assert "Workers Launched: 1" in str(shared.execute(f"EXPLAIN ANALYZE {NO_LIMIT}").fetchall())
    assert shared.execute(SEEN).fetchall() == [("left alone", UNLIMITED, 1)]


def test_a_role_sees_its_own_rows(shared):
    with shared.transaction(force_rollback=True):
        shared.execute(f"""CREATE ROLE app; GRANT SELECT ON a TO app; {PICK};
                           SET LOCAL ROLE app; {NO_LIMIT}""")
        assert shared.execute(SEEN).fetchall() == [("left alone", UNLIMITED, 1)]
        shared.execute("RESET ROLE; GRANT pg_read_all_stats TO app; SET LOCAL ROLE app")
        assert len(shared.execute(SEEN).fetchall()) == 2
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            shared.execute("SELECT joinsample.reset_statements()")


def test_rare_statements_give_way(db):
    db.execute(f"{NO_LIMIT};" * 3)
    db.execute("""DO $$ BEGIN FOR i IN 1..100000 LOOP
                      EXECUTE 'SELECT random(), ' || translate(
                          array_to_string(string_to_array(i::text, NULL), ','), '0123456789',
                          'abcdefghij') || ' FROM (SELECT 1 a, 2 b, 3 c, 4 d, 5 e, 6 f, 7 g, 8 h, '
                          '9 i, 0 j) s';
                  END LOOP; END $$""")
    rows = db.execute(SEEN).fetchall()
    assert len(rows) == 8192 and ("left alone", UNLIMITED, 3) in rows


def test_the_switch_stops_cached_plans_in_every_connection(preloaded, shared):
    def switch(command, wanted):
        with preloaded.connect() as admin:
            admin.execute(f"ALTER SYSTEM {command}")
            admin.execute("SELECT pg_reload_conf()")
        while shared.execute("SHOW joinsample.enabled").fetchone() != (wanted,):
            time.sleep(0.01)

    shared.execute(f"SET joinsample.order_by_random = on; PREPARE pick AS {PICK}; EXECUTE pick")
    with pytest.raises(psycopg.errors.CantChangeRuntimeParam):
        shared.execute("SET joinsample.enabled = off")
    switch("SET joinsample.enabled = off", "off")
    assert not samplers(shared, "EXECUTE pick")
    assert shared.execute("SELECT FROM a TABLESAMPLE join_rows(2)").rowcount == 2
    switch("RESET joinsample.enabled", "on")
    assert samplers(shared, "EXECUTE pick")


def test_on_a_standby():
    with throwaway.Server({"shared_preload_libraries": "joinsample"}) as server:
        with server.connect() as db:
            db.execute(f"CREATE EXTENSION joinsample; {TABLES}")
        Path(server.host, "data/standby.signal").touch()
        server.restart()
        with server.connect() as db, server.connect() as other:
            assert turn_on(other).execute(PICK).rowcount == 5
            assert db.execute("SELECT pg_is_in_recovery()").fetchone() == (True,)
            assert db.execute(SEEN).fetchall() == [("sampled", None, 1)] and why(db, PICK)[0][1]


def test_the_guide_to_rolling_out():
    guide = (throwaway.TOP / "docs/roll-out.md").read_text()
    dry_run, look, ask, for_real, opt_out, stop, uninstall = re.findall(r"```sql\n(.*?)```", guide,
                                                                        re.DOTALL)
    libraries, = re.findall(r"shared_preload_libraries = '(.*)'", guide)
    pick = "SELECT * FROM post ORDER BY random() LIMIT 10"

    def run(connection, example):
        for statement in filter(str.strip, example.split(";")):
            connection.execute(statement)

    def outcomes_after(example):
        db.execute("SELECT joinsample.reset_statements()")
        with server.connect(user="app") as app:
            run(app, example)
        return [(row[0], row[-1]) for row in db.execute(look)]

    settings = {"shared_preload_libraries": libraries}
    with throwaway.Server(settings) as server, server.connect() as db:
        db.execute("""CREATE EXTENSION joinsample; CREATE EXTENSION pg_stat_statements;
                      CREATE ROLE app LOGIN; CREATE TABLE post AS SELECT generate_series(1, 99999);
                      GRANT SELECT ON post TO app; ANALYZE post""")
        run(db, dry_run)
        assert outcomes_after(pick) == [("would apply", pick.replace("10", "$1"))]
        assert db.execute(ask).fetchone()[1]
        run(db, for_real)
        assert outcomes_after(pick)[0][0] == "sampled"
        assert outcomes_after(opt_out) == []
        run(db, stop)
        while db.execute("SHOW joinsample.enabled").fetchone() != ("off",):
            time.sleep(0.01)
        assert outcomes_after(pick) == []
        run(db, uninstall)
        assert db.execute("SELECT FROM pg_db_role_setting").rowcount == 0
