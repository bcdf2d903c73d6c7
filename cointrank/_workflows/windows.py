"""One window's fit, reduced to what `rolling` keeps of it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from cointrank._base.estimates import findings
from cointrank._base.results import CointegrationResults
from cointrank._numerics import Array
from cointrank._workflows import batch
from cointrank._workflows.dropin import unwrapped

Rows = tuple[int, int]  # a window's first position, and the one after its last


class Window(NamedTuple):
    """What was found in a window, or why nothing was."""

    rank: int | None = None
    pvalue: float | None = None
    beta: Array | None = None
    doubt: str | None = None
    error: str | None = None


class Job(NamedTuple):
    """An estimator, its options, and the data that the windows are cut from."""

    estimator: Callable[..., Any]
    options: dict[str, Any]
    data: pd.DataFrame

    def fit(self, start: int, stop: int) -> CointegrationResults:
        """Return the estimator's result on these rows."""
        rows = self.data.iloc[start:stop].copy()
        result = unwrapped(batch.estimate(self.estimator, rows, **self.options))
        if not isinstance(result, CointegrationResults):
            raise TypeError(
                f"The estimator must return a cointrank result; got {type(result).__name__}."
            )
        return result

    def window(self, rows: Rows) -> Window:
        """Return what is found in these rows, or the failure."""
        try:
            record = findings(self.fit(*rows))
            # A column can be frozen in one window alone; doubts of the labels hold for them all.
            doubts = [*record.doubts, *(record.sample.doubts if record.sample.suspect else [])]
            return Window(record.rank, record.pvalue, record.beta, " ".join(doubts) or None)
        except Exception as error:
            return Window(error=batch.describe(error))
