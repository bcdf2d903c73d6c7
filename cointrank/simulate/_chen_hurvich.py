"""Chen and Hurvich's common-components model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cointrank import _checks
from cointrank._numerics.filters import fractional_sum
from cointrank._numerics.subspace import complement, is_basis
from cointrank.simulate._draw import Draw, as_draw, design, labelled, matrix, start


def chen_hurvich(
    memory: Sequence[float] = (1.0, 1.0, 0.6, 0.0),
    nobs: int = 1000,
    *,
    mixing: ArrayLike | None = None,
    design_seed: int | None = None,
    rng: Any = None,
) -> Draw:
    r"""Draw from Chen and Hurvich's fractional common-components model.

    .. math:: y_t = A_0 u_t^{(0)} + A_1 u_t^{(1)} + \dots + A_s u_t^{(s)},

    where the components are independent fractional noises, zero before the sample. The rank
    counts those whose memory is below the largest.

    Parameters
    ----------
    memory : sequence of float
        The memory of each component, on the scale of the levels.
    nobs : int
        The number of rows.
    mixing : array, optional
        The matrix A, with a column for each component. By default, from U(-3, 3).
    design_seed : int, optional
        A seed for the default A, which holds it and the true spaces fixed while `rng` changes
        the shocks. By default, each draw has its own.
    rng : int or numpy.random.Generator, optional
        The seed or generator. By default, each call gives a new sample.

    Returns
    -------
    Draw

    Examples
    --------
    >>> import cointrank as cr
    >>> draw = cr.simulate.chen_hurvich([1, 1, 0.6, 0], rng=0)
    >>> draw.rank, [space.shape[1] for space in draw.subspaces]
    (2, [2, 1, 1])
    """
    d = np.array([_checks.number(x, "each memory", -10, 10) for x in matrix(memory, "memory").flat])
    p = len(d)
    rng = start(nobs, p, rng)
    if mixing is None:
        a = design(design_seed, rng).uniform(-3, 3, (p, p))
    elif design_seed is None:
        a = matrix(mixing, "mixing", p)
    else:
        raise ValueError("design_seed only draws the matrix that mixing gives. Pass one of them.")
    if a.shape[1] != p or not is_basis(a):
        raise ValueError(f"mixing must be an invertible {p} x {p} matrix.")
    u = np.hstack([fractional_sum(rng.standard_normal((nobs, 1)), order) for order in d])
    # Gram-Schmidt by falling memory gives the paper's orthogonal subspaces.
    axes = np.linalg.qr(a[:, np.argsort(-d, kind="stable")])[0]
    spaces = np.hsplit(axes, np.unique(-d, return_counts=True)[1].cumsum()[:-1])
    return as_draw(u @ a.T, complement(spaces[0]), subspaces=[labelled(s, "c") for s in spaces])
