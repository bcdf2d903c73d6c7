"""How many long-run relations tie US inflation, interest and unemployment together?"""

import pandas as pd
from statsmodels.datasets import macrodata

import cointrank as cr

macro = macrodata.load().data
macro.index = pd.period_range("1959Q1", periods=len(macro), freq="Q")
data = macro.loc["1959Q2":, ["infl", "tbilrate", "unemp"]]

# The recommended answer, with its reasons.
print(cr.select_rank(data).summary(), end="\n\n")

# Each paper's estimator.
fits = {
    "Eigenanalysis": cr.EigenCointegration(data).fit(whiten=True),
    "Variance ratio": cr.VarianceRatioRank(data).fit(),
    "Penalized ECM": cr.PenalizedECM(data).fit(),
    "Fractional": cr.FractionalSubspace(data).fit(whiten=True),
}
for result in fits.values():
    print(result.summary(), end="\n\n")
print(cr.compare(fits).ranks.to_string())
