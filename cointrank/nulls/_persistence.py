"""The distribution of `select_rank`'s statistic: the least persistent combination of k walks.

Each test is the signed root of a likelihood ratio, which is close to normal and hardly depends
on the rows. ``tools/nulls/persistence.py`` fits the response surfaces in ``persistence.npz``.
"""

from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from cointrank._numerics import Array
from cointrank._numerics.linalg import transposed

# The error-correction test is the stronger where the shocks to gap and trends go together, and the
# weaker elsewhere. Its root grows without bound where a combination predicts changes but does not
# revert; among ten random walks or fewer it seldom exceeds the Dickey-Fuller root by this much.
WEIGHT, MOST_EXCESS = 0.4, 3.0


class Form(NamedTuple):
    """Whether the Dickey-Fuller test also runs backwards, and is joined by error correction."""

    both_ways: bool
    joint: bool

    @property
    def name(self) -> str:
        return ("max" if self.both_ways else "forward") + (" joint" if self.joint else "")


def averaged(dickey_fuller: Array, correction: Array) -> Array:
    """Return the two roots' weighted mean, in which the second cannot decide alone."""
    return np.asarray(dickey_fuller + WEIGHT * np.minimum(correction - dickey_fuller, MOST_EXCESS))


def signed_root(correlation: Array, rows: float) -> Array:
    """Return the root of the likelihood ratio for a correlation, with its sign."""
    squared = np.minimum(np.square(correlation), 1 - 1e-12)
    return np.asarray(np.sign(correlation) * np.sqrt(-rows * np.log1p(-squared)))


class Roots(NamedTuple):
    """The roots by (constant or trend, draw, combination).

    `both_ways` is the lesser of the Dickey-Fuller roots `forward` and backward.
    """

    forward: Array
    both_ways: Array
    correction: Array

    def statistic(self, form: Form) -> Array:
        """Return that of the combination that reverts most."""
        roots = self.both_ways if form.both_ways else self.forward
        statistics = averaged(roots, self.correction) if form.joint else roots
        return np.take_along_axis(statistics, roots.argmax(axis=-1)[..., None], axis=-1)[..., 0]


def roots_without_lags(changes: Array) -> Roots:
    """Return the roots for a stack of (series, rows) changes."""
    size, k, n = changes.shape
    x = np.empty((size, 2 * k + 1, n))
    x[:, 0], x[:, k + 1 :] = np.arange(n), changes
    x[:, 1 : k + 1] = changes.cumsum(axis=-1) - changes
    x -= x.mean(axis=-1, keepdims=True)
    gram = x @ transposed(x)
    detrended = gram - gram[:, :, :1] * gram[:, :1] / gram[:, :1, :1]
    g = np.stack([gram, detrended])[..., 1:, 1:]
    whitener = np.linalg.inv(np.linalg.cholesky(g[..., :k, :k]))
    # Each combination's level has a unit sum of squares; `squares` is that of its changes.
    squares, v = np.linalg.eigh(whitener @ g[..., k:, k:] @ transposed(whitener))
    vectors, squares = transposed(whitener) @ v, np.maximum(squares, 1e-300)
    correlations = transposed(vectors) @ g[..., :k, k:] @ vectors / np.sqrt(squares)[..., None, :]
    forward = -correlations.diagonal(0, -2, -1)
    backward = (np.sqrt(squares) - forward) / np.sqrt(1 + squares - 2 * forward * np.sqrt(squares))
    multiple = np.linalg.norm(correlations, axis=-1)
    return Roots(*(signed_root(r, n) for r in (forward, np.minimum(forward, backward), multiple)))


@cache
def _coefficients(name: str) -> Array:
    with (files(__package__) / "persistence.npz").open("rb") as file, np.load(file) as stored:
        return np.asarray(stored[name])


