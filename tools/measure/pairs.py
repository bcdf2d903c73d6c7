"""How `scan_pairs` does, beside a loop over statsmodels' ``coint``.

python -m tools.measure.pairs finds > docs/tables/pairs.txt
python -m tools.measure.pairs rank > docs/tables/pairs_rank.txt
python -m tools.measure.pairs tail > docs/tables/pairs_tail.txt

Each takes up to a few minutes. The real returns are among the manual's data files.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.special import ndtr
from statsmodels.stats.multitest import multipletests
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.stattools import coint

import cointrank as cr
from cointrank.nulls._pairs import scores
from tools.measure.wide_designs import draw
from tools.nulls.pairs import simulate

DRAWS, LOOP_DRAWS, SIGNIF = 200, 20, 0.05
# Rows, series, planted pairs, and their half-life in rows.
WEEKLY, DAILY, SIMULATED = (520, 90, 10, 4), (2500, 26, 5, 20), (500, 40, 5, 4)
DESIGNS = {
    "stocks": WEEKLY,
    "stocks, shifted": WEEKLY,
    "currencies": DAILY,
    "currencies, shifted": DAILY,
    "variance falls": SIMULATED,
    "volatility clusters": SIMULATED,
    "drift": SIMULATED,
    "smooth": SIMULATED,
    "noisy": SIMULATED,
}
TAIL_DRAWS, LEVELS = 400_000, [1e-2, 1e-3, 1e-5, 1e-7]


def engle_granger(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return the statistic of ``coint`` with its defaults, for y and each row of x at once."""
    x, y, n = x - x.mean(axis=1, keepdims=True), y - y.mean(), len(y)
    resid = y - x * (x @ y / np.sum(x * x, axis=1))[:, None]

    def factor(e: np.ndarray, k: int) -> np.ndarray:
        steps = np.diff(e)
        lagged = [steps[:, k - j : -j] for j in range(1, k + 1)]
        columns = np.stack([e[:, k:-1], *lagged, steps[:, k:]], axis=1)
        return np.linalg.cholesky(columns @ columns.swapaxes(1, 2))

    most = int(np.ceil(12 * (n / 100) ** 0.25))
    ssr = np.cumsum(factor(resid, most)[:, -1, ::-1] ** 2, axis=1)[:, -2::-1]
    lags = np.argmin((n - 1 - most) * np.log(ssr) + 2 * np.arange(most + 1), axis=1)
    out = np.empty(len(x))
    for k in np.unique(lags):
        low = factor(resid[lags == k], k)
        weights = np.linalg.inv(low[:, :-1, :-1])[:, :, 0]
        error = low[:, -1, -1] / np.sqrt(n - 2 - 2 * k) * np.linalg.norm(weights, axis=1)
        out[lags == k] = np.sum(weights * low[:, -1, :-1], axis=1) / error
    return out


def loop(y: np.ndarray) -> dict[str, np.ndarray]:
    """Return the loop's finds, some ten times sooner than the loop does."""
    statistic = np.concatenate([engle_granger(y[:, i], y.T[i + 1 :]) for i in range(len(y.T) - 1)])
    np.testing.assert_allclose(statistic[0], coint(y[:, 0], y[:, 1])[0], rtol=1e-6)
    grid = np.linspace(-9, 1, 201)
    pvalues = np.exp(np.interp(statistic, grid, np.log([mackinnonp(t, "c", 2) for t in grid])))
    return {"loop": pvalues < SIGNIF, "loop, BH": multipletests(pvalues, SIGNIF, "fdr_bh")[0]}


def scan(y: np.ndarray) -> dict[str, np.ndarray]:
    pairs = cr.scan_pairs(pd.DataFrame(y), signif=SIGNIF).pairs.sort_values(["first", "second"])
    return {"scan_pairs": pairs["found"].to_numpy(), "pvalue": pairs["pvalue"].to_numpy()}


def counts(method, kind: str, draws: int) -> pd.DataFrame:
    n, p, planted, half_life = DESIGNS[kind]
    rng, (first, second), rows = np.random.default_rng(0), np.triu_indices(p, 1), []
    for _ in range(draws):
        y, trend = draw(rng, kind, n, p, planted, half_life)
        true, finds, null = (
            trend[first] == trend[second],
            method(y),
            method(draw(rng, kind, n, p, 0)[0]),
        )
        small = np.mean(null.pop("pvalue", np.nan) < 1e-4) / 1e-4 if method is scan else np.nan
        for name in null:
            hits, misses = np.sum(finds[name] & true), np.sum(finds[name] & ~true)
            rows.append((name, hits, misses, null[name].any(), small))
    mean = pd.DataFrame(rows).groupby(0).mean().rename_axis(None)
    shares = {"found": mean[1] / planted, "false": mean[2] / (mean[1] + mean[2]), "any": mean[3]}
    return (100 * pd.DataFrame(shares)).round().astype(int).assign(tail=mean[4].round(1))


def finds() -> pd.DataFrame:
    parts = {}
    for kind, size in DESIGNS.items():
        rivals = [] if size is SIMULATED else [counts(loop, kind, LOOP_DRAWS)]
        parts[kind] = pd.concat([counts(scan, kind, DRAWS), *rivals])
    return pd.concat(parts)


def ranks() -> pd.DataFrame:
    """Return the percentage of each rank that `select_rank` gives the stocks."""
    (n, p, planted, half_life), rng, rows = WEEKLY, np.random.default_rng(0), {}
    for count in (0, planted):
        samples = (draw(rng, "stocks", n, p, count, half_life)[0] for _ in range(100))
        rows[f"{count} pairs"] = pd.Series([cr.select_rank(y).rank for y in samples]).value_counts()
    return pd.DataFrame(rows).sort_index().fillna(0).astype(int).rename_axis("rank").T


def tail() -> pd.DataFrame:
    """Return the chance of a p-value below each level, over that level, and its standard error."""

    def correlated(y: np.ndarray) -> np.ndarray:
        return np.linalg.cholesky([[1, 0.8], [0.8, 1]]) @ y

    def rescaled(y: np.ndarray, early: float) -> np.ndarray:
        steps = np.diff(correlated(y), prepend=0)
        steps[..., : y.shape[-1] // 4] *= early
        return steps.cumsum(axis=-1)

    cases = {
        "independent": lambda y: y,
        "correlation 0.8": correlated,
        "0.8, variance falls": lambda y: rescaled(y, 3),
        "0.8, variance rises": lambda y: rescaled(y, 1 / 3),
    }
    rows = {}
    for n in (60, 400):
        for name, change in cases.items():
            statistic, weights = simulate(np.random.default_rng(1), n, 2, TAIL_DRAWS, change)
            ratios = [weights * (ndtr(scores(statistic, n)) < level) / level for level in LEVELS]
            cells = (f"{x.mean():.1f} ({x.std() / np.sqrt(len(x)):.1f})" for x in ratios)
            rows[f"{n} rows", name] = dict(zip(map("{:.0e}".format, LEVELS), cells, strict=True))
    return pd.DataFrame.from_dict(rows, orient="index")


if __name__ == "__main__":
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    print({"finds": finds, "rank": ranks, "tail": tail}[sys.argv[1]]().to_string(na_rep=""))
