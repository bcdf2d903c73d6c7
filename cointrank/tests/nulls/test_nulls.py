import json
from importlib.resources import files

import numpy as np
import pytest
from scipy.stats import chi2
from statsmodels.tsa.coint_tables import c_sja, c_sjt

import cointrank as cr
from cointrank._base.estimates import findings
from cointrank._feedback import progress_bar
from cointrank.nulls import _simulation, _surfaces
from cointrank.nulls._by_trends import nulls_by_trends
from cointrank.nulls._statistics import LastComponent, LikelihoodRatio, VarianceRatio, sample
from cointrank.tests.helpers import assert_uniform, doubt, no_doubts, reference, walks


def test_nielsens_critical_values():
    table = reference("nielsen_critical_values.csv")
    assert len(table) == 360
    for trend, d1, signif, trends, value in table.itertuples(index=False):
        pvalue = cr.nulls.variance_ratio(trends, d1=d1, trend=trend).sf(value)
        assert abs(pvalue - signif) <= {0.1: 0.012, 0.05: 0.008, 0.01: 0.003}[signif]


@pytest.mark.parametrize(("case", "order"), [("n", -1), ("co", 0), ("colo", 1)])
@pytest.mark.parametrize(("method", "table"), [("trace", c_sjt), ("maxeig", c_sja)])
def test_johansens_limit_matches_the_tables_in_statsmodels(case, order, method, table):
    for trends in range(1, 13):
        pvalues = cr.nulls.johansen(trends, case, method).sf(table(trends, order))
        assert (np.abs(pvalues - [0.1, 0.05, 0.01]) <= [0.012, 0.008, 0.003]).all()


def test_one_drifting_trend_is_chi_squared():
    x = np.array([0.02, 0.5, 2, 4, 7, 10])
    np.testing.assert_allclose(cr.nulls.johansen(1, "co").sf(x), chi2.sf(x, 1), atol=0.005)


@pytest.mark.parametrize(
    ("statistic", "trends", "nobs"),
    [
        (VarianceRatio("ct", 0.1, 1.0), 7, 83),
        (VarianceRatio("c", 1.0, 0.63), 2, 450),
        (VarianceRatio("n", 0.1, 1.7), 31, 200),
        (LikelihoodRatio("coli", "trace"), 15, 130),
        (LikelihoodRatio("ci", "maxeig"), 3, 27),
        (LastComponent("c", True, 5), 9, 190),
    ],
)
def test_the_surfaces_match_cells_simulated_again(statistic, trends, nobs):
    assert _surfaces.reach(statistic, nobs) >= trends
    rng, count = np.random.default_rng(1), np.array([trends])
    draws = np.vstack(list(sample(statistic, rng, 3000, count, nobs, nobs)))[:, 0]
    null = cr.nulls.NullDistribution(statistic, trends, nobs)
    assert_uniform(
        (null.cdf if statistic.lower_tail else null.sf)(
            statistic.inverse_transform(draws, count, nobs)
        )
    )


@no_doubts
@pytest.mark.parametrize(
    ("fit", "nobs", "series"),
    [
        (lambda y: cr.VarianceRatioRank(y).fit(0.3), 60, 3),  # simulated: no such d1
        (lambda y: cr.VarianceRatioRank(y).fit(), 30, 14),  # crowded
        (lambda y: cr.VarianceRatioRank(y, trend="ct").fit(), 6000, 2),  # long
        (lambda y: cr.VarianceRatioRank(y).fit(0.15), 3000, 2),  # simulated from shorter series
        (lambda y: cr.EigenCointegration(y).fit(2), 80, 3),  # simulated: no such j0
        (lambda y: cr.EigenCointegration(y, trend="ct").fit(), 9000, 2),  # long
        (lambda y: cr.Johansen(y).fit(0), 30, 11),  # crowded
    ],
)
def test_pvalues_of_fitted_models_are_uniform(fit, nobs, series):
    pvalues = [findings(fit(walks(nobs, series, seed))).pvalue for seed in range(800)]
    assert_uniform(pvalues)


def test_the_simulation_is_seeded_and_continues_the_surface():
    statistic = VarianceRatio("c", 0.5, 1.0)
    first = _simulation.profiles(statistic, np.array([25]), 90)
    _simulation._CACHE.clear()
    np.testing.assert_array_equal(
        first[0], _simulation.profiles(statistic, np.array([26, 25]), 90)[1]
    )
    values = [cr.nulls.variance_ratio(k, d1=0.5, nobs=90).isf(0.05) for k in range(15, 27)]
    assert _surfaces.reach(statistic, 90) == 20
    assert np.abs(np.diff(np.log(values), 2)).max() < 0.03


