import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import detrend, lfilter
from statsmodels.tsa.stattools import adfuller, kpss

import cointrank as cr
from cointrank._ecm import orders
from cointrank._input.read import read
from cointrank._input.sample import Prepared
from cointrank._numerics.filters import fractional_sum
from cointrank.tests.helpers import assert_rate, danish, doubt, frame, no_doubts, real, walks


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("data", [danish(), frame()], ids=["danish", "simulated"])
def test_the_tests_are_those_of_statsmodels_and_of_the_variance_ratio(data, trend):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        table = cr.unit_roots(data, trend=trend)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, x in data.items():
            for ours, own, case in (
                (table.frame.loc[name], x, trend),
                (table.differences.loc[name], x.diff().dropna(), "c"),
            ):
                expected = [
                    *adfuller(own, regression=case)[:3],
                    *kpss(own, case.replace("n", "c"))[:2],
                ]
                names = ["adf", "adf_pvalue", "adf_lags", "kpss", "kpss_pvalue"]
                np.testing.assert_allclose(ours[names], expected, rtol=1e-6)
        alone = cr.VarianceRatioRank(data, trend=trend).fit().univariate
    ratios = table.frame[["variance_ratio", "variance_ratio_pvalue"]]
    np.testing.assert_allclose(ratios, alone[["statistic", "pvalue"]], rtol=1e-7)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_phillips_perron_is_that_of_arch(trend):
    unitroot = pytest.importorskip("arch.unitroot")
    for name, row in cr.unit_roots(danish(), trend=trend).frame.iterrows():
        theirs = unitroot.PhillipsPerron(danish()[name], trend=trend)
        assert row["pp"] == pytest.approx(theirs.stat, rel=1e-6)
        # arch simulated its own response surfaces; ours are MacKinnon's, from statsmodels.
        assert row["pp_pvalue"] == pytest.approx(theirs.pvalue, abs=0.01)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_memory_is_that_of_pyelw(order):
    pyelw = pytest.importorskip("pyelw")
    x = np.random.default_rng(order).standard_normal((1000, 4))
    for _ in range(order):
        x = x.cumsum(axis=0)
    ours = cr.unit_roots(x, bandwidth=90).frame
    z = np.diff(x, axis=0) if order else detrend(x, axis=0)
    theirs = [pyelw.LW(bounds=(-1.5, 1.5)).fit(own, m=90).d_hat_ + bool(order) for own in z.T]
    np.testing.assert_allclose(ours["d"], theirs, atol=1e-4)
    assert (abs(ours["d"] - order) < 3 * ours["se"]).all() and (ours["order"] == order).all()


def test_kpss_says_when_its_pvalue_is_a_bound():
    table = cr.unit_roots(walks(500, 1, drift=1))
    assert (
        table.frame["kpss_pvalue"].item() == 0.01 and table.differences["kpss_pvalue"].item() == 0.1
    )
    for text in (table.as_text(), table.as_csv()):
        assert "<0.01" in text and ">0.10" in text
    assert f"{table.frame['kpss'].item():.3f}***" in table.as_text()


def test_each_series_is_tested_alone():
    data = frame(60, 3, 1)
    wide = pd.concat([data.add_suffix(str(k)) * 10.0 ** (k - 12) for k in range(25)], axis=1)
    wide.iloc[:5, 0] = np.nan
    table = cr.unit_roots(wide, missing="drop")
    assert table.frame["nobs"].tolist() == [55, *[60] * 74] and "where it has values" in str(table)
    np.testing.assert_allclose(table.frame.loc["a0"], cr.unit_roots(data["a"][5:]).frame.iloc[0])
    np.testing.assert_allclose(table.frame[-3:], cr.unit_roots(data + 1e4).frame, rtol=1e-6)
    with pytest.raises(ValueError, match="'a0' has a missing value"):
        cr.unit_roots(wide)


def test_a_peg_leaves_the_other_series_tested():
    data = frame().assign(a=np.r_[0.0, 2, 1, np.full(397, 3)])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = cr.unit_roots(data)
    assert any("'a' has too little random variation" in str(own.message) for own in caught)
    assert table.frame["order"].isna().tolist() == [True, False, False]
    assert table.frame["adf"].dropna().equals(cr.unit_roots(data[["b", "c"]]).frame["adf"])
    assert "nan" not in table.as_text().lower() and "<NA>" not in table.as_html()


