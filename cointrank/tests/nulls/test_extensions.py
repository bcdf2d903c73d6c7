"""The nulls beyond the surfaces: for more than 100 trends, and for crowded samples."""

import math

import numpy as np
import pytest

import cointrank as cr
from cointrank.nulls import _extensions, _simulation, _surfaces
from cointrank.nulls._by_trends import NullsByTrends
from cointrank.nulls._quantiles import SCORES
from cointrank.nulls._statistics import (
    CASES,
    LastComponent,
    LikelihoodRatio,
    Score,
    VarianceRatio,
    sample,
)
from cointrank.tests.helpers import assert_uniform, no_doubts, walks

TRENDS = ("n", "c", "ct")
DEFAULTS = [
    *(LikelihoodRatio(case, method) for case in CASES for method in ("trace", "maxeig")),
    *(VarianceRatio(t, d1, d) for t in TRENDS for d1, d in [(0.1, 1.0), (0.1, 0.6), (1.0, 1.9)]),
    *(LastComponent(trend, whiten, 5) for trend in TRENDS for whiten in (False, True)),
    *(Score(trend, lags, 0.8) for trend in TRENDS for lags in (0, 2)),
]


@pytest.fixture
def no_simulation(monkeypatch):
    def refuse(*asked):
        raise AssertionError(f"{asked} was simulated")

    monkeypatch.setattr(_simulation, "profiles", refuse)


@pytest.mark.parametrize("statistic", DEFAULTS, ids=str)
def test_every_size_has_a_null_at_once_that_rises_with_the_trends(statistic, no_simulation):
    for nobs in (14, 57, 505, 1004, 5000, 10**6):
        nulls = NullsByTrends(statistic, nobs, int(min(statistic.max_trends(nobs), 500)), 1)
        assert (np.diff(nulls.knots) > 0).all()
        # The unit-root statistic levels off as the trends fill the last rows.
        assert (np.diff(np.abs(nulls.quantile(0.0)[nulls.trends < 0.95 * nobs])) < 0).all()


@no_doubts
@pytest.mark.parametrize(("nobs", "series"), [(40, 17), (300, 110)])
def test_no_model_simulates_with_its_defaults(nobs, series, no_simulation):
    y = walks(nobs, series)
    for model in (cr.Johansen, cr.VarianceRatioRank, cr.EigenCointegration, cr.BreitungHassler):
        assert model(y).fit().rank_test["pvalue"].between(0, 1).all()


@pytest.mark.parametrize(
    ("statistic", "trends", "nobs", "draws"),
    [
        (LikelihoodRatio("coli", "trace"), 123, 1230, 40),
        (LikelihoodRatio("n", "maxeig"), 23, 52, 1000),
        (VarianceRatio("c", 0.1, 1.0), 137, 1370, 40),
        (VarianceRatio("ct", 1.0, 1.4), 33, 60, 1000),
        (LastComponent("c", True, 5), 119, 1190, 40),
        (LastComponent("ct", False, 5), 27, 60, 1000),
        (Score("c", 1), 7, 45, 3000),
    ],
)
def test_the_extensions_match_cells_simulated_again(statistic, trends, nobs, draws):
    assert _surfaces.reach(statistic, nobs) < trends and _extensions.covers(statistic, nobs)
    rng, count = np.random.default_rng(1), np.array([trends])
    values = np.vstack(list(sample(statistic, rng, draws, count, nobs, nobs)))[:, 0]
    null = cr.nulls.NullDistribution(statistic, trends, nobs)
    assert_uniform(
        (null.cdf if statistic.lower_tail else null.sf)(
            statistic.inverse_transform(values, count, nobs)
        )
    )


@pytest.mark.parametrize("statistic", [s for s in DEFAULTS if not isinstance(s, Score)], ids=str)
@pytest.mark.parametrize("nobs", [1000, 30_000])
def test_they_join_the_surfaces_without_a_jump(statistic, nobs):
    knots = NullsByTrends(statistic, nobs, 104, 97).knots[:, np.abs(SCORES) <= 2]
    sd = (knots[0, -1] - knots[0, 0]) / 4
    assert np.abs(np.diff(knots, 2, axis=0)).max() < 0.05 * sd  # half a point of size


def test_the_limit_of_the_trace_has_its_known_moments():
    # With no deterministic terms and many trends: a mean of 2k^2 - k, and a variance of 3k^2.
    nulls = NullsByTrends(LikelihoodRatio("n", "trace"), math.inf, 500, 101)
    k, middle = nulls.trends, nulls.quantile(0.0)
    np.testing.assert_allclose((middle - 2 * k**2 + k) / (3**0.5 * k), 0, atol=0.12)
    np.testing.assert_allclose((nulls.quantile(1.0) - middle) / (3**0.5 * k), 1, atol=0.08)
