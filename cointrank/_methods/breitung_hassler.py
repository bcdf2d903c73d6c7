"""The score test of the fractional cointegration rank (Breitung and Hassler)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import chdtrc, chdtri

from cointrank import _checks
from cointrank._base.findings import Description, Findings
from cointrank._base.model import CointegrationModel, clear_errors, guarded
from cointrank._base.results import CointegrationResults
from cointrank._display.settings import Setting
from cointrank._ecm import fitting, lags
from cointrank._ecm.specification import NEAREST_CASE, Specification
from cointrank._feedback import Note, elapsed_time
from cointrank._methods.variance_ratio import decompose
from cointrank._numerics import Array, subspace
from cointrank._numerics.filters import TRENDS, fractional_sum
from cointrank._numerics.linalg import combine, factor, pencil, sum_of_products
from cointrank._numerics.score import is_plain, net_of_terms, score_pencil
from cointrank.nulls._by_trends import RankTest, nulls_by_trends, tail_doubts
from cointrank.nulls._statistics import Score


def _differences(y: Array, d: float, trend: str) -> Array:
    """Return the d-th differences, net of the deterministic terms."""
    return net_of_terms(fractional_sum(y if trend == "n" else y[1:] - y[0], -d), trend, d)


def _chi_squared_test(statistic: Array, signif: float) -> RankTest:
    df = np.arange(len(statistic), 0, -1) ** 2
    return RankTest(statistic, chdtri(df, signif), chdtrc(df, statistic), signif)


def _finite_sample_test(statistic: Array, null: Score, rows: int, signif: float) -> RankTest:
    """Test against the null for the rows that the lagged regressors leave free."""
    free = rows - len(statistic) * null.lags
    test = nulls_by_trends(null, free, len(statistic)).test(statistic * (free / rows), signif)
    return RankTest(statistic, test.critical_value * (rows / free), test.pvalue, signif)


def _size_doubts(nobs: int, series: int) -> list[str]:
    if series < 4 or nobs >= 10 * series**2:
        return []
    statement = (
        f"With {series} series, the chi-squared p-values need about {10 * series**2:,} rows. With "
        f"{nobs:,} they are too small, and the rank too high."
    )
    return [Note(statement, "Use correction=True.")]


def _persistence_doubts(x: Array) -> list[str]:
    """Warn where short-run dynamics shift the statistic, for all the lags.

    In simulations a mean autocorrelation a moves it by about 3 a p^2 / n standard deviations.
    """
    n, p = x.shape
    white = combine(x, np.linalg.inv(factor(x)))
    persistence = sum_of_products(white[1:], white[:-1]).mean()
    if persistence < max(0.1 * n / p**2, 3 / np.sqrt(n * p)):
        return []
    statement = (
        f"The changes persist (their mean autocorrelation is {persistence:.2f}), and with {p} "
        "series in so few rows the test then finds too many relations."
    )
    return [Note(statement, "Compare select_rank.")]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BreitungHasslerFindings(Findings):
    """The test. Its own vectors are no relations, so `beta` is the variance ratio's."""

    trace: RankTest
    trend: str
    lags: int
    relations_first = True

    @property
    def test(self) -> RankTest:
        return self.trace

    @cached_property
    def beta(self) -> Array:
        y = self.sample.values
        with clear_errors(), elapsed_time("Estimating the vectors", y.size > 1e7):
            vectors = decompose(y, self.trend, 0.1)[1][:, ::-1][:, : self.rank]
        return vectors * subspace.signs(vectors, self.sample.scale)


class BreitungHasslerResults(CointegrationResults[BreitungHasslerFindings]):
    """The results of `BreitungHassler.fit`.

    `eigenvalues` descend. Their vectors pick out predictable changes, which need not be
    relations, so `beta` holds the variance ratio estimate (d1 = 0.1) at this rank.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.nielsen("A", nobs=250, b=0.6, rng=0).data
    >>> res = cr.BreitungHassler(data).fit(correction=False)
    >>> res.rank_test["critical_value"].round(2).tolist()
    [9.49, 3.84]
    """

    @property
    def k_ar_diff(self) -> int:
        """The number of lags."""
        return self._record.lags


