"""Rerun the papers' simulation tables, and print ours beside the published figures.

    python examples/replicate_simulations.py [--quick] [--only nielsen] [--out DIR]

The full run takes about half an hour of processor time. --quick runs the first design of
each table with few replications.
"""

import argparse
import warnings
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import chi2

import cointrank as cr

REPS = {"eigen": 300, "nielsen": 2000, "lpy": 1000}
QUICK_REPS = {"eigen": 10, "nielsen": 100, "lpy": 30}
COLUMNS = {"eigen 4": "j0", "nielsen 4": "b", "nielsen 5": "b", "nielsen 6": "a"}
VARIANTS = ["log", "log, halved", "rounded", "ct, fewer lags"]
CHI2_4 = chi2.isf(0.05, 4)


def phillips_perron_rank(data: pd.DataFrame) -> int:
    """Use the settings that come near Tables 3 and 5. The paper gives none."""
    model, lags = cr.EigenCointegration(data, trend="ct"), int(4 * (len(data) / 100) ** 0.25)
    return model.fit(rule="pp", lags=lags, signif=0.01).rank


def halved_m3(model: cr.PenalizedECM, table: int) -> bool:
    """Tell whether M3 is right with the trace's logarithm, and half of its ln ln T term."""
    lags = {"maxlags": 4} if table == 5 else {"k_ar_diff": 0}
    res = model.fit(**lags, penalty=(1 / 6, 1 / 3), objective="logtrace", whiten=False)
    return (res.rank, res.k_ar_diff) == (1, 1 if table == 5 else 0)


def eigen(table: int, design: dict, column: float, rng: np.random.Generator) -> dict:
    """Return whether each rule finds the rank in one draw, and its D1."""
    nobs, j0 = (500, int(column)) if table == 4 else (int(column), 5)
    example = {1: 1, 2: 1, 3: 2, 4: 2, 5: 3}[table]
    i1 = int(design["s"]) if table == 5 else None
    draw = cr.simulate.zhang_robinson_yao(
        example, nobs, series=int(design["p"]), rank=int(design["r"]), i1=i1, rng=rng
    )
    res = cr.EigenCointegration(draw.data).fit(j0, rule="ic2", signif=0.01)
    if table == 4:
        return {"ic2": res.rank == draw.rank, "ic2 D1": res.distance(draw.beta)}
    out = dict(res.ranks == draw.rank)
    if table <= 2:
        for rule in ("ratio", "ic1", "ic2"):
            vectors = res.eigenvectors.to_numpy()[:, -res.ranks[rule] :]
            out[f"{rule} D1"] = cr.distance(vectors, draw.beta)
        johansen = cr.Johansen(draw.data, deterministic="ci").fit(1, correction=False)
        out |= {"Johansen": johansen.rank == draw.rank, "Johansen D1": johansen.distance(draw.beta)}
    else:
        out["pp (ct, fewer lags)"] = phillips_perron_rank(draw.data) == draw.rank
        # The same rules on W formed in double precision, whose small eigenvalues are noise.
        z = (draw.data - draw.data.mean()).to_numpy()
        lagged = [z[j:].T @ z[: nobs - j] for j in range(j0 + 1)]
        values = np.linalg.svd(sum(s @ s.T for s in lagged), compute_uv=False)
        for rule, power in {"ratio": 1, "ic1": 5 / 4, "ic2": 3 / 2, "ic3": 2 / 3}.items():
            out[f"{rule} (rounded)"] = (values <= nobs**power * values[-1]).sum() == draw.rank
    return out


def nielsen(table: int, design: dict, column: float, rng: np.random.Generator) -> dict:
    """Return each test's statistic for rank 0, over its asymptotic 5% critical value."""
    strength = {"a" if table == 6 else "b": column}
    draw = cr.simulate.nielsen(
        "ABC"[table - 4], int(design["T"]), rho=float(design["rho"]), rng=rng, **strength
    )
    y, out = draw.data.to_numpy(), {}
    ratio, score = cr.VarianceRatioRank(y, trend="n"), cr.BreitungHassler(y, trend="n")
    johansen = cr.Johansen(y, deterministic="n")
    for d1 in (0.1, 1):
        statistic = ratio.fit(d1).rank_test["statistic"][0]
        out[f"VR {d1}"] = statistic / cr.nulls.variance_ratio(2, d1=d1, trend="n").isf(0.05)
    for lags in (0, 1, 4):
        out[f"BH {lags}"] = score.fit(lags).rank_test["statistic"][0] / CHI2_4
        statistic, critical, _ = johansen.fit(lags, correction=False).rank_test.to_numpy()[0]
        out[f"JT {lags}"] = statistic / critical
    return out


