"""The examples of Zhang, Robinson and Yao."""

from typing import Any

import numpy as np

from cointrank import _checks
from cointrank._numerics.filters import fractional_sum
from cointrank.simulate._draw import Draw, arma, as_draw, design, start

_BURN = 100


def zhang_robinson_yao(
    example: int = 1,
    nobs: int = 500,
    *,
    series: int = 8,
    rank: int = 2,
    i1: int | None = None,
    design_seed: int | None = None,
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
        The rows, the series and the true rank: the paper's n, p and r.
    i1 : int, optional
        For Example 3, the number of I(1) trends: the paper's s. By default, half of the trends.
    design_seed : int, optional
        A seed for the coefficients and for A, which holds them and the true space fixed while
        `rng` changes the shocks. By default, each draw has its own.
    rng : int or numpy.random.Generator, optional
        The seed or generator. By default, each call gives a new sample.

    Returns
    -------
    Draw

    Examples
    --------
    >>> import cointrank as cr
    >>> cr.simulate.zhang_robinson_yao(3, 300, series=6, rank=2, i1=2, rng=0)
    <Draw: 300 rows of 6 series, rank 2>
    """
    rng, example = start(nobs, series, rng), _checks.integer(example, "example", 1, 3)
    trends = series - _checks.integer(rank, "rank", 0, series)
    fixed = design(design_seed, rng)
    if example == 3:
        i1 = trends // 2 if i1 is None else _checks.integer(i1, "i1", 0, trends)
        processes = [(0.0, fixed.uniform(-0.95, 0.95), 2) for _ in range(trends - i1)]
        processes += [(0.3 + 0.5 * i / i1, 0.2 + 0.6 * i / i1, 1) for i in range(1, i1 + 1)]
        processes += [(-0.8 + 1.6 * i / rank, 0.0, 0) for i in range(1, rank + 1)]
    elif i1 is None:
        processes = [
            (fixed.uniform(0.3, 0.8), fixed.uniform(0, 0.95), example) for _ in range(trends)
        ]
        processes += [(fixed.uniform(-0.8, 0.8), 0.0, 0) for _ in range(rank)]
    else:
        raise ValueError("i1 belongs to Example 3. Pass example=3, or drop i1.")
    x = [
        fractional_sum(arma(rng.standard_normal((nobs + _BURN, 1)), ar, ma)[_BURN:], order)
        for ar, ma, order in processes
    ]
    mixing = fixed.uniform(-3, 3, (series, series))
    return as_draw(np.hstack(x) @ mixing.T, np.linalg.inv(mixing).T[:, trends:])
