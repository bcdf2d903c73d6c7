"""Against the R packages FCVAR and fracdist, and the likelihood written naively."""

import pickle
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.linalg import toeplitz
from scipy.special import binom

import cointrank as cr
from cointrank._feedback import progress_bar
from cointrank._methods.fcvar import fitting
from cointrank._numerics.fcvar import Likelihood
from cointrank._numerics.filters import fractional_sum
from cointrank.nulls._limits import fractional_trace
from cointrank.tests.helpers import (
    assert_rate,
    assert_same,
    assert_uniform,
    danish,
    doubt,
    frame,
    no_doubts,
    real,
    reference,
    walks,
)

DATA = frame(200)
SPECS = {"level_d=b": ("level", True), "rconst_d=b": ("ci", True), "rconst_free": ("ci", False)}


def difference(d, n):
    """The matrix of the truncated fractional difference."""
    return np.tril(toeplitz(binom(d + 1e-300, np.arange(n)) * (-1.0) ** np.arange(n)))


def fractional(n, d, b, seed, p=2):
    """Series of memory d, of which the last less the first has memory d - b."""
    e = np.random.default_rng(seed).standard_normal((n, p))
    y = np.linalg.solve(difference(d, n), e)
    y[:, -1] = y[:, 0] + np.linalg.solve(difference(d - b, n), e[:, -1])
    return y


def naive_terms(y, d, b, k, mu, constant):
    n = len(y)
    z, lag, delta = y - mu, np.eye(n) - difference(b, n), difference(d, n)
    short = [delta @ np.linalg.matrix_power(lag, i) @ z for i in range(1, k + 1)]
    long = difference(d - b, n) @ lag @ np.c_[z, np.ones((n, int(constant)))]
    return delta @ z, long, np.hstack([z[:, :0], *short])


def naive_llf(y, d, b, k, rank, mu):
    now, long, short = naive_terms(y, d, b, k, mu, False)
    r0, r1 = (x - short @ np.linalg.lstsq(short, x, rcond=None)[0] for x in (now, long))
    roots = np.linalg.eigvals(np.linalg.pinv(r1) @ r0 @ np.linalg.pinv(r0) @ r1).real
    (n, p), kept = y.shape, np.sort(roots)[::-1][:rank]
    log_det = np.linalg.slogdet(r0.T @ r0 / n)[1] + np.log(1 - kept).sum()
    return -n / 2 * (p * (1 + np.log(2 * np.pi)) + log_det)


@cache
def voting(spec, k, rank=None):
    case, equal = SPECS[spec]
    return cr.FCVAR(real("published/voting.csv"), deterministic=case).fit(k, equal=equal, rank=rank)


@no_doubts
@pytest.mark.parametrize("spec", SPECS)
def test_every_rank_matches_the_r_package(spec):
    rows = reference("fcvar_results.csv").query("spec == @spec").set_index("r")
    res, one = voting(spec, int(rows.k[0]), 1), rows.loc[1]
    if spec == "rconst_free":
        rows.loc[0, "b"] = np.nan  # not identified: R returns its start
    np.testing.assert_allclose(res.by_rank["llf"], rows["loglik"], atol=1e-5)
    np.testing.assert_allclose(res.by_rank[["d", "b"]], rows[["d", "b"]], atol=5e-4)
    np.testing.assert_allclose(res.rank_test["statistic"], rows["LR"][:3], atol=1e-4)
    first = res.beta.iloc[0, 0]
    np.testing.assert_allclose(res.normalize()["lib"], [*one["beta1":"beta3"]], rtol=2e-3)
    np.testing.assert_allclose(res.alpha["ec1"] * first, [*one["alpha1":"alpha3"]], rtol=2e-3)
    if spec == "level_d=b":
        np.testing.assert_allclose(res.mu, [*one["mu1":"mu3"]], atol=1e-3)
    else:
        assert res.det_coef_coint.iloc[0, 0] / first == pytest.approx(one["rho"], rel=2e-3)


