"""Events that hide each other, or that meet dummies, pegs and the user's own dates."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import cointrank as cr
from cointrank.tests.helpers import no_doubts, pair, walks

TIME = np.arange(300)
SHIFT = np.outer(TIME >= 120, [0, 15])


def kinds(adj):
    return list(zip(adj.events["date"], adj.events["kind"], strict=True))


def test_many_outliers_in_one_series_do_not_hide_each_other():
    for seed in range(5):
        clean, rows = walks(300, 3, seed), np.arange(7, 290, 14)
        y = clean.copy()
        y[rows, 0] += 12 * (-1) ** np.arange(len(rows))
        assert np.abs(cr.adjust(y).data - clean).max().max() < 6


def test_a_spell_at_another_level_is_two_shifts():
    spell = np.outer((TIME >= 120) & (TIME < 130), [0, 12])
    events = [kinds(cr.adjust(pair(seed) + spell)) for seed in range(10)]
    assert np.mean([x == [(120, "shift"), (130, "shift")] for x in events]) >= 0.8


def test_a_huge_jump_in_several_of_many_series_is_found():
    y = walks(400, 30)
    y[200:, :8] += [40, 5, 5, 5, 5, 5, 5, 5]
    assert (200, "shift") in kinds(cr.adjust(y))


def test_shifts_that_the_user_puts_close_together_are_both_removed():
    y = pair() + SHIFT + np.outer(TIME >= 123, [10, 0])
    effects = cr.adjust(y, breaks={120: "shift", 123: "shift"}).effects
    np.testing.assert_allclose(effects.iloc[-1], [10, 15], atol=2.5)


@no_doubts
@pytest.mark.parametrize("dummy", [TIME == 120, TIME >= 120])
def test_a_dummy_at_its_date_does_not_hide_a_shift(dummy):
    res = cr.select_rank(pair() + SHIFT, exog=dummy)
    assert res.rank == 1 and kinds(res.adjustment) == [(120, "shift")]


@pytest.mark.filterwarnings("ignore::cointrank.CointegrationWarning")
def test_a_policy_rate_is_left_alone_and_the_others_are_searched():
    rate = 0.25 * np.digitize(TIME, [20, 50, 70, 140, 200, 230, 280])
    adj = cr.adjust(np.c_[rate, pair() + SHIFT])
    assert kinds(adj) == [(120, "shift")] and adj.events["series"][0] == ["y3"]
    assert not adj.effects["y1"].any()


def test_a_typo_in_a_price_that_seldom_moves_is_still_found():
    y = np.c_[np.round(walks(300, 1) / 6), walks(300, 1, 1)]
    y[100, 0] += 30
    assert (100, "outlier") in kinds(cr.adjust(y))


@pytest.mark.parametrize("call", [cr.adjust, cr.select_rank])
def test_a_date_that_is_a_row_off_is_doubted(call):
    with pytest.warns(cr.CointegrationWarning, match="at row 120 .*beside a date that you gave"):
        call(walks(300, 2) + SHIFT, breaks={118: "shift"})


@pytest.mark.parametrize("newest_first", [False, True])
def test_dates_held_as_text_come_back_as_text(newest_first):
    labels = pd.period_range("1990-01", periods=300, freq="M").astype(str)
    data = pd.DataFrame(pair() + SHIFT, labels)
    adj = cr.adjust(data[::-1] if newest_first else data)
    pd.testing.assert_frame_equal(adj.data + adj.effects, data)
    assert kinds(adj) == [("2000-01", "shift")]
    assert adj.plot().axes


def test_select_rank_takes_an_adjustment_as_it_is():
    adj = cr.adjust(pair() + SHIFT)
    assert cr.select_rank(adj, seasons=None).adjustment is adj
    with pytest.raises(ValueError, match="adjusted already"):
        cr.select_rank(adj, breaks=[50])
    late = pd.Series(np.random.default_rng(0).standard_normal(300)).shift(2)
    with pytest.raises(ValueError, match="drop those rows before adjust"):
        cr.select_rank(adj, exog=late, missing="drop")


def test_an_outlier_dated_by_its_quarter_covers_three_months():
    clean = pd.DataFrame(walks(300, 2), pd.period_range("2000-01", periods=300, freq="M"))
    data = clean.copy()
    data.loc["2020-04":"2020-06", 0] -= [30, 20, 25]
    adj = cr.adjust(data, outliers=["2020Q2"], breaks=None)
    assert adj.events["kind"].tolist() == ["outlier"] * 3
    assert np.abs(adj.data - clean).max().max() < 3


@pytest.mark.parametrize("year", ["2018", "2020", "2022"])
def test_a_year_of_daily_outliers_is_interpolated(year):
    index = pd.bdate_range("2018", "2022-12-31")
    clean = pd.DataFrame(pair(n=len(index)), index)
    inside, data = index.year == int(year), clean.copy()
    data[inside] += 30 * walks(inside.sum(), 2, 1)
    adj = cr.adjust(data, outliers=[year], breaks=None)
    assert adj.events["date"].tolist() == index[inside].tolist()
    assert adj.data[~inside].equals(data[~inside])
    assert np.abs(adj.data[inside].diff().diff()).max().max() < 1e-9
    assert np.abs(adj.data.diff()[inside]).max().max() < 0.3
    res = cr.Johansen(adj).fit()
    assert res.rank == 1 and "replaced as outliers" in " ".join(res.notes)
    assert f"largest of {inside.sum()}" in " ".join(str(adj.summary()).split())


def test_a_long_sample_is_searched_in_a_few_copies_of_its_memory():
    y = np.c_[pair(n=100_000), walks(100_000, 4, 1)]
    y[40_000, 3] += 50
    y[60_000:, 1] += 30
    cr.adjust(y[:1000])
    tracemalloc.start()
    adj = cr.adjust(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert kinds(adj) == [(40_000, "outlier"), (60_000, "shift")] and peak < 9 * y.nbytes


def test_a_huge_outlier_in_all_series_hides_no_other_event():
    y = walks(300, 2) + SHIFT
    y[40] = 1e7
    assert kinds(cr.adjust(y)) == [(40, "outlier"), (120, "shift")]
