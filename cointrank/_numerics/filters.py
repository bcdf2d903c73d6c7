"""Detrending and causal filters."""

import numpy as np
from scipy import fft

from cointrank._numerics import Array
from cointrank._numerics.linalg import column_blocks, transposed

TRENDS = ("n", "c", "ct")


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


def fractional_sum(x: Array, d: float) -> Array:
    """Apply (1 - L)^(-d), with zeros before the sample. Negative `d` differences."""
    if d == round(d):
        for _ in range(abs(round(d))):
            x = np.cumsum(x, axis=-2) if d > 0 else np.diff(x, axis=-2, prepend=0.0)
        return x
    j = np.arange(1, x.shape[-2])
    return causal_filter(x, np.concatenate([[1.0], np.cumprod((j - 1 + d) / j)]))
