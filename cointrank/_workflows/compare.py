"""Results side by side, statsmodels' and arch's included."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cointrank._base.distance import aligned, are_positions, basis, between
from cointrank._base.estimates import findings
from cointrank._base.results import CointegrationResults
from cointrank._base.single_equations import DEPENDENT, SingleEquation, single_equation
from cointrank._base.tables import vectors_title
from cointrank._display import words
from cointrank._display.settings import Setting, sentences
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._ecm.inference import Inference
from cointrank._feedback import Note, joined
from cointrank._input.labels import default_names, label
from cointrank._numerics import Array, subspace
from cointrank._workflows.dropin import unwrapped

_SAMPLE = ("Sample", "Observations")
_MOST_COEFFICIENTS = 1000  # about two pages
_ESTIMATORS = {"Dynamic OLS": "DOLS", "Fully Modified": "FMOLS", "Canonical": "CCR"}


class _Entry(NamedTuple):
    """What can be said of any result."""

    method: str
    rank: int | None
    specification: dict[str, Any]
    tests: pd.DataFrame | None = None
    space: Any = None
    notes: tuple[str, ...] = ()
    imposed: bool = False


def _deciding(method: str, signif: float) -> Setting:
    return Setting(
        f"{words.RULES.get(method, method)}, at {signif:.0%}", "The deciding test is the {}."
    )


def _of_statsmodels(
    statistic: Array, critical: Array, spec: dict[str, Any], vectors: Array | None
) -> _Entry:
    """Read one of statsmodels' rank tests, which lack critical values beyond 12 series."""
    tests = pd.DataFrame({"statistic": statistic, "critical_value": critical, "pvalue": np.nan})
    if np.isnan(critical).any():
        note = "statsmodels has no critical values for so many series, so it gives no valid rank."
        return _Entry("Johansen (statsmodels)", None, spec, tests, notes=(note,))
    rank = int(np.append(statistic < critical, True).argmax())
    space = None if vectors is None else np.real(vectors[:, :rank])
    return _Entry("Johansen (statsmodels)", rank, spec, tests, space)


def _of_arch(result: Any, equation: SingleEquation) -> _Entry:
    """Read a test of one equation's residuals, or an estimate that takes one relation as given."""
    spec: dict[str, Any] = {"Series": len(equation.vector)}
    spec["Deterministic terms"] = Setting.terms(equation.trend)
    if equation.trend == "ctt":
        terms = "constant and quadratic trend"
        spec["Deterministic terms"] = Setting(terms, phrases=[f"a {terms}"])
    if not hasattr(result, "stat"):
        title = result.summary().tables[0].title  # only this tells FMOLS from CCR
        method = next((short for name, short in _ESTIMATORS.items() if name in title), title)
        if hasattr(result, "leads"):
            counts = f"{result.leads} and {result.lags}"
            spec["Leads and lags"] = Setting(counts, "The leads and lags of the changes are {}.")
        return _Entry(f"{method} (arch)", 1, spec, None, equation.vector, imposed=True)
    spec["Observations"] = Setting.observations(len(result.resid))
    if hasattr(result, "lags"):
        spec["Lagged differences"] = Setting.lags(result.lags)
    row = {"statistic": result.stat, "critical_value": result.critical_values[5]}
    tests, rank = pd.DataFrame([row | {"pvalue": result.pvalue}]), int(result.pvalue < 0.05)
    notes = []
    if not rank:
        notes.append("The test finds no relation at 5%, so its vector may be spurious.")
    elif len(equation.vector) > 2:
        notes.append("A single equation shows one relation at most, and there may be more.")
    method = result.name.removesuffix(" Cointegration Test")
    return _Entry(f"{method} (arch)", rank, spec, tests, equation.vector, tuple(notes))


