"""A B-tree that is much smaller than its table is counted in the table's place."""

import pytest
from psycopg import errors

from distribution import Join, check_fresh_join
from scripts.throwaway import explain

# Keys repeat across leaves and within posting lists. The last few pages are not all-visible.
# Too many keys have no partner for narrowing to take over.
SETUP = """
    CREATE TABLE fact (id int, k int, name text, u uuid, n numeric, label name, pad text)
    WITH (fillfactor = 30, autovacuum_enabled = off);
    INSERT INTO fact
    SELECT id, nullif(k, 3), 'key ' || k, md5(k::text)::uuid, round(k, id % 2), k, repeat('x', 200)
    FROM generate_series(1, 3000) id, LATERAL (SELECT least(id * 7 % 60, 40) AS k) keys;
    CREATE INDEX ON fact (k);
    CREATE INDEX ON fact (name DESC NULLS FIRST, u);
    CREATE INDEX ON fact (n) INCLUDE (id);
    CREATE INDEX ON fact (label);
    UPDATE fact SET pad = 'in a HOT chain' WHERE id % 9 = 0;
    CREATE TABLE dim AS SELECT k * 10 + copy AS id, k, 'key ' || k AS name, md5(k::text)::uuid AS u,
        k::numeric AS n, k::text::name AS label
    FROM generate_series(0, 45) k, generate_series(1, 1 + k % 2) copy WHERE k <> 7;
    INSERT INTO dim SELECT -k, k, k, md5(k::text)::uuid, k, k FROM generate_series(100, 1000) k;
    CREATE TABLE wide WITH (fillfactor = 10) AS
    SELECT id, CASE WHEN id < 200 THEN id % 50 ELSE id END AS k, repeat('x', 700) AS pad
    FROM generate_series(1, 900) id;
    VACUUM ANALYZE;
    DELETE FROM fact WHERE id = 2990;
    UPDATE fact SET k = 5, name = NULL WHERE id = 2995;
    UPDATE fact SET pad = 'in a new HOT chain' WHERE id = 2998
"""

# The join, and the inputs that are counted in an index.
JOINS = {
    "integer": (Join("fact a {} JOIN dim b USING (k)"), ["a"]),
    "two columns": (Join("fact a {} JOIN dim b USING (u, name)"), ["a"]),
    "second column": (Join("fact a {} JOIN dim b USING (u)"), ["a"]),
    "numeric": (Join("fact a {} JOIN dim b USING (n)"), ["a"]),
    "left": (Join("fact a {} LEFT JOIN dim b USING (k)"), ["a"]),
    "band": (Join("fact a {} JOIN dim b ON b.k < a.k", "b.k < 3"), ["a"]),
    "two edges": (Join("fact a {} JOIN dim b USING (n) JOIN dim c ON c.id = a.id",
                       identity="a.id, b.id, c.id"), ["a"]),
    "leaf": (Join("wide b {} JOIN fact a USING (k)", "b.k > 30"), ["a"]),
    "anti": (Join("wide b {}", "NOT EXISTS (SELECT FROM fact a WHERE a.n = b.id % 50)", "b.id"),
             ["a"]),
    "stored as another type": (Join("fact a {} JOIN dim b USING (label)"), None),
    "filter": (Join("fact a {} JOIN dim b USING (k)", "a.pad > ''"), None),
}
COUNTED = "Inputs Counted in Indexes"


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as db:
        for statement in SETUP.split(";"):
            db.execute(statement)
    return module_database


@pytest.fixture(scope="module")
def long_join(server, database):
    """Its index affords 10,000 draws, and a heavy key without partners rules out skimming."""
    with server.connect(database) as db:
        db.execute("""
            CREATE UNLOGGED TABLE long WITH (fillfactor = 10) AS
            SELECT id, id % 50 AS k, repeat('x', 700) AS pad FROM generate_series(1, 31000) id;
            CREATE INDEX ON long (k);
            CREATE TABLE lopsided AS SELECT id, CASE WHEN id < 50 THEN id ELSE -1 END AS k
            FROM generate_series(0, 99000) id""")
        db.execute("VACUUM long")
        yield Join("long a {} JOIN lopsided b USING (k)")
        db.execute("DROP TABLE long")


@pytest.fixture(autouse=True)
def without_postgresqls_plan(db):
    db.execute("SET joinsample.allow_full_join = off")


