"""The coefficients of a fitted error-correction model."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import pandas as pd

from cointrank._base.findings import Findings
from cointrank._base.results import CointegrationResults
from cointrank._ecm.fitting import Fit
from cointrank._ecm.model import FittedModel
from cointrank._ecm.short_run import ShortRun


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ErrorCorrectionFindings(Findings):
    """The findings of a method that fits an error-correction model itself."""

    relations_first = True

    fitted: Fit

    @cached_property
    def model(self) -> FittedModel:
        return self.model_of(self.fitted)


E = TypeVar("E", bound=ErrorCorrectionFindings)


class ErrorCorrectionResults(ShortRun, CointegrationResults[E]):
    r"""What the results of `Johansen` and `PenalizedECM` share: the fitted model

    .. math:: \Delta y_t = \alpha (\beta' y_{t-1} + \rho' d_{t-1})
              + \sum_{i=1}^{k} \Gamma_i \Delta y_{t-i} + \Phi D_t + e_t,

    under the names of statsmodels' VECM. Time counts the rows from 1. If the series came from
    `adjust`, the model is of the adjusted ones, and its forecasts put back what was removed.

    Examples
    --------
    >>> import cointrank as cr
    >>> res = cr.Johansen(cr.simulate.li_pan_yao(2, nobs=400, rng=0).data).fit(1)
    >>> list(res.gamma.columns)
    ['L1.y1', 'L1.y2']
    """

    @property
    def _model(self) -> FittedModel:
        return self._record.model

    @property
    def k_ar_diff(self) -> int:
        """The number of lagged differences k."""
        return self._record.fitted.regression.lags

    @cached_property
    def alpha(self) -> pd.DataFrame:
        """The loadings: how each series responds to each cointegrating error."""
        return self._by_series(self._model.alpha, "ec")

    @cached_property
    def det_coef_coint(self) -> pd.DataFrame:
        """The coefficients of any constant, trend, `exog_coint` and breaks inside each relation."""
        regression = self._model.regression
        values = self._model.beta[regression.series :]
        return pd.DataFrame(values, list(regression.inside), self.beta.columns, copy=True)

    @cached_property
    def model_resid(self) -> pd.DataFrame:
        """The equations' errors e(t), by date. (`resid` holds the cointegrating errors.)"""
        return self._errors()
