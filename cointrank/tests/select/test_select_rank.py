import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import cointrank as cr
from cointrank.tests.helpers import doubt, frame, no_doubts, pair, system, walks

pytestmark = no_doubts
zry, ch = cr.simulate.zhang_robinson_yao, cr.simulate.chen_hurvich


def mixed(rng, n=400, ma=0.0, drift=0.0, late=1.0, root=0.4):
    """Two trends and one relation, with a nuisance."""
    e = rng.standard_normal((n, 3)) * np.where(np.arange(n) < n / 2, 1, late)[:, None]
    trends = (lfilter([1, ma], [1], e[:, :2], axis=0) + drift).cumsum(axis=0)
    x = np.column_stack([trends, lfilter([1], [1, -root], e[:, 2])])
    mixing = rng.standard_normal((3, 3))
    return cr.simulate.Draw(pd.DataFrame(x @ mixing), 1, pd.DataFrame(np.linalg.inv(mixing)[:, 2]))


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (partial(cr.simulate.random_walks, 120, 4), "At the 5% level"),
        (partial(cr.simulate.random_walks, 600, 15, drift=0.3), "for so many series"),
        (partial(ch, [0.7] * 3, 800), "as if their memory were 0.[5-8]"),
        (partial(ch, [1.3, 1.3, 0.5], 1200), "rank 0 is rejected"),
        (partial(ch, [0.45, 0.45, 0], 3000), "as if their memory were 0.[345]"),
        (partial(zry, 1, 400, series=4, rank=4), "every combination looks stationary"),
        (partial(zry, 1, 600, series=16, rank=4), "unreliable for so many series"),
        (partial(zry, 3, 500, series=5, rank=2, i1=1), r"look I\(2\)"),
        (partial(mixed, ma=-0.5), "rank 0 is rejected"),
        (partial(mixed, ma=0.6), "No seasons, outliers or breaks"),
        (partial(mixed, late=3), "changing variance"),
        (partial(mixed, n=2000, root=0.95), "At the 5% level"),
    ],
)
def test_it_finds_the_rank_and_says_why(design, words):
    draws = [design(rng=np.random.default_rng(seed)) for seed in range(30)]
    fits, rank = [cr.select_rank(draw.data) for draw in draws], draws[0].rank
    assert np.mean([res.rank == rank for res in fits]) >= 0.8
    assert np.mean([res.rank_range[0] <= rank <= res.rank_range[1] for res in fits]) >= 0.85
    assert np.mean([bool(re.search(words, res.reason)) for res in fits]) > 0.5
    assert np.median([res.distance(d.beta) for res, d in zip(fits, draws, strict=True)]) < 0.15
    assert fits[0].reason[:30] in " ".join(str(fits[0].summary()).split())


def test_it_reports_each_methods_own_answer():
    data = frame()
    res = cr.select_rank(data)
    assert res.ranks["Johansen"] == res.results["Johansen"].rank == cr.Johansen(data).fit().rank
    assert len(res.results) == 5 and all(name in str(res.summary()) for name in res.results)
    assert str(res.summary()) == str(cr.select_rank(data).summary())


def test_weak_evidence_gives_a_range():
    def split(root):
        fits = [cr.select_rank(system(200, 3, 1, seed, root)[0]) for seed in range(40)]
        return np.mean(
            ["evidence is split" in " ".join(str(res.summary()).split()) for res in fits]
        )

    assert split(0.0) < 0.6 and split(0.85) > 0.8


def test_relations_hidden_among_many_trends_stay_in_the_range():
    fits = [cr.select_rank(system(320, 24, 5, seed, 0.7)[0]) for seed in range(20)]
    missed = [res for res in fits if res.rank < 5]
    assert len(missed) > 10
    assert all(res.rank_range[1] >= 5 for res in missed)


def test_more_rows_settle_the_range_among_many_trends():
    fits = [cr.select_rank(system(2000, 24, 5, seed, 0.7)[0]) for seed in range(20)]
    assert np.mean([res.rank_range in ((5, 5), (5, 6)) for res in fits]) > 0.8


def test_the_directions_of_each_order():
    right = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        e, mixing = rng.standard_normal((1500, 4)), rng.standard_normal((4, 4))
        x = np.column_stack([e[:, 0].cumsum().cumsum(), e[:, 1:3].cumsum(axis=0), e[:, 3]])
        res, truth = cr.select_rank(x @ mixing), np.linalg.inv(mixing)
        assert np.linalg.matrix_rank(np.hstack(list(res.directions.values()))) == 4
        if res.orders.tolist() == [1, 2, 0, 1]:
            lower = np.hstack([res.directions["I(1)"], res.directions["I(0)"]])
            right += (
                max(
                    cr.distance(res.directions["I(0)"], truth[:, 3]),
                    cr.distance(lower, truth[:, 1:]),
                )
                < 0.05
            )
    assert right >= 17


def test_fractional_relations_are_told_from_stationary_ones():
    orders = [
        cr.select_rank(ch([1, 0.5, 0], 3000, rng=seed).data).orders.tolist() for seed in range(20)
    ]
    assert orders.count([0, 1, 1, 1]) >= 16


def test_an_outlier_left_in_is_named_and_the_answer_is_not_firm():
    y = np.c_[pair(), walks(300, 1, 9)]
    y[150, 2] += 100
    with doubt("One jump, at 150, makes up most of the movement in 'y3'.*let outliers='auto'"):
        res = cr.select_rank(y, outliers=None)
    assert res.rank_range[0] < res.rank


def test_too_few_rows_for_a_regression():
    res = cr.select_rank(walks(16, 7))
    assert res.method == "Dickey-Fuller" and "Johansen" not in res.results
    assert "in so short a sample" in res.reason and "small" in res.notes[0]


def test_the_printed_constant_is_that_of_the_inference():
    res = cr.select_rank(pair() + np.array([3, 10]))
    constant = res.inference().beta.loc["const"].iloc[0]
    assert f"{constant:.3f}" in str(res.summary()).split("constant")[-1]


def test_a_short_sample_shows_a_relation_that_predicts_other_series():
    alpha, beta = np.array([[-0.05], [0.5], [0.4]]), np.array([[1.0], [-0.1], [0.0]])
    fits = [cr.select_rank(cr.simulate.vecm(alpha, beta, 70, rng=s).data) for s in range(40)]
    found = [res for res in fits if res.rank == 1]
    assert len(found) > 20
    by_johansen = [res for res in found if "because it predicts the changes" in " ".join(res.notes)]
    assert len(by_johansen) > 10 and "Johansen's test" in str(by_johansen[0].summary())
    assert all(res.distance(res.inference().beta.iloc[:3]) < 1e-6 for res in by_johansen)
