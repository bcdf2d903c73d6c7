"""From a sample to the FCVAR's likelihood, and the cost of maximising it."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from cointrank._ecm import lags
from cointrank._feedback import progress_bar
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.fcvar import Likelihood

MAX_LAGS = 3  # each fractional lag reaches far back, so that few are needed


def default_lags(sample: Sample) -> range:
    return lags.candidates(sample, None, None)[: MAX_LAGS + 1]


def origin(sample: Sample, deterministic: str) -> Array:
    """Return the point from which the search measures the level."""
    return sample.values[0] if deterministic == "level" else np.zeros(sample.width)


def whitened_likelihood(
    sample: Sample, k: int, deterministic: str, progress: Callable[[], None] | None = None
) -> Likelihood:
    """Return the likelihood of the whitened series, which frees the search of their units."""
    white = (sample.values - origin(sample, deterministic)) @ sample.whitener
    return Likelihood(white, k, deterministic, progress)


def log_likelihood(sample: Sample, neg_loglike: Any) -> Any:
    """Return the Gaussian log-likelihood of the series, from the whitened ones' objective."""
    volume = np.log(np.abs(sample.step_factor.diagonal())).sum()
    return -neg_loglike - sample.nobs * (sample.width * (1 + math.log(2 * math.pi)) / 2 + volume)


def operations(sample: Sample, k: int) -> int:
    """Return the work of one evaluation of the likelihood: its filters and cross-products."""
    columns = (sample.width + 1) * (k + 2)
    return sample.nobs * columns * (columns + 500)


@contextmanager
def search_progress(lag_orders: int, ranks: int, equal: bool) -> Iterator[Callable[[], None]]:
    """Yield a function that counts an evaluation on a progress bar, whose total is a guess."""
    total = 35 * lag_orders + 25 * ranks if equal else 180 * lag_orders + 110 * ranks
    with progress_bar(total, "Maximising the FCVAR's likelihood") as bar:

        def count() -> None:
            bar.total = max(bar.total, bar.n + 2)
            bar.update()

        yield count
