"""How many long-run relations tie US output, consumption, investment and income together?"""

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

import cointrank as cr

macro = macrodata.load().data
macro.index = pd.period_range("1959Q1", periods=len(macro), freq="Q")
data = np.log(macro[["realgdp", "realcons", "realinv", "realdpi"]])

# The recommended answer, with its reasons.
print(cr.select_rank(data).summary(), end="\n\n")

# Each paper's estimator. The series trend upwards, hence trend="ct".
fits = {
    "Eigenanalysis": cr.EigenCointegration(data, trend="ct").fit(whiten=True),
    "Variance ratio": cr.VarianceRatioRank(data, trend="ct").fit(),
    "Penalized ECM": cr.PenalizedECM(data).fit(),
    "Fractional": cr.FractionalSubspace(data).fit(whiten=True),
}
for result in fits.values():
    print(result.summary(), end="\n\n")
print(cr.compare(fits).ranks.to_string())
