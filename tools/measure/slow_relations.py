"""How often relations as slow as real ones are found in real series, and how often false ones.

    python -m tools.measure.slow_relations [--draws 400] [--seed 100]

Each series' changes are a stretch of a real series, from a date of its own, so none are related.
Some are summed into trends. The others drive gaps whose half-life fits 25 to 100 times into the
sample, the more often the more trends there are. The gaps' shocks are correlated with the trends',
and one sample in five has a linear trend in its relations.

The "textbook" samples are short, and come from error-correction models that were fitted to real
series. Their relations show mainly by predicting the changes of other series.
"""

import argparse
import warnings
from functools import cache

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

import cointrank as cr
from cointrank.tests.helpers import DATA
from tools.measure.hit_rates import RIVALS, coverage
from tools.measure.wide_designs import returns

# Output, sales, jobs, credit and exchange rates; a price index's changes are hardly stationary.
ACTIVITY = (
    *(
        "W875RX1",
        "DPCERA3M086SBEA",
        "RETAILx",
        "INDPRO",
        "IPFINAL",
        "IPNCONGD",
        "IPDMAT",
        "IPFUELS",
    ),
    *("CLF16OV", "USGOOD", "NDMANEMP", "USWTRADE", "USFIRE", "AMDMUOx", "NONREVSL", "M2REAL"),
    *("EXJPUSx", "EXUSUKx", "EXCAUSx", "OILPRICEx"),
)
# The frequency, and the fewest and most rows
SOURCES = {
    "quarterly": ("QS", 100, 220),
    "monthly": ("MS", 240, 660),
    "weekly": ("W", 260, 520),
    "daily": ("B", 750, 2500),
}


@cache
def changes(source: str) -> np.ndarray:
    if source in ("weekly", "daily"):
        return returns("stocks" if source == "weekly" else "currencies")
    levels = pd.read_csv(DATA / "fred_md.csv", index_col=0).loc["1960":"2020", list(ACTIVITY)]
    return np.diff(np.log(levels.to_numpy()[:: 3 if source == "quarterly" else 1]), axis=0)


def draw(rng, source: str, related: bool) -> tuple[pd.DataFrame, list[str], float]:
    """Return a dated frame, its relations as strings, and their half-life in rows."""
    (frequency, fewest, most), pool = SOURCES[source], changes(source)
    n, p = int(rng.integers(fewest, most)), int(rng.choice([2, 2, 3, 3, 4, 5, 6]))
    r = int(rng.integers(1, p)) if related else 0
    columns = rng.choice(pool.shape[1], p, replace=False)
    e = np.column_stack([np.roll(pool[:, i], rng.integers(len(pool)))[:n] for i in columns])
    e *= rng.choice([-1, 1], p) / e.std(axis=0)
    half_life = n / (rng.uniform(25, 45) * (1 + 0.3 * (p - r - 1)))
    followed, root = rng.integers(r, p, size=r), 0.5 ** (1 / half_life)
    shocks = e[:, :r] + rng.uniform(-0.7, 0.7, r) * e[:, followed]
    # The shocks run twice, so that each gap starts anywhere in its usual range.
    gaps = lfilter([1], [1, -root], np.tile(shocks - shocks.mean(axis=0), (2, 1)), axis=0)[n:]
    if rng.random() < 0.2:
        gaps += np.outer(np.arange(n) / n, rng.normal(0, 4, r) * gaps.std(axis=0))
    y = e.cumsum(axis=0)
    y[:, :r] = y[:, followed] + gaps
    frame = pd.DataFrame(y, pd.date_range("1960", periods=n, freq=frequency)).add_prefix("y")
    return frame, [f"y{i} - y{j}" for i, j in enumerate(followed)], half_life


def textbook(rng, related: bool) -> tuple[pd.DataFrame, list[str], float]:
    """Return a short sample from a model with one lag that was fitted to real quarterly series."""
    pool, n, p = changes("quarterly")[:-4], int(rng.integers(55, 131)), int(rng.integers(3, 6))
    start, columns = rng.integers(len(pool) - n), rng.choice(pool.shape[1], p, replace=False)
    real = pool[start : start + n, columns].cumsum(axis=0)
    rank = int(rng.choice([1, 1, 2])) if related else 0
    model = cr.Johansen(real, deterministic="co").fit(1, rank=rank).inference()
    if np.abs(model.roots[p - rank]) > 0.95:  # all but another unit root
        return textbook(rng, related)
    alpha, beta, gamma = (x.to_numpy() for x in (model.alpha, model.beta, model.gamma))
    errors, constant, y = model.errors.to_numpy(), model.det_coef.to_numpy()[:, 0], real.copy()
    for t, shock in enumerate(errors[rng.integers(len(errors), size=n - 2)], 2):
        y[t] = (
            y[t - 1] + alpha @ beta.T @ y[t - 1] + gamma @ (y[t - 1] - y[t - 2]) + constant + shock
        )
    frame = pd.DataFrame(y, pd.date_range("1960", periods=n, freq="QS")).add_prefix("y")
    return frame, [" + ".join(f"{b:.12f} * y{i}" for i, b in enumerate(x)) for x in beta.T], np.nan


def score(source: str, related: bool, seed: list[int]) -> dict[str, object]:
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(seed)
    data, relations, half_life = (
        draw(rng, source, related) if source in SOURCES else textbook(rng, related)
    )
    res, r = cr.select_rank(data), len(relations)
    # With no relation, the theory is a wrong one.
    with_theory = cr.select_rank(res.adjustment, expected=relations or "y0 - y1")
    ranks = {"select_rank": res.rank, "  with expected": with_theory.rank}
    ranks |= {name: method(data) for name, method in RIVALS.items()}
    row = {"source": source, "related": related}
    row |= {name: rank == r if related else rank > 0 for name, rank in ranks.items()}
    lives = res.half_lives.iloc[:r]
    covered = (lives["lower"] <= half_life) & (half_life <= lives["upper"])
    return (
        row
        | coverage(res, r)
        | {"  half_lives covers": covered.mean() if half_life > 0 else np.nan}
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--draws", type=int, default=400, help="for each cell")
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    rows = Parallel(args.jobs, batch_size=20)(
        delayed(score)(source, related, [args.seed, i, related, j])
        for i, source in enumerate([*SOURCES, "textbook"])
        for related in (True, False)
        for j in range(args.draws)
    )
    runs = pd.DataFrame(rows).set_index(["related", "source"]).astype(float)
    methods = runs.columns[: 2 + len(RIVALS)]
    parts = {
        "Right, with relations": runs.loc[True, methods],
        "False relations, with none": runs.loc[False, methods],
        "select_rank, over both": runs.drop(columns=methods).droplevel("related"),
    }
    for title, part in parts.items():
        table = part.groupby(level=0, sort=False).mean().T
        table.insert(len(SOURCES), "all four", part.drop("textbook").mean())
        print(table.rename_axis(columns=title).to_string(float_format="{:.2f}".format), end="\n\n")
