"""Samples of tables on which another extension plays tricks; see trickster.c."""

import numpy as np
import pytest
from psycopg import errors

from distribution import Biased, require_fit
from scripts.throwaway import explain, plan_nodes

TABLES = ["expanded", "expanded_mixed", "divided", "packed", "patched", "thinned", "remote",
          "hinted"]
WHOLE = ["join_rows(9999)", "join_percent(100)", "join_bernoulli(100)", "join_universe(100)",
         "join_ubs(100, 100)", "join_optimal(100)"]
SHAPES = [
    "{t} t {s} JOIN kinds USING (k)",
    "kinds {s} JOIN {t} t USING (k) WHERE id BETWEEN 150 AND 450",
    "kinds {s} LEFT JOIN {t} t ON t.k = kinds.k AND id < 5",
    "{t} t {s} JOIN kinds USING (k) WHERE random() < 2 + id + kinds.k",
    "kinds {s} JOIN (SELECT * FROM {t} OFFSET 0) t USING (k)",
]


def ids(db, source):
    return sorted(db.execute(f"SELECT coalesce(id, -1), kinds.k FROM {source}").fetchall())


def plan_of(db, query):
    return list(plan_nodes(db.execute(f"EXPLAIN (FORMAT JSON) {query}").fetchone()[0][0]["Plan"]))


@pytest.mark.parametrize("table", TABLES)
def test_a_whole_sample_is_the_join(tricked, table):
    for shape in SHAPES[:4] if table == "patched" else SHAPES:
        expected = ids(tricked, shape.format(t="plain", s=""))
        for method in WHOLE:
            source = shape.format(t=table, s=f"TABLESAMPLE {method}")
            assert ids(tricked, source) == expected, source


@pytest.mark.parametrize("table", TABLES)
def test_estimates_count_every_row(tricked, table):
    for method in ["join_rows(50)", "join_draws(50)", "join_percent(10)"]:
        assert tricked.execute(f"SELECT (estimate_count(*)).value, count(*) >= 50 FROM {table} "
                               f"TABLESAMPLE {method}").fetchone() == (600, True)


def require_independent_rows(db, query):
    """The number of sampled rows with an even id varies as it should, unless rows move together."""
    evens = db.execute(f"""SELECT array_agg((SELECT count(*) FROM ({query}) s WHERE id % 2 = 0))
                           FROM generate_series(1, 300) seed""").fetchone()[0]
    require_fit("even ids", np.bincount(evens, minlength=3), np.array([299, 600, 299]) / 1198)


@pytest.mark.parametrize("strategy", ["auto", "naive"])
@pytest.mark.parametrize("table", ["expanded_mixed", "packed", "remote"])
def test_rows_are_not_told_apart_by_a_shared_ctid(tricked, table, strategy):
    tricked.execute(f"SET joinsample.strategy = {strategy}")
    query = f"SELECT id FROM {table} TABLESAMPLE join_rows(2) REPEATABLE (seed)"
    require_independent_rows(tricked, query)
    if strategy == "naive":
        assert explain(tricked, query.replace("seed", "1"))["Sampling Strategy"] == "naive"


def test_that_check_rejects_neighbours(tricked):
    with pytest.raises(Biased):
        require_independent_rows(tricked, "SELECT id FROM plain WHERE id IN (seed, seed + 1)")


@pytest.mark.parametrize("table", ["plain", "expanded", "divided WHERE id < 100"])
def test_ordinary_scans_keep_the_page_path(tricked, table):
    tricked.execute("SET joinsample.strategy = olken")
    query = f"SELECT * FROM joinsample.result TABLESAMPLE join_rows(5), {table}"
    assert explain(tricked, query)["Actual Rows"] == 5