def _read(result: Any) -> _Entry:
    from statsmodels.tsa.vector_ar import vecm

    if equation := single_equation(result):
        return _of_arch(result, equation)
    if isinstance(result, vecm.JohansenTestResult):
        spec = {"Series": len(result.eig), "Deciding test": _deciding("trace", 0.05)}
        return _of_statsmodels(
            result.trace_stat, result.trace_stat_crit_vals[:, 1], spec, result.evec
        )
    if isinstance(result, vecm.CointRankResults):
        spec = {"Series": result.neqs, "Deciding test": _deciding(result.method, result.signif)}
        return _of_statsmodels(result.test_stats, result.crit_vals, spec, None)
    if isinstance(result, vecm.VECMResults):
        spec = {
            "Observations": Setting.observations(result.y_all.shape[1]),
            "Series": result.neqs,
            "Deterministic terms": Setting.terms(result.deterministic),
            "Lagged differences": result.k_ar - 1,
        }
        return _Entry("VECM (statsmodels)", result.coint_rank, spec, None, result, imposed=True)
    if isinstance(result, Inference):
        spec = {
            "Observations": Setting.observations(result.nobs),
            "Series": len(result.alpha),
            "Lagged differences": Setting.lags(result.k_ar_diff),
            **({} if result.test is None else {"Restrictions": result.test.null}),
        }
        return _Entry("Error-correction model", result.rank, spec, None, result, imposed=True)
    result = unwrapped(result)
    if not isinstance(result, CointegrationResults):
        raise TypeError(
            "compare takes fitted cointrank results; statsmodels' JohansenTestResult, "
            "CointRankResults and VECMResults; and arch's cointegration tests and regressions. "
            f"Got {type(result).__name__}. Call fit() first."
        )
    record = findings(result)
    notes, imposed = (*record.doubts, *record.sample.doubts), record.imposed is not None
    method = type(result).__name__.removesuffix("Results")
    spec = record.specification
    return _Entry(method, result.rank, spec, result.rank_test, result, notes, imposed)


def _series(entries: dict[str, _Entry]) -> list[str]:
    """Return the series' names, from the first result that knows them best."""
    width = next(iter(entries.values())).specification["Series"]
    given = [basis(e.space)[1] for e in entries.values() if e.space is not None]
    named = [names for names in given if names] or [default_names(width)]
    return min(named, key=lambda names: (are_positions(names), DEPENDENT in names))


def _normalised(
    entries: dict[str, _Entry], spaces: dict[str, Array], names: list[str]
) -> pd.DataFrame:
    """Set the vectors side by side. Spaces of one rank are solved for the same series."""
    width, scale = len(names), np.ones(len(names))
    for entry in reversed(entries.values()):
        if isinstance(entry.space, CointegrationResults):
            sample = findings(entry.space).sample
            scale = aligned(sample.scale, sample.names, names, width)
    columns: dict[tuple[str, str], Array] = {}
    shared: dict[int, list[int]] = {}
    for name, beta in spaces.items():
        if 0 < (rank := beta.shape[1]) < width:
            pivots = subspace.pivots(beta * scale[:, None])
            rows = shared.setdefault(rank, pivots)
            try:
                vectors = subspace.normalized(beta, rows, scale)
            except np.linalg.LinAlgError:
                rows, vectors = pivots, subspace.normalized(beta, pivots, scale)
            columns |= {(name, names[row]): x for row, x in zip(rows, vectors.T, strict=True)}
    heads = pd.MultiIndex.from_tuples(list(columns), names=["result", "relation"])
    return pd.DataFrame(np.reshape(list(columns.values()), (-1, width)).T, names, heads)


def _verdict(entries: dict[str, _Entry]) -> str:
    ranks = sorted({entry.rank for entry in entries.values() if entry.rank is not None})
    if not ranks:
        return "No result has a rank."
    imposed = sum(entry.imposed for entry in entries.values())
    caveat = f" ({imposed} of the {len(entries)} imposed)" if imposed else ""
    if len(ranks) == 1:
        return f"Every rank is {ranks[0]}{caveat}."
    return f"The ranks differ, from {ranks[0]} to {ranks[-1]}{caveat}."


