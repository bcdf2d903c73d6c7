"""The search for relations: the least persistent combinations, and a p-value for each rank."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri, ndtr

from cointrank._ecm import lags
from cointrank._numerics import Array
from cointrank._numerics.ecm import Partialled, Regression
from cointrank._numerics.linalg import pencil, qr_factor
from cointrank._select import dickey_fuller
from cointrank._select.calibration import TREND_SHARE, Nulls
from cointrank._select.dickey_fuller import DickeyFuller
from cointrank._select.regressors import Regressors
from cointrank.nulls import _persistence
from cointrank.nulls._by_trends import nulls_by_trends
from cointrank.nulls._statistics import LikelihoodRatio

WIDE = (
    10  # with more series than this, a vector autoregression keeps neither its size nor its power
)
# In a short sample, a relation often shows only by predicting changes, so Johansen's test gets a
# share of the level. In a longer one it would take a drift that wanders for a relation.
SHORT, JOHANSEN_SHARE = 150, 0.4
_OVERREJECTION = 2  # even there it rejects real series twice as often as it should, or more
TERM_LEVEL = 0.01  # of the tests for a drift, and for a trend in the relations


@dataclass(frozen=True, eq=False, kw_only=True)
class Search:
    """The combinations, the most reverting first, and the tests of the null ranks 0, 1, ...

    The first axis of `factors`, `vectors`, `dickey_fuller`, `correction`, `statistics` and `scores`
    is the form of the test: with a constant, then with a linear trend as well.
    """

    y: Array
    regressors: Regressors
    has_autoregression: bool  # whether the series are few enough for one, and long enough
    lags: int
    factors: tuple[Array, Array]  # of the levels and changes, net of the terms and lags
    vectors: Array
    dickey_fuller: DickeyFuller
    correction: Array  # NaN where it takes no part
    statistics: Array
    scores: Array  # standard normal under the null
    johansen: Array  # NaN where it takes no part
    by_johansen: Array  # whether each p-value is from his test
    single_pvalues: Array
    drifts: Array  # whether the trends that each null rank leaves have a drift
    bootstrapped: bool

    @property
    def nobs(self) -> int:
        return len(self.y)

    @cached_property
    def pvalues(self) -> Array:
        """To reject a rank is to reject every lower one, so these never fall."""
        return np.minimum.accumulate(self.single_pvalues[::-1])[::-1]

    def rank(self, signif: float) -> int:
        return int((self.pvalues < signif).sum())

    @cached_property
    def by_trend(self) -> Array:
        """Whether each p-value is that of the test with a trend."""
        constant, trend = ndtr(-self.scores)
        is_stronger = (trend / TREND_SHARE < constant / (1 - TREND_SHARE)) & ~self.by_johansen
        return np.asarray(is_stronger | bool(self.regressors.bends))

    def has_trend(self, rank: int) -> bool:
        """Tell whether the first `rank` relations need a trend, by the likelihood ratio."""
        if self.regressors.bends or not rank:
            return bool(self.regressors.bends)
        constant, trend = np.square(np.maximum(self.statistics[:, :rank], 0)).sum(axis=1)
        return bool(trend - constant > chdtri(rank, TERM_LEVEL) or self.by_trend[rank - 1])


def _autoregression(y: Array, regressors: Regressors, most_lags: int) -> tuple[Regression, Array]:
    """Fit the error-correction regression with a restricted trend, at Hannan and Quinn's lags."""
    ramps = {f"bend {i}": ramp for i, ramp in enumerate(regressors.ramps)}
    regression = Regression(y, most_lags, "coli", exog=regressors.unrestricted, restricted=ramps)
    return lags.search(regression, regression.factor())


def _factors(r: Array, p: int) -> tuple[Array, Array]:
    """Return the factor of the levels and changes, and the same net of the restricted terms."""
    terms = len(r) - 2 * p
    detrended = qr_factor(np.hstack([r[:, p:-p], r[:, :p], r[:, -p:]]))
    return np.delete(r, slice(p, -p), axis=1), detrended[terms:, terms:]


