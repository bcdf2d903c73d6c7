"""A result's plots."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from cointrank import _checks
from cointrank._base.estimates import Estimates, F
from cointrank._display import plots
from cointrank._ecm.terms import restricted_part
from cointrank._input.labels import numbered, select
from cointrank._numerics import Array
from cointrank._numerics.autocov import autocovariances
from cointrank._numerics.filters import detrend
from cointrank._numerics.linalg import combine

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Plots(Estimates[F]):
    """The part of `CointegrationResults` that draws the findings."""

    def plot_eigenvalues(self, ax: Axes | None = None) -> Figure:
        """Plot the eigenvalues, with the cut between common trends and relations."""
        return plots.eigenvalues(self._record.eigenvalues, self._record.is_relation, ax)

    def plot_rank_test(self, ax: Axes | None = None) -> Figure:
        """Plot the test statistics against their critical values."""
        if self._record.test is None:
            raise ValueError("This result has no sequence of rank tests. Try plot_eigenvalues.")
        return plots.rank_test(self.rank_test, self._record.test.signif, ax)

    def _plotted(self, vectors: Array, relations: Any, prefix: str) -> pd.DataFrame:
        """Return the series that were tested times `vectors`; the relations net of their terms."""
        record = self._record
        values = combine(record.sample.values, vectors)
        if record.terms is not None:
            regression = (record.model or record).fit.regression
            values[:, relations] += restricted_part(regression, record.terms)
        case = record.nearest.deterministic
        if self.rank and (case == "colo" or (case == "coli" and record.terms is None)):
            values[:, relations] = detrend(values[:, relations], "ct")
        return pd.DataFrame(values, record.sample.index, numbered(prefix, vectors.shape[1]))

    def _titled(self, title: str) -> str:
        return title if self._record.sample.removed is None else f"{title}, after adjustment"

    def plot_components(self, fig: Figure | None = None, *, columns: Any = None) -> Figure:
        """Plot the components (all, or those in `columns`) over time, relations in colour.

        The relations are net of any trend and restricted terms. After an adjustment, the plot
        is of the adjusted series, and its title says so.
        """
        shown = select(self._plotted(self._record.vectors, self._record.is_relation, "c"), columns)
        relation = pd.Series(self._record.is_relation, self.components.columns)[shown.columns]
        return plots.series(shown, relation, self._titled("Components (relations in colour)"), fig)

    def plot_resid(self, fig: Figure | None = None, *, columns: Any = None) -> Figure:
        """Plot the cointegrating errors (all, or those in `columns`) over time.

        Unlike `resid`, they are net of any trend and restricted terms. After an adjustment, the
        plot is of the adjusted series, and its title says so.
        """
        shown = select(self._plotted(self._record.beta, slice(None), "ec"), columns)
        return plots.series(shown, [True] * self.rank, self._titled("Cointegrating errors"), fig)

    def plot_acf(
        self,
        fig: Figure | None = None,
        *,
        of: str = "components",
        lags: int = 20,
        columns: Any = None,
    ) -> Figure:
        """Plot a grid of autocorrelations and cross-correlations.

        Parameters
        ----------
        fig : Figure, optional
            An empty figure to draw on.
        of : {"components", "series"}
            What to correlate.
        lags : int
            The longest lag.
        columns : list of labels, optional
            The components or series to show. By default, all.
        """
        sample = self._record.sample
        if _checks.choice(of, "of", ("components", "series")) == "series":
            frame = select(pd.DataFrame(sample.values, columns=sample.names), columns)
        else:
            frame = select(self.components, columns)
        plots.require_legible(frame.shape[1])
        lags = min(_checks.integer(lags, "lags", 1, _checks.MAX_LAGS), self.nobs - 1)
        z = detrend(frame.to_numpy(), "c")
        values = autocovariances(z / z.std(axis=0), lags).swapaxes(1, 2)
        return plots.correlations(values, list(frame.columns), self.nobs, fig)
