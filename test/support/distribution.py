"""Chi-square checks that many seeded samples follow the distribution their method promises.

Each check has a false-alarm rate of ALPHA. The suite makes a few thousand, so a change that
redraws every sample fails it by chance about once in 300 times. test_distribution.py shows that
they reject wrong samplers.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from scripts.throwaway import explain

ALPHA = 1e-6
SEEDS = 3000

# Neighbouring rows are counted in at most this many classes, to keep the cells filled.
CLASSES = 20


class Biased(AssertionError):
    pass


def require_chi_square(what, statistic, freedom):
    if freedom > 0 and not stats.chi2.sf(statistic, freedom) >= ALPHA:
        raise Biased(f"{what}: chi-square {statistic:.0f} on {freedom} degrees of freedom")


def require_fit(what, observed, probabilities, variance_factor=1):
    observed = observed.ravel()
    expected = probabilities.ravel() * observed.sum()

    # Rare cells are pooled, with the next rarest until the pool is large enough.
    order = np.argsort(expected, kind="stable")
    observed, expected = observed[order], expected[order]
    pooled = max(np.searchsorted(expected, 5), np.searchsorted(expected.cumsum(), 5) + 1)
    observed = np.append(observed[pooled:], observed[:pooled].sum())
    expected = np.append(expected[pooled:], expected[:pooled].sum())
    assert 2 * len(expected) > np.count_nonzero(probabilities), f"{what}: too few seeds"

    statistic = ((observed - expected) ** 2 / expected).sum() / variance_factor
    require_chi_square(what, statistic, len(expected) - 1)


def class_of(rows, size):
    return np.asarray(rows, dtype=int) * min(size, CLASSES) // size


def by_class(values):
    """Adds up one value a row."""
    return np.bincount(class_of(np.arange(len(values)), len(values)), values)


def require_pair_fit(what, first, second, probabilities):
    """`first` and `second` hold a class for each seed."""
    counts = np.zeros(probabilities.shape)
    np.add.at(counts, (first, second), 1)
    require_fit(what, counts, probabilities)


def require_row_fit(picks, probabilities, variance_factor=1):
    counts = np.bincount(picks.ravel(), minlength=len(probabilities))
    if len(counts) > CLASSES:
        require_fit("single rows by class", by_class(counts), by_class(probabilities),
                    variance_factor)
    if len(counts) <= CLASSES or picks.size >= 10 * len(counts):
        require_fit("single rows", counts, probabilities, variance_factor)


def as_matrix(samples, size):
    assert {len(sample) for sample in samples} == {size}
    return np.array(samples)


def check_draws(samples, weights, n):
    picks, share = as_matrix(samples, n), weights / weights.sum()
    require_row_fit(picks, share)

    picks, share = class_of(picks, len(share)), by_class(share)
    for other in {1, n - 1} if n > 1 else ():
        require_pair_fit("pairs", picks[:, 0], picks[:, other], np.outer(share, share))


def check_rows(samples, weights, n):
    size = len(weights)
    n = min(n, size)
    picks, share = as_matrix(samples, n), weights / weights.sum()
    assert all(len(set(sample)) == n for sample in samples), "a row was returned twice"

    # With weights, only the first two draws have a simple distribution.
    uniform = weights.min() == weights.max()
    if uniform and n < size:
        require_row_fit(picks, share, variance_factor=(size - n) / (size - 1))
    else:
        require_row_fit(picks[:, 0], share)

    if n > 1:
        picks, odds = class_of(picks, size), share / (1 - share)
        pairs = np.outer(by_class(odds), by_class(share)) - np.diag(by_class(odds * share))
        for other in {1, n - 1} if uniform else {1}:
            require_pair_fit("pairs", picks[:, 0], picks[:, other], pairs)


def check_coins(samples, probabilities):
    assert all(len(set(sample)) == len(sample) for sample in samples), "a row was returned twice"
    seeds, size, p = len(samples), len(probabilities), np.minimum(probabilities, 1)
    variance = p * (1 - p)
    counts = np.bincount([row for sample in samples for row in sample], minlength=size)
    assert (counts[p == 1] == seeds).all(), "a row with probability 1 is missing"

    excess = counts - seeds * p
    testable = seeds * variance >= 10
    require_chi_square("single rows", (excess[testable] ** 2 / variance[testable]).sum() / seeds,
                       testable.sum())

    mean, variance = by_class(p), by_class(variance)
    kept = np.array([np.bincount(class_of(s, size), minlength=len(mean)) for s in samples])
    scores = (kept - mean)[:, variance > 0] / np.sqrt(variance[variance > 0])
    require_chi_square("single rows by class", (scores.sum(0) ** 2).sum() / seeds, scores.shape[1])
    require_chi_square("sample size", excess.sum() ** 2 / variance.sum() / seeds, 1)

    # Under independence, these products are uncorrelated, with mean 0 and variance `seeds`.
    products = (scores.T @ scores)[np.triu_indices(scores.shape[1], 1)]
    require_chi_square("pairs", (products ** 2).sum() / seeds, len(products))


def check_samples(samples, method, argument, weights, strata):
    """Each sample lists positions in `weights` and `strata`, which describe the join's rows."""
    if method == "join_bernoulli":
        check_coins(samples, weights * argument / 100)
        return

    leaders = []
    for stratum in np.unique(strata):
        members = np.flatnonzero(strata == stratum)
        position = {row: i for i, row in enumerate(members.tolist())}
        parts = [[position[row] for row in sample if row in position] for sample in samples]
        n = math.ceil(argument * len(members) / 100) if method == "join_percent" else argument
        check = check_draws if method == "join_draws" else check_rows
        check(parts, weights[members], n)
        leaders.append((class_of([part[0] for part in parts], len(members)),
                        by_class(weights[members] / weights[members].sum())))

    for (first, p), (second, q) in zip(leaders, leaders[1:]):
        require_pair_fit("pairs across strata", first, second, np.outer(p, q))


