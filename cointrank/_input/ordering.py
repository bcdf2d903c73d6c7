"""The order in time of a frame's rows, as far as their labels tell."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cointrank._feedback import Note
from cointrank._input import codes, misparsed, panels
from cointrank._input.dates import calendar, is_dated
from cointrank._input.labels import label
from cointrank._input.parsing import PARSE
from cointrank._input.roles import as_index
from cointrank._numerics import Array

# Years, and day numbers as Excel, Matlab and astronomers count them.
_DATE_RANGES = ((1200, 2200), (15_000, 60_000), (693_000, 750_000), (2_400_000, 2_470_000))


@dataclass(frozen=True)
class Order:
    """How the rows stand in time."""

    rows: Array | None = None  # the positions that put them in order, if they are not
    doubt: str | None = None


def _with_dated_levels(index: pd.MultiIndex) -> pd.MultiIndex:
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    parsed = [as_index(level, "the index", compact=True) for level in levels]
    return pd.MultiIndex.from_arrays(
        [level if dates is None else dates for level, dates in zip(levels, parsed, strict=True)]
    )


def _times_of_day(index: pd.MultiIndex, times: pd.Index) -> Order | None:
    """Order an index such as (date, hour) by its two levels."""
    inner = index.get_level_values(-1)
    clock = inner.inferred_type in ("time", "timedelta64") or (
        inner.dtype.kind in "iu" and str(inner.name).lower() in ("hour", "minute", "time", "period")
    )
    if index.nlevels != 2 or not clock or not index.is_unique:
        return None
    rows = np.lexsort([pd.factorize(level, sort=True)[0] for level in (inner, times)])
    return Order(None if (np.diff(rows) > 0).all() else rows)


def _unread_numbers(index: pd.Index) -> Order:
    """Order numbers that are no calendar's, as far as their name and size allow."""
    if index.is_monotonic_increasing or index.hasnans:
        return Order()
    low, high, name = index.min(), index.max(), label(index.name)
    named = index.name is not None and bool(codes.TIME_NAME.search(name))
    whole = index.dtype.kind != "f" or bool((index % 1 == 0).all())
    counted = whole and high - low < 2 * len(index)
    dated = any(first <= low and high <= last for first, last in _DATE_RANGES)
    if not index.is_monotonic_decreasing or not index.is_unique:
        if not named or (index.has_duplicates and high <= 366):  # months or days, over and over
            return Order()
        return Order(
            doubt=Note(
                f"The index {name!r} is out of order, and was not understood as dates. The rows "
                "were taken as given.",
                f"If they are dates: {PARSE[0].lower()}{PARSE[1:]}.",
            )
        )
    rows = np.arange(len(index))[::-1]
    if named:
        return Order(rows)
    if isinstance(index, pd.RangeIndex) and index.step == -1:
        if not dated:
            return Order()
        return Order(
            doubt=Note(
                f"The row labels fall from {high} to {low}, and were taken for row numbers.",
                "If they are years or day numbers, time runs backwards: pass df.sort_index(). "
                "If not, pass df.reset_index(drop=True).",
            )
        )
    if dated or not whole or (low > 100_000 and not counted):
        return Order(rows, doubt=_unsure(index))
    return Order()


def _unsure(index: pd.Index) -> str:
    return Note(
        f"The row labels, from {label(index[0])} to {label(index[-1])}, were taken for dates, and "
        "the rows sorted by them.",
        "If they are dates, pass df.sort_index(); if not, df.reset_index(drop=True).",
    )


