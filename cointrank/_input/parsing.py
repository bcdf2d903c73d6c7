"""Recognising and parsing dates that are held as text or as objects."""

import datetime
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype, is_numeric_dtype

_DAY_MONTH = re.compile(r"\d{1,2}([-/.])\d{1,2}\1(\d{4}|\d\d)(?:[ T].*)?$")
_PERIOD = re.compile(r"(\d{4})[-:/ ]?([QM])(\d{1,2})$", re.IGNORECASE)
_QUARTER_FIRST = re.compile(r"^(Q[1-4])[-/ ]?(\d{4})$", re.IGNORECASE)
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_OTHER = re.compile(
    rf"\d{{4}}([-/]\d{{1,2}}($|[-/])|\.\d{{1,2}}\.)|\d{{1,2}}[-/]\d{{4}}$"
    rf"|(\d{{1,4}}[-/ .]*)?({_MONTHS})[a-z]*[-/ .,]*\d|\d{{4}}[-/ ]?({_MONTHS})[a-z]*$",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(1[6-9]|2[01])\d\d(0[1-9]|1[0-2])[0-3]\d$")
_OFFSET = r"(:\d\d[.\d]*(?: ?[AP]M)?) ?(?:Z|[-+]\d\d:?\d\d)$"  # from UTC, after the time
PARSE = "Convert them with pd.to_datetime(..., format=...)"


def _looks_like_date(value: Any, compact: bool) -> bool:
    if isinstance(value, str):
        patterns = [_DAY_MONTH, _PERIOD, _QUARTER_FIRST, _OTHER, *[_COMPACT] * compact]
        return any(pattern.match(value.strip()) for pattern in patterns)
    return isinstance(value, datetime.date | np.datetime64 | pd.Period)


def holds_dates(values: pd.Index | pd.Series, compact: bool = False) -> bool:
    """Tell whether most of the values are dates; `compact` counts text such as "19991201"."""
    if isinstance(values, pd.MultiIndex) or is_numeric_dtype(values.dtype):
        return False
    if is_datetime64_any_dtype(values.dtype) or isinstance(values.dtype, pd.PeriodDtype):
        return True
    some = pd.Series(values).dropna()
    some = some.iloc[:: max(len(some) // 25, 1)]
    return 2 * sum(_looks_like_date(value, compact) for value in some) > len(some)


def _in_any_century(text: pd.Series, layout: str) -> pd.Series:
    """Read dates beyond pandas 2's years, 1678 to 2261. The calendar repeats every 400."""
    cycles = (text.str.extract(r"(\d{4})")[0].astype(float).fillna(1800) - 1800) // 400
    moved = text.str.replace(r"\d{4}", lambda m: str(1800 + (int(m[0]) - 200) % 400), 1, regex=True)
    dates = pd.to_datetime(moved, format=layout, errors="coerce").to_numpy().astype("M8[s]")
    return pd.Series(dates + (146_097 * cycles.to_numpy(int)).astype("m8[D]"), text.index)


def _to_datetime(text: pd.Series, layout: str) -> pd.Series:
    bare = (
        text.str.replace(_OFFSET, r"\1", regex=True) if ":" in text.iloc[len(text) // 2] else text
    )
    if not bare.equals(text):
        # Daily rows keep their local day, which may be the one before in UTC.
        local = _to_datetime(bare, layout)
        if local.dt.time.nunique() == 1 and not text.str.contains(r"(?:Z|\+00:?00)$").all():
            return local
        return pd.to_datetime(text, format=layout, errors="coerce", utc=True)
    dates = pd.to_datetime(text, format=layout, errors="coerce")
    distant = text[dates.isna()].str.contains(r"\b(?:1[0-6]|2[2-9])\d\d\b").any()
    return _in_any_century(text, layout) if distant else dates


def _day_and_month(text: pd.Series, where: str) -> pd.Series:
    """Read dates such as 03/04/2001, if only one reading fits them all."""
    parts = text.str.extract(r"^(\d+)[-/.](\d+)[-/.](\d+)(.*)$").fillna("")
    first, second, year, time = (parts[i] for i in range(4))
    short = year.str.len() == 2
    year = year.where(~short, year.where(~short, np.where(year > "68", "19", "20") + year))
    readings = [
        _to_datetime(year + "-" + month + "-" + day + time, "mixed" if time.any() else "%Y-%m-%d")
        for month, day in ((first, second), (second, first))
    ]
    best, other = sorted(readings, key=lambda dates: dates.isna().sum())
    if best.isna().sum() == other.isna().sum() and not best.equals(other):
        raise ValueError(
            f"In {where}, day and month cannot be told apart (as in "
            f"{text[best != other].iloc[0]!r}). {PARSE}, or give read_csv parse_dates with "
            "dayfirst=True or False."
        )
    known = best.dropna()
    if short.any() and not (known.is_monotonic_increasing or known.is_monotonic_decreasing):
        raise ValueError(
            f"The dates in {where} have two-digit years and are out of order, so their "
            f"century is unclear. {PARSE}, and check the years."
        )
    return best


def _parse(text: pd.Series, where: str) -> pd.Series:
    """Read text as dates, leaving NaT where it is none."""
    text = text.str.replace(_QUARTER_FIRST, r"\2\1", regex=True)
    typical = text.iloc[len(text) // 2]
    if _DAY_MONTH.match(typical):
        return _day_and_month(text, where)
    if period := _PERIOD.match(typical):
        unit = period[2].upper()
        parts = text.str.extract(_PERIOD.pattern, flags=re.IGNORECASE)
        month = pd.to_numeric(parts[2]).fillna(0).astype(int) * (3 if unit == "Q" else 1)
        iso = parts[0].fillna("") + "-" + month.astype(str)
        return _to_datetime(iso, "%Y-%m").dt.to_period(unit)
    if not re.search(r"\d{4}", typical):
        raise ValueError(f"The dates in {where}, such as {typical!r}, lack a full year. {PARSE}.")
    dates = _to_datetime(text, "ISO8601")
    return dates if dates.notna().all() else _to_datetime(text, "mixed")


def readings(date: str) -> list[str]:
    """Return what one date, as a label may be written, can mean: 01/02/1999 is either of two."""
    text = _QUARTER_FIRST.sub(r"\2\1", date.strip())
    if parts := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})([ T].*|)", text):
        first, _, second, year, time = parts.groups()
        pairs = (first, second), (second, first)
        return [f"{year}-{month:0>2}-{day:0>2}{time}" for month, day in pairs if int(month) <= 12]
    return [text]


def as_dates(values: pd.Index | pd.Series, where: str) -> pd.Index:
    """Return timestamps or periods; `where` names the column in an error."""
    if isinstance(values.dtype, pd.PeriodDtype):
        return pd.PeriodIndex(values)
    if isinstance(values.dtype, np.dtype | pd.DatetimeTZDtype) and values.dtype.kind == "M":
        return pd.DatetimeIndex(values)
    if (labels := pd.Index(values)).inferred_type == "string":
        for layout in "%Y-%m-%d", "%Y-%m-%d %H:%M:%S":  # the usual cases, quickly
            with suppress(ValueError):
                return pd.to_datetime(labels, format=layout, cache=False)
    given = pd.Series(np.asarray(values, dtype=object), dtype=object)
    text = given.dropna().map(lambda value: str(value).strip()).astype(object)
    text = text[text != ""]
    dates = _parse(text, where)
    wrong = np.flatnonzero(dates.isna())
    if len(wrong):
        above = int(text.index[dates.notna().argmax()])
        remedy = "Correct or remove that row."
        if wrong[0] == len(text) - len(wrong) > 0:
            remedy = (
                f"If a footer starts there, keep the rows above: df.iloc[:{text.index[wrong[0]]}]"
            )
        elif wrong[0] == 0 and above:
            remedy = (
                f"If the file has lines above its header, give read_csv skiprows={above}, and "
                "na_values for its marks of missing data; otherwise remove such rows."
            )
        raise ValueError(f"{text.iloc[wrong[0]]!r} in {where} is not a date. {remedy}")
    return pd.Index(dates.reindex(given.index), name=values.name)
