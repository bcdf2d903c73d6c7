"""The nulls of Johansen's tests with breaks at known dates, or with weakly exogenous series.

They depend on the dates, so no table can hold them. A seeded simulation gives three moments of
each statistic, and the shifted gamma distribution with those moments gives the p-values.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import gammaincc, gammainccinv

from cointrank import _checks
from cointrank._feedback import progress_bar
from cointrank._numerics import Array
from cointrank._numerics.linalg import transposed
from cointrank.nulls._by_trends import RankTest

# For each case: how many powers of time each regime has outside the relations, how many inside,
# and whether the one inside stands for a drift, which takes the place of a stochastic trend.
_CASES = {"n": (0, 0, 0), "ci": (0, 1, 0), "co": (1, 1, 1), "coli": (1, 1, 0), "colo": (2, 1, 1)}
_METHODS = ("trace", "maxeig")
_EVERY_COUNT = 12  # beyond this many trends, some counts are interpolated


class ShiftedGamma(NamedTuple):
    """A distribution for each null rank, by its moments."""

    mean: Array
    sd: Array
    skewness: Array

    def test(self, value: Array, signif: float) -> RankTest:
        """Test the null ranks 0, 1, ..."""
        shape, scale = 4 / self.skewness**2, self.sd * self.skewness / 2
        pvalue = gammaincc(shape, np.maximum(shape + (value - self.mean) / scale, 0))
        critical = self.mean + scale * (gammainccinv(shape, signif) - shape)
        return RankTest(value, critical, pvalue, signif)


def _statistics(
    shocks: Array,
    case: str,
    points: Array,
    shares: Array,
    bends: Sequence[bool],
    conditioned: int,
    trends: Array,
) -> Array:
    """Return both statistics by draw and number of trends; `shocks` has the rows last.

    Regime j has ``points[j]`` rows, which stand for ``shares[j]`` of the time. Each after the
    first starts with a bend, which renews every term, or with a shift in the relations' constant.
    """
    (size, count, rows), (outside, inside, drift) = shocks.shape, _CASES[case]
    regime = np.repeat(np.eye(len(points)), points, axis=1)
    step, is_bend = np.repeat(np.sqrt(shares / points), points), np.array([True, *bends])
    stretches = np.add.reduceat(regime, np.flatnonzero(is_bend))
    time = np.cumsum(step**2)
    time -= stretches @ time / stretches.sum(axis=1) @ stretches
    terms = [row * step for power in range(outside + inside) for row in stretches * time**power]
    terms += list(regime[~is_bend] * step)
    moves = shocks[:, drift:] * step
    # The columns: changes conditioned on, deterministic terms, levels, and changes explained.
    first = conditioned + len(terms)
    data = np.empty((size, first + 2 * count - conditioned - drift, rows))
    data[:, :conditioned], data[:, conditioned - count :] = (
        shocks[:, :conditioned],
        shocks[:, conditioned:],
    )
    data[:, conditioned:first] = np.reshape(terms, (-1, rows))
    np.multiply(moves.cumsum(axis=2) - moves, step, out=data[:, first : conditioned - count])
    skip = conditioned + outside * len(stretches)
    right = np.linalg.cholesky(data @ transposed(data))[:, conditioned - count :, skip:]
    cross = np.linalg.solve(np.linalg.cholesky(right @ transposed(right)), right)
    out = np.empty((size, 2, len(trends)))
    for i, k in enumerate(trends):
        block = cross[:, :k, : first - skip + conditioned - drift + k]
        logs = np.log1p(-np.linalg.eigvalsh(block @ transposed(block)))
        out[:, 0, i], out[:, 1, i] = logs.sum(axis=1), logs[:, -1]
    return -rows * out


@lru_cache(maxsize=256)
def _moments(
    case: str,
    points: tuple[int, ...],
    shares: tuple[float, ...] | None,
    bends: tuple[bool, ...],
    conditioned: int,
    most: int,
) -> Array:
    """Return the moments by grid, moment, statistic and null rank.

    Without `shares`, the sample is simulated row for row. With them, each path is seen on two
    grids: twice as many points, and these.
    """
    grid, trends = np.array(points), np.arange(1, most + 1)
    if most > _EVERY_COUNT:
        trends = np.unique(np.geomspace(1, most, _EVERY_COUNT + 2).round().astype(int))
    rows, count = int(grid.sum()) * (2 if shares else 1), most + conditioned
    columns = 2 * count + 2 * len(grid)
    draws = int(np.clip(2e7 // (rows * columns), 1000 if count <= 30 else 300, 12_000))
    _checks.work(8 * draws * rows * columns**2, "The null distribution", "Use fewer series.")
    rng, batch, batches = np.random.default_rng(2000), max(200_000 // (rows * columns), 1), []
    with progress_bar(draws, "Simulating the null") as bar:
        for done in range(0, draws, batch):
            shocks = rng.standard_normal((min(batch, draws - done), count, rows))
            views = [(shocks, grid)]
            if shares:
                views = [
                    (shocks, 2 * grid),
                    ((shocks[..., ::2] + shocks[..., 1::2]) / 2**0.5, grid),
                ]
            time = np.array(shares) if shares else grid / rows
            batches.append(
                [_statistics(e, case, x, time, bends, conditioned, trends) for e, x in views]
            )
            bar.update(len(shocks))
    values: Array = np.concatenate(batches, axis=1)
    mean, sd = values.mean(axis=1), values.std(axis=1, ddof=1)
    skewness = ((values - mean[:, None]) ** 3).mean(axis=1) / sd**3
    logs = np.log(np.stack([mean, sd, np.maximum(skewness, 0.02)], axis=1))
    if len(trends) < most:
        wanted = np.log(np.arange(1, most + 1))
        logs[:, 1:] = _smoothed(np.log(trends), logs[:, 1:])
        logs = make_interp_spline(np.log(trends), logs, axis=-1)(wanted)
    return np.exp(logs[..., ::-1])


def _smoothed(x: Array, y: Array) -> Array:
    """Fit a cubic along the last axis: many trends leave time for few draws."""
    basis = np.linalg.qr(np.vander(x, 4))[0]
    return y @ basis @ basis.T


def distributions(
    case: str,
    lengths: Sequence[int],
    nobs: float,
    conditioned: int,
    most: int,
    bends: Sequence[bool] | None = None,
) -> dict[str, ShiftedGamma]:
    """Return each statistic's null for `most` trends, one fewer, and so on.

    The regression has no lags, and `nobs` rows (inf for the limit) in regimes whose sizes are
    in proportion to `lengths`. `conditioned` more series are given. Under "co" and "colo" those
    are taken to carry the drift, which gives the largest critical values. `bends` tells which
    breaks renew the trend; by default all do.
    """
    shares = np.array(lengths) / sum(lengths)
    coarse = max(60, 10 * (most + conditioned), 12 * len(shares))
    exact = nobs <= 3 * coarse
    edges = np.round(np.append(0, shares.cumsum()) * (nobs if exact else coarse))
    fewest = sum(_CASES[case][:2]) + 1 if exact else 6
    points = tuple(np.maximum(np.diff(edges), fewest).astype(int).tolist())
    bends = (True,) * (len(shares) - 1) if bends is None else tuple(bends)
    moments = _moments(
        case, points, None if exact else tuple(shares.round(6)), bends, conditioned, most
    )
    limit = moments[0].copy()
    if not exact:
        # The reciprocals of mean and spread are nearly linear in that of the rows.
        beyond = 1 - 2 * sum(points) / nobs if math.isfinite(nobs) else 1.0
        limit[:2] = 1 / ((1 + beyond) / moments[0, :2] - beyond / moments[1, :2])
    return {name: ShiftedGamma(*limit[:, i]) for i, name in enumerate(_METHODS)}
