"""A distribution in a few numbers: mean, log standard deviation, standardised quantiles.

Simulated draws and the response surfaces both reduce to such a profile.
"""

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval
from scipy.special import ndtr, ndtri

from cointrank._numerics import Array

KNOTS = np.linspace(-3.25, 3.25, 27)
SCORES = np.concatenate([[-40.0], KNOTS, [40.0]])
_RAW_DRAWS = 4000  # with fewer, the outer quantiles are noise


def profile(draws: Array) -> Array:
    """Describe each column of `draws` in one row; quantiles are at the normal `KNOTS`."""
    count = len(draws)
    mean, sd = draws.mean(axis=0), draws.std(axis=0, ddof=1)
    standard = (draws - mean) / sd
    if count >= _RAW_DRAWS:
        shape = np.quantile(standard, ndtr(KNOTS), axis=0, method="normal_unbiased").T
    else:
        scores = ndtri((np.arange(1, count + 1) - 0.375) / (count + 0.25))
        degree = 2 if count < 700 else 4
        shape = polyval(KNOTS, polyfit(scores, np.sort(standard, axis=0), degree))
    return np.column_stack([mean, np.log(sd), shape])


def quantiles(profiles: Array) -> Array:
    """Return rising quantiles at `SCORES`; beyond the knots they run straight on."""
    climb = 1e-3 * np.arange(len(KNOTS))
    shape = np.maximum.accumulate(profiles[:, 2:] - climb, axis=1) + climb
    reach = (SCORES[-1] - KNOTS[-1]) / (KNOTS[4] - KNOTS[0])
    low = shape[:, :1] - reach * (shape[:, 4:5] - shape[:, :1])
    high = shape[:, -1:] + reach * (shape[:, -1:] - shape[:, -5:-4])
    return profiles[:, :1] + np.exp(profiles[:, 1:2]) * np.hstack([low, shape, high])
