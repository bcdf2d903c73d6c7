"""Impulse responses and their bands, variance shares, profiles and historical decompositions."""

import pickle

import numpy as np
import pandas as pd
import pytest

import cointrank as cr
from cointrank._ecm import resampling
from cointrank._ecm.dynamics import responses
from cointrank.tests.dynamics.models import (
    assert_gretl,
    close,
    danish_model,
    each_danish,
    fitted,
    rows,
)
from cointrank.tests.helpers import frame, no_doubts

DATA = frame(200)
SCHEMES = ["cholesky", "generalized", "permanent"]


@each_danish
def test_responses_and_shares_are_gretls(case):
    inf, theirs = danish_model(case), rows(case, "irf_cholesky")
    ours = inf.irf(20).frame
    assert_gretl(case, [ours.loc[x.h, (x.column, x.row)] for x in theirs.itertuples()], theirs)
    ours, theirs = inf.fevd(21).frame, rows(case, "fevd")
    assert_gretl(case, [ours.loc[x.h, (x.row, x.column)] for x in theirs.itertuples()], theirs)


def test_generalized_responses_put_each_series_first():
    inf, theirs = danish_model("danish_r1"), rows("danish_r1", "irf_generalized")
    ours = inf.irf(shocks="generalized").frame
    assert_gretl("", [ours.loc[x.h, (x.column, x.row)] for x in theirs.itertuples()], theirs)
    order = ["IBO", "LRY", "IDE", "LRM"]
    close(inf.irf(shocks=order).frame["IBO"], ours["IBO"])
    shares = inf.fevd(shocks="generalized").frame.xs("IBO", axis=1, level="shock")
    close(shares, inf.fevd(shocks=order).frame.xs("IBO", axis=1, level="shock"))


@pytest.mark.parametrize("case", ["danish_r1", "danish_r2"])
def test_persistence_profiles_are_those_of_pvars(case):
    ours, theirs = danish_model(case).persistence_profile().frame, rows(case, "persistence_profile")
    assert_gretl(
        case, [ours.iloc[int(x.h), int(x.row[2]) - 1] for x in theirs.itertuples()], theirs
    )


@pytest.mark.parametrize("rank", [0, 1, 2])
def test_only_the_permanent_shocks_last(rank):
    e = np.random.default_rng(0).standard_normal((300, 3))
    trends = 3 - rank
    inf = fitted(
        e[:, :trends].cumsum(axis=0) @ np.triu(np.ones((trends, 3))) + e * (np.arange(3) >= trends),
        rank,
    )
    paths = inf.irf(3000, shocks="permanent").frame.to_numpy().reshape(-1, 3, 3)
    close(paths[0].T @ paths[0], inf.sigma_u)
    close(paths[-1].T, inf.long_run_impact @ paths[0].T, atol=1e-9)
    close(np.triu(paths[-1].T, 1), 0, atol=1e-9)
    close(paths[-1][3 - rank :], 0, atol=1e-9)
    assert (paths[-1].diagonal()[: 3 - rank] > 0).all()


@pytest.mark.parametrize("shocks", SCHEMES)
def test_units_and_levels_carry_over(shocks):
    units = np.array([1e-4, 1, 1e5])
    plain, other = (fitted(y).irf(6, shocks=shocks, draws=49) for y in (DATA, (DATA + 100) * units))
    close(other.frame / np.tile(units, 3), plain.frame, atol=1e-7)
    close(other.conf_int() / np.tile(units, 3).repeat(2), plain.conf_int(), atol=1e-6)


def test_an_order_is_that_of_the_columns():
    ours = fitted().irf(shocks=["c", "a", "b"]).frame
    theirs = fitted(DATA[["c", "a", "b"]]).irf().frame
    close(ours[theirs.columns], theirs, atol=1e-9)


@no_doubts
@pytest.mark.parametrize("imposed", [{}, {"beta": "c = 0"}, {"alpha": "b = 0"}])
def test_the_bands_are_kilians_written_naively(imposed, monkeypatch):
    def model(y):
        inf = fitted(pd.DataFrame(y, columns=[*"abc"]), seasons=4)
        return inf.restrict(**imposed) if imposed else inf

    def parameters(x):
        beta = x.beta.to_numpy()[:3]
        length = np.sqrt(beta.T @ DATA.diff().cov().to_numpy() @ beta) * np.sign(beta.T @ first)
        return beta / length, x.alpha.to_numpy() * length, x.gamma.to_numpy(), x.sigma_u.to_numpy()

    monkeypatch.setattr(responses, "_CELLS_AT_ONCE", 800)  # so that the horizons come in parts
    inf = model(DATA)
    first, scheme = inf.beta.to_numpy()[:3], resampling.of_residuals(inf._model, "iid")
    (samples,) = resampling.samples(inf._model, scheme, 19, np.random.default_rng(3))
    draws, (_, alpha, gamma, sigma), paths = (
        [parameters(model(y)) for y in samples],
        parameters(inf),
        [],
    )
    means = [np.mean(x, axis=0) for x in zip(*draws, strict=True)]
    factor = sigma @ np.linalg.inv(means[3])
    for b, a, g, s in draws:
        a, g = a - 2 * (means[1] - alpha), g - 2 * (means[2] - gamma)
        path = [np.zeros((3, 3)), np.linalg.cholesky(factor @ s @ factor.T)]
        for _ in range(9):
            path.append(path[-1] + a @ b.T @ path[-1] + g @ (path[-1] - path[-2]))
        paths.append([x.T.ravel() for x in path[1:]])
    limits = inf.irf(9, draws=19, rng=3).conf_int(0.2)
    for name, place in ("lower", 1), ("upper", -2):
        close(limits.xs(name, axis=1, level=2), np.sort(paths, axis=0)[place], atol=2e-3)


