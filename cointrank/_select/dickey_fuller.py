"""Augmented Dickey-Fuller tests of many combinations at once, each with its own dynamics."""

import math
from typing import NamedTuple

import numpy as np

from cointrank._numerics import Array
from cointrank._numerics.linalg import column_blocks, sum_of_products, transposed
from cointrank._numerics.unit_root import newey_west_lags
from cointrank._select.regressors import Regressors

SKIPPED = 2  # the first changes, whose lags are unknown
_MOST_LAGS = 24
_THETAS = np.array([0.2, 0.3, 0.4, 0.5, 0.58, 0.65, 0.72, 0.78, 0.84, 0.9])
_MEMORIES = np.arange(2, 9) / 10


class DickeyFuller(NamedTuple):
    """For each combination, the signed root of the likelihood ratio against a unit root.

    It is positive where the combination reverts. `coefficients` are those of the level and the
    lagged changes, and `is_noisy` marks where a moving average fitted better than any lags.
    """

    root: Array
    forward_root: Array
    coefficients: Array
    is_noisy: Array
    autocorrelation: Array  # of the changes, at the first lag


def _gram(u: Array, others: Array, lags: int, autocovariances: Array, sums: Array) -> Array:
    """Return the products of a constant, time, `others`, level, lagged changes and change.

    The series `u` start and end at zero. With zeros on either side, all products with the changes
    follow from their autocovariances. The rows that the regression lacks are then taken off.
    """
    (size, n), level = (len(u), u.shape[1] - 1), 2 + len(others)
    order, rows = np.append(np.arange(1, lags + 1), 0), n + lags
    gram = np.zeros((size, level + lags + 2, level + lags + 2))
    gram[:, 0, 0], gram[:, 0, 1] = rows / 2, rows * (rows - 1) / 2 / n
    gram[:, 1, 1] = rows * (rows - 1) * (2 * rows - 1) / 12 / n**2
    gram[:, :2, level], gram[:, level, level] = sums[:, :2], sums[:, 2] / 2
    gram[:, 1, level + 1 :] = -sums[:, :1] / n
    with_level = autocovariances.cumsum(axis=1) - autocovariances - autocovariances[:, :1] / 2
    gram[:, level, level + 1 :] = with_level[:, order]
    gram[:, level + 1 :, level + 1 :] = autocovariances[:, np.abs(order[:, None] - order)] / 2
    if len(others):
        gram[:, 1, 2:level] = others @ (np.arange(n) / n)
        gram[:, 2:level, 2:level] = others @ others.T / 2
        gram[:, 2:level, level] = u[:, :-1] @ others.T
        for block, changes in zip(gram[:, 2:level, level + 1 :], np.diff(u), strict=True):
            padded = np.append(np.zeros(lags), changes)
            block[:] = [np.correlate(padded, x)[::-1][order] for x in others]
    zeros, outside = np.zeros((size, lags)), np.append(np.arange(SKIPPED), np.arange(n, rows))
    changes = np.hstack([zeros, np.diff(u[:, : SKIPPED + 1]), np.diff(u[:, n - lags :]), zeros])
    places = np.where(outside < n, outside + lags, outside - n + SKIPPED + 2 * lags)
    edges = np.zeros((size, len(outside), gram.shape[-1]))
    edges[..., 0], edges[..., 1] = 1, outside / n
    edges[:, :SKIPPED, 2:level], edges[:, :SKIPPED, level] = others.T[:SKIPPED], u[:, :SKIPPED]
    edges[..., level + 1 :] = changes[:, places[:, None] - order]
    return np.asarray(gram + transposed(gram) - transposed(edges) @ edges)


def moments(u: Array, trend: Array, regressors: Regressors, lags: int) -> tuple[Array, Array]:
    """Return the products of level, lagged changes and change, and the changes' autocorrelation.

    The series are the rows of `u`, which is overwritten. The products are net of the regressors,
    a constant and, where `trend`, a linear trend. Their first axis is the direction of time.
    """
    n, others = u.shape[1] - 1, regressors.standardised
    time, rise, level = np.arange(n + 1) / n, u[:, -1] - u[:, 0], 2 + len(others)
    u -= u[:, :1] + rise[:, None] * time
    changes = np.zeros((len(u), n + lags))
    np.subtract(u[:, 1:], u[:, :-1], out=changes[:, :n])
    autocovariances = np.array([np.correlate(x, x[:n]) for x in changes])
    total, late, squares = u.sum(axis=1), u @ time, sum_of_products(u.T, u.T)
    grams = [_gram(u, others, lags, autocovariances, np.array([total, late, squares]).T)]
    if regressors.are_reversible:
        sums = np.array([total, total - late, squares]).T
        grams.append(_gram(u[:, ::-1], others[:, ::-1], lags, autocovariances, sums))
    gram = np.stack(grams)
    # Without a trend, the level gets back its line from first to last value, and time drops out.
    slope = (np.array([[1], [-1]])[: len(gram)] * rise * ~trend)[..., None]
    gram[..., level, :] += slope * gram[..., 1, :]
    gram[..., level] += slope * gram[..., 1]
    gram[:, ~trend, 1], gram[:, ~trend, :, 1] = 0, 0
    cross, terms = gram[..., :level, level:], gram[..., :level, :level] + 1e-13 * n * np.eye(level)
    net = gram[..., level:, level:] * (1 + 1e-10 * np.eye(lags + 2))
    net -= transposed(cross) @ np.linalg.solve(terms, cross)
    return net, autocovariances[:, min(lags, 1)] / autocovariances[:, 0]


