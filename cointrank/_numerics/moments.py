"""Cross-products of series and their lags, from one product for each lag.

Lag i times lag j is lag i - 1 times lag j - 1, moved by a row. So the first block row
of the matrix gives all the others, once the row that enters is added and the row that
leaves is taken off.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cointrank._numerics import Array
from cointrank._numerics.linalg import row_blocks, transposed

Rows = Callable[[int, int], Array]
_WIDE = 40  # series from which the products cost more than Fourier transforms


def with_lags(block: Array, lags: int, series: int) -> Array:
    """Return the rows from `lags` on, followed by the lags of the last `series` columns."""
    n = len(block)
    return np.hstack(
        [block[lags:], *(block[lags - j : n - j, -series:] for j in range(1, lags + 1))]
    )


@lru_cache(maxsize=8)
def _fourier_rule(lags: int) -> tuple[Array, Array, Array]:
    """Return U, V and W such that W (U a * V x) holds a's products with each lag of x.

    They are the convolution theorem in real numbers, with three products a frequency.
    """
    size = 3 * lags + 3 + lags % 2  # odd, so that only frequency 0 is real
    angles = 2 * np.pi / size * np.outer(np.arange(1, size // 2 + 1), np.arange(size))
    cos, sin, ones = np.cos(angles), np.sin(angles), np.ones(size)
    u, v = np.vstack([ones, cos, sin, cos + sin]), np.vstack([ones, cos, sin, cos - sin])
    w = np.vstack([ones / 2, cos - sin, cos + sin, sin]) * (2 / size)
    return u[:, lags:], v, w[:, : lags + 1].T


def lagged_products(a: Array, x: Array, least: int = 0) -> Array:
    """Return the sums over t of a(t)' x(t - j), with j from `least` up along axis -3.

    `x` ends where `a` does, and starts earlier by the number of lags.
    """
    n, p = a.shape[-2], x.shape[-1]
    lags = x.shape[-2] - n
    if x.ndim > 2 or p < _WIDE or lags < 4 or n < 100 * lags:
        left = transposed(a)
        each = [left @ x[..., lags - j : lags - j + n, :] for j in range(least, lags + 1)]
        return np.stack(each, axis=-3)
    # Short transforms leave about two products' worth of work, whatever the lags.
    u, v, w = _fourier_rule(lags)
    step = u.shape[1]
    done = n - n % step

    def spectra(rule: Array, series: Array) -> Array:
        pieces = sliding_window_view(series.T, rule.shape[1], axis=1)[:, :done:step]
        return (rule @ pieces.reshape(-1, rule.shape[1]).T).reshape(len(rule), len(pieces), -1)

    out = np.tensordot(w[least:], spectra(u, a) @ transposed(spectra(v, x)), axes=1)
    return out + lagged_products(a[done:], x[done:], least) if done < n else out


def streamed_moments(
    rows: Rows, start: int, stop: int, lags: int, series: int, levels: Array | None = None
) -> Array:
    """Return Z'Z for ``Z = with_lags(rows(start, stop), lags, series)``, in little memory.

    With `levels`, the first `series` columns are the last ones summed up to the row before,
    times that matrix. Their products with the lags then follow from those of the differences.
    """
    # A spike in a row that only some columns hold would swamp the others. So the recursion
    # runs over the rows first + 1 to last, and those nearer the ends are multiplied out.
    first, last = start + 2 * lags, stop - lags - 1
    if last <= first:
        whole = with_lags(rows(start, stop), lags, series)
        return whole.T @ whole
    head = with_lags(rows(start, first + 1), lags, series)
    tail = with_lags(rows(last - lags, stop), lags, series)
    p, total = series, head.shape[1]
    width, skipped = total - lags * p, 0 if levels is None else p
    lag = [slice(i, i + p) for i in range(width - p, total, p)]

    gram = np.zeros((total, total))
    for a, b in row_blocks(first + 1, last + 1, width, lags):
        block = rows(a - lags, b)
        now = block[lags:]
        gram[:width, :width] += now.T @ now
        if lags:
            products = lagged_products(now[:, skipped:], block[:, -p:], least=1)
            gram[skipped:width, width:] += np.hstack(list(products))

    ends, signed = np.vstack([head[-1], tail[0]]), np.vstack([head[-1], -tail[0]])
    for j in range(1, lags + 1):
        before = slice(lag[j - 1].start, total - p)
        upper = gram[lag[j - 1], before] + ends[:, lag[j - 1]].T @ signed[:, before]
        gram[lag[j], lag[j].start :] = upper
        if levels is not None:
            moved = gram[:p, lag[j - 1]] + ends[:, :p].T @ signed[:, lag[j - 1]]
            gram[:p, lag[j]] = moved + levels.T @ gram[lag[1], lag[j]]
        gram[lag[j], : lag[j].start] = gram[: lag[j].start, lag[j]].T
    edges = np.vstack([head, tail[1:]])
    gram += edges.T @ edges
    return gram
