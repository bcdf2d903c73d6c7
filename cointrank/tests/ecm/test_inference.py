import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.vector_ar.vecm import select_order

import cointrank as cr
from cointrank.tests.ecm.macro import figures, fitted, recorded
from cointrank.tests.helpers import (
    assert_bound_is_calibrated,
    assert_rate,
    assert_uniform,
    danish,
    doubt,
    each_fit,
    each_model,
    frame,
    no_doubts,
    pair,
    reference,
    system,
    walks,
)

DATA = frame(300)
DANISH = cr.Johansen(danish(), deterministic="ci", seasons=4)
close = np.testing.assert_allclose


def danish_at(rank):
    return DANISH.fit(1, rank=rank).inference(on=["lrm", "lry"][:rank])


@no_doubts
@pytest.mark.parametrize(
    "row", [row for row in recorded() if not row.on_beta], ids=lambda x: x.Index
)
def test_estimates_errors_and_diagnostics_match_gretl(row):
    inf = fitted(row)
    for name, (ours, theirs) in figures(inf, row).items():
        close(ours, theirs, rtol=1e-5, atol=1e-9, err_msg=name)
    ours = inf.diagnostics(2, convention="gretl")["statistic"]
    close(ours, [getattr(row, name) for name in ours.index], rtol=1e-6)


@pytest.mark.parametrize("rank", [1, 2])
def test_the_long_run_impact_matches_vars(rank):
    theirs = reference("long_run_impact.csv").query(f"rank == {rank}").iloc[:, 2:]
    close(danish_at(rank).long_run_impact, theirs, rtol=1e-6)


def test_the_diagnostics_match_vars_and_gretl():
    rows = {
        "portmanteau_adj": "portmanteau_adjusted",
        "ES_F": "lm_f",
        "Rao_F": "lm_f",
        "JB": "normality",
        "Doornik_Hansen": "normality",
        "JB_skew": "skewness",
        "JB_kurt": "kurtosis",
    }
    for theirs in reference("diagnostics.csv").query("program != 'numpy'").itertuples():
        name, _, lags = theirs.test.rpartition("_")
        name, lags = (name, int(lags)) if lags.isdigit() else (theirs.test, 1)
        table = danish_at(theirs.r).diagnostics(lags, convention=theirs.program)
        ours = table.loc[rows.get(name, name.lower())]
        close(ours, [theirs.stat, theirs.df, theirs.df2, theirs.p], rtol=2e-6, err_msg=theirs.test)


def test_the_default_diagnostics():
    table = danish_at(1).diagnostics(12)
    assert list(table.index) == ["portmanteau", "lm", "arch", "normality"]
    assert list(table) == ["statistic", "df", "pvalue"]
    assert table.loc[["lm", "arch"], "pvalue"].isna().all()  # more regressors than rows
    theirs = DANISH.fit(1, rank=1).to_vecm().fit().test_whiteness(12, adjusted=True)
    assert table.loc["portmanteau", "df"] == theirs.df
    close(table.loc["portmanteau", "statistic"], 179.86296, rtol=1e-7)  # vars
    shuffled = cr.Johansen(danish().iloc[:, ::-1] * [1e6, 1, 1, 1], deterministic="ci", seasons=4)
    close(shuffled.fit(1, rank=1).inference().diagnostics(), danish_at(1).diagnostics())


def test_a_short_sample_gets_every_statistic_that_it_can_bear():
    errors = DANISH.fit(1, rank=1).to_vecm().fit().resid
    errors -= errors.mean(axis=0)
    squares = np.array([np.outer(e, e)[np.triu_indices(4)] for e in errors])
    now, past = squares[4:], np.hstack([np.ones((49, 1)), *(squares[j : j + 49] for j in range(4))])
    left = now - past @ np.linalg.lstsq(past, now, rcond=None)[0]
    arch = 49 * (10 - np.trace(np.linalg.solve(np.cov(now.T), np.cov(left.T))))
    close(danish_at(1).diagnostics(4).loc["arch", "statistic"], arch, rtol=1e-5)
    table = danish_at(1).diagnostics(10, convention="vars")  # one row to spare
    assert 0 < table.loc["lm", "pvalue"] < 1 and np.isnan(table.loc["lm_f", "statistic"])
    statistic, df, pvalue = danish_at(1).diagnostics(1).loc["portmanteau"]
    assert statistic > 0 and df == 0 and np.isnan(pvalue)


