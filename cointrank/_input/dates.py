"""What the dates of a sample imply: its gaps, its seasons, and the dates that follow it."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from cointrank._input import schedules
from cointrank._input.codes import periods, timeline
from cointrank._input.parsing import as_dates, holds_dates
from cointrank._numerics import Array

_HOLIDAYS = np.timedelta64(10, "D")  # the longest regular closure of a market
_DAY = np.timedelta64(1, "D")
_RECENT = 20_000  # rows that show a schedule: two weeks of minutes
_MONTHS_IN = {"A": 12, "Y": 12, "Q": 3, "M": 1}


def is_dated(index: pd.Index) -> bool:
    """Tell whether an index holds dates."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def _months_in_period(index: pd.Index) -> int:
    """Return the length of an index's periods, or 0 if they are shorter than a month."""
    if not isinstance(index, pd.PeriodIndex):
        return 0
    return _MONTHS_IN.get(index.freq.rule_code.split("-")[0].removesuffix("E"), 0)


def timestamps(index: pd.Index) -> pd.DatetimeIndex:
    """Return dates as they are, and periods as their starts, which may lie in any century."""
    if not isinstance(index, pd.PeriodIndex):
        return index
    if index.freq.rule_code.lower() in ("ms", "us", "ns", "l", "u", "n"):
        return index.to_timestamp()
    return pd.DatetimeIndex(index.asfreq(pd.offsets.Second(), "start").asi8.view("M8[s]"))


def _spacing(index: pd.Index) -> Array:
    stamps = timestamps(index)
    ticks = stamps.asi8
    return np.asarray((ticks[1:] - ticks[:-1]).view(f"m8[{stamps.unit}]"))


