"""The papers' simulation designs; `cointrank.simulate` exports them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike

from cointrank import _checks
from cointrank._input.values import default_names
from cointrank._models.results import numbered
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression
from cointrank._numerics.filters import fractional_sum
from cointrank._numerics.subspace import complement, is_basis

_BURN = 100
_ERRORS = ("normal", "jump", "t", "cauchy", "arch", "garch")


@dataclass(frozen=True, eq=False, repr=False)
class Draw:
    """Simulated series with the truth about them.

    Attributes
    ----------
    data : DataFrame
        The series y1, y2, ...
    rank : int
        The true rank.
    beta : DataFrame
        A basis of the true cointegration space.
    k_ar_diff : int or None
        The true lagged differences, for an error-correction design.
    subspaces : list of DataFrame or None
        For `chen_hurvich`, orthonormal bases by falling memory; item 0 does not cointegrate.

    Examples
    --------
    >>> import cointrank as cr
    >>> cr.simulate.nielsen("A", b=0.4, rng=0)
    <Draw: 100 rows of 2 series, rank 1>
    """

    data: pd.DataFrame
    rank: int
    beta: pd.DataFrame
    k_ar_diff: int | None = None
    subspaces: list[pd.DataFrame] | None = None

    def __repr__(self) -> str:
        return "<Draw: {} rows of {} series, rank {}>".format(*self.data.shape, self.rank)


def _labelled(vectors: Array, prefix: str = "ec") -> pd.DataFrame:
    return pd.DataFrame(vectors, default_names(len(vectors)), numbered(prefix, vectors.shape[1]))


def _draw(y: Array, beta: Array, **truth: Any) -> Draw:
    data = pd.DataFrame(y, columns=default_names(y.shape[1]))
    return Draw(data, beta.shape[1], _labelled(beta), **truth)


def _start(nobs: int, series: int, rng: Any) -> Generator:
    """Check the size of a design, and return its generator."""
    nobs = _checks.integer(nobs, "nobs", 2, _checks.MAX_ROWS)
    _checks.size(nobs, _checks.integer(series, "series", 1, _checks.MAX_SERIES))
    return _checks.generator(rng, default=None)


def _matrix(value: ArrayLike, name: str, rows: int | None = None) -> Array:
    try:
        matrix = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be an array of numbers; got {value!r}.") from None
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or not np.isfinite(matrix).all() or rows not in (None, len(matrix)):
        raise ValueError(f"{name} must be a finite matrix with a row for each series.")
    return matrix


def _arma(shocks: Array, ar: float, ma: float = 0.0) -> Array:
    from scipy.signal import lfilter

    return lfilter([1, ma], [1, -ar], shocks, axis=0)


def _errors(rng: Generator, rows: int, series: int, law: str) -> Array:
    """Draw from one of Li, Pan and Yao's error laws."""
    if _checks.choice(law, "errors", _ERRORS) in ("t", "cauchy"):
        return rng.standard_t(3 if law == "t" else 1, (rows, series))
    e = rng.standard_normal((rows, series))
    if law == "jump":
        e *= 1 + 10 * rng.poisson(1.0, (rows, 1))
    elif law != "normal":
        memory = 0.2 * (law == "garch")
        variance = np.full(series, 0.1 / (0.4 - memory))
        for row in e:
            row *= np.sqrt(variance)
            variance = 0.1 + 0.6 * row**2 + memory * variance
    return e


def random_walks(nobs: int = 500, series: int = 3, *, drift: float = 0.0, rng: Any = None) -> Draw:
    r"""Draw independent random walks, :math:`\Delta y_t = \mu + \varepsilon_t`, of rank 0.

    Parameters
    ----------
    nobs, series : int
        The rows and the columns.
    drift : float
        The mean of each step, whose variance is 1.
    rng : int or numpy.random.Generator, optional
        The randomness. By default, fresh.

    Returns
    -------
    Draw

    Examples
    --------
    >>> import cointrank as cr
    >>> cr.simulate.random_walks(200, 4, rng=0)
    <Draw: 200 rows of 4 series, rank 0>
    """
    steps = _start(nobs, series, rng).standard_normal((nobs, series))
    return _draw((steps + _checks.number(drift, "drift")).cumsum(axis=0), np.empty((series, 0)))


