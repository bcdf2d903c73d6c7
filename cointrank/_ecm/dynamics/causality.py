"""Granger causality, by Toda and Yamamoto's and Dolado and Lütkepohl's extra lag."""

import numpy as np
from scipy.special import fdtrc

from cointrank._ecm import fitting
from cointrank._ecm.fitting import Fit
from cointrank._ecm.hypothesis import HypothesisTest
from cointrank._input.labels import listing
from cointrank._numerics.linalg import qr_factor


def test(fit: Fit, caused: list[int], causing: list[int], correction: bool) -> HypothesisTest:
    """Test the first k + 1 lags of `causing` in a VAR in levels that has k + 2."""
    sample, p, k = fit.sample, fit.sample.width, fit.regression.lags + 1
    if not caused or not causing or set(caused) & set(causing):
        raise ValueError(
            "caused and causing must each name at least one series, and share none. Leave causing "
            "out to test all the other series."
        )
    try:
        fitting.candidates(sample, fit.spec._replace(lags=k))
    except ValueError as error:
        raise ValueError(
            f"The test of causality needs one more lag than the model. {error}"
        ) from None
    regression, r = fitting.factorise(sample, fit.spec, k)
    lagged = np.arange(regression.fixed, regression.short_run).reshape(k, p)
    # With the levels at the last lag in place of the first, the null is that lagged changes vanish.
    r[:, regression.short_run :][:, :p] -= r[:, lagged].sum(axis=1)
    tested, regressors = lagged[:, causing].ravel(), regression.width - p
    order = [
        *np.setdiff1d(np.arange(regressors), tested),
        *tested,
        *(regressors + np.array(caused)),
    ]
    factor = qr_factor(r[:, order])[-len(tested) - len(caused) :, -len(caused) :]
    explained, errors = np.vsplit(factor, [len(tested)])
    rows, df, free = regression.rows, explained.size, regression.rows - regressors
    statistic = float(rows * np.square(explained @ np.linalg.inv(errors)).sum() / df)
    pvalue = (
        fdtrc(df, len(caused) * free, statistic * free / rows)
        if correction
        else fdtrc(df, p * free, statistic)
    )
    names = [listing(sample.names[i] for i in group) for group in (causing, caused)]
    null = f"{names[0]} {'do' if len(causing) > 1 else 'does'} not Granger-cause {names[1]}"
    return HypothesisTest(null, statistic, float(pvalue), df)