def test_the_voting_example():
    """The lags and their likelihoods are from the stored output of FCVAR 0.1.4's own tests."""
    res = voting("level_d=b", 2)
    assert res.rank == 1
    # Both sets of p-values come from simulated tables, whose error is even in the normal score.
    ours, theirs = stats.norm.ppf([res.rank_test["pvalue"], [0.0435, 0.8203, 0.9471]])
    np.testing.assert_allclose(ours, theirs, atol=0.04)
    np.testing.assert_allclose(
        res.gamma.loc["lib"], [0.276, -0.032, -0.510, 0.566, 0.106, 0.609], atol=1e-3
    )
    assert voting("level_d=b", 1).by_rank["llf"][3] == pytest.approx(442.47, abs=0.005)


@no_doubts
def test_the_higher_of_two_maxima_is_found():
    """The R package's stored output has the lower: 456.42, with d = 0.676."""
    with doubt("k_ar_diff=2 fits about as well"):
        assert voting("level_d=b", 3).by_rank["llf"][3] > 461


def test_critical_values_match_fracdist():
    for row in reference("fcvar_quantiles.csv").itertuples():
        case = "ci" if row.constant else "n"
        for value, level in (row.q90, 0.1), (row.q95, 0.05), (row.q99, 0.01):
            critical, pvalue = fractional_trace(value, row.trends, row.b, case, level)
            # Near b = 1/2, their extrapolation from finite samples has not reached the limit.
            assert critical == pytest.approx(value, rel=0.035 if row.b < 0.7 else 0.02)
            assert fractional_trace(critical, row.trends, row.b, case, level)[1] == pytest.approx(
                level
            )
            assert pvalue == pytest.approx(level, rel=0.25)


@pytest.mark.parametrize("case", ["n", "ci"])
@pytest.mark.parametrize("trends", [1, 5, 12])
def test_the_null_meets_johansens_and_the_chi_squared(case, trends):
    def critical(b):
        return fractional_trace(0, trends, b, case, 0.05)[0]

    assert critical(1) == pytest.approx(cr.nulls.johansen(trends, case).isf(0.05), rel=0.015)
    chi2 = stats.chi2.isf(0.05, trends * (trends + (case == "ci")))
    assert critical(0.3) == pytest.approx(chi2)
    assert critical(0.5001) == pytest.approx(chi2, rel=0.015)


@no_doubts
@pytest.mark.parametrize("case", ["level", "ci", "n"])
@pytest.mark.parametrize("equal", [True, False])
def test_the_coefficients_give_the_errors_and_the_likelihood(case, equal):
    res = cr.FCVAR(DATA, deterministic=case).fit(2, equal=equal, rank=1)
    now, long, short = naive_terms(DATA.to_numpy(), res.d, res.b, 2, res.mu.values, case == "ci")
    beta = np.vstack([res.beta, res.det_coef_coint])[: long.shape[1]]
    errors = now - long @ beta @ res.alpha.to_numpy().T - short @ res.gamma.to_numpy().T
    np.testing.assert_allclose(res.model_resid, errors, atol=1e-7)
    assert res.llf == pytest.approx(stats.multivariate_normal(cov=res.sigma_u).logpdf(errors).sum())
    assert (np.diff(res.by_rank["llf"]) >= 0).all()
    assert "Loadings" in str(res.summary()) and ("\nconstant " in str(res.summary())) == (
        case != "n"
    )


@pytest.mark.parametrize("case", ["level", "ci", "n"])
@pytest.mark.parametrize(("k", "rank"), [(0, 0), (0, 1), (3, 2)])
def test_the_gradient(case, k, rank):
    neg_loglike = partial(Likelihood(walks(80, 2), k, case).neg_loglike, rank=rank)
    theta = np.array([0.9, 0.6, 0.5, -1][: 4 if case == "level" else 2])
    steps = 1e-5 * np.eye(len(theta))
    slopes = [(neg_loglike(theta + h)[0] - neg_loglike(theta - h)[0]) / 2e-5 for h in steps]
    np.testing.assert_allclose(neg_loglike(theta)[1], slopes, rtol=1e-5, atol=1e-6)


