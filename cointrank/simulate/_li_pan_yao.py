"""The experiments of Li, Pan and Yao."""

from typing import Any

import numpy as np

from cointrank import _checks
from cointrank.simulate._draw import Draw, as_draw, start
from cointrank.simulate._errors import draw_errors
from cointrank.simulate._general import vecm


def li_pan_yao(
    experiment: int = 1,
    nobs: int = 100,
    *,
    mu: float = 0.5,
    slope: float | None = None,
    errors: str = "normal",
    tau: float | None = None,
    df: float | None = None,
    garch: tuple[float, float, float] | None = None,
    rng: Any = None,
) -> Draw:
    r"""Draw from the two experiments of Li, Pan and Yao, both of rank 1.

    Experiment 1, their model (16), has :math:`y_{1t} = \mu + 0.6 y_{2t} + e_{1t}` and two
    random walks with drift :math:`\mu`. Experiment 2, their model (18), is a bivariate
    error-correction model with one lagged difference and the vector (1, -2). For other
    loadings or short-run coefficients, change them in its equivalent,
    ``vecm([0.4, 0.6], [1, -2], gamma=[[0.3, 0], [0, 0.5]], const=0.5)``.

    Parameters
    ----------
    experiment : {1, 2}
        The experiment's number.
    nobs : int
        The number of rows.
    mu : float
        The constant in each equation.
    slope : float, optional
        The coefficient of the second series in the relation. By default 0.6, or 2 in
        Experiment 2.
    errors : {"normal", "jump", "t", "cauchy", "arch", "garch"}
        Standard normal; that times :math:`1 + 10\theta`, with :math:`\theta` Poisson;
        Student's t; Cauchy; or with the variance
        :math:`h_t = \varphi_0 + \varphi_1 e_{t-1}^2 + \psi_1 h_{t-1}`.
    tau : float, optional
        For "jump", the mean of :math:`\theta`. By default 1.
    df : float, optional
        For "t", the degrees of freedom (the paper's q). By default 3.
    garch : (float, float, float), optional
        For "garch", :math:`(\varphi_0, \varphi_1, \psi_1)`. By default (0.1, 0.6, 0.2);
        "arch" is (0.1, 0.6, 0).
    rng : int or numpy.random.Generator, optional
        The seed or generator. By default, each call gives a new sample.

    Returns
    -------
    Draw

    Examples
    --------
    >>> import cointrank as cr
    >>> cr.simulate.li_pan_yao(2, errors="garch", rng=0).k_ar_diff
    1
    """
    mu = _checks.number(mu, "mu")
    experiment = _checks.integer(experiment, "experiment", 1, 2)
    slope = {1: 0.6, 2: 2.0}[experiment] if slope is None else _checks.number(slope, "slope")
    distribution: dict[str, Any] = {"errors": errors, "tau": tau, "df": df, "garch": garch}
    if experiment == 2:
        gamma = np.diag([0.3, 0.5])
        return vecm([0.4, 0.6], [1, -slope], nobs, gamma=gamma, const=mu, rng=rng, **distribution)
    y = mu + draw_errors(start(nobs, 3, rng), nobs, 3, **distribution)
    y[:, 1:] = y[:, 1:].cumsum(axis=0)
    y[:, 0] += slope * y[:, 1]
    return as_draw(y, np.array([[1], [-slope], [0]]), k_ar_diff=0)
