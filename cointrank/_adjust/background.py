"""The series' ordinary dynamics, and generalised least squares for events against them.

An error-correction model turns the series into white errors. It turns an event's path into
a pattern in those errors, so that sizes and Wald statistics follow by least squares, as in
Tsay, Peña and Pankratz (2000). A relation weighs heavily in that fit: a shock to a common
trend is thus removed from all its series in proportion, and breaks no relation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from cointrank._adjust.events import Event
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression
from cointrank._numerics.linalg import combine, factor, step_factor, triangular_inverse
from cointrank.nulls._by_trends import nulls_by_trends
from cointrank.nulls._statistics import LikelihoodRatio

_RELATION_LEVEL = 0.002  # a false relation would make wandering look like a break
_EXACT = 1e9  # errors this much smaller than the changes are only rounding


def lagged(x: Array, lags: int) -> list[Array]:
    """Return x(t - 1), then the changes at t, ..., t - lags, for t from 1; earlier ones are 0."""
    steps = np.zeros((len(x) - 1 + lags, x.shape[1]), order="F")
    np.subtract(x[1:], x[:-1], out=steps[lags:])
    return [x[:-1], *(steps[lags - j : len(steps) - j] for j in range(lags + 1))]


@dataclass(frozen=True)
class Background:
    """A filter whose output has unit covariance, and the terms that are fitted beside events.

    The levels are among those terms, since the relations' coefficients are estimates too.
    """

    weights: Array  # a matrix for each term of `lagged`
    pulled: Array  # an orthonormal basis of the errors that the relations act on
    terms: Array  # an orthonormal basis of the constant and `exog`
    levels: Array  # and one of time and the series beyond those, for the `pulled` errors only
    trust: Array  # the weight of each row: the first ones lack their lags
    freedom: int  # the degrees of freedom of the errors' covariance

    @property
    def lags(self) -> int:
        return len(self.weights) - 2

    @cached_property
    def _products(self) -> Array:
        rows = self.weights.reshape(-1, self.weights.shape[-1])
        both = np.array([rows @ rows.T, -(own := rows @ self.pulled) @ own.T])
        return both.reshape(2, *self.weights.shape[:2] * 2)

    def errors(self, y: Array) -> Array:
        """Return the white errors, for the rows from 1 on."""
        parts = map(combine, lagged(y, self.lags), self.weights)
        e = next(parts)
        for part in parts:
            e += part
        e[: len(self.trust)] *= self.trust[:, None]
        e -= combine(self.terms, self.terms.T @ e)
        if self.pulled.size:
            e -= combine(self.levels, self.levels.T @ combine(e, self.pulled) @ self.pulled.T)
        return np.asarray(e)

    def gradient(self, errors: Array) -> Array:
        """Apply the filter's transpose. A path's score is its product with the result."""
        n, e = len(errors) + 1, errors.copy(order="F")
        e[: len(self.trust)] *= self.trust[:, None]
        steps = combine(e, self.weights[1].T)
        for j in range(1, self.lags + 1):
            steps[:-j] += combine(e[j:], self.weights[j + 1].T)
        out = np.zeros((n, e.shape[1]), order="F")
        out[:-1] = combine(e, self.weights[0].T) - steps
        out[1:] += steps
        return out

    def _moments(self, paths: Array) -> Array:
        """Return the products of the paths' lags net of the terms, and with the levels."""
        x = np.stack([part.T for part in lagged(paths, self.lags)], axis=1)
        x[..., : len(self.trust)] *= self.trust
        rows = x.reshape(-1, x.shape[-1])
        fitted = rows @ self.terms
        both = np.array([rows @ rows.T - fitted @ fitted.T, (own := rows @ self.levels) @ own.T])
        return both.reshape(2, *x.shape[:2] * 2)

    def information(self, path: Array) -> Array:
        """Return the information on the sizes of one path in all the series."""
        return np.einsum("cjl,cjilk->ik", self._moments(path[:, None])[:, 0, :, 0], self._products)

    def estimate(self, events: Sequence[Event], gradient: Array) -> tuple[list[Event], list[float]]:
        """Return the events with their sizes, fitted jointly, and each one's Wald statistic."""
        if not events:
            return [], []
        paths = np.array([event.path(len(gradient)) for event in events]).T
        counts = [len(event.series) for event in events]
        e, i = np.repeat(range(len(events)), counts), np.concatenate([x.series for x in events])
        moments, products = self._moments(paths)[:, e][:, :, :, e], self._products[:, :, i][..., i]
        covariance = inverse(np.einsum("cajbl,cjalb->ab", moments, products))
        sizes = covariance @ (paths.T @ gradient)[e, i]
        edges = np.cumsum([0, *counts])
        blocks = [slice(a, b) for a, b in zip(edges, edges[1:], strict=False)]
        return (
            [x._replace(sizes=tuple(sizes[b])) for x, b in zip(events, blocks, strict=True)],
            [float(sizes[b] @ np.linalg.solve(covariance[b, b], sizes[b])) for b in blocks],
        )


