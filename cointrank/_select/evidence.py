"""The evidence against each rank: three tests that err in different ways, and their mean."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from cointrank._ecm import lags
from cointrank._input.sample import Sample
from cointrank._methods.variance_ratio import decompose
from cointrank._numerics import Array
from cointrank._numerics.dynamics import RANDOM_WALK, Dynamics
from cointrank._numerics.filters import detrend
from cointrank._numerics.linalg import combine, step_factor, triangular_inverse
from cointrank._select import filters, reversion
from cointrank._select.correction import Correction, johansen
from cointrank._select.reversion import Reversion
from cointrank._select.terms import Terms
from cointrank.nulls._by_trends import RankTest, nulls_by_trends
from cointrank.nulls._statistics import VarianceRatio

TESTS = ("Dickey-Fuller", "Johansen", "Variance ratio")
SHORT = 200  # up to so many rows, the Dickey-Fuller test has little power
WIDE = 10  # with more series than this, only the first test keeps both size and power
# A test whose assumptions fail can give any score, so none may decide alone, or veto.
FLOOR, CEILING = -1.0, 3.7
_LEVELS = {180: 0.07, 240: 0.05, 360: 0.025}  # below so many rows
_D1 = 0.1


def level(nobs: int) -> float:
    """Return the level. It falls with the rows, as true relations grow clearer."""
    return next((own for rows, own in _LEVELS.items() if nobs < rows), 0.01)


def _spread(weights: Array, trends: Array) -> Array:
    """Return the standard deviation of the weighted scores, for so many random walks.

    The correlations are simulated ones, for 1 to 8 walks of 50 to 500 rows.
    """
    first, second, third = np.pad(weights, (0, 3 - len(weights)))
    close = 0.8 * trends**-0.18  # of the first two; the third has 0.6 with the first
    shared = close * second * (first + 0.6 * third) + 0.6 * first * third
    return np.asarray(np.sqrt(weights @ weights + 2 * shared))


@dataclass(frozen=True, eq=False)
class Evidence:
    """Each test's normal scores for the null ranks 0, 1, ..., on the series `z`.

    `z` is filtered, and whitened by `whitener`.
    """

    z: Array
    whitener: Array
    terms: Terms
    reversion: Reversion
    scores: dict[str, Array]
    correction: Correction | None
    window: int = 0
    dynamics: Dynamics = RANDOM_WALK

    @property
    def is_short(self) -> bool:
        return len(self.z) <= SHORT

    def _combined(self, ceiling: Array | float, signif: float) -> RankTest:
        """Return the weighted mean of the scores, scaled to be standard normal."""
        first, *others = self.scores.values()
        score = first
        if others:
            weights = np.array([1 if self.is_short else 2, 2, 1])[: len(self.scores)]
            bounded = np.maximum([first, *np.minimum(others, ceiling)], FLOOR)
            score = weights @ bounded / _spread(weights, np.arange(len(first), 0.0, -1))
        return RankTest(score, np.full(len(score), -ndtri(signif)), ndtr(-score), signif)

    @cached_property
    def test(self) -> RankTest:
        # Only the first test models a trend's noise; the others take it for reversion.
        noisy = np.logical_or.accumulate(self.reversion.rough[::-1])[::-1]
        ceiling = np.where(noisy, np.minimum(self.reversion.scores + 1, CEILING), CEILING)
        return self._combined(ceiling, level(len(self.z)))

    @property
    def rank(self) -> int:
        return self.test.rank

    @property
    def unresolved(self) -> int:
        """How many more combinations revert quickly, if many trends may hide relations there."""
        return max(self.reversion.quick - self.rank, 0) if self.z.shape[1] > WIDE else 0

    @property
    def plausible(self) -> tuple[int, int]:
        """The ranks at a thirtieth of the level and at 20%; if short, also Johansen's at 10%."""
        low = self.test._replace(signif=self.test.signif / 30).rank
        high = max(self._combined(CEILING, 0.2).rank, self.rank + self.unresolved)
        if self.is_short and self.correction:
            alone = self.test._replace(pvalue=ndtr(-self.correction.scores), signif=0.1)
            high = max(high, alone.rank)
        return low, high


def _variance_ratio(z: Array, terms: Terms) -> Array:
    """Return Nielsen's scores, with each bend's ramp as one more series."""
    n, p = z.shape
    trend, x = (
        "ct" if terms.trend else "c",
        np.column_stack([z, *terms.ramps]) if terms.bends else z,
    )
    statistic = n ** (2 * _D1) * decompose(x, trend, _D1)[0].cumsum()[::-1]
    return nulls_by_trends(VarianceRatio(trend, _D1, 1.0), n, x.shape[1]).score(statistic)[:p]


def _weigh(y: Array, terms: Terms, most: int) -> Evidence:
    whitener = triangular_inverse(step_factor(y))
    z = combine(detrend(y, "c"), whitener)
    terms = terms.with_any_drift(z)
    own = reversion.test(z, terms)
    if not terms.trend and (left := int((own.scores > CEILING).sum())) < y.shape[1]:
        # A relation's own trend can be too gentle to show as a drift.
        sloped = replace(terms, trend=True)
        if reversion.test(z, sloped, left).scores[0] > own.scores[left] + CEILING:
            terms, own = sloped, reversion.test(z, sloped)
    scores, correction = {TESTS[0]: own.scores}, None
    if y.shape[1] <= WIDE and (correction := johansen(z, terms, most)):
        scores[TESTS[1]] = correction.scores
        if not terms.exog.size:
            scores[TESTS[2]] = _variance_ratio(z, terms)
    return Evidence(z, whitener, terms, own, scores, correction)


def assess(sample: Sample, bends: list[int]) -> Evidence:
    """Test the ranks, after undoing any averaging or reversals that all the trends share."""
    p, terms = sample.width, Terms(sample.exog, tuple(bends))
    most = (
        lags.candidates(sample, None, None)[-1]
        if sample.nobs > 3 * p + len(terms.exog.T) + 6
        else 0
    )
    y, window = (sample.values, 0) if terms.exog.size else filters.without_averaging(sample.values)
    found = plain = replace(_weigh(y, terms, most), window=window)
    trends = min(plain.rank, p - 1)
    for _ in range(2):
        model = filters.reversals(combine(plain.z, plain.reversion.vectors[:, trends:]))
        if model in (RANDOM_WALK, found.dynamics):
            break
        exog = model.undo(terms.exog) if terms.exog.size else terms.exog
        found = _weigh(model.undo(y), replace(terms, exog=exog), most)
        found = replace(found, window=window, dynamics=model)
        if found.rank >= trends:
            break
        trends = found.rank  # with more trends to learn from, the model may change
    # One filter does not suit trends that differ; a noisy one's own moving average may.
    differ = plain.reversion.rough[trends:].any() and not found.dynamics.is_fractional
    return plain if differ and plain.rank < found.rank else found
