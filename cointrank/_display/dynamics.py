"""Plots of what a fitted model implies, drawn to stay legible in grey."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cointrank._display.plots import RELATION, grid, text, timeline
from cointrank._input.labels import label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FAN = {0.95: 0.15, 0.8: 0.3, 0.5: 0.5}  # each interval's coverage, and its shade


def _legend(fig: Any, handles: dict[str, Any], columns: int = 5) -> None:
    where = "outside lower center" if fig.get_constrained_layout() else "lower center"
    ncols = min(len(handles), columns)
    fig.legend(handles.values(), handles, loc=where, ncols=ncols, fontsize=8, frameon=False)


def _tint(shade: float) -> Any:
    """Return the main colour mixed with white: journals' formats often lack transparency."""
    from matplotlib.colors import to_rgb

    return 1 - shade * (1 - np.array(to_rgb(RELATION)))


def fan_chart(
    past: pd.DataFrame, mean: pd.DataFrame, se: pd.DataFrame, fig: Figure | None
) -> Figure:
    """Draw each series, and from its last value on, its forecast within nested intervals."""
    fig, axes = grid(fig, past.shape[1])
    time, legend = timeline(past.index.append(mean.index), axes[0]), {}
    before, after = time[: len(past)], time[len(past) - 1 :]
    for i, ax in enumerate(axes):
        history = past.iloc[:, i].to_numpy()
        centre, spread = np.append(history[-1], mean.iloc[:, i]), np.append(0, se.iloc[:, i])
        (legend["observed"],) = ax.plot(before, history, color="k", linewidth=1)
        (legend["forecast"],) = ax.plot(after, centre, "--", color="k", linewidth=1)
        for coverage, shade in _FAN.items():
            margin = ndtri(0.5 + coverage / 2) * spread
            legend[f"{coverage:.0%} interval"] = ax.fill_between(
                after, centre - margin, centre + margin, color=_tint(shade), linewidth=0
            )
        ax.set_title(text(label(past.columns[i]), 40), fontsize=9)
    fig.suptitle("Forecasts")
    _legend(fig, legend)
    return fig