def _moving_average(gram: Array, thetas: Array) -> tuple[Array, Array]:
    """Return the least sums of squares, without and with the level, for MA(1) errors.

    A moving average also mimics long memory. Where that fits better, the second is infinite.
    """
    powers = np.arange(1, gram.shape[-1] - 1)
    long_memory = np.cumprod((powers - _MEMORIES[:, None]) / powers, axis=1)
    weights = np.vstack([thetas[:, None] ** powers, long_memory])
    filters = np.zeros((2, gram.shape[-1], len(weights)))  # of the level, and of the change
    filters[0, 0] = filters[1, -1] = 1
    filters[0, 1:-1], filters[1, 1:-1] = -weights.T, weights.T
    of_level, of_change = gram @ filters[0], gram @ filters[1]
    restricted = (filters[1] * of_change).sum(axis=-2)
    explained = (filters[1] * of_level).sum(axis=-2) ** 2 / (filters[0] * of_level).sum(axis=-2)
    ssr, count = restricted - explained, len(thetas)
    least = np.where(ssr.argmin(axis=-1) < count, ssr.min(axis=-1), np.inf)
    return restricted[..., :count].min(axis=-1), least


def test(
    y: Array, vectors: Array, trend: Array, regressors: Regressors, penalty: float | None = None
) -> DickeyFuller:
    """Test the combinations ``y @ vectors``, with a linear trend where `trend` is true.

    The root is the lesser of the forward and the backward regression's (Leybourne, 1995). BIC
    chooses the lags, or a moving average (Said and Dickey, 1985): without one, the noise in a
    badly measured random walk would pass for reversion. Another `penalty` for each coefficient
    gives another criterion.
    """
    n, p = y.shape
    rows = max(n - 1 - SKIPPED - len(regressors.standardised), 1)
    lags, cost = (
        min(newey_west_lags(n), rows // 8, _MOST_LAGS),
        (math.log(n) if penalty is None else penalty) / rows,
    )
    parts = [
        moments(vectors[:, block].T @ y.T, trend[block], regressors, lags)
        for block in column_blocks(n, vectors.shape[1])
    ]
    gram = np.concatenate([part[0] for part in parts], axis=1)
    # The leading blocks of one triangular factor hold the regressions with fewer lags.
    r = transposed(np.linalg.cholesky(gram))
    inverse, fitted = np.linalg.inv(r[..., :-1, :-1]), r[..., :-1, -1]
    ssr = np.square(r[..., :0:-1, -1]).cumsum(axis=-1)[..., ::-1]
    bic = np.log(ssr) + cost * np.arange(lags + 1)
    inverse *= np.arange(lags + 1) <= bic.argmin(axis=-1)[..., None, None]
    coefficients = (inverse @ fitted[..., None])[..., 0]
    ssr = np.take_along_axis(ssr, bic.argmin(axis=-1)[..., None], axis=-1)[..., 0]
    ratio = 1 + coefficients[..., 0] ** 2 / np.square(inverse[..., 0, :]).sum(axis=-1) / ssr
    is_noisy = np.zeros(ssr.shape, bool)
    # A moving-average root nearer to one cannot be told from a relation in so many rows.
    if len(thetas := _THETAS[n * (1 - _THETAS) >= 50 + 10 * p]):
        restricted, least = _moving_average(gram, thetas)
        is_noisy = np.log(least) + cost < bic.min(axis=-1)
        ratio = np.where(is_noisy, restricted / least, ratio)
    roots = -np.sign(coefficients[..., 0]) * np.sqrt(rows * np.log(np.maximum(ratio, 1)))
    autocorrelation = np.concatenate([part[1] for part in parts])
    return DickeyFuller(
        roots.min(axis=0), roots[0], coefficients[0], is_noisy.max(axis=0), autocorrelation
    )
