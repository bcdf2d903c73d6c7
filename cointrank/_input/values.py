"""Turning arrays, lists and columns of any dtype into float64."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._input.dates import label
from cointrank._numerics import Array


def as_table(data: Any, name: str) -> pd.DataFrame | Array:
    """Return a frame, or a two-dimensional array of real numbers; neither is yet a copy."""
    if isinstance(data, Mapping):
        data = pd.DataFrame(data)
    elif isinstance(data, list | tuple):
        _checks.size(len(data), len(data[0]) if data and isinstance(data[0], list | tuple) else 1)
        try:
            data = np.array(data)
        except ValueError:
            raise ValueError(f"The rows of {name} differ in length. Fill gaps with NaN.") from None
    elif hasattr(data, "to_pandas"):
        data = data.to_pandas()
    if isinstance(data, pd.Series):
        data = data.to_frame("y" if data.name is None else data.name)
    if not isinstance(data, np.ndarray | pd.DataFrame):
        raise TypeError(
            f"{name} must be a DataFrame, an array or a nested list, with a column for each "
            f"series; got {type(data).__name__}. Read files with pandas.read_csv first."
        )
    if data.ndim not in (1, 2):
        raise ValueError(
            f"{name} has {data.ndim} dimensions. Give a row for each date and a column for "
            "each series."
        )
    _checks.size(len(data), data.shape[1] if data.ndim == 2 else 1)
    if isinstance(data, pd.DataFrame):
        if data.shape[1] == 1:
            _require_split(data)
        return data
    if data.dtype.names:
        return pd.DataFrame(data)
    if isinstance(data, np.ma.MaskedArray) and data.dtype.kind in "fiu":
        data = np.ma.filled(data.astype(float), np.nan)
    table = np.asarray(data[:, None] if data.ndim == 1 else data)
    if table.dtype.kind in "fiu":
        return table
    return pd.DataFrame(table, columns=default_names(table.shape[1]))


def default_names(count: int) -> list[str]:
    """Return statsmodels' names for unnamed series."""
    return [f"y{i + 1}" for i in range(count)]


def _require_split(frame: pd.DataFrame) -> None:
    """Refuse a file that read_csv took for one column, or split at its decimal commas."""
    name = label(frame.columns[0])
    numeric = frame.dtypes.iloc[0].kind in "fiu" and frame.index.dtype.kind != "O"
    if not numeric and (separator := re.search("[;\t]", name)):
        raise ValueError(
            f"The only column is named {name!r}, so the file was not split. Give read_csv "
            f"sep={separator[0]!r}, and decimal=',' if commas mark decimals."
        )


def _cure(text: str, all_text: bool) -> str:
    if re.fullmatch(r"[-+]?\d{1,3}(\.\d{3})+,\d+", text):
        return "Give read_csv decimal=',' and thousands='.'."
    if re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?", text):
        return "Give read_csv thousands=',', or decimal=',' if the comma marks decimals."
    if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", text):
        return "Give read_csv decimal=','."
    if re.fullmatch(r"[-+$€£¥ ]*[\d.,]*\d[\d.,]*[%$€£¥ ]*", text):
        return "Strip the symbols, as with read_csv's converters argument."
    if all_text:
        return "Drop the column, or make it the index with read_csv's index_col."
    return f"If it marks missing data, give read_csv na_values=[{text!r}]."


def _from_text(column: pd.Series) -> Array:
    present = column.notna().to_numpy()
    cells = np.array([str(cell).strip() or "nan" for cell in column[present]], dtype=object)
    out = np.full(len(column), np.nan)
    try:
        out[present] = cells.astype(float)
    except ValueError:
        wrong = np.isnan(pd.to_numeric(cells, errors="coerce")) & (cells != "nan")
        text, name = cells[wrong][0], label(column.name)
        raise ValueError(
            f"Column {name!r} holds the text {text!r} at "
            f"{label(column.index[present][wrong][0])}. {_cure(text, wrong.all())}"
        ) from None
    return out


def column_values(column: pd.Series, allow_bool: bool = False) -> Array:
    """Return one column as float64, with NaN for whatever is missing."""
    kind = column.dtype.kind
    if kind in "cmM" or (kind == "b" and not allow_bool):
        raise TypeError(
            f"Column {label(column.name)!r} has dtype {column.dtype}, and a series must be "
            "real numbers. Convert or drop it."
        )
    if kind in "fiub":
        return column.to_numpy(dtype=float, na_value=np.nan)
    return _from_text(column)


def float_copy(table: pd.DataFrame | Array, allow_bool: bool = False) -> Array:
    """Return a float64 copy in which each series is contiguous."""
    out = np.empty(table.shape, order="F")
    if isinstance(table, pd.DataFrame):
        if not all(isinstance(t, np.dtype) and t.kind in "fiu" for t in table.dtypes):
            for i in range(table.shape[1]):
                out[:, i] = column_values(table.iloc[:, i], allow_bool)
            return out
        table = table.to_numpy()
    # Transposing a few rows at a time keeps them in the cache.
    step = 512 if table.flags.c_contiguous else max(len(out), 1)
    for first in range(0, len(out), step):
        out[first : first + step] = table[first : first + step]
    return out
