"""`PanelJohansen`: the cointegration rank that the units of a panel share."""

from collections.abc import Mapping
from typing import Any

from cointrank import _checks
from cointrank._base.estimates import findings
from cointrank._base.model import clear_errors
from cointrank._ecm.resampling import Bootstrap
from cointrank._feedback import quietly, warn
from cointrank._input.labels import label, listing
from cointrank._many import pooling, units
from cointrank._many.panel_results import PanelJohansenResults
from cointrank._methods.johansen import Johansen
from cointrank._numerics.ecm import DETERMINISTIC


class PanelJohansen:
    r"""Test the cointegration rank that several countries, regions or firms share.

    Each of the N units has its own VECM, with its own lags, coefficients and dates. With
    :math:`\pi_i` the p-value of unit i's trace test of a rank, that rank is rejected for large

    .. math:: Z = -N^{-1/2} \sum_i \Phi^{-1}(\pi_i).

    Here :math:`\Phi` is the standard normal distribution function. The null distribution comes from
    a wild bootstrap that flips the sign of all the units' residuals on a date together, so the
    units may be correlated, or have a series in common. A rejection says that some of the units
    have a higher rank, not that all do.

    Parameters
    ----------
    endog : DataFrame, or dict of them by unit
        The series in levels, a column each, with the rows indexed by (unit, date).
    deterministic : {"coli", "n", "ci", "co", "colo"}
        As in `Johansen`. Each unit has coefficients of its own.
    seasons : int
        The length of a seasonal cycle, for centred dummies.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value. "drop" acts on each unit by itself.

    Raises
    ------
    ValueError
        If there are under two units, or one lacks a series or has data that `Johansen` refuses.
        The message names the unit.

    Examples
    --------
    >>> import cointrank as cr
    >>> import pandas as pd
    >>> draws = {i: cr.simulate.nielsen("C", nobs=100, a=0.8, rng=i).data for i in range(10)}
    >>> cr.PanelJohansen(pd.concat(draws), deterministic="ci").fit()
    <PanelJohansenResults: rank 1 of 2 series, 10 units>
    """

    def __init__(
        self, endog: Any, *, deterministic: str = "coli", seasons: int = 0, missing: str = "raise"
    ) -> None:
        self.deterministic = _checks.choice(deterministic, "deterministic", DETERMINISTIC)
        self.seasons = _checks.integer(seasons, "seasons", 0, _checks.MAX_LAGS)
        _checks.choice(missing, "missing", ("raise", "drop"))
        self._models = {}
        for unit, frame in units.split(endog).items():
            with units.naming(unit), quietly():
                self._models[unit] = Johansen(
                    frame, deterministic=deterministic, seasons=seasons, missing=missing
                )

    def __repr__(self) -> str:
        series = len(next(iter(self._models.values())).endog_names)
        return f"<PanelJohansen: {series} series, {len(self._models):,} units>"

    def _lags(self, k_ar_diff: Any) -> Mapping[Any, Any]:
        if not hasattr(k_ar_diff, "items"):
            if k_ar_diff is not None:
                _checks.integer(k_ar_diff, "k_ar_diff", 0, _checks.MAX_LAGS)
            return dict.fromkeys(self._models, k_ar_diff)
        lags = dict(k_ar_diff.items())
        if unknown := [label(unit) for unit in lags if unit not in self._models]:
            raise ValueError(
                f"k_ar_diff names {listing(unknown)}, and the units are "
                f"{listing(map(label, self._models))}."
            )
        return lags

    def fit(
        self,
        k_ar_diff: int | Mapping[Any, int] | None = None,
        *,
        signif: float = 0.05,
        draws: int = 499,
        rng: Any = None,
    ) -> PanelJohansenResults:
        """Test the ranks 0, 1, ... until one is not rejected.

        Parameters
        ----------
        k_ar_diff : int or dict, optional
            The lagged differences, for all units or by unit. A unit that has none given gets its
            own Hannan-Quinn choice.
        signif : float
            The significance level of each test.
        draws : int
            The number of bootstrap samples for each null rank.
        rng : int or numpy.random.Generator, optional
            The bootstrap's seed or generator. By default a fixed seed, so results repeat.

        Returns
        -------
        PanelJohansenResults
        """
        signif, bootstrap = _checks.level(signif), Bootstrap.checked("wild", draws, rng)
        bootstrap.require_resolution(signif, f"signif={signif}")
        lags, fitted = self._lags(k_ar_diff), {}
        for unit, model in self._models.items():
            with units.naming(unit), quietly():
                fitted[unit] = model.fit(lags.get(unit), signif=signif)
        fits = [findings(result).fitted for result in fitted.values()]
        dates = units.date_numbers([fit.sample.index for fit in fits])
        with clear_errors():
            null = pooling.null_scores(fits, dates, bootstrap)
        results = PanelJohansenResults(self, fitted, null, signif)
        warn(results._doubts)
        return results
