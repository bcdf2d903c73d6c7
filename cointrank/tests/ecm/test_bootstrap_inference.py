"""The bootstraps of `Inference`, against each draw built and refitted by the public route."""

import warnings

import numpy as np
import pytest

import cointrank as cr
from cointrank._ecm import bias, resampling
from cointrank.tests.helpers import doubt, no_doubts, pair

ALPHA = [[-0.4, 0.0], [0.0, -0.4], [0.2, 0.2], [0.0, 0.0]]
BETA = [[1.0, 0.0], [0.0, 1.0], [-1.0, -0.5], [0.0, -1.0]]
DATA = cr.simulate.vecm(ALPHA, BETA, 150, gamma=0.2 * np.eye(4), rng=0).data
IDENTIFIED = ["y1 = 1, y2 = 0, y4 = 0", "y2 = 1, y1 = 0, y4 = -1"]
KINDS = {  # the model's options, and the restrictions on beta and alpha
    "common": ({}, "y1 + 0.5 * y2 + y3 = 0", None),
    "identified": ({"deterministic": "ci"}, IDENTIFIED, None),
    "not identified": ({}, ["y1 = 1, y2 = 0, y3 = -1, y4 = 0", ""], None),
    "on alpha": ({"deterministic": "co"}, None, "y4 = 0"),
    "on both": ({}, IDENTIFIED, ["y2 = 0, y4 = 0", "y1 = 0"]),
    "identified by alpha": ({}, ["y1 = 1", "y2 = 1"], ["y2 = 0, y4 = 0", "y1 = 0"]),
    "fixed loading": ({}, IDENTIFIED, ["y1 = -0.4", ""]),
    "weakly exogenous": ({"weakly_exogenous": "y4"}, IDENTIFIED, ["y2 = 0", ""]),
    "dummies": ({"breaks": [70], "outliers": [30], "seasons": 4}, IDENTIFIED, None),
}
close = np.testing.assert_allclose


def inference(data, **options):
    return cr.Johansen(data, **options).fit(1, rank=2).inference(on=["y1", "y2"])


def samples(inf, scheme, draws, corrected=False):
    model, rng = inf._model, np.random.default_rng(0)
    if corrected:
        model = bias.corrected(model, resampling.Bootstrap(scheme, draws, rng))
    return model.simulate(resampling.of_residuals(model, scheme)(draws, rng))


def share(draws, statistic):
    return (1 + np.sum(np.array(draws) >= statistic)) / (1 + len(draws))


@no_doubts
@pytest.mark.parametrize("kind", KINDS)
def test_each_draw_is_refitted_as_restrict_would(kind):
    options, *restrictions = KINDS[kind]
    ours = inference(DATA, **options).restrict(*restrictions, bootstrap="wild", draws=5)
    paths, model = samples(ours, "wild", 5), ours._model
    theirs = [inference(y, **options).restrict(*restrictions) for y in paths]
    again = model.refit(model.fit.on(paths))
    close(again.sigma_u, [x.sigma_u for x in theirs], atol=1e-4)
    close(again.logdet, [np.linalg.slogdet(x.sigma_u)[1] for x in theirs], atol=1e-6)
    if ours.identified:
        close(again.beta, [x.beta for x in theirs], atol=2e-3)
    assert ours.test.pvalue == share([x.test.statistic for x in theirs], ours.test.statistic)


def test_the_draws_follow_the_restricted_model_with_its_residuals_signs_flipped():
    inf = inference(DATA, deterministic="ci").restrict(IDENTIFIED)
    (y,), errors = samples(inf, "wild", 1), inf.errors - inf.errors.mean()
    steps, levels = np.diff(y, axis=0), np.column_stack([y, np.ones(150)])[1:-1]
    shocks = (
        steps[1:]
        - levels @ (inf.beta @ inf.alpha.T).to_numpy()
        - steps[:-1] @ inf.gamma.to_numpy().T
    )
    signs = shocks / errors.to_numpy()
    close(y[:2], DATA[:2], atol=1e-12)
    close(signs, np.sign(signs[:, :1]).repeat(4, axis=1), atol=1e-7)


@no_doubts
@pytest.mark.parametrize(
    "kind", [None, "common", "identified", "identified by alpha", "weakly exogenous"]
)
def test_intervals_take_the_quantile_of_each_draws_t_ratio(kind):
    options, *restrictions = KINDS.get(kind, [{}])

    def fitted(y):
        return inference(y, **options).restrict(*restrictions) if kind else inference(y)

    inf = fitted(DATA)
    ratios = [abs(x.beta - inf.beta) / x.bse for x in map(fitted, samples(inf, "iid", 4, True))]
    margins = np.nan_to_num(np.sort(ratios, axis=0)[2]) * inf.bse  # the third of four covers 3 / 5
    limits = inf.conf_int(0.4, bootstrap="iid", draws=4)
    close(limits.xs("upper", axis=1, level=1), inf.beta + margins, atol=2e-3)
    close(limits.xs("lower", axis=1, level=1), inf.beta - margins, atol=2e-3)


