"""Detrending and causal filters."""

import numpy as np
from scipy import fft
from scipy.linalg import toeplitz

from cointrank._numerics import Array
from cointrank._numerics.linalg import column_blocks, transposed

TRENDS = ("n", "c", "ct")
_LONG = 8000  # rows beyond which the FFT leaves the cache
_BLOCK, _STEP = 128, 0.3


def detrend(y: Array, trend: str) -> Array:
    """Return the least-squares residuals on nothing, a constant, or a constant and time."""
    if trend == "n":
        return y
    n, p = y.shape[-2:]
    z = y - y.sum(axis=-2, keepdims=True) / n
    if trend == "ct":
        time = np.arange(n) - (n - 1) / 2
        rows = transposed(z)
        slope = rows @ time / (time @ time)
        for group in column_blocks(n, p):
            rows[..., group, :] -= slope[..., group, None] * time
    return z


def causal_filter(x: Array, weights: Array) -> Array:
    """Return the sum over j < t of ``weights[j] * x[t - j]``, by FFT."""
    n, p = x.shape[-2:]
    size = fft.next_fast_len(2 * n - 1, real=True)
    response = fft.rfft(weights, size)
    rows = transposed(x)
    out = np.empty(rows.shape)
    for group in column_blocks(n, p):
        spectrum = fft.rfft(rows[..., group, :], size)
        spectrum *= response
        out[..., group, :] = fft.irfft(spectrum, size, overwrite_x=True)[..., :n]
    return transposed(out)


def _fractional_weights(d: float, count: int) -> Array:
    j = np.arange(1, count)
    return np.concatenate([[1.0], np.cumprod((j - 1 + d) / j)])


def _long_fractional_sum(x: Array, d: float) -> Array:
    """Apply (1 - L)^(-d), for 0 < d < 1, in time proportional to the rows.

    Weight j is the integral over s > 0 of exp(-s j) (exp(s) - 1)^(-d) sin(pi d) / pi. The
    trapezoid rule in log s makes that about 100 exponentials, good to 1e-13, so each
    block of rows needs only that many running sums of the past.
    """
    (n, p), lags = x.shape, np.arange(_BLOCK)
    rates = np.exp(np.arange(-30 / (2 - d) - np.log(n), 3.5, _STEP))
    mass = _STEP * rates * np.expm1(rates) ** -d * np.sin(np.pi * min(d, 1 - d)) / np.pi
    mass[0] /= -np.expm1(_STEP * (d - 1))  # all the slower rates, as a geometric series
    powers = np.exp(-np.outer(rates, lags + 1))
    powers[powers < 1e-30] = 0  # subnormal numbers are slow
    gather = np.vstack([powers.T[-2::-1], np.ones(len(rates))])
    near = np.triu(toeplitz(_fractional_weights(d, _BLOCK)))
    far = mass[:, None] * powers
    out, past = np.empty((p, n)), np.zeros((p, len(rates)))
    stretch = _BLOCK * max(512 // p, 1)
    for first in range(0, n, stretch):
        rows = x[first : first + stretch].T
        count = rows.shape[1]
        blocks = np.pad(rows, [(0, 0), (0, -count % _BLOCK)]) if count % _BLOCK else rows
        blocks = blocks.reshape(-1, _BLOCK)
        sums = (blocks @ gather).reshape(p, -1, len(rates))
        for own in sums.swapaxes(0, 1):
            past, own[:] = past * powers[:, -1] + own, past
        total = blocks @ near + sums.reshape(len(blocks), -1) @ far
        out[:, first : first + count] = total.reshape(p, -1)[:, :count]
    return out.T


def fractional_sum(x: Array, d: float) -> Array:
    """Apply (1 - L)^(-d), with zeros before the sample. Negative `d` differences."""
    if d == round(d):
        for _ in range(abs(round(d))):
            x = np.cumsum(x, axis=-2) if d > 0 else np.diff(x, axis=-2, prepend=0.0)
        return x
    if d > 0 and x.ndim == 2 and len(x) > _LONG:
        return _long_fractional_sum(fractional_sum(x, d // 1), d % 1)
    return causal_filter(x, _fractional_weights(d, x.shape[-2]))
