"""How each statistic is drawn under its null hypothesis.

One draw of K independent trends serves every number of trends up to K, because the
leading block of a triangular factor is the factor of the leading block.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import lru_cache, partial
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from scipy import fft
from scipy.linalg import eigh

from cointrank._numerics import Array
from cointrank._numerics.autocov import autocovariances
from cointrank._numerics.filters import causal_filter, detrend, fractional_sum
from cointrank._numerics.linalg import (
    blocked_factor,
    combine,
    factor,
    qr_factor,
    step_factor,
    transposed,
)
from cointrank._numerics.score import net_of_terms, score_pencil
from cointrank._numerics.unit_root import newey_west_lags, phillips_perron


@dataclass(frozen=True)
class Statistic:
    """A statistic with its options; `trends` is always an ascending array of counts."""

    lower_tail: ClassVar[bool] = False
    # The surfaces end where (trends + 2) / nobs passes this.
    crowding: ClassVar[float] = 0.34
    # The extensions begin at this many rows.
    fewest_rows: ClassVar[int] = 6

    @property
    def surface(self) -> str:
        """The name that its response surface has, if there is one."""
        return " ".join([type(self).__name__, *(str(getattr(self, f.name)) for f in fields(self))])

    def coordinates(self, trends: Array, nobs: float) -> tuple[Array, float]:
        """Return the surface's axes beside log(trends): the sample size, and one more.

        Each runs from -1 to 1, on a scale along which the distribution changes smoothly.
        """
        return 2 * (trends + 2) / nobs / self.crowding - 1, 0.0

    def max_trends(self, nobs: float) -> float:
        """Return the most trends for which `nobs` rows define the statistic."""
        return nobs - 5

    def rows(self, trends: int, nobs: float) -> int:
        """Return the length of the simulated series that stand for `nobs` rows."""
        raise NotImplementedError

    def draw(self, rng: Generator, size: int, trends: Array, nobs: float, rows: int) -> Array:
        """Return `size` draws for each number of trends, on the scale of `transform`."""
        raise NotImplementedError

    def transform(self, value: Array, trends: Array, nobs: float) -> Array:
        """Map the statistic to a scale where it is nearly normal, and smooth in `trends`."""
        raise NotImplementedError

    def inverse_transform(self, value: Array, trends: Array, nobs: float) -> Array:
        """Invert `transform`."""
        raise NotImplementedError

    def transformer(self, trends: Array, nobs: float) -> Callable[[Array], Array]:
        """Return `transform` for these trends, to be called many times."""
        return partial(self.transform, trends=trends, nobs=nobs)


def _fourth_root(typical: Array, value: Array) -> Array:
    return np.sqrt(np.sqrt(np.maximum(value, 0.0) / typical))


def _shocks(rng: Generator, size: int, rows: int, count: int) -> Array:
    return transposed(rng.standard_normal((size, count, rows)))


@lru_cache(maxsize=4)
def _coarse_weights(d: float, rows: int, nobs: float) -> Array:
    """Return the causal filter on `rows` points that has the gain of (1 - L)^(-d) on `nobs`."""
    cycles = fft.rfftfreq(4 * rows)
    cepstrum = fft.irfft(d * np.log(np.sinc(cycles) / np.sinc(cycles * rows / nobs)))
    cepstrum[1 : 2 * rows] *= 2
    cepstrum[2 * rows + 1 :] = 0
    return fractional_sum(fft.irfft(np.exp(fft.rfft(cepstrum)))[:rows, None], d)[:, 0]


@dataclass(frozen=True)
class VarianceRatio(Statistic):
    """Nielsen's trace statistic, on trends of memory `d`."""

    trend: str
    d1: float
    d: float

    @property
    def surface(self) -> str:
        free = self.d != 1 and 0.55 <= self.d <= 2
        return f"VarianceRatio {self.trend} {self.d1} {'d' if free else self.d}"

    def coordinates(self, trends: Array, nobs: float) -> tuple[Array, float]:
        # Near d = 1/2 the limit is approached as slowly as nobs^(1 - 2d).
        size = ((trends + 2) / nobs / self.crowding) ** 0.2
        return 2 * size - 1, 2 * math.log((self.d - 0.3) / 0.25, 6.8) - 1

    def max_trends(self, nobs: float) -> float:
        # The condition number is about (2 pi trends)^(d + d1), and must stay below 1e13.
        return min(nobs - 5, 10 ** min(13 / (self.d + self.d1), 9) / (2 * math.pi))

    def rows(self, trends: int, nobs: float) -> int:
        enough = max(1000, 12 * trends)
        return int(nobs) if nobs < 1.5 * enough else enough

    def draw(self, rng: Generator, size: int, trends: Array, nobs: float, rows: int) -> Array:
        count = int(trends[-1])
        shocks = _shocks(rng, size, rows, count)
        if rows == nobs:
            z = detrend(fractional_sum(shocks, self.d), self.trend)
            a, b = factor(z), factor(fractional_sum(z, self.d1))
        else:
            a, b = self._long_sample(rng, shocks, nobs)
        terms = np.square(a @ np.linalg.inv(b)).sum(axis=1)
        value = rows ** (2 * self.d1) * terms.cumsum(axis=1)[:, trends - 1]
        return self.transform(value, trends, nobs)

    def _long_sample(self, rng: Generator, shocks: Array, nobs: float) -> tuple[Array, Array]:
        """Return both factors for `nobs` rows, from a shorter series with the same spectrum.

        The higher frequencies, which the short series lacks, add a Wishart matrix a band.
        """
        size, rows, count = shocks.shape
        edges = np.geomspace(rows, nobs, math.ceil(math.log(nobs / rows, 5)) + 1)
        widths = np.diff(edges)[:, None]
        nodes, weights = np.polynomial.legendre.leggauss(12)
        chord = np.sin(np.pi * (edges[:-1, None] + widths * (nodes + 1) / 2) / (2 * nobs))
        roots = np.zeros((size, len(widths), count, count))  # Bartlett's decomposition
        i, j = np.triu_indices(count, 1)
        roots[..., i, j] = rng.standard_normal((size, len(widths), len(i)))
        k = np.arange(count)
        roots[..., k, k] = np.sqrt(rng.chisquare(widths - k, roots.shape[:-1]))

        def whole(low: Array, memory: float) -> Array:
            power = (2 * chord * nobs / rows) ** (-2 * memory) @ weights / 2
            high = (roots * np.sqrt(power)[:, None, None]).reshape(size, -1, count)
            return blocked_factor(lambda: (low, high))

        z = detrend(causal_filter(shocks, _coarse_weights(self.d, rows, nobs)), self.trend)
        summed = causal_filter(z, _coarse_weights(self.d1, rows, nobs))
        return whole(z, self.d), whole(summed, self.d + self.d1)

    def transform(self, value: Array, trends: Array, nobs: float) -> Array:
        return np.log(np.maximum(value, 1e-300)) - (1 + 2 * self.d1) * np.log(trends)

    def inverse_transform(self, value: Array, trends: Array, nobs: float) -> Array:
        return np.exp(value + (1 + 2 * self.d1) * np.log(trends))


