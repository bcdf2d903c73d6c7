"""`adjust`, and what it returns."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cointrank._adjust.removal import Removal, remove
from cointrank._adjust.request import request
from cointrank._adjust.tables import SIZES, events_table
from cointrank._display import adjusted
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._feedback import Note, elapsed_time, warn
from cointrank._input.labels import positions
from cointrank._input.read import read
from cointrank._input.sample import Prepared

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_QUICK = 20_000  # cells: so small a sample is searched in under three seconds
_BENT = Note(
    "The p-values ignore that bends were removed, and are too small.",
    "Those of select_rank, and of Johansen with breaks, allow for these trend breaks.",
)
_FILLED = Note(
    "Over a tenth of the rows were replaced as outliers, so the p-values may be too small.",
    "Those of Johansen with outliers, on the series as they were, allow for such rows.",
)


class Adjustment(Prepared):
    r"""What `adjust` returns: :math:`y_t` = `data` + `effects`. Every model takes it as `endog`.

    The class is for `isinstance` and annotations; its constructor is not public.

    Attributes
    ----------
    seasons : int
        The period of the seasonal means that were removed, or 0. If only a smooth yearly cycle was
        removed, it is the number of rows in a year.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.random_walks(200, 2, rng=0).data
    >>> data.iloc[120:, 1] += 15
    >>> cr.adjust(data)
    <Adjustment: a level shift at 120 ('y2')>
    """

    def __init__(self, record: Removal) -> None:
        sample, given = record.sample, sum(x.given and x.kind == "outlier" for x in record.events)
        caveats = [_BENT] if record.bends else []
        if given > sample.nobs / 10:
            caveats.append(_FILLED)
        super().__init__(sample.with_values(sample.values, caveats) if caveats else sample)
        self._record, self.seasons = record, record.period

    def __repr__(self) -> str:
        return f"<Adjustment: {self._record.words or 'nothing removed'}>"

    def _frame(self, values: Any) -> pd.DataFrame:
        return pd.DataFrame(values, self._sample.written_index, self._sample.columns, copy=True)

    @cached_property
    def data(self) -> pd.DataFrame:
        """The series without the seasons and events."""
        return self._frame(self._sample.values)

    @cached_property
    def effects(self) -> pd.DataFrame:
        """What was removed. An event has no effect before its date; seasons average zero."""
        return self._frame(self._record.effects)

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row for each event, in time order, with its `date` and `kind`.

        `kind` is "outlier", "transitory" (a temporary change), "shift" (a level shift) or "bend" (a
        trend break). `series` lists the series that the event moves, and `effects` its size in the
        units of each: for a trend break, the change of slope per row. `size` is the largest of
        these in standard deviations of that series' adjusted changes. `decay` is the share of the
        effect that is left a row later. `pvalue` allows for the search over dates.
        """
        sample, events = self._sample, self._record.events
        sizes = [np.array(x.sizes) / sample.scale[list(x.series)] for x in events]
        columns = {
            "date": sample.written_index[[x.row for x in events]].to_flat_index(),
            "kind": pd.Series([x.kind for x in events], dtype=object),
            "series": pd.Series(
                [sample.columns[list(x.series)].tolist() for x in events], dtype=object
            ),
            "size": np.array([size[np.abs(size).argmax()] for size in sizes]),
            "pvalue": np.array([x.pvalue for x in events]),
            "effects": pd.Series([list(map(float, x.sizes)) for x in events], dtype=object),
            "decay": np.array([x.decay for x in events], dtype=float),
        }
        return pd.DataFrame(columns)

    def summary(self) -> Summary:
        """Return the events as a table."""
        record, sample = self._record, self._record.original
        verdict = f"Removed: {record.words}." if record else "Nothing was removed."
        tables = event_tables(self)
        notes = [*sample.doubts, *record.doubts, *sample.notes, *record.notes]
        notes += [SIZES] if tables else []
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
        record, sample = self._record, self._sample
        if columns is None:
            moved = np.abs(record.effects).max(axis=0) / sample.scale
            shown = sorted(np.argsort(-moved, kind="stable")[:12].tolist())
        else:
            shown = positions(sample.columns, columns)
        marks = [[(x.row, x.kind) for x in record.events if i in x.series] for i in shown]
        before, after = (
            pd.DataFrame(series.values, sample.index, sample.columns).iloc[:, shown]
            for series in (record.original, sample)
        )
        return adjusted.before_and_after(before, after, marks, fig)


def removal(adjustment: Adjustment) -> Removal:
    """Return the record behind an adjustment."""
    return adjustment._record


def event_tables(adjustment: Adjustment) -> list[Table]:
    """Return the table of events, if there are any."""
    return [events_table(adjustment._record)] if adjustment._record.events else []


def adjust(
    endog: Any,
    *,
    seasons: Any = "auto",
    outliers: Any = "auto",
    breaks: Any = "auto",
    missing: str = "raise",
) -> Adjustment:
    r"""Find, date and remove seasons, outliers, level shifts and trend breaks.

    The series are taken to be

    .. math:: y_t = x_t + s_t + \sum_j \omega_j f_j(t - \tau_j),

    where :math:`x_t` follows an error-correction model, and :math:`s_t` holds seasonal means
    and, for daily or weekly data, a smooth yearly cycle. From its date :math:`\tau` on, an
    event's path f(h) is :math:`\delta^h`, with :math:`\delta` 0 for an additive outlier
    ("outlier"), 1 for a level shift ("shift"), and between them for a temporary change
    ("transitory"); for a trend break ("bend") it is h + 1. The sizes :math:`\omega` come from
    generalised least squares. An innovational outlier, a large shock that error correction undoes,
    is part of :math:`x_t` and stays in.

    Parameters
    ----------
    endog : DataFrame, Series, array or nested list
        The series in levels, a column each.
    seasons : "auto", int or None
        "auto" tests the cycles that the dates imply; without dates, periods 4 and 12. If you give a
        period, its seasonal means are removed without a test. Seasons go by the calendar where
        there is one, else by row.
    outliers : "auto", list of dates or None
        The additive outliers and temporary changes. "auto" searches, and None removes none.
    breaks : "auto", list of dates, dict or None
        The level shifts and trend breaks, each dated by the first row of the new regime. A dict
        maps dates to "shift" (level shift) or "bend" (trend break). For a list, the data decide
        whether each date has one, the other or both.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Returns
    -------
    Adjustment

    Raises
    ------
    ValueError
        If the data are too short, incomplete, constant or collinear, or a date is not in them.

    Warns
    -----
    CointegrationWarning
        If a series seems to have seasonal unit roots, or an event seems to lie a few rows from the
        date that you gave.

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
    with elapsed_time("Seasons, outliers and breaks", show=sample.values.size > _QUICK):
        record = remove(sample, asked)
    warn(record.doubts)
    return Adjustment(record)
