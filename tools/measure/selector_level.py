"""How often select_rank's rank is too high: the level of the whole procedure, searches included.

    python -m tools.measure.selector_level [--draws 1000] [--seed 100]

Every sample is dated monthly, so that seasons, outliers and breaks are all sought.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

import cointrank as cr
from tools.measure import messy

ROWS = (60, 200, 1000)


def with_relations(rng, n):
    e = rng.standard_normal((n, 5))
    hidden = np.c_[lfilter([1], [1, -0.3], e[:, :2], axis=0), e[:, 2:].cumsum(axis=0)]
    return hidden @ rng.standard_normal((5, 5))


def walks(p, drift=0.0, ar=0.0, ma=0.0):
    def draw(rng, n):
        return (drift + lfilter([1, ma], [1, -ar], rng.standard_normal((n, p)), axis=0)).cumsum(0)

    return draw


# The sampler, the true rank, and select_rank's options
DESIGNS = {
    "2 random walks": (walks(2), 0, {}),
    "  signif=0.01": (walks(2), 0, {"signif": 0.01}),
    "  signif=0.10": (walks(2), 0, {"signif": 0.1}),
    "  with a wrong theory": (walks(2), 0, {"expected": "y0 - y1"}),
    "6 random walks": (walks(6), 0, {}),
    "15 random walks": (walks(15), 0, {}),
    "3 trends, 2 relations": (with_relations, 2, {}),
    "3 trends that drift": (walks(3, drift=0.5), 0, {}),
    "  with AR(0.6) changes": (walks(3, drift=0.5, ar=0.6), 0, {}),
    "  with MA(-0.5) changes": (walks(3, drift=0.5, ma=-0.5), 0, {}),
    "3 trends of unsteady variance": (
        lambda rng, n: messy.shocks(rng, n, 3, True).cumsum(0),
        0,
        {},
    ),
}


def too_high(name: str, n: int, seed: list[int]) -> bool:
    warnings.simplefilter("ignore")
    sampler, rank, options = DESIGNS[name]
    dates = pd.date_range("1930", periods=n, freq="MS")
    data = pd.DataFrame(sampler(np.random.default_rng(seed), n), dates).add_prefix("y")
    return cr.select_rank(data, **options).rank > rank


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--draws", type=int, default=1000, help="for each cell")
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    hits = Parallel(args.jobs, batch_size=50)(
        delayed(too_high)(name, n, [args.seed, i, n, j])
        for i, name in enumerate(DESIGNS)
        for n in ROWS
        for j in range(args.draws)
    )
    shares = np.reshape(hits, (len(DESIGNS), len(ROWS), -1)).mean(axis=-1)
    table = pd.DataFrame(shares, list(DESIGNS), pd.Index(ROWS, name="Rows"))
    print(table.to_string(float_format="{:.3f}".format))
