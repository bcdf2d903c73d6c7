"""Profiles beyond the surfaces: a limit law, plus a Chebyshev series for its error.

They reach every number of trends and every sample size at which a statistic exists.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from cointrank._numerics import Array
from cointrank.nulls._laws import Law, family
from cointrank.nulls._statistics import Statistic

PARTS = ("mean", "spread", "shape")


@cache
def load(name: str) -> list[tuple[Array, Array]] | None:
    """Return the degrees and coefficients of each part of a profile, if they are stored."""
    with (files(__package__) / "extensions.npz").open("rb") as file, np.load(file) as stored:
        if f"{name}/mean" not in stored:
            return None
        return [(stored[f"{name}/{p} degrees"], stored[f"{name}/{p}"].astype(float)) for p in PARTS]


def covers(statistic: Statistic, nobs: float) -> bool:
    """Tell whether there is an extension for these options and this sample size."""
    name_and_law = family(statistic)
    return (
        name_and_law is not None
        and nobs >= statistic.fewest_rows
        and load(name_and_law[0]) is not None
    )


def points(law: Law) -> Array:
    """Return a law's axes, a column each."""
    return np.column_stack(np.broadcast_arrays(law.mean, *law.axes)[1:])


def terms(at: Array, degrees: Array) -> Array:
    """Return a product of Chebyshev polynomials for each point and each row of `degrees`."""
    table = np.cos(np.arccos(np.clip(at, -1, 1))[..., None] * np.arange(degrees.max() + 1))
    out = table[:, 0, degrees[:, 0]]
    for axis in range(1, degrees.shape[1]):
        out *= table[:, axis, degrees[:, axis]]
    return out


def profiles(statistic: Statistic, trends: Array, nobs: float) -> Array:
    """Evaluate the extension that `covers` the statistic."""
    name_and_law = family(statistic)
    assert name_and_law is not None
    law, series = name_and_law[1](statistic, trends.astype(float), nobs), load(name_and_law[0])
    assert series is not None
    at = points(law)
    mean, spread, shape = (
        np.reshape(unit, (-1, 1)) * (terms(at, degrees) @ coefficients)
        for unit, (degrees, coefficients) in zip(law.units, series, strict=True)
    )
    guess = law.mean[:, None]
    mean = guess * np.exp(mean) if law.relative else guess + mean
    return np.hstack([mean, np.log(law.sd)[:, None] + spread, law.shape + shape])
