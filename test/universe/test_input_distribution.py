"""The methods that sample the inputs keep rows, and pairs of rows, as often as they promise."""

import contextlib
import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from distribution import ALPHA, Biased, require_fit
from scripts.throwaway import explain

SEEDS = 3000

DATA = """
    CREATE TABLE a AS
    SELECT id::int, k, k % 2 AS j, CASE WHEN id > 9 THEN 'small' ELSE 'large' END AS g
    FROM unnest(ARRAY[1, 1, 1, 2, 2, 3, 4, 6, NULL, 2, 3, NULL]) WITH ORDINALITY t (k, id);
    CREATE TABLE b AS
    SELECT id::int, k::bigint, k % 2 AS j
    FROM unnest(ARRAY[1, 1, 2, 3, 3, 3, 4, 5, NULL]) WITH ORDINALITY t (k, id);
    CREATE INDEX ON b (k);
    ANALYZE"""

INNER = "a {} JOIN b ON a.k = b.k"
LEFT = "a {} LEFT JOIN b ON a.k = b.k"
FULL = "a {} FULL JOIN b ON a.k = b.k"
SELF = "a {} JOIN a b ON a.k = b.k"
CHAIN = "a {} JOIN b ON a.k = b.k JOIN b c ON c.k = b.k"


@pytest.fixture(scope="module")
def data(server, module_database):
    with contextlib.closing(server.connect(module_database)) as connection:
        connection.execute(DATA)
        connection.execute("SET jit = off")
        yield connection


class Samples:
    """`kept` has a line for each seed and a column for each of the join's `rows`."""

    def __init__(self, db, join, method, marker="true", columns="a.id, b.id", factor=True):
        query = (f"SELECT {'sample_factor()' if factor else 1}, {columns} FROM "
                 + join.format(f"TABLESAMPLE {method} REPEATABLE (seed)") + f" WHERE {marker}")
        seeded = "SELECT * FROM generate_series(0, {}) seed, LATERAL (" + query + ") s"
        self.strategy = explain(db, seeded.format(0))["Sampling Strategy"]
        self.rows = db.execute(f"SELECT {columns} FROM {join.format('')}").fetchall()
        self.kept = np.zeros((SEEDS, len(self.rows)), dtype=int)
        self.factors = np.zeros(len(self.rows))

        position = {row: i for i, row in enumerate(self.rows)}
        for seed, row_factor, *row in db.execute(seeded.format(SEEDS - 1)):
            i = position[tuple(row)]
            assert self.factors[i] in (0, row_factor), "a row's factor depends on the seed"
            self.kept[seed, i] += 1
            self.factors[i] = row_factor
        assert self.kept.max() == 1


def require_frequencies(what, counts, probabilities):
    """Exact binomial tests, whose false alarms add up to at most ALPHA."""
    probabilities = np.minimum(probabilities, 1)
    tails = np.minimum(stats.binom.cdf(counts, SEEDS, probabilities),
                       stats.binom.sf(counts - 1, SEEDS, probabilities))
    if tails.min() < ALPHA / 2 / counts.size:
        worst = tails.argmin()
        raise Biased(f"{what}: {counts.flat[worst]} times, not "
                     f"{SEEDS * probabilities.flat[worst]:.0f}")


def check_filters(samples, p, row_rates):
    """A row is its key, and then an id for each of `row_rates`."""
    def both_kept(one, other):
        return math.prod(rate if x == y else rate * rate
                         for rate, x, y in zip([p, *row_rates], one, other))

    expected = np.array([[both_kept(one, other) for other in samples.rows] for one in samples.rows])
    require_frequencies("single rows", samples.kept.sum(0), expected.diagonal())
    require_frequencies("pairs", samples.kept.T @ samples.kept, expected)
    require_frequencies("neighbouring seeds", (samples.kept * np.roll(samples.kept, 1, 0)).sum(0),
                        expected.diagonal() ** 2)
    assert samples.factors == pytest.approx(1 / expected.diagonal())


# A row with a NULL key is a key of its own.
KEYED = "coalesce(a.k, b.k, -a.id, -100 - b.id), a.id, b.id"

# name: join, method, marker, columns, universe rate, row rates
FILTERS = {
    "universe": (INNER, "join_universe(40)", "true", KEYED, 0.4, [1, 1]),
    "ubs": (INNER, "join_ubs(60, 70)", "true", KEYED, 0.6, [0.7, 0.7]),
    "coins alone": (INNER, "join_ubs(100, 50)", "true", KEYED, 1, [0.5, 0.5]),
    "self-join": (SELF, "join_ubs(80, 60)", "true", KEYED, 0.8, [0.6, 0.6]),
    "three tables": (CHAIN, "join_ubs(70, 80)", "true", KEYED + ", c.id", 0.7, [0.8] * 3),
    "left join": (LEFT, "join_ubs(60, 70)", "true", KEYED, 0.6, [0.7, 1]),
    "full join": (FULL, "join_ubs(50, 70)", "true", KEYED, 0.5, [1, 1]),
    "composite key": ("a {} JOIN b ON a.j = b.j AND a.id % 2 = b.id % 2", "join_ubs(60, 70)",
                      "true", "2 * a.j + a.id % 2, a.id, b.id", 0.6, [0.7, 0.7]),
    "key of one table": (INNER, "join_ubs(60, 70)", "keyed_by(a.g)", "a.g, a.id, b.id", 0.6,
                         [0.7, 1]),
    "subquery": ("a {} JOIN (SELECT * FROM b OFFSET 0) b ON a.k = b.k", "join_ubs(60, 70)", "true",
                 KEYED, 0.6, [0.7, 0.7]),
    "optimal without statistics": ("a {} JOIN b ON a.k + 1 = b.k + 1", "join_optimal(49)", "true",
                                   KEYED, 0.7, [0.7, 0.7]),
}


