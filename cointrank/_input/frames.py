"""First step: whatever the user has, as a frame or a two-dimensional array."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._input import roles
from cointrank._input.dates import is_dated
from cointrank._input.labels import default_names, label, listing
from cointrank._input.numbers import looks_numeric
from cointrank._numerics import Array


def _are_columns(data: Any) -> bool:
    """Tell a list of series, or of frames of them, from a list of a frame's rows."""
    if not (isinstance(data, list | tuple) and data):
        return False
    labelled = all(isinstance(part, pd.Series | pd.DataFrame) for part in data)
    return labelled and max(map(len, data)) > len(data)


def _library(data: Any) -> str:
    return type(data).__module__.partition(".")[0]


def has_labels(data: Any) -> bool:
    """Tell whether the rows of the user's data carry labels by which to align them."""
    if _library(data) == "xarray":
        return True
    if isinstance(data, Mapping):
        return any(map(has_labels, data.values()))
    return isinstance(data, pd.DataFrame | pd.Series) or _are_columns(data)


def _side_by_side(parts: Sequence[pd.Series | pd.DataFrame], name: str) -> pd.DataFrame:
    """Join series on their labels; those that lack a name of their own are numbered."""
    dated = [_on_dates(part) for part in parts]
    columns_held_dates = any(new.shape != old.shape for new, old in zip(dated, parts, strict=True))
    if columns_held_dates or not all(part.index.equals(parts[0].index) for part in parts):
        parts = dated
        if len({(type(p.index), getattr(p.index, "tz", None) is None) for p in parts}) > 1 and any(
            is_dated(part.index) for part in parts
        ):
            raise ValueError(f"The series in {name} have unlike indexes. Give all the same dates.")
        for part in parts:
            if part.index.has_duplicates:
                raise ValueError(
                    f"The series in {name} cannot be aligned, as one has the label "
                    f"{label(part.index[part.index.duplicated()][0])} twice. Keep one row for each."
                )
    frame = pd.concat(parts, axis=1, sort=False)
    if len(frame) > min(map(len, parts)) and frame.index.dtype.kind != "O":
        frame = frame.sort_index()
    given = [
        key for part in parts for key in ([part.name] if part.ndim == 1 else part.columns.tolist())
    ]
    prefix = "x" if name == "exog" else "y"
    names = [
        f"{prefix}{i + 1}" if key is None else key if given.count(key) == 1 else f"{key} {i + 1}"
        for i, key in enumerate(given)
    ]
    return frame.set_axis(pd.Index(names, tupleize_cols=False), axis=1)


