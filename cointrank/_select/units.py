"""The calendar's unit for a number of rows."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from cointrank._input import dates

_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_SECONDS = {"week": 604_800, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}


class Unit(NamedTuple):
    """A unit of time, and how many of them a row spans."""

    name: str = "row"
    per_row: float = 1.0

    def words(self, rows: float, up: bool = False) -> str:
        """Write a number of rows in this unit, rounded down or `up` to two digits."""
        value = rows * self.per_row
        step = 10.0 ** (math.floor(math.log10(value)) - 1) if value > 0 else 1.0
        step = max(step, 1.0) if value >= 5 else step
        value = step * (math.ceil(value / step) if up else math.floor(value / step))
        return f"{value:,.10g} {self.name}{'s' * (value != 1)}"


def of_rows(index: pd.Index) -> Unit:
    """Return the largest unit that the dates' usual step fills; rows if there are no dates."""
    if months := dates.months_per_row(index):
        return next(Unit(name, months / x) for name, x in _MONTHS.items() if not months % x)
    if (times := dates.calendar(index)) is None:
        return Unit()
    times = times[:1000].to_timestamp() if isinstance(times, pd.PeriodIndex) else times[:1000]
    steps = np.asarray((times[1:] - times[:-1]).total_seconds())
    if (step := float(np.median(steps))) <= 0:
        return Unit()
    name = next((name for name, seconds in _SECONDS.items() if step >= seconds), "second")
    skips_weekends = step == _SECONDS["day"] and steps.mean() > 1.1 * step
    return Unit("business day" if skips_weekends else name, step / _SECONDS[name])
