"""The recommended rank, with its evidence."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from cointrank._adjust.results import event_tables
from cointrank._base.model import clear_errors
from cointrank._base.results import CointegrationResults
from cointrank._display import half_lives as plots
from cointrank._display.table import Table
from cointrank._feedback import Note, joined
from cointrank._numerics import Array, subspace
from cointrank._numerics.filters import detrend
from cointrank._numerics.linalg import combine
from cointrank._select import orders, tables, vectors, words
from cointrank._select.evidence import assess
from cointrank._select.record import SelectFindings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class SelectRankResults(CointegrationResults[SelectFindings]):
    """What `select_rank` returns.

    `rank_test` holds each null rank's p-value, and the same as a z-score. `ranks` holds the
    recommended rank, then each method's own answer at 5% on the adjusted series, which may differ
    from its answer on yours. `resid` and `components` are made of your own series; the plots show
    the adjusted ones. `beta` is the maximum likelihood estimate, as in `inference`, unless the
    summary names another estimator.

    Attributes
    ----------
    method : str
        What decided: "Combined tests", or "Dickey-Fuller" where that test stands alone.
    adjustment : Adjustment
        The seasons, outliers and breaks that were removed.

    Examples
    --------
    >>> import cointrank as cr
    >>> draw = cr.simulate.zhang_robinson_yao(3, 1000, series=6, rank=2, i1=2, rng=0)
    >>> cr.select_rank(draw.data).orders.to_dict()
    {'I(2)': 2, 'I(1)': 2, 'fractional': 0, 'I(0)': 2}
    """

    def __init__(self, model: Any, record: SelectFindings) -> None:
        super().__init__(model, record)
        self.method, self.adjustment = record.rule, record.adjustment

    @property
    def rank_range(self) -> tuple[int, int]:
        """The lowest and the highest rank that the evidence leaves open.

        They are the ranks at a tenth of `signif` and at 50%. The highest also holds the rank by
        Johansen's trace test at 10%, and any combination that may have a half-life under three
        rows. A relation too slow for the sample
        to show is outside the range: `half_lives` says how slow that is.
        """
        return self._record.rank_range

    @cached_property
    def reason(self) -> str:
        """Why, as a paragraph that cites the methods."""
        return words.reason(self._record)

    @cached_property
    def half_lives(self) -> pd.DataFrame:
        r"""The half-life, in rows, of each combination of the series, the fastest first.

        It is :math:`\log(1/2) / \log \rho`, for the largest autoregressive root :math:`\rho`.
        `estimate` is median-unbiased, and `lower` and `upper` bound a 90% interval that allows for
        the search; so `estimate` is infinite if random walks revert as fast by chance. The first
        `rank` rows are the relations. In the next, `lower` is the fastest that a missed relation
        could be. `upper` is infinite where a unit root fits.

        Examples
        --------
        >>> import cointrank as cr
        >>> data = cr.simulate.nielsen("C", nobs=2000, a=0.9, rng=0).data
        >>> cr.select_rank(data).half_lives.round().iloc[0].to_dict()
        {'estimate': 6.0, 'lower': 5.0, 'upper': 7.0}
        """
        lives = self._record.half_lives
        index = pd.RangeIndex(1, len(lives) + 1, name="combination")
        return pd.DataFrame(lives, index, ["estimate", "lower", "upper"], copy=True)

    @cached_property
    def expected(self) -> pd.DataFrame:
        """A row for each expected combination: `statistic`, `pvalue` and `half_life` in rows.

        Large statistics reject a unit root. The p-value is that of the combination tested alone;
        to count towards the rank it must be smaller, as the tests share one level.
        """
        return tables.expected_frame(self._record)

    def plot_half_lives(self, ax: Axes | None = None) -> Figure:
        """Plot `half_lives` in the calendar's units, and shade the speeds that are ruled out.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.
        """
        record, (name, per_row) = self._record, self._record.unit
        lives = record.half_lives[: max(self.rank + 5, 12)] * per_row
        return plots.intervals(lives, self.rank, self.nobs * per_row, f"{name}s", ax)

    @property
    def results(self) -> dict[str, CointegrationResults]:
        """Each method's own result on the adjusted series, by name."""
        return self._record.ranks.results

    @property
    def notes(self) -> list[str]:
        """The notes of the summary, warnings first."""
        return [*super().notes, *words.notes(self._record)]

    @cached_property
    def directions(self) -> dict[str, pd.DataFrame]:
        """A basis for the directions that look "I(2)", "I(1)", "fractional" and "I(0)".

        Together they span all combinations of the series. A basis is determined only up to
        adding directions of lower order. Fractional trends come before fractional relations.
        """
        record, sample = self._record, self._record.sample
        with clear_errors():
            whitened = combine(detrend(sample.values, "c"), sample.whitener)
            bases = orders.directions(whitened, sample.step_factor @ record.beta, record.orders)
        in_units: dict[str, Array] = {name: sample.whitener @ v for name, v in bases.items()}
        return {
            name: self._by_series(v * subspace.signs(v, sample.scale), "v")
            for name, v in in_units.items()
        }

    @cached_property
    def orders(self) -> pd.Series:
        """How many directions look I(2), I(1), fractional and I(0)."""
        counts = {name: basis.shape[1] for name, basis in self.directions.items()}
        return pd.Series(counts, name="directions")

    def _refit(self, values: Array) -> Array:
        record, evidence = self._record, self._record.evidence
        sample, regressors = record.sample.with_values(values), evidence.whole.regressors
        again = assess(sample, regressors, evidence.signif, record.expected.vectors)
        return vectors.least_persistent(again)[1][:, : self.rank]

    def __repr__(self) -> str:
        firmness = next(iter(words.reservations(self._record)), "")
        return f"{super().__repr__()[:-1]}; {firmness or 'firm ' + words.limit(self._record)[0]}>"

    def _verdict(self) -> str:
        firmness = " ".join(words.reservations(self._record).values()) or "The answer is firm."
        low, high = self.rank_range
        advice = "inference(rank=...) fits another rank." if low < high else ""
        return joined(super()._verdict(), firmness, Note(words.limit(self._record)[1], advice))

    def _tables(self) -> list[Table]:
        record = self._record
        return [*tables.expected(record), tables.rank_tests(record), tables.speeds(record)]

    def _vector_tables(self) -> list[Table]:
        record, panels = self._record, super()._vector_tables()
        if record.orders.doubts:
            counts = pd.DataFrame([self.orders.to_dict()], ["Count"])
            panels.append(Table("Directions by order of integration", counts))
        return [*panels, *event_tables(self.adjustment), tables.other_methods(record)]

    def _footnotes(self) -> list[str]:
        in_reason = [self._record.removal.note, *words.stationary_alone(self._record)]
        return [self.reason, *(note for note in self.notes if note not in in_reason)]
