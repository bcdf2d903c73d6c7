"""Designs against estimators."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._base.distance import distance
from cointrank._base.estimates import findings
from cointrank._base.results import CointegrationResults
from cointrank._display import plots
from cointrank._feedback import warn
from cointrank._input.labels import label
from cointrank._workflows import batch
from cointrank._workflows.compare import compare
from cointrank._workflows.dropin import unwrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_FITS = 10_000_000
_COLUMNS = {
    "true_rank": "int64",
    "rank": "Int64",
    "correct": "bool",
    "k_ar_diff": "Int64",
    "D1": "float64",
    "sin_theta": "float64",
    "failed": "bool",
    "error": "object",
}


def _named(items: Any, what: str) -> dict[Any, Any]:
    if not isinstance(items, Mapping):
        listed = list(items) if isinstance(items, list | tuple) else [items]
        names = [getattr(getattr(item, "func", item), "__name__", what) for item in listed]
        names = [n if names.count(n) == 1 else f"{n} {i + 1}" for i, n in enumerate(names)]
        items = dict(zip(names, listed, strict=True))
    if not items:
        raise ValueError(f"Give at least one {what}.")
    return dict(items)


def _estimates(result: Any) -> tuple[Any, int | None, Any]:
    """Return the rank, lagged differences and vectors of any result, as far as it has them."""
    from statsmodels.tsa.vector_ar import vecm

    result = result.fit() if isinstance(result, vecm.VECM) else unwrapped(result)
    if isinstance(result, Integral):
        return result, None, None
    if isinstance(result, vecm.VECMResults):
        return result.coint_rank, result.k_ar - 1, result
    if isinstance(result, vecm.JohansenTestResult):  # read as its 5% trace test, as compare does
        if pd.isna(rank := compare([result]).ranks.iloc[0]):
            raise ValueError("statsmodels has no critical values for so many series.")
        return rank, None, np.real(result.evec[:, :rank])
    rank = result.coint_rank if hasattr(result, "coint_rank") else result.rank
    space = None if getattr(result, "beta", None) is None else result
    lags = getattr(result, "k_ar_diff", None)
    if (
        lags is None
        and isinstance(result, CointegrationResults)
        and (model := findings(result).model)
    ):
        lags = model.regression.lags
    return rank, lags, space


def _score(estimator: Callable[..., Any], draw: Any) -> dict[str, Any]:
    try:
        rank, lags, space = _estimates(batch.estimate(estimator, draw.data.copy()))
        rank = _checks.integer(rank, "the rank", 0, draw.data.shape[1])
        row = {"rank": rank, "correct": rank == draw.rank, "k_ar_diff": lags, "failed": False}
        if space is not None:
            row["D1"] = distance(space, draw.beta)
            if rank == draw.rank:
                row["sin_theta"] = row["D1"] * math.sqrt(rank)
    except Exception as error:
        return {"correct": False, "failed": True, "error": batch.describe(error)}
    return row


def _replicate(
    designs: list[Any], estimators: list[Any], entropy: int, reps: int, task: int
) -> list[dict[str, Any]]:
    design, replication = divmod(task, reps)
    seed = np.random.SeedSequence(entropy, spawn_key=(design, replication))
    draw = designs[design](rng=np.random.default_rng(seed))
    if not all(hasattr(draw, name) for name in ("data", "rank", "beta")):
        raise TypeError(
            "A design must return an object with data, rank and beta, such as a "
            f"cointrank.simulate.Draw; got {type(draw).__name__}."
        )
    return [{"true_rank": draw.rank, **_score(estimator, draw)} for estimator in estimators]


def monte_carlo(
    designs: Any,
    estimators: Any,
    reps: int = 100,
    *,
    rng: Any = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run every estimator on the same `reps` draws of every design.

    Each replication has its own seed, so the result does not depend on the workers.

    Parameters
    ----------
    designs : callable, or a list or dict of them
        Each is called as ``design(rng=generator)`` and returns a `cointrank.simulate.Draw`.
        Fix a design's parameters with `functools.partial`. A dict's keys name them.
    estimators : callable, or a list or dict of them
        A model class, which is fitted with its defaults, or a function of the data that
        returns a rank or a result with `rank` and, if it can, `beta`. The results of
        statsmodels and of `coint_johansen` and `select_coint_rank` are read as `compare` reads
        them.
    reps : int
        The replications of each design.
    rng : int or numpy.random.Generator, optional
        The seed or generator. By default a fixed seed, so results repeat.
    n_jobs : int, optional
        joblib's workers; -1 is all cores. By default, as ``joblib.parallel_config`` sets.
    progress : bool
        Whether to show a progress bar once a second has passed.

    Returns
    -------
    DataFrame
        A row for each `design`, `estimator` and `replication`, with `true_rank`, `rank`,
        `correct`, `k_ar_diff`, the distances `D1` and `sin_theta` (where the rank is right),
        `failed` and `error`. A failed fit keeps its row, counts as wrong, and raises a warning.

    Examples
    --------
    >>> from functools import partial
    >>> import cointrank as cr
    >>> designs = {n: partial(cr.simulate.li_pan_yao, 1, n) for n in (100, 400)}
    >>> runs = cr.monte_carlo(designs, [cr.Johansen, cr.PenalizedECM], reps=20)
    >>> runs.pivot_table("correct", "estimator", "design").shape
    (2, 2)
    """
    designs, estimators = _named(designs, "design"), _named(estimators, "estimator")
    for estimator in estimators.values():
        batch.require_estimator(estimator)
    if not all(map(callable, designs.values())):
        raise TypeError(
            "A design is a function of rng, such as functools.partial(cointrank.simulate.nielsen, "
            "'A', b=0.4), and not the draw that it returns."
        )
    reps = _checks.integer(reps, "reps", 1, _MAX_FITS // (len(designs) * len(estimators)))
    entropy = int(_checks.generator(rng).integers(2**63))
    task = partial(_replicate, list(designs.values()), list(estimators.values()), entropy, reps)
    done = batch.run(task, range(len(designs) * reps), "Monte Carlo", n_jobs, progress)

    keys = [(d, e, i) for d in designs for i in range(reps) for e in estimators]
    scores = pd.DataFrame([row for rows in done for row in rows], columns=list(_COLUMNS))
    frame = pd.DataFrame(keys, columns=["design", "estimator", "replication"])
    frame = frame.join(scores.astype(_COLUMNS))
    if frame["failed"].any():
        errors = frame["error"].dropna()
        warn([f"{len(errors):,} of {len(frame):,} fits failed. The first: {errors.iloc[0]}"])
    return frame


def plot_distances(runs: pd.DataFrame, metric: str = "D1", ax: Axes | None = None) -> Figure:
    """Draw box plots of the distances to the true space, by design and estimator.

    Parameters
    ----------
    runs : DataFrame
        What `monte_carlo` returned, or some of its rows. Failures are counted in the labels.
    metric : {"D1", "sin_theta"}
        The distance.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import cointrank as cr
    >>> runs = cr.monte_carlo(cr.simulate.nielsen, cr.VarianceRatioRank, reps=20)
    >>> len(cr.plot_distances(runs).axes)
    1
    """
    _checks.choice(metric, "metric", ("D1", "sin_theta"))
    if not isinstance(runs, pd.DataFrame) or not {"design", "estimator", "failed", metric} <= set(
        runs
    ):
        raise TypeError("runs must be a frame that monte_carlo returned.")
    groups = {}
    for (design, estimator), fits in runs.groupby(["design", "estimator"], sort=False):
        failed = f" ({fits['failed'].sum()} failed)" * bool(fits["failed"].any())
        groups[f"{label(design)}: {label(estimator)}{failed}"] = fits[metric].dropna().to_numpy()
    if not groups:
        raise ValueError("runs has no rows to draw.")
    return plots.boxes(groups, f"Distance to the true space ({metric})", ax)
