"""Estimates are unbiased, and 95% intervals hold the truth 92% to 98% of the time.

Each case draws 1,000 seeded samples. A true coverage of 95% leaves that band about once in 50,000
tries, and one of 94% once in 200.
"""

import contextlib
import math

import pytest

from scripts.throwaway import explain

SEEDS = 1000

# Shops differ widely in their number of sales and clerks, and prices depend on the shop.
DATA = """
    SELECT setseed(0.1);
    CREATE TABLE shop AS SELECT id, id % 4 AS region FROM generate_series(1, 60) id;
    CREATE TABLE clerk AS
    SELECT id, ceil(50 * random() ^ 2)::int AS shop FROM generate_series(1, 150) id;
    CREATE TABLE sale AS
    SELECT id, shop, (20 + shop % 4 * 5) * -ln(random() * random()) AS price, random() AS luck
    FROM (SELECT id, ceil(60 * random() ^ 2)::int FROM generate_series(1, 1500) id) s (id, shop);
    ALTER TABLE shop ADD PRIMARY KEY (id);
    CREATE INDEX ON clerk (shop);
    ANALYZE"""

CHAIN = "sale s {} JOIN shop ON shop.id = s.shop JOIN clerk c ON c.shop = s.shop WHERE true"
PAIR = "sale s {} JOIN clerk c ON c.shop = s.shop WHERE true"
KEYS = "sale s {} JOIN shop ON shop.id = s.shop WHERE true"
HOLES = CHAIN + " AND (s.id + c.id) % 3 > 0"
LEFT = "sale s {} LEFT JOIN clerk c ON c.shop = s.shop WHERE true"
LESS = "sale s {} JOIN shop ON shop.id < s.shop WHERE true"
WEIGHTS = " AND weighted_by(10 + s.price)"
STRATA = " AND stratified_by(shop.region)"

FILTER = "FILTER (WHERE s.luck < 0.6)"
TARGETS = {
    f"estimate_count(*) {FILTER}": f"count(*) {FILTER}",
    "estimate_sum(price)": "sum(price)",
    f"estimate_avg(price) {FILTER}": f"avg(price) {FILTER}",
    "estimate_quantile(price, 0.5)": "percentile_disc(0.5) WITHIN GROUP (ORDER BY price)",
}

# name: join, markers, method, strategy
DESIGNS = {
    "rows": (CHAIN, "", "join_rows(300)", "stream"),
    "draws": (CHAIN, "", "join_draws(300)", "stream"),
    "percent": (KEYS, "", "join_percent(40)", "stream"),
    "bernoulli": (CHAIN, "", "join_bernoulli(4)", "stream"),
    "weighted draws": (CHAIN, WEIGHTS, "join_draws(300)", "auto"),
    "weighted bernoulli": (CHAIN, WEIGHTS, "join_bernoulli(0.07)", "auto"),
    "stratified rows": (CHAIN, STRATA, "join_rows(80)", "auto"),
    "stratified percent": (CHAIN, STRATA, "join_percent(4)", "auto"),
    "stratified weighted draws": (CHAIN, WEIGHTS + STRATA, "join_draws(80)", "auto"),
    "rejection rows": (HOLES, "", "join_rows(300)", "auto"),
    "rejection draws": (HOLES, "", "join_draws(300)", "auto"),
    "rejection bernoulli": (HOLES, "", "join_bernoulli(6)", "auto"),
    "rejection with everything": (HOLES, WEIGHTS + STRATA, "join_draws(80)", "auto"),
    "left join": (LEFT, "", "join_rows(300)", "auto"),
    "inequality join": (LESS, "", "join_rows(300)", "auto"),
    "naive rows": (KEYS, "", "join_rows(300)", "naive"),
    "naive weighted draws": (KEYS, WEIGHTS + STRATA, "join_draws(80)", "naive"),
    "olken rows": (KEYS, "", "join_rows(200)", "olken"),
    "olken draws": (KEYS, "", "join_draws(200)", "olken"),
    **{strategy: (PAIR, "", "join_rows(300)", strategy) for strategy in
       ("group_sample", "frequency_partition", "index", "count", "hybrid_count")},
}


