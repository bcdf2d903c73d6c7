"""Fractional cointegrating subspaces (Chen and Hurvich)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr, ndtri

from cointrank import _checks
from cointrank._base.findings import Description, Findings
from cointrank._base.model import CointegrationModel, guarded
from cointrank._base.results import CointegrationResults
from cointrank._display import plots
from cointrank._display.table import Table
from cointrank._ecm.hypothesis import HypothesisTest
from cointrank._ecm.specification import Specification
from cointrank._feedback import warn
from cointrank._input.labels import positions, select
from cointrank._numerics import Array, spectral, subspace
from cointrank._numerics.linalg import graded_svd

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_GAP = 2.6  # standard errors of a difference: a two-sided 1% test


@dataclass(frozen=True, eq=False)
class _Memory:
    """Local Whittle estimates from the components' `transform`, less its first `skip` rows."""

    transform: Array
    skip: int
    m: int
    diff: int
    taper: int

    @property
    def frequencies(self) -> Array:
        return np.arange(self.skip, len(self.transform)) + 1 + self.taper / 2

    @cached_property
    def logs(self) -> Array:
        return spectral.log_frequencies(self.skip + 1, len(self.transform), self.taper)

    @cached_property
    def d(self) -> Array:
        """The estimates, on the scale of the levels."""
        size = np.abs(self.transform[self.skip :])
        periodogram = (size / size.max(axis=0)) ** 2
        return self.diff + spectral.local_whittle(periodogram, self.logs, -self.diff - 1, 1.2)

    @cached_property
    def se(self) -> float:
        return spectral.whittle_se(self.logs, self.taper)

    @cached_property
    def cov(self) -> Array:
        """Corollary 2: the estimates' correlations are the components' squared coherences."""
        flat = self.transform[self.skip :] / np.abs(self.transform).max(axis=0)
        flat *= self.frequencies[:, None] ** (self.d - self.diff)
        flat /= np.linalg.norm(flat, axis=0)
        return (self.se * np.abs(flat.T @ flat.conj())) ** 2

    @property
    def caution(self) -> int:
        """The paper halves the level: needless on frequencies that did not choose the vectors."""
        return 1 + (self.skip < self.m + self.taper)

    def afresh(self, transform: Array) -> _Memory | None:
        """Return the estimates on the frequencies that did not choose the vectors, if any."""
        skip = max(self.skip, self.m + self.taper)
        return replace(self, transform=transform, skip=skip) if len(transform) >= skip + 3 else None

    def wald(self, i: int, j: int) -> float:
        """Corollary 3: the chi-squared statistic of equal memory."""
        variance = 2 * max(self.se**2 - self.cov[i, j], 1e-16)
        return float((self.d[i] - self.d[j]) ** 2 / variance)

    def pvalue(self) -> float:
        """Return the p-value of no cointegration."""
        score = (self.d[-1] - self.d[0]) / (math.sqrt(2) * self.se)
        return min(self.caution * float(ndtr(score)), 1.0)

    def rank(self, signif: float) -> int:
        """Count the last components that are all significantly below the mean of the rest."""
        if self.pvalue() >= signif:
            return 0
        leading = np.arange(1, len(self.d))
        highest_after = np.maximum.accumulate(self.d[::-1])[::-1][1:]
        margin = -ndtri(signif / self.caution) * self.se * np.sqrt(1 + 1 / leading)
        below = highest_after < self.d.cumsum()[:-1] / leading - margin
        return len(leading) - int(below.argmax()) if below.any() else 1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FractionalFindings(Findings):
    """The components' memory, and a root of the averaged periodogram."""

    memory: _Memory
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
    def cov_memory(self) -> pd.DataFrame:
        r"""The covariance of the components' memory estimates (Corollary 2 of the 2006 paper).

        It is :math:`s^2 |\Omega_{ab}|^2 / (\Omega_{aa} \Omega_{bb})`, with s the standard error,
        and :math:`\Omega` the components' mean cross-periodogram, freed of their memory.
        """
        return pd.DataFrame(
            self._record.memory.cov, self.memory.index, self.memory.index, copy=True
        )

    def test_equal_memory(self, a: str, b: str) -> HypothesisTest:
        r"""Test that two components have the same memory (Corollaries 3 and 5 of the 2006 paper).

        .. math:: W = (\hat d_a - \hat d_b)^2 / (V_{aa} + V_{bb} - 2 V_{ab})

        is chi-squared with one degree of freedom, for V the matrix `cov_memory`. The p-value
        is for a pair that was not chosen by its estimates. It is most reliable with
        ``whiten=True``; a rejection that may come from bias raises a warning.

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
        own, names = self._record.memory, self.memory.index
        i, j = sorted(positions(names, [a, b]))
        statistic = own.wald(i, j)
        pvalue = float(chdtrc(1, statistic))
        if pvalue < 0.05:
            warn(_difference_doubts(own, i, j))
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
        trends, d = self._record.sample.width - self.rank, self._record.memory.d
        cuts = [j for j in range(trends + 1, len(d)) if d[j - 1] - d[j] > self._record.gap]
        return np.diff([0, trends, *cuts, *[len(d)] * bool(self.rank)]).tolist()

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
        own, names = self._record.memory, self.memory.index
        logs = np.log(2 * np.pi * own.frequencies / (self.nobs - self.model.diff))
        shape = np.exp(-2 * np.outer(logs, own.d - self.model.diff))
        periodogram = np.abs(own.transform[own.skip :]) ** 2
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
        return [
            Table("Test", row, starred={"Statistic": "p-value"}),
            Table(
                "Components (subspace 0 does not cointegrate)",
                components,
                scientific=("Eigenvalue",),
            ),
            Table("Rank by each rule", pd.DataFrame([self.ranks.to_dict()], ["Rank"])),
        ]


class FractionalSubspace(CointegrationModel):
    r"""Fractional cointegration with unknown memory, which may differ between relations.

    The cointegrating vectors are the eigenvectors for the smallest eigenvalues of

    .. math:: I_m = \sum_{j=1}^{m} \operatorname{Re} \{ J(\omega_j) J(\omega_j)^* \},

    where J is the Fourier transform of the differenced, tapered series. The memory of each
    component is then estimated by local Whittle. The series' own memory must be below
    ``diff + 1/2``.

    Parameters
    ----------
    endog : DataFrame, array or nested list
        Two or more series in levels, a column each.
    diff : int
        How often to difference (the papers' p, less one). It also removes polynomial
        trends of that degree.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Raises
    ------
    ValueError
        If the data are too short, incomplete, constant or collinear.

    References
    ----------
    Chen, W. W. and Hurvich, C. M. (2003). Semiparametric estimation of multivariate
    fractional cointegration.

    Chen, W. W. and Hurvich, C. M. (2006). Semiparametric estimation of fractional
    cointegrating subspaces.

    Examples
    --------
    >>> import cointrank as cr
    >>> draw = cr.simulate.chen_hurvich([0.9, 0.9, 0.2], nobs=2000, rng=0)
    >>> cr.FractionalSubspace(draw.data).fit(whiten=True).rank
    1
    """

    _univariate = False

    def __init__(self, endog: Any, *, diff: int = 1, missing: str = "raise") -> None:
        self.diff = _checks.integer(diff, "diff", 0, 10)
        super().__init__(endog, missing)

    @guarded
    def fit(
        self,
        m: int | None = None,
        *,
        bandwidth: int | None = None,
        rule: str = "memory",
        whiten: bool = False,
        signif: float = 0.05,
        taper: int | None = None,
        skip: int | None = None,
        threshold: float | None = None,
        gap: float | None = None,
        rank: int | None = None,
    ) -> FractionalSubspaceResults:
        """Decompose the series, and estimate the memory of each component.

        Parameters
        ----------
        m : int, optional
            The frequencies in the averaged periodogram. By default, the series plus 4.
        bandwidth : int, optional
            The last frequency that estimates memory. By default `skip` plus n^0.7.
        rule : {"memory", "criterion"}
            "memory" tests for no cointegration and, if that is rejected, counts the
            components whose memory is significantly below the leading ones'. "criterion"
            counts the eigenvalues below `threshold`, and gives from 1 to p - 1.
        whiten : bool
            Whether to give the first differences an identity covariance beforehand, which
            makes rank and space the same for any invertible mixture of the series.
        signif : float
            The level of the tests.
        taper : int, optional
            The order of the taper. By default `diff`, as in the papers.
        skip : int, optional
            The first frequencies to leave out of the memory estimates. By default the
            ``m + taper`` that chose the vectors; none, as in the papers' formulas, if
            `bandwidth` is given.
        threshold : float, optional
            The criterion's V(n), on the scale of `eigenvalues`. By default, the geometric
            mean of the largest and the smallest.
        gap : float, optional
            The fall in memory that starts a new subspace. By default 2.6 standard errors
            of a difference.
        rank : int, optional
            A rank to impose.

        Returns
        -------
        FractionalSubspaceResults
        """
        sample, diff, rank = self._sample, self.diff, self._checked_rank(rank)
        _checks.choice(rule, "rule", ("memory", "criterion"))
        whiten, signif = _checks.flag(whiten, "whiten"), _checks.level(signif)
        taper = diff if taper is None else _checks.integer(taper, "taper", 0, 10)
        m, skip, bandwidth = self._frequencies(m, skip, bandwidth, taper)
        clear = self._default_bandwidth(m + taper, taper) if skip < m + taper else 0

        transform = spectral.tapered_transform(self.endog, diff, taper, max(m, bandwidth, clear))
        root = np.vstack([transform[:m].real, transform[:m].imag])
        values, vectors = graded_svd(root @ sample.whitener if whiten else root)
        values, vectors = values**2, sample.whitener @ vectors if whiten else vectors
        components = transform @ vectors
        memory = _Memory(components[:bandwidth], skip, m, diff, taper)

        if threshold is None:
            threshold = math.sqrt(values[0]) * math.sqrt(values[-1])
        small = int((values < _checks.number(threshold, "threshold", 0)).sum())
        ranks = {"memory": memory.rank(signif), "criterion": min(max(small, 1), sample.width - 1)}
        doubts = ([] if whiten else self._scale_doubts()) + _doubts(memory, diff)
        if diff and not ranks["memory"] and _is_short(memory):
            ranks["memory"] = sample.width
        elif ranks["memory"] and clear and rule == "memory" and rank is None:
            doubts += _overlap_doubts(memory, components[:clear], signif)
        record = FractionalFindings(
            sample=self._sample,
            eigenvalues=values,
            raw_vectors=vectors,
            memory=memory,
            gap=_GAP * math.sqrt(2) * memory.se if gap is None else _checks.number(gap, "gap", 0),
            root=root,
            ranks=ranks,
            rule=rule,
            imposed=rank,
            nearest=Specification(("ci", "co", "colo")[min(diff, 2)]),
            description=Description(
                title="Fractional cointegrating subspaces (Chen and Hurvich)",
                settings={
                    "Differences, taper": f"{diff}, {taper}",
                    "Averaged periodogram": f"frequencies 1 to {m}" + ", whitened" * whiten,
                    "Memory estimates": f"frequencies {skip + 1} to {bandwidth}",
                    "Rule": rule,
                },
                doubts=doubts,
                notes=[
                    "The criterion cannot return 0 or full rank. The memory rule returns full rank "
                    "only where differenced series all show short memory."
                ],
            ),
        )
        return FractionalSubspaceResults(self, record)

    def _frequencies(
        self, m: int | None, skip: int | None, bandwidth: int | None, taper: int
    ) -> tuple[int, int, int]:
        """Return m, the frequencies to skip and the bandwidth, all below the Nyquist frequency."""
        sample = self._sample
        n, p = sample.nobs - self.diff, sample.width
        m = p + 4 if m is None else _checks.integer(m, "m", math.ceil(p / 2), _checks.MAX_ROWS)
        if skip is not None:
            skip = _checks.integer(skip, "skip", 0, _checks.MAX_ROWS)
        else:
            skip = m + taper if bandwidth is None else 0
        least = max(m, skip + 3)
        sample.require_rows(2 * (least + taper) + 1 + self.diff, f"m={m} and skip={skip}")
        if bandwidth is None:
            return m, skip, self._default_bandwidth(skip, taper)
        return m, skip, _checks.integer(bandwidth, "bandwidth", skip + 3, (n - 1) // 2 - taper)

    def _default_bandwidth(self, skip: int, taper: int) -> int:
        n = self.nobs - self.diff
        return min(skip + max(int(n**0.7), 3), (n - 1) // 2 - taper)


def _is_short(memory: _Memory) -> bool:
    """Tell whether the components' mean memory is nearer to 0 than to a trend's 1/2."""
    mean, error = memory.d.mean(), memory.se / math.sqrt(len(memory.d))
    return bool(mean < 2 * error and mean < 0.5 - 2 * error)


def _doubts(memory: _Memory, diff: int) -> list[str]:
    leading, margin = memory.d[0], 2.6 * memory.se
    if margin > 1:
        return [
            f"With {len(memory.frequencies)} frequencies, the memory has a standard error of "
            f"{memory.se:.2f}, so the test can hardly find a relation. Use a longer sample or "
            "another method."
        ]
    if leading > diff + 0.5 + margin:
        return [
            f"The leading component's memory, {leading:.2f}, is above the {diff + 0.5} that "
            f"diff={diff} allows. Pass diff={diff + 1}."
        ]
    return []


def _overlap_doubts(memory: _Memory, transform: Array, signif: float) -> list[str]:
    """The last vector is chosen to be small at the first frequencies, which mimics low memory."""
    used, fresh = memory.m + memory.taper, memory.afresh(transform)
    if fresh is not None and fresh.pvalue() < signif:
        return []
    return [
        f"The evidence of cointegration rests on the first {used} frequencies, which also chose "
        "the vectors; the test then rejects too often. With the default bandwidth and skip, "
        "it does not reject."
    ]


def _difference_doubts(memory: _Memory, i: int, j: int) -> list[str]:
    """Repeat a rejection of equal memory without its two biases (Remark 2 and Corollary 4)."""
    pair, later = memory.transform[:, [i, j]], memory.transform[:, j + 1 :]
    if later.size:  # a share of these lowers the estimates, though not the memory
        x = np.vstack([later.real, later.imag])
        x /= (scale := np.abs(x).max(axis=0))
        slopes = np.linalg.lstsq(x, np.vstack([pair.real, pair.imag]), rcond=None)[0]
        pair = pair - later / scale @ slopes
    fresh = memory.afresh(pair)
    if fresh is not None and chdtrc(1, fresh.wald(0, 1)) < 0.1:
        return []
    return [
        "This difference in memory may be a bias: it is gone without the frequencies that chose "
        "the vectors and the share of the later components. Fit with whiten=True, and the default "
        "bandwidth and skip."
    ]
