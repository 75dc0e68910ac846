"""A seeded sample depends on the query and the physical tables, and on nothing else."""

import pytest

from scripts.throwaway import explain

TABLES = """
    CREATE TABLE fact AS SELECT id, id * 7919 % 20011 AS k, md5(id::text) AS tag
    FROM generate_series(1, 60000) id;
    CREATE INDEX ON fact (id);
    CREATE TABLE dim AS SELECT k, k % 50 AS g, 'name ' || k AS name
    FROM generate_series(1, 20000) k;
    CREATE UNIQUE INDEX ON dim (k);
"""

# The method, the join, and the strategy that serves it.
CASES = {
    "equi": ("join_rows(3000)", "JOIN fact b USING (k)", "group_sample"),
    "key": ("join_rows(20)", "JOIN dim b USING (k)", "olken"),
    "indexed filter": ("join_draws(50)", "JOIN fact b USING (k) WHERE a.id < 99", "group_sample"),
    "full": ("join_percent(1)", "FULL JOIN dim b USING (k)", "group_sample"),
    "band": ("join_bernoulli(0.01)", "JOIN dim b ON b.k BETWEEN a.k AND a.k + 9", "group_sample"),
    "rejection": ("join_rows(50)", "JOIN fact b ON a.k = b.k AND (a.id + b.id) % 3 = 0",
                  "group_sample"),
    "markers": ("join_rows(3)", "JOIN dim b USING (k) WHERE weighted_by(a.id) AND "
                "stratified_by(b.g)", "group_sample"),
    "computed": ("join_draws(3)", "JOIN dim b USING (k) WHERE weighted_by(a.id + b.k) AND "
                 "stratified_by(b.g)", "naive"),
}
each_case = pytest.mark.parametrize("case", CASES)

WORKERS = """SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
             SET min_parallel_table_scan_size = 0; SET max_parallel_workers_per_gather = {}"""


def query(case, columns="a.ctid, b.ctid"):
    method, join, _ = CASES[case]
    return f"SELECT {columns} FROM fact a TABLESAMPLE {method} REPEATABLE (7) {join}"


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as connection:
        connection.execute(TABLES)
    return module_database


@pytest.fixture(scope="module")
def samples(server, database):
    """As another session sees them under the default settings."""
    with server.connect(database) as other:
        for case, (_, _, strategy) in CASES.items():
            assert explain(other, query(case))["Sampling Strategy"] == strategy
        return {case: other.execute(query(case)).fetchall() for case in CASES}


@pytest.fixture
def expected(samples, case):
    assert len(samples[case]) >= 20
    return samples[case]


@each_case
def test_select_list_and_plan(db, case, expected):
    wide = db.execute(query(case, "a.ctid, b.ctid, b, a.tag, count(*) OVER ()")).fetchall()
    assert [row[:2] for row in wide] == expected
    assert db.execute(query(case, "a.ctid")).fetchall() == [row[:1] for row in expected]

    db.execute("BEGIN; ANALYZE fact, dim")
    assert db.execute(query(case)).fetchall() == expected
    db.execute("""SET enable_hashjoin = off; SET enable_indexscan = off; SET jit = off;
                  SET enable_bitmapscan = off; SET plan_cache_mode = force_generic_plan""")
    with_parameter = query(case).replace("%", "%%").replace("(7)", "(%s)")
    assert db.execute(with_parameter, [7], prepare=True).fetchall() == expected


@each_case
def test_work_mem(db, case, expected):
    for work_mem, spills in [("1GB", False), ("64kB", case != "key")]:
        db.execute(f"SET work_mem = '{work_mem}'")
        assert db.execute(query(case)).fetchall() == expected
        if case not in ("computed", "indexed filter"):
            assert (explain(db, query(case))["Disk Usage"] > 0) == spills


@each_case
def test_workers(db, case, expected):
    for workers, leader in [(1, "on"), (3, "off")]:
        db.execute(f"{WORKERS.format(workers)}; SET parallel_leader_participation = {leader}")
        assert db.execute(query(case)).fetchall() == expected
    plan = explain(db, query(case))
    if case == "computed":
        assert plan["Plans"][-1]["Workers Launched"] > 1
    elif case != "key":
        assert plan["Workers Launched"] > 1


def test_an_index_finds_the_same_rows(db):
    """The planner chooses that index by statistics, so it must not matter."""
    db.execute("BEGIN; ANALYZE fact")
    assert "Plans" in explain(db, query("indexed filter"))
    found = db.execute(query("indexed filter")).fetchall()
    db.execute("SET enable_indexscan = off; SET enable_bitmapscan = off")
    assert "Narrowed Inputs" not in explain(db, query("indexed filter"))
    assert db.execute(query("indexed filter")).fetchall() == found


def test_synchronized_scans(start_server):
    """The tables are larger than shared_buffers here, so they are read through a ring too."""
    with start_server(shared_buffers="1MB").connect() as db:
        db.execute(f"CREATE EXTENSION joinsample; {TABLES}")
        for case in ["equi", "computed"]:
            before = db.execute(query(case)).fetchall()
            db.execute("SELECT FROM fact OFFSET 20000 LIMIT 1")
            assert db.execute("SELECT id FROM fact LIMIT 1").fetchone() != (1,)
            assert db.execute(query(case)).fetchall() == before
