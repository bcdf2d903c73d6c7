"""`select_rank`: adjust the series, test each rank, and say how sure the answer is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cointrank import _checks
from cointrank._adjust.removal import remove
from cointrank._adjust.request import is_auto, request
from cointrank._adjust.results import Adjustment, removal
from cointrank._base.findings import Description
from cointrank._base.model import CointegrationModel, guarded
from cointrank._display.settings import Setting
from cointrank._ecm import fitting
from cointrank._ecm.specification import Specification
from cointrank._input.labels import listing
from cointrank._input.sample import Sample
from cointrank._select import expected as theory
from cointrank._select import firmness, vectors, words
from cointrank._select.evidence import assess
from cointrank._select.opinions import Opinions
from cointrank._select.record import SelectFindings
from cointrank._select.regressors import Regressors
from cointrank._select.results import SelectRankResults


def _require_independent_exog(sample: Sample) -> None:
    """Name any regressor that is collinear with the others, or with the tests' own trend."""
    fitting.require_independent(sample, 0)
    try:
        fitting.factorise(sample, Specification("coli"), 0)
    except ValueError:
        raise ValueError(
            f"A linear trend is among the regressors ({listing(sample.exog_names)}), and "
            "select_rank allows for one by itself. Leave it out of exog. For a quadratic trend "
            "in the series, use Johansen with deterministic='colo'."
        ) from None


class RankSelector(CointegrationModel):
    """The model behind `select_rank`."""

    def __init__(
        self,
        endog: Any,
        *,
        signif: float = 0.05,
        expected: str | Sequence[str] | None = None,
        seasons: Any = "auto",
        outliers: Any = "auto",
        breaks: Any = "auto",
        exog: Any = None,
        missing: str = "raise",
    ) -> None:
        self.signif, self.expected = _checks.level(signif), expected
        self.seasons, self.outliers, self.breaks = options = seasons, outliers, breaks
        self._searches = all(map(is_auto, options))
        # What the user has adjusted already is not searched again.
        given = endog if isinstance(endog, Adjustment) else None
        super().__init__(removal(given).sample if given else endog, missing, exog)
        self._adjustment, sample = given, self._sample
        if given and not all(x is None or is_auto(x) for x in options):
            raise ValueError(
                "These series are adjusted already. Give seasons, outliers and breaks to adjust, "
                "or give select_rank the series as they were."
            )
        if given and sample.nobs < removal(given).original.nobs:
            raise ValueError(
                "exog has missing values in rows that were adjusted. Give select_rank the series "
                "as they were, or drop those rows before adjust."
            )
        sample.require_rows(max(sample.width + 6, 11) + 2 * len(sample.exog_names), "select_rank")
        if sample.exog_names:
            _require_independent_exog(sample)
        self._expected = theory.read(expected, sample)
        self._request = request(sample, *options)

    @guarded
    def fit(self) -> SelectRankResults:
        """Choose the rank; see `select_rank`."""
        adjustment = self._adjustment or Adjustment(remove(self._sample, self._request))
        removed = removal(adjustment)
        sample = self._sample if self._adjustment else removed.sample
        regressors = Regressors(sample.exog, tuple(x for x in removed.events if x.kind == "bend"))
        evidence = assess(sample, regressors, self.signif, self._expected.vectors)

        nearest = vectors.nearest_model(evidence)
        settings, notes = words.settings(evidence, nearest, sample.exog_names), removed.notes
        model = vectors.error_correction(sample, nearest, evidence)
        if fit := model if model and vectors.is_suitable(model, evidence) else None:
            values, raw_vectors = -np.expm1(-fit.moments.roots()), fit.vectors
        else:
            values, raw_vectors = vectors.least_persistent(evidence)
            settings["Estimator"] = Setting("least persistence", "The estimator is {}.")
            if 0 < evidence.rank < sample.width:
                notes.append(words.OTHER_VECTORS)

        doubts, suspects = removed.doubts, {*sample.suspect, *removed.seasonal_roots[1]}
        if evidence.rank and (jump := firmness.dominant_jump(sample)):
            doubts.append(words.dominant_jump(sample, *jump, self._searches))
            suspects.add(jump[0])
        rule = "Combined tests" if evidence.is_joint else "Dickey-Fuller"
        record = SelectFindings(
            sample=sample,
            eigenvalues=values,
            raw_vectors=raw_vectors,
            nearest=nearest,
            evidence=evidence,
            expected=self._expected,
            autoregression=model,
            fitted=fit,
            adjustment=adjustment,
            searched_for_events=self._searches and not self._adjustment,
            suspects=len(suspects),
            ranks=Opinions(rule, evidence.rank, sample),
            rule=rule,
            imposed=None,
            description=Description(
                title="Recommended cointegration rank",
                differences=words.differences(evidence),
                settings=settings,
                doubts=doubts,
                notes=notes,
            ),
        )
        return SelectRankResults(self, record)


