"""The Phillips-Perron statistic."""

import math

import numpy as np

from cointrank._numerics import Array
from cointrank._numerics.filters import TRENDS, detrend
from cointrank._numerics.linalg import column_blocks, sum_of_products


def newey_west_lags(nobs: int) -> int:
    """Return Schwert's 12 (n / 100)^(1/4), kept within the sample."""
    return min(math.ceil(12 * (nobs / 100) ** 0.25), nobs - 2)


def long_run_variance(u: Array, lags: int) -> Array:
    """Return the Bartlett-weighted sum of each series' autocovariances.

    It equals the mean square of the moving sums of ``lags + 1`` terms, which takes one
    pass whatever the number of lags.
    """
    total = np.cumsum(u, axis=-2)
    head = total[..., : lags + 1, :]
    body = total[..., lags + 1 :, :] - total[..., : -lags - 1, :]
    tail = total[..., -1:, :] - total[..., -lags - 1 : -1, :]
    squares = sum(sum_of_products(part, part) for part in (head, body, tail))
    return squares / (u.shape[-2] * (lags + 1))


def phillips_perron(x: Array, trend: str, lags: int | None = None) -> Array:
    """Return the Z(t) statistic of each series. Large negative values reject a unit root."""
    n, p = x.shape[-2] - 1, x.shape[-1]
    lags = newey_west_lags(n + 1) if lags is None else lags
    out = np.empty((*x.shape[:-2], p))
    for group in column_blocks(n, p):
        level = detrend(x[..., :-1, group], trend)
        u = detrend(x[..., 1:, group] - x[..., :-1, group], trend)
        sxx, sxu = sum_of_products(level, level), sum_of_products(level, u)
        u -= level * (sxu / sxx)[..., None, :]
        short, long = sum_of_products(u, u) / n, long_run_variance(u, lags)
        freedom = (n - 1 - TRENDS.index(trend)) / n
        score = sxu * math.sqrt(freedom) - n * (long - short) / 2
        out[..., group] = score / np.sqrt(long * sxx)
    return out