@pytest.mark.parametrize("table", ["expanded_mixed", "divided"])
def test_only_packed_descendants_go_through_a_plan(tricked, table):
    query = f"SELECT * FROM {table} TABLESAMPLE join_rows(5) WHERE k < 7"
    scans = [node["Relation Name"] for node in plan_of(tricked, query) if "Relation Name" in node]
    assert len(scans) == 1 and scans[0].startswith("packed")
    assert explain(tricked, query)["Join Size"] == 420

    # A plan must supply system columns.
    assert tricked.execute(f"SELECT count(DISTINCT tableoid), count(*) FROM {table} "
                           "TABLESAMPLE join_percent(100)").fetchone() == (2, 600)


def test_only_still_means_only(tricked):
    assert tricked.execute("SELECT FROM ONLY expanded TABLESAMPLE join_rows(5)").rowcount == 0


def test_a_cached_plan_sees_a_new_chunk(tricked):
    tricked.execute("PREPARE q AS SELECT count(*) FROM expanded TABLESAMPLE join_percent(100)")
    assert tricked.execute("EXECUTE q").fetchone() == (600,)
    with tricked.transaction(force_rollback=True):
        tricked.execute("CREATE TABLE more () INHERITS (expanded); INSERT INTO more VALUES (0)")
        assert tricked.execute("EXECUTE q").fetchone() == (601,)


def test_a_replaced_path_does_not_lose_the_filter(tricked):
    query = "SELECT id FROM {} TABLESAMPLE join_universe(10) REPEATABLE (1) WHERE keyed_by(id)"
    expected = tricked.execute(query.format("plain")).fetchall()
    assert 20 < len(expected) < 120
    assert tricked.execute(query.format("hinted")).fetchall() == expected


def test_a_plan_that_bypasses_the_filter_is_refused(tricked):
    query = "SELECT FROM rejoined TABLESAMPLE {} JOIN kinds USING (k)"
    with pytest.raises(errors.FeatureNotSupported, match="bypasses join_universe"):
        tricked.execute(query.format("join_universe(10)"))
    assert tricked.execute(query.format("join_rows(10)")).rowcount == 10


def test_a_delegated_scan_gets_its_columns_and_conditions(tricked):
    tricked.execute("SET plan_cache_mode = force_generic_plan")
    tricked.execute("PREPARE q(int) AS "
                    "SELECT r::text FROM remote r TABLESAMPLE join_rows(9) WHERE id = $1")
    for n in (12, 13):
        assert tricked.execute(f"EXECUTE q({n})").fetchall() == [(f"({n},{n % 10})",)]
    (query,) = {node["Query"] for node in plan_of(
        tricked, "SELECT k FROM remote TABLESAMPLE join_rows(1) WHERE id < 5") if "Query" in node}
    assert query == "SELECT k AS c1 FROM remote WHERE (id < 5)"


@pytest.mark.parametrize("query, expected", [
    ("SELECT count(*) FROM (SELECT k FROM plain TABLESAMPLE join_rows(7)) s JOIN remote USING (k)",
     420),
    ("SELECT count(*) FROM (SELECT k FROM remote TABLESAMPLE join_rows(7)) s JOIN remote USING (k)",
     420),
    ("WITH r AS (TABLE remote) SELECT count(*) FROM joinsample.result TABLESAMPLE join_rows(7), r",
     7),
    ("SELECT count(*) FROM kinds TABLESAMPLE join_rows(99) WHERE k IN (SELECT id FROM remote)", 9),
    ("SELECT sum((SELECT count(*) FROM remote TABLESAMPLE join_rows(99) WHERE id <= kinds.k)) "
     "FROM kinds", 45),
])
def test_statements_around_a_remote_table(tricked, query, expected):
    assert tricked.execute(query).fetchone() == (expected,)


@pytest.mark.parametrize("query", [
    "SELECT ctid FROM remote TABLESAMPLE join_rows(1)",
    "SELECT FROM kinds TABLESAMPLE join_rows(1), (SELECT FROM remote FOR UPDATE) r",
    "SELECT FROM remote WHERE id IN (SELECT id FROM remote TABLESAMPLE join_rows(1)) FOR UPDATE",
])
def test_what_cannot_be_delegated_is_refused(tricked, query):
    with pytest.raises(errors.FeatureNotSupported) as refusal:
        tricked.execute(query)
    assert refusal.value.diag.message_hint


