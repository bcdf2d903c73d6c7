import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from tqdm import tqdm

import cointrank as cr
from cointrank._ecm import simplify, sparse_basis
from cointrank._ecm.constraints import Constraints
from cointrank.tests.helpers import danish, no_doubts, walks

pytestmark = no_doubts
SETS = ["ab", "cde", "efg"]


def planted(sets=SETS, names="abcdefghi", seed=0, rows=600):
    """Return series whose stationary combinations hold these sets."""
    rng, rank = np.random.default_rng(seed), len(sets)
    beta = np.array([[name in each for each in sets] for name in names]) * 1.0
    beta *= rng.uniform(0.5, 1.5, beta.shape) * rng.choice([-1, 1], beta.shape)
    shocks = rng.standard_normal((rows, len(names)))
    gaps = lfilter([1], [1, -0.6], shocks[:, :rank], axis=0)
    trends = shocks[:, rank:].cumsum(axis=0) @ np.linalg.svd(beta.T)[2][rank:]
    return pd.DataFrame(gaps @ np.linalg.pinv(beta) + trends, columns=list(names))


def inference(data, rank=3, **options):
    return cr.Johansen(data, deterministic="ci", **options).fit(0, rank=rank).inference()


def held(inf):
    beta = inf.beta.iloc[: len(inf.alpha)]
    return sorted("".join(sorted(beta.index[x])) for x in (beta != 0).to_numpy().T)


def zeros_of(inf):
    return [", ".join(f"{x} = 0" for x in v.index[v == 0]) for _, v in inf.beta.items()]


FREE = inference(planted())
LENIENT = 0.001  # a level at which the planted zeros are all but sure to be accepted
SIMPLE = FREE.simplify(LENIENT)


def test_planted_series_are_found():
    results = [inference(planted(seed=seed)).simplify() for seed in range(15)]
    assert np.mean([held(x) == SETS for x in results]) >= 0.8
    assert all(x.test.pvalue >= 0.05 and x.identified for x in results)


def test_the_result_is_that_of_restrict():
    again = FREE.restrict(zeros_of(SIMPLE))
    assert SIMPLE.test.df == again.test.df == 13
    assert SIMPLE.test.statistic == pytest.approx(again.test.statistic)
    np.testing.assert_allclose(
        SIMPLE.alpha.to_numpy() @ SIMPLE.beta.T, again.alpha.to_numpy() @ again.beta.T, atol=1e-6
    )
    assert SIMPLE.restrict(alpha="i = 0").test.df == 16
    assert held(SIMPLE.simplify(LENIENT)) == held(pickle.loads(pickle.dumps(SIMPLE))) == SETS


def test_one_relation_has_the_best_of_the_smallest_accepted_sets():
    free = inference(planted(["bde"], "abcde", rows=200), 1)
    simple = free.simplify()
    for size in range(1, 4):
        tests = {
            "".join(x): free.restrict(", ".join(f"{y} = 0" for y in "abcde" if y not in x)).test
            for x in combinations("abcde", size)
        }
        assert any(x.pvalue >= 0.05 for x in tests.values()) == (size == 3)
    assert held(simple) == [min(tests, key=lambda x: tests[x].statistic)]


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_units_levels_and_order_do_not_matter(rank):
    data = danish()
    other = (data * [1e-5, 1, 1e6, -3] + [5, 1e4, 0, 0]).iloc[:, [2, 0, 3, 1]]
    first, second = (inference(x, rank, seasons=4).simplify() for x in (data, other))
    assert held(first) == held(second)
    assert first.test.pvalue == pytest.approx(second.test.pvalue, abs=1e-5)


def test_equivalent_sets_are_chosen_alike_in_any_order(monkeypatch):
    monkeypatch.setattr(sparse_basis, "_MOST_SETS", 10)
    data = planted(["ab", "bc", "cdefg", "aghi"])
    other = (data * np.geomspace(1e-3, 1e3, 9)).iloc[:, ::-1]
    assert held(inference(data, 4).simplify()) == held(inference(other, 4).simplify())


