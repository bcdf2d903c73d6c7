import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import null_space
from scipy.signal import lfilter

import cointrank as cr
from cointrank._ecm import resampling
from cointrank._ecm.dynamics.constancy import Layout, Paths
from cointrank.tests.helpers import assert_uniform, danish, frame, no_doubts, reference, walks

pytestmark = no_doubts
close = np.testing.assert_allclose
MODEL = cr.Johansen(danish(), deterministic="ci", seasons=4)


def pair(seed, rows=500, loose=0, slope=1.0):
    """A gap that is a random walk in the `loose` last rows, and a slope that changes half way."""
    shocks = np.random.default_rng(seed).standard_normal((2, rows))
    walk, gap = shocks[0].cumsum(), lfilter([1], [1, -0.5], shocks[1])
    if loose:
        gap[-loose:] = gap[-loose - 1] + shocks[1, -loose:].cumsum()
    return np.column_stack([walk, np.where(np.arange(rows) < rows / 2, 1, slope) * walk + gap])


def stability(data, rank=1, lags=0, draws=39, rng=None, **options):
    return cr.Johansen(data, **options).fit(lags, rank=rank).inference().stability(draws, rng)


def net(y, x):
    return y - x @ np.linalg.lstsq(x, y, None)[0]


def test_recursive_eigenvalues_match_urca():
    ours = MODEL.fit(1, rank=2).inference().stability(39).eigenvalues
    theirs = reference("constancy.csv")
    dates = danish().index[theirs.last_row - 1]
    close(ours.loc[dates], theirs[["lambda1", "lambda2"]], rtol=1e-7)


@pytest.mark.parametrize("exogenous", [[], [3]])
def test_the_recursive_statistics_are_their_formulas(exogenous):
    y, rows = frame(100, 4, 2).to_numpy(), 98
    model = cr.Johansen(y, deterministic="co", weakly_exogenous=["y4"] if exogenous else None)
    inf, steps = model.fit(1, rank=2).inference(), np.diff(y, axis=0)
    result, n = inf.stability(39), 4 - len(exogenous)
    short = np.column_stack([np.ones(rows), steps[:-1], steps[1:, exogenous]])
    r0, r1 = net(steps[1:, :n], short), net(y[1:-1], short)
    ends = result.eigenvalues.index.to_numpy() - 1
    bases = ([np.linalg.qr(x[:t])[0] for x in (r0, r1)] for t in ends)
    values = np.array([np.linalg.svd(a.T @ b)[1][:2] ** 2 for a, b in bases])
    close(result.eigenvalues, values, rtol=1e-6)
    xi = np.log(values / (1 - values))
    tau = ends[:, None] / np.sqrt(rows) * abs(xi - xi[-1]) / np.sqrt(4 / values[-1])

    alpha, beta = inf.alpha.to_numpy()[:n], inf.beta.to_numpy()
    errors, x = r0 - r1 @ beta @ alpha.T, r1 @ null_space(beta.T @ r1.T @ r1)
    weights = np.linalg.solve(errors.T @ errors / rows, alpha)
    sums = (x[:, :, None] * (errors @ weights)[:, None]).cumsum(axis=0)
    inverses = np.linalg.inv(alpha.T @ weights), np.linalg.inv(x.T @ x)
    nyblom = [np.trace(inverses[0] @ g.T @ inverses[1] @ g) for g in sums]
    close(result.frame["statistic"][:2], [tau.max(), max(nyblom)], rtol=1e-6)
    assert list(result.frame["date"][:2]) == [
        ends[tau.max(axis=1).argmax()] + 1,
        np.argmax(nyblom) + 2,
    ]


def test_the_breakdown_is_a_likelihood_ratio_with_estimates_from_shorter_samples():
    y = pair(0, 121, 25)
    steps = np.diff(y, axis=0)

    def fitted(rows):
        inf = cr.Johansen(y[: rows + 1], deterministic="ci").fit(0, rank=1).inference()
        pull = (
            np.column_stack([y[:-1], np.ones(120)]) @ inf.beta.to_numpy() @ inf.alpha.to_numpy().T
        )
        return pull, np.linalg.inv(inf.sigma_u)

    ratios, null, precision = {}, steps - fitted(120)[0], fitted(80)[1]
    for longest in (40, 20, 10):
        pull = fitted(120 - longest)[0]
        for m in range(1, longest + 1):
            errors = steps - pull * (np.arange(120) < 120 - m)[:, None]
            ratios[longest, m] = np.trace(precision @ (null.T @ null - errors.T @ errors))
    end, best = stability(y, deterministic="ci").frame.loc["end"], max(ratios, key=ratios.get)
    assert (end["statistic"], end["date"]) == (pytest.approx(ratios[best], rel=1e-3), 121 - best[1])


