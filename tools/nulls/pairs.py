"""Make the table of the null distribution of `scan_pairs`, in under two minutes.

python -m tools.nulls.pairs

Plain simulation cannot reach a probability of 1e-9. So one combination of two walks, in a random
direction, is drawn as an AR(1), and each draw is weighted by its exact likelihood ratio.
"""

from pathlib import Path

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval
from scipy.signal import lfilter
from scipy.special import i0e, logsumexp, ndtri

from cointrank._many import gaps
from cointrank.nulls import _pairs

SEED, CELLS, FEWEST_DRAWS = 0, 4e7, 60_000
BATCH = 500_000  # cells
# The roots of the proposal are those with these likelihood ratios against a unit root.
STRENGTHS = np.array([0, 0, 4, 8, 13, 19, 26, 34, 43, 53])


def roots(nobs: int) -> np.ndarray:
    return np.maximum(2 * np.exp(-STRENGTHS / nobs) - 1, -0.8)


def products(x: np.ndarray) -> np.ndarray:
    return x @ x.swapaxes(-1, -2)


def log_ratios(y: np.ndarray) -> np.ndarray:
    """The log density of the changes under each root of the proposal, less that of walks."""
    n, ends = y.shape[-1], y[..., [0, -1]]
    root = roots(n)[:, None, None, None]
    speed = 1 - root
    information = 2 + (n - 2) * speed
    form = speed * (
        speed * products(y)
        - products(np.diff(y))
        + root * products(ends)
        - root**2 / information * products(ends.sum(axis=-1, keepdims=True))
    )
    constant = np.log((1 + root) / information)[..., 0, 0] / 2
    if y.shape[1] == 1:
        return constant - form[..., 0, 0] / 2
    # The mean over directions is a Bessel function.
    swing = np.hypot(form[..., 0, 0] - form[..., 1, 1], 2 * form[..., 0, 1]) / 4
    return constant - (form[..., 0, 0] + form[..., 1, 1]) / 4 + swing + np.log(i0e(swing))


def draw(rng: np.random.Generator, nobs: int, series: int, each: int):
    """Return demeaned series (draw, series, row), and the weights that make them random walks."""
    shocks = rng.standard_normal((len(STRENGTHS), each, series, nobs))
    y = shocks.cumsum(axis=-1)
    for i, root in enumerate(roots(nobs)):
        if root < 1:
            shocks[i, :, 0, 0] /= np.sqrt(1 - root**2)
            y[i, :, 0] = lfilter([1], [1, -root], shocks[i, :, 0])
    y = y.reshape(-1, series, nobs)
    y -= y.mean(axis=-1, keepdims=True)
    if series == 2:
        angle = rng.uniform(0, 2 * np.pi, len(y))
        cos, sin = np.cos(angle), np.sin(angle)
        y = np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1) @ y
    return y, np.exp(np.log(len(STRENGTHS)) - logsumexp(log_ratios(y), axis=0))


def statistics(y: np.ndarray) -> np.ndarray:
    """The scan's statistic for each draw of one series, or of the gap between two."""
    y = (y - y.mean(axis=-1, keepdims=True)) / y.std(axis=-1, keepdims=True)
    gap = y[:, 0]
    if y.shape[1] == 2:
        gap = gap - np.sign(np.sum(gap * y[:, 1], axis=-1, keepdims=True)) * y[:, 1]
    return gaps.dickey_fuller(gap)


def simulate(rng, nobs: int, series: int, draws: float, change=lambda y: y):
    """Return statistics and their weights, for the walks after any `change`."""
    each, parts = max(BATCH // (nobs * len(STRENGTHS)), 1), []
    for _ in range(int(np.ceil(draws / (each * len(STRENGTHS))))):
        y, weights = draw(rng, nobs, series, each)
        parts.append((statistics(change(y)), weights))
    return np.concatenate(parts, axis=1)


def quantiles(nobs: int, series: int) -> np.ndarray:
    rng = np.random.default_rng([SEED, nobs, series])
    values, weights = simulate(rng, nobs, series, max(CELLS / nobs, FEWEST_DRAWS))
    order = values.argsort()
    below = (weights[order].cumsum() - weights[order] / 2) / weights.sum()
    return _pairs.signed_root(np.interp(_pairs.SCORES, ndtri(below), values[order]), nobs)


def smoothed(table: np.ndarray) -> np.ndarray:
    """Fit each quantile by a quadratic in n^(-1/2), then each lower tail by one in the score."""
    size, tail = _pairs.ROWS**-0.5, _pairs.SCORES < -1.5
    table = polyval(size, polyfit(size, table, 2)).T
    score = _pairs.SCORES[tail]
    # The quantiles' standard errors grow about as the score's square.
    table[:, tail] = polyval(score, polyfit(score, table[:, tail].T, 2, w=score**-2))
    return table.round(3)


if __name__ == "__main__":
    tables = {
        kind: smoothed(np.array([quantiles(nobs, series) for nobs in _pairs.ROWS]).round(4))
        for kind, series in (("series", 1), ("gap", 2))
    }
    np.savez(Path(_pairs.__file__).with_name("pairs.npz"), **tables)
