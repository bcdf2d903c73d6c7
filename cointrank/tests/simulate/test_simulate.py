from functools import partial

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter
from scipy.stats import kstest
from statsmodels.tsa.vector_ar.vecm import VECM

import cointrank as cr
from cointrank import simulate

DESIGNS = [
    *(partial(simulate.zhang_robinson_yao, example, series=5, rank=2) for example in (1, 2, 3)),
    *(partial(simulate.nielsen, model, rho=0.5) for model in "ABC"),
    *(partial(simulate.li_pan_yao, experiment) for experiment in (1, 2)),
    partial(simulate.chen_hurvich, [1, 0, 1.0]),
    partial(simulate.vecm, [-0.2, 0.1, 0], [1, -1, 0]),
]


@pytest.mark.parametrize("design", DESIGNS)
def test_the_true_vectors_give_stationary_errors(design):
    draw = design(nobs=5000, rng=0)
    assert draw.data.equals(design(nobs=5000, rng=0).data)
    assert not draw.data.equals(design(nobs=5000).data)
    errors = draw.data @ draw.beta
    assert errors.shape == (5000, draw.rank)
    assert max(errors[name].autocorr() for name in errors) < 0.9
    assert max(draw.data[name].autocorr() for name in draw.data) > 0.99


def test_the_orders_of_example_3():
    y = simulate.zhang_robinson_yao(3, 5000, series=6, rank=2, i1=3, rng=0).data.to_numpy()
    assert (np.linalg.eigvalsh(np.cov(np.diff(y, axis=0).T)) > 2000).sum() == 1


def test_nielsens_models_have_their_memory():
    draw = simulate.nielsen("A", 20_000, b=0.7, rho=0.5, rng=0)
    error = draw.data["y2"] - draw.data["y1"]
    assert error.autocorr() == pytest.approx(0.3 / 0.7, abs=0.05)  # d / (1 - d)
    assert simulate.nielsen("B", 20_000, rng=0).data["y1"].diff().autocorr() == pytest.approx(
        0.5, abs=0.03
    )
    assert simulate.nielsen("A", b=0).rank == simulate.random_walks().rank == 0


def shocks(law):
    return simulate.li_pan_yao(1, 20_000, mu=0, errors=law, rng=0).data["y3"].diff().dropna()


@pytest.mark.parametrize(
    ("law", "truth"), [("normal", stats.norm()), ("t", stats.t(3)), ("cauchy", stats.cauchy())]
)
def test_independent_error_laws(law, truth):
    assert stats.kstest(shocks(law), truth.cdf).pvalue > 0.001


def test_jumps_have_their_variance():
    assert shocks("jump").var() == pytest.approx(1 + 20 + 200, rel=0.1)


@pytest.mark.parametrize(("law", "memory"), [("arch", 0), ("garch", 0.2)])
def test_conditional_variances(law, memory):
    e = shocks(law)
    variance = (0.1 + 0.6 * e.shift() ** 2).ewm(alpha=1 - memory).mean() / (1 - memory)
    assert stats.kstest((e / variance**0.5)[20:], "norm").pvalue > 0.001


def test_statsmodels_recovers_a_general_vecm():
    alpha, gamma, sigma = (
        [[-0.3], [0.1]],
        [[0.2, 0.1, 0, -0.2], [0, 0.3, 0.1, 0]],
        [[1, 0.5], [0.5, 2]],
    )
    draw = simulate.vecm(alpha, [1, -2], 8000, gamma=gamma, const=[1, 0], sigma=sigma, rng=0)
    fit = VECM(draw.data, k_ar_diff=draw.k_ar_diff, deterministic="co").fit()
    for ours, truth in [
        (fit.alpha, alpha),
        (fit.gamma, gamma),
        (fit.sigma_u, sigma),
        (fit.det_coef, [[1], [0]]),
    ]:
        np.testing.assert_allclose(ours, truth, atol=0.08)


def test_fractional_subspaces_annihilate_the_stronger_components():
    mixing = np.random.default_rng(0).standard_normal((4, 4))
    draw = simulate.chen_hurvich([0.5, 1, 0, 1], mixing=mixing)
    np.testing.assert_allclose(draw.subspaces[1].T @ mixing[:, [1, 3]], 0, atol=1e-12)
    np.testing.assert_allclose(draw.subspaces[2].T @ mixing[:, [0, 1, 3]], 0, atol=1e-12)
    assert cr.distance(np.hstack(draw.subspaces[1:]), draw.beta) < 1e-12


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate.vecm([0.2, 0], [1, -1]), "do not give an I\\(1\\) system"),
        (lambda: simulate.vecm([-0.2, 0, 0], [1, -1]), "a row for each series"),
        (lambda: simulate.vecm([-0.2, 0], [1, -1], gamma=np.ones((2, 3))), "gamma p x"),
        (lambda: simulate.vecm([-0.2, 0], [1, -1], sigma=np.ones((2, 2))), "positive definite"),
        (lambda: simulate.nielsen("C", b=1), "Model C takes a"),
        (lambda: simulate.zhang_robinson_yao(1, i1=2), "belongs to Example 3"),
        (lambda: simulate.chen_hurvich([1, 0], mixing=np.ones((2, 2))), "invertible"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("design", [cr.simulate.zhang_robinson_yao, cr.simulate.chen_hurvich])
def test_a_design_seed_holds_the_parameters_fixed(design):
    a, b, c = (design(design_seed=seed, rng=rng) for seed, rng in ((0, 0), (0, 1), (1, 0)))
    assert a.beta.equals(b.beta) and not np.allclose(a.data, b.data)
    assert cr.distance(a.beta, c.beta) > 0.1
    with pytest.raises(TypeError, match="design_seed must be an integer"):
        design(design_seed=np.random.default_rng(0))


def test_a_design_seed_holds_the_dynamics_fixed():
    def root(rng):
        draw = cr.simulate.zhang_robinson_yao(1, 20_000, series=2, rank=1, design_seed=3, rng=rng)
        return (draw.data @ draw.beta)["ec1"].autocorr()

    assert np.ptp([root(rng) for rng in range(4)]) < 0.04


def trend_errors(**options):
    return cr.simulate.li_pan_yao(1, 20_000, mu=0, rng=0, **options).data["y3"].diff().dropna()


def test_li_pan_and_yaos_parameters_can_be_set():
    assert kstest(trend_errors(errors="t", df=7), "t", (7,)).pvalue > 0.001
    assert trend_errors(errors="jump", tau=3).var() == pytest.approx(1 + 60 + 1200, rel=0.06)
    e = trend_errors(errors="garch", garch=(0.5, 0.2, 0.3)).to_numpy()
    variance = lfilter([0, 1], [1, -0.3], 0.5 + 0.2 * e**2)
    assert kstest(e[50:] / np.sqrt(variance[50:]), "norm").pvalue > 0.001
    for experiment in (1, 2):
        draw = cr.simulate.li_pan_yao(experiment, 2000, slope=1.5, rng=0)
        assert draw.beta["ec1"].tolist()[:2] == [1, -1.5]
        assert cr.PenalizedECM(draw.data).fit(rank=1).distance(draw.beta) < 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"df": 4}, "df belongs to errors='t'"),
        ({"errors": "jump", "tau": -1}, "tau must be"),
        ({"errors": "garch", "garch": (0.1, 0.6)}, "three numbers"),
        ({"errors": "garch", "garch": (0.1, 0.7, 0.3)}, "below 1"),
    ],
)
def test_bad_parameters_of_the_errors_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        cr.simulate.li_pan_yao(2, **options)
