"""Bootstrap draws of a model's parameters, corrected for their bias as in Kilian (1998).

Least squares makes relations close too fast, and errors look too small. A draw has that bias
twice: once from the model that generated it, and once from its own fit.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cointrank._ecm import resampling
from cointrank._ecm.likelihood import Columns
from cointrank._ecm.model import FittedModel
from cointrank._ecm.resampling import Bootstrap
from cointrank._numerics import Array
from cointrank._numerics.linalg import transposed

_SHARES = (1, 0.75, 0.5, 0.25, 0)  # of the correction: the most that leaves a draw stable
_FIRST_ROUND = 100  # draws that measure a bias, before others are drawn without it
_CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Draws(FittedModel):
    """A stack of models whose short run is given too, and not estimated from `fit`."""

    short_run: Array
    covariance: Array

    @cached_property
    def coefficients(self) -> Array:
        terms = np.zeros((len(self.alpha), self.regression.fixed, self.regression.series))
        return np.hstack([terms, transposed(self.short_run), self.beta @ transposed(self.alpha)])

    @cached_property
    def sigma_u(self) -> Array:
        return self.covariance


def _aligned(model: FittedModel, draws: FittedModel) -> tuple[Array, Array]:
    """Return the draws' beta and alpha, with each basis of the relations nearest the model's."""
    p, root = model.sample.width, model.sample.step_factor
    ours, theirs = root @ model.beta[:p], root @ draws.beta[:, :p]
    if model.restrictions is None and model.rank > 1:
        (q, r), (basis, triangle) = np.linalg.qr(ours), np.linalg.qr(theirs)
        u, _, vt = np.linalg.svd(transposed(basis) @ q)
        rotation = np.linalg.solve(triangle, u @ vt @ r)
        return draws.beta @ rotation, transposed(np.linalg.solve(rotation, transposed(draws.alpha)))
    scale = np.linalg.norm(ours, axis=0) / np.linalg.norm(theirs, axis=1, keepdims=True)
    scale = np.copysign(scale, (ours * theirs).sum(axis=1, keepdims=True))
    return draws.beta * scale, draws.alpha / scale


def _is_stable(beta: Array, alpha: Array, gamma: Array) -> Array:
    """Tell whether the relations and changes revert, by a high power of their transition matrix."""
    (p, rank), size = alpha.shape[1:], alpha.shape[2] + gamma.shape[2]
    changes, power = np.concatenate([alpha, gamma], axis=2), np.zeros((len(alpha), size, size))
    power[:, :rank] = np.eye(rank, size) + transposed(beta[:, :p]) @ changes
    if size > rank:
        power[:, rank : rank + p], power[:, rank + p :, rank:-p] = changes, np.eye(size - rank - p)
    with np.errstate(all="ignore"):  # far quicker than eigenvalues
        for _ in range(12):
            power = power @ power
        return np.asarray(np.abs(power.trace(0, 1, 2)) <= size)


def corrected(model: FittedModel, bootstrap: Bootstrap) -> FittedModel:
    """Return the model to draw from, with the bias of alpha removed if it stays stable."""
    bootstrap.require_feasible(model.sample.values.shape)
    fit, first = model.fit, bootstrap._replace(draws=min(bootstrap.draws, _FIRST_ROUND))
    refits = map(model.refit, resampling.fits(model, first))
    # The mean of alpha beta', regressed on the relations, does not depend on their normalisation.
    mean = sum((x.beta @ transposed(x.alpha)).sum(axis=0) for x in refits) / first.draws
    error = (
        np.linalg.lstsq(fit.beta_whitener @ model.beta, fit.beta_whitener @ mean, None)[0].T
        - model.alpha
    )
    if model.restrictions is not None:
        allowed = Columns.spanning(fit.alpha_whitener, model.restrictions.cones.loadings)
        kept = allowed.move(allowed.pull(fit.alpha_whitener @ error[fit.regression.equations]))
        error = fit.regression.by_series(np.linalg.solve(fit.alpha_whitener, kept))
    for share in _SHARES[:-1]:
        slower = replace(model, alpha=model.alpha - share * error)
        if _is_stable(model.beta[None], slower.alpha[None], slower.gamma[None])[0]:
            return slower
    return model


def corrected_draws(model: FittedModel, bootstrap: Bootstrap) -> Iterator[FittedModel]:
    """Yield stacks of refitted models, less twice the bias of alpha, gamma and sigma_u."""
    refits = (model.refit(fit) for fit in resampling.fits(model, bootstrap))
    parts = [(*_aligned(model, x), x.gamma.copy(), x.sigma_u) for x in refits]
    beta, alpha, gamma, sigma = map(np.concatenate, zip(*parts, strict=True))
    of_alpha, of_gamma = alpha.mean(axis=0) - model.alpha, gamma.mean(axis=0) - model.gamma
    scale = model.sample.scale[:, None]  # a covariance's bias is a factor, which keeps it positive
    factor = np.linalg.solve(sigma.mean(axis=0) / scale, model.sigma_u / scale).T
    step = max(_CELLS_AT_ONCE // (model.sample.width**2 + model.dynamics.shape[1]) ** 2, 1)
    for first in range(0, len(alpha), step):
        rows = slice(first, first + step)
        b, a, g, pending = (
            beta[rows],
            alpha[rows].copy(),
            gamma[rows].copy(),
            np.arange(len(beta[rows])),
        )
        for share in _SHARES:
            a[pending] = alpha[rows][pending] - 2 * share * of_alpha
            g[pending] = gamma[rows][pending] - 2 * share * of_gamma
            pending = pending[~_is_stable(b[pending], a[pending], g[pending])]
        yield _Draws(model.fit, b, a, short_run=g, covariance=factor @ sigma[rows] @ factor.T)