def lpy(table: int, design: dict, column: float, rng: np.random.Generator) -> dict:
    """Return whether each criterion is right in one draw: as printed, and with its logarithm."""
    draw = cr.simulate.li_pan_yao(
        2 if table == 5 else 1,
        int(column),
        mu=float(design["mu"]),
        errors=design["errors"],
        rng=rng,
    )
    model = cr.PenalizedECM(draw.data)
    out = {"M3 (log, halved)": halved_m3(model, table)}
    if table == 5:
        for name, objective in (("M3", "trace"), ("M3 (log)", "logtrace"), ("IC", "likelihood")):
            res = model.fit(4, penalty="m3", objective=objective, whiten=False)
            out[name] = (res.rank, res.k_ar_diff) == (1, 1)
        return out
    for suffix, objective in (("", "trace"), (" (log)", "logtrace")):
        ranks = model.fit(k_ar_diff=0, objective=objective, whiten=False).ranks
        out |= {
            f"M{i}{suffix}": ranks[name] == 1 for i, name in enumerate(["bic", "hqic", "m3"], 1)
        }
    out["LRT"] = cr.Johansen(draw.data, deterministic="co").fit(0, correction=False).rank == 1
    return out


def simulate(table: str, design: str, columns: list[float], reps: int) -> pd.DataFrame:
    """Return one design's figures, by method and column."""
    warnings.simplefilter("ignore", cr.CointegrationWarning)  # the papers' settings, doubts and all
    paper, number = table.split()
    one = {"eigen": eigen, "nielsen": nielsen, "lpy": lpy}[paper]
    options = dict(pair.split("=") for pair in design.split())
    rng = np.random.default_rng(zlib.crc32(f"{table} {design}".encode()))
    draws = [
        pd.DataFrame([one(int(number), options, c, rng) for _ in range(reps)]) for c in columns
    ]
    if paper == "nielsen":  # the first column is the size; the others, size-corrected power
        draws = [draws[0] > 1, *(x > draws[0].quantile(0.95) for x in draws[1:])]
    return pd.concat([column.mean() for column in draws], axis=1, keys=columns)


def report(table: str, rows: pd.DataFrame, ours: dict) -> tuple[str, list[dict]]:
    """Return a table of "ours (published)", and how far apart they are, by method."""
    cells, gaps = {}, []
    for design, method, published in rows[["design", "method", "cells"]].itertuples(index=False):
        for name in (method, *(f"{method} ({variant})" for variant in VARIANTS)):
            if name in ours[table, design].index:
                figures = ours[table, design].loc[name]
                cells[design, name] = {
                    f"{c:g}": f"{figures[c]:.2f} ({x:.2f})" for c, x in published.items()
                }
                gaps += [
                    {"table": table, "method": name, "gap": abs(figures[c] - x)}
                    for c, x in published.items()
                ]
    frame = pd.DataFrame(cells).T.rename_axis(columns=COLUMNS.get(table, "n"))
    return f"{table}: ours (published)\n{frame.to_string()}\n", gaps


def read_published() -> pd.DataFrame:
    """Return a row for each table, design and method, with its figures by column."""
    rows = pd.read_csv(Path(__file__).with_name("published_simulations.csv"), comment="#")
    cells = [dict(map(float, c.split(":")) for c in text.split()) for text in rows["cells"]]
    return rows.assign(cells=cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--only", choices=REPS, help="one paper's tables")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--out", type=Path, help="a folder to write the tables to")
    args = parser.parse_args()
    published = read_published()
    if args.quick:
        published = published[
            published["design"] == published.groupby("table")["design"].transform("first")
        ]
    for paper, reps in (QUICK_REPS if args.quick else REPS).items():
        if args.only not in (None, paper):
            continue
        rows = published[published["table"].str.startswith(paper)]
        designs = rows.groupby(["table", "design"])["cells"].first()
        done = Parallel(args.jobs)(
            delayed(simulate)(*key, list(cells), reps) for key, cells in designs.items()
        )
        ours = dict(zip(designs.index, done, strict=True))
        texts, gaps = zip(
            *(report(table, part, ours) for table, part in rows.groupby("table")), strict=True
        )
        gap = pd.DataFrame([row for part in gaps for row in part]).groupby(
            ["method", "table"], sort=False
        )["gap"]
        both = gap.mean().map("{:.3f}".format) + gap.max().map(" ({:.2f})".format)
        overview = (
            f"Mean (largest) absolute gap to the published figures, {reps} replications\n"
            f"{both.unstack(fill_value='').rename_axis(index=None, columns=None).to_string()}\n"
        )
        print(*texts, overview, sep="\n")
        if args.out:
            (args.out / f"{paper}.txt").write_text("\n".join(texts))
            (args.out / f"{paper}_gaps.txt").write_text(overview)


if __name__ == "__main__":
    main()