# For each case: what is partialled out, the power of time among the levels, and whether
# that power takes the place of a stochastic trend (as a drift does).
CASES = {
    "n": ("n", None, False),
    "ci": ("n", 0, False),
    "co": ("c", 1, True),
    "coli": ("c", 1, False),
    "colo": ("ct", 2, True),
    "colo-linear": ("ct", None, False),  # "colo" on series that have no quadratic trend
}


@dataclass(frozen=True)
class LikelihoodRatio(Statistic):
    """Johansen's trace or maximum eigenvalue statistic, with no lagged differences."""

    deterministic: str
    method: str

    def max_trends(self, nobs: float) -> float:
        return (nobs - 4) / 2

    def rows(self, trends: int, nobs: float) -> int:
        return int(min(nobs, max(1000, 16 * trends)))

    def draw(self, rng: Generator, size: int, trends: Array, nobs: float, rows: int) -> Array:
        return self.transform(self.both(rng, size, trends, rows)[self.method], trends, rows)

    def both(self, rng: Generator, size: int, trends: Array, rows: int) -> dict[str, Array]:
        """Return draws of the two statistics, on their own scale."""
        partialled, power, replaces = CASES[self.deterministic]
        count, extra = int(trends[-1]), int(power is not None)
        data = transposed(np.zeros((size, extra + 2 * count, rows)))
        data[..., extra + count :] = steps = _shocks(rng, size, rows, count)
        np.cumsum(steps[:, :-1], axis=1, out=data[:, 1:, extra : extra + count])
        if power is not None:
            data[..., 0] = np.arange(rows) ** power
        right = factor(detrend(data, partialled))[..., extra + count :]
        cross = right[:, : extra + count] @ np.linalg.inv(factor(right))
        trace, maxeig = np.empty((2, size, len(trends)))
        for i, k in enumerate(trends):
            block = cross[:, : k + extra - replaces, :k]
            terms = -rows * np.log1p(-np.linalg.eigvalsh(transposed(block) @ block))
            trace[:, i], maxeig[:, i] = terms.sum(axis=1), terms[:, -1]
        return {"trace": trace, "maxeig": maxeig}

    def _typical(self, trends: Array, nobs: float) -> Array:
        """Return the statistic's limit as trends and rows grow together (Wachter's law).

        Dividing by it leaves almost no dependence on the sample size.
        """
        terms = list(CASES).index(self.deterministic)
        c = np.maximum((trends + terms / 3) / nobs, 1e-7)
        if self.method == "trace":
            area = (1 + c) * np.log1p(c) - (1 - c) * np.log1p(-c) + (1 - 2 * c) * np.log1p(-2 * c)
            return trends**2 * area / c**2
        return -trends * np.log1p(-c / (math.sqrt(2) - np.sqrt(1 - c)) ** 2) / c

    def transform(self, value: Array, trends: Array, nobs: float) -> Array:
        return _fourth_root(self._typical(trends, nobs), value)

    def transformer(self, trends: Array, nobs: float) -> Callable[[Array], Array]:
        if type(self).transform is not LikelihoodRatio.transform:  # a subclass has its own
            return super().transformer(trends, nobs)
        return partial(_fourth_root, self._typical(trends, nobs))

    def inverse_transform(self, value: Array, trends: Array, nobs: float) -> Array:
        return np.maximum(value, 0.0) ** 4 * self._typical(trends, nobs)


