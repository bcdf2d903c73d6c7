"""How fast a combination reverts: Stock's (1991) interval for the largest autoregressive root."""

import math

import numpy as np
from scipy.special import ndtri

from cointrank._numerics import Array
from cointrank._numerics.filters import detrend
from cointrank._numerics.linalg import combine
from cointrank._select import dickey_fuller
from cointrank._select.dickey_fuller import DickeyFuller
from cointrank._select.evidence import Combination, Evidence
from cointrank._select.search import Search
from cointrank.nulls import _persistence

COVERAGE = 0.9
_ROOT_STD = 0.55  # about that of the Dickey-Fuller root of a stationary series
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


def _robust_ratio(u: Array, trend: bool, coefficients: Array) -> float:
    """Return White's standard error of the level's coefficient over the usual one, at least 1."""
    u = detrend(u[:, None], "ct" if trend else "c")[:, 0]
    changes, level = np.diff(u), u[:-1]
    polynomial = np.trim_zeros(np.append(1, -coefficients[1:]), "b")
    errors = np.convolve(changes, polynomial)[: len(changes)] - coefficients[0] * level
    squares = np.square(errors - errors.mean())
    return math.sqrt(max(np.average(squares, weights=np.square(level)) / squares.mean(), 1))


def _ordering_bias(roots: Array, j: int, rank: int) -> Array:
    """Return how many standard deviations the ordering may add to each of `_QUANTILES`.

    Among m relations of one speed, the fastest looks about 2 (sqrt(m) - 1) standard deviations
    faster than it is, and the slowest as much slower: the edges of Wigner's semicircle.
    """
    count = rank + (j >= rank)
    is_near = np.abs(roots[:rank] - roots[j]) < 4 * _ROOT_STD * math.sqrt(count)
    slower, faster = 2 * (np.sqrt([1 + is_near[:j].sum(), 1 + is_near[j + 1 :].sum()]) - 1)
    return np.array([faster - slower, -slower, faster])


def _interval(search: Search, trend: bool, j: int, rank: int, trends: int) -> Array:
    """Return the half-lives at which the j-th root is the median, and each tail's quantile.

    The limits hold at Akaike's lags too: with too few, a smooth gap looks slower than it is.
    """
    regressors, n, form = search.regressors, search.nobs - 1 - dickey_fuller.SKIPPED, int(trend)
    bic = DickeyFuller(*(x[form, j] for x in search.dickey_fuller))
    u = combine(search.y, search.vectors[form][:, [j]])
    tests = dickey_fuller.test(u, np.ones((1, 1)), np.array([trend]), regressors, penalty=2.0)
    aic, trends = DickeyFuller(*(x[0] for x in tests)), trends + regressors.extra_trends

    largest = math.sqrt(n * math.log(2))  # the signal of white noise
    signal = np.linspace(0, min(max(float(bic.root), 2 * math.sqrt(trends)) + 8, largest), 100)
    mean, std = _persistence.alternative(regressors.are_reversible, trend, n, trends, signal)
    std *= _robust_ratio(u[:, 0], trend, bic.coefficients)
    scores = _QUANTILES + _ordering_bias(search.dickey_fuller.root[form], j, rank)
    curves = np.maximum.accumulate(mean + scores[:, None] * std, axis=1)

    def inverted(test: DickeyFuller) -> Array:
        # A root below the unit root's median is luck, and may not rule out what no test could see.
        roots = test.root, max(test.root, mean[0]), test.root
        signals = np.array([np.interp(*pair, signal) for pair in zip(roots, curves, strict=True)])
        lives = _half_life(2 * np.exp(-(signals**2) / n) - 1)
        return lives if test.is_noisy else lives * _effect_of_lags(test.coefficients)

    (estimate, lower, upper), (_, *others) = inverted(bic), inverted(aic)
    # With Akaike's many lags the test may see nothing, and then sets no limit.
    finite = [x for x in others if np.isfinite(x)]
    return np.array([estimate, min([lower, *finite]), max([upper, *finite])])


def limits(search: Search, j: int, rank: int, trends: int | None = None) -> Array:
    """Return the j-th combination's half-life in rows: the estimate, lower and upper limit.

    It was fitted to `trends` - 1 random walks, by default all that `rank` relations leave. The
    lower limit holds whether or not it has a linear trend.
    """
    trends = trends or len(search.pvalues) - max(j, rank - 1)
    lives = _interval(search, True, j, rank, trends)
    if not (search.has_trend(rank) or search.by_trend[j]):
        lowest, lives = lives[1], _interval(search, False, j, rank, trends)
        lives[1] = min(lives[1], lowest)
    lives[1] = min(lives[1], search.nobs)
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
