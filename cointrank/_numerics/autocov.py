"""Autocovariances, and the eigenanalysis of Zhang, Robinson and Yao."""

import numpy as np

from cointrank._numerics import Array
from cointrank._numerics.linalg import (
    MAX_INFLATION,
    combine,
    factor,
    graded_svd,
    row_blocks,
    sum_of_products,
    transposed,
)


def autocovariances(z: Array, lags: int) -> Array:
    """Return the sums of z(t) z(t + j)' / n for j = 0..lags, with j along axis -3."""
    n, p = z.shape[-2:]
    out = np.zeros((*z.shape[:-2], lags + 1, p, p))
    for a, b in row_blocks(0, n, p):
        for j in range(min(lags + 1, n - a)):
            stop = min(b, n - j)
            out[..., j, :, :] += transposed(z[..., a:stop, :]) @ z[..., a + j : stop + j, :]
    return out / n


def mean_autocorrelation(z: Array, lags: int) -> Array:
    """Return each series' autocorrelation, averaged over lags 1 to `lags`."""
    total = sum(sum_of_products(z[j:], z[:-j]) for j in range(1, lags + 1))
    return total / (lags * sum_of_products(z, z))


def eigenanalysis(z: Array, j0: int) -> tuple[Array, Array]:
    """Return the eigenvalues (descending) and eigenvectors of W = sum_j S_j S_j'.

    They come from the stacked S_j', since forming W would square the condition number.
    """
    p = z.shape[1]
    values, vectors = graded_svd(autocovariances(z, j0).reshape(-1, p))
    if values[0] > MAX_INFLATION * values[-1]:
        # Rounding in the large directions swamps the small ones, unless each is a column.
        axes = graded_svd(factor(z))[1]
        values, vectors = graded_svd(autocovariances(combine(z, axes), j0).reshape(-1, p))
        vectors = axes @ vectors
    return values**2, vectors
