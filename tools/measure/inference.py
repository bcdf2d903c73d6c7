"""Measure the bootstraps of `restrict`, `conf_int` and `stability`.

python -m tools.measure.inference restrictions > docs/tables/bootstrap_inference.txt
python -m tools.measure.inference stability > docs/tables/stability.txt

With 39 draws, a p-value of at most 0.05 has nearly the size that many draws give, and a little
less power. A second argument sets the number of samples.
"""

import sys
import warnings
from functools import partial

import numpy as np
from scipy.signal import lfilter

import cointrank as cr
from tools.measure.coverage import DESIGNS

DRAWS = 39


def pair(rows, rng, root=0.5, loud=1.0, loose=0, slope=1.0, later_root=None):
    """Return a walk, and that walk plus an AR(1) gap; with the true vector.

    The shocks are `loud` times as large in the last fifth, and the gap is a walk in the last
    `loose` rows. From half way on, the walk has a `slope` and the gap a `later_root`.
    """
    shocks, time = rng.standard_normal((2, rows)), np.arange(rows)
    shocks[:, time >= 0.8 * rows] *= loud
    walk, gap = shocks[0].cumsum(), lfilter([1], [1, -root], shocks[1])
    for start, new in (rows // 2, later_root), (rows - loose, loose and 1.0):
        if new:
            gap[start:] = lfilter([1], [1, -new], shocks[1, start:], zi=[new * gap[start - 1]])[0]
    return np.column_stack([walk, np.where(time < rows / 2, 1, slope) * walk + gap]), np.array(
        [[1.0], [-1.0]]
    )


def system(name, rows, rng):
    design = DESIGNS[name]
    return cr.simulate.vecm(nobs=rows, rng=rng, **design).data.to_numpy(), np.array(design["beta"])


STABLE = {
    "pair, root 0.5": pair,
    "pair, root 0.8": partial(pair, root=0.8),
    "pair, larger shocks": partial(pair, loud=4),
    **{name: partial(system, name) for name in DESIGNS},
}
UNSTABLE = {
    "walk for 60, root 0.5": partial(pair, loose=60),
    "walk for 60, root 0.8": partial(pair, loose=60, root=0.8),
    "walk for 60, root 0.9": partial(pair, loose=60, root=0.9),
    "slope 1 to 1.3": partial(pair, slope=1.3),
    "slope 1 to 2": partial(pair, slope=2),
    "root 0.5 to 0.8": partial(pair, later_root=0.8),
}


def fitted(y, truth):
    names = [f"y{i + 1}" for i in range(len(truth))]
    return cr.Johansen(y).fit(rank=truth.shape[1]).inference(on=names[: truth.shape[1]]), names


def restrictions(y, truth, rng):
    """Return whether the true vectors are rejected, and the share of intervals that cover."""
    (inference, names), rank = fitted(y, truth), truth.shape[1]
    true = [", ".join(f"{x} = {w}" for x, w in zip(names, v, strict=True)) for v in truth.T]
    rejected, covered = [], []
    for scheme in None, "wild":
        options = {"bootstrap": scheme, "draws": DRAWS, "rng": rng}
        rejected.append(inference.restrict(true, **options).test.pvalue <= 0.05)
        limits = inference.conf_int(**options).to_numpy()[rank : len(truth)]
        covered.append(
            np.mean((limits[:, ::2] <= truth[rank:]) & (truth[rank:] <= limits[:, 1::2]))
        )
    return rejected + covered


def stability(y, truth, rng):
    return fitted(y, truth)[0].stability(DRAWS, rng).frame["pvalue"].to_numpy() <= 0.05


def table(measure, headings, cells, samples):
    print(f"{'':22}  rows", *headings, "refused", sep="  ")
    for name, design, rows in cells:
        rng, outcomes = np.random.default_rng(rows), []
        for _ in range(samples):
            try:
                outcomes.append(measure(*design(rows, rng), rng))
            except ValueError as error:
                if "explosive" not in str(error):
                    raise
        rates = zip(100 * np.mean(outcomes, axis=0), headings, strict=True)
        shown = (f"{rate:{len(heading)}.1f}" for rate, heading in rates)
        print(f"{name:22}  {rows:4}", *shown, f"{samples - len(outcomes):7}", sep="  ", flush=True)


def main(which, samples=None):
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    samples = int(samples or (1000 if which == "restrictions" else 600))
    cells = [(name, design, 500 if "shocks" in name else 120) for name, design in STABLE.items()]
    cells += [(name, STABLE[name], 500) for name in ("pair, root 0.8", "3 series, rank 1")]
    if which == "restrictions":
        table(restrictions, ["chi2 test", "wild test", "normal CI", "wild CI"], cells, samples)
    else:
        tests = ["eigenvalues", " beta", "  end"]
        table(stability, tests, cells, samples)
        print()
        table(stability, tests, [(*x, 500) for x in UNSTABLE.items()], samples // 3)


if __name__ == "__main__":
    main(*sys.argv[1:])