def _usual(steps: Array) -> Any:
    """Return the median step, as one that occurs."""
    return np.partition(steps, (len(steps) - 1) // 2)[(len(steps) - 1) // 2]


def longest_gap(index: pd.Index) -> int | None:
    """Return the row after which the dates jump further than holidays explain, if any."""
    if len(index) < 3 or (isinstance(index, pd.DatetimeIndex) and index.freq is not None):
        return None
    if (index := calendar(index)) is None or not index.is_monotonic_increasing:
        return None
    if _months_in_period(index):
        steps = np.diff(index.asi8)  # periods reach years that timestamps do not
        widest = int(steps.argmax())
    else:
        spacing = _spacing(index)
        steps = spacing.view(np.int64)
        widest = int(steps.argmax())
        if spacing[widest] <= _HOLIDAYS or steps[widest] <= 1.75 * steps.min():
            return None
    return widest if 0 < 1.75 * _usual(steps) < steps[widest] else None


def elapsed(index: pd.Index) -> Array | None:
    """Return the time since the first row, in any unit, if the index holds timestamps."""
    if not isinstance(index, pd.DatetimeIndex):
        return None
    return np.asarray(index.asi8 - float(index.asi8[0]))


def frequency(index: pd.Index) -> Any:
    """Return the dates' stated or evident frequency, or None."""
    if isinstance(index, pd.DatetimeIndex):
        return index.freq or pd.DatetimeIndex(index, freq="infer").freq
    return index.freq if isinstance(index, pd.PeriodIndex) else None


def calendar(index: pd.Index) -> pd.Index | None:
    """Return the dates that the labels are, or surely stand for."""
    line = timeline(index)
    return line.times if line and line.sure and is_dated(line.times) and len(index) > 1 else None


def _month_steps(dates: pd.Index) -> tuple[int, Array] | None:
    """For dates whole months apart: how many months, and the count of such steps since 1970."""
    if length := _months_in_period(dates):
        readings = [dates.asi8 * length]
    elif _usual(_spacing(dates)) < 27 * _DAY:
        return None
    else:
        # Stamps at the turn of the month may fall on either side of it.
        days = timestamps(dates).tz_localize(None).values
        readings = [(days + shift * _DAY).astype("M8[M]").astype(np.int64) for shift in (0, 7)]
    for months in readings:
        span = int(_usual(np.diff(months)))
        if span and np.diff(months // span).min() > 0:
            return span, months // span
    return None


def months_per_row(index: pd.Index) -> int | None:
    """Return the months from one row to the next, if the dates are whole months apart."""
    dates = calendar(index)
    steps = None if dates is None else _month_steps(dates)
    return None if steps is None else steps[0]


def season(index: pd.Index) -> tuple[int, Array] | None:
    """For months, quarters or half-years: how many make a year, and which each row is."""
    dates = calendar(index)
    steps = None if dates is None else _month_steps(dates)
    if steps is None or steps[0] not in (1, 3, 6):
        return None
    return 12 // steps[0], steps[1] % (12 // steps[0])


def _calendar_phases(dates: pd.Index, period: int) -> Array | None:
    if steps := _month_steps(dates):
        return steps[1] % period if 12 % (steps[0] * period) == 0 else None
    stamps = timestamps(dates)
    usual = _usual(_spacing(stamps))
    if period == 52 and usual == 7 * _DAY:
        return np.minimum(stamps.isocalendar()["week"].to_numpy(dtype=int), 52) - 1
    if usual == _DAY:
        slots = stamps.day_of_week
    elif usual < _DAY:
        slots = 3600 * stamps.hour + 60 * stamps.minute + stamps.second
    else:
        return None
    distinct, phase = np.unique(slots, return_inverse=True)
    return phase if len(distinct) == period else None


def phases(index: pd.Index, period: int) -> Array:
    """Return each row's place in a cycle: by the calendar if it fits the period, else by row.

    The calendar gives parts of the year, weeks (the 53rd counts as the 52nd), weekdays and
    times of day. January, Monday and the earliest time are 0.
    """
    dates = calendar(index)
    phase = None if dates is None else _calendar_phases(dates, period)
    return np.arange(len(index)) % period if phase is None else phase


def _on_schedule(index: pd.DatetimeIndex, steps: int) -> pd.DatetimeIndex:
    """Continue dates that state no frequency, though some be missing or moved by holidays."""
    clock = index.tz_localize(None).to_numpy().astype("M8[us]")
    usual, months = _usual(np.diff(clock)), _month_steps(index)
    if usual < _DAY and not schedules.has_sessions(clock, usual):
        # Round the clock, the step is in elapsed time, whatever daylight saving does.
        step = pd.Timedelta(_usual(_spacing(index)))
        return pd.date_range(index[-1], periods=steps + 1, freq=step)[1:]
    if usual <= _DAY:
        later = schedules.trading_times(clock, usual, steps)
    elif months and np.ptp(np.diff(clock)):
        later = schedules.monthly(clock, months[0], steps)
    else:
        later = schedules.every_few_days(clock, usual, steps)
    first_of_two = np.ones(steps, dtype=bool)
    return pd.DatetimeIndex(later).tz_localize(index.tz, first_of_two, "shift_forward")


def _later_dates(index: pd.DatetimeIndex, steps: int) -> pd.DatetimeIndex:
    try:
        if index.freq is not None:
            return pd.date_range(index[-1], periods=steps + 1, freq=index.freq, unit=index.unit)[1:]
        later = _on_schedule(index, steps).as_unit(index.unit)
    except (ValueError, OverflowError):
        raise ValueError(f"steps={steps} runs past pandas' last date. Use fewer.") from None
    with suppress(ValueError):
        return pd.DatetimeIndex(later, freq=frequency(index))
    return later


def _later(times: pd.Index, steps: int) -> pd.Index:
    if isinstance(times, pd.DatetimeIndex):
        return _later_dates(times, steps)
    ahead = np.arange(1, steps + 1)
    if not isinstance(times, pd.PeriodIndex):
        values = times.to_numpy()
        return pd.Index(values[-1] + ahead * _usual(np.diff(values)))
    if times.freq.rule_code == "D":  # days may be business days, or stand for months
        days = _later_dates(timestamps(times), steps).to_numpy().astype("M8[D]")
        return periods(days.view(np.int64), times.dtype)
    return periods(times.asi8[-1] + ahead * _usual(np.diff(times.asi8)), times.dtype)


def following(index: pd.Index, steps: int) -> pd.Index:
    """Return the `steps` labels that come after an index, in the same form.

    Future holidays are not known. Labels that say nothing of time are followed by row numbers.
    """
    recent = index[-_RECENT:]
    line = timeline(recent)
    if line is None and holds_dates(recent):
        with suppress(ValueError):
            line = timeline(as_dates(recent, "the index"))
    if line and line.times.is_monotonic_increasing and line.times.is_unique:
        later = line.write(_later(line.times, steps))
        later = later if isinstance(later, pd.Index) else pd.Index(later)
        return later.set_names(index.names) if later.nlevels == index.nlevels else later
    if index.dtype.kind in "fiu" and recent.is_monotonic_increasing and recent.is_unique:
        if index.dtype.kind == "f":
            return _later(recent.astype(float), steps).rename(index.name)
        last, step = int(index[-1]), int(np.median(np.diff(recent)))
        return pd.RangeIndex(last + step, last + step * (steps + 1), step, name=index.name)
    return pd.RangeIndex(len(index), len(index) + steps)
