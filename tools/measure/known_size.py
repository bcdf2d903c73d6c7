"""Measure the size of Johansen's tests with breaks, outliers and weakly exogenous series.

python -m tools.measure.known_size > docs/tables/known_size.txt
"""

import warnings

import numpy as np

import cointrank as cr

SAMPLES = 1000
# Rows, series, the constructor's options, and the lags (None to search).
DESIGNS = {
    "one shift": (55, 4, {"deterministic": "ci", "breaks": [36]}, 1),
    "two bends": (55, 4, {"breaks": [16, 36]}, 1),
    "an early bend": (200, 3, {"breaks": [15]}, None),
    "six shifts": (200, 3, {"deterministic": "ci", "breaks": range(25, 200, 30)}, 1),
    "two bends, wide": (500, 10, {"breaks": [150, 400]}, 0),
    "an outlier of 10": (100, 2, {"deterministic": "ci", "outliers": [50]}, 1),
    "two series given": (100, 4, {"weakly_exogenous": ["y1", "y2"]}, None),
    "all three": (200, 3, {"breaks": [120], "outliers": [50], "weakly_exogenous": "y1"}, 2),
}


def main() -> None:
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    print(f"{'':17} rows  series    lags  trace  maxeig")
    for name, (rows, series, options, lags) in DESIGNS.items():
        rejected, rng = [], np.random.default_rng(0)
        for _ in range(SAMPLES):
            y = rng.standard_normal((rows, series)).cumsum(axis=0)
            y[options.get("outliers", [])] += 10
            rejected.append(cr.Johansen(y, **options).fit(lags).ranks.to_numpy() > 0)
        trace, maxeig = 100 * np.mean(rejected, axis=0)
        chosen = "chosen" if lags is None else lags
        print(f"{name:17}{rows:5}{series:8}{chosen:>8}{trace:7.1f}{maxeig:8.1f}", flush=True)


if __name__ == "__main__":
    main()
