"""A subquery in an expression is planned once, but may end up in several plans of a sample."""

import collections
import contextlib

import pytest

from rewriting import samplers, turn_on

DATA = """
    CREATE TABLE t AS SELECT id, id % 2000 AS k, repeat('x', 40) FROM generate_series(1, 100000) id;
    CREATE TABLE u AS SELECT id FROM generate_series(0, 1999) id;
    CREATE TABLE odd AS SELECT id FROM u WHERE id % 2 = 1;
    CREATE INDEX ON t (id); CREATE INDEX ON u (id); CREATE INDEX ON odd (id);
    CREATE VIEW flagged AS SELECT id, EXISTS (SELECT FROM odd WHERE odd.id = u.id) AS is_odd FROM u;
    CREATE VIEW arms AS
    TABLE flagged UNION ALL SELECT -id, EXISTS (SELECT FROM odd WHERE odd.id = k) FROM t;
    ANALYZE"""


@pytest.fixture(scope="module")
def db(server, module_database):
    with contextlib.closing(server.connect(module_database)) as db:
        db.execute(DATA)
        db.execute("SET max_parallel_workers_per_gather = 0; SET jit = off")
        yield turn_on(db)


# PostgreSQL hashes such an EXISTS or not, by the number of rows that reach it in each plan.
@pytest.mark.parametrize("rows", [2, 3000])
@pytest.mark.parametrize("query", [
    "SELECT is_odd FROM t {} JOIN arms a ON a.id = k WHERE t.id <= {}",
    """SELECT count(*) FROM t {} LEFT JOIN flagged f ON f.id = k WHERE t.id <= {}
       HAVING bool_or(is_odd)"""])
def test_an_exists_that_has_two_plans(db, query, rows):
    def run(text):
        return collections.Counter(db.execute(text))

    expected = run(query.format("", rows))
    assert expected and run(query.format("TABLESAMPLE join_percent(100)", rows)) == expected
    assert run(query.format("", rows) + " ORDER BY random() LIMIT 1").keys() <= expected.keys()


@pytest.mark.parametrize("source, test", [
    ("", "EXISTS (SELECT FROM odd WHERE odd.id = k)"), ("JOIN arms a ON a.id = k", "is_odd")])
def test_such_an_exists_in_an_estimate_of_having(db, source, test):
    count = f"(estimate_count(*) FILTER (WHERE {test})).value"
    assert db.execute(f"""SELECT 1 FROM t TABLESAMPLE join_within(20) REPEATABLE (1) {source}
                          HAVING {count} BETWEEN 40000 AND 60000""").fetchall() == [(1,)]


# Each is true half of the time. Asking twice would keep a quarter of the rows.
@pytest.mark.parametrize("rest", [
    "odd WHERE id > -t.id AND random() < 0.000693",
    "odd TABLESAMPLE join_rows(1) WHERE id = t.k | 1 AND random() < 0.5",
    "odd TABLESAMPLE join_rows(round(random())::int) WHERE id = t.k | 1",
    "odd TABLESAMPLE join_rows(1) WHERE id = t.k | 1 AND weighted_by(round(random()))"])
def test_a_sampled_subquery_is_as_volatile_as_it_was_written(db, rest):
    query = f"""SELECT count(*) FROM t TABLESAMPLE join_percent(100)
                WHERE t.id <= 1000 AND (SELECT count(*) FROM {rest}) > 0"""

    db.execute("SET joinsample.debug_rewriting = force")
    assert bool(samplers(db, query)) == ("TABLESAMPLE" not in rest)
    with db.transaction():
        db.execute("SELECT setseed(0.5); SET LOCAL joinsample.strategy = group_sample")
        assert 430 < db.execute(query).fetchone()[0] < 570


@pytest.mark.parametrize("inner", ["t WHERE id <> x ORDER BY random() LIMIT 1",
                                   "t TABLESAMPLE join_rows(1) WHERE id <> x"])
def test_an_outer_value_that_only_a_sampled_subquery_reads_makes_samples_differ(db, inner):
    query = f"""SELECT (SELECT id FROM t TABLESAMPLE join_rows(1) REPEATABLE (1)
                        WHERE id > (SELECT 0 FROM {inner}))
                FROM generate_series(1, 10) x"""

    assert bool(samplers(db, query)) == ("TABLESAMPLE" not in inner)
    assert len(set(db.execute(query))) == 10
