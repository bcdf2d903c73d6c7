"""The lag orders that the data can bear, and the search among them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression


def feasible(sample: Sample, seasons: int = 0) -> int:
    """Return the most lagged differences that leave the regression some residual freedom."""
    p, dummies = sample.width, max(seasons - 1, 0) + len(sample.exog_names)
    needed = 2 * p + 5 + dummies
    sample.require_rows(needed, f"an error-correction model of {p} series with no lags")
    return (sample.nobs - needed) // (p + 1)


def checked(sample: Sample, lags: int, name: str, seasons: int = 0) -> int:
    """Return a number of lags that the user gave, if the sample and the limits allow it."""
    lags = _checks.integer(lags, name, 0, _checks.MAX_LAGS)
    n, p = sample.values.shape
    most = min(feasible(sample, seasons), _checks.MAX_REGRESSORS // p - 2)
    if lags > most:
        raise ValueError(
            f"{name}={lags} is too many for {n:,} rows of {p} series: the largest feasible "
            f"lag is {most}. Use fewer lags or series, or more rows."
        )
    _checks.work(n * (p * (lags + 2)) ** 2, f"{name}={lags}", "Use fewer lags or series.")
    return lags


def candidates(sample: Sample, lags: int | None, maxlags: int | None, seasons: int = 0) -> range:
    """Return the numbers of lagged differences to choose among.

    By default they go up to 8, leave three rows for each regressor, and keep the
    regression within 1,500 columns. Very short samples get fewer still, since a lag chosen
    by chance there makes the rank tests reject.
    """
    if lags is not None:
        lags = checked(sample, lags, "k_ar_diff", seasons)
        if maxlags is not None and _checks.integer(maxlags, "maxlags", 0, _checks.MAX_LAGS) < lags:
            raise ValueError(f"k_ar_diff={lags} is above maxlags={maxlags}. Give only one.")
        return range(lags, lags + 1)
    if maxlags is not None:
        return range(checked(sample, maxlags, "maxlags", seasons) + 1)
    n, p = sample.values.shape
    by_rows = min(8, int(n ** (1 / 3)), (n - 25) // 12)
    most = min(by_rows, n // (3 * p) - 1, 1500 // p - 2, feasible(sample, seasons))
    return range(max(most, 0) + 1)


def is_crowded(regression: Regression) -> bool:
    """Tell whether eight series or more have under ten rows for each short-run coefficient.

    Johansen's tests then find too many relations if changes persist. With fewer series,
    they distort less than the other methods miss.
    """
    p = regression.series
    return p > 7 and 10 * regression.lags * p**2 > regression.y.shape[-2]


def hannan_quinn(log_det: Array, coefficients: int, rows: int) -> Any:
    """Return the best lag, given log det at 0, 1, ... lags and the coefficients that each adds."""
    cost = 2 * math.log(math.log(rows)) * coefficients / rows
    return (log_det + cost * np.arange(log_det.shape[-1])).argmin(axis=-1).tolist()


def best(regression: Regression, r: Array) -> Any:
    """Return the Hannan-Quinn choice up to the regression's lags; for a stack, a list of them."""
    coefficients = regression.series * len(regression.equations)
    return hannan_quinn(regression.log_dets(r), coefficients, regression.rows)


def search(regression: Regression, r: Array) -> tuple[Regression, Array]:
    """Return the regression with the `best` lags, on all the rows they allow, and its factor."""
    lags = best(regression, r)
    # Fewer columns on more rows cannot be collinear where these were not.
    return (regression, r) if lags == regression.lags else regression.shortened(r, lags)


def criteria(log_det: Array, coefficients: Array, lags: Iterable[int], rows: int) -> pd.DataFrame:
    """Return the information criteria by lag, given each one's log det and size."""
    costs = {"aic": 2, "hqic": 2 * math.log(math.log(rows)), "bic": math.log(rows)}
    values = {name: log_det + cost * coefficients / rows for name, cost in costs.items()}
    return pd.DataFrame(values, pd.Index(lags, name="k_ar_diff"))
