"""The plot of the tests of stability, in black and grey."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from cointrank._display.dynamics import legend_below
from cointrank._display.plots import grid, text, timeline
from cointrank._input.labels import label
from cointrank._numerics import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Test(NamedTuple):
    """A statistic by row of the sample, and the critical value and p-value of its maximum."""

    title: str
    path: pd.Series
    critical: float
    pvalue: float


def _heading(ax: Any, left: str, right: str = "") -> None:
    ax.set_title(left, fontsize=9, loc="left")
    ax.set_title(right, fontsize=8, loc="right")


def stability(
    resid: pd.Series, eigenvalues: Array, tests: list[Test], level: float, fig: Figure | None
) -> Figure:
    """Draw a relation and the eigenvalues over the tests. The last test is of a breakdown."""
    fig, (top, second, *rest) = grid(fig, 2 + len(tests), 1, (7, 1.35))
    time, end = timeline(resid.index, top), tests[-1]
    top.plot(time, resid.to_numpy(), color="k", linewidth=0.7)
    if broken := end.pvalue < level:
        top.axvspan(time[end.path.idxmax()], time[-1], color="0.85", linewidth=0, zorder=0)
    _heading(
        top,
        f"Equilibrium error of {text(label(resid.name), 36)}",
        "Estimated before the shaded breakdown" if broken else "",
    )
    for values, style in zip(eigenvalues.T, cycle(["-", "--", ":", "-."])):
        second.plot(time[tests[0].path.index], values, style, color="k", linewidth=1)
    second.set_ylim(bottom=0)
    _heading(second, "Eigenvalues of the sample up to each date")
    for ax, test in zip(rest, tests, strict=True):
        peak, path = test.path.idxmax(), test.path.clip(lower=0)
        ax.plot(time[path.index], path.to_numpy(), color="k", linewidth=1)
        line = ax.axhline(test.critical, color="0.45", linestyle="--", linewidth=0.9)
        outcome = f"p-value {test.pvalue:.3f}"
        if test.pvalue < level:
            ax.plot(time[peak], path[peak], "o", color="k", markersize=4)
            outcome += f", peak at {text(label(resid.index[peak]))}"
        ax.set_ylim(np.array([-0.08, 1.15]) * max(path.max(), test.critical, 1e-9))  # 0 must show
        _heading(ax, test.title, outcome)
    legend_below(fig, {f"{level:.0%} critical value": line})
    fig.suptitle("Stability of the relations")
    return fig
