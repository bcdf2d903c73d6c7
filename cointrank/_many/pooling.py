"""Pooling the units' trace tests: three textbook statistics, and a bootstrap of them all."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import chdtrc, ndtr, ndtri

from cointrank._ecm.fitting import Fit
from cointrank._ecm.model import FittedModel
from cointrank._ecm.resampling import Bootstrap
from cointrank._feedback import progress_bar
from cointrank._methods.johansen import tabulated_test
from cointrank._numerics import Array
from cointrank._numerics.ecm import likelihood_ratios
from cointrank.nulls._by_trends import RankTest
from cointrank.nulls._statistics import LikelihoodRatio

_KAPPA = 0.2  # Hartung's allowance for the error in his correlation
_PATH_CELLS = 2_000_000


def _test(fit: Fit, trace: Array, signif: float = 0.05) -> RankTest:
    null = LikelihoodRatio(fit.spec.deterministic, "trace")
    return tabulated_test(fit.regression, trace, null, signif, True)


def _traces(fit: Fit) -> Array:
    return likelihood_ratios(fit.moments.roots(), fit.regression.rows)["trace"]


def scores(fit: Fit) -> Array:
    """Return the normal scores of a fit's trace tests, by null rank; large ones reject."""
    return np.asarray(-ndtri(np.clip(_test(fit, _traces(fit)).pvalue, 1e-300, 1 - 1e-15)))


def _null_moments(fit: Fit) -> tuple[Array, Array]:
    """Return the traces' means and variances for this sample, by quadrature over their scores."""
    (nodes, weights), trace = hermegauss(7), _traces(fit)
    quantiles = np.array([_test(fit, trace, level).critical_value for level in ndtr(nodes)])
    mean = np.average(quantiles, axis=0, weights=weights)
    return mean, np.average((quantiles - mean) ** 2, axis=0, weights=weights)


def fisher(pvalues: Array) -> tuple[Array, Array]:
    """Return Fisher's statistic and its p-value, for units along the first axis."""
    statistic = -2 * np.log(pvalues).sum(axis=0)
    return statistic, chdtrc(2 * len(pvalues), statistic)


def hartung(probits: Array) -> tuple[Array, Array]:
    """Return Hartung's statistic and its p-value, for units along the first axis."""
    n = len(probits)
    rho = np.maximum(1 - probits.var(axis=0, ddof=1), -1 / (n - 1))
    rho += _KAPPA * np.sqrt(2 / (n + 1)) * (1 - rho)
    statistic = probits.sum(axis=0) / np.sqrt(n + n * (n - 1) * rho)
    return statistic, ndtr(statistic)


def textbook_tests(fits: Sequence[Fit]) -> dict[str, tuple[Array, Array]]:
    """Return each pooled statistic and its p-value, by null rank."""
    mean, variance = np.sum([_null_moments(fit) for fit in fits], axis=0)
    lr_bar = (np.sum([_traces(fit) for fit in fits], axis=0) - mean) / np.sqrt(variance)
    probits = -np.array([scores(fit) for fit in fits])
    return {
        "lr_bar": (lr_bar, ndtr(-lr_bar)),
        "fisher": fisher(ndtr(probits)),
        "hartung": hartung(probits),
    }


def null_scores(fits: Sequence[Fit], dates: Sequence[Array], bootstrap: Bootstrap) -> Array:
    """Return scores by draw, unit and null rank; NaN where the unit's null model is explosive.

    Each unit is drawn from its own model at the null rank. Its residuals change sign at random,
    and a date has one sign in all units, which keeps their correlation and changing variance.
    """
    p, count = fits[0].sample.width, 1 + max(rows.max() for rows in dates)
    bootstrap.require_feasible((max(map(len, dates)), p), p * len(fits))
    models = [[FittedModel.at_rank(fit, rank) for rank in range(p)] for fit in fits]
    out = np.full((bootstrap.draws, len(fits), p), np.nan)
    batch = max(_PATH_CELLS // max(count * p, *(fit.regression.width**2 for fit in fits)), 1)
    with progress_bar(out.size, "Bootstrap") as bar:
        for start in range(0, bootstrap.draws, batch):
            part = out[start : start + batch]
            signs = 2.0 * bootstrap.rng.integers(2, size=(len(part), count, 1)) - 1
            for unit, rank in np.ndindex(len(fits), p):
                if not (model := models[unit][rank]).is_explosive:
                    errors = model.errors()
                    shocks = (errors - errors.mean(axis=0)) * signs[:, dates[unit][-len(errors) :]]
                    part[:, unit, rank] = scores(model.fit.on(model.simulate(shocks)))[:, rank]
                bar.update(len(part))
    return out