def zhang_robinson_yao(
    example: int = 1,
    nobs: int = 500,
    *,
    series: int = 8,
    rank: int = 2,
    i1: int | None = None,
    rng: Any = None,
) -> Draw:
    """Draw from Examples 1 to 3 of Zhang, Robinson and Yao: y = A x, with A from U(-3, 3).

    The last `rank` entries of x are stationary AR(1). The others are ARIMA(1, 1, 1) in
    Example 1 and ARIMA(1, 2, 1) in Example 2, with random coefficients. Example 3 has `i1`
    ARIMA(1, 1, 1) trends with fixed coefficients, and ARIMA(0, 2, 1) for the rest.

    Parameters
    ----------
    example : {1, 2, 3}
        The example's number.
    nobs, series, rank : int
        The paper's n, p and r.
    i1 : int, optional
        The paper's s, for Example 3. By default, half of the trends.
    rng : int or numpy.random.Generator, optional
        The randomness. By default, fresh.

    Returns
    -------
    Draw

    Examples
    --------
    >>> import cointrank as cr
    >>> cr.simulate.zhang_robinson_yao(3, 300, series=6, rank=2, i1=2, rng=0)
    <Draw: 300 rows of 6 series, rank 2>
    """
    rng, example = _start(nobs, series, rng), _checks.integer(example, "example", 1, 3)
    trends = series - _checks.integer(rank, "rank", 0, series)
    if example == 3:
        i1 = trends // 2 if i1 is None else _checks.integer(i1, "i1", 0, trends)
        processes = [(0.0, rng.uniform(-0.95, 0.95), 2) for _ in range(trends - i1)]
        processes += [(0.3 + 0.5 * i / i1, 0.2 + 0.6 * i / i1, 1) for i in range(1, i1 + 1)]
        processes += [(-0.8 + 1.6 * i / rank, 0.0, 0) for i in range(1, rank + 1)]
    elif i1 is None:
        processes = [(rng.uniform(0.3, 0.8), rng.uniform(0, 0.95), example) for _ in range(trends)]
        processes += [(rng.uniform(-0.8, 0.8), 0.0, 0) for _ in range(rank)]
    else:
        raise ValueError("i1 belongs to Example 3. Pass example=3, or drop i1.")
    x = [
        fractional_sum(_arma(rng.standard_normal((nobs + _BURN, 1)), ar, ma)[_BURN:], order)
        for ar, ma, order in processes
    ]
    mixing = rng.uniform(-3, 3, (series, series))
    return _draw(np.hstack(x) @ mixing.T, np.linalg.inv(mixing).T[:, trends:])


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
        The rows.
    b : float, optional
        For A and B, the fall in memory; 0 gives rank 0. By default 1.
    a : float, optional
        For C, the autoregressive root; 1 gives rank 0. By default 0.5.
    rho : float
        The correlation of the two shocks.
    d : float
        The memory of the series; 1 in Model C.
    rng : int or numpy.random.Generator, optional
        The randomness. By default, fresh.

    Returns
    -------
    Draw

    Examples
    --------
    >>> import cointrank as cr
    >>> cr.simulate.nielsen("C", a=1, rng=0).rank
    0
    """
    rng, rho = _start(nobs, 2, rng), _checks.number(rho, "rho", -1, 1)
    e = rng.standard_normal((nobs, 2)) @ np.array([[1, rho], [0, math.sqrt(1 - rho**2)]])
    d, is_c = _checks.number(d, "d", 0, 10), _checks.choice(model, "model", tuple("ABC")) == "C"
    if (b is not None or d != 1) if is_c else a is not None:
        raise ValueError("Models A and B take b and d, and Model C takes a. Drop the others.")
    if is_c:
        a = _checks.number(0.5 if a is None else a, "a", -0.999, 1, closed=True)
        error, related = _arma(e[:, 1:], a), a < 1
    else:
        b = _checks.number(1.0 if b is None else b, "b", 0, 10, closed=True)
        e = _arma(e, 0.5) if model == "B" else e
        error, related = fractional_sum(e[:, 1:], d - b), b > 0
    trend = fractional_sum(e[:, :1], d)
    return _draw(np.hstack([trend, trend + error]), np.array([[-1.0], [1.0]])[:, : int(related)])


def vecm(
    alpha: ArrayLike,
    beta: ArrayLike,
    nobs: int = 500,
    *,
    gamma: ArrayLike | None = None,
    const: ArrayLike = 0.0,
    sigma: ArrayLike | None = None,
    errors: str = "normal",
    rng: Any = None,
) -> Draw:
    r"""Draw from an I(1) error-correction model, started at zero.

    .. math:: \Delta y_t = \mu + \alpha\beta' y_{t-1} + \sum_i \Gamma_i \Delta y_{t-i} + e_t

    Parameters
    ----------
    alpha, beta : array
        The loadings and the vectors, p x r.
    nobs : int
        The rows.
    gamma : array, optional
        The matrices :math:`\Gamma_i` side by side, p x (p k), as results give them.
    const : float or array
        The constant :math:`\mu`.
    sigma : array, optional
        The errors are multiplied by its Cholesky factor. By default, the identity.
    errors : {"normal", "jump", "t", "cauchy", "arch", "garch"}
        The errors' law; see `li_pan_yao`.
    rng : int or numpy.random.Generator, optional
        The randomness. By default, fresh.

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
    vectors = _matrix(beta, "beta")
    p, rank = vectors.shape
    rng, loadings = _start(nobs, p, rng), _matrix(alpha, "alpha", p)
    short = np.empty((p, 0)) if gamma is None else _matrix(gamma, "gamma", p)
    mean = _matrix(np.full(p, const) if np.ndim(const) == 0 else const, "const", p)
    covariance = np.eye(p) if sigma is None else _matrix(sigma, "sigma", p)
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
    shocks = _errors(rng, nobs, p, errors) @ np.linalg.cholesky(covariance).T
    y = model.propagate(coefficients, lags + 1, shocks[None])[0, lags + 1 :]
    return _draw(y, vectors, k_ar_diff=lags)


