"""Plots of what a fitted model implies, drawn to stay legible in grey."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cointrank._display.plots import (
    MAX_PANELS,
    RELATION,
    grid,
    require_legible,
    text,
    timeline,
    whole_numbers,
)
from cointrank._input.labels import label
from cointrank._numerics import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FAN = {0.95: 0.15, 0.8: 0.3, 0.5: 0.5}  # each interval's coverage, and its shade
_MOST_DATES = 5000  # of stacked areas; more cannot be seen, and take minutes to draw


def legend_below(fig: Any, handles: dict[str, Any], ncols: int = 0) -> None:
    """Put a legend under the figure, in `ncols` columns or else as many as fit."""
    where = "outside lower center" if fig.get_constrained_layout() else "lower center"
    ncols = ncols or min(len(handles), max(int(fig.bbox.width / fig.dpi / 1.4), 1))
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
    legend_below(fig, legend)
    return fig


def require_grid(rows: int, columns: int) -> None:
    """Refuse more panels than a page can show."""
    if not 0 < rows * columns <= MAX_PANELS:
        raise ValueError(
            f"A plot shows 1 to {MAX_PANELS} responses, not {rows * columns}. Choose some with "
            "shocks=[...] and columns=[...]."
        )


def responses(
    curves: Array, series: pd.Index, shocks: pd.Index, xlabel: str, title: str, fig: Figure | None
) -> Figure:
    """Draw a panel for each series and shock. `curves` holds the estimates, and any two limits."""
    from matplotlib.ticker import MaxNLocator

    rows, columns = curves.shape[2:]
    cell = float(np.clip(7.5 / columns, 1.35, 4.5)), float(np.clip(7 / rows, 1.1, 1.9))
    fig, axes = grid(fig, rows * columns, columns, cell)
    horizons = np.arange(curves.shape[1])
    for (i, j), ax in zip(np.ndindex(rows, columns), axes, strict=True):
        if j:
            ax.sharey(axes[i * columns])
        estimate, *limits = curves[:, :, i, j]
        ax.plot(
            horizons, estimate, color="k", linewidth=1.2, marker="." if len(horizons) < 3 else ""
        )
        if limits:
            ax.fill_between(horizons, *limits, color=_tint(0.3), linewidth=0)
        ax.axhline(0, color="0.3", linewidth=0.5)
        ax.margins(x=0)
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 4, 5, 6, 10]))
        if j:
            ax.tick_params(labelleft=False)
        else:
            ax.yaxis.set_major_locator(MaxNLocator(4))
            ax.set_ylabel(text(label(series[i]), 16), fontsize=9)
        if not i:
            ax.set_title(f"Shock: {text(label(shocks[j]), int(11 * cell[0]))}", fontsize=9)
    fig.align_ylabels(axes[::columns])
    fig.supxlabel(xlabel, fontsize=9)
    fig.suptitle(title)
    return fig


def _fills(count: int) -> list[dict[str, Any]]:
    """Return fills from dark to light. Every other one is hatched, if shades alone would not do."""
    hatches = cycle(["", "////", "", "....", "", "\\\\\\\\", "", "xxxx"] if count > 3 else [""])
    shades = np.linspace(1, 0.15, count)
    return [
        {
            "facecolor": _tint(shade) * (1 - 0.4 * shade),
            "hatch": hatch,
            "linewidth": 0,
            "edgecolor": "w" if shade > 0.6 else "0.25",
        }
        for shade, hatch in zip(shades, hatches, strict=False)
    ]


def _lines(count: int) -> list[dict[str, Any]]:
    dashes, markers = ["-", "--", ":", "-."], ["", "o", "s", "^"]
    return [
        {
            "color": f"C{i}",
            "linestyle": dashes[i % 4],
            "marker": markers[i // 4 % 4],
            "markersize": 3,
            "markevery": 0.1,
        }
        for i in range(count)
    ]


def _names(labels: pd.Index) -> list[str]:
    return [text(label(name), 20) for name in labels]


def variance_shares(
    shares: Array,
    series: pd.Index,
    shocks: pd.Index,
    xlabel: str,
    stacked: bool,
    fig: Figure | None,
) -> Figure:
    """Draw a panel for each series, from `shares` by horizon, series and shock."""
    columns = min(len(series), 2 if len(series) in (2, 4) else 3 if len(series) < 10 else 5)
    fig, axes = grid(fig, len(series), columns, (max(7.5 / columns, 2), 2))
    horizons, legend = np.arange(1, len(shares) + 1), {}
    for ax, name, panel in zip(axes, _names(series), shares.transpose(1, 2, 0), strict=True):
        bottoms = panel.cumsum(axis=0) - panel
        for j, shock in enumerate(_names(shocks)):
            if stacked:
                edges, fill = np.append(horizons, len(shares) + 1) - 0.5, _fills(len(shocks))[j]
                legend[shock] = ax.stairs(
                    bottoms[j] + panel[j], edges, baseline=bottoms[j], fill=True, **fill
                )
            else:
                (legend[shock],) = ax.plot(horizons, panel[j], **_lines(len(shocks))[j])
        ax.set(ylim=(0, 1), xlim=(0.5, len(shares) + 0.5))
        ax.set_title(name, fontsize=9)
        whole_numbers(ax.xaxis)
    for ax in axes[-columns:]:
        ax.set_xlabel(xlabel, fontsize=9)
    fig.suptitle("Shares of the shocks in the forecast error variance")
    legend_below(fig, legend)
    return fig


def profiles(frame: pd.DataFrame, xlabel: str, fig: Figure | None) -> Figure:
    """Draw each relation's persistence profile."""
    require_legible(frame.shape[1])
    fig, (ax,) = grid(fig, 1, 1, (6.5, 3.2))
    legend = {}
    for name, values, style in zip(
        _names(frame.columns), frame.to_numpy().T, _lines(frame.shape[1]), strict=True
    ):
        (legend[name],) = ax.plot(frame.index, values, **style)
    ax.set(xlabel=xlabel, ylabel="Variance, relative to the impact", ylim=(0, None))
    ax.margins(x=0)
    whole_numbers(ax.xaxis)
    fig.suptitle("Persistence profiles of the relations")
    legend_below(fig, legend)
    return fig


