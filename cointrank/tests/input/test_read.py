"""What users hand over: every kind gives the float64 frame's result, or names its cure."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

import cointrank as cr
from cointrank.tests.helpers import (
    assert_same,
    doubt,
    each_fit,
    each_model,
    frame,
    no_doubts,
    pair,
    walks,
)

WHOLE = (100 * frame()).round()  # exact in every dtype
FORMS = {
    "array": lambda df: df.to_numpy(),
    "C array": lambda df: np.ascontiguousarray(df),
    "list": lambda df: df.to_numpy().tolist(),
    "dict": lambda df: df.to_dict("list"),
    "records": lambda df: df.to_records(index=False),
    "masked": lambda df: np.ma.masked_invalid(df.to_numpy()),
    "int": lambda df: df.astype(int),
    "float32": lambda df: df.astype("float32"),
    "nullable": lambda df: df.astype({"a": "Int64", "b": "Float64"}),
    "arrow": lambda df: pytest.importorskip("pyarrow") and df.astype("float64[pyarrow]"),
    "arrow table": lambda df: pytest.importorskip("pyarrow").Table.from_pandas(df),
    "text": lambda df: df.astype(str),
    "text array": lambda df: df.to_numpy().astype(str),
    "typeset text": lambda df: df.astype(str).replace(
        {"-": "\N{MINUS SIGN}", r"\.": "\N{FULLWIDTH FULL STOP}"}, regex=True
    ),
    "object": lambda df: df.astype(object),
    "integer names": lambda df: df.set_axis([3, 1, 2], axis=1),
    "MultiIndex": lambda df: df.set_axis(pd.MultiIndex.from_product([["x"], [*"abc"]]), axis=1),
    "no freq": lambda df: df.set_axis(pd.DatetimeIndex(list(df.index))),
    "time zone": lambda df: df.tz_localize("America/New_York"),
    "periods": lambda df: df.to_period("M"),
    "holidays": lambda df: df.set_axis(
        pd.bdate_range("2001", periods=420).delete(range(0, 420, 21))
    ),
    "labels": lambda df: df.set_axis([f"row {9 - i}" for i in range(len(df))]),
    "falling integers": lambda df: df.set_axis(range(len(df), 0, -1)),
}


@each_fit
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_result_without_a_warning(fit, form):
    data = form(WHOLE)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        res = fit(data)
        assert "Rank" in str(res.summary())
    assert_same(res, fit(WHOLE))


@each_fit
@pytest.mark.parametrize(
    "order", [slice(None, None, -1), np.random.default_rng(0).permutation(400)]
)
def test_dates_are_put_in_order_with_a_note(fit, order):
    res = fit(WHOLE.iloc[order])
    assert_same(res, fit(WHOLE))
    assert res.components.index.equals(WHOLE.index)
    assert "sorted into time order" in str(res.summary())


@pytest.mark.parametrize(
    "layout",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%d-%b-%Y",
        "%B %d, %Y",
        "%m/%d/%y",
        "%d/%m/%Y %H:%M",
        "%Y-%m-%dT%H:%M:%S+01:00",
    ],
)
@pytest.mark.parametrize("as_column", [False, True])
def test_daily_dates_held_as_text(layout, as_column):
    days = pd.date_range("1999-06-01", periods=len(WHOLE))
    data = WHOLE.set_axis(days.strftime(layout))[::-1]
    res = cr.Johansen(data.reset_index() if as_column else data).fit()
    assert_same(res, cr.Johansen(WHOLE).fit())
    assert res.components.index[-1] - res.components.index[0] == days[-1] - days[0]


@pytest.mark.parametrize(
    ("freq", "layout"),
    [
        ("Q", "%YQ%q"),
        ("Q", "%Y-Q%q"),
        ("Q", "Q%q %Y"),
        ("M", "%YM%m"),
        ("M", "%Y-%m"),
        ("M", "%Y:%m"),
        ("M", "%b %Y"),
        ("M", "%Y %b"),
        ("M", "%m/%Y"),
        ("D", "%Y%m%d"),
    ],
)
def test_periods_held_as_text(freq, layout):
    data = WHOLE.set_axis(pd.period_range("1900", periods=len(WHOLE), freq=freq).strftime(layout))
    assert_same(cr.Johansen(data[::-1]).fit(), cr.Johansen(WHOLE).fit())


@pytest.mark.parametrize("convert", [lambda i: i, lambda i: i.date, lambda i: i.to_period("M")])
def test_a_column_of_date_objects_becomes_the_index(convert):
    data = WHOLE.reset_index(drop=True).assign(when=convert(WHOLE.index))[::-1]
    assert_same(cr.Johansen(data).fit(), cr.Johansen(WHOLE).fit())


def test_a_flip_without_dates_is_the_users_own():
    data = WHOLE.reset_index(drop=True)
    assert_same(cr.Johansen(data[::-1]).fit(), cr.Johansen(data.to_numpy()[::-1]).fit())


def changed(row, column, value, dtype=float):
    data = WHOLE.astype(dtype)
    data.iloc[row, column] = value
    return data


def with_label(row, text):
    labels = list(WHOLE.index.strftime("%Y-%m-%d"))
    labels[row] = text
    return WHOLE.set_axis(labels)


DAYS = pd.date_range("1999-06-01", periods=len(WHOLE))
REFUSED = {
    "day and month cannot be told apart": WHOLE.set_axis(WHOLE.index.strftime("%m/%d/%Y")),
    "century is unclear": WHOLE.set_axis(DAYS.strftime("%m/%d/%y")).sample(frac=1, random_state=0),
    "'no. 4 of 2013', that are out of order": WHOLE.set_axis(
        [f"no. {day.month} of {day.year}" for day in WHOLE.index]
    )[::-1],
    "lack a full year": WHOLE.set_axis(WHOLE.index.strftime("%b-%y")),
    "'Total' in the index is not a date": with_label(-1, "Total"),
    "Row 5 has values but no date": with_label(5, ""),
    "Keep one set of dates": WHOLE.assign(when=WHOLE.index),
    "date 1980-03-01 occurs more than once": WHOLE.iloc[[0, 1, 2, *range(2, 399)]],
    "name 'a' occurs more than once": WHOLE.set_axis([*"aba"], axis=1),
    "'b' is infinite at 1980-04-01": changed(3, 1, -np.inf),
    r"'b' has a missing value \(NaN\) at 1980-04-01.*missing='drop'": changed(3, 1, np.nan),
    r"'b' holds the text '\.' at 1980-04-01.*na_values=\['\.'\]": changed(3, 1, ".", object),
    r"na_values=\['ND'\]": changed(3, 1, "ND", object),
    "read_csv decimal=','\\.": changed(3, 1, "1,5", object),
    "thousands=','": changed(3, 1, "1,500.25", object),
    "thousands='\\.'": changed(3, 1, "1.500,25", object),
    "Strip the symbols": changed(3, 1, "4.5%", object),
    "sep=';'": pd.read_csv(io.StringIO(WHOLE.to_csv(sep=";", index=False))),
    "sep=';', and decimal": pd.read_csv(io.StringIO((WHOLE + 0.5).to_csv(sep=";", decimal=","))),
    r"sep='\\t'": pd.read_csv(io.StringIO(WHOLE.to_csv(sep="\t")), index_col=0),
    "heading, give read_csv skiprows=1": changed(0, 1, "Billions", object),
    "separators of thousands": changed(3, 1, "1 500.25", object),
    "'Date' looks like dates": WHOLE.assign(Date=WHOLE.index.strftime("%Y%m%d").astype(int)),
    "'country' holds the text.*drop it": WHOLE.assign(country="NL"),
    "'d' has no values": WHOLE.assign(d=np.nan),
    "'d' is constant": WHOLE.assign(d=0.1),
    "'d' is a straight line": WHOLE.assign(d=1950 + np.arange(400) / 12),
    "'a', 'c' and 'd' are exactly collinear": WHOLE.assign(d=WHOLE.a / 3 + WHOLE.c),
    "'b' and 'd' are exactly collinear": WHOLE.assign(d=WHOLE.b + 0.7),
    "'c' is of size .* Rescale": WHOLE * [1, 1, 1e200],
    "At least 10 rows .* there are 6": WHOLE[:6],
    "transpose": WHOLE.T.to_numpy(),
    "is empty": WHOLE[:0],
    "differ in length": [[1, 2], [3]],
    "3 dimensions": np.ones((20, 2, 2)),
    "limit is 500 series": np.broadcast_to(1.0, (5000, 501)),
    "limit is 10,000,000 rows": np.broadcast_to(1.0, (10**10, 2)),
}


@each_fit
@pytest.mark.parametrize(("message", "data"), REFUSED.items(), ids=range(len(REFUSED)))
def test_refusals_name_the_cause(fit, message, data):
    with pytest.raises(ValueError, match=message):
        fit(data)


@pytest.mark.parametrize("data", ["prices.csv", None, 3.0, WHOLE + 1j, WHOLE.assign(d=True)])
def test_wrong_types(data):
    with pytest.raises(TypeError, match="must be"):
        cr.select_rank(data)


@each_model
def test_options_are_checked(model):
    for call in (
        lambda: model(WHOLE, colour=1),
        lambda: model(WHOLE).fit(colour=1),
        lambda: model(WHOLE, "c"),
    ):
        with pytest.raises(TypeError):
            call()
    with pytest.raises(ValueError, match="missing must be one of 'raise', 'drop'"):
        model(WHOLE, missing="none")
    with pytest.raises(ValueError, match="rank must be from 0 to 3"):
        model(WHOLE).fit(rank=4)
    with pytest.raises(TypeError, match="rank must be an integer"):
        model(WHOLE).fit(rank=1.0)


@each_fit
def test_ragged_edges_are_trimmed_and_counted(fit):
    data = WHOLE.copy()
    data.iloc[-8:] = data.iloc[:40, 1] = np.nan
    with pytest.raises(ValueError, match="'b' has a missing value .* at 1980-01-01"):
        fit(data)
    res = fit(data, missing="drop")
    assert_same(res, fit(WHOLE[40:-8]))
    assert res.nobs == 352
    assert "352 (48 dropped)" in str(res.summary())


@each_fit
@pytest.mark.parametrize("index", [WHOLE.index, WHOLE.index.to_period("M"), DAYS, range(400)])
def test_a_long_gap_warns_and_is_noted(fit, index):
    data = changed(slice(100, 130), 0, np.nan).set_axis(index)
    with doubt("gap between") as caught:
        res = fit(data, missing="drop")
    assert len(caught) == 1
    assert caught[0].filename.endswith(("helpers.py", "test_read.py"))
    assert "gap between" in str(res.summary())


def test_a_gap_in_the_dates_alone_warns_but_a_holiday_does_not():
    with doubt("gap between 1988-04-01 and 1990-11-01"):
        cr.Johansen(WHOLE.drop(WHOLE.index[100:130]))
    holidays = changed([30, 31, 200], 0, np.nan).set_axis(pd.bdate_range("2001", periods=400))
    assert cr.Johansen(holidays, missing="drop").nobs == 397


@each_fit
def test_nearly_collinear_series_work(fit):
    y = pair()
    y[:, 1] = y[:, 0] + 1e-9 * (y[:, 1] - y[:, 0])
    assert fit(y).rank == fit(pair()).rank


@no_doubts
@pytest.mark.parametrize(
    "model", [cr.EigenCointegration, cr.VarianceRatioRank, cr.Johansen, cr.BreitungHassler]
)
def test_one_series_is_a_unit_root_test(model):
    noise = pd.Series(np.random.default_rng(0).standard_normal(300))
    assert (model(noise).fit().rank, model(noise.cumsum()).fit().rank) == (1, 0)
    assert "looks stationary" in str(model(noise.to_numpy()).fit().summary())


@pytest.mark.parametrize("model", [cr.PenalizedECM, cr.FractionalSubspace])
def test_one_series_is_refused_elsewhere(model):
    with pytest.raises(ValueError, match="at least two series"):
        model(walks(100, 1))


@no_doubts
@pytest.mark.parametrize("model", [cr.EigenCointegration, cr.FractionalSubspace, cr.PenalizedECM])
def test_methods_that_depend_on_units_say_so(model):
    with doubt("whiten=True"):
        model(pair() * [1, 1e12]).fit(whiten=False)


@each_fit
def test_the_callers_data_and_random_state_are_left_alone(fit):
    data = changed(0, 0, np.nan)[::-1]
    before, state = data.copy(deep=True), np.random.get_state()  # noqa: NPY002
    res = fit(data, missing="drop")
    pd.testing.assert_frame_equal(data, before)
    np.testing.assert_equal(np.random.get_state(), state)  # noqa: NPY002
    data.iloc[:] = 0.0
    pd.testing.assert_frame_equal(res.resid, fit(before, missing="drop").resid)
