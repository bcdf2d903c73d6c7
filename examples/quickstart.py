"""Does Germany's long-term interest rate move one for one with its inflation?"""

import pandas as pd
from statsmodels.datasets import interest_inflation

import cointrank as cr

raw = interest_inflation.load().data.set_axis(pd.period_range("1972Q2", "1998Q4", freq="Q"))
data = pd.DataFrame({"rate": 100 * raw["R"], "inflation": 400 * raw["Dp"]})  # percent a year

res = cr.select_rank(data)
print(res, res.adjustment, sep="\n")

free = res.inference(on="rate")
print("\nThe relation:")
print(pd.DataFrame({"estimate": free.beta["rate"], "s.e.": free.bse["rate"]}).round(2))

fisher = free.restrict("rate = 1, inflation = -1")
print(f"\n{fisher.test}")

print("\nForecasts under that restriction, with the seasons put back:")
print(fisher.forecast(4).round(1))
