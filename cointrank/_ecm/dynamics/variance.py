"""How the variance of forecast errors divides among shocks, and how it fades in the relations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cointrank._display import dynamics as plots
from cointrank._display.summary import Summary
from cointrank._display.words import counted
from cointrank._ecm.dynamics import frames
from cointrank._ecm.dynamics.horizons import checked_horizon
from cointrank._ecm.dynamics.responses import responses
from cointrank._ecm.dynamics.shocks import Shocks
from cointrank._ecm.model import FittedModel
from cointrank._input.labels import select

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class VarianceDecomposition:
    r"""The share of each shock j in the variance of series i's forecast error at horizon h,

    .. math:: \sum_{s<h} \Theta_{s,ij}^2 \Big/ \operatorname{MSE}_{h,ii},

    for the impulse responses :math:`\Theta_s` and the forecast's mean squared error MSE.
    `Inference.fevd` returns one; the constructor is not public.

    Attributes
    ----------
    frame : DataFrame
        A row for each horizon from 1, the impact, and columns (series, shock). A series' shares
        sum to one, except those of generalized shocks, which overlap.

    Examples
    --------
    >>> import cointrank as cr
    >>> inf = cr.Johansen(cr.simulate.nielsen("C", nobs=300, a=0.5, rng=0).data).fit().inference()
    >>> inf.fevd(100, shocks="permanent").frame["y1"].loc[100].round(1).tolist()
    [1.0, 0.0]
    """

    def __init__(self, model: FittedModel, periods: Any, shocks: Shocks, notes: list[str]) -> None:
        self._sample, self._shocks, self._notes = model.sample, shocks, notes
        periods = checked_horizon(periods, "periods", 1, model.sample.width**2)

        def variances(impact: Any) -> Any:
            return np.square(responses(model, periods - 1, impact)).cumsum(axis=0)

        parts = whole = variances(shocks.impact(model))
        if not shocks.orthogonal:
            whole = variances(np.linalg.cholesky(model.sigma_u))
            self._notes = [
                *notes,
                "The shares of generalized shocks overlap, and do not sum to one.",
            ]
        self._shares, self._index = (
            parts / whole.sum(axis=2, keepdims=True),
            frames.horizon_index(1, periods),
        )
        self.frame = frames.by_pairs(
            self._shares, self._index, model.sample.columns, shocks.names, ["series", "shock"]
        )

    def __repr__(self) -> str:
        periods, p, _ = self._shares.shape
        return f"<VarianceDecomposition: {p} series, horizons 1 to {periods}>"

    def summary(self, horizons: Any = None) -> Summary:
        """Return a panel for each series, at a few horizons or those in the list `horizons`."""
        tables = [
            frames.horizon_table(
                f"Shares of the shocks in {name!r}",
                self._shares[:, i],
                self._index,
                self._shocks.names,
                horizons,
            )
            for i, name in enumerate(self._sample.names)
        ]
        return Summary(
            "Forecast error variance decomposition", self._shocks.sentence, tables, self._notes
        )

    def plot(self, fig: Figure | None = None, *, columns: Any = None) -> Figure:
        """Plot the shares of all series, or those in `columns`: stacked, if they sum to one."""
        sample, rows = self._sample, frames.chosen(self._sample.columns, columns)
        labels = sample.columns[rows], self._shocks.names, frames.horizon_label(sample)
        return plots.variance_shares(self._shares[:, rows], *labels, self._shocks.orthogonal, fig)


class PersistenceProfile:
    r"""How fast each relation b recovers from a shock to the whole system (Pesaran and Shin 1996):

    .. math:: b' \Phi_h \Omega \Phi_h' b \,/\, b' \Omega b.

    Here :math:`\Phi_h` is the moving-average matrix at horizon h. The profile starts at 1, may
    overshoot, and tends to 0. It needs no identified shocks, but depends on how several relations
    are identified. `Inference.persistence_profile` returns one; the constructor is not public.

    Attributes
    ----------
    frame : DataFrame
        A row for each horizon from 0, and a column for each relation.

    Examples
    --------
    >>> import cointrank as cr
    >>> inf = cr.Johansen(cr.simulate.nielsen("C", nobs=300, a=0.5, rng=0).data).fit().inference()
    >>> inf.persistence_profile(12).frame.loc[[0, 12], "y1"].round(2).tolist()
    [1.0, 0.0]
    """

    def __init__(
        self, model: FittedModel, periods: Any, relations: pd.Index, notes: list[str]
    ) -> None:
        p, self._notes, self._xlabel = model.sample.width, notes, frames.horizon_label(model.sample)
        periods = checked_horizon(periods, "periods", 0, p**2)
        paths = model.beta[:p].T @ responses(model, periods, np.linalg.cholesky(model.sigma_u))
        variance = np.square(paths).sum(axis=2)
        self.frame = pd.DataFrame(
            variance / variance[0], frames.horizon_index(0, periods), relations
        )

    def __repr__(self) -> str:
        periods, rank = self.frame.shape
        return f"<PersistenceProfile: {counted(rank, 'relation')}, horizons 0 to {periods - 1}>"

    def summary(self, horizons: Any = None) -> Summary:
        """Return the profiles at a few horizons, or those in the list `horizons`."""
        frame = self.frame
        table = frames.horizon_table(
            "Profile of each relation", frame.to_numpy(), frame.index, frame.columns, horizons
        )
        verdict = (
            "The variance that a shock to the whole system leaves in each relation, relative to "
            "its impact."
        )
        return Summary("Persistence profiles", verdict, [table], self._notes)

    def plot(self, fig: Figure | None = None, *, columns: Any = None) -> Figure:
        """Plot the profiles of all relations, or those in `columns`."""
        return plots.profiles(select(self.frame, columns), self._xlabel, fig)
