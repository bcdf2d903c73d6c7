"""How often `FCVAR` finds the true rank of fractional systems, and how often a higher one.

python -m tools.measure.fcvar > docs/tables/fcvar.txt
"""

import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import cointrank as cr
from cointrank._numerics.filters import fractional_sum

ROWS = 250
# Series, rank, d, b, the shocks' autoregressive root, the options of `fit`, and draws.
DESIGNS = [
    (2, 0, 1.0, None, 0.0, {}, 150),
    (2, 0, 0.7, None, 0.0, {}, 150),
    (2, 0, 0.4, None, 0.0, {}, 150),
    (3, 1, 0.8, 0.8, 0.0, {}, 150),
    (2, 1, 1.0, 1.0, 0.5, {}, 100),
    (2, 1, 1.0, 0.6, 0.0, {}, 100),
    (2, 1, 1.0, 0.6, 0.0, {"k_ar_diff": 0, "equal": False}, 100),
    (2, 0, 1.0, None, 0.0, {"k_ar_diff": 0, "equal": False}, 100),
    (2, 0, 1.0, None, 0.0, {"k_ar_diff": 2}, 100),
]


def measure(seed, series, rank, d, b, root, options, draws) -> dict:
    rng, outcomes = np.random.default_rng(seed), []
    for _ in range(draws):
        shocks = lfilter([1], [1, -root], rng.standard_normal((ROWS, series)), axis=0)
        y = fractional_sum(shocks, d)
        if rank:
            y[:, :rank] = y[:, -1:] + fractional_sum(shocks[:, :rank], d - b)
        res = cr.FCVAR(y).fit(**options)
        outcomes.append([res.rank == rank, res.rank > rank])
    rates = dict(zip(["right", "higher"], 100 * np.mean(outcomes, axis=0), strict=True))
    fit = ", ".join(f"{name}={value}" for name, value in options.items())
    design = {"p": series, "r": rank, "d": d, "b": b or "", "AR": root, "fit": fit, "draws": draws}
    return design | rates


if __name__ == "__main__":
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    table = pd.DataFrame([measure(seed, *design) for seed, design in enumerate(DESIGNS)])
    print(table.round(1).to_string(index=False))
