"""Johansen's likelihood-ratio tests of the cointegration rank."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cointrank import _checks
from cointrank._base.distance import aligned, basis
from cointrank._base.error_correction import ErrorCorrectionFindings, ErrorCorrectionResults
from cointrank._base.findings import Description
from cointrank._base.model import CointegrationModel, guarded
from cointrank._display.settings import Setting
from cointrank._display.table import Table
from cointrank._ecm import fitting, lags, rank_bootstrap, restrictions, terms
from cointrank._ecm.fitting import Fit
from cointrank._ecm.hypothesis import HypothesisTest
from cointrank._ecm.resampling import Bootstrap
from cointrank._ecm.specification import specify
from cointrank._feedback import Note, joined
from cointrank._input.labels import positions
from cointrank._input.read import read
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.ecm import DETERMINISTIC, Regression, likelihood_ratios
from cointrank.nulls import _regimes
from cointrank.nulls._by_trends import RankTest, nulls_by_trends, tail_doubts
from cointrank.nulls._statistics import LikelihoodRatio

_METHODS = {"trace": "Trace", "maxeig": "Maximum eigenvalue"}
_FEW_DATES = 4
_ASSUMED = {"co": "drift", "colo": "have a quadratic trend"}


def tabulated_test(
    regression: Regression, value: Array, null: LikelihoodRatio, signif: float, correction: bool
) -> RankTest:
    """Test by the limiting null, or by the one for this sample.

    Each short-run regressor costs a degree of freedom, so the roots behave like those of
    a regression with no lags on that many fewer rows.
    """
    rows, p = regression.rows, regression.series
    if not correction:
        return nulls_by_trends(null, math.inf, p).test(value, signif)
    free = rows - p * regression.lags - regression.dummies
    test = nulls_by_trends(null, free, p).test(value * (free / rows), signif)
    return RankTest(value, test.critical_value * (rows / free), test.pvalue, signif)


def _rank_test(
    fit: Fit, case: str, method: str, value: Array, signif: float, correction: bool
) -> RankTest:
    """Test by the tables, or by a null simulated for these breaks and weakly exogenous series."""
    regression, spec = fit.regression, fit.spec
    if not (spec.breaks or spec.weakly_exogenous):
        return tabulated_test(regression, value, LikelihoodRatio(case, method), signif, correction)
    n, k, bends = len(regression.y), regression.lags, [x.kind == "bend" for x in spec.breaks]
    lengths, free, shrink = np.diff([0, *(x.row for x in spec.breaks), n]).tolist(), math.inf, 1.0
    if correction:  # the simulated regression has the bends' steps too, so those cost nothing
        lengths = terms.regimes(spec, k, n)
        free = regression.rows - regression.series * k - regression.dummies + sum(bends)
        shrink = free / regression.rows
    nulls = _regimes.distributions(
        case, lengths, free, len(spec.weakly_exogenous), len(value), bends
    )
    test = nulls[method].test(value * shrink, signif)
    return RankTest(value, test.critical_value / shrink, test.pvalue, signif)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class JohansenFindings(ErrorCorrectionFindings):
    """Both tests, and what is needed to repeat them at other levels."""

    tests: dict[str, RankTest]
    null_case: str
    correction: bool
    draws: dict[str, rank_bootstrap.Draws] | None

    @property
    def test(self) -> RankTest:
        return self.tests[self.rule]

    @property
    def why_full(self) -> str:
        if self.null_case != "co" or self.draws is not None:
            return super().why_full
        drift = Note(
            "But the test with an unrestricted constant assumes that the series drift, and often "
            "finds one relation too many if they do not.",
            "In place of det_order=0 (deterministic='co'), try Johansen with deterministic='ci'.",
        )
        # Without a drift, the last statistic has the null of a Dickey-Fuller test with a constant.
        test, null = self.test, nulls_by_trends(LikelihoodRatio("ci", self.rule), math.inf, 1)
        is_clear = null.test(test.statistic[-1:], test.signif / 50).rank
        return joined(super().why_full, drift) if is_clear else drift


class JohansenResults(ErrorCorrectionResults[JohansenFindings]):
    """The results of `Johansen.fit`.

    `eigenvalues` are the squared canonical correlations, descending, so the relations are
    the first components; each eigenvector v has Johansen's normalisation, v'S11 v = 1. The
    statistics are always the textbook ones: a correction or bootstrap moves critical values and
    p-values only.

    Examples
    --------
    >>> import cointrank as cr
    >>> res = cr.Johansen(cr.simulate.nielsen("C", nobs=500, a=0.5, rng=0).data).fit()
    >>> res.test_beta([1, -1]).df, res.test_weak_exogeneity("y2").pvalue < 0.01
    (1, True)
    """

    @property
    def trace_stat(self) -> Array:
        """The trace statistics for the null ranks 0 to p - 1."""
        return self._record.tests["trace"].statistic.copy()

    @property
    def max_eig_stat(self) -> Array:
        """The maximum eigenvalue statistics for the null ranks 0 to p - 1."""
        return self._record.tests["maxeig"].statistic.copy()

    @property
    def eig(self) -> Array:
        """`eigenvalues` as an array, under statsmodels' name."""
        return self._record.eigenvalues.copy()

    @property
    def evec(self) -> Array:
        """`eigenvectors` as an array, under statsmodels' name."""
        return self._record.vectors.copy()

    def _critical_values(self, method: str) -> Array:
        record, value = self._record, self._record.tests[method].statistic
        model = record.fitted, record.null_case
        tests = [_rank_test(*model, method, value, a, record.correction) for a in (0.1, 0.05, 0.01)]
        if self._record.draws is not None:
            tests = [
                rank_bootstrap.with_pvalues(test, self._record.draws[method]) for test in tests
            ]
        return np.column_stack([test.critical_value for test in tests])

    @cached_property
    def trace_stat_crit_vals(self) -> Array:
        """The trace test's critical values at 10%, 5% and 1%, a row for each null rank."""
        return self._critical_values("trace")

    @cached_property
    def max_eig_stat_crit_vals(self) -> Array:
        """The maximum eigenvalue test's critical values at 10%, 5% and 1%."""
        return self._critical_values("maxeig")

    def test_beta(self, H: Any) -> HypothesisTest:
        r"""Test :math:`\beta = H\varphi`: that every relation lies in the span of H.

        The likelihood ratio is asymptotically chi-squared with r (p - s) degrees of freedom.

        Parameters
        ----------
        H : array, DataFrame or Series
            p x s, with s from the rank to p - 1; named rows are matched by name. A restricted
            constant or trend stays free, unless H has one more row, for it.

        Returns
        -------
        HypothesisTest
        """
        record, (h, names) = self._record, basis(H)
        rows = record.fitted.names
        if len(h) != len(rows):
            rows = record.sample.names
        h = aligned(h, names, rows, len(rows))
        return restrictions.on_beta(record.fitted, self.rank, h)

    def test_weak_exogeneity(self, series: Any) -> HypothesisTest:
        r"""Test that some series do not adjust: that their rows of :math:`\alpha` are zero.

        The likelihood ratio is asymptotically chi-squared, with r degrees of freedom per series.

        Parameters
        ----------
        series : label or list of labels
            At most p - r of the series.

        Returns
        -------
        HypothesisTest
        """
        record = self._record
        return restrictions.on_alpha(
            record.fitted, self.rank, positions(record.sample.columns, series)
        )

    def _tables(self) -> list[Table]:
        order = sorted(_METHODS, key=lambda name: name != self._record.rule)
        tables = [
            t
            for m in order
            for t in self._test_tables(f"{_METHODS[m]} test", self._record.tests[m])
        ]
        tables[0].frame.insert(3, "Eigenvalue", self._record.eigenvalues)
        return tables


