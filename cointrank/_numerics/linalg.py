"""Factorisations that keep their accuracy when the series are nearly collinear."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from operator import iadd

import numpy as np
from scipy.linalg import lapack

from cointrank._numerics import Array

# Cross-products lose about eps times the variance inflation: nine digits remain here.
MAX_INFLATION = 1e7
CLEAR = 1e4  # a `clearance` that leaves no doubt of full rank
_BLOCK_CELLS = 1 << 16
_TALL = 4200  # NumPy copies columns of under 4,096 rows to a buffer before it subtracts them
# SciPy's wheels have their own pool of threads, which stalls NumPy's. Smaller matrices do not
# start it, and for larger ones its quicker routines make up for that.
_MIDDLING = range(61, 600)
_TINY = 1e-150  # keeps a zero column from dividing by zero


class SingularError(ArithmeticError):
    """The listed columns satisfy an exact linear relation."""

    def __init__(self, columns: list[int]) -> None:
        super().__init__(columns)
        self.columns = columns


def transposed(a: Array) -> Array:
    """Swap the last two axes."""
    return a.swapaxes(-1, -2)


def qr_factor(a: Array) -> Array:
    """Return the R of a Householder QR, which does not square the condition number."""
    return np.asarray(np.linalg.qr(a, mode="r"))


def with_rows(r: Array, rows: Array) -> Array:
    """Return the triangular factor of the triangle `r` with `rows` beneath it."""
    if r.ndim > 2:
        return qr_factor(np.concatenate([r, rows], axis=-2))
    panel = min(len(r), 16 if len(r) < 256 else 32)
    return np.asarray(lapack.dtpqrt(0, panel, r, rows)[0]) if len(rows) else r


def positive(r: Array) -> Array:
    """Return a triangular factor with the signs of Cholesky's."""
    return r * np.where(r.diagonal(0, -2, -1) < 0, -1.0, 1.0)[..., None]


def svd(a: Array) -> tuple[Array, Array, Array]:
    """Return the thin SVD. For one small matrix, NumPy's wrapper costs more than the work."""
    if a.ndim == 2 and 0 < a.size < 400:
        u, values, vt, failed = lapack.dgesdd(a, full_matrices=False)
        if not failed:
            return u, values, vt
    return np.linalg.svd(a, full_matrices=False)


def combine(y: Array, vectors: Array) -> Array:
    """Return ``y @ vectors`` with each new series contiguous."""
    return transposed(transposed(vectors) @ transposed(y))


def sum_of_products(a: Array, b: Array) -> Array:
    """Return the sum over time of ``a * b``, for each series."""
    return (transposed(a)[..., None, :] @ transposed(b)[..., None])[..., 0, 0]


