"""Time the methods beside statsmodels and gretl, on one thread and on the same arrays.

    python -m tools.measure.benchmark [part ...]

Each time is the best of several. All the parts but "huge" run by default, in about two
minutes. gretl's rows need gretlcli on the path.
"""

import os

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import argparse
import shutil
import struct
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.vecm import coint_johansen, select_coint_rank, select_order

import cointrank as cr

SIZES = (250, 3), (100_000, 12), (20_000, 100)
FITS: dict[str, Callable] = {
    "Johansen": lambda y: cr.Johansen(y).fit(1).rank,
    "PenalizedECM": lambda y: cr.PenalizedECM(y).fit(k_ar_diff=1).rank,
    "EigenCointegration": lambda y: cr.EigenCointegration(y).fit().rank,
    "VarianceRatioRank": lambda y: cr.VarianceRatioRank(y).fit().rank,
    "FractionalSubspace": lambda y: cr.FractionalSubspace(y).fit().rank,
    "Johansen, lag search": lambda y: cr.Johansen(y).fit().rank,
    "PenalizedECM, lag search": lambda y: cr.PenalizedECM(y).fit().rank,
}


# Runs a command, on each window if there are any, and prints the best time.
GRETL = """
set verbose off
nulldata {rows}
setobs 1 1 --special-time-series
matrix X = mread("{path}")
list Y = null
loop i = 1..cols(X)
    list Y += genseries(sprintf("y%d", i), X[,i])
endloop
{setup}
matrix times = {{}}
loop 10000
    set stopwatch
    loop i = 1..{windows}
        {cut}
        {command}
    endloop
    times |= $stopwatch
    if sum(times) > 0.5
        break
    endif
endloop
printf "%g\\n", min(times)
"""


def walks(rows: int, series: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal((rows, series)).cumsum(axis=0)


def related(rows: int, series: int) -> np.ndarray:
    """Return mixtures of ARIMA(1, 1, 1) trends and, for a third of the series, AR(1) errors."""
    draw = cr.simulate.zhang_robinson_yao(1, rows, series=series, rank=series // 3, rng=0)
    return np.ascontiguousarray(draw.data)


def seconds(call: Callable, budget: float = 0.3) -> float:
    """Return the best time of four calls or more; of fewer, where they take seconds."""
    times: list[float] = []
    while sum(times) < (3.0 if len(times) < 4 else budget):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def gretl(
    y: np.ndarray,
    window: int | None = None,
    setup: str = "",
    command: str = "johansen 2 Y --crt --silent",
) -> dict[str, float]:
    """Return gretl's time for one command, or for every window; nothing where it is absent."""
    if shutil.which("gretlcli") is None:
        return {}
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "data.bin"), Path(folder, "fit.inp")
        header = b"gretl_binary_matrix" + struct.pack("<ii", *y.shape)
        data.write_bytes(header + y.astype("<f8").tobytes(order="F"))
        cut, windows = (
            ("", 1) if window is None else (f"smpl i i+{window - 1}", len(y) - window + 1)
        )
        script.write_text(
            GRETL.format(
                rows=len(y), path=data, windows=windows, cut=cut, setup=setup, command=command
            )
        )
        printed = subprocess.check_output(["gretlcli", "-b", "-q", script], cwd=folder)
    return {"gretl": float(printed.split()[-1])}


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


def beside_first(times: dict[str, float]) -> dict[str, str]:
    """Return milliseconds, with how many times faster each is than the first."""
    first = next(iter(times.values()))
    return {name: f"{float(f'{1e3 * t:.3g}'):,g} ({first / t:.1f}x)" for name, t in times.items()}


def fits() -> None:
    for title, draw in (("random walks", walks), ("cointegrated series", related)):
        table = {}
        for rows, series in SIZES:
            y, name = draw(rows, series), f"{rows:,} x {series}"
            times = {"statsmodels": seconds(partial(coint_johansen, y, 0, 1))}
            times |= gretl(y) if draw is walks else {}
            times |= {method: seconds(partial(fit, y)) for method, fit in FITS.items()}
            table[name] = beside_first(times | {"y.T @ y": seconds(partial(np.matmul, y.T, y))})
        show(f"One fit to {title}: milliseconds (times faster than statsmodels)", table)


def selection() -> None:
    def theirs(y: np.ndarray) -> int:
        return select_coint_rank(y, 0, select_order(y, 8).hqic).rank

    table = {}
    for rows, series in SIZES:
        y = related(rows, series)
        calls = {"select_order, select_coint_rank": theirs, "select_rank": cr.select_rank}
        times = {name: seconds(partial(call, y)) for name, call in calls.items()}
        table[f"{rows:,} x {series}"] = beside_first(times)
    show("Choosing lags and rank: milliseconds (times faster than statsmodels)", table)


def windows() -> None:
    table = {}
    for title, draw in (("random walks", walks), ("cointegrated", related)):
        y = draw(2249, 3)
        loop = seconds(lambda y=y: [coint_johansen(y[i : i + 250], 0, 1) for i in range(2000)])
        times = {"statsmodels, in a loop": loop} | gretl(y, 250)
        for name, lags in (("rolling", 1), ("rolling, lag search", None)):
            roll = partial(cr.rolling, cr.Johansen, y, 250, progress=False, k_ar_diff=lags)
            times[name] = seconds(roll)
        table[title] = beside_first(times)
    show("Johansen on 2,000 windows of 250 x 3: milliseconds (times faster)", table)


def bands() -> None:
    y = cr.simulate.vecm(
        [[-0.2], [0.1], [0], [0]], [[1], [-1], [0], [0]], 250, rng=0
    ).data.to_numpy()
    inf = cr.Johansen(y, deterministic="ci").fit(1, rank=1).inference()
    setup = "set boot_iters 999\nset horizon 21\nvecm 2 1 Y --rc --silent"
    times = gretl(y, setup=setup, command="matrix bands = irf(0, 0, 0.05)")
    times["irf"] = seconds(lambda: inf.irf(20).conf_int())
    tied = inf.restrict("y1 = 1, y2 = -1, y3 = 0")
    times["irf, under restrictions"] = seconds(lambda: tied.irf(20).conf_int())
    title = "Bands for 16 responses from 999 draws: milliseconds (times faster)"
    show(title, {"250 x 4": beside_first(times)})


def memory() -> None:
    table = {}
    for rows, series in SIZES[1:]:
        both = walks(rows, series), related(rows, series)
        table[f"{rows:,} x {series}"] = {
            name: f"{max(once(fit, y)[1] for y in both):.1f}" for name, fit in FITS.items()
        }
    show("Peak memory, in copies of the data", table)


def scaling() -> None:
    table = {}
    # The differences' length is round, then prime; so is that of the levels.
    for short, long in ((50_001, 500_001), (50_022, 500_010), (50_021, 500_009)):
        a, b = walks(short, 12), walks(long, 12)
        table[f"{short:,} to {long:,}"] = {
            name: f"{seconds(partial(fit, b)) / seconds(partial(fit, a)):.1f}"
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


PARTS = {
    part.__name__: part for part in (fits, selection, windows, bands, memory, scaling, others, huge)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    chosen = parser.parse_args().parts or list(PARTS)[:-1]
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if shutil.which("gretlcli") is None:
        print("gretlcli was not found, so gretl is left out.\n")
    warnings.simplefilter("ignore")  # statsmodels has no critical values for 100 series
    for name in chosen:
        PARTS[name]()
