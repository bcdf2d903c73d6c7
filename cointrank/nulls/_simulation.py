"""Seeded, cached simulation of whatever the surfaces and their extensions do not cover."""

from collections import OrderedDict
from collections.abc import Callable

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
_CACHE: OrderedDict[tuple[Statistic, float, int], Array] = OrderedDict()
_CACHE_SIZE = 256


def _band(
    statistic: Statistic, nobs: float, band: int, progress: Callable[[float], object]
) -> Array:
    """Return the profiles of a band of trends. `progress` is told each share that is done."""
    top, fewest, points = _BANDS[band]
    low, top = _BANDS[band - 1][0] + 1 if band else 1, int(min(top, statistic.max_trends(nobs)))
    wanted = np.arange(low, top + 1)
    trends = wanted if len(wanted) <= points else np.unique(np.geomspace(low, top, points).round())
    rows = statistic.rows(top, nobs)
    draws = int(np.clip(_BUDGET // ((rows + 30 * top) * top), fewest, 20_000))
    rng = np.random.default_rng([2010, band])
    batches = []
    for batch in sample(statistic, rng, draws, trends.astype(int), nobs, rows):
        batches.append(batch)
        progress(len(batch) / draws)
    simulated = profile(np.vstack(batches))
    if len(trends) == len(wanted):
        return simulated
    return make_interp_spline(np.log(trends), simulated)(np.log(wanted))


def profiles(statistic: Statistic, trends: Array, nobs: float) -> Array:
    """Return the simulated profile for each number of trends."""
    starts = np.array([0, *(band[0] for band in _BANDS)])
    bands = np.searchsorted(starts, trends) - 1
    tables = {band: _CACHE.get((statistic, nobs, band)) for band in set(bands.tolist())}
    done = {band: table for band, table in tables.items() if table is not None}
    if missing := sorted(tables.keys() - done.keys()):
        # One bar serves all the bands, since each alone may end before a bar appears.
        with progress_bar(100, "Simulating the null distribution") as bar:
            percent = 0.0

            def progress(share: float) -> None:
                nonlocal percent
                percent += 100 * share / len(missing)
                bar.update(int(percent) - bar.n)

            for band in missing:
                done[band] = _CACHE[statistic, nobs, band] = _band(statistic, nobs, band, progress)
                if len(_CACHE) > _CACHE_SIZE:
                    _CACHE.popitem(last=False)
    rows = zip(bands.tolist(), trends - starts[bands] - 1, strict=True)
    return np.array([done[band][row] for band, row in rows])
