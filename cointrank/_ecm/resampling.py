"""Samples drawn from a fitted model, a stack at a time so that memory stays bounded."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from cointrank import _checks
from cointrank._ecm.fitting import Fit
from cointrank._ecm.model import FittedModel
from cointrank._feedback import progress_bar
from cointrank._numerics import Array

SCHEMES = ("wild", "iid")
_PATH_CELLS = 4_000_000  # long paths are run side by side, to share the loop over time
_MOST_AT_ONCE = 500

Scheme = Callable[[int, Generator], Array]  # returns shocks by draw, row and series


class Bootstrap(NamedTuple):
    """The user's options for a bootstrap."""

    scheme: str
    draws: int
    rng: Generator

    @classmethod
    def checked(cls, scheme: Any, draws: Any, rng: Any) -> "Bootstrap":
        scheme = _checks.choice(scheme, "bootstrap", SCHEMES)
        return cls(
            scheme, _checks.integer(draws, "draws", 1, _checks.MAX_DRAWS), _checks.generator(rng)
        )

    def __str__(self) -> str:
        return f"{self.scheme} bootstrap, {self.draws:,} draws"

    def require_resolution(self, level: float, name: str) -> None:
        """Refuse too few draws for a tail of this probability."""
        if level * (self.draws + 1) <= 1:
            raise ValueError(
                f"With draws={self.draws}, no p-value can fall below {name}. Use at least "
                f"{math.floor(1 / level) + 1:,} draws."
            )

    def require_feasible(self, shape: tuple[int, ...], models: int = 1) -> None:
        """Refuse too many draws for data of this shape."""
        n, p = shape
        side_by_side = min(max(_PATH_CELLS // (n * p), 1), self.draws)
        each = n * (100 * p * (p + 10) + 1e5 / side_by_side)
        _checks.work(
            models * self.draws * each, "The bootstrap", "Use fewer draws, series or rows."
        )


def of_residuals(model: FittedModel, name: str) -> Scheme:
    """Return the scheme that draws the centred residuals at random, or flips their signs."""
    errors = model.errors()
    errors -= errors.mean(axis=0)

    def iid(size: int, rng: Generator) -> Array:
        return errors.take(rng.integers(len(errors), size=(size, len(errors))), axis=0)

    def wild(size: int, rng: Generator) -> Array:  # one sign a date keeps each date's covariance
        signs = 2.0 * rng.integers(2, size=(len(errors), 1, size)) - 1
        return np.asarray((errors[..., None] * signs).transpose(2, 0, 1))

    return wild if name == "wild" else iid


def given_the_trends(model: FittedModel) -> Scheme:
    """Return the scheme that keeps the permanent shocks, and flips the transitory ones' signs."""
    fit, alpha, errors = model.fit, model.alpha, model.errors()
    weights = np.linalg.solve(errors.T @ errors, alpha)
    transitory = errors @ weights @ np.linalg.solve(alpha.T @ weights, alpha.T)
    permanent = errors - transitory
    # Residuals are smaller than errors, by the parameters that were fitted.
    free = model.rank * (len(model.beta) + len(fit.regression.equations) - model.rank)
    transitory *= math.sqrt(len(errors) / fit.divisor(free))

    def draw(size: int, rng: Generator) -> Array:
        return np.asarray(
            permanent + (2.0 * rng.integers(2, size=(size, len(errors), 1)) - 1) * transitory
        )

    return draw


def require_stable(model: FittedModel) -> None:
    """Refuse to draw from an explosive model."""
    if model.is_explosive:
        raise ValueError(
            "The error-correction model fitted at this rank is explosive, so it cannot be "
            "bootstrapped. Take logs of series that grow, or try another rank."
        )


def samples(
    model: FittedModel, scheme: Scheme, draws: int, rng: Generator, cells: int = 0
) -> Iterator[Array]:
    """Yield stacks of samples. The caller will use `cells` numbers for each."""
    cells = max(model.regression.y.size, model.regression.width**2, cells)
    batch = max(min(_PATH_CELLS // cells, _MOST_AT_ONCE), 1)
    for done in range(0, draws, batch):
        yield model.simulate(scheme(min(batch, draws - done), rng))


def fits(
    model: FittedModel, bootstrap: Bootstrap, cells: int = 0, bar: Any = None
) -> Iterator[Fit]:
    """Yield the model's regression on stacks of its own samples, and show the progress.

    A stack leaves room to refit the model, or for `cells` numbers a sample if that is more.
    """
    require_stable(model)
    bootstrap.require_feasible(model.sample.values.shape)
    scheme = of_residuals(model, bootstrap.scheme)
    with progress_bar(bootstrap.draws, "Bootstrap", show=bar is None) as alone:
        for paths in samples(
            model, scheme, bootstrap.draws, bootstrap.rng, max(cells, model.refit_cells)
        ):
            yield model.fit.on(paths)
            (alone if bar is None else bar).update(len(paths))


def pvalue(draws: Array, statistic: Array | float) -> Array:
    """Return the share of the draws, and of the statistic itself, that reach the statistic."""
    return np.asarray((1 + (draws >= statistic).sum(axis=0)) / (1 + len(draws)))


def quantile(draws: Array, level: Any) -> Array:
    """Return quantiles over the first axis: of B draws, the one in place level * (B + 1)."""
    return np.asarray(np.quantile(draws, level, axis=0, method="weibull"))
