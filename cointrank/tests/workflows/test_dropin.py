import inspect

import numpy as np
import pytest
from statsmodels.tsa.vector_ar import vecm

import cointrank as cr
from cointrank.tests.helpers import assert_uniform, danish, no_doubts, reference, system, walks

Y = system(400)[0]


@pytest.mark.parametrize("name", ["coint_johansen", "select_coint_rank"])
def test_the_arguments_are_statsmodels(name):
    ours, theirs = (inspect.signature(getattr(m, name)).parameters.values() for m in (cr, vecm))
    assert [(p.name, p.default) for p in ours][: len(theirs)] == [
        (p.name, p.default) for p in theirs
    ]


@pytest.mark.parametrize("det_order", [-1, 0])
@pytest.mark.parametrize("lags", [1, 3])
def test_every_attribute_agrees_where_statsmodels_is_right(det_order, lags):
    ours = cr.coint_johansen(Y, det_order, lags, correction=False)
    theirs = vecm.coint_johansen(Y, det_order, lags)
    for name in [name for name in dir(theirs) if not name.startswith("_")]:
        a, b = getattr(ours, name), getattr(theirs, name)
        if name == "meth":
            assert a == b
        elif name == "evec":  # statsmodels fixes the sign of the first vector only
            np.testing.assert_allclose(a, b * np.sign(b[0]), atol=1e-8)
        else:
            simulated = name.startswith("cv") or "crit" in name
            np.testing.assert_allclose(a, b, rtol=0.025 if simulated else 1e-7, atol=1e-8)


@pytest.mark.parametrize("method", ["trace", "maxeig"])
def test_select_coint_rank(method):
    ours, theirs = (m.select_coint_rank(Y, 0, 1, method, 0.01) for m in (cr, vecm))
    for name in ("rank", "neqs", "r_1", "method", "signif"):
        assert getattr(ours, name) == getattr(theirs, name)
    np.testing.assert_allclose(ours.test_stats, theirs.test_stats)
    assert list(ours.pvalues < 0.01) == [True, True, False]
    assert "testing stops" in str(ours)


@no_doubts
@pytest.mark.parametrize(("det_order", "case"), [(-1, "n"), (0, "co"), (1, "colo")])
def test_no_lags_gives_gretls_statistics(det_order, case):
    theirs = reference("gretl_danish.csv").query(
        f"deterministic == '{case}' and k_ar_diff == seasons == 0"
    )
    np.testing.assert_allclose(
        cr.coint_johansen(danish(), det_order, 0).lr1, theirs["trace"], atol=1e-4
    )


@no_doubts
def test_a_linear_trend_keeps_the_size():
    fits = [cr.select_coint_rank(walks(200, 3, seed, drift=0.5), 1, 1) for seed in range(800)]
    assert_uniform([res.pvalues[0] for res in fits])


def test_more_than_twelve_series():
    res = cr.coint_johansen(walks(1000, 30), 0, 1)
    assert np.isfinite([res.cvt, res.cvm]).all()
    assert res.trace_stat_pvalues.shape == res.max_eig_stat_pvalues.shape == (30,)


def test_the_asymptotic_critical_values_are_statsmodels_but_for_a_trend():
    y = walks(200, 3)
    theirs = {order: vecm.coint_johansen(y, order, 1).cvt for order in (-1, 0, 1)}
    for order in -1, 0:
        ours = cr.coint_johansen(y, order, 1, correction=False).cvt
        np.testing.assert_allclose(ours, theirs[order], rtol=0.02)
    assert cr.coint_johansen(y, 1, 1, correction=False).cvt[0, 1] == pytest.approx(39.95, abs=0.005)
    quadratic = cr.Johansen(y, deterministic="colo").fit(1, correction=False)
    np.testing.assert_allclose(quadratic.trace_stat_crit_vals, theirs[1], rtol=0.02)
