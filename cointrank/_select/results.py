"""The recommended rank, with its evidence."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cointrank._adjust.results import Adjustment, event_tables, removal
from cointrank._base.findings import Findings
from cointrank._base.model import clear_errors
from cointrank._base.results import CointegrationResults
from cointrank._base.tables import percent
from cointrank._display.table import Table
from cointrank._ecm.fitting import Fit
from cointrank._ecm.model import FittedModel
from cointrank._ecm.orders import Orders, diagnose
from cointrank._numerics import Array, subspace
from cointrank._numerics.filters import detrend
from cointrank._numerics.linalg import combine
from cointrank._select import orders, vectors, words
from cointrank._select.evidence import Evidence, assess
from cointrank._select.opinions import METHODS, Opinions
from cointrank.nulls._by_trends import RankTest


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SelectFindings(Findings):
    """The verdict, and the evidence for it."""

    ranks: Opinions
    evidence: Evidence
    fitted: Fit | None  # if an error-correction model suits the data, and so gives the vectors
    adjustment: Adjustment
    sentences: list[str]
    plausible: tuple[int, int]
    relations_first = True

    @property
    def observed(self) -> Array:
        return removal(self.adjustment).original.values

    @cached_property
    def model(self) -> FittedModel | None:
        return None if self.fitted is None else self.model_of(self.fitted)

    @cached_property
    def orders(self) -> Orders:
        spec = self.nearest if self.fitted is None else self.fitted.spec
        with clear_errors():
            return diagnose(self.sample, spec, self.raw_vectors, self.rank)

    @property
    def test(self) -> RankTest:
        return self.evidence.test

    @cached_property
    def whitened(self) -> Array:
        return combine(detrend(self.sample.values, "c"), self.sample.whitener)

    @cached_property
    def alone(self) -> list[str]:
        """A sentence on the series that are stationary by themselves, if there are any."""
        with clear_errors():
            names = vectors.stationary_alone(self.sample, self.evidence)
        return [words.alone(names, self.evidence.terms.trend)] if names else []


class SelectRankResults(CointegrationResults[SelectFindings]):
    """What `select_rank` returns.

    `rank_test` holds the combined normal score of each null rank, and `ranks` the verdict, then
    each method's own answer at 5% on the adjusted series. `resid` and `components` are made of
    your own series; the plots show the adjusted ones. `eigenvalues` and `eigenvectors` are
    Johansen's, unless the summary names another estimator.

    Attributes
    ----------
    method : str
        What decided: "Combined tests", or "Dickey-Fuller" where that test stands alone.
    rank_range : tuple of int
        The lowest and highest rank that the evidence supports; equal where it is firm.
    adjustment : Adjustment
        The seasons, outliers and breaks that were removed.

    Examples
    --------
    >>> import cointrank as cr
    >>> draw = cr.simulate.zhang_robinson_yao(3, 1000, series=6, rank=2, i1=2, rng=0)
    >>> cr.select_rank(draw.data).orders.to_dict()
    {'I(2)': 2, 'I(1)': 2, 'fractional': 0, 'I(0)': 2}
    """

    def __init__(self, model: Any, found: SelectFindings) -> None:
        super().__init__(model, found)
        self.method, self.rank_range, self.adjustment = (
            found.rule,
            found.plausible,
            found.adjustment,
        )

    @cached_property
    def reason(self) -> str:
        """Why, as a paragraph."""
        found = self._record
        return " ".join([*found.sentences, *[words.I2] * found.orders.i2, *found.alone])

    @property
    def results(self) -> dict[str, CointegrationResults]:
        """Each method's own result on the adjusted series, by name."""
        return self._record.ranks.results

    @property
    def notes(self) -> list[str]:
        """The doubts about this result, then what else its summary notes."""
        return [*super().notes, *self._record.alone]

    def _footnotes(self) -> list[str]:
        in_reason = [removal(self.adjustment).note, *self._record.alone]
        return [*(note for note in self.notes if note not in in_reason), words.OPINIONS]

    def _vector_tables(self) -> list[Table]:
        return [*super()._vector_tables(), *event_tables(self.adjustment)]

    def _refit(self, values: Array) -> Array:
        found = self._record
        again = assess(found.sample.with_values(values), removal(found.adjustment).bends)
        return vectors.least_persistent(again)[1][:, : self.rank]

    def __repr__(self) -> str:
        low, high = self.rank_range
        firmness = "small sample" if self._record.is_small else "firm"
        if low < high:
            firmness = f"evidence from {low} to {high}"
        return f"{super().__repr__()[:-1]}; {firmness}>"

    @cached_property
    def directions(self) -> dict[str, pd.DataFrame]:
        """A basis for the directions that look "I(2)", "I(1)", "fractional" and "I(0)".

        Together they span all combinations of the series. A basis is determined only up to
        adding directions of lower order. Fractional trends come before fractional relations.
        """
        found, sample = self._record, self._record.sample
        with clear_errors():
            bases = orders.directions(found.whitened, sample.step_factor @ found.beta, found.orders)
        own: dict[str, Array] = {name: sample.whitener @ basis for name, basis in bases.items()}
        return {
            name: self._by_series(v * subspace.signs(v, sample.scale), "v")
            for name, v in own.items()
        }

    @cached_property
    def orders(self) -> pd.Series:
        """How many directions look I(2), I(1), fractional and I(0)."""
        counts = {name: basis.shape[1] for name, basis in self.directions.items()}
        return pd.Series(counts, name="directions")

    def _verdict(self) -> str:
        low, high = self.rank_range
        reservations = []
        if low < high:
            reservations.append(f"The evidence is split: ranks {low} to {high} are plausible.")
        if self._record.is_small:
            reservations.append("The sample is too small to be sure.")
        firmness = " ".join(reservations) or "The answer is firm."
        return f"{super()._verdict()} {firmness} {self.reason}"

    def _tables(self) -> list[Table]:
        found, test = self._record, self._record.test
        scores = found.evidence.scores if len(found.evidence.scores) > 1 else {}
        name = "Combined" if scores else "Score"
        columns = {
            **scores,
            name: test.statistic,
            "p-value": test.pvalue,
            "": np.where(np.arange(len(test.pvalue)) == self.rank, "chosen", ""),
        }
        frame = pd.DataFrame(columns).rename_axis("Null rank")
        if len(frame) > 12:  # only the ranks near the verdict bear on it
            low, high = self.rank_range
            frame = frame.iloc[max(low - 3, 0) : min(high, self.rank + 5) + 3]
        said = {name: str(found.ranks.get(name, "none")) for name in METHODS}
        title = f"Rank tests at {percent(test.signif)}, as normal scores"
        return [
            Table.of_pairs("Rank by each method alone (tests at 5%, series whitened)", said),
            Table(
                "Directions by order of integration",
                pd.DataFrame([self.orders.to_dict()], ["Count"]),
            ),
            Table(title, frame, starred={name: "p-value"}),
        ]
