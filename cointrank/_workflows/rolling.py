"""An estimator over rolling or expanding windows."""

from __future__ import annotations

from collections.abc import Callable
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._base.estimates import findings
from cointrank._base.results import CointegrationResults
from cointrank._display import plots
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._feedback import warn
from cointrank._input.labels import label, numbered
from cointrank._input.read import read
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.linalg import transposed
from cointrank._numerics.subspace import squared_sines, track
from cointrank._workflows import batch, stacked
from cointrank._workflows.windows import Job, Window

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_WINDOWS = 1_000_000


def _distances(windows: list[Window], whole: Array) -> Array:
    """Return D1 from each window's space to `whole`."""
    out = np.full(len(windows), np.nan)
    for rank in {w.rank for w in windows if w.rank is not None}:
        chosen = [i for i, w in enumerate(windows) if w.rank == rank]
        sines = squared_sines(np.array([windows[i].beta for i in chosen]), whole)
        out[chosen] = np.sqrt(np.minimum(sines / max(rank, whole.shape[1], 1), 1))
    return out


def _steady_vectors(windows: list[Window], guide: Array) -> Array:
    """Return the vectors by window, relation and series, each basis nearest the one before."""
    out = np.full((len(windows), max(w.rank or 0 for w in windows), len(guide)), np.nan)
    related = (i for i, w in enumerate(windows) if w.rank)
    for rank, run in groupby(related, key=lambda i: windows[i].rank):
        chosen = list(run)
        bases = track(np.array([windows[i].beta for i in chosen]), guide)
        out[chosen, :rank] = transposed(bases)
        guide = np.hstack([bases[-1], guide[:, rank:]])
    return out


class RollingResults:
    """What `rolling` returns. Each window is labelled by its last date.

    Attributes
    ----------
    frame : DataFrame
        By window: `start`, `rank`, `pvalue` (of no cointegration, where the method has a
        test), `distance` (D1 to the full-sample space), and the text of any warning (`doubt`) or
        `error`.
    beta : DataFrame
        The vectors by window, with columns (relation, series). They have unit length, and
        are rotated within each window's space to lie nearest those of the window before.
        Relations beyond a window's rank are NaN.
    full_sample : CointegrationResults
        The estimate from all the rows.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.nielsen("C", nobs=400, rng=0).data
    >>> res = cr.rolling(cr.Johansen, data, 200, step=100, rank=1)
    >>> res.beta["ec1"].abs().round(1)
          y1   y2
    199  0.7  0.7
    299  0.7  0.7
    399  0.7  0.7
    """

    def __init__(
        self, full_sample: CointegrationResults, sample: Sample, rows: Array, windows: list[Window]
    ) -> None:
        self.full_sample, self._notes = full_sample, [*sample.doubts, *sample.notes]
        starts, ends = sample.index[rows[:, 0]], sample.index[rows[:, 1] - 1]
        raw, whole = pd.DataFrame(windows, ends, dtype=object), findings(full_sample).beta
        gaps = _distances(windows, whole)
        self.frame = raw[["rank", "pvalue"]].astype({"rank": "Int64", "pvalue": float})
        self.frame.insert(0, "start", starts)
        self.frame = self.frame.assign(distance=gaps, doubt=raw["doubt"], error=raw["error"])

        vectors, series = _steady_vectors(windows, whole), full_sample.beta.index.to_flat_index()
        columns = pd.MultiIndex.from_product([numbered("ec", vectors.shape[1]), series])
        self.beta = pd.DataFrame(vectors.reshape(len(windows), len(columns)), ends, columns)

    def __repr__(self) -> str:
        return f"<RollingResults: {len(self.frame):,} windows, {len(self.errors):,} failed>"

    @property
    def rank(self) -> pd.Series:
        """The rank by window; missing where the fit failed."""
        return self.frame["rank"]

    @property
    def pvalue(self) -> pd.Series:
        """The p-value of no cointegration by window."""
        return self.frame["pvalue"]

    @property
    def distance(self) -> pd.Series:
        """The `cointrank.distance` D1 from each window's space to that of the full sample."""
        return self.frame["distance"]

    @property
    def errors(self) -> pd.Series:
        """Why each failed window failed."""
        return self.frame["error"].dropna()

    def _remarks(self) -> list[str]:
        return [
            f"{len(messages):,} of {len(self.frame):,} windows {what}. The first, ending "
            f"{label(messages.index[0])}: {messages.iloc[0]}"
            for what, messages in (
                ("failed", self.errors),
                ("raised doubts", self.frame["doubt"].dropna()),
            )
            if len(messages)
        ]

    def summary(self) -> Summary:
        """Return how often each rank was found, and how far from the full-sample space."""
        groups = self.frame.groupby("rank")["distance"]
        counts = pd.DataFrame(
            {
                "Windows": groups.size(),
                "Share": groups.size() / len(self.frame),
                "Mean D1": groups.mean(),
            }
        )
        ends = self.frame.index
        verdict = (
            f"{len(ends):,} windows, ending from {label(ends[0])} to {label(ends[-1])}. The full "
            f"sample has rank {self.full_sample.rank}."
        )
        table = Table("Windows by rank", counts.rename_axis("Rank"))
        return Summary(
            f"Windows: {findings(self.full_sample).description.title}",
            verdict,
            [table],
            self._remarks() + self._notes,
        )

    def plot(self, fig: Figure | None = None) -> Figure:
        """Plot the rank, the p-value and the distance by date; crosses mark failures."""
        test = findings(self.full_sample).test
        return plots.windows(self.frame, None if test is None else test.signif, fig)


