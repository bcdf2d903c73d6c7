"""The fractionally cointegrated VAR (Johansen and Nielsen)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import chdtrc

from cointrank import _checks
from cointrank._base.findings import Description, Findings
from cointrank._base.model import CointegrationModel, guarded
from cointrank._base.results import CointegrationResults
from cointrank._base.tables import percent
from cointrank._display import words
from cointrank._display.table import Table
from cointrank._ecm import fitting, lags
from cointrank._ecm.inference import Inference
from cointrank._ecm.specification import Specification
from cointrank._feedback import warn
from cointrank._input.labels import lagged, listing
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.fcvar import LOWER, UPPER, Likelihood, Maximum, Search, climb
from cointrank.nulls._by_trends import RankTest, tail_doubts
from cointrank.nulls._limits import MAX_TRENDS, fractional_trace

_MAX_LAGS = 3  # each fractional lag reaches far back, so that few are needed


def _default_lags(sample: Sample) -> range:
    return lags.candidates(sample, None, None)[: _MAX_LAGS + 1]


def _origin(sample: Sample, deterministic: str) -> Array:
    return sample.values[0] * (deterministic == "level")


def _likelihood(sample: Sample, k: int, deterministic: str) -> Likelihood:
    """Return the likelihood of the whitened series, which frees the search of their units."""
    white = (sample.values - _origin(sample, deterministic)) @ sample.whitener
    return Likelihood(white, k, deterministic)


def _operations(sample: Sample, k: int) -> int:
    """Return the work of one evaluation of the likelihood: its filters and cross-products."""
    columns = (sample.width + 1) * (k + 2)
    return sample.nobs * columns * (columns + 500)


def _log_likelihood(sample: Sample, misfit: Any) -> Any:
    """Return the Gaussian log-likelihood of the series, from the misfit of the whitened ones."""
    volume = np.log(np.abs(sample.step_factor.diagonal())).sum()
    return -misfit - sample.nobs * (sample.width * (1 + math.log(2 * math.pi)) / 2 + volume)


def _best_lags(full: dict[int, Maximum], searched: range, sample: Sample) -> int:
    """Return the Hannan-Quinn choice, among the lags that leave d a tenth of what it is with none.

    In short samples, spare lags can fit best by taking over all of the differencing.
    """
    least = full[searched[0]].theta[0] / 10
    misfit = np.array([full[k].misfit if full[k].theta[0] > least else np.inf for k in searched])
    return searched[lags.hannan_quinn(2 * misfit / sample.nobs, sample.width**2, sample.nobs)]


def _rank_test(llf: Array, orders: Array, deterministic: str, signif: float) -> RankTest:
    """Judge each rank against full rank, at its own b, or at d where it has no b."""
    p, statistic = len(llf) - 1, np.maximum(2 * (llf[-1] - llf[:-1]), 0)
    judged = [
        fractional_trace(statistic[r], p - r, orders[r], deterministic, signif) for r in range(p)
    ]
    critical, pvalue = np.transpose(judged)
    return RankTest(statistic, critical, pvalue, signif)


def _search_doubts(maxima: dict[int, Maximum], equal: bool, has_b: bool) -> list[str]:
    """Doubt the maxima, by rank, on which the result rests.

    If the model found has no b, then b is bound to stray at the higher ranks.
    """
    ranks: dict[str, list[str]] = {}
    for rank, ((d, b, *_), _, _, converged) in maxima.items():
        bound = "so it has no standard error and the p-values are unreliable."
        faults = {
            f"d is on its bound of {LOWER:g}, {bound} If the series are returns or growth rates, "
            "pass the levels; otherwise try fewer lags.": d == LOWER,
            f"d is on its bound of {UPPER:g}, {bound} Take logs of series that grow, or "
            "differences of those that are I(2).": d == UPPER,
            f"b is on its bound of {b:g}, {bound} Try equal=True, or other lags.": (
                has_b and not equal and b in (LOWER, UPPER)
            ),
            "b exceeds d by over 1/2. Spare lags can stand in for part of d in this way, and the "
            "rank is then not identified. Try fewer lags, or equal=True.": has_b and b > d + 0.5,
            "the search stopped short of a maximum, so the tests are unreliable. Try fewer lags "
            "or series.": not converged,
        }
        for text in filter(faults.get, faults):
            ranks.setdefault(text, []).append(str(rank))
    return [
        f"At rank{'s' * (len(own) > 1)} {', '.join(own)}, {text}" for text, own in ranks.items()
    ]


def _size_doubts(test: RankTest, orders: Array) -> list[str]:
    """Doubt a narrow rejection by the chi-squared null, which finite samples approach slowly."""
    for rank in range(test.rank):
        if orders[rank] <= 0.5 and test.pvalue[rank] > test.signif / 10:
            return [
                f"Rank {rank} is rejected only narrowly, with b under 1/2. The chi-squared "
                "p-values are then too small, so the rank may be too high. Compare "
                "FractionalSubspace."
            ]
    return []


def _lag_doubts(full: dict[int, Maximum], k: int, d: float, series: int) -> list[str]:
    """Say so if fewer lags fit as well at full rank, with a much larger d.

    Spare lags can do part of the differencing: memory d with no lag is also d / 2 with one.
    """
    for fewer in sorted(full.keys() & range(k)):
        ratio, own = max(2 * (full[fewer].misfit - full[k].misfit), 0), full[fewer].theta[0]
        if chdtrc((k - fewer) * series**2, ratio) > 0.05 and d < 0.75 * own:
            return [
                f"The model with k_ar_diff={fewer} fits about as well, and has d = {own:.2f} "
                f"rather than {d:.2f}. Spare lags can stand in for part of d, and the tests then "
                "find too many relations. Use fewer lags, or leave k_ar_diff out."
            ]
    return []


def _drift_doubts(likelihood: Likelihood, case: str, maxima: list[Maximum], rank: int) -> list[str]:
    """Say so if the model fits far better once a drift is taken off the series.

    The model keeps a common trend, since without one the ratio would not be chi-squared.
    """
    y, rank = likelihood.y, min(rank, likelihood.series - 1)
    steady = Likelihood(y - np.linspace(0, y[-1] - y[0], len(y)), likelihood.lags, case)
    found = climb(steady, np.r_[1.0, 1.0, 0 * maxima[rank].theta[2:]], rank, True)
    if chdtrc(likelihood.series, max(2 * (maxima[rank].misfit - found.misfit), 0)) > 0.001:
        return []
    return [
        "The series drift, and this model has no term for that, so d and the rank are "
        "unreliable. Use VarianceRatioRank with trend='ct', or Johansen."
    ]


def _notes(fit: Maximum, full: dict[int, Maximum], k: int, equal: bool, case: str) -> list[str]:
    notes = []
    if equal and fit.theta[0] < 0.75 * (plain := full[0].theta[0]) and k:
        notes.append(
            f"With no lag, d is {plain:.2f}. The lags here carry part of that persistence, so the "
            "series and the relations may have more memory than d and b say. Compare equal=False."
        )
    if not equal and k == 0:
        notes.append(
            "With no lag, b is not identified at rank 0. That rank's p-value takes b = d, and is "
            "approximate."
        )
    if not equal and case != "n":
        notes.append("The p-values for b above 1/2 are those of d = b, and approximate.")
    return notes


def _start_doubts(sample: Sample, deterministic: str) -> list[str]:
    """Without a level, the first row counts as a shock. Say so if it is far too large for one."""
    far = np.abs(sample.values[0]) > 5 * sample.scale
    if deterministic == "level" or not far.any():
        return []
    return [
        f"With deterministic={deterministic!r} the series are taken to be zero before the "
        f"sample, but the first row of {listing(np.compress(far, sample.names).tolist())} is "
        "far from zero. That jump biases d, b and the tests. Use deterministic='level'."
    ]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FCVARFindings(Findings):
    """The maximum at each rank, and the model at the rank found, in the series' own units."""

    trace: RankTest
    deterministic: str
    equal: bool
    lags: int
    fits: Array  # by rank: d, its standard error, b, its standard error, the log-likelihood
    full: dict[int, Maximum]  # the maximum at full rank, for each of the lags tried
    theta: Array  # as the search has it, for the whitened series
    mu: Array
    raw_alpha: Array
    gamma: Array
    errors: Array
    relations_first = True

    @property
    def test(self) -> RankTest:
        return self.trace

    @property
    def terms(self) -> Array | None:
        if self.deterministic == "ci":
            return (self.raw_vectors * self.signs)[-1:, : self.rank]
        return -self.mu[None] @ self.beta if self.deterministic == "level" else None


