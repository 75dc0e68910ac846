"""joinsample.advise, against variances that are worked out from the whole join."""

import math

import pytest
from scipy.optimize import minimize_scalar

from stored_samples import (BY_KIND, COUNT, PAIRS, advise, create, refused, rows, shop_fixtures,
                            value)

JOIN = PAIRS.format("")

shops, db = shop_fixtures()


def variance(db, y="1", join=JOIN, average=False):
    """The relative variance as a function of the universe rate and the two row rates."""
    mean = f"(SELECT avg({y}) FROM {join})" if average else "0"
    (total, k, left, right, d), = rows(db, f"""
        WITH j AS (SELECT sale.shop AS k, sale.id AS l, visit.id AS r, sum({y})::float8 AS raw,
                          sum({y} - {mean})::float8 AS y FROM {join} GROUP BY 1, 2, 3)
        SELECT sum(raw), (SELECT sum(y * y) FROM (SELECT sum(y) AS y FROM j GROUP BY k) t),
               (SELECT sum(y * y) FROM (SELECT sum(y) AS y FROM j GROUP BY l) t),
               (SELECT sum(y * y) FROM (SELECT sum(y) AS y FROM j GROUP BY r) t), sum(y * y)
        FROM j""")

    def at(p, q1, q2):
        odds1, odds2 = (1 - q1) / q1, (1 - q2) / q2
        return ((1 - p) * k + odds1 * left + odds2 * right + odds1 * odds2 * d) / p / total**2
    return at


def best_universe(cost, share):
    return minimize_scalar(lambda p: cost(p, share / p, share / p), bounds=(share, 1),
                           method="bounded", options={"xatol": 1e-9}).x


def rates(first, second):
    assert first.universe_percent == second.universe_percent
    return first.universe_percent / 100, first.row_percent / 100, second.row_percent / 100


@pytest.mark.parametrize("aggregate, y, more", [
    ("count(*)", "1", ""),
    ("sum(price)", "price", ""),
    ("avg(price + sale.shop)", "price + sale.shop", ""),
    ("sum(price * minutes)", "price * minutes", ""),
    ("count(nullif(minutes, 7))", "(minutes <> 7)::int", ""),
    ("sum(price) FILTER (WHERE kind = 'card')", "price * (kind = 'card')::int", ""),
    ("count(*)", "1", "WHERE kind = 'card' AND minutes < 40"),
    ("sum(price)", "price", "WHERE price > minutes"),
    ("sum(price)", "price", "JOIN tax USING (kind)"),
])
def test_rates_are_the_best_and_the_error_is_exact(db, aggregate, y, more):
    db.execute("CREATE TABLE tax (kind) AS VALUES ('card'), ('card'), ('cash')")
    advice = advise(db, f"SELECT {aggregate} FROM {JOIN} {more}", percent=2)
    cost = variance(db, y, f"{JOIN} {more}", aggregate.startswith("avg"))

    assert [(row.relation, row.key) for row in advice] == [("sale", "shop"), ("visit", "shop")]
    assert advice[0].universe_percent == pytest.approx(100 * best_universe(cost, 0.02), rel=1e-3)
    assert advice[0].relative_error == pytest.approx(math.sqrt(cost(*rates(*advice))))
    assert [row.sample_rows for row in advice] == [60, 60]


def test_advice_builds_nothing_and_needs_no_writes(db):
    db.execute("SET TRANSACTION READ ONLY")
    assert advise(db, COUNT, percent=1)
    assert rows(db, "SELECT * FROM joinsample.samples") == []


def test_a_key_join_keeps_whole_keys(db):
    advice = advise(db, "SELECT sum(price) FROM shop JOIN sale ON sale.shop = shop.id", percent=1)
    assert rates(*advice) == (0.01, 1, 1)


def test_keys_of_two_types_meet(db):
    expected = advise(db, COUNT, percent=1)[0]
    db.execute("ALTER TABLE visit ALTER shop TYPE numeric(8, 2)")
    assert advise(db, COUNT, percent=1)[0] == pytest.approx(expected)


@pytest.mark.parametrize("weights", [[1, 1], [1, 5000], [0, 1]])
def test_weights_rank_the_queries(db, weights):
    costs = variance(db), variance(db, "price", average=True)
    advice = advise(db, COUNT, f"SELECT avg(price) FROM {JOIN}", percent=1, weights=weights)
    best = best_universe(lambda *at: sum(w * cost(*at) for w, cost in zip(weights, costs)), 0.01)

    assert advice[0].universe_percent == pytest.approx(100 * best, rel=1e-3)
    assert advice[0].relative_error**2 == pytest.approx(max(c(*rates(*advice)) for c in costs))


def test_storage_is_divided_better_than_any_split_on_a_grid(db):
    db.execute("ALTER TABLE visit ADD note text; UPDATE visit SET note = repeat('x', 300)")
    sizes = [value(db, "SELECT pg_relation_size(%s)", table) for table in ("sale", "visit")]
    advice = advise(db, COUNT, storage="100 kB")
    cost = variance(db)

    assert sum(row.sample_bytes for row in advice) == pytest.approx(102400, rel=1e-4)
    for tenth in range(1, 10):
        shares = 10240 * tenth / sizes[0], 10240 * (10 - tenth) / sizes[1]
        for p in (max(shares) ** (step / 10) for step in range(11)):
            assert cost(*rates(*advice)) <= cost(p, shares[0] / p, shares[1] / p) * 1.0001


