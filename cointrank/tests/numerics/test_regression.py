"""The regression's quick factorisations, against a QR of all its rows."""

from dataclasses import replace

import numpy as np
import pytest

from cointrank._numerics import ecm, linalg
from cointrank._numerics.ecm import DETERMINISTIC, Regression
from cointrank.tests.helpers import system, walks

N = 6000
DATA = {
    "ordinary": lambda: system(N, 4, 2)[0],
    "far from zero": lambda: system(N, 4, 2)[0] + 1e6,
    "tight relations": lambda: (
        np.hstack([walks(N, 2), 0.003 * np.diff(walks(N + 1, 2, 1), axis=0)]) @ (np.eye(4) + 1)
    ),
    "I(2)": lambda: np.hstack([walks(N, 1, 1).cumsum(axis=0), walks(N, 3)]) @ (np.eye(4) + 1),
    "a wild first row": lambda: np.vstack([[1e7, 0, 0, 0], system(N - 1, 4, 2)[0]]),
}


def assert_factor(r, regression):
    """Each column's part in the span of the earlier ones agrees to eight digits of what is left."""
    exact = np.linalg.qr(np.vstack(list(regression.blocks())), mode="r")
    exact *= np.sign(exact.diagonal())[:, None]
    assert not np.tril(r, -1).any()
    np.testing.assert_allclose(np.linalg.solve(exact.T, r.T), np.eye(len(r)), atol=1e-8)


@pytest.mark.parametrize("case", DETERMINISTIC)
@pytest.mark.parametrize("data", DATA)
def test_long_samples(data, case):
    regression = Regression(np.asfortranarray(DATA[data]()), 6, case)
    assert_factor(r := regression.factor(), regression)
    own, shorter = regression.shortened(r, 2)
    assert own.rows == N - 3
    assert_factor(shorter, own)


@pytest.mark.parametrize("lags", [0, 5])
def test_dummies_and_many_series(lags):
    y, step = system(1500, 40, 10)[0], 1.0 * (np.arange(1500) > 700)
    regression = Regression(y, lags, "ci", 4, walks(1500, 2, 1), restricted={"shift": step})
    assert_factor(regression.factor(), regression)


def test_long_cointegrated_series_need_no_qr(monkeypatch):
    x = np.hstack([walks(50_000, 2), np.diff(walks(50_001, 2, 1), axis=0)])
    regression = Regression(x @ (np.eye(4) + 50), 1, "coli")
    r = regression.factor()
    assert linalg.inflation(r.T @ r, r).max() > linalg.MAX_INFLATION
    monkeypatch.delattr(ecm, "blocked_qr")
    assert_factor(regression.factor(), regression)


def test_misfits_are_those_of_each_lag_on_the_common_rows():
    y = system(200, 3, 1)[0]
    regression = Regression(y, 3, "co")
    each = [replace(regression, y=y[3 - k :], lags=k) for k in range(4)]
    expected = [own.partialled(own.factor()).log_det() for own in each]
    np.testing.assert_allclose(regression.log_dets(regression.factor()), expected, rtol=1e-10)


@pytest.mark.parametrize("data", DATA)
def test_the_factor_of_long_series(data):
    x = DATA[data]()
    exact = np.linalg.qr(x, mode="r")
    turn = np.linalg.solve(exact.T, linalg.factor(x).T)
    np.testing.assert_allclose(np.abs(turn), np.eye(4), atol=1e-8)
