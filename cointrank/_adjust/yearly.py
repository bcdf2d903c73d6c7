"""A smooth yearly cycle in data that come weekly or more often, as a sum of harmonics.

So slow a cycle is a tiny part of each day's change, but it can be most of a relation's gap. It
is therefore tested in the error-correction model, on about one row a week.
"""

import numpy as np
import pandas as pd
from scipy.special import betainc, fdtrc

from cointrank._adjust import prewhitening, regressors
from cointrank._input import dates
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression
from cointrank._numerics.linalg import factor, row_blocks, transposed, triangular_inverse

LEVEL = 0.001
MOST_HARMONICS = 4
LEAST_YEARS = 2.9
_HARMONIC_LEVEL = 0.01
_RELATION_LEVEL = 0.05
_MODELLED = 0.1  # where `exog` leaves less of a harmonic, the user has allowed for the cycle
_YEAR = 365.2425 * 86400  # seconds
_ROWS_A_YEAR = 52
_LEAST_ROWS_A_YEAR = 20


def years(index: pd.Index) -> Array:
    """Return each date of a calendar in years since 1970."""
    stamps = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    return np.asarray(stamps.tz_localize(None).values.astype("M8[s]").astype(np.int64) / _YEAR)


def testable_years(index: pd.Index) -> Array | None:
    """Return the `years` of the labels, if they are dates that can show a yearly cycle."""
    if (calendar := dates.calendar(index)) is None or not calendar.is_monotonic_increasing:
        return None
    span = calendar[-1].year - calendar[0].year
    if not 1 < span < len(index) / _LEAST_ROWS_A_YEAR:
        return None
    time = years(calendar)
    return time if time[-1] - time[0] >= LEAST_YEARS else None


def _harmonics(time: Array, count: int) -> Array:
    """Return the cosine and sine of each harmonic in turn."""
    turns = np.exp(2j * np.pi * np.outer(time % 1, range(1, count + 1)))
    return turns.view(float)


def pattern(time: Array, amplitudes: Array) -> Array:
    """Return the cycle at these times, given a row of amplitudes for each cosine and sine."""
    cycle = np.empty((len(time), amplitudes.shape[1]), order="F")
    for a, b in row_blocks(0, *cycle.shape):
        cycle[a:b] = _harmonics(time[a:b], len(amplitudes) // 2) @ amplitudes
    return cycle


def rows_a_year(time: Array) -> int:
    """Return the period of the cycle, in rows."""
    return round((len(time) - 1) / (time[-1] - time[0]))


def _rows_a_week(time: Array) -> int:
    return max(round(rows_a_year(time) / _ROWS_A_YEAR), 1)


def _wald(sizes: Array, covariance: Array) -> Array:
    return np.asarray((sizes * np.linalg.solve(covariance, sizes)).sum(axis=(-2, -1)))


def _pvalues(y: Array, waves: Array, basis: Array) -> Array:
    """Test each harmonic, in all the equations and in the one where it is strongest.

    `waves` and the other regressors, `basis`, are orthonormal from the second row.
    """
    p = y.shape[1]
    case = "co" if regressors.spans_trend(basis, 1) else "coli"
    model = Regression(y, prewhitening.lag_order(y), case, exog=np.hstack([waves, basis]))
    r = model.factor()
    fit, count = prewhitening.reduced_rank(model, r, 1, _RELATION_LEVEL), waves.shape[1]
    sizes = fit.coefficients[1 : 1 + count].reshape(-1, 2, p)
    # The levels add to the sizes' covariance only in the residuals that the relations act on.
    inverse = triangular_inverse(r[:-p, :-p])[1 : 1 + count].reshape(count // 2, 2, -1)
    short, full = (x @ transposed(x) for x in (inverse[..., : model.short_run], inverse))
    white, root = sizes @ fit.whitener, triangular_inverse(fit.whitener)
    inside = white @ fit.loadings @ fit.loadings.T
    every = _wald(inside, full) + _wald(white - inside, short)
    variances = [
        np.square(x).sum(axis=0)[:, None, None, None] for x in (root, fit.loadings.T @ root)
    ]
    covariance = variances[0] * short + variances[1] * (full - short)
    one = _wald(np.moveaxis(sizes, -1, 0)[..., None], covariance).max(axis=0)
    tails = fdtrc(2 * p, fit.df, every / (2 * p)), p * fdtrc(2, fit.df, one / 2)
    return np.asarray(2 * np.minimum(*tails))


def detect(y: Array, time: Array, exog: Array) -> Array | None:
    """Return the amplitudes of the harmonics, up to the last significant one, if there is one."""
    every = _rows_a_week(time)
    y, waves = np.asfortranarray(y[::every]), _harmonics(time[::every], MOST_HARMONICS)
    if exog.size and every > 1:
        sums = np.diff(exog.cumsum(axis=0)[::every], axis=0)
        exog = regressors.with_lag(np.vstack([sums[:1], sums]))
    basis = regressors.orthonormal(exog[: len(y)], 1)
    if not prewhitening.has_room(y, basis.shape[1] + waves.shape[1]):
        return None

    def net(x: Array) -> Array:
        return np.asarray(x - x[1:].mean(axis=0) - basis @ (basis[1:].T @ x[1:]))

    r = factor(net(waves)[1:])
    if r.diagonal().min() ** 2 < _MODELLED * len(y) / 2:
        return None
    pvalues = _pvalues(y, net(waves) @ triangular_inverse(r), basis)
    if pvalues.min() * MOST_HARMONICS >= LEVEL:
        return None
    count = 1 + np.flatnonzero(pvalues < _HARMONIC_LEVEL)[-1]
    # One linear estimator for all the series keeps every relation between them.
    steps = net(np.diff(waves[:, : 2 * count], axis=0, prepend=0))[1:]
    return np.linalg.lstsq(steps, np.diff(y, axis=0), rcond=None)[0]


def detect_among_many(y: Array, time: Array) -> Array | None:
    """Like `detect`, for series too many for one model: the most cyclical of them decides."""
    every = _rows_a_week(time)
    steps, waves = (
        np.diff(x, axis=0) for x in (y[::every], _harmonics(time[::every], MOST_HARMONICS))
    )
    steps -= steps.mean(axis=0)
    explained = np.square(np.linalg.qr(waves)[0].T @ steps).sum(axis=0)
    share, df = (
        explained / np.maximum(np.square(steps).sum(axis=0), 1e-300),
        len(waves) - waves.shape[1] - 1,
    )
    # The F test of the largest share, with Bonferroni's bound for the choice.
    if y.shape[1] * betainc(df / 2, MOST_HARMONICS, 1 - min(share.max(), 1)) >= _HARMONIC_LEVEL:
        return None
    if (amplitudes := detect(y[:, [share.argmax()]], time, y[:, :0])) is None:
        return None
    waves = np.diff(_harmonics(time, len(amplitudes) // 2), axis=0)
    return np.linalg.lstsq(waves - waves.mean(axis=0), np.diff(y, axis=0), rcond=None)[0]
