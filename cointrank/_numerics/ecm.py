"""The error-correction regression, and its reduced-rank solution."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from cointrank._numerics import Array
from cointrank._numerics.linalg import (
    blocked_factor,
    blocked_qr,
    cholesky,
    pilot_factor,
    positive,
    qr_factor,
    row_blocks,
    svd,
    transposed,
    triangular_inverse,
    with_rows,
)
from cointrank._numerics.moments import streamed_moments

# For each of Johansen's cases: the terms outside the relations, and those inside.
_TERMS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "n": ((), ()),
    "ci": ((), ("const",)),
    "co": (("const",), ()),
    "coli": (("const",), ("trend",)),
    "colo": (("const", "trend"), ()),
}
DETERMINISTIC = tuple(_TERMS)
_SMALL = 5e6  # rows times squared columns, up to which one plain product is quickest


class Partialled(NamedTuple):
    """Levels and differences net of the short-run regressors, as blocks of their factor.

    With T rows: T S11 = r11'r11, T S10 = r11'r10 and T S00 = r10'r10 + r00'r00.
    """

    r11: Array
    r10: Array
    r00: Array
    rows: int

    @classmethod
    def split(cls, r: Array, series: int, rows: int) -> "Partialled":
        """Cut a triangular factor whose last `series` columns are the differences."""
        top, bottom = r[..., :-series, :], r[..., -series:, :]
        return cls(top[..., :-series], top[..., -series:], bottom[..., -series:], rows)

    def reduced_rank(self, weight: Array | None = None) -> tuple[Array, Array]:
        """Return descending roots, and vectors with v'S11 v = 1, for every rank at once.

        With `weight`, they minimise the sum of squares of the residuals times `weight`,
        and each root is the fall in its mean. Without, they maximise the Gaussian
        likelihood, and each root is the fall in log det, -log(1 - lambda).
        """
        likelihood = weight is None
        metric = triangular_inverse(self.r00) if weight is None else weight
        u, values, _ = svd(self.r10 @ metric)
        roots = np.log1p(values**2) if likelihood else values**2 / self.rows
        return roots, triangular_inverse(self.r11) @ u * math.sqrt(self.rows)

    def roots(self) -> Array:
        """Return the likelihood's roots alone, which is quicker for many draws."""
        ratio = self.r10 @ triangular_inverse(self.r00)
        return np.log1p(np.linalg.svd(ratio, compute_uv=False) ** 2)

    def loadings(self, beta: Array) -> Array:
        """Return S01 beta: the adjustment coefficients, if beta'S11 beta = I."""
        return transposed(self.r10) @ (self.r11 @ beta) / self.rows

    def log_det(self, equations: Array | None = None) -> Any:
        """Return log det of the residual covariance at full rank, or of some combinations."""
        r = self.r00 if equations is None else qr_factor(self.r00 @ equations)
        return 2 * np.log(np.abs(r.diagonal(0, -2, -1)) / math.sqrt(self.rows)).sum(axis=-1)


