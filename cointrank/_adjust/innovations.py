"""Telling level shifts from innovational outliers, which are large shocks and stay in the data.

The relations go on to undo an innovational outlier (Fox 1972), but not a level shift. Where
they are slow the two start alike, and removing a shock as a shift would destroy the relation.
So the error-correction model is fitted under each reading, with an impulse dummy at the date,
and the readings are compared by the likelihood that significant relations add.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from cointrank._adjust import prewhitening
from cointrank._adjust.events import Event, without
from cointrank._numerics import Array
from cointrank._numerics.ecm import Partialled, Regression
from cointrank._numerics.linalg import qr_factor

EXTRAORDINARY = 1e-5  # a jump with a smaller p-value is presumed to be no ordinary shock
_RELATION_LEVEL = 0.25  # generous, since the slow relations are the ones at risk
# The likelihood ratios that overturn each presumption: tests at 1% and at 10%.
_FOR_SHIFT, _FOR_SHOCK = chdtri(1, [0.01, 0.1]).tolist()


def _relations_gain(model: Regression, breaks: int, clear: int) -> float:
    """Return the sum of the maximum eigenvalue statistics beyond their critical values.

    The first `clear` relations may have a trend. Further ones have none, since a trend would
    imitate most of a slow return.
    """
    r, p, k = model.factor(), model.series, model.short_run
    trending = model.partialled(r)
    level = Partialled.split(qr_factor(r[k:, np.r_[k : k + p, -p:0]]), p, model.rows)
    nulls = prewhitening.rank_nulls(model, 2 * breaks, "co")
    excess = (model.rows - k) * np.r_[trending.roots()[:clear], level.roots()[clear:]]
    excess -= nulls.critical_values(_RELATION_LEVEL)
    return max(float(excess.cumsum().max()), 0.0)


def shocks(
    y: Array,
    exog: Array,
    events: Sequence[Event],
    modelled: Sequence[Event],
    rank: int,
) -> list[Event]:
    """Return those of the level shifts that are better read as innovational outliers.

    A shift that the user's dummies have `modelled` is presumed to be one, however large. `rank`
    counts the relations that are clear without the events.
    """
    shifts = sorted(
        (x for x in events if x.kind == "shift" and not x.given), key=lambda x: x.pvalue
    )
    if not shifts:
        return []
    breaks, weights = [x.row for x in events if x.kind == "bend"], np.ones(len(y) - 1)
    weights[[x.row - 1 for x in shifts]] = 0
    prior = {
        x: -_FOR_SHOCK if x.pvalue < EXTRAORDINARY and x not in modelled else _FOR_SHIFT
        for x in shifts
    }
    supports: dict[frozenset[Event], float] = {}

    def support(left: frozenset[Event]) -> float:
        if left not in supports:
            adjusted = without(y, [x for x in events if x not in left])
            model = prewhitening.regression(adjusted, exog, breaks, weights)
            gain = 0.0 if model is None else _relations_gain(model, len(breaks), rank)
            supports[left] = gain + sum(prior[x] for x in left)
        return supports[left]

    # Several shifts can hide a relation together, so the search starts from the better extreme.
    left = max(frozenset(), frozenset(shifts), key=support)
    for shift in shifts:
        left = max(left - {shift}, left | {shift}, key=support)
    return [x for x in shifts if x in left]
