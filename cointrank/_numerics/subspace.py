"""Bases of subspaces: signs, normalisation and distance."""

from itertools import accumulate
from typing import Any

import numpy as np

from cointrank._numerics import Array
from cointrank._numerics.linalg import transposed


def signs(vectors: Array, scale: Array) -> Array:
    """Return the sign that makes each vector's largest standardised entry positive."""
    weighted = vectors * scale[:, None]
    return np.where(weighted.max(axis=0) >= -weighted.min(axis=0), 1.0, -1.0)


def is_basis(vectors: Array) -> bool:
    """Tell whether the columns are independent, whatever the scales of rows and columns."""
    if not vectors.size:
        return True
    for axis in (0, 1):
        vectors = vectors / np.maximum(np.abs(vectors).max(axis=axis, keepdims=True), 1e-300)
    return bool(np.linalg.matrix_rank(vectors) == vectors.shape[1])


def orthonormal(vectors: Array) -> Array:
    """Return an orthonormal basis. Large rows go first, so that small ones keep their digits."""
    if not vectors.size:
        return vectors
    order = np.argsort(-np.abs(vectors).max(axis=-1, keepdims=True), axis=-2)
    basis = np.linalg.qr(np.take_along_axis(vectors, order, axis=-2))[0]
    return np.take_along_axis(basis, np.argsort(order, axis=-2), axis=-2)


def complement(vectors: Array) -> Array:
    """Return an orthonormal basis of the orthogonal complement."""
    return np.linalg.qr(vectors, mode="complete")[0][:, vectors.shape[1] :]


def pivots(vectors: Array) -> list[int]:
    """Return the earliest rows on which the vectors can be normalised without blowing up."""
    rows, chosen = orthonormal(vectors), []
    for _ in range(vectors.shape[1]):
        norms = np.linalg.norm(rows, axis=1)
        chosen.append(first := int(np.argmax(norms >= 0.2 * norms.max())))
        direction = rows[first] / norms[first]
        rows = rows - np.outer(rows @ direction, direction)
    return sorted(chosen)


def normalized(vectors: Array, rows: list[int], scale: Array) -> Array:
    """Rotate the vectors to an identity block on `rows`."""
    basis = orthonormal(vectors * scale[:, None])
    if rows and np.linalg.svd(basis[rows], compute_uv=False)[-1] < 1e-12:
        raise np.linalg.LinAlgError
    out = np.linalg.solve(basis[rows].T, basis.T).T * scale[rows] / scale[:, None]
    out[rows] = np.eye(len(rows))
    return out


def follow(vectors: Array, guide: Array) -> Array:
    """Return the orthonormal basis whose leading columns lie nearest the guide's (Procrustes)."""
    basis = orthonormal(vectors)
    target = guide[:, : basis.shape[1]]
    if not target.size:
        return basis * signs(basis, np.ones(len(basis)))
    u, _, vt = np.linalg.svd(basis.T @ (target / np.linalg.norm(target, axis=0)))
    u[:, : len(vt)] = u[:, : len(vt)] @ vt
    return basis @ u


def track(spaces: Array, guide: Array) -> Array:
    """Return bases for a stack of spaces: the first follows `guide`, and each other the last."""
    bases = orthonormal(spaces)
    # The best turn towards a turned basis is the best turn towards the basis, turned.
    u, _, vt = np.linalg.svd(transposed(bases[1:]) @ bases[:-1])
    first = bases[0].T @ follow(spaces[0], guide)
    turns = accumulate(u @ vt, lambda so_far, turn: turn @ so_far, initial=first)
    return bases @ np.array(list(turns))


def _off_space(a: Array, b: Array) -> Array:
    """Return what an orthonormal basis of the smaller space has outside the larger one.

    It stays accurate for tiny angles, where 1 - cos^2 would cancel.
    """
    # Without the scaling, the QR may overflow.
    a, b = (v / np.abs(v).max(axis=-2, keepdims=True, initial=0.0) for v in (a, b))
    small, large = sorted(map(orthonormal, (a, b)), key=lambda basis: basis.shape[-1])
    return small - large @ (transposed(large) @ small)


def sines(a: Array, b: Array) -> Array:
    """Return the sines of the principal angles between two spaces."""
    residual = _off_space(a, b)
    return np.linalg.svd(residual, compute_uv=False) if residual.size else np.empty(0)


def squared_sines(a: Array, b: Array) -> Any:
    """Return the sum of the squared sines of the angles between two spaces, or stacks of them.

    Each dimension that one space has over the other counts as a right angle.
    """
    return np.square(_off_space(a, b)).sum(axis=(-2, -1)) + abs(a.shape[-1] - b.shape[-1])
