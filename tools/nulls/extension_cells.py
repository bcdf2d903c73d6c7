"""The simulations behind ``cointrank/nulls/extensions.npz``; see ``make_null_tables.py``.

Cell i of a design draws its options, sample size and numbers of trends from its own seed, so
the cells scatter over the whole domain. Each gets about the same processor time.
"""

import math
import pickle
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cointrank._numerics.autocov import autocovariances
from cointrank._numerics.filters import detrend
from cointrank._numerics.linalg import combine, step_factor, transposed
from cointrank._numerics.unit_root import phillips_perron
from cointrank.nulls._statistics import (
    CASES,
    LastComponent,
    LikelihoodRatio,
    Score,
    Statistic,
    VarianceRatio,
    last_vectors,
)

SEED = 20261223
HELD_OUT = (253, 457)  # widths that tools/measure/size.py tries, and no cell has


class Draws(NamedTuple):
    """Straightened draws, a column for each number of trends."""

    statistic: Statistic
    nobs: int
    trends: np.ndarray
    values: np.ndarray


def spread_over(rng: Generator, low: float, high: float) -> int:
    return round(math.exp(rng.uniform(math.log(low), math.log(high))))


def pick(rng: Generator, *options):
    return options[rng.integers(len(options))]


def below(top: int, share: float, count: int) -> np.ndarray:
    return np.unique(np.geomspace(max(share * top, 1), top, count).round().astype(int))


