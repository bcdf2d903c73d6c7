"""Columns that every method would misjudge, and what to tell the user of them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cointrank._feedback import Note
from cointrank._input import dates, patterns
from cointrank._input.labels import label, listing
from cointrank._numerics import Array

Fault = tuple[str, Any]  # its kind, and the details for the message
_ENOUGH = 4096  # rows in which to see a rhythm: sixteen years of trading days
NOT_A_SERIES = (
    "To allow for the calendar or an event, use the arguments seasons, breaks or exog of "
    "select_rank and Johansen."
)


def _middle_rows(nobs: int) -> slice:
    return slice(max(nobs - _ENOUGH, 0) // 2, (nobs + _ENOUGH) // 2)


def examine(
    y: Array, low: float, high: float, signs: patterns.Signs, times: Array | None = None
) -> Fault | None:
    """Return what is wrong with one finite series that varies from `low` to `high`."""
    middle = _middle_rows(len(y))
    part = y[middle]
    steps = part[1:] - part[:-1]
    if (signs.regular or signs.coded) and patterns.is_dummy(y, low, high):
        return "dummy", None
    if (signs.regular or signs.coded) and patterns.is_calendar(part, steps, low, high):
        return "calendar", None
    if (signs.regular or signs.coded) and patterns.counts_regimes(y):
        return "dummy", None
    if signs.coded and (rows := patterns.missing_marks(y)) is not None:
        return "sentinel", (rows, np.unique(y[rows].round(4)))
    clock = None if times is None else times[middle]
    if signs.regular and (filled := patterns.interpolation(part, steps, clock)):
        return "interpolated", filled
    if signs.still and (stretch := patterns.frozen_stretch(y, low, high)):
        return "frozen", stretch
    if signs.growing and patterns.is_exponential(y):
        return "exponential", y[-1] / y[0]
    return None


def may_be_suspect(y: Array, low: float, high: float, signs: patterns.Signs) -> bool:
    """Tell whether `examine` could find something, whatever the dates."""
    dates_matter = signs.regular and patterns.is_smooth(np.diff(y[_middle_rows(len(y))]))
    return bool(dates_matter or examine(y, low, high, signs))


def find(values: Array, low: Array, high: Array, index: pd.Index | None) -> dict[int, Fault]:
    """Return the suspect columns by position."""
    signs = patterns.screen(values, low, high)
    if not np.count_nonzero(signs):
        return {}
    times = None if index is None else dates.elapsed(index)
    return {
        j: fault
        for j, flags in enumerate(signs.T.tolist())
        if any(flags)
        and (fault := examine(values[:, j], low[j], high[j], patterns.Signs(*flags), times))
    }


def _place(index: pd.Index, row: int) -> str:
    counted = isinstance(index, pd.RangeIndex) and index[0] < 1200
    return f"row {index[row]}" if counted else label(index[row])


def _dummy(details: None, index: pd.Index) -> tuple[str, str, str]:
    return "is a dummy, not a series", "It can pass for a relation.", f"Drop it. {NOT_A_SERIES}"


def _calendar(details: None, index: pd.Index) -> tuple[str, str, str]:
    return (
        "counts the rows or the calendar, and is not a series",
        "It can pass for a relation.",
        f"Drop it, or make it the index. {NOT_A_SERIES}",
    )


def _sentinel(details: tuple[Array, Array], index: pd.Index) -> tuple[str, str, str]:
    rows, marks = details[0], [f"{mark:.12g}" for mark in details[1]]
    cells = ", ".join(_place(index, row) for row in rows[:5])
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return (
        f"holds {' or '.join(marks)}, far from its other values, at {cells}{more}",
        "",
        f"If that marks missing data, give read_csv na_values=[{', '.join(marks)}] and pass "
        "missing='drop'.",
    )


def _interpolated(details: tuple[str, int], index: pd.Index) -> tuple[str, str, str]:
    return (
        f"looks interpolated {details[0]}, from one value in {details[1]} rows",
        "Filled-in rows carry no information, and can pass for a relation.",
        "Use the data at the lower frequency.",
    )


def _frozen(details: tuple[int, int], index: pd.Index) -> tuple[str, str, str]:
    first, last = details
    return (
        f"is frozen: it stays flat from {_place(index, first)} to {_place(index, last)} "
        f"({last - first + 1:,} of {len(index):,} rows)",
        "A halted or filled-in series can pass for a relation.",
        "Drop it, or leave out that stretch.",
    )


def _exponential(growth: float, index: pd.Index) -> tuple[str, str, str]:
    return (
        f"grows exponentially, to {growth:,.1f} times its first value",
        "Such growth can pass for a relation.",
        "Take logs, as with np.log.",
    )


# Each gives the fault, why it matters, and the advice.
_WORDS: dict[str, Callable[[Any, pd.Index], tuple[str, str, str]]] = {
    "dummy": _dummy,
    "calendar": _calendar,
    "sentinel": _sentinel,
    "interpolated": _interpolated,
    "frozen": _frozen,
    "exponential": _exponential,
}


def doubts(faults: dict[int, Fault], names: Sequence[str], index: pd.Index) -> list[str]:
    """Return a doubt for each kind of fault, naming its columns."""
    notes: list[str] = []
    for kind, words in _WORDS.items():
        if columns := [j for j, fault in faults.items() if fault[0] == kind]:
            what, why, advice = words(faults[columns[0]][1], index)
            others = f"; likewise {listing(names[j] for j in columns[1:])}" if columns[1:] else ""
            notes.append(
                Note(f"Column {names[columns[0]]!r} {what}{others}. {why}".strip(), advice)
            )
    return notes
