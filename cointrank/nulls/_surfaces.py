"""Response surfaces: Chebyshev series for a profile, made by ``tools/nulls/surfaces.py``."""

import math
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from cointrank._numerics import Array
from cointrank.nulls._statistics import Statistic


class Surface(NamedTuple):
    """Coefficients by (trends, size, third axis, output), for each part of a profile."""

    limits: Array  # the most trends, and the fewest rows
    mean: Array
    spread: Array
    shape: Array


@cache
def load(name: str) -> Surface | None:
    """Return a surface from the package's file, or None if it has none of that name."""
    with (files(__package__) / "surfaces.npz").open("rb") as file, np.load(file) as stored:
        if f"{name}/mean" not in stored:
            return None
        return Surface(*(stored[f"{name}/{part}"].astype(float) for part in Surface._fields))


def axes(statistic: Statistic, trends: Array, nobs: float, top: float) -> list[Array]:
    """Return the Chebyshev polynomials along each of a surface's three axes."""
    points = 2 * np.log(trends) / math.log(top) - 1, *statistic.coordinates(trends, nobs)
    return [np.cos(np.arccos(np.clip(x, -1, 1))[..., None] * np.arange(16)) for x in points]


def reach(statistic: Statistic, nobs: float) -> int:
    """Return the most trends that the surfaces cover at this sample size."""
    surface = load(statistic.surface)
    if surface is None or nobs < surface.limits[1]:
        return 0
    return int(min(surface.limits[0], statistic.crowding * nobs - 2))


def profiles(statistic: Statistic, trends: Array, nobs: float) -> Array:
    """Evaluate the surface, for numbers of trends within its `reach`."""
    surface = load(statistic.surface)
    assert surface is not None
    u, v, w = axes(statistic, trends, nobs, surface.limits[0])
    parts = []
    for part in surface[1:]:
        a, b, c, _ = part.shape
        plane = (u[:, :a, None] * v[:, None, :b]).reshape(len(trends), -1)
        parts.append(plane @ (w[:c] @ part).reshape(a * b, -1))
    return np.hstack(parts)
