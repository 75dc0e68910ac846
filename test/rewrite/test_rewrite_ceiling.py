"""The sampler's work is bounded by that of PostgreSQL's plan. This counts; bench/ has the times."""

import pytest

from rewriting import samplers, turn_on
from scripts.throwaway import explain, plan_nodes


@pytest.fixture(scope="module")
def module_db(server, module_database):
    with server.connect(module_database) as db:
        db.execute("""
            CREATE TABLE a AS SELECT i id, i % 50 g FROM generate_series(1, 5000) i;
            CREATE TABLE p AS
            SELECT i id, 1 + i * 7919::bigint % 5000 aid, i % 1000 v, md5(i::text) t
            FROM generate_series(1, 200000) i;
            CREATE TABLE s AS SELECT i id, 1 + i * 7 % 2000 nx, i % 10 g
            FROM generate_series(1, 2000) i;
            ALTER TABLE a ADD PRIMARY KEY (id);
            ALTER TABLE p ADD PRIMARY KEY (id);
            ALTER TABLE s ADD PRIMARY KEY (id);
            CREATE INDEX ON p (aid);
            CREATE VIEW ranked AS SELECT *, rank() OVER (PARTITION BY aid ORDER BY v) FROM p;
            CREATE VIEW twice AS SELECT id, v::float8 FROM p UNION ALL SELECT id, nx FROM s;
            ANALYZE;
            SET max_parallel_workers_per_gather = 0""")
        yield turn_on(db)


@pytest.fixture
def db(module_db):
    with module_db.transaction(force_rollback=True):
        yield module_db


