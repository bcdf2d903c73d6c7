"""Rows that share a date: telling a panel or a long table from a slip, and how to correct each."""

import re
from typing import Any

import numpy as np
import pandas as pd

from cointrank._feedback import Note
from cointrank._input.codes import UNIT_NAME, numbered_level
from cointrank._input.labels import label
from cointrank._numerics import Array

_PART_OF_DATE = re.compile(
    r"[a-z]?\d[-\d.: ]*|winter|spring|summer|autumn|fall|[ap]m|open|close", re.IGNORECASE
)
_BY_UNIT = "index the rows by (unit, date) and use cr.PanelJohansen"
_VALUE_NAMES = ("value", "values", "obs_value", "val")


def _code(key: Any) -> str:
    """Write a label as Python."""
    return repr(key.item() if isinstance(key, np.generic) else key)


def _tells_apart(keys: pd.Index | pd.Series, times: Array) -> bool:
    """Tell whether these keys name a few units, none of which has a date twice."""
    units = pd.factorize(keys)[0]
    few = 1 <= units.max() < len(units) / 3
    return bool(few and pd.Index(units * len(times) + times).is_unique)


def _value_column(frame: pd.DataFrame, others: list[Any]) -> list[Any]:
    """Return the one column that holds the numbers of a long table, if it is one."""
    rest = [(name, kind) for name, kind in frame.dtypes.items() if name not in others]
    named = [name for name, _ in rest if str(name).lower() in _VALUE_NAMES]
    numeric = [name for name, kind in rest if kind.kind in "fiu"]
    # Codes for units or dates take few values; "value" may also be one series among several.
    measured = [name for name in numeric if 2 * frame[name].nunique() > len(frame)]
    values = measured or named or numeric or [name for name, _ in rest]
    return values if len(values) == 1 else []


def _unit_level(index: pd.Index, times: Array) -> int | None:
    """Return the level of an index that tells apart the rows of each date, if one does."""
    levels = range(index.nlevels if index.nlevels > 1 else 0)
    return next((i for i in levels if _tells_apart(index.get_level_values(i), times)), None)


def _by_level(frame: pd.DataFrame, position: int) -> str:
    keys = frame.index.get_level_values(position)
    level = _code(position if keys.name is None else keys.name)
    if frame.shape[1] == 1:
        return Note(
            "The data are in long form, a panel with one value in each row.",
            f"Give each series a column: df.squeeze().unstack({level})",
        )
    return Note(
        f"The data are a panel: level {level} of the index stacks {keys.nunique()} units, which "
        f"would pass for one long series.",
        "To test the rank that they share, use cr.PanelJohansen(df). "
        f"Or take one: df.xs({_code(keys[0])}, level={level})",
    )


def _by_column(frame: pd.DataFrame, times: Array, dated_by: list[Any], parts: bool) -> str | None:
    """`parts` says that the rows of one date may be its halves, quarters or months."""
    text_first = sorted(frame.items(), key=lambda item: item[1].dtype.kind in "fiu")
    for name, keys in text_first:
        if name in dated_by or not _tells_apart(keys, times):
            continue
        if parts and not UNIT_NAME.search(str(name)) and numbered_level(pd.Index(keys)):
            return None
        key = _code(name)
        if values := _value_column(frame, [name, *dated_by]):
            rows = _code(dated_by[0] if len(dated_by) == 1 else dated_by)
            index = f"index={rows}, " if dated_by else ""
            return (
                "The data are in long form, a panel with one value in each row. Give each series "
                f"a column: df.pivot({index}columns={key}, values={_code(values[0])})"
            )
        indexed = f"{key}, append=True"
        if len(dated_by) == 1:
            indexed = f"[{key}, {_code(dated_by[0])}]"
        panel = f"use cr.PanelJohansen(df.set_index({indexed}))" if len(dated_by) < 2 else _BY_UNIT
        return (
            f"The data are a panel: column {key} stacks {keys.nunique()} units, which would pass "
            f"for one long series. To test the rank that they share, {panel}. "
            f"Or take one: df[df[{key}] == {_code(keys.iloc[0])}]"
            f".drop(columns={key})"
        )
    return None


def mean_change(frame: pd.DataFrame, lag: int = 1) -> pd.Series:
    """Return the mean absolute change over `lag` rows, in each column of numbers."""
    numbers = frame.select_dtypes("number").astype(float).replace([np.inf, -np.inf], np.nan)
    return numbers.diff(lag).abs().mean()


def _alternates(frame: pd.DataFrame, units: int) -> bool:
    """Tell whether rows are more like those `units` back than like their neighbours."""
    return bool(
        len(frame) > 2 * units and (mean_change(frame, units) < mean_change(frame)).mean() >= 0.5
    )


