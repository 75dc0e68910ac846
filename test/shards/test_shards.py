"""Samples of tables that lie on two other servers."""

import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest

from scripts import throwaway
from scripts.shards import Shards

TABLES = """
    CREATE TABLE kind AS SELECT k, 'kind ' || k AS name FROM generate_series(0, 19) k;
    CREATE TABLE whole AS
    SELECT id, id % 20 AS k, id % 3 AS g, repeat('x', 200) || id AS pad
    FROM generate_series(1, 4000) id
"""
JOIN = "kind {} JOIN fact f USING (k)"


def spread(shards):
    shards.coordinator.execute(TABLES)
    shards.distribute("whole", "fact", by="id")


@pytest.fixture(scope="module")
def database(module_database, module_shards):
    spread(module_shards)
    return module_database


@pytest.fixture
def db(db):
    """Whatever a test changes through the coordinator is rolled back."""
    db.execute("BEGIN; SET joinsample.allow_full_join = off")
    return db


@pytest.fixture
def remote(module_shards):
    """remote(statement) runs on both shards, and is not rolled back."""
    return module_shards.on_each


def sampled(join, method="join_rows(10)", columns="*", seed=1):
    return f"SELECT {columns} FROM " + join.format(f"TABLESAMPLE {method} REPEATABLE ({seed})")


def rows(db, query):
    return db.execute(query).fetchall()


def foreign_scans(db, query, analyze=True):
    return [node for node in throwaway.plan_nodes(throwaway.explain(db, query, analyze))
            if node["Node Type"] == "Foreign Scan"]


def pushed(db, query):
    return [scan["Pushed Down"] for scan in foreign_scans(db, query)]


def assert_complete(db, join, columns="*"):
    everything = rows(db, f"SELECT x::text FROM (SELECT {columns} FROM {join.format('')}) x")
    sample = rows(db, f"SELECT x::text FROM ({sampled(join, 'join_percent(100)', columns)}) x")
    assert everything and Counter(sample) == Counter(everything)


def test_only_totals_and_picks_cross_the_network(module_shards, database):
    with module_shards.metered() as meter:
        table = meter.bytes_moved("SELECT * FROM fact")
        assert 4000 * 200 < table < 4000 * 260
        assert meter.bytes_moved(sampled(JOIN)) < table / 50
        assert meter.bytes_moved(sampled("fact a {} JOIN fact b USING (k)")) < table / 25
        assert meter.bytes_moved("SELECT * FROM whole") == 0


def test_explain_says_what_was_pushed_down(db):
    query = sampled(JOIN + " WHERE f.g = 1")
    for scan in foreign_scans(db, query, analyze=False):
        assert scan["Pushed Down"] == ["conditions", "totals", "picks"]
        assert scan["Totals By"] == ["k"] and "Rows Received" not in scan

    scans = foreign_scans(db, query)
    assert [scan["Totals Received"] for scan in scans] == [20, 20]
    assert sum(scan["Rows Received"] for scan in scans) == 10
    assert throwaway.explain(db, query)["Join Size"] == 1334

    text = "\n".join(line for line, in rows(db, f"EXPLAIN (ANALYZE, VERBOSE) {query}"))
    assert "Totals SQL: SELECT count(*), k FROM public.fact WHERE ((g = 1)) GROUP BY" in text
    assert "Picks SQL: " in text and "never executed" not in text


def test_no_row_is_fetched_for_its_key_alone(db):
    query = sampled(JOIN, columns="f.k, name")
    assert [scan["Rows Received"] for scan in foreign_scans(db, query)] == [0, 0]
    assert rows(db, query) == [row[:2] for row in rows(db, sampled(JOIN, columns="f.k, name, pad"))]


@pytest.mark.parametrize("join, columns", [
    ("fact {}", "*"),
    ("fact {}", "1"),
    ("fact_1 f JOIN kind {} USING (k)", "f, f.tableoid, f.ctid"),
    (JOIN, "f, f.tableoid, f.ctid"),
    (JOIN + " WHERE f.k = f.g", "name, id"),
    (JOIN + " WHERE f.id = 7", "*"),
    (JOIN + " WHERE f.g = 1 AND f.g = (SELECT 1)", "*"),
    (JOIN + " WHERE f.g::text::int = 2 AND f.id < 900", "*"),
    (JOIN + " WHERE f::text LIKE '%7)'", "name"),
    (JOIN + " WHERE f.g = 0 OR f.g IN (SELECT k + 2 FROM kind)", "*"),
    ("kind {} WHERE EXISTS (SELECT FROM fact f WHERE f.g = kind.k)", "*"),
    ("kind {} FULL JOIN fact f ON f.k = kind.k + 5 AND f.id < 100", "*"),
    ("fact a {} JOIN fact b ON a.k < b.g WHERE a.id < 50 AND b.id < 50", "*"),
])
def test_a_full_sample_is_the_join(db, join, columns):
    assert all("totals" in steps for steps in pushed(db, sampled(join, columns=columns)))
    assert_complete(db, join, columns)