def _notes(entries: dict[str, _Entry]) -> list[str]:
    """Return each note once, after the results that it is about unless that is all."""
    about: dict[str, list[str]] = {}
    for name, entry in entries.items():
        for note in entry.notes:
            about.setdefault(note, []).append(name)
    notes = [
        note if 1 < len(names) == len(entries) else joined(f"{', '.join(names)}:", note)
        for note, names in about.items()
    ]
    differ = any(
        len({entry.specification.get(row) for entry in entries.values()} - {None}) > 1
        for row in _SAMPLE
    )
    imposed = [f"{name}: The rank is imposed." for name, e in entries.items() if e.imposed]
    return (["The results come from different samples."] if differ else []) + imposed + notes


def _specification_tables(entries: dict[str, _Entry]) -> list[Table]:
    settings = {name: entry.specification for name, entry in entries.items()}
    # Other packages' results do not all say what their sample was.
    shared = {
        k: v
        for k, v in max(settings.values(), key=len).items()
        if all(
            str(other.get(k, v if k in _SAMPLE else None)) == str(v) for other in settings.values()
        )
    }
    lines, prose = {}, []
    for name, entry in entries.items():
        rest = {k: v for k, v in settings[name].items() if k not in shared}
        method = (
            [] if name.startswith(entry.method) else [words.METHODS.get(entry.method, entry.method)]
        )
        lines[name] = "; ".join([*method, *(f"{k}: {v}" for k, v in rest.items())])
        if text := " ".join([*(f"{x}." for x in method), *sentences(rest)]):
            prose.append(f"{name}: {text}")
    each = replace(Table.of_pairs("", lines), title="Specification", prose=tuple(prose))
    return [Table.of_settings("Common to all", shared), each]


def _test_table(tests: dict[str, pd.DataFrame]) -> Table:
    headings = {"statistic": "Statistic", "critical_value": "Critical value", "pvalue": "p-value"}
    shown = {
        name: test.rename(columns=headings).dropna(axis=1, how="all")
        for name, test in tests.items()
    }
    frame = pd.concat(shown, axis=1).rename_axis("Null rank")
    starred = {(name, "Statistic"): (name, "p-value") for name in shown if "p-value" in shown[name]}
    return Table("Rank tests", frame, starred=starred)