def test_the_maximum_and_its_curvature():
    y = fractional(100, 0.8, 0.8, 0) + np.array([3, -2])
    res = cr.FCVAR(y).fit(0, rank=1)

    def profile(d):
        return -optimize.minimize(lambda mu: -naive_llf(y, d, d, 0, 1, mu), y[0]).fun

    low, middle, high = (profile(res.d + h) for h in (-0.002, 0, 0.002))
    assert middle == pytest.approx(res.llf, abs=1e-6) and abs(high - low) < 1e-4
    assert res.d_se == res.b_se == pytest.approx(0.002 / np.sqrt(2 * middle - low - high), rel=0.01)


@no_doubts
@pytest.mark.parametrize("seed", range(3))
def test_no_start_leads_higher_than_the_search(seed):
    y = walks(100, 2, seed)
    llf = cr.FCVAR(y).fit(2).by_rank["llf"]
    likelihood, heights = Likelihood(y, 2, "level"), []
    for d in (0.2, 0.4, 0.7, 1.1):
        end = optimize.minimize(
            lambda x: likelihood.neg_loglike(np.r_[x[0], x], 1)[0],
            np.r_[d, y[0]],
            bounds=[(0.01, 2), (None, None), (None, None)],
        )
        heights.append(-end.fun - 100 * (1 + np.log(2 * np.pi)))
    assert llf[1] >= max(heights) - 1e-5


def test_freeing_b_finds_it_and_never_lowers_the_likelihood():
    model = cr.FCVAR(fractional(500, 1.2, 0.7, 0))
    restricted, free = model.fit(0, rank=1), model.fit(0, equal=False)
    assert free.rank == 1 and free.distance([1, -1]) < 0.05
    assert abs(free.d - 1.2) < 3 * free.d_se and abs(free.b - 0.7) < 3 * free.b_se
    assert (free.by_rank["llf"] >= restricted.by_rank["llf"] - 1e-8).all()
    assert np.isnan(free.by_rank["b"][0]) and "not identified" in " ".join(free.notes)


@pytest.mark.parametrize("case", ["n", "ci"])
def test_the_likelihood_ratio_holds_its_size(case):
    """At the true d and b, to spare the search. The null is a limit, so only its size is held."""
    draws = fractional_sum(np.random.default_rng(0).standard_normal((1500, 300, 2)), 0.8)
    fits = [Likelihood(y, 0, case).grid_point(0.8, 0.8)[1] for y in draws]
    critical = fractional_trace(0, 2, 0.8, case, 0.05)[0]
    assert_rate([2 * (f[0] - f[2]) > critical for f in fits], 0.05)


@no_doubts
def test_size_with_known_lags():
    fits = [
        cr.FCVAR(fractional(120, 0.8, 0.8, seed), deterministic="n").fit(0) for seed in range(50)
    ]
    assert min(res.rank for res in fits) == 1
    assert_uniform([res.rank_test["pvalue"][1] for res in fits])


@no_doubts
def test_lags_that_take_over_the_differencing_are_passed_over():
    model = cr.FCVAR(danish())
    assert model.fit(2).by_rank["d"][4] == 0.01
    assert model.fit().by_rank["d"][4] > 0.5


def test_lags_are_found():
    e = np.random.default_rng(0).standard_normal((300, 2))
    lag = np.eye(300) - difference(0.8, 300)
    y = np.linalg.solve(difference(0.8, 300) @ (np.eye(300) + 0.7 * lag), e)
    res = cr.FCVAR(y).fit()
    assert (res.k_ar_diff, res.rank) == (1, 0) and "1 (chosen from 0 to 3)" in str(res.summary())
    assert_same(res, cr.FCVAR(y).fit(1))


@no_doubts
@pytest.mark.parametrize(("case", "equal"), [("level", True), ("level", False), ("ci", True)])
def test_free_of_units_order_and_levels(case, equal):
    scale, level = [1e9, 1e-6, -1], [1e14, 1, 1e5] if case == "level" else 0
    before, after = (
        cr.FCVAR(y, deterministic=case).fit(1, equal=equal, rank=1)
        for y in (DATA, (DATA * scale + level)[[*"cab"]])
    )
    np.testing.assert_allclose(after.rank_test, before.rank_test, rtol=1e-5, atol=1e-7)
    np.testing.assert_allclose(after.by_rank[["d", "b"]], before.by_rank[["d", "b"]], atol=1e-6)
    assert before.distance(after.beta.loc[[*"abc"]].mul(scale, axis=0)) < 1e-6
    assert after.llf == pytest.approx(before.llf - 200 * np.log(1e3))


