"""Many series with a few planted pairs, built from real returns or from awkward simulated ones."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from cointrank.tests.helpers import DATA

PEGGED = ["BGN", "DKK", "HKD"]
SOURCES = {"stocks": ("published/sp100.csv", 4), "currencies": ("ecb_fx_log_rates.csv", 20)}


@cache
def returns(source: str) -> np.ndarray:
    logs = pd.read_csv(DATA / SOURCES[source][0], index_col=0).drop(columns=PEGGED, errors="ignore")
    return np.diff(logs.to_numpy(), axis=0)


def real_changes(rng, kind: str, n: int, p: int) -> np.ndarray:
    """Real returns whose blocks of rows have random signs, so that no relation is left.

    Correlation, volatility, short-run dynamics and drift remain. "shifted" series are not signed,
    but each starts at a date of its own.
    """
    source = kind.removesuffix(", shifted")
    pool, block = returns(source), SOURCES[source][1]
    pool = pool[:, rng.choice(pool.shape[1], p, replace=False)]
    if kind != source:
        return np.column_stack([np.roll(x, rng.integers(len(x)))[:n] for x in pool.T])
    e = pool[(start := rng.integers(len(pool) - n + 1)) : start + n]
    signs = rng.choice([-1, 1], n // block + 2).repeat(block)[rng.integers(block) :][:n]
    return e.mean(axis=0) + (e - e.mean(axis=0)) * signs[:, None]


def simulated_changes(rng, kind: str, n: int, p: int) -> np.ndarray:
    """Changes with one common factor, and the feature that `kind` names."""
    e = rng.standard_normal((n, p)) + rng.standard_normal((n, 1))
    time = np.linspace(0, 1, n)[:, None]
    if kind == "variance falls":
        return e * np.where(time < 0.25, 4, 1)
    if kind == "variance breaks":
        return e * np.where(time < rng.uniform(0.1, 0.9, p), 4.0 ** rng.choice([-1, 1], p), 1)
    if kind == "volatility clusters":
        volatility = np.exp(lfilter([0.15], [1, -0.97], rng.standard_normal((n, p)), axis=0))
        return e * volatility / np.sqrt(rng.chisquare(5, (n, p)))
    if kind == "drift":
        return e + rng.uniform(0, 1, p)
    if kind == "smooth":
        return np.column_stack([lfilter([1], [1, -rng.uniform(0, 0.8)], x) for x in e.T])
    if kind == "noisy":  # the levels are measured with an error
        return e + np.diff(rng.standard_normal((n + 1, p)), axis=0) * rng.uniform(0, 1.5, p)
    return e


def draw(rng, kind: str, n: int, p: int, links: int, half_life: float = 1, size: int = 2):
    """Return the series, and each one's trend. `links` of them follow others, in sets of `size`."""
    make = real_changes if kind.partition(",")[0] in SOURCES else simulated_changes
    e = make(rng, kind, n, p)
    e = e / e.std(axis=0)
    y, trend = e.cumsum(axis=0), np.arange(p)
    trend[:links] = links + np.arange(links) // (size - 1)
    shocks = e[:, :links] - e[:, :links].mean(axis=0)
    # A first pass through the shocks starts each gap anywhere in its usual range.
    shocks = np.vstack([shocks * rng.choice([-1, 1], (n, 1)), shocks])
    gaps = lfilter([1], [1, -(0.5 ** (1 / half_life))], shocks, axis=0)[n:]
    y[:, :links] = y[:, trend[:links]] * rng.uniform(0.5, 1.5, links) + gaps
    order = rng.permutation(p)
    return y[:, order] * 10 ** rng.uniform(-1, 1, p) + rng.uniform(-50, 50, p), trend[order]
