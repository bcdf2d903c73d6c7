"""The search for relations: the least persistent combinations, and a p-value for each rank."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri, ndtr

from cointrank._ecm import lags
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression
from cointrank._numerics.linalg import pencil, qr_factor
from cointrank._select import dickey_fuller, volatility
from cointrank._select.dickey_fuller import DickeyFuller
from cointrank._select.regressors import Regressors
from cointrank.nulls import _persistence
from cointrank.nulls._persistence import Form

WIDE = (
    10  # with more series than this, a vector autoregression keeps neither its size nor its power
)
TREND_SHARE = 0.1  # of the level, for the test with a trend: few relations have one
TERM_LEVEL = 0.01  # of the tests for a drift, and for a trend in the relations
# The bootstrap's draws, by the standardised statistic: most where they can decide the rank.
_EDGES, _DRAWS = [-1.0, 1.0, 4.0, 5.0], np.array([0, 200, volatility.MOST_DRAWS, 200, 0])


@dataclass(frozen=True, eq=False)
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
        return (trend / TREND_SHARE < constant / (1 - TREND_SHARE)) | bool(self.regressors.bends)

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
    rise = (y[-1] - y[0]) @ vectors[0]
    drifts = _drifts(rise, r[regression.fixed :, -p:] @ vectors[0])
    # A last trend that drifts cannot look stationary about a constant, so it keeps the usual null.
    drift_in_null = (*drifts[:-1].tolist(), False)

    def null(form: Form, nobs: int) -> _persistence.Null:
        return _persistence.null(form, nobs, p + extra, 1 + extra, drift_in_null)

    alone = Form(regressors.are_reversible, joint=False)
    statistics, correction, moments = tests.root, np.full((2, p), np.nan), null(alone, n)
    # No autoregression fits a trend that is measured with noise.
    joint = var & ~np.logical_or.accumulate(tests.is_noisy.max(axis=0)[::-1])[::-1]
    if joint.any():
        free = regression.rows - p * regression.lags - regression.dummies
        roots = np.array([_corrections(*x, free) for x in zip(factors, vectors, strict=True)])
        correction = np.where(joint, roots, np.nan)
        statistics = np.where(joint, _persistence.averaged(tests.root, roots), tests.root)
        either = zip(null(alone._replace(joint=True), free), moments, strict=True)
        moments = _persistence.Null(*(np.where(joint, a, b) for a, b in either))
    standardised, bootstrapped = moments.standardised(statistics), False
    draws = _DRAWS[np.searchsorted(_EDGES, standardised.max(axis=0))]
    if draws.any() and (shocks := volatility.shocks_if_heavy_tailed(regression, r)) is not None:
        for j in np.flatnonzero(draws):
            drift = rise[j:] * math.sqrt(len(shocks) / n) if drift_in_null[j] else None
            form = alone._replace(joint=bool(joint[j]))
            if shift := volatility.distortion(shocks @ vectors[0][:, j:], drift, form, draws[j]):
                standardised[:, j], bootstrapped = (standardised[:, j] - shift[0]) / shift[1], True
    scores = moments.score(standardised)
    pvalues = ndtr(-scores[1])
    if not regressors.bends:
        pvalues = _persistence.union_pvalue(scores, moments.correlation, TREND_SHARE)
    return Search(
        y,
        regressors,
        var,
        regression.lags,
        factors,
        vectors,
        tests,
        correction,
        statistics,
        scores,
        pvalues,
        drifts,
        bootstrapped,
    )
