"""A rewritten query has the distribution of rows, pairs and order that it has as written."""

import numpy as np
import pytest

from distribution import (Biased, check_coins, check_rows, check_samples, require_fit,
                          require_pair_fit)
from rewriting import JOIN, TABLES, assert_sampled, samplers, turn_on

RUNS = 2500
ROW = "a.id * 1000 + b.id"

# The outer value makes PostgreSQL run the subquery again, though it is always the same.
AGAIN = "same = 0"


@pytest.fixture(scope="module")
def db(server, module_database):
    with server.connect(module_database) as db:
        db.execute(TABLES)
        yield turn_on(db)


@pytest.fixture(scope="module")
def population(db):
    """The position of each row of the join, and the stratum at each position."""
    rows = db.execute(f"SELECT {ROW}, coalesce(g, -1) FROM {JOIN} ORDER BY 1").fetchall()
    return {row: i for i, (row, _) in enumerate(rows)}, np.array([g for _, g in rows])


def draw(db, population, select, strategy_matters=True):
    def repeated(runs):
        return f"SELECT json_agg(ARRAY({select})) FROM unnest(array_fill(0, '{{{runs}}}')) same"

    if strategy_matters:
        assert_sampled(db, repeated(1))
    db.execute("SELECT setseed(0.5)")
    samples, = db.execute(repeated(RUNS)).fetchone()
    return [[population[0][row] for row in sample] for sample in samples]


@pytest.mark.parametrize("ending", [
    "ORDER BY random() LIMIT 4",
    "ORDER BY random() DESC, a.id OFFSET 3 FETCH FIRST 4 ROWS ONLY",
    "ORDER BY gen_random_uuid() LIMIT 4"])
def test_limit(db, population, ending):
    samples = draw(db, population, f"SELECT {ROW} FROM {JOIN} WHERE {AGAIN} {ending}")
    check_rows(samples, np.ones(len(population[0])), 4)


def test_coin(db, population):
    samples = draw(db, population, f"SELECT {ROW} FROM {JOIN} WHERE {AGAIN} AND random() < 0.002")
    check_coins(samples, np.full(len(population[0]), 0.002))


def test_coin_under_a_shuffle(db, population):
    samples = draw(db, population, f"""
        SELECT {ROW} FROM {JOIN} WHERE {AGAIN} AND 0.002 >= random() ORDER BY random() LIMIT 3""")
    check_rows(samples, np.ones(len(population[0])), 3)


def test_distinct_on(db, population):
    samples = draw(db, population, f"""
        SELECT DISTINCT ON (g) {ROW} FROM {JOIN} WHERE {AGAIN} ORDER BY g DESC, random()""")
    strata = population[1]
    assert {tuple(strata[sample]) for sample in samples} == {(-1, 1, 0)}
    check_samples(samples, "join_rows", 1, np.ones(len(strata)), strata)


@pytest.mark.parametrize("partition", ["", "PARTITION BY g"])
def test_row_number(db, population, partition):
    samples = draw(db, population, f"""
        SELECT row FROM (SELECT {ROW} AS row, row_number() OVER ({partition} ORDER BY random()) AS n
                         FROM {JOIN} WHERE {AGAIN}) numbered
        WHERE n <= 3 ORDER BY n""")
    strata = population[1] if partition else np.zeros(len(population[1]))
    check_samples(samples, "join_rows", 3, np.ones(len(strata)), strata)


def test_numbers_from_zero_under_a_limit(db, population):
    samples = draw(db, population, f"""
        SELECT row FROM (
            SELECT {ROW} AS row, row_number() OVER (PARTITION BY g ORDER BY random()) - 1 AS n
            FROM {JOIN} WHERE {AGAIN}) numbered
        WHERE n < 2 ORDER BY n LIMIT 100""")
    check_samples(samples, "join_rows", 2, np.ones(len(population[1])), population[1])


def test_slice_sample_of_dbplyr(db, population):
    samples = draw(db, population, f"""
        SELECT row FROM (
            SELECT {ROW} AS row, CASE WHEN NOT random() IS NULL THEN row_number() OVER (
                PARTITION BY g, CASE WHEN random() IS NULL THEN 1 ELSE 0 END ORDER BY random())
            END AS n FROM {JOIN} WHERE {AGAIN}) numbered
        WHERE n <= 2 LIMIT 11""")
    check_samples(samples, "join_rows", 2, np.ones(len(population[1])), population[1])


def test_coin_under_a_distant_limit(db, population):
    samples = draw(db, population,
                   f"SELECT {ROW} FROM {JOIN} WHERE {AGAIN} AND random() <= 0.002 LIMIT 10000")
    check_coins(samples, np.full(len(population[0]), 0.002))


def test_groups_from_two_tables(db):
    small = "a JOIN b ON a.id % 2 = b.id % 2 WHERE a.id <= 20 AND b.id <= 30"
    rows = db.execute(f"SELECT {ROW}, a.k * 4 + b.k FROM {small} ORDER BY 1").fetchall()
    select = f"""SELECT DISTINCT ON (a.k, b.k) {ROW} FROM {small} AND {AGAIN}
                 ORDER BY a.k, b.k, random()"""
    with db.transaction(force_rollback=True):
        db.execute("SET LOCAL joinsample.debug_rewriting = force")
        node, = samplers(db, f"SELECT ARRAY({select}) FROM generate_series(0, 0) same", True)
        assert (node["Sampling Strategy"], node["Actual Rows"]) == ("naive", 16)
        samples = draw(db, [{row: i for i, (row, _) in enumerate(rows)}], select, False)
    check_samples(samples, "join_rows", 1, np.ones(len(rows)), np.array([g for _, g in rows]))


def test_runs_are_independent(db, population):
    samples = draw(db, population,
                   f"SELECT {ROW} FROM {JOIN} WHERE {AGAIN} ORDER BY random() LIMIT 1")
    strata = population[1] + 1
    share = np.bincount(strata) / len(strata)
    picks = strata[np.ravel(samples)]
    require_pair_fit("successive runs", picks[::2], picks[1::2], np.outer(share, share))


def test_a_pick_of_one_table_and_then_of_a_partner_is_rejected(db, population):
    samples = draw(db, population, f"""
        SELECT {ROW} FROM (SELECT * FROM a WHERE {AGAIN} ORDER BY random() LIMIT 1) a
        JOIN b ON a.k = b.k ORDER BY random() LIMIT 1""", strategy_matters=False)
    strata = population[1] + 1
    with pytest.raises(Biased):
        require_fit("strata", np.bincount(strata[np.ravel(samples)]),
                    np.bincount(strata) / len(strata))
