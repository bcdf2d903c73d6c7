import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.vector_ar.vecm import VECM

import cointrank as cr
from cointrank.tests.helpers import (
    assert_close_pvalues,
    assert_rate,
    assert_same,
    assert_uniform,
    danish,
    doubt,
    frame,
    no_doubts,
    pair,
    reference,
    walks,
)

GRETL = reference("gretl_danish.csv").groupby(["deterministic", "k_ar_diff", "seasons"])
CASES = ["n", "ci", "co", "coli", "colo"]
DATA = frame(200)


@no_doubts
@pytest.mark.parametrize(("case", "lags", "seasons"), GRETL.groups)
def test_the_textbook_test_matches_gretl(case, lags, seasons):
    theirs = GRETL.get_group((case, lags, seasons))
    model = cr.Johansen(danish(), deterministic=case, seasons=seasons)
    for method in ("trace", "maxeig"):
        test = model.fit(lags, method=method, correction=False).rank_test
        np.testing.assert_allclose(test["statistic"], theirs[method], atol=1e-4, rtol=0)
        assert_close_pvalues(test["pvalue"], theirs[f"{method}_pvalue"])


@pytest.mark.parametrize(
    ("case", "theirs"),
    [
        ("co", [45.666408, 17.074184, 6.712293, 0.384051]),
        ("ci", [49.144365, 19.056914, 8.694964, 2.352233]),
        ("coli", [54.697755, 25.603008, 10.632244, 1.924802]),
    ],
)
def test_the_trace_matches_urca(case, theirs):
    """urca 1.3-3 on R 4.2.2: ca.jo(d, "trace", ecdet, K=2, spec="transitory", season=4).

    ecdet is "none", "const" and "trend" for the three cases.
    """
    res = cr.Johansen(danish(), deterministic=case, seasons=4).fit(1)
    np.testing.assert_allclose(res.trace_stat, theirs, atol=1e-5)


@no_doubts
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("lags", "seasons", "exog"), [(0, 0, None), (2, 4, walks(200, 2, 5) % 1)])
def test_the_coefficients_are_those_of_statsmodels_vecm(case, lags, seasons, exog):
    options = {"deterministic": case, "seasons": seasons, "exog": exog}
    res = cr.Johansen(DATA + 50, **options).fit(lags, rank=2)
    theirs = VECM(DATA + 50, k_ar_diff=lags, coint_rank=2, **options).fit()
    ours = np.vstack([res.beta, res.det_coef_coint]) @ res.alpha.T
    np.testing.assert_allclose(
        ours, np.vstack([theirs.beta, theirs.det_coef_coint]) @ theirs.alpha.T, atol=1e-6
    )
    np.testing.assert_allclose(res.gamma, theirs.gamma, atol=1e-7)
    # statsmodels puts the seasons between the constant and the trend.
    order = sorted(res.det_coef, key=lambda name: "cstx".index(name[0]))
    np.testing.assert_allclose(res.det_coef[order], theirs.det_coef, atol=1e-6)
    np.testing.assert_allclose(res.sigma_u, theirs.sigma_u, atol=1e-8)
    np.testing.assert_allclose(res.model_resid, theirs.resid, atol=1e-7)
    assert res.distance(res.to_vecm().fit()) < 1e-8


def test_the_lags_minimise_hannan_quinn_on_a_common_sample():
    y = cr.simulate.li_pan_yao(2, 60, rng=0).data.to_numpy()
    for first in range(0, 30, 5):
        fits = [
            VECM(y[first + 4 - k :], k_ar_diff=k, coint_rank=2, deterministic="coli").fit()
            for k in range(5)
        ]
        rows = fits[0].nobs
        cost = 2 * np.log(np.log(rows)) * 4 / rows
        best = np.argmin([np.log(np.linalg.det(f.sigma_u)) + cost * k for k, f in enumerate(fits)])
        assert cr.Johansen(y[first:]).fit(maxlags=4, rank=1).k_ar_diff == best


def test_thirty_unrelated_walks_have_rank_zero():
    fits = [cr.Johansen(walks(1000, 30, seed)).fit() for seed in range(60)]
    assert_uniform([res.rank_test["pvalue"][0] for res in fits])


@no_doubts
@pytest.mark.parametrize("lags", [None, 1])
def test_a_small_drifting_sample_keeps_its_size_and_says_it_is_small(lags):
    fits = [cr.Johansen(walks(78, 9, seed, drift=0.5)).fit(lags) for seed in range(600)]
    assert_rate([res.rank > 0 for res in fits], 0.05)
    assert "The sample is small" in str(fits[0].summary())


@no_doubts
def test_a_pair_without_drift_has_rank_one():
    assert_rate([cr.Johansen(pair(seed)).fit().rank == 1 for seed in range(1000)], 0.95)


@no_doubts
@pytest.mark.parametrize("method", ["trace", "maxeig"])
@pytest.mark.parametrize("case", CASES)
def test_each_case_has_its_own_null(case, method):
    time = np.arange(120.0)[:, None]
    terms = {"n": 0, "ci": 9, "co": 3 * time, "coli": 3 * time, "colo": time**2}[case]
    models = (cr.Johansen(walks(120, 3, seed) + terms, deterministic=case) for seed in range(1000))
    assert_rate([model.fit(0, method=method).rank > 0 for model in models], 0.05)


@no_doubts
def test_seasons_after_a_missing_row_are_doubted():
    y = DATA.to_numpy(copy=True)
    y[100] = np.nan
    with doubt("out of phase"):
        cr.Johansen(y, seasons=12, missing="drop").fit()


