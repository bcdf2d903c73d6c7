"""`select_rank`: adjust the series, test each rank, and say how sure the answer is."""

from typing import Any

import numpy as np

from cointrank._adjust.events import BREAKS
from cointrank._adjust.removal import Removal, remove
from cointrank._adjust.request import is_auto, request
from cointrank._adjust.results import Adjustment, removal
from cointrank._base.findings import Description
from cointrank._base.model import CointegrationModel, guarded
from cointrank._ecm import fitting
from cointrank._ecm.specification import Specification
from cointrank._input.labels import label
from cointrank._input.sample import Sample
from cointrank._numerics.dynamics import RANDOM_WALK
from cointrank._select import vectors, words
from cointrank._select.evidence import Evidence, assess
from cointrank._select.opinions import Opinions
from cointrank._select.results import SelectFindings, SelectRankResults


def _outlier_doubts(sample: Sample) -> list[str]:
    """Name a series most of whose movement is one jump, which can pass for a relation."""
    for name, values in zip(sample.names, sample.values.T, strict=True):
        steps = np.diff(values)
        squares = np.square(steps - steps.mean())
        if squares.max() < squares.sum() / 4:
            continue
        second, first = np.partition(squares, -2)[-2:]
        if first + second > squares.sum() / 2 and first > 400 * np.median(squares):
            row = int((squares >= first / 2).argmax()) + 1
            return [words.outlier(name, label(sample.index[row]))]
    return []


def _range(
    found: Evidence, removed: Removal, raw: Evidence | None, suspects: int
) -> tuple[int, int]:
    """Return the plausible ranks. Each suspect series may have faked a relation."""
    (low, high), kinds = found.plausible, {event.kind for event in removed.events}
    # A break may be only a trend's own movement, and removing it can then cost a relation.
    if raw and kinds & set(BREAKS):
        more = raw.plausible[1] if "bend" in kinds else raw.rank
        high = max(high, min(more, found.rank + 1))
    return max(min(low, found.rank - suspects), 0), high


def _nearest(found: Evidence) -> Specification:
    own, as_given = found.correction, not found.window and found.dynamics == RANDOM_WALK
    case = "coli" if found.terms.trend else "ci"
    return Specification(case, own.regression.lags if own and as_given else None)


class RankSelector(CointegrationModel):
    """The model behind `select_rank`."""

    def __init__(
        self,
        endog: Any,
        *,
        seasons: Any = "auto",
        outliers: Any = "auto",
        breaks: Any = "auto",
        exog: Any = None,
        missing: str = "raise",
    ) -> None:
        self.seasons, self.outliers, self.breaks = options = seasons, outliers, breaks
        self._searches = all(map(is_auto, options))
        # What the user has adjusted already is not searched again.
        given = endog if isinstance(endog, Adjustment) else None
        super().__init__(removal(given).sample if given else endog, missing, exog)
        self._adjustment, sample = given, self._sample
        if given and not all(own is None or is_auto(own) for own in options):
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
            fitting.require_independent(sample, 0)  # names any regressor that is collinear
        self._request = request(sample, *options)

    @guarded
    def fit(self) -> SelectRankResults:
        """Choose the rank; see `select_rank`."""
        adjustment = self._adjustment or Adjustment(remove(self._sample, self._request))
        removed: Removal = removal(adjustment)
        sample = self._sample if self._adjustment else removed.sample
        found = assess(sample, removed.bends)
        raw = assess(sample.with_values(removed.original.values), []) if removed else None
        doubts = _outlier_doubts(sample) if found.rank else []
        fit = vectors.suitable_fit(sample, _nearest(found), found)
        values, raw_vectors = (
            vectors.least_persistent(found)
            if fit is None
            else (-np.expm1(-fit.moments.roots()), fit.vectors)
        )
        rule = "Combined tests" if found.correction else "Dickey-Fuller"
        settings = words.settings(found, sample.exog_names)
        if fit is None:
            settings["Estimator"] = "least persistence"
        searched = self._searches and not self._adjustment
        record = SelectFindings(
            sample=sample,
            eigenvalues=values,
            raw_vectors=raw_vectors,
            nearest=_nearest(found),
            evidence=found,
            fitted=fit,
            adjustment=adjustment,
            sentences=words.reason(found, removed, searched, raw.rank if raw else None),
            plausible=_range(found, removed, raw, len(doubts) + len(sample.suspect)),
            ranks=Opinions(rule, found.rank, sample),
            rule=rule,
            imposed=None,
            description=Description(
                title="Recommended cointegration rank",
                differences=words.differences(found),
                settings=settings,
                doubts=[*removed.doubts, *doubts],
                notes=[words.SCORES] * (found.correction is not None)
                + [words.OTHER_VECTORS] * (fit is None and 0 < found.rank < sample.width),
            ),
        )
        return SelectRankResults(self, record)


def select_rank(
    endog: Any,
    *,
    seasons: Any = "auto",
    outliers: Any = "auto",
    breaks: Any = "auto",
    exog: Any = None,
    missing: str = "raise",
) -> SelectRankResults:
    r"""Return the recommended cointegration rank, with its reasons and how sure it is.

    1. `adjust` removes seasons, outliers and breaks, which pass for relations or hide them.
    2. Each rank is tested three ways: whether a further combination returns to its mean, by
       its own dynamics (Dickey-Fuller); whether it predicts the changes (Johansen); and whether
       it is small beside its fractional sum (Nielsen). With :math:`z_i` their normal scores,
       the rank is rejected for large

       .. math:: z = \sum_i w_i z_i \big/ \sqrt{w' R w},

       where R is their correlation for random walks. Beyond ten series the first test decides.
    3. The level falls as the sample grows: from 7% below 180 rows to 1% from 360 on.

    The answer is deterministic, and the same for any units, levels and order of the series.

    Parameters
    ----------
    endog : DataFrame, array, nested list or Adjustment
        The series in levels, a column each. The result of `adjust` is used as it is.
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
        If the data are too short, incomplete, constant or collinear, or a date is not in them.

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
    """
    options = {"seasons": seasons, "outliers": outliers, "breaks": breaks}
    return RankSelector(endog, **options, exog=exog, missing=missing).fit()