def test_it_works_like_the_other_models():
    res = cr.FCVAR(DATA).fit(0)
    assert type(res) is cr.FCVARResults and res.rank == 1
    assert_same(cr.FCVAR.from_formula("a + b + c", DATA).fit(0), res)
    assert_same(cr.FCVAR(res.model.endog, **res.model._get_init_kwds()).fit(0), res)
    assert str(pickle.loads(pickle.dumps(res)).summary()) == str(res.summary())
    assert cr.compare([res, cr.Johansen(DATA).fit()]).distances.max().max() < 0.05
    windows = cr.rolling(cr.FCVAR, DATA, 150, step=50, k_ar_diff=0)
    assert windows.pvalue.iloc[1] == cr.FCVAR(DATA[50:]).fit(0).rank_test["pvalue"][0]
    runs = cr.monte_carlo(partial(cr.simulate.nielsen, "A", 60), cr.FCVAR, reps=2)
    assert not runs["failed"].any() and runs["k_ar_diff"].notna().all()


@no_doubts
@pytest.mark.parametrize("rank", [0, 3])
@pytest.mark.parametrize("equal", [True, False])
def test_the_extreme_ranks(rank, equal):
    res = cr.FCVAR(DATA, deterministic="ci").fit(0, equal=equal, rank=rank)
    assert res.alpha.shape == res.beta.shape == (3, rank) and res.gamma.shape == (3, 0)
    assert max(map(len, str(res.summary()).splitlines())) <= 80 and res.summary().as_latex()


def test_the_lag_criteria_match_the_r_package():
    """AIC and BIC for 0 to 2 lags, from the stored output of FCVAR 0.1.4's own tests."""
    table = 316 * (voting("level_d=b", 2).lag_selection + 3 * (1 + np.log(2 * np.pi)))
    assert list(table.index) == [0, 1, 2, 3] and list(table) == ["aic", "hqic", "bic"]
    np.testing.assert_allclose(table["aic"][:3], [-801.95, -840.94, -843.53], atol=0.01)
    np.testing.assert_allclose(table["bic"][:3], [-753.12, -758.31, -727.11], atol=0.01)


def test_the_i1_models_say_what_they_are():
    res = cr.FCVAR(fractional(200, 0.7, 0.7, 0)).fit(0)
    with doubt(f"not the FCVAR.*d = {res.d:.2f}"):
        assert "not the FCVAR" in " ".join(str(res.inference().summary()).split())
    with doubt("not the FCVAR"):
        assert res.to_vecm().coint_rank == 1
    assert "not the FCVAR" not in " ".join(res.notes)


@pytest.mark.parametrize("case", ["level", "ci"])
def test_resampled_series_follow_the_fitted_model(case):
    fitted, theta = Likelihood(walks(60, 3), 1, case), np.array([0.9, 0.6, 1, 0, -1])
    fit = fitted.at(theta, 1)
    y = next(fitted.samples(fit, fitted.responses(theta, 1), np.random.default_rng(0)))
    errors = np.einsum("isq,ist->qt", fit.weights, Likelihood(y, 1, case).filtered(0.9, 0.6))
    assert np.linalg.matrix_rank(np.c_[fit.alpha, errors - fit.errors], 1e-8) == 1
    assert 15 < (np.abs(errors - fit.errors).max(axis=0) > 1e-8).sum() < 45
    np.testing.assert_allclose(*((e * (fit.precision @ e)).sum(0) for e in (errors, fit.errors)))


@no_doubts
def test_the_distance_bound():
    fits = [cr.FCVAR(fractional(100, 0.8, 0.8, seed)).fit(0, rank=1) for seed in range(12)]
    ratios = [res.distance([1, -1]) / res.distance_bound(0.5, draws=5) for res in fits]
    assert 0.4 < np.median(ratios) < 2.5
    res = fits[0]
    assert res.distance_bound(0.9, draws=9) > res.distance_bound(0.5, draws=9)
    assert res.model.fit(0, rank=0).distance_bound() == 0
    with pytest.raises(ValueError, match="at least 19 draws"):
        res.distance_bound(draws=5)


