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

EXTRAORDINARY = 1e-5  # a jump with a smaller p-value is presumed to be no ordinary shock
_RELATION_LEVEL = 0.1
_OVERTURNS = float(chdtri(1, 0.05))  # the likelihood ratio that overturns a presumption


def _relations_gain(y: Array, exog: Array, breaks: list[int], weights: Array) -> float:
    """Return the sum of the maximum eigenvalue statistics beyond their critical values."""
    if (model := prewhitening.regression(y, exog, breaks, weights)) is None:
        return 0.0
    statistics = (model.rows - model.short_run) * model.partialled(model.factor()).roots()
    critical = prewhitening.rank_nulls(model, 2 * len(breaks)).critical_values(_RELATION_LEVEL)
    return max(float((statistics - critical).cumsum().max()), 0.0)


def shocks(
    y: Array,
    exog: Array,
    events: Sequence[Event],
    modelled: Sequence[Event],
) -> list[Event]:
    """Return those of the level shifts that are better read as innovational outliers.

    A shift that the user's dummies have `modelled` is presumed to be one, however large.
    """
    shifts = sorted(
        (x for x in events if x.kind == "shift" and not x.given), key=lambda x: x.pvalue
    )
    if not shifts:
        return []
    breaks, weights = [x.row for x in events if x.kind == "bend"], np.ones(len(y) - 1)
    weights[[x.row - 1 for x in shifts]] = 0
    prior = {
        x: -_OVERTURNS if x.pvalue < EXTRAORDINARY and x not in modelled else _OVERTURNS
        for x in shifts
    }
    supports: dict[frozenset[Event], float] = {}

    def support(left: frozenset[Event]) -> float:
        if left not in supports:
            adjusted = without(y, [x for x in events if x not in left])
            gain = _relations_gain(adjusted, exog, breaks, weights)
            supports[left] = gain + sum(prior[x] for x in left)
        return supports[left]

    # Several shifts can hide a relation together, so the search starts from the better extreme.
    left = max(frozenset(), frozenset(shifts), key=support)
    for shift in shifts:
        left = max(left - {shift}, left | {shift}, key=support)
    return [x for x in shifts if x in left]
