"""The user's `exog`, in the forms in which the searches allow for it."""

import numpy as np

from cointrank._adjust.events import Event
from cointrank._numerics import Array
from cointrank._numerics.linalg import combine

_DUMMY_CHANGES = 6  # a regressor that changes no more often marks dates
_ROWS_EACH = 10  # the fewest rows for each regressor, if its lag is to be added
_COLLINEAR = 1e-9


def is_dummy(exog: Array) -> Array:
    """Tell which regressors mark a few dates or periods."""
    return np.asarray((exog[1:] != exog[:-1]).sum(axis=0) <= _DUMMY_CHANGES)


def is_near_dummy(event: Event, exog: Array) -> bool:
    """Tell whether a dummy changes near enough to the event's date to be its cause."""
    for dummy in exog.T[is_dummy(exog)]:
        rows = 1 + np.flatnonzero(np.diff(dummy))
        is_impulse = (dummy != np.median(dummy)).sum() <= _DUMMY_CHANGES
        if is_impulse and event.kind == "bend":
            continue
        # The effect of a step on the changes is a trend break, and those are dated loosely.
        if (np.abs(rows - event.row) <= (1 if is_impulse else len(exog) // 10)).any():
            return True
    return False


def orthonormal(x: Array, first: int = 0) -> Array:
    """Return a basis of the centred columns, which may be collinear, on the rows from `first`."""
    if not x.size:
        return x
    x = x - x[first:].mean(axis=0)
    x /= np.linalg.norm(x, axis=0) + 1e-300
    values, vectors = np.linalg.eigh(x[first:].T @ x[first:])
    return combine(x, vectors[:, values > _COLLINEAR] / np.sqrt(values[values > _COLLINEAR]))


def with_lag(exog: Array) -> Array:
    """Return the regressors and, if there is room, their lags: an effect on levels needs both."""
    if not 0 < 2 * _ROWS_EACH * exog.shape[1] <= len(exog):
        return exog
    return np.hstack([exog, np.vstack([exog[:1], exog[:-1]])])


def changes(y: Array, exog: Array) -> Array:
    """Return the changes of the series, less their fit on the regressors."""
    steps = np.diff(y, axis=0)
    if exog.size:
        basis = orthonormal(exog[1:])
        steps -= combine(basis, basis.T @ steps)
    return steps


def spans_trend(basis: Array, first: int) -> bool:
    """Tell whether regressors that are orthonormal from row `first` include a linear trend."""
    if not basis.size:
        return False
    time = np.linspace(-1, 1, len(basis) - first)
    return bool(np.square(time @ basis[first:]).sum() > (1 - 1e-6) * (time @ time))