@no_doubts
def test_an_explosive_fit_is_not_resampled():
    y = walks(100, 2) + np.outer(1.2 ** np.arange(100), [1, 0.5])
    with pytest.raises(ValueError, match="explosive"):
        cr.FCVAR(y).fit(0, rank=1).distance_bound()


def test_one_series():
    res = cr.FCVAR(pd.Series(fractional(400, 0.7, 0, 0)[:, 0])).fit(0)
    assert res.rank == 0 and abs(res.d - 0.7) < 3 * res.d_se
    assert res.d_se == pytest.approx(np.sqrt(6 / np.pi**2 / 400), rel=0.2)


@no_doubts
def test_doubts():
    with doubt("d is on its bound of 2"):
        res = cr.FCVAR(walks(100, 2).cumsum(axis=0).cumsum(axis=0)).fit(0, rank=0)
    assert res.d == 2 and np.isnan(res.d_se)
    with doubt("pass the levels"):
        cr.FCVAR(np.diff(walks(200, 2), 2, axis=0)).fit(0)
    with doubt("first row of 'a' is far from zero"):
        cr.FCVAR(DATA + np.array([50, 0, 0]), deterministic="ci").fit(0)
    with doubt("The series drift"):
        cr.FCVAR(walks(200, 2, drift=1)).fit(0)
    with doubt("k_ar_diff=0 fits about as well"):
        cr.FCVAR(walks(100, 2)).fit(3)


@no_doubts
def test_a_narrow_rejection_by_the_chi_squared_is_doubted():
    model = cr.FCVAR(fractional(200, 0.3, 0, 0))
    pvalue = model.fit(0).rank_test["pvalue"][0]
    with doubt("Rank 0 is rejected only narrowly"):
        model.fit(0, signif=1.01 * pvalue)


def test_a_b_that_the_model_lacks_is_not_doubted():
    fits = [cr.FCVAR(walks(100, 2, seed)).fit(0, equal=False) for seed in range(3)]
    assert any(res.by_rank["b"][2] in (0.01, 2) for res in fits)


@no_doubts
def test_b_beyond_d_is_doubted():
    with doubt("b exceeds d"):
        cr.FCVAR(real("published/voting.csv")).fit(2, equal=False)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: cr.FCVAR(walks(200, 13)), "up to 12 series"),
        (lambda: cr.FCVAR(DATA, deterministic="co"), "'level', 'ci', 'n'"),
        (lambda: cr.FCVAR(DATA).fit(60), "largest feasible lag"),
        (lambda: cr.FCVAR(DATA).fit(rank=4), "rank must be from 0 to 3"),
        (lambda: cr.FCVAR(DATA.assign(c=DATA.a.shift())[1:]).fit(0), "lag of another"),
        (lambda: cr.FCVAR(walks(20_000, 12)).fit(90), "fewer rows, series or lags"),
    ],
)
def test_refusals(call, text):
    with pytest.raises(ValueError, match=text):
        call()


def test_it_takes_adjusted_series_and_lists_what_was_removed():
    data = frame(120, 2)
    data.iloc[60:, 0] += 30
    adjusted = cr.adjust(data)
    res = cr.FCVAR(adjusted).fit(0)
    assert_same(res, cr.FCVAR(adjusted.data).fit(0))
    assert res.rank == 1 and "a level shift at 1985-01" in " ".join(res.notes)


@pytest.mark.parametrize("equal", [True, False])
def test_a_long_fit_shows_its_progress(equal, monkeypatch, capsys):
    model = cr.FCVAR(DATA)
    model.fit(0, equal=equal)
    assert not capsys.readouterr().err
    bars = []

    def at_once(*args):
        bars.append(progress_bar(*args, delay=0))
        return bars[-1]

    monkeypatch.setattr(fitting, "progress_bar", at_once)
    model.fit(0, equal=equal)
    assert "Maximising" in capsys.readouterr().err and 0.5 < bars[0].n / bars[0].total < 1
