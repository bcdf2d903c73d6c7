"""Distances between cointegration spaces."""

import math
from typing import Any

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._base import single_equations
from cointrank._ecm.inference import Inference
from cointrank._input.labels import default_names, label, listing
from cointrank._numerics import Array
from cointrank._numerics.subspace import is_basis, sines, squared_sines

METRICS = ("D1", "D", "sin_theta", "nielsen")


def basis(space: Any) -> tuple[Array, list[str] | None]:
    """Return vectors in columns, and the names of their rows unless those are mere positions."""
    if equation := single_equations.single_equation(space):
        space = equation.vector
    beta, names = getattr(space, "beta", space), getattr(space, "names", None)
    if isinstance(space, pd.DataFrame | pd.Series):
        beta = space  # a series may itself be called "beta"
    if isinstance(space, Inference):
        beta = space.beta.iloc[: len(space.alpha)]  # without the restricted terms
    if isinstance(beta, pd.DataFrame | pd.Series):
        names = list(beta.index)
    try:
        vectors = np.asarray(beta)
        if vectors.dtype.kind in "cUS" or vectors.ndim not in (1, 2):
            raise TypeError
        vectors = vectors.astype(float).reshape(len(vectors), *vectors.shape[1:] or [1])
    except (TypeError, ValueError):
        raise TypeError(
            "A space must be a fitted result of cointrank, statsmodels' VECM or arch, or real "
            "vectors in the columns of an array, DataFrame or Series; got "
            f"{type(space).__name__}."
        ) from None
    if not np.isfinite(vectors).all():
        raise ValueError("The vectors hold NaN or inf. Give every series a finite weight.")
    if not is_basis(vectors):
        raise ValueError(
            f"The {vectors.shape[1]} vectors of length {len(vectors)} are not linearly "
            "independent. Give each vector as a column, and drop those that are redundant."
        )
    return vectors, None if names is None else [label(name) for name in names]


def are_positions(names: list[str]) -> bool:
    """Tell whether these are the names that some package gives to unnamed series."""
    numbered = default_names(len(names)), [str(i) for i in range(len(names))]
    return names in numbered or single_equations.are_positions(names)


def aligned(vectors: Array, names: list[str] | None, target: list[str] | None, rows: int) -> Array:
    """Return the vectors with their rows in the order of the series `target`."""
    if len(vectors) != rows:
        raise ValueError(
            f"One space is for {rows} series and the other for {len(vectors)}. Give a row "
            "for each series and a column for each vector."
        )
    if names is None or target is None:
        return vectors
    source = single_equations.with_dependent(names, target)
    wanted = single_equations.with_dependent(target, names)
    if sorted(source) == sorted(wanted) and len(set(source)) == rows:
        return vectors[[source.index(name) for name in wanted]]
    if are_positions(names) or are_positions(target):
        return vectors
    raise ValueError(
        f"The series' names differ: {listing(sorted(set(names) ^ set(target)) or names)} must be "
        "in both, once. Rename them, or pass an array to match by position."
    )


def distance(a: Any, b: Any, metric: str = "D1") -> float:
    r"""Return the distance between two cointegration spaces.

    With orthonormal bases A and B of dimensions r and s,

    .. math:: D_1 = \{1 - \operatorname{tr}(AA'BB') / \max(r, s)\}^{1/2},

    which runs from 0 (the same space) to 1 (orthogonal). "D" is the same measure, but requires r =
    s. "sin_theta" is :math:`\|\sin\Theta\|_F = \sqrt{r} D`. "nielsen" is equation (22) of Nielsen
    (2010), :math:`\sum_i \sin\theta_i / \sqrt{r (p - r)}` for the principal angles
    :math:`\theta_i`. His formula depends on the choice of bases; this is its largest value over
    orthonormal ones.

    Parameters
    ----------
    a, b : result, Inference, VECMResults, DataFrame, Series or array
        Vectors in columns; they need not be orthonormal. Named rows are matched by name. A result
        may also be one of arch's: Engle-Granger, Phillips-Ouliaris, DOLS, FMOLS or CCR.
    metric : {"D1", "D", "sin_theta", "nielsen"}
        All but "D1" need spaces of equal dimension.

    Returns
    -------
    float
        Between two spaces of rank 0 it is 0. Between one of rank 0 and any other, D1 is 1.

    Examples
    --------
    >>> import cointrank as cr
    >>> round(cr.distance([1, -1, 0], [[2, 0], [-2, 0], [0, 1]]), 4)
    0.7071
    """
    _checks.choice(metric, "metric", METRICS)
    (first, names), other = basis(a), basis(b)
    return between(first, aligned(*other, names, len(first)), metric)


def between(first: Array, second: Array, metric: str) -> float:
    """Return the distance between two bases whose rows are in the same order."""
    r, s = first.shape[1], second.shape[1]
    if metric != "D1" and r != s:
        raise ValueError(
            f"{metric} needs spaces of equal dimension, and these have {r} and {s}. "
            "Use metric='D1'."
        )
    if metric == "nielsen":
        return float(sines(first, second).sum()) / math.sqrt(max(r * (len(first) - r), 1))
    total = min(squared_sines(first, second), max(r, s))
    return math.sqrt(total if metric == "sin_theta" else total / max(r, s, 1))