def last_vectors(moments: Array, trends: Array) -> Array:
    """Return the eigenanalysis' last vector for each number of leading series, a column each."""
    size, _, count, _ = moments.shape
    last = np.zeros((size, count, len(trends)))
    for i, k in enumerate(trends):
        stacked = moments[..., :k, :k].reshape(size, -1, k)
        w = transposed(stacked) @ stacked
        if k < 30:
            values, vectors = np.linalg.eigh(w)
        else:
            pairs = [eigh(matrix, subset_by_index=(0, 0)) for matrix in w]
            values, vectors = map(np.array, zip(*pairs, strict=True))
        last[:, :k, i] = vectors[..., 0]
        # Walks of one scale leave W well conditioned, unless they all but fill the rows.
        if (inexact := values[:, 0] < 1e-13 * np.trace(w, axis1=1, axis2=2)).any():
            last[inexact, :k, i] = np.linalg.svd(qr_factor(stacked[inexact]))[2][:, -1]
    return last


@dataclass(frozen=True)
class LastComponent(Statistic):
    """The Phillips-Perron statistic of the last eigenanalysis component of random walks."""

    trend: str
    whiten: bool
    j0: int

    lower_tail: ClassVar[bool] = True
    crowding: ClassVar[float] = 0.23
    fewest_rows: ClassVar[int] = 10

    def kernel_lags(self, nobs: float) -> int:
        """Return the Newey-West lags of the statistic."""
        return newey_west_lags(int(nobs))

    def coordinates(self, trends: Array, nobs: float) -> tuple[Array, float]:
        # What matters is the kernel's window against the component's own time scale.
        lags = self.kernel_lags(nobs)
        size = ((trends + 2) * (lags + 1) / nobs / 4.5) ** 0.5
        return 2 * size - 1, 18 * (lags - 0.5 - 12 * (nobs / 100) ** 0.25) / (lags + 1)

    def rows(self, trends: int, nobs: float) -> int:
        # A shorter series will do if the kernel's window shrinks in proportion.
        window, enough = self.kernel_lags(nobs) + 1, max(2000, 100 * trends)
        shrunk = min(math.ceil(window * enough / nobs), window)
        return min(round(nobs * shrunk / window), 3 * enough)

    def draw(self, rng: Generator, size: int, trends: Array, nobs: float, rows: int) -> Array:
        z = detrend(_shocks(rng, size, rows, int(trends[-1])).cumsum(axis=1), self.trend)
        if self.whiten:
            z = combine(z, np.linalg.inv(step_factor(z)))
        moments = autocovariances(z, round((self.j0 + 0.5) * rows / nobs - 0.5))
        last = last_vectors(moments, trends)
        lags = max(round((self.kernel_lags(nobs) + 1) * rows / nobs) - 1, 0)
        return self.transform(phillips_perron(combine(z, last), self.trend, lags), trends, nobs)

    def transform(self, value: Array, trends: Array, nobs: float) -> Array:
        return value / np.sqrt(trends)

    def inverse_transform(self, value: Array, trends: Array, nobs: float) -> Array:
        return value * np.sqrt(trends)