@no_doubts
def test_the_correction_removes_most_of_the_bias_in_the_speed_of_adjustment():
    options, speeds = resampling.Bootstrap("wild", 20, np.random.default_rng(0)), []
    for seed in range(100):
        data = cr.simulate.vecm([-0.15, 0.15], [1, -1], 100, rng=seed).data
        model = cr.Johansen(data).fit(0, rank=1).inference()._model
        speeds.append(
            [-x.beta[:2, 0] @ x.alpha[:, 0] for x in (model, bias.corrected(model, options))]
        )
    before, after = np.mean(speeds, axis=0) - 0.3
    assert abs(after) < before / 2


def test_series_tests_are_those_of_restrict():
    inf, rng = inference(DATA, weakly_exogenous="y4"), np.random.default_rng(0)
    table = inf.series_tests(bootstrap="iid", draws=39)
    alone = ["y2 = y3 = y4 = 0", ""]
    first = [("y1 = 0", None), (None, "y1 = 0"), (alone, None)]
    tests = [inf.restrict(*x, bootstrap="iid", draws=39, rng=rng).test for x in first]
    close(table.loc["y1"], np.ravel([(x.statistic, x.df, x.pvalue) for x in tests]), rtol=1e-6)
    assert np.isnan(table.loc["y4", ("weak_exogeneity", "pvalue")])


@no_doubts
def test_a_removed_break_gets_a_regressor_in_every_draw():
    y = pair(0) + np.outer(np.arange(300) >= 180, [0, 30])
    inf = cr.select_rank(y).inference()
    tied = inf.restrict("y1 + y2 = 0", bootstrap="wild", draws=1999)
    assert inf._model.fit.terms.hidden
    assert tied.test.pvalue == pytest.approx(inf.restrict("y1 + y2 = 0").test.pvalue, abs=0.04)
    drawn, normal = inf.conf_int(bootstrap="iid"), inf.conf_int()
    close(np.diff(drawn), np.diff(normal), rtol=0.15)


def test_what_is_fixed_or_not_identified_has_no_draws():
    free = inference(DATA, deterministic="co")
    assert free.restrict(["y1 = 0", "y2 = 0"], bootstrap="wild").test.pvalue == 1
    loose = free.restrict(*KINDS["not identified"][1:])
    assert loose.conf_int(bootstrap="wild").isna().all(axis=None)


def louder(seed, size=4.0):
    shocks = np.random.default_rng(seed).standard_normal((500, 2))
    shocks[400:] *= size
    return cr.Johansen(shocks[:, :1].cumsum(axis=0) + shocks * [0, 1]).fit(0, rank=1).inference()


def test_a_change_of_variance_is_named_unless_the_bootstrap_is_wild():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cr.CointegrationWarning)
        inf = louder(0)
    for call in (lambda **kw: inf.restrict("y1 + y2 = 0", **kw), inf.series_tests, inf.conf_int):
        for options in {}, {"bootstrap": "iid", "draws": 39}:
            with doubt("variance changes.*bootstrap=.wild."):
                call(**options)
        call(bootstrap="wild", draws=39)
    tied = inf.restrict("y1 + y2 = 0", bootstrap="wild", draws=39)
    assert not tied.notes and "wild bootstrap, 39 draws" in str(tied.summary())


@no_doubts
@pytest.mark.parametrize(("size", "expected"), [(1, 0), (4, 30)])
def test_the_doubt_about_the_variance_tells_the_two_apart(size, expected):
    assert sum("variance changes" in " ".join(louder(x, size).notes) for x in range(30)) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bootstrap": "block"}, "'wild', 'iid'"),
        ({"draws": 10**9}, "draws must be"),
        ({"rng": -1}, "rng must be"),
    ],
)
def test_refusals(options, message):
    inf = inference(DATA)
    for call in (lambda **kw: inf.restrict("y1 = 0", **kw), inf.series_tests, inf.conf_int):
        with pytest.raises(ValueError, match=message):
            call(**{"bootstrap": "wild", **options})
    with pytest.raises(ValueError, match="at least 101 draws"):
        inf.conf_int(0.01, bootstrap="wild", draws=99)