def inverse(information: Array) -> Array:
    """Invert, with a ridge that matters only where a size cannot be identified."""
    ridge = 1e-10 * np.abs(information.diagonal()) + 1e-9
    return np.linalg.inv(information + np.diag(ridge))


def _ordinary_rows(y: Array, lags: int) -> Array | None:
    """Return a weight of 0 for the equations that an extreme change enters, if there are any."""
    steps = np.diff(y, axis=0)
    steps -= steps.mean(axis=0)
    n, p = steps.shape
    size = np.square(combine(steps, triangular_inverse(step_factor(y)))).sum(axis=1)
    extreme = np.flatnonzero(size > np.median(size) * chdtri(p, 0.05 / n) / chdtri(p, 0.5))
    if not len(extreme):
        return None
    weights = np.ones(n + lags + 1)
    for row in extreme[np.argsort(-size[extreme])][: max(n // (5 * (lags + 2)), 1)]:
        weights[row : row + lags + 2] = 0
    return weights[:n]


def regression(
    y: Array, exog: Array, bends: Sequence[int], like: Regression | None = None
) -> Regression | None:
    """Return the model's regression, on the rows of `like`; None if the sample is too short."""
    n, p = y.shape
    ramps = [Event(row, None).path(n) for row in bends]
    extra = np.column_stack([exog, *ramps, *(np.sign(ramp) for ramp in ramps)])
    if n < 4 * p + 12 + 3 * extra.shape[1]:
        return None
    lags = min(n // (12 * p), 3)
    weights = _ordinary_rows(y, lags) if like is None else like.weights
    return Regression(y, lags, "coli", exog=extra, weights=weights)


def _terms(exog: Array, model: Regression | None, trust: Array) -> tuple[Array, Array]:
    n, fixed = len(exog) - 1, exog.shape[1] + 1
    levels = [] if model is None else [np.linspace(-1, 1, n), *model.y[:-1].T]
    x = np.array([np.ones(n), *exog[1:].T, *levels]).T
    if model is not None and (used := model.weights) is not None:
        # An outlier among the levels would explain itself away.
        own = x[:, fixed + 1 :]
        own[:] = (own - used @ own / used.sum()) * used[:, None]
    x[: len(trust)] *= trust[:, None]
    basis = combine(x, triangular_inverse(factor(x)))
    return basis[:, :fixed], basis[:, fixed:]


def independent(y: Array, exog: Array) -> Background:
    """Return the background of unrelated random walks, for samples that bear no other."""
    p, scale = y.shape[1], np.diff(y, axis=0).std(axis=0)
    weights, trust = np.array([np.zeros((p, p)), np.diag(1 / scale)]), np.empty(0)
    return Background(weights, np.empty((p, 0)), *_terms(exog, None, trust), trust, len(y) - 2)


def fitted(model: Regression, r: Array, exog: Array, least: int = 0) -> Background:
    """Return the background of a regression with factor `r`: its clear relations, or `least`."""
    p, k = model.series, model.short_run
    rows = model.rows if model.weights is None else int(model.weights[model.lags :].sum())
    roots, vectors = model.partialled(r).reduced_rank()
    searched = model.dummies - exog.shape[1]  # each term of a bend counts as one more trend
    null = nulls_by_trends(
        LikelihoodRatio("coli", "maxeig"), model.rows - k, p + searched, 1 + searched
    )
    rank = max(null.test((rows - k) * roots, _RELATION_LEVEL).rank, least)
    coefficients = model.coefficients(r, vectors[:, :rank])
    freedom = max(rows - k - rank - p, 3)
    whitener = triangular_inverse(factor(r[:, -p:] - r[:, :-p] @ coefficients)) * math.sqrt(freedom)
    if not np.abs(whitener).max() < _EXACT:
        raise np.linalg.LinAlgError("A combination of the series is fitted exactly.")
    short = coefficients[model.fixed : k].reshape(-1, p, p)
    weights = np.array([-coefficients[k : k + p], np.eye(p), *-short]) @ whitener
    pulled = np.linalg.svd(weights[0])[2][:rank].T
    # Without its lags, an error is at most as large as a change.
    change = np.linalg.norm(r[model.fixed :, -p:] @ whitener, 2) / math.sqrt(rows)
    trust = np.full(model.lags, min(1 / change, 1))
    terms = _terms(exog, model if rank else None, trust)
    return Background(weights, pulled, *terms, trust, freedom)
