"""What every model shares: its data, its formula interface, and a guard on `fit`."""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, ParamSpec, TypeVar

import numpy as np
import pandas as pd
from statsmodels.base.data import handle_data
from statsmodels.base.model import Model

from cointrank import _checks
from cointrank._feedback import warn
from cointrank._input.sample import Sample
from cointrank._models.results import CointegrationResults

_P = ParamSpec("_P")
_R = TypeVar("_R", bound=CointegrationResults)
_M = TypeVar("_M", bound="CointegrationModel")


@contextmanager
def clear_errors() -> Iterator[None]:
    """Turn a numerical breakdown into an error that says what to do."""
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise", under="ignore"):
            yield
    except (np.linalg.LinAlgError, FloatingPointError):
        raise ValueError(
            "A combination of the series has no random variation left, as with a polynomial in "
            "time, a repeating pattern or a single jump. Remove such columns."
        ) from None


def guarded(fit: Callable[_P, _R]) -> Callable[_P, _R]:
    """Give a `fit` clear errors, and issue its result's doubts as warnings."""

    @functools.wraps(fit)
    def checked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with clear_errors():
            results = fit(*args, **kwargs)
        warn(results._doubts)
        return results

    return checked


class CointegrationModel(Model):
    """The base of every model: checked data, and statsmodels' attributes for them."""

    # Whether a single series has a meaning, as a unit-root test.
    _univariate: ClassVar[bool] = True
    k_constant = 0

    def __init__(self, endog: Any, missing: str, exog: Any = None) -> None:
        # Model.__init__ would only check the data again, and less strictly.
        self._sample = sample = endog if isinstance(endog, Sample) else Sample(endog, missing, exog)
        self.endog = sample.values
        self.exog = sample.exog if sample.exog_names else None
        self.nobs = sample.nobs
        if sample.width == 1 and not self._univariate:
            raise ValueError(
                f"{type(self).__name__} needs at least two series. For a unit-root test of "
                "one, use VarianceRatioRank."
            )
        warn(sample.doubts)

    @functools.cached_property
    def data(self) -> Any:
        """The data with their labels, in statsmodels' container."""
        sample = self._sample
        return handle_data(pd.DataFrame(self.endog, sample.index, sample.names), None)

    @property
    def endog_names(self) -> list[str]:
        """The names of the series."""
        return list(self._sample.names)

    @property
    def exog_names(self) -> list[str] | None:
        """The names of the exogenous regressors."""
        return list(self._sample.exog_names) or None

    @classmethod
    def from_formula(cls: type[_M], formula: str, data: Any, **options: Any) -> _M:
        """Build the model from a patsy formula in which each term is one series.

        Parameters
        ----------
        formula : str
            Such as ``"np.log(gdp) + np.log(cons) + rate"``. A right-hand side of ``1``
            changes nothing; other terms there are `exog`, for models that take it.
        data : DataFrame
            The columns that the formula names, with their dates.
        **options
            The constructor's other arguments.

        Examples
        --------
        >>> import cointrank as cr
        >>> data = cr.simulate.nielsen("C", a=0.5, rng=0).data
        >>> cr.Johansen.from_formula("y1 + I(2 * y2)", data).endog_names
        ['y1', 'I(2 * y2)']
        """
        import patsy

        from cointrank._input.formula import evaluate

        endog, exog = evaluate(formula, data, patsy.EvalEnvironment.capture(1))
        if exog is not None:
            if "exog" not in inspect.signature(cls).parameters or "exog" in options:
                raise ValueError(
                    f"{cls.__name__} takes no regressors on the right of '~' here. Only "
                    "Johansen has exog, given either in the formula or as an argument."
                )
            options["exog"] = exog
        model = cls(endog, **options)
        model.formula = formula
        return model

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Raise NotImplementedError: these models estimate long-run relations."""
        raise NotImplementedError(
            "To forecast, use PenalizedECM(...).fit().forecast(steps), or any result's "
            "to_vecm().fit().predict(steps)."
        )

    def _checked_rank(self, rank: int | None) -> int | None:
        return None if rank is None else _checks.integer(rank, "rank", 0, self._sample.width)

    def _scale_doubts(self) -> list[str]:
        """For estimators that depend on units: say so if the units are far apart."""
        scale, names = self._sample.scale, self._sample
        if scale.max() < 30 * scale.min():
            return []
        return [
            f"The changes in {names.names[scale.argmax()]!r} are {scale.max() / scale.min():.3g} "
            f"times the size of those in {names.names[scale.argmin()]!r}, and this estimator "
            "depends on the units. Pass whiten=True to make it free of them."
        ]
