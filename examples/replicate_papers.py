"""Print our figures beside the published ones, for the papers' applications.

    python examples/replicate_papers.py DATA_DIR

The manual's page on the evidence says which files DATA_DIR must hold, and where to get them.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import cointrank as cr

# Chen and Hurvich (2003), Table 1: the vectors of the six smallest eigenvalues, a row each.
CHEN_HURVICH = [
    [-0.0153, -0.0096, 0.0282, -0.1525, 0.0863, 0.7024, -0.6881, 0.0371],
    [0.0088, -0.0956, 0.1764, -0.4270, 0.7858, -0.3594, -0.1618, 0.0674],
    [0.3931, -0.7932, 0.4311, 0.0503, -0.1570, 0.0284, 0.0206, 0.0453],
    [-0.0192, 0.0587, 0.1664, -0.6407, -0.0636, 0.3860, 0.5143, -0.3747],
    [0.2733, -0.1807, -0.4245, 0.3301, 0.3735, 0.1254, 0.0447, -0.6681],
    [0.5759, -0.0122, -0.5806, -0.2985, -0.0217, 0.0713, 0.1251, 0.4699],
]


def show(what: str, ours: object, published: str, layout: str = ".4g") -> None:
    print(f"{what}\n  ours       {'  '.join(format(x, layout) for x in np.ravel(ours))}")
    print(f"  published  {published if published[0].isalpha() else '  '.join(published.split())}")


def nielsen(yields: pd.DataFrame) -> None:
    published = {
        0.1: ["1.93 1.93 1.93 1.94", "338.15 383.39 412.69 521.51", "1.92 4.10 6.45 9.41", "3"],
        1.0: [
            "255.51 240.15 228.97 214.29",
            "0.0057 0.0126 0.0218 0.0730",
            "201.68 645.46 1412.61 3979.62",
            "2",
        ],
    }
    last_vector = {0.1: "68.93 -129.87 66.54 -2.21", 1.0: "0.77 -1.42 0.57 0.13"}
    last_row = {0.1: "-1.09 -1.12 -1.10", 1.0: "-0.89 -0.97 -1.00"}
    model = cr.VarianceRatioRank(yields, trend="ct")
    for d1, (alone, values, statistics, rank) in published.items():
        res, three = model.fit(d1), model.fit(d1, rank=3).normalize(yields.columns[:3])
        vector = 1000 * res.eigenvectors["c4"] * np.sign(res.eigenvectors["c4"].iloc[0])
        show(f"Table 7B, d1={d1}: univariate tests", res.univariate["statistic"], alone, ".2f")
        show(f"Table 8A, d1={d1}: eigenvalues x 1000", 1000 * res.eigenvalues, values, ".5g")
        show(f"Table 8B, d1={d1}: statistics", res.rank_test["statistic"][::-1], statistics, ".2f")
        show(f"Table 11, d1={d1}: last eigenvector x 1000", vector, last_vector[d1], ".2f")
        show(f"Table 12, d1={d1}: last row at rank 3", three.iloc[-1], last_row[d1], ".3f")
        show(f"Rank, d1={d1}", res.rank, rank)
    for bandwidth, memory in (
        (32, "0.96 1.02 1.02 1.01"),
        (183, "1.08 1.07 1.09 1.10"),
        (1043, "1.01 1.01 1.03 1.03"),
    ):
        for trend, changes in (("n", "as they are"), ("ct", "demeaned")):
            res = cr.VarianceRatioRank(yields, trend=trend).fit(d="estimate", bandwidth=bandwidth)
            title = f"Table 7A, {bandwidth} frequencies: memory from the differences, {changes}"
            show(title, res.memory["d"], memory, ".2f")
    for d1, critical, rank in ((0.1, "1.98 3.87 5.83 7.82", "3"), (1.0, "293 691 1330 2199", "2")):
        res = model.fit(d1, d="estimate")
        values = res.rank_test["critical_value"][::-1]
        show(f"Table 9, d1={d1}: 5% critical values at the estimated d", values, critical)
        show(f"Rank at the estimated d, d1={d1}", res.rank, rank)
    show("Estimated d", res.d, "1.00", ".2f")
    res = model.fit(d="estimate", pad=False)
    show("Estimated d and rank without padding, d1=0.1", [res.d, res.rank], "1.00 3", ".3g")
    for lags, johansen, score in (
        (0, "5.67 29.59 139.06 527.11", "4.68 36.94 428.08 879.26"),
        (21, "10.11 31.05 69.32 149.42", "3.51 11.00 40.66 115.21"),
        (63, "15.27 37.80 70.13 105.69", "2.35 8.98 27.84 58.10"),
        (126, "15.19 33.22 51.46 79.56", "0.02 2.56 17.17 47.71"),
    ):
        trace = cr.Johansen(yields, deterministic="colo").fit(lags, correction=False).trace_stat
        test = cr.BreitungHassler(yields, trend="ct").fit(lags).rank_test
        show(f"Table 10A, {lags} lags: Johansen", trace[::-1], johansen, ".2f")
        show(f"Table 10B, {lags} lags: Breitung-Hassler", test["statistic"][::-1], score, ".2f")


def eight_yields(path: Path) -> pd.DataFrame:
    """Cut the yields at 3 months to 10 years, on Nielsen's dates, from the Board's download."""
    release = pd.read_csv(path, skiprows=5, index_col=0, na_values=["ND"])
    maturities = ["M03", "M06", "Y01", "Y02", "Y03", "Y05", "Y07", "Y10"]
    return release.loc["1982-01-04":"2005-09-23", [f"RIFLGFC{m}_N.B" for m in maturities]].dropna()


def nielsen_eight(yields: pd.DataFrame) -> None:
    model = cr.VarianceRatioRank(yields, trend="ct")
    show(
        "Rank at d = 1, and at the estimated d", [model.fit(d=d).rank for d in (1, "estimate")], "6"
    )


def zhang_robinson_yao(production: pd.DataFrame) -> None:
    res = cr.EigenCointegration(production).fit(rank=4)
    johansen = cr.Johansen(production, deterministic="co").fit(1, rank=4)
    show("Rank by ratio, ic1 and ic2", res.ranks[["ratio", "ic1", "ic2"]], "3 3 4")
    show("Squared D1 to Johansen's four vectors", res.distance(johansen) ** 2, "0.0184", ".4f")


def chen_hurvich(yields: pd.DataFrame) -> None:
    res = cr.FractionalSubspace(np.log(yields)).fit(m=10, bandwidth=30)
    values = "1.80e-08 3.50e-08 5.11e-08 1.25e-07 7.14e-07 3.94e-06 1.01e-04 8.47e-04"
    show("Rank", res.rank, "6")
    show("Standard error of the memory", res.memory["se"].iloc[0], "0.146", ".3f")
    show("D to the published vectors", res.distance(np.transpose(CHEN_HURVICH)), "0", ".3f")
    show(
        "Each series' own memory",
        res.series_memory["d"],
        "none significantly different from 1",
        ".2f",
    )
    show("Table 1: eigenvalues", res.eigenvalues[::-1], values, ".2e")


def li_pan_yao(dutch: pd.DataFrame) -> None:
    model = cr.PenalizedECM(np.log(dutch[["gdp_per_capita", "gdp_per_worker", "gdp_per_hour"]]))
    for name, whiten in (("as printed", False), ("whitened", True)):
        res = model.fit(3, penalty="m3", whiten=whiten)
        show(f"Rank and lag order k by M3, {name}", [res.rank, res.k_ar_diff + 1], "1 2")
    vector = model.fit(k_ar_diff=1, whiten=False, rank=1).normalize("gdp_per_capita")
    show("Vector at rank 1 and k = 2", vector, "1.00 3.82 -3.28", ".2f")


DOWNLOAD = "as_downloaded/FRB_H15.csv"
APPLICATIONS = {
    "treasury_4_1982_2005.csv": ("Nielsen: four Treasury yields", nielsen),
    DOWNLOAD: ("Nielsen: eight Treasury yields", nielsen_eight),
    "us_ip_1947_1993.csv": ("Zhang, Robinson and Yao: industrial production", zhang_robinson_yao),
    "treasury_8_1982_2001.csv": ("Chen and Hurvich: eight Treasury yields", chen_hurvich),
    "netherlands_1950_2005.csv": (
        "Li, Pan and Yao: Dutch productivity (another vintage)",
        li_pan_yao,
    ),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data_dir", type=Path)
    folder = parser.parse_args().data_dir
    warnings.simplefilter("ignore", cr.CointegrationWarning)  # the papers' settings, doubts and all
    absent = [name for name in APPLICATIONS if not (folder / name).is_file()]
    for name, (title, replicate) in APPLICATIONS.items():
        if name not in absent:
            print(f"\n{title}\n{'=' * len(title)}")
            path = folder / name
            replicate(eight_yields(path) if name == DOWNLOAD else pd.read_csv(path, index_col=0))
    if absent:
        sys.exit(f"Not found in {folder}: {', '.join(absent)}. See docs/evidence.rst.")
