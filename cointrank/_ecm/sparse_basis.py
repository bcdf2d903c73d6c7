"""A basis of the cointegrating space whose vectors hold few series, built from the sparsest up.

Without noise, taking the sparsest vector that is independent of those already taken gives the
sparsest basis. Here a vector counts as being in the space if a likelihood ratio test accepts it.
Vectors are in the coordinates of `likelihood`, and the loadings are taken as free.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import chdtri

from cointrank._ecm.fitting import Fit
from cointrank._numerics import Array
from cointrank._numerics.linalg import transposed
from cointrank._numerics.subspace import complement

_MOST_SETS = 100_000  # of one size, that are all tried: up to 4 of 40 series, or any of 19
_SHORTLIST = 2000  # sets that are tried again after each vector is taken
_FINALISTS = 8  # sets whose Wald statistic is replaced by the likelihood ratio
_MOST_PATHS = 40
_RIDGE = 1e-12  # beside cross-products of at most 1
_TIE_BREAK = 1e-8  # a ridge far above rounding error, which must not choose among equal sets


def _blocks(matrix: Array, sets: Array) -> Array:
    return matrix[sets[:, :, None], sets[:, None, :]]


class _Remainder:
    """What is left of the space, given the vectors that were taken.

    The Wald statistic for a further vector v is about v'Nv / v'GG'v. N measures how far it leaves
    the space, and G how imprecise the relations that it combines are. A set lists its series, and
    then all the restricted terms.
    """

    def __init__(self, fit: Fit, rank: int, taken: Array) -> None:
        series, terms = np.hsplit(fit.beta_whitener, [fit.sample.width])
        columns = np.hstack([series - terms @ np.linalg.lstsq(terms, series, None)[0], terms])
        self._columns = columns / np.linalg.norm(columns, axis=0)  # free of units and levels
        self._series, self._terms = series.shape[1], np.arange(series.shape[1], len(columns))
        self._rest, self._rank = complement(taken), rank - taken.shape[1]
        self._z = self._rest.T @ fit.z
        u, values, _ = np.linalg.svd(self._z)
        inside, outside = np.vsplit((self._rest @ u).T @ self._columns, [self._rank])
        self._g = inside.T * (values[self._rank - 1] / values[: self._rank])
        self._n = outside.T @ outside + _RIDGE * np.eye(len(columns))
        self._logdet = np.log1p(values[self._rank :] ** 2).sum()

    def _with_terms(self, series: Array) -> Array:
        return np.hstack([series, np.tile(self._terms, (len(series), 1))])

    def _ranked(self, sets: Array) -> tuple[Array, Array]:
        """Return the sets in order of their least Wald statistic, and the vectors that have it."""
        root = np.linalg.inv(np.linalg.cholesky(_blocks(self._n, sets)))
        scaled = root @ self._g[sets]
        values, vectors = np.linalg.eigh(scaled @ transposed(scaled))
        order = np.argsort(-values[:, -1], kind="stable")
        return sets[order], (transposed(root) @ vectors[..., -1:])[order, :, 0]

    def shortlist(self, count: int) -> Array:
        """Return the most promising of all the sets of so many series."""
        sets = self._with_terms(np.array([*combinations(range(self._series), count)]))
        parts = np.array_split(sets, 1 + sets.size * len(self._n) // 4_000_000)
        return np.vstack([self._ranked(part)[0][:_SHORTLIST] for part in parts])

    def eliminations(self) -> Iterator[Array]:
        """Yield ever smaller sets, by elimination from the relation nearest each series."""
        lengths = np.linalg.norm(self._g, axis=1)
        starts = np.argsort(-lengths)[: _MOST_PATHS if self._rank > 1 else 1]
        targets = self._g[starts] @ self._g.T / (lengths[starts, None] + 1e-300)
        sets = np.tile(np.arange(len(self._n)), (len(starts), 1))
        n = self._n + _TIE_BREAK * np.eye(len(self._n))
        for count in range(self._series, 0, -1):
            yield np.unique(sets, axis=0)
            g = np.take_along_axis(targets, sets, 1)[..., None]
            inverse = np.linalg.inv(_blocks(n, sets) + g * transposed(g))
            costs = (inverse @ g)[..., 0] ** 2 / inverse.diagonal(0, 1, 2)
            kept = np.arange(sets.shape[1]) != costs[:, :count].argmin(axis=1)[:, None]
            sets = sets[kept].reshape(len(sets), -1)

    def best(self, sets: Array) -> tuple[float, Array, Array]:
        """Return the least rise in log det among the sets, with its set and vector."""
        sets, weights = (x[:_FINALISTS] for x in self._ranked(sets))
        vectors = np.einsum("isk,sk->si", self._columns[:, sets], weights)
        new = vectors @ self._rest
        new /= np.linalg.norm(new, axis=1, keepdims=True) + 1e-300
        left = self._z - new[..., None] * (new @ self._z)[:, None]
        values = np.linalg.svd(left, compute_uv=False)[:, self._rank - 1 :]
        rises = np.log1p(values**2).sum(axis=1) - self._logdet
        i = int(np.argmax(rises < rises.min() + _TIE_BREAK))
        return float(rises[i]), sets[i], vectors[i] / np.linalg.norm(vectors[i])


def build(fit: Fit, rank: int, signif: float, bartlett: float, bar: Any) -> tuple[Array, Array]:
    """Return the series that each vector lacks, and the vectors.

    Each is tested alone, and with those before it. The statistics are divided by `bartlett`.
    """
    p, count, shortlist = fit.sample.width, 1, None
    zeros, vectors = np.ones((len(fit.z), rank), bool), np.empty((len(fit.z), rank))
    total = np.zeros(2)  # the statistic and the df of the vectors so far
    for i in range(rank):
        remainder, eliminated = _Remainder(fit, rank, vectors[:, :i]), list[Array]()
        while True:
            is_new = shortlist is None
            if math.comb(p, count) > _MOST_SETS:
                eliminated = eliminated or list(remainder.eliminations())
                shortlist, is_new = eliminated[-count], True
            elif shortlist is None:
                shortlist = remainder.shortlist(count)
            rise, rows, vectors[:, i] = remainder.best(shortlist)
            test = np.array([fit.regression.rows * rise / bartlett, p - rank + 1 - count])
            if not test[1] or all(x <= chdtri(df, signif / rank) for x, df in (test, total + test)):
                break
            count, shortlist = count + is_new, None
        zeros[rows, i], total = False, total + test
        bar.update()
    return zeros[:p], vectors