def _with_exog_coint(sample: Sample, exog_coint: Any, missing: str) -> Sample:
    """Return the sample with the restricted regressors after the others, under distinct names."""
    try:
        both = read(sample, missing, exog_coint, stationary=False)
    except (TypeError, ValueError) as error:
        raise type(error)(f"In exog_coint, which is read as exog is: {error}") from None
    taken = {*sample.names, *sample.exog_names, "const", "trend"}
    added = both.exog_names[len(sample.exog_names) :]
    both.exog_names = [*sample.exog_names, *(f"{x}_coint" if x in taken else x for x in added)]
    return both


class Johansen(CointegrationModel):
    r"""Johansen's rank tests, with p-values for any number of series and any sample size.

    With :math:`\lambda_1 \ge \dots \ge \lambda_p` the squared canonical correlations of
    differences and lagged levels, net of the short-run terms, rank r is rejected for large

    .. math:: -T \sum_{i > r} \log(1 - \lambda_i) \quad\text{or}\quad -T \log(1 - \lambda_{r+1}).

    The series must be at most I(1), and follow a vector autoregression.

    Parameters
    ----------
    endog : DataFrame, array or nested list
        The series in levels, a column each. One series gives a unit-root test.
    deterministic : {"coli", "n", "ci", "co", "colo"}
        As in statsmodels' VECM: "c" is a constant and "l" a trend, inside ("i") or outside
        ("o") the relations. The default keeps its size whether or not the series drift.
    seasons : int
        The length of a seasonal cycle, for centred dummies.
    exog : DataFrame, Series or array, optional
        Further unrestricted regressors. Unless they are dummies for a few dates, only the
        bootstrap's p-values allow for them.
    exog_coint : DataFrame, Series or array, optional
        Regressors inside the relations, lagged like the levels, as in statsmodels' VECM. Only
        the bootstrap's p-values allow for them.
    breaks : list of dates or dict, optional
        The first date of each new regime (Johansen, Mosconi and Nielsen). A dict maps each date
        to "shift", in the relations' constant, or "bend", a break in the trend. Dates in a list are
        level shifts under "ci" and trend breaks under "coli". The p-values are for these dates.
    outliers : list of dates, optional
        Dates to leave out of the fit; in monthly data, "2020Q2" is three rows. Each row gets
        ``k_ar_diff + 2`` impulse dummies, one for each equation that its value enters.
    weakly_exogenous : label or list of labels, optional
        Series to condition on. They keep their rows of `beta` and do not adjust, so the rank is
        at most the number of other series. The p-values allow for them.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Raises
    ------
    ValueError
        If the data are too short, incomplete, constant or collinear; if a date is not in the
        sample, or a regime is too short.

    References
    ----------
    Johansen, S. (1991). Estimation and hypothesis testing of cointegration vectors in Gaussian
    vector autoregressive models. *Econometrica* 59, 1551-1580.

    Johansen, S., Mosconi, R. and Nielsen, B. (2000). Cointegration analysis in the presence of
    structural breaks in the deterministic trend. *Econometrics Journal* 3, 216-249.

    Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2010). Testing for co-integration in vector
    autoregressions with non-stationary volatility. *Journal of Econometrics* 158, 7-24.

    Examples
    --------
    >>> import cointrank as cr
    >>> from statsmodels.datasets import danish_data
    >>> data = danish_data.load().data[["lrm", "lry", "ibo", "ide"]]
    >>> res = cr.Johansen(data, deterministic="ci", seasons=4).fit(1, correction=False)
    >>> res.trace_stat.round(2).tolist()
    [49.14, 19.06, 8.69, 2.35]
    """

    def __init__(
        self,
        endog: Any,
        *,
        deterministic: str = "coli",
        seasons: int = 0,
        exog: Any = None,
        exog_coint: Any = None,
        breaks: Any = None,
        outliers: Any = None,
        weakly_exogenous: Any = None,
        missing: str = "raise",
    ) -> None:
        self.deterministic = _checks.choice(deterministic, "deterministic", DETERMINISTIC)
        self.seasons = _checks.integer(seasons, "seasons", 0, _checks.MAX_LAGS)
        super().__init__(endog, missing, exog)
        self.breaks, self.outliers, self.weakly_exogenous = breaks, outliers, weakly_exogenous
        self.exog_coint, outside = None, len(self._sample.exog_names)
        if exog_coint is not None:
            self._sample = sample = _with_exog_coint(self._sample, exog_coint, missing)
            self.endog, self.nobs = sample.values, sample.nobs
            self.exog, self.exog_coint = (
                sample.exog[:, :outside] if outside else None,
                sample.exog[:, outside:],
            )
        spec = specify(
            self._sample, deterministic, self.seasons, breaks, outliers, weakly_exogenous
        )
        self._spec = spec._replace(exog_coint=len(self._sample.exog_names) - outside)

    @property
    def _null_case(self) -> str:
        return self.deterministic

    @guarded
    def fit(
        self,
        k_ar_diff: int | None = None,
        *,
        method: str = "trace",
        signif: float = 0.05,
        correction: bool = True,
        bootstrap: str | None = None,
        draws: int = 999,
        rng: Any = None,
        maxlags: int | None = None,
        rank: int | None = None,
    ) -> JohansenResults:
        """Test the ranks 0, 1, ... until one is not rejected.

        Parameters
        ----------
        k_ar_diff : int, optional
            The lagged differences: the order of the VAR, less one. By default, the
            Hannan-Quinn choice.
        method : {"trace", "maxeig"}
            The test that decides the rank. Both are reported.
        signif : float
            The significance level of each test.
        correction : bool
            Whether to use the null distribution for this sample size and these lags.
            False gives the textbook, asymptotic test.
        bootstrap : {"wild", "iid"}, optional
            Bootstrap the p-values, from samples of the model fitted under each null rank. "wild"
            allows for changing variance.
        draws : int
            The number of bootstrap samples for each null rank.
        rng : int or numpy.random.Generator, optional
            The bootstrap's seed or generator. By default a fixed seed, so results repeat.
        maxlags : int, optional
            The most lagged differences to try. By default up to 8, as the sample allows.
        rank : int, optional
            A rank to impose.

        Returns
        -------
        JohansenResults
        """
        sample, rank = self._sample, self._checked_rank(rank)
        spec = self._spec._replace(lags=k_ar_diff)
        if rank is not None and rank > (most := sample.width - len(spec.weakly_exogenous)):
            raise ValueError(
                f"rank={rank} is too high: only {most} of the series may adjust. Lower it, or "
                "name fewer series in weakly_exogenous."
            )
        _checks.choice(method, "method", _METHODS)
        signif, correction = _checks.level(signif), _checks.flag(correction, "correction")
        draws = _checks.integer(draws, "draws", 1, _checks.MAX_DRAWS)
        searched, options = fitting.candidates(sample, spec, maxlags), None
        if bootstrap is not None:
            options = Bootstrap.checked(bootstrap, draws, rng)
            options.require_resolution(signif, f"signif={signif}")
            options.require_feasible(sample.values.shape, sample.width)

        fit = fitting.fit(sample, spec, searched)
        regression, (roots, vectors) = fit.regression, fit.moments.reduced_rank()
        tests = {
            name: _rank_test(fit, self._null_case, name, value, signif, correction)
            for name, value in likelihood_ratios(roots, regression.rows).items()
        }
        source = "for this sample size" if correction else "asymptotic"
        if spec.breaks or spec.weakly_exogenous:
            source += ", simulated for this model"
        pvalues, doubts, drawn = Setting(source, "P-values are {}."), tail_doubts(signif), None
        if options is not None:
            drawn, doubts = rank_bootstrap.run(fit, options)
            tests = {name: rank_bootstrap.with_pvalues(x, drawn[name]) for name, x in tests.items()}
            pvalues = Setting(str(options), "P-values are from the {}.")
        doubts += self._doubts(bootstrap is None, k_ar_diff is maxlags is None and not searched[-1])
        notes = self._assumptions() if bootstrap is None else []
        record = JohansenFindings(
            sample=sample,
            eigenvalues=-np.expm1(-roots),
            raw_vectors=regression.uncentred(vectors),
            fitted=fit,
            tests=tests,
            ranks={name: test.rank for name, test in tests.items()},
            null_case=self._null_case,
            correction=correction,
            draws=drawn,
            rule=method,
            imposed=rank,
            nearest=fit.spec,
            description=Description(
                title="Johansen test of the cointegration rank",
                settings={
                    **fitting.describe(fit),
                    "Deciding test": Setting(
                        _METHODS[method].lower(), "The deciding test is the {}."
                    ),
                    "P-values": pvalues,
                },
                doubts=doubts,
                notes=notes + self._notes(regression, tests[method].rank, rank is None),
            ),
        )
        return JohansenResults(self, record)

    def _notes(self, regression: Regression, rank: int, is_tested: bool) -> list[str]:
        notes: list[str] = []
        if lags.is_crowded(regression) and rank:
            notes.append(
                Note(
                    "The VAR has under ten rows for each short-run coefficient. If the series' "
                    "changes persist, the tests then find too many relations.",
                    "Compare select_rank.",
                )
            )
        if self._spec.weakly_exogenous and is_tested and rank == len(regression.equations):
            notes.append(
                Note(
                    "No higher rank was tested: there is at most one relation for each series that "
                    "adjusts.",
                    "To look for more, fit without weakly_exogenous.",
                )
            )
        if self._spec.outliers:
            notes.append(
                f"Each outlier has {regression.lags + 2} impulse dummies, one for each equation "
                "that its value enters."
            )
        return notes

    def _doubts(self, tabulated: bool, no_lag_tried: bool) -> list[str]:
        doubts: list[str] = []
        if no_lag_tried:
            doubts.append(
                Note(
                    "No lag was tried: the sample, or one of its regimes, is too short to choose "
                    "the lags. If the changes are autocorrelated, the tests find too many "
                    "relations.",
                    "Compare k_ar_diff=1.",
                )
            )
        # A dummy for a few dates leaves the limiting distribution as it is.
        lasts = self.exog is not None and np.count_nonzero(self.exog, axis=0).max() > _FEW_DATES
        if tabulated and (lasts or self.exog_coint is not None):
            doubts.append(
                Note(
                    f"The p-values ignore {'exog' if lasts else 'exog_coint'}, which can change "
                    "the null distribution, so only the bootstrap's p-values hold.",
                    "Pass bootstrap='wild', or give dummies as breaks or outliers.",
                )
            )
        if self.seasons > 1 and not self._sample.unbroken:
            doubts.append(
                Note(
                    "The seasonal dummies count rows, so they fall out of phase after a missing "
                    "date.",
                    "Fill it, or pass centred calendar dummies as exog in place of seasons.",
                )
            )
        return doubts

    def _assumptions(self) -> list[str]:
        if (assumed := _ASSUMED.get(self._null_case)) is None:
            return []
        series = "weakly exogenous series" if self._spec.weakly_exogenous else "series"
        return [
            Note(
                f"The p-values assume that the {series} {assumed}, and can be too small otherwise.",
                "Those for deterministic='coli' hold with or without a drift.",
            )
        ]
