import warnings

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import cointrank as cr
from cointrank._numerics.filters import fractional_sum
from cointrank.tests.helpers import assert_rate, doubt, no_doubts, system, walks


def transform(y, diff, taper, count):
    """The papers' J: the taper multiplies the differences in time."""
    x = np.diff(y, diff, axis=0)
    t = np.arange(1, len(x) + 1)
    h = (0.5 * (1 - np.exp(2j * np.pi * (t - 0.5) / len(x)))) ** taper
    waves = np.exp(2j * np.pi * np.outer(np.arange(1, count + 1), t) / len(x))
    return waves @ (h[:, None] * x) / np.sqrt(2 * np.pi * np.sum(np.abs(h) ** 2))


@no_doubts
@pytest.mark.parametrize(("diff", "taper"), [(0, 0), (1, 1), (2, 2), (1, 0), (1, 2)])
@pytest.mark.parametrize("n", [300, 2004])  # long, awkward lengths take another path
@pytest.mark.parametrize("skip", [0, 5])
def test_the_estimator_is_its_formula(diff, taper, n, skip):
    y = system(n, 3, 1)[0]
    j = transform(y, diff, taper, 60)
    averaged = (j[:9].T @ j[:9].conj()).real
    values, vectors = np.linalg.eigh(averaged)
    res = cr.FractionalSubspace(y, diff=diff).fit(9, bandwidth=60, taper=taper, skip=skip, rank=1)
    np.testing.assert_allclose(res.averaged_periodogram, averaged, rtol=1e-7)
    np.testing.assert_allclose(res.eigenvalues, values[::-1], rtol=1e-7)
    assert res.distance(vectors[:, 0]) < 1e-7

    frequencies = np.arange(skip + 1, 61) + taper / 2
    for d, power in zip(res.memory["d"], np.abs(j[skip:] @ vectors[:, ::-1]).T ** 2, strict=True):

        def objective(x, power=power):
            return (
                np.log(np.mean(power * frequencies ** (2 * x))) - 2 * x * np.log(frequencies).mean()
            )

        assert d == pytest.approx(
            diff + minimize_scalar(objective, bounds=(-diff - 1, 1.2), method="bounded").x, abs=1e-4
        )
    difference = res.memory["d"].iloc[0] - res.memory["d"].iloc[-1]
    assert res.cointegration_test.statistic == pytest.approx(np.sqrt(60 - skip) * difference)


@no_doubts
def test_local_whittle_agrees_with_pyelw():
    pyelw = pytest.importorskip("pyelw")
    res = cr.FractionalSubspace(cr.simulate.chen_hurvich([1.2, 0.7, 0.3], 2000, rng=0).data).fit(
        bandwidth=100
    )
    for name, x in res.components.items():
        theirs = pyelw.LW(taper="hc", diff=1).fit(x.to_numpy(), m=100)
        assert res.memory.loc[name, "d"] == pytest.approx(theirs.d_hat_, abs=2e-3)
    theirs = [pyelw.LW(taper="hc", diff=1).fit(x, m=100).d_hat_ for x in res.model.endog.T]
    np.testing.assert_allclose(res.series_memory["d"], theirs, atol=2e-3)
    assert list(res.series_memory.index) == ["y1", "y2", "y3"]


@no_doubts
def test_the_standard_error_is_the_published_one():
    res = cr.FractionalSubspace(walks(4998, 8)).fit(10, bandwidth=30)
    assert res.memory["se"].iloc[0] == pytest.approx(0.146, abs=5e-4)  # Chen and Hurvich (2003)


def test_subspaces_are_split_by_memory():
    right = []
    for seed in range(30):
        draw = cr.simulate.chen_hurvich([1.2, 1.2, 0.6, 0.6, 0], 4000, rng=seed)
        res = cr.FractionalSubspace(draw.data).fit(whiten=True)
        if [space.shape[1] for space in res.subspaces] == [2, 2, 1]:
            right.append(cr.distance(res.subspaces[2], draw.subspaces[2]))
    assert len(right) >= 24 and np.median(right) < 0.05
    merged = cr.FractionalSubspace(draw.data).fit(whiten=True, gap=5, rank=3)
    assert [space.shape[1] for space in merged.subspaces] == [2, 3]


@no_doubts
@pytest.mark.parametrize("units", [1, [1e-4, 1, 1e5, 10]])
def test_whitened_subspaces_are_the_papers(units):
    draw = cr.simulate.chen_hurvich([1, 1, 0.6, 0.2], 8000, rng=0)
    plain, white = (cr.FractionalSubspace(draw.data).fit(whiten=w) for w in (False, True))
    np.testing.assert_allclose(np.hstack(plain.subspaces), plain.eigenvectors, atol=1e-12)
    for a, b, truth in zip(white.subspaces, plain.subspaces, draw.subspaces, strict=True):
        assert cr.distance(a, truth) < cr.distance(b, truth) + 0.01
    res = cr.FractionalSubspace(draw.data * units).fit(whiten=True)
    basis = np.hstack(res.subspaces)
    np.testing.assert_allclose(basis.T @ basis, np.eye(4), atol=1e-12)
    assert white.distance(basis[:, 2:] * np.reshape(units, (-1, 1))) < 1e-8


