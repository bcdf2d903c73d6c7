"""Limit laws that have a small table of their own, made by ``tools/nulls/limits.py``."""

from functools import cache
from importlib.resources import files

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import chdtrc, chdtri, ndtr, ndtri

from cointrank._numerics import Array
from cointrank.nulls._quantiles import SCORES, quantiles

MAX_ROOTS = 10
MAX_TRENDS = 12
# The values of b in the FCVAR's table.
ORDERS = (0.5, 0.55, 0.6, 0.7, 0.8, 0.9, 1.0, 1.15, 1.3, 1.5, 1.7, 1.85, 2.0)


@cache
def _table(name: str) -> Array:
    with (files(__package__) / f"{name}.npz").open("rb") as file, np.load(file) as stored:
        return np.asarray(stored["table"], dtype=float)


def airy_pvalue(value: float, roots: int) -> float:
    """Return the probability that the sum of the top `roots` Airy-1 points exceeds `value`."""
    return float(ndtr(-np.interp(value, quantiles(_table("airy"))[roots - 1], SCORES)))


def fractional_trace(
    value: float, trends: int, b: float, deterministic: str, signif: float
) -> tuple[float, float]:
    """Return the critical value and the p-value of the FCVAR's likelihood ratio.

    Up to b = 1/2 it is chi-squared, and a restricted constant adds a degree of freedom for
    each trend. Beyond, it is Johansen's trace with a fractional Brownian motion.
    """
    if b <= 0.5:
        df = trends * (trends + (deterministic == "ci"))
        return float(chdtri(df, signif)), float(chdtrc(df, value))
    profiles = _table("fcvar")[:, int(deterministic != "n"), trends - 1]
    knots = quantiles(CubicSpline(ORDERS, profiles)([b]))[0]
    critical = max(np.interp(-ndtri(signif), SCORES, knots), 0) ** 3
    return float(critical), float(ndtr(-np.interp(np.cbrt(value), knots, SCORES)))