def test_every_kind_of_input_gives_the_same():
    data = frame()
    expected = cr.unit_roots(data)
    for given in (data.reset_index(names="date")[::-1], Prepared(read(data))):
        pd.testing.assert_frame_equal(cr.unit_roots(given).frame, expected.frame)
    np.testing.assert_allclose(cr.unit_roots(data.to_numpy()).frame, expected.frame)
    assert str(pickle.loads(pickle.dumps(expected)).summary()) == str(expected)


def test_a_trend_is_allowed_for_only_when_asked():
    y = np.arange(300) * 0.1 + np.random.default_rng(0).standard_normal(300)
    assert [cr.unit_roots(y, trend=trend).frame["order"].item() for trend in ("c", "ct")] == [1, 0]


def test_a_change_of_drift_is_no_second_unit_root():
    steps = np.random.default_rng(0).standard_normal((300, 60))
    bent = (steps + 0.7 * (np.arange(300) >= 150)[:, None]).cumsum(axis=0)
    assert_rate(cr.unit_roots(bent).frame["order"] == 2, 0.01)


@no_doubts
def test_real_series():
    assert "Every series looks I(1)" in str(cr.unit_roots(danish()))
    fred = real("fred_md.csv")
    data = np.log(fred[["INDPRO", "CPIAUCSL"]]).assign(spread=fred["T10YFFM"])
    orders = cr.unit_roots(data, missing="drop").frame["order"]
    assert orders["spread"] == 0 and orders["INDPRO"] == 1 and orders["CPIAUCSL"] >= 1


@no_doubts
@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (walks(12, 1), {}, "At least 15 rows"),
        (frame(), {"trend": "ctt"}, "trend must be"),
        (frame(), {"bandwidth": 200}, "bandwidth must be"),
        (pd.Series(np.arange(400.0) ** 2, name="b"), {}, "'b' has too little random variation"),
        (pd.Series(np.tile([1.0, 3, 2, 7], 100), name="b"), {}, "'b' has too little random"),
        (frame().assign(b=1.0), {}, "'b' is constant"),
        (frame()[[*"aba"]], {}, "occurs more than once"),
        (frame()[[]], {}, "empty"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(ValueError, match=message):
        cr.unit_roots(data, **options)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("n", [15, 16, 25])
def test_a_short_sample_is_tested_and_doubted(n, trend):
    with doubt("sample is small"):
        assert np.isfinite(cr.unit_roots(walks(n, 3), trend=trend).frame).all(axis=None)


def persistent_changes(rng):
    return lfilter([1], [1, -0.85], rng.standard_normal((120, 3)), axis=0).cumsum(axis=0)


def long_memory(rng):
    x = np.hstack([fractional_sum(rng.standard_normal((300, 1)), d) for d in (1, 1, 0.4)])
    return x @ rng.uniform(-3, 3, (3, 3))


@no_doubts
@pytest.mark.parametrize("design", [persistent_changes, long_memory])
def test_it_never_contradicts_the_joint_diagnosis_unremarked(design):
    rng, remarked = np.random.default_rng(0), 0
    for _ in range(25):
        y = design(rng)
        table, joint = cr.unit_roots(y), orders.of_sample(read(y))
        notes, has_i2 = " ".join(table.notes), (table.frame["order"] == 2).any()
        assert ("joint diagnosis is I(2)" in notes) == (joint.i2 and not has_i2)
        assert ("joint diagnosis is not I(2)" in notes) == (has_i2 and not joint.i2)
        assert ("joint diagnosis is fractional" in notes) == bool(joint.trends or joint.relations)
        remarked += "joint diagnosis" in notes
    assert remarked >= 5


def test_ordinary_series_seldom_get_that_remark():
    tables = [cr.unit_roots(walks(200, 2, seed)) for seed in range(40)]
    assert sum("joint diagnosis" in " ".join(table.notes) for table in tables) <= 4


def test_a_long_series_takes_few_copies():
    y = walks(200_000, 1)
    cr.unit_roots(y[:100])  # imports and tables
    tracemalloc.start()
    cr.unit_roots(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * y.nbytes