class FCVARResults(CointegrationResults[FCVARFindings]):
    """The results of `FCVAR.fit`, at the rank found or imposed.

    `eigenvalues` are the squared canonical correlations at this rank's d, b and level,
    descending; each eigenvector v has v'S11 v = 1. `resid` has memory d - b, so it need not be
    stationary.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.nielsen("A", nobs=500, d=0.8, b=0.8, rng=0).data
    >>> res = cr.FCVAR(data).fit()
    >>> res.rank, res.k_ar_diff, abs(res.d - 0.8) < 2 * res.d_se
    (1, 0, True)
    >>> list(res.by_rank)
    ['d', 'd_se', 'b', 'b_se', 'llf']
    """

    @property
    def k_ar_diff(self) -> int:
        """The number of lags k."""
        return self._record.lags

    @cached_property
    def by_rank(self) -> pd.DataFrame:
        """`d`, `d_se`, `b`, `b_se` and `llf` at each rank, from 0 to the number of series."""
        columns = ["d", "d_se", "b", "b_se", "llf"]
        return pd.DataFrame(self._record.fits, columns=columns, copy=True).rename_axis("rank")

    @property
    def d(self) -> float:
        """The memory of the series."""
        return float(self._record.fits[self.rank, 0])

    @property
    def d_se(self) -> float:
        """The standard error of `d`, from the likelihood's Hessian; NaN on a bound."""
        return float(self._record.fits[self.rank, 1])

    @property
    def b(self) -> float:
        """The fall in memory along the relations. If free, it is NaN with no relation or lag."""
        return float(self._record.fits[self.rank, 2])

    @property
    def b_se(self) -> float:
        """The standard error of `b`."""
        return float(self._record.fits[self.rank, 3])

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood, over all the rows."""
        return float(self._record.fits[self.rank, 4])

    @cached_property
    def alpha(self) -> pd.DataFrame:
        """The loadings that go with `beta`: how each series responds to each relation."""
        return self._by_series(self._record.raw_alpha * self._record.signs[: self.rank], "ec")

    @cached_property
    def gamma(self) -> pd.DataFrame:
        """The short-run coefficients, a row for each equation and a block for each lag."""
        found, sample = self._record, self._record.sample
        columns = lagged(sample.names, found.lags)
        return pd.DataFrame(found.gamma, sample.columns, columns, copy=True)

    @cached_property
    def mu(self) -> pd.Series:
        """The level of each series; zero unless `deterministic` is "level"."""
        return pd.Series(self._record.mu, self._record.sample.columns, name="mu", copy=True)

    @cached_property
    def det_coef_coint(self) -> pd.DataFrame:
        """The constant in each relation, which under "level" is ``-mu @ beta``; none under "n"."""
        terms = self._record.terms
        rows = [] if terms is None else ["const"]
        return pd.DataFrame(terms, rows, self.beta.columns, dtype=float)

    @cached_property
    def model_resid(self) -> pd.DataFrame:
        """The equations' errors e(t), by date. (`resid` holds the cointegrating errors.)"""
        sample = self._record.sample
        return pd.DataFrame(self._record.errors, sample.index, sample.columns, copy=True)

    @cached_property
    def sigma_u(self) -> pd.DataFrame:
        """The covariance of the equations' errors, with no correction for degrees of freedom."""
        errors, columns = self._record.errors, self._record.sample.columns
        return pd.DataFrame(errors.T @ errors / self.nobs, columns, columns)

    @cached_property
    def lag_selection(self) -> pd.DataFrame:
        """Akaike's, Hannan and Quinn's and Schwarz's criteria for this model, by lags.

        They are at full rank, each lag with its own d, b and level; the least is best. The
        lags are those that are searched by default, and this model's.
        """
        found, sample = self._record, self._record.sample
        (n, p), full = sample.values.shape, dict(found.full)
        for k in set(_default_lags(sample)) - set(full):
            full[k] = Search(_likelihood(sample, k, found.deterministic), found.equal).best(p)
        tried = np.array(sorted(full))
        llf = _log_likelihood(sample, np.array([full[k].misfit for k in tried]))
        size = p**2 * (tried + 1) + p * (found.deterministic != "n") + 2 - found.equal
        return lags.criteria(-2 * llf / n - p * (1 + math.log(2 * math.pi)), size, tried, n)

    def inference(self, on: Any = None) -> Inference:
        """Return the I(1) error-correction model at this rank, and warn that it is not this one.

        It imposes d = b = 1 and chooses its own lags, so its standard errors and tests hold only
        if the data bear that. For the FCVAR's own uncertainty, see `d_se`, `b_se` and
        `distance_bound`.

        Parameters
        ----------
        on : label or list of labels, optional
            The series to normalise on, as for `normalize`.

        Returns
        -------
        Inference
        """
        inference = super().inference(on)
        warn(self._record.description.differences)
        return inference

    def _resampled(self, draws: int, rng: Generator) -> tuple[Array, Iterator[Array]]:
        found, sample, rank = self._record, self._record.sample, self.rank
        (n, p), k, case, theta = sample.values.shape, found.lags, found.deterministic, found.theta
        work = n**2 * p**3 + 20 * draws * _operations(sample, k)
        _checks.work(work, "The bound", "Use fewer rows, series or draws.")
        fitted = _likelihood(sample, k, case)
        responses = fitted.responses(theta, rank)
        if not np.abs(responses).max() < 1000 * n ** max(self.d - 1, 0):
            raise ValueError(
                "The FCVAR fitted at this rank is explosive, so it cannot be bootstrapped. Take "
                "logs of series that grow, or try another rank."
            )

        def refit(y: Array) -> Array:
            again = Likelihood(y, k, case)
            vectors = again.at(climb(again, theta, rank, found.equal).theta, rank).vectors
            return sample.whitener @ vectors[:p, :rank]

        samples = fitted.samples(fitted.at(theta, rank), responses, rng)
        return found.beta, map(refit, islice(samples, draws))

    def _tables(self) -> list[Table]:
        found, test = self._record, self._record.trace
        orders = {"d = b": 0} if found.equal else {"d": 0, "b": 2}
        fits = {name: found.fits[:, i] for name, i in orders.items()}
        tests = {
            "LR": test.statistic,
            f"{percent(test.signif)} critical": test.critical_value,
            "p-value": test.pvalue,
        }
        frame = pd.DataFrame(fits | {"Log-likelihood": found.fits[:, 4]}).join(pd.DataFrame(tests))
        memory = pd.DataFrame(
            [found.fits[self.rank, i : i + 2] for i in orders.values()],
            list(orders),
            ["Estimate", "Standard error"],
        )
        return [
            Table("Rank tests", frame.rename_axis("Rank"), starred={"LR": "p-value"}),
            Table(f"Memory at rank {self.rank}", memory),
        ]

    def _vector_tables(self) -> list[Table]:
        found, tables = self._record, super()._vector_tables()
        names, rows = found.sample.names, self._pivots()
        if tables:
            on, block = [names[i] for i in rows], found.beta[rows]
            loadings = pd.DataFrame(self.alpha.to_numpy() @ block.T, names, on)
            tables.append(Table("Loadings on the normalised vectors", loadings))
        if found.deterministic == "level":
            tables.append(Table("Level", pd.DataFrame({"Estimate": found.mu}, names)))
        return tables


