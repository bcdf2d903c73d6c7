"""Designs that belong to no one paper."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cointrank import _checks
from cointrank._numerics.ecm import Regression
from cointrank._numerics.subspace import is_basis
from cointrank.simulate._draw import Draw, as_draw, matrix, start
from cointrank.simulate._errors import draw_errors


def random_walks(nobs: int = 500, series: int = 3, *, drift: float = 0.0, rng: Any = None) -> Draw:
    r"""Draw independent random walks, :math:`\Delta y_t = \mu + \varepsilon_t`, of rank 0.

    Parameters
    ----------
    nobs, series : int
        The rows and the columns.
    drift : float
        The mean of each step, whose variance is 1.
    rng : int or numpy.random.Generator, optional
        The seed or generator. By default, each call gives a new sample.

    Returns
    -------
    Draw

    Examples
    --------
    >>> import cointrank as cr
    >>> cr.simulate.random_walks(200, 4, rng=0)
    <Draw: 200 rows of 4 series, rank 0>
    """
    steps = start(nobs, series, rng).standard_normal((nobs, series))
    return as_draw((steps + _checks.number(drift, "drift")).cumsum(axis=0), np.empty((series, 0)))


def vecm(
    alpha: ArrayLike,
    beta: ArrayLike,
    nobs: int = 500,
    *,
    gamma: ArrayLike | None = None,
    const: ArrayLike = 0.0,
    sigma: ArrayLike | None = None,
    errors: str = "normal",
    tau: float | None = None,
    df: float | None = None,
    garch: tuple[float, float, float] | None = None,
    rng: Any = None,
) -> Draw:
    r"""Draw from an I(1) error-correction model, started at zero.

    .. math:: \Delta y_t = \mu + \alpha\beta' y_{t-1} + \sum_i \Gamma_i \Delta y_{t-i} + e_t

    Parameters
    ----------
    alpha, beta : array
        The loadings and the vectors, p x r.
    nobs : int
        The number of rows.
    gamma : array, optional
        The matrices :math:`\Gamma_i` side by side, p x (p k), as results give them.
    const : float or array
        The constant :math:`\mu`.
    sigma : array, optional
        The errors are multiplied by its Cholesky factor. By default, the identity.
    errors : {"normal", "jump", "t", "cauchy", "arch", "garch"}
        The errors' distribution; see `li_pan_yao`.
    tau, df, garch : optional
        Its parameters, as there.
    rng : int or numpy.random.Generator, optional
        The seed or generator. By default, each call gives a new sample.

    Returns
    -------
    Draw

    Raises
    ------
    ValueError
        If the coefficients do not give an I(1) system of rank r.

    Examples
    --------
    >>> import cointrank as cr
    >>> cr.simulate.vecm([-0.2, 0.1, 0], [1, -1, 0], 300, rng=0)
    <Draw: 300 rows of 3 series, rank 1>
    """
    vectors = matrix(beta, "beta")
    p, rank = vectors.shape
    rng, loadings = start(nobs, p, rng), matrix(alpha, "alpha", p)
    short = np.empty((p, 0)) if gamma is None else matrix(gamma, "gamma", p)
    mean = matrix(np.full(p, const) if np.ndim(const) == 0 else const, "const", p)
    covariance = np.eye(p) if sigma is None else matrix(sigma, "sigma", p)
    if loadings.shape != vectors.shape or short.shape[1] % p or mean.shape[1] != 1:
        raise ValueError(
            "alpha and beta must both be p x r, gamma p x (p k), and const of length p."
        )
    if (
        covariance.shape[1] != p
        or not np.allclose(covariance, covariance.T)
        or np.linalg.eigvalsh(covariance)[0] <= 0
    ):
        raise ValueError("sigma must be a symmetric, positive definite p x p matrix.")
    lags = short.shape[1] // p
    model = Regression(np.zeros((lags + 1, p)), lags, "co")
    coefficients = np.vstack([mean.T, short.T, vectors @ loadings.T])
    roots = np.sort(np.abs(model.companion_roots(coefficients)))[::-1]
    if not is_basis(vectors) or roots[0] > 1 + 1e-6 or (roots > 1 - 1e-6).sum() != p - rank:
        raise ValueError(
            f"These coefficients do not give an I(1) system of rank {rank}: it needs exactly "
            f"{p - rank} unit roots and no larger ones, and the largest is {roots[0]:.3f}. Check "
            "that alpha pulls the errors back, and that the vectors are independent."
        )
    shocks = draw_errors(rng, nobs, p, errors, tau, df, garch) @ np.linalg.cholesky(covariance).T
    y = model.propagate(coefficients, lags + 1, shocks[None])[0, lags + 1 :]
    return as_draw(y, vectors, k_ar_diff=lags)
