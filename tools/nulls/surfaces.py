"""Remake ``surfaces.npz`` and ``extensions.npz`` in ``cointrank/nulls``.

    python -m tools.nulls.surfaces CHECKPOINT_DIR [--only extensions] [--jobs 2]

Each cell has its own seed and checkpoint, so an interrupted run resumes, and the result
does not depend on the number of workers. The surfaces take about two hours of processor
time, and the extensions twenty minutes.
"""

import argparse
import itertools
import json
import zlib
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
import scipy
from joblib import Parallel, delayed

from cointrank.nulls import _surfaces
from cointrank.nulls._quantiles import profile
from cointrank.nulls._statistics import (
    LastComponent,
    LikelihoodRatio,
    Statistic,
    VarianceRatio,
    sample,
)
from tools.nulls import extension_cells, extension_fit

SEED = 20261221
TARGET = Path(__file__).parents[2] / "cointrank" / "nulls"
TRENDS = np.array([1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 17, 20, 24, 29, 35, 42, 50, 60, 72, 85, 100])
MEMORY = [0.55, 0.6, 0.66, 0.74, 0.85, 1.0, 1.15, 1.35, 1.55, 1.8, 2.0]


@dataclass(frozen=True)
class Cell:
    """One simulation: a statistic, a sample size, and every number of trends up to `top`."""

    statistic: Statistic
    nobs: int
    top: int
    draws: int

    @property
    def trends(self) -> np.ndarray:
        return np.append(TRENDS[self.top > TRENDS], self.top)

    def run(self, folder: Path) -> np.ndarray:
        """Return a profile for each number of trends."""
        key = (
            type(self.statistic).__name__,
            *astuple(self.statistic),
            self.nobs,
            self.top,
            self.draws,
        )
        path = folder / (" ".join(map(str, key)) + ".npy")
        if not path.exists():
            rng = np.random.default_rng([SEED, zlib.crc32(path.stem.encode())])
            rows = self.statistic.rows(self.top, self.nobs)
            batches = sample(self.statistic, rng, self.draws, self.trends, self.nobs, rows)
            np.save(path.with_suffix(".part.npy"), profile(np.vstack(list(batches))))
            path.with_suffix(".part.npy").rename(path)
        return np.load(path)


def sizes(first: int, last: int, count: int, *more: float) -> list[int]:
    return [round(n) for n in (*np.geomspace(first, last, count), *more)]


def cells(statistic: Statistic, lengths: list[int], draws: dict[int, int]) -> Iterator[Cell]:
    """Few trends need many draws, for their skew; many trends are nearly normal."""
    for nobs in lengths:
        below = 0
        for top, count in draws.items():
            top = min(top, int(statistic.crowding * nobs) - 2)
            if top > below:
                rows = statistic.rows(top, nobs)
                effort = np.clip((600 / rows) ** 0.5, 1, 4) * min(1, 3000 / rows)
                yield Cell(statistic, nobs, top, max(round(count * effort), 60))
            below = top


def plan() -> dict[str, list[Cell]]:
    """Return the cells behind each surface."""
    out: dict[str, list[Cell]] = {}

    def add(
        statistic: Statistic, lengths: list[int], draws: dict[int, int], name: str = ""
    ) -> None:
        out.setdefault(name or statistic.surface, []).extend(cells(statistic, lengths, draws))

    long = sizes(10, 1400, 23, 2500, 5000, 12e3, 4e4, 2e5, 2e6, 3e7, 1e9)
    for case in ("coli", "ci", "co", "n", "colo", "colo-linear"):
        for method in ("trace", "maxeig"):
            add(LikelihoodRatio(case, method), sizes(10, 1600, 20), {4: 20000, 20: 3000, 100: 500})
    for trend in ("c", "ct", "n"):
        for whiten in (True, False):
            lengths = sizes(14, 3000, 38) + sizes(4500, 10**7, 11)
            add(LastComponent(trend, whiten, 5), lengths, {4: 6000, 20: 1000, 100: 150})
        for d1 in (0.1, 1.0):
            add(VarianceRatio(trend, d1, 1.0), long, {4: 12000, 20: 2000, 100: 500})
    for trend in ("c", "ct", "n"):
        for d1 in (0.25, 0.5, 0.75):
            add(VarianceRatio(trend, d1, 1.0), long, {4: 8000, 20: 1500})
        for d1 in (0.1, 0.25, 0.5, 0.75, 1.0):  # where users compare with Nielsen's tables
            add(VarianceRatio(trend, d1, 1.0), [1000], {8: 60000})
    for trend in ("c", "ct", "n"):
        for d1 in (0.1, 1.0):
            name = VarianceRatio(trend, d1, MEMORY[0]).surface
            for i, d in enumerate(MEMORY):
                add(
                    VarianceRatio(trend, d1, d),
                    long[i % 2 :: 2],
                    {4: 4000, 20: 700, 100: 200},
                    name,
                )
    return out


