"""The error-correction model at a given rank, as its users see it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._display.summary import Summary
from cointrank._ecm import (
    bootstrap_inference,
    constraints,
    diagnostics,
    estimation,
    intervals,
    report,
    restrictions,
    simplify,
)
from cointrank._ecm.constraints import Constraints, Imposed
from cointrank._ecm.dynamics.methods import Dynamics
from cointrank._ecm.dynamics.stability import Stability
from cointrank._ecm.estimation import Estimate
from cointrank._ecm.resampling import Bootstrap
from cointrank._feedback import warn


class Inference(Dynamics):
    r"""The error-correction model at a result's rank, by maximum likelihood.

    .. math:: \Delta y_t = \alpha (\beta' y_{t-1} + \rho' d_{t-1})
              + \sum_{i=1}^{k} \Gamma_i \Delta y_{t-i} + \Phi D_t + e_t

    Here :math:`d_t` holds the terms restricted to the relations, and :math:`D_t` the others. Get
    one from any result's ``inference()``, or from `restrict`. Standard errors and tests are
    asymptotic, take the rank and the lags as given, and assume that the series are at most I(1).

    Attributes
    ----------
    rank, k_ar_diff : int
        The number of relations, and of lagged differences.
    nobs : int
        The rows used as input.
    test : HypothesisTest or None
        The likelihood ratio test of the restrictions, if there are any.
    identified : bool
        Whether the restrictions, or else the normalisation, identify each relation.
    converged : bool
        Whether the search under the restrictions reached a maximum.

    Examples
    --------
    >>> import cointrank as cr
    >>> from statsmodels.datasets import danish_data
    >>> data = danish_data.load().data[["lrm", "lry", "ibo", "ide"]]
    >>> inf = cr.Johansen(data, deterministic="ci", seasons=4).fit(1, rank=1).inference()
    >>> print(f"{inf.beta.loc['lry', 'lrm']:.3f} ({inf.bse.loc['lry', 'lrm']:.3f})")
    -1.033 (0.141)
    >>> test = inf.restrict(beta="lrm = 1, lry = -1, ibo + ide = 0").test
    >>> round(test.statistic, 3), test.df
    (0.929, 2)
    """

    def __init__(
        self,
        estimate: Estimate,
        on: list[int],
        doubts: Sequence[str] = (),
        notes: Sequence[str] = (),
        imposed: Imposed | None = None,
    ) -> None:
        super().__init__(estimate, doubts)
        self._on, self._notes, self._imposed = on, list(notes), imposed

    def __repr__(self) -> str:
        test = self.test and f"; LR {self.test.statistic:.3f}, p-value {self.test.pvalue:.3f}"
        return (
            f"<Inference: rank {self.rank} of {self._model.sample.width} series, "
            f"{self.nobs:,} rows{test or ''}>"
        )

    @cached_property
    def _variance_doubts(self) -> list[str]:
        return diagnostics.variance_doubts(self._model) if self.rank else []

    @property
    def notes(self) -> list[str]:
        """The notes of the summary, warnings first."""
        is_wild = self._estimate.bootstrap.startswith("wild")
        return [*self._model_doubts, *([] if is_wild else self._variance_doubts), *self._notes]

    def conf_int(
        self,
        alpha: float = 0.05,
        *,
        bootstrap: str | None = None,
        draws: int = 999,
        rng: Any = None,
    ) -> pd.DataFrame:
        """Return the intervals for `beta` that cover with probability 1 - `alpha`.

        Parameters
        ----------
        alpha : float
            The chance that an interval misses.
        bootstrap : {"wild", "iid"}, optional
            Bootstrap the quantile of the absolute t-ratio, in place of the normal one, which is too
            small in a few hundred rows. The samples are drawn from this model, with its loadings
            corrected for bias.
        draws, rng : optional
            As for `restrict`.

        Returns
        -------
        DataFrame
            Each relation has two columns, "lower" and "upper".
        """
        warn([] if bootstrap == "wild" else self._variance_doubts)
        if bootstrap is None:
            return intervals.normal(self.beta, self.bse.to_numpy(), alpha)
        options, beta = Bootstrap.checked(bootstrap, draws, rng), self.beta.to_numpy()
        margins = bootstrap_inference.margins(
            self._estimate, intervals.checked_alpha(alpha), options
        )
        return intervals.between(
            self.beta, beta - margins[: len(beta)], beta + margins[: len(beta)]
        )

    def _under(
        self, added: Imposed, notes: Sequence[str] = (), bootstrap: Bootstrap | None = None
    ) -> Inference:
        """Return the model under these restrictions, and any earlier ones."""
        for earlier, new in zip(self._imposed or (), added, strict=False):
            new[:] = map(Constraints.join, earlier, new)
        try:
            with np.errstate(divide="raise", invalid="raise", over="raise", under="ignore"):
                estimate = estimation.restricted(self._model.fit, self._on, *added)
        except (np.linalg.LinAlgError, FloatingPointError):
            raise ValueError(
                "The likelihood has no maximum under these restrictions that can be normalised as "
                "they ask. Fix another coefficient at 1, or drop a restriction."
            ) from None
        if bootstrap is not None and estimate.test is not None:
            test = bootstrap_inference.tested(estimate.model, estimate.test, bootstrap)
            estimate = replace(estimate, test=test, bootstrap=str(bootstrap))
        warn(estimate.doubts)
        return Inference(estimate, self._on, self._doubts, [*notes, *self._notes], added)

    def restrict(
        self,
        beta: Any = None,
        alpha: Any = None,
        *,
        bootstrap: str | None = None,
        draws: int = 999,
        rng: Any = None,
    ) -> Inference:
        r"""Refit under linear restrictions on each relation and on its loadings, and test them.

        The likelihood ratio is asymptotically chi-squared. Its degrees of freedom are the number of
        free parameters that :math:`\alpha\beta'` loses, whether or not the relations are
        identified. A relation whose scale is left free is normalised as before, if it can be.

        Parameters
        ----------
        beta, alpha : str or list of str, optional
            A string for each relation ("" for none), or one for all of them, such as
            ``"m = 1, y = -1, ibo + ide = 0"``. The names are those of the rows of `beta` or
            `alpha`, as printed. Put a name that is a number in backticks.
        bootstrap : {"wild", "iid"}, optional
            Take the p-value from samples drawn from the restricted model, as Boswijk, Cavaliere,
            Rahbek and Taylor (2016) do. "wild" allows for changing variance.
        draws : int
            The number of bootstrap samples.
        rng : int or numpy.random.Generator, optional
            The bootstrap's seed or generator. By default a fixed seed, so results repeat.

        Returns
        -------
        Inference
            With `test`, `identified` and `converged`. Restricting it again adds to its
            restrictions; the test is always against the model with none.

        Raises
        ------
        ValueError
            If a name is unknown, or the restrictions contradict each other or the rank.
        """
        fit, rank = self._model.fit, self.rank
        listed = [len(x) for x in (beta, alpha) if isinstance(x, list | tuple)]
        restrictions.require_relations(rank, wanted=max([1, *listed]))
        if beta is None and alpha is None:
            raise ValueError("Give restrictions on beta, alpha or both, as in beta='a + b = 0'.")
        options = None if bootstrap is None else Bootstrap.checked(bootstrap, draws, rng)
        on_beta = constraints.read(beta, fit.names, rank, "beta")
        on_alpha = constraints.read(alpha, fit.sample.names, rank, "alpha")
        added = (
            [x.over(range(len(fit.names)), fit.terms.hidden) for x in on_beta],
            [x.over(fit.regression.equations) for x in on_alpha],
        )
        restricted = self._under(added, bootstrap=options)
        if bootstrap != "wild" and restricted.test and restricted.test.df:
            warn(self._variance_doubts)
        return restricted

    def simplify(self, signif: float = 0.05) -> Inference:
        r"""Refit with the fewest series in each relation that the data accept.

        Any combination of relations is a relation, so the estimated ones mix all the series. This
        searches for the basis with the most zeros in :math:`\beta` that a likelihood ratio test
        does not reject. Restricted terms stay in every relation, and earlier restrictions hold.

        Parameters
        ----------
        signif : float
            The level of the test of all the zeros together. A lower one leaves fewer series.

        Returns
        -------
        Inference
            As from `restrict`. Its `test` follows a search, so it is no evidence for the zeros.
            The chi-squared test rejects too often when there are few rows per series, so zeros that
            it rejects are tested again with a simulated Bartlett correction. The summary says if
            the p-value is the corrected one.

        Raises
        ------
        ValueError
            At rank 0, or if the series are too many to search.

        Examples
        --------
        >>> import numpy as np
        >>> import cointrank as cr
        >>> beta = np.array([[1, -1, 0, 0, 0], [0, 0, 1, -2, 1]]).T
        >>> data = cr.simulate.vecm(-0.1 * beta, beta, 600, rng=0).data
        >>> simple = cr.Johansen(data).fit(rank=2).inference().simplify()
        >>> [list(vector.index[vector != 0]) for _, vector in simple.beta[:5].items()]
        [['y1', 'y2'], ['y3', 'y4', 'y5']]
        """
        restrictions.require_relations(self.rank, "to simplify")
        estimate, on, imposed, notes = simplify.simplest(
            self._estimate, self._on, self._imposed, _checks.level(signif)
        )
        warn(estimate.doubts)
        notes += [note for note in self._notes if note not in notes]
        return Inference(estimate, on, self._doubts, notes, imposed)

    def series_tests(
        self, *, bootstrap: str | None = None, draws: int = 999, rng: Any = None
    ) -> pd.DataFrame:
        """Test each series in the model with no restrictions, by likelihood ratios.

        Parameters
        ----------
        bootstrap, draws, rng : optional
            As for `restrict`. A null that makes the model explosive gets a p-value of NaN.

        Returns
        -------
        DataFrame
            A row for each series, with `statistic`, `df` and `pvalue` under each null:
            "exclusion" (it enters no relation), "weak_exogeneity" (it adjusts to none), and
            "stationarity" (it is a relation by itself, with any restricted terms).
        """
        fit = self._model.fit
        options = None if bootstrap is None else Bootstrap.checked(bootstrap, draws, rng)
        tests = restrictions.by_series(fit, self.rank)
        if options is not None:
            tests = bootstrap_inference.by_series(fit, self._on, tests, options)
        warn([] if bootstrap == "wild" else self._variance_doubts)
        rows = [
            [x for test in row for x in (test.statistic, test.df, test.pvalue)] for row in tests
        ]
        columns = [restrictions.SERIES_NULLS, ("statistic", "df", "pvalue")]
        return pd.DataFrame(rows, fit.sample.columns, pd.MultiIndex.from_product(columns))

    def stability(self, draws: int = 499, rng: Any = None) -> Stability:
        """Test whether the relations held throughout the sample, and say when they moved.

        Parameters
        ----------
        draws : int
            The draws of the wild bootstrap, from this model with its restrictions.
        rng : int or numpy.random.Generator, optional
            The bootstrap's seed or generator. By default a fixed seed, so results repeat.

        Returns
        -------
        Stability

        Raises
        ------
        ValueError
            At rank 0 or full rank, or if the sample is too short to split.
        """
        options = Bootstrap.checked("wild", draws, rng)
        return Stability(self._model, options, self._relations, self._model_doubts)

    def diagnostics(
        self, lags: int | None = None, *, convention: str | None = None
    ) -> pd.DataFrame:
        """Test that the equations' errors are uncorrelated, of constant variance, and normal.

        Parameters
        ----------
        lags : int, optional
            The lags of the first three tests. By default each takes as many as suit the
            sample; the frame's ``attrs["lags"]`` has them.
        convention : {"vars", "gretl"}, optional
            Give the variants that this program prints instead, with `df2` for its F tests.

        Returns
        -------
        DataFrame
            Rows "portmanteau" (adjusted), "lm" (Breusch and Godfrey), "arch" and "normality"
            (Doornik and Hansen), with `statistic`, `df` and `pvalue`. A test that the sample is
            too short for has NaN. The portmanteau has a p-value if `lags` exceeds `k_ar_diff`.
        """
        return diagnostics.table(diagnostics.Residuals(self._model), lags, convention)

    def summary(self, short_run: bool = False) -> Summary:
        """Return the relations and loadings with their standard errors, and the tests.

        With `short_run`, it also has every equation's lagged differences and other terms.
        """
        return report.summary(
            self, self._estimate, self.notes, _checks.flag(short_run, "short_run")
        )
