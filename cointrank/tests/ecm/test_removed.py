"""Inference after shifts and bends were estimated and removed."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import cointrank as cr
from cointrank.tests.helpers import assert_bound_is_calibrated, assert_uniform, no_doubts, pair

TIME = np.arange(300)
PATHS = {"shift": 15.0 * (TIME >= 150), "bend": np.maximum(TIME - 149.0, 0)}


def broken(kind, seed=0):
    return pd.DataFrame(pair(seed) + np.outer(PATHS[kind], [0, 1]), columns=["a", "b"])


def selected(y, kind):
    return cr.select_rank(y, seasons=None, outliers=None, breaks={150: kind})


@no_doubts
@pytest.mark.parametrize("kind", PATHS)
def test_the_intervals_cover_though_the_size_was_estimated(kind):
    pvalues = []
    for seed in range(80):
        if (res := selected(broken(kind, seed), kind)).rank == 1:
            inf = res.inference(on="a")
            pvalues.append(ndtr((inf.beta.loc["b", "a"] + 1) / inf.bse.loc["b", "a"]))
    assert len(pvalues) > 70
    assert_uniform(pvalues)


@pytest.mark.parametrize("kind", PATHS)
def test_the_equilibrium_errors_keep_nothing_of_the_break(kind):
    inf = selected(broken(kind), kind).inference(on="a")
    truth = pair() @ [1, -1]
    assert np.corrcoef(inf.resid["a"], truth)[0, 1] > 0.97
    assert list(inf.beta.index[:2]) == ["a", "b"] and len(inf.beta) == 3
    assert "a regressor for each" in " ".join(inf.notes)
    assert "Exogenous" not in str(inf.summary())
    again = pickle.loads(pickle.dumps(inf)).restrict("a + b = 0")
    assert again.test.df == 1 and np.corrcoef(again.resid["a"], truth)[0, 1] > 0.97


@no_doubts
def test_a_dummy_for_the_same_date_is_no_obstacle():
    y, step = broken("shift"), 1.0 * (TIME >= 151)
    res = cr.select_rank(y, breaks={150: "shift"}, exog=step)
    assert abs(res.inference(on="a").beta.loc["b", "a"] + 1) < 0.05


def test_johansen_keeps_its_estimates_and_says_what_they_ignore():
    adjusted = cr.adjust(broken("shift"))
    res = cr.Johansen(adjusted).fit()
    np.testing.assert_allclose(res.inference().beta.iloc[:2], res.normalize())
    assert "as known" in " ".join(res.inference().notes)
    assert "a regressor for each" in " ".join(
        cr.VarianceRatioRank(adjusted).fit().inference().notes
    )


@no_doubts
def test_more_breaks_than_the_sample_bears_are_taken_as_known():
    adjusted = cr.adjust(pair(n=60), breaks=dict.fromkeys(range(8, 56, 7), "shift"))
    assert "as known" in " ".join(cr.VarianceRatioRank(adjusted).fit(rank=1).inference().notes)


@no_doubts
def test_the_bound_covers_though_the_sizes_were_estimated():
    def fit(seed):
        y = pair(seed) + np.outer(TIME >= 100, [15, 0]) + np.outer(TIME >= 200, [0, 15])
        adjusted = cr.adjust(y, seasons=None, outliers=None, breaks={100: "shift", 200: "shift"})
        return cr.VarianceRatioRank(adjusted).fit(rank=1)

    fits = [fit(seed) for seed in range(300)]
    assert_bound_is_calibrated((res, [1, -1]) for res in fits)
    as_known = (cr.VarianceRatioRank(res.model.endog).fit(rank=1) for res in fits[:15])
    bounds = [
        [x.distance_bound(draws=19) for x in both] for both in zip(fits, as_known, strict=False)
    ]
    assert np.median(np.divide(*np.transpose(bounds))) > 1.2
