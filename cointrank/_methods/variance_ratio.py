"""The variance ratio test of the cointegration rank (Nielsen)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._base.findings import Description, Findings
from cointrank._base.model import CointegrationModel, clear_errors, guarded
from cointrank._base.results import CointegrationResults
from cointrank._base.tables import percent
from cointrank._display.settings import Setting
from cointrank._display.table import Table
from cointrank._ecm.specification import NEAREST_CASE, Specification
from cointrank._feedback import Note, elapsed_time
from cointrank._numerics import Array, spectral
from cointrank._numerics.filters import TRENDS, detrend, fractional_sum
from cointrank._numerics.linalg import factor, pencil
from cointrank.nulls._by_trends import RankTest, nulls_by_trends, tail_doubts
from cointrank.nulls._public import checked_variance_ratio
from cointrank.nulls._statistics import VarianceRatio

_LEAST_MEMORY = 0.55


def decompose(y: Array, trend: str, d1: float) -> tuple[Array, Array, Array]:
    """Return the ascending roots of |lambda B - A| = 0, their vectors, and diag(A) / diag(B)."""
    z = detrend(y, trend)
    a, b = factor(z), factor(fractional_sum(z, d1))
    values, vectors = pencil(a, b)
    return values[::-1], vectors[:, ::-1], np.square(a).sum(axis=0) / np.square(b).sum(axis=0)


class _Whittle(NamedTuple):
    """The settings of the local Whittle estimates of the series' memory."""

    bandwidth: int
    pad: bool
    drift: bool

    def estimate(self, y: Array) -> tuple[Array, float]:
        """Return each series' memory, and their common standard error."""
        se = spectral.memory_se(self.bandwidth)
        if self.pad:
            se = spectral.padded_memory_se(self.bandwidth, len(y), self.drift)
        return spectral.memory(y, *self), se


def _common_memory(estimates: Array, se: float) -> tuple[float, int]:
    """Return the mean memory of the series that may hold a trend, and their number."""
    trending = estimates + 2 * se > 0.5
    used = estimates[trending] if trending.any() else estimates
    return float(used.mean()), len(used)


def _memory_doubts(test: RankTest, null: VarianceRatio, nobs: int, se: float) -> list[str]:
    """Say so if the rank falls at a memory one standard error lower. The p-values ignore `se`."""
    lower = replace(null, d=max(null.d - se, _LEAST_MEMORY))
    rank = nulls_by_trends(lower, nobs, len(test.statistic)).test(test.statistic, test.signif).rank
    if rank >= test.rank:
        return []
    statement = (
        f"The rank rests on the estimated memory, {null.d:.2f} with a standard error of {se:.2f}, "
        f"and may be too high: at a memory of {lower.d:.2f} it is {rank}."
    )
    return [Note(statement, "Give d if you know it, or use a larger bandwidth.")]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VarianceRatioFindings(Findings):
    """The test, its null, and each series' statistic and memory."""

    trace: RankTest
    null: VarianceRatio
    ratios: Array
    whittle: _Whittle
    memory: tuple[Array, float] | None  # the estimates and their standard error, if they gave d

    @property
    def test(self) -> RankTest:
        return self.trace


class VarianceRatioRankResults(CointegrationResults[VarianceRatioFindings]):
    """The results of `VarianceRatioRank.fit`.

    `eigenvalues` ascend, so the relations are the last components. Each eigenvector v has
    v'Bv = 1, as in the paper.

    Examples
    --------
    >>> import cointrank as cr
    >>> res = cr.VarianceRatioRank(cr.simulate.nielsen("A", b=1, rng=0).data).fit()
    >>> list(res.univariate.columns)
    ['statistic', 'critical_value', 'pvalue']
    """

    @property
    def d(self) -> float:
        """The memory under which the p-values hold, as given or estimated."""
        return self._record.null.d

    @property
    def d1(self) -> float:
        """The order of the fractional sum."""
        return self._record.null.d1

    @cached_property
    def univariate(self) -> pd.DataFrame:
        """Each series' own test of memory `d` against a lower one: for d = 1, a unit-root test."""
        test = nulls_by_trends(self._record.null, self.nobs, 1).test(
            self._record.ratios, self._record.test.signif
        )
        return test.frame().set_axis(self._record.sample.columns)

    @cached_property
    def memory(self) -> pd.DataFrame:
        """Each series' own memory `d`, by local Whittle, with its standard error `se`."""
        record = self._record
        with clear_errors(), elapsed_time("Estimating the memory", record.sample.values.size > 1e7):
            d, se = record.memory or record.whittle.estimate(record.sample.values)
        return pd.DataFrame({"d": d, "se": se}, record.sample.columns, copy=True)

    def _tables(self) -> list[Table]:
        record, tables = self._record, super()._tables()
        if record.sample.width == 1:
            return tables
        headings = ["Statistic", f"{percent(record.test.signif)} critical", "p-value"]
        frame = pd.DataFrame(self.univariate.to_numpy(), record.sample.names, headings)
        if record.memory is not None:
            frame[["Memory d", "Std. error"]] = self.memory.to_numpy()
        return [*tables, Table("Each series alone", frame, starred={"Statistic": "p-value"})]


