"""A panel's units: cutting the frame into them, and matching their dates."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pandas as pd

from cointrank._input import codes, dates
from cointrank._input.labels import label, listing
from cointrank._input.parsing import holds_dates
from cointrank._numerics import Array

_LAYOUT = "Index the rows by (unit, date), as with df.set_index(['country', 'date'])."


def _unit_level(index: pd.MultiIndex) -> int:
    """Return the first level, unless the index is plainly (date, unit)."""

    def is_time(level: pd.Index) -> bool:
        return holds_dates(level) or bool(codes.TIME_NAME.search(str(level.name)))

    first, last = index.levels[0], index.levels[-1]
    if is_time(last):
        return 0
    names_units = last.dtype.kind not in "fiu" and codes.timeline(last) is None
    return index.nlevels - 1 if is_time(first) or (names_units and first.dtype.kind in "fiu") else 0


def split(endog: Any) -> dict[Any, pd.DataFrame]:
    """Return each unit's rows, in the order in which the units first appear."""
    if isinstance(endog, Mapping) and {type(x) for x in endog.values()} == {pd.DataFrame}:
        endog = pd.concat(endog)
    if isinstance(endog, pd.Series):
        endog = endog.to_frame("y" if endog.name is None else endog.name)
    if not isinstance(endog, pd.DataFrame):
        raise TypeError(
            f"endog must be a DataFrame, or a dict of them; got {type(endog).__name__}. {_LAYOUT}"
        )
    if not isinstance(endog.index, pd.MultiIndex) or endog.index.nlevels < 2:
        raise ValueError(f"The index has one level, so it names no units. {_LAYOUT}")
    level = _unit_level(endog.index)
    numbers, names = pd.factorize(endog.index.get_level_values(level))
    if (numbers < 0).any():
        raise ValueError(f"Row {numbers.argmin()} has no unit. Name its unit, or drop it.")
    if len(names) < 2:
        raise ValueError(
            f"A panel needs at least two units, and there are {len(names)}. For one, use Johansen."
        )
    frames = {names[i]: rows for i, rows in endog.droplevel(level).groupby(numbers)}
    for unit, frame in frames.items():
        if len(absent := frame.columns[frame.isna().all().to_numpy()]):
            raise ValueError(
                f"Unit {label(unit)!r} has no values of {listing(map(label, absent))}, and every "
                "unit needs every series. Drop the unit or the series."
            )
    return frames


@contextmanager
def naming(unit: Any) -> Iterator[None]:
    """Say which unit an error is about."""
    try:
        yield
    except (ValueError, TypeError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"Unit {label(unit)!r}: {error}") from None


def date_numbers(indexes: Sequence[pd.Index]) -> list[Array]:
    """Number the dates from 0, so that the units' rows of one date have one number."""
    months = {dates.months_per_row(x) if dates.is_dated(x) else None for x in indexes}
    if len(months) == 1 and (step := months.pop()):  # a month may go by its first day or its last
        indexes = [(12 * x.year + x.month - 1) // step for x in map(dates.timestamps, indexes)]
    every = indexes[0].to_flat_index().append([x.to_flat_index() for x in indexes[1:]])
    distinct = every.unique()
    with suppress(TypeError):  # sorted, so that the order of the units does not matter
        distinct = distinct.sort_values()
    return np.split(distinct.get_indexer(every), np.cumsum([len(x) for x in indexes[:-1]]))
