"""What each shock has contributed to the series, date by date."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cointrank._display import dynamics as plots
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._ecm.dynamics import frames
from cointrank._ecm.dynamics.horizons import MOST_CELLS
from cointrank._ecm.dynamics.shocks import Shocks
from cointrank._ecm.model import FittedModel
from cointrank._ecm.terms import observed
from cointrank._feedback import elapsed_time
from cointrank._input.labels import label, spanned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DATES = 8  # that a table shows by default


class HistoricalDecomposition:
    r"""The series as a baseline, plus what each shock j has contributed since the first rows:

    .. math:: y_t = \text{baseline}_t + \sum_j \sum_{s<t} \Theta_{s,\cdot j} \, w_{j,t-s}.

    Here :math:`\Theta_s` are the impulse responses, and :math:`w_t` the shocks. The baseline is the
    forecast from the first rows, with the deterministic terms, your regressors, and whatever
    `adjust` removed. `Inference.historical_decomposition` returns one; the constructor is not
    public.

    Attributes
    ----------
    frame : DataFrame
        A row for each date that has a residual, and columns (series, shock or "baseline").
    shocks : DataFrame
        The shocks :math:`w_t` themselves, in standard deviations.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.nielsen("C", nobs=300, a=0.5, rng=0).data
    >>> parts = cr.Johansen(data).fit().inference().historical_decomposition().frame["y1"]
    >>> list(parts), bool((parts.sum(axis=1) - data["y1"]).abs().max() < 1e-9)
    (['y1', 'y2', 'baseline'], True)
    """

    def __init__(self, model: FittedModel, shocks: Shocks, notes: list[str]) -> None:
        sample, first = model.sample, model.regression.lags + 1
        if not shocks.orthogonal:
            raise ValueError(
                "Generalized shocks are correlated, so their contributions do not add up to the "
                "series. Use shocks='cholesky', 'permanent', or the result of identify."
            )
        if (cells := sample.values.size * (sample.width + 1)) > MOST_CELLS:
            raise ValueError(
                f"The decomposition would take {cells:,} numbers, and the limit is {MOST_CELLS:,}. "
                "Fit fewer rows or series."
            )
        impact = shocks.impact(model)
        history = np.linalg.solve(impact, model.errors().T)
        with elapsed_time("Decomposing", cells > 1e6), np.errstate(over="ignore", invalid="ignore"):
            parts = model.simulate(history[..., None] * impact.T[:, None])
            parts -= model.simulate(np.zeros((1, *history.T.shape)))
        if not np.isfinite(parts).all():
            raise ValueError("The fitted model is explosive, and overflows. Try another rank.")
        self._parts, self._index = parts[:, first:].transpose(1, 2, 0), sample.index[first:]
        self._sample, self._scheme, self._notes = sample, shocks, notes
        baseline = observed(sample)[first:] - self._parts.sum(axis=2)
        self._values = np.dstack([self._parts, baseline])
        names = ["baseline shock" if name == "baseline" else name for name in shocks.names]
        self._names = pd.Index([*names, "baseline"], tupleize_cols=False)
        self.frame = frames.by_pairs(
            self._values, self._index, sample.columns, self._names, ["series", "shock"]
        )
        self.shocks = pd.DataFrame(history.T, self._index, shocks.names)

    def __repr__(self) -> str:
        span = f"{label(self._index[0])} to {label(self._index[-1])}"
        return f"<HistoricalDecomposition: {self._sample.width} series, {span}>"

    def summary(self, dates: Any = None) -> Summary:
        """Return a panel for each series, at evenly spaced dates or those in the list `dates`."""
        if dates is None:
            rows = np.unique(
                np.linspace(0, len(self._index) - 1, _DATES).round().astype(int)
            ).tolist()
        else:
            listed = dates if pd.api.types.is_list_like(dates) else [dates]
            rows = [row for date in listed for row in spanned(self._index, date, "dates")]
        index = pd.Index([label(date) for date in self._index[rows]], name="Date")
        heads = [label(name) for name in self._names]
        tables = [
            Table(f"Contributions to {name!r}", pd.DataFrame(self._values[rows, i], index, heads))
            for i, name in enumerate(self._sample.names)
        ]
        note = "The baseline is the forecast from the first rows. Each row adds up to the series."
        return Summary(
            "Historical decomposition", self._scheme.sentence, tables, [*self._notes, note]
        )

    def plot(self, fig: Figure | None = None, *, columns: Any = None) -> Figure:
        """Plot the stacked contributions to all series, or those in `columns`, and their sum."""
        rows = frames.chosen(self._sample.columns, columns)
        names = self._sample.columns[rows], self._scheme.names
        return plots.contributions(self._parts[:, rows], self._index, *names, fig)
