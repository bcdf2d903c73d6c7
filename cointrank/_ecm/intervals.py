"""Confidence intervals, as the frames that users get."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cointrank import _checks
from cointrank._numerics import Array


def checked_alpha(alpha: Any) -> float:
    """Return the probability that an interval misses."""
    return _checks.number(alpha, "alpha, a probability such as 0.05,", 0, 1)


def between(like: pd.DataFrame, lower: Array, upper: Array, levels: int = 1) -> pd.DataFrame:
    """Return limits labelled as `like`, whose columns have so many `levels`, and one more."""
    keys = [key if levels > 1 else (key,) for key in like.columns]
    labels = [
        pd.Index([key[i] for key in keys], tupleize_cols=False).repeat(2) for i in range(levels)
    ]
    names = [*like.columns.names, None] if levels > 1 else None
    columns = pd.MultiIndex.from_arrays([*labels, ["lower", "upper"] * len(keys)], names=names)
    return pd.DataFrame(np.stack([lower, upper], -1).reshape(len(like), -1), like.index, columns)


def normal(centre: pd.DataFrame, se: Array, alpha: Any) -> pd.DataFrame:
    """Return the intervals of a normal distribution."""
    margin = -ndtri(checked_alpha(alpha) / 2) * se
    return between(centre, centre.to_numpy() - margin, centre.to_numpy() + margin)
