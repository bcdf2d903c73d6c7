"""Checks on how far ahead a fitted model is run."""

from typing import Any

import numpy as np

from cointrank import _checks
from cointrank._numerics import Array

_MOST_PERIODS = 10_000
MOST_CELLS = 50_000_000


def checked_horizon(periods: Any, name: str, least: int, cells: int) -> int:
    """Return a horizon, if memory can hold `cells` numbers for each of its periods."""
    periods = _checks.integer(periods, name, least, _MOST_PERIODS)
    if (periods + 1) * cells > MOST_CELLS:
        raise ValueError(
            f"{name}={periods} would take {(periods + 1) * cells:,} numbers, and the limit is "
            f"{MOST_CELLS:,}. Use fewer {name} or series."
        )
    return periods


def finite(values: Array, name: str) -> Array:
    """Return paths that have not overflowed."""
    if not np.isfinite(values).all():
        raise ValueError(f"The fitted model is explosive, and overflows. Use fewer {name}.")
    return values
