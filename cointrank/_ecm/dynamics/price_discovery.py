"""Which of several prices for one asset leads the others."""

import numpy as np
import pandas as pd

from cointrank._ecm.model import FittedModel
from cointrank._numerics import Array

_MOST_SERIES = 22  # the bounds take every subset of the series


def _unexplained(sigma: Array, weights: Array) -> Array:
    """Return the trend shock's variance given each subset of the errors, with an axis for each."""
    joint = np.vstack([np.eye(len(weights)), weights])
    stack = joint @ sigma @ joint.T
    for _ in weights:
        rest, first = stack[..., 1:, 1:], stack[..., 1:, :1]
        given = rest - first * first.swapaxes(-1, -2) / stack[..., :1, :1]
        stack = np.stack([rest, given], axis=-3)
    return np.asarray(stack[..., 0, 0])


def shares(model: FittedModel) -> pd.DataFrame:
    """Return Gonzalo and Granger's component shares, and the bounds of Hasbrouck's."""
    p = model.sample.width
    if model.rank != p - 1 or p == 1:
        raise ValueError(
            "Price discovery needs several prices with one common trend, the efficient price, and "
            f"at rank {model.rank} these {p} series have {p - model.rank}. Keep the prices of one "
            f"asset, or impose the rank {p - 1}."
        )
    if p > _MOST_SERIES:
        raise ValueError(f"price_discovery takes up to {_MOST_SERIES} series. Fit fewer.")
    weights = model.alpha_perp[:, 0]
    if abs(weights.sum()) < 1e-8 * np.abs(weights).sum():
        raise ValueError(
            "The series' weights in the common trend sum to zero, so they have no shares. Check "
            "that they are prices of one asset, in one unit."
        )
    left = _unexplained(model.sigma_u, weights)
    # In any order, a series' share is what its error explains beyond those that come before it.
    explained = (-np.diff(left, axis=j) / left.flat[0] for j in range(p))
    lower, upper = np.clip([(x.min(), x.max()) for x in explained], 0, 1).T
    columns = {"component_share": weights / weights.sum() + 0.0, "lower": lower, "upper": upper}
    return pd.DataFrame(columns, model.sample.columns)
