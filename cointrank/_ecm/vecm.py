"""A fit as statsmodels' VECM."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cointrank._ecm.fitting import Fit
from cointrank._input import dates
from cointrank._input.labels import listing

if TYPE_CHECKING:
    from statsmodels.tsa.vector_ar.vecm import VECM


def unfitted(fit: Fit, rank: int) -> VECM:
    """Return the model, with the dummies for breaks and outliers in `exog` and `exog_coint`."""
    from statsmodels.tsa.vector_ar.vecm import VECM

    sample, regression = fit.sample, fit.regression
    if sample.width == 1:
        raise ValueError("A VECM needs at least two series. Use an autoregression instead.")
    frame = pd.DataFrame(sample.values, columns=sample.names, copy=True)
    if isinstance(sample.index, pd.PeriodIndex):
        frame.index = sample.index
    elif freq := dates.frequency(sample.index):
        frame.index = pd.DatetimeIndex(sample.index, freq=freq)
    outside, inside = regression.exog, list((regression.restricted or {}).values())
    return VECM(
        frame,
        exog=np.array(outside) if outside is not None and outside.size else None,
        exog_coint=np.column_stack(inside) if inside else None,
        k_ar_diff=regression.lags,
        coint_rank=rank,
        deterministic=regression.deterministic,
        seasons=regression.seasons,
    )


def doubts(fit: Fit) -> list[str]:
    """Say what the VECM cannot do that this model does."""
    said = []
    if conditioned := [fit.sample.names[i] for i in fit.spec.weakly_exogenous]:
        said.append(
            f"A VECM cannot hold {listing(conditioned)} weakly exogenous: it lets every series "
            "adjust, so its estimates differ from these."
        )
    if fit.sample.removed is not None:
        said.append(
            "The VECM holds the adjusted series, so its forecasts lack what was removed. "
            "inference().forecast(steps) continues your own series."
        )
    return said


def notes(fit: Fit) -> list[str]:
    """Say so if the VECM has regressors that the user never made."""
    if not fit.terms.dummies:
        return []
    return [
        "The VECM has the dummies for breaks and outliers in exog and exog_coint, so its predict "
        "asks for their future values. inference().forecast(steps) needs none."
    ]
