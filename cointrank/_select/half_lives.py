"""How fast a combination reverts: Stock's (1991) interval for the largest autoregressive root."""

import math

import numpy as np
from scipy.special import ndtri

from cointrank._numerics import Array
from cointrank._select.dickey_fuller import SKIPPED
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
    signal = np.linspace(0, min(max(root, 0) + 4, math.sqrt(n * math.log(2))), 100)
    both_ways, trends = search.regressors.are_reversible, trends + search.regressors.extra_trends
    mean, std = _persistence.alternative(both_ways, trend, n, trends, signal)
    curves = np.maximum.accumulate(mean + _QUANTILES[:, None] * std, axis=1)
    signals = np.array([np.interp(root, curve, signal) for curve in curves])
    lives = _half_life(2 * np.exp(-(signals**2) / n) - 1)
    return lives if tests.is_noisy[form, j] else lives * _effect_of_lags(tests.coefficients[form, j])


def limits(search: Search, j: int, rank: int, trends: int | None = None) -> Array:
    """Return the j-th combination's half-life in rows: the estimate, lower and upper limit.

    The combination is the least persistent of `trends`, by default all that are left. The lower
    limit holds whether or not it has a linear trend, and is never above the sample's length.
    """
    trends = trends or len(search.pvalues) - j
    lives = _interval(search, True, j, trends)
    if not search.has_trend(rank):
        lowest, lives = lives[1], _interval(search, False, j, trends)
        lives[1] = min(lives[1], lowest)
    lives[1] = min(lives[1], search.nobs)
    return lives
