"""Pickles, threads, and limits: whatever needs another process or several threads."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import cointrank as cr
from cointrank.nulls import _by_trends, _simulation, _surfaces
from cointrank.tests.helpers import ROOT, UNIT_FREE, frame

DATA = frame()


def python(script, given=b""):
    done = subprocess.run(
        [sys.executable, "-c", script], input=given, capture_output=True, cwd=ROOT, timeout=120
    )
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def test_results_pickle_into_a_fresh_process():
    fits = [fit(DATA) for fit in UNIT_FREE.values()]
    fits += [
        cr.compare(fits),
        cr.Johansen.from_formula("a + b + c", DATA).fit(bootstrap="wild", draws=49),
        cr.coint_johansen(DATA, 1, 1),
        cr.rolling(lambda y: cr.Johansen(y).fit(), DATA, 200, step=100),
    ]
    script = (
        "import pickle, sys; fits = pickle.load(sys.stdin.buffer);"
        "pickle.dump([res.summary().as_csv() for res in fits], sys.stdout.buffer)"
    )
    theirs = pickle.loads(python(script, pickle.dumps(fits)))
    assert theirs == [res.summary().as_csv() for res in fits]


def test_threads_that_share_the_caches_agree():
    fits = [lambda y: cr.VarianceRatioRank(y[:100]).fit(0.2), *UNIT_FREE.values()]
    expected = [fit(DATA).summary().as_csv() for fit in fits]
    _simulation._CACHE.clear()
    for cached in (_by_trends.nulls_by_trends, _surfaces.load):
        cached.cache_clear()
    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(lambda fit: fit(DATA).summary().as_csv(), fits * 3)) == expected * 3


ABSURD = """
import resource, numpy as np, cointrank as cr

y = np.random.default_rng(0).standard_normal((50_000, 40)).cumsum(axis=0)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**30,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for call in [
    "cr.select_rank(np.broadcast_to(1.0, (10**9, 3)))",
    "cr.select_rank(np.broadcast_to(1.0, (10**7, 400)))",
    "cr.select_rank([[1.0] * 10**6] * 10**6)",
    "cr.Johansen(y, exog=np.broadcast_to(1.0, (50_000, 10**6)))",
    "cr.Johansen(y, seasons=10**9)",
    "cr.Johansen(y).fit(10**9)",
    "cr.Johansen(y).fit(900)",
    "cr.Johansen(y).fit(bootstrap='wild', draws=10**9)",
    "cr.Johansen(y).fit(bootstrap='wild', draws=99_999)",
    "cr.PenalizedECM(y).fit(10**6)",
    "cr.PenalizedECM(y).fit(0).forecast(10**12)",
    "cr.BreitungHassler(y).fit(1000)",
    "cr.EigenCointegration(y).fit(10**9)",
    "cr.FractionalSubspace(y, diff=10**9)",
    "cr.FractionalSubspace(y).fit(10**7)",
    "cr.VarianceRatioRank(y).fit(1e9)",
    "cr.nulls.johansen(10**6)",
    "cr.nulls.variance_ratio(2, nobs=10**15)",
    "cr.simulate.random_walks(10**7, 500)",
    "cr.monte_carlo(cr.simulate.nielsen, cr.Johansen, 10**12)",
    "cr.rolling(cr.Johansen, y[:, :2].repeat(21, axis=0), 50)",
]:
    try:
        eval(call)
    except ValueError:
        continue
    print(call)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on memory and time need Linux")
def test_absurd_requests_are_refused_under_a_cap_on_memory_and_time():
    assert python(ABSURD) == b""


def test_heavy_dependencies_wait_until_they_are_used():
    script = (
        "import sys, statsmodels.base.model; before = set(sys.modules); import cointrank;"
        "print(*{name.split('.')[0] for name in set(sys.modules) - before})"
    )
    assert not {b"matplotlib", b"joblib", b"tqdm"} & set(python(script).split())