def li_pan_yao(
    experiment: int = 1,
    nobs: int = 100,
    *,
    mu: float = 0.5,
    errors: str = "normal",
    rng: Any = None,
) -> Draw:
    r"""Draw from the two experiments of Li, Pan and Yao, both of rank 1.

    Experiment 1, their model (16), has :math:`y_{1t} = \mu + 0.6 y_{2t} + e_{1t}` and two
    random walks with drift :math:`\mu`. Experiment 2, their model (18), is a bivariate
    error-correction model with one lagged difference and the vector (1, -2).

    Parameters
    ----------
    experiment : {1, 2}
        The experiment's number.
    nobs : int
        The rows.
    mu : float
        The constant in each equation.
    errors : {"normal", "jump", "t", "cauchy", "arch", "garch"}
        Standard normal; that times :math:`1 + 10\theta`, with :math:`\theta` Poisson(1);
        t(3); Cauchy; or with variance :math:`h_t = 0.1 + 0.6 e_{t-1}^2 + \psi h_{t-1}`, for
        :math:`\psi` of 0 and 0.2.
    rng : int or numpy.random.Generator, optional
        The randomness. By default, fresh.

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
    if _checks.integer(experiment, "experiment", 1, 2) == 2:
        short = np.diag([0.3, 0.5])
        return vecm([0.4, 0.6], [1, -2], nobs, gamma=short, const=mu, errors=errors, rng=rng)
    y = mu + _errors(_start(nobs, 3, rng), nobs, 3, errors)
    y[:, 1:] = y[:, 1:].cumsum(axis=0)
    y[:, 0] += 0.6 * y[:, 1]
    return _draw(y, np.array([[1], [-0.6], [0]]), k_ar_diff=0)


def chen_hurvich(
    memory: Sequence[float] = (1.0, 1.0, 0.6, 0.0),
    nobs: int = 1000,
    *,
    mixing: ArrayLike | None = None,
    rng: Any = None,
) -> Draw:
    r"""Draw from Chen and Hurvich's fractional common-components model.

    .. math:: y_t = A_0 u_t^{(0)} + A_1 u_t^{(1)} + \dots + A_s u_t^{(s)},

    where the components are independent fractional noises, zero before the sample. The rank
    counts those whose memory is below the largest.

    Parameters
    ----------
    memory : sequence of float
        The memory of each component, on the scale of the levels.
    nobs : int
        The rows.
    mixing : array, optional
        The matrix A, with a column for each component. By default, from U(-3, 3).
    rng : int or numpy.random.Generator, optional
        The randomness. By default, fresh.

    Returns
    -------
    Draw

    Examples
    --------
    >>> import cointrank as cr
    >>> draw = cr.simulate.chen_hurvich([1, 1, 0.6, 0], rng=0)
    >>> draw.rank, [space.shape[1] for space in draw.subspaces]
    (2, [2, 1, 1])
    """
    d = np.array(
        [_checks.number(x, "each memory", -10, 10) for x in _matrix(memory, "memory").flat]
    )
    p = len(d)
    rng = _start(nobs, p, rng)
    a = rng.uniform(-3, 3, (p, p)) if mixing is None else _matrix(mixing, "mixing", p)
    if a.shape[1] != p or not is_basis(a):
        raise ValueError(f"mixing must be an invertible {p} x {p} matrix.")
    u = np.hstack([fractional_sum(rng.standard_normal((nobs, 1)), own) for own in d])
    # Gram-Schmidt by falling memory gives the paper's orthogonal subspaces.
    axes = np.linalg.qr(a[:, np.argsort(-d, kind="stable")])[0]
    spaces = np.hsplit(axes, np.unique(-d, return_counts=True)[1].cumsum()[:-1])
    return _draw(u @ a.T, complement(spaces[0]), subspaces=[_labelled(s, "c") for s in spaces])
