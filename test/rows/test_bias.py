"""The places where a sampler is most easily biased: switches, huge numbers, seeds and weights."""

import math
from collections import Counter

import numpy as np
import pytest

from distribution import (Join, check_join, check_samples, require_chi_square, require_fit,
                          require_pair_fit)
from scripts.throwaway import explain

TABLES = """
    CREATE TABLE n AS SELECT id FROM generate_series(0, 999) id;
    CREATE TABLE four AS SELECT id FROM generate_series(0, 3) id;

    -- 300 full pages
    CREATE TABLE dense AS SELECT id, id % 100 AS r FROM generate_series(1, 300 * 226) id;
"""


@pytest.fixture(scope="module")
def database(server, module_database):
    with server.connect(module_database) as connection:
        connection.execute(TABLES)
    return module_database


def by_seed(db, query, seeds):
    return db.execute(f"SELECT json_agg(ARRAY({query})) FROM generate_series(0, {seeds - 1}) seed"
                      ).fetchone()[0]


@pytest.mark.parametrize("n", [9, 10, 11])
def test_switch_from_rejecting_repeats_to_listing_the_rest(db, n):
    check_join(db, Join("n {}", "id < 80", identity="id"), "join_rows", n, "group_sample")


@pytest.mark.parametrize("rows, method, argument", [
    (255, "join_draws", 3), (256, "join_draws", 3), (257, "join_draws", 3),
    (257, "join_percent", 1)])
def test_first_pruning_of_the_reservoir(db, rows, method, argument):
    db.execute("SET joinsample.strategy = naive; CREATE TEMP TABLE few AS "
               f"SELECT id FROM n WHERE id < {rows}")
    check_join(db, Join("few {}", identity="id"), method, argument, "naive", seeds=2500)


