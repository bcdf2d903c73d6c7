"""Each statistic's approximate law for many trends, which the extensions then correct.

With k trends a statistic's spread is as little as 1/k of its mean, so the mean must be
known to five digits. Random matrix theory gives its leading term. What remains is of the
order of the spread, and settles as k grows, so that few draws can measure it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtri, expit, gammaln, logit, ndtr, poch

from cointrank._numerics import Array
from cointrank._numerics.filters import TRENDS
from cointrank._numerics.score import differenced_terms, is_plain, weighted_past
from cointrank._numerics.unit_root import newey_west_lags
from cointrank.nulls._quantiles import KNOTS
from cointrank.nulls._statistics import (
    CASES,
    LastComponent,
    LikelihoodRatio,
    Score,
    Statistic,
    VarianceRatio,
)

_TRACY_WIDOM = -1.2065, 1.2680  # its mean and standard deviation
# The trapezoid rule in logit(frequency / pi), which resolves the pole at zero.
_SHARES = expit(np.arange(-32, 16, 0.2))
_FREQUENCIES, _WEIGHTS = np.pi * _SHARES, _SHARES * (1 - _SHARES) / (_SHARES @ (1 - _SHARES))
_CHORD = 2 * np.sin(_FREQUENCIES / 2)  # the gain of a difference


class Law(NamedTuple):
    """A first guess at the profiles, and the terms in which its error is a smooth function."""

    mean: Array
    sd: Array
    units: tuple[Any, Any, Any]  # of the error in the mean, the log of sd, and the shape
    axes: list[Any]  # each within -1 and 1
    shape: Array = KNOTS
    relative: bool = False  # whether the error in the mean is that of its logarithm


def _share_in_span(power: Array, share: Array) -> tuple[Array, Array]:
    """Return how much of each frequency lies in the span of series with this spectrum.

    For independent series that fill a `share` of the rows it is b power / (1 + b power),
    with the b, also returned, that makes it average to `share`.
    """
    level = np.log(power)
    order = np.argsort(-level)
    log_b = -np.interp(share, _WEIGHTS[order].cumsum(), level[order])
    for _ in range(50):
        inside = expit(log_b[:, None] + level)
        total = inside @ _WEIGHTS
        step = (
            (logit(share) - logit(total)) * total * (1 - total) / (inside * (1 - inside) @ _WEIGHTS)
        )
        if np.abs(step).max() < 1e-10:
            break
        log_b += step
    return inside, np.exp(log_b)


def _likelihood_ratio(statistic: LikelihoodRatio, k: Array, nobs: float) -> Law:
    """Treat the roots as those of a multivariate regression with about 2k regressors.

    Their limit is then Wachter's law. The trace is the log of a Wilks lambda, and the logit of
    the largest root has Johnstone's Tracy-Widom approximation.
    """
    n: Any = np.minimum(nobs, 1e4 * k)  # as good as the limit
    partialled, power, replaces = CASES[statistic.deterministic]
    terms = TRENDS.index(partialled) + (power is not None) - replaces
    model, error = 2 * k + 2.5 * terms - 1, n - k - terms
    both = model + error
    if statistic.method == "trace":
        mean = gammaln(both) - gammaln(both - k) - gammaln(error) + gammaln(error - k)
        variance = 2 * (np.log1p(-k / (both - 0.5)) - np.log1p(-k / (error - 0.5)))
        sd = np.sqrt(variance + np.log1p(-((k / n) ** 2)))
    else:
        a, b = (2 * np.arcsin(np.sqrt((df - 0.5) / (both - 1))) for df in (k, model))
        width = np.cbrt(16 / ((both - 1) ** 2 * np.sin(a + b) ** 2 * np.sin(a) * np.sin(b)))
        odds = 2 * np.log(np.tan((a + b) / 2)) + _TRACY_WIDOM[0] * width
        mean, sd = np.logaddexp(0, odds), _TRACY_WIDOM[1] * width * expit(odds)
    centre = statistic.transform(n * mean, k, n)
    sd = centre * sd / (4 * mean)
    slower = 1.0 if statistic.method == "trace" else k ** (-1 / 3)
    cases = [slower * (statistic.deterministic == case) for case in CASES if case != "coli"]
    axes = [2 / np.sqrt(k) - 1, 4 * k / n - 1, 4 / np.sqrt(n - 2 * k) - 1, *cases]
    return Law(centre, sd, (sd, 1, 1), axes)


def _variance_ratio(statistic: VarianceRatio, k: Array, nobs: float) -> Law:
    """Average the ratio of the two spectra over the frequencies that the summed series span."""
    d, d1, share = statistic.d, statistic.d1, k / nobs
    inside, ratio = _share_in_span(_CHORD ** (-2 * (d + d1)), share)[0], _CHORD ** (2 * d1)
    mean, open_ = nobs * (inside * ratio) @ _WEIGHTS, inside * (1 - inside)
    total = open_ @ _WEIGHTS
    marginal = (open_ * ratio) @ _WEIGHTS / total
    # Each deterministic term takes out one of the lowest frequencies, and lets in a marginal one.
    mean += TRENDS.index(statistic.trend) * (marginal - (1 / nobs) ** (2 * d1))
    sd = np.sqrt(2 * np.square(open_ * (ratio - marginal[:, None])) @ _WEIGHTS / total) / mean
    axes = [
        2 * k ** -min(2 * d1, 0.5) - 1,
        2 * share**0.2 - 1,
        2 * share - 1,
        2 * np.sqrt(5 / (nobs - k)) - 1,
        statistic.coordinates(k, nobs)[1],
        *(statistic.trend == trend for trend in ("n", "ct")),
    ]
    return Law(statistic.transform(nobs ** (2 * d1) * mean, k, nobs), sd, (d1 / k, 1, 1), axes)


def _last_component(statistic: LastComponent, k: Array, nobs: float, lags: int = -1) -> Law:
    """Take the statistic at the autocorrelations of the least variable mixture of k walks.

    In a long sample that mixture is (1 - L) / (1 - root L)^2 times noise, with 1 - root = 4k / n.
    """
    share, m = k / nobs, 1 + (newey_west_lags(int(nobs)) if lags < 0 else lags)
    root = np.exp(-4 * share)
    rest = 1 - root**2
    first, last = (root ** (j - 1) * (root - j * rest / 2) for j in (1, m))
    gaps = [1 - root**j * (1 + j * rest / (1 + root**2)) for j in (1, m)]
    long_run = (2 * first * (1 - last) + (1 - first) ** 2 * gaps[1] / gaps[0]) / m
    mean = -((1 - first) ** 2 + long_run) / (2 * np.sqrt(long_run * share))
    axes = [
        2 * k ** (-2 / 3) - 1,  # the rate at the edge of a spectrum
        2 * np.log1p(share / 0.15) / math.log1p(1 / 0.15) - 1,
        2 * np.log1p(2 * share * m) / math.log(64) - 1,
        10 / (nobs - k) - 1,
        *((statistic.trend == trend) / k for trend in ("n", "ct")),
    ]
    # The edge of the spectrum varies, and in shorter samples the long-run variance does more.
    sd = np.sqrt(0.7 * k ** (-4 / 3) + 4 * m * share**2 / k)
    return Law(mean, sd, (1, 1, 1), axes, relative=True)


def _terms(statistic: Score, rows: int) -> float:
    """Count the deterministic terms, each by how much it correlates with its own past."""
    if is_plain(statistic.trend, statistic.d):
        return float(statistic.trend != "n")
    basis = differenced_terms(rows, statistic.trend, statistic.d)
    return float((basis * weighted_past(basis)).sum()) / (math.log(rows) - 0.42)


def _score(statistic: Score, k: Array, nobs: float) -> Law:
    """Stretch the chi-squared by the correlation that k series have with their past by chance."""
    lags, share, half = statistic.lags, k / nobs, k**2 / 2
    gain = -np.log(_CHORD) + 0.5j * (np.pi - _FREQUENCIES)
    inside, b = _share_in_span(np.abs(gain) ** 2, share)
    stretch = (1 + b * ((inside * gain.real) @ _WEIGHTS / share) ** 2) ** 0.25
    mean = poch(half, 0.25) / half**0.25
    sd = np.sqrt(poch(half, 0.5) / half**0.5 - mean**2)
    shape = (chdtri(2 * half[:, None], ndtr(-KNOTS)) / (2 * half[:, None])) ** 0.25
    shape = (shape - mean[:, None]) / sd[:, None]
    rows = nobs + lags * (k + 1)
    crowding = (k * (lags + 2) + lags + 4) / rows
    span = np.log(rows / (lags + 1)) / 17
    axes = [
        2 * np.sqrt(crowding) - 1,
        2 / math.sqrt(max(lags, 1)) - 1,
        1 / k if lags else 2 / k - 1,
        span / k if lags else 2 * span - 1,
        (_terms(statistic, int(nobs)) - 1) / (k if lags else 1),
    ]
    units = crowding / (1 if lags else k), np.sqrt(crowding), np.sqrt(crowding) / k
    return Law(mean * stretch, sd * (1 - share), units, axes, shape)


def family(statistic: Statistic) -> tuple[str, Callable[..., Law]] | None:
    """Return the name of a statistic's extension and its law, if these options have them."""
    # A subclass is another statistic, so types must match exactly.
    if type(statistic) is LikelihoodRatio:
        return f"LikelihoodRatio {statistic.method}", _likelihood_ratio
    if type(statistic) is VarianceRatio and 0.55 <= statistic.d <= 2:
        return f"VarianceRatio {statistic.d1}", _variance_ratio
    if type(statistic) is LastComponent:
        return f"LastComponent {statistic.whiten} {statistic.j0}", _last_component
    if type(statistic) is Score:
        return "Score lags" if statistic.lags else "Score", _score
    return None
