import numpy as np
import pytest
from statsmodels.tsa.adfvalues import mackinnoncrit

import cointrank as cr
from cointrank._base.estimates import findings
from cointrank._numerics.unit_root import phillips_perron
from cointrank.tests.helpers import assert_uniform, doubt, no_doubts, system, walks

Y = system(300)[0]


def naive(y, j0):
    z, n = y - y.mean(axis=0), len(y)
    moments = [sum(np.outer(z[t + j], z[t]) for t in range(n - j)) / n for j in range(j0 + 1)]
    values, vectors = np.linalg.eigh(sum(s @ s.T for s in moments))
    return values[::-1], vectors[:, ::-1]


@pytest.mark.parametrize("j0", [0, 1, 5, 40])
def test_the_decomposition_is_its_formula(j0):
    res, (values, vectors) = cr.EigenCointegration(Y).fit(j0, rule="ratio"), naive(Y, j0)
    np.testing.assert_allclose(res.eigenvalues, values, rtol=1e-8)
    np.testing.assert_allclose(np.abs(res.eigenvectors.T @ vectors), np.eye(4), atol=1e-7)


def test_whitening_is_the_estimator_on_whitened_series():
    root = np.linalg.cholesky(np.cov(np.diff(Y, axis=0).T, bias=True))
    values, vectors = naive(Y @ np.linalg.inv(root).T, 5)
    res = cr.EigenCointegration(Y).fit(whiten=True, rank=2)
    np.testing.assert_allclose(res.eigenvalues, values, rtol=1e-8)
    assert res.distance(np.linalg.solve(root.T, vectors[:, 2:])) < 1e-8


@no_doubts
@pytest.mark.parametrize("seed", range(6))
def test_the_rules_are_their_formulas(seed):
    y = system(200, 6, 3, seed, root=0.8)[0]
    (values, vectors), n, model = naive(y, 5), 200, cr.EigenCointegration(y)

    def criterion(omega):
        return 1 + np.argmin([values[6 - k :].sum() + (6 - k) * omega for k in range(1, 7)])

    def ratio(power):
        return max(j for j in range(1, 7) if values[6 - j] / values[-1] <= n**power)

    ranks = model.fit(penalty=np.median(values)).ranks
    assert ranks["ratio"] == ratio(1)
    for rule, power in {"ic1": 5 / 4, "ic2": 3 / 2, "ic3": 2 / 3}.items():
        assert ranks[rule] == criterion(n**power * values[-1])
    assert ranks["ic"] == criterion(np.median(values)) == 3
    assert model.fit(rule="ratio", d_min=1.2, delta=0.3).rank == ratio(0.5)
    x = (y - y.mean(axis=0)) @ vectors
    acf = np.mean(
        [(x[j:] * x[:-j]).sum(axis=0) / (x * x).sum(axis=0) for j in range(1, 21)], axis=0
    )
    assert ranks["acf"] == (acf < 0.3).sum()


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_phillips_perron_agrees_with_arch(trend):
    unitroot = pytest.importorskip("arch.unitroot")
    res = cr.EigenCointegration(Y, trend=trend).fit(rule="pp")
    theirs = [unitroot.PhillipsPerron(x, trend=trend) for _, x in res.components.items()][::-1]
    np.testing.assert_allclose(res.rank_test["statistic"], [t.stat for t in theirs], rtol=1e-8)
    # arch's critical values ignore the lags, so they are ours only in a long sample.
    long = unitroot.PhillipsPerron(walks(100_000, 1)[:, 0], trend=trend).critical_values
    pvalues = cr.nulls.unit_root(1, trend, 100_000).cdf([long["10%"], long["5%"], long["1%"]])
    np.testing.assert_allclose(pvalues, [0.1, 0.05, 0.01], rtol=0.15)


@no_doubts
def test_the_lags_reach_the_statistic_and_its_null():
    unitroot = pytest.importorskip("arch.unitroot")
    model = cr.EigenCointegration(Y[:100], trend="ct")
    res = model.fit(lags=0)
    theirs = [unitroot.PhillipsPerron(x, 0, "ct").stat for _, x in res.components.items()]
    np.testing.assert_allclose(res.rank_test["statistic"], theirs[::-1], rtol=1e-8)
    null = cr.nulls.unit_root(4, "ct", 100, lags=0)
    assert res.rank_test["critical_value"][0] == pytest.approx(null.ppf(0.05))
    assert model.fit(lags=12).rank_test.equals(model.fit().rank_test)
    # With no lags, one trend's statistic is Dickey and Fuller's, so MacKinnon's values hold.
    critical = model.fit(rule="pp", lags=0).rank_test["critical_value"]
    np.testing.assert_allclose(critical, mackinnoncrit(1, "ct", 99)[1], atol=0.04)


@no_doubts
@pytest.mark.parametrize("whiten", [False, True])
def test_the_calibrated_rule_holds_its_size_where_the_published_one_does_not(whiten):
    fits = [cr.EigenCointegration(walks(400, 8, seed)).fit(whiten=whiten) for seed in range(1200)]
    assert_uniform([findings(res).pvalue for res in fits])
    assert np.mean([res.ranks["pp"] > 0 for res in fits[:200]]) > 0.8


@no_doubts
@pytest.mark.parametrize("rank", [0, 1, 2, 5, 9, 10])
def test_a_long_sample_stops_testing_at_the_rank_of_the_full_table(rank):
    res = cr.EigenCointegration(system(30_000, 10, rank)[0]).fit(whiten=True, signif=0.001)
    assert res.rank == rank == (res.rank_test["pvalue"] < 0.001).cumprod().sum()
    at_once = phillips_perron(res.components.to_numpy(), "c")[::-1]
    np.testing.assert_allclose(res.rank_test["statistic"], at_once, rtol=1e-8)


def test_the_eigenvalue_rules_own_up():
    model = cr.EigenCointegration(walks(300, 3))
    with doubt("also gives full rank when there is no relation"):
        assert "cannot return 0" in " ".join(model.fit(rule="ratio").notes)
    with doubt("always gives 1"):
        model.fit(rule="ratio", d_min=0.7, delta=0.2)
    with doubt("only act on rule='ratio'"):
        model.fit(d_min=0.8, delta=0.4)
    i2 = cr.simulate.zhang_robinson_yao(2, 2500, series=20, rank=14, rng=0).data
    with doubt("orders of magnitude"):
        cr.EigenCointegration(i2).fit(rule="ic1")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"j0": 299}, ValueError, "j0 must be from 0 to 298"),
        ({"lags": -1}, ValueError, "lags must be from 0 to 298"),
        ({"rule": "best"}, ValueError, "rule must be one of"),
        ({"rule": "ic"}, TypeError, "penalty, which the rule 'ic' needs"),
        ({"d_min": 1.0}, ValueError, "both d_min and delta"),
        ({"signif": 5}, ValueError, "a probability such as 0.05"),
        ({"whiten": "yes"}, TypeError, "True or False"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        cr.EigenCointegration(Y).fit(**options)


@no_doubts
def test_a_late_unit_root_test_still_gives_a_clear_error():
    res = cr.EigenCointegration(np.arange(50) // 49).fit(rank=0)
    with pytest.raises(ValueError, match="no random variation"):
        res.summary()


def test_one_series_has_no_ratio():
    with pytest.raises(ValueError, match="two series or more"):
        cr.EigenCointegration(Y[:, 0]).fit(rule="ratio")
