"""Correlated subqueries, which each version of the planner flattens in its own way."""

import collections

import psycopg
import pytest

from scripts import throwaway

TABLE = "CREATE TABLE t AS SELECT y, nullif(y % 5, 4) AS k FROM generate_series(1, 14) y"

FLATTENED = [
    ", LATERAL (SELECT y FROM t WHERE k = a.k) b",
    "JOIN LATERAL (SELECT y FROM t WHERE k = a.k AND a.y > 2) b ON b.y <> a.y",
    "LEFT JOIN LATERAL (SELECT y + a.y AS y FROM t WHERE k = a.y) b ON true",
    "LEFT JOIN LATERAL (SELECT a.y FROM t WHERE a.k = 1) b ON b.y > 5",
    "LEFT JOIN LATERAL (SELECT 7 AS y WHERE a.k = 1) b ON true",
    """LEFT JOIN LATERAL (SELECT d.y FROM (SELECT * FROM t WHERE k = a.y) c
                          JOIN t d ON d.k = c.k) b ON true""",
    "LEFT JOIN t c ON c.k = a.y, LATERAL (SELECT y FROM t WHERE k = coalesce(c.k, 0)) b",
    "JOIN t b USING (k) WHERE a.y % 3 IN (SELECT y % 5 FROM t WHERE k = a.k)",
]

# These conditions cannot move to the join with a: one is below an outer join, one volatile.
COMPUTED = [
    """, LATERAL (SELECT d.y FROM t c
                  LEFT JOIN (SELECT * FROM t WHERE k = a.k) d ON d.y = c.y + 1) b""",
    ", LATERAL (SELECT y FROM t WHERE k = a.k + 0 * random()) b",
]


@pytest.mark.parametrize("rest", FLATTENED + COMPUTED)
def test_the_whole_sample_is_the_join(db, rest):
    db.execute(TABLE)
    sampled = f"SELECT a.y, b.y FROM t a TABLESAMPLE join_percent(100) {rest}"
    expected = collections.Counter(db.execute(f"SELECT a.y, b.y FROM t a {rest}"))

    db.execute(f"SET joinsample.allow_full_join = {rest in COMPUTED}")
    assert expected and collections.Counter(db.execute(sampled)) == expected
    assert ("Full Join Reason" in throwaway.explain(db, sampled)) == (rest in COMPUTED)


# These only add columns, so they wait for the sample.
DEFERRED = [
    ", LATERAL (SELECT count(*) AS y FROM t WHERE k = a.k) b",
    "CROSS JOIN LATERAL (SELECT min(y), max(y) AS y FROM t WHERE k = a.k AND y < a.y) b",
    ", LATERAL (SELECT count(*) AS y, 1 / count(*) AS unread FROM t WHERE y < a.y) b",
    "LEFT JOIN LATERAL (SELECT sum(y) y FROM t WHERE k = a.k HAVING count(*) > 2) b ON true",
    "LEFT JOIN t c ON c.y = a.k, LATERAL (SELECT count(*) AS y FROM t WHERE k = c.k) b",
    """, LATERAL (SELECT max(y) AS m FROM t WHERE k = a.k) c,
         LATERAL (SELECT count(*) AS y FROM t WHERE y < c.m) b""",
]

# These can add or remove rows, might answer in two ways, or are read before the sample is drawn.
NOT_DEFERRED = [
    "LEFT JOIN LATERAL (SELECT k, y FROM t WHERE y < a.y ORDER BY k, -y LIMIT 1) b ON true",
    ", LATERAL (SELECT (array_agg(y ORDER BY y))[1] AS y FROM t WHERE k = a.k) b",
    ", LATERAL (SELECT y FROM t WHERE y < a.y ORDER BY y LIMIT 1) b",
    ", LATERAL (SELECT sum(y) AS y FROM t WHERE k = a.k HAVING count(*) > 2) b",
    ", LATERAL (SELECT count(*) AS y FROM t WHERE y < a.y GROUP BY k) b",
    "LEFT JOIN LATERAL (SELECT y FROM t WHERE y < a.y ORDER BY y LIMIT 2) b ON true",
    ", LATERAL (SELECT count(*) AS y FROM t WHERE k = a.k) b WHERE b.y > 2",
    ", LATERAL (SELECT count(*) AS y FROM t WHERE k = a.k) b, generate_series(1, b.y)",
    "CROSS JOIN LATERAL (SELECT count(*) AS y FROM t WHERE k = a.k) b RIGHT JOIN t c ON c.k = a.y",
]


