"""Dickey-Fuller tests of the gaps between many pairs of series, weighted for changing variance.

Series and gaps are in rows here, so that each is contiguous.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from cointrank._numerics import Array

_CELLS, _PAIRS = 80_000, 2048  # handled at once, so that they stay in the cache
_PERIODS = 64  # the variance is constant within each
_BANDWIDTH, _LEAST_BANDWIDTH = 1 / 50, 8  # of its kernel: a share of the sample, and in rows
_LEAST_VARIANCE = 0.02  # of the average, lest a pegged stretch take all the weight
_TINY = 1e-12


def most_lags(nobs: int) -> int:
    """Return Schwert's 4 (n / 100)^(1/4), up to 12."""
    return min(int(4 * (nobs / 100) ** 0.25), 12)


@lru_cache(maxsize=16)
def _smoother(count: int) -> tuple[Array, Array]:
    """Return the periods' lengths, and the kernel that turns their squares into variances."""
    length = -(-count // _PERIODS)
    starts = np.arange(0, count, length)
    lengths, bandwidth = np.diff(starts, append=count), max(_BANDWIDTH * count, _LEAST_BANDWIDTH)
    kernel = np.exp(-np.square((starts - starts[:, None]) / bandwidth) / 2)
    return lengths, kernel / (lengths @ kernel) + _LEAST_VARIANCE / count


def _dot(a: Array, b: Array) -> Array:
    return (a[..., None, :] @ b[..., None])[..., 0, 0]


def _sums(gaps: Array) -> Array:
    """Return what the regression needs of each gap, after dividing by its changes' volatility.

    By row, these are the products of the level and of the change with the change at each lag
    from 0, the first and last changes in reverse, and the level's squares.
    """
    count, n = gaps.shape
    k, (lengths, kernel) = most_lags(n), _smoother(n - 1)
    both = np.empty((2, count, len(lengths), lengths[0]))
    flat = both.reshape(2, count, -1)
    flat[..., n - 1 :] = 0
    levels, steps = flat[..., : n - 1]
    levels[:] = gaps[:, :-1]
    np.subtract(gaps[:, 1:], levels, out=steps)
    weights = 1 / (_dot(both[1], both[1]) @ kernel)
    levels -= (_dot(both[0] @ np.ones(lengths[0]), weights) / (weights @ lengths))[:, None]
    both *= np.sqrt(weights)[..., None]
    now = flat[..., k : n - 1]
    products = np.array([_dot(now, steps[:, k - j : n - 1 - j]) for j in range(k + 1)])
    ends = steps[:, k - 1 :: -1].T, steps[:, : -k - 1 : -1].T
    return np.vstack([products[:, 0], products[:, 1], *ends, _dot(now[0], now[0])])


def _t_ratios(sums: Array, nobs: int) -> Array:
    """Return the t-ratios with Hannan and Quinn's number of lags, at least one."""
    k = most_lags(nobs)
    with_level, with_change, first, last, (level,) = np.split(sums, np.cumsum([k + 1, k + 1, k, k]))
    # The upper triangle of the products of the k lagged changes, the level and the change.
    # Lagging both factors once more takes in one earlier row, and leaves out the last.
    triangle, lagged = [], with_change
    for a in range(k):
        lagged = lagged[:-1] + first[a] * first[a:] - last[a] * last[a:]
        triangle.append(np.vstack([lagged, with_level[a + 1], with_change[a + 1]]))
    triangle += [np.array([level, with_level[0]]), with_change[:1].copy()]

    rows, floor = nobs - 1 - k, _TINY * nobs  # a gap with no random variation fits exactly
    best, least = np.zeros(len(level)), np.full(len(level), np.inf)
    for a, row in enumerate(triangle[:k]):
        slopes = row / np.maximum(row[0], floor)
        for j in range(1, len(row)):
            triangle[a + j] -= row[j] * slopes[j:]
        squares, cross = np.maximum(triangle[-2][0], floor), triangle[-2][1]
        ssr = np.maximum(triangle[-1][0] - cross**2 / squares, floor)
        criterion = rows * np.log(ssr) + 2 * a * np.log(np.log(rows))
        best = np.where(criterion < least, cross * np.sqrt((rows - a - 2) / (squares * ssr)), best)
        least = np.minimum(criterion, least)
    return best


def _in_batches(
    gaps: Callable[[slice], Array], count: int, nobs: int, advance: Callable[[int], object] = int
) -> Array:
    size, ratios = max(_CELLS // nobs, 1), []
    for start in range(0, count, _PAIRS):
        parts, stop = [], min(start + _PAIRS, count)
        for at in range(start, stop, size):
            parts.append(_sums(gaps(slice(at, min(at + size, stop)))))
            advance(parts[-1].shape[1])
        ratios.append(_t_ratios(np.hstack(parts), nobs))
    return np.concatenate([[], *ratios])


def dickey_fuller(series: Array) -> Array:
    """Return the weighted Dickey-Fuller t-ratio of each series."""
    return _in_batches(series.__getitem__, *series.shape)


def gap_statistics(
    z: Array,
    first: Array,
    second: Array,
    correlation: Array,
    advance: Callable[[int], object] = int,
) -> Array:
    """Return `dickey_fuller` of ``z[first] - sign(correlation) * z[second]``, in bounded memory.

    `advance` is told of each number of pairs that is done.
    """

    def gaps(part: slice) -> Array:
        out = z[second[part]]
        out *= np.copysign(1, -correlation[part, None])
        out += z[first[part]]
        return np.asarray(out)

    return _in_batches(gaps, len(first), z.shape[1], advance)
