"""Which series an event moves, and its p-value."""

import math

import numpy as np
from scipy.special import chdtri, fdtrc, gammaln

from cointrank._adjust.prewhitening import with_ridge
from cointrank._numerics import Array

# Student's degrees of freedom, and Geary's (1935) ratio of mean size to root mean square for each.
# Tails count as no heavier than the first, so that a huge jump is an event in any series.
_STUDENT_DF = np.geomspace(8, 1000, 40)
_GEARY = np.exp(gammaln((_STUDENT_DF - 1) / 2) - gammaln(_STUDENT_DF / 2))
_GEARY *= np.sqrt((_STUDENT_DF - 2) / math.pi)
_GEARY_SD = math.sqrt(1 - 3 / math.pi)  # in normal samples, times the root of their size
_HALF_NORMAL_MEAN, _HALF_NORMAL_CV = math.sqrt(2 / math.pi), math.sqrt(math.pi / 2 - 1)
_WINSORIZED = 6  # standard deviations, so that other events do not pass for heavy tails
_WINDOW = 12  # rows on either side of a date, which show its volatility
_SERIES_LEVEL = 0.02


def affected_series(score: Array, information: Array) -> tuple[tuple[int, ...], float]:
    """Choose the series by forward selection, and return them with their Wald statistic."""
    p = len(score)
    score, rest = score.copy(), with_ridge(information)
    total, wald = score @ np.linalg.solve(rest, score), 0.0
    left = np.ones(p, bool)
    while left.any():
        gain = np.where(left, score**2 / np.maximum(rest.diagonal(), 1e-9), -1.0)
        i, count = int(gain.argmax()), left.sum()
        none_alone = gain[i] < chdtri(1, _SERIES_LEVEL / count)
        if count < p and none_alone and total - wald < chdtri(count, _SERIES_LEVEL):
            break
        left[i], wald, pivot = False, wald + gain[i], rest[i] / max(rest[i, i], 1e-9)
        score -= pivot * score[i]
        rest -= np.outer(pivot, rest[i])
    return tuple(np.flatnonzero(~left).tolist()), float(wald)


def subsets(series: int, count: int) -> float:
    """Return Bonferroni's factor for having chosen `count` of the series."""
    return float(min(math.comb(series, count), 10**300) * min(series, 3))


def jump_pvalue(wald: float, count: Array, residuals: Array, row: int, df: int) -> Array:
    """Return the p-value of a dated jump in `count` series, given the residuals in its direction.

    The statistic is referred to Student's distribution with the residuals' tails, and scaled by
    their volatility near the date. Either counts only beyond two standard errors.
    """
    size = np.minimum(np.abs(residuals), _WINSORIZED)
    ratio = size.mean() / math.sqrt(size @ size / len(size))
    tails = np.interp(ratio + 2 * _GEARY_SD / math.sqrt(len(size)), _GEARY, _STUDENT_DF)
    near = np.r_[size[max(row - 2 - _WINDOW, 0) : max(row - 2, 0)], size[row + 2 :][:_WINDOW]]
    local = near.mean() / _HALF_NORMAL_MEAN / (1 + 2 * _HALF_NORMAL_CV / math.sqrt(len(near)))
    scaled = wald / max(local, 1) ** 2 * tails / (tails - 2)
    return np.asarray(fdtrc(count, 1 / (1 / tails + 1 / df), scaled / count))