class VarianceRatioRank(CointegrationModel):
    r"""Nielsen's nonparametric rank test, which needs no lags and allows fractional series.

    With :math:`A = \sum Z_t Z_t'` for the detrended series :math:`Z_t`, and B the same for their
    fractional partial sum :math:`\Delta_+^{-d_1} Z_t`, rank r is rejected in favour of more for
    large

    .. math:: \Lambda_r = T^{2 d_1} \sum_{j=1}^{p-r} \lambda_j,
              \qquad |\lambda B - A| = 0, \quad \lambda_1 \le \dots \le \lambda_p.

    The common trends must share a memory (order of integration) d above 1/2. Any invertible linear
    transformation of the series gives the same rank and space.

    Parameters
    ----------
    endog : DataFrame, array or nested list
        The series in levels, a column each. One series gives a unit-root test.
    trend : {"c", "n", "ct"}
        What is removed first: a constant, nothing, or a constant and time.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Raises
    ------
    ValueError
        If the data are too short, incomplete, constant or collinear.

    References
    ----------
    Nielsen, M. Ø. (2010). Nonparametric cointegration analysis of fractional systems with
    unknown integration orders. *Journal of Econometrics* 155, 170-187.

    Breitung, J. (2002). Nonparametric tests for unit roots and cointegration. *Journal of
    Econometrics* 108, 343-363.

    Examples
    --------
    >>> import cointrank as cr
    >>> draw = cr.simulate.nielsen("A", nobs=250, b=0.8, rng=0)
    >>> cr.VarianceRatioRank(draw.data).fit().rank
    1
    """

    def __init__(self, endog: Any, *, trend: str = "c", missing: str = "raise") -> None:
        self.trend = _checks.choice(trend, "trend", TRENDS)
        super().__init__(endog, missing)

    @guarded
    def fit(
        self,
        d1: float = 0.1,
        *,
        d: float | str = 1.0,
        signif: float = 0.05,
        bandwidth: int | None = None,
        pad: bool = True,
        rank: int | None = None,
    ) -> VarianceRatioRankResults:
        """Test the ranks 0, 1, ... until one is not rejected.

        Parameters
        ----------
        d1 : float
            The order of the fractional sum. 0.1 has the best power; 1 is Breitung's test.
        d : float or "estimate"
            The memory of the series, above 0.5. "estimate" takes the mean of the result's
            `memory`, leaving out any series that is clearly stationary by itself. As in
            the paper the p-values take it as known, and a warning says if that matters.
        signif : float
            The significance level of each test.
        bandwidth : int, optional
            The number of frequencies used to estimate `d`. By default n^0.4, as in the paper.
        pad : bool
            Whether to pad the differences with zeros to a power of two before estimating the
            memory, which reproduces the paper's Table 7A. False is the textbook local Whittle
            estimate. It is more precise, by up to a quarter.
        rank : int, optional
            A rank to impose.

        Returns
        -------
        VarianceRatioRankResults
        """
        (n, p), rank, signif = self.endog.shape, self._checked_rank(rank), _checks.level(signif)
        doubts, source, memory = tail_doubts(signif), "given", None
        whittle = _Whittle(max(int(n**0.4), 3), _checks.flag(pad, "pad"), self.trend != "n")
        if isinstance(d, str):
            _checks.choice(d, "d, unless it is a number,", ["estimate"])
            count = whittle.bandwidth if bandwidth is None else bandwidth
            count = _checks.integer(count, "bandwidth", 3, (n - 1) // 2)
            memory = whittle._replace(bandwidth=count).estimate(self.endog)
            d, used = _common_memory(*memory)
            source = f"estimated on {count} frequencies"
            if used < p:
                source += f" of {used} series"
            if d < _LEAST_MEMORY:
                doubts.append(
                    Note(
                        f"The estimated memory is {d:.2f}, and {_LEAST_MEMORY} was used instead. "
                        "The test needs nonstationary series.",
                        "FractionalSubspace does not.",
                    )
                )
            d = min(max(d, _LEAST_MEMORY), 2.0)  # beyond 2, the estimates cannot tell
        elif bandwidth is not None:
            raise ValueError("bandwidth is only used with d='estimate'. Pass that, or drop it.")
        null = checked_variance_ratio(self.trend, d1, d)
        distribution = nulls_by_trends(null, n, p)

        values, vectors, ratios = decompose(self.endog, self.trend, null.d1)
        scale = n ** (2 * null.d1)
        test = distribution.test(scale * values.cumsum()[::-1], signif)
        if memory is not None and test.rank and rank is None:
            doubts += _memory_doubts(test, null, n, memory[1] / math.sqrt(used))
        record = VarianceRatioFindings(
            sample=self._sample,
            eigenvalues=values,
            raw_vectors=vectors,
            null=null,
            trace=test,
            ranks={"trace": test.rank},
            rule="trace",
            ratios=scale * ratios,
            whittle=whittle,
            memory=memory,
            imposed=rank,
            nearest=Specification(NEAREST_CASE[self.trend]),
            description=Description(
                title="Variance ratio test of the cointegration rank (Nielsen)",
                settings={
                    "Deterministic terms": Setting.terms(self.trend),
                    "Fractional sum d1": Setting(
                        f"{null.d1:g}", "The fractional sum has order {}."
                    ),
                    "Memory d": Setting(
                        f"{null.d:.4g} ({source})", "The memory of the series is {}."
                    ),
                },
                doubts=doubts,
            ),
        )
        return VarianceRatioRankResults(self, record)
