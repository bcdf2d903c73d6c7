import numpy as np
import pandas as pd
import pytest

import cointrank as cr
from cointrank.tests.helpers import assert_same, each_model, frame, no_doubts

DATA = frame()


@each_model
@pytest.mark.parametrize("formula", ["np.log(level) + b + c", "np.log(level) + b + c ~ 1"])
def test_each_term_is_one_series(model, formula):
    res = model.from_formula(formula, DATA.assign(level=np.exp(DATA.a))).fit()
    assert_same(res, model(DATA).fit())
    assert list(res.beta.index) == ["np.log(level)", "b", "c"]
    assert res.resid.index.equals(DATA.index)


def test_terms_see_the_callers_names_text_numbers_and_time_order():
    def twice(x):
        return 2 * x

    data = DATA.astype({"b": str}).rename(columns={"c": "c d"}).rename_axis("date")[::-1]
    model = cr.Johansen.from_formula(
        "twice(a) + b + Q('c d').shift()", data.reset_index(), missing="drop"
    )
    expected = DATA.assign(a=twice(DATA.a), c=DATA.c.shift()).dropna()
    np.testing.assert_allclose(model.endog, expected)


@no_doubts
def test_the_right_side_is_exog():
    data = DATA.assign(regime=np.where(np.arange(400) < 150, "early", "late"))
    res = cr.Johansen.from_formula("a + b + c ~ regime", data).fit()
    assert_same(res, cr.Johansen(DATA, exog=data.regime == "late").fit())
    assert res.model.exog_names == ["regime[T.late]"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("a + b ~ c", "takes no regressors"),
        ("a - b", r"inside I\(\)"),
        ("a * b", r"inside I\(\)"),
        ("a + nowhere", "nowhere"),
        ("a + 3 Mo", "Q\\('3 Mo'\\)"),
        ("1", "names no series"),
        ("a + C(b > 0)", "not one series"),
        ("a + b.head()", "value for each row"),
        ("a + np.log(b - 1e6)", "has no values"),
        ("a + word", "holds the text"),
        ("a + twin", "more than once"),
    ],
)
def test_refusals(formula, message):
    data = pd.concat([DATA.assign(word="x", twin=1.0), DATA.a.rename("twin")], axis=1)
    with pytest.raises(ValueError, match=message):
        cr.VarianceRatioRank.from_formula(formula, data)


def test_the_formula_must_be_text():
    with pytest.raises(TypeError, match="formula must be a string"):
        cr.Johansen.from_formula(DATA, "a + b")


def test_a_categorical_of_numbers_gives_dummies():
    data = DATA.assign(q=pd.Categorical(DATA.index.quarter, categories=range(6)))
    model = cr.Johansen.from_formula("a + b ~ q", data)
    assert model.exog_names == ["q[T.2]", "q[T.3]", "q[T.4]"]
    expected = cr.Johansen.from_formula("a + b ~ C(q)", data.astype({"q": int}))
    np.testing.assert_array_equal(model.exog, expected.exog)


@pytest.mark.parametrize("term", ["regime", "C(regime)"])
@pytest.mark.parametrize(
    ("dtype", "blank"),
    [(object, np.nan), (object, None), (object, " "), ("string", None), ("category", None)],
)
def test_a_missing_category_is_a_missing_value(term, dtype, blank):
    regime = pd.Series([blank] * 3 + ["early"] * 147 + ["late"] * 250, DATA.index, dtype)
    data, formula = DATA.assign(regime=regime), f"a + b ~ np.sin(c) + {term}"
    with pytest.raises(ValueError, match=r"regime.*missing value \(NaN\) at 1980-01-01"):
        cr.Johansen.from_formula(formula, data)
    model = cr.Johansen.from_formula(formula, data, missing="drop")
    np.testing.assert_array_equal(model.exog, np.c_[regime[3:] == "late", np.sin(DATA.c[3:])])


def test_a_stray_mark_does_not_turn_a_regressor_into_categories():
    data = DATA.assign(c=[".", *DATA.c[1:]])
    with pytest.raises(ValueError, match="na_values"):
        cr.Johansen.from_formula("a + b ~ c", data)


def test_columns_of_years_and_months_order_the_rows():
    data = DATA.assign(year=DATA.index.year, month=DATA.index.month)
    expected = cr.Johansen.from_formula("a + b ~ C(month)", data)
    model = cr.Johansen.from_formula("a + b ~ C(month)", data[::-1].reset_index(drop=True))
    np.testing.assert_array_equal(model.endog, expected.endog)
    np.testing.assert_array_equal(model.exog, expected.exog)
    stacked = pd.concat([data.assign(country=name) for name in ("NL", "BE")], ignore_index=True)
    with pytest.raises(ValueError, match="panel"):
        cr.Johansen.from_formula("a + b", stacked)