def buffers(db, query):
    plan, = db.execute(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {query}").fetchone()
    return sum(plan[0]["Plan"][f"Shared {kind} Blocks"] for kind in ("Hit", "Read"))


def plain_buffers(db, query):
    with db.transaction(force_rollback=True):
        db.execute("SET LOCAL joinsample.order_by_random = off")
        return buffers(db, query)


def soft_deletes(table, joins):
    return table + "".join(f" LEFT JOIN s s{i} ON s{i}.nx = p.aid + {i}" for i in range(joins)) + (
        " WHERE " + " AND ".join(f"s{i}.g IS DISTINCT FROM 3" for i in range(joins)))


@pytest.mark.parametrize("joins", [6, 12])
def test_outer_joins_do_not_double_the_work(db, joins):
    plain = f"SELECT p.id FROM {soft_deletes('p', joins)} ORDER BY random() LIMIT 1"
    clause = f"SELECT p.id FROM {soft_deletes('p TABLESAMPLE join_rows(1)', joins)}"
    assert max(buffers(db, plain), buffers(db, clause)) < 1.25 * plain_buffers(db, plain)
    assert explain(db, clause)["Rejection Filters"]


def test_rejecting_in_place_of_splitting_keeps_the_rows(db):
    def total(clause):
        return db.execute(f"""
            SELECT count(*), sum(p.id + coalesce(s4.id, -5)) FROM
            {soft_deletes(f'p {clause}', 5)} AND v < 9 AND coalesce(s0.g, 4) <> p.v""").fetchone()

    db.execute("SET LOCAL joinsample.allow_full_join = off")
    assert total("TABLESAMPLE join_percent(100)") == total("")


@pytest.mark.parametrize("clause, ending", [("", "ORDER BY random() LIMIT 1"),
                                            ("TABLESAMPLE join_rows(1)", "")])
def test_a_view_is_not_read_further_than_the_plan_would(db, clause, ending):
    query = "SELECT * FROM a {} JOIN ranked t ON t.aid = a.id WHERE a.id < 40 {}"
    assert buffers(db, query.format(clause, ending)) <= 1.25 * plain_buffers(
        db, query.format("", "ORDER BY random() LIMIT 1"))


@pytest.mark.parametrize("query", [
    "SELECT * FROM s JOIN twice t ON t.id = s.nx WHERE s.g = 4 ORDER BY random() LIMIT 1",
    "SELECT 1 FROM p JOIN s ON s.nx = p.v WHERE p.v + s.id < 1500 ORDER BY random() LIMIT 1"])
@pytest.mark.parametrize("rewriting", ["auto", "force"])
def test_no_temporary_file_is_needed(db, query, rewriting):
    db.execute(f"""SET LOCAL temp_file_limit = 0; SET LOCAL work_mem = '1MB';
                   SET LOCAL joinsample.debug_rewriting = {rewriting}""")
    assert db.execute(query).rowcount == 1
    if rewriting != "auto":
        assert "temp_file_limit" in samplers(db, query, True)[0]["Full Join Reason"]


def test_a_likely_coin_in_a_generic_plan_is_tossed_for_each_row(db):
    db.execute("""SET LOCAL plan_cache_mode = force_generic_plan; SET LOCAL temp_file_limit = 0;
                  DEALLOCATE ALL; PREPARE q (float8) AS SELECT count(v) FROM p WHERE random() < $1;
                  SELECT setseed(0.5)""")
    rare, likely = (samplers(db, f"EXECUTE q({p})", analyze=True)[0] for p in (0.001, 0.9))
    assert (rare["Sampling Strategy"], likely["Sampling Strategy"]) != ("naive", "naive")
    assert likely["Sampling Strategy"] == "naive" and likely["Peak Memory Usage"] < 100
    assert abs(db.execute("EXECUTE q(0.9)").fetchone()[0] - 180_000) < 600


def test_small_samples_hold_little_memory(db):
    node = explain(db, "SELECT x.id FROM s x TABLESAMPLE join_rows(1) JOIN s y ON y.g = x.g")
    assert node["Sampling Strategy"] == "group_sample" and node["Peak Memory Usage"] < 512


def test_a_shuffle_that_finds_nothing_gives_up_early(db):
    db.execute("DELETE FROM a WHERE g < 25")
    query = """SELECT p.id FROM p JOIN a ON a.id = aid WHERE a.g < 25 ORDER BY random() LIMIT 5"""
    node, = samplers(db, query, analyze=True)
    deck, = (it for it in plan_nodes(node) if "Trials" in it)
    assert "handed over" in node["Full Join Reason"] and 0 < deck["Trials"] < 500


def test_a_run_draws_only_from_the_partitions_that_it_needs(db):
    db.execute("CREATE TABLE many (id int) PARTITION BY HASH (id)")
    for i in range(40):
        db.execute(f"""CREATE TABLE many_{i} PARTITION OF many
                       FOR VALUES WITH (MODULUS 40, REMAINDER {i})""")
    db.execute("INSERT INTO many SELECT aid FROM p; ANALYZE many")
    query = "SELECT * FROM a, LATERAL (SELECT FROM many {} WHERE id = a.id {}) x WHERE a.id <= 20"
    plain = query.format("", "ORDER BY random() LIMIT 1")
    clause = query.format("TABLESAMPLE join_rows(1)", "")
    assert buffers(db, clause) < 1.25 * plain_buffers(db, plain)


def test_a_seeded_sample_reads_no_more_of_a_view_than_the_plan(db):
    join = "JOIN ranked r ON r.aid = a.id WHERE a.id = 7"
    seeded = f"SELECT r.id FROM a TABLESAMPLE join_rows(5) REPEATABLE (1) {join}"
    rows = db.execute(seeded).fetchall()
    assert len(set(rows)) == 5 and db.execute(seeded).fetchall() == rows
    assert set(rows) <= set(db.execute(f"SELECT r.id FROM a {join}").fetchall())
    assert buffers(db, seeded) <= 1.25 * buffers(db, f"SELECT r.id FROM a {join}")


def test_a_sort_above_reads_every_row(db):
    assert not samplers(db, "SELECT * FROM (TABLE p ORDER BY random()) s ORDER BY v LIMIT 3")


@pytest.mark.parametrize("order, strategy", [("DESC", "olken"), ("ASC", "naive")])
def test_only_a_zero_that_wins_makes_weights_unfit(db, order, strategy):
    db.execute("SELECT setseed(0.5)")
    node, = samplers(db, f"SELECT id FROM p ORDER BY random() * v {order} LIMIT 3", True)
    assert node["Sampling Strategy"] == strategy
    assert strategy == "olken" or "weight" in node["Full Join Reason"]
