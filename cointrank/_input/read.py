"""From the user's data to a `Sample`: a frame, its dates, its numbers, and then the checks."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._feedback import Note
from cointrank._input import checks, dates, misparsed, ordering, regressors, roles, suspects
from cointrank._input.frames import as_table, has_labels
from cointrank._input.labels import label
from cointrank._input.numbers import float_copy, is_plain
from cointrank._input.sample import Prepared, Sample
from cointrank._numerics import Array

_MOST_DAYS = 50_000  # rows beyond which they are no months, weeks or days


def read(
    endog: Any,
    missing: str = "raise",
    exog: Any = None,
    joint: bool = True,
    stationary: bool = True,
) -> Sample:
    """Return the user's data as a checked sample; data that were read before are not read again.

    Unless the series enter a `joint` model, they may be collinear, and outnumber the rows.
    `exog` follows any regressors that the sample has; if it should be `stationary`, a unit root
    in it is doubted.
    """
    _checks.choice(missing, "missing", ("raise", "drop"))
    if isinstance(endog, Prepared):
        endog = endog._sample
    if not isinstance(endog, Sample):
        sample, new = _checked(_draft(endog, exog), missing, fresh=True, joint=joint), 0
    elif exog is None:
        return endog
    else:
        sample, new = _checked(_with_exog(endog, exog), missing), len(endog.exog_names)
    if stationary and exog is not None:
        names = sample.exog_names[new:]
        sample.doubts += regressors.trend_doubts(sample.exog[:, new:], names, sample.names)
    return sample


def _draft(endog: Any, exog: Any) -> Sample:
    """Return a copy of the numbers in time order, with their labels."""
    table = given = as_table(endog, "endog")
    index = written = columns = None
    order, doubts, names, plain = ordering.Order(), [], [], False
    if isinstance(table, pd.DataFrame):
        plain = is_plain(table)
        table, dated_by = roles.with_dates(table, plain)
        index, columns = table.index, table.columns
        written = None if dated_by or table is given else getattr(given, "index", None)
    if 0 in table.shape:
        raise ValueError(f"endog is empty: it has {len(table)} rows of {table.shape[1]} series.")
    if isinstance(table, pd.DataFrame):
        names = [label(name) for name in table.columns.tolist()]
        checks.require_distinct(names)
        roles.refuse_date_columns(table, names)
        order = ordering.time_order(table, dated_by)
        doubts = [*filter(None, [order.doubt, roles.transposed(table, names)])]
    draft = Sample(
        values=float_copy(table, plain=plain),
        exog=np.empty((len(table), 0)),
        row_labels=index,
        column_labels=columns,
    )
    if exog is not None:
        draft.exog, draft.exog_names, draft.categories = regressors.read(
            exog, index, getattr(given, "index", None), draft.values
        )
        _require_length(draft.exog, draft.nobs)
    draft.doubts, draft.written_labels = doubts, written
    if names:
        draft.names = names
    if order.rows is not None:
        draft = _take(draft, order.rows, "The rows were sorted into time order.", fresh=True)
    return draft


def _require_length(exog: Array, nobs: int) -> None:
    if len(exog) != nobs:
        raise ValueError(f"exog has {len(exog)} rows and endog {nobs}. Make them equal.")


def _with_exog(sample: Sample, exog: Any) -> Sample:
    """Add regressors to a sample whose rows may since have been sorted or dropped."""
    index = sample.index if sample.named else None
    values, names, categories = regressors.read(exog, index, index, sample.values)
    rows = sample.source_rows
    if rows is not None and not (sample.named and has_labels(exog)):
        if (np.diff(rows) < 0).any():
            raise ValueError(
                "The rows of endog were sorted, so it is unclear how those of exog match them. "
                "Pass exog as a frame with the same dates."
            )
        if len(values) == sample.nobs + sample.dropped:
            values = values[rows]
    _require_length(values, sample.nobs)
    return replace(
        sample,
        exog=np.asfortranarray(np.hstack([sample.exog, values])),
        exog_names=[*sample.exog_names, *names],
        categories=sample.categories | categories,
        notes=[*sample.notes],
        doubts=[*sample.doubts],
    )


def _rows_of(values: Array, rows: Array, overwrite: bool) -> Array:
    """Return some rows with each series contiguous; to `overwrite` the values saves a copy."""
    m, p = len(rows), values.shape[1]
    out = values.ravel("F")[: m * p].reshape(p, m).T if overwrite else np.empty((m, p), order="F")
    for j in range(p):
        out[:, j] = values[rows, j]
    return out


def _take(draft: Sample, rows: Array, note: str, fresh: bool) -> Sample:
    return replace(
        draft,
        values=_rows_of(draft.values, rows, fresh),
        exog=_rows_of(draft.exog, rows, False),
        row_labels=draft.index[rows],
        source_rows=rows if draft.source_rows is None else draft.source_rows[rows],
        removed_rows=rows if draft.removed_rows is None else draft.removed_rows[rows],
        dropped=draft.dropped + draft.nobs - len(rows),
        notes=[*draft.notes, note],
    )


def _ranges(draft: Sample) -> tuple[Array, Array]:
    low, high = draft.values.min(axis=0), draft.values.max(axis=0)
    if draft.exog_names:
        return np.r_[low, draft.exog.min(axis=0)], np.r_[high, draft.exog.max(axis=0)]
    return low, high


def _complete(
    draft: Sample, names: list[str], missing: str, fresh: bool
) -> tuple[Sample, int | None]:
    """Return the sample without incomplete rows, and the row before a long run of them."""
    if dates.is_dated(draft.index) and draft.nobs <= _MOST_DAYS:
        for present in ~np.isnan(draft.values.T):  # one file's dates may have been misread
            misparsed.refuse(draft.index[present & draft.index.notna()])
    kept = checks.complete_rows([*draft.values.T, *draft.exog.T], draft.index, names, missing)
    draft = _take(
        draft, kept, f"Rows dropped for missing values: {draft.nobs - len(kept):,}.", fresh
    )
    draft.require_rows(2, "any estimate")
    runs = np.diff(kept) - 1
    draft.unbroken &= not runs.any()
    long = runs.max() > (10 if dates.is_dated(draft.index) else 5)
    return draft, int(runs.argmax()) if long else None


def _checked(draft: Sample, missing: str, fresh: bool = False, joint: bool = True) -> Sample:
    """Check the numbers and the gaps; only `fresh` series, just copied, are searched for faults."""
    names, gap, p = [*draft.names, *draft.exog_names], None, draft.width
    low, high = _ranges(draft)
    usable = checks.are_usable(low, high)
    if not usable and not np.isfinite([low, high]).all():
        draft, gap = _complete(draft, names, missing, fresh)
        low, high = _ranges(draft)
    draft.values.flags.writeable = draft.exog.flags.writeable = False
    draft.require_rows(max(p + 5, 10) if joint else 10, f"{p} series")
    if not usable:
        checks.require_variation(low, high, names)
    draft.rounding = checks.ROUNDING * np.maximum(high, -low)
    if joint and not checks.are_plainly_independent(
        draft.values, (high - low)[:p], draft.rounding[:p]
    ):
        checks.require_independence(draft.step_factor, draft.rounding, names)
    if fresh and (faults := suspects.find(draft.values, low[:p], high[:p], draft.row_labels)):
        draft.suspect = {j: kind for j, (kind, _) in faults.items()}
        draft.doubts += suspects.doubts(faults, draft.names, draft.index)
    if draft.named and (row := dates.longest_gap(draft.index)) is not None:
        gap = row
    if gap is not None:
        draft.unbroken = False
        doubt = Note(
            f"The sample has a gap between {label(draft.index[gap])} and "
            f"{label(draft.index[gap + 1])}, and the rows on either side are treated as "
            "neighbours.",
            "Fill the gap, or use the period on one side of it.",
        )
        draft.doubts = list(dict.fromkeys([*draft.doubts, doubt]))
    return draft