def test_a_false_constant_condition_asks_no_shard(db):
    query = sampled(JOIN + " WHERE f.g = 1 AND f.g = (SELECT 2)")
    assert rows(db, query) == []
    assert ["Rows Received" in scan for scan in foreign_scans(db, query)] == [False, False]


def test_picks_beyond_work_mem_take_several_statements(db):
    db.execute("""CREATE FOREIGN TABLE scans (relname name, seq_scan int) SERVER shard0
                  OPTIONS (schema_name 'pg_catalog', table_name 'pg_stat_xact_user_tables')""")
    scans = "SELECT seq_scan FROM scans WHERE relname = 'fact'"
    join = "whole w {} JOIN fact f USING (pad)"
    expected = rows(db, sampled(join, "join_rows(3000)"))
    assert rows(db, scans) == [(2,)]

    db.execute("SET work_mem = '64kB'")
    assert rows(db, sampled(join, "join_rows(3000)")) == expected
    assert rows(db, scans) > [(6,)]
    assert_complete(db, join)


def test_the_seed_alone_decides(db, remote):
    expected = rows(db, sampled(JOIN))
    assert rows(db, sampled(JOIN, seed=2)) != expected
    db.execute("ROLLBACK")
    remote("CREATE INDEX by_k ON fact (k DESC)")
    db.execute("""BEGIN; SET enable_async_append = off;
        ALTER SERVER shard0 OPTIONS (ADD options '-c enable_seqscan=off -c enable_hashagg=off');
        ALTER SERVER shard1 OPTIONS (ADD options '-c enable_hashjoin=off', ADD fetch_size '1')""")
    assert rows(db, sampled(JOIN)) == expected
    db.execute("ROLLBACK")
    remote("DROP INDEX by_k")


def test_a_shard_finds_picks_by_index_and_never_by_nested_loop(db, remote, shard_servers):
    remote("CREATE TABLE indexed AS TABLE fact; CREATE INDEX ON indexed (id); ANALYZE indexed")
    db.execute("""
        ALTER SERVER shard0 OPTIONS (ADD options
            '-c session_preload_libraries=auto_explain -c auto_explain.log_min_duration=0');
        CREATE FOREIGN TABLE indexed (id int, pad text) SERVER shard0""")

    def last_remote_plan(join):
        db.execute(sampled(join))
        return shard_servers[0].log().split("Query Text:")[-1]

    assert "Index Cond: (id = ANY" in last_remote_plan("kind {} JOIN indexed f ON f.id = kind.k")
    misjudged = last_remote_plan(JOIN + " WHERE f.g + 0 = 1 AND f.g * 1 = 1 AND f.g - 0 = 1")
    assert "Full Join" in misjudged and "Nested Loop" not in misjudged


def test_parameters_and_rescans(db):
    db.execute(f"""SET plan_cache_mode = force_generic_plan; PREPARE q(int, int) AS
                   {sampled(JOIN + " WHERE g = $1 AND id = $2", columns="id")}""")
    assert [rows(db, f"EXECUTE q({g}, {id})") for g, id in [(1, 7), (2, 8), (0, 8)]] == [
        [(7,)], [(8,)], []]

    inner = sampled(JOIN + " WHERE f.g = o.g AND f.id::text::int < 100 * (o.g + 1)",
                    "join_percent(100)", "f.g")
    assert rows(db, f"SELECT s.g, count(*) FROM generate_series(0, 2) o(g), LATERAL ({inner}) s "
                    "GROUP BY 1 ORDER BY 1") == [(0, 33), (1, 67), (2, 100)]


def test_equal_keys_keep_their_own_form(db, remote):
    remote(r'''
        CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TABLE "odd ""one" ("n u" numeric, f float8, t text COLLATE nocase, j json, id int8);
        INSERT INTO "odd ""one" VALUES (1.0, 0, 'a', '1', 1), (1.00, '-0', 'A', ' 1', 2),
            (NULL, NULL, NULL, NULL, 3), (2, 'NaN', 'NULL', '"\\"', 4), (2, 1, '{"\,', '{}', 5),
            (3, 1, '', 'null', 6)''')
    db.execute('''
        CREATE FOREIGN TABLE odd (n numeric OPTIONS (column_name 'n u'), f float8, t text, j json,
                                  id int, first int8 OPTIONS (column_name 'id'))
        SERVER shard0 OPTIONS (table_name 'odd "one')''')
    for column in "n", "f", "t", "j", "first":
        join = f"kind {{}}, odd a JOIN odd b ON concat(a.{column}) = concat(b.{column})"
        columns = "a::text, b::text AS other"
        assert pushed(db, sampled(join, columns=columns)) == [["totals", "picks"]] * 2
        assert_complete(db, join, columns)


