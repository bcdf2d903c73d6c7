"""Nielsen's Models A, B and C."""

import math
from typing import Any

import numpy as np

from cointrank import _checks
from cointrank._numerics.filters import fractional_sum
from cointrank.simulate._draw import Draw, arma, as_draw, start


def nielsen(
    model: str = "A",
    nobs: int = 100,
    *,
    b: float | None = None,
    a: float | None = None,
    rho: float = 0.0,
    d: float = 1.0,
    rng: Any = None,
) -> Draw:
    r"""Draw from Nielsen's Models A, B and C.

    .. math:: y_{1t} = \Delta_+^{-d} e_{1t}, \qquad y_{2t} = y_{1t} + u_t.

    In Models A and B, :math:`u_t = \Delta_+^{-(d-b)} e_{2t}`, with e white noise in A and
    AR(1) with coefficient 0.5 in B. In Model C, :math:`u_t = a u_{t-1} + e_{2t}`.

    Parameters
    ----------
    model : {"A", "B", "C"}
        The model's name.
    nobs : int
        The number of rows.
    b : float, optional
        For A and B, how far the relation's order of integration is below d; 0 gives rank 0. By
        default 1.
    a : float, optional
        For C, the autoregressive root; 1 gives rank 0. By default 0.5.
    rho : float
        The correlation of the two shocks.
    d : float
        The memory of the series; 1 in Model C.
    rng : int or numpy.random.Generator, optional
        The seed or generator. By default, each call gives a new sample.

    Returns
    -------
    Draw

    Examples
    --------
    >>> import cointrank as cr
    >>> cr.simulate.nielsen("C", a=1, rng=0).rank
    0
    """
    rng, rho = start(nobs, 2, rng), _checks.number(rho, "rho", -1, 1)
    e = rng.standard_normal((nobs, 2)) @ np.array([[1, rho], [0, math.sqrt(1 - rho**2)]])
    d, is_c = _checks.number(d, "d", 0, 10), _checks.choice(model, "model", tuple("ABC")) == "C"
    if (b is not None or d != 1) if is_c else a is not None:
        raise ValueError("Models A and B take b and d, and Model C takes a. Drop the others.")
    if is_c:
        a = _checks.number(0.5 if a is None else a, "a", -0.999, 1, closed=True)
        error, related = arma(e[:, 1:], a), a < 1
    else:
        b = _checks.number(1.0 if b is None else b, "b", 0, 10, closed=True)
        e = arma(e, 0.5) if model == "B" else e
        error, related = fractional_sum(e[:, 1:], d - b), b > 0
    trend = fractional_sum(e[:, :1], d)
    return as_draw(np.hstack([trend, trend + error]), np.array([[-1.0], [1.0]])[:, : int(related)])
