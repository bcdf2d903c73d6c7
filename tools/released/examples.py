"""The calls whose attributes and numbers are recorded.

The records refer to these labels and data, so add calls but never change one.
"""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.datasets import danish_data

import cointrank as cr

SHOCKS = np.random.default_rng(0).standard_normal((400, 3))
WALKS = SHOCKS.cumsum(axis=0)
Y = pd.DataFrame(
    {"a": WALKS[:, 0], "b": WALKS[:, 0] + SHOCKS[:, 1], "c": WALKS[:, 2]},
    pd.date_range("1980-01-01", periods=400, freq="MS"),
)
EVENTS = {"outliers": [Y.index[50]], "breaks": [Y.index[200]]}
DANISH = danish_data.load().data[["lrm", "lry", "ibo", "ide"]]
MODELS = [
    cr.BreitungHassler,
    cr.EigenCointegration,
    cr.FCVAR,
    cr.FractionalSubspace,
    cr.Johansen,
    cr.PenalizedECM,
    cr.VarianceRatioRank,
]


def objects() -> dict[str, Any]:
    """Return an object of each class that users meet, by the call that gives it."""
    models = {f"{model.__name__}()": model(Y) for model in MODELS}
    fits = {f"{label}.fit()": model.fit(rank=1) for label, model in models.items()}
    johansen, penalized = fits["Johansen().fit()"], fits["PenalizedECM().fit()"]
    inference = johansen.inference()
    panel = cr.PanelJohansen({"early": Y[:200], "late": Y[200:]})
    impact = pd.DataFrame(np.where(np.tri(3), np.nan, 0), Y.columns)
    return {
        **models,
        **fits,
        "PanelJohansen()": panel,
        "PanelJohansen().fit()": panel.fit(draws=39),
        "adjust()": cr.adjust(Y, seasons=12, **EVENTS),
        "coint_johansen()": cr.coint_johansen(Y, 0, 1),
        "compare()": cr.compare({"one": johansen, "two": penalized}),
        "decompose()": inference.decompose(),
        "fevd()": inference.fevd(4),
        "get_forecast()": inference.get_forecast(2),
        "historical_decomposition()": inference.historical_decomposition(),
        "identify()": inference.identify(impact),
        "inference()": inference,
        "irf()": inference.irf(4, draws=99),
        "nulls.johansen()": cr.nulls.johansen(2),
        "persistence_profile()": inference.persistence_profile(4),
        "restrict()": inference.restrict(beta="a = 1, b = -1"),
        "rolling()": cr.rolling(cr.Johansen, Y, 300, step=50, rank=1),
        "scan_pairs()": cr.scan_pairs(Y),
        "select_coint_rank()": cr.select_coint_rank(Y, 0, 1),
        "select_rank()": cr.select_rank(Y),
        "select_rank(expected)": cr.select_rank(Y, expected=["a - b"]),
        "simulate.nielsen()": cr.simulate.nielsen(rng=0),
        "stability()": inference.stability(39),
        "summary()": johansen.summary(),
        "test_beta()": johansen.test_beta([1, -1, 0]),
        "unit_roots()": cr.unit_roots(Y),
    }


def _attributes(label: str, result: Any, names: str) -> dict[str, Any]:
    return {
        f"{label} {name}": getattr(result, name) for name in names.split() if hasattr(result, name)
    }


