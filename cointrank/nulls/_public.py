"""The null distributions as users see them."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from cointrank import _checks
from cointrank._feedback import warn
from cointrank._numerics import Array
from cointrank._numerics.ecm import DETERMINISTIC
from cointrank._numerics.filters import TRENDS
from cointrank._numerics.unit_root import newey_west_lags
from cointrank.nulls._by_trends import nulls_by_trends, tail_doubts
from cointrank.nulls._statistics import (
    LastComponent,
    LastComponentAtLags,
    LikelihoodRatio,
    Statistic,
    VarianceRatio,
)


def _numbers(x: ArrayLike, name: str) -> Array:
    values = np.asarray(x)
    if values.dtype.kind not in "fiu":
        raise TypeError(f"{name} must be a number or an array of numbers; got {x!r}.")
    if np.isnan(values).any():
        raise ValueError(f"{name} holds NaN. Leave out the missing values.")
    return values.astype(float)


class NullDistribution:
    """A frozen distribution, as the functions of `cointrank.nulls` return it.

    Its methods take a number or an array. Tail probabilities below 0.0001 are beyond what
    the simulations resolve: they say only that the probability is smaller than that, and
    quantiles so far out come with a warning.

    Examples
    --------
    >>> import cointrank as cr
    >>> null = cr.nulls.johansen(2, deterministic="co")
    >>> round(float(null.sf(null.isf(0.025))), 6)
    0.025
    """

    def __init__(self, statistic: Statistic, trends: int, nobs: float) -> None:
        trends = _checks.integer(trends, "trends", 1, _checks.MAX_SERIES)
        self._nulls = nulls_by_trends(statistic, nobs, trends, trends)

    def __repr__(self) -> str:
        nulls = self._nulls
        return f"<NullDistribution: {nulls.statistic}, trends={nulls.trends[0]}, nobs={nulls.nobs}>"

    def _score(self, x: ArrayLike) -> Array:
        values = _numbers(x, "x")
        score = self._nulls.score(values.ravel()).reshape(values.shape)
        return score if self._nulls.statistic.lower_tail else np.where(values > 0, score, -np.inf)

    def _quantile(self, q: ArrayLike, sign: int) -> Any:
        levels = _numbers(q, "q")
        if ((levels < 0) | (levels > 1)).any():
            raise ValueError(f"q must be a probability, from 0 to 1; got {q!r}.")
        inner = levels[(levels > 0) & (levels < 1)]
        warn(tail_doubts(np.minimum(inner, 1 - inner).min(initial=0.5)))
        score = sign * ndtri(levels)
        least = -np.inf if self._nulls.statistic.lower_tail else 0.0
        values = self._nulls.quantile(score).reshape(levels.shape)
        return np.where(np.isinf(score), np.maximum(score, least), values)[()]

    def sf(self, x: ArrayLike) -> Any:
        """Return P(X > x): the p-value of a test that rejects for large values."""
        return ndtr(-self._score(x))

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(X <= x): the p-value of a test that rejects for small values."""
        return ndtr(self._score(x))

    def isf(self, q: ArrayLike) -> Any:
        """Return the x with P(X > x) = q: the upper critical value at level `q`."""
        return self._quantile(q, -1)

    def ppf(self, q: ArrayLike) -> Any:
        """Return the x with P(X <= x) = q: the lower critical value at level `q`."""
        return self._quantile(q, 1)


def _rows(nobs: int) -> int:
    return _checks.integer(nobs, "nobs", 6, _checks.MAX_ROWS)


def checked_variance_ratio(trend: str, d1: float, d: float) -> VarianceRatio:
    """Return the variance ratio statistic with these options, if they are valid."""
    return VarianceRatio(
        _checks.choice(trend, "trend", TRENDS),
        _checks.number(d1, "d1", 1e-6, 10, closed=True),
        _checks.number(d, "d", 0.5, 10),
    )