@no_doubts
def test_the_diagnostics_hold_their_size_and_find_their_faults():
    def pvalues(y, lags=1):
        return cr.Johansen(y).fit(lags, rank=1).inference().diagnostics()["pvalue"]

    draws = pd.DataFrame([pvalues(pair(seed, 200)) for seed in range(120)])
    for name in draws:
        assert_uniform(draws[name])
    assert pvalues(lfilter([1], [1, -0.5], pair(), axis=0), 0)[:2].max() < 0.001
    garch = cr.simulate.vecm([[-0.3], [0]], [[1], [-1]], 1000, errors="garch", rng=0).data
    assert pvalues(garch)[2:].max() < 0.001


def test_intervals_and_pvalues():
    inf = danish_at(1)
    close(
        inf.conf_int(0.1).loc["lry"], -1.0329488 + np.array([-1, 1]) * 1.644854 * 0.14053884, 1e-6
    )
    close(inf.tvalues.loc["ide"], -4.2158794 / 1.103142, 1e-6)
    close(inf.pvalues.loc["ide"], 1.32533e-4, 1e-3)
    assert inf.tvalues.loc["lrm"].isna().all() and inf.test is None
    with pytest.raises(ValueError, match="probability"):
        inf.conf_int(95)


def test_the_equilibrium_errors_have_their_terms():
    inf = cr.Johansen(DATA).fit(1).inference()
    terms = DATA.assign(trend=np.arange(1, 301))
    pd.testing.assert_frame_equal(inf.resid, terms @ inf.beta)
    close(danish_at(1).resid, danish().assign(const=1) @ danish_at(1).beta)
    close(inf.plot_resid().axes[0].lines[0].get_ydata(), inf.resid.iloc[:, 0])


def test_half_life_without_lags_is_that_of_the_relations_root():
    inf = cr.Johansen(system(300, 3, 1, root=0.9)[0]).fit(0, rank=1).inference()
    root = 1 + (inf.beta.iloc[:3].T @ inf.alpha).iloc[0, 0]
    close(inf.half_life, np.log(0.5) / np.log(root))
    close(inf.roots, [1, 1, root])


def test_half_lives_with_lags_follow_statsmodels_impulse_responses():
    res = DANISH.fit(1, rank=2)
    inf, theirs = res.inference(), res.to_vecm().fit()
    beta, sigma = inf.beta.to_numpy()[:4], theirs.sigma_u
    paths = beta.T @ theirs.ma_rep(30) @ sigma @ beta @ np.linalg.inv(beta.T @ sigma @ beta)
    first = (paths.diagonal(axis1=1, axis2=2) <= 0.5).argmax(axis=0)
    assert list(np.ceil(inf.half_life)) == list(first)


@pytest.mark.parametrize("rank", [2, 3])
def test_the_common_trends_do_not_adjust(rank):
    inf = DANISH.fit(1, rank=rank).inference()
    weights = np.linalg.lstsq(danish(), inf.common_trends, rcond=None)[0]
    close(weights.T @ inf.alpha, 0, atol=1e-9)
    assert weights.shape == (4, 4 - rank) and (rank < 3 or weights.sum() == pytest.approx(1))


def test_units_and_levels_do_not_matter():
    units = np.array([1e-6, 1, 1e7])
    plain, moved = (
        cr.Johansen(y, deterministic="ci").fit(1, rank=1).inference()
        for y in (DATA, (DATA + 1e5) * units)
    )
    close(moved.tvalues[:3], plain.tvalues[:3], rtol=1e-6)
    close(moved.alpha / moved.alpha_bse, plain.alpha / plain.alpha_bse, rtol=1e-6)
    close(moved.half_life, plain.half_life, rtol=1e-6)
    close(moved.long_run_impact / np.outer(units, 1 / units), plain.long_run_impact, atol=1e-6)
    close(moved.series_tests(), plain.series_tests(), rtol=1e-5)


