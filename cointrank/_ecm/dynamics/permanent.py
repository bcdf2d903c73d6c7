"""The permanent and the transitory part of each series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._display import dynamics as plots
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._ecm import removed
from cointrank._ecm.model import FittedModel
from cointrank._ecm.terms import observed, restricted_part
from cointrank._input.labels import select
from cointrank._numerics import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHODS = {"gonzalo_granger": "Gonzalo and Granger", "beveridge_nelson": "Beveridge and Nelson"}


def _steady_state(model: FittedModel) -> tuple[Array, Array]:
    """Return the mean changes g and the mean equilibrium errors m, at each date's trends.

    They solve (I - sum gamma) g - alpha m = the unrestricted drift, and beta' g = - the slope of
    the restricted terms. Seasons and impulses have no mean, and the user's regressors their own.
    """
    (n, p), regression, terms = model.sample.values.shape, model.regression, model.fit.terms
    steps = {x.name for x in terms.dummies if not (x.restricted or x.is_impulse)}
    drift = np.zeros((n, p))
    names, columns = terms.unrestricted_names(regression), regression.terms(0, n)[0]
    for i, (name, column, weights) in enumerate(zip(names, columns, model.det_coef.T, strict=True)):
        if i < len(regression.outside) or name in steps:
            drift += np.multiply.outer(column, weights)
        elif name in model.sample.exog_names:
            drift += column.mean() * weights
    trending = {"trend", *(x.name for x in terms.dummies if x.is_ramp)}
    slopes = model.beta[p:] * np.array([name in trending for name in regression.inside])[:, None]
    path = np.zeros((n, model.rank)) + restricted_part(regression, slopes)
    slope = np.diff(path, axis=0, append=2 * path[-1:] - path[-2:-1])
    solution = np.hstack([drift, -slope]) @ model.long_run_inverse.T
    return solution[:, :p], -solution[:, p:]


def _gonzalo_granger(model: FittedModel) -> Array:
    """Return alpha (beta' alpha)^-1 times the equilibrium errors, less their mean."""
    beta, alpha, scale = model.beta[: model.sample.width], model.alpha, model.sample.scale[:, None]
    cosines = np.linalg.svd(
        np.linalg.qr(beta * scale)[0].T @ np.linalg.qr(alpha / scale)[0], compute_uv=False
    )
    if cosines.min(initial=1.0) < 1e-8:
        raise ValueError(
            "Gonzalo and Granger's decomposition does not exist here, since beta' alpha is "
            "singular. Use method='beveridge_nelson'."
        )
    gaps = model.equilibrium_errors() - _steady_state(model)[1]
    return np.asarray(gaps @ np.linalg.solve(alpha.T @ beta, alpha.T))


def _beveridge_nelson(model: FittedModel) -> Array:
    """Return minus the changes that are still expected, beyond the drift."""
    (n, p), regression = model.sample.values.shape, model.regression
    growth, mean = _steady_state(model)
    transitory = (model.equilibrium_errors() - mean) @ model.long_run_inverse[:p, p:].T
    surprises = np.vstack([np.zeros(p), np.diff(regression.y, axis=0) - growth[1:]])
    expected = np.zeros((n, p))  # the sum of the future equations' terms, which C makes permanent
    for lag in range(regression.lags):
        expected[lag:] += (
            surprises[: n - lag] @ model.gamma[:, lag * p :].reshape(p, -1, p).sum(axis=1).T
        )
    if regression.seasons > 1:
        which = slice(len(regression.outside), len(regression.outside) + regression.seasons - 1)
        cycle = np.column_stack(regression.terms(0, regression.seasons)[0][which])
        so_far = (cycle @ model.det_coef[:, which].T).cumsum(axis=0)
        expected += (so_far.mean(axis=0) - so_far)[np.arange(n) % regression.seasons]
    return np.asarray(transitory - expected @ model.long_run_impact.T)


class PermanentTransitory:
    r"""Each series as a permanent part, which carries its trends, plus a stationary one.

    Gonzalo and Granger's transitory part is :math:`\alpha (\beta'\alpha)^{-1}` times the
    equilibrium errors, less their mean. Beveridge and Nelson's permanent part is the long-run
    forecast net of the drift, which moves by :math:`C e_t` for the model's `long_run_impact` C.
    Constants, trends and breaks count as permanent; seasons and the outliers that `adjust` removed,
    as transitory. `Inference.decompose` returns one; the constructor is not public.

    Attributes
    ----------
    permanent, transitory : DataFrame
        By date and series. They add up to the series as you gave them.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.nielsen("C", nobs=300, a=0.5, rng=0).data
    >>> parts = cr.Johansen(data).fit().inference().decompose()
    >>> bool((parts.permanent + parts.transitory - data).abs().max(axis=None) < 1e-9)
    True
    """

    def __init__(self, model: FittedModel, method: Any, notes: list[str]) -> None:
        self._authors, self._notes = _METHODS[_checks.choice(method, "method", _METHODS)], notes
        sample = model.sample
        gaps = _gonzalo_granger(model) if method == "gonzalo_granger" else _beveridge_nelson(model)
        if model.regression.deterministic == "colo":  # a drift that moves has no exact steady state
            gaps -= gaps.mean(axis=0)
        permanent = sample.values - gaps + removed.break_effects(sample)
        self.permanent = pd.DataFrame(permanent, sample.index, sample.columns)
        self.transitory = pd.DataFrame(observed(sample) - permanent, sample.index, sample.columns)
        self._names = sample.names

    def __repr__(self) -> str:
        rows, p = self.permanent.shape
        return f"<PermanentTransitory: {p} series, {rows:,} rows; {self._authors}>"

    def summary(self) -> Summary:
        """Return the size of each part, and the transitory part at the last date."""
        permanent, transitory = self.permanent.to_numpy(), self.transitory.to_numpy()
        rows = {
            "Changes in the series": np.diff(permanent + transitory, axis=0).std(axis=0),
            "Changes in the permanent part": np.diff(permanent, axis=0).std(axis=0),
            "Transitory part": transitory.std(axis=0),
        }
        last = pd.DataFrame(
            [permanent[-1], transitory[-1]], ["Permanent", "Transitory"], self._names
        )
        spread = pd.DataFrame(list(rows.values()), list(rows), self._names)
        tables = [Table("Standard deviations", spread), Table("The parts at the last date", last)]
        verdict = f"The decomposition is {self._authors}'s."
        return Summary("Permanent and transitory parts", verdict, tables, self._notes)

    def plot(self, fig: Figure | None = None, *, columns: Any = None) -> Figure:
        """Plot each series (all, or those in `columns`) with its permanent part, and the rest."""
        title = f"Permanent and transitory parts ({self._authors})"
        return plots.parts(
            select(self.permanent, columns), select(self.transitory, columns), title, fig
        )
