"""Tables that were pasted side by side, each with dates of its own."""

import numpy as np
import pandas as pd

from cointrank._input.codes import named_like_dates
from cointrank._input.dates import calendar, months_per_row, timestamps
from cointrank._input.labels import label


def _differ(a: pd.Index, b: pd.Index) -> bool:
    """Tell whether two sets of dates disagree; a month's first and last day agree."""
    if (a.isna() != b.isna()).any():
        return True
    a, b = calendar(a.dropna()), calendar(b.dropna())
    if a is None or b is None:
        return False
    first, second = (timestamps(dates).tz_localize(None).to_numpy() for dates in (a, b))
    if span := max(months_per_row(dates.sort_values()) or 0 for dates in (a, b)):
        first, second = (x.astype("M8[M]").view(np.int64) // span for x in (first, second))
    return bool((first != second).any())


def _numbered_dates(labels: pd.Index | pd.Series) -> pd.Index | None:
    """Return numbers that their name and values mark as dates, each of one row."""
    if labels.dtype.kind not in "fiu" or not named_like_dates(label(labels.name)):
        return None
    dates = pd.Index(labels, name="date")
    return dates if dates.dropna().is_unique and calendar(dates.dropna()) is not None else None


def _refuse_downloads(frame: pd.DataFrame, places: list[int], indexed: bool) -> None:
    """Refuse tables side by side, whose dates are at `places` and, if `indexed`, in the index."""
    count, first = frame.shape[1], "the index" if indexed else repr(label(frame.columns[places[0]]))
    differ = (
        f"The dates in column {label(frame.columns[places[-1]])!r} differ from those in {first}"
    )
    if places[-1] == count - 1 and not indexed:  # each table ends with its dates
        edges = [0, *(i + 1 for i in places)]
    else:
        edges = [0, *places[not indexed :], count]
    filled, tables = frame.notna().any().to_numpy(), []
    for start, stop, dates in zip(edges, edges[1:], [None] * indexed + places, strict=False):
        kept = [i for i in range(start, stop) if filled[i]]
        if not set(kept) - {dates}:
            raise ValueError(
                f"{differ}. If they date different series, merge those on their dates, as with "
                "pd.merge. If they date the same rows, as a start and an end do, keep one: "
                f"df.drop(columns={frame.columns[places[not indexed :]].tolist()!r})"
            )
        code = f"df.iloc[:, {kept}].dropna(how='all')"
        tables.append(code if dates is None else f"{code}.set_index({frame.columns[dates]!r})")
    raise ValueError(
        f"{differ}, as when downloads are pasted side by side, so a row mixes different days. "
        "Merge the tables on their dates. To have that done, pass missing='drop' and a list of "
        f"them: [{', '.join(tables)}]"
    )


def require_agreement(
    frame: pd.DataFrame, columns: dict[int, pd.Index], index: pd.Index | None
) -> None:
    """Refuse dates that disagree: in the `index`, in `columns` by position, or held as numbers."""
    named = [i for i, name in enumerate(frame.columns.tolist()) if named_like_dates(label(name))]
    numbered = {i: _numbered_dates(frame.iloc[:, i]) for i in named}
    columns = columns | {i: dates for i, dates in numbered.items() if dates is not None}
    if not columns:
        return
    if index is None:
        index = _numbered_dates(frame.index)
    first, *others = [*([] if index is None else [index]), *columns.values()]
    if any(_differ(first, other) for other in others):
        _refuse_downloads(frame, sorted(columns), index is not None)
