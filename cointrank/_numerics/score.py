"""The regressions of Breitung and Hassler's score test, for one sample or a stack."""

import numpy as np

from cointrank._numerics import Array
from cointrank._numerics.filters import causal_filter, detrend, fractional_sum
from cointrank._numerics.linalg import blocked_factor, combine, qr_factor, row_blocks


def is_plain(trend: str, d: float) -> bool:
    """Tell whether at most a mean is removed from the d-th differences."""
    return trend == "n" or d == 1 or (trend == "c" and d >= 0.5)


def differenced_terms(rows: int, trend: str, d: float) -> Array:
    """Return an orthonormal basis of what is removed from d-th differences, unless `is_plain`.

    Below d = 1/2 the first level is too noisy a measure of the constant, whose own differences
    therefore take the place of the mean.
    """
    ones = np.ones((rows, 1))
    columns = [fractional_sum(ones, -d) if d < 0.5 else ones]
    if trend == "ct":
        columns.append(fractional_sum(ones, 1 - d))
    return np.linalg.qr(np.hstack(columns))[0]


def net_of_terms(x: Array, trend: str, d: float) -> Array:
    """Remove from d-th differences what the levels' deterministic terms leave in them."""
    if is_plain(trend, d):
        return detrend(x, "n" if trend == "n" else "c")
    basis = differenced_terms(x.shape[-2], trend, d)
    return x - combine(basis, basis.T @ x)


def weighted_past(errors: Array) -> Array:
    """Return the sum over j of ``errors[t - j] / j``."""
    return causal_filter(errors, np.append(0.0, 1 / np.arange(1, errors.shape[-2])))


def _factor(x: Array, lags: int, *more: Array) -> Array:
    """Return the triangular factor of the lags of x, then of the columns in `more`."""
    n, p = x.shape[-2:]
    columns = [x[..., lags - lag : n - lag, :] for lag in range(1, lags + 1)] + list(more)
    return blocked_factor(
        lambda: (
            np.concatenate([column[..., a:b, :] for column in columns], axis=-1)
            for a, b in row_blocks(0, n - lags, p * len(columns))
        )
    )


def score_pencil(x: Array, lags: int) -> tuple[Array, Array]:
    """Return A and triangular R, with A'A = S10' inv(S11) S10 and R'R the errors' covariance."""
    n, p = x.shape[-2:]
    errors, short = x[..., lags:, :], lags * p
    if lags:
        r = _factor(x, lags, errors)
        slopes = np.linalg.solve(r[..., :short, :short], r[..., :short, short:])
        errors = errors.copy(order="K")
        for lag, slope in enumerate(np.split(slopes, lags, axis=-2), 1):
            errors -= combine(x[..., lags - lag : n - lag, :], slope)
    right = _factor(x, lags, weighted_past(errors), errors)[..., short:, short + p :]
    return right[..., :p, :], qr_factor(right) / np.sqrt(n - lags)
