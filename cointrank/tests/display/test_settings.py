"""Settings and notes carry their own wording for print."""

import copy
import pickle

import pandas as pd
import pytest

from cointrank._display.relabel import Linear, Relabel
from cointrank._display.settings import Setting, sentences
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._feedback import Note, joined

QUARTERS = pd.date_range("1974-01-01", periods=55, freq="QS")
MINUS = "\N{MINUS SIGN}"


def test_a_specification_as_cells_and_as_sentences():
    settings = {
        **Setting.sample(QUARTERS, 4, dropped=2),
        "Lags": Setting.lags(0, range(5)),
        "Terms": Setting.terms("coli", case=True),
        "Seasons": Setting.seasons(4),
        "Penalty": Setting.rule("hqic", "The penalty is {}.", xi=0.5),
        "Memory": Setting(0.4, "The memory is {}."),
        "Other": "{as given}",
    }
    assert list(settings.values()) == [
        "1974-01-01 to 1987-07-01",
        "55 (2 dropped)",
        4,
        "0 (chosen from 0 to 4)",
        "unrestricted constant, restricted trend (case 4)",
        "4",
        "HQ (xi=0.5)",
        "0.4",
        "{as given}",
    ]
    assert list(sentences(settings)) == [
        "The sample has 55 observations (2 dropped) of 4 series, from 1974Q1 to 1987Q3.",
        "The model has an unrestricted constant, a restricted trend (case 4), centred dummies for "
        "4 seasons and no lagged differences (chosen from 0 to 4).",
        "The penalty is HQ (ξ = 0.5).",
        "The memory is 0.4.",
        "Other: {as given}.",
    ]


@pytest.mark.parametrize(
    ("index", "span"),
    [
        (pd.date_range("1990-01-01", periods=30, freq="MS").delete(20), "1990M01 to 1992M06"),
        (pd.date_range("1990-01-01", periods=30, freq="12MS"), "1990 to 2019"),
        (pd.date_range("1990-01-01", periods=32), "1990-01-01 to 1990-02-01"),
        (pd.RangeIndex(30), "0 to 29"),
    ],
)
def test_the_span_is_in_the_calendars_units(index, span):
    assert list(sentences({"Sample": Setting.span(index)})) == [f"The sample runs from {span}."]


def test_advice_stays_out_of_print_and_survives_copies():
    note = joined("Johansen:", Note("The sample has a gap.", "Fill it."), "It is long.")
    setting = Setting.restrictions(["a = -1"], [""], ["a", "b"])
    summary = Summary("", "", [Table.of_settings("S", {"Restrictions": setting})], [note])
    assert note == "Johansen: The sample has a gap. Fill it. It is long."
    for same in summary, pickle.loads(pickle.dumps(summary)), copy.deepcopy(summary):
        assert "Fill it." in same.as_text() and "beta has M = -1" in same.as_text(labels={"a": "M"})
        source = same.as_latex()
        assert "has a gap. It is long." in source and "The restrictions are that" in source


@pytest.mark.parametrize(
    ("beta", "alpha", "cell"),
    [
        (["a = 1"] * 2, ["", ""], "beta of every relation has a = 1"),
        (["a = 1", ""], ["", "{b} = 0"], "beta 1 has a = 1; alpha 2 has {b} = 0"),
        ([""], [""], "no restriction"),
    ],
)
def test_restrictions_say_which_relation_they_bind(beta, alpha, cell):
    assert Setting.restrictions(beta, alpha, ["a", "{b}"]) == cell


@pytest.mark.parametrize(
    ("text", "label", "printed"),
    [
        ("m + y = 0", "m-p", "(m-p) + y = 0"),
        ("y = 2*m", "m + p", "y = 2*(m + p)"),
        ("y=-m", "M1/P", "y=-(M1/P)"),
        ("y+m", "10", "y+(10)"),
        ("Q('m') - `y`", "Money, real", "(Money, real) - y"),
        ("m - y", "Real money", "Real money - y"),
        ("m - y", "log(m/p)", "log(m/p) - y"),
        ("m - y", "$m_{t-1}$", "$m_{t-1}$ - y"),
        ("m-p - m = 1e-3", "M", "(m-p) - M = 1e-3"),
    ],
)
def test_a_label_is_bracketed_where_it_could_change_the_meaning(text, label, printed):
    assert Relabel({"m": label})(Linear(text, ["m", "y", "m-p"])) == printed


def test_expressions_head_rows_and_have_minus_signs_in_print():
    spread = Linear("gs10 - t-bill", ["gs10", "t-bill"])
    assert Relabel({}, minus=MINUS)(spread) == f"gs10 {MINUS} (t-bill)"
    table = Table("T", pd.DataFrame({"x": [1.0]}, pd.Index([spread], dtype=object)))
    assert "gs10 - Bill" in Summary("", "", [table], []).as_text(labels={"t-bill": "Bill"})
