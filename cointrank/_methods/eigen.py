"""Cointegration by eigenanalysis (Zhang, Robinson and Yao)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._base.findings import Description, Findings
from cointrank._base.model import CointegrationModel, clear_errors, guarded
from cointrank._base.results import CointegrationResults
from cointrank._display.settings import Setting
from cointrank._display.table import Table
from cointrank._ecm.specification import NEAREST_CASE, Specification
from cointrank._feedback import Note, elapsed_time
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.autocov import eigenanalysis, mean_autocorrelation
from cointrank._numerics.filters import TRENDS, detrend
from cointrank._numerics.linalg import combine
from cointrank._numerics.unit_root import phillips_perron
from cointrank.nulls._by_trends import NullsByTrends, RankTest, nulls_by_trends, tail_doubts
from cointrank.nulls._public import checked_last_component
from cointrank.nulls._statistics import LastComponent

# Each eigenvalue rule counts the eigenvalues below n^power times the smallest.
_POWERS = {"ratio": 1.0, "ic1": 5 / 4, "ic2": 3 / 2, "ic3": 2 / 3}
_TESTS = {"unit_root": "allowing for the number of trends", "pp": "with Dickey-Fuller values"}
_RULES = (*_TESTS, *_POWERS, "acf", "ic")
_IF_FULL = Note(
    "But this rule also gives full rank when there is no relation.", "Try rule='unit_root'."
)
_BATCH_CELLS = 50_000  # with fewer numbers, it costs little more to test every component


class _Rules(Mapping[str, int]):
    """The rank by each rule, worked out when asked for, since some need a simulation."""

    def __init__(
        self, y: Array, vectors: Array, null: LastComponent, counts: dict[str, int], signif: float
    ) -> None:
        self.y, self.vectors, self.null, self.counts, self.signif = y, vectors, null, counts, signif
        self._known = np.empty(0)  # the first unit-root statistics
        self._tested: dict[str, int] = {}

    def components(self) -> Array:
        return combine(detrend(self.y, self.null.trend), self.vectors)

    def _statistics(self, count: int, z: Array | None = None) -> Array:
        """Return the unit-root statistics of at least `count` components, from the last up."""
        known, trend, lags = self._known, self.null.trend, self.null.kernel_lags(len(self.y))
        if len(known) < count:
            vectors = np.ascontiguousarray(self.vectors[:, ::-1][:, len(known) : count])
            with (
                clear_errors(),
                elapsed_time("Testing the components", z is None and self.y.size > 1e7),
            ):
                x = combine(detrend(self.y, trend) if z is None else z, vectors)
                self._known = known = np.concatenate([known, phillips_perron(x, trend, lags)])
        return known

    @property
    def statistic(self) -> Array:
        """The unit-root statistics, from the last component to the first."""
        return self._statistics(self.y.shape[1])

    def _nulls(self, rule: str) -> NullsByTrends:
        n, p = self.y.shape
        if rule == "pp" or p == 1:
            return nulls_by_trends(replace(self.null, whiten=False, j0=5), n, 1)
        return nulls_by_trends(self.null, n, p)

    def test(self, rule: str, signif: float | None = None) -> RankTest:
        return self._nulls(rule).test(self.statistic, signif or self.signif)

    def tested_rank(self, rule: str, z: Array | None = None) -> int:
        """Return a test's rank, from no more components than it needs; `z` is `y` detrended."""
        (n, p), null = self.y.shape, self._nulls(rule)
        count = min(max(_BATCH_CELLS // n, 2), p)
        while rule not in self._tested:
            known = self._statistics(count, z)
            rank = null.test(np.concatenate([known, np.zeros(p - len(known))]), self.signif).rank
            if rank < len(known) or len(known) == p:
                self._tested[rule] = rank
            count = min(4 * len(known), p)
        return self._tested[rule]

    def __getitem__(self, rule: str) -> int:
        if rule in _TESTS:
            return self.tested_rank(rule)
        if rule == "acf":
            lags = min(20, len(self.y) - 1)
            return int((mean_autocorrelation(detrend(self.components(), "c"), lags) < 0.3).sum())
        return self.counts[rule]

    def __iter__(self) -> Iterator[str]:
        return iter([*_TESTS, *self.counts, "acf"])

    def __len__(self) -> int:
        return len(_TESTS) + len(self.counts) + 1


def _decompose(z: Array, whitener: Array | None, j0: int) -> tuple[Array, Array]:
    """Return the eigenvalues of W, and its vectors in the series' own units."""
    if whitener is None:
        return eigenanalysis(z, j0)
    values, vectors = eigenanalysis(combine(z, whitener), j0)
    return values, whitener @ vectors


def whitened_test(sample: Sample, trend: str) -> RankTest:
    """Return the tests of ``fit(whiten=True)``, as a second opinion for another method."""
    z, null = detrend(sample.values, trend), LastComponent(trend, True, 5)
    vectors = _decompose(z, sample.whitener, 5)[1]
    return _Rules(sample.values, vectors, null, {}, 0.05).test("unit_root")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EigenFindings(Findings):
    """The rules, whose tests wait until they are read."""

    ranks: _Rules

    @property
    def test_name(self) -> str:
        return self.rule if self.rule in _TESTS else "unit_root"

    @cached_property
    def test(self) -> RankTest:
        return self.ranks.test(self.test_name)


class EigenCointegrationResults(CointegrationResults[EigenFindings]):
    """The results of `EigenCointegration.fit`.

    `eigenvalues` descend, so the relations are the last components. `rank_test` holds the
    Phillips-Perron statistic of each component from the last up; small values reject.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.zhang_robinson_yao(1, nobs=1000, series=4, rank=1, rng=0).data
    >>> list(cr.EigenCointegration(data).fit().ranks.index)
    ['unit_root', 'pp', 'ratio', 'ic1', 'ic2', 'ic3', 'acf']
    """

    def _tables(self) -> list[Table]:
        title = (
            f"Phillips-Perron tests from the last component up, {_TESTS[self._record.test_name]}"
        )
        ranks = pd.DataFrame([self.ranks.to_dict()], ["Rank"])
        return [*self._test_tables(title, self._record.test), Table("Rank by each rule", ranks)]


class EigenCointegration(CointegrationModel):
    r"""Cointegration by eigenanalysis, for series of any, and mixed, orders of integration.

    With :math:`\hat\Sigma_j` the sample autocovariance matrix at lag j, the cointegrating
    vectors are the eigenvectors for the smallest eigenvalues of

    .. math:: \hat W = \sum_{j=0}^{j_0} \hat\Sigma_j \hat\Sigma_j'.

    Parameters
    ----------
    endog : DataFrame, array or nested list
        The series in levels, a column each. One series gives a unit-root test.
    trend : {"c", "n", "ct"}
        What is removed first: a constant as in the paper, nothing, or a constant and time.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Raises
    ------
    ValueError
        If the data are too short, incomplete, constant or collinear.

    References
    ----------
    Zhang, R., Robinson, P. and Yao, Q. (2019). Identifying cointegration by eigenanalysis.
    *Journal of the American Statistical Association* 114, 916-927.

    Examples
    --------
    >>> import cointrank as cr
    >>> draw = cr.simulate.zhang_robinson_yao(2, nobs=500, series=6, rank=2, rng=0)
    >>> cr.EigenCointegration(draw.data).fit(whiten=True).rank
    2
    """

    def __init__(self, endog: Any, *, trend: str = "c", missing: str = "raise") -> None:
        self.trend = _checks.choice(trend, "trend", TRENDS)
        super().__init__(endog, missing)

    @guarded
    def fit(
        self,
        j0: int = 5,
        *,
        rule: str = "unit_root",
        whiten: bool = False,
        signif: float = 0.05,
        lags: int | None = None,
        penalty: float | None = None,
        d_min: float | None = None,
        delta: float | None = None,
        rank: int | None = None,
    ) -> EigenCointegrationResults:
        r"""Decompose the series, and count the stationary components.

        Parameters
        ----------
        j0 : int
            The longest autocovariance lag in W. The paper advises a large one for fractional
            series; in simulations that is no better.
        rule : {"unit_root", "pp", "ratio", "ic1", "ic2", "ic3", "ic", "acf"}
            "unit_root" runs Phillips-Perron tests from the last component (that of the smallest
            eigenvalue) up, with critical values for that number of common trends. "pp" is the
            paper's version, with Dickey-Fuller critical values, and overstates the rank. "ratio",
            "ic1", "ic2" and "ic3" count the eigenvalues up to :math:`n^a \hat\lambda_p`, for a = 1,
            5/4, 3/2 and 2/3; "ic" those up to `penalty`. These five cannot return 0. "acf" counts
            the components whose mean autocorrelation at lags 1 to 20 is below 0.3.
        whiten : bool
            Whether to give the first differences an identity covariance beforehand, which
            makes rank and space the same for any invertible linear transformation of the series.
        signif : float
            The level of each unit-root test.
        lags : int, optional
            The Newey-West lags of the unit-root tests. By default :math:`12 (n/100)^{1/4}`,
            rounded up. The null for any other number is simulated on first use.
        penalty : float, optional
            Your own threshold (the paper's :math:`\omega_n`), on the scale of `eigenvalues`, for
            the rule "ic".
        d_min, delta : float, optional
            The lowest order of integration among the trends (above 0.5) and the highest among the
            relations (0 to below 0.5). Together they make "ratio" the fractional rule, with a =
            d_min + delta - 1.
        rank : int, optional
            A rank to impose.

        Returns
        -------
        EigenCointegrationResults
        """
        sample, rank = self._sample, self._checked_rank(rank)
        n, p = self.endog.shape
        null = checked_last_component(self.trend, whiten, j0, lags, n)
        j0, whiten, signif = null.j0, null.whiten, _checks.level(signif)
        _checks.work(2 * (n + 50 * p) * p**2 * j0, f"j0={j0}", "Use a smaller j0.")
        _checks.choice(rule, "rule", _RULES)
        powers = _POWERS | _fractional_power(d_min, delta)
        if penalty is not None or rule == "ic":
            penalty = _checks.number(penalty, "penalty, which the rule 'ic' needs,", 0)

        z = detrend(self.endog, self.trend)
        values, vectors = _decompose(z, sample.whitener if whiten else None, j0)
        limits = {name: n**power * values[-1] for name, power in powers.items()}
        if penalty is not None:
            limits["ic"] = penalty
        counts = {name: max(int((values <= limit).sum()), 1) for name, limit in limits.items()}
        rules = _Rules(self.endog, vectors, null, counts, signif)
        if rule in _TESTS and rank is None:
            rules.tested_rank(rule, z)  # while z is at hand

        doubts = [] if whiten else self._scale_doubts()
        if rule in _TESTS:
            doubts += tail_doubts(signif)
            if d_min is not None and d_min < 1 and rank is None:
                doubts.append(
                    Note(
                        f"The unit-root tests take a trend of memory {d_min:g} for a relation, "
                        "so the rank may be too high.",
                        "d_min and delta only act on rule='ratio': pass that.",
                    )
                )
        elif rank is None and rule in counts:
            doubts += _eigenvalue_doubts(rule, values, powers)
        settings = {
            "Deterministic terms": Setting.terms(self.trend),
            "Autocovariances": Setting(
                f"lags 0 to {j0}{', of the whitened series' if whiten else ''}",
                "The autocovariances are those at {}.",
            ),
            "Rule": Setting.rule(rule),
            "Newey-West lags": Setting(
                null.kernel_lags(n), "Long-run variances use {} Newey-West lags."
            ),
        }
        if rule == "ratio" and d_min is not None and delta is not None:
            settings["Rule"] = Setting.rule(rule, d_min=d_min, delta=delta)
        notes = ["The ratio and IC rules cannot return 0: they assume that a relation exists."]
        record = EigenFindings(
            sample=self._sample,
            eigenvalues=values,
            raw_vectors=vectors,
            ranks=rules,
            rule=rule,
            imposed=rank,
            nearest=Specification(NEAREST_CASE[self.trend]),
            description=Description(
                title="Cointegration by eigenanalysis (Zhang, Robinson and Yao)",
                settings=settings,
                doubts=doubts,
                notes=notes,
                if_full=_IF_FULL if rule in counts else "",
            ),
        )
        return EigenCointegrationResults(self, record)


def _fractional_power(d_min: float | None, delta: float | None) -> dict[str, float]:
    if d_min is None and delta is None:
        return {}
    if d_min is None or delta is None:
        raise ValueError("The fractional ratio rule needs both d_min and delta.")
    delta = _checks.number(delta, "delta", 0, np.nextafter(0.5, 0), closed=True)
    return {"ratio": _checks.number(d_min, "d_min", 0.5, 10) + delta - 1}


def _eigenvalue_doubts(rule: str, values: Array, powers: dict[str, float]) -> list[str]:
    if len(values) == 1:
        raise ValueError(f"The rule {rule!r} needs two series or more. Use rule='unit_root'.")
    doubts: list[str] = []
    if values[0] > 1e16 * values[-1]:
        doubts.append(
            Note(
                f"The eigenvalues span {np.log10(values[0]) - np.log10(values[-1]):.0f} orders "
                "of magnitude, as with I(2) series, so the ratio and IC rules are unreliable.",
                "Use rule='unit_root'.",
            )
        )
    if powers.get(rule, 1) <= 0:
        statement = "With these bounds on the memory, the fractional ratio rule always gives 1."
        doubts.append(Note(statement, "It needs d_min + delta above 1."))
    return doubts