def test_a_crowded_var_is_noted():
    y = cr.simulate.zhang_robinson_yao(1, 300, series=12, rank=2, rng=0).data
    assert "Compare select_rank" in " ".join(cr.Johansen(y).fit().notes)


def test_any_level_and_the_usual_three():
    res, model = cr.Johansen(DATA).fit(1), cr.Johansen(DATA)
    odd = model.fit(1, signif=0.025).rank_test["critical_value"]
    assert (res.trace_stat_crit_vals[:, 1] < odd).all() and (
        odd < res.trace_stat_crit_vals[:, 2]
    ).all()
    maxeig = model.fit(1, method="maxeig", signif=0.1).rank_test
    np.testing.assert_allclose(res.max_eig_stat_crit_vals[:, 0], maxeig["critical_value"])
    np.testing.assert_allclose(res.max_eig_stat, -198 * np.log(1 - res.eig))
    with doubt("extrapolate"):
        model.fit(signif=1e-7)


def test_the_summary_states_the_specification_and_where_testing_stops():
    with doubt("only the bootstrap's p-values hold"):
        res = cr.Johansen(
            DATA, deterministic="co", seasons=12, exog=(DATA.a > 0).rename("boom")
        ).fit(2)
    text = str(res.summary())
    for words in ("case 3", "1980-01-01 to 1996-08-01", "boom", "Seasons", "normalised", "drift"):
        assert words in text
    marked = next(line for line in text.splitlines() if "testing stops" in line)
    assert int(marked.split()[0]) == res.rank


@no_doubts
def test_exog_is_matched_by_date():
    exog = pd.Series(np.random.default_rng(1).standard_normal(200), DATA.index)
    expected = cr.Johansen(DATA, exog=exog.to_numpy()).fit()
    assert_same(cr.Johansen(DATA[::-1], exog=exog).fit(), expected)
    assert_same(cr.Johansen(DATA[::-1], exog=exog.to_numpy()[::-1]).fit(), expected)
    with pytest.raises(ValueError, match="one row for each label"):
        cr.Johansen(DATA, exog=exog[5:])
    with pytest.raises(ValueError, match="195 rows and endog 200"):
        cr.Johansen(DATA, exog=exog.to_numpy()[5:])
    with pytest.raises(ValueError, match="'x1' are exactly collinear"):
        cr.Johansen(DATA, seasons=2, exog=np.arange(200) % 2).fit()


LAGGED = [
    lambda y, k: cr.Johansen(y).fit(k),
    lambda y, k: cr.PenalizedECM(y).fit(k_ar_diff=k),
    lambda y, k: cr.BreitungHassler(y).fit(k),
    lambda y, k: cr.coint_johansen(y, 0, k),
]


@no_doubts
@pytest.mark.parametrize("fit", LAGGED)
def test_too_many_lags_name_the_largest_feasible(fit):
    with pytest.raises(ValueError, match="largest feasible lag is 2"):
        fit(walks(30, 5), 4)
    assert "nan" not in str(fit(walks(30, 5), 2).summary())


@pytest.mark.parametrize("fit", LAGGED)
@pytest.mark.parametrize("lags", [1, 3])
def test_a_walk_and_its_own_lag_are_named(fit, lags):
    data = DATA.assign(before=DATA.b.shift()).dropna()
    with pytest.raises(ValueError, match="'b' and 'before'|'before' and 'b'"):
        fit(data, lags)


class TestRestrictions:
    """gretl 2022c: "vecm 2 1 lrm lry ibo ide --rc --seasonals", then "restrict"."""

    res = cr.Johansen(danish(), deterministic="ci", seasons=4).fit(1, rank=1)
    H = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])

    def test_beta(self):
        test = self.res.test_beta(self.H)  # b1 + b2 = 0, b3 + b4 = 0
        assert (round(test.statistic, 4), test.df) == (0.9288, 2)
        assert "0.9288, df 2, p-value 0.6285" in str(test)
        named = pd.DataFrame(self.H, danish().columns)[::-1]
        assert self.res.test_beta(named).statistic == pytest.approx(test.statistic)

    def test_the_constant_can_be_restricted_too(self):
        test = self.res.test_beta(np.vstack([self.H, [0, 0]]))  # and b5 = 0
        assert (test.statistic, test.df) == (pytest.approx(21.708019, abs=1e-4), 3)

    def test_weak_exogeneity(self):
        test = self.res.test_weak_exogeneity(["ibo", "ide"])  # a3 = 0, a4 = 0
        assert (test.statistic, test.df) == (pytest.approx(2.650316, abs=1e-4), 2)

    def test_a_true_vector_is_rejected_at_the_nominal_rate(self):
        fits = [cr.Johansen(pair(seed)).fit(0, rank=1) for seed in range(600)]
        assert_rate([res.test_beta([1, -1]).pvalue < 0.05 for res in fits], 0.05)
        assert_rate([res.test_weak_exogeneity("y1").pvalue < 0.05 for res in fits], 0.05)
        assert np.mean([res.test_beta([1, -0.9]).pvalue < 0.05 for res in fits]) > 0.9

    def test_refusals(self):
        with pytest.raises(ValueError, match="restricts nothing"):
            self.res.test_beta(np.eye(4))
        with pytest.raises(ValueError, match="from 1 to 3"):
            self.res.test_weak_exogeneity(danish().columns)
        with pytest.raises(ValueError, match="no relation to restrict"):
            self.res.model.fit(rank=0).test_beta(self.H)
