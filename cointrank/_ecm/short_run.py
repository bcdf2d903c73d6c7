"""The labelled short-run coefficients and forecasts that every view of a fitted model has."""

from functools import cached_property
from typing import Any

import pandas as pd

from cointrank._ecm.dynamics import forecast
from cointrank._ecm.dynamics.forecast import Forecast
from cointrank._ecm.model import FittedModel
from cointrank._input.labels import lagged


class ShortRun:
    """What `Inference` and the results of `Johansen` and `PenalizedECM` share."""

    @property
    def _model(self) -> FittedModel:
        raise NotImplementedError

    @property
    def _model_doubts(self) -> list[str]:
        """What the summary of anything derived from the model must repeat."""
        return []

    def _errors(self) -> pd.DataFrame:
        model, sample = self._model, self._model.sample
        return pd.DataFrame(
            model.errors(), sample.index[model.regression.lags + 1 :], sample.columns
        )

    @cached_property
    def gamma(self) -> pd.DataFrame:
        """The short-run coefficients, a row for each equation and a block for each lag."""
        model, sample = self._model, self._model.sample
        lags = lagged(sample.names, model.regression.lags)
        return pd.DataFrame(model.gamma, sample.columns, lags, copy=True)

    @cached_property
    def det_coef(self) -> pd.DataFrame:
        """The coefficients of the unrestricted terms, seasonal dummies and `exog`, by equation.

        The columns are in that order, then the dummies for breaks and outliers. Under "colo",
        statsmodels puts the seasons between the constant and the trend: select them by name.
        """
        model = self._model
        names = model.fit.terms.unrestricted_names(model.regression)
        return pd.DataFrame(model.det_coef, model.sample.columns, names)

    @cached_property
    def sigma_u(self) -> pd.DataFrame:
        """The covariance of the equations' errors, with no correction for degrees of freedom."""
        columns = self._model.sample.columns
        return pd.DataFrame(self._model.sigma_u, columns, columns, copy=True)

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood of all the equations, given the first k + 1 rows."""
        return self._model.llf

    def forecast(self, steps: int = 1, exog: Any = None) -> pd.DataFrame:
        """Return the expected levels of your own series on the dates after the sample.

        Trends, seasons and breaks are extrapolated, and whatever `adjust` removed is put back.
        Weakly exogenous series follow their own equations.

        Parameters
        ----------
        steps : int
            How many rows ahead. Daily dates with no weekends continue on business days,
            holidays included. Without dates, the row numbers continue.
        exog : DataFrame or array, optional
            The future values of any regressors that you gave, a row for each step. Columns are
            matched by name, or else are those of `exog` and then of `exog_coint`.

        Returns
        -------
        DataFrame
        """
        return forecast.mean(self._model, steps, exog)

    def get_forecast(self, steps: int = 1, exog: Any = None) -> Forecast:
        """Return the `forecast` with its standard errors, intervals, table and fan chart."""
        return Forecast(self._model, steps, exog, self._model_doubts)
