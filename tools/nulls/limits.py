"""Simulate the limit laws that ``cointrank/nulls/_limits.py`` reads.

    python -m tools.nulls.limits airy        # about a minute
python -m tools.nulls.limits fcvar       # about two minutes

The seeds are fixed, so a run gives the same table again.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from cointrank._numerics.filters import causal_filter
from cointrank.nulls import _limits
from cointrank.nulls._quantiles import profile

FOLDER = Path(_limits.__file__).parent


def airy_sums(rng, draws, order=4096, corner=300):
    """Draw the partial sums of the top Airy-1 points.

    They are the largest eigenvalues of a Gaussian orthogonal matrix of this `order`. Its
    tridiagonal form has independent entries, and only the `corner` bears on the edge.
    """
    top, edge = _limits.MAX_ROOTS, order - 0.5
    freedom, values = order - np.arange(1, corner), np.empty((draws, top))
    for row in values:
        row[:] = eigvalsh_tridiagonal(
            np.sqrt(2) * rng.standard_normal(corner),
            np.sqrt(rng.chisquare(freedom)),
            select="i",
            select_range=(corner - top, corner - 1),
            check_finite=False,
            tol=1e-3,
        )
    points = (values[:, ::-1] - 2 * np.sqrt(edge)) * edge ** (1 / 6)
    points *= 1 + points / (20 * edge ** (2 / 3))  # the semicircle bends away from its edge law
    return points.cumsum(axis=1)


def airy(draws=200_000):
    """Return a profile for each number of roots."""
    return profile(airy_sums(np.random.default_rng(2022), draws))


def fractional_traces(steps, noise, b):
    """Return the trace for 1, 2, ... trends, without and with a constant, for each draw.

    `steps` are the increments of W over n cells, and F is averaged over each cell. A plain
    fractional sum converges like n^(1 - 2b), which is useless near b = 1/2, because it lacks
    F's variation within the cells. That variation is nearly white and its sum of squares is
    known, so it adds a multiple of I to the denominator, and `noise` to the numerator.
    """
    draws, n, q = steps.shape
    weights = np.diff(np.arange(n + 1.0) ** (b + 1), 2, prepend=0) / (b * (b + 1))
    within = n ** (2 * b) / (2 * b * (2 * b - 1)) - weights**2 @ np.arange(n, 0, -1)
    if b > 1:  # the rest follows the slope of F, which is far from white and does not matter
        within = min(within, n / 4)
    f = np.concatenate([np.ones((draws, 1, n)), causal_filter(steps, weights).swapaxes(1, 2)], 1)
    gram, cross = f @ f.swapaxes(1, 2), f @ steps
    gram[:, 1:, 1:] += within * np.eye(q)
    # An Ito integral has mean zero, and no covariance with its transpose. A cell's own step
    # gives it both, so the noise takes them back.
    diagonal, flipped = n * weights[0] ** 2, noise.swapaxes(1, 2)
    cross[:, 1:] += np.sqrt(max(within - diagonal, 0)) * (noise + flipped) / 2
    cross[:, 1:] += np.sqrt(within + diagonal) * (noise - flipped) / 2 - n * weights[0] * np.eye(q)
    traces = []
    for first in (1, 0):
        root = np.linalg.solve(np.linalg.cholesky(gram[:, first:, first:]), cross[:, first:])
        traces.append((root**2).cumsum(1).cumsum(2)[:, -q:].diagonal(axis1=1, axis2=2))
    return np.stack(traces, axis=1)


def fractional_profiles(trends, cells, draws, batch=100):
    """Return profiles of the trace's cube root, extrapolated from `cells` and half as many."""
    rng, orders = np.random.default_rng([2012, trends]), np.maximum(_limits.ORDERS, 0.5 + 1e-6)
    fine, coarse = [], []
    for _ in range(draws // batch):
        steps = rng.standard_normal((batch, trends, cells)).swapaxes(1, 2)
        noise = rng.standard_normal((batch, trends, trends))
        for draws_on_grid, increments in (
            (fine, steps),
            (coarse, (steps[:, ::2] + steps[:, 1::2]) / np.sqrt(2)),
        ):
            traces = np.stack([fractional_traces(increments, noise, b) for b in orders], axis=1)
            draws_on_grid.append(np.cbrt(traces).reshape(batch, -1))
    limit = 2 * profile(np.vstack(fine)) - profile(np.vstack(coarse))
    return limit.reshape(len(orders), 2, trends, -1)


def fcvar():
    """Return a profile by b, constant and number of trends. Few trends need more draws."""
    table = fractional_profiles(_limits.MAX_TRENDS, 256, 30_000)
    table[:, :, :4] = fractional_profiles(4, 128, 150_000)
    return table


if __name__ == "__main__":
    for name in sys.argv[1:]:
        table = {"airy": airy, "fcvar": fcvar}[name]()
        np.savez_compressed(FOLDER / f"{name}.npz", table=table.astype("float32"))
