"""Whether combinations of the series predict their changes: Johansen's maximum eigenvalue test."""

from typing import NamedTuple

import numpy as np

from cointrank._ecm import lags
from cointrank._numerics import Array, dynamics
from cointrank._numerics.ecm import Regression
from cointrank._select.terms import Terms
from cointrank.nulls._by_trends import nulls_by_trends
from cointrank.nulls._statistics import LikelihoodRatio


class Correction(NamedTuple):
    """The regression, its roots and vectors, and the normal score of each null rank's test."""

    regression: Regression
    roots: Array
    vectors: Array
    scores: Array


def johansen(z: Array, terms: Terms, most: int) -> Correction | None:
    """Run the tests with up to `most` lags, or return None if the sample cannot bear them."""
    (n, p), extra = z.shape, terms.extra_trends
    exog = np.column_stack([terms.exog, *map(np.sign, terms.ramps)])
    room = n - 1 - exog.shape[1] - 3 * (p + extra + 2)  # beyond that the null has no table
    if room < 0:
        return None
    spread = dynamics.volatility(np.diff(z, axis=0))
    regression = Regression(
        z,
        min(most, room // (p + 1)),
        "coli" if terms.trend else "ci",
        exog=exog,
        weights=None if spread is None else 1 / spread,
        restricted={f"bend {i}": ramp for i, ramp in enumerate(terms.ramps)},
    )
    regression, r = lags.search(regression, regression.factor())
    roots, vectors = regression.partialled(r).reduced_rank()
    free = regression.rows - p * regression.lags - regression.dummies
    null = nulls_by_trends(
        LikelihoodRatio(regression.deterministic, "maxeig"), free, p + extra, 1 + extra
    )
    return Correction(regression, roots, vectors[:p], null.score(free * roots))
