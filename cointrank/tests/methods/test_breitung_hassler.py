import numpy as np
import pytest
from scipy.linalg import eigh, toeplitz
from scipy.signal import lfilter
from scipy.stats import chi2

import cointrank as cr
from cointrank._base.estimates import findings
from cointrank._numerics.filters import fractional_sum
from cointrank.tests.helpers import (
    assert_rate,
    assert_same,
    assert_uniform,
    doubt,
    no_doubts,
    system,
    walks,
)

Y = system(200, 3, 1)[0]


@no_doubts
@pytest.mark.parametrize("lags", [0, 1, 3])
def test_the_statistic_is_its_formula(lags):
    x = np.diff(Y, axis=0)
    x -= x.mean(axis=0)
    t = np.arange(lags, len(x))
    past = np.hstack([np.empty((len(t), 0)), *(x[t - i] for i in range(1, lags + 1))])
    net = np.eye(len(t)) - past @ np.linalg.pinv(past)
    e = net @ x[t]
    star = net @ [sum((e[s - j] / j for j in range(1, s + 1)), np.zeros(3)) for s in range(len(e))]
    s10, s11 = star.T @ e, star.T @ star
    values = eigh(s10.T @ np.linalg.solve(s11, s10), e.T @ e / len(e))[0]
    test = cr.BreitungHassler(Y).fit(lags, correction=False).rank_test
    np.testing.assert_allclose(test["statistic"], values.cumsum()[::-1], rtol=1e-8)
    np.testing.assert_allclose(test["pvalue"], chi2.sf(values.cumsum()[::-1], [9, 4, 1]), rtol=1e-6)


@no_doubts
def test_the_size_holds_at_a_fractional_null():
    draws = fractional_sum(np.random.default_rng(0).standard_normal((1500, 200, 2)), 0.7)
    assert_uniform([findings(cr.BreitungHassler(y, trend="n").fit(d=0.7)).pvalue for y in draws])


@no_doubts
@pytest.mark.parametrize("d", [0.3, 0.8])
def test_a_trend_is_removed_at_any_memory(d):
    trending = Y + np.outer(np.arange(200), [1, 2, 3])
    assert_same(*(cr.BreitungHassler(y, trend="ct").fit(d=d) for y in (Y, trending)), 1e-6)


def test_the_chi_squared_warns_where_its_size_fails():
    with doubt("need about 4,000 rows"):
        cr.BreitungHassler(walks(400, 20)).fit(correction=False)


@no_doubts
@pytest.mark.parametrize(
    ("nobs", "series", "trend", "lags", "d", "draws"),
    [
        (50, 5, "c", 0, 1, 400),
        (1000, 100, "c", 0, 1, 30),
        (150, 15, "n", 2, 0.7, 200),
        (200, 20, "ct", 1, 1.3, 200),
        (600, 60, "c", 0, 0.3, 60),
        (120, 3, "c", 12, 1, 200),
    ],
)
def test_pvalues_are_uniform_in_short_samples(nobs, series, trend, lags, d, draws):
    j = np.arange(1, nobs)
    weights = np.tril(toeplitz(np.append(1, np.cumprod((j - 1 + d) / j))))
    shocks = np.random.default_rng(0).standard_normal((draws, nobs, series))
    fits = (cr.BreitungHassler(weights @ e, trend=trend).fit(lags, d=d) for e in shocks)
    assert_uniform([findings(res).pvalue for res in fits])


@no_doubts
@pytest.mark.parametrize("lags", [0, 2])
def test_the_correction_moves_only_the_null_and_fades_in_long_samples(lags):
    model = cr.BreitungHassler(walks(100_000, 3))
    ours, papers = (
        model.fit(lags, correction=correction).rank_test for correction in (True, False)
    )
    assert ours["statistic"].equals(papers["statistic"])
    np.testing.assert_allclose(ours["critical_value"], papers["critical_value"], rtol=0.01)
    np.testing.assert_allclose(ours["pvalue"], papers["pvalue"], atol=0.005)


@no_doubts
def test_a_true_rank_above_zero_is_kept_among_many_series():
    fits = [cr.BreitungHassler(system(400, 12, 2, s, 0)[0]).fit() for s in range(1000)]
    ranks = np.array([res.rank for res in fits])
    assert ranks.min() == 2
    assert_rate(ranks > 2, 0.05)


def test_it_warns_of_persistent_changes_only_among_many_series():
    def persistent(series):
        return lfilter([1], [1, -0.4], walks(300, series), axis=0)

    with doubt("changes persist"):
        assert cr.BreitungHassler(persistent(30)).fit(1).rank
    for y in persistent(2), walks(300, 30):
        assert cr.BreitungHassler(y).fit(1, signif=0.99, rank=1).ranks["trace"]  # with no warning


def test_lags_can_be_chosen():
    y = cr.simulate.li_pan_yao(2, 400, rng=0).data
    assert cr.BreitungHassler(y).fit(None, rank=1).k_ar_diff == 1


def test_inference_searches_its_own_lags():
    res = cr.BreitungHassler(cr.simulate.li_pan_yao(2, 400, rng=0).data).fit(rank=1)
    assert (res.k_ar_diff, res.inference().k_ar_diff, res.to_vecm().k_ar_diff) == (0, 1, 1)