@pytest.mark.parametrize("name", FILTERS)
def test_filters(data, name):
    join, method, marker, columns, p, row_rates = FILTERS[name]
    samples = Samples(data, join, method, marker, columns)
    assert samples.strategy == ("universe" if name == "universe" else "universe_bernoulli")
    check_filters(samples, p, row_rates)


@pytest.mark.parametrize("method, fault", [("join_bernoulli(40)", "pairs"),
                                           ("join_ubs(62.5, 80)", "pairs"),
                                           ("join_universe(50)", "single rows")])
def test_other_samplers_do_not_pass_for_a_universe_sample(data, method, fault):
    with pytest.raises(Biased, match=fault):
        check_filters(Samples(data, INNER, method, columns=KEYED), 0.4, [1, 1])


@pytest.mark.parametrize("join", [INNER, LEFT])
def test_subs_keeps_rows_as_often_as_their_factors_say(data, join):
    with data.transaction():
        data.execute("SET LOCAL joinsample.min_group_rows = 2")
        data.execute("SET LOCAL joinsample.min_group_keys = 4")
        samples = Samples(data, join, "join_optimal(50)", "stratified_by(a.g)", "a.g, a.id, b.id")
    assert samples.strategy == "subs"
    require_frequencies("single rows", samples.kept.sum(0), 1 / samples.factors)

    small = np.array([group == "small" for group, _, _ in samples.rows])
    assert samples.factors[small].max() < samples.factors[~small].max()


# The join, and the input rows that are in some row of it.
MAXRAND = {"inner": (INNER, 9 + 7), "left": (LEFT, 12 + 7), "full": (FULL, 12 + 9),
           "self": (SELF, 10 + 10), "not equal": ("a {} JOIN b ON a.k <> b.k", 10 + 8),
           "cross": ("a {} CROSS JOIN b", 12 + 9)}


@pytest.mark.parametrize("name", MAXRAND)
def test_maxrand_gives_every_useful_input_row_the_same_chance(data, name):
    join, useful = MAXRAND[name]
    samples = Samples(data, join, "join_maxrand(9)")
    expected = np.array([(9 / useful) ** (2 - row.count(None)) for row in samples.rows])
    assert samples.strategy == "maxrand"
    assert samples.factors == pytest.approx(1 / expected)
    require_frequencies("single rows", samples.kept.sum(0), expected)


def test_maxrand_keeps_rows_that_a_constant_condition_leaves_without_partner(data):
    join = "a {} LEFT JOIN b ON a.k = b.k AND b.id = 1 AND b.id = (SELECT %s)"
    for constant in 1, 2:
        plain, sample = (
            data.execute(f"SELECT a.id, b.id FROM {join.format(clause) % constant} ORDER BY 1")
            .fetchall() for clause in ("", "TABLESAMPLE join_maxrand(1000)"))
        assert sample == plain


def test_maxrand_draws_every_subset_of_a_stratum_alike(data):
    join = "a {} JOIN b ON a.j = b.j AND a.j = 1 AND b.id <= 6"  # five rows of each
    samples = Samples(data, join, "join_maxrand(4)")
    subsets = Counter(tuple(np.flatnonzero(kept)) for kept in samples.kept)
    assert {len(subset) for subset in subsets} == {4}
    assert len(subsets) == math.comb(5, 2) ** 2
    require_fit("subsets", np.array(list(subsets.values())), np.full(100, 1 / 100))


def best_allocation(rows, partners, budget):
    """By brute force: the rows to take from each stratum that allow the most different samples."""
    def log_samples(taken):
        return sum(e * math.log(math.comb(m, k)) for m, k, e in zip(rows, taken, partners))

    allocations = itertools.product(*(range(m + 1) for m in rows))
    return max((taken for taken in allocations if sum(taken) == budget), key=log_samples)


@pytest.mark.parametrize("operator, partners", [("=", [1, 1, 1, 1]), ("<=", [2, 1, 1, 2]),
                                                (">=", [1, 2, 2, 1])])
@pytest.mark.parametrize("budget", [20, 28, 40])
def test_maxrand_comes_within_two_of_the_best_allocation(db, operator, partners, budget):
    rows = [22, 9, 14, 11]
    for table, (ones, twos) in (("a", rows[:2]), ("b", rows[2:])):
        db.execute(f"""CREATE TABLE {table} AS SELECT id, CASE WHEN id <= {ones} THEN 1 ELSE 2 END k
                       FROM generate_series(1, {ones + twos}) id""")
    best = best_allocation(rows, partners, budget)

    for seed in range(10):
        taken = db.execute(f"""
            SELECT count(DISTINCT a.id) FILTER (WHERE a.k = 1),
                   count(DISTINCT a.id) FILTER (WHERE a.k = 2),
                   count(DISTINCT b.id) FILTER (WHERE b.k = 1),
                   count(DISTINCT b.id) FILTER (WHERE b.k = 2)
            FROM a TABLESAMPLE join_maxrand({budget}) REPEATABLE ({seed})
            JOIN b ON a.k {operator} b.k""").fetchone()
        assert np.abs(np.subtract(taken, best)).max() <= 2
        assert abs(sum(taken) - budget) <= 1