@pytest.mark.parametrize("name", JOINS)
def test_samples_are_uniform(db, name):
    join, counted = JOINS[name]
    query = join.select("join_rows(30)")
    plan = explain(db, query)
    assert plan.get(COUNTED) == counted
    if plan["Sampling Strategy"] == "group_sample":
        assert plan["Join Size"] == len(join.population(db)[0])
    if counted:
        check_fresh_join(db, join, "join_rows", 30, "group_sample", 2200)


def test_changes_that_the_snapshot_hides_do_not_move_a_stream(db, connect):
    """Leaves split between two fetches, and own later rows stay unseen."""
    db.execute("""CREATE TABLE moving WITH (fillfactor = 10, autovacuum_enabled = off) AS
                  SELECT id, id % 50 AS k, repeat('x', 700) AS pad FROM generate_series(1, 3300) id;
                  CREATE INDEX ON moving (k, id) WITH (fillfactor = 100);
                  CREATE TABLE skewed AS SELECT id, CASE WHEN id < 50 THEN id ELSE -1 END AS k
                  FROM generate_series(0, 9000) id""")
    db.execute("VACUUM moving")
    query = Join("moving a {} JOIN skewed b USING (k)").select("join_draws(1080)")
    assert explain(db, query)[COUNTED] == ["a"]
    db.execute("SELECT setseed(0.1)")
    rows = db.execute(query).fetchall()

    db.execute(f"BEGIN; SELECT setseed(0.1); DECLARE draws NO SCROLL CURSOR FOR {query}")
    first = db.execute("FETCH 10 draws").fetchall()
    other = connect()
    for writer in (other, db):
        writer.execute("INSERT INTO moving SELECT -id, id % 50 FROM generate_series(1, 9000) id")
    other.execute("DELETE FROM moving WHERE id % 2 = 0")
    other.execute("VACUUM moving")
    assert first + db.execute("FETCH ALL draws").fetchall() == rows


def test_vacuum_does_not_change_a_seeded_sample(db):
    db.execute("""CREATE TABLE fresh WITH (fillfactor = 30, autovacuum_enabled = off) AS TABLE fact;
                  CREATE INDEX ON fresh (k); CREATE INDEX ON fresh (n)""")
    query = Join("fresh a {} JOIN dim b USING (k)",
                 "EXISTS (SELECT FROM fresh c WHERE c.n = a.id % 60)").select(
                     "join_rows(30) REPEATABLE (1)")
    rows = db.execute(query).fetchall()
    assert COUNTED not in explain(db, query)
    db.execute("VACUUM fresh")
    assert explain(db, query)[COUNTED] == ["c"]
    assert db.execute(query).fetchall() == rows


def test_a_policy_keeps_the_index_out(db):
    db.execute("""BEGIN; CREATE ROLE index_counting_reader;
                  GRANT SELECT ON fact, dim TO index_counting_reader;
                  ALTER TABLE fact ENABLE ROW LEVEL SECURITY;
                  CREATE POLICY odd ON fact USING (id % 2 = 1);
                  SET LOCAL ROLE index_counting_reader""")
    join, _ = JOINS["integer"]
    plan = explain(db, join.select("join_rows(30)"))
    assert COUNTED not in plan and plan["Join Size"] == len(join.population(db)[0])


@pytest.mark.parametrize("command", ["REINDEX INDEX long_k_idx", "REINDEX TABLE long",
                                     "DROP INDEX long_k_idx"])
def test_an_open_stream_keeps_its_index(db, long_join, command):
    """Its rows are known by their places in the leaves, which a new index would not share."""
    query = long_join.select("join_draws(1080)")
    assert explain(db, query)[COUNTED] == ["a"]
    db.execute(f"""BEGIN; DECLARE draws NO SCROLL CURSOR FOR {query}; FETCH 10 draws;
                   SAVEPOINT fetched""")
    with pytest.raises(errors.ObjectInUse):
        db.execute(command)
    db.execute("ROLLBACK TO fetched")
    assert len(db.execute("FETCH ALL draws").fetchall()) == 1070
    db.execute(f"CLOSE draws; {command}; ROLLBACK")


def test_an_endless_stream_does_not_read_a_leaf_for_each_row(db, long_join):
    assert [explain(db, long_join.select(f"join_draws({draws})") + " LIMIT 1").get(COUNTED)
            for draws in (10_000, 2_000_000_000)] == [["a"], None]
