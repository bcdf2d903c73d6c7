"""The model's deterministic terms and regressors: named, and on any row, future ones included."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cointrank._adjust.events import Event
from cointrank._ecm.specification import Break, Specification
from cointrank._input.labels import label
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression

_IMPULSE, _STEP, _RAMP = 0.0, 1.0, None  # as an `Event` tells them apart


class Dummy(NamedTuple):
    """An impulse, a step or a ramp from a date on, inside or outside the relations."""

    name: str
    event: Event
    restricted: bool

    @property
    def is_impulse(self) -> bool:
        return self.event.decay == _IMPULSE

    @property
    def is_ramp(self) -> bool:
        return self.event.decay is _RAMP


def impulse_rows(spec: Specification, k: int, nobs: int) -> list[int]:
    """Return the rows whose equations get a dummy of their own, at `k` lagged differences.

    The first k + 1 of a regime reach back into the one before. An outlier's value enters
    k + 2 of them, and one impulse alone would leave it among the regressors.
    """
    rows = {row + i for row, _ in spec.breaks for i in range(k + 1)}
    rows |= {row + i for row in spec.outliers for i in range(k + 2)}
    return sorted(row for row in rows if k < row < nobs)


def regimes(spec: Specification, k: int, nobs: int) -> list[int]:
    """Return the number of equations in each regime that have no dummy of their own."""
    used = np.arange(nobs) > k
    used[impulse_rows(spec, k, nobs)] = False
    return [int(part.sum()) for part in np.split(used, [row for row, _ in spec.breaks])]


@dataclass(frozen=True, eq=False, repr=False)
class Terms:
    """What a specification with `lags` lagged differences puts beside the series.

    Outside the relations, the order is the case's terms, seasons, the user's regressors and the
    dummies. Inside it is the same, and the dummies for removed breaks come last.
    """

    sample: Sample
    spec: Specification
    lags: int

    @property
    def _exog_outside(self) -> int:
        return len(self.sample.exog_names) - self.spec.exog_coint

    def _of_break(self, at: Break, prefix: str = "") -> list[Dummy]:
        """A shift moves the relations' mean. A bend turns their trend, and changes the drift."""
        date, is_shift = label(self.sample.index[at.row]), at.kind == "shift"
        step = Dummy(f"{prefix}shift {date}", Event(at.row, _STEP), is_shift)
        return (
            [step]
            if is_shift
            else [step, Dummy(f"{prefix}bend {date}", Event(at.row, _RAMP), True)]
        )

    def _new(self, dummies: list[Dummy]) -> list[Dummy]:
        """Leave out the dummies that the user's regressors hold already."""
        if not (dummies and self._exog_outside):
            return dummies
        n, first = self.sample.nobs, self.lags + 1
        exog = self.sample.exog[first:, : self._exog_outside]
        basis = np.linalg.qr(exog)[0]
        columns = (x.event.path(n)[first - x.restricted : n - x.restricted] for x in dummies)
        shares = (np.square(basis.T @ x).sum() / (x @ x) for x in columns)
        return [dummy for dummy, share in zip(dummies, shares, strict=True) if share < 1 - 1e-10]

    @cached_property
    def _for_removed_breaks(self) -> list[Dummy]:
        breaks = self.spec.removed_breaks
        return self._new([x for at in breaks for x in self._of_break(at, "removed ")])

    @cached_property
    def dummies(self) -> list[Dummy]:
        """Those for breaks, for outliers, and for what is left of removed breaks."""
        index, impulses = self.sample.index, dict[str, Dummy]()
        for row in impulse_rows(self.spec, self.lags, self.sample.nobs):
            name = f"impulse {label(index[row])}"
            name += f" (row {row})" if name in impulses else ""
            impulses[name] = Dummy(name, Event(row, _IMPULSE), False)
        breaks = [x for at in self.spec.breaks for x in self._of_break(at)]
        return [*breaks, *self._new(list(impulses.values())), *self._for_removed_breaks]

    @property
    def hidden(self) -> int:
        """How many of the last restricted terms only mend a removed break, and are not shown."""
        return sum(x.restricted for x in self._for_removed_breaks)

    def regression(self, future: Array | None = None) -> Regression:
        """Return the regression. Its terms run on over the rows of `future`, the user's exog."""
        sample, spec, split = self.sample, self.spec, self._exog_outside
        exog = sample.exog if future is None else np.vstack([sample.exog, future])
        outside, inside = exog[:, :split], {}
        for name, column in zip(sample.exog_names[split:], exog.T[split:], strict=True):
            inside[name] = column
        if spec.has_impulses or spec.removed_breaks:
            n = len(exog)
            inside |= {x.name: x.event.path(n) for x in self.dummies if x.restricted}
            paths = [x.event.path(n) for x in self.dummies if not x.restricted]
            outside = np.column_stack([outside, *paths])
        return Regression(
            sample.values,
            self.lags,
            spec.deterministic,
            spec.seasons,
            outside,
            restricted=inside,
            weakly_exogenous=spec.weakly_exogenous,
        )

    def unrestricted_names(self, regression: Regression) -> list[str]:
        """Return the names of the columns before the lagged differences."""
        return [
            *regression.outside,
            *(f"season{s + 1}" for s in range(self.spec.seasons - 1)),
            *self.sample.exog_names[: self._exog_outside],
            *(x.name for x in self.dummies if not x.restricted),
        ]


def removed_effects(sample: Sample, steps: int = 0) -> Array | float:
    """Return what `adjust` took out of the sample's rows, or would of the `steps` after them."""
    if sample.removed is None:
        return 0.0
    rows = np.arange(sample.nobs) if sample.removed_rows is None else sample.removed_rows
    return sample.removed.effects_at(rows[-1] + np.arange(1, steps + 1) if steps else rows)


def observed(sample: Sample) -> Array:
    """Return the series as the user gave them."""
    return sample.values if sample.removed is None else sample.values + removed_effects(sample)


def restricted_part(regression: Regression, coefficients: Array) -> Array | float:
    """Return the restricted terms times their coefficients in the relations, on every row."""
    columns = regression.terms(1, len(regression.y) + 1)[1]
    return sum(map(np.multiply.outer, columns, coefficients), 0.0)
