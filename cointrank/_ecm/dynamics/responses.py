"""Impulse responses, with bootstrap bands."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cointrank._display import dynamics as plots
from cointrank._display.summary import Summary
from cointrank._ecm import bias, intervals, resampling
from cointrank._ecm.dynamics import frames
from cointrank._ecm.dynamics.horizons import MOST_CELLS, checked_horizon, finite
from cointrank._ecm.dynamics.shocks import Shocks
from cointrank._ecm.model import FittedModel, iterate
from cointrank._ecm.resampling import Bootstrap
from cointrank._feedback import progress_bar
from cointrank._input.labels import label
from cointrank._numerics import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_RESPONSES = 2_000_000_000  # over all draws: some minutes of sorting
_CELLS_AT_ONCE = 2_000_000


def responses(model: FittedModel, periods: int, impact: Array) -> Array:
    """Return the responses by horizon, series and shock, unless they overflow."""
    with np.errstate(over="ignore", invalid="ignore"):
        values = model.ma_rep(periods, impact)
        finite(np.square(values), "periods")
    return values


class ImpulseResponses:
    r"""The response of each series' level to a shock of one standard deviation.

    .. math:: \Theta_h = \Phi_h B,

    for the moving-average matrices :math:`\Phi_h` and the shocks' effects on impact B.
    `Inference.irf` returns one; the constructor is not public.

    Attributes
    ----------
    frame : DataFrame
        A row for each horizon from 0, and columns (shock, response), in the series' units.

    Examples
    --------
    >>> import cointrank as cr
    >>> from statsmodels.datasets import danish_data
    >>> data = danish_data.load().data[["lrm", "lry", "ibo", "ide"]]
    >>> inf = cr.Johansen(data, deterministic="ci", seasons=4).fit(1, rank=1).inference()
    >>> irf = inf.irf(8)
    >>> irf.frame["ibo"].loc[8, "lrm"].round(3).item()
    -0.039
    >>> irf.conf_int()["ibo", "lrm"].shape
    (9, 2)
    """

    def __init__(
        self,
        model: FittedModel,
        periods: Any,
        shocks: Shocks,
        bootstrap: Bootstrap,
        notes: list[str],
    ) -> None:
        cells = model.sample.width**2
        periods = checked_horizon(periods, "periods", 0, cells)
        if (count := bootstrap.draws * (periods + 1) * cells) > _MOST_RESPONSES:
            raise ValueError(
                f"The bands would take {count:.0e} responses, and the limit is "
                f"{_MOST_RESPONSES:.0e}. Use fewer periods, draws or series."
            )
        self._model, self._shocks, self._bootstrap, self._notes = model, shocks, bootstrap, notes
        self._values = responses(model, periods, shocks.impact(model))
        self.frame = self._labelled(self._values)

    def __repr__(self) -> str:
        periods, p, _ = self._values.shape
        return f"<ImpulseResponses: {p} series, horizons 0 to {periods - 1}>"

    def _labelled(self, values: Array) -> pd.DataFrame:
        index, series = frames.horizon_index(0, len(values) - 1), self._model.sample.columns
        return frames.by_pairs(
            values.swapaxes(1, 2), index, self._shocks.names, series, ["shock", "response"]
        )

    @cached_property
    def _draws(self) -> tuple[Array, Array]:
        """Each draw's dynamics and impact, which take far less memory than its responses."""
        model, draws = self._model, self._bootstrap.draws
        if (cells := draws * (model.dynamics.size + model.sigma_u.size)) > MOST_CELLS:
            raise ValueError(
                f"The draws would take {cells:,} numbers, and the limit is {MOST_CELLS:,}. Use "
                "fewer draws, lags or series."
            )
        refits = bias.corrected_draws(model, self._bootstrap)
        dynamics, impact = zip(*((x.dynamics, self._shocks.impact(x)) for x in refits), strict=True)
        return np.concatenate(dynamics), np.concatenate(impact)

    def _limits(self, alpha: Any) -> Array:
        """Return the lower and the upper quantiles of the draws' responses."""
        alpha = intervals.checked_alpha(alpha)
        self._bootstrap.require_resolution(alpha / 2, f"alpha / 2 = {alpha / 2}")
        (dynamics, impact), (count, p, _) = self._draws, self._values.shape
        state = np.concatenate([0 * impact] * self._model.regression.lags + [impact], axis=1)
        step, quantiles = max(_CELLS_AT_ONCE // impact.size, 1), []
        with progress_bar(count, "Bands") as bar, np.errstate(over="ignore", invalid="ignore"):
            for first in range(0, count, step):
                paths = iterate(dynamics, state, size := min(step, count - first))
                block = paths[:, state.shape[1] - p : -p].reshape(len(paths), size, p, -1)
                quantiles.append(resampling.quantile(block, [alpha / 2, 1 - alpha / 2]))
                state = paths[:, -state.shape[1] :]
                bar.update(size)
        return finite(np.concatenate(quantiles, axis=1), "periods")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return bootstrap bands that cover each response with probability 1 - `alpha`.

        Each draw resamples the residuals and refits the whole model under its restrictions, with
        the rank and lags fixed. The bands are percentiles of draws that are corrected for bias
        (Kilian 1998), so they need not be centred on `frame`. They are pointwise. The draws are
        made when first needed, and kept.

        Returns
        -------
        DataFrame
            Like `frame`, with a last column level of "lower" and "upper".
        """
        lower, upper = self._limits(alpha).swapaxes(2, 3).reshape(2, len(self._values), -1)
        return intervals.between(self._labelled(self._values), lower, upper, levels=2)

    def summary(self, horizons: Any = None) -> Summary:
        """Return a panel for each shock, at a few horizons or those in the list `horizons`."""
        index, series = frames.horizon_index(0, len(self._values) - 1), self._model.sample.columns
        tables = [
            frames.horizon_table(
                f"Responses to the shock {label(name)!r}",
                self._values[..., j],
                index,
                series,
                horizons,
            )
            for j, name in enumerate(self._shocks.names)
        ]
        verdict = f"Responses of the levels to one standard deviation. {self._shocks.sentence}"
        return Summary("Impulse responses", verdict, tables, self._notes)

    def plot(
        self,
        fig: Figure | None = None,
        *,
        shocks: Any = None,
        columns: Any = None,
        alpha: float | None = 0.05,
    ) -> Figure:
        """Plot a grid with a row for each series and a column for each shock.

        Parameters
        ----------
        fig : Figure, optional
            An empty figure to draw on.
        shocks, columns : label or list of labels, optional
            The shocks and the responding series to show. By default, all.
        alpha : float or None
            The bands cover with probability 1 - `alpha`. None draws no bands.
        """
        sample, names = self._model.sample, self._shocks.names
        rows, shown = frames.chosen(sample.columns, columns), frames.chosen(names, shocks)
        plots.require_grid(len(rows), len(shown))
        curves = (
            self._values[None]
            if alpha is None
            else np.vstack([self._values[None], self._limits(alpha)])
        )
        title = "Impulse responses" + (
            "" if alpha is None else f", with {100 * (1 - alpha):g}% bands"
        )
        labels = sample.columns[rows], names[shown], frames.horizon_label(sample)
        return plots.responses(curves[:, :, rows][..., shown], *labels, title, fig)
