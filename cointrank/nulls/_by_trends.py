"""The null distributions of a sequence of rank tests, behind one interface."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from cointrank._feedback import Note
from cointrank._numerics import Array
from cointrank.nulls import _extensions, _simulation, _surfaces
from cointrank.nulls._quantiles import SCORES, quantiles
from cointrank.nulls._statistics import Statistic

RESOLUTION = 1e-4


def tail_doubts(probability: float) -> list[str]:
    """Say so if a quantile lies further out than any simulation reached."""
    if not 0 < min(probability, 1 - probability) < RESOLUTION * (1 - 1e-9):
        return []
    statement = (
        f"Critical values at levels below {RESOLUTION} extrapolate the tail of the null "
        "distribution, and are only approximate."
    )
    return [Note(statement, "Use a larger level.")]


class RankTest(NamedTuple):
    """Tests of the null ranks 0, 1, ..., p - 1, which run along the last axis."""

    statistic: Array
    critical_value: Array
    pvalue: Array
    signif: float

    @property
    def rank(self) -> int:
        """The first null rank that is not rejected, or p."""
        kept = self.pvalue >= self.signif
        first = int(kept.argmax())
        return first if kept[first] else len(kept)

    @property
    def ranks(self) -> Array:
        """The `rank` of each sample in a stack."""
        return np.logical_and.accumulate(~(self.pvalue >= self.signif), axis=-1).sum(axis=-1)

    def frame(self) -> pd.DataFrame:
        """Return a row for each test."""
        return pd.DataFrame(dict(zip(self._fields[:3], self, strict=False)))


def _profiles(statistic: Statistic, trends: Array, nobs: float) -> Array:
    """Return profiles for descending `trends`: from the surface as far as it reaches."""
    reach = _surfaces.reach(statistic, nobs)
    beyond, within = trends[trends > reach], trends[trends <= reach]
    if not len(beyond):
        return _surfaces.profiles(statistic, within, nobs)
    if not _extensions.covers(statistic, nobs):
        profiles = _simulation.profiles(statistic, beyond, nobs)
    elif reach < 1:
        profiles = _extensions.profiles(statistic, beyond, nobs)
    else:
        # The two fits differ by their noise where they meet, so one fades into the other.
        profiles = _extensions.profiles(statistic, np.append(beyond, reach), nobs)
        gap = _surfaces.profiles(statistic, np.array([reach]), nobs)[0] - profiles[-1]
        gaps = np.maximum(3 - 2 * beyond / reach, 0)[:, None] ** 2 * gap
        gaps[:, 0] *= np.exp(profiles[:-1, 1] - profiles[-1, 1])
        profiles = profiles[:-1] + gaps
    return (
        np.vstack([profiles, _surfaces.profiles(statistic, within, nobs)])
        if len(within)
        else profiles
    )


class NullsByTrends:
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
        self.knots = quantiles(_profiles(statistic, trends, nobs))
        self._transform = statistic.transformer(trends, nobs)
        self._critical: dict[float, Array] = {}
        # With the distributions' knots laid end to end, one interpolation serves them all.
        self._low, self._high = self.knots[:, 0].copy(), self.knots[:, -1].copy()
        widths = 1.01 * (self._high - self._low)
        self._shift = widths.cumsum() - widths + self._low[0] - self._low
        self._line = (self.knots + self._shift[:, None]).ravel(), np.tile(SCORES, len(trends))

    def score(self, value: Array) -> Array:
        """Return the normal scores of values whose last axis runs over the numbers of trends."""
        x = np.minimum(np.maximum(self._transform(value), self._low), self._high)
        return np.interp(x + self._shift, *self._line)

    def quantile(self, score: Array | float) -> Array:
        """Invert `score`: at one score for each distribution, or at many for a single one."""
        place = np.interp(np.ravel(score), SCORES, np.arange(len(SCORES)))
        after = np.minimum(place.astype(int), len(SCORES) - 2)
        low, high = self.knots[:, after], self.knots[:, after + 1]
        x = (low + (place - after) * (high - low)).ravel()
        with np.errstate(over="ignore"):
            return self.statistic.inverse_transform(x, self.trends, self.nobs)

    def critical_values(self, signif: float) -> Array:
        """Return the values beyond which the test rejects."""
        if (values := self._critical.get(signif)) is None:
            sign = 1 if self.statistic.lower_tail else -1
            values = self._critical[signif] = self.quantile(sign * ndtri(signif))
        return values.copy()

    def test(self, value: Array, signif: float) -> RankTest:
        """Test the null ranks 0, 1, ..., or a stack of them with a row a sample."""
        score, critical = self.score(value), self.critical_values(signif)
        if critical.shape != score.shape:
            critical = np.broadcast_to(critical, score.shape).copy()
        pvalue = ndtr(score if self.statistic.lower_tail else -score)
        return RankTest(value, critical, pvalue, signif)


@lru_cache(maxsize=512)
def nulls_by_trends(statistic: Statistic, nobs: float, most: int, fewest: int = 1) -> NullsByTrends:
    """Return a cached `NullsByTrends`."""
    return NullsByTrends(statistic, nobs, most, fewest)
