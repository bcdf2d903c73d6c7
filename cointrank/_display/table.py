"""A table's content, and its cells as strings for any medium."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cointrank._display.relabel import Linear, Relabel
from cointrank._display.settings import Setting, sentences
from cointrank._input.labels import label

STARS = {0.01: "***", 0.05: "**", 0.1: "*"}
STARS_NOTE = "*, ** and *** mark rejection at 10%, 5% and 1%."
ORIENTATION = r"\bin (rows|columns)\b"  # in a title, this follows the table if it is turned
ERRORS_NOTE = "Standard errors are in parentheses."


class Cell(NamedTuple):
    """Text to be escaped, or a number to be typeset, with its marks and its standard error."""

    text: str
    numeric: bool = False
    marks: str = ""
    error: str = ""

    def beneath(self) -> "Cell":
        """Return the standard error as it stands below the estimate."""
        return Cell(f"({self.error})", True) if self.error else Cell("")

    def tail(self) -> str:
        """Return what follows a number's units, which is where columns align."""
        return self.text.lstrip("(<>-0123456789inf") if self.numeric else ""


@dataclass(frozen=True)
class Bound:
    """A p-value of which only a bound is known."""

    text: str


@dataclass(frozen=True)
class Grid:
    """A table as strings. Column 0 holds the stubs, and `spans` a heading above the headings."""

    title: str
    spans: list[str]
    headings: list[str]  # all empty in a table of names and values
    rows: list[list[Cell]]
    attached: frozenset[int] = frozenset()  # columns that must stay with the one before
    keys: Mapping[str, str] = field(default_factory=dict)  # what numbered headings stand for

    def column(self, i: int) -> list[Cell]:
        """Return a column's cells, and its standard errors."""
        return [row[i] for row in self.rows] + [r[i].beneath() for r in self.rows if r[i].error]

    def is_numeric(self, i: int) -> bool:
        """Tell whether a column is aligned on its decimal points."""
        return any(self.headings) and any(row[i].numeric for row in self.rows)

    def take(self, columns: list[int]) -> "Grid":
        """Return some of the columns."""
        return Grid(
            self.title,
            [self.spans[i] for i in columns],
            [self.headings[i] for i in columns],
            [[row[i] for i in columns] for row in self.rows],
            frozenset(k for k, i in enumerate(columns) if i in self.attached),
            self.keys,
        )

    def key(self) -> str:
        """Say what the numbered headings stand for."""
        used = dict.fromkeys(name for name in self.headings if name in self.keys)
        return "; ".join(f"{name}\N{NO-BREAK SPACE}{self.keys[name]}" for name in used)

    def groups(self) -> list[tuple[str, range]]:
        """Return each run of columns under one span, or each column that has none."""
        starts = [i for i, s in enumerate(self.spans) if not (i and s and s == self.spans[i - 1])]
        stops = [*starts[1:], len(self.spans)]
        return [(self.spans[i], range(i, j)) for i, j in zip(starts, stops, strict=True)]

    def flat_headings(self) -> list[str]:
        """Return the headings on one line, each after its span."""
        return [": ".join(filter(None, x)) for x in zip(self.spans, self.headings, strict=True)]

    def flat_rows(self) -> list[list[Cell]]:
        """Return the rows, with the standard errors in labelled rows of plain numbers."""
        out = []
        for row in self.rows:
            out.append(row)
            if any(cell.error for cell in row):
                out.append([Cell(f"{row[0].text} (s.e.)"), *(Cell(c.error, True) for c in row[1:])])
        return out


def with_errors(row: list[Cell]) -> list[list[Cell]]:
    """Return a row, then that of its standard errors if it has any."""
    return [row, [cell.beneath() for cell in row]] if any(cell.error for cell in row) else [row]


