import re

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import cointrank as cr
from cointrank._input.read import read
from cointrank._input.regressors import trend_doubts, with_known_dummies
from cointrank.tests.helpers import assert_rate, assert_same, doubt, frame, pair, walks

DATA = frame()
QUARTER = pd.Series(DATA.index.quarter, DATA.index, name="q")
DUMMIES = pd.get_dummies(QUARTER, drop_first=True).to_numpy(float)


@pytest.mark.parametrize(
    "exog",
    [
        QUARTER.astype("category"),
        QUARTER.astype("category")[::-1].to_frame(),
        QUARTER.astype(pd.CategoricalDtype(range(7), ordered=True)),
        QUARTER.map("Q{}".format),
        QUARTER.map("Q{}".format).to_numpy(),
        pd.Categorical(QUARTER),
        pd.CategoricalIndex(QUARTER),
        pd.cut(DATA.index.month, [0, 3, 6, 9, 12]),
        {"q": pd.Categorical(QUARTER)},
    ],
)
def test_categories_become_dummies(exog):
    np.testing.assert_array_equal(read(DATA, exog=exog).exog, DUMMIES)


def test_they_are_the_dummies_of_a_formula():
    exog = pd.DataFrame({"q": QUARTER.astype("category").shift(2), "x": DATA.c.diff()})
    model = cr.Johansen(DATA[["a", "b"]], exog=exog, missing="drop")
    same = cr.Johansen.from_formula("a + b ~ q + x", DATA.join(exog), missing="drop")
    assert model.exog_names == same.exog_names == ["q[T.2]", "q[T.3]", "q[T.4]", "x"]
    np.testing.assert_array_equal(model.exog, same.exog)


def test_a_category_of_dropped_rows_gets_no_dummy():
    decade = pd.Series(
        DATA.index.to_period("Y") - DATA.index.year % 10, DATA.index, "category", "d"
    )
    sample = read(DATA.mask(DATA.index.year.to_series(DATA.index) < 1990, axis=0), "drop", decade)
    assert sample.exog_names == ["d[T.2000]", "d[T.2010]"]


def test_future_categories_get_the_samples_dummies():
    sample = read(DATA, exog=QUARTER.astype("category"))
    future = with_known_dummies(pd.DataFrame({"q": [4, 1]}), sample.categories)
    assert future[sample.exog_names].to_numpy().tolist() == [[0, 0, 1], [0, 0, 0]]
    with pytest.raises(ValueError, match="has '5', which the sample has not"):
        with_known_dummies(pd.DataFrame({"q": [4, 5]}), sample.categories)


def test_regressors_that_may_trend_are_not_doubted():
    sample = read(DATA.a, exog=DATA.b)
    assert len(read(sample, exog=DATA.c, stationary=False).doubts) == 1
    assert len(read(sample, exog=DATA.c).doubts) == 2


def test_what_cannot_be_dummies():
    changes = DATA.c.diff().fillna(0)
    with pytest.raises(ValueError, match=r"categories number 400.*astype\(float\)"):
        read(DATA, exog=changes.astype("category"))
    marked = QUARTER.astype(str).mask(QUARTER.index.year == 1980, ".")
    with pytest.raises(ValueError, match="na_values"):
        read(DATA, exog=marked)
    with pytest.raises(ValueError, match="na_values"):
        cr.Johansen.from_formula("a + b ~ q", DATA.assign(q=marked))


@pytest.mark.parametrize(
    "model",
    [
        lambda df: cr.Johansen.from_formula("aus ~ Q('u s')", df),
        lambda df: cr.Johansen(df["aus"], exog=df["u s"]),
        lambda df: cr.select_rank(df[["aus"]], exog=df[["u s"]]),
    ],
)
def test_a_trend_as_a_regressor_brings_the_call_that_tests_the_pair(model):
    df = pd.DataFrame(pair(), columns=["aus", "u s"])
    with pytest.warns(cr.CointegrationWarning) as caught:
        model(df)
    (text,) = [str(w.message) for w in caught if "stochastic trend" in str(w.message)]
    call = re.search(r"cr\.Johansen.*, df\)", text)[0]
    assert_same(eval(call, {"cr": cr, "df": df}).fit(), cr.Johansen(df).fit())
    assert read(df.aus, "drop", df["u s"].diff()).doubts == []


def test_trends_are_seen_and_stationary_regressors_pass():
    def warned(exog):
        return [bool(trend_doubts(x[:, None], ["x"], ["y"])) for x in exog.T]

    for n in 50, 500:
        assert_rate(warned(walks(n, 1000)), 0.95, slack=0.05 * (n == 50))
        assert np.mean(warned(walks(n, 200, drift=0.5))) > 0.98
    shocks = np.random.default_rng(0).standard_normal((200, 1000))
    assert np.mean(warned(lfilter([1], [1, -0.7], shocks, axis=0))) < 0.01
    t = np.arange(1.0, 401)
    terms = [t, t / 7, t**2, np.log(t), t > 150, np.maximum(t - 150, 0), np.sin(t / 58), t == 9]
    assert not any(warned(np.column_stack(terms)))
    with doubt("regressors 'b' and 'c' look like"):
        cr.Johansen.from_formula("a ~ b + c", DATA)