def null_terms(trends: Array, nobs: float | Array) -> Array:
    """Return the terms of the surfaces, in the rates of an extreme eigenvalue and in k / n."""
    x, crowding = trends ** (-1 / 3), -np.log1p(-np.minimum((trends + 2) / nobs, 0.985))
    beyond = np.maximum(crowding - 0.35, 0)  # the rows matter little while they exceed 3k
    terms = [x**i for i in range(5)] + [crowding * x**i for i in (1, 2, 3)]
    terms += [beyond**power * x**i for power in (1, 1.5, 2) for i in range(3)]
    return np.stack(terms, axis=-1)


class Null(NamedTuple):
    """Moments by (constant or trend, number of trends), and the two statistics' correlation."""

    mean: Array
    std: Array
    skewness: Array
    correlation: Array

    def standardised(self, statistic: Array) -> Array:
        return np.asarray((statistic - self.mean) / self.std)

    def score(self, standardised: Array) -> Array:
        """Return normal scores, by Wilson and Hilferty's cube root."""
        g = np.where(np.abs(self.skewness) > 1e-3, self.skewness, 1e-3)
        return np.asarray(6 / g * (np.cbrt(np.maximum(1 + g * standardised / 2, 0)) - 1) + g / 6)


@lru_cache(maxsize=256)
def null(form: Form, nobs: int, most: int, fewest: int, drift: tuple[bool, ...]) -> Null:
    """Return the null for `most` trends down to `fewest`, with or without a drift for each."""
    trends = np.arange(most, fewest - 1, -1.0)
    fitted = _coefficients(form.name) @ null_terms(trends, nobs).T
    constant, trend = np.where(drift, fitted[1], fitted[0]), fitted[2]
    mean, std, skewness, correlation = np.stack([constant, trend], axis=1)
    return Null(mean * np.sqrt(trends), std * trends ** (-1 / 6), skewness, correlation[0])


def union_pvalue(scores: Array, correlation: Array, share: float) -> Array:
    """Return the p-value of rejecting if either of two correlated normal scores is large.

    The second alone would spend `share` of the level, and the first the rest.
    """
    shares = np.array([[1 - share], [share]])
    levels = shares * np.minimum((ndtr(-scores) / shares).min(axis=0), 1 / shares.max())
    a, b = -ndtri(np.clip(levels, 1e-300, 1 - 1e-12)) + 1e-12
    spread = np.sqrt(1 - correlation**2)
    # Owen's (1956) formula for the bivariate normal distribution
    tails = owens_t(a, (b / a - correlation) / spread) + owens_t(b, (a / b - correlation) / spread)
    return np.asarray(np.clip(levels.sum(axis=0) / 2 + tails + (a * b < 0) / 2, 0, 1))


def alternative_terms(trends: Array, signal: Array) -> Array:
    """Return the terms of the surfaces for one stationary series beside k - 1 walks."""
    x, share = np.broadcast_arrays(trends ** (-1 / 3), signal**2 / (signal**2 + 2 * trends))
    return np.stack([share**i * x**j for i in range(1, 5) for j in range(4)], axis=-1)


def alternative(
    both_ways: bool, trend: bool, nobs: int, trends: int, signal: Array
) -> tuple[Array, Array]:
    r"""Return the mean and standard deviation of the Dickey-Fuller root, near a unit root.

    One series has the autoregressive root :math:`\rho`, beside `trends` - 1 walks, and the
    square of `signal` is :math:`-n \log((1 + \rho) / 2)`. At 0 this is the null.
    """
    form = Form(both_ways, False)
    at_zero = null(form, nobs, trends, trends, (False,))
    mean, std = at_zero.mean[int(trend), 0], at_zero.std[int(trend), 0]
    terms = alternative_terms(np.array(float(trends)), signal)
    search, spread = 1 + _coefficients(f"{form.name} alternative")[int(trend)] @ terms.T
    # Far from a unit root, the root's variance is this many times its local limit.
    q = np.maximum(signal**2 / nobs, 1e-12)
    return np.sqrt(signal**2 + mean**2 * search), std * spread * np.sqrt(np.expm1(q) / q)
