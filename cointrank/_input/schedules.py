"""The next dates of a monthly, weekly, daily or intraday schedule.

`clock` holds the past dates in local time. NumPy's dates reach centuries that pandas 2 does not.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cointrank._numerics import Array

_DAY = np.timedelta64(1, "D")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def _weekday(days: Array) -> Array:
    return (days.view(np.int64) + 3) % 7


def _commonest(numbers: Array) -> int:
    return int(np.bincount(numbers).argmax())


def _day_of_month(months: Array, day: int) -> Array:
    """Count from 0, and stop at the end of a short month."""
    return np.asarray(np.minimum(months.astype("M8[D]") + day, (months + 1).astype("M8[D]") - 1))


def _rolled(months: Array, day: int, roll: Any, weekmask: str = "1111100") -> Array:
    return np.busday_offset(_day_of_month(months, day), 0, roll, weekmask)


def monthly(clock: Array, months_apart: int, steps: int) -> Array:
    """Continue by the rule that fits most recent dates: month ends, third Fridays and so on."""
    days = clock[-36:].astype("M8[D]")
    months = days.astype("M8[M]")
    day = _commonest((days - months).view(np.int64))
    weekday = _WEEKDAYS[_commonest(_weekday(days))]
    rules: list[Callable[[Array], Array]] = [partial(_day_of_month, day=x) for x in (30, day)]
    for target in 30, 0, day:
        rules += [partial(_rolled, day=target, roll=roll) for roll in ("backward", "forward")]
    rules.append(partial(_rolled, day=30, roll="backward", weekmask=weekday))
    rules += [partial(_rolled, day=x, roll="forward", weekmask=weekday) for x in (0, 7, 14, 21)]
    rule = max(rules, key=lambda rule: np.count_nonzero(rule(months) == days))
    # A holiday may have moved the last date over the turn of the month.
    near = months[-1] + np.arange(-1, 2)
    last = near[np.abs(rule(near) - days[-1]).argmin()]
    return np.asarray(rule(last + months_apart * np.arange(1, steps + 1)) + (clock[-1] - days[-1]))


def every_few_days(clock: Array, usual: Any, steps: int) -> Array:
    """Continue twice a month, or else by the usual step; weeks keep their usual weekday."""
    days, ahead = clock[-36:].astype("M8[D]"), np.arange(1, steps + 1)
    for pair in (0, 14), (0, 15), (14, 30):
        months = np.arange(days[0].astype("M8[M]"), days[-1].astype("M8[M]") + steps + 1)
        twice = np.column_stack([_day_of_month(months, day) for day in pair]).ravel()
        if usual < 18 * _DAY and np.isin(days, twice).all():
            return np.asarray(twice[twice > days[-1]][:steps] + (clock[-1] - days[-1]))
    last = clock[-1]
    if not usual % (7 * _DAY):
        last = last + ((_commonest(_weekday(days)) - _weekday(days)[-1] + 3) % 7 - 3) * _DAY
    return np.asarray(last + ahead * usual)


def _open_weekdays(days: Array) -> Array:
    """Flag the weekdays that have rows, or that the sample is too short to have skipped."""
    passed = _weekday(np.arange(days[0], min(days[-1], days[0] + 7)))
    return np.isin(np.arange(7), _weekday(days)) | ~np.isin(np.arange(7), passed)


def has_sessions(clock: Array, usual: Any) -> bool:
    """Tell whether intraday rows keep to fixed times, and pause at night or on some weekdays."""
    days = clock.astype("M8[D]")
    times = len(np.unique(clock - days))
    return bool(
        2 * times <= len(clock) and (times * usual < _DAY or not _open_weekdays(days).all())
    )


def trading_times(clock: Array, usual: Any, steps: int) -> Array:
    """Continue on the weekdays, and at the times of day, that have rows."""
    days = clock.astype("M8[D]")
    times = np.unique(clock - days) if usual < _DAY else clock[-1:] - days[-1:]
    ahead = np.arange(steps // len(times) + 2)
    open_days = np.busday_offset(days[-1], ahead, weekmask=_open_weekdays(days).tolist())
    later = (open_days[:, None] + times).ravel()
    return np.asarray(later[later > clock[-1]][:steps])
