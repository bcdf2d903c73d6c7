"""The methods by which an `Inference` hands out its dynamics."""

from typing import Any

import pandas as pd

from cointrank import _checks
from cointrank._ecm.coefficients import Coefficients
from cointrank._ecm.dynamics import causality, price_discovery
from cointrank._ecm.dynamics.historical import HistoricalDecomposition
from cointrank._ecm.dynamics.permanent import PermanentTransitory
from cointrank._ecm.dynamics.responses import ImpulseResponses
from cointrank._ecm.dynamics.shocks import Shocks, by_name
from cointrank._ecm.dynamics.structural import StructuralShocks, scheme_of
from cointrank._ecm.dynamics.variance import PersistenceProfile, VarianceDecomposition
from cointrank._ecm.hypothesis import HypothesisTest
from cointrank._ecm.resampling import Bootstrap
from cointrank._ecm.restrictions import require_relations
from cointrank._input.labels import positions


class Dynamics(Coefficients):
    """The part of `Inference` that says what the model implies."""

    def _shocks(self, shocks: Any) -> Shocks:
        return (
            scheme_of(shocks, self._model)
            if isinstance(shocks, StructuralShocks)
            else by_name(self._model, shocks)
        )

    def irf(
        self, periods: int = 20, *, shocks: Any = "cholesky", draws: int = 999, rng: Any = None
    ) -> ImpulseResponses:
        """Return the responses of the series' levels to shocks of one standard deviation.

        Parameters
        ----------
        periods : int
            The last horizon. Horizon 0 is the impact.
        shocks : {"cholesky", "generalized", "permanent"}, list of labels or StructuralShocks
            "cholesky" is recursive in the order of the columns, and a list of the series gives
            another order. "generalized" is Pesaran and Shin's, which needs no order. "permanent"
            is King, Plosser, Stock and Watson's: p - r shocks with a long-run effect, and r with
            none. Or pass the result of `identify`.
        draws : int
            The bootstrap's draws for the bands, which are made when first asked for.
        rng : int or numpy.random.Generator, optional
            The bootstrap's seed or generator. By default a fixed seed, so results repeat.

        Returns
        -------
        ImpulseResponses
        """
        bootstrap = Bootstrap.checked("iid", draws, rng)
        return ImpulseResponses(
            self._model, periods, self._shocks(shocks), bootstrap, self._model_doubts
        )

    def fevd(self, periods: int = 20, *, shocks: Any = "cholesky") -> VarianceDecomposition:
        """Return each shock's share in the variance of forecast errors, 1 to `periods` rows ahead.

        `shocks` is as for `irf`.
        """
        return VarianceDecomposition(self._model, periods, self._shocks(shocks), self._model_doubts)

    def historical_decomposition(self, *, shocks: Any = "cholesky") -> HistoricalDecomposition:
        """Return what each shock has contributed to each series, by date.

        `shocks` is as for `irf`, but not "generalized".
        """
        return HistoricalDecomposition(self._model, self._shocks(shocks), self._model_doubts)

    def identify(
        self, impact: Any = None, long_run: Any = None, *, draws: int = 999, rng: Any = None
    ) -> StructuralShocks:
        """Estimate structural shocks from zeros in their effects.

        It takes p (p - 1) / 2 independent zeros. Up to r shocks can be transitory, with a column
        of zeros in `long_run`; such a column counts as p - r zeros.

        Parameters
        ----------
        impact, long_run : DataFrame or array, optional
            A row for each series and a column for each shock, with 0 for a restriction and NaN
            for a free cell. The columns name the shocks.
        draws, rng : optional
            For the bootstrap of the standard errors, as for `irf`.

        Returns
        -------
        StructuralShocks

        Raises
        ------
        ValueError
            If the zeros do not identify the shocks; it says how many are lacking.
        """
        bootstrap = Bootstrap.checked("iid", draws, rng)
        return StructuralShocks(self._model, impact, long_run, bootstrap, self._model_doubts)

    def persistence_profile(self, periods: int = 20) -> PersistenceProfile:
        """Return how fast each relation recovers from a shock to the whole system."""
        require_relations(self.rank, "to recover")
        return PersistenceProfile(self._model, periods, self._relations, self._model_doubts)

    def decompose(self, method: str = "gonzalo_granger") -> PermanentTransitory:
        """Split each series into a permanent and a transitory part.

        Parameters
        ----------
        method : {"gonzalo_granger", "beveridge_nelson"}
            The first has a transitory part made of the equilibrium errors alone. The second has a
            permanent part that is a random walk. With no lagged differences they agree.

        Returns
        -------
        PermanentTransitory
        """
        return PermanentTransitory(self._model, method, self._model_doubts)

    def price_discovery(self) -> pd.DataFrame:
        r"""Return each price's share in the one common trend, the efficient price.

        The component shares are :math:`w = \alpha_\perp / \sum_i \alpha_{\perp,i}`. Hasbrouck's
        information share of price j is :math:`(w'P)_j^2 / w'\Omega w`, for a Cholesky factor P of
        the errors' covariance :math:`\Omega`. The prices should be in one unit, or in logs.

        Returns
        -------
        DataFrame
            A row for each series. `component_share` is signed, and may lie outside 0 to 1.
            `lower` and `upper` bound the information share over all orders of the series.

        Raises
        ------
        ValueError
            Unless the rank is one less than the number of series.
        """
        return price_discovery.shares(self._model)

    def test_granger_causality(
        self, caused: Any, causing: Any = None, *, correction: bool = True
    ) -> HypothesisTest:
        """Test that the past of some series does not help to forecast others.

        A VAR in levels is fitted with one lag more than this model implies. All its lags but that
        extra one are tested, by F = Wald / df (Toda and Yamamoto 1995). The test is valid at any
        rank, and ignores restrictions.

        Parameters
        ----------
        caused, causing : label or list of labels
            By default all the other series are `causing`.
        correction : bool
            Whether the p-value allows for the degrees of freedom that the VAR uses up. False gives
            statsmodels' p-value, which is too small in short samples. The statistic is the same.

        Returns
        -------
        HypothesisTest
        """
        columns = self._model.sample.columns
        effects = positions(columns, caused)
        causes = [i for i in range(len(columns)) if i not in effects]
        causes = causes if causing is None else positions(columns, causing)
        return causality.test(
            self._model.fit, effects, causes, _checks.flag(correction, "correction")
        )
