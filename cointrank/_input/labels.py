"""The labels of rows and columns: writing them, making them, and looking them up."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from cointrank._input.codes import timeline
from cointrank._input.dates import is_dated
from cointrank._input.parsing import readings

_NOT_FOUND = LookupError, TypeError, ValueError, AttributeError, pd.errors.InvalidIndexError


def label(key: Any) -> str:
    """Return a row's or column's label as text."""
    if key is pd.NaT:
        return "a row with no date"
    if isinstance(key, pd.Timestamp) and key.time() == datetime.time():
        return str(key.date())
    return " ".join(map(label, key)) if isinstance(key, tuple) else str(key)


def listing(names: Iterable[str]) -> str:
    """Quote names for a message: the first few of a long list."""
    quoted = [repr(name) for name in dict.fromkeys(names)]
    if len(quoted) > 8:
        quoted[7:] = [f"{len(quoted) - 7} more"]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), quoted[-1]]))


def default_names(count: int) -> list[str]:
    """Return statsmodels' names for unnamed series."""
    return [f"y{i + 1}" for i in range(count)]


def numbered(prefix: str, count: int) -> pd.Index:
    """Return labels such as c1, c2, ..."""
    return pd.Index([f"{prefix}{i + 1}" for i in range(count)])


def lagged(names: list[str], lags: int) -> list[str]:
    """Return labels such as L1.a, L1.b, L2.a, ..."""
    return [f"L{lag + 1}.{name}" for lag in range(lags) for name in names]


def positions(labels: pd.Index, wanted: Any) -> list[int]:
    """Return where one label, or each of several, stands."""
    names = [label(name) for name in labels]
    if isinstance(wanted, str) or not isinstance(wanted, Iterable) or label(wanted) in names:
        wanted = [wanted]
    asked = [label(name) for name in wanted]
    if unknown := [name for name in asked if name not in names]:
        raise ValueError(f"There is no {listing(unknown)} among {listing(names)}.")
    if len(set(asked)) < len(asked):
        raise ValueError(f"A name occurs twice in {asked}. Give each once.")
    return [names.index(name) for name in asked]


def select(frame: pd.DataFrame, columns: Any) -> pd.DataFrame:
    """Return the named columns, or all."""
    return frame if columns is None else frame.iloc[:, positions(frame.columns, columns)]


def _instant(date: Any) -> pd.Timestamp | None:
    """Return a date that has a time zone, or an offset from UTC, as a timestamp."""
    zoned = isinstance(date, str) and re.search(r"\d{4}.*:\d\d.*(Z|UTC|[-+]\d\d:?\d\d)$", date)
    return pd.Timestamp(date) if zoned or getattr(date, "tzinfo", None) else None


def _as_period(date: Any, index: pd.Index) -> pd.Period:
    """Return the stretch of local time that a date stands for."""
    if isinstance(date, pd.Period):
        return date
    if (instant := _instant(date)) is not None:
        return pd.Period(instant.tz_localize(None), "us")
    if isinstance(date, str | int | np.integer):
        text = re.sub(r"^(\d{4})[-: ]?[Mm](\d\d?)$", r"\1-\2", str(date).strip())
        if not re.search(r"\d{4}", text):
            raise ValueError(text)
        text = re.sub(r"^(\d{4})[: ]([Qq])", r"\1\2", text)
        period = pd.Period(text)
        # "1999Q4" is a fiscal quarter where the rows are.
        alike = isinstance(index, pd.PeriodIndex) and type(period.freq) is type(index.freq)
        return pd.Period(text, index.freq) if alike else period
    if type(date) is datetime.date:
        return pd.Period(date, "D")
    if not isinstance(date, datetime.datetime | np.datetime64):
        raise TypeError(date)
    return pd.Period(pd.Timestamp(date), "us")


def _on_one_clock(index: pd.Index, date: Any) -> tuple[Any, int, int]:
    """Return the rows' times as numbers, and the first and last such number in a date."""
    if getattr(index, "tz", None) is not None and (instant := _instant(date)) is not None:
        index, date = index.tz_convert(None), instant.tz_convert(None)
    wanted = _as_period(date, index)
    if isinstance(index, pd.DatetimeIndex):
        index = index.tz_localize(None).to_period("us")
    first, last = (wanted.asfreq(index.freq, end).ordinal for end in ("start", "end"))
    return index.asi8, first, last


def _rows_at(index: pd.Index, date: Any) -> list[Any]:
    """Return the rows of a date; twice over for a local time that occurs twice in autumn."""
    if not is_dated(index):
        try:
            return [np.arange(len(index))[index.get_loc(date)]]
        except (KeyError, TypeError):
            if (line := timeline(index)) is None or line.times.dtype.kind in "fm":
                raise
            return _rows_at(line.times, date)
    ordinals, first, last = _on_one_clock(index, date)
    rows = np.flatnonzero((ordinals >= first) & (ordinals <= last))
    again = np.flatnonzero(ordinals[rows] == ordinals[rows[0]])
    repeats = getattr(index, "tz", None) is not None and len(again) > 1
    return np.split(rows, again[1:]) if repeats else [rows]


def _where_it_is_not(index: pd.Index, date: Any) -> str:
    """Say which rows surround a date that has none, as a holiday; or else where the rows run."""
    if is_dated(index):
        with suppress(*_NOT_FOUND):
            ordinals, first, _ = _on_one_clock(index, date)
            if 0 < (row := int(np.searchsorted(ordinals, first))) < len(index):
                return f"has no row between {label(index[row - 1])} and {label(index[row])}"
    return f"runs from {label(index[0])} to {label(index[-1])}"


def spanned(index: pd.Index, date: Any, what: str) -> list[int]:
    """Return the rows of a date as the user wrote it, such as the three months of "2020Q2"."""
    texts = readings(date) if isinstance(date, str) and is_dated(index) else [date]
    matches = {}
    for reading in texts:
        with suppress(*_NOT_FOUND):
            for rows in map(np.atleast_1d, _rows_at(index, reading)):
                matches[rows[0]] = rows.tolist()
    if not matches:
        where = _where_it_is_not(index, texts[0] if len(texts) == 1 else None)
        raise ValueError(
            f"The date {label(date)!r} in {what} is not in the sample, which {where}. Give the "
            "date of one of its rows."
        )
    if len(matches) > 1:
        first, second = (label(index[row]) for row in sorted(matches)[:2])
        raise ValueError(
            f"The date {label(date)!r} in {what} may be {first!r} or {second!r}. Write it as one "
            "of these."
        )
    return list(matches.popitem()[1])
