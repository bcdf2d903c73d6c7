from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen, select_coint_rank

import cointrank as cr
from cointrank.tests.helpers import doubt

DESIGNS = {a: partial(cr.simulate.nielsen, "C", 120, a=a) for a in (0.5, 1)}
ESTIMATORS = {"Johansen": cr.Johansen, "own": lambda y: int(y.iloc[-1, 0] > 0)}


def run(**options):
    return cr.monte_carlo(DESIGNS, ESTIMATORS, 12, **options)


def test_each_row_scores_one_fit():
    draw = cr.simulate.zhang_robinson_yao(1, series=4, rank=2, rng=0)
    estimators = {
        "right": lambda y: cr.Johansen(y).fit(1, rank=2),
        "short": lambda y: VECM(y, coint_rank=1).fit(),
        "bare": lambda y: 2,
        "unfitted": lambda y: cr.PenalizedECM(y),
        "partial": partial(cr.PenalizedECM, trend="c"),
    }
    runs = cr.monte_carlo(lambda rng: draw, estimators, 1).set_index("estimator")
    right = estimators["right"](draw.data)
    assert runs["rank"].tolist() == [2, 1, 2, 2, 2]
    assert runs["correct"].tolist() == [True, False, True, True, True]
    assert runs.loc["right", "D1"] == pytest.approx(right.distance(draw.beta))
    assert runs.loc["right", "sin_theta"] == pytest.approx(right.distance(draw.beta, "sin_theta"))
    assert runs.loc["short", "D1"] > 0.7 and np.isnan(runs.loc["short", "sin_theta"])


def test_statsmodels_results_and_the_drop_ins_are_filled_in():
    draw = cr.simulate.zhang_robinson_yao(1, series=4, rank=2, rng=0)
    estimators = {
        "ours": lambda y: cr.Johansen(y, deterministic="co").fit(2),
        "VECMResults": lambda y: VECM(y, k_ar_diff=2, coint_rank=2, deterministic="co").fit(),
        "VECM": lambda y: VECM(y, k_ar_diff=2, coint_rank=2, deterministic="co"),
        "select_coint_rank": lambda y: cr.select_coint_rank(y, 0, 2),
        "coint_johansen": lambda y: cr.coint_johansen(y, 0, 2),
        "their coint_johansen": lambda y: coint_johansen(y, 0, 2),
        "their select_coint_rank": lambda y: select_coint_rank(y, 0, 2),
    }
    runs = cr.monte_carlo(lambda rng: draw, estimators, 1)
    assert runs["rank"].tolist() == [2] * 7
    assert runs["k_ar_diff"].tolist() == [2] * 5 + [pd.NA] * 2
    np.testing.assert_allclose(runs["D1"], [runs["D1"][0]] * 6 + [np.nan], rtol=1e-6)


def test_it_pivots_into_a_table():
    table = run().pivot_table("correct", "estimator", "design")
    assert list(table.index) == ["Johansen", "own"] and list(table) == [0.5, 1]
    assert not run().equals(run(rng=1))


def test_failures_are_counted_and_never_hidden():
    def fragile(y):
        y.iloc[:] = np.nan  # must not reach the next estimator
        return 1 // 0

    with doubt("5 of 10 fits failed. The first: ZeroDivisionError"):
        runs = cr.monte_carlo(DESIGNS[0.5], [fragile, cr.Johansen], 5)
    assert runs.groupby("estimator")["failed"].sum().to_dict() == {"Johansen": 0, "fragile": 5}
    assert not runs.loc[runs["failed"], "correct"].any()


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_the_workers_do_not_matter(backend):
    with joblib.parallel_config(backend):
        pd.testing.assert_frame_equal(run(n_jobs=2), run(n_jobs=1))


def test_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    alone = run()
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **local) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config("dask"),
    ):
        pd.testing.assert_frame_equal(run(), alone)
        # An estimator that fails anywhere but on a worker.
        runs = cr.monte_carlo(DESIGNS, lambda y: int(distributed.get_worker() is not None), 2)
        assert not runs["failed"].any()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: cr.monte_carlo(cr.simulate.nielsen(), cr.Johansen), TypeError, "not the draw"),
        (lambda: cr.monte_carlo(lambda rng: 1, cr.Johansen), TypeError, "data, rank and beta"),
        (lambda: cr.monte_carlo(DESIGNS, "johansen"), TypeError, "An estimator is"),
        (lambda: cr.monte_carlo(DESIGNS, []), ValueError, "at least one estimator"),
        (lambda: run(n_jobs=0), ValueError, "n_jobs cannot be 0"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