def test_local_partitions_views_and_other_wrappers(db, remote, server):
    remote("CREATE VIEW some_facts AS SELECT * FROM fact WHERE id < 100")
    Path(server.host, "facts.csv").write_text("1,1,1,file\n2,1,1,file\n")
    db.execute(f"""
        CREATE EXTENSION file_fdw;
        CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
        CREATE TABLE mixed AS SELECT * FROM whole LIMIT 5;
        CREATE FOREIGN TABLE in_file () INHERITS (mixed) SERVER files
            OPTIONS (filename '{server.host}/facts.csv', format 'csv');
        CREATE FOREIGN TABLE in_view () INHERITS (mixed) SERVER shard0
            OPTIONS (table_name 'some_facts', async_capable 'true');
        CREATE FOREIGN TABLE in_table () INHERITS (mixed) SERVER shard0
            OPTIONS (table_name 'fact')""")
    join = "kind {} JOIN mixed USING (k)"
    file, view, table = foreign_scans(db, sampled(join))
    assert (file["Pushed Down"], view["Pushed Down"]) == ([], [])
    assert "postgres_fdw" in file["No Pushdown Reason"] and "heap" in view["No Pushdown Reason"]
    assert table["Pushed Down"] == ["totals", "picks"]
    assert_complete(db, join)
    assert_complete(db, "kind {} JOIN in_file USING (k)")


@pytest.mark.parametrize("setting, where, reason", [
    ("on", "random() < 2 + f.g", "volatile"), ("off", "true", "joinsample.shard_pushdown")])
def test_reading_whole(db, setting, where, reason):
    db.execute(f"SET joinsample.shard_pushdown = {setting}")
    scans = foreign_scans(db, sampled(f"{JOIN} WHERE {where}"))
    assert [reason in scan["No Pushdown Reason"] for scan in scans] == [True, True]
    assert_complete(db, f"{JOIN} WHERE {where}")


def test_a_limit_below_the_sample_stays_there(db):
    assert_complete(db, "kind {} JOIN (SELECT * FROM fact_0 WHERE g = 1 ORDER BY id LIMIT 7) f "
                        "USING (k)")


def test_policies_and_user_mappings_apply(db, remote):
    remote("""CREATE USER guest; GRANT SELECT ON fact TO guest;
              ALTER TABLE fact ENABLE ROW LEVEL SECURITY;
              CREATE POLICY low ON fact TO guest USING (id <= 300);
              CREATE TABLE narrow AS SELECT * FROM fact; GRANT SELECT (id, k) ON narrow TO guest""")
    db.execute("""
        CREATE ROLE guest;
        CREATE USER MAPPING FOR guest SERVER shard0
            OPTIONS (user 'guest', password_required 'false');
        CREATE USER MAPPING FOR guest SERVER shard1
            OPTIONS (user 'guest', password_required 'false');
        CREATE FOREIGN TABLE narrow (id int, k int) SERVER shard0;
        CREATE VIEW as_owner AS SELECT * FROM fact;
        GRANT SELECT ON fact, kind, narrow, as_owner TO guest;
        ALTER TABLE fact ENABLE ROW LEVEL SECURITY;
        CREATE POLICY some_groups ON fact USING (g::text::int = 1);
        SET ROLE guest""")
    assert throwaway.explain(db, sampled(JOIN))["Join Size"] == 100
    assert throwaway.explain(db, sampled("kind {} JOIN as_owner USING (k)"))["Join Size"] == 4000
    for table in "fact", "as_owner", "narrow":
        assert_complete(db, f"kind {{}} JOIN {table} USING (k)")

    # A cursor keeps the mapping of the user who opened it.
    for method in "join_percent(100)", "join_universe(100)":
        db.execute(f"SET ROLE guest; DECLARE c CURSOR FOR {sampled(JOIN, method)}; RESET ROLE")
        assert len(rows(db, "FETCH ALL FROM c")) == 100
        assert rows(db, "SELECT current_user = session_user") == [(True,)]
        db.execute("CLOSE c")