def _corrections(factor: Array, vectors: Array, rows: int) -> Array:
    """Return the root of the likelihood ratio that each combination predicts the changes.

    This is Horvath and Watson's (1995) test, of its own changes and those of the slower ones. The
    combinations' changes are uncorrelated, so their squared correlations with a level add up.
    """
    levels, changes = (x @ vectors for x in np.hsplit(factor, 2))
    correlations = levels.T @ changes / np.linalg.norm(changes, axis=0)
    return _persistence.signed_root(np.linalg.norm(np.triu(correlations), axis=1), rows)


def _johansen(factor: Array, rows: int, extra_trends: int) -> tuple[Array, Array]:
    """Return the roots of Johansen's maximum eigenvalue statistics, and their p-values in turn.

    The constant is unrestricted. The null of a restricted one lies above its own, drift or not.
    """
    p = factor.shape[1] // 2
    statistics = rows * Partialled.split(qr_factor(factor), p, rows).roots()
    statistic = LikelihoodRatio("ci", "maxeig")
    null = nulls_by_trends(statistic, rows, p + extra_trends, 1 + extra_trends)
    return np.sqrt(statistics), _OVERREJECTION * np.maximum.accumulate(
        ndtr(-null.score(statistics))
    )


def _drifts(rise: Array, factor: Array) -> Array:
    """Tell, for each j, whether the combinations from the j-th on drift, by a Wald test."""
    r = qr_factor(factor[:, ::-1])
    wald = np.square(np.linalg.solve(r.T, rise[::-1])).cumsum()
    counts = np.arange(1, len(rise) + 1)
    return np.asarray(wald > chdtri(counts, TERM_LEVEL))[::-1]


def search(y: Array, regressors: Regressors, most_lags: int, var: bool = True) -> Search:
    """Test each rank. With `var`, and enough rows, a vector autoregression takes part."""
    (n, p), extra = y.shape, regressors.extra_trends
    room = n - 1 - regressors.unrestricted.shape[1] - 3 * (p + extra + 2)
    var = var and p <= WIDE and room >= 0
    regression, r = _autoregression(y, regressors, min(most_lags, room // (p + 1)) if var else 0)
    factors = _factors(r[regression.short_run :, regression.short_run :], p)
    # The combinations whose changes vary most against their levels, given the lags
    vectors = np.stack([pencil(factor[:, p:], factor[:p, :p])[1] for factor in factors])
    tests = dickey_fuller.test(y, np.hstack([*vectors]), np.arange(2 * p) >= p, regressors)
    order = np.argsort(-tests.root.reshape(2, p), kind="stable")
    tests = DickeyFuller(*(x[order + np.array([[0], [p]])] for x in tests))
    vectors = np.take_along_axis(vectors, order[:, None], axis=2)
    drifts = _drifts((y[-1] - y[0]) @ vectors[0], r[regression.fixed :, -p:] @ vectors[0])
    free = regression.rows - p * regression.lags - regression.dummies

    # No autoregression fits a trend that is measured with noise.
    joint = var & ~np.logical_or.accumulate(tests.is_noisy.max(axis=0)[::-1])[::-1]
    statistics, correction = tests.root, np.full((2, p), np.nan)
    if joint.any():
        roots = np.array([_corrections(*x, free) for x in zip(factors, vectors, strict=True)])
        correction = np.where(joint, roots, np.nan)
        statistics = np.where(joint, _persistence.averaged(tests.root, roots), tests.root)
    nulls = Nulls(regressors, free if var else n, joint, drifts)
    scores, bootstrapped = nulls.scores(statistics, regression, r, vectors[0])
    pvalues = nulls.pvalues(scores)

    johansen, by_johansen = np.full(p, np.nan), np.zeros(p, bool)
    if n <= SHORT and p > 1 and joint.all() and not regressors.bends:
        johansen, second = _johansen(factors[0], free, extra)
        pvalues, second = np.minimum(pvalues / (1 - JOHANSEN_SHARE), 1), second / JOHANSEN_SHARE
        pvalues, by_johansen = np.minimum(pvalues, second), second < pvalues
    return Search(
        y=y,
        regressors=regressors,
        has_autoregression=var,
        lags=regression.lags,
        factors=factors,
        vectors=vectors,
        dickey_fuller=tests,
        correction=correction,
        statistics=statistics,
        scores=scores,
        johansen=johansen,
        by_johansen=by_johansen,
        single_pvalues=pvalues,
        drifts=drifts,
        bootstrapped=bootstrapped,
    )
