"""Measure the coverage of bands and forecasts, and the level and power of the test of causality.

python -m tools.measure.dynamics bands > docs/tables/bands.txt
python -m tools.measure.dynamics forecasts > docs/tables/forecasts.txt
python -m tools.measure.dynamics causality > docs/tables/causality.txt
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsmodels.datasets import danish_data, macrodata

import cointrank as cr
from cointrank._ecm import resampling
from cointrank._ecm.dynamics.shocks import by_name

HORIZONS = [0, 4, 20]
RATIOS = ["y1 = 1, y2 = 0, y3 = -1", "y1 = 0, y2 = 1, y3 = -1"]


def fit(data: pd.DataFrame, rank: int, case: str, beta: list[str] | None = None) -> cr.Inference:
    inf = cr.Johansen(np.asarray(data), deterministic=case).fit(1, rank=rank).inference()
    return inf.restrict(beta) if beta else inf


def designs() -> dict[str, tuple[cr.Inference, Callable, str]]:
    """Return models fitted to real or slow series, to stand as the truth, and their shocks."""
    macro = macrodata.load_pandas().data
    logs = np.log(macro[["realcons", "realinv", "realgdp"]].div(macro["pop"], axis=0))
    danish = danish_data.load().data[["lrm", "lry", "ibo", "ide"]]
    slow = cr.simulate.vecm([[-0.05], [0.03]], [[1], [-1]], 20_000, gamma=0.3 * np.eye(2), rng=0)
    plain, ratios = partial(fit, rank=1, case="ci"), partial(fit, rank=2, case="coli", beta=RATIOS)
    return {
        "Danish money, Cholesky": (plain(danish), plain, "cholesky"),
        "A slow pair, generalized": (plain(slow.data), plain, "generalized"),
        "US great ratios, permanent": (ratios(logs), ratios, "permanent"),
    }


def percentiles(inf: cr.Inference, shocks: str, seed: int) -> np.ndarray:
    """Return the plain percentile bands, as gretl and vars draw them."""
    model = inf._model
    (stack,) = resampling.fits(model, resampling.Bootstrap.checked("iid", 199, seed))
    draws = model.refit(stack)
    responses = draws.ma_rep(20, by_name(model, shocks).impact(draws)).swapaxes(2, 3)
    return resampling.quantile(responses.reshape(199, 21, -1), [0.025, 0.975])


def draw(truth: cr.Inference, rows: int, seed: int) -> pd.DataFrame:
    beta, const = truth.beta[: len(truth.alpha)], truth.det_coef.get("const")
    if const is not None:  # keeps the drift when the relations start at their mean
        const = const + truth.alpha @ truth.resid.mean()
    options = {"gamma": truth.gamma, "sigma": truth.sigma_u, "const": const}
    arrays = {name: np.asarray(x) for name, x in options.items() if x is not None}
    return cr.simulate.vecm(truth.alpha.to_numpy(), beta.to_numpy(), rows, **arrays, rng=seed).data


def bands(samples: int = 400, rows: int = 200) -> pd.DataFrame:
    table = {}
    for name, (truth, refit, shocks) in designs().items():
        shown = np.ix_(HORIZONS, range(len(truth.alpha) ** (1 if shocks == "permanent" else 2)))
        true, hits = truth.irf(shocks=shocks).frame.to_numpy()[shown], []
        for seed in range(samples):
            inf = refit(draw(truth, rows, seed))
            ours = inf.irf(shocks=shocks, draws=199, rng=seed).conf_int().to_numpy()
            both = (ours[:, ::2], ours[:, 1::2]), percentiles(inf, shocks, seed)
            hits.append([(lower[shown] < true) & (true < upper[shown]) for lower, upper in both])
        rates = np.where(true != 0, 100 * np.mean(hits, axis=0), np.nan)
        for band, rate in zip(("ours", "percentile"), rates, strict=True):
            table[name, band] = [f"{np.nanmean(x):.1f} ({np.nanmin(x):.0f})" for x in rate]
    return pd.DataFrame(table, [f"h = {h}" for h in HORIZONS]).T


def forecasts(samples: int = 1000, rows: int = 240) -> pd.DataFrame:
    dates, time = pd.date_range("1990-01-01", periods=rows + 12, freq="MS"), np.arange(rows + 12)
    shift = {dates[rows * 2 // 3]: "shift"}
    effects = np.outer(4 * np.cos(np.pi * time / 6) + 20 * (time >= rows * 2 // 3), [0, 1])
    routes = {
        "select_rank(y)": cr.select_rank,
        "Johansen(adjust(y))": lambda y: cr.Johansen(cr.adjust(y)).fit(),
        "Johansen(y, seasons, breaks)": lambda y: cr.Johansen(y, seasons=12, breaks=shift).fit(),
    }
    hits: dict[str, list] = {name: [] for name in routes}
    for seed in range(samples):
        e = np.random.default_rng(seed).standard_normal((rows + 12, 2))
        gap = lfilter([1], [1, -0.5], e[:, 1])
        y = pd.DataFrame(e[:, :1].cumsum(axis=0) + np.outer(gap, [0, 1]) + effects, dates)
        for name, route in routes.items():
            limits = route(y[:rows]).inference().get_forecast(12).conf_int().to_numpy()
            hits[name].append((limits[:, ::2] < y[rows:]) & (y[rows:] < limits[:, 1::2]))
    rates = {name: 100 * np.mean(x, axis=(0, 2))[[0, 3, 11]] for name, x in hits.items()}
    return pd.DataFrame(rates, ["h = 1", "h = 4", "h = 12"]).T.round(1)


def causality(samples: int = 1000) -> pd.DataFrame:
    """The first series follows the second, which follows nothing."""
    table = {}
    for series, rows in (2, 120), (4, 120), (2, 500), (4, 500):
        alpha, beta = -0.15 * np.eye(series, 1), np.eye(series, 1) - np.eye(series, 1, -1)
        pvalues = []
        for seed in range(samples):
            data = cr.simulate.vecm(alpha, beta, rows, gamma=0.3 * np.eye(series), rng=seed).data
            test = fit(data, 1, "coli").test_granger_causality
            nulls = test("y2"), test("y2", correction=False), test("y1", "y2")
            pvalues.append([x.pvalue for x in nulls])
        table[f"{rows} x {series}"] = 100 * (np.array(pvalues) < 0.05).mean(axis=0)
    return pd.DataFrame(table, ["true null", "true null, as statsmodels", "false null"]).round(1)


if __name__ == "__main__":
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    print(
        {"bands": bands, "forecasts": forecasts, "causality": causality}[sys.argv[1]]().to_string()
    )
