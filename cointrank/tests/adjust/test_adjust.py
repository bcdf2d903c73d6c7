import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import cointrank as cr
from cointrank._adjust import prewhitening
from cointrank._adjust.events import Event
from cointrank.tests.helpers import each_model, frame, no_doubts, pair, system, walks

pytestmark = no_doubts
TIME = np.arange(240)
PATHS = {
    "outlier": 15.0 * (TIME == 150),
    "transitory": 25 * 0.6 ** np.maximum(TIME - 150, 0) * (TIME >= 150),
    "shift": 15.0 * (TIME >= 150),
    "bend": 1.5 * np.maximum(TIME - 149, 0),
}
WAVE = 4 * np.sin(2 * np.pi * TIME / 12)


def monthly(values):
    dates = pd.date_range("1990-01-01", periods=len(values), freq="MS")
    return pd.DataFrame(values, dates, [*"abcdef"][: values.shape[1]])


def faulty(seed=0):
    data = monthly(system(240, 3, 1, seed)[0])
    data["a"] += WAVE
    data["b"] += 2 * PATHS["shift"]
    data.iloc[60, 2] -= 40
    return data


@pytest.mark.parametrize("related", [False, True])
@pytest.mark.parametrize("kind", PATHS)
def test_each_kind_is_named_dated_and_removed(kind, related):
    right = []
    for seed in range(20):
        clean = monthly(
            np.c_[pair(seed, 240), walks(240, 1, seed + 50)] if related else walks(240, 3, seed)
        )
        adj = cr.adjust(clean.assign(b=clean["b"] + PATHS[kind]))
        events = adj.events[adj.events["kind"] == kind]
        slack = pd.Timedelta(days=400 if kind == "bend" else 0)
        right.append(
            len(events) == 1
            and abs(events["date"].iloc[0] - clean.index[150]) <= slack
            and events["series"].iloc[0] == ["b"]
            and np.abs(adj.data - clean)["b"].max() < 0.25 * PATHS[kind].max()
        )
    assert np.mean(right) >= 0.8


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: walks(80, 3, seed, drift=0.3),
        lambda seed: system(250, 4, 2, seed, root=0.7)[0],
        lambda seed: lfilter([1], [1, -0.7], walks(300, 2, seed), axis=0),
    ],
)
def test_clean_data_are_left_alone(make):
    frames = [monthly(make(seed)) for seed in range(60)]
    assert np.mean([cr.adjust(data).data.equals(data) for data in frames]) >= 0.85


def test_a_shock_to_a_common_trend_breaks_no_relation():
    for seed in range(10):
        y = pair(seed) * [1, 0.5] + np.outer(np.arange(300) >= 140, [20, 10])
        removed = cr.adjust(y).effects.iloc[-1]
        assert removed["y1"] > 15 and abs(removed["y1"] - 2 * removed["y2"]) < 0.6


def test_sizes_are_those_of_least_squares_written_naively():
    y, exog = np.asfortranarray(system(150, 3, 1, 0)[0]), walks(150, 1, 1) % 1
    regression = prewhitening.regression(y, exog, [])
    model = prewhitening.fitted(regression, regression.factor(), exog, 0)
    events = [
        Event(0, 0.0, (0,)),
        Event(2, 1.0, (1,)),
        Event(40, 0.0, (1,)),
        Event(41, 0.5, (0, 2)),
        Event(90, 1.0, (2,)),
        Event(70, None, (0, 1)),
    ]
    paths = [np.outer(x.path(150), np.eye(3)[i]) for x in events for i in x.series]
    columns = [(model.residuals(path) - model.residuals(0 * y)).ravel() for path in paths]
    expected = np.linalg.lstsq(np.transpose(columns), model.residuals(y).ravel(), rcond=None)[0]
    fitted = model.estimate(events, model.gradient(model.residuals(y)))[0]
    assert model.rank == 1
    np.testing.assert_allclose(np.concatenate([x.sizes for x in fitted]), expected, rtol=1e-5)


def test_the_parts_add_up_and_the_input_is_kept():
    data = faulty()
    before, adj = data.copy(), cr.adjust(data)
    pd.testing.assert_frame_equal(adj.data + adj.effects, before)
    pd.testing.assert_frame_equal(data, before)
    assert adj.seasons == 12 and adj.events["kind"].tolist() == ["outlier", "shift"]
    assert adj.events["date"].tolist() == [data.index[60], data.index[150]]
    assert adj.events["size"].iloc[0] == pytest.approx(-40 / adj.data["c"].diff().std(), rel=0.15)
    assert repr(pickle.loads(pickle.dumps(adj))) == repr(adj)


def test_units_levels_and_order_do_not_matter():
    data, units = faulty(), [1e-6, -30, 1e5]
    other = cr.adjust((data * units + [0, 500, 1e7])[["c", "a", "b"]])
    expected = cr.adjust(data).effects
    np.testing.assert_allclose(other.effects[["a", "b", "c"]] / units, expected, atol=1e-6)


def test_seasons_go_by_the_calendar_across_missing_rows():
    data = monthly(walks(240, 2) + np.outer(WAVE, [1, 0]))
    adj = cr.adjust(data.drop(data.index[[31, 100, 101]]), outliers=None, breaks=None)
    assert np.abs(adj.effects["a"] - pd.Series(WAVE, data.index)).max() < 1


