"""Permanent and transitory parts, price discovery, and Granger causality."""

from itertools import permutations

import numpy as np
import pytest
from scipy.stats import kstest

import cointrank as cr
from cointrank.tests.dynamics.models import close, danish_model, fitted, rows
from cointrank.tests.helpers import frame, no_doubts, real, reference, walks

DATA = frame(200) + np.outer(np.arange(200), [0.3, 0.1, 0]) + 20
METHODS = ["gonzalo_granger", "beveridge_nelson"]


@no_doubts
@pytest.mark.parametrize(
    "options",
    [
        {"deterministic": "n"},
        {"deterministic": "ci"},
        {"deterministic": "co"},
        {},
        {"seasons": 4},
        {"breaks": {"1985": "bend", "1991": "shift"}},
    ],
    ids=str,
)
def test_beveridge_and_nelsons_trend_is_the_long_forecast_less_its_drift(options):
    data = DATA if options.get("deterministic") not in ("n", "ci") else frame(200)
    inf = fitted(data, lags=2, **options)
    far = inf.forecast(408).to_numpy()
    early, late = far[400:404].mean(axis=0), far[404:].mean(axis=0)
    drift, permanent = (late - early) / 4, inf.decompose("beveridge_nelson").permanent
    close(permanent.iloc[-1], early - 402.5 * drift, atol=1e-7)
    close(permanent.diff()[-50:], inf.errors[-50:] @ inf.long_run_impact.T + drift, atol=1e-8)


def test_gonzalo_and_grangers_parts_are_the_formula_less_a_mean():
    inf = fitted(DATA, deterministic="co")
    alpha, beta = inf.alpha.to_numpy(), inf.beta.to_numpy()
    formula = DATA.to_numpy() @ beta @ np.linalg.solve(alpha.T @ beta, alpha.T)
    transitory = inf.decompose().transitory
    close(transitory - transitory.mean(), formula - formula.mean(axis=0), atol=1e-9)
    assert (transitory.mean().abs() < 0.3 * transitory.std()).all()


@pytest.mark.parametrize("case", ["coli", "colo"])
@pytest.mark.parametrize("rank", [0, 1, 3])
def test_with_no_lags_they_agree(case, rank):
    inf = fitted(DATA, rank, 0, deterministic=case)
    close(*(inf.decompose(method).permanent for method in METHODS))


@no_doubts
@pytest.mark.parametrize("method", METHODS)
def test_a_removed_shift_is_permanent_and_an_outlier_is_not(method):
    y, x = (
        DATA + np.outer(np.arange(200) >= 120, [0, 40, 0]),
        np.random.default_rng(1).normal(size=200),
    )
    y.iloc[60, 0] += 40
    parts, moved = (
        cr.Johansen(cr.adjust(y), exog=z).fit(1, rank=1).inference().decompose(method)
        for z in (x, x + 20)
    )
    close(parts.permanent + parts.transitory, y)
    close(parts.permanent, moved.permanent)
    close([parts.permanent["b"].diff().iloc[120], parts.transitory["a"].iloc[60]], 40, atol=6)


@no_doubts
@pytest.mark.parametrize("lags", [1, 8])
@pytest.mark.parametrize("beta", ["estimated", "1,-1"])
def test_the_futures_shares_are_those_of_ifrogs(lags, beta):
    inf = fitted(
        real("published/sp500_futures.csv")[["logFuture", "logPrice"]],
        lags=lags,
        deterministic="ci",
    )
    ours = (
        inf if beta == "estimated" else inf.restrict("logFuture + logPrice = 0")
    ).price_discovery()
    rows = reference("price_discovery.csv").query("lagged_differences == @lags & beta == @beta")
    theirs = rows.pivot(index="series", columns="quantity", values="value").loc[ours.index]
    close(
        ours,
        theirs[["component_share", "information_share_lower", "information_share_upper"]],
        atol=1e-6,
    )


def test_the_bounds_are_over_every_order():
    inf = fitted(frame(300, 4, 3), rank=3)
    ours, shares = inf.price_discovery(), []
    close(ours["component_share"] @ inf.alpha, 0, atol=1e-12)
    for order in map(list, permutations("abcd")):
        root = np.linalg.cholesky(inf.sigma_u.loc[order, order])
        parts = (ours["component_share"][order].to_numpy() @ root) ** 2
        shares.append((parts / parts.sum())[np.argsort(order)])
    close(ours[["lower", "upper"]].T, [np.min(shares, axis=0), np.max(shares, axis=0)], atol=1e-12)


def test_causality_is_statsmodels():
    theirs = (rows("danish_r1", f"granger_{name}") for name in ("F", "df1", "p"))
    for f, df, p in zip(*(x.itertuples() for x in theirs), strict=True):
        groups = f.row.split("+"), f.column.split("+")
        test = danish_model("danish_r1").test_granger_causality(*groups, correction=False)
        close([test.statistic, test.df, test.pvalue], [f.value, df.value, p.value], rtol=1e-7)
    assert danish_model("danish_r1").test_granger_causality("LRM").df == 6


@no_doubts
def test_causality_keeps_its_level_among_random_walks():
    tests = (
        fitted(walks(120, 3, seed), rank=0).test_granger_causality("y1") for seed in range(500)
    )
    assert kstest([test.pvalue for test in tests], "uniform").statistic < 0.08


@no_doubts
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fitted().price_discovery(), "one common trend, .* have 2"),
        (lambda: fitted().decompose("hp"), "'gonzalo_granger', 'beveridge_nelson'"),
        (lambda: fitted().restrict("a = 1, b = 0, c = 0", "a = 0").decompose(), "singular"),
        (lambda: fitted().test_granger_causality("a", ["a", "b"]), "share none"),
        (lambda: fitted().test_granger_causality([*"abc"]), "at least one series"),
        (lambda: fitted(frame(17)).test_granger_causality("a"), "one more lag"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
