"""What a search of the series yields."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cointrank._adjust.events import Event
from cointrank._adjust.seasonal import Seasonal
from cointrank._numerics import Array

_CONVERGED = 0.2  # in standard deviations of the changes
_NEGLIGIBLE = 1e-5  # a weight that only rounding keeps from 0


class Components(NamedTuple):
    """The seasons and events, in the units of the series that were searched."""

    seasonal: Seasonal
    events: list[Event]
    rank: int = 0  # of the model that gave the events their sizes
    shocks: Sequence[Event] = ()  # innovational outliers, which are not to be removed
    refused: Sequence[Event] = ()  # trend breaks whose removal would distort the series
    distorted: Sequence[int] = ()  # those series, or the ones that a given break distorts
    seasonal_roots: tuple[int, Sequence[int]] = (0, ())  # a period, and the series with them

    @property
    def outline(self) -> tuple[object, ...]:
        return tuple(sorted((x.row, x.kind) for x in self.events))

    def has_converged(self, last: "Components") -> bool:
        """Tell whether dates, kinds and shifts have settled: the model rests on the shifts."""
        gap = np.zeros(self.seasonal.means.shape[1])
        for sign, events in ((1, self.events), (-1, last.events)):
            for x in (x for x in events if x.kind == "shift"):
                gap[list(x.series)] += sign * np.array(x.sizes)
        return self.outline == last.outline and bool(np.abs(gap).max() < _CONVERGED)

    def times(self, matrix: Array) -> "Components":
        """Return the components of the series times a matrix."""

        def reached(series: Sequence[int]) -> tuple[int, ...]:
            return tuple(
                np.flatnonzero(np.abs(matrix[list(series)]).sum(axis=0) > _NEGLIGIBLE).tolist()
            )

        def mapped(event: Event) -> Event:
            sizes, series = (
                np.array(event.sizes) @ matrix[list(event.series)],
                reached(event.series),
            )
            return event._replace(series=series, sizes=tuple(sizes[list(series)]))

        period, roots = self.seasonal_roots
        return self._replace(
            seasonal=self.seasonal.times(matrix),
            events=[*map(mapped, self.events)],
            shocks=[*map(mapped, self.shocks)],
            refused=[*map(mapped, self.refused)],
            distorted=reached(self.distorted),
            seasonal_roots=(period, reached(roots)),
        )
