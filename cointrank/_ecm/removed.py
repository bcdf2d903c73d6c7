"""Allowing for level shifts and trend breaks that were estimated and removed before the fit.

The error in such a size stays in the series for ever, and would bias the vectors. The error in
an outlier's size fades, and does no such harm.
"""

from contextlib import suppress

import numpy as np

from cointrank._adjust.events import BREAKS, Event, effects
from cointrank._adjust.removal import Removal, resized
from cointrank._ecm import fitting
from cointrank._ecm.fitting import Fit
from cointrank._ecm.specification import Break, Specification
from cointrank._feedback import Note
from cointrank._input.labels import label
from cointrank._input.sample import Sample
from cointrank._numerics import Array

_ROWS_EACH = 10  # the fewest rows for each regressor that is added
_RECENT = 3  # rows, in which a jump's rate of decay is hardly known


def breaks(sample: Sample) -> list[Event]:
    """Return the shifts and bends that were removed within the rows that the sample still has."""
    if not isinstance(sample.removed, Removal):
        return []
    events = [event for event in sample.removed.events if event.kind in BREAKS]
    if (rows := sample.removed_rows) is not None:
        events = [event._replace(row=int(np.searchsorted(rows, event.row))) for event in events]
    return [event for event in events if 0 < event.row < sample.nobs]


def break_effects(sample: Sample) -> Array | float:
    """Return what the removed shifts and bends added to the sample's rows."""
    if not isinstance(sample.removed, Removal):
        return 0.0
    events = [event for event in sample.removed.events if event.kind in BREAKS]
    total = effects(events, sample.removed.original.values.shape)
    return total if sample.removed_rows is None else total[sample.removed_rows]


def fit_allowing_for(sample: Sample, spec: Specification) -> Fit:
    """Fit with a regressor for what is left of each removed break, if the sample bears them."""
    if not isinstance(sample.removed, Removal):
        return fitting.fit(sample, spec)
    spec = spec._replace(removed_parameters=sample.removed.parameters)
    searched = fitting.candidates(sample, spec)
    # A break in the rows that only start the lags, or in the last row, leaves nothing to estimate.
    inner = (x for x in breaks(sample) if searched[-1] + 1 < x.row < sample.nobs - 1)
    dates = tuple(dict.fromkeys(Break(x.row, x.kind) for x in inner))
    added = sum(1 if x.kind == "shift" else 2 for x in dates)
    if 0 < _ROWS_EACH * added <= sample.nobs - sample.width * (searched[-1] + 3):
        with suppress(ValueError):  # collinear with the user's regressors
            return fitting.fit(sample, spec._replace(removed_breaks=dates), searched)
    return fitting.fit(sample, spec, searched)


def notes(fit: Fit) -> list[str]:
    """Say that the model is of adjusted series, and how it treats the removed breaks."""
    if fit.sample.removed is None:
        return []
    said = ["The estimates and the equilibrium errors are of the adjusted series."]
    if fit.spec.removed_breaks:
        said.append(
            "The removed shifts and bends were estimated, so the model has a regressor for each. "
            "Its standard errors, tests and equilibrium errors allow for what is left of them."
        )
    elif breaks(fit.sample):
        said.append(
            Note(
                "The standard errors and tests take the removed shifts and bends as known, so they "
                "overstate the precision.",
                "Johansen with breaks, on the series as they were, allows for them.",
            )
        )
    return said


def forecast_doubts(sample: Sample) -> list[str]:
    """Say so if a jump was removed so late that the data cannot tell whether it lasts."""
    if not isinstance(sample.removed, Removal):
        return []
    index = sample.removed.original.index
    last = sample.nobs - 1 if sample.removed_rows is None else sample.removed_rows[-1]
    return [
        Note(
            f"The jump at {label(index[x.row])} was removed as a "
            "temporary one, but it is too recent to tell. If it lasts, the forecasts and their "
            "intervals are wrong.",
            "To compare, give that date in breaks, as a 'shift', or adjust with outliers=None.",
        )
        for x in sample.removed.events
        if x.kind not in BREAKS and not x.given and 0 <= last - x.row < (_RECENT if x.decay else 1)
    ]


def with_sizing_error(sample: Sample, values: Array) -> Array:
    """Return a bootstrap's draw with the error that estimating the breaks would leave in it."""
    if not (events := breaks(sample)):
        return values
    return resized(sample.with_values(values + effects(events, values.shape)), events)