@pytest.mark.parametrize("method", ["join_rows(5)", "join_universe(100)"])
def test_explain_counts_no_row_that_a_local_policy_hides(db, method):
    db.execute("""
        CREATE ROLE guest; GRANT SELECT ON fact, kind TO guest;
        CREATE FUNCTION is_mine(id int) RETURNS bool STABLE LANGUAGE plpgsql
        AS 'BEGIN RETURN id <= 7; END';
        ALTER TABLE fact ENABLE ROW LEVEL SECURITY;
        CREATE POLICY mine ON fact USING (is_mine(id));
        SET ROLE guest""")
    scans = foreign_scans(db, sampled(JOIN, method))
    totals, picks = (7, 5) if "rows" in method else (0, 7)
    assert [sum(scan.get(name, 0) for scan in scans)
            for name in ("Totals Received", "Rows Received", "Rows Removed by Filter")
            ] == [totals, picks, 0]
    assert sum(scan["Actual Rows"] * scan["Actual Loops"] for scan in scans) <= totals + picks


def test_own_writes_are_seen(db):
    db.execute("DELETE FROM fact WHERE id > 10")
    db.execute(f"INSERT INTO fact {sampled(JOIN, 'join_rows(100)', 'f.*')}")
    assert sorted(rows(db, sampled(JOIN, "join_rows(100)", "id"))) == sorted(
        [(id,) for id in range(1, 11)] * 2)


def test_a_with_query_cannot_write_between_totals_and_picks(db):
    query = "WITH gone AS (DELETE FROM fact WHERE id > 40 RETURNING k) " + sampled(
        "gone JOIN fact f {} USING (k)", "join_rows(500)")
    assert len(rows(db, query)) == 500

    plan = "\n".join(line for line, in rows(db, f"EXPLAIN {query}"))
    assert "No Pushdown Reason: a WITH query" in plan and "totals" not in plan
    assert pushed(db, "WITH gone AS (DELETE FROM whole) " + sampled(JOIN)) == [
        ["totals", "picks"]] * 2


def test_a_value_that_does_not_fit_names_its_column(db):
    db.execute("CREATE FOREIGN TABLE wrong (k int, pad int) SERVER shard0 "
               "OPTIONS (table_name 'fact')")
    with pytest.raises(psycopg.errors.InvalidTextRepresentation, match='"pad" of .* "wrong"'):
        db.execute(sampled("kind {} JOIN wrong USING (k)"))


class Interruption:
    """Holds a sample up between the totals and the picks, where it reads its local table."""

    QUERY = sampled(JOIN + " WHERE wait(name)", "join_percent(100)", "f.*")

    def __init__(self, connection, other):
        self.connection, self.other = connection, other
        other.execute("""
            CREATE OR REPLACE FUNCTION wait(text) RETURNS bool STABLE LANGUAGE plpgsql AS
            'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN true; END'""")

    def run(self, meanwhile):
        self.other.execute("SELECT pg_advisory_lock(1)")
        with ThreadPoolExecutor() as pool:
            sample = pool.submit(rows, self.connection, self.QUERY)
            try:
                while not sample.done() and not rows(
                        self.other, "SELECT FROM pg_locks WHERE NOT granted"):
                    time.sleep(0.01)
                meanwhile()
            finally:
                self.other.execute("SELECT pg_advisory_unlock(1)")
            return sample.result()


def test_both_steps_see_one_snapshot(connect, module_shards):
    def change():
        for shard in module_shards.connections:
            assert rows(shard, "SELECT FROM pg_stat_activity WHERE query ~ '^CLOSE'") == [()]
        module_shards.on_each("UPDATE fact SET k = k + 1, g = g + 1")

    db = connect()
    sample = Interruption(db, connect()).run(change)
    module_shards.on_each("UPDATE fact SET k = k - 1, g = g - 1")
    assert sorted(sample) == sorted(rows(db, "TABLE whole"))


def test_a_dead_shard_is_an_error(start_server, server):
    first, second = start_server(), start_server()
    with server.connect() as admin:
        admin.execute("CREATE DATABASE fragile")
    with server.connect("fragile") as db, server.connect("fragile") as other:
        db.execute("CREATE EXTENSION joinsample")
        spread(Shards(db, [first, second], "postgres"))

        # These shards do not have the extension.
        assert pushed(db, sampled(JOIN)) == [["totals", "picks"]] * 2
        assert_complete(db, JOIN)

        with pytest.raises(psycopg.OperationalError):
            Interruption(db, other).run(second.restart)
        assert len(rows(db, sampled(JOIN))) == 10

        second.stop()
        for join in JOIN, "fact {}":
            with pytest.raises(psycopg.OperationalError, match='"shard1"'):
                db.execute(sampled(join))


def test_an_error_on_one_shard_leaves_the_others_usable(db):
    db.execute("SAVEPOINT before")
    with pytest.raises(psycopg.errors.DivisionByZero):
        db.execute(sampled(JOIN + " WHERE 1 / (id - 7) = 0"))
    db.execute("ROLLBACK TO before")
    assert_complete(db, JOIN)