def test_queries_on_two_keys_share_the_storage(db):
    by_id = "SELECT count(*) FROM sale JOIN visit USING (id)"
    even, uneven = (advise(db, COUNT, by_id, storage="100 kB", weights=weights)
                    for weights in ([1, 1], [1, 20]))

    assert [(row.relation, row.key) for row in even] == [
        ("sale", "shop"), ("visit", "shop"), ("sale", "id"), ("visit", "id")]
    assert sum(row.sample_bytes for row in uneven) == pytest.approx(102400, rel=1e-4)
    assert uneven[2].relative_error < even[2].relative_error
    assert uneven[0].relative_error > even[0].relative_error


def test_a_parameter_stands_for_the_values_in_the_statistics(db):
    # Two thirds of the sales are for cash, which three of the five constants therefore are.
    cash, card = (variance(db, join=f"{JOIN} WHERE kind = '{kind}'") for kind in ("cash", "card"))
    advice = advise(db, f"{COUNT} WHERE kind = $1", percent=1)
    at = rates(*advice)
    assert advice[0].relative_error**2 == pytest.approx(0.6 * cash(*at) + 0.4 * card(*at))


def test_a_parameter_without_statistics_filters_nothing(db):
    db.execute("ALTER TABLE sale ADD fresh int DEFAULT 1")
    assert advise(db, f"{COUNT} WHERE fresh = $1", percent=1) == advise(db, COUNT, percent=1)


def test_the_key_is_that_of_the_largest_tables_unless_named(db):
    db.execute("CREATE TABLE kind AS SELECT DISTINCT kind FROM sale")
    query = "SELECT count(*) FROM kind JOIN sale USING (kind) JOIN visit USING (shop)"
    for marker, expected in (("true", [("sale", "shop"), ("visit", "shop")]),
                             ("keyed_by(kind)", [("kind", "kind"), ("sale", "kind")]),
                             ("keyed_by(visit.id)", [("visit", "id")])):
        advice = advise(db, f"{query} WHERE {marker}", percent=1)
        assert [(row.relation, row.key) for row in advice] == expected


def test_an_empty_join_has_no_relative_error(db):
    advice = advise(db, f"{COUNT} WHERE price < 0", percent=1)
    assert [(row.universe_percent, row.relative_error) for row in advice] == [(1, None)] * 2


def test_group_by_keeps_small_groups_whole(db):
    (sale, _) = create(db, BY_KIND, percent=10)
    counts = dict(rows(db, f"SELECT kind, count(*) FROM {sale.sample_table} GROUP BY 1"))

    assert counts["rare"] == 10
    assert 80 < counts["card"] < 170 and 80 < counts["cash"] < 220


def test_group_by_on_a_table_that_is_not_sampled_says_so(db):
    notices = []
    db.add_notice_handler(listener := lambda notice: notices.append(notice.message_primary))
    advise(db, "SELECT count(*) FROM sale JOIN visit USING (id) JOIN shop ON shop.id = sale.shop "
               "GROUP BY region", percent=1)
    db.remove_notice_handler(listener)
    assert len(notices) == 1 and "small groups" in notices[0]


@pytest.mark.parametrize("queries, arguments, words", [
    ([COUNT], {}, "exactly one"),
    ([COUNT], {"percent": 1, "storage": "1 MB"}, "exactly one"),
    *(([COUNT], {"percent": bad}, "percent must") for bad in (0, -1, 101, math.nan, math.inf)),
    ([COUNT], {"storage": "lots"}, "lots"),
    ([COUNT], {"storage": "-1 MB"}, "positive"),
    ([COUNT], {"storage": "1 kB"}, "at least 16 kB"),
    ([BY_KIND], {"percent": 1}, "at least 7"),
    ([COUNT], {"percent": 1, "protocol": "gossip"}, "unknown protocol"),
    ([COUNT], {"percent": 1, "weights": [1, 2]}, "2 weights for 1"),
    *(([COUNT], {"percent": 1, "weights": [bad]}, "weight") for bad in (0, -1, math.nan, None)),
    ([], {"percent": 1}, "at least one query"),
    ([None], {"percent": 1}, "NULL"),
    *(([query], {"percent": 1}, words) for query, words in [
        ("", "single SELECT"),
        ("DELETE FROM sale", "single SELECT"),
        (f"{COUNT}; DROP TABLE sale", "single SELECT"),
        (f"WITH gone AS (DELETE FROM shop RETURNING 1) {COUNT}", "subquery"),
        (f"SELECT count(*) INTO copy FROM {JOIN}", "INTO"),
        (f"{COUNT} UNION {COUNT}", "set operation"),
        (f"{COUNT} WHERE random() < 0.5", "volatile"),
        (f"SELECT * FROM {JOIN}", "needs an aggregate"),
        (f"SELECT max(price) FROM {JOIN}", "max"),
        (f"SELECT count(DISTINCT price) FROM {JOIN}", "DISTINCT"),
        ("SELECT count(*) FROM sale LEFT JOIN visit USING (shop)", "outer join"),
        ("SELECT count(*) FROM sale, visit", "no key"),
        ("SELECT count(*) FROM sale", "keyed_by"),
        ("SELECT count(*)", "no key")]),
])
def test_bad_arguments(db, queries, arguments, words):
    with refused(db, "22023", words):
        advise(db, *queries, **arguments)


@pytest.mark.parametrize("setup, words", [
    ("CREATE TABLE t (k float8)", "cannot be the key"),
    ("CREATE TABLE t (k bool)", "cannot be the key"),
    ("CREATE TEMP TABLE t (k int)", "temporary"),
    ("CREATE VIEW t AS SELECT id AS k FROM shop", "not a table"),
    ("CREATE TABLE t (k int); ALTER TABLE t ENABLE ROW LEVEL SECURITY", "row-level security"),
])
def test_unfit_tables(db, setup, words):
    db.execute(setup)
    with refused(db, "0A000", words):
        advise(db, "SELECT count(*) FROM t a JOIN t b USING (k)", percent=1)
