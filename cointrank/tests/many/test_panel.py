import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import ndtri

import cointrank as cr
from cointrank._base.estimates import findings
from cointrank._many import pooling, units
from cointrank.tests.helpers import data_path, doubt, no_doubts, reference

CASES = pytest.mark.parametrize("case", ["ci", "coli"])


def panel(count=4, n=120, p=2, rank=1, correlation=0.3, root=0.6, seed=0):
    """Units whose first `rank` series follow their last, with slopes of 1, 1.1, ..."""
    rng = np.random.default_rng(seed)
    e = np.sqrt(1 - correlation) * rng.standard_normal((count, n, p))
    e += np.sqrt(correlation) * rng.standard_normal((n, p))
    y, slopes = e.cumsum(axis=1), 1 + 0.1 * np.arange(count)[:, None, None]
    y[..., :rank] = slopes * y[..., -1:] + lfilter([1], [1, -root], e[..., :rank], axis=1)
    levels = [f"U{i}" for i in range(count)], pd.date_range("1990-01-01", periods=n, freq="MS")
    index = pd.MultiIndex.from_product(levels, names=["country", "date"])
    return pd.DataFrame(y.reshape(-1, p), index, [*"abcde"][:p])


def fit(data, *args, **options):
    return cr.PanelJohansen(data, **options).fit(*args, draws=99)


def pvars(case, test, column="stat"):
    rows = reference("panel.csv").query(f"model == 'johansen_{case}' and test == '{test}'")
    return rows.pivot(index="unit", columns="r", values=column)


@CASES
def test_the_units_traces_are_those_of_pvars(case):
    data = pd.read_csv(data_path("erpt_panel.csv")).set_index(["country", "date"])
    lags = pvars(case, "trace", "lagged_differences")[0].astype(int)
    res = fit(data, lags.to_dict(), deterministic=case)
    for unit, expected in pvars(case, "trace").iterrows():
        np.testing.assert_allclose(res.results[unit].trace_stat, expected, rtol=1e-7)


@CASES
def test_fisher_and_hartung_are_those_of_pvars_on_its_pvalues(case):
    pvalues = pvars(case, "trace", "p").to_numpy()
    ours = {"Choi_P": pooling.fisher(pvalues), "Hartung_K1": pooling.hartung(ndtri(pvalues))}
    for name, (statistic, pvalue) in ours.items():
        np.testing.assert_allclose(statistic, pvars(case, name).iloc[0], rtol=1e-6)
        np.testing.assert_allclose(pvalue, pvars(case, name, "p").iloc[0], rtol=1e-6)


@CASES
def test_in_a_long_sample_lr_bar_has_the_limiting_moments(case):
    walks = np.random.default_rng(0).standard_normal((20_000, 3)).cumsum(axis=0)
    fitted = findings(cr.Johansen(walks, deterministic=case).fit(0)).fitted
    mean, variance = pooling._null_moments(fitted)
    np.testing.assert_allclose(mean, pvars(case, "gamma_mean").iloc[0], rtol=0.01)
    np.testing.assert_allclose(variance, pvars(case, "gamma_variance").iloc[0], rtol=0.04)


def test_the_pooled_statistics_match_their_formulas():
    res = fit(panel(rank=0), 0)
    pvalues = np.array([unit.rank_test["pvalue"] for unit in res.results.values()])
    np.testing.assert_allclose(res.rank_test["statistic"], -ndtri(pvalues).sum(axis=0) / 2)
    np.testing.assert_allclose(res.tests["fisher", "statistic"], -2 * np.log(pvalues).sum(axis=0))
    null = cr.nulls.johansen(2, "coli", nobs=119).ppf((np.arange(4000) + 0.5) / 4000)
    mean_trace = np.mean([unit.trace_stat[0] for unit in res.results.values()])
    expected = 2 * (mean_trace - null.mean()) / null.std()
    assert res.tests["lr_bar", "statistic"][0] == pytest.approx(expected, abs=0.02)
    assert list(res.tests.columns.unique(0)) == ["lr_bar", "fisher", "hartung"]


def test_it_finds_the_rank_and_each_units_vectors():
    data = panel(n=400, p=3, rank=2)
    res = fit(data, {"U1": 3})
    assert res.rank == 2 and [*res.results] == ["U0", "U1", "U2", "U3"]
    np.testing.assert_allclose(res.beta["a", "c"], [-1, -1.1, -1.2, -1.3], atol=0.05)
    alone = cr.Johansen(data.loc["U1"]).fit(3, rank=2)
    np.testing.assert_allclose(res.beta.loc["U1"].unstack(0), alone.normalize(), atol=1e-10)
    assert res.results["U1"].k_ar_diff == 3 and res.results["U0"].k_ar_diff == 0
    assert "normalised on a and b" in res.summary().as_text()


@pytest.mark.parametrize(("correlation", "spread"), [(0, 1), (0.9999, 3)])
def test_the_null_widens_with_the_units_correlation(correlation, spread):
    """The critical value is the normal one if they are independent, and √N times it if alike."""
    res = cr.PanelJohansen(panel(9, 300, rank=0, correlation=correlation)).fit(0, draws=999)
    assert res.rank_test["critical_value"][0] == pytest.approx(1.645 * spread, rel=0.17)


def test_units_are_matched_by_date_and_not_by_row():
    data = panel(2, 400, rank=0, correlation=0.9999)
    first, second = data.loc["U0"], data.loc["U1"][7:]
    month_ends = second.set_axis(second.index + pd.offsets.MonthEnd(0))
    later = second.set_axis(second.index + pd.DateOffset(years=40))
    alike, ends, apart = (
        cr.PanelJohansen({"x": first, "y": y}).fit(0, draws=999).rank_test["critical_value"][0]
        for y in (second, month_ends, later)
    )
    assert ends == alike == pytest.approx(1.645 * 2**0.5, rel=0.17) and apart < 0.85 * alike


