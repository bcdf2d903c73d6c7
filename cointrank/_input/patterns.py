"""Patterns in one column's numbers that no stochastic trend would leave.

`screen` reads a few rows of every column, and only those that it flags are looked at closely.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cointrank._input.codes import timeline
from cointrank._numerics import Array

_GROWTH = 3.0  # over a smaller range, an exponential is hard to tell from a line
_NINES = [10.0**k - last for k in range(2, 11) for last in (1, 0.1, 0.01)]
# Of missing data, with either sign: surveys' codes, and the fill values of binary formats.
_MARKS = np.array([*_NINES, 777, 7777, 888, 8888, 998, 9998, 2**15 - 1, 2**15, 1e20, 1e30])
_WEAK_MARKS = np.array([0.0, -1.0, -9.0])  # these are often true values
_SUSPECT_CENTS = np.unique(np.rint(100 * np.r_[_MARKS, -_MARKS, _WEAK_MARKS, 1, np.inf]))
_BLOCK = 64
# Weights on the sums in `screen`. A walk's second differences come in opposite pairs.
_REGULAR = np.array(
    [
        [-1, 0, 0.25, 0.02, 0, 0],  # they come alone, as where lines join, or are tiny
        [0, 1, -0.25, 0, 0, 0],  # they persist, as a spline's do
        [0, 0, 0, 0, 1, 0],  # the level often stands still
        [0, 0, 0, 0, 0, 1],  # the change often repeats
    ]
).T
_REGULAR_SHARES = np.array([0, 0, 0.45, 0.7])
# The inverse of the (1, 4, 1) over which a cubic's knot is spread in its fourth differences.
_UNSPREAD = (3**0.5 - 2) ** np.abs(np.arange(-4, 5))


def _shortest_freeze(nobs: int) -> int:
    return max(nobs // 10, 12)


class Signs(NamedTuple):
    """For each series, what a glance shows. No pattern is looked for without its sign."""

    regular: Any  # changes that repeat, vanish or bend smoothly
    still: Any  # the same value at three distant rows
    coded: Any  # a range that ends as a dummy's, a calendar's or a mark's for missing data does
    growing: Any  # a positive level that multiplies, and does so late


def screen(y: Array, low: Array, high: Array) -> Array:
    """Return `Signs` on a new first axis, for `y` of shape (..., n, p) with these ranges."""
    y = y.swapaxes(-1, -2)
    n = y.shape[-1]
    start = max(n - _BLOCK, 0) // 2
    steps = y[..., start + 1 : start + _BLOCK] - y[..., start : min(start + _BLOCK, n) - 1]
    second_diffs = steps[..., 1:] - steps[..., :-1]
    steps, second_diffs, before = steps[..., 2:], second_diffs[..., 1:], second_diffs[..., :-1]
    pairs = second_diffs * before
    terms = np.array(
        [np.abs(pairs), pairs, second_diffs * second_diffs, steps * steps, steps == 0, pairs == 0]
    )
    verdicts = _REGULAR_SHARES * pairs.shape[-1] <= terms.sum(axis=-1).T @ _REGULAR
    coarse = y[..., :: _shortest_freeze(n) // 3]
    same = coarse[..., 1:] == coarse[..., :-1]
    ends = np.rint(np.array([low, high]) * 100)
    coded = _SUSPECT_CENTS.take(_SUSPECT_CENTS.searchsorted(ends), mode="clip") == ends
    first, last = y[..., 0], y[..., -1]
    return np.array(
        [
            verdicts.any(axis=-1).T,
            (same[..., 1:] & same[..., :-1]).any(axis=-1),
            coded[0] | coded[1],
            (low > 0) & (last > _GROWTH * first) & (2 * y[..., n // 2] < first + last),
        ]
    )


def _middle(x: Array) -> float:
    return float(np.partition(x, len(x) // 2)[len(x) // 2])


def is_dummy(y: Array, low: float, high: float) -> bool:
    """Tell whether a column is an indicator, perhaps centred, or zero but for a few blips."""
    if np.count_nonzero((y[:_BLOCK] > low) & (y[:_BLOCK] < high) & (y[:_BLOCK] != 0)):
        return False
    extreme = int(np.count_nonzero((y == low) | (y == high)))
    if extreme == len(y):
        return low == 0 or high == 0 or round(high - low, 9) in (1, 2)  # unlike a peg's two rates
    return low < 0 < high and 10 * extreme < len(y) and extreme == int(np.count_nonzero(y))


def counts_regimes(y: Array) -> bool:
    """Tell whether a column numbers a few regimes, or counts the rows since a break."""
    steps = np.diff(y)
    if y[0] not in (0, 1) or not ((steps == 0) | (steps == 1)).all():
        return False
    return bool(0 < np.count_nonzero(np.diff(steps)) <= len(y) / 10)


def is_calendar(y: Array, steps: Array, low: float, high: float) -> bool:
    """Tell whether a column counts rows or dates, or goes round as months and weekdays do."""
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if not rises + falls or 3 * min(rises, falls) > rises + falls + 3:
        return False
    moves = steps[steps != 0] if rises >= falls else -steps[steps != 0]
    usual, back = _middle(moves), moves[moves < 0]
    whole = bool((y == np.rint(y)).all())
    even = whole and np.mean(moves == usual) > 0.6
    if len(back):
        return bool(even and low >= 0 and high <= 366 and back.max() < -(high - low) / 2)
    if even and len(moves) == len(steps) and (usual == 1 or usual % 60 == 0):
        return True
    if whole and (moves == 1).all() and _knot_spacing(np.abs(steps), 0.0):
        return True
    if low < 1200 or np.mean(np.abs(moves - usual) < 0.15 * usual) < 0.6:
        return False
    line = timeline(pd.Index(y))
    return line is not None and line.sure and line.times.dtype.kind != "f"


def missing_marks(y: Array) -> Array | None:
    """Return the rows that hold a code such as -999, far from the other values."""
    strong = np.isin(np.abs(y).round(4), _MARKS.round(4))
    coded = strong | np.isin(y, _WEAK_MARKS)
    rest = y[~coded]
    moves = np.abs(np.diff(rest))
    if np.count_nonzero(moves) < 5:
        return None
    margin = 10 * moves.sum() / np.count_nonzero(moves)
    rows = np.flatnonzero(coded & ((y < rest.min() - margin) | (y > rest.max() + margin)))
    return rows if len(rows) >= 3 or strong[rows].any() else None


def frozen_stretch(y: Array, low: float, high: float) -> tuple[int, int] | None:
    """Return the first and last row of a long standstill in a series that otherwise moves."""
    n = len(y)
    edges = np.concatenate([[-1], np.flatnonzero(y[1:] != y[:-1]), [n - 1]])
    lengths = edges[1:] - edges[:-1]
    longest = int(lengths.argmax())
    first, last, length = int(edges[longest]) + 1, int(edges[longest + 1]), lengths[longest]
    if length < _shortest_freeze(n):
        return None
    # Administered prices and pegs stand still as a rule: their changes are rare everywhere.
    others = lengths[lengths < _shortest_freeze(n)]
    moving = len(others) / max(others.sum(), 1)
    if len(others) < max(5, n / 100) or moving < (0.2 if 2 * length > n else 0.6):
        return None
    if n * (1 - moving) ** length > 1e-6:
        return None
    # A rate that sinks to its floor and rests there is no fault of the data.
    near = 0.1 * (high - low)
    beside = y[max(first - 1, 0) : last + 2]
    resting = abs(low) < near and y[first] < low + near and beside.max() < low + 4 * near
    return None if resting and 4 * length < 3 * n else (first, last)


def _knot_spacing(size: Array, share: float) -> int | None:
    """Return the rows between the entries that stand out, if these come evenly spaced."""
    knots = np.flatnonzero(size * size.sum() > share * (size @ size))
    if not 6 <= len(knots) <= len(size) / 2 + 1:
        return None
    gaps = knots[1:] - knots[:-1]
    usual = int(np.bincount(gaps).argmax())
    if usual < 2 or 2 * len(knots) * usual < len(size):
        return None
    errors = np.abs(gaps - usual * np.rint(gaps / usual).clip(min=1))
    for slack in (0, usual // 7):  # months differ in their number of days
        misses = int((errors > slack).sum())
        chance = ((2 * slack + 1) / usual) ** max(len(gaps) - 2 * misses, 0)
        if misses <= 0.15 * len(gaps) and chance < 1e-4:
            return usual
    return None


def is_smooth(steps: Array) -> bool:
    """Tell whether each change is much like the last, as a spline's are."""
    centred = steps - steps.mean()
    return bool(centred[1:] @ centred[:-1] > 0.7 * (centred @ centred))


