"""Refusing numbers that no method can use."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cointrank._input import patterns, suspects
from cointrank._input.labels import label, listing
from cointrank._numerics import Array, linalg
from cointrank._numerics.linalg import SingularError, require_full_rank

ROUNDING = 20 * np.finfo(float).eps
LARGEST = 1e50  # fourth powers must neither overflow nor vanish


def require_rows(nobs: int, width: int, dropped: int, needed: int, purpose: str) -> None:
    """Refuse a sample that is too short."""
    if nobs < needed:
        remedy = "Use a longer sample or fewer series."
        if width > nobs + dropped:
            remedy = "There are more columns than rows: if the series are in rows, transpose."
        after = f" after dropping {dropped:,} with missing values" if dropped else ""
        raise ValueError(
            f"At least {needed:,} rows are needed for {purpose}, and there are "
            f"{nobs:,}{after}. {remedy}"
        )


def require_distinct(names: Sequence[str]) -> None:
    """Refuse a name that occurs twice."""
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"The column name {twice!r} occurs more than once. Rename or drop one.")


def complete_rows(
    columns: Sequence[Array], index: pd.Index, names: Sequence[str], missing: str
) -> Array:
    """Return the rows with no missing value, or refuse the others."""

    def first(flags: Array, what: str) -> str:
        row = int(flags.any(axis=0).argmax())
        place = f"row {row}" if index[row] is pd.NaT else label(index[row])
        return f"Column {names[int(flags[:, row].argmax())]!r} {what} at {place}"

    if (infinite := np.array([np.isinf(x) for x in columns])).any():
        raise ValueError(
            f"{first(infinite, 'is infinite')}, as after taking the log of zero. "
            "Correct it, or pass missing='drop' and df.replace([np.inf, -np.inf], np.nan)."
        )
    absent = np.array([np.isnan(x) for x in columns])
    if (empty := absent.all(axis=1)).any():
        name, shifted = names[int(empty.argmax())], ""
        # Where only the rows end in a separator, read_csv moves every name one column on.
        if (
            empty.argmax() == len(names) - 1
            and index.name is None
            and not name.startswith("Unnamed")
            and not isinstance(index, pd.RangeIndex)
        ):
            shifted = (
                " If the file's rows end in a comma, the names have slipped by a column: give "
                "read_csv index_col=False instead."
            )
        raise ValueError(
            f"Column {name!r} has no values. Drop it: df.dropna(axis=1, how='all').{shifted}"
        )
    kept = np.flatnonzero(~absent.any(axis=0))
    if not len(kept):
        raise ValueError(
            f"{first(absent, 'has a missing value (NaN)')}, and no row is complete. If the series "
            "date one month or quarter by different days, such as its first and its last, give "
            "them periods with to_period() before joining them."
        )
    if missing == "raise":
        raise ValueError(
            f"{first(absent, 'has a missing value (NaN)')}; {len(index) - len(kept):,} of "
            f"{len(index):,} rows are incomplete. Pass missing='drop' to leave them out."
        )
    return kept


def are_usable(low: Array, high: Array) -> bool:
    """Tell quickly whether these ranges are finite, of a fair size and not points."""
    for least, most in zip(low.tolist(), high.tolist(), strict=True):
        size = max(most, -least)
        if not (1 / LARGEST <= size <= LARGEST and most - least > ROUNDING * size):
            return False
    return True


def require_variation(low: Array, high: Array, names: Sequence[str]) -> None:
    """Refuse constant and extreme columns, given their ranges."""
    magnitude = np.maximum(high, -low)
    if (flat := high - low <= ROUNDING * magnitude).any():
        raise ValueError(
            f"Column {listing(names[i] for i in flat.nonzero()[0].tolist())} is constant. Drop it."
        )
    if (extreme := (magnitude > LARGEST) | (magnitude < 1 / LARGEST)).any():
        raise ValueError(
            f"Column {names[int(extreme.argmax())]!r} is of size "
            f"{magnitude[extreme.argmax()]:.0e}, beyond 1e-50 to 1e50. Rescale it."
        )


def are_plainly_independent(y: Array, span: Array, rounding: Array) -> bool:
    """Tell whether a few rows of a long sample rule out collinearity, which saves a pass.

    Further rows can only raise a pivot of the changes' factor, and `span` bounds their norm.
    """
    if (before := linalg.few_rows(y[:-1])) is None:
        return False
    steps = linalg.few_rows(y[1:]) - before
    steps -= steps.mean(axis=0)
    if (r := linalg.cholesky(steps.T @ steps)) is None:
        return False
    pivots = r.diagonal() / np.sqrt(len(y))
    return bool((pivots / span).min() > linalg.CLEAR * (rounding / pivots).max())


def require_independence(step_factor: Array, rounding: Array, names: Sequence[str]) -> None:
    """Refuse collinear series, up to their rounding error."""
    try:
        require_full_rank(step_factor, rounding[: len(step_factor)])
    except SingularError as error:
        involved = listing(names[i] for i in error.columns)
        if len(error.columns) == 1:
            raise ValueError(
                f"Column {involved} is a straight line in time. If it counts the dates, make "
                "it the index with set_index or read_csv's index_col; otherwise drop it. "
                + suspects.NOT_A_SERIES
            ) from None
        raise ValueError(
            f"Columns {involved} are exactly collinear, up to a constant or a linear trend. "
            "Drop one of them."
        ) from None


def may_doubt(windows: Array, step_factor: Array | None = None) -> Array:
    """Flag the windows whose values `read` might warn of or refuse.

    `windows` is a float64 stack (w, n, p), and the result has a boolean for each. False is a
    promise: read alone, that window's numbers give no doubt and no error. True is rare on
    ordinary data. Labels play no part, so gaps in the dates are the caller's to find. Pass
    `linalg.step_factor(windows)` if it is at hand.
    """
    count, n, p = windows.shape
    if n < max(p + 5, 10):
        return np.ones(count, dtype=bool)
    low, high = windows.min(axis=1), windows.max(axis=1)
    magnitude = np.maximum(high, -low)
    rounding = ROUNDING * magnitude
    with np.errstate(invalid="ignore", over="ignore"):
        usable = (high - low > rounding) & (magnitude <= LARGEST) & (magnitude >= 1 / LARGEST)
    if not usable.all():
        flagged = ~usable.all(axis=1)
        if not flagged.all():
            flagged[~flagged] = may_doubt(windows[~flagged])
        return np.asarray(flagged)
    r = linalg.step_factor(windows) if step_factor is None else step_factor
    norms = np.sqrt(np.square(r).sum(axis=1))
    with np.errstate(invalid="ignore", divide="ignore"):
        pivots = r.diagonal(axis1=1, axis2=2) / norms
        flagged = ~(pivots.min(axis=1) > 1e5 * (rounding / norms).max(axis=1))
    signs = patterns.screen(windows, low, high)
    for i, j in np.argwhere(signs.any(axis=0)).tolist():
        if not flagged[i]:
            y, flags = np.ascontiguousarray(windows[i, :, j]), patterns.Signs(*signs[:, i, j])
            flagged[i] = suspects.may_be_suspect(y, low[i, j], high[i, j], flags)
    return np.asarray(flagged)
