"""The null distribution where the changes' variance is not constant: a wild bootstrap."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtri

from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression
from cointrank._numerics.linalg import combine, factor, triangular_inverse
from cointrank.nulls import _persistence
from cointrank.nulls._persistence import Form

MOST_DRAWS, _FEWEST_DRAWS = 1000, 40
_WORK = 2e8  # draws times rows times squared series: about a fifth of a second
_MOST_ROWS = 4000  # evenly spaced ones trace the variance of a longer sample
_BLOCKS = 100  # the statistic's distribution is the same for sums over so many blocks of rows
_KURTOSIS_LEVEL = 0.05


def shocks_if_heavy_tailed(regression: Regression, r: Array) -> Array | None:
    """Return the changes net of the lags and regressors, unless their kurtosis is normal.

    Shifts in the variance, clusters of volatility and outliers all raise Mardia's (1970) measure.
    """
    k, p, every = regression.short_run, regression.series, -(-regression.rows // _MOST_ROWS)
    coefficients = np.linalg.solve(r[:k, :k], r[:k, -p:])
    rows = (x[::every] for x in regression.blocks())
    shocks = np.vstack([x[:, -p:] - x[:, :k] @ coefficients for x in rows])[:_MOST_ROWS]
    n = len(shocks)
    if n <= p + 1 or not (root := factor(shocks)).diagonal().all():
        return None
    distances = n * np.square(combine(shocks, triangular_inverse(root))).sum(axis=1)
    excess = distances @ distances / n - p * (p + 2) * (n - 1) / (n + 1)
    return shocks if excess > -ndtri(_KURTOSIS_LEVEL) * math.sqrt(8 * p * (p + 2) / n) else None


@cache
def _signs() -> Array:
    return (
        np.random.default_rng(0).integers(2, size=(_MOST_ROWS, MOST_DRAWS), dtype=np.int8) * 2 - 1
    )


def distortion(
    shocks: Array, drift: Array | None, form: Form, draws: int
) -> tuple[Array, Array] | None:
    """Return the mean and spread of the standardised statistics, with a constant and a trend.

    The walks are sums of the trends' `shocks`, each date's with a random sign, and any `drift`
    over the whole sample (Cavaliere, Rahbek and Taylor, 2010). None if they are too many.
    """
    n, k = shocks.shape
    length = max(n // max(_BLOCKS, 4 * k), 1)
    blocks = n // length
    if (draws := min(int(_WORK / (blocks * k * k)), draws)) < _FEWEST_DRAWS:
        return None
    starts = np.arange(blocks + 1) * n // blocks
    rows = starts[:-1, None] + np.arange(length + 1)
    pieces = shocks[np.minimum(rows, n - 1)] * (rows < starts[1:, None])[..., None]
    sums = pieces.swapaxes(1, 2) @ _signs()[np.minimum(rows, n - 1), :draws].astype(float)
    if drift is not None:
        sums += drift[:, None] / blocks
    try:
        roots = _persistence.roots_without_lags(sums.T)
    except np.linalg.LinAlgError:  # a series that seldom moves
        return None
    scores = _persistence.null(form, blocks, k, k, (drift is not None,))
    standardised = scores.standardised(roots.statistic(form))
    return standardised.mean(axis=1), standardised.std(axis=1)
