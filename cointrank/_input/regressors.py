"""Exogenous regressors: their alignment with the series, their dummies, and their trends."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cointrank._feedback import Note
from cointrank._input import dates, misparsed, roles
from cointrank._input.frames import as_table, has_labels
from cointrank._input.labels import label, listing
from cointrank._input.numbers import as_categories, column_values, float_copy
from cointrank._numerics import Array

# The 5% point of n times the von Neumann ratio of a random walk, which a test simulates.
_UNIT_ROOT = 27.0
_LEAST_ROOT = 0.8  # in short samples that test rejects nothing, so the root must be large too
_UNNAMED = np.ndarray, list, tuple, pd.Index, pd.api.extensions.ExtensionArray
_MOST_ROWS = 100_000


class Regressors(NamedTuple):
    """The numbers and names of exog, and the levels of each column that became dummies."""

    values: Array
    names: list[str]
    categories: dict[str, list[str]]


def _dummies(name: str, levels: list[str], codes: Array) -> dict[str, Array]:
    """Return a dummy for each level but the first, named as in a formula; -1 codes for missing."""
    return {
        f"{name}[T.{level}]": np.where(codes < 0, np.nan, codes == i)
        for i, level in enumerate(levels[1:], 1)
    }


def _with_dummies(table: pd.DataFrame, names: list[str], absent: Any) -> Regressors:
    columns: list[tuple[str, Array]] = []
    categories = {}
    for name, (_, column) in zip(names, table.items(), strict=True):
        if (groups := as_categories(column)) is None:
            columns.append((name, column_values(column, allow_bool=True)))
            continue
        groups = groups.mask(absent).cat.remove_unused_categories()
        categories[name] = levels = [label(level) for level in groups.cat.categories]
        if not 1 < len(levels) <= min(len(table) / 2, 500):
            raise ValueError(
                f"Column {name!r} of exog gives no usable dummies: its categories number "
                f"{len(levels):,}, in {len(table):,} rows. Drop it, or if it holds measurements, "
                "convert it with astype(float)."
            )
        columns += _dummies(name, levels, groups.cat.codes.to_numpy()).items()
    return Regressors(
        np.array([x for _, x in columns]).T, [name for name, _ in columns], categories
    )


def with_known_dummies(table: pd.DataFrame, categories: dict[str, list[str]]) -> pd.DataFrame:
    """Return future regressors with dummies for the columns that had categories in the sample."""
    for key in table.columns:
        if (levels := categories.get(name := label(key))) is not None:
            given = [label(level) for level in table[key]]
            if unknown := [level for level in given if level not in levels]:
                raise ValueError(
                    f"Column {name!r} of exog has {listing(unknown)}, which the sample has not. "
                    f"Its categories are {listing(levels)}."
                )
            codes = np.array([levels.index(level) for level in given])
            table = table.drop(columns=key).assign(**_dummies(name, levels, codes))
    return table


def read(exog: Any, index: pd.Index | None, given: pd.Index | None, endog: Array) -> Regressors:
    """Return exog's numbers and names; if it and the series have labels, on the series' rows.

    `index` has the series' dates, and `given` their labels before any dates were parsed.
    """
    table = as_table(exog, "exog")
    names = [f"x{i + 1}" for i in range(table.shape[1])]
    if not isinstance(table, pd.DataFrame):
        return Regressors(float_copy(table), names, {})
    if has_labels(exog) or not isinstance(exog, _UNNAMED):
        aligned = given is None or not has_labels(exog) or table.index.equals(given)
        table, _ = roles.with_dates(table)
        if getattr(exog, "name", True) not in (None, ""):
            names = [label(column) for column in table.columns]
        if index is not None and (not aligned or dates.is_dated(table.index)):
            if table.index.has_duplicates or not index.isin(table.index).all():
                misparsed.refuse(table.index.dropna())
                raise ValueError(
                    "exog must have one row for each label in the index of endog. Give "
                    "both the same index, or pass exog as an array in the same order."
                )
            table = table.reindex(index)
    if all(dtype.kind in "fiub" for dtype in table.dtypes):
        return Regressors(float_copy(table, allow_bool=True), names, {})
    # A category that occurs only where a series is missing gets no dummy.
    absent = np.isnan(endog).any(axis=1) if len(endog) == len(table) else np.zeros(len(table), bool)
    return _with_dummies(table, names, absent)


def _has_stochastic_trend(x: Array) -> bool:
    """Tell whether a unit root is not rejected in a regressor that is no function of time."""
    ratio = np.square(np.diff(x)).sum() / np.square(x - x.mean()).sum()
    if ratio > min(_UNIT_ROOT / len(x), 2 * (1 - _LEAST_ROOT)):
        return False
    # Differencing again shrinks steps, polynomials and slow waves, and magnifies shocks.
    second, fourth = (np.median(np.abs(np.diff(x[:_MOST_ROWS], order))) for order in (2, 4))
    return bool(fourth > second > 1e-9 * np.ptp(x))


def trend_doubts(exog: Array, exog_names: Sequence[str], names: Sequence[str]) -> list[str]:
    """Doubt regressors that look I(1), as when "a ~ b" is meant as a test of the pair."""
    trends = [name for name, x in zip(exog_names, exog.T, strict=True) if _has_stochastic_trend(x)]
    if not trends:
        return []
    one = len(trends) == 1
    call = ""
    if len(trends) == len(exog_names) and len(names) + len(trends) <= 8:
        terms = [
            x if x.isidentifier() or x.endswith(")") else f"Q({x!r})" for x in (*names, *trends)
        ]
        call = f', as in cr.Johansen.from_formula("{" + ".join(terms)}", df)'
    return [
        Note(
            f"The regressor{'s' * (not one)} {listing(trends)} look{'s' * one} like "
            f"{'a stochastic trend' if one else 'stochastic trends'}. The tests take regressors to "
            "be stationary, so this rank does not tell whether the series are cointegrated with "
            f"{'it' if one else 'them'}.",
            f"To test that, put {'it' if one else 'them'} among the series{call}. To allow for "
            "short-run effects only, pass the first differences as exog.",
        )
    ]
