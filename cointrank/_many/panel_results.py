"""The results of `PanelJohansen`."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cointrank._base.estimates import findings
from cointrank._base.tables import percent, vectors_title
from cointrank._display import plots
from cointrank._display.settings import Setting
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._ecm import rank_bootstrap
from cointrank._feedback import Note, joined
from cointrank._input.labels import label, listing
from cointrank._many import pooling
from cointrank._methods.johansen import JohansenResults
from cointrank._numerics import Array, subspace
from cointrank.nulls._by_trends import RankTest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_UNITS, _MOST_COLUMNS, _MOST_REMARKS = 60, 12, 4  # in a summary
_HEADINGS = {"lr_bar": "LR-bar", "fisher": "Fisher", "hartung": "Hartung"}


def _pooled_test(scores: Array, null: Array, signif: float) -> RankTest:
    """Test the sum of the units' scores. A unit without draws adds the same to both sides."""
    scale = np.sqrt(len(scores))
    draws = np.where(np.isnan(null), scores, null).sum(axis=1) / scale
    statistic = scores.sum(axis=0) / scale
    test = RankTest(statistic, np.empty_like(statistic), np.empty_like(statistic), signif)
    return rank_bootstrap.with_pvalues(test, list(np.sort(draws, axis=0).T))


def _by_unit(remarks: dict[str, list[str]]) -> list[str]:
    """Return each remark once, after the units that it is about; the first few, if many."""
    about: dict[str, list[str]] = {}
    for unit, texts in remarks.items():
        for text in texts:
            about.setdefault(text, []).append(unit)
    lines: list[str] = [
        joined("In every unit:" if len(names) == len(remarks) else f"In {listing(names)}:", text)
        for text, names in about.items()
    ]
    if len(lines) > _MOST_REMARKS:
        rest = [name for names in list(about.values())[_MOST_REMARKS - 1 :] for name in names]
        more = Note(
            f"There are more notes on {listing(rest)}.", "Read them in results[unit].notes."
        )
        lines[_MOST_REMARKS - 1 :] = [more]
    return lines


