"""The summary that every result prints and exports."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
from statsmodels.iolib import summary
from statsmodels.iolib.table import SimpleTable

from cointrank import _checks
from cointrank._display import latex, plain
from cointrank._display.relabel import Relabel, as_given
from cointrank._display.table import ERRORS_NOTE, STARS_NOTE, Grid, Table
from cointrank._feedback import for_print


def _digits(digits: int) -> int:
    return _checks.integer(digits, "digits", 0, 15)


def _legend(grids: list[Grid], notes: list[str]) -> list[str]:
    cells = [cell for grid in grids for row in grid.rows for cell in row]
    errors = any(c.error for c in cells) and not any("in parentheses" in note for note in notes)
    return [ERRORS_NOTE] * errors + [STARS_NOTE] * any(c.marks for c in cells)


def _as_simple(table: Table) -> SimpleTable:
    grid = table.grid(4, False)
    rows = [[cell.text for cell in row] for row in grid.flat_rows()]
    return SimpleTable(rows, grid.flat_headings() if any(grid.headings) else None, title=grid.title)


def _from_simple(simple: SimpleTable) -> Table:
    """Return one of statsmodels' tables with its cells as it would print them."""
    if not isinstance(simple, SimpleTable):
        raise TypeError(f"tables holds statsmodels' SimpleTable only; got {type(simple).__name__}.")
    rows = [
        [cell.format(0, "txt", **simple.output_formats["txt"]).strip() for cell in row]
        for row in simple
    ]
    frame = pd.DataFrame(rows, dtype=object).fillna("")
    header = bool(rows) and simple[0].datatype == "header"
    if not rows or simple[-1][0].datatype != "stub":
        frame.insert(0, "stubs", "")
    headings = frame.iloc[0].tolist() if header else [""] * frame.shape[1]
    body = frame.iloc[int(header) :, 1:].set_axis(headings[1:], axis=1)
    stubs = pd.Index(frame.iloc[int(header) :, 0], name=headings[0] or None)
    return Table(str(simple.title or ""), body.set_axis(stubs), header)


