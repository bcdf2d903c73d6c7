"""One scalar model for the dynamics of several series."""

import math
from typing import Any, NamedTuple

import numpy as np

from cointrank._numerics import Array
from cointrank._numerics.filters import causal_filter, fractional_sum
from cointrank._numerics.spectral import tapered_transform

_ROOTS = np.arange(-45, 50) / 50
_MEMORY = np.arange(20, 176) / 100  # weaker memory cannot be told from none
_BINS = 300


class Dynamics(NamedTuple):
    """The model (1 - ar L) (1 - L)^d y(t) = (1 + ma L) e(t)."""

    d: float = 1.0
    ar: float = 0.0
    ma: float = 0.0

    @property
    def is_fractional(self) -> bool:
        """Whether the memory is further from 0 and 1 than short-run dynamics could put it."""
        return min(abs(self.d), abs(self.d - 1)) > 0.1

    @property
    def has_reversals(self) -> bool:
        """Whether changes are markedly negatively correlated with the last ones."""
        return self.d - 1 + self.ar + self.ma < -0.1

    def undo(self, y: Array) -> Array:
        """Return the series filtered so that trends with these dynamics become random walks.

        One scalar filter leaves every linear relation among the series as it was.
        """
        n = len(y)
        weights = fractional_sum(np.power(-self.ma, np.arange(n))[:, None], -self.d)[:, 0]
        weights[1:] -= self.ar * weights[:-1].copy()
        shocks, level = causal_filter(y - y[0], weights), weights.cumsum()
        # The unknown starting level is estimated by generalised least squares.
        shocks -= np.outer(level @ shocks / (level @ level), level).T
        return shocks.cumsum(axis=0)


RANDOM_WALK = Dynamics()


def _pooled_periodogram(y: Array) -> tuple[Array, Array, Array]:
    """Return the differences' periodogram, summed over series and averaged in narrow bands."""
    n = len(y) - 1
    count = (n - 1) // 2 - 1
    power = np.square(np.abs(tapered_transform(y, 1, 1, count))).sum(axis=1)
    starts = np.unique(((np.arange(_BINS) / _BINS) ** 2 * count).astype(int))
    widths = np.diff(starts, append=count)
    frequencies = 2 * np.pi * (starts + widths / 2 + 1) / n
    return np.add.reduceat(power, starts) / widths, frequencies, widths / count


def fit(y: Array, allow_stationary: bool) -> Dynamics:
    """Return the dynamics that the series share, by Whittle's likelihood and BIC.

    The candidates have at most two parameters: ARIMA(1, 1, 1), ARFIMA(1, d, 0) and, if
    allowed, a stationary ARMA(1, 1). Memory above 1 costs an extra parameter, since lags
    can stand in for it safely; they cannot for memory below 1. The series should be of one scale.
    """
    periodogram, frequencies, share = _pooled_periodogram(y)
    chord = 2 - 2 * np.cos(frequencies)

    def lag_gain(root: Array) -> Array:
        return (1 - root[:, None]) ** 2 + root[:, None] * chord

    ar, ma = _ROOTS[:, None], _ROOTS[None, :]
    inverse_ma = 1 / lag_gain(-_ROOTS)
    # Roots that nearly cancel a unit root or each other would hide a relation as a trend.
    families: list[tuple[Any, Any, Array, Any]] = [
        (1.0, ma, inverse_ma, (ar * ma >= 0) & (ar <= 0.9) & (ma >= -0.8)),
        (_MEMORY[None, :], 0.0, chord ** (_MEMORY[:, None] - 1), abs(ar) <= 0.5),
    ]
    if allow_stationary:
        families.append((0.0, ma, inverse_ma / chord, np.True_))
    inverse_ar = lag_gain(_ROOTS)
    information = y.size / 1.5  # the taper costs a third of it
    best, least = RANDOM_WALK, math.inf
    for d, theta, inverse, allowed in families:
        log_variance = np.log((inverse_ar * (periodogram * share)) @ inverse.T)
        log_variance -= (np.log(inverse_ar) @ share)[:, None] + np.log(inverse) @ share
        count = 1 * (ar != 0) + (theta != 0) + (np.ndim(d) > 0) + (d > 1)
        score = np.where(allowed, information * log_variance + count * math.log(y.size), np.inf)
        if score.min() < least:
            at, least = np.unravel_index(score.argmin(), score.shape), score.min()
            best = Dynamics(*(float(np.broadcast_to(x, score.shape)[at]) for x in (d, ar, theta)))
    return best
