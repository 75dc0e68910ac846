"""join_draws yields its rows as they are fetched, and they are the rows of a whole draw."""

import numpy as np
import pytest

from distribution import Join, check_samples
from scripts.throwaway import explain

ENDLESS = 2_000_000_000
PAIRS = "n a {} JOIN n b ON a.id % 50 = b.id % 70"
JOINS = {
    "counted": (Join(PAIRS), "group_sample"),
    "two terms": (Join("n a {} FULL JOIN n b ON a.id = b.id + 100"), "group_sample"),
    "rejection": (Join(PAIRS, "(a.id + b.id) % 3 > 0"), "group_sample"),
    "weights": (Join(PAIRS, weights=("1 + a.id % 3",)), "group_sample"),
    "walked": (Join(PAIRS, "a.id + b.id < 200"), "group_sample"),
    "computed": (Join("n a {}, generate_series(1, a.id % 3) b (id)"), "naive"),
}
each_join = pytest.mark.parametrize("join, strategy", JOINS.values(), ids=JOINS)


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as db:
        db.execute("CREATE TABLE n AS SELECT generate_series(1, 1500) id")
    return module_database


def fetched(db, query, *batches):
    with db.transaction():
        db.execute(f"DECLARE draws CURSOR FOR {query}")
        return [row for rows in batches for row, in db.execute(f"FETCH {rows} draws")]


@each_join
def test_a_stream_is_the_sample_that_is_drawn_whole(db, join, strategy):
    query = join.select("join_draws(3000) REPEATABLE (1)")
    whole = [row for _, row in db.execute(query.replace("SELECT", "SELECT sample_factor(),", 1))]
    assert explain(db, query)["Sampling Strategy"] == strategy and len(whole) == 3000
    assert [row for row, in db.execute(query)] == whole
    assert fetched(db, query, 1, 1023, 1, 1500, 9000) == whole


@each_join
def test_an_endless_stream_is_uniform_in_flat_memory(db, join, strategy):
    query = join.select(f"join_draws({ENDLESS}) REPEATABLE (2)")
    few, many = (explain(db, f"{query} LIMIT {rows}") for rows in (2000, 100_000))
    assert many["Sampling Strategy"] == strategy and many["Actual Rows"] == 100_000
    assert many["Peak Memory Usage"] <= few["Peak Memory Usage"] + 256 and many["Disk Usage"] == 0

    identities, weights, strata = join.population(db)
    position = {identity: i for i, identity in enumerate(identities)}
    draws = np.array([position[row] for row in fetched(db, query, 20_000)])
    check_samples(draws.reshape(-1, 2).tolist(), "join_draws", 2, weights, strata)


def test_an_outer_limit_pays_for_its_own_rows(db):
    query = f"SELECT * FROM ({Join(PAIRS).select(f'join_draws({ENDLESS})')}) s LIMIT 5"
    assert explain(db, query)["Join Rows Computed"] <= 1024


def test_an_empty_join_ends_the_stream(db):
    for join in Join(PAIRS, "a.id < 0"), Join(PAIRS, "a.id + b.id < 0"):
        assert db.execute(join.select(f"join_draws({ENDLESS})")).fetchall() == []


@each_join
def test_a_rescan_starts_the_same_stream_again(db, join, strategy):
    db.execute("SET enable_material = off")
    digests = db.execute(f"""
        SELECT o, md5(string_agg(s.row, ',')) FROM generate_series(1, 3) o
        LEFT JOIN ({join.select("join_draws(2500)")}) s ON o > 0 OR s.row IS NULL GROUP BY o""")
    assert len({digest for _, digest in digests}) == 1


def test_a_scrollable_cursor_goes_back(db):
    with db.transaction():
        db.execute(f"DECLARE c SCROLL CURSOR FOR {Join(PAIRS).select(f'join_draws({ENDLESS})')}")
        forward = db.execute("FETCH 3000 c").fetchall()
        assert db.execute("FETCH BACKWARD ALL c").fetchall() == forward[-2::-1]
