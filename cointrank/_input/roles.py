"""Which of a frame's columns and labels hold its dates, and are no series."""

import re
from typing import Any

import numpy as np
import pandas as pd

from cointrank._feedback import Note
from cointrank._input import codes, downloads, panels
from cointrank._input.dates import calendar, is_dated
from cointrank._input.labels import label
from cointrank._input.numbers import looks_numeric
from cointrank._input.parsing import as_dates, holds_dates
from cointrank._input.suspects import NOT_A_SERIES

_SAVED_INDEX = re.compile(r"unnamed: 0(\.\d+)*$|(index|level_0|rownames|\.\.\.1)$", re.IGNORECASE)
_PARTS = re.compile(r"(half|quarter|qtr|month|week|day)$", re.IGNORECASE)


def as_index(labels: pd.Index | pd.Series, where: str, compact: bool = False) -> pd.Index | None:
    """Return text or objects as dates; as they are, if codes for dates; or None."""
    if holds_dates(labels, compact):
        try:
            return as_dates(labels, where)
        except ValueError:
            if codes.timeline(pd.Index(labels)) is None:  # as "1999-00" is, a fiscal year
                raise
            return pd.Index(labels)
    if isinstance(labels, pd.Series) and len(labels) and not looks_numeric(labels.iloc[0]):
        line = codes.timeline(pd.Index(labels))
        return pd.Index(labels) if line and line.sure else None
    return None


def with_dates(frame: pd.DataFrame, plain: bool = False) -> tuple[pd.DataFrame, list[Any]]:
    """Return the frame indexed by its dates, and the name of the column that held them, if any.

    `plain` says that all columns are known to hold numbers.
    """
    index, columns = frame.index, {}
    for i, dtype in enumerate([] if plain else frame.dtypes.tolist()):
        groups_dated_rows = isinstance(dtype, pd.CategoricalDtype) and is_dated(index)
        if dtype.kind not in "fiub" and not groups_dated_rows:
            where = f"column {label(frame.columns[i])!r}"
            if (dates := as_index(frame.iloc[:, i], where)) is not None:
                columns[i] = dates
    indexed = index if is_dated(index) else as_index(index, "the index", compact=True)
    downloads.require_agreement(frame, columns, indexed)
    # Where there are true dates, a column of codes for them is a spare.
    columns = {i: dates for i, dates in columns.items() if is_dated(dates)} or columns
    if len(places := list(columns)) + (indexed is not None) > 1:
        first = repr(label(frame.columns[places.pop(0)])) if indexed is None else "the index"
        spare = frame.columns[places].tolist()
        code = f"df.drop(columns={spare!r})"
        if frame.columns.has_duplicates and indexed is None:
            code = f"df.iloc[:, {[i for i in range(frame.shape[1]) if i not in places]}]"
        raise ValueError(
            f"Column {label(spare[0])!r} holds dates, and so does {first}. Keep one set of "
            f"dates: {code}"
        )
    for i, dates in columns.items():
        rest = frame.iloc[:, [j for j in range(frame.shape[1]) if j != i]]
        if index.nlevels > 1 or (index.dtype.kind == "O" and dates.has_duplicates):
            _refuse_units_in_index(rest, dates)
        return rest.set_axis(dates), [frame.columns[i]]
    return (frame if indexed is None or indexed is index else frame.set_axis(indexed)), []


def _refuse_units_in_index(frame: pd.DataFrame, times: pd.Index) -> None:
    """Refuse a panel whose units are named by the index, which its dates are about to replace."""
    keys = frame.index.get_level_values(0)
    if times.has_duplicates and 1 < keys.nunique() < len(keys) / 3:
        raise ValueError(
            f"The data are a panel: the index stacks {keys.nunique()} units, which would pass "
            "for one long series. To test the rank that they share, index the rows by "
            f"(unit, date) and use cr.PanelJohansen. Or take one: df.loc[{keys.tolist()[0]!r}]"
        )


def _counts_time(column: pd.Series) -> bool:
    """Tell whether a column that is named like a date holds one."""
    numbers = pd.to_numeric(column, errors="coerce").dropna()
    if numbers.nunique() < 2:
        return False
    if numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing:
        return True
    line = codes.timeline(pd.Index(numbers))
    return line is not None and is_dated(line.times)


def date_columns(frame: pd.DataFrame, names: list[str]) -> list[Any]:
    """Return the columns that hold dates as numbers: one, or a year and its parts."""
    for i, name in enumerate(names):
        if codes.named_like_dates(name) and _counts_time(frame.iloc[:, i]):
            parts = [j for j, other in enumerate(names) if _PARTS.match(other) and j != i]
            parts.sort(key=lambda j: names[j].lower() == "day")
            yearly = name.lower() in ("year", "yr", "yyyy")
            return [frame.columns[j] for j in [i, *parts * yearly]]
    return []


def refuse_date_columns(frame: pd.DataFrame, names: list[str]) -> None:
    """Refuse a saved index, or dates held as numbers, lest they pass for series."""
    for i, name in enumerate(names):
        if _SAVED_INDEX.match(name):
            numbers = pd.to_numeric(frame.iloc[:, i], errors="coerce").dropna()
            saved = name.lower().startswith("unnamed")
            counts = (numbers % 1 == 0).all() and np.median(np.abs(np.diff(numbers))) == 1
            if len(numbers) > 1 and (saved or counts):
                raise ValueError(
                    f"Column {name!r} is the index of a frame that was saved or reset, and no "
                    f"series. Give read_csv index_col=0, or use df.set_index({name!r}); if the "
                    "frame has its dates elsewhere, drop the column."
                )
    if columns := date_columns(frame, names):
        keys = columns[0] if len(columns) == 1 else columns
        remedy = f"drop it: df.drop(columns={keys!r})"
        if not is_dated(frame.index):
            index = frame.set_index(columns).index
            line = codes.timeline(index)
            panels.refuse_panel(frame, line.times if line else index.to_flat_index(), columns, True)
            remedy = f"make it the index: df.set_index({keys!r})"
        raise ValueError(
            f"Column {label(columns[0])!r} looks like dates held as numbers. If it is a series, "
            f"rename it. If not, {remedy}. {NOT_A_SERIES}"
        )


def transposed(frame: pd.DataFrame, names: list[str]) -> str | None:
    """Doubt a table whose columns are dates and whose rows are not, as the World Bank's is."""
    if len(names) < 5 or not re.search(r"[12]\d{3}", names[-1]) or is_dated(frame.index):
        return None
    columns = frame.columns.to_flat_index()
    dated = holds_dates(columns) or calendar(columns) is not None
    if not dated or calendar(frame.index) is not None:
        return None
    return Note(
        f"The columns are named like dates, {names[0]} to {names[-1]}, and the rows are not. "
        "Each column was taken for a series.",
        "If the series are in rows, transpose: df.T",
    )
