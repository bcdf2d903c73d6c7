"""Filters for what all the series share. One filter for all keeps every relation as it is."""

import math

import numpy as np

from cointrank._numerics import Array, dynamics
from cointrank._numerics.autocov import mean_autocorrelation
from cointrank._numerics.dynamics import RANDOM_WALK, Dynamics
from cointrank._numerics.linalg import combine, sum_of_products

_WINDOWS = (3, 4, 6, 12)
_ENOUGH = 5000  # rows, to see that some series is no moving average
_DAMPING = 0.9  # a window apart: an exact inverse would pile up the data's rounding


def _innovations(steps: Array, lags: int) -> Array:
    """Return the variance of each series' errors in an autoregression of order 1 or 2."""
    x = steps - steps.mean(axis=0)
    c0, c1, c2 = (sum_of_products(x[j:], x[: len(x) - j]) for j in range(3))
    first = c1 / c0
    second = (c2 / c0 - first**2) / (1 - first**2) * (lags > 1)
    return np.asarray(c0 * (1 - first**2) * (1 - second**2))


def _unaveraged(steps: Array, window: int) -> Array:
    """Undo a moving sum of changes, and remove what its unknown start leaves behind."""
    from scipy.signal import lfilter  # slow to import, and seldom needed

    time, drift = np.arange(len(steps)), steps.mean(axis=0)
    rate, phase = _DAMPING ** (1 / window), time % window
    x = lfilter([1, -rate], np.r_[1, np.zeros(window - 1), -_DAMPING], steps - drift, axis=0)
    decay = np.maximum(rate ** np.minimum(time, 5000), 1e-30)
    start = np.array([np.bincount(phase, own * decay) for own in x.T]) / np.bincount(
        phase, decay**2
    )
    start -= start.mean(axis=1, keepdims=True)
    return np.asarray(x - start.T[phase] * decay[:, None] + drift / window)


def without_averaging(y: Array) -> tuple[Array, int]:
    """If every series is a moving average over one window, undo that; give the window, or 0."""
    first = np.diff(y[:_ENOUGH], axis=0)
    if mean_autocorrelation(first - first.mean(axis=0), 1).min() < 0.4:
        return y, 0
    steps = np.diff(y, axis=0)
    steps -= (drift := steps.mean(axis=0))
    plain, best, chosen = _innovations(steps, 2), 0.0, (y, 0)
    for window in (w for w in _WINDOWS if 6 * w < len(y)):
        undone = _unaveraged(steps + drift, window)
        gain = len(y) * np.log(plain / _innovations(undone, 1)).min()
        if (gain := gain - 2 * window - math.log(len(y))) > best:
            best, chosen = gain, (np.vstack([0 * drift, undone.cumsum(axis=0)]), window)
    return chosen


def reversals(y: Array, trends: Array, autocorrelation: Array) -> Dynamics:
    """Return the model of ``y @ trends`` if their changes tend to reverse; else a random walk.

    Only such a model is undone. That smooths the series, which lags can absorb; undoing
    persistence would make the less persistent trends look stationary.
    """
    if autocorrelation.mean() > -max(1 / math.sqrt(len(y) * trends.shape[1]), 0.02):
        return RANDOM_WALK
    x = combine(y, trends)
    x /= np.diff(x, axis=0).std(axis=0)
    model = dynamics.fit(x, allow_stationary=True)
    return model if 0 < model.d <= 1 and model.has_reversals else RANDOM_WALK
