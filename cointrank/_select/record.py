"""The record behind the recommended rank. What only a reader needs waits until it is read."""

from dataclasses import dataclass
from functools import cached_property

from cointrank._adjust.events import BREAKS
from cointrank._adjust.removal import Removal
from cointrank._adjust.results import Adjustment, removal
from cointrank._base.findings import Findings
from cointrank._base.model import clear_errors
from cointrank._ecm.fitting import Fit
from cointrank._ecm.model import FittedModel
from cointrank._ecm.orders import Orders, diagnose
from cointrank._numerics import Array
from cointrank._select import firmness, half_lives, units, vectors
from cointrank._select.evidence import Evidence, assess
from cointrank._select.expected import Expected
from cointrank._select.opinions import Opinions
from cointrank._select.regressors import Regressors
from cointrank.nulls._by_trends import RankTest


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SelectFindings(Findings):
    """The verdict, and the evidence for it."""

    ranks: Opinions
    evidence: Evidence
    expected: Expected
    autoregression: Fit | None  # the error-correction model, if the sample bears one
    fitted: Fit | None  # the same, if it suits the data and so gives the vectors
    adjustment: Adjustment
    searched_for_events: bool
    suspects: int  # how many series may each have faked a relation
    relations_first = True

    @property
    def removal(self) -> Removal:
        return removal(self.adjustment)

    @property
    def observed(self) -> Array:
        return self.removal.original.values

    @property
    def test(self) -> RankTest:
        return self.evidence.test

    @cached_property
    def model(self) -> FittedModel | None:
        return None if self.fitted is None else self.model_of(self.fitted)

    @cached_property
    def orders(self) -> Orders:
        spec = self.nearest if self.fitted is None else self.fitted.spec
        with clear_errors():
            return diagnose(self.sample, spec, self.raw_vectors, self.rank)

    @cached_property
    def unit(self) -> units.Unit:
        return units.of_rows(self.sample.index)

    @cached_property
    def half_lives(self) -> Array:
        return half_lives.of_all(self.evidence)

    @cached_property
    def unadjusted_rank(self) -> int:
        """The rank of the series as they were."""
        if not self.removal or len(self.observed) != self.sample.nobs:
            return self.rank
        sample, signif = self.sample.with_values(self.observed), self.evidence.signif
        with clear_errors():
            return assess(sample, Regressors(sample.exog), signif, self.expected.vectors).rank

    @cached_property
    def rank_range(self) -> tuple[int, int]:
        fit = None if self.evidence.is_filtered else self.autoregression
        low, high = firmness.plausible(self.evidence, firmness.trace_rank(fit) if fit else 0)
        # A break that was found may be only a trend's own movement; removing it costs a relation.
        if any(x.kind in BREAKS and not x.given for x in self.removal.events):
            high = max(high, min(self.unadjusted_rank, self.rank + 1))
        return max(min(low, self.rank - self.suspects), 0), high

    @cached_property
    def is_misspecified(self) -> bool:
        """Whether the errors of the error-correction model are plainly autocorrelated."""
        if self.autoregression is None:
            return False
        with clear_errors():
            model = FittedModel.at_rank(self.autoregression, self.rank)
            return firmness.autocorrelation_pvalue(model) < firmness.AUTOCORRELATION_LEVEL

    @cached_property
    def stationary_alone(self) -> list[str]:
        with clear_errors():
            return vectors.stationary_alone(self.sample, self.evidence)
