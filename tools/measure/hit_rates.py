"""How often each method finds the true rank, on clean and on messy data.

    python -m tools.measure.hit_rates [--draws 200] [--seed 100]

Every draw has a design of its own, from one of six clean families or from ``messy.py``. A method
sees the data alone, and an exception is a miss.
"""

import argparse
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy.signal import lfilter
from statsmodels.tsa.vector_ar import vecm

import cointrank as cr
from cointrank.simulate import Draw, chen_hurvich, zhang_robinson_yao
from tools.measure import messy

FAMILIES = ("none", "textbook", "wide", "I(2)", "fractional", "nuisance")


def common_trends(
    n: int,
    p: int,
    r: int,
    *,
    rng: Generator,
    root: float = 0.5,
    ar: float = 0.0,
    ma: float = 0.0,
    drift: float = 0.0,
    late: float = 1.0,
    tails: float = 0.0,
) -> Draw:
    """Mix p - r ARIMA(1, 1, 1) trends with r AR(1) errors; `late` scales the later shocks."""
    shocks = rng.standard_t(tails, (p, n)) if tails else rng.standard_normal((p, n))
    shocks *= np.where(np.arange(n) < n / 2, 1.0, late)
    hidden = [lfilter([1], [1, -root], e) for e in shocks[:r]]
    hidden += [np.cumsum(drift + lfilter([1, ma], [1, -ar], e)) for e in shocks[r:]]
    mixing = rng.standard_normal((p, p))
    return Draw(
        pd.DataFrame(np.transpose(hidden) @ mixing), r, pd.DataFrame(np.linalg.inv(mixing)[:, :r])
    )


def error_correction(n: int, p: int, r: int, speed: float, *, rng: Generator) -> Draw:
    """A VECM whose errors close by `speed` a step, with correlated shocks and one lag."""
    axes = np.linalg.qr(rng.standard_normal((p, p)))[0]
    alpha = axes @ np.vstack([-speed * np.eye(r), rng.normal(0, 0.2, (p - r, r))])
    short, sigma = rng.uniform(0, 0.4) * np.eye(p), 0.6 * np.eye(p) + 0.4
    return cr.simulate.vecm(alpha, axes[:, :r], n, gamma=short, sigma=sigma, rng=rng)


