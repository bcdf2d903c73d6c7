"""Row labels that stand for dates without being dates: 1999, 199912, "YR2019", (1999, 12).

Results keep such labels. A `Timeline` says what they mean, and how to write more of them.
"""

import calendar
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from cointrank._numerics import Array

YEAR = re.compile(r"(?<!\d)(?:1[6-9]|2[01])\d\d(?!\d)")
TIME_NAME = re.compile(
    r"(^|[ _.])(date|year|period|time)$|^(t|yr|ym|yq|dates|years|(date)?time(stamp)?|month|day"
    r"|week|quarter|qtr|hour|minute|yyyy(mm(dd)?|qq?|ww)?|year(mon(th)?|q(tr)?)|caldt"
    r"|([dwmqy]|data|trade)date|datum|jahr|fecha|año|année|anno)$",
    re.IGNORECASE,
)
UNIT_NAME = re.compile(
    r"countr|id$|iso|geo|code|firm|state|region|unit|entity|group|name|ticker|symbol|series|variab",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_SHORT_QUARTER = re.compile(r"\d\d[-: ]?Q[1-4]|Q[1-4][-/ ']+\d\d|[1-4]Q\d\d", re.IGNORECASE)
_PER_YEAR = {"H": 2, "S": 2, "Q": 4, "T": 4, "K": 4, "M": 12, "W": 52}
_PART_NAMES = {"half": 2, "quarter": 4, "qtr": 4, "month": 12, "week": 52}
_MONTH_NAMES = [name[:3].lower() for name in calendar.month_name[1:]]
_ROMAN = ("I", "II", "III", "IV")
_EXCEL_ZERO = np.datetime64("1899-12-30")


@dataclass(frozen=True)
class Timeline:
    """What the labels mean, row by row."""

    times: pd.Index  # dates, or numbers that only rise with time
    write: Callable[[Any], Any] = lambda times: times  # from times back to labels
    sure: bool = True  # False if the labels may be no dates at all


@lru_cache(maxsize=1024)
def named_like_dates(name: str) -> bool:
    """Tell whether a column's name is a date's, or a second one's, such as "Date.1"."""
    stem = re.sub(r"(?<=[a-z]{4})(\.\d+|_[xy]|_?\d)$", "", name, flags=re.IGNORECASE)
    # "10 Year" is a yield, and "t" may be a tax.
    return bool(TIME_NAME.search(stem)) and name != "t" and not name[0].isdigit()


def periods(ordinals: Array, dtype: Any) -> pd.PeriodIndex:
    """Return the periods with these ordinals, which count from 1970."""
    return pd.PeriodIndex(pd.arrays.PeriodArray(np.asarray(ordinals, np.int64), dtype=dtype))


def _within(numbers: Array, low: float, high: float) -> bool:
    return bool(low <= numbers.min() and numbers.max() <= high)


def _parts_of_years(
    year: Array, part: Array, join: Callable[[Array, Array], Any], per_year: int | None = None
) -> Timeline | None:
    """Read years with their halves, quarters, months or weeks, which count from 1."""
    if per_year is None:
        fitting = [count for count in (2, 4, 12) if part.max() <= count]
        per_year = fitting[0] if fitting else 52
        if per_year == 52 and part.max() < 52:
            return None
    if not _within(part, 1, per_year + (per_year == 52)):
        return None
    if per_year == 52:
        fourth = (year - 1970).astype("M8[Y]").astype("M8[D]") + 3  # always in ISO week 1
        mondays = np.busday_offset(fourth, part - 1, roll="backward", weekmask="Mon")
        return Timeline(
            pd.DatetimeIndex(mondays),
            lambda times: join(*times.isocalendar().to_numpy(dtype=int).T[:2]),
        )
    span = 12 // per_year
    return Timeline(
        periods(12 * (year - 1970) + span * (part - 1), pd.PeriodDtype("M")),
        lambda times: join(1970 + times.asi8 // 12, 1 + times.asi8 % 12 // span),
    )


def _years(year: Array, write: Callable[[Array], Any] = lambda year: year) -> Timeline | None:
    return _parts_of_years(year, np.ones_like(year), lambda year, _: write(year), 1)


def _days(year: Array, month: Array, day: Array, join: Callable[..., Any]) -> Timeline | None:
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1)
    if not _within(month, 1, 12) or (days.astype("M8[M]") != months).any():
        return None
    return Timeline(
        pd.DatetimeIndex(days),
        lambda times: join(
            *(np.asarray(x, np.int64) for x in (times.year, times.month, times.day))
        ),
    )


def _year_last(numbers: Array) -> Timeline | None:
    """Read 31121999 or 12311999, and if both fit, the one with the more even steps."""
    year, a, b = numbers % 10_000, numbers // 1_000_000, numbers // 10_000 % 100
    readings = [
        _days(year, b, a, lambda year, month, day: 1_000_000 * day + 10_000 * month + year),
        _days(year, a, b, lambda year, month, day: 1_000_000 * month + 10_000 * day + year),
    ]
    return min(
        filter(None, readings), key=lambda x: np.diff(np.sort(x.times.asi8)).max(), default=None
    )


def _excel_days(numbers: Array, named: bool) -> Timeline | None:
    """Read day numbers whose steps are a calendar's, or whose name says that they are dates."""
    days = _EXCEL_ZERO + numbers
    steps = np.diff(np.unique(numbers))
    usual = np.median(steps)
    months = round(usual / 30.44)
    monthly = months in (1, 3, 6, 12) and abs(usual - 30.44 * months) < 2 and np.ptp(steps) > 0
    weekdays = usual == 1 and np.is_busday(days).all()
    if not (monthly or weekdays or (usual == 7 and numbers.min() > 15_000) or named):
        return None
    return Timeline(
        pd.DatetimeIndex(days),
        lambda times: (times.to_numpy().astype("M8[D]") - _EXCEL_ZERO).astype(np.int64),
    )


def _from_integers(numbers: Array, name: str, counted: bool) -> Timeline | None:
    """`counted` says that the numbers may be pandas' own count of the rows."""
    named = bool(TIME_NAME.search(name))
    if _within(numbers, 1200, 2600):
        recent = _within(numbers, 1600, 2100)
        if (counted and not recent) or (numbers.max() > 2200 and not named):
            return None
        even = len(np.unique(np.diff(np.unique(numbers)))) == 1
        line = _years(numbers)
        return line and replace(line, sure=named or (recent and even and not counted))
    if counted:
        return None
    for base, per_year in ((10, 4), (100, None)):
        year, part = np.divmod(numbers, base)
        if _within(year, 1200, 2600):
            per_year = None if part.max() == 2 else per_year
            line = _parts_of_years(year, part, lambda y, k, base=base: y * base + k, per_year)  # type: ignore[misc]
            if line:
                return line
    # Mere counts have no leaps of ten thousand.
    if _within(numbers % 10_000, 1800, 2100) and numbers.min() > 1e6 and np.ptp(numbers) >= 10_000:
        return _year_last(numbers)
    if _within(numbers // 10_000, 1200, 2600):
        parts = numbers // 10_000, numbers // 100 % 100, numbers % 100
        return _days(*parts, lambda year, month, day: 10_000 * year + 100 * month + day)
    if _within(numbers, 3000, 80_000):
        return _excel_days(numbers, "date" in name.lower() and numbers.min() > 15_000)
    return None


def _from_decimal_years(numbers: Array) -> Timeline | None:
    """Read 1999.4 as a quarter, 1999.12 as a month, and 1999.75 as a share of the year."""
    year = np.floor(numbers).astype(np.int64)
    for base, per_year in ((10, 4), (100, None)):
        part = np.rint((numbers - year) * base).astype(np.int64)
        if np.abs(year + part / base - numbers).max() < 2e-4 and part.max() <= 12:
            line = _parts_of_years(year, part, lambda y, k, b=base: (y * b + k) / b, per_year)  # type: ignore[misc]
            if line:
                return line
    for shift in (0.0, 0.5):  # the start of a month, or its middle
        months = np.rint(12 * numbers - shift).astype(np.int64)
        if np.abs(12 * numbers - shift - months).max() < 0.13:
            decimals = next((d for d in (2, 3, 4) if (numbers.round(d) == numbers).all()), 12)
            return Timeline(
                periods(months - 12 * 1970, pd.PeriodDtype("M")),
                lambda times, s=shift, d=decimals: (1970 + (times.asi8 + s) / 12).round(d),  # type: ignore[misc]
            )
    return Timeline(pd.Index(numbers))


def _from_epoch(numbers: Array) -> Timeline | None:
    """Read whole minutes since 1970, counted in seconds or in their thousandths and so on."""
    for power, unit in enumerate(("s", "ms", "us", "ns")):
        second = 1000**power
        if _within(numbers, 1e8 * second, 4e9 * second) and not (numbers % (60 * second)).any():
            return Timeline(
                pd.DatetimeIndex(numbers.astype(np.int64).astype(f"M8[{unit}]")),
                lambda times, u=unit: times.as_unit(u).asi8,  # type: ignore[misc]
            )
    return None


def _from_numbers(numbers: Array, name: str, counted: bool = False) -> Timeline | None:
    if numbers.min() < 1200 or numbers.min() == numbers.max():
        return None
    if numbers.max() > 1e8:
        return _from_epoch(numbers)
    if (numbers == np.floor(numbers)).all():
        return _from_integers(numbers.astype(np.int64), name, counted)
    return _from_decimal_years(numbers.astype(float)) if numbers.max() < 2600 else None


def _from_weekdays(texts: list[str]) -> Timeline | None:
    """Read dates such as "Wed, 01 Dec 1999"."""
    bare = [_WEEKDAY.sub("", text) for text in texts]
    if not re.search("[a-z]{3}|^\\d{4}", bare[0], re.IGNORECASE):
        return None  # day and month may be either way round
    times = pd.to_datetime(bare, format="mixed", errors="coerce", utc=True).tz_localize(None)
    layouts = [
        f"{weekday}{comma} {date}"
        for weekday in ("%a", "%A")
        for comma in (",", "")
        for date in ("%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%b %d %Y", "%Y-%m-%d")
    ]
    if times.hasnans:
        return None
    fitting = [layout for layout in layouts if times[-1].strftime(layout) == texts[-1]]
    return Timeline(times, lambda later: later.strftime(fitting[0])) if fitting else Timeline(times)


def _from_pattern(texts: list[str], name: str) -> Timeline | None:
    """Read labels that differ only in their numbers, of which the first or last is a year."""
    digits = [re.findall(r"\d+", text) for text in texts]
    if len(set(map(len, digits))) > 1 or len(digits[0]) > 3 or max(map(len, digits[0])) > 4:
        return None
    fields = np.array(digits, dtype=float).clip(max=1e6).astype(np.int64).T
    widths = [min(map(len, column)) for column in zip(*digits, strict=True)]
    between = re.split(r"\d+", texts[len(texts) // 2])
    letters = re.sub("[^A-Z]", "", "".join(between).upper())

    def join(*numbers: Array) -> list[str]:
        return [
            "".join(f"{a}{n:0{w}}" for a, n, w in zip(between, row, widths, strict=False))
            + between[-1]
            for row in zip(*numbers, strict=True)
        ]

    first, last = fields[0], fields[-1]
    if not _within(first, 1200, 2600):
        if len(fields) == 2 and _within(last, 1200, 2600) and letters in _PER_YEAR:
            return _parts_of_years(last, first, lambda y, k: join(k, y), _PER_YEAR[letters])
        return None
    if len(fields) == 3:
        return _days(first, fields[1], last, join)
    if len(fields) == 1:
        line = _years(first, join)
        sure = letters in ("", "Y", "YR", "YEAR", "FY", "CY", "X") or bool(TIME_NAME.search(name))
        return line and replace(line, sure=sure)
    for ahead in (0, 1):  # "2019 [YR2019]", and fiscal years such as "1999/00"
        cycle = 10 ** widths[1]
        if cycle > 10 and ((first + ahead) % cycle == last).all():
            return _years(first, lambda y, a=ahead, c=cycle: join(y, (y + a) % c))  # type: ignore[misc]
    return _parts_of_years(first, last, join, _PER_YEAR.get(letters))


def _from_short_quarters(texts: list[str]) -> Timeline | None:
    """Read "99Q4" and "Q4 99", starting the years after the longest gap in their cycle."""
    if not all(map(_SHORT_QUARTER.fullmatch, texts)):
        return None
    short = np.array([re.findall(r"\d\d", text)[0] for text in texts], dtype=int)
    years = np.unique(short)
    start = years[((years - np.roll(years, 1)) % 100).argmax()]
    full = (1900 if start > 30 else 2000) + start + (short - start) % 100
    spelt = [re.sub(r"\d\d", str(year), text) for text, year in zip(texts, full, strict=True)]
    if (line := _from_pattern(spelt, "")) is None:
        return None
    return Timeline(
        line.times, lambda times: [re.sub(r"\d\d(?=\d\d)", "", t) for t in line.write(times)]
    )


def _from_text(labels: Array, name: str) -> Timeline | None:
    short = _SHORT_QUARTER.fullmatch(labels[0].strip())
    if not short and not re.search(r"[12]\d{3}|\d{5}", labels[0]):
        return None
    texts = [str(text).strip() for text in labels]
    if short:
        return _from_short_quarters(texts)
    if _WEEKDAY.match(texts[0]):
        return _from_weekdays(texts)
    if not re.fullmatch(r"[\d.]+", texts[0]):
        return _from_pattern(texts, name)
    numbers = np.asarray(pd.to_numeric(texts, errors="coerce"), dtype=float)
    # Written from a float, 1999.1 may be October.
    if "." in texts[0] and (pattern := _from_pattern(texts, name)) and pattern.times.is_unique:
        return pattern
    line = _from_numbers(numbers, name) if np.isfinite(numbers).all() else None
    if line is None:
        return None
    width = min(map(len, texts)) * ("." not in texts[0])
    return Timeline(line.times, lambda times: [str(x).zfill(width) for x in line.write(times)])


def numbered_level(level: pd.Index) -> tuple[Array, int | None] | None:
    """Return a level such as 3, "Q3" or "March" as numbers, and how many make a year if it says."""
    codes, keys = pd.factorize(level)
    name, numbers, per_year = str(level.name).lower(), [], None
    for key in keys:
        text = str(key).strip().removesuffix(".0")
        if match := re.fullmatch(r"([HQMW]?)(\d{1,4})", text.upper()):
            numbers.append(int(match[2]))
            per_year = _PER_YEAR.get(match[1])
        elif text[:3].lower() in _MONTH_NAMES:
            numbers.append(_MONTH_NAMES.index(text[:3].lower()) + 1)
            per_year = 12
        elif text in _ROMAN:
            numbers.append(_ROMAN.index(text) + 1)
            per_year = 4
        else:
            return None
    return np.array(numbers)[codes], per_year or _PART_NAMES.get(name)


def _from_calendar_levels(levels: list[pd.Index]) -> Timeline | None:
    """Read (year, month), (quarter, year), (year, month, day) and the like."""
    read = [line for level in levels if (line := numbered_level(level))]
    if len(read) < len(levels) or any(UNIT_NAME.search(str(level.name)) for level in levels):
        return None
    backwards = not _within(read[0][0], 1200, 2600)
    order = slice(None, None, -1 if backwards else 1)
    (year, _), (part, per_year), *days = read[order]
    if not _within(year, 1200, 2600) or len(days) > 1:
        return None

    def join(*numbers: Array) -> pd.Index:
        written = []
        for level, (known, _), new in zip(levels, read, numbers[order], strict=True):
            spellings = dict(zip(known.tolist(), level, strict=True))
            kind = str if isinstance(level[0], str) else int
            written.append([spellings.get(number, kind(number)) for number in new.tolist()])
        return pd.MultiIndex.from_arrays(written)

    if days:
        return _days(year, part, days[0][0], join)
    if per_year is None and set(part.tolist()) not in ({*range(1, n + 1)} for n in (4, 12, 52, 53)):
        return None  # more likely the numbers of countries
    return _parts_of_years(year, part, join, per_year)


def _from_levels(index: pd.MultiIndex) -> Timeline | None:
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    if any(level.hasnans for level in levels):
        return None
    varying = [i for i, level in enumerate(levels) if level.nunique() > 1]
    if len(levels) == 3 and (whole := _from_calendar_levels(levels)):
        return whole  # though the year may never change
    line = _from_calendar_levels([levels[i] for i in varying]) if len(varying) > 1 else None
    if line is None:
        each = {i: dated for i in varying if (dated := timeline(levels[i])) and dated.sure}
        if not each:
            return None
        line = each[max(each, key=lambda i: each[i].times.nunique())]
        if len(varying) > 1:
            return Timeline(line.times)
    inner = line.write

    def write(times: pd.Index) -> pd.Index:
        new = pd.Index(inner(times)) if len(varying) == 1 else inner(times)
        arrays = [
            new.get_level_values(varying.index(i)) if i in varying else level[:1].repeat(len(new))
            for i, level in enumerate(levels)
        ]
        return pd.MultiIndex.from_arrays(arrays)

    return Timeline(line.times, write)


def timeline(index: pd.Index) -> Timeline | None:
    """Return what an index says about time, or None if it says nothing."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return Timeline(index)
    name = "" if index.name is None else str(index.name)
    counted = isinstance(index, pd.RangeIndex) and abs(index.step) == 1
    if len(index) < 2 or (counted and index[0] < 1200):
        return None
    if isinstance(index, pd.MultiIndex):
        return _from_levels(index)
    if index.hasnans:
        return None
    labels = np.asarray(index)
    if labels.dtype.kind == "O":
        if isinstance(labels[0], str):
            return _from_text(labels, name)
        if all(isinstance(key, tuple) and len(key) == len(labels[0]) > 1 for key in labels):
            return _from_levels(pd.MultiIndex.from_tuples(labels))
        labels = np.asarray(pd.Series(labels).infer_objects())
    if labels.dtype.kind not in "fiu":
        return None
    return _from_numbers(labels, name, counted and not name)