def _by_position(frame: pd.DataFrame, times: Array, coarse: bool) -> str | None:
    counts = np.bincount(times)
    copies = frame.assign(**{" time": times}).astype(str).duplicated().sum()
    if len(times) - len(counts) - copies < max(len(counts) / 10, 3):
        return None
    if (np.diff(times) >= 0).all():  # each date's rows stand together
        units = int(counts.max())
        if coarse and not _alternates(frame, units):
            return None
        rows = f"df.iloc[::{units}]"
        if counts.min() < units:
            rows = "select its rows by the column that names it"
    else:
        rows = f"df.iloc[:{pd.Index(times).duplicated().argmax()}]"
    return Note(
        f"The dates occur up to {counts.max()} times each, as in a panel of several countries or "
        "firms, which would pass for one long series.",
        "If the rows are successive, give each its "
        f"own date or time. If they are a panel, {_BY_UNIT}, or take one unit: {rows}",
    )


def refuse_panel(
    frame: pd.DataFrame, times: pd.Index, dated_by: list[Any], coarse: bool = False
) -> str | None:
    """Refuse repeated `times` if they come from stacked units, with the code that unstacks them.

    `dated_by` names the columns that held the times. `coarse` times, such as years, may
    rightly repeat over successive rows; where seasons would look the same, return a doubt.
    """
    known = np.asarray(times.notna())
    frame, codes = frame[known], pd.factorize(times[known])[0]
    if not len(codes) or len(codes) - codes.max() - 1 < 3:
        return None
    units, together = int(np.bincount(codes).max()), coarse and (np.diff(codes) >= 0).all()
    if (level := _unit_level(frame.index, codes)) is not None:
        keys = frame.index.get_level_values(level)
        if not together or UNIT_NAME.search(str(keys.name)) or _alternates(frame, units):
            raise ValueError(_by_level(frame, level))
        # The rows move on as one series does, so the level may well divide the date.
        divides = all(_PART_OF_DATE.fullmatch(str(key)) for key in keys.unique())
        return None if divides else _by_level(frame, level)
    parts = together and units in (2, 4, 12)
    message = _by_column(frame, codes, dated_by, parts)
    if message is None:
        message = _by_position(frame, codes, coarse)
        if parts:
            return message
    if message:
        raise ValueError(message)
    return None


def _jumps_at(frame: pd.DataFrame, joins: Array, what: str) -> str | None:
    """Doubt a few blocks of rows, which end at `joins`, if the series jump between them."""
    if not 0 < len(joins) < len(frame) / 5:
        return None
    steps = frame.select_dtypes("number").diff().abs().iloc[1:]
    if not steps.size or not (steps.iloc[joins].mean() > 4 * steps.mean()).any():
        return None
    return Note(
        f"{what} after {joins[0] + 1:,} rows, and the series jump there, as in a panel of several "
        "countries or firms, which would pass for one long series.",
        f"If it is one, {_BY_UNIT}, or take one unit: df.iloc[:{joins[0] + 1}]",
    )


def restarts(frame: pd.DataFrame) -> str | None:
    """Doubt row numbers that start again, as `pd.concat` leaves them."""
    numbers = frame.index.to_numpy()
    joins = np.flatnonzero(numbers[1:] < numbers[:-1])
    if (numbers[joins + 1] != numbers[0]).any():
        return None
    return _jumps_at(frame, joins, "The row numbers start again")


def named_blocks(frame: pd.DataFrame) -> str | None:
    """Doubt labels that name blocks of rows, as a panel's countries do once its dates are gone."""
    return _jumps_at(
        frame, np.flatnonzero(np.diff(pd.factorize(frame.index)[0])), "The labels change"
    )


def refuse_stacked_frames(frame: pd.DataFrame) -> None:
    """Refuse what ``pd.concat(frames, keys=names)`` leaves, though its rows have no dates."""
    index = frame.index
    if index.nlevels == 2:
        kinds = [index.get_level_values(i).dtype.kind for i in range(2)]
        if sorted(kind in "iu" for kind in kinds) == [False, True]:
            numbers = index.get_level_values(int(kinds[1] in "iu"))
            level = _unit_level(index, pd.factorize(numbers)[0])
            if numbers.has_duplicates and level is not None:
                raise ValueError(_by_level(frame, level))


def repeated(key: Any, dated_by: list[Any]) -> str:
    """Say that one date occurs twice."""
    rows = f"df[{dated_by[0]!r}]" if dated_by else "df.index"
    advice = f"Keep one row for each date, as with df[~{rows}.duplicated()]."
    autumn = isinstance(key, pd.Timestamp) and key.month in (3, 4, 9, 10, 11) and 0 < key.hour < 4
    if autumn and key.tz is None:
        advice += " If the clocks went back, use tz_localize(zone, ambiguous='infer') instead."
    return Note(f"The date {label(key)} occurs more than once.", advice)
