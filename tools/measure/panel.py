"""The size and power of `PanelJohansen` at 5%, beside the textbook tests and one unit alone.

python -m tools.measure.panel > docs/tables/panel.txt

It takes about seven minutes, with 199 draws in each bootstrap.
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import cointrank as cr

BURN = 60


class Design(NamedTuple):
    correlation: float  # between the units' errors in each series
    rank: int = 0
    null: int = 0
    units: int = 12
    rows: int = 160
    series: int = 2
    half_life: float = 6
    persistence: float = 0  # the most that a unit's changes have
    early_volatility: float = 1
    samples: int = 300


DESIGNS = {
    "size: independent": Design(0),
    "size: correlation 0.7": Design(0.7, samples=1000),
    "size: 0.7, true rank 1 of 3": Design(0.7, rank=1, null=1, series=3, half_life=2),
    "size: 0.7, persistent changes": Design(0.7, persistence=0.7),
    "size: 0.7, variance falls": Design(0.7, early_volatility=3),
    "size: 0.3, 25 units, 50 rows": Design(0.3, units=25, rows=50, persistence=0.5),
    "power: correlation 0.3": Design(0.3, rank=1, samples=600),
    "power: correlation 0.7": Design(0.7, rank=1),
    "power: 0.3, 3 series": Design(0.3, rank=1, series=3),
}


def draw(rng: np.random.Generator, design: Design) -> dict[int, pd.DataFrame]:
    """Each unit's first series follow its last, with slopes of its own."""
    shape, share, r = (design.rows + BURN, design.series), design.correlation, design.rank
    common, frames = rng.standard_normal(shape), {}
    for unit in range(design.units):
        e = np.sqrt(share) * common + np.sqrt(1 - share) * rng.standard_normal(shape)
        e[: BURN + design.rows // 4] *= design.early_volatility
        e = lfilter([1], [1, -rng.uniform(0, design.persistence)], e, axis=0)
        y = e.cumsum(axis=0)
        gaps = lfilter([1], [1, -(0.5 ** (1 / design.half_life))], e[:, :r], axis=0)
        y[:, :r] = y[:, -1:] * rng.uniform(0.5, 1.5, r) + gaps
        frames[unit] = pd.DataFrame(y[BURN:])
    return frames


def rejections(rng: np.random.Generator, design: Design) -> dict[str, float]:
    res = cr.PanelJohansen(draw(rng, design)).fit(draws=199, rng=rng)
    alone = [unit.rank_test["pvalue"][design.null] < 0.05 for unit in res.results.values()]
    others = res.tests.xs("pvalue", axis=1, level=1).loc[design.null] < 0.05
    default = {"right": res.rank == design.rank, "default": res.rank > design.null}
    return {**default, **others, "one unit": np.mean(alone)}


if __name__ == "__main__":
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    table = {}
    for seed, (name, design) in enumerate(DESIGNS.items()):
        rng = np.random.default_rng(seed)
        shares = pd.DataFrame(rejections(rng, design) for _ in range(design.samples)).mean()
        table[name] = {"samples": design.samples, **(100 * shares).round(1)}
        print(name, table[name], file=sys.stderr)
    print(pd.DataFrame.from_dict(table, orient="index").to_string())