@pytest.mark.parametrize("rest", DEFERRED + NOT_DEFERRED)
@pytest.mark.parametrize("columns, grouping", [
    ("a.y, b.y", ""), ("b.y + 1, count(*), sum(b.y)", "GROUP BY b.y HAVING max(b.y) > 1"),
    ("b.y, count(*)", "GROUP BY ROLLUP (b.y)")])
def test_an_item_that_only_adds_columns_waits_for_the_sample(db, rest, columns, grouping):
    db.execute(TABLE)
    sampled = f"SELECT {columns} FROM t a TABLESAMPLE join_percent(100) {rest} {grouping}"
    expected = collections.Counter(db.execute(f"SELECT {columns} FROM t a {rest} {grouping}"))

    assert collections.Counter(db.execute(sampled)) == expected
    assert ("Full Join Reason" in throwaway.explain(db, sampled)) == (rest in NOT_DEFERRED)


def test_a_deferred_item_still_needs_its_privileges(db):
    db.execute(f"""{TABLE}; CREATE TABLE secret (k int); BEGIN; CREATE ROLE lateral_reader;
                   GRANT SELECT ON t TO lateral_reader; SET ROLE lateral_reader""")
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        db.execute("""SELECT a.y FROM t a TABLESAMPLE join_rows(1),
                      LATERAL (SELECT count(*) FROM secret WHERE k = a.k) b""")


def test_the_whole_row_of_a_deferred_item_changes_no_seeded_row(db):
    db.execute(TABLE)
    rest = """FROM t a TABLESAMPLE join_rows(5) REPEATABLE (1),
              LATERAL (SELECT count(*), max(y) FROM t WHERE k = a.k) b (n)"""
    assert (db.execute(f"SELECT a.y, to_json(b) {rest}").fetchall()
            == db.execute(f"SELECT a.y, json_build_object('n', n, 'max', max) {rest}").fetchall())


@pytest.mark.parametrize("seed", ["", "REPEATABLE (1)"])
@pytest.mark.parametrize("lateral, total", [
    ("", "a.y"), (", LATERAL (SELECT count(*) AS n FROM t WHERE k = b.k) c", "n")])
def test_estimates_are_exact_for_the_whole_of_a_key_join_with_holes(db, seed, lateral, total):
    db.execute(f"""{TABLE};
        CREATE TABLE a AS SELECT y, y % 500 AS k, repeat('x', 200) FROM generate_series(1, 12000) y;
        CREATE TABLE b AS SELECT generate_series(0, 499) AS k;
        CREATE UNIQUE INDEX ON b (k); ANALYZE""")
    for limit in [20, 9000]:
        rest = f"JOIN b ON b.k = a.k AND a.y + b.k < {limit} {lateral}"
        size, truth = db.execute(f"SELECT count(*), sum({total}) FROM a {rest}").fetchone()
        for method in [f"rows({size})", f"rows({size + 1})", "percent(100)", "bernoulli(100)"]:
            assert db.execute(f"""
                SELECT (n).value, (n).stderr, (s).value, (s).stderr
                FROM (SELECT estimate_count(*) AS n, estimate_sum({total}) AS s
                      FROM a TABLESAMPLE join_{method} {seed} {rest}) estimates"""
                              ).fetchone() == (size, 0, truth, 0), method
