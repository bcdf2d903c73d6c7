"""Johansen's model with breaks, outliers and weakly exogenous series."""

import math

import numpy as np
import pytest

import cointrank as cr
from cointrank._base.estimates import findings
from cointrank._numerics.ecm import Regression, likelihood_ratios
from cointrank.nulls._regimes import distributions
from cointrank.tests.helpers import (
    assert_close_pvalues,
    assert_uniform,
    danish,
    doubt,
    frame,
    no_doubts,
    pair,
    reference,
    walks,
)

BREAKS = reference("breaks_danish.csv").groupby(
    ["model", "lagged_differences", "first_rows_of_new_regimes"]
)
EXOGENOUS = reference("exogenous.csv").groupby("case")
CASES = {"Hc": "ci", "Hl": "coli"}
DATA = frame(200)
close = np.testing.assert_allclose


@pytest.mark.parametrize(("model", "lags", "rows"), BREAKS.groups)
def test_breaks_match_pvars(model, lags, rows):
    theirs, dates = BREAKS.get_group((model, lags, rows)), {"17": "1978Q1", "37": "1983Q1"}
    options = {"deterministic": CASES[model], "breaks": [dates[row] for row in rows.split()]}
    res = cr.Johansen(danish(), seasons=4, **options).fit(lags, correction=False)
    close(res.trace_stat, theirs.trace, rtol=1e-8)
    assert_close_pvalues(
        res.rank_test["pvalue"], theirs.p, 0.025
    )  # theirs are from a response surface


@pytest.mark.parametrize("model", CASES)
def test_the_limit_is_that_of_johansen_mosconi_and_nielsen(model):
    theirs = reference("breaks_quantiles.csv").query(f"model == '{model}' & v1 == 0.2 & v2 == 0.5")
    ours = distributions(CASES[model], [2, 3, 5], math.inf, 0, 8)["trace"].test(np.zeros(8), 0.05)
    close(ours.critical_value[::-1], theirs.q95_corrected, rtol=0.03)


def test_with_one_regime_and_many_trends_the_null_is_the_tabulated_one():
    for method, null in distributions("coli", [1], 300, 0, 18).items():
        critical = null.test(np.zeros(18), 0.05).critical_value[::-1]
        sizes = [
            cr.nulls.johansen(i + 1, "coli", method, 300).sf(x) for i, x in enumerate(critical)
        ]
        close(sizes, 0.05, atol=0.02)
        close(np.mean(sizes), 0.05, atol=0.005)


@pytest.mark.parametrize("case", ["ci", "coli"])
def test_the_partial_system_matches_gretl(case):
    theirs = EXOGENOUS.get_group(f"partial_{case}")
    model = cr.Johansen(danish(), deterministic=case, seasons=4, weakly_exogenous=["ide"])
    res = model.fit(1, correction=False, rank=1)
    close(res.trace_stat, theirs.trace, rtol=1e-8)
    assert_close_pvalues(res.rank_test["pvalue"], theirs.p_partial, 0.015)
    assert res.beta.shape == (4, 1) and res.alpha.loc["ide", "ec1"] == 0


def test_plain_regressors_match_gretl():
    y, ide = danish().iloc[:, :3], danish().ide
    with doubt("p-values ignore exog"):
        res = cr.Johansen(y, deterministic="ci", seasons=4, exog=ide.diff().fillna(0)).fit(1)
    close(res.trace_stat, EXOGENOUS.get_group("unrestricted").trace, rtol=1e-8)
    own = Regression(y.to_numpy(), 1, "ci", 4, restricted={"ide": ide.shift(-1).to_numpy()})
    trace = likelihood_ratios(own.partialled(own.factor()).roots(), own.rows)["trace"]
    close(trace, EXOGENOUS.get_group("restricted").trace, rtol=1e-8)


def test_conditioning_is_the_restriction_on_alpha():
    partial = cr.Johansen(DATA, weakly_exogenous="b").fit(1, rank=1).inference()
    full = cr.Johansen(DATA).fit(1, rank=1).inference().restrict(alpha="b = 0")
    for name in ("beta", "alpha", "roots", "long_run_impact", "half_life"):
        close(getattr(partial, name), getattr(full, name), atol=1e-9)


TIME = np.arange(120)[:, None]


@no_doubts
@pytest.mark.parametrize(
    ("options", "terms"),
    [
        ({"deterministic": "ci", "breaks": [30, 90]}, 9 * (TIME >= 30) - 20 * (TIME >= 90)),
        ({"breaks": [80], "weakly_exogenous": "y1", "outliers": [20]}, abs(TIME - 80)),
        ({"deterministic": "co", "weakly_exogenous": "y1"}, TIME * [5, 0, 0]),
        ({"deterministic": "ci", "outliers": [60]}, 30 * (TIME == 60)),
    ],
)
def test_size(options, terms):
    fits = [cr.Johansen(walks(120, 3, seed) + terms, **options).fit(1) for seed in range(400)]
    for method in ("trace", "maxeig"):
        assert_uniform([findings(res).tests[method].pvalue[0] for res in fits])


def test_an_outliers_value_is_immaterial():
    spiked = DATA.copy()
    spiked.loc["1990-05-01"] += 1000
    a, b = (cr.Johansen(y, outliers="1990-05").fit() for y in (DATA, spiked))
    close(a.trace_stat, b.trace_stat, rtol=1e-6)


