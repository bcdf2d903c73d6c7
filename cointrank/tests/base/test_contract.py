"""What we inherit from statsmodels works, or refuses clearly."""

import numpy as np
import patsy
import pytest

import cointrank as cr
from cointrank.tests.helpers import assert_same, each_model, frame, no_doubts

DATA = frame()


@each_model
def test_results_classes_are_exported(model):
    res = model(DATA).fit(rank=1)
    assert type(res) is getattr(cr, f"{model.__name__}Results")
    assert isinstance(res, cr.CointegrationResults) and res.k_constant == 0
    with pytest.raises(NotImplementedError, match="fit"):
        res.initialize(res.model, res.params)


@each_model
def test_a_model_is_rebuilt_from_its_keywords(model):
    first = model(DATA, missing="drop")
    assert first._get_init_kwds()["missing"] == "drop"
    assert_same(model(first.endog, **first._get_init_kwds()).fit(rank=1), first.fit(rank=1))


def test_the_keywords_are_the_ones_given():
    kwds = cr.Johansen(DATA, deterministic="ci", seasons=12)._get_init_kwds()
    assert (kwds["deterministic"], kwds["seasons"]) == ("ci", 12)


@pytest.mark.parametrize("subset", [DATA.index.year > 1989, DATA.index[120:], slice("1990", None)])
def test_subset(subset):
    assert_same(
        cr.Johansen.from_formula("a + b + c", DATA, subset).fit(), cr.Johansen(DATA[120:]).fit()
    )


def test_a_wrong_subset_is_refused():
    with pytest.raises(ValueError, match="subset"):
        cr.Johansen.from_formula("a + b", DATA, subset=[True, False])


@no_doubts
def test_drop_cols():
    build = cr.Johansen.from_formula
    assert build("a ~ b + c", DATA, drop_cols=["b"]).exog_names == ["c"]
    assert build("a + c ~ b", DATA, drop_cols="b").exog is None
    with pytest.raises(ValueError, match="has none"):
        build("a + b", DATA, drop_cols=["b"])


def test_eval_env():
    def twice(x):
        return 2 * x

    def build(**options):
        return cr.Johansen.from_formula("twice(a) + b", DATA, **options)

    for scope in (1, {"twice": twice}, patsy.EvalEnvironment.capture()):
        np.testing.assert_array_equal(build(eval_env=scope).endog[:, 0], 2 * DATA["a"])
    for scope in (0, -1):
        with pytest.raises(ValueError, match="twice"):
            build(eval_env=scope)
