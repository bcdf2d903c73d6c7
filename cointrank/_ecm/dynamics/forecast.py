"""Forecasts of the user's own series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._display import dynamics as plots
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._display.words import counted
from cointrank._ecm import intervals, removed
from cointrank._ecm.dynamics.horizons import checked_horizon, finite
from cointrank._ecm.model import FittedModel
from cointrank._ecm.terms import observed, removed_effects
from cointrank._feedback import warn
from cointrank._input import dates, regressors
from cointrank._input.frames import as_table, has_labels
from cointrank._input.labels import label, listing, select
from cointrank._input.numbers import float_copy
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.linalg import qr_factor

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_STEPS = 100_000
_MOST_UNKNOWNS = 3000  # cells of the last outliers that are estimated


def _future_exog(sample: Sample, exog: Any, index: pd.Index) -> Array:
    """Return the user's regressors on the dates of the forecast, in the model's order."""
    names, steps = sample.exog_names, len(index)
    if not names:
        if exog is not None:
            raise ValueError("The model has no regressors of yours, so leave exog out.")
        return np.empty((steps, 0))
    wanted = (
        f"Pass exog with {counted(steps, 'row')}, from {label(index[0])} on, of {listing(names)}."
    )
    if exog is None:
        raise ValueError(f"The forecast needs the future values of your regressors. {wanted}")
    table = as_table(exog, "exog")
    if has_labels(exog) and isinstance(table, pd.DataFrame):
        if dates.is_dated(table.index) and table.index.is_unique and index.isin(table.index).all():
            table = table.loc[index]
        elif dates.is_dated(table.index) and table.index.isin(sample.index).any():
            raise ValueError(f"exog has dates of the sample, and not those after it. {wanted}")
        table = regressors.with_known_dummies(table, sample.categories)
        given = [label(name) for name in table.columns]
        if set(names) <= set(given):
            table = table.iloc[:, [given.index(name) for name in names]]
        elif set(names) & set(given):
            raise ValueError(f"exog lacks {listing(x for x in names if x not in given)}. {wanted}")
    values = float_copy(table, allow_bool=True)
    values = values.T if steps == 1 and values.shape[1] == 1 else values
    if values.shape != (steps, len(names)):
        raise ValueError(f"exog is {len(values)} x {values.shape[1]}. {wanted}")
    if not np.isfinite(values).all():
        raise ValueError(f"exog has missing or infinite values. {wanted}")
    return values


def _last_outliers(model: FittedModel) -> Array | None:
    """Return the outliers' sizes in the rows that start a forecast, and a root of their covariance.

    The fit ignores an outlier's value, and so must the forecast. Their sizes are estimated by
    generalised least squares on the equations that they enter, as missing values would be.
    """
    (n, p), regression, order = (
        model.sample.values.shape,
        model.regression,
        model.regression.lags + 1,
    )
    rows: list[int] = []
    for row in reversed(model.fit.spec.outliers):
        if (rows[0] if rows else n) - row > order or row < order or len(rows) * p > _MOST_UNKNOWNS:
            break
        rows.insert(0, row)
    if not rows:
        return None
    coefficients, names = model.coefficients.copy(), model.fit.terms.unrestricted_names(regression)
    coefficients[[names.index(x.name) for x in model.fit.terms.dummies if x.is_impulse]] = 0
    block = regression.block(rows[0], n)
    whitener = np.linalg.inv(np.linalg.cholesky(model.sigma_u))
    errors = (block[:, -p:] - block[:, :-p] @ coefficients) @ whitener.T
    weights = whitener @ np.array([np.eye(p), *np.hsplit(-model.dynamics, order)[::-1]])
    design = np.zeros((len(errors) + order, p, len(rows), p))
    for i, row in enumerate(rows):
        design[row - rows[0] :][: order + 1, :, i] = weights
    q, r = np.linalg.qr(design[: len(errors)].reshape(errors.size, -1))
    root = np.linalg.inv(r)
    sizes = np.column_stack([root @ (q.T @ errors.ravel()), root]).reshape(len(rows), p, -1)
    state = np.zeros((order, *sizes.shape[1:]))
    for row, size in zip(rows[::-1], sizes[::-1], strict=True):
        if row >= n - order:
            state[row - n] = size
    stacked = state.reshape(order * p, -1)
    return np.column_stack([stacked[:, 0], qr_factor(stacked[:, 1:].T).T])


def mean(model: FittedModel, steps: Any, exog: Any) -> pd.DataFrame:
    """Return the expected levels, with whatever `adjust` removed put back."""
    return _mean(model, steps, exog, _last_outliers(model))


def _mean(model: FittedModel, steps: Any, exog: Any, outliers: Array | None) -> pd.DataFrame:
    sample, steps = model.sample, _checks.integer(steps, "steps", 1, _MOST_STEPS)
    index = dates.following(sample.index, steps)
    regression = model.fit.terms.regression(_future_exog(sample, exog, index))
    with np.errstate(over="ignore", invalid="ignore"):
        path = regression.propagate(
            model.coefficients, sample.nobs, np.zeros((1, steps, sample.width))
        )
        values = path[0, -steps:] + removed_effects(sample, steps)
        if outliers is not None:
            values -= model.continued(outliers[:, :1], steps)[1:, :, 0]
    warn(removed.forecast_doubts(sample))
    return pd.DataFrame(finite(values, "steps"), index, sample.columns)


class Forecast:
    r"""Forecasts of the series as you gave them, with their standard errors.

    .. math:: \operatorname{MSE}_h = \sum_{s=0}^{h-1} \Phi_s \Omega \Phi_s'

    for the moving-average matrices :math:`\Phi_s`. As in gretl and statsmodels, this takes the
    coefficients as known. `Inference.get_forecast` returns one; the constructor is not public.

    Attributes
    ----------
    predicted_mean, se_mean : DataFrame
        The forecasts and the roots of their mean squared errors, by date and series.

    Examples
    --------
    >>> import cointrank as cr
    >>> from statsmodels.datasets import danish_data
    >>> data = danish_data.load().data[["lrm", "lry", "ibo", "ide"]]
    >>> inf = cr.Johansen(data, deterministic="ci", seasons=4).fit(1, rank=1).inference()
    >>> inf.get_forecast(2).conf_int()["lrm"].round(2)
                lower  upper
    period
    1987-10-01  12.00  12.08
    1988-01-01  11.95  12.08
    """

    def __init__(self, model: FittedModel, steps: Any, exog: Any, doubts: list[str]) -> None:
        sample, steps = model.sample, checked_horizon(steps, "steps", 1, model.sample.width**2)
        outliers = _last_outliers(model)
        self.predicted_mean = _mean(model, steps, exog, outliers)
        with np.errstate(over="ignore", invalid="ignore"):
            responses = model.ma_rep(steps - 1, np.linalg.cholesky(model.sigma_u))
            variance = np.square(responses).sum(axis=2).cumsum(axis=0)
            if outliers is not None:
                variance += np.square(model.continued(outliers[:, 1:], steps)[1:]).sum(axis=2)
        self.se_mean = pd.DataFrame(
            np.sqrt(finite(variance, "steps")), self.predicted_mean.index, sample.columns
        )
        recent = slice(-max(4 * steps, 40), None)
        self._past = pd.DataFrame(
            observed(sample)[recent], sample.index[recent], sample.columns, copy=True
        )
        self._notes = [
            *removed.forecast_doubts(sample),
            *doubts,
            "The standard errors take the coefficients as known.",
        ]
        if sample.removed is not None:
            self._notes.append(
                "The seasons and events that were removed before the fit are put back."
            )
        if outliers is not None:
            self._notes.append("The outliers in the last rows are treated as missing values.")

    def __repr__(self) -> str:
        steps, p = self.predicted_mean.shape
        return (
            f"<Forecast: {p} series, {counted(steps, 'step')} from {label(self._past.index[-1])}>"
        )

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the normal intervals that cover with probability 1 - `alpha`.

        Each series has two columns, "lower" and "upper".
        """
        return intervals.normal(self.predicted_mean, self.se_mean.to_numpy(), alpha)

    def summary(self) -> Summary:
        """Return a table of the forecasts, with standard errors beneath them."""
        frame = self.predicted_mean
        index = pd.Index([label(date) for date in frame.index], name="Date")
        shown = pd.DataFrame(frame.to_numpy(), index, [label(name) for name in frame])
        verdict = f"Made at {label(self._past.index[-1])}, for {counted(len(frame), 'row')} ahead."
        tables = [Table("Expected levels", shown, errors=self.se_mean)]
        return Summary("Forecasts", verdict, tables, self._notes)

    def plot(self, fig: Figure | None = None, *, columns: Any = None) -> Figure:
        """Plot the recent history of all series, or those in `columns`, and then a fan chart."""
        past, centre, se = (
            select(x, columns) for x in (self._past, self.predicted_mean, self.se_mean)
        )
        return plots.fan_chart(past, centre, se, fig)
