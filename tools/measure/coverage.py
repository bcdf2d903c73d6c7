"""Measure the coverage of `distance_bound`, and of the 95% intervals for beta.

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
SAMPLES = {"intervals": 1000, "restrict": 1000, **dict.fromkeys(MODELS, 400), "select_rank": 200}


def covers(name: str, y: np.ndarray, truth: np.ndarray, seed: int) -> float:
    """Return the share of one sample's statements that hold; NaN if it finds the wrong rank."""
    rank = truth.shape[1]
    if name in ("intervals", "restrict"):
        names = [f"y{i + 1}" for i in range(len(truth))]
        inference = cr.Johansen(y).fit(rank=rank).inference(on=names[:rank])
        if name == "restrict":  # one true equation, which every relation obeys
            weights = np.linalg.svd(truth.T)[2][-1]
            equation = " + ".join(f"{w:.15f} * {x}" for w, x in zip(weights, names, strict=True))
            return inference.restrict(equation).test.pvalue > 0.05
        limits = inference.conf_int().to_numpy()[rank : len(truth)]
        return np.mean((limits[:, ::2] <= truth[rank:]) & (truth[rank:] <= limits[:, 1::2]))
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
