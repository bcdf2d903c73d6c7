"""The error-correction model chosen by a penalised fit (Li, Pan and Yao)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._base.error_correction import ErrorCorrectionFindings, ErrorCorrectionResults
from cointrank._base.findings import Description
from cointrank._base.model import CointegrationModel, guarded
from cointrank._display import plots
from cointrank._display.settings import Setting
from cointrank._display.table import Table
from cointrank._display.words import RULES
from cointrank._ecm import fitting, lags
from cointrank._ecm.fitting import Fit
from cointrank._ecm.specification import Specification
from cointrank._feedback import Note
from cointrank._methods.eigen import whitened_test
from cointrank._numerics import Array
from cointrank._numerics.ecm import Partialled
from cointrank._numerics.filters import TRENDS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PENALTIES = {"bic": (1.0, 0.0), "hqic": (0.0, 1.0), "lcic": (0.5, 0.5), "m3": (1 / 6, 2 / 3)}
_CASES = {"n": "n", "c": "co", "ct": "colo"}


def _weights(penalty: Any) -> tuple[float, float]:
    """Return xi and eta."""
    if isinstance(penalty, str):
        return _PENALTIES[_checks.choice(penalty, "penalty, unless it is (xi, eta),", _PENALTIES)]
    if not isinstance(penalty, tuple | list | np.ndarray) or len(penalty) != 2:
        raise TypeError(
            f"penalty must be a name such as 'bic' or a pair (xi, eta); got {penalty!r}."
        )
    xi, eta = (_checks.number(x, "each of xi and eta", 0, 1e9, closed=True) for x in penalty)
    if xi == eta == 0:
        raise ValueError("With xi = eta = 0 the largest model always wins. Make one positive.")
    return xi, eta


def _objective(moments: Partialled, roots: Array, weight: Array | None, objective: str) -> Array:
    """Return the objective at each rank from 0 to p."""
    unexplained = np.append(roots[::-1].cumsum()[::-1], 0.0)
    if weight is None:
        return moments.log_det() + unexplained
    trace = np.square(moments.r00 @ weight).sum() / moments.rows + unexplained
    return np.log(trace) if objective == "logtrace" else trace


def _share(fall: float, objective: str, unit: float, series: int) -> float:
    """Return the share of one series' variance, `unit`, that lowers the objective by `fall`."""
    if objective == "trace":
        return fall / unit
    return -math.expm1(-fall) * (series if objective == "logtrace" else 1)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PenalizedFindings(ErrorCorrectionFindings):
    """The criterion, by rank and by the lags that were searched."""

    criterion: Array


class PenalizedECMResults(ErrorCorrectionResults[PenalizedFindings]):
    """The results of `PenalizedECM.fit`.

    `eigenvalues` descend, so the relations are the first components, and each eigenvector
    v has Johansen's normalisation, v'S11 v = 1. There is no `rank_test`. `ranks` has the rank by
    each named penalty.

    Examples
    --------
    >>> import cointrank as cr
    >>> res = cr.PenalizedECM(cr.simulate.li_pan_yao(2, nobs=400, rng=0).data).fit()
    >>> res.forecast(3).shape, res.alpha.shape
    ((3, 2), (2, 1))
    """

    @cached_property
    def criterion(self) -> pd.DataFrame:
        """The criterion by rank (rows) and lagged differences (columns), on one common sample."""
        frame = pd.DataFrame(
            self._record.criterion, columns=self._record.fitted.searched, copy=True
        )
        return frame.rename_axis(index="rank", columns="k_ar_diff")

    def plot_forecast(
        self, steps: int = 12, fig: Figure | None = None, *, columns: Any = None
    ) -> Figure:
        """Plot the recent past and the forecasts, as ``get_forecast(steps).plot()`` does."""
        return self.get_forecast(steps).plot(fig, columns=columns)

    def plot_criterion(self, ax: Axes | None = None) -> Figure:
        """Plot the criterion by rank and lag, with the choice marked."""
        return plots.criterion(self.criterion, (self.rank, self.k_ar_diff), ax)

    def _tables(self) -> list[Table]:
        frame = self.criterion.add_prefix("k=").rename_axis("Rank")
        ranks = pd.DataFrame([self.ranks.to_dict()], ["Rank"])
        return [
            Table("Criterion by rank and lagged differences k", frame),
            Table("Rank by each penalty", ranks),
        ]


