"""What was taken out of a sample: the record, and its words."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cointrank._adjust import search
from cointrank._adjust.events import Event, effects
from cointrank._adjust.request import Request
from cointrank._adjust.seasons import Cycle
from cointrank._display.words import listed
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
_DUMMY_CHANGES = 6  # a regressor that changes no more often marks dates
_NAMED = 4  # the most events of a kind that a sentence dates


@dataclass(frozen=True, eq=False, repr=False)
class Removal:
    """The user's sample, and the seasons and events in it, in the series' own units."""

    original: Sample
    period: int
    seasonal: Array | float
    events: list[Event]
    near_misses: tuple[Event, ...] = ()  # found beside a date that the user gave, and left in
    cycle: Cycle | None = None

    def __bool__(self) -> bool:
        return bool(self.period or self.events)

    @property
    def effects(self) -> Array:
        return effects(self.events, self.original.values.shape) + self.seasonal

    def effects_at(self, rows: Array) -> Array:
        """Return the effects on these rows. After the sample, seasons and events run on."""
        (n, p), stop = self.original.values.shape, int(rows.max()) + 1
        total = effects(self.events, (max(stop, n), p))[rows]
        if self.cycle is None:
            return total
        period, phase = self.cycle
        means = np.zeros((period, p))
        means[phase] = self.seasonal
        if stop > n:
            index = self.original.index
            later = dates.phases(index.append(dates.following(index, stop - n)), period)
            by_row = (phase[-1] + np.arange(1, stop - n + 1)) % period
            phase = later if (later[:n] == phase).all() else np.append(phase, by_row)
        return np.asarray(total + means[phase[rows]])

    @property
    def bends(self) -> list[int]:
        return [event.row for event in self.events if event.kind == "bend"]

    @property
    def parameters(self) -> int:
        """How many coefficients were estimated, on average for a series."""
        sizes = sum(len(event.series) for event in self.events)
        return max(self.period - 1, 0) + round(sizes / self.original.width)

    @property
    def note(self) -> str:
        return f"Removed beforehand: {self.words}."

    @property
    def doubts(self) -> list[str]:
        return [
            f"The series have {_NOUNS[x.kind][0]} at {self._placed(x)}, beside a date that you "
            "gave, and it was left in. Check your date: it should be the first row affected."
            for x in self.near_misses
        ]

    @cached_property
    def sample(self) -> Sample:
        """The adjusted sample, with a note of what it lacks."""
        if not self:
            return self.original
        sample = self.original.with_values(self.original.values - self.effects, [self.note])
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

    def _placed(self, event: Event) -> str:
        count, p = len(event.series), self.original.width
        where = listing(self.names(event)) if count < 3 else f"{count} series"
        where = "all series" if count == p > 1 else where
        return f"{'row ' * (not self.original.named)}{self.date(event.row)} ({where})"

    @property
    def words(self) -> str:
        """List what was removed, for use in a sentence."""
        season = self.original.season
        calendar = season and season[0] == self.period
        parts = [f"seasonal means of period {self.period}"] * bool(self.period)
        if calendar:
            parts = [f"{_SEASONS[self.period]} seasonal means"]
        for kind, (one, many) in _NOUNS.items():
            own = [event for event in self.events if event.kind == kind]
            if len(own) > _NAMED:
                span = " and ".join(self.date(event.row) for event in (own[0], own[-1]))
                parts.append(
                    f"{len(own)} {many} between {'rows ' * (not self.original.named)}{span}"
                )
            elif own:
                places = listed([self._placed(event) for event in own])
                parts.append(f"{one if len(own) == 1 else many} at {places}")
        if len(parts) > 2:
            return f"{'; '.join(parts[:-1])}; and {parts[-1]}"
        return listed(parts) if parts else ""


def remove(sample: Sample, asked: Request) -> Removal:
    """Search the sample as asked."""
    y, n = (sample.values - sample.values[0]) / sample.scale, sample.nobs
    every = n // 2000 + 1
    y -= np.outer(np.median(y[1::every] - y[:-1:every], axis=0), np.arange(n)).T
    # A dummy would hide an event at its date, yet allow only for that event's first rows.
    is_dummy = (np.diff(sample.exog, axis=0) != 0).sum(axis=0) <= _DUMMY_CHANGES
    found = search.find(y, sample.exog[:, ~is_dummy], asked)
    events = [
        event._replace(sizes=tuple(event.sizes * sample.scale[list(event.series)]))
        for event in sorted(found.events, key=lambda event: (event.row, event.kind))
    ]
    given = [x.row for x in events if x.given]
    wanted = [x for x in events if x.given or x.kind in asked.sought]
    near = tuple(
        x for x in events if x not in wanted and any(0 < abs(x.row - row) < 4 for row in given)
    )
    if found.cycle is None:
        return Removal(sample, 0, 0.0, wanted, near)
    return Removal(
        sample, found.cycle.period, found.seasonal * sample.scale, wanted, near, found.cycle
    )
