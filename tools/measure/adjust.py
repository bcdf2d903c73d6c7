"""What `adjust` removes, and what that does to the rank by Johansen's trace test at 5%.

    python -m tools.measure.adjust [--reps 200] [--set trend_breaks._PERSISTENT=0.4 ...]

Each design has two random walks, and a third series that is the first plus an autoregressive gap
with the root given: a root of 1 means rank 0. `--set` changes a constant of cointrank._adjust,
to show what it trades between false alarms, power and harm.
"""

import argparse
import importlib
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import cointrank as cr

KINDS = {"outlier": "Outl.", "transitory": "Trans.", "shift": "Shift", "bend": "Bend"}


class Design(NamedTuple):
    fault: str
    root: float
    nobs: int = 240
    freq: str = "MS"


DESIGNS = [
    Design("none", 1),
    Design("none", 0.6),
    Design("none", 1, 1300, "B"),
    Design("smooth changes", 1),
    Design("t(3) shocks", 1),
    Design("t(3) shocks", 0.85),
    Design("t(3) shocks", 0.97, 1300, "B"),
    Design("shock of 10", 0.85),
    Design("shock of 10", 0.97, 1300, "B"),
    Design("outlier of 15", 1),
    Design("crisis of 20", 1),
    Design("shift of 10", 1),
    Design("shift of 10", 0.6),
    Design("shift of 10", 0.85),
    Design("slope of 1", 1),
    Design("slope of 0.2", 0.6),
    Design("yearly cosine", 0.6),
    Design("yearly cosine", 0.9, 1300, "B"),
    Design("yearly cosine", 0.9, 260, "W"),
]


def draw(design: Design, rng: np.random.Generator) -> pd.DataFrame:
    """Return a sample. Sizes are in standard deviations of the gap's shocks."""
    fault, n = design.fault, design.nobs
    index = pd.date_range("1990-01-01", periods=n, freq=design.freq)
    date = rng.integers(n // 4, 3 * n // 4)
    since = np.arange(n) - date
    e = rng.standard_t(3, (n, 3)) if fault == "t(3) shocks" else rng.standard_normal((n, 3))
    if fault == "smooth changes":
        e = lfilter([1], [1, -0.8], e, axis=0)
    if fault == "shock of 10":
        e[date, 2] += 10
    y = e.cumsum(axis=0)
    y[:, 2] = y[:, 0] + lfilter([1], [1, -design.root], e[:, 2])
    years = (index - index[0]).days.to_numpy() / 365.25
    y[:, 2] += {
        "outlier of 15": 15 * (since == 0),
        "shift of 10": 10 * (since >= 0),
        "slope of 1": np.maximum(since, 0),
        "slope of 0.2": 0.2 * np.maximum(since, 0),
        "yearly cosine": 10 * np.cos(2 * np.pi * (years + rng.random())),
    }.get(fault, 0)
    if fault == "crisis of 20":
        y[date:] -= np.outer(20 * 0.5 ** since[date:], [1, 0.5, 0.8])
    return pd.DataFrame(y, index)


def outcome(design: Design, rng: np.random.Generator) -> dict[str, bool]:
    """Return what is removed from one sample, and whether its rank is right before and after."""
    data = draw(design, rng)
    adjusted, kinds = cr.adjust(data), {}
    for kind, name in KINDS.items():
        kinds[name] = bool((adjusted.events["kind"] == kind).any())
    before, after = (cr.Johansen(x).fit(1).rank == (design.root < 1) for x in (data, adjusted))
    return {"Seas.": adjusted.seasons > 0, **kinds, "Before": before, "After": after}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--reps", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--set", nargs="*", default=[], metavar="MODULE.NAME=VALUE")
    args = parser.parse_args()
    for setting in args.set:
        constant, value = setting.split("=")
        module_name, name = constant.split(".")
        module = importlib.import_module(f"cointrank._adjust.{module_name}")
        setattr(module, name, type(getattr(module, name))(value))
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    rows = []
    for i, design in enumerate(DESIGNS):
        rng = np.random.default_rng([args.seed, i])
        rates = pd.DataFrame([outcome(design, rng) for _ in range(args.reps)]).mean()
        label = {
            "Fault": design.fault,
            "Root": design.root,
            "Rows": f"{design.nobs} {design.freq[0]}",
        }
        rows.append({**label, **(100 * rates).round().astype(int)})
    print(pd.DataFrame(rows).to_string(index=False))
