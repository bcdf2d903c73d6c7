"""Replacements for statsmodels' ``coint_johansen`` and ``select_coint_rank``."""

from functools import cached_property
from typing import Any

import numpy as np

from cointrank import _checks
from cointrank._base.estimates import findings
from cointrank._display.summary import Summary
from cointrank._methods.johansen import Johansen, JohansenResults
from cointrank._numerics import Array

_CASES = {-1: "n", 0: "co", 1: "colo"}


class _LinearTrend(Johansen):
    """Case 5 under the null that det_order=1 means: a linear trend, and no quadratic one."""

    @property
    def _null_case(self) -> str:
        return "colo-linear"


def _fit(endog: Any, det_order: int, k_ar_diff: int, **options: Any) -> JohansenResults:
    case = _CASES[_checks.integer(det_order, "det_order", -1, 1)]
    model = (_LinearTrend if case == "colo" else Johansen)(endog, deterministic=case)
    return model.fit(_checks.integer(k_ar_diff, "k_ar_diff", 0, _checks.MAX_LAGS), **options)


class JohansenTestResult:
    """What `coint_johansen` returns: statsmodels' attributes, as arrays, and p-values.

    Attributes
    ----------
    eig, evec : ndarray
        The eigenvalues, descending, and their vectors, with v'S11 v = 1 and a positive
        first entry.
    trace_stat, max_eig_stat : ndarray
        The statistics by null rank; also `lr1` and `lr2`.
    trace_stat_crit_vals, max_eig_stat_crit_vals : ndarray
        Their critical values at 10%, 5% and 1%; also `cvt` and `cvm`.
    trace_stat_pvalues, max_eig_stat_pvalues : ndarray
        Their p-values.
    ind : ndarray
        0 to p - 1.
    meth : str
        "johansen".

    Examples
    --------
    >>> import cointrank as cr
    >>> cr.coint_johansen(cr.simulate.random_walks(500, 20, rng=0).data, 0, 1).cvt.shape
    (20, 3)
    """

    meth = "johansen"

    def __init__(self, results: JohansenResults) -> None:
        self._results = results
        self.eig, self.ind = results.eig, np.arange(len(results.eig))
        self.evec = results.evec * np.where(results.evec[0] < 0, -1, 1)
        self.lr1 = self.trace_stat = results.trace_stat
        self.lr2 = self.max_eig_stat = results.max_eig_stat
        self.cvt = self.trace_stat_crit_vals = results.trace_stat_crit_vals
        self.cvm = self.max_eig_stat_crit_vals = results.max_eig_stat_crit_vals
        self.trace_stat_pvalues = findings(results).tests["trace"].pvalue.copy()
        self.max_eig_stat_pvalues = findings(results).tests["maxeig"].pvalue.copy()

    @cached_property
    def _net(self) -> list[Array]:
        fit = findings(self._results).fitted
        regression, r = fit.regression, fit.r
        k = regression.short_run
        slopes = np.linalg.solve(r[:k, :k], r[:k, k:])
        return np.hsplit(np.vstack([x[:, k:] - x[:, :k] @ slopes for x in regression.blocks()]), 2)

    @property
    def rkt(self) -> Array:
        """The lagged levels, net of the short-run regressors."""
        return self._net[0]

    @property
    def r0t(self) -> Array:
        """The differences, net of the short-run regressors."""
        return self._net[1]

    def summary(self) -> Summary:
        """Return the specification, both tests and the vectors."""
        return self._results.summary()


class CointRankResults:
    """What `select_coint_rank` returns: statsmodels' attributes, and p-values.

    Attributes
    ----------
    rank, neqs : int
        The rank, and the number of series.
    test_stats, crit_vals, pvalues : ndarray
        By null rank, up to the first that is not rejected.
    r_1 : list of int
        The rank under each alternative.
    method : str
        "trace" or "maxeig".
    signif : float
        The level.

    Examples
    --------
    >>> import cointrank as cr
    >>> res = cr.select_coint_rank(cr.simulate.li_pan_yao(1, nobs=400, rng=0).data, 0, 0)
    >>> res.rank, len(res.pvalues)
    (1, 2)
    """

    def __init__(self, results: JohansenResults) -> None:
        self._results, test = results, findings(results).test
        self.rank, self.neqs = results.rank, len(test.statistic)
        self.method, self.signif = findings(results).rule, test.signif
        self.test_stats, self.crit_vals, self.pvalues = (
            x[: self.rank + 1].copy() for x in test[:3]
        )
        tested = range(len(self.pvalues))
        self.r_1 = [self.neqs if self.method == "trace" else r + 1 for r in tested]

    def summary(self) -> Summary:
        """Return the specification, both tests and the vectors."""
        return self._results.summary()

    def __str__(self) -> str:
        return self.summary().as_text()


def unwrapped(result: Any) -> Any:
    """Return the full result behind one of these replacements, and any other as it is."""
    return getattr(result, "_results", result)


def coint_johansen(
    endog: Any, det_order: int, k_ar_diff: int, *, correction: bool = True
) -> JohansenTestResult:
    r"""Run Johansen's tests with statsmodels' arguments, for any number of series.

    The trace statistic is :math:`-T \sum_{i > r} \log(1 - \lambda_i)`; see `Johansen`.

    Parameters
    ----------
    endog : DataFrame or array
        The series in levels, a column each.
    det_order : {-1, 0, 1}
        No deterministic terms, an unrestricted constant, or that and a linear trend.
    k_ar_diff : int
        The lagged differences.
    correction : bool
        Whether critical values and p-values are for this sample size. False gives the
        asymptotic ones. Those are statsmodels' for `det_order` -1 and 0. For 1 they are larger:
        statsmodels' table assumes a quadratic trend in the series, and rejects too often if their
        trend is linear. ``Johansen(endog, deterministic="colo").fit(k_ar_diff, correction=False)``
        has that table.

    Returns
    -------
    JohansenTestResult

    Examples
    --------
    >>> import cointrank as cr
    >>> from statsmodels.datasets import danish_data
    >>> data = danish_data.load().data[["lrm", "lry", "ibo", "ide"]]
    >>> cr.coint_johansen(data, 0, 1).trace_stat.round(2).tolist()
    [48.8, 17.29, 7.14, 0.56]
    """
    return JohansenTestResult(_fit(endog, det_order, k_ar_diff, correction=correction))


def select_coint_rank(
    endog: Any,
    det_order: int,
    k_ar_diff: int,
    method: str = "trace",
    signif: float = 0.05,
    *,
    correction: bool = True,
) -> CointRankResults:
    """Return the first rank that Johansen's test does not reject, with statsmodels' arguments.

    Parameters
    ----------
    endog, det_order, k_ar_diff, correction
        As for `coint_johansen`.
    method : {"trace", "maxeig"}
        The test.
    signif : float
        Any level.

    Returns
    -------
    CointRankResults

    Examples
    --------
    >>> import cointrank as cr
    >>> walks = cr.simulate.random_walks(1000, 30, rng=0).data
    >>> cr.select_coint_rank(walks, 0, 1, signif=0.025).rank
    0
    """
    options = {"method": method, "signif": signif, "correction": correction}
    return CointRankResults(_fit(endog, det_order, k_ar_diff, **options))
