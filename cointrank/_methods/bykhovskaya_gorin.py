"""The test of no cointegration among many series (Bykhovskaya and Gorin)."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cointrank import _checks
from cointrank._base.model import clear_errors
from cointrank._ecm import fitting, lags
from cointrank._ecm.hypothesis import HypothesisTest
from cointrank._feedback import Note, elapsed_time, warn
from cointrank._input.read import read
from cointrank._numerics import Array
from cointrank._numerics.ecm import Partialled
from cointrank._numerics.filters import detrend
from cointrank._numerics.linalg import blocked_factor, row_blocks
from cointrank.nulls._limits import MAX_ROOTS, airy_pvalue


def _cyclic_roots(y: Array, k: int) -> Array:
    """Return -log(1 - lambda), descending, with the lags wrapped round the sample."""
    rows, p = len(y) - 1, y.shape[1]
    # Wrapping keeps each column's mean, so centring once stands for the constant.
    steps = detrend(np.diff(y, axis=0), "c")
    levels = detrend(steps.cumsum(axis=0) - steps, "c")
    columns = [*((steps, lag) for lag in range(1, k + 1)), (levels, k), (steps, 0)]

    def blocks() -> Iterator[Array]:
        for a, b in row_blocks(0, rows, p * len(columns)):
            yield np.hstack([x[np.arange(a, b) - lag] for x, lag in columns])

    return Partialled.split(blocked_factor(blocks)[k * p :, k * p :], p, rows).roots()


def edge_test(
    y: Array, k: int = 0, roots: int = 1, correction: bool = False
) -> tuple[float, float]:
    """Return the statistic and its p-value, for `y` of more than (k + 2) p + 3 rows."""
    rows, p = len(y) - 1, y.shape[1]
    u, v = 2 - 2 * correction / p, (rows - 2 * correction) / p - (k + 1)
    low, high = (
        (math.sqrt(u * (u + v - 1)) + s * math.sqrt(v)) ** 2 / (u + v) ** 2 for s in (-1, 1)
    )
    spread = (2 * high / (u + v)) ** (2 / 3) / ((1 - high) * (high - low)) ** (1 / 3)
    excess = _cyclic_roots(y, k)[:roots].sum() + roots * math.log1p(-high)
    statistic = float(p ** (2 / 3) * excess / spread)
    return statistic, airy_pvalue(statistic, roots)


def _doubts(nobs: int, series: int, k: int, roots: int, correction: bool) -> list[str]:
    doubts: list[str] = []
    if series < (enough := 5 * (roots + 1)):
        statement = (
            f"The p-value is a limit for many series, and this test needs about {enough}. With "
            f"{series} it can be too small."
        )
        fewer = f", or fewer than roots={roots}" if roots > 1 else ""
        doubts.append(Note(statement, f"Use Johansen or select_rank{fewer}."))
    if correction and series < 20 and nobs > 5 * (k + 2) * series:
        statement = (
            "With under 20 series and this many rows, the correction makes the p-value too small."
        )
        doubts.append(Note(statement, "Pass correction=False."))
    return doubts


def bykhovskaya_gorin(
    endog: Any,
    *,
    k_ar_diff: int = 0,
    roots: int = 1,
    correction: bool = False,
    missing: str = "raise",
) -> HypothesisTest:
    r"""Test for no cointegration among many series, with as few as three rows per series.

    Let :math:`\lambda_i` be the squared canonical correlations of the differences and the
    detrended levels, with lags wrapped round the sample. Without cointegration the largest lie near
    a known upper edge :math:`\lambda_+`, and as the p series and the rows grow together,

    .. math:: \frac{p^{2/3}}{\sigma} \sum_{i \le j} \log\frac{1 - \lambda_+}{1 - \lambda_i}

    tends to the sum of the top j points of the Airy-1 process, for a known scale :math:`\sigma`.
    Large values reject. The series may drift, and the result does not depend on their units, levels
    and order.

    Parameters
    ----------
    endog : DataFrame, array or nested list
        The series in levels, a column each: ten or more, and over ``k_ar_diff + 2`` rows
        for each.
    k_ar_diff : int
        The lagged differences: the order of the VAR, less one.
    roots : int
        The number j of roots to sum, from 1 to 10. It is not a null rank. More roots have
        more power against several relations, and need more series.
    correction : bool
        Whether to apply the authors' finite-sample correction to the edge and the scale.
        It helps when there are few rows per series, and harms when there are many.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Returns
    -------
    HypothesisTest

    Raises
    ------
    ValueError
        If the data are too short, incomplete, constant or collinear.

    References
    ----------
    Bykhovskaya, A. and Gorin, V. (2022). Cointegration in large VARs. arXiv:2006.14179.

    Bykhovskaya, A. and Gorin, V. (2025). Asymptotics of cointegration tests for high-dimensional
    VAR(k). arXiv:2202.07150.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.random_walks(300, 30, rng=0).data
    >>> cr.bykhovskaya_gorin(data).pvalue > 0.05
    True
    """
    correction = _checks.flag(correction, "correction")
    sample = read(endog, missing)
    if sample.width == 1:
        raise ValueError(
            "bykhovskaya_gorin needs many series. For a unit-root test of one, use "
            "VarianceRatioRank."
        )
    roots = _checks.integer(roots, "roots", 1, min(MAX_ROOTS, sample.width))
    k = lags.checked(sample, k_ar_diff, "k_ar_diff")
    with clear_errors(), elapsed_time("Testing", sample.values.size * (k + 2) > 1e6):
        fitting.require_independent(sample, k)  # names any column that is a lag of another
        statistic, pvalue = edge_test(sample.values, k, roots, correction)
    warn([*sample.doubts, *_doubts(sample.nobs, sample.width, k, roots, correction)])
    return HypothesisTest("no cointegration", statistic, pvalue)
