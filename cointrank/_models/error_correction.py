"""The coefficients of a fitted error-correction model."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cointrank._models.results import CointegrationResults
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression


class ErrorCorrectionResults(CointegrationResults):
    r"""What the results of `Johansen` and `PenalizedECM` share: the fitted model

    .. math:: \Delta y_t = \alpha (\beta' y_{t-1} + \rho' d_{t-1})
              + \sum_{i=1}^{k} \Gamma_i \Delta y_{t-i} + \Phi D_t + e_t,

    under the names of statsmodels' VECM. Time counts the rows from 1.

    Attributes
    ----------
    k_ar_diff : int
        The number of lagged differences k.

    Examples
    --------
    >>> import cointrank as cr
    >>> res = cr.Johansen(cr.simulate.li_pan_yao(2, nobs=400, rng=0).data).fit(1)
    >>> list(res.gamma.columns)
    ['L1.y1', 'L1.y2']
    """

    _relations_first = True

    def __init__(self, *args: Any, regression: Regression, r: Array, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._regression, self._r = regression, r
        self.k_ar_diff = regression.lags

    @cached_property
    def _long_beta(self) -> Array:
        """The vectors, with a row for any restricted term, for the levels less their origin."""
        return (self._raw_vectors * self._signs)[:, : self.rank]

    @cached_property
    def _coefficients(self) -> Array:
        return self._regression.coefficients(self._r, self._long_beta)

    @cached_property
    def alpha(self) -> pd.DataFrame:
        """The loadings: how each series responds to each cointegrating error."""
        return self._by_series(self._regression.partialled(self._r).loadings(self._long_beta), "ec")

    @cached_property
    def gamma(self) -> pd.DataFrame:
        """The short-run coefficients, a row for each equation and a block for each lag."""
        own, sample = self._regression, self._sample
        columns = [f"L{lag + 1}.{name}" for lag in range(own.lags) for name in sample.names]
        values = self._coefficients[own.fixed : own.short_run].T
        return pd.DataFrame(values, sample.columns, columns, copy=True)

    @cached_property
    def det_coef(self) -> pd.DataFrame:
        """The coefficients of the unrestricted terms, seasonal dummies and `exog`, by equation."""
        own, sample = self._regression, self._sample
        values = self._coefficients[: own.fixed].copy()
        if own.outside:
            values[0] -= own.origin @ self._coefficients[own.short_run :][: sample.width]
        seasons = [f"season{s + 1}" for s in range(own.seasons - 1)]
        return pd.DataFrame(values.T, sample.columns, [*own.outside, *seasons, *sample.exog_names])

    @cached_property
    def det_coef_coint(self) -> pd.DataFrame:
        """The coefficient of the constant or trend inside each relation, if the case has one."""
        own = self._regression
        values = self._long_beta[own.series :].copy()
        if own.inside == ("const",):
            values -= own.origin @ self._beta
        return pd.DataFrame(values, list(own.inside), self.beta.columns)

    @cached_property
    def model_resid(self) -> pd.DataFrame:
        """The equations' errors e(t), by date. (`resid` holds the cointegrating errors.)"""
        index = self._sample.index[self.k_ar_diff + 1 :]
        values = self._regression.residuals(self._coefficients)
        return pd.DataFrame(values, index, self._sample.columns)

    @cached_property
    def sigma_u(self) -> pd.DataFrame:
        """The covariance of the equations' errors, with no correction for degrees of freedom."""
        p, columns = self._sample.width, self._sample.columns
        root = self._r[:, -p:] - self._r[:, :-p] @ self._coefficients
        return pd.DataFrame(root.T @ root / self._regression.rows, columns, columns)

    def _vecm_options(self) -> dict[str, Any]:
        own = self._regression
        exog = None if self.model.exog is None else np.array(self.model.exog)
        return {
            "k_ar_diff": own.lags,
            "deterministic": own.deterministic,
            "seasons": own.seasons,
            "exog": exog,
        }