def contributions(
    parts: Array, index: pd.Index, series: pd.Index, shocks: pd.Index, fig: Figure | None
) -> Figure:
    """Stack the positive contributions above zero, and the negative ones below."""
    fig, axes = grid(fig, len(series))
    thinned = slice(None, None, len(index) // _MOST_DATES + 1)
    time, legend = timeline(index, axes[0])[thinned], {}
    for ax, name, values in zip(
        axes, _names(series), parts[thinned].transpose(1, 2, 0), strict=True
    ):
        for side in np.maximum(values, 0), np.minimum(values, 0):
            for shock, top, size, fill in zip(
                _names(shocks), side.cumsum(axis=0), side, _fills(len(shocks)), strict=True
            ):
                legend[shock] = ax.fill_between(time, top - size, top, step="mid", **fill)
        (legend["series less baseline"],) = ax.plot(
            time, values.sum(axis=0), color="k", linewidth=1
        )
        ax.axhline(0, color="k", linewidth=0.4)
        ax.margins(x=0)
        ax.set_title(name, fontsize=9)
    fig.suptitle("Historical decomposition: what each shock has contributed")
    legend_below(fig, legend)
    return fig


def parts(
    permanent: pd.DataFrame, transitory: pd.DataFrame, title: str, fig: Figure | None
) -> Figure:
    """Draw each series with its permanent part, and beside it the transitory part."""
    require_legible(2 * permanent.shape[1])
    fig, axes = grid(fig, 2 * permanent.shape[1], 2, (4.2, 1.55))
    time, legend = timeline(permanent.index, axes[0]), {}
    for i, name in enumerate(_names(permanent.columns)):
        trend, gap = permanent.iloc[:, i].to_numpy(), transitory.iloc[:, i].to_numpy()
        left, right = axes[2 * i : 2 * i + 2]
        (legend["series"],) = left.plot(time, trend + gap, color=_tint(0.5), linewidth=2)
        (legend["permanent part"],) = left.plot(time, trend, color="k", linewidth=0.7)
        right.plot(time, gap, color=RELATION, linewidth=0.9)
        right.axhline(0, color="k", linewidth=0.5)
        left.set_title(name, fontsize=9)
        right.set_title(f"{name}: transitory part", fontsize=9)
    fig.suptitle(title)
    legend_below(fig, legend)
    return fig
