"""Estimates from joins of samples: no bias, the variance that theory gives, and 95% coverage.

Each case draws 1,000 seeded samples. The coverage band is that of test_estimate_coverage.py.
"""

import contextlib
import math

import numpy as np
import pytest

from scripts.throwaway import explain

SEEDS = 1000

# No shop dominates, but prices depend on the shop, so rows with one key are far from independent.
DATA = """
    SELECT setseed(0.1);
    CREATE TABLE shop AS SELECT id, id % 4 AS region FROM generate_series(1, 320) id;
    CREATE TABLE clerk AS
    SELECT id, ceil(300 * random())::int AS shop FROM generate_series(1, 900) id;
    CREATE TABLE sale AS
    SELECT id, shop, (20 + shop % 4 * 15) * (0.5 + random()) AS price, (id > 1400)::int AS kind
    FROM (SELECT id, ceil(320 * random())::int FROM generate_series(1, 1500) id) s (id, shop);
    ALTER TABLE shop ADD PRIMARY KEY (id);
    ANALYZE"""

PAIR = "sale s {} JOIN clerk c ON c.shop = s.shop"
CHAIN = PAIR + " JOIN shop ON shop.id = s.shop"
LEFT = "sale s {} LEFT JOIN clerk c ON c.shop = s.shop"
FULL = "sale s {} FULL JOIN clerk c ON c.shop = s.shop"
OTHERS = "sale s {} JOIN shop ON shop.region <> s.kind AND shop.id <= 20"

TARGETS = ["count(*)", "sum(price)", "avg(price)"]

# name: join, marker, method, strategy
DESIGNS = {
    "universe": (PAIR, "true", "join_universe(25)", "universe"),
    "ubs": (PAIR, "true", "join_ubs(50, 50)", "universe_bernoulli"),
    "coins alone": (PAIR, "true", "join_ubs(100, 30)", "universe_bernoulli"),
    "three tables": (CHAIN, "true", "join_ubs(60, 60)", "universe_bernoulli"),
    "left join": (LEFT, "true", "join_ubs(40, 50)", "universe_bernoulli"),
    "full join": (FULL, "true", "join_universe(25)", "universe"),
    "optimal": (PAIR, "true", "join_optimal(25)", "universe_bernoulli"),
    "subs": (PAIR, "stratified_by(s.kind)", "join_optimal(25)", "subs"),
    "maxrand": (PAIR, "true", "join_maxrand(700)", "maxrand"),
    "maxrand left join": (LEFT, "true", "join_maxrand(700)", "maxrand"),
    "maxrand not equal": (OTHERS, "true", "join_maxrand(300)", "maxrand"),
    "maxrand with one partner": ("sale s {} JOIN shop ON shop.id <= 5", "true", "join_maxrand(301)",
                                 "maxrand"),
}


@pytest.fixture(scope="module")
def data(server, module_database):
    with contextlib.closing(server.connect(module_database)) as connection:
        connection.execute(DATA)
        connection.execute("SET jit = off")
        yield connection


def simulate(db, name):
    """By target and seed: value, stderr, low and high."""
    join, marker, method, strategy = DESIGNS[name]
    fields = ", ".join(f"(estimate_{target}).{field}" for target in TARGETS
                       for field in ("value", "stderr", "low", "high"))
    tables = join.format(f"TABLESAMPLE {method} REPEATABLE (seed)")
    query = f"""SELECT e.* FROM generate_series(1, {{}}) seed,
                LATERAL (SELECT {fields} FROM {tables} WHERE {marker}) e"""
    assert explain(db, query.format(1))["Sampling Strategy"] == strategy
    runs = np.array(db.execute(query.format(SEEDS)).fetchall(), dtype=float)
    return runs.reshape(SEEDS, len(TARGETS), 4).transpose(1, 2, 0)


def variance_by_formula(db, y, p, q):
    """Of the estimated total of y over PAIR."""
    def squares(cell):
        return db.execute(f"""SELECT sum(total ^ 2) FROM (SELECT sum({y})::float8 AS total
                              FROM {PAIR.format("")} GROUP BY {cell}) cells""").fetchone()[0]

    odds = (1 - q) / q
    return ((1 - p) * squares("s.shop") + odds * (squares("s.id") + squares("c.id"))
            + odds ** 2 * squares("s.id, c.id")) / p


