"""Time `scan_pairs` on 2,500 rows of 500 series, beside a loop over statsmodels' ``coint``.

OPENBLAS_NUM_THREADS=1 python -m tools.measure.pairs_speed > docs/tables/pairs_speed.txt

The loop would take over an hour, so it is timed on 200 pairs drawn at random, and scaled up.
"""

import time
import tracemalloc
from functools import partial

import numpy as np
from statsmodels.tsa.stattools import coint

import cointrank as cr
from tools.measure.wide_designs import draw

ROWS, SERIES, PLANTED, TIMED = 2500, 500, 25, 200


def seconds(call, *args) -> float:
    start = time.process_time()
    call(*args)
    return time.process_time() - start


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    y, pairs = draw(rng, "plain", ROWS, SERIES, PLANTED, 10)[0], SERIES * (SERIES - 1) // 2
    ours = min(seconds(cr.scan_pairs, y) for _ in range(3))
    tracemalloc.start()
    cr.scan_pairs(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{'scan_pairs':24}{ours:8,.1f} s   {peak / 1e6:.0f} MB at the peak")
    sample = [y.T[rng.choice(SERIES, 2, replace=False)] for _ in range(TIMED)]
    tests = {"its defaults": coint, "one fixed lag": partial(coint, maxlag=1, autolag=None)}
    for name, test in tests.items():
        total = pairs * np.mean([seconds(test, *pair) for pair in sample])
        print(f"{'coint, ' + name:24}{total:8,.0f} s   {total / ours:,.0f} times as long")
