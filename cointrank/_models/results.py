"""What every fitted model offers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from statsmodels.base.model import Results

from cointrank import _checks
from cointrank._display import plots
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._distance import distance
from cointrank._input import dates
from cointrank._input.sample import Sample, listing
from cointrank._models import lags
from cointrank._numerics import Array, subspace
from cointrank._numerics.autocov import autocovariances
from cointrank._numerics.filters import detrend
from cointrank._numerics.linalg import combine
from cointrank.nulls._ladder import RankTest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.tsa.vector_ar.vecm import VECM

TREND_WORDS = {"n": "none", "c": "constant", "ct": "constant and linear trend"}
NEAREST_CASE = {"n": "n", "c": "ci", "ct": "coli"}


def numbered(prefix: str, count: int) -> pd.Index:
    """Return labels such as c1, c2, ..."""
    return pd.Index([f"{prefix}{i + 1}" for i in range(count)])


def percent(level: float) -> str:
    """Write a significance level as a percentage."""
    return f"{100 * level:g}%"


def select(frame: pd.DataFrame, columns: Any) -> pd.DataFrame:
    """Return the named columns, or all."""
    return frame if columns is None else frame.iloc[:, positions(frame.columns, columns)]


def positions(labels: pd.Index, wanted: Any) -> list[int]:
    """Return where one label, or each of several, stands."""
    names = [dates.label(name) for name in labels]
    if isinstance(wanted, str) or not isinstance(wanted, Iterable) or dates.label(wanted) in names:
        wanted = [wanted]
    found = [dates.label(name) for name in wanted]
    if unknown := [name for name in found if name not in names]:
        raise ValueError(f"There is no {listing(unknown)} among {listing(names)}.")
    if len(set(found)) < len(found):
        raise ValueError(f"A name occurs twice in {found}. Give each once.")
    return [names.index(name) for name in found]


class CointegrationResults(Results):
    r"""A cointegration rank r, and vectors :math:`\beta` that make :math:`\beta' y_t` stationary.

    Every model's `fit` returns a subclass of this. Results pickle, so that workers can
    pass them, but a pickle may not open in another release: keep the frames or exports.

    Attributes
    ----------
    rank : int
        The number of long-run relations, from 0 to the number of series.
    nobs : int
        The rows used as input.
    model : Model
        The model that was fitted.

    Examples
    --------
    >>> import cointrank as cr
    >>> draw = cr.simulate.nielsen("C", nobs=500, a=0.5, rng=0)
    >>> res = cr.EigenCointegration(draw.data).fit()
    >>> res.rank, res.distance(draw.beta) < 0.05
    (1, True)
    >>> res.normalize().round(1)
         y1
    y1  1.0
    y2 -1.0
    """

    _title: ClassVar[str]
    # Whether the relations are the first components, or the last.
    _relations_first: bool = False
    _test: RankTest | None = None

    def __init__(
        self,
        model: Any,
        eigenvalues: Array,
        eigenvectors: Array,
        *,
        ranks: Mapping[str, int],
        rule: str,
        imposed: int | None,
        settings: Mapping[str, Any],
        doubts: Iterable[str] = (),
        notes: Iterable[str] = (),
        if_full: str = "",
    ) -> None:
        # Results.__init__ would build `params` at once; here frames wait until they are read.
        self.model, self.nobs = model, model.nobs
        self._sample: Sample = model._sample
        self._eigenvalues, self._raw_vectors = eigenvalues, eigenvectors
        self._ranks, self._rule, self._imposed = ranks, rule, imposed is not None
        self._settings, self._doubts, self._notes = dict(settings), list(doubts), list(notes)
        self.rank = int(ranks[rule]) if imposed is None else imposed
        n, p = self.nobs, self._sample.width
        self._is_small = n < max(10 * p, 20)
        if self._is_small:
            self._doubts.insert(
                0,
                f"The sample is small: {n} rows for {p} series. With fewer than ten rows a "
                "series, or twenty in all, tests have little power and their size is uncertain.",
            )
        if p > 1 and self.rank == p and imposed is None:
            self._doubts.append(
                "The rank is full, so the series look stationary rather than cointegrated. If "
                f"they are returns or growth rates, pass the levels instead. {if_full}".strip()
            )

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: rank {self.rank} of {self._sample.width} series, "
            f"{self.nobs:,} rows>"
        )

    @cached_property
    def _signs(self) -> Array:
        return subspace.signs(self._raw_vectors[: self._sample.width], self._sample.scale)

    @cached_property
    def _vectors(self) -> Array:
        return self._raw_vectors[: self._sample.width] * self._signs

    @property
    def _is_relation(self) -> Array:
        leading = np.arange(self._sample.width) < self.rank
        return leading if self._relations_first else leading[::-1]

    @property
    def _beta(self) -> Array:
        return self._vectors[:, self._is_relation]

    @property
    def _pvalue(self) -> float | None:
        """The p-value of no cointegration, if the method has one."""
        return None if self._test is None else float(self._test.pvalue[0])

    def _by_series(self, values: Array, prefix: str) -> pd.DataFrame:
        columns = numbered(prefix, values.shape[1])
        return pd.DataFrame(values, self._sample.columns, columns, copy=True)

    def _by_date(self, vectors: Array, prefix: str) -> pd.DataFrame:
        columns = numbered(prefix, vectors.shape[1])
        return pd.DataFrame(combine(self._sample.values, vectors), self._sample.index, columns)

    @cached_property
    def ranks(self) -> pd.Series:
        """The rank by each of the method's rules."""
        return pd.Series(dict(self._ranks), name="rank", dtype=int).rename_axis("rule")

    @cached_property
    def beta(self) -> pd.DataFrame:
        """The cointegrating vectors in the series' own units, a column each.

        The entry that contributes most to each vector's changes is positive.
        """
        return self._by_series(self._beta, "ec")

    @property
    def params(self) -> pd.DataFrame:
        """`beta`, under statsmodels' name."""
        return self.beta

    @cached_property
    def eigenvalues(self) -> pd.Series:
        """All the eigenvalues, in the order and scale of the method's paper."""
        index = numbered("c", self._sample.width)
        return pd.Series(self._eigenvalues, index, name="eigenvalue", copy=True)

    @cached_property
    def eigenvectors(self) -> pd.DataFrame:
        """All the eigenvectors in the series' own units, in the order of `eigenvalues`."""
        return self._by_series(self._vectors, "c")

    @cached_property
    def components(self) -> pd.DataFrame:
        """The series times `eigenvectors`, by date."""
        return self._by_date(self._vectors, "c")

    @cached_property
    def resid(self) -> pd.DataFrame:
        """The cointegrating errors by date: the series times `beta`, with any mean or trend."""
        return self._by_date(self._beta, "ec")

    @cached_property
    def rank_test(self) -> pd.DataFrame | None:
        """Statistic, critical value and p-value by null rank; None if the method has no test."""
        return None if self._test is None else self._test.frame().rename_axis("null_rank")

    @property
    def notes(self) -> list[str]:
        """The doubts about this result, then what else its summary notes."""
        return [*self._doubts, *self._sample.doubts, *self._sample.notes, *self._notes]

    def _pivots(self) -> list[int]:
        return subspace.pivots(self._beta * self._sample.scale[:, None])

    def normalize(self, on: Any = None) -> pd.DataFrame:
        r"""Return :math:`\beta (c'\beta)^{-1}`: `beta` with an identity block on some series.

        Parameters
        ----------
        on : label or list of labels, optional
            One series for each relation. By default the first ones, passing over any
            that hardly enter the relations.

        Returns
        -------
        DataFrame
            A column for each relation, named after the series it is normalised on.
        """
        sample = self._sample
        rows = self._pivots() if on is None else positions(sample.columns, on)
        if len(rows) != self.rank:
            raise ValueError(f"The rank is {self.rank}, so `on` must name {self.rank} series.")
        try:
            vectors = subspace.normalized(self._beta, rows, sample.scale)
        except np.linalg.LinAlgError:
            raise ValueError(
                f"The relations cannot be solved for {listing(sample.names[i] for i in rows)}. "
                "Name other series, or leave `on` out."
            ) from None
        return pd.DataFrame(vectors, sample.columns, sample.columns[rows])

    def distance(self, other: Any, metric: str = "D1") -> float:
        """Return the distance to another space; see `cointrank.distance`."""
        return distance(self, other, metric)

    def _vecm_options(self) -> dict[str, Any]:
        case = NEAREST_CASE[self.model.trend]
        return {"k_ar_diff": lags.choose(self._sample, case), "deterministic": case}

    def to_vecm(self) -> VECM:
        """Return an unfitted statsmodels ``VECM`` of this rank.

        It has the nearest deterministic terms, and this model's lags or else the
        Hannan-Quinn choice. It keeps the dates only if they have a frequency, since
        statsmodels warns otherwise. Fitting it estimates `beta` anew.
        """
        from statsmodels.tsa.vector_ar.vecm import VECM

        sample = self._sample
        if sample.width == 1:
            raise ValueError("A VECM needs at least two series. Use an autoregression instead.")
        frame = pd.DataFrame(sample.values, columns=sample.names, copy=True)
        if isinstance(sample.index, pd.PeriodIndex):
            frame.index = sample.index
        elif freq := dates.frequency(sample.index):
            frame.index = pd.DatetimeIndex(sample.index, freq=freq)
        return VECM(frame, coint_rank=self.rank, **self._vecm_options())

    def _verdict(self) -> str:
        p, r = self._sample.width, self.rank
        if self._imposed:
            return f"Rank {r}, imposed. The {self._rule} rule gives {self._ranks[self._rule]}."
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

    def _specification(self) -> dict[str, Any]:
        index, dropped = self._sample.index, self._sample.dropped
        return {
            "Sample": f"{dates.label(index[0])} to {dates.label(index[-1])}",
            "Observations": f"{self.nobs:,}" + (f" ({dropped:,} dropped)" if dropped else ""),
            "Series": self._sample.width,
            **self._settings,
        }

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
        return self._test_tables("Rank tests", self._test)

    def _vector_tables(self) -> list[Table]:
        sample = self._sample
        if self.rank in (0, sample.width):
            return []
        on = [sample.names[i] for i in self._pivots()]
        frame = pd.DataFrame(self.normalize().to_numpy(), sample.names, on)
        title = "Cointegrating vectors, normalised on the series that heads each column"
        if sample.width > 8:
            frame = frame.drop(index=on)
            if self.rank > len(frame):
                frame, title = frame.T, title.replace("heads each column", "leads each row")
            title += " (identity block left out)"
        return [Table(title, frame)]

    def summary(self) -> Summary:
        """Return the specification, tests, verdict, normalised vectors and notes."""
        tables = [Table.of_pairs("Specification", self._specification()), *self._tables()]
        return Summary(self._title, self._verdict(), tables + self._vector_tables(), self.notes)

    def plot_eigenvalues(self, ax: Axes | None = None) -> Figure:
        """Plot the eigenvalues, with the cut between common trends and relations."""
        return plots.eigenvalues(self._eigenvalues, self._is_relation, ax)

    def plot_rank_test(self, ax: Axes | None = None) -> Figure:
        """Plot the test statistics against their critical values."""
        if self._test is None:
            raise ValueError("This result has no sequence of rank tests. Try plot_eigenvalues.")
        return plots.rank_test(self.rank_test, self._test.signif, ax)

    def plot_components(self, fig: Figure | None = None, *, columns: Any = None) -> Figure:
        """Plot the components (all, or those in `columns`) over time, relations in colour."""
        shown = select(self.components, columns)
        relation = pd.Series(self._is_relation, self.components.columns)[shown.columns]
        return plots.series(shown, relation, "Components (relations in colour)", fig)

    def plot_resid(self, fig: Figure | None = None, *, columns: Any = None) -> Figure:
        """Plot the cointegrating errors (all, or those in `columns`) over time."""
        return plots.series(
            select(self.resid, columns), [True] * self.rank, "Cointegrating errors", fig
        )

    def plot_acf(
        self,
        fig: Figure | None = None,
        *,
        of: str = "components",
        lags: int = 20,
        columns: Any = None,
    ) -> Figure:
        """Plot a grid of autocorrelations and cross-correlations.

        Parameters
        ----------
        fig : Figure, optional
            An empty figure to draw on.
        of : {"components", "series"}
            What to correlate.
        lags : int
            The longest lag.
        columns : list of labels, optional
            The components or series to show. By default, all.
        """
        sample = self._sample
        if _checks.choice(of, "of", ("components", "series")) == "series":
            frame = select(pd.DataFrame(sample.values, columns=sample.names), columns)
        else:
            frame = select(self.components, columns)
        plots.require_legible(frame.shape[1])
        lags = min(_checks.integer(lags, "lags", 1, _checks.MAX_LAGS), self.nobs - 1)
        z = detrend(frame.to_numpy(), "c")
        values = autocovariances(z / z.std(axis=0), lags).swapaxes(1, 2)
        return plots.correlations(values, list(frame.columns), self.nobs, fig)
