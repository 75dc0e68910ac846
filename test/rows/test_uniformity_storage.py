"""Where a row lies, and what lies around it, does not change its chance of being sampled."""

import pytest

from distribution import Join, check_join
from scripts.throwaway import STRATEGIES

METHODS = {"join_rows": 12, "join_draws": 12, "join_percent": 2, "join_bernoulli": 2}


def fill(table, rows, pad="''"):
    return f"""INSERT INTO {table} SELECT id, CASE WHEN id % 2 = 0 THEN 0 ELSE id % 7 END, {pad}
               FROM generate_series(1, {rows}) id"""


# Each table ends with a few hundred live rows.
LAYOUTS = {
    # Pages of 4 rows, then of 185, then a last page that is nearly empty.
    "uneven": [fill("uneven", 420, "repeat('x', CASE WHEN id <= 40 THEN 1900 ELSE 8 END)")],
    # Dead rows, dead and unused line pointers, an empty page, and an aborted insert.
    "dead": [fill("dead", 1200),
             "DELETE FROM dead WHERE id BETWEEN 200 AND 600 OR id < 200 AND id % 9 > 0",
             "VACUUM dead",
             "BEGIN", fill("dead", 100), "ROLLBACK",
             "DELETE FROM dead WHERE id > 800 AND id % 3 > 0"],
    # Redirects left by pruning, and chains of several versions.
    "hot": ["ALTER TABLE hot SET (fillfactor = 40)", fill("hot", 400),
            "UPDATE hot SET pad = 'a' WHERE id % 3 = 0", "VACUUM hot",
            *["UPDATE hot SET pad = pad || 'b' WHERE id % 10 = 0"] * 4],
}

FACTS = """
    CREATE TABLE fact (id int, k int, pad text) PARTITION BY RANGE (id);
    CREATE TABLE fact_wide PARTITION OF fact FOR VALUES FROM (1) TO (400);
    CREATE TABLE fact_empty PARTITION OF fact FOR VALUES FROM (-5) TO (1);
    CREATE TABLE fact_narrow PARTITION OF fact DEFAULT;
    INSERT INTO fact SELECT id, id % 7, repeat('x', CASE WHEN id < 400 THEN 1500 ELSE 1 END)
    FROM generate_series(1, 200000) id;
    DELETE FROM fact WHERE id BETWEEN 50000 AND 70000 AND id % 4 > 0;
"""


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as db:
        db.execute("CREATE TABLE kind (id int PRIMARY KEY)")
        db.execute("INSERT INTO kind SELECT generate_series(0, 5)")
        for table, statements in LAYOUTS.items():
            db.execute(f"CREATE TABLE {table} (id int, k int, pad text)")
            db.execute(f"CREATE INDEX ON {table} (k)")
            for statement in statements:
                db.execute(statement)
        db.execute(FACTS)
        db.execute("ANALYZE")
    return module_database


def with_kind(table):
    return Join(f"{table} a {{}} JOIN kind b ON b.id = a.k")


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_strategy(db, layout, strategy):
    db.execute(f"SET joinsample.strategy = {strategy}")
    check_join(db, with_kind(layout), "join_rows", METHODS["join_rows"], strategy)


@pytest.mark.parametrize("method", ["join_draws", "join_percent", "join_bernoulli"])
@pytest.mark.parametrize("strategy", ["olken", "group_sample"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_method(db, layout, strategy, method):
    db.execute(f"SET joinsample.strategy = {strategy}")
    check_join(db, with_kind(layout), method, METHODS[method], strategy)


@pytest.mark.parametrize("strategy", ["olken", "stream", "group_sample"])
def test_rows_written_by_open_transactions(db, connect, strategy):
    connect().execute("BEGIN; DELETE FROM hot WHERE id > 300; INSERT INTO hot VALUES (999, 0)")
    db.execute("""BEGIN; DELETE FROM hot WHERE id < 50; UPDATE hot SET pad = 'c' WHERE id < 100;
                  INSERT INTO hot SELECT id, 1 FROM generate_series(500, 550) id""")
    db.execute(f"SET joinsample.strategy = {strategy}")
    check_join(db, with_kind("hot"), "join_rows", METHODS["join_rows"], strategy)


KEY_JOINS = {
    "one table": Join("fact a {}", "id % 3 > 0", identity="a.id"),
    "inner": with_kind("fact"),
    "left": Join("fact a {} LEFT JOIN kind b ON b.id = a.k"),
    "snowflake": Join("fact a {} JOIN kind b ON b.id = a.k JOIN kind c ON c.id = b.id + 1",
                      "c.id <> 2"),
}


@pytest.mark.parametrize("method, argument", [("join_rows", 20), ("join_draws", 20),
                                              ("join_bernoulli", 0.01)])
@pytest.mark.parametrize("shape", KEY_JOINS)
def test_auto_looks_rows_up_in_a_large_table(db, shape, method, argument):
    check_join(db, KEY_JOINS[shape], method, argument, "olken")