class PenalizedECM(CointegrationModel):
    r"""An error-correction model whose rank and lags minimise a penalised fit.

    .. math:: \Delta y_t = \mu + \alpha\beta' y_{t-1} + \sum_{i=1}^{k} \Gamma_i \Delta y_{t-i} + e_t

    is fitted by reduced-rank least squares, and (r, k) minimises the mean squared residual
    plus :math:`n_{r,k} (\xi \ln T + 2 \eta \ln\ln T) / T`, for :math:`n_{r,k}` parameters.
    The series must be I(1); the errors need only be serially uncorrelated.

    Parameters
    ----------
    endog : DataFrame, array or nested list
        Two or more series in levels, a column each.
    trend : {"c", "n", "ct"}
        The unrestricted terms: a constant as in the paper, none, or a constant and time.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Raises
    ------
    ValueError
        If the data are too short, incomplete, constant or collinear.

    References
    ----------
    Li, Q., Pan, J. and Yao, Q. (2009). On determination of cointegration ranks. *Statistics and
    Its Interface* 2, 45-56.

    Aznar, A. and Salvador, M. (2002). Selecting the rank of the cointegration space and the form
    of the intercept using an information criterion. *Econometric Theory* 18, 926-947.

    Examples
    --------
    >>> import cointrank as cr
    >>> res = cr.PenalizedECM(cr.simulate.li_pan_yao(1, nobs=400, rng=0).data).fit()
    >>> res.rank, res.k_ar_diff
    (1, 0)
    """

    _univariate = False

    def __init__(self, endog: Any, *, trend: str = "c", missing: str = "raise") -> None:
        self.trend = _checks.choice(trend, "trend", TRENDS)
        super().__init__(endog, missing)

    @guarded
    def fit(
        self,
        maxlags: int | None = None,
        *,
        k_ar_diff: int | None = None,
        penalty: str | tuple[float, float] = "bic",
        objective: str = "trace",
        whiten: bool = True,
        rank: int | None = None,
    ) -> PenalizedECMResults:
        """Choose rank and lags on one common sample, then fit them on all the rows they allow.

        Parameters
        ----------
        maxlags : int, optional
            The most lagged differences to try. By default up to 8, as the sample allows.
        k_ar_diff : int, optional
            The lagged differences (the paper's k, less one), in place of a search.
        penalty : {"bic", "hqic", "lcic", "m3"} or (xi, eta)
            The penalty's weights. The names stand for (1, 0), (0, 1), (1/2, 1/2) and (1/6, 2/3).
        objective : {"trace", "logtrace", "likelihood"}
            The trace of the residual covariance as in the paper, its logarithm, or its log
            determinant, which gives Johansen's vectors and Aznar and Salvador's criterion.
        whiten : bool
            Whether to weight the residuals by the inverse covariance of the first
            differences. Without it, the trace objectives depend on the units.
        rank : int, optional
            A rank to impose; the lags are then the best for that rank.

        Returns
        -------
        PenalizedECMResults
        """
        sample, case, rank = self._sample, _CASES[self.trend], self._checked_rank(rank)
        p, whiten = sample.width, _checks.flag(whiten, "whiten")
        _checks.choice(objective, "objective", ("trace", "logtrace", "likelihood"))
        rule = penalty if isinstance(penalty, str) else "custom"
        penalties = _PENALTIES | {str(rule): _weights(penalty)}
        searched = lags.candidates(sample, k_ar_diff, maxlags)
        weight = None if objective == "likelihood" else sample.whitener if whiten else np.eye(p)

        regression, r = fitting.factorise(sample, Specification(case), searched[-1])
        objective_values = np.empty((p + 1, len(searched)))
        for i, k in enumerate(searched):
            moments = regression.partialled(r, k)
            roots, vectors = moments.reduced_rank(weight)
            objective_values[:, i] = _objective(moments, roots, weight, objective)
        ranks, rows = np.arange(p + 1)[:, None], regression.rows
        size = p * regression.fixed + p * p * np.array(searched) + ranks * (2 * p - ranks)
        prices = {
            name: (xi * math.log(rows) + 2 * eta * math.log(math.log(rows))) / rows
            for name, (xi, eta) in penalties.items()
        }
        criteria = {name: objective_values + size * price for name, price in prices.items()}
        best = {name: int(values.argmin()) // len(searched) for name, values in criteria.items()}
        k = searched[criteria[rule][best[rule] if rank is None else rank].argmin()]
        if k < regression.lags:
            regression, r = regression.shortened(r, k)
            roots, vectors = regression.partialled(r).reduced_rank(weight)

        doubts = [] if whiten or weight is None else self._unit_doubts(objective)
        if rank is None and best[rule] < p and not doubts:
            cost = (2 * (p - best[rule]) - 1) * prices[rule]
            unit = 1.0 if whiten else float(np.square(sample.scale).mean())
            doubts = self._penalty_doubts(best, rule, _share(cost, objective, unit, p))
        record = PenalizedFindings(
            sample=self._sample,
            eigenvalues=-np.expm1(-roots) if weight is None else roots,
            raw_vectors=vectors,
            fitted=Fit(sample, Specification(case, k), searched, regression, r),
            criterion=criteria[rule],
            ranks=best,
            rule=rule,
            imposed=rank,
            nearest=Specification(case, k),
            description=Description(
                title="Penalized error-correction model (Li, Pan and Yao)",
                settings={
                    "Deterministic terms": Setting.terms(case),
                    "Lagged differences": Setting.lags(k, searched),
                    "Penalty": Setting.rule(
                        rule, "The penalty is {}.", xi=penalties[rule][0], eta=penalties[rule][1]
                    ),
                    "Objective": Setting(
                        RULES.get(objective, objective)
                        + (", whitened" if whiten and weight is not None else ""),
                        "The objective is the {}.",
                    ),
                },
                doubts=doubts,
                if_full=Note(
                    "But the last relation costs one parameter only, so a trend with no drift "
                    "often passes for one.",
                    "Compare select_rank.",
                ),
            ),
        )
        return PenalizedECMResults(self, record)

    def _penalty_doubts(self, best: dict[str, int], rule: str, share: float) -> list[str]:
        """Doubt a rank beyond which a relation would have to explain `share` of its changes.

        One with the autoregressive root a explains (1 - a) / 2 of them, so at most a half.
        """
        sample, rank = self._sample, best[rule]
        unstable = best["lcic"] > max(best["bic"] + 1, rank)
        hopeless = share >= 1 / 2 and sample.width >= 8  # with fewer, the sample is just short
        missed, verdict = unstable, ""
        if (unstable or share > 0.15) and sample.nobs >= max(10 * sample.width, 20):
            test = whitened_test(sample, self.trend)
            missed, verdict = test.pvalue[: rank + 1].max() < 0.001, f", here {test.rank}"
        if not (hopeless or missed):
            return []
        ranks = f"By penalty, 'bic' gives {best['bic']} and 'lcic' gives {best['lcic']}. "
        return [
            Note(
                f"The penalty may hide relations beyond rank {rank}: one more must explain "
                f"{share:.0%} of the variance of its own changes, where one that closes half its "
                "gap each row "
                f"explains 25%. {ranks * unstable}".strip(),
                "Use select_rank, or pass as rank= the rank of "
                f"EigenCointegration(...).fit(whiten=True){verdict}.",
            )
        ]

    def _unit_doubts(self, objective: str) -> list[str]:
        """The printed criterion adds a pure number to a variance, so even a common unit matters."""
        typical = float(np.median(self._sample.scale))
        if objective != "trace" or 1 / 3 < typical < 3:
            return self._scale_doubts()
        return [
            Note(
                f"The series' changes have a standard deviation near {typical:.2g}, and the "
                "unwhitened trace criterion suits one near 1: the rank then reflects the units.",
                "Pass whiten=True.",
            )
        ]