@pytest.mark.parametrize(
    ("index", "period"),
    [
        (pd.RangeIndex(240), 4),
        (pd.RangeIndex(240), 12),
        (pd.period_range("1960Q2", periods=240, freq="Q"), 4),
        (pd.bdate_range("2020-01-01", periods=240), 5),
        (pd.date_range("2020-01-01", periods=240), 7),
        (pd.date_range("2020-01-01", periods=240, freq="60min"), 24),
    ],
)
def test_the_period_follows_from_the_dates(index, period):
    pattern = 3 * np.random.default_rng(0).standard_normal((period, 2))
    assert cr.adjust(pd.DataFrame(walks(240, 2) + pattern[TIME % period], index)).seasons == period


def test_each_search_can_be_turned_off():
    data = faulty()
    assert cr.adjust(data, seasons=None).seasons == 0
    assert cr.adjust(data, outliers=None).events["kind"].tolist() == ["shift"]
    assert cr.adjust(data, breaks=None).events["kind"].tolist() == ["outlier"]
    nothing = cr.adjust(data, seasons=None, outliers=None, breaks=None)
    assert nothing.data.equals(data) and "Nothing was removed" in str(nothing.summary())
    assert list(nothing.events) == ["date", "kind", "series", "size", "pvalue", "effects", "decay"]


@pytest.mark.parametrize("kind", ["shift", "bend"])
def test_dates_that_the_user_gives(kind):
    clean = monthly(pair(0, 240))
    data = clean.assign(b=clean["b"] + PATHS[kind] / 4)
    for breaks in (["2002-07"], "2002Q3", {pd.Timestamp("2002-07-01"): kind}):
        adj = cr.adjust(data, seasons=3, outliers=["1995-01"], breaks=breaks)
        assert adj.seasons == 3 and adj.events["kind"].tolist() == ["outlier", kind]
        assert adj.events["date"].iloc[1] == data.index[150]
        assert np.abs((adj.data - clean) @ [1, -1]).iloc[150:].mean() < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outliers": ["1980-01"]}, "'1980-01' in outliers is not in the sample"),
        ({"breaks": ["1990-01"]}, "The break at 1990-01-01 leaves a regime of 0 rows"),
        ({"breaks": {"2009-11": "bend"}}, "2009-11-01 leaves a regime of 2 rows"),
        ({"breaks": {"2000-01": "jump"}}, "must be one of 'shift', 'bend'"),
        ({"outliers": "all"}, "'auto', None or a list of dates"),
        ({"seasons": "monthly"}, "unless it is a period or None"),
        ({"seasons": 200}, "seasons=200"),
    ],
)
def test_bad_options_are_refused_by_name(options, message):
    with pytest.raises(ValueError, match=message):
        cr.adjust(faulty(), **options)


@pytest.mark.parametrize("row", [0, 1, 238, 239])
@pytest.mark.parametrize("size", [30, 1e6])
def test_outliers_at_the_ends_and_huge_ones(row, size):
    clean = walks(240, 2)
    y = clean + size * np.outer(row == TIME, [0, 1])
    assert np.abs(cr.adjust(y).data - clean).max().max() < 5


def test_a_series_of_nothing_but_jumps_keeps_them():
    y = np.c_[walks(240, 1), np.digitize(TIME, [50, 120, 200])]
    assert cr.adjust(y).data["y2"].std() > 0.3


@each_model
def test_every_model_takes_it_and_says_so(model):
    adj = cr.adjust(faulty())
    res = model(adj).fit()
    np.testing.assert_allclose(res.eigenvalues, model(adj.data).fit().eigenvalues)
    assert "a level shift at 2002-07 ('b')" in " ".join(str(res.summary()).split())


def test_a_removed_bend_qualifies_other_models_pvalues():
    adj = cr.adjust(frame(), breaks={"1990-01": "bend"})
    assert "p-values ignore that bends were removed" in " ".join(cr.Johansen(adj).fit().notes)


def test_the_table_and_the_plot():
    adj = cr.adjust(faulty().rename(columns={"b": "$b_&"}))
    assert r"\$b\_\&" in adj.summary().as_latex() and "2002-07" in adj.summary().as_text()
    fig = adj.plot()
    fig.canvas.draw()
    assert [len(ax.lines) for ax in fig.axes] == [2, 4, 4]
    assert len(adj.plot(columns=["a"]).axes) == 1
    assert len(cr.adjust(walks(300, 30)).plot().axes) == 12


def test_sizes_are_given_in_the_units_of_the_series():
    data = monthly(walks(240, 6)) * [1, 100, 1, 1, 1, 1]
    data["b"] += 100 * PATHS["transitory"]
    data.iloc[60] += [20, 2000, 20, 20, 20, 50]
    adj = cr.adjust(data)
    np.testing.assert_allclose(adj.events["effects"][0], adj.effects.iloc[60])
    (size,) = adj.events["effects"][1]
    assert size == pytest.approx(2500, rel=0.1)
    assert adj.events["decay"].tolist() == pytest.approx([0, adj.effects["b"].iloc[151] / size])
    for summary in (adj.summary(), cr.select_rank(data).summary()):
        text = " ".join(str(summary).split())
        assert f"transitory b {size:.3f}" in text and "units of each series" in text
        assert f"outlier f {adj.effects['f'].iloc[60]:.3f}" in text and "largest of 6" in text
