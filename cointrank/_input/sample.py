"""The checked sample that every model starts from."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from cointrank._input import checks, dates
from cointrank._input.labels import default_names, label
from cointrank._numerics import Array, linalg


class Removed(Protocol):
    """The seasons and events that were taken out of some series."""

    def effects_at(self, rows: Array) -> Array:
        """Return what they add to the series on these rows, which may lie after the sample."""


@dataclass(eq=False, repr=False, kw_only=True)
class Sample:
    """A float64 copy of the series, in time order, complete and not collinear.

    `values` has the series in its columns, and `exog` any further regressors. `notes`
    say what was done to the data, and `doubts` what may be wrong with them. `suspect`
    gives, by position, the columns that a doubt names, and why: "exponential", "frozen",
    "interpolated", "calendar", "dummy" or "sentinel".
    """

    values: Array
    exog: Array
    exog_names: list[str] = field(default_factory=list)
    categories: dict[str, list[str]] = field(default_factory=dict)  # of exog that became dummies
    row_labels: pd.Index | None = None
    written_labels: pd.Index | None = None  # the user's index, if dates were read from it
    column_labels: pd.Index | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    suspect: dict[int, str] = field(default_factory=dict)
    dropped: int = 0
    unbroken: bool = True  # whether no row is missing between the first and the last
    source_rows: Array | None = None  # where each row stood, if any was moved or dropped
    removed: Removed | None = None  # if the values are adjusted ones
    removed_rows: Array | None = None  # where each row stood then, if any was dropped since

    @property
    def nobs(self) -> int:
        return len(self.values)

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    @property
    def named(self) -> bool:
        """Whether the user gave labels."""
        return self.column_labels is not None

    @cached_property
    def index(self) -> pd.Index:
        return pd.RangeIndex(self.nobs) if self.row_labels is None else self.row_labels

    @property
    def written_index(self) -> pd.Index:
        """The rows' labels as the user wrote them, for frames that must line up with theirs."""
        if self.written_labels is None:
            return self.index
        return self.written_labels[slice(None) if self.source_rows is None else self.source_rows]

    @cached_property
    def columns(self) -> pd.Index:
        given = self.column_labels
        return pd.Index(default_names(self.width)) if given is None else given

    @cached_property
    def names(self) -> list[str]:
        """The columns' labels as text."""
        given = self.column_labels
        return default_names(self.width) if given is None else list(map(label, given.tolist()))

    @cached_property
    def season(self) -> tuple[int, Array] | None:
        """The seasons in a year and each row's season, from 0, if the labels imply them."""
        return None if self.row_labels is None else dates.season(self.row_labels)

    @cached_property
    def rounding(self) -> Array:
        """The rounding error in each series, then in each regressor."""
        sizes = [np.abs(part).max(axis=0) for part in (self.values, self.exog)]
        return checks.ROUNDING * np.concatenate(sizes)

    @cached_property
    def step_factor(self) -> Array:
        """The triangular R with R'R the covariance of the first differences."""
        return linalg.step_factor(self.values)

    @cached_property
    def scale(self) -> Array:
        """The standard deviation of each series' first differences."""
        return np.sqrt(np.square(self.step_factor).sum(axis=0))

    @cached_property
    def whitener(self) -> Array:
        """The matrix that gives the first differences an identity covariance."""
        return np.linalg.inv(self.step_factor)

    def require_rows(self, needed: int, purpose: str) -> None:
        """Refuse a sample that is too short."""
        checks.require_rows(self.nobs, self.width, self.dropped, needed, purpose)

    def with_values(self, values: Array, notes: Iterable[str] = ()) -> "Sample":
        """Return this sample with other numbers, which are neither checked nor copied."""
        if values.shape != self.values.shape:
            raise ValueError(f"The values have shape {values.shape}, not {self.values.shape}.")
        values = np.asfortranarray(values, dtype=float).view()
        values.flags.writeable = False
        return replace(self, values=values, notes=[*self.notes, *notes], doubts=[*self.doubts])


class Prepared:
    """Data that were read already, which every model takes as its `endog`."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
