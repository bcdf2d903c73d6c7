"""Measure how often `simplify` finds exactly the series of sparse relations.

python -m tools.measure.simplify > docs/tables/simplify.txt

The rival keeps the usual identity block, and sets to zero each coefficient whose t-ratio is not
significant at 5% after Bonferroni's correction. Give a number to scale the samples by it.
"""

import sys
import time
import warnings

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtri

import cointrank as cr

ROWS = 600


def planted(sets, p, root, rng):
    """Return series whose relations hold these sets, with correlated shocks and in random order."""
    beta = np.zeros((p, len(sets)))
    for i, rows in enumerate(sets):
        beta[rows, i] = rng.choice([-1, 1], len(rows)) * rng.uniform(0.5, 1.5, len(rows))
    shocks = rng.standard_normal((ROWS, p)) + 0.5 * rng.standard_normal((ROWS, 1))
    gaps = lfilter([1], [1, -root], shocks[:, : len(sets)], axis=0)
    trends = shocks[:, len(sets) :].cumsum(axis=0) @ np.linalg.svd(beta.T)[2][len(sets) :]
    order = rng.permutation(p)
    return (gaps @ np.linalg.pinv(beta) + trends)[:, order], beta[order] != 0


APART, LINKED = [[0, 1], [2, 3, 4], [5, 6, 7]], [[0, 1, 2], [2, 3, 4], [4, 5, 6]]
TEN = [list(range(4 * i, 4 * i + 2 + i % 2)) for i in range(10)]
THIRTY = [[10 + i, i % 10, (i + 1 + i // 10) % 10] for i in range(30)]
DESIGNS = {  # the sets, the series, the relations' root, and the samples
    "9 series, 3 relations apart, root 0.5": (APART, 9, 0.5, 200),
    "9 series, 3 relations apart, root 0.8": (APART, 9, 0.8, 200),
    "9 series, 3 relations apart, root 0.9": (APART, 9, 0.9, 200),
    "9 series, 3 relations linked, root 0.8": (LINKED, 9, 0.8, 200),
    "40 series, 10 relations, root 0.5": (TEN, 40, 0.5, 20),
    "40 series, 30 relations, root 0.5": (THIRTY, 40, 0.5, 20),
}


def same(first, second):
    return sorted(map(tuple, first.T)) == sorted(map(tuple, second.T))


def main(share=1.0):
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    print(f"{'':38}  samples  exact  as few  t-ratios  seconds")
    for name, (sets, p, root, samples) in DESIGNS.items():
        outcomes = []
        for seed in range(max(round(samples * share), 1)):
            y, truth = planted(sets, p, root, np.random.default_rng(seed))
            inference = cr.Johansen(y).fit(rank=len(sets)).inference()
            started = time.process_time()
            ours = inference.simplify().beta.to_numpy()[:p] != 0
            seconds = time.process_time() - started
            limit = -ndtri(0.025 / (len(sets) * (p - len(sets))))
            rival = np.abs(inference.beta.to_numpy()) > limit * inference.bse.to_numpy()
            hits = same(ours, truth), ours.sum() == truth.sum(), same(rival[:p], truth)
            outcomes.append([*np.multiply(100, hits), seconds])
        exact, few, rival, seconds = np.mean(outcomes, axis=0)
        print(
            f"{name:38}  {len(outcomes):7}  {exact:5.0f}  {few:6.0f}  {rival:8.0f}  {seconds:7.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
