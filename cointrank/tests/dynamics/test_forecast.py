"""Forecasts continue the user's own series, by every route."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kstest

import cointrank as cr
from cointrank.tests.dynamics.models import (
    assert_gretl,
    close,
    danish_model,
    each_danish,
    fitted,
    rows,
)
from cointrank.tests.helpers import doubt, frame, no_doubts, pair

DATA = frame(200)
DATES = pd.date_range("1990-01-01", periods=412, freq="MS")
PATTERN = 6 * np.cos(2 * np.pi * np.arange(412) / 12)
EVENTS = np.outer(PATTERN + 30 * (np.arange(412) >= 250), [0, 1])


@each_danish
def test_forecasts_and_their_errors_are_gretls(case):
    forecast = danish_model(case).get_forecast(8)
    for name, ours in ("forecast", forecast.predicted_mean), ("forecast_se", forecast.se_mean):
        theirs = rows(case, name)
        assert_gretl(case, [ours[x.row].iloc[int(x.h) - 1] for x in theirs.itertuples()], theirs)
    assert str(forecast.predicted_mean.index[0].date()) == "1987-10-01"


@each_danish
def test_the_short_run_is_gretls(case):
    inf = danish_model(case)
    for name, ours in ("coef", inf.gamma), ("coef_se", inf.gamma_bse):
        theirs = rows(case, name).query("column.str.startswith('d_')")
        assert_gretl(
            case, [ours.loc[x.row, f"L1.{x.column[2:5]}"] for x in theirs.itertuples()], theirs
        )
    theirs = rows(case, "omega")
    assert_gretl(case, [inf.sigma_u.loc[x.row, x.column] for x in theirs.itertuples()], theirs)
    close(inf.errors.T @ inf.errors / 53, inf.sigma_u)


@pytest.mark.parametrize("case", ["n", "ci", "co", "coli", "colo"])
def test_every_case_is_statsmodels(case):
    res = cr.Johansen(DATA + 50, deterministic=case).fit(2, rank=1)
    theirs, inf = res.to_vecm().fit(), res.inference()
    mean, lower, upper = theirs.predict(6, alpha=0.1)
    close(res.forecast(6), mean, rtol=1e-7)
    close(inf.get_forecast(6).conf_int(0.1), np.dstack([lower, upper]).reshape(6, -1), rtol=1e-7)
    close([inf.llf, res.llf], theirs.llf)
    close(inf.det_coef, theirs.det_coef, atol=1e-6)
    panel = next((x for x in inf.summary(short_run=True).tables if "Other terms" in x.title), None)
    assert (panel is None) == (case in ("n", "ci"))


def test_the_short_run_errors_are_those_of_least_squares():
    from statsmodels.api import OLS

    inf, steps = fitted(DATA + 50, deterministic="co"), DATA.diff()
    x = pd.concat([steps.shift(), inf.resid.shift()], axis=1).assign(const=1.0)[2:]
    theirs = OLS(steps["b"][2:].to_numpy(), x.to_numpy()).fit()
    close(inf.gamma_bse.loc["b"], theirs.bse[:3])
    assert f"({theirs.bse[-1]:.3f})" in str(inf.summary(short_run=True)).split("Other terms")[1]


ROUTES = {
    "penalized": lambda y: cr.PenalizedECM(cr.adjust(y)).fit(rank=1),
    "johansen": lambda y: cr.Johansen(cr.adjust(y)).fit(rank=1),
    "other method": lambda y: cr.VarianceRatioRank(cr.adjust(y)).fit(rank=1).inference(),
    "select": lambda y: cr.select_rank(y).inference(),
    "restricted": lambda y: cr.select_rank(y).inference().restrict("a + b = 0"),
    "known": lambda y: cr.Johansen(y, seasons=12, breaks={y.index[250]: "shift"}).fit(rank=1),
}


@no_doubts
@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
def test_seasons_and_shifts_are_put_back(route):
    y = pd.DataFrame(pair(n=412) + EVENTS, DATES, ["a", "b"])
    forecast = route(y[:400]).forecast(12)
    assert forecast.index.equals(DATES[400:])
    close(forecast["b"] - forecast["a"], EVENTS[400:, 1], atol=0.7)
    assert abs(forecast["a"].iloc[0] - y["a"].iloc[399]) < 1


@no_doubts
def test_the_intervals_cover_with_seasons_and_a_shift():
    errors = []
    for seed in range(120):
        y = pd.DataFrame(pair(seed, 412) + EVENTS, DATES, ["a", "b"])
        adjusted = cr.adjust(y[:400], seasons=12, outliers=None, breaks={DATES[250]: "shift"})
        forecast = cr.Johansen(adjusted, deterministic="ci").fit(0, rank=1).get_forecast(6)
        errors.append(((y[400:406] - forecast.predicted_mean) / forecast.se_mean)["b"])
    for horizon in 0, 5:
        ratios = np.array(errors)[:, horizon]
        assert kstest(ratios, "norm").pvalue > 0.001 and 0.8 < ratios.std() < 1.25


@no_doubts
def test_a_trend_break_runs_on():
    time = np.arange(312)
    y = pair(n=312) + np.outer(np.maximum(time - 149, 0), [0, 1])
    for model in (
        cr.Johansen(y[:300], breaks=[150]),
        cr.Johansen(cr.adjust(y[:300], breaks={150: "bend"})),
    ):
        forecast = model.fit(rank=1).forecast(12)
        close(forecast["y2"] - forecast["y1"], time[300:] - 149, atol=2)


@pytest.mark.parametrize("rows", [[199], [198], [197, 198], [196, 199]])
def test_an_outlier_in_the_last_rows_is_a_missing_value(rows):
    wrong = DATA.copy()
    wrong.iloc[rows] += 100
    a, b = (fitted(y, outliers=DATA.index[rows]).get_forecast(3) for y in (DATA, wrong))
    close(a.predicted_mean, b.predicted_mean, atol=1e-6)
    assert "missing values" in str(a.summary())
    if rows == [199]:
        shorter = fitted(DATA[:-1]).get_forecast(4)
        close(a.predicted_mean, shorter.predicted_mean[1:], atol=1e-8)
        close(a.se_mean, shorter.se_mean[1:] * np.sqrt(197 / 198))


def test_a_jump_in_the_last_row_may_last():
    y = pair(n=400)
    y[-1, 0] += 15
    with doubt("jump at 399 .* too recent"):
        forecast = cr.Johansen(cr.adjust(y)).fit().get_forecast(2)
    assert "too recent" in str(forecast.summary())
    lasting = cr.Johansen(cr.adjust(y, breaks={399: "shift"})).fit().forecast(2)
    close(lasting["y1"], y[-1, 0], atol=3)


def test_weakly_exogenous_series_follow_their_own_equations():
    partial, full = fitted(weakly_exogenous="b"), fitted().restrict(alpha="b = 0")
    close(partial.get_forecast(5).conf_int(), full.get_forecast(5).conf_int())
    close(partial.llf, full.llf)


@no_doubts
class TestRegressors:
    X = pd.DataFrame(np.random.default_rng(1).normal(size=(204, 2)), frame(204).index, ["u", "v"])

    def model(self):
        return cr.Johansen(DATA, exog=self.X["u"][:200], exog_coint=self.X["v"][:200]).fit(
            1, rank=1
        )

    def test_they_are_statsmodels(self):
        res, future = self.model(), self.X[200:]
        theirs = res.to_vecm().fit()
        close(res.inference().beta, np.vstack([theirs.beta, theirs.det_coef_coint]), atol=1e-9)
        assert list(res.inference().beta.index[3:]) == ["trend", "v"]
        assert res.model.exog_names == res.model.data.xnames == ["u"]
        expected = theirs.predict(
            4, exog_fc=future[["u"]].to_numpy(), exog_coint_fc=future[["v"]].to_numpy()
        )
        for exog in future, future[["v", "u"]], future.to_numpy(), self.X:
            close(res.forecast(4, exog), expected)
        close(res.forecast(1, future.iloc[0].tolist()), expected[:1])

    @pytest.mark.parametrize(
        ("exog", "message"),
        [
            (None, "future values .* 4 rows, from 1996-09-01 on, of 'u' and 'v'"),
            (X[200:][["u"]], "lacks 'v'"),
            (X[196:200], "dates of the sample"),
            (np.zeros((3, 2)), "3 x 2"),
            (np.full((4, 2), np.nan), "missing"),
        ],
    )
    def test_refusals(self, exog, message):
        with pytest.raises(ValueError, match=message):
            self.model().forecast(4, exog)

    def test_none_are_wanted(self):
        with pytest.raises(ValueError, match="leave exog out"):
            fitted().forecast(2, [1, 2])


@no_doubts
def test_rows_dropped_after_adjusting_keep_their_seasons_and_breaks():
    y = pd.DataFrame(pair(n=412) + EVENTS, DATES, ["a", "b"])
    x = pd.Series(np.random.default_rng(0).normal(size=412), DATES)
    x.iloc[:20] = x.iloc[405:] = np.nan
    res = cr.Johansen(cr.adjust(y), exog=x, missing="drop").fit(rank=1)
    forecast = res.forecast(7, np.zeros(7))
    close(forecast["b"] - forecast["a"], EVENTS[405:, 1], atol=0.7)


@no_doubts
def test_a_late_shift_survives_trimming_in_the_bound():
    y, x = (
        pair(n=240) + np.outer(np.arange(240) >= 225, [0, 30]),
        np.random.default_rng(0).normal(size=240),
    )
    x[:20] = np.nan
    late = cr.Johansen(cr.adjust(y), exog=x, missing="drop").fit(1, rank=1)
    first = cr.Johansen(cr.adjust(y[20:]), exog=x[20:]).fit(1, rank=1)
    close(late.distance_bound(draws=19), first.distance_bound(draws=19), rtol=0.1)


def test_statsmodels_model_points_to_the_forecasts():
    y = pd.DataFrame(pair(n=412) + EVENTS, DATES, ["a", "b"])
    with doubt(r"inference\(\).forecast"):
        cr.Johansen(cr.adjust(y)).fit().to_vecm()
    assert (
        "inference().forecast" in cr.Johansen(DATA, outliers=["1990-01"]).fit().to_vecm().notes[0]
    )


def test_the_table_and_the_fan_chart():
    forecast = pickle.loads(pickle.dumps(fitted().get_forecast(3)))
    assert repr(forecast) == "<Forecast: 3 series, 3 steps from 1996-08-01>"
    assert f"({forecast.se_mean.iloc[2, 0]:.3f})" in str(forecast.summary())
    (ax,) = forecast.plot(columns="b").axes
    close(ax.lines[0].get_ydata(), DATA["b"][-40:])
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    close([band.min(), band.max()], forecast.conf_int()["b"].iloc[-1])
