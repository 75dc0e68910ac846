"""Correlated subqueries, which each version of the planner flattens in its own way."""

import collections

import pytest

from scripts import throwaway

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
    db.execute("CREATE TABLE t AS SELECT y, nullif(y % 5, 4) AS k FROM generate_series(1, 14) y")
    sampled = f"SELECT a.y, b.y FROM t a TABLESAMPLE join_percent(100) {rest}"
    expected = collections.Counter(db.execute(f"SELECT a.y, b.y FROM t a {rest}"))

    db.execute(f"SET joinsample.allow_full_join = {rest in COMPUTED}")
    assert expected and collections.Counter(db.execute(sampled)) == expected
    assert ("Full Join Reason" in throwaway.explain(db, sampled)) == (rest in COMPUTED)
