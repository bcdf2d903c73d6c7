"""A result's summary."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cointrank._base.estimates import Estimates, F
from cointrank._display import words
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank.nulls._by_trends import RankTest


def percent(level: float) -> str:
    """Write a significance level as a percentage."""
    return f"{100 * level:g}%"


def vectors_title(on: Sequence[str]) -> str:
    """Return the title of vectors that are normalised on these series."""
    named = words.listed([repr(name) if name.isdigit() else name for name in on])
    if len(named) > 30:
        return "Cointegrating vectors in columns, normalised"
    return f"Cointegrating vectors, normalised on {named}"


class Tables(Estimates[F]):
    """The part of `CointegrationResults` that tabulates the findings."""

    def _verdict(self) -> str:
        record, p, r = self._record, self._record.sample.width, self.rank
        if record.imposed is not None:
            rule = words.RULES.get(record.rule, record.rule)
            return f"Rank {r}, imposed. The {rule} rule gives {record.ranks[record.rule]}."
        if p == 1:
            return f"Rank {r}: " + (
                "the series looks stationary." if r else "a trend is not rejected."
            )
        if r in (0, p):
            what = (
                "every combination of them looks stationary" if r else "no cointegration is found"
            )
            return f"Rank {r} of {p} series: {what}."
        return (
            f"Rank {r}: the {p} series have {r} long-run relation{'s' * (r > 1)} and "
            f"{p - r} common trend{'s' * (p - r > 1)}."
        )

    def _test_tables(self, title: str, test: RankTest | None) -> list[Table]:
        if test is None:
            return []
        frame = pd.DataFrame(
            {
                "Statistic": test.statistic,
                f"{percent(test.signif)} critical": test.critical_value,
                "p-value": test.pvalue,
                "": np.where(np.arange(len(test.pvalue)) == test.rank, "testing stops", ""),
            }
        )
        return [Table(title, frame.rename_axis("Null rank"), starred={"Statistic": "p-value"})]

    def _tables(self) -> list[Table]:
        """Return the method's own panels."""
        return self._test_tables("Rank tests", self._record.test)

    def _vector_tables(self) -> list[Table]:
        record, sample = self._record, self._record.sample
        if self.rank in (0, sample.width):
            return []
        rows = self._pivots(record.beta)
        on = [sample.names[i] for i in rows]
        frame = pd.DataFrame(self.normalize().to_numpy(), sample.names, on)
        if (terms := record.terms) is not None:
            headings = record.fit.headings[len(frame) :]
            terms = np.linalg.solve(record.beta[rows].T, terms[: len(headings)].T).T
            frame = pd.concat([frame, pd.DataFrame(terms, headings, on)])
        if sample.width <= 8:
            return [Table(vectors_title(on), frame)]
        frame, lines = frame.drop(index=on), "columns"
        if 2 * self.rank > sample.width:
            frame, lines = frame.T, "rows"
        title = f"Cointegrating vectors in {lines}, normalised; identity block left out"
        return [Table(title, frame)]

    def _in_words(self, table: Table) -> Table:
        """Spell out the headings of a panel that gives the rank by each rule, or components."""
        if table.title.startswith("Components"):  # "c1" might be a series too
            numbers = pd.RangeIndex(1, len(table.frame) + 1, name="Component")
            return replace(table, frame=table.frame.set_axis(numbers))
        if list(table.frame.index) != ["Rank"] or list(table.frame) != list(self._record.ranks):
            return table
        headings = [words.capital(words.RULES.get(rule, rule)) for rule in table.frame]
        return replace(table, frame=table.frame.set_axis(headings, axis=1))

    def _footnotes(self) -> list[str]:
        return self.notes

    def summary(self) -> Summary:
        """Return the specification, tests, conclusion, normalised vectors and notes."""
        tables = [Table.of_settings("Specification", self._record.specification), *self._tables()]
        tables = [*map(self._in_words, tables), *self._vector_tables()]
        names = set(self._record.sample.names)
        in_print = {name: text for name, text in words.METHODS.items() if name not in names}
        return Summary(
            self._record.description.title, self._verdict(), tables, self._footnotes(), in_print
        )
