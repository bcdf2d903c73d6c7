"""An estimate's relations, loadings and standard errors, as labelled frames."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cointrank._display import plots
from cointrank._ecm import estimation
from cointrank._ecm.estimation import Estimate
from cointrank._ecm.half_life import half_lives
from cointrank._ecm.hypothesis import HypothesisTest
from cointrank._ecm.model import FittedModel
from cointrank._ecm.short_run import ShortRun
from cointrank._input.labels import numbered, select
from cointrank._numerics import Array, subspace

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Coefficients(ShortRun):
    """The part of `Inference` that labels the estimates."""

    def __init__(self, estimate: Estimate, doubts: Sequence[str] = ()) -> None:
        self._estimate, self._doubts, model = estimate, list(doubts), estimate.model
        self.rank, self.k_ar_diff, self.nobs = model.rank, model.regression.lags, model.sample.nobs
        self.test: HypothesisTest | None = estimate.test
        self.identified, self.converged = estimate.identified, estimate.converged

    @property
    def _model(self) -> FittedModel:
        return self._estimate.model

    @property
    def _model_doubts(self) -> list[str]:
        return [*self._estimate.doubts, *self._doubts]

    @cached_property
    def _relations(self) -> pd.Index:
        on = self._estimate.on
        if None in on or len(set(on)) < len(on):
            return numbered("ec", self.rank)
        return self._model.sample.columns[on]

    def _like_beta(self, values: Array) -> pd.DataFrame:
        rows, names = self._model.sample.columns, self._model.fit.names
        if terms := names[len(rows) :]:
            rows = pd.Index([*rows, *terms], tupleize_cols=False)
        return pd.DataFrame(values[: len(names)], rows, self._relations, copy=True)

    def _like_alpha(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self._model.sample.columns, self._relations, copy=True)

    @cached_property
    def beta(self) -> pd.DataFrame:
        """The relations, a column each: a row for each series, then for each restricted term."""
        return self._like_beta(self._model.beta)

    @cached_property
    def bse(self) -> pd.DataFrame:
        """The standard errors of `beta`: 0 for a fixed entry, NaN if it is not identified.

        As in gretl, the residual variance is divided by the number of observations less the mean
        number of parameters per equation.
        """
        return self._like_beta(self._estimate.bse)

    @cached_property
    def tvalues(self) -> pd.DataFrame:
        """`beta` over `bse`; NaN for a fixed entry."""
        bse = self._estimate.bse
        return self._like_beta(self._model.beta / np.where(bse > 0, bse, np.nan))

    @cached_property
    def pvalues(self) -> pd.DataFrame:
        """The two-sided p-values of `tvalues`, from the normal distribution."""
        return self._like_beta(2 * ndtr(-np.abs(self.tvalues.to_numpy())))

    @cached_property
    def alpha(self) -> pd.DataFrame:
        """The loadings that go with `beta`: how each series responds to each relation."""
        return self._like_alpha(self._model.alpha)

    @cached_property
    def alpha_bse(self) -> pd.DataFrame:
        """The standard errors of `alpha`."""
        return self._like_alpha(self._estimate.alpha_bse)

    @cached_property
    def gamma_bse(self) -> pd.DataFrame:
        """The standard errors of `gamma`, with the divisor of `bse`."""
        values = estimation.short_run_bse(self._estimate)[:, self._model.regression.fixed :]
        return pd.DataFrame(values, self.gamma.index, self.gamma.columns)

    @cached_property
    def errors(self) -> pd.DataFrame:
        """The equations' residuals, by date. (`resid` holds the equilibrium errors.)"""
        return self._errors()

    @cached_property
    def resid(self) -> pd.DataFrame:
        """The equilibrium errors by date, with their restricted terms. Time counts rows from 1.

        After `adjust` or `select_rank` they are of the adjusted series.
        """
        return pd.DataFrame(
            self._model.equilibrium_errors(), self._model.sample.index, self._relations
        )

    @cached_property
    def half_life(self) -> pd.Series:
        """Each relation's half-life, in rows, after a shock to it; inf if the shock never halves.

        The shock leaves the other relations unmoved on impact. Its path includes the short-run
        dynamics.
        """
        return pd.Series(half_lives(self._model), self._relations, name="half_life")

    @cached_property
    def roots(self) -> Array:
        """The companion matrix's eigenvalues, largest in modulus first; p - r of them are 1."""
        return self._model.roots.copy()

    @cached_property
    def long_run_impact(self) -> pd.DataFrame:
        r"""The permanent effect on each series (rows) of a unit error in each equation (columns).

        .. math:: C = \beta_\perp \{\alpha_\perp' (I - \textstyle\sum_i \Gamma_i)
                  \beta_\perp\}^{-1} \alpha_\perp'
        """
        columns = self._model.sample.columns
        return pd.DataFrame(self._model.long_run_impact, columns, columns, copy=True)

    @cached_property
    def common_trends(self) -> pd.DataFrame:
        r"""Gonzalo and Granger's trends :math:`\alpha_\perp' y_t`, by date.

        A single trend's weights sum to one. The weights of several trends have an identity block,
        on the first series that enter them.
        """
        sample, weights = self._model.sample, self._model.alpha_perp
        if weights.shape[1] == 1 and abs(weights.sum()) > 1e-8 * np.abs(weights).sum():
            weights = weights / weights.sum()
        else:
            rows = subspace.pivots(weights * sample.scale[:, None])
            weights = subspace.normalized(weights, rows, sample.scale)
        names = numbered("trend", weights.shape[1])
        return pd.DataFrame(sample.values @ weights, sample.index, names)

    def plot_resid(self, fig: Figure | None = None, *, columns: Any = None) -> Figure:
        """Plot the equilibrium errors (all, or those in `columns`) over time."""
        which = "" if self._model.sample.removed is None else ", after adjustment"
        shown = select(self.resid, columns)
        return plots.series(shown, [True] * self.rank, f"Equilibrium errors{which}", fig)