@pytest.fixture(scope="module")
def data(server, module_database):
    with contextlib.closing(server.connect(module_database)) as connection:
        connection.execute(DATA)
        connection.execute("SET jit = off")
        yield connection


def use_strategy(db, strategy):
    db.execute(f"SET joinsample.strategy = {strategy}")
    db.execute(f"SET joinsample.allow_full_join = {strategy == 'naive'}")


def draw(db, expressions, join, method):
    """For each expression, its (value, low, high) under every seed."""
    source = join.format(f"TABLESAMPLE {method} REPEATABLE (seed)")
    names = [f"e{i}" for i in range(len(expressions))]
    rows = db.execute(f"""
        SELECT {", ".join(f"({e}).value, ({e}).low, ({e}).high" for e in names)}
        FROM generate_series(1, {SEEDS}) seed,
             LATERAL (SELECT {", ".join(expressions)} FROM {source}) e ({", ".join(names)})
        """).fetchall()
    return [[row[3 * i:3 * i + 3] for row in rows] for i in range(len(names))]


def exact(db, expression, join):
    return float(db.execute(f"SELECT {expression} FROM {join.format('')}").fetchone()[0])


def coverage(runs, truth):
    return sum(low is not None and low <= truth <= high for _, low, high in runs) / len(runs)


def bias_in_standard_errors(runs, truth):
    errors = [value - truth for value, _, _ in runs]
    return abs(sum(errors)) / math.sqrt(sum(error ** 2 for error in errors))


@pytest.mark.parametrize("design", DESIGNS)
def test_intervals_hold_the_truth(data, design):
    join, markers, method, strategy = DESIGNS[design]
    use_strategy(data, strategy)
    plan = explain(data, "SELECT 1 FROM " + (join + markers).format(f"TABLESAMPLE {method}"))
    assert strategy in ("auto", plan["Sampling Strategy"])
    if join == HOLES or strategy == "olken":
        assert "Join Size" not in plan

    drawn = draw(data, TARGETS, join + markers, method)
    for (estimate, plain), runs in zip(TARGETS.items(), drawn):
        truth = exact(data, plain, join)
        assert 0.92 <= coverage(runs, truth) <= 0.98, estimate
        if "quantile" not in estimate:
            assert bias_in_standard_errors(runs, truth) < 4, estimate
        else:
            below = sum(value < truth for value, _, _ in runs) / SEEDS
            assert 0.4 < below < 0.6


def test_the_size_of_a_join_with_holes_is_unbiased_even_from_five_rows(data):
    use_strategy(data, "auto")
    join = CHAIN + " AND (s.id + c.id) % 3 = 0"
    [runs] = draw(data, ["estimate_count(*)"], join, "join_rows(5)")
    truth = exact(data, "count(*)", join)
    assert bias_in_standard_errors(runs, truth) < 4

    # Stopping at the fifth hit and dividing by the trials would give 15% more.
    assert bias_in_standard_errors([(1.15 * value, 0, 0) for value, _, _ in runs], truth) > 4


def test_the_same_checks_reject_an_estimate_that_ignores_the_weights(data):
    use_strategy(data, "auto")
    unweighted = "(avg(price), 0, avg(price) - 2 * stddev(price) / sqrt(300), " \
                 "avg(price) + 2 * stddev(price) / sqrt(300), 0)::joinsample.estimate"
    [runs] = draw(data, [unweighted], CHAIN + WEIGHTS, "join_draws(300)")
    truth = exact(data, "avg(price)", CHAIN)
    assert coverage(runs, truth) < 0.92
    assert bias_in_standard_errors(runs, truth) > 4


@pytest.mark.parametrize("value", ["s.id % 3", "CASE WHEN luck < 0.5 THEN s.id ELSE s.id % 3 END"],
                         ids=["few frequent values", "a crowd of rare values beside them"])
def test_distinct_bounds_hold_on_the_hard_cases(data, value):
    use_strategy(data, "stream")
    [runs] = draw(data, [f"estimate_distinct({value})"], KEYS, "join_rows(30)")
    assert coverage(runs, exact(data, f"count(DISTINCT {value})", KEYS)) >= 0.95