def random_design(family: str, rng: Generator) -> Callable[..., Draw]:
    """Draw sizes and parameters. Samples are long enough to leave some method a chance."""
    uniform = rng.uniform

    def spread(low: float, high: float) -> int:
        return round(np.exp(uniform(np.log(low), np.log(high))))

    def between(low: int, high: int) -> int:
        return int(rng.integers(low, high + 1))

    nuisance = [
        {"drift": uniform(0.1, 1)},
        {"late": uniform(2, 4) ** rng.choice([1, -1])},
        {"ma": uniform(-0.7, -0.2)},
        {"ma": uniform(0.2, 0.8)},
        {"ar": uniform(-0.6, 0.7)},
        {"tails": between(1, 5)},
    ][between(0, 5)]
    kind, memory = uniform(), uniform(0.6, 1.5) if uniform() < 0.8 else uniform(0.35, 0.45)
    if family == "none":
        p = spread(2, 25)
        n = max(spread(60, 1500), 9 * p)
        if kind < 0.2:
            return partial(chen_hurvich, [memory] * between(2, 6), spread(400, 2500))
        if kind < 0.4:
            return partial(zhang_robinson_yao, 1, max(n, 200), series=p, rank=0)
        return partial(common_trends, n, p, 0, **(nuisance if kind < 0.85 else {}))
    if family == "wide":
        p = spread(8, 50)
        return partial(
            zhang_robinson_yao, 1, max(p * spread(18, 80), 350), series=p, rank=between(1, p // 2)
        )
    if family == "fractional":
        lower = max(memory - uniform(0.4, 0.9), 0.0)
        orders = (
            [memory] * between(1, 3)
            + [lower] * between(1, 2)
            + [0.0] * (lower > 0.4 and kind < 0.3)
        )
        return partial(chen_hurvich, orders, spread(500, 3000))
    p = spread(3, 20) if family == "I(2)" else between(2, 8)
    r = between(1, p - 1)
    if family == "I(2)":
        n = max(spread(250, 1500), 35 * p)
        return partial(zhang_robinson_yao, 3, n, series=p, rank=r, i1=between(0, p - r - 1))
    if family == "nuisance":
        return partial(common_trends, spread(180, 600), p, r, **nuisance)
    if kind < 0.15:
        return partial(zhang_robinson_yao, 1, spread(200, 1000), series=p, rank=p)
    speed = np.exp(uniform(np.log(0.03), np.log(0.3 if kind < 0.45 else 1)))
    n = max(round((25 + 12 * (p - r)) * uniform(1, 2.5) / speed), 15 * p)
    if kind < 0.45:
        return partial(error_correction, n, p, r, speed)
    return partial(common_trends, n, p, r, root=1 - speed)


def statsmodels_rank(y: pd.DataFrame) -> int:
    """The 5% trace test with a constant, on the Hannan-Quinn lags (at least 1, as 0 is wrong)."""
    if y.shape[1] > 12:
        raise ValueError("statsmodels has no critical values.")
    most = int(np.clip(len(y) // (6 * y.shape[1]), 1, 4))
    lags = vecm.select_order(y.to_numpy(), most, deterministic="co").hqic
    return vecm.select_coint_rank(y, 0, max(int(lags), 1)).rank


def rank_or_miss(method: Callable[[pd.DataFrame], int], y: pd.DataFrame) -> int:
    """Return the method's rank, or -1 if it has none for these data."""
    with suppress(ValueError, np.linalg.LinAlgError):
        return method(y)
    return -1


def coverage(res: cr.SelectRankResults, rank: int) -> dict[str, float]:
    """Return how the range fares. An answer is firm if its repr says so."""
    (low, high), is_firm = res.rank_range, "firm" in repr(res)
    return {
        "  range holds the truth": low <= rank <= high,
        "  its width": high - low,
        "  firm": is_firm,
        "  wrong, of the firm": res.rank != rank if is_firm else np.nan,
    }


RIVALS = {
    "statsmodels' Johansen": partial(rank_or_miss, statsmodels_rank),
    "Johansen": partial(rank_or_miss, lambda y: cr.Johansen(y).fit().rank),
    "Johansen(adjust(df))": partial(rank_or_miss, lambda y: cr.Johansen(cr.adjust(y)).fit().rank),
}
METHODS = RIVALS | {
    "PenalizedECM": lambda y: cr.PenalizedECM(y).fit().rank,
    "VarianceRatioRank": lambda y: cr.VarianceRatioRank(y).fit().rank,
    "EigenCointegration": lambda y: cr.EigenCointegration(y).fit().rank,
    "  whitened": lambda y: cr.EigenCointegration(y).fit(whiten=True).rank,
    "FractionalSubspace, whitened": lambda y: cr.FractionalSubspace(y).fit(whiten=True).rank,
}


def draw(family: str, rng: Generator) -> tuple[pd.DataFrame, int]:
    if family in FAMILIES:
        clean = random_design(family, rng)(rng=rng)
        return clean.data, clean.rank
    return messy.draw(rng, messy.some_faults(rng) if family == "mixed" else [family])


def score(family: str, seed: list[int]) -> dict[str, object]:
    warnings.simplefilter("ignore")
    data, rank = draw(family, np.random.default_rng(seed))
    res = cr.select_rank(data)
    row = {"family": family, "select_rank": res.rank == rank}
    row |= {name: rank_or_miss(method, data) == rank for name, method in METHODS.items()}
    row |= {"select_rank: too high": res.rank > rank, **coverage(res, rank)}
    return row | {"  adjusted": bool(res.adjustment.seasons or len(res.adjustment.events))}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--draws", type=int, default=200, help="for each family")
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    rows = Parallel(args.jobs, batch_size=20)(
        delayed(score)(family, [args.seed, i, j])
        for i, family in enumerate((*FAMILIES, *messy.FAULTS, "mixed"))
        for j in range(args.draws)
    )
    runs = pd.DataFrame(rows).set_index("family").astype(float)
    table = runs.groupby(level=0, sort=False).mean().T
    for title, families in ("Clean", FAMILIES), ("One fault", messy.FAULTS):
        table[title] = runs.loc[list(families)].mean()
    parts = {
        "": table[["Clean", "One fault", "mixed"]].rename(columns={"mixed": "Several faults"}),
        "Clean": table[list(FAMILIES)],
        "One fault": table[list(messy.FAULTS)],
    }
    for title, part in parts.items():
        print(part.rename_axis(columns=title).to_string(float_format="{:.2f}".format), end="\n\n")