@each_fit
def test_every_result_has_an_inference(fit):
    res = fit(DATA)
    inf = pickle.loads(pickle.dumps(res.inference("b")))
    assert isinstance(inf, cr.Inference) and inf.beta.loc["b", "b"] == 1
    gap = cr.distance(res, inf)
    assert gap < 0.1 and res.lag_selection["hqic"].idxmin() == inf.k_ar_diff
    if gap > 1e-6:
        assert f"the two spaces is {gap:.3f}" in " ".join(str(inf.summary()).split())
        assert "nearest" in " ".join(res.to_vecm().notes)


@no_doubts
@pytest.mark.parametrize(("series", "rank"), [(3, 0), (3, 3), (1, 0), (1, 1)])
def test_rank_zero_and_full_rank(series, rank):
    res = cr.Johansen(DATA.iloc[:, :series], deterministic="ci").fit(1, rank=rank)
    inf = res.inference()
    assert inf.beta.shape == inf.bse.shape == (series + 1, rank) and res.distance_bound() == 0
    assert inf.common_trends.shape == (300, series - rank) and len(inf.half_life) == rank
    assert np.isclose(inf.roots, 1).sum() == series - rank
    assert np.linalg.matrix_rank(inf.long_run_impact) == series - rank
    assert inf.conf_int().shape[1] == 2 * rank and inf.plot_resid().axes
    assert f"Rank {rank}" in str(inf.summary()) and "nan" not in inf.summary().as_latex()
    with pytest.raises(ValueError, match="rank"):
        inf.series_tests()


def test_the_lag_criteria_are_those_of_statsmodels():
    ours = cr.Johansen(DATA, deterministic="ci").fit(maxlags=4).lag_selection
    theirs = select_order(DATA, 4, "n").ics  # which adds a constant by itself
    for name in ("aic", "hqic", "bic"):
        close(ours[name], theirs[name])
    assert list(cr.PenalizedECM(DATA).fit(2).lag_selection.index) == [0, 1, 2]
    assert cr.Johansen(DATA).fit(9).lag_selection.index[-1] == 9


@no_doubts
def test_other_orders_are_doubted_and_ordinary_data_are_not():
    def doubted(y, words):
        return any(words in note for note in cr.Johansen(y).fit().inference().notes)

    seeds = range(12)
    assert all(doubted(pair(s) + walks(300, 1, s + 50).cumsum(axis=0), "I(2)") for s in seeds)
    draws = (cr.simulate.chen_hurvich([1.4, 1.4, 0.4], 500, rng=s).data for s in seeds)
    assert all(doubted(y, "fractional") for y in draws)
    ordinary = (lfilter([1], [1, -0.5], system(400, 3, 1, s, 0.7)[0], axis=0) for s in range(40))
    assert_rate([doubted(y, "look") for y in ordinary], 0.0)


def test_a_doubt_about_the_order_is_a_warning():
    res = cr.EigenCointegration(walks(300, 2).cumsum(axis=0)).fit(rank=1)
    with doubt(r"I\(2\)"):
        res.inference()


class TestDistanceBound:
    @no_doubts
    def test_coverage(self):
        draws = (system(300, 3, 1, seed, 0.6) for seed in range(300))
        fits = ((cr.Johansen(y).fit(0, rank=1), truth) for y, truth in draws)
        assert_bound_is_calibrated(fits)

    @each_model
    def test_it_repeats_and_grows_with_the_level(self, model):
        res = model(DATA).fit(rank=1)
        assert 0 < res.distance_bound(0.5, draws=5) < res.distance_bound(0.8, draws=5) < 0.5
        assert res.distance_bound(0.5, draws=5) == res.distance_bound(0.5, "D", 5, rng=0)

    def test_the_method_is_refitted_with_its_own_options(self):
        narrow, wide = (cr.FractionalSubspace(DATA).fit(m, rank=1) for m in (4, 8))
        assert narrow.distance_bound(0.5, draws=3) != wide.distance_bound(0.5, draws=3)

    def test_too_few_draws_are_refused(self):
        with pytest.raises(ValueError, match="at least 99 draws"):
            cr.Johansen(DATA).fit().distance_bound(0.99, draws=50)
