"""A result, its inference and its VECM are views of one fitted model."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import cointrank as cr
from cointrank.tests.helpers import assert_uniform, doubt, no_doubts, pair, real, walks

close = np.testing.assert_allclose


def shifted_with_changing_variance():
    steps = np.diff(pair(3, 601), axis=0) * np.linspace(1, 4, 600)[:, None]
    y = steps[:, :1].cumsum(axis=0) + np.outer(pair(4, 600) @ [-1, 1], [0, 1])
    return y + np.outer(np.arange(600) >= 200, [0, 40])


@no_doubts
@pytest.mark.parametrize(
    "data",
    [
        shifted_with_changing_variance,
        lambda: real("published/sp500_futures.csv"),
        lambda: real("published/voting.csv"),
    ],
)
def test_select_rank_has_one_set_of_vectors(data):
    res = cr.select_rank(data())
    beta, p = res.normalize(), len(res.beta)
    close(res.inference().beta[:p], beta, atol=1e-9)
    if res.rank:
        close(res.to_vecm().fit().beta, res.normalize(list(beta.index[: res.rank])), atol=1e-5)
    assert "another method" not in " ".join(res.inference().notes)


@no_doubts
def test_drifting_relations_are_drawn_without_their_trend():
    y = walks(1200, 40, drift=0.5)
    y[:, :3] = (
        y[:, 3:6] + np.random.default_rng(1).normal(size=(1200, 3)) + 0.3 * np.arange(1200)[:, None]
    )
    for res in cr.select_rank(y), cr.VarianceRatioRank(y, trend="ct").fit(rank=3):
        components = [ax.lines[0] for ax in res.plot_components().axes]
        relations = [line for line in components if line.get_color() == "C0"]
        assert len(relations) == res.rank > 0
        for line in [*relations, *(ax.lines[0] for ax in res.plot_resid().axes)]:
            assert abs(np.corrcoef(line.get_ydata(), np.arange(1200))[0, 1]) < 0.2


@no_doubts
@pytest.mark.parametrize(
    "draw",
    [
        lambda seed: lfilter([1], [1, -0.85], walks(120, 3, seed), axis=0),
        lambda seed: cr.simulate.chen_hurvich([1, 1, 0.4], 300, rng=seed).data,
    ],
)
def test_the_orders_have_one_diagnosis(draw):
    said = []
    for seed in range(25):
        res = cr.select_rank(draw(seed))
        notes = " ".join(res.inference().notes)
        said.append(("look I(2)" in notes, "fractionally integrated" in notes))
        assert said[-1] == (res.orders["I(2)"] > 0, res.orders["fractional"] > 0)
    assert len(set(said)) > 1


def test_each_plot_says_whether_its_series_are_adjusted():
    y = pair() + np.outer(np.arange(300) >= 150, [0, 30])
    adjusted = cr.adjust(y)
    johansen, selected = cr.Johansen(adjusted).fit(), cr.select_rank(adjusted)
    close(johansen.resid, adjusted.data.to_numpy() @ johansen.beta)
    close(selected.resid, y @ selected.beta)
    for res in johansen, selected, selected.inference():
        assert "after adjustment" in res.plot_resid()._suptitle.get_text()
    assert "adjust" not in cr.Johansen(pair()).fit().plot_resid()._suptitle.get_text()


def test_juseliuss_model_can_be_written():
    y, dummies = real("published/juselius_dk.csv"), real("published/juselius_dk.exog.csv")
    step = pd.Series(1.0 * (y.index >= "1983-01-01"), y.index, name="step")
    with doubt("ignore exog_coint"):
        res = cr.Johansen(y, seasons=4, exog=dummies, exog_coint=step).fit(1)
    close(res.trace_stat, [126.45, 75.63, 44.52, 18.61, 8.00], rtol=0.04)  # the CATS handbook's
    close(res.trace_stat, [124.56, 73.68, 43.10, 18.69, 7.82], atol=0.006)


@no_doubts
def test_a_shift_is_a_restricted_step_with_impulses():
    y, time = pair() + np.outer(np.arange(300) >= 150, [0, 30]), np.arange(300)
    by_hand = cr.Johansen(y, exog=np.c_[time == 150, time == 151], exog_coint=time >= 150).fit(1)
    for exog in None, time == 150:  # a dummy that the user has made too is not made twice
        res = cr.Johansen(y, breaks={150: "shift"}, exog=exog).fit(1)
        close(res.trace_stat, by_hand.trace_stat)
        assert list(res.inference().beta.index[2:]) == ["trend", "shift 150"] and not res.notes


@no_doubts
@pytest.mark.parametrize("breaks", [{70: "shift"}, {40: "shift", 80: "bend"}], ids=str)
def test_a_shift_beside_a_restricted_trend_keeps_the_level(breaks):
    time = np.arange(120)[:, None]
    terms = time + sum(
        20 * (time >= row) if kind == "shift" else np.maximum(time - row + 1, 0)
        for row, kind in breaks.items()
    )
    fits = (cr.Johansen(walks(120, 3, seed) + terms, breaks=breaks).fit(1) for seed in range(500))
    assert_uniform([res.rank_test["pvalue"][0] for res in fits])


def test_the_summary_of_a_long_sample_takes_few_copies():
    y = np.c_[pair(n=150_000), walks(150_000, 4, 1)]
    res = cr.Johansen(y).fit(1, rank=1)
    tracemalloc.start()
    summary = res.inference().summary()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "ARCH, 4 lags" in str(summary) and peak < 8 * y.nbytes


def test_inference_takes_another_rank_with_the_same_terms():
    model = cr.Johansen(np.c_[pair(), walks(300, 1, 1)], seasons=4)
    imposed = model.fit().inference(["y1", "y3"], rank=2)
    close(imposed.beta, model.fit(rank=2).inference(["y1", "y3"]).beta)
    assert "The rank of 2 is imposed, in place of 1." in imposed.notes
    with pytest.raises(ValueError, match=r"inference\(on, rank=2\)"):
        model.fit().inference(["y1", "y3"])
    with pytest.raises(ValueError, match="rank must be from 0 to 3"):
        model.fit().inference(rank=4)
