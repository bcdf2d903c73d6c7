"""The FCVAR model: the choice of lags, the fit at each rank, and the rank tests."""

from typing import Any

import numpy as np

from cointrank import _checks
from cointrank._base.findings import Description
from cointrank._base.model import CointegrationModel, guarded
from cointrank._display.settings import Setting
from cointrank._ecm import fitting, lags
from cointrank._ecm.specification import Specification
from cointrank._input.sample import Sample
from cointrank._methods.fcvar import doubts
from cointrank._methods.fcvar.fitting import (
    MAX_LAGS,
    default_lags,
    log_likelihood,
    operations,
    origin,
    search_progress,
    whitened_likelihood,
)
from cointrank._methods.fcvar.results import FCVARFindings, FCVARResults
from cointrank._numerics import Array
from cointrank._numerics.fcvar_search import Maximum, Search
from cointrank.nulls._by_trends import RankTest, tail_doubts
from cointrank.nulls._limits import MAX_TRENDS, fractional_trace


def _best_lags(full: dict[int, Maximum], searched: range, sample: Sample) -> int:
    """Return the Hannan-Quinn choice, among the lags that leave d a tenth of what it is with none.

    In short samples, superfluous lags can fit best by taking over all of the differencing.
    """
    least = full[searched[0]].theta[0] / 10
    neg_loglike = np.array(
        [full[k].neg_loglike if full[k].theta[0] > least else np.inf for k in searched]
    )
    return searched[lags.hannan_quinn(2 * neg_loglike / sample.nobs, sample.width**2, sample.nobs)]


def _rank_test(llf: Array, b: Array, deterministic: str, signif: float) -> RankTest:
    """Test each rank against full rank, at its own b, or at d where it has no b."""
    p, statistic = len(llf) - 1, np.maximum(2 * (llf[-1] - llf[:-1]), 0)
    tests = [fractional_trace(statistic[r], p - r, b[r], deterministic, signif) for r in range(p)]
    critical, pvalue = np.transpose(tests)
    return RankTest(statistic, critical, pvalue, signif)


class FCVAR(CointegrationModel):
    r"""Johansen and Nielsen's fractionally cointegrated VAR, by maximum likelihood.

    With :math:`L_b = 1 - \Delta^b`, and :math:`z_t = y_t - \mu` zero before the sample,

    .. math:: \Delta^d z_t = \alpha \beta' \Delta^{d-b} L_b z_t
              + \sum_{i=1}^{k} \Gamma_i \Delta^d L_b^i z_t + e_t.

    The series have memory (order of integration) d, and the relations d - b. Each rank is fitted
    with its own d, b and :math:`\mu`, and tested against full rank. With d = b = 1 this is
    Johansen's model.

    Parameters
    ----------
    endog : DataFrame, array or nested list
        Up to 12 series in levels, a column each. They must not drift.
    deterministic : {"level", "ci", "n"}
        "level" estimates :math:`\mu`, so that adding a constant to a series changes nothing else.
        "ci" has a constant in the relations instead, and "n" has neither: both take the series to
        start near zero.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Raises
    ------
    ValueError
        If the data are too short, too wide, incomplete, constant or collinear.

    References
    ----------
    Johansen, S. and Nielsen, M. Ø. (2012). Likelihood inference for a fractionally cointegrated
    vector autoregressive model. *Econometrica* 80, 2667-2732.

    MacKinnon, J. G. and Nielsen, M. Ø. (2014). Numerical distribution functions of fractional
    unit root and cointegration tests. *Journal of Applied Econometrics* 29, 161-171.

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
            default_lags(sample) if k_ar_diff is None else lags.candidates(sample, k_ar_diff, None)
        )
        _checks.work(
            (100 if equal else 300) * (sample.width + 1) * operations(sample, searched[-1]),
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
            its own d, b and level. A k is skipped if it leaves d under a tenth of its value with no
            lags.
        equal : bool
            Whether to impose d = b, so that the relations have no long memory.
        signif : float
            The significance level of each test.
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

        # Fewer lags than were asked for are fitted too, to see whether some are superfluous.
        tried = sorted({*searched, *range(min(searched[0], MAX_LAGS))})
        with search_progress(len(tried), p + 1, equal) as progress:
            searches = {
                k: Search(whitened_likelihood(sample, k, case, progress), equal) for k in tried
            }
            full = {k: search.best(p) for k, search in searches.items()}
            k = _best_lags(full, searched, sample)
            likelihood, maxima = searches[k].likelihood, searches[k].maxima()
            full[k] = maxima[p]

            fits = np.array(
                [(m.theta[0], m.se[0], m.theta[1], m.se[1], m.neg_loglike) for m in maxima]
            )
            fits[:, 4] = np.maximum.accumulate(log_likelihood(sample, fits[:, 4]))
            test = _rank_test(fits[:, 4], fits[:, 2], case, signif)
            drift_doubts = doubts.drift_doubts(likelihood, case, maxima, test.rank)
            r = test.rank if rank is None else rank
            theta = maxima[r].theta
            solution = likelihood.at(theta, r)
        gamma = -(whitener @ solution.weights[2:, :p] @ root).reshape(-1, p).T

        if not equal and k == 0:
            fits[0, 2:4] = np.nan
        used = {j: maxima[j] for j in sorted({*range(test.rank + 1), r, p})}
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
            mu=origin(sample, case) + theta[2:] @ root if case == "level" else np.zeros(p),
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
                    "Deterministic terms": Setting.terms(case),
                    "Fractional lags": Setting.lags(k, searched, "fractional lag"),
                    "Memory": Setting(
                        "d = b, estimated" if equal else "d and b, estimated",
                        "The memory parameters are {}.",
                    ),
                    "P-values": Setting("asymptotic, at each rank's b", "P-values are {}."),
                },
                doubts=[
                    *doubts.start_doubts(sample, case),
                    *drift_doubts,
                    *doubts.search_doubts(used, equal, has_b=bool(k or r or test.rank)),
                    *doubts.size_doubts(test, fits[:, 2]),
                    *doubts.lag_doubts(full, k, min(m.theta[0] for m in used.values()), p),
                    *tail_doubts(signif),
                ],
                notes=doubts.notes(maxima[r], full, k, equal, case),
                differences=[doubts.not_the_fcvar(theta[0], fits[r, 2])],
            ),
        )
        return FCVARResults(self, record)
