"""Dates that a parser got wrong without complaint: day and month exchanged, or the century."""

import numpy as np
import pandas as pd

from cointrank._input.dates import timestamps
from cointrank._numerics import Array

_DAY_FIRST = (
    "If the file has the day first, give read_csv dayfirst=True; if the month, leave that out."
)
_CENTURY = 36_525  # days


def _exchanged(days: Array) -> Array:
    """Exchange day and month wherever the day could be a month."""
    months, years = days.astype("M8[M]"), days.astype("M8[Y]")
    day, month = (days - months).view(np.int64), (months - years).view(np.int64)
    return np.where(day < 12, (years.astype("M8[M]") + day).astype("M8[D]") + month, days)


def _steps(days: Array) -> Array:
    return np.diff(days.view(np.int64))


def _in_order(days: Array) -> bool:
    steps = _steps(days)
    return bool((steps > 0).all() or (steps < 0).all())


def _fits_better(exchanged: Array, days: Array) -> bool:
    """Tell whether only the exchanged dates are in order, monthly, evenly spaced or weekdays."""
    if _in_order(exchanged) and not _in_order(days):
        return True
    given, other = _steps(np.unique(days)), _steps(np.unique(exchanged))
    if (days - days.astype("M8[M]")).view(np.int64).max() < 12:
        return bool(given.sum() > 365 and given.min() < 12 and other.min() >= 25)
    weekdays = np.is_busday(exchanged).all() and np.count_nonzero(~np.is_busday(days)) >= 5
    return bool(weekdays or np.ptp(other) == 0 < np.ptp(given))


def _refuse_januaries(periods: pd.PeriodIndex) -> None:
    """Refuse months or quarters made of exchanged dates: each year has its first alone."""
    if not periods.has_duplicates or periods.month.nunique() > 1 or periods.month[0] > 3:
        return
    counts = periods.value_counts()
    if len(counts) > 2 and counts.max() in (4, 12):
        raise ValueError(
            f"All the rows of a year fall in one period, such as {periods[0]}. {_DAY_FIRST}"
        )


def refuse(index: pd.Index) -> None:
    """Refuse dates that make sense only with day and month exchanged, or in another century."""
    if isinstance(index, pd.PeriodIndex) and index.freq.rule_code[0] in "MQ":
        _refuse_januaries(index)
    if not isinstance(index, pd.DatetimeIndex) and str(index.dtype) != "period[D]":
        return
    stamps = timestamps(index)
    days = (stamps if stamps.tz is None else stamps.tz_localize(None)).values.astype("M8[D]")
    days = np.concatenate([days[:1], days[1:][days[1:] != days[:-1]]])
    if len(days) < 8:
        return
    steps = _steps(days)
    least, most = steps.min(), steps.max()
    if least > 0 and (most <= 1.2 * least or (most <= 10 and np.is_busday(days).all())):
        return
    if _fits_better(exchanged := _exchanged(days), days):
        row = (exchanged != days).argmax()
        raise ValueError(
            f"Day and month seem to be exchanged in the dates: {days[row]} stands where "
            f"{exchanged[row]} would fit. {_DAY_FIRST}"
        )
    if not _in_order(days) and max(most, -least) > 0.95 * _CENTURY:
        cut = min(days[0], days[-1])
        if _in_order(np.where(days > cut, days - _CENTURY, days)):
            year = cut.astype("M8[Y]")
            raise ValueError(
                f"The dates leap a century, from {days.max()} to {days.min()}, as two-digit years "
                "do. With the dates as the index, move the late ones back: "
                f"df.rename(lambda d: d - pd.DateOffset(years=100 * (d.year > {year})))"
            )