def _on_dates(part: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    if isinstance(part, pd.DataFrame):
        return roles.with_dates(part)[0]
    index = None if is_dated(part.index) else roles.as_index(part.index, "the index")
    return part if index is None else part.set_axis(index)


def _from_dict(data: Mapping[Any, Any], name: str) -> pd.DataFrame:
    """Return a column for each key. Those that have labels are aligned on them."""
    columns = {}
    for key, part in data.items():
        part = _from_other_library(part, name)
        if isinstance(part, pd.DataFrame):
            part = _on_dates(part)
        if getattr(part, "ndim", 1) == 2 and part.shape[1] == 1:
            part = part.iloc[:, 0] if isinstance(part, pd.DataFrame) else np.asarray(part)[:, 0]
        elif getattr(part, "ndim", 1) > 1:
            raise ValueError(
                f"{name}[{key!r}] has {part.shape[1]} columns, and each entry of a dict must be "
                "one series. Choose a column of each. If the entries are the units of a panel, use "
                "cr.PanelJohansen(pd.concat(data))."
            )
        columns[key] = part
    if columns and all(isinstance(part, pd.Series) for part in columns.values()):
        return _side_by_side([*columns.values()], name).set_axis(list(columns), axis=1)
    try:
        return pd.DataFrame(columns)
    except (ValueError, TypeError):
        raise ValueError(
            f"The entries of {name} are not columns of one length. Make them equal, or give each "
            "as a Series with its dates."
        ) from None


def _from_xarray(data: Any, name: str) -> pd.DataFrame | pd.Series:
    data = data.squeeze(drop=True).reset_coords(drop=True)
    if len(data.dims) > (1 if isinstance(data, Mapping) else 2):
        raise ValueError(
            f"{name} has the dimensions {listing(map(str, data.dims))}, and each series must have "
            "time alone. Choose a point on the others with sel(), or pass one variable."
        )
    table = data.to_pandas()
    dates_across = table.ndim == 2 and is_dated(table.columns) and not is_dated(table.index)
    return table.T if dates_across else table


def _from_polars(column: Any) -> pd.Series:
    """Convert a column without pyarrow, which polars' own `to_pandas` needs."""
    values, kind = pd.Series(column.to_numpy(), name=column.name or None), str(column.dtype)
    if zone := getattr(column.dtype, "time_zone", None):
        return values.dt.tz_localize("UTC").dt.tz_convert(zone)
    if kind.startswith("Enum"):
        return values.astype(pd.CategoricalDtype(column.dtype.categories.to_list()))
    if kind.startswith("Boolean") and column.null_count():
        return values.astype("boolean")
    return values.astype("category") if kind.startswith("Categorical") else values


def _from_other_library(data: Any, name: str) -> Any:
    """Return the containers of xarray, polars and Arrow as those of pandas."""
    library = _library(data)
    if isinstance(data, list | tuple) and data and _library(data[0]) in ("xarray", "polars"):
        return [_from_other_library(part, name) for part in data]
    if library == "xarray":
        return _from_xarray(data, name) if hasattr(data, "coords") else np.asarray(data)
    if library == "polars" and hasattr(data, "collect"):
        raise TypeError(f"{name} is a LazyFrame. Call collect() on it first.")
    if library == "polars" and hasattr(data, "get_columns"):
        return pd.DataFrame({column.name: _from_polars(column) for column in data.get_columns()})
    if library == "polars" and hasattr(data, "to_numpy"):
        return _from_polars(data)
    return data.to_pandas() if library != "pandas" and hasattr(data, "to_pandas") else data


def as_table(data: Any, name: str) -> pd.DataFrame | Array:
    """Return a frame, or a two-dimensional array of real numbers; neither is yet a copy."""
    data = _from_other_library(data, name)
    if isinstance(data, Mapping):
        data = _from_dict(data, name)
    elif _are_columns(data):
        data = _side_by_side(data, name)
    elif (
        isinstance(data, list)
        and data
        and (isinstance(data[0], dict) or hasattr(data[0], "_fields"))
    ):
        data = pd.DataFrame(data)
    elif isinstance(data, list | tuple):
        _checks.size(len(data), len(data[0]) if data and isinstance(data[0], list | tuple) else 1)
        try:
            data = np.array(data)
        except ValueError:
            raise ValueError(f"The rows of {name} differ in length. Fill gaps with NaN.") from None
    elif isinstance(data, pd.Index | pd.api.extensions.ExtensionArray):
        data = pd.Series(data)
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
        if data.shape[1] <= 1:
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


def _require_split(frame: pd.DataFrame) -> None:
    """Refuse a file that read_csv took for one column, or split at its decimal commas."""
    name = label([*frame.columns, frame.index.name][0])
    numeric = any(t.kind in "fiu" for t in frame.dtypes) and frame.index.dtype.kind != "O"
    separator = re.search(r"[;\t|](?=.*\w)", name)
    first = str(frame.iloc[0, 0]) if frame.size else ""
    spaced = looks_numeric(first) and len(name.split()) == len(first.split()) > 1
    if not numeric and (separator or spaced):
        sep = repr(separator[0] if separator else r"\s+")
        raise ValueError(
            f"The only column is named {name!r}, so the file was not split. Give read_csv "
            f"sep={sep}, and decimal=',' if commas mark decimals."
        )
