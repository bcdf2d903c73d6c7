"""What must stay in the series: ordinary shocks, rounding, and the effects of regressors."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

import cointrank as cr
from cointrank._adjust.removal import remove
from cointrank._adjust.request import request
from cointrank._input.read import read
from cointrank.tests.helpers import doubt, real, walks

RATES = ["FEDFUNDS", "TB3MS", "TB6MS", "GS1", "GS5", "GS10"]


def text(adj):
    return " ".join(str(adj.summary()).split())


def yields(seed, decimals):
    """Nelson and Siegel's curve at six maturities, from two walks and an AR(0.8)."""
    e = 0.3 * np.random.default_rng(seed).standard_normal((400, 3))
    factors = np.c_[5 + e[:, :2].cumsum(axis=0), lfilter([1], [1, -0.8], e[:, 2])]
    m = 0.0609 * np.array([3, 12, 24, 36, 60, 120])
    slope = (1 - np.exp(-m)) / m
    return np.round(factors @ [np.ones(6), slope, slope - np.exp(-m)], decimals)


def rounded_sum(seed, decimals):
    y = walks(400, 2, seed, drift=0.5)
    return np.c_[y, np.round(y.sum(axis=1), decimals)]


@pytest.mark.parametrize("decimals", [2, 4, 8])
@pytest.mark.parametrize("make", [yields, rounded_sum])
def test_rounding_in_nearly_collinear_series_is_no_event(make, decimals):
    assert sum(len(cr.adjust(make(seed, decimals)).events) > 0 for seed in range(12)) <= 2


@pytest.mark.parametrize("decimals", [4, 8])
def test_an_event_in_nearly_collinear_series_keeps_their_identity(decimals):
    y = rounded_sum(0, decimals) + np.outer(np.arange(400) == 150, [20, 0, 20])
    adj = cr.adjust(y)
    assert adj.events["kind"].tolist() == ["outlier"]
    np.testing.assert_allclose(adj.data.iloc[150], (y[149] + y[151]) / 2, atol=0.5)
    assert np.abs(adj.data @ [1, 1, -1]).max() < 2 * 10.0**-decimals


def slow_pair(seed, shock=0, shift=0):
    e = np.random.default_rng(seed).standard_normal((1000, 2))
    e[500, 1] += shock
    gap = lfilter([1], [1, -0.96], e[:, 1]) + shift * (np.arange(1000) >= 500)
    return e[:, :1].cumsum(axis=0) + np.outer(gap, [0, 1])


def test_a_shock_to_a_slow_relation_stays_and_a_shift_in_it_goes():
    def shifted(**fault):
        kinds = (cr.adjust(slow_pair(seed, **fault)).events["kind"] for seed in range(20))
        return np.mean([(kind == "shift").any() for kind in kinds])

    assert shifted(shock=10) <= 0.25 and shifted(shift=10) >= 0.9


def test_the_great_ratios_keep_their_large_shocks():
    data = np.log(sm.datasets.macrodata.load_pandas().data[["realcons", "realinv", "realgdp"]])
    data.index = pd.period_range("1959Q1", periods=len(data), freq="Q")
    adj = cr.adjust(data)
    assert adj.data.equals(data)
    assert "at 1975Q1 ('realinv') and 1978Q2 ('realgdp') were left in" in text(adj)


def test_a_trend_break_that_would_distort_interest_rates_is_left_in():
    fred = real("fred_md.csv").loc["1960":"2020"].iloc[:720]
    data = np.log(fred.filter(regex="^(US|CES|CPI)")).join(fred[RATES])
    adj = cr.adjust(data)
    assert adj.data[RATES].abs().max().max() < 25
    assert "The trend seems to break at 1979-04. That was left in" in text(adj)


def test_a_trend_break_that_distorts_a_series_is_left_in_unless_given():
    data = np.log(sm.datasets.macrodata.load_pandas().data[["realcons", "realdpi", "cpi"]])
    adj = cr.adjust(data)
    assert "bend" not in set(adj.events["kind"]) and "seems to break at 106" in text(adj)
    with doubt("Removing the trend breaks moves .* further than any swing"):
        assert "bend" in set(cr.adjust(data, breaks={106: "bend"}).events["kind"])


TIME = np.arange(160)
REGRESSORS = {
    "heavy tails": lambda rng: rng.standard_t(2, 160),
    "rare spikes": lambda rng: 10 * rng.standard_normal(160) * (TIME % 23 == 9),
    "seasonal": lambda rng: rng.standard_normal(160) + 3 * np.array([1, 0, -2, 1])[TIME % 4],
    "seasonal dummies": lambda rng: 3 * np.eye(4)[TIME % 4, 1:],
    "impulse": lambda rng: 12.0 * (TIME == 70),
    "step": lambda rng: 1.5 * (TIME >= 70),
    "trend": lambda rng: 0.03 * TIME,
}


def removed_beside(y, exog):
    data = pd.DataFrame(y, pd.period_range("1980Q1", periods=160, freq="Q"))
    sample = read(data, "raise", exog)
    return remove(sample, request(sample, "auto", "auto", "auto"))


@pytest.mark.parametrize("corrects", [False, True])
@pytest.mark.parametrize("name", REGRESSORS)
def test_the_effect_of_a_regressor_is_no_event_or_season(name, corrects):
    touched = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        x = REGRESSORS[name](rng).reshape(160, -1)
        u = rng.standard_normal((160, 3)) + np.outer(x @ [2, -1, 1][: x.shape[1]], [1, 0.5, 0])
        y = u.cumsum(axis=0)
        if corrects:  # the first series closes 30% of its gap to the second
            y[:, 0] = y[:, 1] + lfilter([1], [1, -0.7], u[:, 0] - u[:, 1])
        touched += bool(removed_beside(y, x + 20))
    assert touched <= 3


def test_seasons_and_events_are_still_found_beside_a_regressor():
    x = REGRESSORS["seasonal"](np.random.default_rng(1))
    pattern = np.array([0, 4, 0, -4])
    y = walks(160, 2) + np.c_[2 * x.cumsum() + pattern[TIME % 4], 15 * (TIME == 50)]
    record = removed_beside(y, x)
    assert [(event.row, event.kind) for event in record.events] == [(50, "outlier")]
    np.testing.assert_allclose(record.seasonal.means[:, 0], pattern, atol=0.7)