@dataclass(frozen=True)
class Regression:
    """The differences of `y` on deterministic terms, lagged differences and levels.

    The columns are in that order, so that one factorisation serves every shorter lag.
    The terms and their timing are those of statsmodels' VECM.
    """

    y: Array
    lags: int
    deterministic: str
    seasons: int = 0
    exog: Array | None = None
    weights: Array | None = None  # one for each difference, for weighted least squares
    restricted: Mapping[str, Array] | None = None  # more terms inside, lagged like the levels
    weakly_exogenous: tuple[int, ...] = ()  # the series whose changes are conditioned on

    @property
    def series(self) -> int:
        return int(self.y.shape[-1])

    @property
    def equations(self) -> list[int]:
        """The series that may adjust to the relations."""
        return [i for i in range(self.series) if i not in self.weakly_exogenous]

    @property
    def rows(self) -> int:
        return int(self.y.shape[-2]) - 1 - self.lags

    @property
    def outside(self) -> tuple[str, ...]:
        return _TERMS[self.deterministic][0]

    @property
    def inside(self) -> tuple[str, ...]:
        return (*_TERMS[self.deterministic][1], *(self.restricted or ()))

    @property
    def dummies(self) -> int:
        """The number of seasonal and exogenous regressors."""
        return max(self.seasons - 1, 0) + (0 if self.exog is None else self.exog.shape[1])

    @cached_property
    def fixed(self) -> int:
        """The number of columns before the lagged differences."""
        return len(self.outside) + self.dummies

    @cached_property
    def short_run(self) -> int:
        """The number of columns before the levels."""
        return self.fixed + self.series * self.lags

    @cached_property
    def width(self) -> int:
        return self.short_run + len(self.inside) + 2 * self.series

    @property
    def origin(self) -> Array:
        """What is taken off the levels, for accuracy, where a constant can absorb it."""
        middle = self.y[..., self.y.shape[-2] // 2, :]
        return 0 * middle if self.deterministic == "n" else middle

    def centred(self, beta: Array, sign: int = 1) -> Array:
        """Turn vectors for the levels into vectors for the levels less their `origin`."""
        if self.deterministic != "ci":
            return beta
        beta, p = beta.copy(), self.series
        beta[..., p : p + 1, :] += sign * self.origin[..., None, :] @ beta[..., :p, :]
        return beta

    def uncentred(self, beta: Array) -> Array:
        """Undo `centred`."""
        return self.centred(beta, -1)

    def terms(self, a: int, b: int) -> tuple[list[Any], list[Any]]:
        """Return the deterministic columns outside and inside the relations, for rows a:b."""
        time = np.arange(a, b)
        outside: list[Any] = [1.0 if term == "const" else time + 1.0 for term in self.outside]
        outside += [(time % self.seasons == s) - 1 / self.seasons for s in range(self.seasons - 1)]
        if self.exog is not None:
            outside += list(self.exog[a:b].T)
        inside = [1.0 if term == "const" else time for term in _TERMS[self.deterministic][1]]
        return outside, inside + [term[a - 1 : b - 1] for term in (self.restricted or {}).values()]

    def block(self, a: int, b: int) -> Array:
        """Return the regression's rows for the times a:b."""
        y, p, levels, fixed = transposed(self.y), self.series, self.short_run, self.fixed
        outside, inside = self.terms(a, b)
        block = np.empty((*y.shape[:-2], levels + len(inside) + 2 * p, b - a))
        for i, column in (*enumerate(outside), *enumerate(inside, levels + p)):
            block[..., i, :] = column
        steps = y[..., a - self.lags : b] - y[..., a - self.lags - 1 : b - 1]
        for lag, first in enumerate(range(fixed, levels, p), 1):
            block[..., first : first + p, :] = steps[..., self.lags - lag : -lag]
        block[..., -p:, :] = steps[..., self.lags :]
        origin = self.origin[..., None]
        np.subtract(y[..., a - 1 : b - 1], origin, out=block[..., levels : levels + p, :])
        if self.weights is not None:
            block *= self.weights[a - 1 : b - 1]
        return transposed(block)

    def blocks(self) -> Iterator[Array]:
        """Yield the regression's rows a block at a time: no lag matrix is ever whole."""
        for a, b in row_blocks(self.lags + 1, self.y.shape[-2], self.width):
            yield self.block(a, b)

    def factor(self) -> Array:
        """Return the triangular factor of all the columns."""
        if self.y.ndim > 2 or self.weights is not None or self.rows * self.width**2 < _SMALL:
            return blocked_factor(self.blocks)
        p, fixed, levels = self.series, self.fixed, self.short_run
        pilot = pilot_factor(self.y, self.origin)
        turn = None if pilot is None else triangular_inverse(pilot)
        rows = partial(self._unlagged, turn)
        gram = streamed_moments(
            rows, 1, len(self.y), self.lags, p, np.eye(p) if turn is None else turn
        )
        lagged = len(gram) - self.lags * p
        order = np.r_[p : p + fixed, lagged : len(gram), :p, p + fixed : lagged]
        gram = gram.take(order, axis=0).take(order, axis=1)
        if (r := cholesky(gram)) is None:
            return blocked_qr(self.blocks(), gram.shape)
        if pilot is not None:
            r[:, levels : levels + p] = r[:, levels : levels + p] @ pilot
        return r

    def _unlagged(self, turn: Array | None, a: int, b: int) -> Array:
        """Return the levels times `turn`, the terms and the differences, for the times a:b."""
        y, p, (outside, inside) = self.y.T, self.series, self.terms(a, b)
        block = np.empty((2 * p + len(outside) + len(inside), b - a))
        if turn is None:
            np.subtract(y[:, a - 1 : b - 1], self.origin[:, None], out=block[:p])
        else:
            np.matmul(turn.T, y[:, a - 1 : b - 1] - self.origin[:, None], out=block[:p])
        for i, column in enumerate(outside + inside, p):
            block[i] = column
        np.subtract(y[:, a:b], y[:, a - 1 : b - 1], out=block[-p:])
        return block.T

    def shortened(self, r: Array, lags: int) -> tuple["Regression", Array]:
        """Return the regression with fewer lags and so more rows, and its factor, from `r`."""
        shorter = replace(self, lags=lags)
        used, levels = shorter.short_run, self.short_run
        kept = np.concatenate([r[..., :used], r[..., levels:]], axis=-1)
        triangle = np.concatenate([kept[..., :used, :], kept[..., levels:, :]], axis=-2)
        triangle[..., used:, used:] = self._without_lags(r, used)
        return shorter, positive(with_rows(triangle, shorter.block(lags + 1, self.lags + 1)))

    def _without_lags(self, r: Array, used: int) -> Array:
        """Return the factor of the levels and differences, net of the first `used` columns."""
        levels = self.short_run
        rest = r[..., levels:, levels:]
        return with_rows(rest, r[..., used:levels, levels:]) if used < levels else rest

    def log_dets(self, r: Array) -> Array:
        """Return log det of the residual covariance with 0, 1, ... lags, along the last axis."""
        if self.weakly_exogenous:
            return np.stack([self.partialled(r, k).log_det() for k in range(self.lags + 1)], -1)
        p, levels = self.series, self.short_run
        rests = [r[..., levels:, levels:]]
        for first in reversed(range(self.fixed, levels, p)):
            rests.append(with_rows(rests[-1], r[..., first : first + p, levels:]))
        return Partialled.split(np.stack(rests[::-1], axis=-3), p, self.rows).log_det()

    def partialled(self, r: Array, lags: int | None = None) -> Partialled:
        """Return the moments with the first `lags` lags (by default, all) partialled out.

        So are the weakly exogenous series' changes, which leaves the other series' equations.
        """
        used = self.short_run if lags is None else self.fixed + self.series * lags
        rest = self._without_lags(r, used)
        if known := len(self.weakly_exogenous):
            *levels, first = range(rest.shape[-1] - self.series + 1)
            steps = first + np.array([*self.weakly_exogenous, *self.equations])
            rest = qr_factor(rest[..., [*steps[:known], *levels, *steps[known:]]])
            rest = rest[..., known:, known:]
        return Partialled.split(rest, self.series - known, self.rows)

    def by_series(self, alpha: Array) -> Array:
        """Give the weakly exogenous series their rows of loadings, which are zero."""
        out = np.zeros((*alpha.shape[:-2], self.series, alpha.shape[-1]))
        out[..., self.equations, :] = alpha
        return out

    def coefficients(self, r: Array, beta: Array, alpha: Array | None = None) -> Array:
        """Return the coefficient of every regressor, by equation, given the vectors.

        Without `alpha`, they must satisfy beta'S11 beta = I.
        """
        alpha = self.by_series(self.partialled(r).loadings(beta)) if alpha is None else alpha
        k, p, long_run = self.short_run, self.series, beta @ transposed(alpha)
        short_run = np.linalg.solve(r[..., :k, :k], r[..., :k, -p:] - r[..., :k, k:-p] @ long_run)
        return np.concatenate([short_run, long_run], axis=-2)

    def residuals(self, coefficients: Array) -> Array:
        """Return the errors of the equations."""
        p = self.series
        return np.concatenate([x[..., -p:] - x[..., :-p] @ coefficients for x in self.blocks()], -2)

    def dynamics(self, coefficients: Array) -> Array:
        """Return A with y(t) = [y(t - lags - 1), ..., y(t - 1)] A + deterministic terms."""
        p, k, stack = self.series, self.short_run, coefficients.shape[:-2]
        gamma = coefficients[..., self.fixed : k, :].reshape(*stack, self.lags, p, p)[
            ..., ::-1, :, :
        ]
        levels = np.zeros((*stack, self.lags + 1, p, p))
        levels[..., :-1, :, :] -= gamma
        levels[..., 1:, :, :] += gamma
        levels[..., -1, :, :] += np.eye(p) + coefficients[..., k : k + p, :]
        return levels.reshape(*stack, -1, p)

    def companion_roots(self, coefficients: Array) -> Array:
        """Return the roots of the fitted dynamics; those outside the unit circle explode."""
        dynamics = self.dynamics(coefficients)
        return np.linalg.eigvals(np.hstack([np.eye(len(dynamics))[:, self.series :], dynamics]))

    def propagate(self, coefficients: Array, start: int, shocks: Array) -> Array:
        """Run the model on from row `start`, with `shocks` shaped (draws, steps, series).

        The paths that come back begin with the ``lags + 1`` observed rows before `start`.
        """
        (draws, steps, p), order = shocks.shape, self.lags + 1
        outside, inside = self.terms(start, start + steps)
        of_terms = [*coefficients[: self.fixed], *coefficients[self.short_run + p :]]
        drift = np.zeros((steps, p))
        for column, coefficient in zip(outside + inside, of_terms, strict=True):
            drift += np.multiply.outer(column, coefficient)
        path = np.empty((order + steps, p, draws))
        path[:order] = (self.y[start - order : start] - self.origin)[..., None]
        np.add(shocks.transpose(1, 2, 0), drift[..., None], out=path[order:])
        dynamics = self.dynamics(coefficients).T.copy()
        for t in range(steps):
            path[t + order] += dynamics @ path[t : t + order].reshape(-1, draws)
        return transposed(np.add(path.T, self.origin[:, None], order="C"))


def likelihood_ratios(roots: Array, rows: int) -> dict[str, Array]:
    """Return Johansen's statistics for each null rank, from the roots -log(1 - lambda)."""
    return {"trace": rows * roots[..., ::-1].cumsum(axis=-1)[..., ::-1], "maxeig": rows * roots}
