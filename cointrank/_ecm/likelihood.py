"""The maximum of the likelihood under linear restrictions on each vector and its loadings.

Everything here is in coordinates that whiten the levels and the full-rank errors. With z the
unrestricted estimate of b a', and E = z - b a', log det(I + E'E) is minus twice the
log-likelihood of a row, up to a constant. The steps also take stacks of samples.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from cointrank._ecm.constraints import Span
from cointrank._numerics import Array
from cointrank._numerics.ecm import Partialled
from cointrank._numerics.linalg import qr_factor, transposed
from cointrank._numerics.subspace import complement

_TRIAL, _MAX_ITERATIONS = 40, 1000  # for each start, and for the best of them
_FEWEST_STARTS, _MOST_STARTS = 20, 120
_SETTLED, _SAME = 1e-13, 1e-9  # differences in log det
_SETTLED_DRAW = 1e-8  # for a bootstrap's draw, which needs fewer digits


def _ridged(gram: Array) -> Array:
    """Make cross-products invertible: the relations need not be identified."""
    return gram + np.eye(gram.shape[-1]) * (1e-12 * gram + 1e-300)


class Columns(NamedTuple):
    """The matrices whose column i is ``offset[:, i]`` plus a combination of its own directions."""

    directions: Array  # orthonormal within each column's set
    owner: Array  # the column that each direction belongs to
    offset: Array

    @classmethod
    def spanning(cls, whitener: Array, spans: list[Span]) -> "Columns":
        """Return the matrices whose columns lie in these spans, once they are whitened."""
        bases = [whitener @ span.basis for span in spans]
        bases = [np.linalg.qr(basis)[0] if basis.size else basis for basis in bases]
        offsets = [whitener @ span.offset[:, None] for span in spans]
        offsets = [x - q @ (transposed(q) @ x) for q, x in zip(bases, offsets, strict=True)]
        owner = np.repeat(np.arange(len(spans)), [basis.shape[-1] for basis in bases])
        return cls(np.concatenate(bases, axis=-1), owner, np.concatenate(offsets, axis=-1))

    @property
    def is_free(self) -> bool:
        """Whether every matrix is a member."""
        return len(self.owner) == self.offset.shape[-2] * self.offset.shape[-1]

    def take(self, draws: Array | None) -> "Columns":
        """Return those of some samples in a stack; None makes a stack of one."""
        return Columns(self.directions[draws], self.owner, self.offset[draws])

    def basis(self, column: int) -> Array:
        return self.directions[..., self.owner == column]

    def move(self, weights: Array) -> Array:
        """Return the change in the matrix, for a weight on each direction."""
        return (self.directions * weights[..., None, :]) @ np.eye(self.offset.shape[-1])[self.owner]

    def pull(self, matrix: Array) -> Array:
        """Return each direction's inner product with its column of `matrix`."""
        return (self.directions * matrix[..., self.owner]).sum(axis=-2)

    def gls_step(self, rows: Array | None, columns: Array, score: Array) -> Array:
        """Return the step of generalised least squares, with weights `columns` kron `rows`."""
        d, owner = self.directions, self.owner
        gram = (transposed(d) @ (d if rows is None else rows @ d)) * columns[
            ..., owner[:, None], owner
        ]
        return self.move(np.linalg.solve(_ridged(gram), self.pull(score)[..., None])[..., 0])

    def nearest(self, matrix: Array) -> Array:
        return self.offset + self.move(self.pull(matrix - self.offset))

    def random(self, rng: np.random.Generator) -> Array:
        """Return a member in general position, with columns of length one."""
        size = np.linalg.norm(self.offset, axis=0)
        matrix = self.offset / np.where(size, size, 1) + self.move(rng.normal(size=len(self.owner)))
        return matrix / np.linalg.norm(matrix, axis=0)


class Maximum(NamedTuple):
    """Vectors, loadings, their log det, and whether the search converged to them."""

    b: Array
    a: Array
    logdet: float
    converged: bool = True


