"""The package's limits, and checks of options against them."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

MAX_SERIES = 500
MAX_ROWS = 10_000_000
MAX_CELLS = 500_000_000
MAX_LAGS = 1000
MAX_DRAWS = 100_000
MAX_REGRESSORS = 5000
MAX_OPERATIONS = 2e13  # some minutes of one core


def choice(value: Any, name: str, options: Collection[str]) -> str:
    """Return `value`, which must be one of `options`."""
    if isinstance(value, str) and value in options:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")


def integer(value: Any, name: str, low: int, high: int) -> int:
    """Return `value`, which must be a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, int | Integral):
        raise TypeError(f"{name} must be an integer; got {value!r}.")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} must be from {low:,} to {high:,}; got {value}.")
    return int(value)


def number(
    value: Any, name: str, low: float = -math.inf, high: float = math.inf, closed: bool = False
) -> float:
    """Return `value`, a finite number between the bounds, which only `closed` allows."""
    if isinstance(value, bool) or not isinstance(value, float | Real):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    x = float(value)
    if math.isfinite(x) and (low < x < high or (closed and x in (low, high))):
        return x
    rules = ["finite"]
    if low > -math.inf:
        rules = [f"{'at least' if closed else 'above'} {low:g}"]
    if high < math.inf:
        rules.append(f"{'at most' if closed else 'below'} {high:g}")
    raise ValueError(f"{name} must be {' and '.join(rules)}; got {value}.")


def level(value: Any) -> float:
    """Return a significance level."""
    return number(value, "signif, a probability such as 0.05,", 0, 1)


def flag(value: Any, name: str) -> bool:
    """Return `value`, which must be True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def generator(rng: Any, default: int | None = 0) -> np.random.Generator:
    """Return a generator from a seed or a generator; None stands for `default`."""
    try:
        return np.random.default_rng(default if rng is None else rng)
    except (TypeError, ValueError) as error:
        message = f"rng must be a non-negative integer or a numpy.random.Generator; got {rng!r}."
        raise type(error)(message) from None


def size(rows: int, series: int) -> None:
    """Refuse data beyond the limits, before they are copied."""
    if series > MAX_SERIES:
        hint = " If the series are in rows, pass the transpose." if series > rows else ""
        raise ValueError(
            f"There are {series:,} columns, and the limit is {MAX_SERIES} series. "
            f"Select fewer.{hint}"
        )
    if rows > MAX_ROWS or rows * series > MAX_CELLS:
        raise ValueError(
            f"The data are {rows:,} x {series}, and the limit is {MAX_ROWS:,} rows and "
            f"{MAX_CELLS:,} numbers. Use a shorter period or a lower frequency."
        )


def work(operations: float, what: str, remedy: str) -> None:
    """Refuse a computation that would not end in reasonable time."""
    if operations > MAX_OPERATIONS:
        raise ValueError(
            f"{what} would take about {operations:.0e} operations, and the limit is "
            f"{MAX_OPERATIONS:.0e}. {remedy}"
        )