def test_layout_order_and_units_do_not_matter():
    data = panel().iloc[15:]
    expected = fit(data)
    numbered = data.rename(lambda name: int(name[1]), level=0).rename_axis([None, None])
    for other in (
        data.swaplevel().sort_index(),
        data.iloc[::-1, ::-1] * [1e6, -1e-3] + 5,
        numbered,
        numbered.swaplevel(),
        {unit: data.loc[unit] for unit in ["U3", "U0", "U2", "U1"]},
    ):
        res = fit(other)
        np.testing.assert_allclose(res.rank_test, expected.rank_test, rtol=1e-6)
        np.testing.assert_allclose(res.tests, expected.tests, rtol=1e-6)
    assert "1991-04-01 to 1999-12-01" in expected.summary().as_text()


def test_years_may_come_first_and_a_date_may_take_two_levels():
    values = np.zeros((8, 1))
    by_year = pd.MultiIndex.from_product([range(1990, 1994), ["FR", "DE"]])
    assert [*units.split(pd.DataFrame(values, by_year))] == ["FR", "DE"]
    by_quarter = pd.MultiIndex.from_product([["FR", "DE"], [1990], [1, 2, 3, 4]])
    assert units.split(pd.DataFrame(values, by_quarter))["DE"].index.nlevels == 2


def test_missing_rows_are_dropped_in_their_unit_alone():
    data = panel()
    data.iloc[:10, 0] = np.nan
    before = data.copy()
    with pytest.raises(ValueError, match="Unit 'U0': Column 'a' has a missing value"):
        fit(data)
    res = fit(data, missing="drop")
    assert [unit.nobs for unit in res.results.values()] == [110, 120, 120, 120]
    assert "In 'U0': Rows dropped for missing values: 10." in res.notes
    pd.testing.assert_frame_equal(data, before)


def test_a_bad_unit_is_named():
    data = panel()
    is_u2 = data.index.get_level_values(0) == "U2"
    for bad, lags, message in [
        (data[:-114], None, "Unit 'U3': At least 10 rows"),
        (data[:-100], 8, "Unit 'U3': "),
        (data.assign(b=data["b"].mask(is_u2)), None, "Unit 'U2' has no values of 'b'"),
        ({"x": data.loc["U0"], "y": data.loc["U1"][["a"]]}, None, "Unit 'y' has no values of 'b'"),
        (data.assign(b=data["b"].mask(is_u2, 1)), None, "Unit 'U2': Column 'b' is constant"),
        (data, {"Spain": 1}, "k_ar_diff names 'Spain'"),
        (data, {"U1": -1}, "Unit 'U1': k_ar_diff"),
        (data.loc[["U0"]], None, "at least two units"),
        (data.reset_index(), None, "set_index"),
        (data.rename({"U1": np.nan}, level=0), None, "Row 120 has no unit"),
    ]:
        with pytest.raises(ValueError, match=message):
            fit(bad, lags, missing="drop")
    with pytest.raises(TypeError, match="must be a DataFrame"):
        fit(data.to_numpy())
    with pytest.raises(ValueError, match="Use at least 1,001 draws"):
        cr.PanelJohansen(data).fit(signif=0.001)


def test_a_short_unit_is_doubted_by_name():
    with doubt("In 'U3'") as caught:
        fit(panel()[:-105])
    assert "The sample is small: 15 rows" in str(caught[0].message)


def test_a_rank_that_rests_on_one_unit_is_noted():
    data = panel(rank=0, n=300)
    data.loc["U2", "a"] = (data.loc["U2", "b"] + np.random.default_rng(1).normal(size=300)).values
    res = fit(data)
    assert res.rank == 1 and any("Without 'U2', rank 0 is not rejected" in x for x in res.notes)


@no_doubts
def test_an_explosive_unit_has_no_say():
    data = panel(rank=0)
    growth = lfilter([1], [1, -1.12], np.random.default_rng(0).standard_normal(120))
    data.loc["U1", "a"] = growth.cumsum()
    res = fit(data, 1)
    assert any("'U1' is explosive" in note for note in res.notes)
    assert res.rank_test["pvalue"][0] == fit(data.drop("U1"), 1).rank_test["pvalue"][0]


def test_one_series_gives_a_panel_unit_root_test():
    changes = panel(rank=0)["a"].groupby("country").diff().dropna()
    with doubt("stationary"):
        assert fit(changes).rank == 1


def test_summary_plot_and_pickle():
    data = panel().rename({"U0": "Côte d'Ivoire & <co>"}, level=0)
    model = cr.PanelJohansen(data, seasons=12)
    res = pickle.loads(pickle.dumps(model.fit(draws=99)))
    assert repr(model) == "<PanelJohansen: 2 series, 4 units>"
    assert repr(res) == "<PanelJohansenResults: rank 1 of 2 series, 4 units>"
    summary = res.summary()
    assert "The rank is 1 of 2" in summary.as_text() and "&lt;co&gt;" in summary.as_html()
    assert r"Ivoire \&" in summary.as_latex() and "12 seasons" in summary.as_latex()
    means = res.plot().axes[0].lines[1].get_ydata()
    np.testing.assert_allclose(means, res.rank_test["statistic"] / 2)


@no_doubts
def test_many_units_and_their_remarks_stay_short():
    data = panel(70, 40, rank=0)
    for unit in range(8):
        data.iloc[40 * unit : 40 * unit + unit + 1] = np.nan
    text = cr.PanelJohansen(data, missing="drop").fit(0, draws=39).summary().as_text()
    assert "too many to print" in text and "more notes on" in text and len(text.splitlines()) < 60
