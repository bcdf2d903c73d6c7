"""Generalised least squares for events, in series that follow an error-correction model.

The model's filter turns the series into white residuals, and an event's path into a pattern in
them. Sizes and Wald statistics then follow by least squares, as in Tsay, Peña and Pankratz
(2000). A relation weighs heavily in that fit, so a shock to a common trend is removed from its
series in proportion, and breaks no relation.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from cointrank._adjust import regressors
from cointrank._adjust.events import Event, without
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression
from cointrank._numerics.linalg import combine, factor, row_blocks, triangular_inverse
from cointrank.nulls._by_trends import NullsByTrends, nulls_by_trends
from cointrank.nulls._statistics import LikelihoodRatio

_MOST_LAGS = 3
_RIDGE = 1e-13  # relative to the information; it matters only where a size is not identified
_RELATION_LEVEL = 0.002  # a false relation would make a trend's wandering look like a break
_EXACT = 1e7  # with residuals this much smaller than the changes, the sizes would lose all digits


def _lagged(x: Array, lags: int, rows: int) -> list[Array]:
    """Return x(t - 1), then the changes at t, ..., t - lags, for the last `rows` times t.

    Changes before the start of `x` are 0.
    """
    steps = np.zeros((rows + lags, x.shape[1]), order="F")
    np.subtract(x[1:], x[:-1], out=steps[1 - len(x) :])
    return [x[-rows - 1 : -1], *(steps[lags - j : len(steps) - j] for j in range(lags + 1))]


@dataclass(frozen=True)
class Prewhitener:
    """A filter whose output has unit covariance, and the terms that are fitted beside events.

    The levels are among those terms, since the cointegrating vectors are estimates too.
    Residuals, `terms` and `levels` begin at the sample's second row.
    """

    weights: Array  # a matrix for each term of `_lagged`
    loadings: Array  # an orthonormal basis of the whitened adjustment coefficients
    terms: Array  # an orthonormal basis of the constant and `exog`
    levels: Array  # and one of time and the series beyond those, which act through `loadings`
    initial_weights: Array  # of the first residuals, whose lags are unknown
    presample: Array  # what those lags add to them, if they equal the mean change
    df: int  # of the residuals' covariance

    @property
    def lags(self) -> int:
        return len(self.weights) - 2

    @property
    def rank(self) -> int:
        return int(self.loadings.shape[1])

    @cached_property
    def _products(self) -> Array:
        rows = self.weights.reshape(-1, self.weights.shape[-1])
        correcting = rows @ self.loadings
        both = np.array([rows @ rows.T, -correcting @ correcting.T])
        return both.reshape(2, *self.weights.shape[:2] * 2)

    def _blocks(self, first: int, stop: int, width: int) -> Iterator[tuple[int, int, int]]:
        """Yield stretches a:b of the rows, each after the earliest row that its lags need."""
        for a, b in row_blocks(max(first, 1), stop, width):
            yield max(a - self.lags - 1, 0), a, b

    def residuals(self, y: Array, events: Sequence[Event] = ()) -> Array:
        """Return the white residuals of the series without the events."""
        n, p = y.shape
        e = np.zeros((n - 1, p), order="F")
        for start, a, b in self._blocks(1, n, p):
            parts = _lagged(without(y[start:b], list(events), start), self.lags, b - a)
            for part, weight in zip(parts, self.weights, strict=True):
                e[a - 1 : b - 1] += combine(part, weight)
        e[: self.lags] = (e[: self.lags] + self.presample) * self.initial_weights[:, None]
        on_terms = self.terms.T @ e
        on_levels = self.levels.T @ e @ self.loadings @ self.loadings.T
        for a, b in row_blocks(0, n - 1, p):
            e[a:b] -= combine(self.terms[a:b], on_terms)
            if self.rank:
                e[a:b] -= combine(self.levels[a:b], on_levels)
        return e

    @cached_property
    def _level_weights(self) -> Array:
        """The filter's transposed matrices, for y(t), y(t - 1), ..., y(t - lags - 1)."""
        padded = np.zeros((self.lags + 3, *self.weights.shape[1:]))
        padded[1:-1] = self.weights[1:]
        weights = np.diff(padded, axis=0)
        weights[1] += self.weights[0]
        return weights.swapaxes(1, 2)

    def gradient(self, residuals: Array) -> Array:
        """Apply the filter's transpose. A path's score is its product with the result."""
        n, p = len(residuals) + 1, residuals.shape[1]
        # Earlier rows repeat the first, so their part of the gradient goes to it.
        out = np.zeros((n + self.lags, p), order="F")
        for a, b in row_blocks(0, n - 1, p):
            e = residuals[a:b]
            if a == 0:
                e = e.copy(order="F")
                e[: self.lags] *= self.initial_weights[:, None]
            for shift, weight in enumerate(self._level_weights[::-1]):
                out[a + shift : b + shift] += combine(e, weight)
        out[self.lags] += out[: self.lags].sum(axis=0)
        return out[self.lags :]

    def _moments(self, events: Sequence[Event]) -> Array:
        """Return the products of the paths' lags net of the terms, and with the levels."""
        n, width = len(self.terms) + 1, len(events) * (self.lags + 2)
        stop = min(max(event.end(n) for event in events) + self.lags + 1, n)
        gram = np.zeros((width, width))
        terms, levels = (np.zeros((width, basis.shape[1])) for basis in (self.terms, self.levels))
        for start, a, b in self._blocks(min(event.row for event in events), stop, width):
            paths = np.array([event.path(b, start) for event in events]).T
            x = np.stack([part.T for part in _lagged(paths, self.lags, b - a)], axis=1)
            if a <= self.lags:
                x[..., : self.lags + 1 - a] *= self.initial_weights[a - 1 :]
            x = x.reshape(width, -1)
            gram += x @ x.T
            terms += x @ self.terms[a - 1 : b - 1]
            levels += x @ self.levels[a - 1 : b - 1]
        both = np.array([gram - terms @ terms.T, levels @ levels.T])
        return both.reshape(2, *(len(events), self.lags + 2) * 2)

    def information(self, event: Event) -> Array:
        """Return the information on the sizes of one event in all the series."""
        return np.einsum("cjl,cjilk->ik", self._moments([event])[:, 0, :, 0], self._products)

    def estimate(self, events: Sequence[Event], gradient: Array) -> tuple[list[Event], list[float]]:
        """Return the events with their sizes, fitted jointly, and each one's Wald statistic."""
        if not events:
            return [], []
        counts = [len(event.series) for event in events]
        e, i = np.repeat(range(len(events)), counts), np.concatenate([x.series for x in events])
        moments, products = self._moments(events)[:, e][:, :, :, e], self._products[:, :, i][..., i]
        covariance = inverse(np.einsum("cajbl,cjalb->ab", moments, products))
        sizes = covariance @ np.array([score(event, gradient) for event in events])[e, i]
        edges = np.cumsum([0, *counts])
        blocks = [slice(a, b) for a, b in zip(edges, edges[1:], strict=False)]
        return (
            [x._replace(sizes=tuple(sizes[b])) for x, b in zip(events, blocks, strict=True)],
            [float(sizes[b] @ np.linalg.solve(covariance[b, b], sizes[b])) for b in blocks],
        )


