"""A table's conditions run in PostgreSQL's order, so a cheap one guards a costly one."""

import pytest


@pytest.mark.parametrize("columns, method", [
    ("count(*)", "join_percent(100)"), ("(estimate_count(*)).value", "join_within(0)")])
def test_the_cheaper_condition_comes_first(db, columns, method):
    db.execute("""CREATE TABLE t AS SELECT id % 50 AS d FROM generate_series(1, 50000) id;
                  SET joinsample.allow_full_join = off; SET seq_page_cost = 1e6""")
    where = "WHERE 10 / d > 1 AND d::bool"
    assert (db.execute(f"SELECT {columns} FROM t TABLESAMPLE {method} {where}").fetchone()
            == db.execute(f"SELECT count(*) FROM t {where}").fetchone())
