"""Against the authors' R package and percentiles."""

import numpy as np
import pandas as pd
import pytest

import cointrank as cr
from cointrank.nulls._limits import airy_pvalue
from cointrank.tests.helpers import assert_rate, doubt, real, reference, system, walks


def series(name):
    if name == "sp100":
        return real("published/sp100.csv")
    y = reference("wide_walks.csv")
    if name == "walks_coint":
        y["y1"] = y["y2"] + np.diff(y["y1"], prepend=0)
    return y


@pytest.mark.parametrize("name", ["sp100", "walks", "walks_coint"])
def test_statistics_match_largevars(name):
    y = series(name)
    for row in reference("wide_statistics.csv").query("data == @name").itertuples():
        options = {"k_ar_diff": row.k - 1, "correction": row.fin_sample_corr}
        ours = [cr.bykhovskaya_gorin(y, roots=j, **options).statistic for j in (1, 2, 3)]
        np.testing.assert_allclose(ours, [row.r1, row.r2, row.r3], atol=1e-7)


@pytest.mark.parametrize("roots", [1, 2, 3])
def test_pvalues_match_the_authors_percentiles(roots):
    table = reference("wide_airy_quantiles.csv")
    ours = np.array([airy_pvalue(x, roots) for x in table[f"r{roots}"]])
    # They round to 0.01, which is worth 0.0016; our 200,000 draws have a standard error of 0.0011.
    np.testing.assert_allclose(ours, 1 - table["probability"], atol=0.005)
    np.testing.assert_allclose(ours[-5:], 1 - table["probability"][-5:], atol=0.002)


def test_size_and_power():
    tests = [cr.bykhovskaya_gorin(walks(160, 20, seed, drift=0.3)) for seed in range(1500)]
    assert_rate([test.pvalue < 0.05 for test in tests], 0.05)
    test = cr.bykhovskaya_gorin(system(400, 20, 3, root=0)[0], roots=3)
    assert (test.null, test.df) == ("no cointegration", None) and test.pvalue < 1e-4


def test_free_of_mixing_levels_and_drift():
    y, rng = walks(200, 12), np.random.default_rng(1)
    moved = y @ rng.standard_normal((12, 12)) * np.logspace(-6, 6, 12)
    moved += (1e4 + np.arange(200)[:, None]) * moved.std(axis=0)
    first, second = (cr.bykhovskaya_gorin(x, k_ar_diff=2) for x in (y, moved))
    assert second.statistic == pytest.approx(first.statistic, abs=1e-6)


def test_doubts():
    with doubt("limit for many series"):
        cr.bykhovskaya_gorin(walks(200, 4))
    with doubt("roots=10"):
        cr.bykhovskaya_gorin(walks(200, 12), roots=10)
    with doubt("correction=False"):
        cr.bykhovskaya_gorin(walks(400, 12), correction=True)
    y = pd.DataFrame(walks(200, 12))
    y.iloc[50:70] = np.nan
    with doubt("gap"):
        cr.bykhovskaya_gorin(y, missing="drop")


@pytest.mark.parametrize(
    ("y", "options", "text"),
    [
        (walks(40, 20), {}, "rows are needed"),
        (walks(100, 20), {"k_ar_diff": 3}, "largest feasible lag is 2"),
        (walks(100, 20), {"roots": 11}, "roots must be from 1 to 10"),
        (walks(100, 3), {"roots": 4}, "roots must be from 1 to 3"),
        (walks(100, 1), {}, "many series"),
        (np.c_[walks(101, 12)[1:], walks(101, 12)[:-1, 0]], {}, "lag of another"),
    ],
)
def test_refusals(y, options, text):
    with pytest.raises(ValueError, match=text):
        cr.bykhovskaya_gorin(y, **options)