def score(event: Event, gradient: Array) -> Array:
    """Return the score for the event's size in each series."""
    stop = event.end(len(gradient))
    return np.asarray(event.path(stop, event.row) @ gradient[event.row : stop])


def with_ridge(information: Array) -> Array:
    """Return an information matrix that can be inverted, though a size be unidentified."""
    return information + np.diag(_RIDGE * np.abs(information.diagonal()) + 1e-9)


def inverse(information: Array) -> Array:
    """Return the covariance of the sizes."""
    return np.linalg.inv(with_ridge(information))


def lag_order(y: Array) -> int:
    """Return the number of lagged changes: as many as the sample bears, up to three."""
    return min(len(y) // (12 * y.shape[1]), _MOST_LAGS)


def trimming_weights(y: Array, exog: Array) -> Array | None:
    """Return a weight of 0 for the equations that an extreme change enters, if there are any."""
    steps, lags = regressors.changes(y, exog), lag_order(y)
    steps -= steps.mean(axis=0)
    n, p = steps.shape
    white = combine(steps, triangular_inverse(factor(steps)))
    size = np.einsum("ti,ti->t", white, white)
    extreme = np.flatnonzero(size > np.median(size) * chdtri(p, 0.05 / n) / chdtri(p, 0.5))
    if not len(extreme):
        return None
    weights = np.ones(n + lags + 1)
    for row in extreme[np.argsort(-size[extreme])][: max(n // (5 * (lags + 2)), 1)]:
        weights[row : row + lags + 2] = 0
    return weights[:n]


def has_room(y: Array, columns: int) -> bool:
    """Tell whether the sample bears an error-correction model with so many more regressors."""
    return bool(len(y) >= 4 * y.shape[1] + 12 + 3 * columns)


def regression(
    y: Array, exog: Array, breaks: Sequence[int], weights: Array | None = None
) -> Regression | None:
    """Return the error-correction regression with trend breaks; None if the sample is too short."""
    if not has_room(y, exog.shape[1] + 2 * len(breaks)):
        return None
    lags = lag_order(y)
    exog = regressors.orthonormal(exog, lags + 1)
    case = "co" if regressors.spans_trend(exog, lags + 1) else "coli"
    if breaks:
        paths = [Event(row, decay).path(len(y)) for decay in (None, 1.0) for row in breaks]
        exog = np.array([*exog.T, *paths]).T
    return Regression(y, lags, case, exog=exog, weights=weights)


def rank_nulls(model: Regression, extra_trends: int, case: str = "coli") -> NullsByTrends:
    """Return the null distributions of the maximum eigenvalue statistics.

    Each smooth regressor, such as the ramp or step of a trend break, counts as one more trend.
    """
    statistic, rows = LikelihoodRatio(case, "maxeig"), model.rows - model.short_run
    return nulls_by_trends(statistic, rows, model.series + extra_trends, 1 + extra_trends)


def _bases(exog: Array, model: Regression | None, initial: Array) -> tuple[Array, Array]:
    """Return `Prewhitener.terms`, and `levels` from the model's series if there is a model."""
    n, exog = len(exog) - 1, regressors.orthonormal(exog[1:])
    levels = [] if model is None else list(model.y[:-1].T)
    trend = [np.linspace(-1, 1, n)] if model is not None and model.inside else []
    x = np.array([np.ones(n), *exog.T, *trend, *levels]).T
    if model is not None and (used := model.weights) is not None:
        for level in x.T[-len(levels) :]:  # an outlier among these would explain itself away
            level -= used @ level / used.sum()
            level *= used
    x[: len(initial)] *= initial[:, None]
    turn = triangular_inverse(factor(x))
    for a, b in row_blocks(0, *x.shape):
        x[a:b] = combine(x[a:b], turn)
    return x[:, : exog.shape[1] + 1], x[:, exog.shape[1] + 1 :]


def random_walks(y: Array, exog: Array) -> Prewhitener:
    """Return the filter of unrelated random walks, for samples that bear no other."""
    p, scale = y.shape[1], regressors.changes(y, exog).std(axis=0)
    weights, initial = np.array([np.zeros((p, p)), np.diag(1 / scale)]), np.empty(0)
    bases = _bases(exog, None, initial)
    return Prewhitener(weights, np.empty((p, 0)), *bases, initial, np.empty((0, p)), len(y) - 2)


class Estimates(NamedTuple):
    """An error-correction model at its rank. Its residuals times `whitener` are white."""

    coefficients: Array
    loadings: Array  # as in `Prewhitener`
    whitener: Array
    rows: int
    df: int


def reduced_rank(
    model: Regression, r: Array, extra_trends: int, level: float, least: int = 0
) -> Estimates:
    """Fit a regression with factor `r` at the rank that tests at `level` give, or at `least`."""
    p, k = model.series, model.short_run
    rows = model.rows if model.weights is None else int(model.weights[model.lags :].sum())
    roots, vectors = model.partialled(r).reduced_rank()
    test = rank_nulls(model, extra_trends).test((rows - k) * roots, level)
    rank = max(test.rank, least)
    coefficients = model.coefficients(r, vectors[:, :rank])
    df = max(rows - k - rank - p, 3)
    whitener = triangular_inverse(factor(r[:, -p:] - r[:, :-p] @ coefficients)) * math.sqrt(df)
    if not np.abs(whitener).max() < _EXACT:
        raise np.linalg.LinAlgError("A combination of the series is fitted exactly.")
    loadings = np.linalg.svd(coefficients[k : k + p] @ whitener)[2] if rank else np.eye(p)
    return Estimates(coefficients, loadings[:rank].T, whitener, rows, df)


def fitted(model: Regression, r: Array, exog: Array, breaks: int, least: int = 0) -> Prewhitener:
    """Return the filter of a regression with so many trend `breaks`; see `reduced_rank`."""
    p, k = model.series, model.short_run
    coefficients, loadings, whitener, rows, df = reduced_rank(
        model, r, 2 * breaks, _RELATION_LEVEL, least
    )
    gamma = coefficients[model.fixed : k].reshape(-1, p, p)
    weights = np.array([-coefficients[k : k + p], np.eye(p), *-gamma]) @ whitener
    # Without its lags, a residual is at most as large as a change about its mean.
    changes = r[1:, -p:] @ whitener
    spread = math.sqrt(np.linalg.eigvalsh(changes.T @ changes)[-1] / rows)
    initial = np.full(model.lags, min(1 / spread, 1))
    presample = (r[0, -p:] / r[0, 0] @ weights[:1:-1]).cumsum(axis=0)[::-1]
    bases = _bases(exog, model if loadings.size else None, initial)
    return Prewhitener(weights, loadings, *bases, initial, presample, df)