@pytest.mark.parametrize(
    ("case", "term"), [("ci", "shift 1985-01-01"), ("coli", "bend 1985-01-01")]
)
def test_breaks_combine_with_the_rest(case, term):
    model = cr.Johansen(DATA, deterministic=case, seasons=12, breaks=["1985"], outliers=["1992-03"])
    res = model.fit(1, bootstrap="wild", draws=39)
    theirs, inf = res.to_vecm().fit(), res.inference("a")
    close(inf.beta, np.vstack([theirs.beta, theirs.det_coef_coint]), atol=1e-8)
    close(res.model_resid, theirs.resid, atol=1e-7)
    close(res.det_coef, theirs.det_coef, atol=1e-7)
    assert res.rank == 1 and term in res.det_coef_coint.index and term in str(res.summary())
    assert inf.restrict(f"{term} = 0").test.df == 1
    assert model.fit().k_ar_diff == model.fit().lag_selection["hqic"].idxmin()


def test_a_vecm_that_cannot_condition_says_so():
    res = cr.Johansen(DATA, weakly_exogenous="b").fit(bootstrap="iid", draws=39)
    assert len(res.rank_test) == 2 and res.inference().series_tests().loc["b"].isna().sum() == 2
    with doubt("cannot hold 'b' weakly exogenous"):
        res.to_vecm()
    with pytest.raises(ValueError, match="takes 'b' as weakly exogenous"):
        res.test_weak_exogeneity("b")


def test_a_date_of_several_rows_starts_a_regime_or_is_left_out_whole():
    wrong = DATA.copy()
    wrong.loc["1985-04":"1985-06", "a"] += [3, -5, 4]
    fits = (cr.Johansen(y, breaks=["1990"], outliers=["1985Q2"]).fit(1) for y in (DATA, wrong))
    months = cr.Johansen(DATA, breaks=["1990-01"], outliers=["1985-04", "1985-05", "1985-06"])
    for res in fits:
        close(res.trace_stat, months.fit(1).trace_stat)


def test_a_rank_that_weak_exogeneity_caps_says_so():
    capped = cr.Johansen(frame(300, 3, 2), weakly_exogenous=["b", "c"]).fit(1)
    assert capped.rank == 1 and "No higher rank" in capped.notes[0]
    assert not cr.Johansen(DATA, weakly_exogenous="c").fit(1).notes


def test_the_lag_search_stops_where_a_regime_would_be_too_short():
    res = cr.Johansen(DATA, breaks=["1985-01", "1985-07"]).fit()
    assert list(res.lag_selection.index) == [0, 1, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"breaks": ["2050"]}, "'2050' in breaks is not in the sample"),
        ({"outliers": ["1950"]}, "'1950' in outliers is not in the sample"),
        ({"breaks": ["1985-02-15"]}, "no row between 1985-02-01 and 1985-03-01"),
        ({"breaks": ["1980-01"]}, "before '1980-01-01' is too short"),
        ({"breaks": ["1996-07"]}, "after '1996-07-01' is too short"),
        ({"breaks": ["1985-01", "1985-03"]}, "between '1985-01-01' and '1985-03-01'"),
        ({"breaks": ["1985-01", "1985"]}, "twice"),
        ({"breaks": ["1985"], "deterministic": "co"}, "Use 'ci'"),
        ({"breaks": "auto"}, "adjust"),
        ({"outliers": DATA.index[::2]}, "too many"),
        ({"breaks": ["1985"], "exog": DATA.index >= "1985-01-01"}, "'x1' and 'shift 1985"),
        ({"breaks": {"1985": "bend"}, "deterministic": "ci"}, "has no trend"),
        ({"breaks": {"1985": "jump"}}, "'shift', 'bend'"),
        ({"exog_coint": np.ones(5)}, "In exog_coint"),
        ({"weakly_exogenous": ["z"]}, "no 'z'"),
        ({"weakly_exogenous": list("abc")}, "every series"),
        ({"weakly_exogenous": ["a", "b"]}, "only 1 of the series"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        cr.Johansen(DATA, **options).fit(rank=2)


def test_the_relation_is_printed_and_plotted_with_its_terms():
    res = cr.Johansen(pair() + np.arange(300)[:, None] * [0, 0.5]).fit()
    line = next(line for line in str(res.summary()).splitlines() if line.startswith("trend"))
    assert float(line.split()[1]) == pytest.approx(0.5, abs=0.05)
    expected = res.resid["ec1"] + res.det_coef_coint.iloc[0, 0] * np.arange(1, 301)
    for figure in (res.plot_resid(), res.plot_components()):
        close(figure.axes[0].lines[0].get_ydata(), expected)
    assert "Eigenvalue" in str(res.summary()) and "coli" not in str(res.summary())
    wide = cr.Johansen(frame(400, 9, 7), deterministic="ci").fit(rank=7)
    assert "constant" in str(wide.summary().tables[-1])


def test_a_sample_too_short_for_a_lag_says_so():
    with doubt("No lag was tried"):
        cr.Johansen(walks(35, 3)).fit()
    assert not cr.Johansen(walks(35, 3)).fit(0).notes


@no_doubts
def test_full_rank_under_det_order_0_names_the_drift():
    fits = (cr.select_coint_rank(pair(seed), 0, 1) for seed in range(20))
    text = " ".join(str(next(res for res in fits if res.rank == 2)).split())
    assert "det_order=0" in text and "assumes that the series drift" in text
    assert "returns" not in text