@pytest.mark.parametrize("pages, tried", [(255, False), (256, True), (257, True)])
def test_table_size_from_which_rows_are_looked_up(db, pages, tried):
    # From PostgreSQL 16, CREATE TABLE AS adds pages in bulk and leaves some empty.
    db.execute("CREATE TEMP TABLE cut (id int)")
    db.execute(f"INSERT INTO cut SELECT id FROM dense WHERE id <= {226 * pages}")
    query = "SELECT id FROM cut TABLESAMPLE join_rows(200) REPEATABLE (seed)"
    predicted = explain(db, query.replace("seed", "0"), analyze=False)["Sampling Strategy"]
    assert (predicted == "olken") == tried
    picks = np.array(by_seed(db, query, 100)).ravel() - 1
    require_fit("pages", np.bincount(picks // 226), np.full(pages, 1 / pages))


# At these rates a pilot decides either way, depending on the seed.
ON_THE_EDGE = {
    "look-ups or a pass": (Join("dense {}", "r < 55", identity="id"), "join_rows", 6),
    "rejection or the whole join": (
        Join("n a {}, n b", "a.id < 60 AND b.id < 60 AND (a.id + b.id) % 60 = 0"), "join_rows", 29),
    "the same with weights": (
        Join("n a {}, n b", "a.id < 30 AND b.id < 30 AND (a.id + b.id) % 30 = 0",
             weights=("1 + a.id % 2",)), "join_draws", 14),
}


@pytest.mark.parametrize("name", ON_THE_EDGE)
def test_a_pilot_on_the_edge(db, name):
    join, method, n = ON_THE_EDGE[name]
    where = " AND ".join([join.where] + [f"weighted_by({w})" for w in join.weights])
    tables = join.tables.format(f"TABLESAMPLE {method}({n}) REPEATABLE (seed)")
    plans = [explain(db, f"SELECT FROM {tables.replace('seed', str(seed))} WHERE {where}")
             for seed in range(40)]
    ways = Counter((plan["Sampling Strategy"], "Enumeration Reason" in plan) for plan in plans)
    assert len(ways) == 2 and min(ways.values()) >= 5

    identities, weights, strata = join.population(db)
    position = {identity: i for i, identity in enumerate(identities)}
    samples = by_seed(db, f"""SELECT json_build_array(ROW({join.identity})::text, sample_factor())
                              FROM {tables} WHERE {where}""", 2500)
    check_samples([[position[row] for row, _ in sample] for sample in samples],
                  method, n, weights, strata)

    # Keeping only the lucky runs would make the join look larger than it is.
    errors = np.array([sum(factor for _, factor in sample) for sample in samples]) - len(identities)
    require_chi_square("estimated size", errors.mean() ** 2 / errors.var() * len(errors), 1)


@pytest.mark.parametrize("method", ["join_rows", "join_draws", "join_percent", "join_bernoulli"])
@pytest.mark.parametrize("tables, first", [(27, 4), (32, 3), (32, 4), (33, 4), (63, 4), (63, 3)])
def test_every_digit_of_a_huge_join(db, tables, first, method):
    """Around 2^53, 2^64 and 2^127. A first table of three rows would show a modulo bias."""
    size = first * 4 ** (tables - 1)
    argument = 4000 if method in ("join_rows", "join_draws") else 4000 * 100 / size
    query = f"""SELECT {", ".join(f"t{i}.id" for i in range(tables))}
                FROM four t0 TABLESAMPLE {method}({argument}) REPEATABLE (1),
                {", ".join(f"four t{i}" for i in range(1, tables))} WHERE t0.id < {first}"""
    assert explain(db, query)["Join Size"] == size

    rows = np.array(db.execute(query).fetchall())
    assert abs(len(rows) - 4000) <= (5 * math.sqrt(4000) if method == "join_bernoulli" else 1)
    shares = [np.full(first if i == 0 else 4, 1 / (first if i == 0 else 4)) for i in range(tables)]
    for i in range(tables):
        require_pair_fit(f"tables {i} and {i - 1}", rows[:, i], rows[:, i - 1],
                         np.outer(shares[i], shares[i - 1]))


@pytest.mark.parametrize("strategy", ["group_sample", "naive"])
@pytest.mark.parametrize("seed", ["seed", "seed * 1e-300", "seed + 2 ^ 52", "seed * 2 ^ 32"])
def test_neighbouring_seeds_are_independent(db, seed, strategy):
    db.execute(f"SET joinsample.strategy = {strategy}")
    query = f"SELECT id FROM four TABLESAMPLE join_rows(1) REPEATABLE ({seed})"
    picks = np.array(by_seed(db, query, 2000)).ravel()
    require_pair_fit("neighbours", picks[0::2], picks[1::2], np.full((4, 4), 1 / 16))


def test_seed_zero(db):
    query = "SELECT id FROM four TABLESAMPLE join_draws(2000) REPEATABLE (%s::float8)"
    zero, negative_zero = (db.execute(query, [seed]).fetchall() for seed in ["0", "-0"])
    assert zero == negative_zero
    picks = np.array(zero).ravel()
    require_pair_fit("draws", picks[0::2], picks[1::2], np.full((4, 4), 1 / 16))


# Each reads x, a table of 1000 rows. The sequence tells how often its rows were tested.
VOLATILE = {
    "filter": "n x {}, four WHERE nextval('calls') % 2 = x.id % 1",
    "subquery": "(SELECT * FROM n WHERE nextval('calls') % 2 = 0) x, four {}",
    "subplan": "n x {}, four WHERE (SELECT nextval('calls') % 2 = x.id % 1)",
    "two terms": "(SELECT * FROM n WHERE nextval('calls') % 2 = 0) x FULL JOIN four {} USING (id)",
    "rejection": "n x {}, n y WHERE nextval('calls') % 2 = x.id % 1 AND x.id + y.id = 999",
    "weight": "n x {} WHERE weighted_by(1 - nextval('calls') % 2)",
}


@pytest.mark.parametrize("name", VOLATILE)
def test_volatile_input_is_evaluated_once(db, name):
    db.execute("CREATE TEMP SEQUENCE calls")
    tables = VOLATILE[name].format("TABLESAMPLE join_rows(400)")
    rows = db.execute(f"SELECT x.id FROM {tables}").fetchall()
    assert db.execute("SELECT currval('calls')").fetchone() == (1000,)
    assert len(rows) == 400 and all(row is None or row % 2 == 1 for row, in rows)


def test_input_with_an_unseeded_builtin_sample_is_read_once(db):
    """Falling back to a plan for the whole join would draw it again."""
    query = """SELECT FROM n a TABLESAMPLE join_percent(1), n b TABLESAMPLE bernoulli(90) {}
               WHERE a.id + b.id = 999"""
    assert explain(db, query.format("REPEATABLE (1)"))["Sampling Strategy"] == "naive"
    assert explain(db, query.format(""))["Sampling Strategy"] == "group_sample"


HEAVY = ("CASE WHEN b.id = 0 THEN 1e100 ELSE b.id END",)
FAR_APART = {
    "one table": Join("n b {}", "id < 7", "b.id", HEAVY),
    "<>": Join("four a {} JOIN n b ON a.id <> b.id", "a.id = 1 AND b.id < 8", "b.id", HEAVY),
    "band": Join("four a {} JOIN n b ON b.id BETWEEN a.id AND a.id + 6", "a.id = 0", "b.id",
                 HEAVY),
    "rejection": Join("four a {} JOIN n b ON a.id + b.id <> 5", "a.id = 1 AND b.id < 8", "b.id",
                      HEAVY),
}


@pytest.mark.parametrize("strategy", ["group_sample", "naive"])
@pytest.mark.parametrize("name", FAR_APART)
def test_light_rows_beside_one_of_weight_1e100(db, name, strategy):
    db.execute(f"SET joinsample.strategy = {strategy}")
    join = FAR_APART[name]
    identities, weights, strata = join.population(db)
    samples, = db.execute(join.sampled("join_rows", 4, 1000)).fetchone()
    assert {sample[0] for sample in samples} == {identities[0]}
    check_samples([[identities.index(row) - 1 for row in sample[1:]] for sample in samples],
                  "join_rows", 3, weights[1:], strata[1:])
    check_join(db, join, "join_bernoulli", 10, strategy, seeds=1000)


@pytest.mark.parametrize("method", ["join_rows", "join_draws"])
@pytest.mark.parametrize("condition", ["a.id <> b.id", "a.id < b.id", "a.id + b.id > 0"])
def test_a_weight_of_1e100_on_no_row_of_the_join(db, condition, method):
    join = Join(f"four a {{}} JOIN n b ON {condition}", "a.id = 0 AND b.id < 7",
                weights=HEAVY)
    check_join(db, join, method, 2, "group_sample", seeds=300)
