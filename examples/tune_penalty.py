"""Choose the penalty's xi and eta by simulation, as Li, Pan and Yao advise.

Fit a pilot model at each plausible rank, simulate from those fits at the sample's own
length, and keep the pair that most often returns the rank that generated the data.
"""

from functools import partial

import numpy as np
from statsmodels.datasets import macrodata

import cointrank as cr

data = np.log(macrodata.load().data[["realgdp", "realcons", "realinv"]])


def design(rank):
    pilot = cr.PenalizedECM(data).fit(k_ar_diff=1, rank=rank)
    fitted = {"gamma": pilot.gamma, "const": pilot.det_coef["const"], "sigma": pilot.sigma_u}
    return partial(cr.simulate.vecm, pilot.alpha, pilot.beta, len(data), **fitted)


def estimator(y, penalty):
    return cr.PenalizedECM(y).fit(k_ar_diff=1, penalty=penalty)


grid = [(xi, eta) for xi in (0, 0.25, 0.5, 1) for eta in (0.25, 0.5, 0.75, 1)]
runs = cr.monte_carlo(
    {f"rank {rank}": design(rank) for rank in (0, 1, 2)},
    {penalty: partial(estimator, penalty=penalty) for penalty in grid},
    reps=100,
)
hits = runs.pivot_table("correct", "estimator", "design")
best = hits.mean(axis=1).idxmax()
print(hits.round(2).to_string())
print(f"Best (xi, eta): {best}, which gives rank {estimator(data, best).rank} on the data.")
