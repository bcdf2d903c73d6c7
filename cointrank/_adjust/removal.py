"""What was taken out of a sample: the record, and its words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cointrank._adjust.events import Event, effects
from cointrank._adjust.request import Request
from cointrank._adjust.search import Decomposition
from cointrank._adjust.seasonal import WEEKS, Seasonal
from cointrank._display.words import listed
from cointrank._feedback import Note
from cointrank._input import dates
from cointrank._input.labels import label, listing
from cointrank._input.sample import Sample
from cointrank._numerics import Array

_NOUNS = {
    "outlier": ("an outlier", "outliers"),
    "transitory": ("a fading jump", "fading jumps"),
    "shift": ("a level shift", "level shifts"),
    "bend": ("a bend in the trend", "bends in the trend"),
}
_SEASONS = {2: "half-yearly", 4: "quarterly", 12: "monthly"}
_NAMED = 4  # the most events of a kind that a sentence dates


def seasonal_root_doubts(sample: Sample, period: int, series: Sequence[int]) -> list[str]:
    """Name the series that seem to have seasonal unit roots."""
    if not series:
        return []
    names = listing([sample.names[i] for i in series])
    return [
        Note(
            f"The seasonal pattern of {names} drifts, as it does with seasonal unit roots at "
            f"period {period}. Seasonal means cannot remove it, and it can fake a relation.",
            f"Use seasonally adjusted series, or means over {period} rows that do not overlap.",
        )
    ]


@dataclass(frozen=True, eq=False, repr=False)
class Removal:
    """The user's sample, and the seasons and events in it, in the series' own units."""

    original: Sample
    seasonal: Seasonal
    events: list[Event]
    # What was found, and left in:
    near_misses: Sequence[Event] = ()  # events beside a date that the user gave
    shocks: Sequence[Event] = ()  # innovational outliers
    refused: Sequence[Event] = ()  # trend breaks whose removal would distort some series
    distorted: Sequence[int] = ()  # those series, or the ones that a given break distorts
    seasonal_roots: tuple[int, Sequence[int]] = (0, ())  # a period, and the series with them

    def __bool__(self) -> bool:
        return bool(self.seasonal or self.events)

    @property
    def period(self) -> int:
        return self.seasonal.period

    @property
    def effects(self) -> Array:
        total = effects(self.events, self.original.values.shape)
        total += self.seasonal.at()
        return total

    def effects_at(self, rows: Array) -> Array:
        """Return the effects on these rows. After the sample, seasons and events run on."""
        (n, p), start, stop = self.original.values.shape, int(rows.min()), int(rows.max()) + 1
        seasonal = self.seasonal.extended(self.original.index, stop - n).at(rows)
        return np.asarray(effects(self.events, (stop - start, p), start)[rows - start] + seasonal)

    @property
    def bends(self) -> list[int]:
        """The rows of the trend breaks."""
        return [event.row for event in self.events if event.kind == "bend"]

    @property
    def parameters(self) -> int:
        """How many coefficients were estimated, on average for a series."""
        sizes = sum(len(event.series) for event in self.events)
        return self.seasonal.parameters + round(sizes / self.original.width)

    @property
    def note(self) -> str:
        return f"Removed beforehand: {self.words}."

    @property
    def notes(self) -> list[str]:
        """What was left in on purpose."""
        notes = self._distortion() if self.refused else []
        if self.shocks:
            one = len(self.shocks) == 1
            notes.append(
                f"{'A large shock' if one else 'Large shocks'} {self._dated(self.shocks)} "
                f"{'was' if one else 'were'} left in, since the relations may go on to undo "
                f"{'it (an innovational outlier)' if one else 'them (innovational outliers)'}."
            )
        return notes

    @property
    def doubts(self) -> list[str]:
        """What was found, is still in the series, and can give a wrong rank."""
        doubts: list[str] = [
            Note(
                f"The series have {_NOUNS[x.kind][0]} at {self._placed(x)}, beside a date that "
                "you gave, and it was left in.",
                "Check your date: it should be the first row affected.",
            )
            for x in self.near_misses
        ]
        return [
            *doubts,
            *([] if self.refused else self._distortion()),
            *seasonal_root_doubts(self.original, *self.seasonal_roots),
        ]

    def _distortion(self) -> list[str]:
        if not self.distorted:
            return []
        names = listing([self.original.names[i] for i in self.distorted])
        harm = f"{names} further than any swing in the data, and away from a straight line"
        advice = (
            "The growth rates may drift, as in I(2) series: try fewer series, or their changes."
        )
        if not self.refused:
            return [Note(f"Removing the trend breaks moves {harm}.", advice)]
        when = listed([self._row(x.row) for x in sorted(self.refused, key=lambda x: x.row)])
        statement = f"The trend seems to break at {when}. That was left in, as its removal would"
        return [Note(f"{statement} move {harm}.", advice)]

    @cached_property
    def sample(self) -> Sample:
        """The adjusted sample, with a note of what it lacks."""
        if not self:
            return self.original
        values = self.effects
        np.subtract(self.original.values, values, out=values)
        sample = self.original.with_values(values, [self.note])
        # A copy, so that no cycle of references keeps long series in memory.
        return replace(sample, removed=replace(self), removed_rows=None)

    def date(self, row: int) -> str:
        """Write a row's date, by its quarter or month if that is the data's frequency."""
        date, season = self.original.index[row], self.original.season
        if isinstance(date, pd.Timestamp) and season and season[0] in (4, 12):
            return f"{date.year}Q{date.quarter}" if season[0] == 4 else f"{date:%Y-%m}"
        return label(date)

    def names(self, event: Event) -> list[str]:
        """Return the names of the series that an event moves."""
        return [self.original.names[i] for i in event.series]

    def _row(self, row: int) -> str:
        return self.date(row) if self.original.named else f"row {self.date(row)}"

    def _placed(self, event: Event) -> str:
        count, p = len(event.series), self.original.width
        where = listing(self.names(event)) if count < 3 else f"{count} series"
        return f"{self._row(event.row)} ({'all series' if count == p > 1 else where})"

    def _dated(self, events: Sequence[Event]) -> str:
        if len(events) <= _NAMED:
            return f"at {listed([self._placed(event) for event in events])}"
        span = f"{self.date(events[0].row)} and {self.date(events[-1].row)}"
        return f"between {span}" if self.original.named else f"between rows {span}"

    def _seasonal_words(self) -> list[str]:
        season, period = self.original.season, len(self.seasonal.means)
        parts = [] if self.seasonal.years is None else ["a yearly cycle"]
        if season and season[0] == period:
            parts.append(f"{_SEASONS[period]} seasonal means")
        elif period == WEEKS and dates.calendar(self.original.index) is not None:
            parts = [f"a yearly cycle of seasonal means of period {period}"]
        elif period:
            parts.append(f"seasonal means of period {period}")
        return parts

    @property
    def words(self) -> str:
        """List what was removed, for use in a sentence."""
        parts = self._seasonal_words()
        for kind, (one, many) in _NOUNS.items():
            if events := [event for event in self.events if event.kind == kind]:
                count = f"{len(events)} " if len(events) > _NAMED else ""
                parts.append(f"{count}{one if len(events) == 1 else many} {self._dated(events)}")
        if len(parts) > 2:
            return f"{'; '.join(parts[:-1])}; and {parts[-1]}"
        return listed(parts) if parts else ""


def _standardized(sample: Sample) -> Array:
    """Return the series from 0, in standard deviations of their changes."""
    y = sample.values - sample.values[0]
    y /= sample.scale
    return y


def remove(sample: Sample, asked: Request) -> Removal:
    """Search the sample as asked."""
    parts = Decomposition(_standardized(sample), sample.exog, asked).run()

    def in_units(events: Sequence[Event]) -> list[Event]:
        return [
            event._replace(sizes=tuple(event.sizes * sample.scale[list(event.series)]))
            for event in sorted(events, key=lambda event: (event.row, event.kind))
        ]

    events, shocks = in_units(parts.events), in_units(parts.shocks)
    given = np.array([x.row for x in events if x.given])
    unwanted = [x for x in [*events, *shocks] if not x.given and x.kind not in asked.sought]
    return Removal(
        sample,
        parts.seasonal.times(np.diag(sample.scale)),
        [x for x in events if x not in unwanted],
        [x for x in unwanted if np.isin(np.abs(x.row - given), (1, 2, 3)).any()],
        [x for x in shocks if x not in unwanted],
        in_units(parts.refused),
        parts.distorted,
        parts.seasonal_roots,
    )


def resized(sample: Sample, events: Sequence[Event]) -> Array:
    """Return the sample's series without these shifts and trend breaks, sized anew."""
    breaks = [(event.row, event.kind) for event in events]
    asked = Request(cycles=[], imposed=False, outliers=[], breaks=breaks, sought=())
    return remove(sample, asked).sample.values
