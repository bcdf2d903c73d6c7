"""The summary that every result prints and exports."""

import re
from collections.abc import Iterable, Sequence

from statsmodels.iolib import summary
from statsmodels.iolib.table import SimpleTable

from cointrank import _checks
from cointrank._display import latex, plain
from cointrank._display.table import STARS_NOTE, Table


def _digits(digits: int) -> int:
    return _checks.integer(digits, "digits", 0, 15)


class Summary(summary.Summary):
    """A statsmodels summary whose exports keep every label as plain text.

    It renders in a notebook and prints in 80 columns. `tables` holds its panels as
    statsmodels' ``SimpleTable``, for reading: the exports do not go through them.

    Examples
    --------
    >>> import cointrank as cr
    >>> res = cr.Johansen(cr.simulate.nielsen("C", a=0.5, rng=0).data).fit()
    >>> print(res.summary().as_latex(caption="Rank", label="tab:rank")[:19])
    \\begin{table}[htbp]
    """

    def __init__(
        self, title: str, verdict: str, tables: Iterable[Table], notes: Iterable[str]
    ) -> None:
        super().__init__()
        self._title, self._verdict = title, verdict
        self._panels, self._notes = list(tables), list(notes)
        self.tables = [
            SimpleTable(
                [[cell.text for cell in row] for row in table.cells(4, False)],
                table.headings() if table.header else None,
                title=table.title,
            )
            for table in self._panels
        ]

    def add_extra_txt(self, etext: Iterable[str]) -> None:
        """Add notes of your own, a string each."""
        self._notes += [etext] if isinstance(etext, str) else list(map(str, etext))

    def _with_legend(self, tables: list[Table], stars: bool) -> list[str]:
        shown = _checks.flag(stars, "stars") and any(table.starred for table in tables)
        return [*self._notes, *[STARS_NOTE] * shown]

    def as_text(self, *, digits: int = 3, stars: bool = True) -> str:
        """Return text of at most 80 columns; wide tables continue below.

        Parameters
        ----------
        digits : int
            Decimal places. P-values get from two to four.
        stars : bool
            Whether to mark statistics that reject at 10%, 5% and 1%.
        """
        notes = self._with_legend(self._panels, stars)
        return plain.as_text(
            self._title, self._verdict, self._panels, notes, _digits(digits), stars
        )

    def as_html(self, *, digits: int = 3, stars: bool = True) -> str:
        """Return an HTML fragment. The options are those of `as_text`."""
        notes = self._with_legend(self._panels, stars)
        return plain.as_html(
            self._title, self._verdict, self._panels, notes, _digits(digits), stars
        )

    def as_csv(self, *, digits: int | None = None) -> str:
        """Return comma-separated values, with every digit unless `digits` is given.

        Text that a spreadsheet would run as a formula is led by an apostrophe.
        """
        digits = None if digits is None else _digits(digits)
        return plain.as_csv(self._title, self._verdict, self._panels, self._notes, digits)

    def as_latex(
        self,
        *,
        caption: str | None = None,
        label: str | None = None,
        digits: int = 3,
        stars: bool = True,
        notes: bool | str | Sequence[str] = True,
        panels: Sequence[int] | None = None,
    ) -> str:
        """Return a ``table`` float. The document needs the booktabs package.

        Parameters
        ----------
        caption : str, optional
            Plain text, which is escaped. By default, the summary's title.
        label : str, optional
            The key to refer to the table by.
        digits : int
            Decimal places. P-values get from two to four.
        stars : bool
            Whether to mark statistics that reject at 10%, 5% and 1%.
        notes : bool, str or list of str
            True for the verdict and the summary's notes, False for none, or your own.
        panels : list of int, optional
            The positions in `tables` of the panels to keep. By default, all.
        """
        if label is not None and re.search(r"[\\{}%#~\n\r]", str(label)):
            raise ValueError(f"label {label!r} is not a valid LaTeX key. Use one like 'tab:rank'.")
        tables, last = self._panels, len(self._panels) - 1
        if panels is not None:
            tables = [tables[_checks.integer(i, "each of panels", 0, last)] for i in panels]
        own = self._with_legend(tables, stars)
        if isinstance(notes, bool):
            own = [self._verdict, *own] * notes
        else:
            own[: len(self._notes)] = [notes] if isinstance(notes, str) else map(str, notes)
        caption = self._title if caption is None else str(caption)
        return latex.as_latex(caption, label, tables, own, _digits(digits), stars)

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_latex_(self) -> None:
        """Leave notebooks with the HTML: MathJax cannot set tables."""
