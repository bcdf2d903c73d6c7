"""What the results that are one frame by horizon or date have in common."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from cointrank._display.table import Table
from cointrank._ecm.intervals import with_level
from cointrank._input import dates
from cointrank._input.labels import label, positions
from cointrank._input.sample import Sample
from cointrank._numerics import Array

_HORIZONS = (0, 1, 2, 4, 8, 12, 24, 48)  # that a table shows by default, with the last


def by_pairs(
    values: Array, index: pd.Index, outer: pd.Index, inner: pd.Index, names: Sequence[str]
) -> pd.DataFrame:
    """Return values by row, `outer` and `inner` as a frame whose columns have two levels."""
    columns = with_level(outer.to_flat_index().rename(names[0]), inner.to_flat_index(), names[1])
    return pd.DataFrame(values.reshape(len(index), -1), index, columns, copy=True)


def horizon_index(first: int, last: int) -> pd.Index:
    """Return the horizons from `first` to `last`."""
    return pd.RangeIndex(first, last + 1, name="horizon")


def horizon_label(sample: Sample) -> str:
    """Return an axis label for the horizon, in the calendar's unit if there is one."""
    unit = {1: "Months", 3: "Quarters", 12: "Years"}.get(
        dates.months_per_row(sample.index[:25]) or 0
    )
    return unit or "Horizon"


def chosen(labels: pd.Index, wanted: Any) -> list[int]:
    """Return the positions of some labels, or of all."""
    return list(range(len(labels))) if wanted is None else positions(labels, wanted)


def horizon_table(
    title: str, values: Array, index: pd.Index, names: pd.Index, horizons: Any
) -> Table:
    """Return a panel of the rows at some horizons: by default a few short ones, and the last."""
    if horizons is None:
        horizons = [*(h for h in _HORIZONS if index[0] <= h < index[-1]), index[-1]]
    rows = positions(index, horizons)
    return Table(
        title,
        pd.DataFrame(values[rows], index[rows].rename("Horizon"), [label(name) for name in names]),
    )
