"""Series of known rank with the faults of real data, several at once.

Each draw has its own size, dynamics and faults. The rank counts the relations that are
stationary once seasons, outliers and breaks are allowed for.
"""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

FAULTS = ("unlike", "volatility", "outliers", "crisis", "shifts", "bend", "seasons")
BURN = 60


def shocks(rng: Generator, n: int, count: int, volatile: bool) -> np.ndarray:
    """Correlated shocks; if volatile, each has heavy tails, clusters, or two regimes."""
    e = rng.standard_normal((n, count))
    e += rng.uniform(0, 0.8) * rng.standard_normal((n, 1))
    for own in e.T if volatile else ():
        kind = rng.integers(3)
        if kind == 0:
            own /= np.sqrt(rng.chisquare(df := rng.uniform(3, 7), n) / df)
        elif kind == 1:
            own *= np.exp(lfilter([rng.uniform(0.08, 0.16)], [1, -0.97], rng.standard_normal(n)))
        else:
            own[int(n * rng.uniform(0.2, 0.85)) :] *= rng.uniform(2, 4) ** rng.choice([-1, 1])
    return e / e.std(axis=0)


def habit(rng: Generator, e: np.ndarray) -> np.ndarray:
    """Turn shocks into a trend's changes, in one of the ways that real series move."""
    n, u, other = len(e), rng.uniform, rng.standard_normal(len(e))
    radius, angle, window = u(0.55, 0.85), u(0.4, 1.1), rng.choice([3, 4, 12] if n > 300 else [3])
    habits = [
        lambda: e,
        lambda: lfilter([1], [1, -u(0.3, 0.9)], e),
        lambda: lfilter([1, -u(0.2, 0.7 if n > 250 else 0.5)], [1], e),
        lambda: lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], e),
        lambda: e + np.diff(other, prepend=0) * u(0.3, 1) * np.sqrt(n) / 10,  # measured with noise
        lambda: e + lfilter([u(0.05, 0.25)], [1, -u(0.93, 0.995)], other),  # a wandering drift
        lambda: lfilter(np.ones(window) / window**0.5, [1], e),  # a moving average
    ]
    return habits[rng.integers(len(habits))]()


def gap(rng: Generator, e: np.ndarray, speed: float) -> np.ndarray:
    """Turn shocks into a stationary error that closes by about `speed` a step."""
    root, kind = 1 - speed, rng.integers(4)
    ar = np.convolve([1, -root], [1, -rng.uniform(0, 0.4) * (kind == 0)])
    return lfilter([1, rng.uniform(-0.3, 0.5) * (kind == 1)], ar, e)


def draw(
    rng: Generator,
    faults: Collection[str],
    changes: Callable[[Generator, int, int], np.ndarray] | None = None,
) -> tuple[pd.DataFrame, int]:
    """Return a dated frame and its rank. `changes` may supply the trends' changes."""
    u = rng.uniform
    period = rng.choice([4, 12])
    n = round(np.exp(u(*np.log([90, 280] if period == 4 else [200, 700]))))
    p = int(rng.integers(2, min(8, n // 28) + 1))
    r = int(rng.integers(1, p)) if u() < 0.6 else 0
    k, time = p - r, np.arange(n)

    e = shocks(rng, n + BURN, p, "volatility" in faults)
    slowest = min((55 + 10 * k) / n, 0.8)  # slower relations leave no method a chance
    gaps = np.empty((n + BURN, r))
    for i in range(r):
        gaps[:, i] = gap(rng, e[:, k + i], u(slowest, min(slowest + 0.4, 1)))
    steps = e[:, :k].copy()
    if changes:
        steps = changes(rng, n + BURN, k)
    elif "unlike" in faults:
        steps = np.column_stack([habit(rng, own) for own in steps.T])
    if u() < 0.3:  # the trends respond to the errors too
        steps[1:] += gaps[:-1] @ rng.normal(0, 0.15, (r, k))
    trends = (steps[BURN:] + u(0, 0.8, k) * (u() < 0.6)).cumsum(axis=0)
    ramp = np.maximum(time - int(n * u(0.2, 0.8)), 0)[:, None] * ("bend" in faults)
    trends -= ramp * u(0.3, 1.2, k) * steps.std(axis=0)
    loadings = u(0.4, 1.6, (k, r)) * (u(size=(k, r)) < 0.4)
    loadings[rng.integers(k, size=r), range(r)] = 1
    y = np.c_[trends, trends @ loadings + gaps[BURN:] + ramp * u(0.05, 0.3, r) * (u() < 0.4)]
    if u() < 0.25:
        y = y @ (np.eye(p) + rng.normal(0, 0.5, (p, p)))

    usual = np.diff(y, axis=0).std(axis=0)
    for _ in range(rng.integers(1, 6) * ("outliers" in faults)):
        i = rng.integers(p)
        y[rng.integers(n), i] += rng.choice([-1, 1]) * u(6, 30) * usual[i]
    for _ in range(rng.integers(1, 3) * ("shifts" in faults)):
        i = rng.integers(p)
        y[int(n * u(0.1, 0.9)) :, i] += rng.choice([-1, 1]) * u(5, 15) * usual[i]
    if "crisis" in faults:
        start, depth = int(n * u(0.5, 0.96)), u(10, 40) * u(0.1, 1, p) * usual
        fade = np.clip(u(0.2, 0.8) + rng.normal(0, 0.1, p) * (u() < 0.5), 0, 0.9)
        y[start:] -= depth * fade ** time[: n - start, None]
        y[start - 1] -= depth * u(0, 0.3) * (u() < 0.5)
    if "seasons" in faults:
        years = n // period + 1
        pattern = u(0, 0.08) * (u() < 0.4) * rng.standard_normal((years, period, p)).cumsum(axis=0)
        pattern += rng.standard_normal((period, p))
        pattern -= pattern.mean(axis=1, keepdims=True)
        y += pattern.reshape(-1, p)[:n] * usual * u(0, 4, p)

    y = y[:, rng.permutation(p)] * 10 ** u(-2, 2, p) + u(-100, 100, p)
    dates = pd.date_range("1965-01-01", periods=n, freq="QS" if period == 4 else "MS")
    return pd.DataFrame(y, dates).add_prefix("y"), r


def some_faults(rng: Generator) -> list[str]:
    """Return two to four faults."""
    return list(rng.choice(FAULTS, rng.integers(2, 5), replace=False))