def test_one_progress_bar_spans_a_whole_simulation(monkeypatch, capsys):
    bars = []

    def at_once(*args):
        bars.append(progress_bar(*args, delay=0))
        return bars[-1]

    monkeypatch.setattr(_simulation, "progress_bar", at_once)
    monkeypatch.setattr(_simulation, "_BUDGET", 1)
    for _ in range(2):
        _simulation.profiles(VarianceRatio("c", 0.123, 1.0), np.array([13, 5, 1]), 21)
    assert "Simulating" in capsys.readouterr().err and len(bars) == 1 and bars[0].n >= 99


@pytest.mark.parametrize("name", ["surfaces", "extensions"])
def test_the_tables_are_small_and_say_how_they_were_made(name):
    table = files("cointrank.nulls") / f"{name}.npz"
    assert len(table.read_bytes()) < 400_000
    with table.open("rb") as file, np.load(file) as stored:
        provenance = json.loads(str(stored["provenance"]))
        assert set(provenance[name]) == {key.split("/")[0] for key in stored if "/" in key}
    assert provenance["script"] == "tools/nulls/surfaces.py"
    assert provenance["seed"] and all(entry["draws"] for entry in provenance[name].values())


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_the_usual_cases_need_no_simulation(trend):
    usual = [VarianceRatio(trend, d1, d) for d1 in (0.1, 1.0) for d in (0.55, 1.0, 1.23, 2.0)]
    usual += [LastComponent(trend, whiten, 5) for whiten in (False, True)]
    assert {_surfaces.reach(statistic, n) for statistic in usual for n in (500, 10**7)} == {100}


@pytest.mark.parametrize(
    "null", [cr.nulls.variance_ratio(3), cr.nulls.johansen(100), cr.nulls.unit_root(4)]
)
def test_it_behaves_like_a_frozen_distribution(null):
    levels = np.array([[0.0001, 0.025], [0.5, 0.99]])
    np.testing.assert_allclose(null.sf(null.isf(levels)), levels, rtol=1e-6)
    np.testing.assert_allclose(null.cdf(null.ppf(levels)), levels, rtol=1e-6)
    np.testing.assert_allclose(null.sf([-np.inf, -1e300, 1e300, np.inf]), [1, 1, 0, 0], atol=1e-200)
    assert null.isf(0) == np.inf and "trends=" in repr(null)
    with doubt("extrapolate"):
        null.isf(1e-8)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: cr.nulls.johansen(501), ValueError, "trends must be from 1 to 500"),
        (lambda: cr.nulls.johansen(20, nobs=30), ValueError, "at most 13 trends"),
        (lambda: cr.nulls.johansen(2, "c"), ValueError, "'coli'"),
        (lambda: cr.nulls.johansen(2).sf(np.nan), ValueError, "NaN"),
        (lambda: cr.nulls.johansen(2).sf("3"), TypeError, "must be a number"),
        (lambda: cr.nulls.johansen(2).isf(5), ValueError, "a probability"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    "statistic",
    [LikelihoodRatio("coli", "trace"), VarianceRatio("c", 0.1, 1.0), LastComponent("c", True, 5)],
)
def test_a_stack_gets_the_pvalues_of_each_number_of_trends(statistic):
    nulls = nulls_by_trends(statistic, 900, 40)
    stack = nulls.critical_values(0.05) * np.random.default_rng(0).uniform(0.97, 1.2, (30, 40))
    stack[0], stack[1] = 1e6 * stack[0], 0
    test = nulls.test(stack, 0.05)
    for rank, trends in enumerate(nulls.trends):
        alone = cr.nulls.NullDistribution(statistic, trends, 900)
        pvalue = (alone.cdf if statistic.lower_tail else alone.sf)(stack[:, rank])
        np.testing.assert_allclose(test.pvalue[:, rank], pvalue, rtol=1e-8)
    assert test.critical_value.shape == stack.shape
    assert test.ranks.tolist() == [nulls.test(row, 0.05).rank for row in stack]
    assert test.ranks[:2].tolist() == [40, 0]
