"""The results of `FCVAR`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from cointrank import _checks
from cointrank._base.findings import Findings
from cointrank._base.model import clear_errors
from cointrank._base.results import CointegrationResults
from cointrank._base.tables import percent
from cointrank._display.table import Table
from cointrank._ecm import lags
from cointrank._ecm.inference import Inference
from cointrank._feedback import warn
from cointrank._input.labels import lagged
from cointrank._methods.fcvar.fitting import (
    default_lags,
    log_likelihood,
    operations,
    search_progress,
    whitened_likelihood,
)
from cointrank._numerics import Array
from cointrank._numerics.fcvar import Likelihood
from cointrank._numerics.fcvar_search import Maximum, Search, local_maximum
from cointrank.nulls._by_trends import RankTest


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FCVARFindings(Findings):
    """The maximum at each rank, and the model at the rank chosen, in the series' own units."""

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
    """The results of `FCVAR.fit`, at the rank chosen or imposed.

    `eigenvalues` are the squared canonical correlations at this rank's d, b and level,
    descending; each eigenvector v has Johansen's normalisation, v'S11 v = 1. `resid` has memory d -
    b, so it need not be stationary.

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
        """The series' memory less the relations'. If free, it is NaN at rank 0 with no lags."""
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
        record, sample = self._record, self._record.sample
        columns = lagged(sample.names, record.lags)
        return pd.DataFrame(record.gamma, sample.columns, columns, copy=True)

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
        record, sample = self._record, self._record.sample
        (n, p), full = sample.values.shape, dict(record.full)
        missing = set(default_lags(sample)) - set(full)
        with clear_errors(), search_progress(len(missing), 0, record.equal) as progress:
            for k in missing:
                likelihood = whitened_likelihood(sample, k, record.deterministic, progress)
                full[k] = Search(likelihood, record.equal).best(p)
        tried = np.array(sorted(full))
        llf = log_likelihood(sample, np.array([full[k].neg_loglike for k in tried]))
        size = p**2 * (tried + 1) + p * (record.deterministic != "n") + 2 - record.equal
        return lags.criteria(-2 * llf / n - p * (1 + math.log(2 * math.pi)), size, tried, n)

    def inference(self, on: Any = None, *, rank: int | None = None) -> Inference:
        """Return the I(1) error-correction model at this rank, and warn that it is not this one.

        It imposes d = b = 1 and chooses its own lags, so its standard errors and tests are valid
        only if d = b = 1 fits the data. For the FCVAR's own uncertainty, see `d_se`, `b_se` and
        `distance_bound`.

        Parameters
        ----------
        on : label or list of labels, optional
            The series to normalise on, as for `normalize`.
        rank : int, optional
            Another rank to impose.

        Returns
        -------
        Inference
        """
        inference = super().inference(on, rank=rank)
        warn(self._record.description.differences)
        return inference

    def _resampled(self, draws: int, rng: Generator) -> tuple[Array, Iterator[Array]]:
        record, sample, rank = self._record, self._record.sample, self.rank
        (n, p), k, case, theta = (
            sample.values.shape,
            record.lags,
            record.deterministic,
            record.theta,
        )
        work = n**2 * p**3 + 20 * draws * operations(sample, k)
        _checks.work(work, "The bound", "Use fewer rows, series or draws.")
        fitted = whitened_likelihood(sample, k, case)
        responses = fitted.responses(theta, rank)
        if not np.abs(responses).max() < 1000 * n ** max(self.d - 1, 0):
            raise ValueError(
                "The FCVAR fitted at this rank is explosive, so it cannot be bootstrapped. Take "
                "logs of series that grow, or try another rank."
            )

        def refit(y: Array) -> Array:
            again = Likelihood(y, k, case)
            vectors = again.at(local_maximum(again, theta, rank, record.equal).theta, rank).vectors
            return sample.whitener @ vectors[:p, :rank]

        samples = fitted.samples(fitted.at(theta, rank), responses, rng)
        return record.beta, map(refit, islice(samples, draws))

    def _tables(self) -> list[Table]:
        record, test = self._record, self._record.trace
        orders = {"d = b": 0} if record.equal else {"d": 0, "b": 2}
        fits = {name: record.fits[:, i] for name, i in orders.items()}
        tests = {
            "LR": test.statistic,
            f"{percent(test.signif)} critical": test.critical_value,
            "p-value": test.pvalue,
        }
        frame = pd.DataFrame(fits | {"Log-likelihood": record.fits[:, 4]}).join(pd.DataFrame(tests))
        memory = pd.DataFrame(
            [record.fits[self.rank, i : i + 2] for i in orders.values()],
            list(orders),
            ["Estimate", "Standard error"],
        )
        return [
            Table("Rank tests", frame.rename_axis("Rank"), starred={"LR": "p-value"}),
            Table(f"Memory at rank {self.rank}", memory),
        ]

    def _vector_tables(self) -> list[Table]:
        record, tables = self._record, super()._vector_tables()
        names, rows = record.sample.names, self._pivots(record.beta)
        if tables:
            on, block = [names[i] for i in rows], record.beta[rows]
            loadings = pd.DataFrame(self.alpha.to_numpy() @ block.T, names, on)
            tables.append(Table("Loadings on the normalised vectors", loadings))
        if record.deterministic == "level":
            tables.append(Table("Level", pd.DataFrame({"Estimate": record.mu}, names)))
        return tables