def row_blocks(start: int, stop: int, width: int, lags: int = 0) -> Iterator[tuple[int, int]]:
    """Cut rows into stretches that stay in the cache, yet are tall enough for BLAS."""
    step = max(_BLOCK_CELLS // width, _TALL if width <= 256 else 1024, 400 * lags)
    for first in range(start, stop, step):
        yield first, min(first + step, stop)


def column_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Cut series into groups, so that temporaries stay small. Groups are of even size."""
    step = 2 * max(_BLOCK_CELLS // rows, 1)
    for first in range(0, columns, step):
        yield slice(first, first + step)


def few_rows(x: Array) -> Array | None:
    """Return evenly spaced rows that show how `x` is conditioned, or None if it is short."""
    step = len(x) // (3 * x.shape[1] + 100)
    return np.ascontiguousarray(x[::step]) if step >= 10 else None


def triangular_inverse(r: Array) -> Array:
    """Return the inverse of an upper triangular matrix."""
    if r.ndim > 2 or not r.size:
        return np.linalg.inv(r)
    if len(r) in _MIDDLING:
        inverse, half = np.zeros(r.shape), len(r) // 2
        top = inverse[:half, :half] = triangular_inverse(r[:half, :half])
        bottom = inverse[half:, half:] = triangular_inverse(r[half:, half:])
        inverse[:half, half:] = -(top @ r[:half, half:]) @ bottom
        return inverse
    inverse, singular = lapack.dtrtri(r.T, lower=1)
    if singular:
        raise np.linalg.LinAlgError("Singular matrix")
    return np.asarray(inverse.T)


def cross_products(blocks: Iterable[Array]) -> Array:
    """Return X'X, where X comes in blocks of rows."""
    return reduce(iadd, (block.swapaxes(-1, -2) @ block for block in blocks))


def inflation(gram: Array, r: Array) -> Array:
    """Return each column's variance inflation factor, given X'X and its triangular factor."""
    inverse = triangular_inverse(r)
    return np.einsum("...ij,...ij->...i", inverse, inverse) * gram.diagonal(0, -2, -1)


def cholesky(gram: Array, limit: float = MAX_INFLATION) -> Array | None:
    """Return the upper triangular R with R'R = `gram`, or None if too few digits remain."""
    if gram.ndim == 2 and len(gram) not in _MIDDLING:
        lower, failed = lapack.dpotrf(gram.T, lower=1)
        if failed:
            return None
    else:
        try:
            lower = np.linalg.cholesky(gram)
        except np.linalg.LinAlgError:
            return None
    r = transposed(lower)
    return r if inflation(gram, r).max() < limit else None


def blocked_qr(blocks: Iterable[Array], shape: tuple[int, ...]) -> Array:
    """Return the R, of this shape, of a QR of blocks of rows."""
    return positive(reduce(with_rows, blocks, np.zeros(shape)))


def blocked_factor(blocks: Callable[[], Iterable[Array]]) -> Array:
    """Return the upper triangular R with R'R = X'X, where X comes in blocks of rows.

    The cross-products are enough for well-conditioned X. Otherwise `blocks` is called for a QR.
    """
    gram = cross_products(blocks())
    r = cholesky(gram)
    return blocked_qr(blocks(), gram.shape) if r is None else r


def pilot_factor(x: Array, origin: Array | float = 0.0) -> Array | None:
    """Return the factor of a few rows of ``x - origin``, if `x` is long and nearly collinear.

    Long cointegrated series are. Divided by this, they keep their digits in cross-products.
    """
    if x.ndim > 2 or (rows := few_rows(x)) is None:
        return None
    rows = rows - origin
    if cholesky(rows.T @ rows, MAX_INFLATION / 30) is not None:
        return None
    r = blocked_qr([rows], (x.shape[1],) * 2)
    return r if (r.diagonal() > 1e-10 * np.abs(r).max(axis=0)).all() else None


def factor(x: Array) -> Array:
    """Return the upper triangular R with R'R = x'x."""
    blocks = [x[..., a:b, :] for a, b in row_blocks(0, *x.shape[-2:])]
    if (pilot := pilot_factor(x)) is None:
        return blocked_factor(lambda: blocks)
    inverse = triangular_inverse(pilot)
    r = cholesky(cross_products(combine(block, inverse) for block in blocks))
    return blocked_qr(blocks, pilot.shape) if r is None else r @ pilot


def step_factor(y: Array) -> Array:
    """Return R with R'R the covariance of the first differences; ``y @ inv(R)`` is white."""
    n, p = y.shape[-2:]
    drift = (y[..., -1:, :] - y[..., :1, :]) / (n - 1)

    def steps() -> Iterator[Array]:
        for a, b in row_blocks(1, n, p):
            block = y[..., a:b, :] - y[..., a - 1 : b - 1, :]
            block -= drift
            yield block

    return blocked_factor(steps) / math.sqrt(n - 1)


def clearance(r: Array, noise: Array) -> Array:
    """Return how many times the least relative pivot exceeds the greatest relative rounding."""
    norms = np.sqrt(sum_of_products(r, r)) + _TINY
    return (r.diagonal(0, -2, -1) / norms).min(axis=-1) / ((noise / norms).max(axis=-1) + _TINY)


def require_full_rank(r: Array, noise: Array) -> None:
    """Raise `SingularError` if a combination of columns is no larger than its rounding.

    `r` is the triangular factor, and `noise` the rounding error in each column's norm.
    """
    if clearance(r, noise) > CLEAR:
        return
    norms = np.sqrt(sum_of_products(r, r))
    vanishing = np.flatnonzero(r.diagonal() <= noise)
    size = int(vanishing[0]) + 1 if len(vanishing) else len(r)
    unit = r[:size, :size].copy()
    pivots = unit.diagonal().copy()
    if len(vanishing):
        unit[-1, -1] = 1.0
    # Column j of `weights` gives the residual of column j on the earlier ones.
    weights = np.abs(np.linalg.inv(unit) * unit.diagonal())
    exact = np.flatnonzero(pivots <= noise[:size] @ weights)
    if len(exact):
        j = int(exact[0])
        share = weights[:j, j] * norms[:j]
        floor = max(1e-6 * share.max(initial=0.0), 10 * noise[:size] @ weights[:, j])
        raise SingularError([*np.flatnonzero(share > floor).tolist(), j])


def graded_svd(a: Array) -> tuple[Array, Array]:
    """Return the singular values (descending) and right singular vectors of a tall matrix.

    Where the values span many orders of magnitude, Jacobi rotations give even the
    smallest to full relative accuracy, whatever the scales of the rows and columns.
    """
    square = qr_factor(a) if a.size > 4096 else a
    _, values, vt = svd(square)
    if values[-1] * MAX_INFLATION > values[0]:
        return values, vt.T
    values, _, v, work, _, _ = lapack.dgejsv(a, joba=2, jobu=3, jobv=0, jobr=0, jobp=0)
    return values * (work[0] / work[1]), v


def pencil(a: Array, r: Array) -> tuple[Array, Array]:
    """Solve a'a v = lambda r'r v, for triangular `r`: descending, with v'r'r v = 1."""
    inverse = triangular_inverse(r)
    _, values, vt = svd(a @ inverse)
    return values**2, inverse @ transposed(vt)
