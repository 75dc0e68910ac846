"""The library may load at any moment, and shares the server with other modules."""

import psycopg
import pytest

from scripts.throwaway import explain

TABLES = """
    CREATE TABLE t AS SELECT id, id % 10 AS k FROM generate_series(1, 1000) id;
    CREATE TABLE u (k int PRIMARY KEY);
    INSERT INTO u SELECT generate_series(0, 9);
"""
SAMPLE = "SELECT id FROM t LEFT JOIN u TABLESAMPLE join_rows(20) REPEATABLE (1) USING (k)"

STORED = f"""
    CREATE VIEW sample AS {SAMPLE};
    CREATE VIEW grouped AS {SAMPLE} GROUP BY id HAVING id > 500;
    CREATE VIEW nested AS SELECT id FROM sample;
    CREATE MATERIALIZED VIEW kept AS {SAMPLE} WITH NO DATA;
    CREATE FUNCTION inlined() RETURNS TABLE (id int) STABLE LANGUAGE sql AS '{SAMPLE}';
    CREATE FUNCTION atomic() RETURNS TABLE (id int) BEGIN ATOMIC TABLE sample; END;
    CREATE FUNCTION procedural() RETURNS SETOF int LANGUAGE plpgsql
        AS 'BEGIN RETURN QUERY TABLE sample; END';
    CREATE TABLE ruled ();
    CREATE RULE r AS ON DELETE TO ruled DO INSTEAD SELECT id FROM sample WHERE id > 500;
"""

# Each ends with the sample's rows above 500. A filter that moved below it would find 20 of them.
FIRST_STATEMENTS = {
    "direct": f"SELECT * FROM ({SAMPLE}) s WHERE id > 500",
    "prepared": f"PREPARE p AS SELECT * FROM ({SAMPLE}) s WHERE id > 500; EXECUTE p",
    "view": "SELECT * FROM sample WHERE id > 500",
    "prepared view": "PREPARE p AS SELECT * FROM sample WHERE id > 500; EXECUTE p",
    "having in a view": "TABLE grouped",
    "view of a view": "SELECT * FROM nested WHERE id > 500",
    "view in a sublink": "SELECT id FROM t WHERE id > 500 AND id IN (TABLE sample)",
    "view in a union": "SELECT * FROM (TABLE sample UNION ALL SELECT 0) s WHERE id > 500",
    "cursor": "BEGIN; DECLARE c CURSOR FOR TABLE grouped; FETCH ALL c",
    "sql function": "SELECT * FROM inlined() WHERE id > 500",
    "atomic function": "SELECT * FROM atomic() WHERE id > 500",
    "plpgsql function": "SELECT * FROM procedural() id WHERE id > 500",
    "refresh": "REFRESH MATERIALIZED VIEW kept; SELECT * FROM kept WHERE id > 500",
    "rule": "DELETE FROM ruled",
}


def ids(connection, statements):
    cursor = connection.execute(statements)
    while cursor.nextset():
        pass
    return sorted(row for row, in cursor)


def is_loaded(connection):
    return ids(connection, "SELECT count(*) FROM pg_settings WHERE name ~ '^joinsample'") != [0]


@pytest.fixture
def expected(db):
    db.execute(TABLES + STORED)
    sample = ids(db, SAMPLE)
    above = [row for row in sample if row > 500]
    assert len(sample) == 20 > len(above) > 0
    return above


def test_first_statement_of_a_connection(connect, expected):
    for name, statements in FIRST_STATEMENTS.items():
        with connect() as new:
            assert not is_loaded(new)
            assert ids(new, statements) == expected, name


def test_first_statement_with_bound_parameters(connect, expected):
    query = SAMPLE.replace("20", "%s").replace("(1)", "(%s)")
    rows = connect().execute(query, [20, 1], prepare=True)
    assert sorted(row for row, in rows if row > 500) == expected


@pytest.mark.parametrize("prefix", ["", "CREATE TABLE copy AS", "DECLARE c CURSOR FOR"])
def test_explain_as_the_first_statement(connect, expected, prefix):
    assert explain(connect(), f"{prefix} {SAMPLE}")["Actual Rows"] == 20


def test_setting_made_before_loading(connect, expected):
    new = connect(options="-c joinsample.strategy=naive")
    assert explain(new, "TABLE sample")["Sampling Strategy"] == "naive"


def test_first_statement_cannot_store_a_bare_clause(connect, expected):
    with pytest.raises(psycopg.errors.FeatureNotSupported, match="cannot be stored"):
        connect().execute(f"CREATE FUNCTION f() RETURNS SETOF int BEGIN ATOMIC {SAMPLE}; END")


def test_views_survive_dump_and_restore(server, database, connect, expected, tmp_path):
    server.run("pg_dump", "--clean", "--if-exists", f"--file={tmp_path}/dump", database=database)
    server.run("psql", "-Xq", "-vON_ERROR_STOP=1", f"--file={tmp_path}/dump", database=database)
    for name in ["view", "having in a view", "atomic function", "refresh"]:
        assert ids(connect(), FIRST_STATEMENTS[name]) == expected, name


