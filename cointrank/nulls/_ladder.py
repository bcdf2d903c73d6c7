"""The null distributions of a sequence of rank tests, behind one interface."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from cointrank._numerics import Array
from cointrank.nulls import _simulation, _surfaces
from cointrank.nulls._quantiles import SCORES, quantiles
from cointrank.nulls._statistics import Statistic

RESOLUTION = 1e-4


def tail_doubts(probability: float) -> list[str]:
    """Say so if a quantile lies further out than any simulation reached."""
    if not 0 < min(probability, 1 - probability) < RESOLUTION * (1 - 1e-9):
        return []
    return [
        f"Critical values at levels below {RESOLUTION} extrapolate the tail of the null "
        "distribution, and are only rough. Use a larger level."
    ]


class RankTest(NamedTuple):
    """Tests of the null ranks 0, 1, ..., p - 1."""

    statistic: Array
    critical_value: Array
    pvalue: Array
    signif: float

    @property
    def rank(self) -> int:
        """The first null rank that is not rejected, or p."""
        kept = self.pvalue >= self.signif
        return int(kept.argmax()) if kept.any() else len(kept)

    def frame(self) -> pd.DataFrame:
        """Return a row for each test."""
        return pd.DataFrame(dict(zip(self._fields[:3], self, strict=False)))


class Ladder:
    """A statistic's distribution for `most` trends, one fewer, and so on down to `fewest`."""

    def __init__(self, statistic: Statistic, nobs: float, most: int, fewest: int) -> None:
        if most > (feasible := statistic.max_trends(nobs)):
            raise ValueError(
                f"With these options and this sample size, the null distribution exists for at "
                f"most {max(int(feasible), 0)} trends; {most} are needed. Use more rows, fewer "
                "series, or, for the variance ratio, a smaller d + d1."
            )
        self.statistic, self.nobs = statistic, nobs
        self.trends = trends = np.arange(most, fewest - 1, -1)
        stored = trends <= _surfaces.reach(statistic, nobs)
        sources = (_simulation, trends[~stored]), (_surfaces, trends[stored])
        found = [source.profiles(statistic, own, nobs) for source, own in sources if len(own)]
        self.knots = quantiles(np.vstack(found))
        self._critical: dict[float, Array] = {}

    def score(self, value: Array) -> Array:
        """Return the normal score of a value for each rung, or of many for a single rung."""
        x = self.statistic.straighten(value, self.trends, self.nobs)
        if len(self.knots) == 1:
            return np.interp(x, self.knots[0], SCORES)
        rung = np.arange(len(self.knots))
        after = (self.knots[:, 1:-1] < x[:, None]).sum(axis=1)
        low, high = self.knots[rung, after], self.knots[rung, after + 1]
        return SCORES[after] + (SCORES[after + 1] - SCORES[after]) * (x - low) / (high - low)

    def quantile(self, score: Array | float) -> Array:
        """Invert `score`."""
        x = np.concatenate([np.interp(np.ravel(score), SCORES, row) for row in self.knots])
        with np.errstate(over="ignore"):
            return self.statistic.restore(x, self.trends, self.nobs)

    def critical_values(self, signif: float) -> Array:
        """Return the value on each rung beyond which the test rejects."""
        if signif not in self._critical:
            sign = 1 if self.statistic.lower_tail else -1
            self._critical[signif] = self.quantile(sign * ndtri(signif))
        return self._critical[signif].copy()

    def test(self, value: Array, signif: float) -> RankTest:
        """Judge the statistics of the null ranks 0, 1, ..."""
        score = self.score(value)
        pvalue = ndtr(score if self.statistic.lower_tail else -score)
        return RankTest(value, self.critical_values(signif) + 0 * value, pvalue, signif)


@lru_cache(maxsize=512)
def ladder(statistic: Statistic, nobs: float, most: int, fewest: int = 1) -> Ladder:
    """Return a cached `Ladder`."""
    return Ladder(statistic, nobs, most, fewest)
