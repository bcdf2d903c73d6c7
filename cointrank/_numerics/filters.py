"""Detrending and causal filters."""

from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.linalg import toeplitz
from scipy.special import exprel

from cointrank._numerics import Array
from cointrank._numerics.linalg import column_blocks, transposed

TRENDS = ("n", "c", "ct")
_LONG = 8000  # rows beyond which the FFT leaves the cache
_BLOCK, _STRETCH, _STEP = 64, 768, 0.34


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


def fractional_weights(d: float, count: int) -> Array:
    """Return the first `count` coefficients of (1 - L)^(-d)."""
    j = np.arange(1, count)
    return np.concatenate([[1.0], np.cumprod((j - 1 + d) / j)])


def _exponentials(d: float, n: int) -> tuple[Array, Array]:
    """Return about 50 rates and masses whose decays sum to the weights at lags 1 to n.

    Weight j is the integral over s > 0 of exp(-s j) (exp(s) - 1)^(-d) sin(pi d) / pi. With
    s = exp(x - exp(-x)) / n, the trapezoid rule in x is good to 2e-11.
    """
    x = np.arange(-np.log(40 / (1 - d)), np.log(n) + 3.3, _STEP)
    logs = x - np.exp(-x) - np.log(n)
    rates = np.exp(logs)
    mass = np.exp((1 - d) * logs) * exprel(rates) ** -d * (1 + np.exp(-x))
    mass *= _STEP * np.sin(np.pi * min(d, 1 - d)) / np.pi
    still = int(np.searchsorted(rates, 1e-11 / n))  # these do not decay within the sample
    return np.r_[0.0, rates[still:]], np.r_[mass[:still].sum(), mass[still:]]


def _long_fractional_sum(x: Array, d: float) -> Array:
    """Apply (1 - L)^(-d), for 0 < d < 1, in time proportional to the rows.

    Of the rows before it, a block needs only one running sum for each exponential.
    """
    (n, p), size = x.shape, _BLOCK
    with np.errstate(under="ignore"):
        rates, mass = _exponentials(d, n)
        powers = np.exp(-np.outer(rates, np.arange(size + 1)))
    powers[powers < 1e-30] = 0  # subnormal numbers are slow
    gather, decay = powers.T[-2::-1].copy(), np.tile(powers[:, -1], (p, 1))
    near = np.triu(toeplitz(fractional_weights(d, size)))
    far = mass[:, None] * powers[:, 1:]

    out = np.empty((p, n + -n % size))
    out[:, :n], out[:, n:] = x.T, 0
    blocks, count = out.reshape(p, -1, size), max(_STRETCH // p, 1)
    sums = np.zeros((count + 1, p, len(rates)))  # before each block of a stretch, and after all
    pairs = list(pairwise(sums))
    for first in range(0, blocks.shape[1], count):
        stretch = blocks[:, first : first + count].swapaxes(0, 1)
        rows, used = stretch.reshape(-1, size), len(stretch)
        np.matmul(rows, gather, out=sums[1 : used + 1].reshape(len(rows), -1))
        for before, after in pairs[:used]:
            after += before * decay
        total = rows @ near
        total += sums[:used].reshape(len(rows), -1) @ far
        stretch[:], sums[0] = total.reshape(stretch.shape), sums[used]
    return out[:, :n].T


def fractional_sum(x: Array, d: float) -> Array:
    """Apply (1 - L)^(-d), with zeros before the sample. Negative `d` differences."""
    if d == round(d):
        for _ in range(abs(round(d))):
            x = np.cumsum(x, axis=-2) if d > 0 else np.diff(x, axis=-2, prepend=0.0)
        return x
    if d > 0 and x.ndim == 2 and len(x) > _LONG:
        return _long_fractional_sum(fractional_sum(x, d // 1), d % 1)
    return causal_filter(x, fractional_weights(d, x.shape[-2]))