def logdet(z: Array, b: Array, a: Array) -> Any:
    """Return log det(I + E'E), without forming a product, which a long step can make singular."""
    return np.log1p(np.linalg.svd(z - b @ transposed(a), compute_uv=False) ** 2).sum(axis=-1)


def precision(z: Array, b: Array, a: Array) -> Array:
    """Return the inverse of I + E'E."""
    errors = z - b @ transposed(a)
    return np.linalg.inv(np.eye(z.shape[-1]) + transposed(errors) @ errors)


def in_common_spans(z: Array, rank: int, vectors: Array, loadings: Array) -> Maximum:
    """Return the maximum with all of b, and all of a, in the span of an orthonormal basis.

    It is a reduced-rank regression, given the changes of the combinations that do not adjust.
    """
    n, known = z.shape[1], z.shape[1] - loadings.shape[1]
    steps = np.vstack([z, np.eye(n)])
    levels = np.vstack([vectors, np.zeros((n, vectors.shape[1]))])
    r = qr_factor(np.hstack([steps @ complement(loadings), levels, steps @ loadings]))
    moments = Partialled.split(r[known:, known:], loadings.shape[1], 1)
    weights = moments.reduced_rank()[1][:, :rank]
    b, a = vectors @ weights, loadings @ moments.loadings(weights)
    return Maximum(b, a, logdet(z, b, a))


def tangents(b: Array, a: Array, vectors: Columns, loadings: Columns) -> tuple[Array, Array]:
    """Return U and V: along the k-th free direction, b a' changes by U[:, k] V[:, k]'."""
    return (
        np.concatenate([vectors.directions, b[..., loadings.owner]], axis=-1),
        np.concatenate([a[..., vectors.owner], loadings.directions], axis=-1),
    )


def jacobian_rank(vectors: Columns, loadings: Columns) -> int:
    """Return the dimension of the set of products b a' (Boswijk and Doornik's rank)."""
    rng = np.random.default_rng(0)
    if loadings.is_free:  # each vector then adds its directions out of the space
        beyond = complement(vectors.random(rng)).T
        parts = (beyond @ vectors.basis(i) for i in range(vectors.offset.shape[1]))
        return len(loadings.owner) + sum(
            int(np.linalg.matrix_rank(x, 1e-9)) for x in parts if x.size
        )
    u, v = tangents(vectors.random(rng), loadings.random(rng), vectors, loadings)
    if not u.size:
        return 0
    return int(np.linalg.matrix_rank((u[:, None] * v).reshape(-1, u.shape[1]), 1e-9))


def _damped(curvature: Array, scale: Array, damping: float, pull: Array) -> Array:
    if not len(pull):
        return pull
    matrix = curvature + np.diag(damping * scale + 1e-300)
    return np.asarray(cho_solve(cho_factor(matrix, check_finite=False), pull, check_finite=False))


def _best_loadings(z: Array, b: Array, a: Array, loadings: Columns) -> Array:
    """Return the loadings for these vectors."""
    errors, gram = z - b @ transposed(a), transposed(b) @ b
    if loadings.is_free:
        return a + transposed(np.linalg.solve(_ridged(gram), transposed(b) @ errors))
    w = precision(z, b, a)
    return a + loadings.gls_step(w, gram, w @ transposed(errors) @ b)


def _switch(
    z: Array, b: Array, a: Array, vectors: Columns, loadings: Columns
) -> tuple[Array, Array]:
    """Maximise over the loadings, and then over the vectors (Boswijk and Doornik, 2004)."""
    a = _best_loadings(z, b, a, loadings)
    weighted = precision(z, b, a) @ a
    return b + vectors.gls_step(
        None, transposed(a) @ weighted, (z - b @ transposed(a)) @ weighted
    ), a


def _diagonal(x: Array) -> Array:
    return x.diagonal(0, -2, -1)


