"""estimate_ratio, and estimate_distinct of the key of a universe sample."""

import math
import statistics

import pytest

SEEDS = 500
JOIN = "sale {} JOIN shop ON shop.id = sale.shop"


@pytest.fixture
def db(db):
    db.execute("""
        SELECT setseed(0.3);
        CREATE TABLE shop AS SELECT id, id % 2 AS region FROM generate_series(1, 800) id;
        CREATE TABLE sale AS
        SELECT ceil(800 * random() ^ 3)::int AS shop, units, units * (9 + 2 * random()) AS price
        FROM (SELECT ceil(20 * random()) AS units FROM generate_series(1, 3000)) s;
        ANALYZE""")
    return db


def estimates(db, call, method, where="true", seeds=SEEDS):
    return db.execute(f"""
        SELECT e.* FROM generate_series(1, {seeds}) seed, LATERAL (
            SELECT (estimate_{call}).* FROM {JOIN.format(f"TABLESAMPLE {method} REPEATABLE (seed)")}
            WHERE {where}) e""").fetchall()


def check_errors(db, runs, exact):
    truth, = db.execute(f"SELECT ({exact})::float8 FROM {JOIN.format('')}").fetchone()
    values = [run[0] for run in runs]
    spread = statistics.stdev(values)
    assert abs(statistics.fmean(values) - truth) < 4 * spread / math.sqrt(SEEDS)
    assert 0.85 < statistics.median(run[1] for run in runs) / spread < 1.15
    assert 0.91 <= sum(low <= truth <= high for _, _, low, high, _ in runs) / SEEDS <= 0.985


# The two sums move together, so that errors which left out the covariance would be far too large.
@pytest.mark.parametrize("method, where", [
    ("join_rows(200)", "true"), ("join_bernoulli(7)", "true"),
    ("join_draws(200)", "weighted_by(5 + units)"), ("join_rows(100)", "stratified_by(region)"),
    ("join_universe(30)", "true"), ("join_ubs(50, 50)", "true")])
def test_the_errors_of_a_ratio(db, method, where):
    check_errors(db, estimates(db, "ratio(price, units)", method, where), "sum(price) / sum(units)")


@pytest.mark.parametrize("numerator, denominator", [
    ("nullif(units, 3)", "nullif(units, 4)"), ("price", "0"), ("NULL::int", "units"),
    ("price", "NULL::int")])
@pytest.mark.parametrize("method", ["join_percent(100)", "join_within(0)"])
def test_a_ratio_is_one_of_two_sums(db, method, numerator, denominator):
    truth, rows = db.execute(f"""
        SELECT sum({numerator}) / nullif(sum({denominator}), 0),
               count(coalesce({numerator}, {denominator})) FROM sale""").fetchone()
    (value, stderr, _, _, n), = estimates(db, f"ratio({numerator}, {denominator})", method, seeds=1)
    assert (value, stderr, n) == (pytest.approx(truth), None if truth is None else 0, rows)


def test_a_ratio_that_never_varies_has_no_error(db):
    (value, stderr, *_), = estimates(db, "ratio(0.1 * price, price)", "join_rows(50)", seeds=1)
    assert (value, stderr) == (pytest.approx(0.1), None)


@pytest.mark.parametrize("call, method", [
    ("distinct(shop)", "join_universe(20)"), ("distinct(shop.id)", "join_ubs(20, 100)"),
    ("distinct(shop) FILTER (WHERE units > 10)", "join_universe(20)")])
def test_distinct_keys_are_unbiased(db, call, method):
    check_errors(db, estimates(db, call, method), call.replace("distinct(", "count(DISTINCT "))


@pytest.mark.parametrize("call, method", [
    ("distinct(shop)", "join_ubs(20, 50)"), ("distinct(shop / 2)", "join_universe(20)")])
def test_other_distinct_counts_have_bounds_that_begin_at_the_number_seen(db, call, method):
    seen, low = db.execute(f"""
        SELECT {call.replace("distinct(", "count(DISTINCT ")}, (estimate_{call}).low
        FROM {JOIN.format(f"TABLESAMPLE {method} REPEATABLE (1)")}""").fetchone()
    assert low == seen
