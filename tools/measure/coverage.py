"""Measure the coverage of `distance_bound`.

python -m tools.measure.coverage > docs/tables/coverage.txt

The bound is an order statistic, so its coverage hardly depends on its draws: 19 keep this quick.
Give the names of some rows to measure only those.
"""

import sys
import warnings

import numpy as np

import cointrank as cr

ROWS = 300
ONE = {"alpha": [[-0.2], [0.1], [0.0]], "beta": [[1.0], [-1.0], [0.5]]}
TWO = {
    "alpha": [[-0.3, 0.0], [0.0, -0.2], [0.1, 0.1], [0.0, 0.0]],
    "beta": [[1.0, 0.0], [0.0, 1.0], [-1.0, -0.5], [0.5, -1.0]],
}
DESIGNS = {
    "3 series, rank 1": ONE,
    "4, rank 2, a lag": TWO | {"gamma": 0.3 * np.eye(4), "sigma": 0.7 * np.eye(4) + 0.3},
    "3, drift, GARCH": ONE | {"const": 0.1, "errors": "garch"},
}
MODELS = [
    "Johansen",
    "PenalizedECM",
    "EigenCointegration",
    "VarianceRatioRank",
    "FractionalSubspace",
    "BreitungHassler",
]
SAMPLES = {**dict.fromkeys(MODELS, 400), "select_rank": 200}


def covers(name: str, y: np.ndarray, truth: np.ndarray, seed: int) -> float:
    """Tell whether one sample's bound holds; NaN if it finds the wrong rank."""
    rank = truth.shape[1]
    res = cr.select_rank(y) if name == "select_rank" else getattr(cr, name)(y).fit(rank=rank)
    if res.rank != rank:
        return np.nan
    return res.distance(truth) <= res.distance_bound(draws=19, rng=seed)


def long_memory(samples: int = 400) -> str:
    """Measure a design that the bootstrap's model does not hold."""
    hits = []
    for seed in range(samples):
        draw = cr.simulate.chen_hurvich([1, 1, 0.3], ROWS, rng=seed)
        hits.append(covers("FractionalSubspace", draw.data, np.array(draw.beta), 10_000 + seed))
    rate = 100 * np.mean(hits)
    return f"\nFractionalSubspace, a relation of memory 0.3, {samples} samples: {rate:.1f}"


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    print(f"{'':18}  samples", *DESIGNS, sep="  ")
    for name in names or SAMPLES:
        cells = []
        for title, design in DESIGNS.items():
            truth, seeds = np.array(design["beta"]), range(SAMPLES[name])
            draws = (cr.simulate.vecm(nobs=ROWS, rng=s, **design).data.to_numpy() for s in seeds)
            # The bootstrap's seeds are apart from those of the data.
            hits = [covers(name, y, truth, 10_000 + s) for s, y in enumerate(draws)]
            cells.append(f"{100 * np.nanmean(hits):{len(title)}.1f}")
        print(f"{name:18}  {SAMPLES[name]:7}", *cells, sep="  ", flush=True)
    if not names:
        print(long_memory())


if __name__ == "__main__":
    main(sys.argv[1:])
