"""Bootstrap p-values for restrictions, and bootstrap intervals for the relations."""

from dataclasses import replace
from typing import Any

import numpy as np

from cointrank._ecm import bias, estimation, resampling
from cointrank._ecm.constraints import Constraints
from cointrank._ecm.estimation import Estimate
from cointrank._ecm.fitting import Fit
from cointrank._ecm.hypothesis import HypothesisTest
from cointrank._ecm.model import FittedModel
from cointrank._ecm.resampling import Bootstrap
from cointrank._feedback import progress_bar
from cointrank._numerics import Array


def tested(
    model: FittedModel, test: HypothesisTest, bootstrap: Bootstrap, bar: Any = None
) -> HypothesisTest:
    """Return a likelihood ratio test with its p-value from samples of the restricted `model`."""
    if not test.df:
        return test
    ratios = [
        model.refit(fit).logdet - FittedModel.at_rank(fit, model.rank).logdet
        for fit in resampling.fits(model, bootstrap, bar=bar)
    ]
    draws = model.regression.rows * np.concatenate(ratios)
    return replace(test, pvalue=float(resampling.pvalue(draws, test.statistic)))


def _series_nulls(fit: Fit, rank: int, series: int) -> list[list[list[Constraints]]]:
    """Return the restrictions on beta and alpha under each of `restrictions.SERIES_NULLS`."""
    (size, n), equations = fit.z.shape, fit.regression.equations
    on_beta, on_alpha = [Constraints.fixing(size)] * rank, [Constraints.fixing(n)] * rank
    adjusts = [equations.index(series)] if series in equations else []
    others = [i for i in range(fit.sample.width) if i != series]
    return [
        [[Constraints.fixing(size, [series])] * rank, on_alpha],
        [on_beta, [Constraints.fixing(n, adjusts)] * rank],
        [[Constraints.fixing(size, others), *on_beta[1:]], on_alpha],
    ]


def by_series(
    fit: Fit, on: list[int], tests: list[list[HypothesisTest]], bootstrap: Bootstrap
) -> list[list[HypothesisTest]]:
    """Return each series' tests with bootstrap p-values; NaN where the null is explosive."""
    count = sum(bool(test.df) for row in tests for test in row)
    bootstrap.require_feasible(fit.sample.values.shape, count)

    def one(test: HypothesisTest, imposed: list[list[Constraints]]) -> HypothesisTest:
        if not test.df:
            return test
        model = estimation.restricted(fit, on, imposed[0], imposed[1]).model
        if model.is_explosive:
            return replace(test, pvalue=np.nan)
        return tested(model, test, bootstrap, bar)

    with progress_bar(count * bootstrap.draws, "Bootstrap") as bar:
        return [list(map(one, row, _series_nulls(fit, len(on), i))) for i, row in enumerate(tests)]


def margins(estimate: Estimate, alpha: float, bootstrap: Bootstrap) -> Array:
    """Return the half-widths of symmetric percentile-t intervals for beta."""
    model = estimate.model
    bootstrap.require_resolution(alpha, f"alpha={alpha}")
    if not (free := estimate.bse > 0).any():
        return estimate.bse
    ratios = []
    for fit in resampling.fits(bias.corrected(model, bootstrap), bootstrap):
        again = model.refit(fit)
        variances = estimation.variances(again, estimate.needs_alpha)[0] / fit.divisor(
            estimate.free
        )
        ratios.append(np.abs(again.beta - model.beta)[:, free] / np.sqrt(variances[:, free]))
    half_widths = estimate.bse.copy()
    half_widths[free] *= resampling.quantile(np.concatenate(ratios), 1 - alpha)
    return half_widths
