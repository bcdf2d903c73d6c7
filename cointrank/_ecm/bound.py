"""Samples from a fitted model, for a bound on the error of an estimated space."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.random import Generator

from cointrank._ecm import resampling
from cointrank._ecm.fitting import Fit
from cointrank._ecm.model import FittedModel
from cointrank._numerics import Array

_MODELS = 20  # that the draws are shared among


def _unstable_roots(model: FittedModel) -> int:
    return int((np.abs(model.roots) > 1 + 1e-6).sum())


def samples(fit: Fit, rank: int, draws: int, rng: Generator) -> Iterator[Array]:
    """Yield series that have the fitted relations, and the observed shocks to the trends.

    How well a space is estimated depends on how far the trends happened to wander, so their
    shocks stay as they were. It also depends on the speed of adjustment, which is uncertain and
    overestimated. So a first round of samples measures the error in the loadings, and the second
    takes it off them.
    """
    model = FittedModel.at_rank(fit, rank)
    resampling.require_stable(model)
    scheme = resampling.given_the_trends(model)

    def paths(source: FittedModel, count: int) -> Iterator[Array]:
        return chain.from_iterable(resampling.samples(source, scheme, count, rng))

    shares = np.array_split(np.arange(draws), min(_MODELS, draws // 4 + 1))
    metric = fit.beta_whitener.T @ (fit.beta_whitener @ model.beta) / fit.regression.rows
    for share, path in zip(shares, paths(model, len(shares)), strict=True):
        again = model.refit(fit.on(path[None]))
        error = again.alpha[0] @ (again.beta[0].T @ metric) - model.alpha
        for weight in (1, 0.5, 0.25, 0):
            corrected = replace(model, alpha=model.alpha - weight * error)
            if _unstable_roots(corrected) <= _unstable_roots(model):
                break
        yield from paths(corrected, len(share))
