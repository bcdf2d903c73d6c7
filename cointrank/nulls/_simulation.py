"""Seeded, cached simulation of whatever the surfaces and their extensions do not cover."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import make_interp_spline

from cointrank._checks import MAX_SERIES
from cointrank._feedback import progress_bar
from cointrank._numerics import Array
from cointrank.nulls._quantiles import profile
from cointrank.nulls._statistics import Statistic, sample

# A number of trends is always simulated with the same neighbours, so that its
# distribution does not depend on who asks. Bands: (most trends, fewest draws, points).
_BANDS = (
    (4, 2000, 4),
    (12, 1000, 8),
    (30, 500, 18),
    (100, 300, 12),
    (130, 200, 4),
    (250, 150, 5),
    (MAX_SERIES, 120, 5),
)
_BUDGET = 20_000_000  # about a second a band, in random numbers; a trend's algebra costs 30 rows


@lru_cache(maxsize=256)
def _band(statistic: Statistic, nobs: float, band: int) -> Array:
    top, fewest, points = _BANDS[band]
    low, top = _BANDS[band - 1][0] + 1 if band else 1, int(min(top, statistic.max_trends(nobs)))
    wanted = np.arange(low, top + 1)
    trends = wanted if len(wanted) <= points else np.unique(np.geomspace(low, top, points).round())
    rows = statistic.rows(top, nobs)
    draws = int(np.clip(_BUDGET // ((rows + 30 * top) * top), fewest, 20_000))
    rng = np.random.default_rng([2010, band])
    batches = []
    with progress_bar(draws, f"Simulating the null for {low} to {top} trends") as bar:
        for batch in sample(statistic, rng, draws, trends.astype(int), nobs, rows):
            batches.append(batch)
            bar.update(len(batch))
    simulated = profile(np.vstack(batches))
    if len(trends) == len(wanted):
        return simulated
    return make_interp_spline(np.log(trends), simulated)(np.log(wanted))


def profiles(statistic: Statistic, trends: Array, nobs: float) -> Array:
    """Return the simulated profile for each number of trends."""
    starts = np.array([0, *(band[0] for band in _BANDS)])
    bands = np.searchsorted(starts, trends) - 1
    rows = zip(bands.tolist(), trends - starts[bands] - 1, strict=True)
    return np.array([_band(statistic, nobs, band)[row] for band, row in rows])
