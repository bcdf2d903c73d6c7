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
from cointrank._base.estimates import findings
from cointrank._base.results import CointegrationResults
from cointrank._feedback import Note, elapsed_time, warn
from cointrank._input.read import read

_P = ParamSpec("_P")
_R = TypeVar("_R", bound=CointegrationResults[Any])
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
    except MemoryError:
        raise ValueError(
            "There is not enough memory: a fit needs up to ten times the size of the data. Use "
            "fewer rows or series."
        ) from None


def guarded(fit: Callable[_P, _R]) -> Callable[_P, _R]:
    """Give a `fit` clear errors, and issue its result's doubts as warnings."""

    @functools.wraps(fit)
    def checked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        model: Any = args[0]
        is_large = model.endog.size * (model.endog.shape[1] + 100) > 1e8
        with clear_errors(), elapsed_time(f"Fitting {type(model).__name__}", is_large):
            results = fit(*args, **kwargs)
        results._fit_arguments = args[1:], kwargs
        warn(findings(results).doubts)
        return results

    return checked


class CointegrationModel(Model):
    """The base of every model: checked data, and statsmodels' attributes for them."""

    # Whether a single series has a meaning, as a unit-root test.
    _univariate: ClassVar[bool] = True
    k_constant = 0

    def __init__(self, endog: Any, missing: str, exog: Any = None) -> None:
        # Model.__init__ would only check the data again, and less strictly.
        self._sample = sample = read(endog, missing, exog)
        self._missing = missing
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
        exog = None if self.exog is None else pd.DataFrame(self.exog, sample.index, self.exog_names)
        return handle_data(
            pd.DataFrame(self.endog, sample.index, sample.names), exog, hasconst=False
        )

    @property
    def endog_names(self) -> list[str]:
        """The names of the series."""
        return list(self._sample.names)

    @property
    def exog_names(self) -> list[str] | None:
        """The names of the exogenous regressors."""
        return None if self.exog is None else self._sample.exog_names[: self.exog.shape[1]]

    def _get_init_kwds(self) -> dict[str, Any]:
        """Return the constructor's options besides the data, as statsmodels' tools expect."""
        names = set(inspect.signature(type(self)).parameters) - {
            "endog",
            "exog",
            "exog_coint",
            "missing",
        }
        return {name: getattr(self, name) for name in sorted(names)} | {"missing": self._missing}

    @classmethod
    def from_formula(
        cls: type[_M],
        formula: str,
        data: Any,
        subset: Any = None,
        drop_cols: Any = None,
        *,
        eval_env: Any = 0,
        **options: Any,
    ) -> _M:
        """Build the model from a patsy formula in which each term is one series.

        Parameters
        ----------
        formula : str
            Such as ``"np.log(gdp) + np.log(cons) + rate"``. A right-hand side of ``1``
            changes nothing; other terms there are `exog`, for models that take it.
        data : DataFrame
            The columns that the formula names, with their dates.
        subset : array of bool, list of labels or slice, optional
            The rows to use, as for ``data.loc``. They are taken before the terms are evaluated.
        drop_cols : list of str, optional
            Regressors on the right-hand side to leave out, such as one of a factor's dummies.
        eval_env : int, dict or patsy.EvalEnvironment
            Where to look for names that are not columns: 0 is the caller, 1 its caller, and so
            on; -1 is nowhere.
        **options
            The constructor's other arguments.

        Examples
        --------
        >>> import cointrank as cr
        >>> data = cr.simulate.nielsen("C", a=0.5, rng=0).data
        >>> cr.Johansen.from_formula("y1 + I(2 * y2)", data).endog_names
        ['y1', 'I(2 * y2)']
        """
        from cointrank._base import formula as parts
        from cointrank._input.formula import evaluate

        endog, exog = evaluate(formula, parts.rows(data, subset), parts.scope(eval_env))
        if (exog := parts.without(exog, drop_cols)) is not None:
            if "exog" not in inspect.signature(cls).parameters or "exog" in options:
                raise ValueError(
                    f"{cls.__name__} takes no regressors on the right of '~' here. Only "
                    "Johansen has exog, given either in the formula or as an argument. To test "
                    "whether series are cointegrated, join them all with +, as in 'a + b'."
                )
            options["exog"] = exog
        model = cls(endog, **options)
        model.formula = formula
        return model

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Raise NotImplementedError: these models estimate long-run relations."""
        raise NotImplementedError("To forecast, use any result's inference().forecast(steps).")

    def _checked_rank(self, rank: int | None) -> int | None:
        return None if rank is None else _checks.integer(rank, "rank", 0, self._sample.width)

    def _scale_doubts(self) -> list[str]:
        """For estimators that depend on units: say so if the units are far apart."""
        scale, names = self._sample.scale, self._sample.names
        if scale.max() < 30 * scale.min():
            return []
        return [
            Note(
                f"The changes in {names[scale.argmax()]!r} are {scale.max() / scale.min():.3g} "
                f"times the size of those in {names[scale.argmin()]!r}, and this estimator "
                "depends on the units.",
                "Pass whiten=True to make it free of them.",
            )
        ]