@no_doubts
def test_the_covariance_of_the_memory_is_its_formula():
    y = system(300, 3, 1)[0]
    res = cr.FractionalSubspace(y).fit(9, bandwidth=60, skip=10)
    d, se = res.memory["d"].to_numpy(), res.memory["se"].iloc[0]
    omega = 0
    for j, w in enumerate(transform(res.components.to_numpy(), 1, 1, 60)[10:], 11):
        flat = w * (2 * np.pi * (j + 0.5) / 299) ** (d - 1)
        omega = omega + np.outer(flat, flat.conj())
    inverse = np.diag(1 / np.diag(omega).real)
    expected = se**2 * inverse @ np.abs(omega) ** 2 @ inverse
    np.testing.assert_allclose(res.cov_memory, expected, rtol=1e-6)
    test, contrast = res.test_equal_memory("c3", "c1"), np.array([1, 0, -1])
    z = contrast @ d / np.sqrt(contrast @ expected @ contrast)
    assert (test.statistic, test.pvalue, test.df) == pytest.approx((z**2, 2 * norm.sf(abs(z)), 1))
    with pytest.raises(ValueError, match="no 'c4' among"):
        res.test_equal_memory("c1", "c4")
    with pytest.raises(ValueError, match="occurs twice"):
        res.test_equal_memory("c1", "c1")


@no_doubts
@pytest.mark.parametrize(("memory", "a", "b"), [([1, 1], "c1", "c2"), ([1, 0.3, 0.3], "c2", "c3")])
def test_the_test_of_equal_memory_holds_its_size(memory, a, b):
    rng, p = np.random.default_rng(0), len(memory)
    x = np.concatenate([fractional_sum(rng.standard_normal((1200, 500, 1)), d) for d in memory], 2)
    draws = x @ rng.uniform(-3, 3, (1200, p, p))
    tests = [cr.FractionalSubspace(y).fit().test_equal_memory(a, b) for y in draws]
    assert_rate([test.pvalue < 0.05 for test in tests], 0.05)


def test_a_difference_in_memory_that_is_a_bias_is_doubted():
    rejected, silent = [], []
    for seed in range(200):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            y = cr.simulate.chen_hurvich([1, 1, 0.2], 1000, rng=seed).data
            res = cr.FractionalSubspace(y).fit()
            rejected.append(res.test_equal_memory("c1", "c2").pvalue < 0.05)
        silent.append(rejected[-1] and not any("may be a bias" in str(w.message) for w in caught))
    assert np.mean(rejected) > 0.12
    assert_rate(silent, 0.04)


@no_doubts
@pytest.mark.parametrize("gap", [0.02, 0.1, 0.3, 0.5, 5])
def test_the_gaps_decide_every_dimension(gap):
    data = cr.simulate.chen_hurvich([1.2, 1.2, 1, 0.4, 0.4, 0], 2000, rng=0).data
    res = cr.FractionalSubspace(data).fit(rule="gap", gap=gap, whiten=True)
    d, sizes = res.memory["d"].tolist(), [1]
    for before, after in zip(d, d[1:], strict=False):
        if before - after > gap:
            sizes.append(0)
        sizes[-1] += 1
    assert [space.shape[1] for space in res.subspaces] == sizes
    assert res.rank == res.ranks["gap"] == 6 - sizes[0]


def test_the_rule_of_gaps_warns_where_memory_falls_by_small_steps():
    model = cr.FractionalSubspace(cr.simulate.chen_hurvich([1, 0.7, 0.4], 4000, rng=0).data)
    with doubt("falls by small steps"):
        assert model.fit(rule="gap", gap=0.5, whiten=True).rank == 0
    with doubt("rank is full"):
        assert cr.FractionalSubspace(np.diff(walks(2000, 3), axis=0)).fit(rule="gap").rank == 3


def test_the_criterion_counts_the_eigenvalues_below_its_threshold():
    model = cr.FractionalSubspace(system(2000)[0])
    values = model.fit().eigenvalues.to_numpy()
    thresholds = [1e-30, *np.sqrt(values[1:] * values[:-1])[::-1], 1e30]
    assert [model.fit(rule="criterion", threshold=v).rank for v in thresholds] == [1, 1, 2, 3, 3]
    assert model.fit(rule="criterion").rank == 2


@no_doubts
def test_doubts():
    with doubt("can hardly find a relation"):
        cr.FractionalSubspace(walks(30, 2)).fit()
    with doubt("Pass diff=2"):
        cr.FractionalSubspace(walks(1000, 2).cumsum(axis=0)).fit(whiten=True)
    fits = [cr.FractionalSubspace(walks(500, 10, seed)).fit(bandwidth=40) for seed in range(40)]
    spurious = ["also chose the vectors" in " ".join(res.notes) for res in fits if res.rank]
    assert len(spurious) >= 10 and np.mean(spurious) > 0.8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"m": 1}, "m must be from 2"),
        ({"m": 200}, "rows are needed"),
        ({"bandwidth": 200}, "bandwidth must be from 3 to 148"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        cr.FractionalSubspace(walks(300, 4)).fit(**options)
