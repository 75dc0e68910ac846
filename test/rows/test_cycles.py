"""A key that closes a cycle is looked up, under a bound on how many rows it can find."""

from collections import Counter

import pytest

from distribution import Join, check_join
from scripts.throwaway import explain

SETUP = """
    SELECT setseed(0.3);
    CREATE TABLE link AS SELECT id, (random() ^ 2 * 7)::int AS src, (random() * 7)::int AS dst,
        (random() * 2)::int AS kind FROM generate_series(1, 36) id;
    INSERT INTO link VALUES (37, 1, NULL, 0), (38, NULL, 1, 0);
    ALTER TABLE link ADD src_name text GENERATED ALWAYS AS ('node ' || src::text) STORED,
        ADD dst_name text GENERATED ALWAYS AS ('node ' || dst::text) STORED;
    CREATE TABLE node AS SELECT id, id % 6 AS k FROM generate_series(1, 8) id;
    CREATE TABLE sparse AS SELECT id, (random() * 2000)::int AS src, (random() * 2000)::int AS dst
    FROM generate_series(1, 40000) id;
"""

PATH = "link a {} JOIN link b ON b.src = a.dst JOIN link c ON c.src = b.dst"
THREE, FOUR = "a.id, b.id, c.id", "a.id, b.id, c.id, d.id"
CYCLES = {
    "triangle": Join(PATH, "c.dst = a.src", THREE),
    "text": Join(PATH, "c.dst_name = a.src_name", THREE),
    "across types": Join(PATH, "c.dst::bigint + 1 = a.src", THREE),
    "two chords": Join(PATH, "c.dst = a.src AND c.kind = a.kind", THREE),
    "and an inequality": Join(PATH, "c.dst = a.src AND a.id + b.id > c.id", THREE),
    "square": Join(f"{PATH} JOIN link d ON d.src = c.dst", "d.dst = a.src AND a.id < 9", FOUR),
    "nested": Join(f"{PATH} JOIN link d ON d.src = c.dst", "c.kind = a.kind AND d.dst = a.src "
                   "AND d.kind = b.kind", FOUR),
    "tail": Join(f"{PATH} JOIN node d ON d.k = c.kind", "c.dst = a.src", FOUR),
    "left tail": Join(f"{PATH} LEFT JOIN node d ON d.id = c.id", "c.dst = a.src", FOUR),
    "strata": Join(PATH, "c.dst = a.src", THREE, strata="b.kind % 2"),
}


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as db:
        db.execute(SETUP)
    return module_database


@pytest.fixture(autouse=True)
def counting(db):
    db.execute("SET joinsample.strategy = group_sample")


@pytest.mark.parametrize("name", CYCLES)
def test_every_row_has_one_number(db, name):
    join = CYCLES[name]
    whole = db.execute(join.select("join_percent(100)")).fetchall()
    assert Counter(row for row, in whole) == Counter(join.population(db)[0])


@pytest.mark.parametrize("name", ["triangle", "tail", "strata"])
@pytest.mark.parametrize("method", ["join_rows", "join_draws"])
def test_samples_are_uniform(db, name, method):
    plan = check_join(db, CYCLES[name], method, 3, "group_sample")
    assert "Enumeration Reason" not in plan


def test_the_closing_table_is_not_fetched_for_each_path(db):
    """One path of three in 2,000 returns. Rejecting the others would take over 40,000 trials."""
    query = """SELECT a.id FROM sparse a TABLESAMPLE join_rows(20) REPEATABLE (1)
               JOIN sparse b ON b.src = a.dst JOIN sparse c ON c.src = b.dst AND c.dst = a.src"""
    assert "Enumeration Reason" not in explain(db, query)
    (plans,), = db.execute(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {query}")
    assert plans[0]["Plan"]["Shared Hit Blocks"] < 20_000
