"""The statistics against their formulas, and their null distributions."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import ndtr
from scipy.stats import multivariate_normal, norm

import cointrank as cr
from cointrank._adjust.events import Event
from cointrank._select import dickey_fuller
from cointrank._select.regressors import Regressors
from cointrank._select.search import search
from cointrank.nulls import _persistence
from cointrank.nulls._persistence import Form
from cointrank.tests.helpers import assert_rate, assert_uniform, no_doubts, system, walks

pytestmark = no_doubts


def nothing(n):
    return Regressors(np.empty((n, 0)))


def naive_dickey_fuller(u, fixed, most, count):
    """The signed root of the likelihood ratio at the BIC lags, by separate regressions."""
    steps = np.diff(u) - np.diff(u).mean()
    past = np.column_stack([np.r_[np.zeros(j), steps[:-j]] for j in range(1, most + 1)])
    rows = len(steps) - 2 - count

    def fit(*columns):
        solution = np.linalg.lstsq(np.column_stack(columns)[2:], steps[2:], rcond=None)
        return solution[0][0], solution[1][0]

    fits = [fit(u[:-1], fixed, past[:, :k]) for k in range(most + 1)]
    k = np.argmin([rows * np.log(ssr) + np.log(len(u)) * k for k, (_, ssr) in enumerate(fits)])
    return -np.sign(fits[k][0]) * np.sqrt(rows * np.log(fit(fixed, past[:, :k])[1] / fits[k][1]))


@pytest.mark.parametrize("trend", [False, True])
@pytest.mark.parametrize("extra", ["nothing", "bend", "exog"])
def test_dickey_fuller_is_its_formula(trend, extra):
    e, time = np.random.default_rng(0).standard_normal((90, 4)), np.arange(90)
    u = np.c_[
        lfilter([1], [1, -1.5, 0.5], e[:, 0] + 0.3), lfilter([1], [1, -1.3, 0.4], e[:, 1:3], 0)
    ]
    regressors, columns = {
        "nothing": (nothing(90), []),
        "bend": (Regressors(e[:, :0], (Event(40, None),)), [time >= 40, np.maximum(time - 39, 0)]),
        "exog": (Regressors(e[:, 3:] + 20), [e[:, 3]]),
    }[extra]
    fixed = np.column_stack([time**0, *[time] * trend, *columns])[1:]
    forward, backward = (
        [naive_dickey_fuller(x[::way], fixed[::way], 10, len(columns)) for x in u.T]
        for way in (1, -1)
    )
    expected = forward if extra == "exog" else np.minimum(forward, backward)
    tests = dickey_fuller.test(u, np.eye(3), np.full(3, trend), regressors)
    np.testing.assert_allclose(tests.root, expected, rtol=1e-5)


def test_the_error_correction_root_is_a_likelihood_ratio():
    y = system(300, 3, 1)[0]
    tested = search(y, nothing(300), 0)
    for j in range(3):
        u = y @ tested.vectors[0][:, j:]
        changes, x = np.diff(u, axis=0), np.c_[np.ones(299), u[:-1, 0]]
        errors = changes - x @ np.linalg.lstsq(x, changes, rcond=None)[0]
        before, after = (np.linalg.det(np.atleast_2d(np.cov(e.T))) for e in (changes, errors))
        assert tested.correction[0, j] ** 2 == pytest.approx(299 * np.log(before / after))


def test_the_simulated_statistic_is_the_selectors_own():
    y = walks(2000, 3, 1)
    roots = _persistence.roots_without_lags(np.diff(y, axis=0).T[None])
    # The selector skips two rows, and so differs a little.
    statistics = search(y, nothing(2000), 0).statistics[:, 0]
    np.testing.assert_allclose(roots.statistic(Form(True, True))[:, 0], statistics, 0.02)


def test_a_moving_average_keeps_the_size_that_lags_lose():
    u = lfilter([1, -0.75], [1, -1], np.random.default_rng(0).standard_normal((500, 1000)), axis=0)
    # So many series at once leave no room for a moving average.
    lagged = dickey_fuller.test(u, np.eye(1000), np.zeros(1000, bool), nothing(500))
    tests = [
        dickey_fuller.test(x, np.eye(2), np.zeros(2, bool), nothing(500)) for x in np.hsplit(u, 500)
    ]
    assert np.mean([x.is_noisy for x in tests]) > 0.9 and np.mean(lagged.root > 2.44) > 0.15
    assert_rate(np.ravel([x.root for x in tests]) > 2.44, 0.05)  # the 5% point of Leybourne's test


@pytest.mark.parametrize(
    ("both_ways", "trend", "trends", "quantile", "level"),
    [
        (False, 0, 1, 2.86, 0.05),  # Fuller (1976), with a constant
        (False, 0, 1, 2.57, 0.10),
        (False, 1, 1, 3.41, 0.05),  # and with a trend
        (False, 1, 1, 3.96, 0.01),
        (True, 0, 1, 2.435, 0.05),  # Leybourne's test, with a constant
    ],
)
def test_one_trend_gives_the_known_critical_values(both_ways, trend, trends, quantile, level):
    null = _persistence.null(Form(both_ways, False), 5000, trends, trends, (False,))
    assert norm.sf(null.score(null.standardised(quantile))[trend, 0]) == pytest.approx(level, 0.2)


@pytest.mark.parametrize(
    ("n", "k", "drift", "joint"),
    [(60, 1, 0, True), (100, 2, 0, True), (50, 7, 0, True), (80, 3, 2, True), (120, 20, 0, False)],
)
def test_the_surfaces_give_uniform_pvalues(n, k, drift, joint):
    changes = np.random.default_rng([n, k]).standard_normal((1000, k, n))
    changes[:, 0] += drift
    form = Form(True, joint)
    null = _persistence.null(form, n, k, k, (bool(drift),))
    roots = _persistence.roots_without_lags(changes)
    scores = null.score(null.standardised(roots.statistic(form)))
    for pvalues in (*ndtr(-scores), _persistence.union_pvalue(scores, null.correlation, 0.1)):
        assert_uniform(pvalues)


def test_the_unions_pvalue_is_a_bivariate_normal_tail():
    for constant, trend in (1.7, 0.3), (0.2, 2.9), (-0.8, 0.0):
        level = min(norm.sf(constant) / 0.9, norm.sf(trend) / 0.1)
        limits = norm.isf([0.9 * level, 0.1 * level])
        expected = 1 - multivariate_normal(cov=[[1, 0.6], [0.6, 1]]).cdf(limits)
        pvalue = _persistence.union_pvalue(np.array([[constant], [trend]]), np.array([0.6]), 0.1)
        assert pvalue[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("n", "p", "drift"), [(160, 3, 0), (1000, 2, 0.5)])
def test_the_whole_procedure_keeps_its_level_at_any_length(n, p, drift):
    fits = [cr.select_rank(walks(n, p, seed, drift)) for seed in range(400)]
    pvalues = np.array([res.rank_test["pvalue"][0] for res in fits])
    assert_rate(pvalues < 0.05, 0.05)
    assert_rate(pvalues < 0.2, 0.2)


def test_a_short_sample_is_a_little_below_the_level():
    # Johansen's test then spends only half of its share on Gaussian walks.
    assert_rate(
        [search(walks(70, 3, seed), nothing(70), 2).rank(0.1) > 0 for seed in range(800)], 0.08
    )


def test_the_bootstrap_restores_the_level_when_the_variance_shifts(monkeypatch):
    e = np.random.default_rng(0).standard_normal((250, 120, 2))
    e[:, 45:75] *= 5

    def rejections():
        return [search(x.cumsum(axis=0), nothing(120), 0).rank(0.1) > 0 for x in e]

    assert_rate(rejections(), 0.1)
    monkeypatch.setattr("cointrank._select.volatility.shocks_if_heavy_tailed", lambda *_: None)
    assert np.mean(rejections()) > 0.17