class PanelJohansenResults:
    """The results of `PanelJohansen.fit`.

    Attributes
    ----------
    rank : int
        The first null rank that the bootstrap test does not reject.
    rank_test : DataFrame
        That test by null rank: `statistic`, `critical_value` and `pvalue`.
    tests : DataFrame
        Three other tests by null rank, each with `statistic` and `pvalue`: `lr_bar` (Larsson,
        Lyhagen and Löthgren) and `fisher` (Maddala and Wu), which assume independent units, and
        `hartung`, which estimates their correlation from the spread of the p-values.
    results : dict
        Each unit's `JohansenResults`, at the rank that it finds alone.
    beta : DataFrame
        Each unit's vectors at the panel's `rank`, a row for each unit. The columns are
        (relation, series), and a relation is named after the series that it is normalised on.
    notes : list of str
        The notes of the summary, warnings first.
    model : PanelJohansen

    Examples
    --------
    >>> import cointrank as cr
    >>> draws = {i: cr.simulate.nielsen("C", nobs=200, a=0.5, rng=i).data for i in range(3)}
    >>> cr.PanelJohansen(draws).fit().beta["y1"].round(1)
           y1   y2
    unit
    0     1.0 -1.0
    1     1.0 -1.0
    2     1.0 -1.0
    """

    def __init__(
        self, model: Any, results: dict[Any, JohansenResults], null: Array, signif: float
    ) -> None:
        self.model, self.results = model, results
        self._fits = fits = [findings(result).fitted for result in results.values()]
        self._units, self._draws = [label(unit) for unit in results], len(null)
        self._scores = np.array([pooling.scores(fit) for fit in fits])
        self._test = _pooled_test(self._scores, null, signif)
        self.rank, self.rank_test = self._test.rank, self._test.frame().rename_axis("null_rank")
        columns = {
            (name, part): values
            for name, test in pooling.textbook_tests(fits).items()
            for part, values in zip(("statistic", "pvalue"), test, strict=True)
        }
        self.tests = pd.DataFrame(columns, self.rank_test.index)
        self.beta = self._vectors()
        self._doubts, notes = self._remarks(null)
        self.notes = [*self._doubts, *notes]

    def __repr__(self) -> str:
        return (
            f"<PanelJohansenResults: rank {self.rank} of {len(self.rank_test)} series, "
            f"{len(self.results):,} units>"
        )

    def _vectors(self) -> pd.DataFrame:
        """Normalise every unit's vectors on the series that suit most units."""
        p, r, series = len(self.rank_test), self.rank, self._fits[0].sample.columns.to_flat_index()
        spaces = [(fit.vectors[:p, :r], fit.sample.scale) for fit in self._fits]
        votes = Counter(tuple(subspace.pivots(beta * scale[:, None])) for beta, scale in spaces)
        self._on = list(max(sorted(votes), key=votes.__getitem__))
        vectors = np.full((len(spaces), r * p), np.nan)
        for row, (beta, scale) in zip(vectors, spaces, strict=True):
            with suppress(np.linalg.LinAlgError):
                row[:] = subspace.normalized(beta, self._on, scale).T.ravel()
        index = pd.Index(list(self.results), name="unit", tupleize_cols=False)
        return pd.DataFrame(vectors, index, pd.MultiIndex.from_product([series[self._on], series]))

    def _remarks(self, null: Array) -> tuple[list[str], list[str]]:
        """Return the doubts, and the other notes."""
        records = dict(zip(self._units, map(findings, self.results.values()), strict=True))
        doubts = _by_unit({unit: record.sample.doubts for unit, record in records.items()})
        notes = _by_unit({unit: record.sample.notes for unit, record in records.items()})
        # The other doubts of a unit's fit are about the rank that it finds alone.
        doubts += _by_unit(
            {unit: [*x.size_doubts, *x.description.doubts] for unit, x in records.items()}
        )
        if (explosive := np.isnan(null[0, :, : self.rank + 1]).any(axis=1)).any():
            names = listing(self._units[i] for i in np.flatnonzero(explosive))
            statement = (
                f"The model of {names} is explosive under a null rank, and so has no say in the "
                "bootstrap test of that rank."
            )
            doubts.append(Note(statement, "Take logs of series that grow."))
        if self.rank == len(self.rank_test):
            doubts.append(
                "Full rank means that, in some units at least, every series is stationary."
            )
        if self.rank:
            last = self.rank - 1
            others = np.arange(len(records)) != (strongest := self._scores[:, last].argmax())
            test = _pooled_test(self._scores[others], null[:, others], self._test.signif)
            if test.pvalue[last] >= test.signif:
                notes.append(
                    f"Without {self._units[strongest]!r}, rank {last} is not rejected: its p-value "
                    f"is then {test.pvalue[last]:.3f}."
                )
        return doubts, notes

    def _settings(self) -> dict[str, Any]:
        samples, model = [fit.sample for fit in self._fits], self.model
        settings = {"Series": samples[0].width}
        if all(sample.index.equals(samples[0].index) for sample in samples):
            settings = Setting.sample(samples[0].index, samples[0].width)
        source = f"wild bootstrap of all units together, {self._draws:,} draws"
        return {
            **settings,
            "Units": Setting(f"{len(samples):,}", "The panel has {} units."),
            "Deterministic terms": Setting.terms(model.deterministic, case=True),
            **({"Seasons": Setting.seasons(model.seasons)} if model.seasons else {}),
            "P-values": Setting(source, "The deciding test's p-values are from a {}."),
        }

    def _test_tables(self) -> list[Table]:
        parts = {"statistic": "Statistic", "pvalue": "p-value"}
        critical = {"critical_value": f"{percent(self._test.signif)} critical value"}
        pooled = self.rank_test.rename(columns=parts | critical).rename_axis("Null rank")
        others = self.tests.rename(columns=parts | _HEADINGS).rename_axis("Null rank")
        starred = {(name, "Statistic"): (name, "p-value") for name in _HEADINGS.values()}
        return [
            Table("Pooled trace test", pooled, starred={"Statistic": "p-value"}),
            Table("Other pooled tests", others, starred=starred),
        ]

    def _unit_tables(self) -> list[Table]:
        """Return each unit's tests of the ranks that were reached, and its vectors."""
        names, results = pd.Index(self._units, name="Unit"), self.results.values()
        frame = pd.DataFrame(index=names)
        if len({str(Setting.span(fit.sample.index)) for fit in self._fits}) > 1:
            frame["Sample"] = [str(Setting.span(fit.sample.index)) for fit in self._fits]
        frame["Lags"] = [fit.regression.lags for fit in self._fits]
        frame["Rank alone"] = [result.rank for result in results]
        pvalues = pd.DataFrame(np.nan, names, frame.columns)
        for rank in self.rank_test.index[: self.rank + 1]:
            tests = np.array([findings(result).test[:3] for result in results])[..., rank]
            frame[f"r = {rank}"], _, pvalues[f"r = {rank}"] = tests.T
        tables = [Table("Each unit's trace test", frame, pvalues=pvalues)]
        series = self._fits[0].sample.names
        free = [i for i in range(len(series)) if i not in self._on]
        if 0 < self.rank * len(free) <= _MOST_COLUMNS:
            vectors = self.beta.to_numpy().reshape(len(names), self.rank, -1)[..., free]
            on, rest = [series[i] for i in self._on], [series[i] for i in free]
            columns = pd.MultiIndex.from_product([on, rest]) if self.rank > 1 else pd.Index(rest)
            frame = pd.DataFrame(vectors.reshape(len(names), -1), names, columns)
            tables.append(Table(vectors_title(on), frame))
        return tables

    def summary(self) -> Summary:
        """Return the specification, the pooled tests, and each unit's test and vectors."""
        count, signif = len(self.results), self._test.signif
        agree = sum(result.rank == self.rank for result in self.results.values())
        verdict = (
            f"The rank is {self.rank} of {len(self.rank_test)}, by the pooled trace test at "
            f"{percent(signif)}. Alone, {agree} of the {count:,} units find{'s' * (agree == 1)} "
            "that rank."
        )
        tables = [Table.of_settings("Specification", self._settings()), *self._test_tables()]
        notes = [
            *self.notes,
            "A rejection says that some of the units have a higher rank, not that all do. LR-bar "
            "and Fisher's test assume independent units, and reject too often if they share "
            "shocks.",
        ]
        if count <= _MOST_UNITS:
            tables += self._unit_tables()
        else:
            notes.append(Note("The units are too many to print.", "Read them in results and beta."))
        return Summary("Panel test of the cointegration rank", verdict, tables, notes)

    def plot(self, ax: Axes | None = None) -> Figure:
        """Plot by null rank the units' p-values as z-scores, their mean and its critical value."""
        fig, ax = plots.single(ax)
        (count, p), level = self._scores.shape, percent(self._test.signif)
        ranks, scale = np.arange(p), np.sqrt(count)
        places = (ranks + np.linspace(-0.15, 0.15, count)[:, None]).ravel()
        ax.plot(places, self._scores.ravel(), ".", color=plots.TREND, label="each unit")
        ax.plot(ranks, self._test.statistic / scale, "o", color=plots.RELATION, label="their mean")
        critical, name = self._test.critical_value / scale, f"{level} critical value of the mean"
        ax.hlines(critical, ranks - 0.25, ranks + 0.25, plots.GUIDE, "dashed", label=name)
        ax.set(xlabel="Null rank", ylabel="Normal score of the trace test", xlim=(-0.5, p - 0.5))
        ax.set_title(f"Pooled rank tests, {count:,} units")
        plots.whole_numbers(ax.xaxis)
        ax.legend()
        return fig