RATES = {"universe": (0.25, 1), "ubs": (0.5, 0.5), "coins alone": (1, 0.3)}


@pytest.mark.parametrize("name", DESIGNS)
def test_estimates(data, name):
    truths = data.execute(f"SELECT {', '.join(TARGETS)} FROM {DESIGNS[name][0].format('')}")
    count, total, mean = truths.fetchone()
    summands = ["1", "price", f"(price - {mean}) / {count}"]

    for target, truth, y, (value, stderr, low, high) in zip(
            TARGETS, (count, total, mean), summands, simulate(data, name)):
        coverage = np.mean((low <= truth) & (truth <= high))
        reported = np.mean(stderr ** 2)
        assert abs(value.mean() - truth) <= 4.5 * value.std() / math.sqrt(SEEDS) + 1e-9, target

        # A simulated variance is off by 4.5% on average; 20% is beyond four times that.
        if name.startswith("maxrand"):
            assert coverage >= 0.92 and reported >= 0.8 * value.var(), target
        else:
            assert 0.92 <= coverage <= 0.98, target
            assert value.var() == pytest.approx(reported, rel=0.2), target
        if name in RATES:
            predicted = variance_by_formula(data, y, *RATES[name])
            assert value.var() == pytest.approx(predicted, rel=0.2), target
            assert reported == pytest.approx(predicted, rel=0.05), target


def test_errors_that_ignore_the_correlation_would_fail(data):
    value, as_if_independent = np.array(data.execute(f"""
        SELECT e.* FROM generate_series(1, 200) seed,
        LATERAL (SELECT sum(sample_factor()), sum(sample_factor() * (sample_factor() - 1))
                 FROM {PAIR.format("TABLESAMPLE join_universe(25) REPEATABLE (seed)")}) e
        """).fetchall()).T
    assert value.var() > 10 * as_if_independent.mean()


@pytest.mark.parametrize("method", ["join_universe(100)", "join_ubs(100, 100)", "join_optimal(100)",
                                    "join_maxrand(2400)"])
def test_a_complete_sample_is_exact(data, method):
    truth, = data.execute(f"SELECT count(*) FROM {PAIR.format('')}").fetchone()
    assert data.execute(f"SELECT (estimate_count(*)).* FROM {PAIR.format('TABLESAMPLE ' + method)}"
                        ).fetchone() == (truth, 0, truth, truth, truth)


@pytest.mark.parametrize("method", ["join_universe(0)", "join_ubs(50, 0)", "join_optimal(0)",
                                    "join_maxrand(0)"])
def test_an_empty_sample_has_no_error_estimate(data, method):
    assert data.execute(f"SELECT (estimate_count(*)).* FROM {PAIR.format('TABLESAMPLE ' + method)}"
                        ).fetchone() == (0, None, None, None, 0)


def test_one_key_has_no_error_estimate(data):
    groups = data.execute(f"""
        SELECT (estimate_count(*)).stderr
        FROM {PAIR.format("TABLESAMPLE join_universe(25)")} GROUP BY s.shop""").fetchall()
    assert set(groups) == {(None,)}


def test_groups_agree_with_filters_and_factors(data):
    tables = PAIR.format("TABLESAMPLE join_ubs(50, 50) REPEATABLE (3)")
    grouped = data.execute(f"""
        SELECT (estimate_sum(price)).value, (estimate_sum(price)).stderr,
               sum(price * sample_factor())
        FROM {tables} GROUP BY s.kind ORDER BY s.kind""").fetchall()
    for kind, (value, stderr, by_factor) in enumerate(grouped):
        filtered = data.execute(f"SELECT (estimate_sum(price) FILTER (WHERE s.kind = {kind})).* "
                                f"FROM {tables}").fetchone()
        assert (value, stderr, by_factor) == pytest.approx((*filtered[:2], value))
    assert len(grouped) == 2
