"""The table of events."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cointrank._adjust.events import Event
from cointrank._adjust.removal import Removal
from cointrank._display.table import Table

_LISTED = 4  # the most series of an event, or dates of a run of outliers, that get a row each
_COLUMNS = ["Date", "Kind", "Series", "Size", "In s.d.", "p-value", ""]
SIZES = (
    "Size is in the units of the series named, and then in standard deviations of its adjusted "
    "changes. The p-values allow for the search over dates and series."
)


def _runs(events: list[Event]) -> Iterator[list[Event]]:
    """Yield each long run of outliers at the user's dates, and every other event alone."""
    runs: list[list[Event]] = []
    for event in events:
        last = runs[-1][-1] if runs else None
        follows = last and last.row + 1 == event.row and last.kind == event.kind == "outlier"
        if not (last and follows and last.given and event.given):
            runs.append([])
        runs[-1].append(event)
    for run in runs:
        yield from [run] if len(run) > _LISTED else ([event] for event in run)


def _remark(event: Event) -> str:
    if event.decay is None:
        return "trend break, per row"
    return f"fades by {1 - event.decay:.0%} a row" if event.kind == "transitory" else ""


def _rows(record: Removal, run: list[Event]) -> list[tuple[object, ...]]:
    """Return a row for each series that an event moves; of many, the largest effect alone."""
    names, scale = record.original.names, record.sample.scale
    cells = [(x, i, size) for x in run for i, size in zip(x.series, x.sizes, strict=True)]
    date, remark = record.date(run[0].row), _remark(run[0])
    if len(cells) > _LISTED:
        count = f"{len(run)} dates" if len(run) > 1 else f"{len(cells)} series"
        remark = "; ".join(filter(None, [remark, f"largest of {count}"]))
        cells = [cells[int(np.argmax([abs(size) / scale[i] for _, i, size in cells]))]]
    if len(run) > 1:
        date = f"{date} to {record.date(run[-1].row)}"
    return [
        (date, x.kind, names[i], size, size / scale[i], x.pvalue, remark) for x, i, size in cells
    ]


def events_table(record: Removal) -> Table:
    """Return the events, with their sizes in the units of the series."""
    rows = [row for run in _runs(record.events) for row in _rows(record, run)]
    frame = pd.DataFrame(rows, columns=_COLUMNS).set_index("Date")
    if not frame[""].any():
        frame = frame.drop(columns="")
    title = "Events removed, with sizes in the units of each series"
    return Table(title, frame, starred={"Size": "p-value"}, scientific=("Size",))
