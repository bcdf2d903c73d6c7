"""The checked sample that every model starts from."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, SupportsIndex

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._input import dates
from cointrank._input.dates import label
from cointrank._input.values import as_table, default_names, float_copy
from cointrank._numerics import Array
from cointrank._numerics.linalg import SingularError, require_full_rank, step_factor

_ROUNDING = 20 * np.finfo(float).eps
_LARGEST = 1e50  # fourth powers must neither overflow nor vanish


def listing(names: Iterable[str]) -> str:
    """Quote names for a message: the first few of a long list."""
    quoted = [repr(name) for name in dict.fromkeys(names)]
    if len(quoted) > 8:
        quoted[7:] = [f"{len(quoted) - 7} more"]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), quoted[-1]]))


class Sample:
    """A float64 copy of the series, in time order, complete and not collinear.

    `values` has the series in its columns, and `exog` any further regressors. `notes`
    say what was done to the data, and `doubts` what may be wrong with them.
    """

    def __init__(self, endog: Any, missing: str = "raise", exog: Any = None) -> None:
        _checks.choice(missing, "missing", ("raise", "drop"))
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self.dropped, self.unbroken = 0, True
        table = given = as_table(endog, "endog")
        self.named = isinstance(table, pd.DataFrame)
        if isinstance(table, pd.DataFrame):
            table = dates.with_dates(table)
            self.index, self.columns = table.index, table.columns
        self.width = table.shape[1]
        if 0 in table.shape:
            raise ValueError(f"endog is empty: it has {len(table)} rows of {self.width} series.")
        self.exog_names: list[str] = []
        values = float_copy(table)
        if exog is not None:
            values = np.hstack([values, self._read_exog(exog, given)])
        if self.named:
            self._refuse_numeric_dates(values)
            self._require_distinct_names()
            values = self._in_time_order(values)
        low, high = values.min(axis=0), values.max(axis=0)
        if not (np.isfinite(low) & np.isfinite(high)).all():
            values = self._complete_rows(values, missing)
            low, high = values.min(axis=0), values.max(axis=0)
        values = np.asfortranarray(values)
        values.flags.writeable = False
        self.values, self.exog = values[:, : self.width], values[:, self.width :]
        self.nobs = len(values)
        self.require_rows(max(self.width + 5, 10), f"{self.width} series")
        self._require_variation(low, high)
        if self.named and (row := dates.longest_gap(self.index)) is not None:
            self._doubt_gap(row)

    @cached_property
    def index(self) -> pd.Index:
        return pd.RangeIndex(self.nobs)

    @cached_property
    def columns(self) -> pd.Index:
        return pd.Index(default_names(self.width))

    @cached_property
    def names(self) -> list[str]:
        """The columns' labels as text."""
        return [label(column) for column in self.columns]

    @cached_property
    def whitener(self) -> Array:
        """The matrix that gives the first differences an identity covariance."""
        return np.linalg.inv(self.step_factor)

    def require_rows(self, needed: int, purpose: str) -> None:
        """Refuse a sample that is too short."""
        if self.nobs < needed:
            remedy = "Use a longer sample or fewer series."
            if self.width > self.nobs + self.dropped:
                remedy = "There are more columns than rows: if the series are in rows, transpose."
            after = f" after dropping {self.dropped:,} with missing values" if self.dropped else ""
            raise ValueError(
                f"At least {needed:,} rows are needed for {purpose}, and there are "
                f"{self.nobs:,}{after}. {remedy}"
            )

    def _name(self, column: SupportsIndex) -> str:
        return [*self.names, *self.exog_names][column]

    def _read_exog(self, exog: Any, endog: pd.DataFrame | Array) -> Array:
        table = as_table(exog, "exog")
        names = [f"x{i + 1}" for i in range(table.shape[1])]
        if isinstance(exog, pd.DataFrame | pd.Series) and isinstance(table, pd.DataFrame):
            aligned = not isinstance(endog, pd.DataFrame) or table.index.equals(endog.index)
            table = dates.with_dates(table)
            if getattr(exog, "name", "") is not None:
                names = [label(column) for column in table.columns]
            if self.named and (not aligned or dates.is_dated(table.index)):
                if table.index.has_duplicates or not self.index.isin(table.index).all():
                    raise ValueError(
                        "exog must have one row for each label in the index of endog. Give "
                        "both the same index, or pass exog as an array in the same order."
                    )
                table = table.reindex(self.index)
        if len(table) != len(endog):
            raise ValueError(f"exog has {len(table)} rows and endog {len(endog)}. Make them equal.")
        self.exog_names = names
        return float_copy(table, allow_bool=True)

    def _refuse_numeric_dates(self, values: Array) -> None:
        for name, column in zip(self.names, values.T, strict=False):
            if dates.counts_time(name, column):
                raise ValueError(
                    f"Column {name!r} looks like dates held as numbers. Convert it with "
                    "pd.to_datetime, or make it the index; if it is a series, rename it."
                )

    def _require_distinct_names(self) -> None:
        if len(set(self.names)) < self.width:
            twice = next(name for name in self.names if self.names.count(name) > 1)
            raise ValueError(
                f"The column name {twice!r} occurs more than once. Rename or drop one."
            )

    def _in_time_order(self, values: Array) -> Array:
        if dates.is_dated(self.index) and self.index.hasnans:
            undated = self.index.isna() & ~np.isnan(values[:, : self.width]).all(axis=1)
            if undated.any():
                raise ValueError(
                    f"Row {undated.argmax()} has values but no date. Give it one, or remove it."
                )
        order = dates.time_order(self.index)
        if order is None:
            return values
        self.notes.append("The rows were sorted into time order.")
        self.index = self.index[order]
        return values[order]

    def _complete_rows(self, values: Array, missing: str) -> Array:
        self.nobs = len(values)
        infinite, absent = np.isinf(values), np.isnan(values)
        if infinite.any():
            raise ValueError(
                f"{self._first(infinite, 'is infinite')}, as after taking the log of zero. "
                "Correct it, or replace it with NaN and pass missing='drop'."
            )
        if (empty := absent.all(axis=0)).any():
            raise ValueError(f"Column {self._name(empty.argmax())!r} has no values. Drop it.")
        kept = np.flatnonzero(~absent.any(axis=1))
        self.dropped = len(values) - len(kept)
        if missing == "raise":
            raise ValueError(
                f"{self._first(absent, 'has a missing value (NaN)')}; {self.dropped:,} of "
                f"{len(values):,} rows are incomplete. Pass missing='drop' to leave them out."
            )
        self.nobs, self.index = len(kept), self.index[kept]
        self.require_rows(2, "any estimate")
        self.notes.append(f"Rows dropped for missing values: {self.dropped:,}.")
        runs = np.diff(kept) - 1
        self.unbroken = not runs.any()
        if runs.max() > (10 if dates.is_dated(self.index) else 5):
            self._doubt_gap(int(runs.argmax()))
        return values[kept]

    def _first(self, where: Array, what: str) -> str:
        row, column = np.unravel_index(where.argmax(), where.shape)
        key = self.index[row]
        place = f"row {row}" if key is pd.NaT else label(key)
        return f"Column {self._name(column)!r} {what} at {place}"

    def _doubt_gap(self, row: int) -> None:
        self.unbroken = False
        self.doubts[:] = [
            f"The sample has a gap between {label(self.index[row])} and "
            f"{label(self.index[row + 1])}, and the rows on either side are treated as "
            "neighbours. Fill the gap, or use the period on one side of it."
        ]

    def _require_variation(self, low: Array, high: Array) -> None:
        """Refuse constant and collinear series, judged against their own rounding."""
        magnitude = np.maximum(high, -low)
        self.rounding = _ROUNDING * magnitude
        if (flat := high - low <= self.rounding).any():
            names = listing(self._name(i) for i in np.flatnonzero(flat))
            raise ValueError(f"Column {names} is constant. Drop it.")
        if (extreme := (magnitude > _LARGEST) | (magnitude < 1 / _LARGEST)).any():
            raise ValueError(
                f"Column {self._name(extreme.argmax())!r} is of size "
                f"{magnitude[extreme.argmax()]:.0e}, beyond 1e-50 to 1e50. Rescale it."
            )
        self.step_factor = step_factor(self.values)
        self.scale = np.sqrt(np.square(self.step_factor).sum(axis=0))
        try:
            require_full_rank(self.step_factor, self.rounding[: self.width])
        except SingularError as error:
            names = listing(self.names[i] for i in error.columns)
            if len(error.columns) == 1:
                raise ValueError(
                    f"Column {names} is a straight line in time. If it counts the dates, make "
                    "it the index with set_index or read_csv's index_col; otherwise drop it."
                ) from None
            raise ValueError(
                f"Columns {names} are exactly collinear, up to a constant or a linear trend. "
                "Drop one of them."
            ) from None
