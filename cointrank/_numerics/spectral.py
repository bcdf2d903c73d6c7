"""The tapered Fourier transform of Hurvich and Chen, and the local Whittle estimator."""

import math

import numpy as np
from scipy import fft

from cointrank._numerics import Array
from cointrank._numerics.filters import detrend
from cointrank._numerics.linalg import column_blocks


def _low_transform(x: Array, diff: int, count: int) -> Array:
    """Return sum_t d(t) exp(-i w_j t), t from 0, for j = 1..count and d the differences of x."""
    n, p = len(x) - diff, x.shape[1]
    out = np.empty((p, count), complex)
    direct = n < 2000 or 2 * count > n // 2 or fft.next_fast_len(n) == n
    if not direct:
        # Bluestein's convolution, cut to the frequencies wanted, is fast at any length.
        size, t = fft.next_fast_len(n + 2 * count), np.arange(n + count)
        chirp = np.exp(-1j * np.pi * (t * t % (2 * n)) / n)
        kernel = fft.fft(np.concatenate([chirp[:0:-1], chirp[: count + 1]]).conj(), size)
    for group in column_blocks(n, p):
        rows = np.diff(x[:, group].T, diff)
        rows = rows - rows.sum(axis=1, keepdims=True) / n
        if direct:
            whole = fft.rfft(rows) if count <= n // 2 else fft.fft(rows)
            out[group] = whole[:, 1 : count + 1]
            continue
        # Two real series are packed into one complex one, at a common scale.
        scale = np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
        rows /= scale
        packed = np.zeros(((len(rows) + 1) // 2, size), complex)
        packed.real[:, :n], packed.imag[: len(rows) // 2, :n] = rows[::2], rows[1::2]
        packed[:, :n] *= chirp[:n]
        packed = fft.fft(packed, overwrite_x=True)
        packed *= kernel
        both = fft.ifft(packed, overwrite_x=True)[:, n - 1 : n + 2 * count]
        plus, minus = both[:, count + 1 :], both[:, count - 1 :: -1]
        plus, minus = plus * chirp[1 : count + 1], (minus * chirp[1 : count + 1]).conj()
        pairs = np.stack([plus + minus, (plus - minus) / 1j], axis=1).reshape(-1, count)
        out[group] = pairs[: len(rows)] * (scale / 2)
    return out.T


def tapered_transform(y: Array, diff: int, taper: int, count: int) -> Array:
    """Return the transform of the tapered differences at the first `count` frequencies.

    Multiplying by h(t)^taper, with h(t) = (1 - exp(2 pi i (t - 1/2) / n)) / 2, is the same
    as differencing the plain transform across frequencies. The phase of each row is
    arbitrary; periodograms do not depend on it.
    """
    n = len(y) - diff
    w = _low_transform(y, diff, count + taper)
    for _ in range(taper):
        w = w[:-1] - np.exp(-1j * np.pi / n) * w[1:]
    return w / math.sqrt(2 * math.pi * n * math.comb(2 * taper, taper))


def log_frequencies(first: int, last: int, taper: int) -> Array:
    """Return the centred logs of the frequencies `first` to `last`, shifted for the taper."""
    logs = np.log(np.arange(first, last + 1) + taper / 2)
    return logs - logs.sum() / len(logs)


def whittle_se(logs: Array, taper: int) -> float:
    """Return Hurvich and Chen's finite-sample standard error, sqrt(Phi / (4 S))."""
    phi = math.comb(4 * taper, 2 * taper) / math.comb(2 * taper, taper) ** 2
    return math.sqrt(phi / (4 * logs @ logs))


def local_whittle(periodogram: Array, logs: Array, low: float, high: float) -> Array:
    """Return the d in [low, high] that minimises log mean(I exp(2 d logs)), by column.

    The objective is convex, so Newton's steps, kept short, converge.
    """
    powers = np.vander(logs, 3, increasing=True).T
    d = np.zeros(periodogram.shape[1])
    for damping in range(1, 200):
        total, first, second = powers @ (periodogram * np.exp(np.multiply.outer(2 * logs, d)))
        step = first * total / (2 * (second * total - first**2) + 1e-300)
        new = np.minimum(np.maximum(d - step / (1 + damping * np.abs(step)), low), high)
        if np.abs(new - d).max() < 1e-6:
            return new
        d = new
    return d


def padded_length(nobs: int) -> int:
    """Return the power of two to which Nielsen pads the differences of `nobs` rows."""
    return 1 << (nobs - 2).bit_length()


def _padded_transform(y: Array, count: int, drift: bool) -> Array:
    """Return the size of the padded differences' transform, at the first `count` frequencies."""
    n, length = len(y) - 1, padded_length(len(y))
    out = np.empty((y.shape[1], count))
    for group in column_blocks(n, y.shape[1]):
        changes = detrend(np.diff(y[:, group], axis=0), "c" if drift else "n")
        out[group] = np.abs(fft.rfft(changes.T, length)[:, 1 : count + 1])
    if drift:
        # Off the Fourier frequencies, demeaning takes this share of white noise's periodogram.
        out /= np.sqrt(1 - np.sinc(np.arange(1, count + 1) * n / length) ** 2)
    return out.T


def _untapered_whittle(transform: Array) -> Array:
    size = np.abs(transform)
    logs = log_frequencies(1, len(size), 0)
    return local_whittle((size / size.max(axis=0)) ** 2, logs, -1.5, 1.5)


def memory(y: Array, bandwidth: int, pad: bool = False, drift: bool = True) -> Array:
    """Return each series' memory d, up to about 2, from the first `bandwidth` frequencies.

    It is local Whittle on the first differences, plus one. That overstates a d below 1/2, so
    the detrended levels are used where they put d two standard errors below 1/2.

    With `pad`, the frequencies are those of `padded_length` points. A drift would leak into
    them, so it is removed unless `drift` is False.
    """
    changes = _padded_transform(y, bandwidth, drift) if pad else _low_transform(y, 1, bandwidth)
    of_levels = _untapered_whittle(_low_transform(detrend(y, "ct"), 0, bandwidth))
    is_stationary = of_levels < 0.5 - 2 * memory_se(bandwidth)
    return np.where(is_stationary, of_levels, 1 + _untapered_whittle(changes))


def memory_se(bandwidth: int) -> float:
    """Return the standard error of `memory` unpadded, which tends to 1 / (2 sqrt(bandwidth))."""
    return whittle_se(log_frequencies(1, bandwidth, 0), 0)


def padded_memory_se(bandwidth: int, nobs: int, drift: bool) -> float:
    """Return the standard error of `memory` with padding, which makes the ordinates correlated.

    Their covariances are those of white noise. The cost hardly changes beyond 300 frequencies.
    """
    count = min(bandwidth, 300)
    cycles = np.arange(1, count + 1) * (nobs - 1) / padded_length(nobs)
    in_mean = np.sinc(cycles) if drift else np.zeros(count)
    covariance = sum(
        (np.sinc(np.add.outer(cycles, other)) - np.outer(in_mean, in_mean)) ** 2
        for other in (cycles, -cycles)
    )
    logs = log_frequencies(1, count, 0)
    weights = logs / (1 - in_mean**2)
    return memory_se(bandwidth) * math.sqrt(weights @ covariance @ weights / (logs @ logs))
