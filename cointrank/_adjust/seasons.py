"""Seasonal means: the test for them, their size, and a check for seasonal unit roots."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, ndtri

from cointrank._adjust import regressors
from cointrank._numerics import Array
from cointrank._numerics.linalg import combine, sum_of_products

LEVEL = 0.01  # over all series and periods
_LEAST_SHARE = 0.04  # of a series' variance: weaker seasons are left, however significant
ENOUGH = 10_000  # rows, to find seasons of that share
_LAGS = 2


class Cycle(NamedTuple):
    """The number of seasons, and the season of each row."""

    period: int
    phase: Array

    def pattern(self, means: Array) -> Array:
        """Return the seasonal part of each series, given a row of means for each season."""
        return np.take(means.T, self.phase, axis=1).T


def _fit(steps: Array, cycle: Cycle, controls: Array) -> tuple[Array, Array, int]:
    """Regress changes, which end where the cycle does, on the changes of seasonal dummies.

    A constant and the orthonormal `controls` come first. Return the centred seasonal means,
    the sum of squares that they explain in each series, and their degrees of freedom.
    """
    (n, p), s = steps.shape, cycle.period
    now, before = cycle.phase[-n:], cycle.phase[-n - 1 : -1]
    moves = np.bincount(now * s + before, minlength=s * s).reshape(s, s).astype(float)
    moves += moves.T
    columns = [*steps.T, *controls.T]
    sums = np.array([np.bincount(now, x, s) - np.bincount(before, x, s) for x in columns]).T
    ends = np.zeros(s)  # the sums for the constant, which telescope
    ends[now[-1]] += 1
    ends[before[0]] -= 1
    gram = np.diag(moves.sum(axis=0)) - moves - np.outer(ends, ends) / n
    sums, overlap = sums[:, :p] - np.outer(ends, steps.mean(axis=0)), sums[:, p:]
    if controls.size:
        gram, sums = gram - overlap @ overlap.T, sums - overlap @ (controls.T @ steps)
    values, vectors = np.linalg.eigh(gram)
    identified = values > 1e-9 * n / s
    root = vectors[:, identified] / np.sqrt(values[identified])
    scores = root.T @ sums
    return root @ scores, np.square(scores).sum(axis=0), root.shape[1]


def means(y: Array, cycle: Cycle, exog: Array) -> Array:
    """Return the seasonal means that the regressors leave, a row for each season."""
    return _fit(np.diff(y, axis=0), cycle, regressors.orthonormal(exog[1:]))[0]


def _demeaned(x: Array, phase: Array) -> Array:
    """Return the series less their mean in each season."""
    counts = np.maximum(np.bincount(phase), 1)
    return np.asarray(x - np.array([(np.bincount(phase, v) / counts)[phase] for v in x.T]).T)


def _prewhitened(y: Array, cycle: Cycle) -> Array:
    """Return each series' changes net of their two lags, by the Yule-Walker equations."""
    steps = np.diff(y, axis=0)
    rest = _demeaned(steps, cycle.phase[1:])
    c0, c1, c2 = (sum_of_products(rest[j:], rest[: len(rest) - j]) for j in range(3))
    c0 = c0 * (1 + 1e-9) + 1e-300
    second = (c2 / c0 - (c1 / c0) ** 2) / (1 - (c1 / c0) ** 2)
    return np.asarray(steps[2:] - c1 / c0 * (1 - second) * steps[1:-1] - second * steps[:-2])


def _pvalues(y: Array, cycle: Cycle, exog: Array) -> Array:
    """Return each series' F test for seasonal means in its changes."""
    if exog.size:
        # A seasonal regressor's effect spreads through the whole error-correction model.
        past = [y[_LAGS - j : -1 - j] for j in range(_LAGS + 1)]
        has_room = len(y) > 5 * (exog.shape[1] + 3 * y.shape[1] + cycle.period)
        controls = regressors.orthonormal(np.hstack([exog[_LAGS + 1 :], *past * has_room]))
        steps = np.diff(y[_LAGS:], axis=0)
        steps -= combine(controls, controls.T @ steps)
    else:
        steps, controls = _prewhitened(y, cycle), exog
    steps -= steps.mean(axis=0)
    _, explained, count = _fit(steps, cycle, controls)
    df, total = (
        len(steps) - count - 1 - max(controls.shape[1], _LAGS),
        sum_of_products(steps, steps),
    )
    if min(count, df) < 1:
        return np.ones(y.shape[1])
    pvalues = fdtrc(count, df, explained / count * df / np.maximum(total - explained, 1e-200))
    return np.where(explained > _LEAST_SHARE * total, pvalues, 1.0)


def _testable(y: Array, cycles: list[Cycle]) -> list[Cycle]:
    """Return the cycles that the sample spans three times, on the rows that are tested."""
    usable = [cycle for cycle in cycles if len(y) >= 3 * cycle.period + 4]
    return [Cycle(cycle.period, cycle.phase[:ENOUGH]) for cycle in usable]


def detect(y: Array, cycles: list[Cycle], exog: Array) -> Cycle | None:
    """Return the cycle that some series clearly follows, if any; a longer one must add to it."""
    period, y, exog, usable = 0, y[:ENOUGH], exog[:ENOUGH], _testable(y, cycles)
    for cycle in sorted(usable, key=lambda cycle: cycle.period):
        if _pvalues(y, cycle, exog).min() * y.shape[1] * len(usable) < LEVEL:
            period, y = cycle.period, y - cycle.pattern(means(y, cycle, exog))
    return next((cycle for cycle in cycles if cycle.period == period), None)


def unit_roots(y: Array, cycles: list[Cycle], exog: Array) -> tuple[int, list[int]]:
    """Return a period, and the series that seem to have seasonal unit roots at it, if any do.

    Their seasonal movement is better predicted by the last cycle's than by its mean: net of
    the means, its autocorrelation a cycle apart is significant, and exceeds one half.
    """
    steps = regressors.changes(y[:ENOUGH], exog[:ENOUGH])
    sums = steps.cumsum(axis=0)
    for s, phase in _testable(y, cycles):
        # Without its moving average, a smooth series has no autocorrelation a cycle apart.
        x = steps[s // 2 + 1 :][: len(steps) - s] - (sums[s:] - sums[:-s]) / s
        if not (sum_of_products(x[s:], x[:-s]) > sum_of_products(x[s:], x[s:]) / 3).any():
            continue
        x = _demeaned(x, phase[s // 2 + 2 :][: len(x)])
        products, squares = x[s:] * x[:-s], (np.square(x[s:]) + np.square(x[:-s])) / 2
        critical = -ndtri(LEVEL / y.shape[1]) * np.linalg.norm(products, axis=0)
        drifts = products.sum(axis=0) > np.maximum(squares.sum(axis=0) / 2, critical)
        if drifts.any():
            return s, np.flatnonzero(drifts).tolist()
    return 0, []
