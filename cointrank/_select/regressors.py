"""What the tests allow for beside a constant and a linear trend."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cointrank._adjust.events import Event
from cointrank._numerics import Array
from cointrank._numerics.autocov import mean_autocorrelation

PERSISTENT = 0.8  # the first autocorrelation above which a regressor may have a unit root


@dataclass(frozen=True, eq=False)
class Regressors:
    """The user's `exog`, and the trend breaks ("bends") that were removed from the series."""

    exog: Array
    bends: tuple[Event, ...] = ()

    @cached_property
    def ramps(self) -> list[Array]:
        return [bend.path(len(self.exog)) for bend in self.bends]

    @cached_property
    def unrestricted(self) -> Array:
        """`exog`, and a step for the change of drift at each bend."""
        return np.column_stack([self.exog, *map(np.sign, self.ramps)])

    @cached_property
    def standardised(self) -> Array:
        """All the regressors, a row each, for the changes from the second date on."""
        x = np.column_stack([self.unrestricted, *self.ramps])[1:].T
        return np.asarray((x - x.mean(axis=1, keepdims=True)) / (x.std(axis=1)[:, None] + 1e-300))

    @cached_property
    def extra_trends(self) -> int:
        """How many more random walks would fit a series as well as these regressors do.

        A ramp counts as one; so do the search for its date, and each persistent regressor.
        """
        count = sum(1 if bend.given else 2 for bend in self.bends)
        if self.exog.size:
            centred = self.exog - self.exog.mean(axis=0)
            count += int((mean_autocorrelation(centred, 1) > PERSISTENT).sum())
        return count

    @property
    def are_reversible(self) -> bool:
        """Whether the series may be tested backwards: `exog` drives them forwards only."""
        return not self.exog.size
