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


def with_level(columns: pd.Index, labels: pd.Index, name: str | None = None) -> pd.MultiIndex:
    """Return each column once for each label. Codes in order keep pandas' look-ups from warning."""
    levels, codes = [columns], [np.arange(len(columns))]
    if isinstance(columns, pd.MultiIndex):
        levels, codes = columns.levels, columns.codes
    codes = [
        *(np.repeat(x, len(labels)) for x in codes),
        np.tile(np.arange(len(labels)), len(columns)),
    ]
    return pd.MultiIndex([*levels, labels], codes, names=[*columns.names, name])


def between(like: pd.DataFrame, lower: Array, upper: Array, levels: int = 1) -> pd.DataFrame:
    """Return limits labelled as `like`, with a last column level of "lower" and "upper".

    Columns that should have one level are flattened: a series' own label may be a tuple.
    """
    labels = like.columns if levels > 1 else like.columns.to_flat_index().rename(None)
    columns = with_level(labels, pd.Index(["lower", "upper"]))
    return pd.DataFrame(np.stack([lower, upper], -1).reshape(len(like), -1), like.index, columns)


def normal(centre: pd.DataFrame, se: Array, alpha: Any) -> pd.DataFrame:
    """Return the intervals of a normal distribution."""
    margin = -ndtri(checked_alpha(alpha) / 2) * se
    return between(centre, centre.to_numpy() - margin, centre.to_numpy() + margin)