def _estimates() -> dict[str, Any]:
    fits = {
        "Breitung-Hassler": cr.BreitungHassler(Y).fit(1, rank=1),
        "Johansen": cr.Johansen(DANISH, deterministic="ci", seasons=4).fit(1, rank=1),
        "eigen": cr.EigenCointegration(Y).fit(5, rule="ratio"),
        "eigen whitened": cr.EigenCointegration(Y, trend="ct").fit(3, whiten=True),
        "fractional": cr.FractionalSubspace(Y).fit(8, bandwidth=60),
        "penalized": cr.PenalizedECM(Y).fit(3),
        "variance ratio": cr.VarianceRatioRank(Y, trend="ct").fit(0.1),
    }
    values = {
        "coint_johansen": cr.coint_johansen(DANISH, 0, 1).lr1,
        "forecast": fits["penalized"].forecast(2),
        "known terms": cr.Johansen(Y, weakly_exogenous=["c"], **EVENTS).fit(1).trace_stat,
        "wide test": cr.bykhovskaya_gorin(Y).statistic,
    }
    for label, res in fits.items():
        values |= _attributes(label, res, "rank eigenvalues beta alpha gamma sigma_u trace_stat")
        values[f"{label} resid"] = res.resid.iloc[-2:]
    return values


def _inference() -> dict[str, Any]:
    free = cr.Johansen(DANISH, deterministic="ci", seasons=4).fit(1, rank=1).inference(on="lrm")
    restricted = free.restrict(beta="lrm = 1, lry = -1, ibo + ide = 0", alpha="ibo = 0")
    values = {"series tests": free.series_tests()}
    for label, model in {"inference": free, "restricted": restricted}.items():
        values |= _attributes(label, model, "beta bse alpha alpha_bse half_life long_run_impact")
        values[f"{label} diagnostics"] = model.diagnostics(4)["statistic"]
    return values


def _dynamics() -> dict[str, Any]:
    fit = cr.Johansen(DANISH, deterministic="ci", seasons=4).fit(1, rank=1)
    model = fit.inference(on="lrm")
    forecast, pair = model.get_forecast(2), cr.Johansen(Y[["a", "b"]]).fit(1, rank=1).inference()
    values = _attributes("inference", model, "gamma gamma_bse det_coef sigma_u llf")
    values |= _attributes("get_forecast", forecast, "predicted_mean se_mean")
    for shocks in ("cholesky", "generalized", "permanent"):
        values[f"irf {shocks}"] = model.irf(4, shocks=shocks).frame.iloc[-1]
    for method in ("gonzalo_granger", "beveridge_nelson"):
        values[f"decompose {method}"] = model.decompose(method).permanent.iloc[-1]
    return values | {
        "fevd": model.fevd(4).frame.iloc[-1],
        "Granger causality": model.test_granger_causality("lrm", "ibo").statistic,
        "historical decomposition": model.historical_decomposition().frame.iloc[-1],
        "persistence profile": model.persistence_profile(4).frame,
        "stability": model.stability(draws=39).frame["statistic"],
        "price discovery": pair.price_discovery(),
    }


def _options_of_the_papers() -> dict[str, Any]:
    subspaces = cr.FractionalSubspace(Y).fit(8, bandwidth=60, rule="gap", gap=0.5)
    ratio = cr.VarianceRatioRank(Y, trend="n")
    return {
        "eigen at given lags": cr.EigenCointegration(Y).fit(lags=4).rank_test["statistic"],
        "fractional memory": subspaces.memory,
        "fractional rank by gaps": subspaces.rank,
        "fractional series' memory": subspaces.series_memory,
        "Nielsen's angle": cr.distance([1, -1, 0], [1, 0, 2], "nielsen"),
        "Nielsen's memory": ratio.fit(d="estimate", bandwidth=40).memory["d"],
    }


def _draws() -> dict[str, Any]:
    designs = ["chen_hurvich", "li_pan_yao", "nielsen", "random_walks", "zhang_robinson_yao"]
    return {f"seeded {name}": getattr(cr.simulate, name)(rng=1).data.iloc[-1] for name in designs}


def numbers() -> dict[str, list[float]]:
    """Return the results that follow from their options by formula.

    P-values from simulated tables, and the choices of `select_rank` and `adjust`, may improve
    between releases, and are left out.
    """
    values = _estimates() | _inference() | _dynamics() | _options_of_the_papers() | _draws()
    return {label: np.asarray(value, float).ravel().tolist() for label, value in values.items()}
