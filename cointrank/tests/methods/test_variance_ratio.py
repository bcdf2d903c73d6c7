import numpy as np
import pytest
from scipy.linalg import eigh, toeplitz
from scipy.signal import detrend
from scipy.special import binom

import cointrank as cr
from cointrank._base.estimates import findings
from cointrank._numerics import spectral
from cointrank._numerics.filters import fractional_sum
from cointrank.tests.helpers import (
    assert_uniform,
    doubt,
    frame,
    no_doubts,
    system,
    walks,
)

Y = system(300)[0]


def summed(x, d):
    j = np.arange(len(x))
    return np.tril(toeplitz(binom(j + d - 1, j))) @ x


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("d1", [0.1, 0.5, 1])
def test_the_test_is_its_formula(trend, d1):
    terms = np.vander(np.arange(300.0), len(trend.strip("n")))
    z = Y - terms @ np.linalg.pinv(terms) @ Y
    a, b = z.T @ z, summed(z, d1).T @ summed(z, d1)
    values, vectors = eigh(a, b)
    res, scale = cr.VarianceRatioRank(Y, trend=trend).fit(d1, rank=2), 300 ** (2 * d1)
    np.testing.assert_allclose(res.eigenvalues, values, rtol=1e-8)
    np.testing.assert_allclose(np.abs(res.eigenvectors), np.abs(vectors), rtol=1e-6)
    statistics = [scale * values[: 4 - r].sum() for r in range(4)]
    np.testing.assert_allclose(res.rank_test["statistic"], statistics, rtol=1e-8)
    np.testing.assert_allclose(res.univariate["statistic"], scale * np.diag(a) / np.diag(b))
    assert res.distance(vectors[:, 2:]) < 1e-8
    null = cr.nulls.variance_ratio(3, d1=d1, trend=trend, nobs=300)
    np.testing.assert_allclose(
        res.rank_test.iloc[1, 1:], [null.isf(0.05), null.sf(statistics[1])], rtol=1e-6
    )


@pytest.mark.parametrize("d", [1e-6, 0.1, 0.5, 0.999999, 1.3])
def test_the_fractional_sum_of_a_long_sample(d):
    x, j = walks(60_001, 3), np.arange(1, 60_001, dtype=np.longdouble)
    weights, rows = np.append(1, np.cumprod((j - 1 + d) / j)), [0, 127, 128, 30_000, 60_000]
    expected = np.array([weights[t::-1] @ x[: t + 1] for t in rows], float)
    np.testing.assert_allclose(fractional_sum(x, d)[rows], expected, rtol=1e-10)


@no_doubts
def test_the_estimated_memory_agrees_with_pyelw():
    pyelw = pytest.importorskip("pyelw")
    e = np.random.default_rng(0).standard_normal((300, 3))
    y = np.column_stack([summed(e[:, i], d) for i, d in enumerate([0.1, 0.9, 1.7])])
    changes = np.diff(y[:, 1:], axis=0)
    padded = np.pad(changes, [(0, 512 - 299), (0, 0)])
    for options, columns in (({"pad": False}, changes), ({}, padded)):
        series = detrend(y[:, 0]), *columns.T
        theirs = np.add([pyelw.LW().fit(x, m=30).d_hat_ for x in series], [0, 1, 1])
        res = cr.VarianceRatioRank(y, trend="n").fit(d="estimate", bandwidth=30, **options)
        np.testing.assert_allclose(res.memory["d"], theirs, atol=1e-5)
        assert res.d == pytest.approx(theirs[1:].mean(), abs=1e-5)  # the first has no trend
    assert "of 2 series" in str(res.summary()) and "Std. error" in str(res.summary())


@pytest.mark.parametrize("pad", [False, True])
@pytest.mark.parametrize("d", [0, 0.3, 0.6, 1, 1.4, 2])
def test_each_series_memory_is_right_at_any_order(d, pad):
    y = fractional_sum(np.random.default_rng(1).standard_normal((700, 400)), d)
    estimates = spectral.memory(y, 60, pad)
    assert estimates.mean() == pytest.approx(d, abs=0.03)
    moved = 1e-7 * y + 3 + np.arange(700)[:, None] / 1e4
    np.testing.assert_allclose(spectral.memory(moved, 60, pad), estimates, atol=1e-5)


@pytest.mark.parametrize("pad", [False, True])
def test_the_memory_has_no_bias_near_one_half_on_few_frequencies(pad):
    y = fractional_sum(np.random.default_rng(0).standard_normal((1000, 1000)), 0.6)
    assert spectral.memory(y, 15, pad).mean() == pytest.approx(0.6, abs=0.025)  # 4 standard errors


@pytest.mark.parametrize("drift", [False, True])
@pytest.mark.parametrize("nobs", [520, 700, 1025])
def test_the_standard_error_of_the_memory_allows_for_the_padding(nobs, drift):
    y = walks(nobs, 2000)
    se = spectral.padded_memory_se(80, nobs, drift)
    assert spectral.memory(y, 80, True, drift).std() == pytest.approx(se, rel=0.07)
    assert spectral.memory(y, 80).std() == pytest.approx(spectral.memory_se(80), rel=0.07)


@no_doubts
def test_the_memory_is_there_under_a_given_d():
    model = cr.VarianceRatioRank(frame())
    assert model.fit().memory.equals(model.fit(d="estimate").memory)
    assert list(model.fit().memory.index) == [*"abc"]


@no_doubts
@pytest.mark.parametrize(("d", "trend"), [(0.6, "c"), (0.8, "ct"), (1, "c"), (1.5, "ct")])
def test_a_false_relation_at_the_estimated_memory_seldom_comes_without_a_warning(d, trend):
    weights, rng = summed(np.eye(250), d), np.random.default_rng(0)
    draws = (weights @ rng.standard_normal((250, 3)) for _ in range(400))
    fits = [cr.VarianceRatioRank(y, trend=trend).fit(d="estimate") for y in draws]
    rejected = [" ".join(res.notes) for res in fits if res.rank]
    assert sum("rests on the estimated memory" not in notes for notes in rejected) <= 0.05 * 400
    if d >= 1:
        assert len(rejected) <= 0.07 * 400


@no_doubts
@pytest.mark.parametrize("d", [0.7, 1, 1.4])
def test_the_size_holds_at_the_true_memory(d):
    weights, rng = summed(np.eye(150), d), np.random.default_rng(0)
    draws = (weights @ rng.standard_normal((150, 3)) for _ in range(1500))
    assert_uniform([findings(cr.VarianceRatioRank(y).fit(d=d)).pvalue for y in draws])


@no_doubts
def test_stationary_series_are_outside_the_theory():
    with doubt("needs nonstationary series"):
        res = cr.VarianceRatioRank(np.diff(walks(500, 2), axis=0)).fit(d="estimate")
    assert res.d == 0.55


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"d": 0.5}, "d must be above 0.5"),
        ({"d": "guess"}, "'estimate'"),
        ({"d1": 0}, "d1 must be"),
        ({"bandwidth": 20}, "only used with"),
        ({"d": 9, "d1": 9}, "smaller d \\+ d1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        cr.VarianceRatioRank(Y).fit(**options)