def _divided_differences(y: Array, times: Array | None, order: int) -> Array:
    for k in range(1, order + 1):
        y = y[1:] - y[:-1]
        if times is not None:
            y /= times[k:] - times[:-k]
    return y


def interpolation(y: Array, steps: Array, times: Array | None) -> tuple[str, int] | None:
    """Return how a series was filled in from a lower frequency, and the rows per true value.

    The rows' `times`, where these are uneven, count only for a smooth series.
    """
    if spacing := _knot_spacing(np.abs(steps), 0.0):
        return "by repeating each value", spacing
    smooth = len(y) > 30 and is_smooth(steps)
    for clock in [None, times] if smooth and times is not None else [None]:
        if spacing := _knot_spacing(np.abs(_divided_differences(y, clock, 2)), 0.12):
            return "along straight lines", spacing
        if smooth:
            fourth_diffs = np.convolve(_divided_differences(y, clock, 4), _UNSPREAD, "valid")
            if spacing := _knot_spacing(np.abs(fourth_diffs), 0.12):
                return "by a spline", spacing
    return None


def is_exponential(y: Array) -> bool:
    """Tell whether a growing series grows steadily, with shocks that rise with its level."""
    logs, n = np.log(y), len(y)
    # Means over parts of the sample are free of seasons and noise.
    parts = min(n // 2, 12)
    means = logs[n % parts :].reshape(parts, -1).mean(axis=1)
    growth, gains = np.diff(means), np.diff(np.exp(means - means[0]))
    if growth.mean() * np.sqrt(len(growth)) < 4 * growth.std():
        return False
    if growth.std() * gains.mean() > 0.85 * gains.std() * growth.mean():  # logs are no straighter
        return False
    half = len(gains) // 2
    if gains[-half:].sum() < 1.6 * gains[:half].sum():
        return False
    # Second differences, lest a quadratic trend or an I(2) series pass for exponential.
    shocks, third = np.abs(np.diff(y, 2)), max(n // 3, 4)
    rise = np.exp(logs[-third:].mean() - logs[:third].mean())
    if _middle(shocks[-third:]) <= np.sqrt(rise) * _middle(shocks[:third]):
        return False
    # Box and Cox's likelihood ratio of logs to levels, with Laplace shocks.
    in_logs = np.abs(np.diff(logs, 2)).sum() * np.exp(logs.mean())
    return bool(shocks.sum() > in_logs * np.exp(2 / n))