def select_rank(
    endog: Any,
    *,
    signif: float = 0.05,
    expected: str | Sequence[str] | None = None,
    seasons: Any = "auto",
    outliers: Any = "auto",
    breaks: Any = "auto",
    exog: Any = None,
    missing: str = "raise",
) -> SelectRankResults:
    r"""Return the recommended cointegration rank, how sure it is, and what it could have missed.

    1. `adjust` removes seasons, outliers and breaks, which can fake relations or hide true ones.
    2. Each `expected` combination is tested as it stands; beyond ten series, so is every pair.
    3. The least persistent of the other combinations are tested in turn, with and without a
       linear trend. A null rank is rejected for large

       .. math:: S = 0.6 \tau + 0.4 \min(\lambda, \tau + 3),

       where :math:`\tau` is the square root of the Dickey-Fuller likelihood ratio, the lesser of
       its values forwards and backwards in time, and :math:`\lambda` that of the test that the
       combination predicts the series' changes. Beyond ten series :math:`\tau` decides alone. Up to
       150 rows, Johansen's maximum eigenvalue test shares the level.

    The answer is deterministic, and the same for any units, levels and order of the series.

    Parameters
    ----------
    endog : DataFrame, array, nested list or Adjustment
        The series in levels, a column each. The result of `adjust` is used as it is.
    signif : float
        The chance of a rank that is too high, for the whole procedure and any number of rows.
    expected : str or list of str, optional
        Combinations that theory gives, such as ``"gs10 - tb3ms"``. They need no search, so slower
        ones can be shown to revert. Those that do count towards the rank, and the search goes on
        for more. Choose them before you see the data, or the level does not hold.
    seasons, outliers, breaks : optional
        As for `adjust`: "auto" searches, None does not, and a period or dates are taken as known.
    exog : DataFrame, Series or array, optional
        Regressors for the changes, such as dummies, as in `Johansen`.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.

    Returns
    -------
    SelectRankResults

    Raises
    ------
    ValueError
        If the data are too short, incomplete, constant or collinear, or a date is not in them;
        or if an expected combination names no series, or follows from the others.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.nielsen("C", nobs=400, a=0.5, rng=0).data
    >>> data.iloc[250:, 1] += 30
    >>> res = cr.select_rank(data)
    >>> res.rank, res.adjustment
    (1, <Adjustment: a level shift at 250 ('y2')>)
    >>> cr.select_rank(data, breaks=None).rank
    0

    Among more series the search misses a slow spread, and theory finds it:

    >>> data = cr.simulate.nielsen("C", nobs=200, a=0.9, rng=0).data
    >>> data[["x1", "x2", "x3"]] = cr.simulate.random_walks(200, 3, rng=1).data.to_numpy()
    >>> cr.select_rank(data).rank, cr.select_rank(data, expected="y1 - y2").rank
    (0, 1)
    """
    options = {"seasons": seasons, "outliers": outliers, "breaks": breaks}
    return RankSelector(
        endog, signif=signif, expected=expected, **options, exog=exog, missing=missing
    ).fit()
