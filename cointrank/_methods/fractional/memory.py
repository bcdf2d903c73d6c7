"""The memory of the components, and the rules for the rank that compare it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from cointrank._numerics import Array, spectral


@dataclass(frozen=True, eq=False)
class Memory:
    """Local Whittle estimates from a tapered `transform`, less its first `skip` rows."""

    transform: Array
    skip: int
    m: int
    diff: int
    taper: int

    @property
    def frequencies(self) -> Array:
        return np.arange(self.skip, len(self.transform)) + 1 + self.taper / 2

    @cached_property
    def logs(self) -> Array:
        return spectral.log_frequencies(self.skip + 1, len(self.transform), self.taper)

    @cached_property
    def d(self) -> Array:
        """The estimates, on the scale of the levels."""
        size = np.abs(self.transform[self.skip :])
        periodogram = (size / size.max(axis=0)) ** 2
        return self.diff + spectral.local_whittle(periodogram, self.logs, -self.diff - 1, 1.2)

    @cached_property
    def se(self) -> float:
        return spectral.whittle_se(self.logs, self.taper)

    @cached_property
    def cov(self) -> Array:
        """Corollary 2: the estimates' correlations are the components' squared coherences."""
        flat = self.transform[self.skip :] / np.abs(self.transform).max(axis=0)
        flat *= self.frequencies[:, None] ** (self.d - self.diff)
        flat /= np.linalg.norm(flat, axis=0)
        return (self.se * np.abs(flat.T @ flat.conj())) ** 2

    @property
    def tails(self) -> int:
        """The paper halves the level: needless if other frequencies chose the vectors."""
        return 2 if self.skip < self.m + self.taper else 1

    @property
    def is_short(self) -> bool:
        """Whether the mean memory is compatible with 0, and not with a trend's 1/2."""
        mean, error = self.d.mean(), self.se / math.sqrt(len(self.d))
        return bool(mean < 2 * error and mean < 0.5 - 2 * error)

    def trimmed(self, transform: Array) -> Memory | None:
        """Return the estimates on the frequencies that did not choose the vectors, if any."""
        skip = max(self.skip, self.m + self.taper)
        return replace(self, transform=transform, skip=skip) if len(transform) >= skip + 3 else None

    def wald(self, i: int, j: int) -> float:
        """Corollary 3: the chi-squared statistic of equal memory."""
        variance = 2 * max(self.se**2 - self.cov[i, j], 1e-16)
        return float((self.d[i] - self.d[j]) ** 2 / variance)

    def pvalue(self) -> float:
        """Return the p-value of no cointegration."""
        score = (self.d[-1] - self.d[0]) / (math.sqrt(2) * self.se)
        return min(self.tails * float(ndtr(score)), 1.0)

    def rank(self, signif: float) -> int:
        """Count the last components that are all significantly below the mean of the rest."""
        if self.pvalue() >= signif:
            return 0
        leading = np.arange(1, len(self.d))
        highest_after = np.maximum.accumulate(self.d[::-1])[::-1][1:]
        margin = -ndtri(signif / self.tails) * self.se * np.sqrt(1 + 1 / leading)
        below = highest_after < self.d.cumsum()[:-1] / leading - margin
        return len(leading) - int(below.argmax()) if below.any() else 1

    def splits(self, gap: float) -> list[int]:
        """Section 6: return the components whose memory is over `gap` below the one before."""
        return (np.flatnonzero(-np.diff(self.d) > gap) + 1).tolist()

    def rank_by_gap(self, gap: float) -> int:
        """Count the components from the first split on."""
        return len(self.d) - min(self.splits(gap), default=len(self.d))
