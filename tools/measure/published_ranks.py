"""select_rank beside the ranks that studies published, and on the spreads among US interest rates.

    python -m tools.measure.published_ranks

A method sees the dated series alone, without the study's lags, dummies or breaks.
"""

import warnings
from itertools import combinations

import pandas as pd

import cointrank as cr
from cointrank.tests.helpers import DATA
from tools.measure.hit_rates import RIVALS

RATES = ("FEDFUNDS", "CP3Mx", "TB3MS", "TB6MS", "GS1", "GS5", "GS10")
SPANS = (("1960", "2019"), ("1985", "2023"))
# The ranks of Nielsen (2010), Chen and Hurvich (2006), and Zhang, Robinson and Yao (2019)
APPLICATIONS = {"treasury_4_1982_2005": 3, "treasury_8_1982_2001": 6, "us_ip_1947_1993": 3}
HEADINGS = ("statsmodels", "Johansen", "adjusted")


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / f"{name}.csv", index_col=0)


def systems(published: dict[str, int]) -> pd.DataFrame:
    rows = {}
    for name, rank in published.items():
        res = cr.select_rank(data := read(name))
        low, high = res.rank_range
        rivals = (method(data) for method in RIVALS.values())
        rows[name.removeprefix("published/")] = (rank, res.rank, low, high, *rivals)
    return pd.DataFrame(rows, ["published", "select_rank", "from", "to", *HEADINGS]).T


def spreads() -> pd.Series:
    rates = read("fred_md").pipe(lambda x: x.set_axis(pd.to_datetime(x.index)))
    rows = []
    for (first, last), (a, b) in (
        (span, pair) for span in SPANS for pair in combinations(RATES, 2)
    ):
        data = rates.loc[first:last, [a, b]].dropna()
        fits = cr.select_rank(data), cr.select_rank(data, expected=f"{a} - {b}")
        rows.append([*(res.rank for res in fits), *(method(data) for method in RIVALS.values())])
    return (pd.DataFrame(rows, columns=["select_rank", "with expected", *HEADINGS]) == 1).sum()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    ranks = read("published/ranks")["rank_lo"]
    table = systems({f"published/{name.removesuffix('.csv')}": r for name, r in ranks.items()})
    print(pd.concat([table, systems(APPLICATIONS)]).replace(-1, "-").to_string(), end="\n\n")
    agree = table[["select_rank", *HEADINGS]].eq(table["published"], axis=0).sum()
    agree["in range"] = table["published"].between(table["from"], table["to"]).sum()
    counts = {f"Agree, of the first {len(table)}": agree, "Rank 1, of 42 pairs of rates": spreads()}
    for title, count in counts.items():
        print(f"{title}:\n    " + ", ".join(f"{name} {x}" for name, x in count.items()))