def test_vectors_that_merge_are_separated():
    fit = inference(planted(["ab", "cd"], "abcde"), 2)._model.fit
    free = [Constraints.fixing(6)] * 2, [Constraints.fixing(5)] * 2
    search = simplify._Search(fit, free, LENIENT, tqdm(disable=True))
    best = search.built()
    zeros = np.array([[x not in each for each in ("ab", "abcd")] for x in "abcde"])
    first = int(best.zeros[0, 0])  # the vector of a and b
    b = best.maximum.b[:, [first, first]] + [0, 1e-6] * best.maximum.b[:, [1 - first]]
    separated = search._separated(zeros, b)
    assert np.linalg.cond(separated.maximum.b) < 100
    assert search.cost(search.improved(separated)) == pytest.approx(search.cost(best))


def test_a_rank_that_is_far_too_high_still_ends_in_an_accepted_maximum():
    simple = inference(walks(150, 12), 7).simplify()
    assert simple.converged and simple.identified and simple.test.pvalue >= 0.05


@pytest.mark.parametrize("rank", [10, 30])
def test_forty_series(rank):
    names, size = [chr(0x3B1 + i) if i > 25 else chr(97 + i) for i in range(40)], rank // 10
    sets = [names[4 * i] + names[4 * i + j] for i in range(10) for j in range(1, size + 1)]
    simple = inference(planted(sets, names), rank).simplify()
    groups = [{names.index(x) // 4 for x in each} for each in held(simple)]
    assert sum(len(x) == 1 for x in groups) >= rank - 1 and simple.test.pvalue >= 0.05
    text = simple.summary().as_text()
    assert "Coefficient" in text and len(text.splitlines()) < 60 + 8 * rank


def test_backward_elimination_finds_what_trying_every_set_does(monkeypatch):
    monkeypatch.setattr(sparse_basis, "_MOST_SETS", 1)
    assert held(FREE.simplify(LENIENT)) == SETS


@pytest.mark.parametrize(
    ("beta", "alpha"),
    [
        ("h = 0", None),
        (None, "i = 0"),
        (["", "c = 1", "a = 1"], None),
        (["a = 1, c = 0, f = 0", "h + i = 0", ""], ["h = 0", "", ""]),
    ],
)
def test_earlier_restrictions_hold(beta, alpha):
    earlier = FREE.restrict(beta, alpha)
    simple = earlier.simplify(LENIENT)
    assert held(simple) == SETS
    again = simple.restrict(beta, alpha)
    assert again.test.df == simple.test.df > earlier.test.df
    assert again.test.statistic == pytest.approx(simple.test.statistic)


def test_a_fixed_series_stays_and_rejected_restrictions_are_named():
    free = inference(planted(["ab"], "abcd"), 1)
    simple = free.restrict("a = 1, c = 0.1").simplify()
    assert simple.beta.loc["c"].item() == 0.1 and simple.test.pvalue < 0.05
    assert "rejected by themselves" in " ".join(simple.notes)


def test_the_bartlett_factor_is_the_mean_of_the_likelihood_ratio():
    alpha, beta = [-0.15, 0.1, 0], [1, -1, 0]
    fits = [
        cr.Johansen(cr.simulate.vecm(alpha, beta, 100, rng=seed).data, deterministic="co")
        .fit(0, rank=1)
        .inference()
        .restrict("y1 = 1, y2 = -1, y3 = 0")
        for seed in range(150)
    ]
    ratios = np.array([x.test.statistic / 2 for x in fits])
    factor = np.mean([simplify.bartlett_factor(x._model) for x in fits[:20]])
    assert factor > 1.15 and abs(factor - ratios.mean()) < 3.3 * ratios.std() / np.sqrt(150)


def test_the_summary_says_that_the_test_follows_a_search():
    assert "follows a search" in " ".join(str(SIMPLE.summary()).split())
    latex = SIMPLE.summary().as_latex(labels={"a": "Alpha"})
    assert "only Alpha, b" in latex and "give it to restrict" not in latex


def test_edge_ranks_and_refusals():
    assert held(inference(planted(["a", "b"], "ab"), 2).simplify()) == ["a", "b"]
    dense = inference(planted(["abc"], "abc"), 1).simplify()
    assert held(dense) == ["abc"] and dense.test.df == 0
    with pytest.raises(ValueError, match="no relation to simplify"):
        inference(walks(100, 2), 0).simplify()
    with pytest.raises(ValueError, match="signif"):
        FREE.simplify(5)
