"""Columns of any dtype as float64, and advice on text that is no number."""

import re
import unicodedata

import numpy as np
import pandas as pd

from cointrank._input.labels import label
from cointrank._numerics import Array

_NUMBER = r"[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?"
_DECIMAL_COMMAS = r".replace({r'\.(?=[\d.]+,)': '', r'(?<=\d),(?=\d)': '.'}, regex=True)"
_MINUS_FIRST = r"df.replace(r'^\(?([\d.,]+)[)-]$', r'-\1', regex=True)"
_BLOCK = 1 << 16  # rows of text converted at a time


def looks_numeric(cell: object) -> bool:
    """Tell whether a cell is a number, or text with nothing but a number's characters."""
    return not isinstance(cell, str) or bool(re.fullmatch(r"[-+\d.,%$€£¥; ]*", cell))


def as_categories(column: pd.Series) -> pd.Series | None:
    """Return a Categorical, or text that names a few groups, as categories; otherwise None."""
    if str(column.dtype).startswith("dictionary<"):  # Arrow's
        column = pd.Series(pd.Categorical(column.tolist()), column.index)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories()
    if column.dtype.kind not in "OU":
        return None
    groups = [cell for cell in column.dropna().unique() if str(cell).strip()]
    # One stray mark must not turn a regressor into a dummy for each of its values.
    if not 0 < len(groups) <= len(column) / 5 or any(map(looks_numeric, groups)):
        return None
    return column.astype(object).where(column.isin(groups)).astype("category")


def _advice_for_words(column: pd.Series) -> str:
    """Say what to do with a column that holds no number at all."""
    name, first = column.name, column.dropna().iloc[0]
    if not 1 < column.nunique() < len(column) / 3:
        return f"Make it the index with read_csv's index_col, or drop it: df.drop(columns={name!r})"
    return (
        "If it marks seasons or regimes, pass it as exog. If it names the units of a panel, use "
        f"cr.PanelJohansen, or take one: df[df[{name!r}] == {first!r}].drop(columns={name!r})"
    )


def _stripping(texts: list[str], any_unit: bool) -> str | None:
    """Return code that removes the currency or per cent sign, or `any_unit`, of all `texts`."""
    parts = [re.fullmatch(rf"[-+]?([^\d(-]*?)({_NUMBER})([^\d-]*)", text) for text in texts]
    cells = [part.groups() for part in parts if part]
    if len(cells) < len(texts) or len({(before, after) for before, _, after in cells}) > 1:
        return None
    before, _, after = cells[0]
    if not (before + after) or not (any_unit or re.fullmatch(r"[\s$€£¥%]+", before + after)):
        return None
    pattern = "|".join(re.escape(x).replace("\\ ", r"\s") for x in (before, after) if x)
    code = f"df.replace({pattern!r}, '', regex=True)"
    if not (commas := [number for _, number, _ in cells if "," in number]):
        return code
    if all(re.search(r",\d{3}\.", number) for number in commas):
        return code + r".replace(r'(?<=\d),(?=\d)', '', regex=True)"
    if any(re.fullmatch(r"[-+]?\d+,(\d\d?|\d{4,})", number) for number in commas):
        return code + _DECIMAL_COMMAS
    return None  # the commas may mark thousands or decimals