@dataclass(frozen=True)
class Join:
    """A query to sample. "{}" in `tables` marks the place of the TABLESAMPLE clause."""

    tables: str
    where: str = "true"
    identity: str = "a.id, b.id"
    weights: tuple = ()
    strata: str = ""

    def population(self, db):
        """The identities, weights and strata of the join's rows, by the plain query."""
        weight = " * ".join(f"({w})::float8" for w in self.weights or ["1"])
        rows = db.execute(f"""
            SELECT ROW({self.identity})::text, {weight}, ROW({self.strata})::text
            FROM {self.tables.format("")} WHERE ({self.where}) AND {weight} > 0
            ORDER BY {self.identity}""").fetchall()
        identities, weights, strata = zip(*rows)
        assert len(set(identities)) == len(rows) > 5
        return identities, np.array(weights), np.array(strata)

    def select(self, clause):
        terms = [f"({self.where})"] + [f"weighted_by({w})" for w in self.weights]
        if self.strata:
            terms.append(f"stratified_by({self.strata})")
        return (f"SELECT ROW({self.identity})::text FROM "
                f"{self.tables.format(f'TABLESAMPLE {clause}')} WHERE {' AND '.join(terms)}")

    def sampled(self, method, argument, seeds):
        """A statement that returns one sample for each seed from 0 up."""
        return f"""
            SELECT json_agg(ARRAY({self.select(f"{method}({argument}) REPEATABLE (seed)")}))
            FROM generate_series(0, {seeds - 1}) seed"""

    def check(self, db, samples, method, argument):
        identities, weights, strata = self.population(db)
        position = {identity: i for i, identity in enumerate(identities)}
        assert {row for sample in samples for row in sample} <= position.keys()
        check_samples([[position[row] for row in sample] for sample in samples],
                      method, argument, weights, strata)


def check_join(db, join, method, argument, strategy, seeds=SEEDS):
    """Checks the samples of a join, and that `strategy` is the one that draws them."""
    plan = explain(db, join.sampled(method, argument, 1))
    assert (plan["Sampling Method"], plan["Sampling Strategy"]) == (method, strategy)

    samples, = db.execute(join.sampled(method, argument, seeds)).fetchone()
    join.check(db, samples, method, argument)
    return plan


def check_fresh_join(db, join, method, argument, strategy, times=SEEDS):
    """The same without REPEATABLE, where the planner's estimates may choose the way."""
    query = join.select(f"{method}({argument})")
    db.execute("SELECT setseed(0.5)")
    plan = explain(db, query)
    assert (plan["Sampling Method"], plan["Sampling Strategy"]) == (method, strategy)

    db.execute(f"""CREATE OR REPLACE FUNCTION pg_temp.draw() RETURNS text[] LANGUAGE plpgsql
                   AS $draw$ BEGIN RETURN ARRAY({query}); END $draw$""")
    samples, = db.execute(
        f"SELECT json_agg(pg_temp.draw()) FROM generate_series(1, {times})").fetchone()
    join.check(db, samples, method, argument)
    return plan
