"""The results of `FractionalSubspace`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from cointrank._base.findings import Findings
from cointrank._base.model import clear_errors
from cointrank._base.results import CointegrationResults
from cointrank._display import plots
from cointrank._display.table import Table
from cointrank._ecm.hypothesis import HypothesisTest
from cointrank._feedback import Note, warn
from cointrank._input.labels import positions, select
from cointrank._methods.fractional.memory import Memory
from cointrank._numerics import Array, subspace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FractionalFindings(Findings):
    """The memory of the components and of the series, and a root of the averaged periodogram."""

    memory: Memory
    series_memory: Memory
    gap: float
    root: Array

    @property
    def pvalue(self) -> float:
        return self.memory.pvalue()


class FractionalSubspaceResults(CointegrationResults[FractionalFindings]):
    """The results of `FractionalSubspace.fit`.

    `eigenvalues` descend, so the relations are the last components. There is no `rank_test`.

    Examples
    --------
    >>> import cointrank as cr
    >>> draw = cr.simulate.chen_hurvich([1.2, 0.6, 0.0], nobs=4000, rng=0)
    >>> res = cr.FractionalSubspace(draw.data).fit(whiten=True)
    >>> [space.shape[1] for space in res.subspaces]
    [1, 1, 1]
    """

    @cached_property
    def cointegration_test(self) -> HypothesisTest:
        """The test of no cointegration.

        Its statistic is the first component's memory less the last one's, times the square
        root of the number of frequencies used.
        """
        memory = self._record.memory
        statistic = math.sqrt(len(memory.frequencies)) * float(memory.d[0] - memory.d[-1])
        return HypothesisTest("no cointegration", statistic, memory.pvalue())

    @cached_property
    def memory(self) -> pd.DataFrame:
        """Each component's memory `d`, on the scale of the levels, with its standard error `se`."""
        return pd.DataFrame(
            {"d": self._record.memory.d, "se": self._record.memory.se}, self.eigenvalues.index
        )

    @cached_property
    def series_memory(self) -> pd.DataFrame:
        """Each series' own memory `d`, with its standard error `se`, estimated as in `memory`.

        The papers assume that the series share one memory, and the 2003 paper checks it in this
        way.
        """
        memory = self._record.series_memory
        with clear_errors():
            return pd.DataFrame({"d": memory.d, "se": memory.se}, self._record.sample.columns)

    @cached_property
    def cov_memory(self) -> pd.DataFrame:
        r"""The covariance of the components' memory estimates (Corollary 2 of the 2006 paper).

        It is :math:`s^2 |\Omega_{ab}|^2 / (\Omega_{aa} \Omega_{bb})`, with s the standard error,
        and :math:`\Omega` the components' mean cross-periodogram, rescaled to remove their long
        memory.
        """
        return pd.DataFrame(
            self._record.memory.cov, self.memory.index, self.memory.index, copy=True
        )

    def test_equal_memory(self, a: str, b: str) -> HypothesisTest:
        r"""Test that two components have the same memory (Corollaries 3 and 5 of the 2006 paper).

        .. math:: W = (\hat d_a - \hat d_b)^2 / (V_{aa} + V_{bb} - 2 V_{ab})

        is chi-squared with one degree of freedom, for V the matrix `cov_memory`. The p-value
        assumes that you did not choose the pair by looking at the estimates. It is most reliable
        with ``whiten=True``; a rejection that may come from bias raises a warning.

        Parameters
        ----------
        a, b : str
            Two components, by their names in `memory`, such as "c2" and "c3".

        Returns
        -------
        HypothesisTest

        Examples
        --------
        >>> import cointrank as cr
        >>> draw = cr.simulate.chen_hurvich([1.2, 0.6, 0.0, 0.0], nobs=4000, rng=0)
        >>> res = cr.FractionalSubspace(draw.data).fit(whiten=True)
        >>> [res.test_equal_memory("c3", other).pvalue < 0.05 for other in ("c2", "c4")]
        [True, False]
        """
        memory, names = self._record.memory, self.memory.index
        i, j = sorted(positions(names, [a, b]))
        statistic = memory.wald(i, j)
        pvalue = float(chdtrc(1, statistic))
        if pvalue < 0.05:
            warn(_difference_doubts(memory, i, j))
        return HypothesisTest(f"{a} and {b} have the same memory", statistic, pvalue, 1)

    @cached_property
    def averaged_periodogram(self) -> pd.DataFrame:
        """The periodogram matrix's real part, summed over m frequencies, in the series' units."""
        return pd.DataFrame(
            self._record.root.T @ self._record.root,
            self._record.sample.columns,
            self._record.sample.columns,
        )

    @cached_property
    def _group_sizes(self) -> list[int]:
        record, p = self._record, self._record.sample.width
        trends = p - self.rank
        later = [j for j in record.memory.splits(record.gap) if j > trends]
        return np.diff([0, trends, *later, p] if self.rank else [0, p]).tolist()

    @cached_property
    def subspaces(self) -> list[pd.DataFrame]:
        """Orthonormal bases of orthogonal subspaces of falling memory, numbered as in the paper.

        Item 0 spans the directions that do not cointegrate. The others, the cointegrating
        subspaces, together span `beta`; a new one starts wherever memory falls by more
        than the gap. Without whitening, their columns are the eigenvectors.
        """
        # Whitened vectors are not orthogonal once mapped back. Adding the later ones to a vector
        # does not change its memory, so they are orthogonalised from the last.
        basis = subspace.orthonormal(self._record.vectors[:, ::-1])[:, ::-1]
        frame = self._by_series(basis * subspace.signs(basis, self._record.sample.scale), "c")
        edges = np.cumsum([0, *self._group_sizes])
        return [frame.iloc[:, a:b].copy() for a, b in pairwise(edges)]

    def plot_memory(self, ax: Axes | None = None) -> Figure:
        """Plot the memory of the components with 95% intervals, grouped by subspace."""
        return plots.memory(self.memory, self._group_sizes, ax)

    def plot_periodogram(self, fig: Figure | None = None, *, columns: Any = None) -> Figure:
        """Plot the components' log periodograms (all, or `columns`) with the fitted memory."""
        memory, names = self._record.memory, self.memory.index
        logs = np.log(2 * np.pi * memory.frequencies / (self.nobs - self.model.diff))
        shape = np.exp(-2 * np.outer(logs, memory.d - self.model.diff))
        periodogram = np.abs(memory.transform[memory.skip :]) ** 2
        fitted = shape * (periodogram / shape).mean(axis=0)
        seen, line = (pd.DataFrame(np.log(x + 1e-300), logs, names) for x in (periodogram, fitted))
        return plots.periodograms(select(seen, columns), line, self.memory["d"], fig)

    def _tables(self) -> list[Table]:
        test, sizes = self.cointegration_test, self._group_sizes
        components = pd.DataFrame(
            {
                "Eigenvalue": self.eigenvalues,
                "Memory d": self.memory["d"],
                "Std. error": self.memory["se"],
                "Subspace": np.repeat(range(len(sizes)), sizes),
            }
        )
        row = pd.DataFrame(
            {"Statistic": test.statistic, "p-value": test.pvalue}, ["No cointegration"]
        )
        alone = self.series_memory.set_axis(self._record.sample.names)
        return [
            Table("Each series alone", alone.set_axis(["Memory d", "Std. error"], axis=1)),
            Table("Test", row, starred={"Statistic": "p-value"}),
            Table(
                "Components (subspace 0 does not cointegrate)",
                components,
                scientific=("Eigenvalue",),
            ),
            Table("Rank by each rule", pd.DataFrame([self.ranks.to_dict()], ["Rank"])),
        ]


def _difference_doubts(memory: Memory, i: int, j: int) -> list[str]:
    """Repeat a rejection of equal memory without its two biases (Remark 2 and Corollary 4)."""
    pair, later = memory.transform[:, [i, j]], memory.transform[:, j + 1 :]
    if later.size:  # a share of these lowers the estimates, though not the memory
        x = np.vstack([later.real, later.imag])
        x /= (scale := np.abs(x).max(axis=0))
        slopes = np.linalg.lstsq(x, np.vstack([pair.real, pair.imag]), rcond=None)[0]
        pair = pair - later / scale @ slopes
    trimmed = memory.trimmed(pair)
    if trimmed is not None and chdtrc(1, trimmed.wald(0, 1)) < 0.1:
        return []
    statement = (
        "This difference in memory may be a bias: it is gone without the frequencies that chose "
        "the vectors and the share of the later components."
    )
    return [Note(statement, "Fit with whiten=True, and the default bandwidth and skip.")]