@dataclass(frozen=True)
class Table:
    """A titled frame, whose columns may have two levels.

    Numbers have fixed decimals, except where a whole row or column would round to zero, and
    in those `scientific` columns that span many orders of size.

    `starred` maps a column of statistics to that of their p-values; `pvalues` gives stars
    without such a column. It has the shape of `frame`, as has `errors`, the standard errors to
    set beneath the estimates (NaN or 0 means none). A column headed "" holds remarks on the
    rows, which LaTeX sets as footnotes. `prose` says the same as the table, for LaTeX's notes.
    """

    title: str
    frame: pd.DataFrame
    header: bool = True
    starred: Mapping[Any, Any] = field(default_factory=dict)
    scientific: tuple[str, ...] = ()
    errors: pd.DataFrame | None = None
    pvalues: pd.DataFrame | None = None
    all_pvalues: bool = False  # whether every column holds p-values
    prose: tuple[str, ...] | None = None

    @classmethod
    def of_pairs(cls, title: str, pairs: Mapping[str, Any]) -> "Table":
        """Return a table of names and values."""
        return cls(title, pd.Series(pairs, dtype=object).to_frame(""), header=False)

    @classmethod
    def of_settings(cls, title: str, settings: Mapping[str, Any]) -> "Table":
        """Return a table of a model's settings, which LaTeX states as sentences in the notes."""
        cells = {k: v.cell if isinstance(v, Setting) else v for k, v in settings.items()}
        return replace(cls.of_pairs("", cells), title=title, prose=tuple(sentences(settings)))

    @property
    def is_matrix(self) -> bool:
        """Whether the table would mean the same with rows and columns exchanged."""
        frame, title = self.frame, re.sub(ORIENTATION, "", self.title.lower())
        return (
            self.header
            and not (self.starred or self.scientific or self.all_pvalues)
            and frame.index.name in (None, "Series")
            and frame.columns.nlevels == 1
            and all(dtype.kind == "f" for dtype in frame.dtypes)
            and not {"row", "rows", "column", "columns"} & set(title.split())
        )

    def grid(self, digits: int | None, stars: bool, rename: Relabel | None = None) -> Grid:
        """Return the table as strings. `digits=None` keeps every digit."""
        frame, rename = self.frame, rename or Relabel(None)
        values = frame.to_numpy(dtype=object).flat
        large = [isinstance(x, Real) and abs(float(x)) >= 1e-3 for x in values]
        shown: Any = np.array(large, bool).reshape(frame.shape)
        if self.errors is not None:  # digits far below the standard error say nothing
            shown |= self.errors.to_numpy(float) >= 1e-3
        stubs = [_text(x) for x in frame.index]
        # A rank or a date is no name, even if the series are numbered.
        counts = frame.index.name not in (None, "Series")
        columns = [[Cell(x if counts and x.isdigit() else rename(x)) for x in stubs]]
        attached = set()
        for i, name in enumerate(frame.columns):
            column = frame.iloc[:, i].astype(object).tolist()
            if self.all_pvalues or name in self.starred.values():
                cells = [_pvalue(x, digits) for x in column]
            else:
                fixed = shown.any(axis=1) & shown[:, i].any()
                fixed &= name not in self.scientific or all(0.01 <= abs(x) < 1e5 for x in column)
                cells = [_cell(x, digits, plain) for x, plain in zip(column, fixed, strict=True)]
            if name == "" or name in self.starred.values():
                attached.add(i + 1)
            cells = [
                c if c.numeric or (c.text.isdigit() and not self.header) else Cell(rename(c.text))
                for c in cells
            ]
            columns.append(self._annotated(cells, i, digits, stars))
        keys = [(frame.index.name or "",)]
        keys += list(frame.columns) if frame.columns.nlevels > 1 else [(x,) for x in frame.columns]
        return Grid(
            rename(self.title),
            [rename(label(key[:-1])) for key in keys],
            [rename(_text(key[-1])) * self.header for key in keys],
            [list(row) for row in zip(*columns, strict=True)],
            frozenset(attached),
        )

    def _annotated(self, cells: list[Cell], i: int, digits: int | None, stars: bool) -> list[Cell]:
        name, pvalues = self.frame.columns[i], None
        if name in self.starred:
            pvalues = self.frame[self.starred[name]]
        elif self.pvalues is not None:
            pvalues = self.pvalues.iloc[:, i]
        if stars and pvalues is not None:
            cells = [c._replace(marks=_stars(p)) for c, p in zip(cells, pvalues, strict=True)]
        if self.errors is not None:
            errors = self.errors.iloc[:, i].to_numpy(float)
            cells = [
                c._replace(error=_error(x, digits)) for c, x in zip(cells, errors, strict=True)
            ]
        return cells


def _text(key: Any) -> str:
    return key if isinstance(key, Linear) else label(key)


def _stars(pvalue: Any) -> str:
    return "" if pd.isna(pvalue) else next((s for a, s in STARS.items() if pvalue < a), "")


def _error(value: float, digits: int | None) -> str:
    if not value > 0:
        return ""
    return _cell(value, digits, fixed=digits is None or round(value, digits) > 0).text


def _cell(value: Any, digits: int | None, fixed: bool) -> Cell:
    if isinstance(value, Bound):
        return Cell(value.text, True)
    if isinstance(value, list | tuple):
        return Cell(", ".join(map(label, value)))
    if pd.isna(value):
        return Cell("")
    if isinstance(value, bool | np.bool_):
        return Cell("yes" if value else "no")
    if not isinstance(value, Real):
        return Cell(_text(value))
    if isinstance(value, Integral):
        return Cell(str(value), True)
    x = float(value) + 0.0
    if digits is None:
        return Cell(repr(x), True)
    if x and (not fixed or abs(x) >= 1e7):
        return Cell(f"{x:.{max(digits - 1, 1)}e}", True)
    text = f"{x:.{digits}f}"
    return Cell(text.lstrip("-") if float(text) == 0 else text, True)


def _pvalue(value: Any, digits: int | None) -> Cell:
    if digits is not None:
        digits = min(max(digits, 2), 4)  # the null distributions resolve no more
        if isinstance(value, float) and value < 10.0**-digits:
            value = Bound(f"<{10.0**-digits:.{digits}f}")
    return _cell(value, digits, fixed=True)
