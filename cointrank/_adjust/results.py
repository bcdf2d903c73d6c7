"""`adjust`, and what it returns."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cointrank._adjust.removal import Removal, remove
from cointrank._adjust.request import request
from cointrank._display import adjusted
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._feedback import warn
from cointrank._input.labels import positions
from cointrank._input.read import read
from cointrank._input.sample import Prepared

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BENT = (
    "The p-values ignore that bends were removed, and are too small. Those of select_rank, and "
    "of Johansen with breaks, allow for them."
)
_SIZES = (
    "Size is the largest effect on a series, in standard deviations of its adjusted changes; for "
    "a bend, the change of slope. The p-values allow for the search over dates and series."
)


class Adjustment(Prepared):
    r"""What `adjust` returns: :math:`y_t` = `data` + `effects`. Every model takes it as `endog`.

    The class is for `isinstance` and annotations; its constructor is not public.

    Attributes
    ----------
    seasons : int
        The period of the seasonal means that were removed, or 0.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.random_walks(200, 2, rng=0).data
    >>> data.iloc[120:, 1] += 15
    >>> cr.adjust(data)
    <Adjustment: a level shift at 120 ('y2')>
    """

    def __init__(self, found: Removal) -> None:
        sample = found.sample
        super().__init__(sample.with_values(sample.values, [_BENT]) if found.bends else sample)
        self._found, self.seasons = found, found.period

    def __repr__(self) -> str:
        return f"<Adjustment: {self._found.words or 'nothing removed'}>"

    def _frame(self, values: Any) -> pd.DataFrame:
        return pd.DataFrame(values, self._sample.written_index, self._sample.columns, copy=True)

    @cached_property
    def data(self) -> pd.DataFrame:
        """The series without the seasons and events."""
        return self._frame(self._sample.values)

    @cached_property
    def effects(self) -> pd.DataFrame:
        """What was removed. An event has no effect before its date; seasons average zero."""
        return self._frame(self._found.effects)

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row for each event, in time order: `date`, `kind`, `series`, `size` and `pvalue`.

        `series` lists those that it moves. `size` is its largest effect on one of them, in
        standard deviations of that series' adjusted changes. `pvalue` allows for the search.
        """
        sample, found = self._sample, self._found.events
        sizes = [np.array(x.sizes) / sample.scale[list(x.series)] for x in found]
        columns = {
            "date": sample.written_index[[x.row for x in found]].to_flat_index(),
            "kind": pd.Series([x.kind for x in found], dtype=object),
            "series": pd.Series(
                [sample.columns[list(x.series)].tolist() for x in found], dtype=object
            ),
            "size": np.array([own[np.abs(own).argmax()] for own in sizes]),
            "pvalue": np.array([x.pvalue for x in found]),
        }
        return pd.DataFrame(columns)

    def summary(self) -> Summary:
        """Return the events as a table."""
        found, sample = self._found, self._found.original
        verdict = f"Removed: {found.words}." if found else "Nothing was removed."
        tables = event_tables(self)
        notes = [
            *sample.doubts,
            *found.doubts,
            *sample.notes,
            *found.notes,
            *[_SIZES] * len(tables),
        ]
        return Summary("Seasons, outliers and breaks", verdict, tables, notes)

    def plot(self, fig: Figure | None = None, *, columns: Any = None) -> Figure:
        """Plot each series before and after, with the events that move it marked.

        Parameters
        ----------
        fig : Figure, optional
            An empty figure to draw on.
        columns : list of labels, optional
            The series to show. By default all; of more than twelve, the twelve moved most.
        """
        found, sample = self._found, self._sample
        if columns is None:
            moved = np.abs(found.effects).max(axis=0) / sample.scale
            shown = sorted(np.argsort(-moved, kind="stable")[:12].tolist())
        else:
            shown = positions(sample.columns, columns)
        marks = [[(x.row, x.kind) for x in found.events if i in x.series] for i in shown]
        before, after = (
            pd.DataFrame(own.values, sample.index, sample.columns).iloc[:, shown]
            for own in (found.original, sample)
        )
        return adjusted.before_and_after(before, after, marks, fig)


def removal(adjustment: Adjustment) -> Removal:
    """Return the record behind an adjustment."""
    return adjustment._found


def event_tables(adjustment: Adjustment) -> list[Table]:
    """Return the table of events, if there are any."""
    found, p = adjustment._found, adjustment._found.original.width
    if not found.events:
        return []
    names = [found.names(x) for x in found.events]
    frame = pd.DataFrame(
        {
            "Kind": [x.kind for x in found.events],
            "Series": [
                "all"
                if len(own) == p > 2
                else ", ".join(own)
                if len(own) < 5
                else f"{len(own)} of {p}"
                for own in names
            ],
            "Size": adjustment.events["size"].to_numpy(),
            "p-value": adjustment.events["pvalue"].to_numpy(),
        },
        pd.Index([found.date(x.row) for x in found.events], name="Date"),
    )
    return [Table("Events removed", frame, starred={"Size": "p-value"})]


def adjust(
    endog: Any,
    *,
    seasons: Any = "auto",
    outliers: Any = "auto",
    breaks: Any = "auto",
    missing: str = "raise",
) -> Adjustment:
    r"""Find, date and remove seasons, outliers, fading jumps, level shifts and bends in the trend.

    The series are taken to be

    .. math:: y_t = x_t + s_t + \sum_j \omega_j f_j(t - \tau_j),

    where :math:`x_t` follows an error-correction model and :math:`s_t` holds seasonal means.
    From its date :math:`\tau` on, an event's path f(h) is :math:`\delta^h`, with
    :math:`\delta` 0 for an outlier, 1 for a shift and between them for a jump that fades; for
    a bend it is h + 1. The sizes :math:`\omega` come from generalised least squares, so a
    shock to a common trend breaks no relation.

    Parameters
    ----------
    endog : DataFrame, Series, array or nested list
        The series in levels, a column each.
    seasons : "auto", int or None
        "auto" tests the cycle that the dates imply; without dates, periods 4 and 12. A period
        is removed without a test. Seasons go by the calendar where there is one, else by row.
    outliers : "auto", list of dates or None
        The outliers and fading jumps. "auto" searches, and None removes none.
    breaks : "auto", list of dates, dict or None
        The shifts and bends, each dated by the first row of the new regime. A dict maps dates
        to "shift" or "bend"; for a list, the data tell which, or both.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Returns
    -------
    Adjustment

    Raises
    ------
    ValueError
        If the data are too short, incomplete, constant or collinear, or a date is not in them.

    References
    ----------
    Tsay, R. S., Peña, D. and Pankratz, A. E. (2000). Outliers in multivariate time series.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.nielsen("C", nobs=300, a=0.5, rng=0).data
    >>> data.iloc[100, 0] += 20
    >>> adj = cr.adjust(data)
    >>> adj.events[["date", "kind", "series"]]
       date     kind series
    0   100  outlier   [y1]
    >>> cr.Johansen(adj).fit().rank
    1
    """
    sample = read(endog, missing)
    asked = request(sample, seasons, outliers, breaks)
    warn(sample.doubts)
    found = remove(sample, asked)
    warn(found.doubts)
    return Adjustment(found)