def checked_last_component(
    trend: str, whiten: bool, j0: int, lags: int | None, nobs: int
) -> LastComponent:
    """Return the statistic of the eigenanalysis' unit-root rule, if these options are valid."""
    most = min(_checks.MAX_LAGS, nobs - 2)
    options = (
        _checks.choice(trend, "trend", TRENDS),
        _checks.flag(whiten, "whiten"),
        _checks.integer(j0, "j0", 0, most),
    )
    if lags is None or (lags := _checks.integer(lags, "lags", 0, most)) == newey_west_lags(nobs):
        return LastComponent(*options)
    return LastComponentAtLags(*options, lags)


def variance_ratio(
    trends: int, d: float = 1.0, d1: float = 0.1, trend: str = "c", nobs: int = 1000
) -> NullDistribution:
    r"""Return the null distribution of Nielsen's variance ratio statistic.

    It is that of :math:`T^{2 d_1} \operatorname{tr}(A_T B_T^{-1})` on independent Gaussian
    series of memory `d`. Large values reject.

    Parameters
    ----------
    trends : int
        The number of series less the null rank.
    d : float
        The memory of the series, above 0.5.
    d1 : float
        The order of the fractional sum, above 0.
    trend : {"n", "c", "ct"}
        The deterministic terms removed.
    nobs : int
        The number of rows. Nielsen's tables are for 1,000.

    Returns
    -------
    NullDistribution

    Examples
    --------
    >>> import cointrank as cr
    >>> print(f"{cr.nulls.variance_ratio(2, trend='ct').isf(0.05):.1f}")
    3.9
    """
    return NullDistribution(checked_variance_ratio(trend, d1, d), trends, _rows(nobs))


def johansen(
    trends: int, deterministic: str = "co", method: str = "trace", nobs: int | None = None
) -> NullDistribution:
    r"""Return the null distribution of Johansen's trace or maximum eigenvalue statistic.

    It is that of :math:`-T \sum_i \log(1 - \lambda_i)`, or of its largest term, on
    independent Gaussian random walks. Large values reject.

    Parameters
    ----------
    trends : int
        The number of series less the null rank.
    deterministic : {"n", "ci", "co", "coli", "colo"}
        Johansen's five cases. As in his tables, "co" assumes that the series drift, and
        "colo" that they have a quadratic trend. The default is "co", while that of
        `cointrank.Johansen` is "coli": name the case to get that model's null.
    method : {"trace", "maxeig"}
        The statistic.
    nobs : int, optional
        The rows T of a regression with no lagged differences. By default, the asymptotic
        distribution.

    Returns
    -------
    NullDistribution

    Examples
    --------
    >>> import cointrank as cr
    >>> print(f"{cr.nulls.johansen(1, 'co').sf(3.84):.2f}")
    0.05
    """
    statistic = LikelihoodRatio(
        _checks.choice(deterministic, "deterministic", DETERMINISTIC),
        _checks.choice(method, "method", ("trace", "maxeig")),
    )
    return NullDistribution(statistic, trends, math.inf if nobs is None else _rows(nobs))


def unit_root(
    trends: int,
    trend: str = "c",
    nobs: int = 1000,
    whiten: bool = False,
    j0: int = 5,
    *,
    lags: int | None = None,
) -> NullDistribution:
    r"""Return the null distribution of the eigenanalysis' default rule, "unit_root".

    It is that of the Phillips-Perron statistic :math:`Z_t` of the last component of
    independent Gaussian random walks. Small values reject, so use `cdf` and `ppf`.

    Parameters
    ----------
    trends : int
        The number of series less the null rank. One gives the ordinary unit-root test.
    trend : {"n", "c", "ct"}
        The deterministic terms removed.
    nobs : int
        The number of rows.
    whiten : bool
        Whether the series were whitened first.
    j0 : int
        The longest autocovariance lag in the eigenanalysis.
    lags : int, optional
        The Newey-West lags of the statistic. By default :math:`12 (n/100)^{1/4}`, rounded up.

    Returns
    -------
    NullDistribution

    Examples
    --------
    >>> import cointrank as cr
    >>> print(f"{cr.nulls.unit_root(1).ppf(0.05):.1f}")
    -2.9
    """
    nobs = _rows(nobs)
    return NullDistribution(checked_last_component(trend, whiten, j0, lags, nobs), trends, nobs)
