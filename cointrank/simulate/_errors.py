"""Li, Pan and Yao's distributions of the errors: their equations (14a) to (14d), and (15)."""

from typing import Any

import numpy as np
from numpy.random import Generator

from cointrank import _checks
from cointrank._numerics import Array

_ERRORS = ("normal", "jump", "t", "cauchy", "arch", "garch")


def _checked_garch(garch: Any) -> list[float]:
    if np.shape(garch) != (3,):
        raise ValueError(f"garch must be three numbers, (phi0, phi1, psi1); got {garch!r}.")
    phi0 = _checks.number(garch[0], "garch's phi0", 0, 1e100)
    weights = [_checks.number(x, "garch's phi1 and psi1", 0, 1, closed=True) for x in garch[1:]]
    if 1 - weights[0] - weights[1] < 1e-12:
        raise ValueError("garch needs phi1 + psi1 below 1, or the variance is infinite.")
    return [phi0, *weights]


def draw_errors(
    rng: Generator,
    rows: int,
    series: int,
    errors: str,
    tau: float | None,
    df: float | None,
    garch: tuple[float, float, float] | None,
) -> Array:
    """Draw the errors. A parameter that is None takes the paper's value."""
    _checks.choice(errors, "errors", _ERRORS)
    for name, value, user in (("tau", tau, "jump"), ("df", df, "t"), ("garch", garch, "garch")):
        if value is not None and errors != user:
            raise ValueError(f"{name} belongs to errors={user!r}. Pass that, or drop {name}.")
    if errors == "cauchy":
        return rng.standard_t(1, (rows, series))
    if errors == "t":
        df = 3 if df is None else _checks.number(df, "df", 0.5, closed=True)
        return rng.standard_t(df, (rows, series))
    e = rng.standard_normal((rows, series))
    if errors == "jump":
        tau = 1 if tau is None else _checks.number(tau, "tau", 0, 1e6, closed=True)
        e *= 1 + 10 * rng.poisson(tau, (rows, 1))
    elif errors != "normal":
        default = (0.1, 0.6, 0.2 if errors == "garch" else 0.0)
        phi0, phi1, psi1 = default if garch is None else _checked_garch(garch)
        variance = np.full(series, phi0 / (1 - phi1 - psi1))
        for row in e:
            row *= np.sqrt(variance)
            variance = phi0 + phi1 * row**2 + psi1 * variance
    return e
