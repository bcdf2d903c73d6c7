"""How fast a combination reverts: Stock's (1991) interval for the largest autoregressive root."""

import math

import numpy as np
from scipy.special import ndtri

from cointrank._numerics import Array
from cointrank._select.dickey_fuller import SKIPPED
from cointrank._select.evidence import Combination, Evidence
from cointrank._select.search import Search
from cointrank.nulls import _persistence

COVERAGE = 0.9
_QUANTILES = ndtri(np.array([0.5, (1 - COVERAGE) / 2, (1 + COVERAGE) / 2]))


def _half_life(root: Array | float) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(math.log(2) / np.abs(np.log(np.clip(root, 0, 1))))


def _effect_of_lags(coefficients: Array) -> float:
    """Return the half-life of the fitted autoregression's largest root, over that of an AR(1).

    The AR(1) is the one whose lagged level predicts its change equally well.
    """
    pull, lags = -coefficients[0], np.trim_zeros(coefficients[1:], "b")
    if not len(lags) or pull <= 0:
        return 1.0
    polynomial = np.convolve([1, -1], np.append(1, -lags))
    polynomial[1] += pull
    largest = np.abs(np.roots(polynomial)).max()
    odds = pull / (2 * (1 - lags.sum()) + (len(lags) - 1) * pull)  # R^2 / (1 - R^2)
    if largest >= 1 or not 0 < odds < 1:
        return 1.0
    return float(_half_life(largest) / _half_life((1 - odds) / (1 + odds)))


def _interval(search: Search, trend: bool, j: int, trends: int) -> Array:
    """Return the half-lives at which the j-th root is the median, and each tail's quantile."""
    tests, n, form = search.dickey_fuller, search.nobs - 1 - SKIPPED, int(trend)
    root = tests.root[form, j]
    largest = math.sqrt(n * math.log(2))  # that of white noise
    signal = np.linspace(0, min(max(root, 2 * math.sqrt(trends)) + 4, largest), 100)
    both_ways, trends = search.regressors.are_reversible, trends + search.regressors.extra_trends
    mean, std = _persistence.alternative(both_ways, trend, n, trends, signal)
    curves = np.maximum.accumulate(mean + _QUANTILES[:, None] * std, axis=1)
    # A root below the unit root's median is luck, and may not rule out what the test cannot see.
    roots = root, max(root, mean[0]), root
    signals = np.array([np.interp(*pair, signal) for pair in zip(roots, curves, strict=True)])
    lives = _half_life(2 * np.exp(-(signals**2) / n) - 1)
    return (
        lives if tests.is_noisy[form, j] else lives * _effect_of_lags(tests.coefficients[form, j])
    )


def limits(search: Search, j: int, rank: int, trends: int | None = None) -> Array:
    """Return the j-th combination's half-life in rows: the estimate, lower and upper limit.

    The combination is the least persistent of `trends`, by default all that are left. The lower
    limit holds whether or not it has a linear trend.
    """
    trends = trends or len(search.pvalues) - j
    lives = _interval(search, True, j, trends)
    if not (search.has_trend(rank) or search.by_trend[j]):
        lowest, lives = lives[1], _interval(search, False, j, trends)
        lives[1] = min(lives[1], lowest)
    return lives


def of_combination(evidence: Evidence, x: Combination) -> Array:
    """Return the `limits` of one that the evidence holds. A pair's ratio was searched for too."""
    trends = 2 if x.source == "pair" else None
    return limits(x.search, x.place, evidence.relations_in(x.search), trends)


def of_all(evidence: Evidence, stop: int | None = None) -> Array:
    """Return a row of `limits` for each combination up to `stop`, the fastest first."""
    lives = np.array([of_combination(evidence, x) for x in evidence.combinations[:stop]])
    r = evidence.rank
    lives[:r] = lives[np.argsort(lives[:r, 0], kind="stable")]
    # What is ruled out for the most reverting of the rest is ruled out for them all.
    lives[r:, 1] = np.maximum.accumulate(lives[r:, 1])
    lives[:, 0] = np.maximum.accumulate(lives[:, :2].max(axis=1))
    lives[:, 2] = lives.max(axis=1)
    return lives
