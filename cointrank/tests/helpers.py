"""Data and fits that many tests share. None of it uses the package's own generators."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import ndtri
from scipy.stats import kstest
from statsmodels.datasets import danish_data

import cointrank as cr

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("COINTRANK_DATA") or ROOT.parent / "shared" / "data")
MODELS = [
    cr.EigenCointegration,
    cr.VarianceRatioRank,
    cr.PenalizedECM,
    cr.FractionalSubspace,
    cr.Johansen,
    cr.BreitungHassler,
]
UNIT_FREE = {
    "eigen": lambda y, **kw: cr.EigenCointegration(y, **kw).fit(whiten=True),
    "ratio": lambda y, **kw: cr.VarianceRatioRank(y, **kw).fit(),
    "penalized": lambda y, **kw: cr.PenalizedECM(y, **kw).fit(),
    "fractional": lambda y, **kw: cr.FractionalSubspace(y, **kw).fit(whiten=True),
    "johansen": lambda y, **kw: cr.Johansen(y, **kw).fit(),
    "score": lambda y, **kw: cr.BreitungHassler(y, **kw).fit(),
    "select": cr.select_rank,
}
each_model = pytest.mark.parametrize("model", MODELS)
each_fit = pytest.mark.parametrize("fit", UNIT_FREE.values(), ids=UNIT_FREE)
no_doubts = pytest.mark.filterwarnings("ignore::cointrank.CointegrationWarning")


def doubt(text):
    return pytest.warns(cr.CointegrationWarning, match=text)


def data_path(name):
    if not (DATA / name).is_file():
        pytest.skip(
            f"{name} is not in the folder COINTRANK_DATA; docs/evidence.rst says where to get it"
        )
    return DATA / name


def real(name):
    return pd.read_csv(data_path(name), index_col=0)


def reference(name):
    return pd.read_csv(Path(__file__).parent / "reference" / name, comment="#")


def danish():
    return danish_data.load().data[["lrm", "lry", "ibo", "ide"]]


def walks(n, p, seed=0, drift=0.0):
    return (np.random.default_rng(seed).standard_normal((n, p)) + drift).cumsum(axis=0)


def pair(seed=0, n=300):
    """A walk, and that walk plus noise."""
    e = np.random.default_rng(seed).standard_normal((n, 2))
    return e[:, :1].cumsum(axis=0) + e * [0, 1]


def system(n=600, p=4, r=2, seed=0, root=0.3):
    """Return walks and AR(1) errors behind a well-conditioned mixture, and the true vectors."""
    rng = np.random.default_rng(seed)
    e = rng.standard_normal((n, p))
    x = np.hstack([lfilter([1], [1, -root], e[:, :r], axis=0), e[:, r:].cumsum(axis=0)])
    mixing = np.linalg.qr(rng.standard_normal((p, p)))[0] * rng.uniform(1, 2, p)
    return x @ mixing, np.linalg.inv(mixing)[:, :r]


def frame(n=400, p=3, r=1, seed=0):
    """Return a cointegrated system with names and monthly dates."""
    names = [*"abcdefgh"][:p] if p <= 8 else [f"series {i}" for i in range(p)]
    dates = pd.date_range("1980-01-01", periods=n, freq="MS")
    return pd.DataFrame(system(n, p, r, seed)[0], dates, names)


def assert_same(a, b, tolerance=1e-8):
    """Check that two results have the same rank, eigenvalues and space."""
    assert a.rank == b.rank
    np.testing.assert_allclose(a.eigenvalues, b.eigenvalues, rtol=tolerance)
    assert cr.distance(a.beta.to_numpy(), b.beta.to_numpy()) < tolerance


def assert_rate(hits, expected, slack=0.0):
    """Check a simulated rate, within `slack` and 3.3 standard errors (a 0.1% test)."""
    error = np.sqrt(max(expected * (1 - expected), 0.01) / len(hits))
    assert abs(np.mean(hits) - expected) <= slack + 3.3 * error


def assert_close_pvalues(ours, theirs, most=0.02):
    """Compare p-values with another approximation's: within 0.008 at 5%, and `most` anywhere."""
    np.testing.assert_allclose(ours, theirs, atol=0.003, rtol=0.1)
    np.testing.assert_allclose(ours, theirs, atol=most, rtol=0)


def assert_bound_is_calibrated(fits):
    """Check `distance_bound` on pairs of a result and its true vectors.

    A bound from one draw is distributed as the distance itself. Their log ratio shows a bound that
    is a third too small in 300 samples, which the rate of coverage would need thousands for.
    """
    draws = ((res, beta, 1000 + seed) for seed, (res, beta) in enumerate(fits))
    ratios = np.log([r.distance_bound(0.5, draws=1, rng=s) / r.distance(b) for r, b, s in draws])
    assert abs(ratios.mean()) < 3.3 * ratios.std() / np.sqrt(len(ratios))


def assert_uniform(pvalues):
    """Check p-values under the null. Each of the four checks is at about the 0.1% level.

    The normal scores' mean and spread see a fault long before the rate at 5% does.
    """
    pvalues = np.asarray(pvalues)
    scores, count = ndtri(pvalues.clip(1e-6, 1 - 1e-6)), len(pvalues)
    assert kstest(pvalues, "uniform").pvalue > 0.001
    assert abs(scores.mean()) < 3.3 / np.sqrt(count)
    assert abs(scores.std() - 1) < 3.3 / np.sqrt(2 * count)
    assert_rate(pvalues < 0.05, 0.05)
