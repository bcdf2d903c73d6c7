"""The record that a method hands to its results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from cointrank._display.settings import Setting
from cointrank._ecm import removed
from cointrank._ecm.fitting import Fit
from cointrank._ecm.model import FittedModel
from cointrank._ecm.orders import Orders, diagnose
from cointrank._ecm.specification import Specification
from cointrank._feedback import Note, joined
from cointrank._input.sample import Sample
from cointrank._numerics import Array, subspace
from cointrank.nulls._by_trends import RankTest


@dataclass(frozen=True, kw_only=True)
class Description:
    """What a summary says of a fit, in words."""

    title: str
    settings: Mapping[str, Any]
    doubts: Sequence[str] = ()  # also issued as warnings
    notes: Sequence[str] = ()
    if_full: str = ""  # what else full rank may mean for this method
    differences: Sequence[str] = ()  # what the nearest error-correction model lacks of it


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Findings:
    """What any method estimates, as arrays. A method with more to say adds fields in a subclass.

    `inference`, `lag_selection`, `to_vecm` and `distance_bound` fit the model `nearest` to
    `sample`. Adjusted series carry what was removed from them in ``sample.removed``.
    """

    relations_first: ClassVar[bool] = False  # whether they are the first components, or the last

    sample: Sample
    eigenvalues: Array
    raw_vectors: Array  # of any sign, and with any restricted terms below the series
    ranks: Mapping[str, int]
    rule: str  # the one of `ranks` that decides
    imposed: int | None
    nearest: Specification  # the error-correction model that is most like the method's own
    description: Description

    @property
    def observed(self) -> Array:
        """The values that `resid` and `components` are made of."""
        return self.sample.values

    @property
    def test(self) -> RankTest | None:
        """The sequence of rank tests, if the method has one."""
        return None

    @property
    def pvalue(self) -> float | None:
        """The p-value of no cointegration, if the method has one."""
        return None if self.test is None else float(self.test.pvalue[0])

    @cached_property
    def rank(self) -> int:
        return int(self.ranks[self.rule]) if self.imposed is None else self.imposed

    @cached_property
    def signs(self) -> Array:
        return subspace.signs(self.raw_vectors[: self.sample.width], self.sample.scale)

    @cached_property
    def vectors(self) -> Array:
        """Every eigenvector, with its weightiest entry positive."""
        return self.raw_vectors[: self.sample.width] * self.signs

    @property
    def is_relation(self) -> Array:
        leading = np.arange(len(self.eigenvalues)) < self.rank
        return leading if self.relations_first else leading[::-1]

    @property
    def beta(self) -> Array:
        return self.vectors[:, self.is_relation]

    @property
    def is_small(self) -> bool:
        return self.sample.nobs < max(10 * self.sample.width, 20)

    @property
    def model(self) -> FittedModel | None:
        """The error-correction model whose vectors are `beta`, if the method has one."""
        return None

    @cached_property
    def is_maximum_likelihood(self) -> bool:
        """Whether `beta` is the maximum likelihood estimate of `model`."""
        if (model := self.model) is None:
            return False
        johansen, scale = (
            model.fit.vectors[: self.sample.width, : self.rank],
            self.sample.scale[:, None],
        )
        return not self.rank or bool(
            subspace.squared_sines(scale * self.beta, scale * johansen) < 1e-18
        )

    @cached_property
    def fit(self) -> Fit:
        """The fit behind `inference`: the method's own, or else that of `nearest`."""
        if self.model is not None and (self.is_maximum_likelihood or self.sample.removed is None):
            return self.model.fit
        return removed.fit_allowing_for(self.sample, self.nearest)

    @cached_property
    def orders(self) -> Orders:
        """Whether the series look I(2) or fractional."""
        return diagnose(self.sample, self.fit.spec, self.fit.vectors, self.rank)

    @property
    def terms(self) -> Array | None:
        """The rows of `beta` for the restricted terms, if the method has any."""
        if self.model is None or not self.model.regression.inside:
            return None
        return self.model.beta[self.sample.width :]

    def model_of(self, fit: Fit) -> FittedModel:
        """Return the model with this method's vectors, which must satisfy v'S11 v = 1."""
        return FittedModel.of_vectors(fit, (self.raw_vectors * self.signs)[:, : self.rank])

    @property
    def size_doubts(self) -> list[str]:
        if not self.is_small:
            return []
        return [
            f"The sample is small: {self.sample.nobs} rows for {self.sample.width} series. With "
            "fewer than ten rows a series, or twenty in all, tests have little power and their "
            "size is uncertain."
        ]

    @property
    def why_full(self) -> str:
        """The likeliest reason for full rank."""
        return Note("", "If they are returns or growth rates, pass the levels instead.")

    @property
    def doubts(self) -> list[str]:
        """The method's own doubts, and those that the sample's size and the rank raise."""
        p, doubts = self.sample.width, [*self.size_doubts, *self.description.doubts]
        if p > 1 and self.rank == p and self.imposed is None:
            full = "The rank is full, so the series look stationary rather than cointegrated."
            doubts.append(joined(full, self.why_full, self.description.if_full))
        return doubts

    @property
    def specification(self) -> dict[str, Any]:
        """The sample and the settings, in words."""
        sample = self.sample
        return Setting.sample(sample.index, sample.width, sample.dropped) | {
            **self.description.settings
        }