def _concentrated_derivatives(z: Array, b: Array, vectors: Columns) -> tuple[Array, Array, Array]:
    """Return `_derivatives` with free loadings, when log det is log |b'Mb| - log |b'b|."""
    owner, d = vectors.owner, vectors.directions
    root = np.linalg.inv(np.linalg.cholesky(np.eye(z.shape[-2]) + z @ transposed(z)))

    def of_logdet(x: Array, d: Array) -> tuple[Array, Array, Array]:
        q, r = np.linalg.qr(x)
        inverse, along = np.linalg.inv(r)[..., owner, :], transposed(q) @ d
        weights, cross = inverse @ transposed(inverse), inverse @ along
        curvature = (transposed(d) @ d - transposed(along) @ along) * weights
        return curvature - cross * transposed(cross), _diagonal(weights), -_diagonal(cross)

    first, second = of_logdet(root @ b, root @ d), of_logdet(b, d)
    return first[0] - second[0], np.abs(first[1] - second[1]), first[2] - second[2]


def _derivatives(
    z: Array, b: Array, a: Array, vectors: Columns, loadings: Columns
) -> tuple[Array, Array, Array]:
    """Return the curvature, a scale for each of the `unknowns`, and the score."""
    if loadings.is_free:
        return _concentrated_derivatives(z, b, vectors)
    w, split, (u, v) = precision(z, b, a), len(vectors.owner), tangents(b, a, vectors, loadings)
    x = transposed(z - b @ transposed(a)) @ u
    uu, vv, xv = transposed(u) @ u, transposed(v) @ w @ v, transposed(x) @ w @ v
    curvature = (uu - transposed(x) @ w @ x) * vv - xv * transposed(xv)
    product = xv[..., :split, split:] * (vectors.owner[:, None] == loadings.owner)
    curvature[..., :split, split:] -= product
    curvature[..., split:, :split] -= transposed(product)
    return curvature, _diagonal(uu) * _diagonal(vv), _diagonal(xv)


def _stacked_step(
    z: Array, b: Array, a: Array, vectors: Columns, loadings: Columns, damping: Array
) -> tuple[Array, Array, Array, Array]:
    """Switch, and try one Newton step in each sample. Return b, a, log det and the next damping."""
    b, a = _switch(z, b, a, vectors, loadings)
    curvature, scale, score = _derivatives(z, b, a, vectors, loadings)
    curvature += np.eye(score.shape[-1]) * (damping[:, None] * scale + 1e-300)[:, None]
    step = np.linalg.solve(curvature, score[..., None])[:, : len(vectors.owner), 0]
    new_b = b + vectors.move(step)
    new_a = _best_loadings(z, new_b, a, loadings)
    old, new = logdet(z, b, a), logdet(z, new_b, new_a)
    is_better = new < old
    b[is_better], a[is_better] = new_b[is_better], new_a[is_better]
    return b, a, np.minimum(old, new), (damping * np.where(is_better, 0.1, 10)).clip(1e-9, 1e4)


def nearest_maximum(
    z: Array, b: Array, a: Array, vectors: Columns, loadings: Columns
) -> tuple[Array, Array]:
    """Return the maximum nearest to (b, a) in a sample, or in each of a stack."""
    if z.ndim == 2:
        b, a = nearest_maximum(z[None], b[None], a[None], vectors.take(None), loadings.take(None))
        return b[0], a[0]
    b, a, active = b.copy(), a.copy(), np.arange(len(z))
    before, damping = np.full(len(z), np.inf), np.full(len(z), 1e-2)
    for _ in range(_TRIAL):
        b[active], a[active], now, damping = _stacked_step(
            z[active], b[active], a[active], vectors.take(active), loadings.take(active), damping
        )
        if not (rising := before - now > _SETTLED_DRAW).any():
            break
        active, before, damping = active[rising], now[rising], damping[rising]
    return b, a