def regress(
    bases: list[np.ndarray], y: np.ndarray, se: np.ndarray, fold: np.ndarray, shape: tuple[int, ...]
) -> tuple[np.ndarray, float]:
    """Fit a Chebyshev series by ridge regression; return it and its cross-validated error.

    A smooth function's coefficients fall geometrically, at a rate that cross-validation
    picks. The error is in standard errors of the cells: 1 means nothing but their noise.
    """
    u, v, w = (basis[:, :size] for basis, size in zip(bases, shape, strict=True))
    x = np.einsum("ni,nj,nk->nijk", u, v, w).reshape(len(y), -1) / se[:, None]
    centre = y.mean(axis=0)
    z = (y - centre) / se[:, None]
    held = [(x[fold == f], z[fold == f]) for f in np.unique(fold)]
    grams, scores = [a.T @ a for a, _ in held], [a.T @ b for a, b in held]
    gram, score = sum(grams), sum(scores)
    i, j, k = np.indices(shape).reshape(3, -1)
    best = np.inf
    for along_trends, along_size, scale in itertools.product(
        (0.35, 0.6), (0.15, 0.35, 0.6), (0.1, 1)
    ):
        prior = np.diag(
            (scale * y.std(axis=0).mean() * along_trends**i * along_size**j * 0.45**k) ** -2
        )
        error = sum(
            np.square(b - a @ np.linalg.solve(gram - g + prior, score - s)).sum()
            for (a, b), g, s in zip(held, grams, scores, strict=True)
        )
        if error < best:
            best, coefficients = error, np.linalg.solve(gram + prior, score)
    coefficients[0] += centre
    error = round(float(best / z.size) ** 0.5, 2)
    return coefficients.reshape(*shape, -1).astype(np.float32), error


def fit(
    name: str, cells: list[Cell], folder: Path
) -> tuple[dict[str, np.ndarray], dict[str, object]]:
    """Return a surface's arrays, and the record of how it was made."""
    top, counts = max(cell.top for cell in cells), [len(cell.trends) for cell in cells]
    per_cell = [_surfaces.axes(cell.statistic, cell.trends, cell.nobs, top) for cell in cells]
    bases = [
        np.vstack([np.broadcast_to(axes[axis], axes[0].shape) for axes in per_cell])
        for axis in range(3)
    ]
    profiles = np.vstack([cell.run(folder) for cell in cells])
    noise = np.repeat([cell.draws**-0.5 for cell in cells], counts)
    fold = np.repeat(np.arange(len(cells)) % 7, counts)
    third = {"d": 8, "5": 2}.get(name.split()[-1], 1)  # the memory, or the rounding of the lags
    size = 5 if isinstance(cells[0].statistic, LikelihoodRatio) else 13
    mean, mean_error = regress(
        bases, profiles[:, :1], noise * np.exp(profiles[:, 1]), fold, (11, size, third)
    )
    spread, spread_error = regress(
        bases, profiles[:, 1:2], noise / 2**0.5, fold, (8, size, min(third, 5))
    )
    terms = {8: (6, 4, 4), 2: (8, 7, 1), 1: (6, 4, 1)}[third]
    shape, _ = regress(bases, profiles[:, 2:], 2 * noise, fold, terms)
    limits = np.array([top, min(cell.nobs for cell in cells)])
    arrays = _surfaces.Surface(limits, mean, spread, shape)._asdict()
    record = {
        "cells": len(cells),
        "draws": sum(cell.draws for cell in cells),
        "nobs": [min(cell.nobs for cell in cells), max(cell.nobs for cell in cells)],
        "trends": top,
        "error of the mean": mean_error,
        "error of the spread": spread_error,
    }
    return {f"{name}/{part}": values for part, values in arrays.items()}, record


def write(name: str, seed: int, fitted: dict[str, tuple]) -> None:
    """Store each table's arrays, with the record of how they were made."""
    provenance = {
        "script": "tools/nulls/surfaces.py",
        "seed": seed,
        "numpy": np.__version__,
        "scipy": scipy.__version__,
        name: {key: surface[1] for key, surface in fitted.items()},
    }
    arrays = {key: values for surface in fitted.values() for key, values in surface[0].items()}
    np.savez_compressed(TARGET / f"{name}.npz", provenance=json.dumps(provenance), **arrays)
    for key, record in provenance[name].items():
        print(f"{key:36}{record}")


def make_surfaces(folder: Path, run: Parallel) -> None:
    surfaces = plan()
    todo = dict.fromkeys(cell for cells in surfaces.values() for cell in cells)
    run(delayed(cell.run)(folder) for cell in todo)
    fitted = run(delayed(fit)(name, cells, folder) for name, cells in surfaces.items())
    write("surfaces", SEED, dict(zip(surfaces, fitted, strict=True)))


def make_extensions(folder: Path, run: Parallel) -> None:
    families = extension_fit.by_family(
        run(
            delayed(extension_cells.run)(design, cell, folder)
            for design, count in extension_cells.DESIGNS.items()
            for cell in range(count)
        )
    )
    fitted = run(delayed(extension_fit.fit)(name, cells) for name, cells in families.items())
    write("extensions", extension_cells.SEED, dict(zip(families, fitted, strict=True)))


def main() -> None:
    tables = {"surfaces": make_surfaces, "extensions": make_extensions}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkpoints", type=Path)
    parser.add_argument("--only", choices=tables)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    args.checkpoints.mkdir(parents=True, exist_ok=True)
    for name in [args.only] if args.only else tables:
        tables[name](args.checkpoints, Parallel(args.jobs, verbose=1))


if __name__ == "__main__":
    main()