def test_a_delegated_table_keeps_its_privileges_and_policies(tricked):
    query = "SELECT count({}) FROM remote TABLESAMPLE join_percent(100) WHERE seen(id)"
    with tricked.transaction(force_rollback=True):
        tricked.execute("""
            CREATE ROLE reader;
            GRANT USAGE ON SCHEMA store TO reader;
            GRANT SELECT (id) ON remote TO reader;
            GRANT SELECT ON kinds TO reader;
            ALTER TABLE remote ENABLE ROW LEVEL SECURITY;
            CREATE POLICY few ON remote USING (id IN (SELECT k FROM kinds));
            CREATE FUNCTION seen(id int) RETURNS bool STABLE COST 0.001 LANGUAGE plpgsql
                AS 'BEGIN ASSERT id < 10; RETURN true; END';
            SET LOCAL ROLE reader""")
        assert tricked.execute(query.format("id")).fetchone() == (9,)
        with pytest.raises(errors.InsufficientPrivilege):
            tricked.execute(query.format("k"))


def test_a_system_column_in_a_subquery_of_a_policy_is_refused(tricked):
    with tricked.transaction(force_rollback=True):
        tricked.execute("""
            CREATE ROLE auditor;
            GRANT USAGE ON SCHEMA store TO auditor;
            GRANT SELECT ON remote, kinds TO auditor;
            ALTER TABLE remote ENABLE ROW LEVEL SECURITY;
            CREATE POLICY odd ON remote
                USING (EXISTS (SELECT FROM kinds WHERE remote.tableoid > 0));
            SET LOCAL ROLE auditor""")
        with pytest.raises(errors.FeatureNotSupported, match="the system columns"):
            tricked.execute("SELECT count(*) FROM remote TABLESAMPLE join_percent(100)")


def test_a_view_that_loads_the_library_late(server, tricked_database, trickster):
    with server.connect(tricked_database) as db:
        for table in ["remote", "expanded_mixed", "patched"]:
            db.execute(f"CREATE VIEW of_{table} AS "
                       f"SELECT * FROM {table} TABLESAMPLE join_rows(600)")

    for table in ["remote", "expanded_mixed", "patched"]:
        with server.connect(tricked_database) as db:
            db.execute(f"LOAD '{trickster}'")
            if table == "remote":
                with pytest.raises(errors.FeatureNotSupported, match="loaded too late"):
                    db.execute("TABLE of_remote")
            assert db.execute(f"TABLE of_{table}").rowcount == 600


def test_rows_from_no_table_without_a_planner_hook(server, db):
    module = server.compile_module("one_row", """
        #include "postgres.h"
        #include "fmgr.h"
        #include "optimizer/pathnode.h"
        #include "optimizer/paths.h"
        #include "utils/lsyscache.h"

        PG_MODULE_MAGIC;

        static void one_row(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry)
        {
            if (entry->rtekind == RTE_RELATION && strcmp(get_rel_name(entry->relid), "t") == 0)
                rel->pathlist = list_make1(
                    create_group_result_path(root, rel, rel->reltarget, NIL));
        }

        PGDLLEXPORT void _PG_init(void) { set_rel_pathlist_hook = one_row; }""")
    db.execute(f"LOAD '{module}'; CREATE TABLE t ()")
    assert db.execute("SELECT FROM t").rowcount == 1
    assert db.execute("SELECT FROM t TABLESAMPLE join_rows(9)").rowcount == 1


@pytest.mark.parametrize("table", [table for table in TABLES if table != "patched"])
def test_order_by_random(tricked, table):
    tricked.execute("SET joinsample.order_by_random = on")
    assert tricked.execute(f"SELECT id FROM {table} ORDER BY random() LIMIT 500").rowcount == 500
