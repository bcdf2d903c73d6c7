"""How fast the combinations revert, and what the sample rules out."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import cointrank as cr
from cointrank._select.units import Unit, of_rows
from cointrank.tests.helpers import assert_rate, doubt, no_doubts, pair, system, walks

pytestmark = no_doubts
AS_GIVEN = {"seasons": None, "outliers": None, "breaks": None}


@pytest.mark.parametrize(("n", "p", "r", "life"), [(200, 2, 1, 6), (400, 5, 3, 4)])
def test_the_limits_cover_and_the_estimate_is_the_median(n, p, r, life):
    draws = (system(n, p, r, seed, 0.5 ** (1 / life))[0] for seed in range(150 // r))
    lives = pd.concat([cr.select_rank(y, **AS_GIVEN).half_lives.iloc[:r] for y in draws])
    assert 0.85 < np.mean((lives["lower"] <= life) & (life <= lives["upper"])) < 1
    assert_rate(lives["estimate"] > life, 0.5, slack=0.05)
    assert lives["lower"].median() > life / 2.5


def test_it_is_the_largest_root_and_not_the_first_autocorrelation():
    e = np.random.default_rng(0).standard_normal((50_000, 2))
    gap = lfilter([1], np.convolve([1, -0.8], [1, -0.5]), e[:, 1])
    first = cr.select_rank(e[:, :1].cumsum(axis=0) + np.outer(gap, [0, 1])).half_lives.iloc[0]
    assert first.to_numpy() == pytest.approx(np.log(0.5) / np.log(0.8), rel=0.1)


def test_the_rows_are_ordered_and_trends_have_no_upper_limit():
    for seed in range(10):
        res = cr.select_rank(system(300, 4, 2, seed, 0.5)[0])
        lives = res.half_lives
        assert lives["estimate"].is_monotonic_increasing and len(lives) == 4
        assert (lives["lower"] <= lives["estimate"]).all()
        assert (lives["estimate"] <= lives["upper"]).all()
        assert np.isinf(lives["upper"].iloc[-1]) and np.isfinite(lives["upper"].iloc[:2]).all()


def test_no_luck_rules_out_what_the_test_could_not_see():
    limits = [cr.select_rank(walks(300, 2, seed)).half_lives["lower"].iloc[0] for seed in range(40)]
    assert 5 < np.median(limits) < max(limits) < 300 / 10


def test_firm_never_stands_without_the_limit():
    dates, firm = pd.period_range("1950Q1", periods=300, freq="Q"), 0
    for seed in range(20):
        res = cr.select_rank(pd.DataFrame(pair(seed), dates))
        if res.rank == 2:
            continue
        text = " ".join(str(res.summary()).split())
        said = re.search(r"closes half its gap in under ([\d.]+) quarters?; a slower one", text)
        assert 0.8 < float(said[1]) / res.half_lives["lower"].iloc[res.rank] <= 1
        assert ("firm" in repr(res)) == (f"firm for half-lives under {said[1]} " in repr(res))
        firm += "The answer is firm." in text
    assert firm >= 10


def test_a_short_sample_may_rule_out_nothing():
    with doubt("small"):
        assert "rules out no relation" in " ".join(
            str(cr.select_rank(walks(14, 5)).summary()).split()
        )


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (pd.RangeIndex(50), "12 rows"),
        (pd.period_range("1500", periods=50, freq="Y"), "12 years"),
        (pd.date_range("2000", periods=50, freq="QS"), "12 quarters"),
        (pd.date_range("2000", periods=50, freq="6MS"), "25 quarters"),
        (pd.date_range("2000", periods=50, freq="MS"), "12 months"),
        (pd.period_range("2000", periods=50, freq="W"), "12 weeks"),
        (pd.bdate_range("2000", periods=50), "12 business days"),
        (pd.date_range("2000", periods=50, tz="America/New_York"), "12 days"),
        (pd.date_range("2000", periods=50, freq="5min"), "63 minutes"),
        (pd.date_range("2000", periods=50, freq="10ms"), "0.12 seconds"),
    ],
)
def test_the_calendars_unit(index, words):
    assert of_rows(index).words(12.7) == words


def test_limits_are_rounded_to_the_safe_side():
    assert [Unit().words(x) for x in (1.04, 2.79, 7.9, 1278)] == [
        "1 row",
        "2.7 rows",
        "7 rows",
        "1,200 rows",
    ]
    assert Unit().words(7.1, up=True) == "8 rows"


def test_the_plot_is_in_the_calendars_unit():
    pytest.importorskip("matplotlib")
    y = pd.DataFrame(system(300, 3, 1, 0, 0.7)[0], pd.date_range("2000", periods=300, freq="5min"))
    res = cr.select_rank(y)
    ax = res.plot_half_lives().axes[0]
    assert ax.get_xlabel() == "Half-life in minutes"
    assert ax.lines[0].get_xdata() == pytest.approx(5 * res.half_lives["estimate"].iloc[0])
    assert "ruled out" in [text.get_text() for text in ax.get_legend().get_texts()]