def _newton(
    z: Array, at: Maximum, vectors: Columns, loadings: Columns, damping: float
) -> tuple[Maximum, float]:
    """Step in all the parameters at once, damped until the likelihood rises; give the damping."""
    curvature, scale, score = _derivatives(z, at.b, at.a, vectors, loadings)
    while damping < 1e4:
        try:
            step = _damped(curvature, scale, damping, score)
            b = at.b + vectors.move(step[: len(vectors.owner)])
            # Re-estimate alpha after each Newton step; it converges faster.
            a = _best_loadings(z, b, at.a, loadings)
        except np.linalg.LinAlgError:
            pass
        else:
            if (value := logdet(z, b, a)) <= at.logdet + _SETTLED / 10:
                return Maximum(b, a, value), max(damping / 10, 1e-12)
        damping *= 4
    return at, 1.0


def _maximise(
    z: Array,
    at: Maximum,
    vectors: Columns,
    loadings: Columns,
    iterations: int,
    damping: float = 1e-2,
    ceiling: float = np.inf,
) -> Maximum:
    """Switch between loadings and vectors. That alone is slow, so a Newton step follows each.

    Give up once the steps are far too short to bring the log det below `ceiling`.
    """
    for _ in range(iterations):
        before = at.logdet
        b, a = _switch(z, at.b, at.a, vectors, loadings)
        at, damping = _newton(z, Maximum(b, a, logdet(z, b, a)), vectors, loadings, damping)
        # Two vectors can merge as their loadings grow without bound: there is then no maximum.
        if np.linalg.norm(at.b, axis=0) @ np.linalg.norm(at.a, axis=0) > 1e4 * np.linalg.norm(z):
            break
        if before - at.logdet < _SETTLED:
            return at._replace(converged=True)
        if at.logdet - ceiling > 10 * (before - at.logdet):
            break
    return at._replace(converged=False)


def unknowns(vectors: Columns, loadings: Columns) -> int:
    """Return the number of parameters that a Newton step solves for."""
    return len(vectors.owner) + (0 if loadings.is_free else len(loadings.owner))


def climb(
    z: Array,
    start: Array,
    vectors: Columns,
    loadings: Columns,
    iterations: int = _MAX_ITERATIONS,
    ceiling: float = np.inf,
) -> Maximum:
    """Return the maximum that is reached from a good start, with little damping."""
    at = Maximum(vectors.nearest(start), loadings.offset, np.inf)
    return _maximise(z, at, vectors, loadings, iterations, 1e-8, ceiling)


def _johansen_juselius(z: Array, b: Array, vectors: Columns, sweeps: int) -> Array:
    """Give each vector in turn its best direction, with the others fixed and all loadings free.

    This is Johansen and Juselius's switching. Its steps are long, and can pass points where two
    vectors are collinear.
    """
    root = np.linalg.inv(np.linalg.cholesky(np.eye(len(z)) + z @ z.T))
    b, rank = b.copy(), b.shape[1]
    for i in [*np.flatnonzero(~vectors.offset.any(axis=0))] * sweeps:
        others, basis = b[:, np.arange(rank) != i], vectors.basis(i)
        _, size, vt = np.linalg.svd(complement(others).T @ basis, full_matrices=False)
        if (new := size > 1e-7).any():
            basis = basis @ vt[new].T / size[new]  # orthonormal, net of the others
            best = basis @ np.linalg.svd(complement(root @ others).T @ root @ basis)[2][-1]
            b[:, i] = best / np.linalg.norm(best)
    return b


