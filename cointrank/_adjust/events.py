"""Dated events, and the paths that they add to the series.

The kinds have their public names. In the literature "outlier" is an additive outlier,
"transitory" a temporary change, "shift" a level shift, and "bend" a trend break.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cointrank._numerics import Array

JUMPS, BREAKS = ("outlier", "transitory"), ("shift", "bend")
_KINDS: dict[float | None, str] = {None: "bend", 0: "outlier", 1: "shift"}
_LONGEST_DECAY = 400  # rows, after which nothing is left of the slowest temporary change


class Event(NamedTuple):
    """A jump at `row`, of which the share `decay` remains a row later; if None, a trend break."""

    row: int
    decay: float | None
    series: tuple[int, ...] = ()
    sizes: tuple[float, ...] = ()  # one for each of `series`
    pvalue: float = 1.0
    given: bool = False  # whether the user named the date

    @property
    def kind(self) -> str:
        return _KINDS.get(self.decay, "transitory")

    def end(self, nobs: int) -> int:
        """Return the row from which the event has no effect, or else `nobs`."""
        if self.decay in (None, 1):
            return nobs
        return min(self.row + (_LONGEST_DECAY if self.decay else 1), nobs)

    def _response(self, first: int, stop: int) -> Array | float:
        """Return the effect of size 1 on the rows first:stop, which the event must reach."""
        if self.decay in (0, 1):
            return 1.0
        elapsed = np.arange(first - self.row, stop - self.row, dtype=float)
        return elapsed + 1 if self.decay is None else self.decay**elapsed

    def path(self, nobs: int, start: int = 0) -> Array:
        """Return the effect of an event of size 1, on the rows start:nobs."""
        path = np.zeros(nobs - start)
        if (first := max(self.row, start)) < (stop := self.end(nobs)):
            path[first - start : stop - start] = self._response(first, stop)
        return path


def effects(events: Iterable[Event], shape: tuple[int, ...], start: int = 0) -> Array:
    """Return what the events add to the series, on `shape[0]` rows from `start`."""
    total = np.zeros(shape, order="F")
    for event in events:
        if (first := max(event.row, start)) < (stop := event.end(start + shape[0])):
            path = event.path(stop, first)
            for i, size in zip(event.series, event.sizes, strict=True):
                total[first - start : stop - start, i] += size * path
    return total


def drift(y: Array) -> Array:
    """Return the median change of each series, on which events have little effect."""
    every = len(y) // 2000 + 1
    return np.asarray(np.median(y[1::every] - y[:-1:every], axis=0))


def without(y: Array, events: list[Event], start: int = 0) -> Array:
    """Return series that begin at row `start`, less the events; `y` itself if there are none."""
    if not events:
        return y
    total = effects(events, y.shape, start)
    return np.subtract(y, total, out=total)
