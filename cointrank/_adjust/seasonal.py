"""The seasonal part of the series: seasonal means, a smooth yearly cycle, or both."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cointrank._adjust import seasons, yearly
from cointrank._adjust.request import Request
from cointrank._adjust.seasons import Cycle
from cointrank._input import dates
from cointrank._numerics import Array

WEEKS = 52


@dataclass(frozen=True, eq=False)
class Seasonal:
    """The `means` of each season of a `cycle`, and the `amplitudes` of harmonics in `years`.

    Both have a column for each series, and no rows if that part is absent.
    """

    means: Array
    amplitudes: Array
    cycle: Cycle | None = None
    years: Array | None = None

    @classmethod
    def none(cls, series: int) -> "Seasonal":
        return cls(np.empty((0, series)), np.empty((0, series)))

    def __bool__(self) -> bool:
        return self.cycle is not None or self.years is not None

    @property
    def period(self) -> int:
        """The number of seasons; or the rows in a year, for a yearly cycle alone; or 0."""
        if self.cycle is None and self.years is not None:
            return yearly.rows_a_year(self.years)
        return len(self.means)

    @property
    def parameters(self) -> int:
        return max(len(self.means) - 1, 0) + len(self.amplitudes)

    def times(self, matrix: Array) -> "Seasonal":
        """Return the seasonal part of the series times a matrix."""
        return replace(self, means=self.means @ matrix, amplitudes=self.amplitudes @ matrix)

    def at(self, rows: Array | slice = slice(None)) -> Array | float:
        """Return the effect on each series."""
        total: Array | float = 0.0
        if self.cycle is not None:
            total = Cycle(self.cycle.period, self.cycle.phase[rows]).pattern(self.means)
        if self.years is not None:
            total += yearly.pattern(self.years[rows], self.amplitudes)
        return total

    def removed_from(self, y: Array) -> Array:
        """Return the series without it: `y` itself, if there is nothing to remove."""
        if not self:
            return y
        pattern = np.asarray(self.at())
        return np.subtract(y, pattern, out=pattern)

    def extended(self, index: pd.Index, steps: int) -> "Seasonal":
        """Return the same pattern on the sample's labels, and on so many that follow them."""
        if not self or steps < 1:
            return self
        longer, cycle, years = index.append(dates.following(index, steps)), self.cycle, self.years
        if cycle is not None:
            phase = dates.phases(longer, cycle.period)
            if (phase[: len(index)] != cycle.phase).any():  # the seasons go by row
                later = (cycle.phase[-1] + np.arange(1, steps + 1)) % cycle.period
                phase = np.append(cycle.phase, later)
            cycle = Cycle(cycle.period, phase)
        if years is not None:
            years = yearly.years(dates.calendar(longer))
        return replace(self, cycle=cycle, years=years)


def estimate(y: Array, exog: Array, request: Request) -> Seasonal:
    """Return the seasonal part of series that are free of jumps."""
    seasonal = Seasonal.none(y.shape[1])

    def with_means(cycle: Cycle | None) -> Seasonal:
        if cycle is None:
            return seasonal
        return replace(seasonal, cycle=cycle, means=seasons.means(y, cycle, exog))

    if request.imposed:
        return with_means(request.cycles[0])
    # A few harmonics describe a year more precisely than a mean for each week, so they go first.
    weekly = request.years is not None and [c.period for c in request.cycles] == [WEEKS]
    if not weekly:
        seasonal = with_means(seasons.detect(y, request.cycles, exog))
    if request.years is not None:
        with suppress(np.linalg.LinAlgError):
            amplitudes = yearly.detect(seasonal.removed_from(y), request.years, exog)
            if amplitudes is not None:
                seasonal = replace(seasonal, amplitudes=amplitudes, years=request.years)
    if weekly:
        y = seasonal.removed_from(y)
        seasonal = with_means(seasons.detect(y, request.cycles, exog))
    return seasonal
