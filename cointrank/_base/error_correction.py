"""The coefficients of a fitted error-correction model."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import pandas as pd

from cointrank._base.distance import between
from cointrank._base.findings import Findings
from cointrank._base.results import CointegrationResults
from cointrank._ecm import fitting
from cointrank._ecm.system import System, uncentred
from cointrank._input.labels import lagged
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ErrorCorrectionFindings(Findings):
    """The findings of a fitted regression, with its triangular factor `r`."""

    regression: Regression
    r: Array
    searched: range
    relations_first = True

    @cached_property
    def long_beta(self) -> Array:
        """The vectors, with a row for any restricted term, for the levels less their origin."""
        return (self.raw_vectors * self.signs)[:, : self.rank]

    @cached_property
    def system(self) -> System:
        return System(self.sample, self.nearest, self.searched, self.regression, self.r, self.rank)

    @property
    def terms(self) -> Array | None:
        own = self.regression
        return uncentred(own, self.long_beta)[own.series :] if own.inside else None

    @property
    def is_maximum_likelihood(self) -> bool:
        return between(self.beta, self.system.vectors[: self.sample.width], "D1") < 1e-9


E = TypeVar("E", bound=ErrorCorrectionFindings)


class ErrorCorrectionResults(CointegrationResults[E]):
    r"""What the results of `Johansen` and `PenalizedECM` share: the fitted model

    .. math:: \Delta y_t = \alpha (\beta' y_{t-1} + \rho' d_{t-1})
              + \sum_{i=1}^{k} \Gamma_i \Delta y_{t-i} + \Phi D_t + e_t,

    under the names of statsmodels' VECM. Time counts the rows from 1.

    Examples
    --------
    >>> import cointrank as cr
    >>> res = cr.Johansen(cr.simulate.li_pan_yao(2, nobs=400, rng=0).data).fit(1)
    >>> list(res.gamma.columns)
    ['L1.y1', 'L1.y2']
    """

    @property
    def k_ar_diff(self) -> int:
        """The number of lagged differences k."""
        return self._record.regression.lags

    @cached_property
    def _coefficients(self) -> Array:
        return self._record.regression.coefficients(self._record.r, self._record.long_beta)

    @cached_property
    def alpha(self) -> pd.DataFrame:
        """The loadings: how each series responds to each cointegrating error."""
        found = self._record
        return self._by_series(found.regression.loadings(found.r, found.long_beta), "ec")

    @cached_property
    def gamma(self) -> pd.DataFrame:
        """The short-run coefficients, a row for each equation and a block for each lag."""
        own, sample = self._record.regression, self._record.sample
        values = self._coefficients[own.fixed : own.short_run].T
        return pd.DataFrame(values, sample.columns, lagged(sample.names, own.lags), copy=True)

    @cached_property
    def det_coef(self) -> pd.DataFrame:
        """The coefficients of the unrestricted terms, seasonal dummies and `exog`, by equation.

        The columns are in that order, then the dummies for breaks and outliers. Under "colo",
        statsmodels puts the seasons between the constant and the trend: select them by name.
        """
        own, sample = self._record.regression, self._record.sample
        values = self._coefficients[: own.fixed].copy()
        if own.outside:
            values[0] -= own.origin @ self._coefficients[own.short_run :][: sample.width]
        seasons = [f"season{s + 1}" for s in range(own.seasons - 1)]
        dummies = fitting.dummies(sample, self._record.nearest, own.lags)[0]
        names = [*own.outside, *seasons, *sample.exog_names, *dummies]
        return pd.DataFrame(values.T, sample.columns, names)

    @cached_property
    def det_coef_coint(self) -> pd.DataFrame:
        """The coefficients of any constant, trend and breaks inside each relation."""
        own = self._record.regression
        values = uncentred(own, self._record.long_beta)[own.series :]
        return pd.DataFrame(values, list(own.inside), self.beta.columns)

    @cached_property
    def model_resid(self) -> pd.DataFrame:
        """The equations' errors e(t), by date. (`resid` holds the cointegrating errors.)"""
        index = self._record.sample.index[self.k_ar_diff + 1 :]
        values = self._record.regression.residuals(self._coefficients)
        return pd.DataFrame(values, index, self._record.sample.columns)

    @cached_property
    def sigma_u(self) -> pd.DataFrame:
        """The covariance of the equations' errors, with no correction for degrees of freedom."""
        p, columns = self._record.sample.width, self._record.sample.columns
        root = self._record.r[:, -p:] - self._record.r[:, :-p] @ self._coefficients
        return pd.DataFrame(root.T @ root / self._record.regression.rows, columns, columns)
