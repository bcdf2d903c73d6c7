"""Data with the faults of real samples, and real samples."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import cointrank as cr
from cointrank.tests.helpers import assert_rate, doubt, no_doubts, pair, real, walks

pytestmark = no_doubts


def first(values, y):
    """Replace the first series."""
    return np.c_[values, y[:, 1:]]


def smooth(seed):
    y = walks(300, 3, seed)
    return first(lfilter([1], [1, -0.8], y[:, 0]), y)


def bounce(seed):
    y = walks(1000, 2, seed)
    return first(y[:, 0] + np.random.default_rng([1, seed]).choice([-3, 3], 1000), y)


def seasonal(seed):
    y = walks(240, 3, seed)
    dates = pd.date_range("1990-01-01", periods=240, freq="MS")
    return pd.DataFrame(first(y[:, 0] + 5 * np.sin(2 * np.pi * np.arange(240) / 12), y), dates)


def crash(seed):
    return walks(120, 3, seed) - 10 * (np.arange(120) == 100)[:, None]


def split(seed):
    return 0.01 * pair(seed, 500) - np.outer(np.arange(500) >= 250, [0, np.log(2)])


def bent(seed):
    return pair(seed, 240) + np.outer(np.maximum(np.arange(240) - 130, 0), [0, 0.25])


def sloping(seed):
    return pair(seed) + np.outer(np.arange(300), [0, 0.04])


def year_on_year(seed):
    return lfilter(np.ones(12), [1], np.c_[pair(seed, 312), walks(312, 1, seed + 99)], axis=0)[12:]


def beside_stationary(seed):
    return np.c_[walks(300, 2, seed), np.random.default_rng([1, seed]).standard_normal(300)]


@pytest.mark.parametrize(
    ("make", "rank", "words"),
    [
        (smooth, 0, "rank 0 is not rejected"),
        (bounce, 0, "rank 0 is not rejected"),
        (seasonal, 0, "monthly seasonal means"),
        (crash, 0, "an outlier at row 100 (all series)"),
        (split, 1, "a level shift at row 250 ('y2')"),
        (split, 1, "Without the adjustment the rank would be 0."),
        (bent, 1, "a bend in the trend at row 1"),
        (sloping, 1, "rank 0 is rejected"),
        (year_on_year, 1, "a moving average over 12 rows"),
        (beside_stationary, 1, "'y3' is stationary by itself"),
    ],
)
def test_it_allows_for_a_fault_and_names_it(make, rank, words):
    fits = [cr.select_rank(make(seed)) for seed in range(20)]
    assert np.mean([res.rank == rank for res in fits]) >= 0.85
    assert np.mean([words in res.reason for res in fits]) >= 0.8


def test_the_model_has_a_trend_only_where_a_relation_needs_one():
    for make, share in (sloping, 1), (pair, 0):
        trends = ["trend" in cr.select_rank(make(s)).inference().beta.index for s in range(20)]
        assert abs(np.mean(trends) - share) <= 0.15


def test_a_relation_between_trending_series_is_no_stationary_series():
    assert not any("by itself" in cr.select_rank(pair(seed)).reason for seed in range(20))


def test_residuals_are_of_the_users_series_and_inference_of_the_adjusted():
    y = split(0)
    res = cr.select_rank(y)
    np.testing.assert_allclose(res.resid, y @ res.beta.to_numpy())
    np.testing.assert_allclose(res.components, y @ res.eigenvectors.to_numpy())
    assert res.inference().beta.iloc[1, 0] == pytest.approx(-1, abs=0.05)
    assert res.adjustment.data.equals(cr.adjust(y).data)
    assert np.ptp(res.plot_resid().axes[0].lines[0].get_ydata()) < np.ptp(res.resid.to_numpy()) / 4
    with doubt("holds the adjusted series"):
        assert res.to_vecm().coint_rank == 1


def test_an_adjustment_is_used_as_it_is():
    adj = cr.adjust(split(0), breaks=[250])
    res = cr.select_rank(adj)
    assert res.adjustment is adj and res.rank == 1
    pd.testing.assert_frame_equal(res.rank_test, cr.select_rank(split(0), breaks=[250]).rank_test)


def test_exog_is_allowed_for():
    def ranks(seed):
        x = np.random.default_rng([2, seed]).standard_normal(300)
        y = walks(300, 2, seed) + np.outer(x, [12, 0])
        return cr.select_rank(y).rank, cr.select_rank(y, exog=np.diff(x, prepend=0)).rank

    without, given = np.transpose([ranks(seed) for seed in range(20)])
    assert np.mean(given == 0) >= 0.85 > np.mean(without == 0)
    res = cr.select_rank(pair(), exog=pd.Series(np.arange(300) == 70, name="strike"))
    assert res.rank == 1 and "strike" in str(res.inference().summary())
    with pytest.raises(ValueError, match="collinear"):
        cr.select_rank(pair(), exog=np.outer(np.sin(np.arange(300)), [1, 2]))


def test_the_mean_of_exog_does_not_matter():
    for seed in range(5):
        x = np.random.default_rng([2, seed]).standard_normal(150)
        y = walks(150, 3, seed) + np.outer(x.cumsum(), [1, 0, 0])
        centred, shifted = (cr.select_rank(y, exog=x + mean).rank_test for mean in (0, 20))
        np.testing.assert_allclose(centred, shifted, rtol=1e-5)


def test_nor_does_it_matter_to_the_model():
    x = np.random.default_rng(5).standard_normal(300)
    y = np.c_[pair(), walks(300, 1, 9)[:, 0] + x.cumsum()]
    centred, shifted = (cr.select_rank(y, exog=x + mean).inference() for mean in (0, 5))
    np.testing.assert_allclose(centred.beta, shifted.beta, atol=1e-8)


@pytest.mark.parametrize("kind", ["lag", "seasons"])
def test_exog_that_moves_the_levels_fakes_no_relation(kind):
    def rank(seed):
        x = np.random.default_rng([2, seed]).standard_normal(161)
        exog, effect = np.c_[x[1:], x[:-1]], x[1:]
        if kind == "seasons":
            exog, effect = np.eye(4)[np.arange(160) % 4, :3], 2 * x[np.arange(160) % 4]
        y = walks(160, 3, seed) + np.outer(effect, [2, 1, 0])
        return cr.select_rank(y, exog=exog, seasons=None).rank

    assert_rate([rank(seed) > 0 for seed in range(100)], 0.05)


@pytest.mark.filterwarnings("ignore::cointrank.CointegrationWarning")
def test_a_trend_in_exog_is_refused_at_the_call():
    with pytest.raises(ValueError, match="allows for one by itself"):
        cr.select_rank(walks(200, 2, drift=0.5), exog=np.arange(200))


@pytest.mark.parametrize(("signif", "level"), [(0.05, "5%"), (0.01, "1%")])
def test_one_pvalue_and_one_level_everywhere(signif, level):
    res = cr.select_rank(pair(n=400), signif=signif)
    pvalue, text = res.rank_test["pvalue"][1], " ".join(str(res.summary()).split())
    assert f"p = {pvalue:.3f}" in res.reason and text.count(f"{pvalue:.3f}") == 2
    assert f"At the {level} level" in res.reason and f"Rank tests at {level}" in text
    assert res.plot_rank_test().axes[0].get_legend().get_texts()[0].get_text().startswith(level)
    with pytest.raises(ValueError, match="signif"):
        cr.select_rank(pair(), signif=5)


def test_a_frozen_series_leaves_the_answer_in_doubt():
    y = walks(500, 2)
    y[50:, 1] = y[50, 1]
    with doubt("'y2'"):
        assert cr.select_rank(y).rank_range[0] == 0


def test_real_trends_are_unrelated():
    logs = np.log(real("fred_md.csv")[["PAYEMS", "EXJPUSx", "EXCAUSx", "OILPRICEx", "CPIAUCSL"]])
    logs = logs.set_axis(pd.to_datetime(logs.index)).loc["1960":"2019"]
    assert cr.select_rank(logs.iloc[:, :4]).rank == 0
    prices = logs["CPIAUCSL"].to_numpy()
    ranks = [cr.select_rank(np.c_[prices, walks(720, 2, seed)]).rank for seed in range(150)]
    assert_rate(np.array(ranks) > 0, 0.05)


def test_real_series_with_no_link_have_no_relation():
    for name in "sp100", "unrelated_3", "unrelated_4":
        assert cr.select_rank(real(f"published/{name}.csv")).rank == 0


def test_the_spreads_among_yields():
    for name, published in ("treasury_4_1982_2005.csv", 3), ("treasury_8_1982_2001.csv", 6):
        res = cr.select_rank(real(name))
        assert res.rank_range[0] <= published <= res.rank_range[1] and res.rank >= published - 1


def test_the_danish_money_model_is_not_firm_and_holds_its_rank():
    y, dummies = (real(f"published/juselius_dk{part}.csv") for part in ("", ".exog"))
    res = cr.select_rank(y, seasons=4, breaks={"1983Q1": "shift"}, exog=dummies)
    assert res.rank_range[0] <= 3 <= res.rank_range[1] and "firm" not in repr(res)


def test_a_model_that_its_own_tests_reject_is_never_firm():
    e = np.random.default_rng(0).standard_normal((20, 600, 2))
    e[:, 4:, 1] += 0.9 * e[:, :-4, 1]  # a moving average that the lags cannot absorb
    fits = [cr.select_rank(x[:, :1].cumsum(axis=0) + x * [0, 1], seasons=None) for x in e]
    rejected = [res for res in fits if res.inference().diagnostics().loc["lm", "pvalue"] < 0.001]
    assert len(rejected) > 10 and not any("firm" in repr(res) for res in rejected)
    assert any("autocorrelated errors" in repr(res) for res in rejected)


def test_seasonal_unit_roots_leave_the_answer_in_doubt():
    e = np.random.default_rng(0).standard_normal((20, 12, 2))
    y = pd.DataFrame(e.cumsum(0).reshape(-1, 2), pd.date_range("1990", periods=240, freq="MS"))
    with pytest.warns(cr.CointegrationWarning) as warned:
        res = cr.select_rank(y)
    assert "seasonal unit roots" in " ".join(str(x.message) for x in warned)
    assert res.rank_range[0] == 0 and "firm" not in repr(res)


def test_the_other_methods_ranks_are_said_to_be_of_the_adjusted_series():
    assert "rank at 5%, on the adjusted series" in str(cr.select_rank(split(0)).summary())


def test_pairs_among_many_series_count():
    ranks = []
    for seed in range(8):
        e = np.random.default_rng(seed).standard_normal((500, 60))
        y = e.cumsum(axis=0)
        y[:, :5] = y[:, 5:10] + lfilter([1], [1, -0.8], e[:, :5], axis=0)
        ranks.append((res := cr.select_rank(y)).rank)
    assert ranks.count(5) >= 6 and "Testing every pair" in res.reason
    assert res.half_lives["estimate"].iloc[:5].between(1.5, 6).all()
