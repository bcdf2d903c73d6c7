import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter
from scipy.special import ndtr
from scipy.stats import kstest
from statsmodels.tsa.adfvalues import mackinnoncrit

import cointrank as cr
from cointrank import _checks
from cointrank._many import gaps
from cointrank._many.groups import find_groups, standardised
from cointrank.nulls._pairs import scores
from cointrank.tests.helpers import assert_rate, doubt, no_doubts, real, walks


def planted(seed=0, n=500, p=12, followers=(0, 0, 1), root=0.7):
    """Correlated walks, the last of which follow the series in `followers`."""
    rng = np.random.default_rng(seed)
    e = rng.standard_normal((n, p)) + rng.standard_normal((n, 1))
    y, k = e.cumsum(axis=0), p - len(followers)
    y[:, k:] = y[:, list(followers)] + lfilter([1], [1, -root], e[:, k:], axis=0)
    dates = pd.date_range("2000-01-07", periods=n, freq="W-FRI")
    return pd.DataFrame(y, dates, [f"s{i}" for i in range(p)])


def as_sets(groups):
    return {frozenset(group) for group in groups}


def naive_statistic(gap):
    steps, k = np.diff(gap), gaps.most_lags(len(gap))
    length = -(-len(steps) // 64)
    start = np.arange(len(steps)) // length * length
    kernel = np.exp(-(((start - start[:, None]) / max(len(steps) / 50, 8)) ** 2) / 2)
    sigma = np.sqrt(kernel @ steps**2 / kernel.sum(axis=1) + 0.02 * np.mean(steps**2))
    level, steps = (gap[:-1] - np.average(gap[:-1], weights=sigma**-2)) / sigma, steps / sigma
    columns = np.column_stack([level[k:], *(steps[k - j : -j] for j in range(1, k + 1))])
    fits = [sm.OLS(steps[k:], columns[:, : j + 1]).fit() for j in range(1, k + 1)]
    return min(fits, key=lambda fit: fit.info_criteria("hqic")).tvalues[0]


@pytest.mark.parametrize("n", [20, 129, 700])
def test_the_statistic_ratio_and_half_life_match_their_formulas(n):
    e = np.random.default_rng(n).standard_normal((n, 2)) * np.linspace(1, 4, n)[:, None]
    y = lfilter([1], [1, -0.5, 0.2, 0.3], e, axis=0).cumsum(axis=0)
    row = cr.scan_pairs(y, signif=1e-6).pairs.iloc[0]
    ratio = np.sign(np.corrcoef(y.T)[0, 1]) * y[:, 0].std() / y[:, 1].std()
    gap = (y - y.mean(axis=0)) @ [1, -ratio]
    root = gap[1:] @ gap[:-1] / (gap[:-1] @ gap[:-1])
    assert row["ratio"] == pytest.approx(ratio)
    assert row["statistic"] == pytest.approx(naive_statistic(gap))
    assert row["half_life"] == pytest.approx(np.log(0.5) / np.log(root) if root < 1 else np.inf)


@pytest.mark.parametrize(("kind", "series"), [("series", 1), ("gap", 2)])
def test_in_long_samples_the_null_is_near_mackinnons(kind, series):
    pvalues = ndtr(scores(mackinnoncrit(series, "c"), 10**6, kind))
    np.testing.assert_allclose(pvalues, [0.01, 0.05, 0.1], rtol=0.3)


@pytest.mark.parametrize("n", [30, 260])
def test_the_null_is_that_of_independent_walks(n):
    z = standardised(walks(n, 8000))[0]
    first, second = np.arange(8000).reshape(2, -1)
    statistic = gaps.gap_statistics(z, first, second, np.sum(z[first] * z[second], axis=1))
    assert kstest(scores(statistic, n), "norm").pvalue > 0.001
    assert kstest(scores(gaps.dickey_fuller(z), n, "series"), "norm").pvalue > 0.001


@pytest.mark.parametrize("early_volatility", [1, 4, 0.25])
def test_the_tail_holds_under_correlation_and_a_break_in_variance(early_volatility):
    rng, n, count = np.random.default_rng(0), 200, 20_000
    e = rng.standard_normal((n, 2, count)) + 2 * rng.standard_normal((n, 1, count))
    e[: n // 4] *= early_volatility
    z = standardised(e.cumsum(axis=0).reshape(n, -1))[0]
    first, second = np.arange(2 * count).reshape(2, -1)
    statistic = gaps.gap_statistics(z, first, second, np.sum(z[first] * z[second], axis=1))
    assert 0.001 < np.mean(ndtr(scores(statistic, n)) < 0.0025) < 0.005


def test_unrelated_series_seldom_give_a_find():
    hits = [bool(find_groups(walks(100, 6, seed), 0.05).groups) for seed in range(1000)]
    assert_rate(hits, 0.05)


def test_it_finds_the_groups_and_orders_the_pairs():
    res = cr.scan_pairs(planted())
    assert as_sets(res.groups) == as_sets([["s0", "s9", "s10"], ["s1", "s11"]])
    columns = ["first", "second", "ratio", "half_life", "statistic", "pvalue", "found"]
    assert list(res.pairs) == columns and res.pairs["pvalue"].is_monotonic_increasing
    assert res.pairs["found"].tolist() == [True] * 4 + [False] * 62
    assert res.pairs.loc[0, "first"] in res.groups[0]
    np.testing.assert_allclose(res.pairs["ratio"][:4], 1, atol=0.1)
    np.testing.assert_allclose(res.pairs["half_life"][:4], np.log(0.5) / np.log(0.7), rtol=0.3)


def test_a_follower_does_not_pair_with_third_series():
    false = true = 0
    for seed in range(30):
        pairs = cr.scan_pairs(planted(seed, p=24, followers=range(6)).to_numpy()).pairs
        apart = pairs["second"].str[1:].astype(int) - pairs["first"].str[1:].astype(int)
        true += (pairs["found"] & (apart == 18)).sum()
        false += (pairs["found"] & (apart != 18)).sum()
    assert true >= 0.9 * 180 and false <= 0.1 * (true + false)


def test_one_trend_in_all_the_series_is_one_group():
    data = planted(p=30, followers=[0] * 29)
    res = cr.scan_pairs(data)
    assert res.groups == [list(data)] and res.pairs["found"].all()
    assert "19 more" in res.summary().as_csv() and "435 pairs found" in res.summary().as_text()
    assert res.plot().axes[0].get_title() == "s0, s1, s2 and 27 more"


def test_units_levels_and_order_do_not_matter():
    data, rng = planted(p=16), np.random.default_rng(0)
    units = pd.Series(10 ** rng.uniform(-6, 6, 16) * rng.choice([-1, 1], 16), data.columns)
    other = ((data + 1000) * units).iloc[:, rng.permutation(16)]
    a, b = cr.scan_pairs(data), cr.scan_pairs(other)
    assert list(map(set, a.groups)) == list(map(set, b.groups))
    for name in "half_life", "statistic", "pvalue":
        np.testing.assert_allclose(np.sort(a.pairs[name]), np.sort(b.pairs[name]), rtol=1e-6)
    top, same = a.pairs.iloc[0], b.pairs.iloc[0]
    ratio = top["ratio"] * units[top["first"]] / units[top["second"]]
    assert same["ratio"] == pytest.approx(ratio if same["first"] == top["first"] else 1 / ratio)


def test_stationary_series_are_set_aside():
    data, e = planted(), np.random.default_rng(1).standard_normal((500, 3))
    data[["u", "v", "w"]] = lfilter([1], [1, -0.8], e + 2 * e[:, :1], axis=0)
    res = cr.scan_pairs(data)
    assert res.stationary == ["u", "v", "w"] and "'u', 'v' and 'w'" in res.notes[-1]
    assert as_sets(res.groups) == as_sets(cr.scan_pairs(planted()).groups)
    assert (res.pairs.loc[res.pairs["second"].isin(res.stationary), "pvalue"] == 1).all()


def test_seasons_are_removed_with_a_note():
    data = planted(n=360).set_axis(pd.period_range("1990-01", periods=360, freq="M"))
    pattern = np.tile(np.random.default_rng(0).normal(0, 5, (12, 12)), (30, 1))
    plain, seasonal = cr.scan_pairs(data), cr.scan_pairs(data + pattern)
    assert as_sets(seasonal.groups) == as_sets(plain.groups) and len(plain.groups) == 2
    assert not plain.notes and "12 seasons were removed" in seasonal.notes[0]


def test_the_links_span_the_relations_and_the_trends_are_the_leaders():
    linked = find_groups(planted(n=3000).to_numpy(), 0.01)
    unit = np.eye(12)
    assert cr.distance(linked.vectors, unit[:, [0, 0, 1]] - unit[:, 9:]) < 0.02
    assert cr.distance(linked.trends, unit[:, :9]) < 0.1


def test_the_null_shifts_where_all_series_partly_revert():
    rng = np.random.default_rng(0)
    y = walks(500, 40) + lfilter([1.5], [1, -0.9], rng.standard_normal((500, 40)), axis=0)
    res = cr.scan_pairs(y)
    assert np.mean(res.pairs["pvalue"] < 0.1) < 0.12
    assert "Shift of the null" in res.summary().as_text()


@no_doubts
def test_series_may_outnumber_the_rows_or_add_up():
    data = planted(n=150, p=160, followers=[0], root=0)
    data["index"] = data.mean(axis=1)
    assert ["s0", "s159"] in cr.scan_pairs(data).groups


@no_doubts
@pytest.mark.parametrize(
    ("column", "message"),
    [
        (lambda d: 3.0, "'new' is constant"),
        (lambda d: d["s3"], "'s3' and 'new' are duplicates"),
        (lambda d: 7 - 1e5 * d["s3"], "'s3' and 'new' are duplicates"),
        (lambda d: 0.1 * np.arange(len(d)), "'new' is a straight line"),
        (lambda d: d["s3"].shift(), "'new' has a missing value"),
    ],
)
def test_a_bad_column_is_named(column, message):
    with pytest.raises(ValueError, match=message):
        cr.scan_pairs(planted().assign(new=column))


@no_doubts
def test_a_rounded_copy_is_found_and_an_exact_cycle_breaks_nothing():
    data = planted()
    data["rounded"], data["cycle"] = data["s4"].round(4), np.resize([1, -1], 500)
    res = cr.scan_pairs(data)
    assert ["s4", "rounded"] in res.groups and res.pairs.notna().all().all()


def test_other_bad_input_is_refused(monkeypatch):
    for data, options, message in [
        (planted()[["s0"]], {}, "two series"),
        (planted()[:19], {}, "20 rows"),
        (planted(), {"signif": 5}, "signif"),
    ]:
        with pytest.raises(ValueError, match=message):
            cr.scan_pairs(data, **options)
    monkeypatch.setattr(_checks, "MAX_OPERATIONS", 1e6)
    with pytest.raises(ValueError, match="Testing every pair would take"):
        cr.scan_pairs(planted())


def test_summary_plot_and_pickle():
    data = planted().rename(columns={"s0": "a_$1$ & <b>"})
    data["s11"] *= -1
    res = pickle.loads(pickle.dumps(cr.scan_pairs(data)))
    summary = res.summary()
    assert repr(res) == "<ScanPairsResults: 4 of 66 pairs, in 2 groups>"
    assert "4 of 66 pairs share a trend" in summary.as_text()
    assert r"a\_\$1\$ \&" in summary.as_latex() and "&lt;b&gt;" in summary.as_html()
    assert "s11" not in summary.as_text(labels={"s11": "Oil"})
    legends = {text.get_text() for ax in res.plot().axes for text in ax.get_legend().get_texts()}
    assert legends == {r"a_\$1\$ & <b>", "s9", "s10", "s1", "s11 (inverted)"}


def test_many_groups_or_none_stay_short():
    many = cr.scan_pairs(planted(p=50, followers=range(25), root=0))
    assert len(many.summary().as_text().splitlines()) < 90 and len(many.plot().axes) == 12
    none = cr.scan_pairs(walks(200, 5), signif=0.001)
    assert "No two of the 5 series" in none.summary().as_text() and len(none.plot().axes) == 1


def test_labels_of_two_levels_stay_as_given():
    data = planted().set_axis(pd.MultiIndex.from_product([["bid", "ask"], range(6)]), axis=1)
    assert [("bid", 1), ("ask", 5)] in cr.scan_pairs(data).groups


def test_memory_does_not_grow_with_pairs_times_rows():
    y = walks(2000, 100)
    tracemalloc.start()
    cr.scan_pairs(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15 * y.nbytes  # all the gaps would take 50


@no_doubts
def test_short_us_rates_share_a_trend_and_real_stocks_do_not():
    rates = ["FEDFUNDS", "TB3MS", "TB6MS"]
    data = real("fred_md.csv").loc["1960":"2020", [*rates, "EXJPUSx", "EXUSUKx", "UNRATE"]]
    assert cr.scan_pairs(data).groups == [rates]
    assert cr.scan_pairs(real("published/sp100.csv")).groups == []


def test_a_yearly_cycle_is_removed_from_weekly_series():
    dates, sizes = pd.date_range("2001-01-07", periods=400, freq="W"), np.linspace(5, 15, 15)
    cycle = np.outer(np.cos(2 * np.pi * np.arange(400) / 52.18), sizes)
    samples = [pd.DataFrame(walks(400, 15, seed), dates) for seed in range(10)]
    cyclical = [cr.scan_pairs(y + cycle) for y in samples]
    assert all("yearly cycle" in res.notes[0] for res in cyclical)
    assert sum(bool(res.groups) for res in cyclical) <= 3
    assert not any("yearly" in " ".join(cr.scan_pairs(y).notes) for y in samples)


def test_seasonal_unit_roots_are_named():
    y = np.random.default_rng(0).standard_normal((20, 12, 6)).cumsum(axis=0).reshape(240, 6)
    with doubt("seasonal unit roots"):
        cr.scan_pairs(pd.DataFrame(y, pd.period_range("2000-01", periods=240, freq="M")))


@no_doubts
def test_pairs_of_noisy_walks_are_seldom_found_in_silence():
    noise = np.random.default_rng(1).standard_normal((40, 300, 15))
    scans = [cr.scan_pairs(walks(300, 15, seed) + 2 * e) for seed, e in enumerate(noise)]
    warned = ["tend to reverse" in " ".join(res.notes) for res in scans if res.groups]
    assert len(warned) > 5 and warned.count(False) <= 4
