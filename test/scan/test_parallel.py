"""Samples in and around parallel workers. test_repeatability.py compares their rows."""

import psycopg
import pytest

from scripts.throwaway import explain, plan_nodes

TABLES = """
    CREATE TABLE t AS SELECT id, id % 1000 AS k FROM generate_series(1, 100000) id;
    ANALYZE t;
    CREATE FUNCTION in_worker(leader int, id int) RETURNS boolean STABLE PARALLEL SAFE
    LANGUAGE plpgsql AS $$
    BEGIN
        IF pg_backend_pid() <> leader THEN
            RAISE 'in a worker' USING ERRCODE = '22003';
        END IF;
        RETURN true;
    END $$;
    CREATE FUNCTION leader_only(leader int, id int) RETURNS boolean STABLE PARALLEL RESTRICTED
    LANGUAGE plpgsql AS 'BEGIN RETURN in_worker(leader, id); END';
    CREATE FUNCTION pick(seed int) RETURNS bigint STABLE PARALLEL SAFE LANGUAGE plpgsql
    AS 'BEGIN RETURN sum(id) FROM t TABLESAMPLE join_rows(3) REPEATABLE (seed) WHERE k > 0; END';
"""
SELF_JOIN = "SELECT a.id, b.id FROM t a TABLESAMPLE join_rows(50) REPEATABLE (1) JOIN t b USING (k)"


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as connection:
        connection.execute(TABLES)
    return module_database


@pytest.fixture
def db(connect):
    connection = connect()
    connection.execute("""
        SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
        SET min_parallel_table_scan_size = 0; SET parallel_leader_participation = off""")
    return connection


def workers_in_plan(db, query):
    plan = db.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {query}").fetchone()[0][0]["Plan"]
    return sum(node.get("Workers Launched", 0) for node in plan_nodes(plan)
               if node["Node Type"] == "Gather")


def test_one_sample_and_not_one_for_each_worker(db):
    query = """SELECT count(*), count(DISTINCT s.id)
               FROM (SELECT id FROM t TABLESAMPLE join_rows(10)) s
               JOIN (SELECT k FROM t GROUP BY k) g ON g.k = s.id % 1000"""
    assert workers_in_plan(db, query) > 0
    assert db.execute(query).fetchone() == (10, 10)


def test_a_worker_can_take_a_sample_of_its_own(db, connect):
    query = "SELECT sum(pick(id)) FROM t WHERE id <= 3"
    assert workers_in_plan(db, query) > 0
    expected = connect().execute("SELECT pick(1) + pick(2) + pick(3)").fetchone()
    assert db.execute(query).fetchone() == expected

    # The leader, too, while it is in parallel mode already.
    db.execute("SET parallel_leader_participation = on")
    assert db.execute(query).fetchone() == expected


def test_an_error_in_a_worker_keeps_its_sqlstate(db):
    expected = db.execute(SELF_JOIN).fetchall()
    with pytest.raises(psycopg.errors.NumericValueOutOfRange, match="in a worker"):
        db.execute(f"{SELF_JOIN} WHERE in_worker({db.info.backend_pid}, a.id)")
    assert db.execute(SELF_JOIN).fetchall() == expected


def test_restricted_functions_stay_in_the_leader(db):
    query = f"{SELF_JOIN} WHERE leader_only({db.info.backend_pid}, a.id)"
    assert db.execute(query).fetchall() == db.execute(SELF_JOIN).fetchall()


def test_no_worker_is_free(db):
    expected = db.execute(SELF_JOIN).fetchall()
    db.execute("SET max_parallel_workers = 0")
    assert "Workers Launched" not in explain(db, SELF_JOIN)
    assert db.execute(SELF_JOIN).fetchall() == expected


def test_workers_see_parameters_and_the_transactions_own_writes(db):
    query = """SELECT ARRAY(SELECT count(*) FROM t TABLESAMPLE join_percent(100)
                            WHERE k + 0 < o AND id + 0 > (SELECT 50000))
               FROM generate_series(1, 3) o"""
    db.execute("BEGIN; DELETE FROM t WHERE k = 0 AND id > 90000")
    assert explain(db, query)["Workers Launched"] > 0
    assert db.execute(query).fetchall() == [([40],), ([90],), ([140],)]


def test_workers_apply_policies(db):
    db.execute("""BEGIN; CREATE ROLE reader; GRANT SELECT ON t TO reader;
                  ALTER TABLE t ENABLE ROW LEVEL SECURITY;
                  CREATE POLICY p ON t USING (k % 10 = length(current_user)); SET ROLE reader""")
    plan = explain(db, SELF_JOIN)
    assert plan["Workers Launched"] > 0 and plan["Join Size"] == 100 * 100 * 100