def _starts(z: Array, guess: Array, vectors: Columns) -> Iterator[Array]:
    """Yield vectors to start from: near the unrestricted ones, and then at random."""
    (size, rank), rng = guess.shape, np.random.default_rng(0)
    space, length = np.linalg.qr(guess)[0], np.linalg.norm(vectors.offset, axis=0)
    yield vectors.nearest(guess)
    for start in range(_MOST_STARTS):
        around = (space, z / np.linalg.norm(z), np.eye(size))[start % 3]
        b = around @ rng.normal(size=(around.shape[1], rank))
        b = vectors.nearest(b * np.where(length, length * rng.lognormal(size=rank), 1))
        yield _johansen_juselius(z, b, vectors, (6, 0, 2, 1)[start % 4])


def _mirrored(b: Array, vectors: Columns) -> Array:
    """Reflect nearly collinear vectors through the point where they are exactly so."""
    size = np.linalg.norm(b, axis=0)
    weights = np.linalg.svd(b / size)[2][-1] / size
    step = np.linalg.lstsq(vectors.directions * weights[vectors.owner], -b @ weights, rcond=1e-6)[0]
    return b + vectors.move(2 * step)


def search(z: Array, guess: Array, vectors: Columns, loadings: Columns) -> Maximum:
    """Return the highest maximum from many starts; `guess` holds the unrestricted vectors.

    The starts end early only if the first all agree, or one reaches the unrestricted maximum.
    """

    def trial(b: Array) -> Maximum:
        return _maximise(z, Maximum(b, loadings.offset, np.inf), vectors, loadings, _TRIAL)

    floor = np.log1p(np.linalg.svd(z, compute_uv=False)[guess.shape[1] :] ** 2).sum()
    maxima: list[Maximum] = []
    for b in _starts(z, guess, vectors):
        with suppress(np.linalg.LinAlgError, FloatingPointError):  # a start with a null column
            maxima.append(trial(b))
            if not maxima[-1].converged:
                maxima.append(trial(_mirrored(maxima[-1].b, vectors)))
            ends = [x.logdet for x in maxima]
            if len(ends) >= _FEWEST_STARTS and max(ends) < min(ends) + _SAME:
                break
            if maxima[-1].converged and ends[-1] < floor + _SAME:
                break
    if not maxima:
        raise np.linalg.LinAlgError
    for x in sorted(maxima, key=lambda x: x.logdet)[:3]:
        if not x.converged:
            maxima.append(_maximise(z, x, vectors, loadings, _MAX_ITERATIONS))
    # Of equal maxima the first is nearest to the unrestricted vectors.
    least = min(x.logdet for x in maxima)
    return max((x for x in maxima if x.logdet < least + _SAME), key=lambda x: x.converged)


def with_one_in_span(z: Array, rank: int, basis: Array) -> float:
    """Return the least log det if one vector lies in a span, and all else is free.

    Given that vector, the others solve an eigenvalue problem, so only it is searched for.
    """
    inverse = np.linalg.inv(total := np.eye(len(z)) + z @ z.T)

    def objective(weights: Array) -> tuple[float, Array]:
        length = np.linalg.norm(weights)
        v = basis @ weights / length
        image = inverse @ v
        b = np.linalg.eigh(inverse - np.outer(image, image) / (v @ image))[1][:, :rank]
        b[:, 0] = v
        small = b.T @ inverse @ b
        slope = inverse @ b @ np.linalg.inv(small)[:, 0] - v
        return float(np.linalg.slogdet(small)[1]), 2 * basis.T @ slope / length

    size = basis.shape[1]
    starts = list(np.linalg.eigh(basis.T @ inverse @ basis)[1].T)
    least = objective(starts[0])[0]  # which is the answer at rank 1
    if rank > 1 and size > 1:
        starts.append(np.linalg.svd(basis.T @ np.linalg.svd(z)[0][:, :rank])[0][:, 0])
        starts += list(np.random.default_rng(0).normal(size=(8 * size, size)))
        for start in sorted(starts, key=lambda weights: objective(weights)[0])[: size + 1]:
            solution = minimize(objective, start / np.linalg.norm(start), jac=True, tol=1e-8)
            least = min(least, solution.fun)
    return float(np.linalg.slogdet(total)[1] + least)
