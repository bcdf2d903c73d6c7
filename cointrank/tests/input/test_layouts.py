"""Tables in the wrong shape: the code that each message ends with gives the clean data."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import cointrank as cr
from cointrank._input.read import read
from cointrank.tests.helpers import assert_same, doubt, each_fit, frame, no_doubts

CLEAN = frame(60).rename_axis("date")
YEARLY = CLEAN.set_axis(pd.Index(np.arange(1960, 2020), name="year"))
MONTHS = CLEAN.index


def stacked(clean, names=("NL", "BE", "DE")):
    units = [clean, *(frame(60, seed=i).set_axis(clean.index) + 50 * i for i in (1, 2))]
    return pd.concat(dict(zip(names, units, strict=True)), names=["country"])


def by_date(data):
    return data.sort_index(level=-1, sort_remaining=False, kind="stable")


def long(clean):
    return clean.reset_index().melt(clean.index.name, var_name="name")


def csv(data, **options):
    return pd.read_csv(io.StringIO(data.to_csv()), **options)


def follow(data):
    """Run the code in each error until the data are read; return them and the messages."""
    messages = []
    for _ in range(3):
        try:
            return read(data), messages
        except ValueError as error:
            messages.append(str(error))
            code = re.findall(r"\bdf[.\[].*?(?=\. [A-Z]|\.?$|; if)", messages[-1])[-1]
            data = eval(code, {"df": data})
    raise AssertionError(messages)


LAYOUTS = {
    "(country, date)": (stacked(CLEAN), "panel"),
    "(date, country)": (stacked(CLEAN).swaplevel(), "panel"),
    "(country, year)": (stacked(YEARLY), "panel"),
    "(number, year)": (stacked(YEARLY, (1, 2, 3)), "panel"),
    "(country, text date)": (stacked(CLEAN.set_axis(MONTHS.strftime("%Y-%m-%d"))), "panel"),
    "(country, row)": (stacked(CLEAN.reset_index(drop=True)), "panel"),
    "unbalanced": (stacked(CLEAN)[:-25], "panel"),
    "repeated dates": (stacked(CLEAN).droplevel(0), "panel"),
    "repeated years": (stacked(YEARLY).droplevel(0), "panel"),
    "unnamed years": (stacked(YEARLY).droplevel(0).rename_axis(None), "panel"),
    "years, newest first": (stacked(YEARLY[::-1]).droplevel(0), "panel"),
    "repeated 199912": (stacked(CLEAN.set_axis(MONTHS.strftime("%Y%m"))).droplevel(0), "panel"),
    "dates together": (by_date(stacked(CLEAN)).droplevel(0), "panel"),
    "years together": (by_date(stacked(YEARLY)).droplevel(0), "panel"),
    "country and date columns": (csv(stacked(CLEAN)), "panel"),
    "country and year columns": (csv(stacked(YEARLY)), "panel"),
    "numbered countries": (csv(stacked(YEARLY, (528, 56, 276))), "panel"),
    "country column": (stacked(CLEAN).reset_index(0), "panel"),
    "country index": (stacked(CLEAN).reset_index(1), "panel"),
    "country index, year column": (stacked(YEARLY).reset_index(1), "panel"),
    "country column, no dates": (stacked(CLEAN).droplevel(1).reset_index(), "panel"),
    "long": (long(CLEAN), r"df.pivot\(index='date', columns='name', values='value'\)"),
    "long, from a file": (csv(long(CLEAN), index_col=0), "pivot"),
    "long, by year": (long(YEARLY), "pivot"),
    "long, by year, sorted": (long(YEARLY).sort_values("year"), "pivot"),
    "long, indexed": (long(CLEAN).set_index("date"), "pivot"),
    "long, with notes": (long(CLEAN).assign(unit="EUR", flag=np.nan), "pivot"),
    "long series": (CLEAN.stack(), "unstack"),
    "saved row numbers": (csv(CLEAN.reset_index(drop=True)), "index_col=0"),
    "saved years": (csv(YEARLY.rename_axis(None)[::-1]), "index_col=0"),
    "saved numbers and dates": (csv(CLEAN.reset_index()), "index_col=0"),
    "reset twice": (CLEAN.reset_index().reset_index(), "'index' is the index"),
    "year column": (YEARLY[::-1].reset_index(), "make it the index"),
    "199912 column": (
        CLEAN.assign(Date=100 * MONTHS.year + MONTHS.month)[::-1].reset_index(drop=True),
        "make it the index",
    ),
    "year and month": (
        CLEAN.assign(Month=MONTHS.month, Year=MONTHS.year)[::-1].reset_index(drop=True),
        r"\['Year', 'Month'\]",
    ),
    "year beside dates": (CLEAN.assign(year=MONTHS.year), "seasons, breaks or exog"),
    "a date twice": (CLEAN.iloc[[0, 1, 1, *range(2, 60)]], "occurs more than once"),
    "flags": (CLEAN.assign(c=[*CLEAN.c[:-1], f"{CLEAN.c.iloc[-1]} p"]), "Strip the flags"),
}


@pytest.mark.parametrize(("data", "message"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_advice_leads_to_the_clean_data(data, message):
    sample, messages = follow(data)
    assert re.search(message, messages[0])
    assert len(messages) <= 1 + ("year" in messages[-1])
    np.testing.assert_allclose(sample.values, CLEAN)
    assert sample.doubts == []


@pytest.mark.parametrize(
    "layout",
    [
        "(country, date)",
        "(date, country)",
        "(country, year)",
        "(country, text date)",
        "country and date columns",
        "country and year columns",
        "country column",
    ],
)
@no_doubts
def test_the_advised_call_tests_the_panel(layout):
    data = LAYOUTS[layout][0]
    call = re.search(r"cr\.PanelJohansen\(.*?\)(?=\. Or)", follow(data)[1][0])[0]
    results = eval(call, {"cr": cr, "df": data}).fit(1).results
    assert sorted(results) == ["BE", "DE", "NL"]
    np.testing.assert_allclose(results["NL"].model.endog, CLEAN)


def test_a_series_named_value_does_not_make_a_panel_long():
    sample, _ = follow(csv(stacked(YEARLY).rename(columns={"b": "value"})))
    np.testing.assert_allclose(sample.values, CLEAN)


def test_stacked_row_numbers_are_doubted_only_where_the_series_jump():
    with doubt(r"panel.*df.iloc\[:60\]"):
        cr.Johansen(stacked(CLEAN.reset_index(drop=True)).droplevel(0))
    assert read(CLEAN.set_axis(np.arange(60) % 20)).doubts == []


def test_countries_without_dates_are_doubted_only_where_the_series_jump():
    with doubt(r"panel.*df.iloc\[:60\]"):
        cr.Johansen(stacked(CLEAN).droplevel(1))
    assert read(CLEAN.set_axis(np.repeat(["early", "late"], 30))).doubts == []


def test_units_that_move_as_one_are_still_doubted():
    twins = by_date(pd.concat({"NL": CLEAN, "BE": CLEAN + 0.01}))
    with doubt(r"panel.*df.xs\('NL', level=0\)"):
        cr.VarianceRatioRank(twins)


def test_strong_seasons_under_repeating_years_are_not_refused():
    seasonal = (CLEAN + 20 * (np.arange(60) % 4)[:, None]).set_axis(1990 + np.arange(60) // 4)
    np.testing.assert_array_equal(read(seasonal).values, seasonal)
    data = seasonal.assign(q=[*"1234"] * 15).rename_axis("year").reset_index()
    np.testing.assert_array_equal(cr.Johansen.from_formula("a + b", data).endog, data[["a", "b"]])


@pytest.mark.parametrize("name", [int, str, "YR{}".format])
def test_dates_across_the_top_are_doubted(name):
    wide = frame(12, 40, 0).set_axis([name(year) for year in range(2000, 2012)]).T
    with doubt("transpose: df.T"):
        cr.VarianceRatioRank(wide)
    assert read(wide.T.iloc[:, :3]).doubts == []


@each_fit
def test_a_list_of_series_is_their_frame(fit):
    data = frame()
    res = fit([data.a, data.b[::-1], data.c[5:]], missing="drop")
    assert_same(res, fit(data[5:]))
    assert list(res.beta.index) == ["a", "b", "c"]


def test_other_lists_of_labelled_data():
    a, b, c = (CLEAN[name] for name in "abc")
    text = b.set_axis(MONTHS.strftime("%d %b %Y"))
    for parts, names in (
        ((a.rename(None), b.rename(None), c), ["y1", "y2", "c"]),
        ([a.rename("Close"), b.rename("Close"), c], ["Close 1", "Close 2", "c"]),
        ([CLEAN[["a", "b"]], c[::-1]], ["a", "b", "c"]),
        ([a, text, c], ["a", "b", "c"]),
        ([row for _, row in CLEAN.iterrows()], ["y1", "y2", "y3"]),
    ):
        np.testing.assert_array_equal(read(parts).values, CLEAN)
        assert read(parts).names == names
    for exog in ([c[::-1]], {"c": c[::-1]}):
        np.testing.assert_array_equal(read([a, b], exog=exog).exog[:, 0], c)
    with pytest.raises(ValueError, match="unlike indexes"):
        read([a, b.reset_index(drop=True)])
    with pytest.raises(ValueError, match="1980-01-01 twice"):
        read([a, b.iloc[[0, *range(60)]]])