@dataclass(frozen=True)
class LastComponentAtLags(LastComponent):
    """The same with given Newey-West lags. No table holds it."""

    lags: int

    def kernel_lags(self, nobs: float) -> int:
        return self.lags


@dataclass(frozen=True)
class Score(Statistic):
    """Breitung and Hassler's statistic, with `nobs` and its own factor T net of the lags.

    That is, both are the rows of the regression less its lagged regressors, which is the
    same for every null rank. The memory `d` shapes only the deterministic regressors.
    """

    trend: str
    lags: int
    d: float = 1.0

    def max_trends(self, nobs: float) -> float:
        return (nobs - 4) / 2

    def rows(self, trends: int, nobs: float) -> int:
        return int(nobs) + self.lags * (trends + 1)

    def draw(self, rng: Generator, size: int, trends: Array, nobs: float, rows: int) -> Array:
        out = np.empty((size, len(trends)))
        for i, k in enumerate(trends):  # the lags of each number of trends are its own
            x = net_of_terms(_shocks(rng, size, self.rows(k, nobs), k), self.trend, self.d)
            explained, spread = score_pencil(x, self.lags)
            total = np.square(explained @ np.linalg.inv(spread)).sum(axis=(1, 2))
            out[:, i] = total * nobs / (nobs + k * self.lags)
        return self.transform(out, trends, nobs)

    def transform(self, value: Array, trends: Array, nobs: float) -> Array:
        return _fourth_root(trends**2, value)

    def inverse_transform(self, value: Array, trends: Array, nobs: float) -> Array:
        return np.maximum(value, 0.0) ** 4 * trends**2


def sample(
    statistic: Statistic, rng: Generator, draws: int, trends: Array, nobs: float, rows: int
) -> Iterator[Array]:
    """Yield `draws` draws, in batches that fit the cache."""
    batch = max(1, 200_000 // (rows * int(trends[-1])))
    for done in range(0, draws, batch):
        yield statistic.draw(rng, min(batch, draws - done), trends, nobs, rows)