def crowded(rng: Generator, rows_for: Callable[[int], int], share: float) -> tuple[int, np.ndarray]:
    """Return a sample size and the trends that fill it, closest together near the most."""
    top = spread_over(rng, *pick(rng, (0.7, 30), (0.7, 30), (10, 200), (60, 500)))
    gaps = np.array([0, 2, 7, 20]) + rng.integers(2) * np.array([0, -1, -3, -8])
    trends = np.union1d(below(top, share, 8)[:-1], top - gaps[gaps <= top // 4])
    return rows_for(top), trends


def repeat(draw: Callable, rows: int, top: int, work: float) -> np.ndarray:
    """Join batches of `draw(size)`, as many as `work` allows; 7e7 is about a second."""
    draws = int(np.clip(work / ((rows + 30 * top) * top * (1 + top / 150)), 6, 8000))
    batch = max(1, 100_000 // (rows * top))
    sizes = [min(batch, draws - done) for done in range(0, draws, batch)]
    return np.concatenate([draw(size) for size in sizes], axis=-2)


def johansen(rng: Generator) -> list[Draws]:
    if rng.random() < 0.55:
        nobs, trends = crowded(rng, lambda top: 2 * top + 4 + int(rng.integers(2)), 0.45)
    else:
        top = spread_over(rng, 20, pick(rng, 150, 150, 500))
        nobs, trends = spread_over(rng, 3 * top, min(60 * top, 6000)), below(top, 0.4, 5)
    trace = LikelihoodRatio(pick(rng, *CASES), "trace")
    values = repeat(
        lambda size: [*trace.both(rng, size, trends, nobs).values()], nobs, trends[-1], 3e7
    )
    both = zip((trace, replace(trace, method="maxeig")), values, strict=True)
    return [
        Draws(statistic, nobs, trends, statistic.transform(x, trends, nobs))
        for statistic, x in both
    ]


def variance_ratio(rng: Generator) -> list[Draws]:
    if rng.random() < 0.45:
        nobs, trends = crowded(rng, lambda top: top + 5, 0.22)
    else:
        top = spread_over(rng, 20, pick(rng, 120, 120, 500))
        longest = pick(rng, 17 * top, 2e7) if top <= 120 else 17 * top
        nobs, trends = spread_over(rng, 2 * top, longest), below(top, 0.4, 3)
    d = pick(rng, 1.0, 0.3 + 0.25 * 6.8 ** ((1 + math.cos(math.pi * rng.random())) / 2))
    statistic = VarianceRatio(pick(rng, "n", "c", "ct"), pick(rng, 0.1, 0.1, 1.0), d)
    rows = statistic.rows(trends[-1], nobs)
    draw = partial(statistic.draw, rng, trends=trends, nobs=nobs, rows=rows)
    return [Draws(statistic, nobs, trends, repeat(draw, 2 * rows, trends[-1], 3e7))]


def last_component(rng: Generator) -> list[Draws]:
    if rng.random() < 0.4:
        nobs, trends = crowded(rng, lambda top: top + 5, 0.16)
    else:
        top = spread_over(rng, *pick(rng, (30, 120), (100, 300), (100, 300), (300, 520)))
        nobs, trends = (
            spread_over(rng, 2 * top, min(150 * top, 3e6 / top + 1000)),
            below(top, 0.45, 6),
        )
    return component_cell(rng, nobs, trends, 5e7)


def widest_component(rng: Generator) -> list[Draws]:
    top = spread_over(rng, 220, 500)
    trends = np.setdiff1d(below(top, 0.5, 8), HELD_OUT)
    return component_cell(rng, spread_over(rng, 6 * top, 14 * top), trends, 3e8)


def component_cell(rng: Generator, nobs: int, trends: np.ndarray, work: float) -> list[Draws]:
    """The autocovariances of one draw serve both the plain and the whitened rule."""
    trend, top = pick(rng, "n", "c", "c", "ct"), int(trends[-1])

    def draw(size: int) -> np.ndarray:
        z = detrend(transposed(rng.standard_normal((size, top, nobs)).cumsum(axis=2)), trend)
        moments, white = autocovariances(z, 5), np.linalg.inv(step_factor(z))
        whitened = transposed(white)[:, None] @ moments @ white[:, None]
        last = last_vectors(moments, trends), white @ last_vectors(whitened, trends)
        return phillips_perron(combine(z, np.concatenate(last, axis=-1)), trend)

    rules = [LastComponent(trend, whiten, 5) for whiten in (False, True)]
    both = zip(rules, np.split(repeat(draw, nobs, top, work), 2, axis=1), strict=True)
    return [
        Draws(statistic, nobs, trends, statistic.transform(x, trends, nobs))
        for statistic, x in both
    ]


def score(rng: Generator) -> list[Draws]:
    lags = pick(rng, 0, 0, 1, 1, 2, spread_over(rng, 2.5, 12), spread_over(rng, 3, 200))
    most = min(500, 1000 / (lags + 2))
    k = spread_over(rng, *pick(rng, (0.7, min(8, most)), (0.7, most), (most / 10, most)))
    crowding = pick(rng, rng.uniform(0.1, 0.7), rng.uniform(0.1, 1.03)) ** 2
    return score_cell(rng, max(k, 1), lags, crowding, 3e7)


def usual_score(rng: Generator) -> list[Draws]:
    """Many small cells, where most data sets lie."""
    lags = pick(rng, 0, 1, 1, 2, spread_over(rng, 2.5, 14))
    k = spread_over(rng, pick(rng, 0.7, 4), min(100, 300 / (lags + 2)))
    return score_cell(rng, k, lags, rng.uniform(0.25, 1.01) ** 2, 6e6)


def wide_score(rng: Generator) -> list[Draws]:
    lags = pick(rng, 0, 0, 1, 1, 2, 3)
    k = spread_over(rng, 70, 700 / (lags + 2))
    return score_cell(rng, k, lags, (lags + 2) / spread_over(rng, 7, 25), 6e7)


def widest_score(rng: Generator) -> list[Draws]:
    lags = pick(rng, 1, 1, 1, 2)
    k = spread_over(rng, 180, 900 / (lags + 2))
    return score_cell(rng, k + (k in HELD_OUT), lags, (lags + 2) / spread_over(rng, 8, 14), 3e8)


def score_cell(rng: Generator, k: int, lags: int, crowding: float, work: float) -> list[Draws]:
    nobs = round((k * (lags + 2) + lags + 4) / crowding) - lags * (k + 1)
    nobs = max(min(nobs, 1_500_000 // (k * (lags + 2))), 2 * k + 4)
    trend = pick(rng, "n", "c", "c", "ct")
    statistic = Score(trend, lags, rng.uniform(0.3, 2) if trend == "ct" else 1.0)
    trends, rows = np.array([k]), statistic.rows(k, nobs)
    draw = partial(statistic.draw, rng, trends=trends, nobs=nobs, rows=rows)
    width = k * (lags + 2)
    work *= (1 + 30 * width / rows) / (1 + 5 * width / rows)
    return [Draws(statistic, nobs, trends, repeat(draw, rows, width, work))]


# How many cells each design has.
DESIGNS = {
    johansen: 400,
    variance_ratio: 600,
    last_component: 190,
    score: 270,
    usual_score: 700,
    wide_score: 64,
    widest_component: 36,
    widest_score: 25,
}


def run(design: Callable, cell: int, folder: Path) -> list[Draws]:
    """Return a cell's draws, from its checkpoint if there is one."""
    path = folder / f"{design.__name__} {cell}.pickle"
    if not path.exists():
        simulated = design(np.random.default_rng([SEED, zlib.crc32(path.stem.encode())]))
        path.with_suffix(".part").write_bytes(pickle.dumps(simulated))
        path.with_suffix(".part").rename(path)
    return pickle.loads(path.read_bytes())
