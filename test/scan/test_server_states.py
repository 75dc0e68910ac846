"""Sampling on a standby, after single-user mode, and after an error in the planner."""

import os
import subprocess
from pathlib import Path

import pytest
from psycopg import errors


def test_unlogged_tables_on_a_standby(start_server):
    server = start_server()
    with server.connect() as db:
        db.execute("""
            CREATE EXTENSION joinsample;
            CREATE UNLOGGED TABLE u AS SELECT 1 AS id;
            CREATE TABLE p (id int) PARTITION BY LIST (id);
            CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1);
            CREATE UNLOGGED TABLE p2 PARTITION OF p FOR VALUES IN (2);
            INSERT INTO p VALUES (1), (2)""")
    Path(server.host, "data/standby.signal").touch()
    server.restart()

    with server.connect() as db:
        for table in ["u", "p"]:
            with pytest.raises(errors.FeatureNotSupported) as plain:
                db.execute(f"TABLE {table}")
            for rest in ["join_rows(1)", "join_universe(50) WHERE keyed_by(id)"]:
                with pytest.raises(errors.FeatureNotSupported) as sampled:
                    db.execute(f"SELECT FROM {table} TABLESAMPLE {rest}")
                assert sampled.value.diag.message_primary == plain.value.diag.message_primary
        assert db.execute("SELECT * FROM p TABLESAMPLE join_rows(9) WHERE id = 1").fetchall() == [
            (1,)]


def test_created_in_single_user_mode(start_server):
    server = start_server()
    data = Path(server.host, "data")
    bindir = subprocess.check_output([os.environ.get("PG_CONFIG", "pg_config"), "--bindir"],
                                     text=True).strip()
    as_owner = {"user": data.stat().st_uid if os.geteuid() == 0 else None, "cwd": "/",
                "check": True, "text": True, "stdout": subprocess.DEVNULL}
    # Some servers find the staged extension only through a copy of their program.
    program = (data / "postmaster.opts").read_text().partition(' "')[0]
    subprocess.run([f"{bindir}/pg_ctl", "stop", "-D", data], **as_owner)
    subprocess.run([program, "--single", "-D", data, "postgres"], **as_owner, input="""
        CREATE EXTENSION joinsample
        CREATE FUNCTION never(int, int) RETURNS bool IMMUTABLE STRICT LANGUAGE plpgsql \
            AS 'BEGIN RETURN false; END'
        CREATE OPERATOR <<< (LEFTARG = int, RIGHTARG = int, FUNCTION = never)
        CREATE OPERATOR CLASS odd FOR TYPE int USING btree \
            AS OPERATOR 1 <<<, FUNCTION 1 btint4cmp(int, int)
    """)
    server.restart()

    with server.connect() as db:
        assert db.execute("SELECT 'sample_factor'::regproc::oid < 16384").fetchone() == (True,)
        db.execute("CREATE TABLE t AS SELECT generate_series(1, 100) id")
        assert db.execute("SELECT sample_factor(), count(*) FROM t TABLESAMPLE join_rows(10) "
                          "GROUP BY 1").fetchall() == [(10, 10)]

        # Nor is an operator taken for the server's own because of its low OID.
        assert db.execute("SELECT FROM t TABLESAMPLE join_rows(10) WHERE id <<< 50").rowcount == 0


def test_marker_support_on_another_function(db):
    db.execute("CREATE FUNCTION f() RETURNS int LANGUAGE plpgsql SUPPORT joinsample.marker_support "
               "AS 'BEGIN RETURN 1; END'")
    with pytest.raises(errors.FeatureNotSupported):
        db.execute("SELECT f()")


def test_error_while_the_planner_holds_a_workspace(db):
    db.execute("""
        CREATE TABLE a AS SELECT i % 500 AS k FROM generate_series(1, 5000) i;
        CREATE TABLE b AS TABLE a;
        ALTER TABLE a ALTER k SET STATISTICS 500;
        ANALYZE a, b;
        CREATE FUNCTION f() RETURNS bigint LANGUAGE sql
            AS 'SELECT count(*) FROM a TABLESAMPLE join_optimal(10) JOIN b USING (k)';
        SET work_mem = '64kB';
        SET temp_file_limit = '1MB'""")
    db.execute("""
        DO $$ BEGIN
            FOR i IN 1..5 LOOP
                BEGIN
                    PERFORM f();
                    RAISE 'the planner no longer fails here, so this test needs another way';
                EXCEPTION WHEN configuration_limit_exceeded THEN NULL;
                END;
                PERFORM count(*) FROM a JOIN b USING (k);
            END LOOP;
        END $$""")
    maps = db.execute("SELECT pg_read_file('/proc/self/maps', 0, 1000000)").fetchone()[0]
    assert "pgsql_tmp" not in maps
