"""The one diagnosis of I(2) and long memory, both of which the model assumes away."""

from typing import NamedTuple

import numpy as np

from cointrank._ecm import fitting
from cointrank._ecm.specification import Specification
from cointrank._ecm.terms import Terms
from cointrank._feedback import Note
from cointrank._input.sample import Sample
from cointrank._numerics import Array, spectral
from cointrank._numerics.linalg import factor

_BINS = 150
_FEWEST_ROWS = 100  # to tell memory from short dynamics
_MEMORY = np.arange(4, 41) / 20
_MARGIN = 0.125  # nearer than this to a whole number, memory does little harm
_COST = 5.0  # of each coefficient, in twice the log-likelihood: about Schwarz's
_EVIDENCE = 10.0  # in twice the log-likelihood, by which long memory must beat short dynamics


class Orders(NamedTuple):
    """Whether the series look I(2), and the memory of any fractional trends and relations."""

    i2: bool = False
    trends: float | None = None
    relations: float | None = None
    fractional_relations: int = 0  # how many of the slowest relations have that memory
    fractional_trends: int = 0

    @property
    def doubts(self) -> list[str]:
        """Say so if the series are not I(1) with stationary relations."""
        if self.i2:
            return [
                Note(
                    "The series look I(2): their changes, or a combination of them, hardly revert. "
                    "The standard errors and tests of this model assume I(1), and do not hold.",
                    "Use growth rates or real terms, or allow for breaks in the trend.",
                )
            ]
        groups = {"relations": self.relations, "trends": self.trends}
        if not (memory := [f"{d:.1f} in the {name}" for name, d in groups.items() if d]):
            return []
        return [
            Note(
                "The series look fractionally integrated, with a memory of about "
                f"{' and '.join(memory)}. The standard errors and tests of this model assume 1 in "
                "the trends and 0 in the relations, so they are only a guide.",
                "Compare FCVAR or FractionalSubspace.",
            )
        ]


def _changes(sample: Sample, spec: Specification) -> tuple[Array, Array]:
    """Return the changes net of all dummies and whitened, and the factor that undoes that."""
    regression, steps = Terms(sample, spec, 0).regression(), np.diff(sample.values, axis=0)
    outside = regression.terms(1, sample.nobs)[0]
    terms = np.column_stack(np.broadcast_arrays(np.ones(len(steps)), *outside))
    terms /= np.linalg.norm(terms, axis=0)
    steps -= terms @ np.linalg.lstsq(terms.T @ terms, terms.T @ steps, rcond=1e-12)[0]
    root = factor(steps)
    return steps @ np.linalg.inv(root), root


def _evidence(levels: Array) -> tuple[float, float]:
    """Return a memory for all the columns, and how much better it fits than any whole order.

    By Whittle's likelihood, ARFIMA(1, d, 0) is set against ARMA(1, 1) and AR(2) in the levels or
    in the changes. Each column has short dynamics of its own.
    """
    n = len(levels) - 1
    count = (n - 1) // 2
    power = np.square(np.abs(spectral.tapered_transform(levels, 1, 0, count)))
    starts = np.unique(((np.arange(_BINS) / _BINS) ** 2 * count).astype(int))
    widths = np.diff(starts, append=count)
    power = np.add.reduceat(power, starts) / count
    chord = 2 - 2 * np.cos(2 * np.pi * (starts + (widths + 1) / 2) / n)

    def factors(roots: Array, power: int = 1) -> tuple[Array, Array]:
        """Return the inverse spectra of lag polynomials, and what their coefficients cost."""
        return ((1 - roots[:, None]) ** 2 + roots[:, None] * chord) ** power, _COST * (roots != 0)

    def deviance(first: tuple[Array, Array], second: Array, cost: Array | float) -> Array:
        """Return -2 log L of the product by row of `second` and column, at the best `first`."""
        base = (first[1] - 2 * np.log(first[0]) @ widths)[:, None] + cost
        base = base - 2 * np.log(second) @ widths
        fits = (2 * count * np.log(first[0] * column @ second.T) + base for column in power.T)
        return np.column_stack([fit.min(axis=0) for fit in fits])

    lag, short = factors(np.tanh(np.arange(-40, 81) / 30)), np.inf
    for second, cost in factors(np.arange(-16, 20) / 20, -1), factors(np.arange(-16, 17) / 20):
        for spectra in second, second / chord:
            short = np.minimum(short, deviance(lag, spectra, cost).min(axis=0))
    long = deviance(factors(np.arange(-10, 11) / 20), chord ** (_MEMORY[:, None] - 1), 0).sum(
        axis=1
    )
    return float(_MEMORY[long.argmin()]), float(np.sum(short) - long.min())