def test_pvalues_are_uniform_in_stable_samples():
    """Each sample's statistics are ranked among one draw from every sample's model."""
    rng, drawn = np.random.default_rng(0), []
    models = [cr.Johansen(pair(seed, 150)).fit(0, rank=1).inference()._model for seed in range(400)]
    for model in models:
        drawn.append(model.simulate(resampling.of_residuals(model, "wild")(5, rng)))
    first = models[0]
    observed, drawn = (
        Paths.of(first.refit(first.fit.on(np.array(y))), Layout.of(first)).statistics
        for y in ([model.sample.values for model in models], np.concatenate(drawn))
    )
    for pvalues in resampling.pvalue(drawn[:, None], observed).T:
        assert_uniform(pvalues)


@pytest.mark.parametrize(
    ("row", "change", "date"), [("end", {"loose": 60}, 440), ("beta", {"slope": 1.3}, 250)]
)
def test_a_change_is_found_and_dated(row, change, date):
    rows = pd.DataFrame(stability(pair(seed, **change)).frame.loc[row] for seed in range(40))
    assert (rows["pvalue"] <= 0.05).mean() >= 0.75
    assert abs(rows["date"].median() - date) <= 15


def test_one_relation_of_several_can_break_down():
    panels = (np.hstack([pair(x), pair(x + 1, loose=100), pair(x + 2)]) for x in range(0, 24, 3))
    results = [stability(y, rank=3) for y in panels]
    assert np.mean([x.frame.loc["end", "pvalue"] <= 0.05 for x in results]) >= 0.75
    clearest = max(results, key=lambda x: x.frame.loc["end", "statistic"])
    assert "y3" in clearest.plot().axes[0].get_title("left")


@pytest.mark.parametrize("case", ["ci", "co", "coli"])
def test_units_levels_and_order_do_not_matter(case):
    data = frame(150, 4, 2)
    other = (data * [1e-5, 1, 1e6, -3] + [5, 1e4, 0, 0]).iloc[:, [2, 0, 3, 1]]
    first, second = (stability(x, 2, 1, deterministic=case).frame for x in (data, other))
    pd.testing.assert_frame_equal(first, second, rtol=1e-5)


def test_restrictions_that_do_not_bind_change_nothing():
    free = cr.Johansen(frame(150, 3, 2)).fit(1, rank=2).inference()
    for beta in ["a = 0", "b = 0"], ["a = 1", ""]:
        pd.testing.assert_frame_equal(
            free.restrict(beta).stability(39).frame, free.stability(39).frame, rtol=1e-3
        )
    assert not free.stability(39, rng=1).frame.equals(free.stability(39).frame)


@pytest.mark.parametrize(
    "options",
    [
        {"breaks": [450]},
        {"breaks": [200, 400], "deterministic": "ci"},
        {"outliers": [3, 470, 499]},
        {"exog": np.arange(500) == 480, "seasons": 4},
    ],
)
def test_dummies_anywhere_are_no_instability(options):
    y = pair(0)
    shifts = sum(np.arange(500) >= row for row in options.get("breaks", []))
    moved = y + np.outer(shifts + np.isin(np.arange(500), options.get("outliers", [])), [0, 20])
    first, second = (stability(x, lags=1, **options).frame for x in (y, moved))
    assert np.isfinite(first["statistic"]).all()
    pd.testing.assert_frame_equal(first, second, rtol=1e-3)


def test_summary_plot_and_pickle():
    data = pd.DataFrame(pair(0, loose=100), pd.period_range("1980-01", periods=500, freq="M"))
    result = pickle.loads(pickle.dumps(stability(data)))
    date = result.frame.loc["end", "date"]
    assert f"not held since {date}" in " ".join(str(result.summary()).split())
    assert "wild bootstrap, 39 draws" in " ".join(result.summary().as_latex().split())
    assert len(repr(result)) < 80
    assert f"peak at {date}" in result.plot().axes[-1].get_title("right")


def test_adjusted_and_restricted_models_say_so():
    y = pair(0) + np.outer(np.arange(500) >= 300, [0, 30])
    inf = cr.select_rank(y).inference().restrict("y1 + y2 = 0")
    text = " ".join(str(inf.stability(39).summary()).split())
    assert "cannot see a break that was removed" in text and "restrictions as true" in text


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (walks(100, 2), {"rank": 0}, "At rank 0"),
        (pair(0), {"rank": 2}, "At full rank"),
        (pair(0, 18), {"lags": 2}, "at least 18 rows"),
        (pair(0), {"draws": 10**9}, "draws must be"),
        (pair(0), {"draws": 9}, "at least 21 draws"),
        (walks(400, 100), {"draws": 100_000}, "fewer draws"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(ValueError, match=message):
        stability(data, **options)
