import csv
import io
import pickle
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from statsmodels.iolib.table import SimpleTable
from statsmodels.regression.linear_model import OLS

import cointrank as cr
from cointrank._display.relabel import Linear
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank.tests.helpers import UNIT_FREE, each_fit, frame, no_doubts

NAMES = ["=SUM(A1)", "R&D 5% #1", "$x_{t}^2$ ~\\end", '<b>"a", b</b>', "[β] é--*|"]
AWKWARD = frame(500, 5, 2).set_axis(NAMES, axis=1)
WIDE = frame(1500, 50, 20).rename(columns={"series 0": "a very long name " * 6})
RESULT = cr.Johansen(frame()).fit(1)


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@no_doubts
@each_fit
def test_names_stay_text(fit):
    summary = fit(AWKWARD).summary()
    if fit is UNIT_FREE["score"]:
        summary = cr.BreitungHassler(AWKWARD).fit(rank=2).summary()
    page = Page(summary._repr_html_())
    cells = {cell for row in csv.reader(io.StringIO(summary.as_csv())) for cell in row}
    assert "b" not in page.tags
    assert all(name in page.text and name in summary.as_text() for name in NAMES)
    assert {"'=SUM(A1)", *NAMES[1:]} <= cells and not any(cell.startswith("=") for cell in cells)


@no_doubts
@each_fit
def test_text_fits_80_columns_with_50_series(fit):
    res = fit(WIDE)
    text = res.summary().as_text(digits=6)
    assert max(map(len, text.splitlines())) <= 80
    assert "series 49" in text or res.rank in (0, 50)


def test_the_numbers_are_the_results():
    rows = list(csv.reader(io.StringIO(RESULT.summary().as_csv())))
    first = rows[rows.index(["Trace test"]) + 2]
    assert list(map(float, first[1:4])) == RESULT.rank_test.iloc[0].tolist()
    assert f"{RESULT.trace_stat[0]:.2f}***" in RESULT.summary().as_text(digits=2)
    assert f"{RESULT.trace_stat[1]:.2f}," in RESULT.summary().as_csv(digits=2)
    assert RESULT.summary().tables[1].title == "Trace test"


def test_tables_added_in_statsmodels_way_are_exported():
    summary, ols = RESULT.summary(), OLS(frame().a.values, frame().values[:, 1:]).fit()
    summary.add_table_2cols(RESULT, "Source", [("Data:", ["R&D"])], [("Vintage:", [2024])])
    summary.add_table_params(ols)
    summary.tables.append(SimpleTable([[1.25, 7.5]], data_fmts=["%.3f"]))
    del summary.tables[1]
    for same in summary, pickle.loads(pickle.dumps(summary)):
        for text in same.as_text(), Page(same.as_html()).text, same.as_csv(), same.as_latex():
            for piece in (
                "Source",
                "Vintage:",
                "2024",
                "std err",
                f"{ols.params[0]:.4f}"[1:],
                "7.500",
            ):
                assert piece in text
            assert "Trace test" not in text
    assert r"R\&D" in summary.as_latex()
    summary.tables.append(frame())
    with pytest.raises(TypeError, match="SimpleTable only"):
        summary.as_text()


def test_standard_errors_stand_beneath_their_estimates():
    beta = pd.DataFrame({"m": [1.0, -1.25, 5.5]}, ["m", "y", "i"])
    errors = pd.DataFrame({"m": [0, 0.125, np.nan]}, beta.index)
    summary = Summary("Title", "", [Table("Vectors", beta, errors=errors)], [])
    lines = [line.split() for line in summary.as_text().splitlines()]
    assert lines[-6:-2] == [["m", "1.000"], ["y", "-1.250"], ["(0.125)"], ["i", "5.500"]]
    assert "(0.125)" in Page(summary.as_html()).text and "0.125" in summary.as_latex()
    assert ["y (s.e.)", "0.125"] in csv.reader(io.StringIO(summary.as_csv()))


def test_small_coefficients_do_not_round_to_zero():
    res = cr.Johansen(frame() * [1, 1e9, 1]).fit()
    assert f"{res.normalize().loc['b'].iloc[0]:.2e}" in str(res.summary())


def test_decimal_points_align_in_text():
    values = pd.DataFrame({"x": [-1234.5, 0.25, 3e9], "p": [0.001, 0.5, 0.07]}, [*"abc"])
    table = Table("T", values, starred={"x": "p"}, errors=values.abs() * [0.1, 0])
    lines = Summary("", "", [table], []).as_text().splitlines()[6:12]
    assert len({line.index(".") for line in lines}) == 1 and "***" in lines[0]


def test_wide_characters_keep_columns_straight():
    table = Table("T", pd.DataFrame({"x": [1.0, 2.0]}, ["国内", "gdp_"]))
    assert "国内  1.000\ngdp_  2.000" in Summary("", "", [table], []).as_text()


@pytest.mark.parametrize("count", range(2, 40))
def test_no_column_is_left_alone(count):
    values = pd.DataFrame(np.full((1, count), -10.5), ["row"])
    lines = Summary("", "", [Table("T", values)], []).as_text().splitlines()
    sizes = [line.count("-10.500") for line in lines if line.startswith("row")]
    assert sum(sizes) == count and min(sizes) >= max(2, max(sizes) - 1)


@no_doubts
@pytest.mark.parametrize(
    ("result", "code", "words"),
    [
        (lambda y: cr.Johansen(y, deterministic="coli").fit(), "coli", "restricted trend"),
        (lambda y: cr.Johansen(y).fit(method="maxeig", rank=1), "maxeig", "maximum eigenvalue"),
        (lambda y: cr.EigenCointegration(y).fit(rank=1), "unit_root", "unit-root test"),
        (lambda y: cr.PenalizedECM(y).fit(penalty="hqic", rank=1), "hqic", "HQ"),
    ],
)
def test_code_words_are_spelled_out_but_names_are_not(result, code, words):
    res = result(frame())
    for summary in (res.summary(), cr.compare({"one": res, "two": RESULT})):
        for text in (summary.as_csv(), summary.as_latex().replace("\\_", "_")):
            assert code not in text and words in text
    named = result(frame().rename(columns={"a": code})).summary()
    assert [code, "1.0"] in csv.reader(io.StringIO(named.as_csv()))


@no_doubts
@each_fit
def test_labels_are_as_good_as_renaming(fit):
    labels = {"a": "Money", "c1": "Income", "d": "Prices", 2: "Bonds", "absent": "Ignored"}
    data = frame(400, 4, 2).set_axis(list(labels)[:4], axis=1)
    ours, renamed = fit(data), fit(data.rename(columns=labels))
    for export in ("as_text", "as_html", "as_csv", "as_latex"):
        for a, b in ((ours, renamed), (ours.inference(), renamed.inference())):
            assert getattr(a.summary(), export)(labels=labels) == getattr(b.summary(), export)()


def test_labels_replace_names_and_not_words():
    notes = [
        "Column 'a' has a trend.",
        Linear("Given {}.", ["a", "trend"], ["a = 1, 2*trend - a = 0"]),
    ]
    counts = pd.DataFrame({"x": [1.0]}, pd.Index([0], name="Null rank"))
    summary = Summary("Solved on a", "", [Table("T", counts)], notes)
    text = summary.as_text(labels={"a": "trend", "trend": "T", 0: "zero"})
    assert "Solved on trend" in text and "Column 'trend' has a trend." in text
    assert "trend = 1, 2*T - trend = 0" in text and "zero" not in text
    with pytest.raises(TypeError, match="labels must be a dict"):
        summary.as_text(labels=["x"])