class BreitungHassler(CointegrationModel):
    r"""A parametric rank test against fractional alternatives.

    Let :math:`e_t` be the d-th differences, net of a VAR, and
    :math:`e^*_{t-1} = \sum_j e_{t-j} / j`, net of that VAR's regressors. The statistic for
    rank r is the sum of the p - r smallest roots of

    .. math:: |\lambda \hat\Sigma - S_{10}' S_{11}^{-1} S_{10}| = 0,

    with :math:`\hat\Sigma` the covariance of :math:`e_t`, :math:`S_{11} = \sum e^* e^{*\prime}` and
    :math:`S_{10} = \sum e^* e'`. Its limit is chi-squared with :math:`(p - r)^2` degrees of
    freedom, but the p-values are for the sample's size. Too few lags make it reject almost always.

    Parameters
    ----------
    endog : DataFrame, array or nested list
        The series in levels, a column each. One series gives a test of memory `d`.
    trend : {"c", "n", "ct"}
        "c" removes the first level and the mean of the differences; "ct" also a linear
        trend in the levels, which for d = 1 is the same. For d below 0.5, they remove the
        constant and trend by regression. "n" takes the series to start at 0.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Raises
    ------
    ValueError
        If the data are too short, incomplete, constant or collinear.

    References
    ----------
    Breitung, J. and Hassler, U. (2002). Inference on the cointegration rank in fractionally
    integrated processes. *Journal of Econometrics* 110, 167-185.

    Examples
    --------
    >>> import cointrank as cr
    >>> cr.BreitungHassler(cr.simulate.nielsen("A", nobs=250, b=0.6, rng=0).data).fit().rank
    1
    """

    def __init__(self, endog: Any, *, trend: str = "c", missing: str = "raise") -> None:
        self.trend = _checks.choice(trend, "trend", TRENDS)
        super().__init__(endog, missing)

    @guarded
    def fit(
        self,
        k_ar_diff: int | None = 0,
        *,
        d: float = 1.0,
        signif: float = 0.05,
        correction: bool = True,
        rank: int | None = None,
    ) -> BreitungHasslerResults:
        """Test the ranks 0, 1, ... until one is not rejected.

        Parameters
        ----------
        k_ar_diff : int or None
            The lags of the VAR in the differences. None takes the Hannan-Quinn choice of
            the error-correction model.
        d : float
            The memory (order of integration) of the series under the null.
        signif : float
            The significance level of each test.
        correction : bool
            Whether to use the null distribution for this sample size and these lags. False
            gives the paper's chi-squared, which needs about :math:`10 p^2` rows.
        rank : int, optional
            A rank to impose.

        Returns
        -------
        BreitungHasslerResults
        """
        sample, rank, signif = self._sample, self._checked_rank(rank), _checks.level(signif)
        p, d = sample.width, _checks.number(d, "d", 0, 10)
        correction = _checks.flag(correction, "correction")
        if k_ar_diff is None:
            k_ar_diff = fitting.choose_lags(sample, NEAREST_CASE[self.trend])
        k = lags.checked(sample, k_ar_diff, "k_ar_diff")
        if k:
            fitting.require_independent(sample, k - 1)  # names any column that is a lag of another

        x = _differences(self.endog, d, self.trend)
        values, vectors = pencil(*score_pencil(x, k))
        statistic = values[::-1].cumsum()[::-1]
        if correction:
            null = Score(self.trend, k, 1.0 if is_plain(self.trend, d) else d)
            test = _finite_sample_test(statistic, null, len(x) - k, signif)
            doubts = tail_doubts(signif) + (_persistence_doubts(x) if k and test.rank else [])
        else:
            test, doubts = _chi_squared_test(statistic, signif), _size_doubts(self.nobs, p)
        record = BreitungHasslerFindings(
            sample=self._sample,
            eigenvalues=values,
            raw_vectors=vectors,
            trace=test,
            trend=self.trend,
            lags=k,
            ranks={"trace": test.rank},
            rule="trace",
            imposed=rank,
            nearest=Specification(NEAREST_CASE[self.trend], k or None),
            description=Description(
                title="Score test of the fractional cointegration rank (Breitung and Hassler)",
                settings={
                    "Deterministic terms": Setting.terms(self.trend),
                    "Lagged differences": Setting.lags(k),
                    "Memory d": Setting(f"{d:g}", "The memory of the series is {}."),
                    "P-values": Setting(
                        "for this sample size" if correction else "chi-squared", "P-values are {}."
                    ),
                },
                doubts=doubts,
                notes=["The vectors are the variance ratio estimates at this rank."],
            ),
        )
        return BreitungHasslerResults(self, record)
