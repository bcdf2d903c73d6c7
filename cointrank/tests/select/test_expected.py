"""Combinations that theory gives."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import cointrank as cr
from cointrank.tests.helpers import assert_rate, no_doubts, real, walks

pytestmark = no_doubts


def spreads(seed, n=200, roots=(0.9,), others=0):
    """The first series is a walk, and each next one that walk plus an autoregression."""
    e = np.random.default_rng(seed).standard_normal((n, 1 + len(roots) + others))
    y = e.cumsum(axis=0)
    for i, root in enumerate(roots, 1):
        y[:, i] = y[:, 0] + lfilter([1], [1, -root], e[:, i])
    return pd.DataFrame(y, columns=list("abcdefghijklmn"[: y.shape[1]]))


def test_theory_finds_what_the_search_misses():
    draws = [spreads(seed, others=2) for seed in range(60)]
    searched = np.mean([cr.select_rank(y).rank == 1 for y in draws])
    assert np.mean([cr.select_rank(y, expected="b - a").rank == 1 for y in draws]) > 0.65
    assert searched < 0.4


def test_wrong_theories_and_the_search_share_one_level():
    options = {"expected": ["y1 - y2", "y2 - y3"], "signif": 0.2, "outliers": None, "breaks": None}
    assert_rate(
        [cr.select_rank(walks(80, 3, seed), **options).rank > 0 for seed in range(300)], 0.18
    )


def test_the_search_goes_on_and_counts_nothing_twice():
    fits = [cr.select_rank(spreads(s, 300, (0.85, 0.3), 1), expected="b - a") for s in range(40)]
    assert np.mean([res.rank == 2 for res in fits]) > 0.8
    assert np.mean([res.half_lives["estimate"].iloc[0] < 1.5 for res in fits]) > 0.8


def test_the_table_and_the_words():
    y = spreads(0, 300, (0.5,), 1)
    res = cr.select_rank(y, expected=["a - b", "2 * c  - a"])
    assert res.rank == 1 and list(res.expected.index) == ["a - b", "2 * c - a"]
    assert list(res.expected) == ["statistic", "pvalue", "half_life"]
    assert res.expected["half_life"].iloc[0] == pytest.approx(1, abs=0.3)
    alone = cr.select_rank(2 * y["c"] - y["a"]).rank_test["pvalue"][0]
    assert res.expected["pvalue"].iloc[1] == pytest.approx(alone)
    assert "1 of them reverts" in res.reason
    assert "(x-y) - b" in res.summary().as_text(labels={"a": "x-y"})
    assert cr.select_rank(y).expected.empty


def test_it_is_free_of_units_and_order():
    y = spreads(1, 200, (0.7, 0.8), 1)
    other = (y * [100, 1, 0.01, 5] + 7)[list("dbca")]
    first, second = (
        cr.select_rank(y, expected="b - a"),
        cr.select_rank(other, expected="b - a / 100"),
    )
    np.testing.assert_allclose(first.rank_test, second.rank_test, rtol=1e-5)
    np.testing.assert_allclose(first.half_lives, second.half_lives, rtol=1e-5)


def test_as_many_as_the_series():
    y = spreads(0, 200, (0.3,)).diff().dropna().ewm(alpha=0.3).mean()
    with pytest.warns(cr.CointegrationWarning, match="rank is full"):
        res = cr.select_rank(y, expected=["a", "a - b"])
    assert res.rank == 2 and "Every gap closes by half within" in " ".join(
        str(res.summary()).split()
    )


def test_beside_pairs_among_many_series():
    res = cr.select_rank(
        spreads(0, 500, (0.3, 0.3), 10).assign(m=lambda y: y.l + y.m.diff().fillna(0)),
        expected="a - b",
    )
    assert res.rank == 3 and "every pair" in res.reason


@pytest.mark.parametrize(
    ("expected", "error", "words"),
    [
        ("a - z", ValueError, "no 'z' in the expected combination 'a - z'"),
        ("a * b", ValueError, "Cannot read the expected combination"),
        ("3", ValueError, "expected combination"),
        ("", ValueError, "has no series"),
        ("a - b, b - c", ValueError, "holds 2 combinations"),
        (["a - b", "2 * b - 2 * a"], ValueError, "follows from 'a - b'"),
        (["a - b", "b - c", "a - c"], ValueError, "follows from 'a - b' and 'b - c'"),
        ([[1, -1, 0]], TypeError, "must be a string"),
    ],
)
def test_refusals(expected, error, words):
    with pytest.raises(error, match=words):
        cr.select_rank(spreads(0, others=1), expected=expected)


def test_real_spreads_revert():
    rates = real("fred_md.csv").loc["1960":"2020", ["TB3MS", "GS1", "GS10"]]
    res = cr.select_rank(rates, expected=["GS10 - TB3MS", "GS1 - TB3MS"])
    assert res.rank == 2 and res.expected["half_life"].is_monotonic_decreasing


def test_the_vectors_hold_an_expected_relation_that_counted():
    for seed in range(25):
        res = cr.select_rank(y := spreads(seed, 200, (0.88,), 5), expected="a - b")
        if res.rank == 1 and res.expected["pvalue"].iloc[0] < 0.03:
            assert abs(np.corrcoef(res.resid.iloc[:, 0], y["a"] - y["b"])[0, 1]) > 0.5
