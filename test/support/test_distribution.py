"""The checks of distribution.py accept right samplers, and reject the usual wrong ones."""

import numpy as np
import pytest

from distribution import SEEDS, Biased, check_samples

SIZE = 20
EQUAL = np.ones(SIZE)
UNEQUAL = 1.0 + np.arange(SIZE) % 3
ONE_STRATUM = np.zeros(SIZE)
TWO_STRATA = np.arange(SIZE) // 10

# The left row behind each row of a skewed join.
LEFT_ROW = np.repeat(np.arange(7), [1, 1, 2, 2, 4, 4, 6])


def pick(random, n, weights=EQUAL, replace=False):
    if replace:
        return random.choice(len(weights), n, p=weights / weights.sum())
    return np.argsort(random.exponential(1 / weights))[:n]


def flip(random, probability):
    return np.flatnonzero(random.random(SIZE) < probability)


def check(sampler, method, argument, weights=EQUAL, strata=ONE_STRATUM):
    random = np.random.default_rng(1)
    samples = [list(sampler(random)) for _ in range(SEEDS)]
    check_samples(samples, method, argument, weights, strata)


RIGHT = {
    "rows": (lambda r: pick(r, 3), "join_rows", 3),
    "most rows": (lambda r: pick(r, 19), "join_rows", 19),
    "all rows": (lambda r: pick(r, 20), "join_rows", 50),
    "draws": (lambda r: pick(r, 3, replace=True), "join_draws", 3),
    "percent": (lambda r: pick(r, 3), "join_percent", 11),
    "coins": (lambda r: flip(r, 0.3), "join_bernoulli", 30),
    "weighted rows": (lambda r: pick(r, 3, UNEQUAL), "join_rows", 3, UNEQUAL),
    "weighted coins": (lambda r: flip(r, 0.4 * UNEQUAL), "join_bernoulli", 40, UNEQUAL),
    "strata": (lambda r: [r.integers(10), 10 + r.integers(10)], "join_rows", 1, EQUAL, TWO_STRATA),
}

BY_LEFT_ROW = 1 / np.bincount(LEFT_ROW)[LEFT_ROW]
LAST_ROW_SHORT = np.append(np.ones(SIZE - 1), 0.5)

WRONG = {
    "left row first, rows": ("single", lambda r: pick(r, 3, BY_LEFT_ROW), "join_rows", 3),
    "left row first, draws": ("single", lambda r: pick(r, 3, BY_LEFT_ROW, True), "join_draws", 3),
    "last row half as likely": ("single", lambda r: pick(r, 3, LAST_ROW_SHORT), "join_percent", 11),
    "evenly spaced": ("pairs", lambda r: (r.integers(SIZE) + np.arange(3) * 7) % SIZE,
                      "join_rows", 3),
    "in table order": ("pairs", lambda r: sorted(pick(r, 3)), "join_rows", 3),
    "draws never repeat": ("pairs", lambda r: pick(r, 3), "join_draws", 3),
    "a coin for each left row": ("pairs", lambda r: np.flatnonzero(r.random(7)[LEFT_ROW] < 0.3),
                                 "join_bernoulli", 30),
    "coins of a fixed number": ("pairs", lambda r: pick(r, 6), "join_bernoulli", 30),
    "coins a little short": ("single|size", lambda r: flip(r, 0.28), "join_bernoulli", 30),
    "weights ignored": ("single", lambda r: pick(r, 3), "join_rows", 3, UNEQUAL),
    "weights squared": ("single", lambda r: pick(r, 3, UNEQUAL**2, True), "join_draws", 3, UNEQUAL),
    "strata share their draws": ("across strata", lambda r: r.integers(10) + np.array([0, 10]),
                                 "join_rows", 1, EQUAL, TWO_STRATA),
}


@pytest.mark.parametrize("name", RIGHT)
def test_right_sampler_is_accepted(name):
    check(*RIGHT[name])


@pytest.mark.parametrize("name", WRONG)
def test_wrong_sampler_is_rejected(name):
    symptom, *arguments = WRONG[name]
    with pytest.raises(Biased, match=symptom):
        check(*arguments)


def test_choosing_a_page_first_is_rejected():
    page = np.repeat(np.arange(20), [90, 10] * 10)
    by_page = 1 / np.bincount(page)[page]
    with pytest.raises(Biased, match="single"):
        check(lambda r: pick(r, 10, by_page), "join_rows", 10, np.ones(1000), np.zeros(1000))