class Comparison(Summary):
    """What `compare` returns: a summary, with its panels also as frames.

    Attributes
    ----------
    ranks : Series
        The rank of each result.
    specification : DataFrame
        The options of each result, a column each.
    tests : DataFrame
        By result and null rank: `statistic`, `critical_value` and `pvalue`.
    distances : DataFrame
        The `distance` D1 between each pair of cointegration spaces; NaN where a result has no
        vectors.
    vectors : DataFrame
        The normalised vectors, with a column for each result and relation. A relation is named
        after the series it is solved for, and results of one rank share those series.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.nielsen("C", nobs=500, rng=0).data
    >>> both = cr.compare([cr.Johansen(data).fit(), cr.PenalizedECM(data).fit()])
    >>> both.ranks.tolist(), bool(both.distances.max().max() < 0.01)
    ([1, 1], True)
    """

    def __init__(self, entries: dict[str, _Entry], in_print: dict[str, str]) -> None:
        names, series = list(entries), _series(entries)
        spaces = {
            name: aligned(*basis(entry.space), series, len(series))
            for name, entry in entries.items()
            if entry.space is not None
        }
        self.ranks = pd.Series([e.rank for e in entries.values()], names, "Int64", "rank")
        rows = [{"Method": e.method, **e.specification} for e in entries.values()]
        self.specification = pd.DataFrame(rows, names, dtype=object).T
        tests = {name: e.tests for name, e in entries.items() if e.tests is not None}
        self.tests = pd.DataFrame(columns=["statistic", "critical_value", "pvalue"], dtype=float)
        if tests:
            self.tests = pd.concat(tests, names=["result", "null_rank"])
        gaps = [
            [
                between(spaces[a], spaces[b], "D1") if {a, b} <= set(spaces) else np.nan
                for a in names
            ]
            for b in names
        ]
        self.distances = pd.DataFrame(np.where(np.eye(len(names)), 0, 1) * gaps, names, names)
        self.vectors = _normalised(entries, spaces, series)

        notes, tables = _notes(entries), self._layout(entries, tests)
        if self.vectors.size > _MOST_COEFFICIENTS:
            notes.append(
                Note("The vectors are too many to print.", "Read them in compare(...).vectors.")
            )
        elif self.vectors.size:
            tables.append(self._vector_table())
        title = "Cointegration rank by method"
        super().__init__(title, _verdict(entries), tables, notes, in_print)

    def _vector_table(self) -> Table:
        frame, on = self.vectors, list(self.vectors.columns.unique("relation"))
        if len(on) == 1:
            return Table(vectors_title(on), frame.droplevel("relation", axis=1))
        return Table("Cointegrating vectors, normalised", frame)

    def _layout(self, entries: dict[str, _Entry], tests: dict[str, pd.DataFrame]) -> list[Table]:
        ranks = self.ranks.rename("Rank").to_frame()
        if any(entry.imposed for entry in entries.values()):
            ranks["Source"] = [
                "imposed" if e.imposed else "estimated" * (e.rank is not None)
                for e in entries.values()
            ]
        tables = [Table("Rank", ranks), *_specification_tables(entries)]
        if tests:
            tables.append(_test_table(tests))
        if self.distances.notna().sum().sum() > 1:
            numbers = [f"({i + 1})" for i in range(len(entries))]
            stubs = [f"{number} {name}" for number, name in zip(numbers, entries, strict=True)]
            frame = pd.DataFrame(self.distances.to_numpy().round(15), stubs, numbers)
            tables.append(Table("Distance D1 between the spaces", frame))
        return tables

    def summary(self) -> Summary:
        """Return the comparison itself, which is already a summary."""
        return self


def compare(results: Any) -> Comparison:
    """Set results side by side: specification, rank, tests, vectors and their distances.

    Parameters
    ----------
    results : list or dict
        Fitted results for the same series; a dict's keys name them. They may include
        statsmodels' ``JohansenTestResult`` (read as its 5% trace test), ``CointRankResults``
        and ``VECMResults``; and arch's Engle-Granger and Phillips-Ouliaris tests (read at 5%)
        and its DOLS, FMOLS and CCR estimates, each of which is one relation.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.nielsen("C", nobs=500, rng=0).data
    >>> fits = {"Eigen": cr.EigenCointegration(data).fit(), "Johansen": cr.Johansen(data).fit()}
    >>> "toprule" in cr.compare(fits).as_latex()
    True
    """
    if not isinstance(results, Mapping | list | tuple):
        raise TypeError(f"compare takes a list or dict of results; got {type(results).__name__}.")
    if not results:
        raise ValueError("There is nothing to compare. Give at least one result.")
    if isinstance(results, Mapping):
        entries, names = list(map(_read, results.values())), list(map(label, results))
    else:
        entries = list(map(_read, results))
        names = [entry.method for entry in entries]
    if len(counts := {entry.specification["Series"] for entry in entries}) > 1:
        raise ValueError(
            f"The results are for {sorted(counts)} series. Compare fits of the same series."
        )
    names = [n if names.count(n) == 1 else f"{n} ({i + 1})" for i, n in enumerate(names)]
    in_print = {}
    if not isinstance(results, Mapping):  # the names are ours, and not the user's
        for name, entry in zip(names, entries, strict=True):
            in_print[name] = name.replace(
                entry.method, words.METHODS.get(entry.method, entry.method)
            )
    return Comparison(dict(zip(names, entries, strict=True)), in_print)
