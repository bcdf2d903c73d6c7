"""Plots of labelled data. Matplotlib is imported on first use."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cointrank._input import dates, labels
from cointrank._numerics import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RELATION, TREND, GUIDE = "C0", "0.45", "C3"
MAX_PANELS = 64
_LEAST_PVALUE = 1e-4


def text(label: Any, width: int = 28) -> str:
    """Return a label that matplotlib prints as it is, on at most two lines."""
    label = str(label)
    if len(label) > 2 * width:  # long names often differ only at one end
        label = f"{label[: width - 1]}…{label[-width:]}"
    return textwrap.fill(label, width + 2).replace("$", r"\$")


def require_legible(count: int) -> None:
    """Refuse more panels than a page can show, or none."""
    if not 0 < count <= MAX_PANELS:
        raise ValueError(
            f"A plot shows 1 to {MAX_PANELS} series, not {count}. Choose some with columns=[...]."
        )


def _figure(size: tuple[float, float]) -> Figure:
    import matplotlib.pyplot as plt

    return plt.figure(figsize=size, layout="constrained")


def single(ax: Axes | None, size: tuple[float, float] = (7, 4)) -> tuple[Any, Any]:
    """Return the figure and the axes to draw on."""
    if ax is None:
        ax = _figure(size).subplots()
    elif not hasattr(ax, "plot"):
        raise TypeError(f"ax must be a matplotlib Axes; got {type(ax).__name__}.")
    return ax.figure, ax


def grid(
    fig: Figure | None,
    count: int,
    columns: int | None = None,
    cell: tuple[float, float] | None = None,
) -> tuple[Figure, list[Any]]:
    """Return the figure and `count` panels that share their horizontal axis."""
    require_legible(count)
    columns = columns or (1 if count <= 4 else 2 if count <= 10 else 3 if count <= 21 else 5)
    rows = math.ceil(count / columns)
    width, height = cell or (max(7.5 / columns, 3), 1.55)
    if fig is None:
        fig = _figure((width * columns, max(height * rows + 0.6, 3)))
    elif not hasattr(fig, "subplots"):
        raise TypeError(f"fig must be a matplotlib Figure; got {type(fig).__name__}.")
    axes = list(fig.subplots(rows, columns, sharex=True, squeeze=False).flat)
    for i, ax in enumerate(axes):
        ax.tick_params(labelsize=8, labelbottom=i >= count - columns)
        ax.yaxis.get_offset_text().set_size(8)
        if i >= count:
            ax.remove()
    return fig, axes[:count]


def whole_numbers(*axes: Any) -> None:
    """Put ticks on integers only."""
    from matplotlib.ticker import MaxNLocator

    for axis in axes:
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def timeline(index: pd.Index, ax: Any) -> Array:
    """Return horizontal positions for the rows, and give `ax` ticks that suit them."""
    import matplotlib.dates as mdates

    # Codes such as 199912 leap at each new year, so they are drawn as the dates they stand for.
    coded = index.dtype.kind in "fiu" and dates.months_per_row(index) != 12
    if coded and (times := dates.calendar(index)) is not None and times.is_unique:
        index = times
    if dates.is_dated(index):
        locator = mdates.AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))
        return dates.timestamps(index).tz_localize(None).to_numpy()
    if index.dtype.kind in "fiu" and index.is_monotonic_increasing:
        return index.to_numpy(dtype=float)
    ticks = np.unique(np.linspace(0, len(index) - 1, 4).round().astype(int))
    ax.set_xticks(ticks, [text(labels.label(index[i]), 12) for i in ticks])
    return np.arange(len(index))


def _dots(ax: Any, x: Array, y: Array, filled: Array, names: tuple[str, str]) -> None:
    """Draw the `filled` points as dots and the rest as rings, which differ in grey too."""
    for rows, color, face, name in (
        (~filled, TREND, "none", names[0]),
        (filled, RELATION, RELATION, names[1]),
    ):
        if rows.any():
            ax.plot(x[rows], y[rows], "o", color=color, markerfacecolor=face, label=name)


def series(
    frame: pd.DataFrame, stationary: Iterable[bool], title: str, fig: Figure | None
) -> Figure:
    """Draw each column over time, in a panel of its own."""
    fig, axes = grid(fig, max(frame.shape[1], 1))
    time = timeline(frame.index, axes[0])
    for ax, (name, values), relation in zip(axes, frame.items(), stationary, strict=False):
        ax.plot(time, values.to_numpy(), color=RELATION if relation else TREND, linewidth=0.8)
        if relation:
            ax.axhline(values.mean(), color="k", linewidth=0.5)
        ax.set_title(text(name, 40), fontsize=9)
    if not frame.shape[1]:
        axes[0].text(0.5, 0.5, "The rank is 0: there are no relations.", ha="center")
        axes[0].set_axis_off()
    fig.suptitle(title)
    return fig


def eigenvalues(values: Array, relation: Array, ax: Axes | None) -> Figure:
    """Draw the eigenvalues on a log scale, with the cut between trends and relations."""
    fig, ax = single(ax)
    position = np.arange(1, len(values) + 1)
    _dots(ax, position, values, relation, ("common trends", "relations"))
    for cut in np.flatnonzero(np.diff(relation)):
        ax.axvline(cut + 1.5, color=GUIDE, linestyle="--", label="cut")
    ax.set_yscale("log" if values.max() > 10 * values.min() > 0 else "linear")
    ax.set(xlabel="Component", ylabel="Eigenvalue", title=f"Eigenvalues: rank {relation.sum()}")
    whole_numbers(ax.xaxis)
    ax.legend()
    return fig


def correlations(values: Array, names: Sequence[Any], nobs: int, fig: Figure | None) -> Figure:
    """Draw a grid of correlograms; ``values[lag, i, j]`` relates i to j `lag` rows earlier.

    All share one set of axes, cut into cells, which stays quick with 900 of them.
    """
    from matplotlib.collections import LineCollection

    lags, p, _ = values.shape
    side = float(np.clip(1.3 * p + 1.5, 5, 14))
    fig, (ax,) = grid(fig, 1, 1, (side, side - 0.6))
    lag, row, column = np.indices(values.shape)
    x, base = column + 0.08 + 0.84 * lag / max(lags - 1, 1), row + 0.5
    bars = np.stack([x, base, x, base - 0.44 * values], axis=-1).reshape(-1, 2, 2)
    colors = np.where((row == column).ravel(), RELATION, TREND)
    ax.add_collection(
        LineCollection(list(bars), colors=colors, linewidths=min(35 * side / p / lags, 2))
    )
    band = 0.44 * 1.96 / math.sqrt(nobs)
    for i in range(p):
        ax.axhspan(i + 0.5 - band, i + 0.5 + band, color=GUIDE, alpha=0.2, linewidth=0)
    ax.hlines(range(p + 1), 0, p, color="0.8", linewidth=0.6)
    ax.vlines(range(p + 1), 0, p, color="0.8", linewidth=0.6)
    shown, size = [text(name, 16) for name in names], 9 if p <= 30 else 6
    ax.set_xticks(np.arange(p) + 0.5, shown, rotation=90 if p > 6 else 0, fontsize=size)
    ax.set_yticks(np.arange(p) + 0.5, shown, fontsize=size)
    ax.set(xlim=(0, p), ylim=(p, 0))
    ax.set_title(f"Correlation of row with column at lags 0 to {lags - 1}")
    ax.set_xlabel("Each cell spans -1 to 1. Shaded: the 95% band of white noise.", fontsize=9)
    return fig


def rank_test(frame: pd.DataFrame, signif: float, ax: Axes | None) -> Figure:
    """Draw the statistics against their critical values, as a ratio if they span a wide range."""
    fig, ax = single(ax)
    statistic, critical = frame["statistic"].to_numpy(), frame["critical_value"].to_numpy()
    ylabel = "Statistic"
    if critical.max() > 10 * critical.min() > 0 and len(frame) > 6:
        statistic, critical, ylabel = (
            statistic / critical,
            critical**0,
            "Statistic / critical value",
        )
    rejected, ranks = frame["pvalue"].to_numpy() < signif, frame.index.to_numpy()
    ax.plot(ranks, critical, "_--", color=GUIDE, label=f"{100 * signif:g}% critical value")
    _dots(ax, ranks, statistic, rejected, ("not rejected", "rejected"))
    ax.set(xlabel="Null rank", ylabel=ylabel, title="Rank tests")
    whole_numbers(ax.xaxis)
    ax.legend()
    return fig


def criterion(frame: pd.DataFrame, chosen: tuple[int, int], ax: Axes | None) -> Figure:
    """Draw a criterion against the rank, with a line for each lag."""
    from matplotlib import colormaps

    fig, ax = single(ax)
    colors = colormaps["viridis"](np.linspace(0, 0.9, frame.shape[1]))
    for i, ((lag, values), color) in enumerate(zip(frame.items(), colors, strict=True)):
        name = None if i % math.ceil(frame.shape[1] / 10) else f"k = {lag}"
        ax.plot(frame.index, values.to_numpy(), ".-", color=color, label=name)
    ax.plot(chosen[0], frame.loc[chosen], "*", color=GUIDE, markersize=14, label="chosen")
    ax.set(xlabel="Rank", ylabel="Criterion", title="Criterion by rank and lagged differences k")
    whole_numbers(ax.xaxis)
    ax.legend(fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
    return fig


def periodograms(
    observed: pd.DataFrame, fitted: pd.DataFrame, memory: pd.Series, fig: Figure | None
) -> Figure:
    """Draw each log periodogram with its fitted line; the index holds log frequencies."""
    count = observed.shape[1]
    fig, axes = grid(fig, count, min(math.ceil(math.sqrt(count)), 5))
    for ax, name in zip(axes, observed, strict=True):
        ax.plot(observed.index, observed[name].to_numpy(), ".", color=TREND, markersize=3)
        ax.plot(fitted.index, fitted[name].to_numpy(), color=GUIDE)
        ax.set_title(f"{text(name)}: d = {memory[name]:.2f}", fontsize=9)
    fig.supxlabel("Log frequency", fontsize=10)
    fig.supylabel("Log periodogram of the differences", fontsize=10)
    return fig


def memory(frame: pd.DataFrame, groups: Sequence[int], ax: Axes | None) -> Figure:
    """Draw memory estimates with 95% intervals, in a colour for each group of neighbours."""
    fig, ax = single(ax)
    edges = np.cumsum([0, *groups])
    for k, (first, stop) in enumerate(zip(edges[:-1], edges[1:], strict=True)):
        group, color = frame.iloc[first:stop], f"C{k - 1}" if k else TREND
        name = f"subspace {k}" if k else "common trends"
        position = np.arange(first, stop) + 1
        style = {"fmt": "osD^v"[k % 5], "color": color, "markerfacecolor": color if k else "w"}
        ax.errorbar(position, group["d"], 1.96 * group["se"], label=name, **style)
        ax.hlines(group["d"].mean(), first + 0.6, stop + 0.4, color=color, linestyle=":")
    ax.set(xlabel="Component", ylabel="Memory d", title="Memory, with 95% intervals")
    whole_numbers(ax.xaxis)
    ax.legend()
    return fig


def windows(frame: pd.DataFrame, signif: float | None, fig: Figure | None) -> Figure:
    """Draw rank, p-value and distance by the last date of each window."""
    titles = {
        "rank": "Rank",
        "pvalue": "P-value of rank 0",
        "distance": "D1 to the full-sample space",
    }
    shown = [name for name in titles if name == "rank" or frame[name].notna().any()]
    fig, axes = grid(fig, len(shown), 1, (7.5, 1.8))
    time = timeline(frame.index, axes[0])
    for ax, name in zip(axes, shown, strict=True):
        values = frame[name].to_numpy(dtype=float, na_value=np.nan)
        if name == "pvalue":
            values = np.maximum(values, _LEAST_PVALUE)
            ax.set(yscale="log", ylim=(_LEAST_PVALUE / 2, 2))
            ax.set_yticks([_LEAST_PVALUE, 0.01, 1], [f"≤{_LEAST_PVALUE}", "0.01", "1"])
            ax.minorticks_off()
        ax.plot(
            time, values, ".-", markersize=2, drawstyle="steps-post" if name == "rank" else None
        )
        ax.set_title(titles[name], fontsize=10, loc="left")
        if name == "distance":
            ax.set_ylim(-0.03, 1.03)
        if name == "pvalue" and signif:
            ax.axhline(signif, color=GUIDE, linestyle="--", linewidth=0.8)
    whole_numbers(axes[0].yaxis)
    axes[0].set_ylim(-0.3, max(axes[0].get_ylim()[1], 1.3))
    axes[-1].set_xlabel("End of the window", fontsize=9)
    if (failed := frame["rank"].isna().to_numpy()).any():
        axes[0].plot(time[failed], np.zeros(failed.sum()), "x", color=GUIDE, label="failed")
        axes[0].legend(fontsize=8)
    return fig


def boxes(groups: dict[str, Array], xlabel: str, ax: Axes | None) -> Figure:
    """Draw a horizontal box for each group."""
    import matplotlib

    fig, ax = single(ax, (7.5, max(0.4 * len(groups) + 1, 2.5)))
    recent = matplotlib.__version_info__ >= (3, 10)
    sideways = {"orientation": "horizontal"} if recent else {"vert": False}
    ax.boxplot(list(groups.values()), flierprops={"markersize": 3}, widths=0.6, **sideways)
    ax.set_yticks(range(1, len(groups) + 1), [text(name, 44) for name in groups], fontsize=9)
    ax.invert_yaxis()
    ax.set_xlabel(xlabel)
    return fig
