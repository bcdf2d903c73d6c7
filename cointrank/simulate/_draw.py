"""A simulated sample with its truth, and what the designs share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike

from cointrank import _checks
from cointrank._input.labels import default_names, numbered
from cointrank._numerics import Array


@dataclass(frozen=True, eq=False, repr=False)
class Draw:
    """Simulated series, with their true rank and cointegration space.

    Attributes
    ----------
    data : DataFrame
        The series y1, y2, ...
    rank : int
        The true rank.
    beta : DataFrame
        A basis of the true cointegration space.
    k_ar_diff : int or None
        The true lagged differences, for an error-correction design.
    subspaces : list of DataFrame or None
        For `chen_hurvich`, orthonormal bases by falling memory; item 0 does not cointegrate.

    Examples
    --------
    >>> import cointrank as cr
    >>> cr.simulate.nielsen("A", b=0.4, rng=0)
    <Draw: 100 rows of 2 series, rank 1>
    """

    data: pd.DataFrame
    rank: int
    beta: pd.DataFrame
    k_ar_diff: int | None = None
    subspaces: list[pd.DataFrame] | None = None

    def __repr__(self) -> str:
        return "<Draw: {} rows of {} series, rank {}>".format(*self.data.shape, self.rank)


def labelled(vectors: Array, prefix: str = "ec") -> pd.DataFrame:
    return pd.DataFrame(vectors, default_names(len(vectors)), numbered(prefix, vectors.shape[1]))


def as_draw(y: Array, beta: Array, **truth: Any) -> Draw:
    data = pd.DataFrame(y, columns=default_names(y.shape[1]))
    return Draw(data, beta.shape[1], labelled(beta), **truth)


def start(nobs: int, series: int, rng: Any) -> Generator:
    """Check the size of a design, and return its generator."""
    nobs = _checks.integer(nobs, "nobs", 2, _checks.MAX_ROWS)
    _checks.size(nobs, _checks.integer(series, "series", 1, _checks.MAX_SERIES))
    return _checks.generator(rng, default=None)


def design(seed: int | None, rng: Generator) -> Generator:
    """Return the generator of a design's parameters: the shocks' own, unless they have a seed."""
    if seed is None:
        return rng
    # A generator would move on between draws. The key keeps this stream apart from rng=seed's.
    seed = _checks.integer(seed, "design_seed", 0, 2**128)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[2018]))


def matrix(value: ArrayLike, name: str, rows: int | None = None) -> Array:
    try:
        out = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be an array of numbers; got {value!r}.") from None
    out = out[:, None] if out.ndim == 1 else out
    if out.ndim != 2 or not np.isfinite(out).all() or rows not in (None, len(out)):
        raise ValueError(f"{name} must be a finite matrix with a row for each series.")
    return out


def arma(shocks: Array, ar: float, ma: float = 0.0) -> Array:
    from scipy.signal import lfilter

    return lfilter([1, ma], [1, -ar], shocks, axis=0)
