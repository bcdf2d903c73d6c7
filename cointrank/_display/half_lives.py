"""The picture of half-lives and their intervals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cointrank._display.plots import GUIDE, RELATION, TREND, single, whole_numbers
from cointrank._numerics import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def intervals(lives: Array, rank: int, span: float, unit: str, ax: Axes | None) -> Figure:
    """Draw rows of (estimate, lower, upper) on a log scale that ends at the sample's `span`."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    fig, ax = single(ax, (7, min(1.8 + 0.35 * len(lives), 6)))
    least = min(lives[lives > 0].min(initial=span) / 1.5, span / 20)
    estimate, lower, upper = np.clip(lives, least, span).T
    place = np.arange(1, len(lives) + 1)
    for rows, color, face, name in (
        (place <= rank, RELATION, RELATION, "relation"),
        (place > rank, TREND, "white", "not shown to revert"),
    ):
        if rows.any():
            ax.hlines(place[rows], lower[rows], upper[rows], color=color)
            finite, endless = rows & (estimate < span), rows & (upper == span)
            ax.plot(estimate[finite], place[finite], "o", color=color, mfc=face, label=name)
            ax.plot(upper[endless], place[endless], ">", color=color, clip_on=False)
    if rank < len(lives) and lower[rank] > least:
        band = [least, lower[rank]], rank + 0.5, len(lives) + 0.5
        ax.fill_between(*band, color=GUIDE, alpha=0.12, linewidth=0, label="ruled out")
    ax.set(xscale="log", xlim=(least, span), ylim=(len(lives) + 0.5, 0.5))
    ax.set(xlabel=f"Half-life in {unit}", ylabel="Combination", title="Half-lives, with 90% limits")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 2000 * least else (1,)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,.10g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    whole_numbers(ax.yaxis)
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.5, ncols=3, frameon=False
    )
    return fig
