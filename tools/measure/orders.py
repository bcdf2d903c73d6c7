"""How often `unit_roots` finds the true order of integration.

    python -m tools.measure.orders [--reps 300] [--seed 7]

Each series' stationary part is an ARMA(1, 1), with its coefficients drawn at random.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import cointrank as cr

KINDS = {"I(0)": (0, 0.0), "I(1)": (1, 0.0), "I(1) with drift": (1, 0.5), "I(2)": (2, 0.0)}


def series(n: int, order: int, drift: float, rng: np.random.Generator) -> np.ndarray:
    """Sum an ARMA(1, 1) `order` times."""
    ar, ma = rng.uniform(0, 0.8), rng.uniform(-0.5, 0.5)
    x = lfilter([1, ma], [1, -ar], rng.standard_normal(n + 100))[100:] + drift
    for _ in range(order):
        x = x.cumsum()
    return x


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--reps", type=int, default=300)
    parser.add_argument("--seed", type=int, default=7)
    args = parser.parse_args()
    rng, rates = np.random.default_rng(args.seed), {}
    for n in (50, 100, 200, 500):
        for kind, (order, drift) in KINDS.items():
            tables = (cr.unit_roots(series(n, order, drift, rng)) for _ in range(args.reps))
            rates[n, kind] = np.mean([table.frame["order"].item() == order for table in tables])
    print((100 * pd.Series(rates).unstack()).round().astype(int).rename_axis("Rows").to_string())
