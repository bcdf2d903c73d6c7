"""From the statistics of the null ranks to their p-values."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression
from cointrank._select import volatility
from cointrank._select.regressors import Regressors
from cointrank.nulls import _persistence
from cointrank.nulls._persistence import Form, Null

TREND_SHARE = 0.1  # of the level, for the test with a trend: few relations have one
# The bootstrap's draws, by the standardised statistic: most where they can decide the rank.
_EDGES, _DRAWS = [-1.0, 1.0, 4.0, 5.0], np.array([0, 200, volatility.MOST_DRAWS, 200, 0])


@dataclass(frozen=True, eq=False)
class Nulls:
    """The null of each rank: whether its statistic is the `joint` one, and its trends drift."""

    regressors: Regressors
    rows: int
    joint: Array
    drifts: Array

    @cached_property
    def _drifts(self) -> tuple[bool, ...]:
        # A last trend that drifts cannot look stationary about a constant: it keeps the usual null.
        return *self.drifts[:-1].tolist(), False

    def _form(self, joint: bool) -> Form:
        return Form(self.regressors.are_reversible, joint)

    @cached_property
    def _gaussian(self) -> Null:
        p, extra = len(self.joint), self.regressors.extra_trends
        alone, joint = (
            _persistence.null(self._form(x), self.rows, p + extra, 1 + extra, self._drifts)
            for x in (False, bool(self.joint.any()))
        )
        return Null(*(np.where(self.joint, a, b) for a, b in zip(joint, alone, strict=True)))

    def scores(
        self, statistics: Array, regression: Regression, r: Array, vectors: Array
    ) -> tuple[Array, bool]:
        """Return normal scores, and whether a bootstrap of the regression's shocks moved any."""
        z, y, bootstrapped = self._gaussian.standardised(statistics), regression.y, False
        draws = _DRAWS[np.searchsorted(_EDGES, z.max(axis=0))]
        if draws.any() and (shocks := volatility.shocks_if_heavy_tailed(regression, r)) is not None:
            rise = (y[-1] - y[0]) @ vectors * math.sqrt(len(shocks) / len(y))
            for j in np.flatnonzero(draws):
                drift, form = rise[j:] if self._drifts[j] else None, self._form(bool(self.joint[j]))
                if moments := volatility.distortion(shocks @ vectors[:, j:], drift, form, draws[j]):
                    z[:, j], bootstrapped = (z[:, j] - moments[0]) / moments[1], True
        return self._gaussian.score(z), bootstrapped

    def pvalues(self, scores: Array) -> Array:
        """Return those of the union of the two forms; after a trend break, of the second alone."""
        if self.regressors.bends:
            return np.asarray(ndtr(-scores[1]))
        return _persistence.union_pvalue(scores, self._gaussian.correlation, TREND_SHARE)
