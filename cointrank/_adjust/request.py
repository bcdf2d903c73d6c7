"""What the user asked to allow for, as rows and cycles."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._adjust import yearly
from cointrank._adjust.events import BREAKS, JUMPS
from cointrank._adjust.seasons import Cycle
from cointrank._input import dates
from cointrank._input.labels import label, spanned
from cointrank._input.sample import Sample
from cointrank._numerics import Array

_FEW_DATES = 60  # so many may take a third of the rows, and more may take half
_SHORTEST_REGIME = {"shift": 1, "bend": 4, None: 4}


class Request(NamedTuple):
    """The cycles to test or to impose, the rows given, and the kinds of event to look for."""

    cycles: list[Cycle]
    imposed: bool
    outliers: Sequence[int]
    breaks: Sequence[tuple[int, str | None]]  # the kind is None where the data must tell
    sought: tuple[str, ...]
    years: Array | None = None  # each row's time, if a smooth yearly cycle is to be tested


def is_auto(option: Any) -> bool:
    """Tell whether an option asks for a search."""
    return isinstance(option, str) and option == "auto"


def _cycle(sample: Sample, period: int) -> Cycle:
    if dates.calendar(sample.index) is None and sample.source_rows is not None:
        rows = sample.source_rows  # a dropped row keeps its place in the cycle
        if (np.diff(rows) > 0).all():
            return Cycle(period, rows % period)
    return Cycle(period, dates.phases(sample.index, period))


def _usual_cycles(sample: Sample) -> list[Cycle]:
    """Return the cycles that data at these dates commonly have; without dates, 4 and 12."""
    if sample.season:
        return [Cycle(*sample.season)]
    if (times := dates.calendar(sample.index)) is None:
        return [_cycle(sample, period) for period in (4, 12)]
    times = times[:400]
    if isinstance(times, pd.PeriodIndex):
        if times.freqstr[0] in "AY":
            return []
        times = times.to_timestamp()
    slots = {
        pd.Timedelta(hours=1): times.hour.nunique(),
        pd.Timedelta(days=1): times.day_of_week.nunique(),
        pd.Timedelta(days=7): 52,
    }
    period = slots.get((times[1:] - times[:-1]).median(), 1)
    return [_cycle(sample, period)] * (period > 1)


def _seasons(sample: Sample, seasons: Any) -> list[Cycle]:
    if isinstance(seasons, str):
        _checks.choice(seasons, "seasons, unless it is a period or None,", ["auto"])
        return _usual_cycles(sample)
    period = 0 if seasons is None else _checks.integer(seasons, "seasons", 0, _checks.MAX_LAGS)
    if period < 2:
        return []
    sample.require_rows(2 * period + 2, f"seasons={period}")
    return [_cycle(sample, period)]


def _spans(sample: Sample, option: Any, name: str) -> list[list[int]]:
    """Return the rows of each date: a quarter spans three months."""
    if option is None or is_auto(option):
        return []
    if isinstance(option, bool) or (isinstance(option, str) and not any(map(str.isdigit, option))):
        raise ValueError(f"{name} must be 'auto', None or a list of dates; got {option!r}.")
    several = isinstance(option, Iterable) and not isinstance(option, str)
    return [spanned(sample.index, date, name) for date in (option if several else [option])]


def _breaks(sample: Sample, breaks: Any) -> list[tuple[int, str | None]]:
    rows = [span[0] for span in _spans(sample, breaks, "breaks")]
    kinds: list[str | None] = [None] * len(rows)
    if isinstance(breaks, Mapping):
        kinds = [_checks.choice(kind, "A kind of break", BREAKS) for kind in breaks.values()]
    by_row: dict[int, str | None] = {}
    for row, kind in zip(rows, kinds, strict=True):
        by_row[row] = kind if by_row.get(row, kind) == kind else None  # two spellings of a date
    in_order = sorted(by_row.items())
    before = 0
    for row, kind in in_order:
        least, start = _SHORTEST_REGIME[kind], before if kind != "shift" else 0
        if (rows_left := min(row - start, sample.nobs - row)) < least:
            raise ValueError(
                f"The break at {label(sample.index[row])} leaves a regime of {rows_left} rows, "
                f"and it needs {least}. A break's date is the first of the new regime: move it, "
                "or give it in outliers."
            )
        before = before if kind == "shift" else row
    return in_order


def request(sample: Sample, seasons: Any, outliers: Any, breaks: Any) -> Request:
    """Check the options against the sample."""
    asked = Request(
        _seasons(sample, seasons),
        seasons not in ("auto", None, 0, 1),
        sorted({row for span in _spans(sample, outliers, "outliers") for row in span}),
        _breaks(sample, breaks),
        JUMPS * is_auto(outliers) + BREAKS * is_auto(breaks),
        yearly.testable_years(sample.index) if is_auto(seasons) and not sample.season else None,
    )
    count = len(asked.outliers) + len(asked.breaks)
    needed = 2 * count + min(count, _FEW_DATES) + 4
    sample.require_rows(needed, f"{count} dates in outliers and breaks")
    return asked
