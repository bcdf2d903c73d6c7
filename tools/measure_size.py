"""How often each default test, at 5%, finds cointegration among independent random walks.

    python tools/measure_size.py [--scale 1.0]

The second table compares small-sample corrections of Johansen's trace test.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

import cointrank as cr

MODELS = {
    "Johansen": cr.Johansen,
    "VarianceRatio": cr.VarianceRatioRank,
    "Eigen": cr.EigenCointegration,
    "Fractional": cr.FractionalSubspace,
    "BreitungHassler": cr.BreitungHassler,
}
DRAWS = {2: 4000, 3: 4000, 5: 4000, 10: 4000, 20: 2000, 50: 1000, 100: 1000}


def size(series: int, rows: int, draws: int) -> dict:
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    rng, found = np.random.default_rng([series, rows]), []
    for _ in range(draws):
        y = rng.standard_normal((rows, series)).cumsum(axis=0)
        found.append({name: rejects(model, y) for name, model in MODELS.items()})
    return {"series": series, "rows": rows, "draws": draws, **100 * pd.DataFrame(found).mean()}


def rejects(model: type, y: np.ndarray) -> float:
    try:
        return float(model(y).fit().rank > 0)
    except ValueError:  # too few rows for the method
        return np.nan


def corrections(series: int, rows: int, lags: int, ar: float, draws: int) -> dict:
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    rng, found = np.random.default_rng([series, rows, lags]), []
    limit, used = cr.nulls.johansen(series, "coli").isf(0.05), rows - 1 - lags
    for _ in range(draws):
        y = lfilter([1], [1, -ar], rng.standard_normal((rows, series)), axis=0).cumsum(axis=0)
        res = cr.Johansen(y).fit(lags)
        scaled = res.trace_stat[0] * (used - series * (lags + 1)) / used
        found.append(
            {
                "textbook": res.trace_stat[0] > limit,
                "Reinsel-Ahn": scaled > limit,
                "default": res.rank > 0,
            }
        )
    return {
        "series": series,
        "rows": rows,
        "lags": lags,
        "ar": ar,
        **100 * pd.DataFrame(found).mean(),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=float, default=1.0, help="a multiple of the draws")
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    run = Parallel(args.jobs)
    cells = [
        (p, each * p, int(args.scale * DRAWS[p]))
        for p in DRAWS
        for each in (10, 20, 100 if p < 50 else 40)
    ]
    table = pd.DataFrame(run(delayed(size)(*cell) for cell in cells))
    print(f"Rejections in percent\n{table.round(1).to_string(index=False, na_rep='-')}\n")
    designs = [
        (3, 50, 1, 0),
        (9, 90, 0, 0),
        (9, 90, 1, 0),
        (30, 300, 1, 0),
        (5, 100, 3, 0),
        (3, 100, 1, 0.5),
        (9, 200, 1, 0.5),
    ]
    table = pd.DataFrame(run(delayed(corrections)(*d, int(args.scale * 2000)) for d in designs))
    print("Johansen's trace test, where the changes are AR(1) with coefficient ar")
    print(table.round(1).to_string(index=False))
