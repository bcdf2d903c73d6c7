"""Formulas in which each term is one series."""

from typing import Any

import numpy as np
import pandas as pd
import patsy
from patsy.parse_formula import parse_formula

from cointrank._input import dates, ordering, roles
from cointrank._input.frames import as_table
from cointrank._input.labels import label
from cointrank._input.numbers import as_categories, column_values
from cointrank._numerics import Array


class _Columns(dict[str, Any]):
    """Hands patsy each column that it asks for as float64, so that text is no category."""

    def __init__(self, frame: pd.DataFrame, categories: bool) -> None:
        super().__init__()
        self.frame, self.categories = frame, categories

    def __missing__(self, name: str) -> pd.Series:
        column = self.frame[name]
        if column.ndim > 1:
            raise ValueError(f"The column name {name!r} occurs more than once. Rename one.")
        if self.categories and (categories := as_categories(column)) is not None:
            return categories
        return pd.Series(column_values(column, allow_bool=True), column.index)


class _KeepRows(patsy.NAAction):  # type: ignore[misc]
    """Notes the rows in which each term is missing, where patsy would drop them."""

    def handle_NA(self, values: list[Array], is_NAs: list[Array], origins: list[Any]) -> Any:
        self.missing = dict(zip(origins, is_NAs, strict=True))
        # A missing category has the code -1, and any other will do in its place.
        return [np.maximum(term, 0) if term.ndim == 1 else term for term in values]


def _indexed(data: Any) -> tuple[pd.DataFrame, Array | None]:
    """Return the data on their dates, and the positions that put the rows in time order."""
    frame, dated_by = roles.with_dates(pd.DataFrame(as_table(data, "data")))
    undated = not dated_by and frame.columns.is_unique and dates.calendar(frame.index) is None
    # Dates held as numbers are no term's concern, yet they tell the order of the rows.
    if undated and (keys := roles.date_columns(frame, [label(name) for name in frame.columns])):
        dated = frame.set_index(keys, drop=False)
        if dates.calendar(dated.index) is not None:
            order = ordering.time_order(dated, keys)
            return (frame, None) if order.rows is None else (dated, order.rows)
    return frame, ordering.time_order(frame, dated_by).rows


def _terms(side: Any) -> list[str]:
    """Return the terms of a sum. Patsy would read any other operator as set algebra."""
    terms, pending = [], [side]
    while pending:
        node = pending.pop()
        if node.type == "+":
            pending.extend(reversed(node.args))
        elif node.type == "PYTHON_EXPR":
            terms.append(node.token.extra)
        elif node.type != "ONE":
            raise ValueError(
                "A formula joins its terms with + alone. Put arithmetic inside I(), as in "
                "I(a - b), and set the deterministic terms through the model's own argument."
            )
    return terms


def evaluate(
    formula: str, data: Any, scope: patsy.EvalEnvironment
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the series on the left of a formula, and the regressors on its right."""
    if not isinstance(formula, str):
        raise TypeError(f"formula must be a string such as 'a + b'; got {type(formula).__name__}.")
    frame, order = _indexed(data)
    # A term such as x.shift() must see the rows in time order.
    ordered = frame if order is None else frame.iloc[order]
    scope = scope.with_outer_namespace({"np": np})

    def columns(terms: str, categories: bool) -> pd.DataFrame:
        keep = _KeepRows()
        with np.errstate(all="ignore"):
            matrix = patsy.dmatrix(terms, _Columns(ordered, categories), scope, keep)
        if len(matrix) != len(frame):
            raise ValueError(f"The term {terms[4:]!r} must have a value for each row of data.")
        values = np.array(matrix)
        for term, place in matrix.design_info.term_slices.items():
            for factor in term.factors:
                values[keep.missing[factor.origin], place] = np.nan
        values = values[slice(None) if order is None else np.argsort(order)]
        return pd.DataFrame(values, frame.index, matrix.design_info.column_names)

    try:
        left, right = [*map(_terms, parse_formula(formula).args), []][:2]
        series = [columns(f"0 + {term}", False) for term in left]
        exog = columns(" + ".join(["1", *right]), True).iloc[:, 1:] if right else None
    except patsy.PatsyError as error:
        raise ValueError(f"The formula cannot be evaluated. {error.message}") from None
    except SyntaxError as error:
        raise ValueError(
            f"The term {error.text!r} is not valid Python. Write a name with spaces, or one that "
            "starts with a digit, as Q('3 Mo')."
        ) from None
    if not series:
        raise ValueError("The formula names no series. Write it as 'a + b + c'.")
    for term, one in zip(left, series, strict=True):
        if one.shape[1] != 1:
            raise ValueError(f"The term {term!r} is not one series of numbers. Remove it.")
    return pd.concat(series, axis=1), exog