def _require_rising_years(index: pd.Index) -> None:
    """Refuse labels that are not understood, if each holds a year and these are out of order."""
    some = index[:: max(len(index) // 1000, 1)]
    years = [m[0] for key in some if isinstance(key, str) and (m := codes.YEAR.search(key))]
    if len(years) >= 0.9 * len(some) and years != sorted(years):
        raise ValueError(
            f"The index seems to hold dates, such as {index[0]!r}, that are out of order. "
            f"{PARSE}, or put the rows in time order."
        )


def _clock_falls(index: pd.Index) -> bool:
    """Tell whether times of day, or stamps such as "19991201 09:30", run backwards."""
    stamped = re.match(r"[12]\d{3}[01]\d[0-3]\d[ T_-]?\d\d", str(index[0]))
    timed = stamped or index.inferred_type == "time"
    return bool(timed and index.is_monotonic_decreasing and index.is_unique)


def _count_falls(index: pd.Index) -> bool:
    """Tell whether labels such as "Week 52" or "t9" count down."""
    first = re.fullmatch(r"([a-z]+)([ _=-]?)\d+", str(index[0]), re.IGNORECASE)
    if first is None or not codes.TIME_NAME.search(first[1]):
        return False
    counts = index.astype(str).str.removeprefix(first[1] + first[2])
    return bool((np.diff(pd.to_numeric(counts, errors="coerce")) < 0).all())


def _strays(index: pd.Index) -> str | None:
    """Doubt labels that would be dates but for a few, such as years below a table of months."""
    first = str(index[0]).strip().removesuffix(".0")
    if not re.fullmatch(r"[12]\d{3}(\d{1,4})?", first):
        return None
    text = index.astype(str).str.strip().str.replace(r"(?<=\d)\D.*", "", regex=True)  # footnotes
    alike = np.asarray(text.str.fullmatch(rf"\d{{{len(first)}}}"), dtype=bool)
    if alike.all() or alike.mean() < 0.7 or (len(first) == 4 and index.dtype.kind != "O"):
        return None
    if calendar(text[alike]) is None:
        return None
    row = int(alike.argmin())
    return Note(
        f"The label {str(index[row]).strip()!r} is no date like {first!r}, so the rows were taken "
        "as given.",
        f"If another table or a footer starts there, keep the rows above: df.iloc[:{row}]",
    )


def _unread(frame: pd.DataFrame, dated_by: list[Any]) -> Order:
    """Order rows whose labels are not understood as dates."""
    index = frame.index
    if index.nlevels > 1:
        panels.refuse_stacked_frames(frame)
    elif index.dtype.kind in "fiu":
        timed = str(index.name).lower() in ("t", "time", "date", "year") and index.has_duplicates
        if timed and (doubt := panels.refuse_panel(frame, index, dated_by, coarse=True)):
            return Order(doubt=doubt)
        order = _unread_numbers(index)
        if order.rows is not None or order.doubt or index.is_monotonic_increasing:
            return order
        return Order(doubt=panels.restarts(frame) or _strays(index))
    else:
        if _clock_falls(index) or _count_falls(index):
            return Order(np.arange(len(index))[::-1])
        _require_rising_years(index)
        return Order(doubt=panels.named_blocks(frame) or _strays(index))
    return Order()


def _repeats(frame: pd.DataFrame, line: codes.Timeline, dated_by: list[Any]) -> Order:
    """Deal with times that occur more than once."""
    index, times = frame.index, line.times
    if isinstance(index, pd.MultiIndex) and (order := _times_of_day(index, times)):
        return order
    if doubt := panels.refuse_panel(frame, times, dated_by, coarse=not is_dated(index)):
        return Order(doubt=doubt)
    again = times.duplicated()
    message = panels.repeated(index[again.argmax()], dated_by)
    if not is_dated(index) and times.is_monotonic_increasing:
        return Order(doubt=message if line.sure and again.mean() < 0.1 else None)
    if not is_dated(index) and times.is_monotonic_decreasing and again.mean() >= 0.1:
        raise ValueError(
            f"The rows run from {label(index[0])} back to {label(index[-1])}, and several share "
            "each label, so their order is unclear. Give each row its full date."
        )
    raise ValueError(message)


def _with_blank_labels(frame: pd.DataFrame, dated_by: list[Any]) -> Order:
    """Order the rows that have a date; empty rows without one go last."""
    blank = np.asarray(frame.index.isna())
    order = time_order(frame[~blank], dated_by)
    if order.rows is None and not is_dated(frame.index):
        return order
    if (undated := blank & frame.notna().any(axis=1).to_numpy()).any():
        advice = "Give it one, or remove it."
        if undated[0]:
            lines = list(range(1, int(blank.argmin()) + 1))
            advice += f" If it is a line of units, give read_csv skiprows={lines}."
        raise ValueError(f"Row {undated.argmax()} has values but no date. {advice}")
    known = np.flatnonzero(~blank)
    rows = None if order.rows is None else np.r_[known[order.rows], np.flatnonzero(blank)]
    return Order(rows, order.doubt)


def _sorting_adds_jumps(frame: pd.DataFrame, rows: Array) -> bool:
    """Tell whether sorting makes the changes larger, as when months go with fiscal years."""
    larger = panels.mean_change(frame.iloc[rows]) > 1.15 * panels.mean_change(frame)
    return bool(larger.mean() > 0.5)


def _disordered(index: pd.Index) -> str:
    return Note(
        f"The row labels, such as {label(index[0])}, look like dates out of order, but the series "
        "run more smoothly as given, and were left so.",
        "Give the rows dates that rise, or pass df.reset_index(drop=True).",
    )


def time_order(frame: pd.DataFrame, dated_by: list[Any]) -> Order:
    """Return how to put the rows of a frame from `with_dates` in time order."""
    index = frame.index
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return Order()
    if isinstance(index, pd.MultiIndex):
        index = _with_dated_levels(index)
    elif index.hasnans:
        return _with_blank_labels(frame, dated_by)
    line = codes.timeline(index)
    if line is None:
        return _unread(frame, dated_by)
    times = line.times
    if not (isinstance(times, pd.DatetimeIndex) and times.freq) and is_dated(
        index.get_level_values(-1)
    ):
        misparsed.refuse(times)
    if times.is_monotonic_increasing and times.is_unique:
        return Order()
    if times.has_duplicates:
        return _repeats(frame, line, dated_by)
    rows = np.asarray(times.argsort())
    if (
        not is_dated(index)
        and not times.is_monotonic_decreasing
        and _sorting_adds_jumps(frame, rows)
    ):
        return Order(doubt=_disordered(index) if line.sure else None)
    return Order(rows, None if line.sure else _unsure(index))
