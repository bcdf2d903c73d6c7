"""The null distribution of the scan's Dickey-Fuller statistic, far into its tail.

``python -m tools.nulls.pairs`` makes the table, by importance sampling.
"""

from functools import lru_cache
from importlib.resources import files

import numpy as np

from cointrank._numerics import Array

ROWS = np.array([20, 25, 31, 40, 50, 70, 99, 140, 200, 300, 500, 1000, 2500])
SCORES = np.arange(-58, 31, 4) / 10  # normal scores: from a probability of 3e-9 to one of 0.999


def signed_root(statistic: Array, nobs: int) -> Array:
    """Turn a t-ratio into the root of a likelihood ratio, whose tail hardly depends on n."""
    return np.sign(statistic) * np.sqrt(nobs * np.log1p(statistic**2 / nobs))


@lru_cache(maxsize=64)
def _knots(kind: str, nobs: int) -> Array:
    with (files(__package__) / "pairs.npz").open("rb") as file, np.load(file) as stored:
        return np.array([np.interp(-1 / nobs, -1 / ROWS, column) for column in stored[kind].T])


def scores(statistic: Array, nobs: int, kind: str = "gap") -> Array:
    """Return normal scores, for the gap between two random walks or for one "series" alone."""
    knots, root = _knots(kind, nobs), signed_root(statistic, nobs)
    # Beyond the table, the root moves as a normal variable would.
    return np.asarray(np.interp(root, knots, SCORES) + root - np.clip(root, knots[0], knots[-1]))
