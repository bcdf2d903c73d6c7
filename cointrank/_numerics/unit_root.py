"""The augmented Dickey-Fuller and Phillips-Perron statistics."""

import math
from collections.abc import Iterator

import numpy as np

from cointrank._numerics import Array
from cointrank._numerics.filters import TRENDS, detrend
from cointrank._numerics.linalg import (
    blocked_factor,
    column_blocks,
    qr_factor,
    row_blocks,
    sum_of_products,
)

_MOST_CELLS = 50_000_000  # of the regression that chooses the Dickey-Fuller lags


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


def _dickey_fuller_factor(x: Array, terms: int, lags: int) -> Array:
    """Return the triangular factor of: the terms, the level, the lagged changes, the change."""

    def blocks() -> Iterator[Array]:
        for a, b in row_blocks(lags + 1, len(x), terms + lags + 2):
            changes = np.lib.stride_tricks.sliding_window_view(
                np.diff(x[a - lags - 1 : b]), lags + 1
            )
            powers = np.vander(np.arange(a, b) / len(x) - 0.5, terms, increasing=True)
            yield np.column_stack([powers, x[a - 1 : b - 1], changes[:, -2::-1], changes[:, -1]])

    return blocked_factor(blocks)


def dickey_fuller(x: Array, trend: str) -> tuple[float, int]:
    """Return the t-ratio of one series and its lags by AIC, as statsmodels' ``adfuller`` does.

    Raises `numpy.linalg.LinAlgError` if a few lags fit the series exactly.
    """
    n, terms = len(x), TRENDS.index(trend)
    most = min(newey_west_lags(n), n // 2 - max(terms, 1) - 1, _MOST_CELLS // n)
    r, rows = _dickey_fuller_factor(x, terms, most), n - most - 1
    r, noise = r[terms:, terms:], 1e-10 * np.linalg.norm(r[:, terms:], axis=0)
    ssr = np.cumsum(r[::-1, -1] ** 2)[::-1][1:]  # with 0, 1, ... lags
    exact = ssr <= noise[-1] ** 2
    usable = np.logical_and.accumulate(np.abs(np.diag(r))[:-1] > noise[:-1]) & ~exact
    # Many lags can fit a short, rounded series exactly by chance; a few cannot.
    if not usable.any() or exact[: rows // 2].any():
        raise np.linalg.LinAlgError
    lags = int(np.argmin(rows * np.log(ssr[usable]) + 2 * np.arange(usable.sum())))

    # With the level as the last regressor, its t-ratio is a ratio of two entries of the factor.
    order = [*range(terms), *range(terms + 1, terms + lags + 1), terms, -1]
    r = qr_factor(_dickey_fuller_factor(x, terms, lags)[:, order])
    freedom = n - 2 * lags - terms - 2
    return float(np.sign(r[-2, -2]) * r[-2, -1] / abs(r[-1, -1]) * math.sqrt(freedom)), lags
