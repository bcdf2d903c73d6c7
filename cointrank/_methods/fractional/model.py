"""Chen and Hurvich's estimator: the eigenvectors of the averaged periodogram."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cointrank import _checks
from cointrank._base.findings import Description
from cointrank._base.model import CointegrationModel, guarded
from cointrank._display.settings import Setting
from cointrank._ecm.specification import Specification
from cointrank._feedback import Note
from cointrank._methods.fractional.memory import Memory
from cointrank._methods.fractional.results import FractionalFindings, FractionalSubspaceResults
from cointrank._numerics import Array, spectral
from cointrank._numerics.linalg import graded_svd

_GAP = 2.6  # standard errors of a difference: a two-sided 1% test


class FractionalSubspace(CointegrationModel):
    r"""Fractional cointegration with unknown memory, which may differ between relations.

    The cointegrating vectors are the eigenvectors for the smallest eigenvalues of

    .. math:: I_m = \sum_{j=1}^{m} \operatorname{Re} \{ J(\omega_j) J(\omega_j)^* \},

    where J is the Fourier transform of the differenced, tapered series. The memory (order of
    integration) of each component, the combination of the series that an eigenvector gives, is then
    estimated by local Whittle. The series' own memory must be below ``diff + 1/2``.

    Parameters
    ----------
    endog : DataFrame, array or nested list
        Two or more series in levels, a column each.
    diff : int
        How many times to difference the series (the papers' p, less one). It also removes
        polynomial trends of that degree.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Raises
    ------
    ValueError
        If the data are too short, incomplete, constant or collinear.

    References
    ----------
    Chen, W. W. and Hurvich, C. M. (2003). Semiparametric estimation of multivariate
    fractional cointegration. *Journal of the American Statistical Association* 98, 629-642.

    Chen, W. W. and Hurvich, C. M. (2006). Semiparametric estimation of fractional
    cointegrating subspaces. *Annals of Statistics* 34, 2939-2979.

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
            The number of frequencies in the averaged periodogram. By default, the number of series
            plus 4.
        bandwidth : int, optional
            The last frequency used to estimate the memory. By default `skip` plus n^0.7.
        rule : {"memory", "gap", "criterion"}
            "memory" tests for no cointegration and, if that is rejected, counts the
            components whose memory is significantly below the leading ones'. "gap" is the
            2006 paper's rule: the relations start at the first fall in memory, from one
            component to the next, of more than `gap`. "criterion" is the 2003 paper's: it
            counts the eigenvalues below `threshold`, and gives from 1 to p - 1.
        whiten : bool
            Whether to give the first differences an identity covariance beforehand, which
            makes rank and space the same for any invertible linear transformation of the series.
        signif : float
            The level of the tests.
        taper : int, optional
            The order of the taper. By default `diff`, as in the papers.
        skip : int, optional
            The number of lowest frequencies to leave out of the memory estimates. By default the
            ``m + taper`` that were used to estimate the vectors; none, as in the papers' formulas,
            if `bandwidth` is given.
        threshold : float, optional
            The cut-off of the rule "criterion" (the paper's V(n)), on the scale of `eigenvalues`.
            By default, the geometric mean of the largest and the smallest.
        gap : float, optional
            The fall in memory that starts a new subspace; the 2006 paper's constant times
            a power of the bandwidth. By default 2.6 standard errors of a difference.
        rank : int, optional
            A rank to impose.

        Returns
        -------
        FractionalSubspaceResults
        """
        sample, diff, rank = self._sample, self.diff, self._checked_rank(rank)
        _checks.choice(rule, "rule", ("memory", "gap", "criterion"))
        whiten, signif = _checks.flag(whiten, "whiten"), _checks.level(signif)
        taper = diff if taper is None else _checks.integer(taper, "taper", 0, 10)
        m, skip, bandwidth = self._frequencies(m, skip, bandwidth, taper)
        # If `skip` keeps frequencies that chose the vectors, the default ones serve as a check.
        default_bandwidth = self._default_bandwidth(m + taper, taper) if skip < m + taper else 0

        transform = spectral.tapered_transform(
            self.endog, diff, taper, max(m, bandwidth, default_bandwidth)
        )
        root = np.vstack([transform[:m].real, transform[:m].imag])
        values, vectors = graded_svd(root @ sample.whitener if whiten else root)
        values, vectors = values**2, sample.whitener @ vectors if whiten else vectors
        components = transform @ vectors
        memory = Memory(components[:bandwidth], skip, m, diff, taper)

        if threshold is None:
            threshold = math.sqrt(values[0]) * math.sqrt(values[-1])
        small = int((values < _checks.number(threshold, "threshold", 0)).sum())
        gap = _GAP * math.sqrt(2) * memory.se if gap is None else _checks.number(gap, "gap", 0)
        ranks = {
            "memory": memory.rank(signif),
            "criterion": min(max(small, 1), sample.width - 1),
            "gap": memory.rank_by_gap(gap),
        }
        doubts = ([] if whiten else self._scale_doubts()) + _doubts(memory, diff)
        if rank is None and rule != "criterion" and ranks[rule] and default_bandwidth:
            doubts += _overlap_doubts(memory, components[:default_bandwidth], signif)
        if rank is None and rule == "gap":
            doubts += _gap_doubts(ranks)
        if diff and memory.is_short:
            ranks |= {name: sample.width for name in ("memory", "gap") if not ranks[name]}
        record = FractionalFindings(
            sample=self._sample,
            eigenvalues=values,
            raw_vectors=vectors,
            memory=memory,
            series_memory=replace(memory, transform=transform[:bandwidth]),
            gap=gap,
            root=root,
            ranks=ranks,
            rule=rule,
            imposed=rank,
            nearest=Specification(("ci", "co", "colo")[min(diff, 2)]),
            description=Description(
                title="Fractional cointegrating subspaces (Chen and Hurvich)",
                settings={
                    "Differences, taper": Setting(
                        f"{diff}, {taper}",
                        f"The order of differencing is {diff}, and that of the taper {taper}.",
                    ),
                    "Averaged periodogram": Setting(
                        f"frequencies 1 to {m}{', whitened' if whiten else ''}",
                        "The periodogram is averaged over {}.",
                    ),
                    "Memory estimates": Setting(
                        f"frequencies {skip + 1} to {bandwidth}", "Memory is estimated on {}."
                    ),
                    "Rule": Setting.rule(rule, gap=gap) if rule == "gap" else Setting.rule(rule),
                },
                doubts=doubts,
                notes=[
                    "The criterion cannot return 0 or full rank. The other rules return full rank "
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


def _doubts(memory: Memory, diff: int) -> list[str]:
    leading, margin = memory.d[0], 2.6 * memory.se
    if margin > 1:
        statement = (
            f"With {len(memory.frequencies)} frequencies, the memory has a standard error of "
            f"{memory.se:.2f}, so the test can hardly find a relation."
        )
        return [Note(statement, "Use a longer sample or another method.")]
    if leading > diff + 0.5 + margin:
        statement = (
            f"The leading component's memory, {leading:.2f}, is above the {diff + 0.5} that this "
            "order of differencing allows."
        )
        return [Note(statement, f"Pass diff={diff + 1}.")]
    return []


def _overlap_doubts(memory: Memory, transform: Array, signif: float) -> list[str]:
    """The last vector is chosen to be small at the first frequencies, which mimics low memory."""
    used, trimmed = memory.m + memory.taper, memory.trimmed(transform)
    if trimmed is not None and trimmed.pvalue() < signif:
        return []
    statement = (
        f"The evidence of cointegration rests on the first {used} frequencies, which also chose "
        "the vectors; the test then rejects too often."
    )
    return [Note(statement, "With the default bandwidth and skip, it does not reject.")]


def _gap_doubts(ranks: dict[str, int]) -> list[str]:
    if ranks["gap"] >= ranks["memory"]:
        return []
    statement = (
        f"The gaps in memory give rank {ranks['gap']}, and the tests give {ranks['memory']}. "
        "Memory that falls by small steps leaves no gap, so the rank may be too low."
    )
    return [Note(statement, "Compare rule='memory'.")]