class Summary(summary.Summary):
    """A statsmodels summary whose exports keep every label as plain text.

    It renders in a notebook and prints in 80 columns. `tables` holds its panels as
    statsmodels' ``SimpleTable``. The exports follow that list, so a table that is appended to
    it, as by `add_table_2cols`, is printed too. Edits to the cells of the original panels are
    ignored.

    Examples
    --------
    >>> import cointrank as cr
    >>> res = cr.Johansen(cr.simulate.nielsen("C", a=0.5, rng=0).data).fit()
    >>> print(res.summary().as_latex(caption="Rank", label="tab:rank")[:19])
    \\begin{table}[htbp]
    >>> "Money" in res.summary().as_text(labels={"y1": "Money"})
    True
    """

    def __init__(
        self,
        title: str,
        verdict: str,
        tables: Iterable[Table],
        notes: Iterable[str],
        in_print: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__()
        self._title, self._verdict = title, verdict
        self._notes, self._added = list(notes), list[str]()
        self._in_print = dict(in_print or {})  # LaTeX's default labels
        self._sources = [(_as_simple(table), table) for table in tables]
        self.tables = [simple for simple, _ in self._sources]

    @property
    def _panels(self) -> list[Table]:
        """What `tables` now holds; the user, or statsmodels' methods, may have added to it."""
        sources = {id(simple): table for simple, table in self._sources}
        return [sources.get(id(simple)) or _from_simple(simple) for simple in self.tables]

    def add_extra_txt(self, etext: Iterable[str]) -> None:
        """Add notes of your own, a string each."""
        self._added += [etext] if isinstance(etext, str) else list(map(str, etext))

    def _content(
        self, digits: int | None, stars: bool, labels: Any, legend: bool = True
    ) -> tuple[str, str, list[Grid], list[str]]:
        rename, stars = Relabel(labels), _checks.flag(stars, "stars")
        grids = [table.grid(digits, stars, rename) for table in self._panels]
        notes = [*map(rename, self._notes), *self._added]
        notes += _legend(grids, notes) * legend
        return rename(self._title), rename(self._verdict), grids, notes

    def as_text(
        self, *, digits: int = 3, stars: bool = True, labels: Mapping[Any, str] | None = None
    ) -> str:
        """Return text of at most 80 columns; wide tables continue below.

        Parameters
        ----------
        digits : int
            Decimal places. P-values get from two to four.
        stars : bool
            Whether to mark statistics that reject at 10%, 5% and 1%.
        labels : dict, optional
            What to print for each series' name, or for any other heading. Names that do
            not occur are ignored, so that one dict serves every table of a paper.
        """
        return plain.as_text(*self._content(_digits(digits), stars, labels))

    def as_html(
        self, *, digits: int = 3, stars: bool = True, labels: Mapping[Any, str] | None = None
    ) -> str:
        """Return an HTML fragment. The options are those of `as_text`."""
        return plain.as_html(*self._content(_digits(digits), stars, labels))

    def as_csv(self, *, digits: int | None = None, labels: Mapping[Any, str] | None = None) -> str:
        """Return comma-separated values, with every digit unless `digits` is given.

        Standard errors have rows of their own. Text that a spreadsheet would run as a
        formula is led by an apostrophe. `labels` is as in `as_text`.
        """
        digits = None if digits is None else _digits(digits)
        return plain.as_csv(*self._content(digits, False, labels, legend=False))

    def as_latex(
        self,
        *,
        caption: str | None = None,
        label: str | None = None,
        digits: int = 3,
        stars: bool = True,
        notes: bool | str | Sequence[str] = True,
        panels: Sequence[int] | None = None,
        labels: Mapping[Any, str] | None = None,
        escape: bool = True,
    ) -> str:
        r"""Return a ``table`` float of lettered panels. The document needs the booktabs package.

        The type shrinks, down to 7 points, until the table fits a page. A table that is
        longer still continues in further floats under the same number.

        Parameters
        ----------
        caption : str, optional
            By default, the summary's title.
        label : str, optional
            The key to refer to the table by.
        digits : int
            Decimal places. P-values get from two to four.
        stars : bool
            Whether to mark statistics that reject at 10%, 5% and 1%.
        notes : bool, str or list of str
            True for the conclusion, the specification in words and the summary's notes; False for
            none; or your own. Unless it is True, the specification is a panel.
        panels : list of int, optional
            The positions in `tables` of the panels to keep, in order.
        labels : dict, optional
            What to print for each series' name, or for any other heading.
        escape : bool
            False passes `caption`, `notes`, the values of `labels` and any text from
            `add_extra_txt` as LaTeX, such as ``r"$\pi_t$"``. The data's names stay text.

        Warns
        -----
        CointegrationWarning
            If some text is in a script that needs XeLaTeX or LuaLaTeX.
        """
        if label is not None and re.search(r"[\\{}%#~\n\r]", str(label)):
            raise ValueError(f"label {label!r} is not a valid LaTeX key. Use one like 'tab:rank'.")
        raw, stars = not _checks.flag(escape, "escape"), _checks.flag(stars, "stars")
        rename, last = Relabel(labels, raw, self._in_print, "\N{MINUS SIGN}"), len(self._panels) - 1
        kept = [
            i for i, table in enumerate(self._panels) if table.prose is None or notes is not True
        ]
        if panels is not None:
            kept = [_checks.integer(i, "each of panels", 0, last) for i in panels]
        tables = [self._panels[i] for i in kept]
        grids = [table.grid(_digits(digits), stars, rename) for table in tables]

        if notes is True:
            prose = [x for i, t in enumerate(self._panels) if i not in kept for x in t.prose or ()]
            said = [*map(rename, [for_print(self._verdict), *prose, *map(for_print, self._notes)])]
            said += [as_given(text, raw) for text in self._added]
        else:
            texts = [notes] if isinstance(notes, str) else notes or []
            said = [as_given(str(text), raw) for text in texts]
        return latex.as_latex(
            rename(self._title) if caption is None else as_given(str(caption), raw),
            label,
            [(grid, table.is_matrix) for grid, table in zip(grids, tables, strict=True)],
            None if notes is False else said + _legend(grids, said),
        )

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_latex_(self) -> None:
        """Leave notebooks with the HTML: MathJax cannot set tables."""