def rolling(
    estimator: Callable[..., Any],
    endog: Any,
    window: int,
    *,
    step: int = 1,
    expanding: bool = False,
    missing: str = "raise",
    n_jobs: int | None = None,
    progress: bool = True,
    **options: Any,
) -> RollingResults:
    """Fit an estimator to each window of the data.

    A window that fails is reported, and does not end the run. Successive windows overlap,
    so their p-values are far from independent.

    Parameters
    ----------
    estimator : model class or function
        Such as ``cointrank.Johansen`` or ``cointrank.select_rank``. For a constructor's
        options, pass ``functools.partial(Johansen, seasons=4)``, or a function of the data.
    endog : DataFrame, array or nested list
        The series in levels, a column each.
    window : int
        The rows in each window, or in the first if they expand.
    step : int
        The rows from one window's end to the next.
    expanding : bool
        Whether every window starts at the first row.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value, before the windows are cut.
    n_jobs : int, optional
        joblib's workers; -1 is all cores.
    progress : bool
        Whether to show a progress bar once a second has passed.
    **options
        Passed to the class's `fit`, or to the function.

    Returns
    -------
    RollingResults

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.nielsen("C", nobs=1000, a=0.5, rng=0).data
    >>> cr.rolling(cr.select_rank, data, 600, step=100).rank.tolist()
    [1, 1, 1, 1, 1]
    """
    batch.require_estimator(estimator)
    sample = read(endog, missing)
    window = _checks.integer(window, "window", 2, sample.nobs)
    stops = range(window, sample.nobs + 1, _checks.integer(step, "step", 1, _checks.MAX_ROWS))
    if len(stops) > _MAX_WINDOWS:
        raise ValueError(
            f"That is {len(stops):,} windows; the limit is {_MAX_WINDOWS:,}. Raise step."
        )
    expanding = _checks.flag(expanding, "expanding")
    rows = [(0 if expanding else stop - window, stop) for stop in stops]
    job = Job(estimator, options, pd.DataFrame(sample.values, sample.index, sample.columns))
    full_sample, progress = job.fit(0, sample.nobs), _checks.flag(progress, "progress")
    done = {} if expanding else stacked.fit_windows(job, sample, rows, progress)
    rest = [span for span in rows if span not in done]
    done.update(zip(rest, batch.run(job.window, rest, "Windows", n_jobs, progress), strict=True))
    windows = [done[span] for span in rows]
    results = RollingResults(full_sample, sample, np.array(rows), windows)
    warn([*sample.doubts, *results._remarks()])
    return results