class FCVAR(CointegrationModel):
    r"""Johansen and Nielsen's fractionally cointegrated VAR, by maximum likelihood.

    With :math:`L_b = 1 - \Delta^b`, and :math:`z_t = y_t - \mu` zero before the sample,

    .. math:: \Delta^d z_t = \alpha \beta' \Delta^{d-b} L_b z_t
              + \sum_{i=1}^{k} \Gamma_i \Delta^d L_b^i z_t + e_t.

    The series have memory d, and the relations d - b. Each rank is fitted with its own d, b
    and :math:`\mu`, and tested against full rank. With d = b = 1 this is Johansen's model.

    Parameters
    ----------
    endog : DataFrame, array or nested list
        Up to 12 series in levels, a column each. They must not drift.
    deterministic : {"level", "ci", "n"}
        "level" estimates :math:`\mu`, which frees the result of the series' levels. "ci" has
        a constant in the relations instead, and "n" has neither: both take the series to
        start near zero.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Raises
    ------
    ValueError
        If the data are too short, too wide, incomplete, constant or collinear.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.nielsen("A", nobs=1000, d=1, b=0.6, rng=0).data
    >>> res = cr.FCVAR(data).fit(equal=False)
    >>> res.rank, round(res.d, 1), round(res.b, 1)
    (1, 1.0, 0.6)
    """

    def __init__(self, endog: Any, *, deterministic: str = "level", missing: str = "raise") -> None:
        self.deterministic = _checks.choice(deterministic, "deterministic", ("level", "ci", "n"))
        super().__init__(endog, missing)
        if self._sample.width > MAX_TRENDS:
            raise ValueError(
                f"FCVAR has p-values for up to {MAX_TRENDS} series, and there are "
                f"{self._sample.width}. Select fewer, or use VarianceRatioRank or "
                "FractionalSubspace, which also allow for fractional memory."
            )

    def _candidates(self, k_ar_diff: int | None, equal: bool) -> range:
        """Return the lags to choose among, if the data and the limits allow them."""
        sample = self._sample
        searched = (
            _default_lags(sample) if k_ar_diff is None else lags.candidates(sample, k_ar_diff, None)
        )
        _checks.work(
            (100 if equal else 300) * (sample.width + 1) * _operations(sample, searched[-1]),
            "The search for the FCVAR's maxima",
            "Use fewer rows, series or lags.",
        )
        fitting.require_independent(
            sample, searched[-1]
        )  # names any column that is a lag of another
        return searched

    @guarded
    def fit(
        self,
        k_ar_diff: int | None = None,
        *,
        equal: bool = True,
        signif: float = 0.05,
        rank: int | None = None,
    ) -> FCVARResults:
        """Fit every rank, and test the ranks 0, 1, ... until one is not rejected.

        Parameters
        ----------
        k_ar_diff : int, optional
            The lags k. By default, the Hannan-Quinn choice from 0 to 3 at full rank, each with
            its own d, b and level. Lags that shrink d to under a tenth are passed over.
        equal : bool
            Whether to impose d = b, so that the relations have no long memory.
        signif : float
            The level of each test.
        rank : int, optional
            A rank to impose.

        Returns
        -------
        FCVARResults
        """
        sample, case, rank = self._sample, self.deterministic, self._checked_rank(rank)
        equal, signif = _checks.flag(equal, "equal"), _checks.level(signif)
        searched, p = self._candidates(k_ar_diff, equal), sample.width
        whitener, root = sample.whitener, sample.step_factor

        # Fewer lags than were asked for are fitted too, to see whether some are spare.
        tried = sorted({*searched, *range(min(searched[0], _MAX_LAGS))})
        searches = {k: Search(_likelihood(sample, k, case), equal) for k in tried}
        full = {k: search.best(p) for k, search in searches.items()}
        k = _best_lags(full, searched, sample)
        maxima = searches[k].maxima()
        full[k] = maxima[p]

        fits = np.array([(m.theta[0], m.se[0], m.theta[1], m.se[1], m.misfit) for m in maxima])
        fits[:, 4] = np.maximum.accumulate(_log_likelihood(sample, fits[:, 4]))
        test = _rank_test(fits[:, 4], fits[:, 2], case, signif)
        r = test.rank if rank is None else rank
        theta = maxima[r].theta
        solution = searches[k].likelihood.at(theta, r)
        gamma = -(whitener @ solution.weights[2:, :p] @ root).reshape(-1, p).T

        if not equal and k == 0:
            fits[0, 2:4] = np.nan
        used = {own: maxima[own] for own in sorted({*range(test.rank + 1), r, p})}
        record = FCVARFindings(
            sample=sample,
            eigenvalues=-np.expm1(-solution.roots),
            raw_vectors=np.vstack([whitener @ solution.vectors[:p], solution.vectors[p:]]),
            trace=test,
            deterministic=case,
            equal=equal,
            lags=k,
            fits=fits,
            full=full,
            theta=theta,
            mu=_origin(sample, case) + theta[2:] @ root if case == "level" else np.zeros(p),
            raw_alpha=root.T @ solution.alpha,
            gamma=gamma,
            errors=solution.errors.T @ root,
            ranks={"trace": test.rank},
            rule="trace",
            imposed=rank,
            nearest=Specification("n" if case == "n" else "ci"),
            description=Description(
                title="Fractionally cointegrated VAR (Johansen and Nielsen)",
                settings={
                    "Deterministic terms": words.DETERMINISTIC[case],
                    "Fractional lags": lags.describe(k, searched),
                    "Memory": "d = b, estimated" if equal else "d and b, estimated",
                    "P-values": "asymptotic, at each rank's b",
                },
                doubts=[
                    *_start_doubts(sample, case),
                    *_drift_doubts(searches[k].likelihood, case, maxima, test.rank),
                    *_search_doubts(used, equal, has_b=bool(k or r or test.rank)),
                    *_size_doubts(test, fits[:, 2]),
                    *_lag_doubts(full, k, min(own.theta[0] for own in used.values()), p),
                    *tail_doubts(signif),
                ],
                notes=_notes(maxima[r], full, k, equal, case),
                differences=[
                    "This is the I(1) error-correction model, and not the FCVAR. It imposes "
                    f"d = b = 1, where the FCVAR has d = {theta[0]:.2f}"
                    + f" and b = {theta[1]:.2f}" * bool(np.isfinite(fits[r, 2]))
                    + ". Its standard errors, tests and forecasts hold only if both are near 1."
                ],
            ),
        )
        return FCVARResults(self, record)