def _levels(changes: Array) -> Array:
    return np.vstack([np.zeros(changes.shape[1]), changes.cumsum(axis=0)])


def _local_whittle(changes: Array) -> Array:
    """Return each column's local Whittle estimate."""
    bandwidth = int(len(changes) ** 0.6)
    return np.array([spectral.memory(_levels(x[:, None]), bandwidth)[0] for x in changes.T])


def _is_fractional(local: Array, nobs: int, count: int = 1) -> Array:
    """Tell whether a mean of `count` local estimates is clearly neither 0 nor 1."""
    error = spectral.memory_se(int(nobs**0.6)) / np.sqrt(count)
    return np.asarray(np.minimum(abs(local), abs(local - 1)) >= max(_MARGIN, 2 * error))


def _memory(changes: Array, local: Array) -> float | None:
    """Return the columns' memory if their `local` estimates and a second agree that it is long."""
    n, count = changes.shape
    if not count or not _is_fractional(local.mean(), n, count):
        return None
    d, evidence = _evidence(_levels(changes))
    return d if evidence > _EVIDENCE and min(d, abs(d - 1)) > _MARGIN else None


def _of_relations(changes: Array, local: Array) -> tuple[float | None, int]:
    """Return the memory of the slowest relations, if it is long, and how many they are."""
    slowest = int((_is_fractional(local, len(changes)) & (local > 0)).sum())
    for count in filter(None, dict.fromkeys([slowest, len(local)])):
        if memory := _memory(changes[:, -count:], local[-count:]):
            return memory, count
    return None, 0


def diagnose(sample: Sample, spec: Specification, vectors: Array, rank: int) -> Orders:
    """Diagnose the orders, given vectors whose first `rank` are the relations, fastest first."""
    z, root = _changes(sample, spec)
    n, p = z.shape
    products = z[1:].T @ z[:-1]
    leading = z @ np.linalg.eigh(products + products.T)[1][:, -1:]
    x, memory = (
        leading[:, 0],
        _memory(leading, _local_whittle(leading)) if n >= _FEWEST_ROWS else None,
    )
    # The root is read from the fourth autocorrelation too, which noise in the levels dims less.
    first, fourth = (x[k:] @ x[:-k] / max(x[:-k] @ x[:-k], 1e-300) for k in (1, 4))
    # No test tells a unit root from a large one in a short sample, so it must be large in fact.
    has_unit_root = first > 0.7 and fourth > max(0.88, 1 - 25 / n) ** 4 and n >= 5 * p
    if has_unit_root or (memory or 0) > 1.75:
        return Orders(i2=True)
    if n < _FEWEST_ROWS:
        return Orders()
    z = z @ np.linalg.qr(root @ vectors[:p], mode="complete")[0]
    local = _local_whittle(z)
    # Weak trends often pass for relations, so the components are also split by their memory.
    for split in dict.fromkeys([rank, int((local < 0.5).sum())]):
        relations, count = _of_relations(z[:, :split], local[:split])
        if (trends := _memory(z[:, split:], local[split:])) or relations:
            break
    if trends is None and (memory or 0) > 1:
        trends = memory
    is_long = np.zeros(p, bool)
    is_long[split - count : split], is_long[split:] = True, trends is not None
    return Orders(False, trends, relations, int(is_long[:rank].sum()), int(is_long[rank:].sum()))


def of_sample(sample: Sample) -> Orders:
    """Diagnose series whose rank is not known: their memory alone tells trends from relations."""
    spec = Specification("coli")
    return diagnose(sample, spec, fitting.fit(sample, spec).vectors, 0)
