"""Time each ``Model(y).fit().rank`` beside statsmodels' ``coint_johansen(y, 0, 1)``.

    python tools/benchmark.py [--huge]

Everything runs on one thread, on the same array, and each time is the best of several.
--huge adds 1,000,000 x 50 and 20,000 x 500, which take a quarter of an hour.
"""

import os

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import argparse
import subprocess
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import cointrank as cr

FITS: dict[str, Callable] = {
    "Johansen": lambda y: cr.Johansen(y).fit(1).rank,
    "PenalizedECM": lambda y: cr.PenalizedECM(y).fit(k_ar_diff=1).rank,
    "EigenCointegration": lambda y: cr.EigenCointegration(y).fit().rank,
    "VarianceRatioRank": lambda y: cr.VarianceRatioRank(y).fit().rank,
    "FractionalSubspace": lambda y: cr.FractionalSubspace(y).fit().rank,
    "Johansen, lag search": lambda y: cr.Johansen(y).fit().rank,
    "PenalizedECM, lag search": lambda y: cr.PenalizedECM(y).fit().rank,
}


def walks(rows: int, series: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal((rows, series)).cumsum(axis=0)


def seconds(call: Callable, budget: float = 1.0) -> float:
    times = []
    while len(times) < 4 or sum(times) < budget:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def once(fit: Callable, y: np.ndarray) -> tuple[float, float]:
    """Return the time of one call, and its peak memory in copies of the data."""
    tracemalloc.start()
    start = time.perf_counter()
    fit(y)
    elapsed, peak = time.perf_counter() - start, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return elapsed, peak / y.nbytes


def show(title: str, table: dict) -> None:
    print(f"{title}\n{pd.DataFrame(table).fillna('').to_string()}\n", flush=True)


def speed() -> None:
    table, memory = {}, {}
    for rows, series in ((250, 3), (100_000, 12), (20_000, 100)):
        y, name = walks(rows, series), f"{rows:,} x {series}"
        theirs = seconds(partial(coint_johansen, y, 0, 1), 2.0)
        times = {"statsmodels": theirs} | {k: seconds(partial(fit, y)) for k, fit in FITS.items()}
        table[name] = {k: f"{1e3 * t:.3g} ({theirs / t:.1f}x)" for k, t in times.items()}
        table[name]["y.T @ y"] = f"{1e3 * seconds(partial(np.matmul, y.T, y), 0.2):.2g}"
        if rows > 250:
            memory[name] = {k: f"{once(fit, y)[1]:.1f}" for k, fit in FITS.items()}
    show("Milliseconds (times faster than statsmodels)", table)
    show("Peak memory, in copies of the data", memory)


def scaling() -> None:
    table = {}
    # The differences' length is round, then prime; so is that of the levels.
    for short, long in ((50_001, 500_001), (50_022, 500_010), (50_021, 500_009)):
        a, b = walks(short, 12), walks(long, 12)
        table[f"{short:,} to {long:,}"] = {
            name: f"{seconds(partial(fit, b)) / seconds(partial(fit, a), 0.3):.1f}"
            for name, fit in list(FITS.items())[:5]
        }
    show("Time for ten times the rows of 12 series, as a multiple", table)


def others() -> None:
    y = walks(250, 4)
    theirs = 999 * seconds(partial(coint_johansen, y, 0, 1))
    for kind in ("wild", "iid"):
        each = seconds(partial(cr.Johansen(y).fit, 1, bootstrap=kind)) / 4
        print(
            f"999 {kind} bootstrap draws at 250 x 4: {1e3 * each:.0f} ms a null rank, "
            f"{theirs / each:.0f}x faster than 999 statsmodels calls"
        )
    for rows, series in ((500, 10), (2500, 50)):
        y = cr.simulate.zhang_robinson_yao(1, rows, series=series, rank=3, rng=0).data
        each = seconds(partial(cr.select_rank, y))
        print(f"select_rank at {rows:,} x {series}: {1e3 * each:.0f} ms")
    sizes = iter(range(1000, 10**6))
    lookup = seconds(lambda: cr.nulls.variance_ratio(50, d=0.8, nobs=next(sizes)).sf(100.0), 0.2)
    print(f"A p-value from a response surface, uncached: {1e3 * lookup:.2f} ms")
    start = time.perf_counter()
    cr.VarianceRatioRank(walks(1000, 12)).fit(0.3)
    print(f"Simulating the null for 1 to 12 trends: {time.perf_counter() - start:.1f} s")
    script = (
        "import statsmodels.base.model, time; start = time.perf_counter(); import cointrank; "
        "print(time.perf_counter() - start)"
    )
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    cost = min(float(subprocess.check_output([sys.executable, "-c", script])) for _ in range(5))
    print(f"Import, after statsmodels' base classes: {1e3 * cost:.0f} ms\n")


def huge() -> None:
    table = {}
    for rows, series in ((1_000_000, 50), (20_000, 500)):
        y = walks(rows, series)
        table[f"{rows:,} x {series}"] = {
            name: "{:.1f} / {:.1f} ({:.1f})".format(once(fit, y)[0], *once(fit, y))
            for name, fit in FITS.items()
        }
    show("Seconds for the first / a later fit (peak copies of the data)", table)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--huge", action="store_true")
    parts = [speed, scaling, others, *[huge] * parser.parse_args().huge]
    warnings.simplefilter("ignore")  # statsmodels has no critical values for 100 series
    for part in parts:
        part()