def _advice(texts: list[str], column: pd.Series, all_text: bool) -> str:
    """Say how to read `texts`, the cells of a column that are no numbers."""
    text = texts[0]
    if not pd.api.types.is_scalar(column.dropna().iloc[0]):
        return "Each cell must hold one number: give each series a column."
    if re.fullmatch(r"[-+]?\d{1,3}(\.\d{3})+,\d+", text):
        return "Give read_csv decimal=',' and thousands='.'."
    if all(re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", other) for other in texts):
        unsure = not any("." in other or other.count(",") > 1 for other in texts)
        return "Give read_csv thousands=','" + (
            ", or decimal=',' if the comma marks decimals." if unsure else "."
        )
    if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", text):
        return "Give read_csv decimal=','."
    if ending := re.fullmatch(rf"(?:{_NUMBER})? *([;|])[;| ]*", text):
        return f"If the lines end in {ending[1]!r}, give read_csv comment={ending[1]!r}."
    if code := _stripping(texts, all_text and column.nunique() > 12):
        return f"Strip the symbols: {code}"
    if re.fullmatch(r"[-+]?[\d.,]*\d ?([kKMBT]|bn|mn?)", text):
        return (
            "If the letter stands for thousands, millions or billions, write the numbers in full."
        )
    if re.fullmatch(r"[-+]?[\d.,]*\d ?[(\[]?[A-Za-z*]{1,3}[)\]]?", text):
        return r"Strip the flags: df.replace(r'(?<=\d) ?[(\[]?[A-Za-z*]+[)\]]?$', '', regex=True)"
    if re.fullmatch(rf"\({_NUMBER}\)|{_NUMBER}-", text):
        return "If that is a negative number, give it a minus sign: " + _MINUS_FIRST
    if re.fullmatch(r"[-+]?\d{1,3}([ '\u2019]\d{3})+([.,]\d*)?", text):
        code = r"df.replace(r'(?<=\d)[^\w.,:/-](?=\d{3}\b)', '', regex=True)"
        return f"Remove the separators of thousands: {code}" + _DECIMAL_COMMAS * ("," in text)
    if re.fullmatch(r"[-+(]?[-$€£¥ ]*[\d\s'\u2019.,]*\d[-%$€£¥ ]*\)?", text):
        return "Write the numbers plainly, with digits, a point and a minus sign only."
    if all_text:
        return _advice_for_words(column)
    marks = list(dict.fromkeys(other for other in texts if not re.search(r"\d\.\d", other)))[:5]
    advice = f"If it marks missing data, give read_csv na_values={marks or [text]}."
    return advice if text in marks else f"Correct it. {advice}"


def _plain_text(cell: object) -> str:
    text = unicodedata.normalize("NFKC", str(cell)).strip()
    return text.replace("\N{MINUS SIGN}", "-") or "nan"


def _from_text(column: pd.Series) -> Array:
    out = np.full(len(column), np.nan)
    for start in range(0, len(column), _BLOCK):
        block = column.iloc[start : start + _BLOCK]
        rows = start + np.flatnonzero(block.notna())
        cells = np.array([_plain_text(cell) for cell in block.dropna().tolist()], dtype=object)
        try:
            out[rows] = cells.astype(float)
        except ValueError:
            wrong = np.isnan(pd.to_numeric(cells, errors="coerce")) & (cells != "nan")
            rows, texts = rows[wrong], cells[wrong].tolist()
            advice = _advice(texts, column, wrong.sum() == (cells != "nan").sum())
            on_top = rows[-1] < 10 and wrong[0] and not wrong.all()
            if on_top and re.search(r"[^\W\d]{3}", texts[0]):
                advice += (
                    f" If it is a heading, give read_csv skiprows={rows[-1] + 1}; if a line of "
                    f"units below the heading, skiprows={(rows + 1).tolist()}."
                )
            raise ValueError(
                f"Column {label(column.name)!r} holds the text {texts[0]!r} at "
                f"{label(column.index[rows[0]])}. {advice}"
            ) from None
    return out


def column_values(column: pd.Series, allow_bool: bool = False) -> Array:
    """Return one column as float64, with NaN for whatever is missing."""
    if column.dtype == object and pd.api.types.infer_dtype(column) == "boolean":
        column = column.astype("boolean")
    kind = column.dtype.kind
    if kind in "cmM" or (kind == "b" and not allow_bool):
        raise TypeError(
            f"Column {label(column.name)!r} has dtype {column.dtype}, and a series must be "
            "real numbers. Convert or drop it."
            + (" A dummy belongs in exog." if kind == "b" else "")
        )
    if kind in "fiub":
        return column.to_numpy(dtype=float, na_value=np.nan)
    return _from_text(column)


def is_plain(frame: pd.DataFrame) -> bool:
    """Tell whether the frame is real numbers as it stands."""
    if frame.size < 5000:  # a look at the dtypes would take longer
        return bool(frame.to_numpy().dtype.kind in "fiu")
    return all(isinstance(t, np.dtype) and t.kind in "fiu" for t in frame.dtypes.tolist())


def float_copy(table: pd.DataFrame | Array, allow_bool: bool = False, plain: bool = False) -> Array:
    """Return a float64 copy in which each series is contiguous; `plain` skips `is_plain`."""
    out = np.empty(table.shape, order="F")
    if isinstance(table, pd.DataFrame):
        # Converting a long frame whole may take a second copy of it.
        if len(table) > _BLOCK or not (plain or is_plain(table)):
            for i in range(table.shape[1]):
                out[:, i] = column_values(table.iloc[:, i], allow_bool)
            return out
        table = table.to_numpy()
    # Transposing a few rows at a time keeps them in the cache.
    step = 512 if table.flags.c_contiguous else max(len(out), 1)
    for first in range(0, len(out), step):
        out[first : first + step] = table[first : first + step]
    return out