def test_loaded_without_the_extension(db, expected):
    db.execute("DROP EXTENSION joinsample CASCADE")
    assert is_loaded(db)
    db.execute("CREATE VIEW v AS SELECT id FROM t TABLESAMPLE bernoulli(100) OFFSET 990")
    db.execute("CREATE FUNCTION f() RETURNS bigint RETURN (SELECT count(*) FROM v)")
    assert ids(db, "SELECT f()") == [10]
    with pytest.raises(psycopg.errors.UndefinedObject):
        db.execute(SAMPLE)

    db.execute("CREATE EXTENSION joinsample")
    assert ids(db, FIRST_STATEMENTS["direct"]) == expected


def test_foreign_partition_keeps_the_clause(server, database, db):
    db.execute(f"""{TABLES}
        CREATE EXTENSION postgres_fdw;
        CREATE SERVER self FOREIGN DATA WRAPPER postgres_fdw
            OPTIONS (host '{server.host}', port '{server.port}', dbname '{database}');
        CREATE USER MAPPING FOR CURRENT_USER SERVER self OPTIONS (user 'postgres');
        CREATE TABLE p (id int, k int) PARTITION BY RANGE (id);
        CREATE TABLE near PARTITION OF p DEFAULT;
        CREATE FOREIGN TABLE far PARTITION OF p FOR VALUES FROM (1) TO (1001)
            SERVER self OPTIONS (table_name 't');
        INSERT INTO near SELECT -id, k FROM t;
        SET enable_partitionwise_aggregate = on""")
    size, far = db.execute("""SELECT count(*), count(*) FILTER (WHERE id > 0)
        FROM p TABLESAMPLE join_rows(400) REPEATABLE (1) JOIN u USING (k)""").fetchone()
    assert size == 400 and 150 < far < 250


HOOKS = """
#include "postgres.h"
#include "catalog/objectaccess.h"
#include "fmgr.h"
#include "optimizer/paths.h"
#include "parser/analyze.h"

PG_MODULE_MAGIC;

static void parsed(ParseState *s, Query *q, JumbleState *j) { elog(NOTICE, "parsed"); }
static void paths(PlannerInfo *p, RelOptInfo *r, Index i, RangeTblEntry *e)
{ elog(NOTICE, "paths"); }
static void object(ObjectAccessType t, Oid c, Oid o, int s, void *a) { elog(NOTICE, "object"); }

void _PG_init(void)
{
    post_parse_analyze_hook = parsed;
    set_rel_pathlist_hook = paths;
    object_access_hook = object;
}
"""


def test_hooks_are_chained(server, connect, expected):
    new, called = connect(), set()
    new.execute(f"LOAD '{server.compile_module('hooks', HOOKS)}'; LOAD 'joinsample'")
    new.add_notice_handler(lambda notice: called.add(notice.message_primary))
    assert ids(new, FIRST_STATEMENTS["direct"]) == expected
    assert called == {"parsed", "paths", "object"}


def test_query_identifier_is_kept(start_server):
    with start_server(shared_preload_libraries="joinsample,pg_stat_statements").connect() as db:
        db.execute(f"CREATE EXTENSION joinsample; CREATE EXTENSION pg_stat_statements; {TABLES}")
        db.execute(SAMPLE)
        db.execute(SAMPLE.replace("20", "30"))
        counted = db.execute("""SELECT calls, rows, queryid FROM pg_stat_statements
                                WHERE query ~ '^SELECT id.*join_rows'""").fetchall()
        plan, = db.execute(f"EXPLAIN (VERBOSE, FORMAT JSON) {SAMPLE}").fetchone()
        assert counted == [(2, 50, plan[0]["Query Identifier"])]


def test_auto_explain(connect, expected):
    new, plans = connect(), []
    new.execute("""LOAD 'auto_explain'; SET auto_explain.log_level = notice;
                   SET auto_explain.log_analyze = on; SET auto_explain.log_verbose = on;
                   SET auto_explain.log_min_duration = 0""")
    new.add_notice_handler(lambda notice: plans.append(notice.message_primary))
    assert ids(new, FIRST_STATEMENTS["view"]) == expected
    assert "Join Size: 1000" in plans[0]


def test_jit(db, expected):
    if ids(db, "SELECT pg_jit_available()") != [True]:
        pytest.skip("this server has no JIT compiler")

    def is_compiled(query):
        return "JIT" in db.execute(f"EXPLAIN (FORMAT JSON) {query}").fetchone()[0][0]

    huge = "SELECT a.id FROM t a {}, t b, t c WHERE (a.id + b.id + c.id) % 2 = 0"
    assert is_compiled(huge.format(""))
    assert not is_compiled(huge.format("TABLESAMPLE join_rows(5)"))

    query = """SELECT a.id + b.id FROM t a TABLESAMPLE join_rows(20) REPEATABLE (1)
               JOIN t b ON a.k + 1 = b.k WHERE a.id % 3 > 0 AND (a.id + b.id) % 7 > 0"""
    interpreted = ids(db, query)
    db.execute("SET jit_above_cost = 0")
    assert is_compiled(query) and ids(db, query) == interpreted
