"""A large root is not read whole if a few of its rows are enough, and the sample stays exact."""

import pytest

from distribution import Biased, Join, check_fresh_join, check_join
from scripts.throwaway import explain

# Pages have one row or many, dead ones and HOT chains. A key has from none to three partners.
SETUP = """
    CREATE TABLE fact (id int, k int, pad text) WITH (fillfactor = 10, autovacuum_enabled = off);
    INSERT INTO fact SELECT id, id % 41, repeat('x', CASE WHEN id <= 1100 THEN 700 ELSE 1 END)
    FROM generate_series(1, 3000) id;
    DELETE FROM fact WHERE id % 11 = 0;
    UPDATE fact SET pad = pad WHERE id % 13 = 0;
    CREATE TABLE dim AS SELECT k * 10 + copy AS id, k
    FROM generate_series(0, 40) k, generate_series(1, k % 4) copy;
    CREATE TABLE heavy AS TABLE dim UNION ALL SELECT -id, -1 FROM generate_series(1, 5000) id;

    CREATE TABLE parted (id int, k int, pad text) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF parted FOR VALUES FROM (0) TO (600) WITH (fillfactor = 10);
    CREATE TABLE high (pad text, k int, id int) WITH (fillfactor = 10);
    ALTER TABLE parted ATTACH PARTITION high DEFAULT;
    INSERT INTO parted TABLE fact;
    INSERT INTO parted SELECT id + 3000, k, pad FROM fact WHERE id < 300;
"""

EQUI = Join("fact a {} JOIN dim b USING (k)")
SHAPES = {
    "filters": Join(EQUI.tables, "a.id % 3 > 0 AND b.k > 2"),
    "left": Join("fact a {} LEFT JOIN dim b USING (k)"),
    "anti": Join("fact a {}", "NOT EXISTS (SELECT FROM dim b WHERE b.k = a.k)", "a.id"),
    "star": Join("fact a {} JOIN dim b USING (k) JOIN dim c ON c.k = a.id % 8",
                 identity="a.id, b.id, c.id"),
    "band": Join("fact a {} JOIN dim b ON b.k < a.k", "b.k < 6"),
    "partitions": Join("parted a {} JOIN dim b USING (k)"),
}


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as db:
        db.execute(SETUP)
    return module_database


def has_skimmed(plan):
    return "a few rows of the largest table" in plan.get("Strategy Reason", "")


@pytest.mark.parametrize("method, argument",
                         [("join_rows", 20), ("join_draws", 20), ("join_bernoulli", 0.5)])
def test_methods(db, method, argument):
    assert has_skimmed(check_join(db, EQUI, method, argument, "group_sample", 2500))


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(db, shape):
    db.execute("SET joinsample.allow_full_join = off")
    assert has_skimmed(check_fresh_join(db, SHAPES[shape], "join_rows", 3, "group_sample", 2500))


def test_a_sampler_that_ignores_the_partners_is_rejected(db):
    samples, = db.execute("""
        SELECT json_agg(ARRAY(
            SELECT ROW(a.id, (SELECT id FROM dim WHERE k = a.k ORDER BY random() LIMIT 1))::text
            FROM fact a TABLESAMPLE join_draws(20) REPEATABLE (seed) WHERE k % 4 > 0))
        FROM generate_series(1, 2500) seed""").fetchone()
    with pytest.raises(Biased):
        EQUI.check(db, samples, "join_draws", 20)


@pytest.mark.parametrize("join, clause", [
    (EQUI, "join_rows(2000)"), (EQUI, "join_percent(1)"), (EQUI, "join_bernoulli(100)"),
    (Join("fact a {} JOIN heavy b USING (k)"), "join_rows(5)"),
    (Join(EQUI.tables, "a.id = 5"), "join_rows(1)")])
def test_counting_takes_over(db, join, clause):
    db.execute("SET joinsample.allow_full_join = off")
    plan = explain(db, join.select(clause))
    assert not has_skimmed(plan)
    assert plan["Join Size"] == len(db.execute(
        f"SELECT 1 FROM {join.tables.format('')} WHERE {join.where}").fetchall())


def test_the_size_is_still_shown_and_estimated_exactly(db):
    size = len(EQUI.population(db)[0])
    plan = explain(db, EQUI.select("join_rows(5)"))
    assert has_skimmed(plan) and plan["Join Size"] == size
    plan = explain(db, Join(EQUI.tables, "a.id > (SELECT 0)").select("join_rows(5)"))
    assert has_skimmed(plan) and plan["Join Size"] == size
    for seed in ["", "REPEATABLE (1)"]:
        tables = EQUI.tables.format(f"TABLESAMPLE join_rows(5) {seed}")
        assert db.execute(f"SELECT (estimate_count(*)).value FROM {tables}").fetchone() == (
            pytest.approx(size),)


@pytest.mark.parametrize("clause", ["join_rows(9)", "join_draws(9)", "join_bernoulli(0.5)"])
def test_a_seed_gives_the_same_rows_whatever_is_selected_or_known(db, clause):
    tables = EQUI.tables.format(f"TABLESAMPLE {clause} REPEATABLE (4)")
    assert has_skimmed(explain(db, f"SELECT FROM {tables}"))
    rows = db.execute(f"SELECT a.id, b.id FROM {tables}").fetchall()
    db.execute("BEGIN; ANALYZE fact, dim; SET LOCAL work_mem = '64kB'")
    with_factors = db.execute(f"SELECT a.id, b.id, sample_factor() FROM {tables}").fetchall()
    assert [row[:2] for row in with_factors] == rows
    factor = 200 if "bernoulli" in clause else len(EQUI.population(db)[0]) / 9
    assert [row[2] for row in with_factors] == pytest.approx([factor] * len(rows))


def test_with_a_seed_statistics_do_not_choose_between_skimming_and_narrowing(db):
    db.execute("BEGIN; CREATE INDEX ON fact (id)")
    query = Join(EQUI.tables, "a.id < 2000").select("join_rows(5) REPEATABLE (1)")
    rows = db.execute(query).fetchall()
    for change in ["ANALYZE fact", "SET enable_seqscan = off",
                   "RESET ALL; SET enable_indexscan = off; SET enable_bitmapscan = off"]:
        db.execute(change)
        assert db.execute(query).fetchall() == rows


def test_a_stream_goes_on_by_counting(db):
    """Its first rows are skimmed. However it is fetched, it is one series of uniform draws."""
    join = Join("fact a {} CROSS JOIN (VALUES (1), (2)) b (id)")
    db.execute("BEGIN; SET LOCAL joinsample.allow_full_join = off;"
               "INSERT INTO fact SELECT id, 1 FROM generate_series(3001, 20000) id")
    query = join.select("join_draws(2000000000) REPEATABLE (3)")
    assert has_skimmed(explain(db, f"{query} LIMIT 10"))
    rows = db.execute(f"{query} LIMIT 60000").fetchall()
    db.execute(f"DECLARE draws NO SCROLL CURSOR FOR {query}")
    assert [row for count in [1, 700, 5000] for row in db.execute(f"FETCH {count} draws")] == (
        rows[:5701])
    join.check(db, [[a, b] for (a,), (b,) in zip(rows[::2], rows[1::2])], "join_draws", 2)

    db.execute("SET LOCAL enable_material = off")
    again = db.execute(f"""SELECT array_agg(s.row) FROM generate_series(1, 2) i
                           LEFT JOIN ({query} LIMIT 5000) s ON i > 0 GROUP BY i""").fetchall()
    assert [sorted(part) for part, in again] == [sorted(row for row, in rows[:5000])] * 2