def test_the_bands_do_not_depend_on_the_normalisation():
    res = cr.Johansen(frame(200, 3, 2)).fit(1, rank=2)
    close(*(res.inference(on).irf(4, draws=41).conf_int() for on in ([*"ab"], [*"cb"])), atol=1e-8)


@no_doubts
def test_the_bands_of_a_slow_relation_cover_and_do_not_explode():
    alpha, beta, hits = np.array([[-0.05], [0.02]]), np.array([[1.0], [-1.0]]), []
    truth = np.linalg.matrix_power(np.eye(2) + alpha @ beta.T, 12)
    for seed in range(150):
        inf = fitted(cr.simulate.vecm(alpha, beta, 200, rng=seed).data, lags=0, deterministic="ci")
        limits = inf.irf(12, draws=99, rng=seed).conf_int(0.1).loc[12]
        lower, upper = limits.to_numpy().reshape(2, 2, 2).T
        hits.append(((lower < truth) & (truth < upper)).mean())
    assert abs(np.mean(hits) - 0.9) < 3.3 * np.std(hits) / np.sqrt(len(hits))
    assert inf.irf(2000, draws=99).conf_int().abs().max(axis=None) < 20


@no_doubts
@pytest.mark.parametrize("shocks", ["cholesky", "permanent"])
def test_the_history_is_the_sum_of_the_responses(shocks):
    y = DATA + np.outer(np.arange(200) >= 120, [0, 40, 0])
    inf = cr.Johansen(cr.adjust(y)).fit(1, rank=1).inference()
    history, irf = inf.historical_decomposition(shocks=shocks), inf.irf(197, shocks=shocks).frame
    close(history.frame.T.groupby(level="series").sum().T, y[2:])
    close(history.shocks.T @ history.shocks / 198, np.eye(3), atol=1e-9)
    for name, shock in history.shocks.items():
        close(history.frame["b", name], np.convolve(shock, irf[name, "b"])[:198], atol=1e-8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda inf: inf.irf(10**9), "periods must be from 0"),
        (lambda inf: inf.irf(draws=10**9), "draws must be from 1"),
        (lambda inf: inf.irf(9000, draws=90_000), "fewer periods, draws"),
        (lambda inf: inf.irf(draws=9).conf_int(), "at least 41 draws"),
        (lambda inf: inf.irf(shocks="sign"), "'cholesky', 'generalized', 'permanent'"),
        (lambda inf: inf.irf(shocks=["a", "c"]), "Add 'b'"),
        (lambda inf: inf.fevd(0), "periods must be from 1"),
        (lambda inf: inf.historical_decomposition(shocks="generalized"), "do not add up"),
        (lambda inf: fitted(rank=0).persistence_profile(), "At rank 0"),
        (lambda inf: fitted(rank=3).irf(shocks="permanent"), "no shock is permanent"),
        (lambda inf: fitted(frame(300, 9)).irf().plot(), r"not 81. Choose some with shocks="),
        (lambda inf: fitted(frame(1000, 80)).fevd(9000), "Use fewer periods"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call(fitted())


@no_doubts
def test_an_explosive_model_says_so():
    inf = fitted(DATA + np.outer(1.1 ** np.arange(200), [1, 0, 0]) / 1e3, rank=2)
    with pytest.raises(ValueError, match="explosive"):
        inf.irf(10_000)
    with pytest.raises(ValueError, match="explosive"):
        inf.irf(4).conf_int()


RESULTS = {
    "irf": lambda inf: inf.irf(3, draws=41),
    "fevd": lambda inf: inf.fevd(3, shocks="permanent"),
    "overlapping": lambda inf: inf.fevd(3, shocks="generalized"),
    "history": lambda inf: inf.historical_decomposition(),
    "profile": lambda inf: inf.persistence_profile(3),
    "parts": lambda inf: inf.decompose(),
    "forecast": lambda inf: inf.get_forecast(2),
}


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_every_result_pickles_exports_and_draws_names_as_text(make):
    result = pickle.loads(
        pickle.dumps(make(fitted(frame(200, 2).set_axis(["$a_1$", "<b>&"], axis=1))))
    )
    summary = result.summary()
    assert len(repr(result)) < 80 and "$a_1$" in summary.as_text() and "$a_1$" in summary.as_csv()
    assert r"\$a\_1\$" in summary.as_latex() and "<b>" not in summary.as_html()
    assert "$a_1$" not in summary.as_text(labels={"$a_1$": "Money"})
    figure = result.plot()
    texts = [x.get_text() for x in figure.findobj(lambda x: hasattr(x, "get_text"))]
    assert any(r"\$a_1\$" in text for text in texts)


def test_the_grid_shows_the_bands_whole():
    irf = fitted().irf(5, draws=41)
    axes = irf.plot(shocks=["c", "a"], columns="b").axes
    close(axes[0].lines[0].get_ydata(), irf.frame["c", "b"])
    limits = irf.conf_int().xs("b", axis=1, level="response")[["c", "a"]].to_numpy()
    assert axes[0].get_ylim()[0] <= limits.min() and limits.max() <= axes[0].get_ylim()[1]
    assert axes[0].figure._supxlabel.get_text() == "Months"


def test_a_table_takes_horizons_or_dates():
    inf = fitted()
    assert [row[0].data for row in inf.irf().summary([3, 7]).tables[0][1:]] == ["3", "7"]
    assert "1990-05-01" in str(inf.historical_decomposition().summary("1990Q2"))
