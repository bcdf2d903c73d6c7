"""Yearly cycles in daily and weekly data, and seasonal unit roots."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import cointrank as cr
from cointrank._adjust import seasons
from cointrank._adjust.removal import remove
from cointrank._adjust.request import request
from cointrank._adjust.results import removal
from cointrank._input import dates
from cointrank._input.read import read
from cointrank.tests.helpers import doubt, walks

DAYS = pd.bdate_range("2015-01-05", periods=1300)
CALENDARS = {
    "business days": (DAYS, 261),
    "with holidays": (DAYS[np.arange(1300) % 29 > 0], 252),
    "days": (pd.date_range("2015-01-05", periods=1800, tz="Europe/Paris"), 365),
    "weeks": (pd.date_range("2015-01-04", periods=300, freq="W"), 52),
    "weekly periods": (pd.period_range("2015-01-04", periods=300, freq="W"), 52),
    "text": (DAYS.strftime("%Y-%m-%d"), 261),
}


def cycle(index):
    stamps = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else pd.to_datetime(index)
    angle = 2 * np.pi * stamps.day_of_year.to_numpy() / 365.25
    return 10 * np.cos(angle + 1) + 4 * np.sin(2 * angle)


def related(index, seed=0):
    e = np.random.default_rng(seed).standard_normal((len(index), 2))
    gap = lfilter([1], [1, -0.8], e[:, 1])
    return pd.DataFrame(e[:, :1].cumsum(axis=0) + np.outer(gap, [0, 1]), index, ["a", "b"])


@pytest.mark.parametrize(("index", "period"), CALENDARS.values(), ids=CALENDARS)
def test_a_yearly_cycle_is_removed_named_and_continued(index, period):
    data = related(index)
    data["b"] += cycle(index)
    adj = pickle.loads(pickle.dumps(cr.adjust(data)))
    assert repr(adj) == "<Adjustment: a yearly cycle>" and adj.seasons == period
    assert np.abs(adj.effects @ [-1, 1] - cycle(index)).max() < 1.5
    assert cr.Johansen(adj).fit().rank == 1
    n, later = len(index), dates.following(index, period)
    effects = removal(adj).effects_at(np.arange(n - 3, n + period))
    np.testing.assert_allclose(effects[:3], adj.effects[-3:])
    assert np.abs(effects[3:] @ [-1, 1] - cycle(later)).max() < 1.5


def test_a_forecast_puts_back_the_year_the_weekdays_and_a_shift():
    def added(index):
        return cycle(index) + 3 * (index.day_of_week == 0) + 30 * (index >= "2018-03-01")

    data = related(DAYS)
    data["b"] += added(DAYS)
    adj = cr.adjust(data)
    assert adj.seasons == 5 and "a yearly cycle; seasonal means of period 5; and" in repr(adj)
    forecast = cr.Johansen(adj).fit().forecast(200)[20:]
    assert np.abs(forecast @ [-1, 1] - added(forecast.index)).max() < 1.5


def test_a_sharp_weekly_pattern_gets_a_mean_for_each_week():
    index = CALENDARS["weeks"][0]
    data = related(index)
    data["b"] += cycle(index) + 12 * (index.isocalendar()["week"].to_numpy(int) == 30)
    adj = cr.adjust(data, outliers=None, breaks=None)
    assert repr(adj) == "<Adjustment: a yearly cycle of seasonal means of period 52>"


@pytest.mark.parametrize("name", ["business days", "weeks"])
def test_no_yearly_cycle_is_invented(name):
    index = CALENDARS[name][0]
    samples = [related(index, seed) for seed in range(25)]
    samples += [pd.DataFrame(walks(len(index), 8, seed), index) for seed in range(25)]
    assert sum(cr.adjust(x, outliers=None, breaks=None).seasons > 0 for x in samples) <= 3


@pytest.mark.parametrize("explains", [True, False])
def test_a_yearly_cycle_beside_a_regressor(explains):
    x = np.random.default_rng(1).standard_normal(1300) + explains * cycle(DAYS)
    data = related(DAYS)
    data["b"] += 0.1 * x.cumsum() if explains else cycle(DAYS)
    sample = read(data, "raise", x)
    assert remove(sample, request(sample, "auto", None, None)).period == (0 if explains else 261)


def test_seasonal_means_are_those_of_least_squares_written_naively():
    y, exog, phase = walks(90, 2), walks(90, 1, 1), np.delete(np.arange(92) % 4, [7, 30])
    contrasts = np.vstack([np.eye(3), -np.ones(3)])
    x = np.c_[np.diff(contrasts[phase], axis=0), np.ones(89), exog[1:]]
    expected = contrasts @ np.linalg.lstsq(x, np.diff(y, axis=0), rcond=None)[0][:3]
    np.testing.assert_allclose(seasons.means(y, seasons.Cycle(4, phase), exog), expected)


@pytest.mark.parametrize(
    ("period", "nobs", "freq"), [(12, 240, "MS"), (4, 100, "QS"), (12, 240, None), (7, 400, "D")]
)
def test_seasonal_unit_roots_are_named(period, nobs, freq):
    index = pd.date_range("1990", periods=nobs, freq=freq) if freq else None
    for seed in range(5):
        e = np.random.default_rng(seed).standard_normal((nobs, 2))
        drifting = lfilter([1], np.r_[1, np.zeros(period - 1), -1], e[:, 0])
        fixed = e[:, 1].cumsum() + 5 * np.sin(2 * np.pi * np.arange(nobs) / period)
        with doubt(
            f"pattern of 'b' drifts, as it does with seasonal unit roots at period {period}"
        ):
            cr.adjust(pd.DataFrame({"a": fixed, "b": drifting}, index))


def test_smooth_series_have_no_seasonal_unit_roots():
    index = pd.period_range("1990Q1", periods=120, freq="Q")
    for seed in range(20):
        adj = cr.adjust(pd.DataFrame(walks(120, 2, seed).cumsum(axis=0), index), breaks=None)
        assert not removal(adj).seasonal_roots[1]
