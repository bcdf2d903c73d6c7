"""The plot of series before and after an adjustment."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from cointrank._display.dynamics import legend_below
from cointrank._display.plots import GUIDE, RELATION, grid, text, timeline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = {"outlier": "o", "transitory": "v", "shift": "s", "bend": "D"}


def before_and_after(
    before: pd.DataFrame,
    after: pd.DataFrame,
    marks: list[list[tuple[int, str]]],
    fig: Figure | None,
) -> Figure:
    """Draw each series in a panel, with a marker for each of its events' rows and kinds."""
    fig, axes = grid(fig, before.shape[1])
    time, legend = timeline(before.index, axes[0]), {}
    for i, (ax, events) in enumerate(zip(axes, marks, strict=True)):
        given, adjusted = before.iloc[:, i].to_numpy(), after.iloc[:, i].to_numpy()
        (legend["as given"],) = ax.plot(time, given, color="0.65", linewidth=0.8)
        (legend["adjusted"],) = ax.plot(time, adjusted, color=RELATION, linewidth=0.8)
        for row, kind in events:
            ax.axvline(time[row], color=GUIDE, linewidth=0.5, linestyle=":")
            (legend[kind],) = ax.plot(
                time[row], given[row], _MARKERS[kind], c=GUIDE, ms=5, mfc="none"
            )
        ax.set_title(text(before.columns[i], 40), fontsize=9, loc="right")
    fig.suptitle("Before and after adjustment")
    names = [name for name in ("as given", "adjusted", *_MARKERS) if name in legend]
    legend_below(fig, {name: legend[name] for name in names}, len(names))
    return fig
