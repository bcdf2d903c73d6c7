"""`scan_pairs`: which of many series share a trend."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cointrank import _checks
from cointrank._adjust import seasons, yearly
from cointrank._adjust.removal import seasonal_root_doubts
from cointrank._display import plots
from cointrank._display.settings import Setting
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._display.words import counted
from cointrank._feedback import Note, warn
from cointrank._input.labels import listing
from cointrank._input.read import read
from cointrank._input.sample import Sample
from cointrank._many.gaps import most_lags
from cointrank._many.groups import FEWEST_ROWS, Groups, find_groups, standardised
from cointrank._numerics import Array
from cointrank._numerics.autocov import mean_autocorrelation
from cointrank.nulls._pairs import scores

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAME = 1e-13  # one less the correlation of two series' changes, if only rounding parts them
_NOISY = -0.25  # the changes' autocorrelation, if the noise has half the variance of a shock
_PERSISTENT = 0.15  # a gap's mean autocorrelation over 20 lags; a half-life of 2.5 rows has that
_MOST_ROWS, _RUNNERS_UP, _MOST_NAMES = 20, 3, 12  # in a summary
_MOST_PANELS, _MOST_IN_LEGEND = 12, 6


def _require_distinct_series(sample: Sample) -> None:
    """Refuse a straight line, or a series that repeats another in other units."""
    steps = np.diff(sample.values, axis=0)
    steps -= steps.mean(axis=0)
    products = steps.T @ steps
    norms = np.sqrt(products.diagonal())
    if (straight := norms <= sample.rounding[: sample.width] * np.sqrt(sample.nobs)).any():
        raise ValueError(
            f"Column {listing(sample.names[i] for i in np.flatnonzero(straight))} is a straight "
            "line in time, apart from any seasons. If it counts the dates, make it the index; "
            "otherwise drop it."
        )
    same = np.abs(products / norms / norms[:, None]) > 1 - _SAME
    if len(repeated := np.flatnonzero(same.sum(axis=1) > 1)):
        copies = np.flatnonzero(same[repeated[0]])
        others = [sample.names[i] for i in np.setdiff1d(repeated, copies)]
        raise ValueError(
            f"Columns {listing(sample.names[i] for i in copies)} are duplicates, up to their "
            "units, a constant or a linear trend. Keep one of them."
            + (f" There are duplicates among {listing(others)} too." if others else "")
        )


def _without_seasons(sample: Sample) -> Sample:
    """Remove seasons if any series has them: beyond the lags, they pass for reversion."""
    y, cycles = sample.values, [seasons.Cycle(*sample.season)] if sample.season else []
    doubts = seasonal_root_doubts(sample, *seasons.unit_roots(y, cycles, sample.exog))
    sample = replace(sample, doubts=[*sample.doubts, *doubts]) if doubts else sample
    if (cycle := seasons.detect(y, cycles, sample.exog)) is not None:
        note = f"The series' means in each of {cycle.period} seasons were removed."
        return sample.with_values(y - cycle.pattern(seasons.means(y, cycle, sample.exog)), [note])
    years = None if cycles else yearly.testable_years(sample.index)
    if years is None or (amplitudes := yearly.detect_among_many(y, years)) is None:
        return sample
    return sample.with_values(
        y - yearly.pattern(years, amplitudes), ["A yearly cycle was removed."]
    )


def _noise_doubts(sample: Sample, pairs: pd.DataFrame, groups: list[Any]) -> list[str]:
    """Name the slow groups in which every series is noisy: its changes tend to reverse.

    A few lags cannot absorb such a moving average, and the test then rejects too often (Schwert
    1989). A true group usually has a member that is its trend with no noise.
    """
    names = []
    for members in groups:
        steps = np.diff(sample.values[:, members], axis=0)
        if mean_autocorrelation(steps - steps.mean(axis=0), 1).max() >= _NOISY:
            continue
        pair = pairs[pairs["found"] & pairs["first"].isin(members)].iloc[0]
        gap = sample.values[:, [pair["first"], pair["second"]]] @ [[1], [-pair["ratio"]]]
        if mean_autocorrelation(gap - gap.mean(), min(20, sample.nobs // 4))[0] > _PERSISTENT:
            names += [sample.names[i] for i in members]
    if not names:
        return []
    return [
        Note(
            f"The changes in {listing(names)} tend to reverse, as when levels are measured with "
            "noise. That can pass for a shared trend, so their pairs may be false.",
            "Check each with select_rank, or scan means over several rows.",
        )
    ]


def _ratios_and_half_lives(y: Array, first: Array, second: Array) -> tuple[Array, Array]:
    z, scale = standardised(y)
    sign = np.copysign(1, (z @ z.T)[first, second])

    def of_gaps(products: Array) -> Array:
        cross = products[first, second] + products[second, first]
        return np.asarray(products[first, first] + products[second, second] - sign * cross)

    before, after = z[:, :-1], z[:, 1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        root = np.clip(np.nan_to_num(of_gaps(before @ after.T) / of_gaps(before @ before.T)), 0, 1)
        return sign * scale[first] / scale[second], np.log(2) / np.abs(np.log(root))


def _pairs(sample: Sample, linked: Groups) -> pd.DataFrame:
    """Return a row for each pair, the strongest first, with the series by position."""
    first, second = np.triu_indices(sample.width, 1)
    group = -1 - np.arange(sample.width)
    for number, members in enumerate(linked.groups):
        group[members] = number
    statistic = linked.statistic[first, second]
    pvalue = ndtr(scores(statistic, sample.nobs) + linked.shift)
    pvalue[np.isin(first, linked.stationary) | np.isin(second, linked.stationary)] = 1
    ratio, half_life = _ratios_and_half_lives(sample.values, first, second)
    columns = {"first": first, "second": second, "ratio": ratio, "half_life": half_life}
    columns |= {"statistic": statistic, "pvalue": pvalue, "found": group[first] == group[second]}
    return pd.DataFrame(columns).sort_values(["pvalue", "statistic"], ignore_index=True)


class ScanPairsResults:
    """What `scan_pairs` returns.

    Attributes
    ----------
    pairs : DataFrame
        A row for each pair, the strongest first. The gap is ``first - ratio * second``, and
        `half_life` is that of an AR(1) fitted to it, in rows. `statistic` and `pvalue` test the
        gap for a unit root; the p-value does not allow for the number of pairs. `found` does,
        and says whether the two series are in one group.
    groups : list of lists
        The sets of series that share one trend, the strongest first.
    stationary : list
        The series that look stationary, and so have no trend to share. Their pairs have a p-value
        of 1.
    notes : list of str
        The notes of the summary, warnings first.
    signif : float
        The false discovery rate that was asked for.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.random_walks(500, 6, rng=0).data
    >>> data["noise"] = data["y1"].diff().fillna(0).to_numpy()[::-1]
    >>> res = cr.scan_pairs(data)
    >>> res.groups, res.stationary
    ([], ['noise'])
    """

    def __init__(self, sample: Sample, linked: Groups, signif: float) -> None:
        self._sample, self._shift, self.signif = sample, linked.shift, signif
        self._pairs = pairs = _pairs(sample, linked)
        strongest = pairs.loc[pairs["found"], "first"].drop_duplicates()
        place = {series: i for i, series in enumerate(strongest)}
        self._groups = sorted(linked.groups, key=lambda g: min(place.get(i, np.inf) for i in g))

        labels = sample.columns.to_flat_index()
        self.pairs = pairs.assign(**{end: labels[pairs[end]] for end in ("first", "second")})
        self.groups = [labels[members].tolist() for members in self._groups]
        self.stationary = labels[linked.stationary].tolist()
        self._doubts = [*sample.doubts, *_noise_doubts(sample, pairs, self._groups)]
        self.notes = [*self._doubts, *sample.notes]
        if linked.stationary:
            self.notes.append(
                "These series look stationary, and so have no trend to share: "
                f"{listing(sample.names[i] for i in linked.stationary)}."
            )

    def __repr__(self) -> str:
        groups = f", in {counted(len(self._groups), 'group')}" if self._groups else ""
        count, tested = self._pairs["found"].sum(), counted(len(self._pairs), "pair")
        return f"<ScanPairsResults: {count:,} of {tested}{groups}>"

    def _verdict(self) -> str:
        count, tested = int(self._pairs["found"].sum()), len(self._pairs)
        if not count:
            return Note(
                f"No two of the {self._sample.width} series are found to share a trend. A slow "
                "relation, or one among three or more series, could be missed.",
                "For those, try select_rank.",
            )
        return (
            f"{count:,} of {counted(tested, 'pair')} share{'s' * (count == 1)} a trend, in "
            f"{counted(len(self._groups), 'group')} with {sum(map(len, self._groups))} of the "
            f"{self._sample.width} series."
        )

    def _settings(self) -> dict[str, Any]:
        sample, lags = self._sample, f"1 to {most_lags(self._sample.nobs)}, by Hannan-Quinn"
        settings = {
            **Setting.sample(sample.index, sample.width, sample.dropped),
            "Test": Setting(
                "Dickey-Fuller, weighted for changing variance",
                "Each gap has a constant, and its Dickey-Fuller test is weighted for changing "
                "variance.",
            ),
            "Lagged differences": Setting(lags, "The lagged differences are chosen from {}."),
            "Share of false finds": Setting(
                f"{100 * self.signif:g}%", "The expected share of false finds is held at {}."
            ),
        }
        if self._shift >= 0.005:
            settings["Shift of the null"] = Setting(
                f"{self._shift:.2f} standard deviations",
                "The null distribution is shifted by {}, to fit the unrelated pairs.",
            )
        return settings

    def _group_table(self) -> Table:
        found, rows = self._pairs[self._pairs["found"]], []
        for members in self._groups[:_MOST_ROWS]:
            names = [self._sample.names[i] for i in members]
            if len(names) > _MOST_NAMES:
                names[_MOST_NAMES - 1 :] = [f"{len(names) - _MOST_NAMES + 1} more"]
            half_life = found.loc[found["first"].isin(members), "half_life"].median()
            rows.append({"Size": len(members), "Median half-life": half_life, "Members": names})
        return Table("Groups", pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="Group")))

    def _pair_table(self) -> Table:
        found = self._pairs["found"]
        parts = self._pairs[found][:_MOST_ROWS], self._pairs[~found][:_RUNNERS_UP]
        shown, names = pd.concat(parts), np.array(self._sample.names, dtype=object)
        shown = shown.assign(**{end: names[shown[end]] for end in ("first", "second")})
        shown.columns = ["First", "Second", "Ratio", "Half-life", "t", "p-value", "Found"]
        shown.index = pd.RangeIndex(1, len(shown) + 1, name="Pair")
        # The p-values that decide are too small for fixed decimals, and stars would mislead.
        return Table("Strongest pairs", shown, scientific=("p-value",))

    def summary(self) -> Summary:
        """Return the groups, the strongest pairs found, and the three nearest misses."""
        tables = [Table.of_settings("Specification", self._settings())]
        tables += [self._group_table()] if self._groups else []
        notes = [
            *self.notes,
            "A pair's gap is the first series less the ratio times the second. Half-lives are in "
            "rows. The p-values are for each pair alone; the finds allow for the number of pairs.",
        ]
        for name, count in ("groups", len(self._groups)), ("pairs", self._pairs["found"].sum()):
            if count > _MOST_ROWS:
                shown = f"The {_MOST_ROWS} strongest of the {count:,} {name} found are shown."
                notes.append(Note(shown, f"The result's attribute {name} has them all."))
        title = "Pairs of series that share a trend"
        return Summary(title, self._verdict(), [*tables, self._pair_table()], notes)

    def plot(self, fig: Figure | None = None) -> Figure:
        """Plot the series of each group together, standardised, for the 12 strongest groups.

        If there is no group, the strongest pair is drawn.
        """
        sample, groups = self._sample, self._groups[:_MOST_PANELS]
        title = "Series that share a trend, standardised"
        if len(self._groups) > _MOST_PANELS:
            title += f": {_MOST_PANELS} of {len(self._groups)} groups"
        if not groups:
            groups = [self._pairs.loc[0, ["first", "second"]].tolist()]
            title = "No group was found. The strongest pair, standardised"
        fig, axes = plots.grid(
            fig, len(groups), 1 if len(groups) < 4 else 2, (7.5 if len(groups) < 4 else 4.5, 2)
        )
        time = plots.timeline(sample.index, axes[0])
        for ax, members in zip(axes, groups, strict=True):
            z = standardised(sample.values[:, members])[0] * np.sqrt(sample.nobs)
            signs = np.copysign(1, z @ z[0])
            lines = ax.plot(time, z.T * signs, linewidth=0.8)
            names = [
                plots.text(sample.names[i] + " (inverted)" * int(sign < 0))
                for i, sign in zip(members, signs, strict=True)
            ]
            if len(names) <= _MOST_IN_LEGEND:
                ax.legend(lines, names, fontsize=7, framealpha=0.6)
            else:
                ax.set_title(f"{', '.join(names[:3])} and {len(names) - 3} more", fontsize=9)
        fig.suptitle(title)
        return fig


def scan_pairs(endog: Any, *, signif: float = 0.05, missing: str = "raise") -> ScanPairsResults:
    r"""Test every pair of series for a shared trend, controlling the false discovery rate.

    A pair's gap is :math:`e_t = y_t - b x_t`, where :math:`|b|` is the ratio of the two standard
    deviations, so that the order of the two does not matter. The statistic is the t-ratio of
    :math:`\phi` in

    .. math:: \frac{\Delta e_t}{\sigma_t} = \phi \, \frac{e_{t-1} - \mu}{\sigma_t}
              + \sum_{j=1}^k \gamma_j \frac{\Delta e_{t-j}}{\sigma_{t-j}} + u_t,

    with :math:`\sigma_t` the smoothed volatility of :math:`\Delta e_t`. The most significant pair
    is linked into a group and replaced by its common trend. This repeats while the i-th link has a
    p-value below `signif` times i over the number of pairs (Benjamini and Hochberg's rule).

    The answer is deterministic, and the same for any units, levels and order of the series.

    Parameters
    ----------
    endog : DataFrame, array, nested list or Adjustment
        The series in levels, a column each; usually the logs of prices. They may outnumber the
        rows. Seasonal means are removed from monthly or quarterly series, if any clearly has them.
    signif : float
        The false discovery rate: the expected share of the pairs found that are spurious. If no
        series are related, it is the chance that any pair is found.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Returns
    -------
    ScanPairsResults

    Raises
    ------
    ValueError
        If there are fewer than two series or 20 rows, or a column is incomplete, constant or
        a duplicate.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.random_walks(500, 30, rng=0).data
    >>> data["twin"] = 2 * data["y7"] + data.pop("y30").diff().fillna(0)
    >>> res = cr.scan_pairs(data)
    >>> res, res.groups
    (<ScanPairsResults: 1 of 435 pairs, in 1 group>, [['y7', 'twin']])
    """
    signif, sample = _checks.level(signif), read(endog, missing, joint=False)
    if sample.width < 2:
        raise ValueError("scan_pairs needs at least two series. To test one, use unit_roots.")
    sample.require_rows(FEWEST_ROWS, "scan_pairs")
    sample = _without_seasons(sample)
    _require_distinct_series(sample)
    results = ScanPairsResults(sample, find_groups(sample.values, signif), signif)
    warn(results._doubts)
    return results
