"""What an error-correction model contains, besides its rank."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from cointrank import _checks
from cointrank._adjust.events import BREAKS
from cointrank._input.labels import label, positions, spanned
from cointrank._input.sample import Sample

# The case nearest to a method that removes nothing, a constant, or a constant and time.
NEAREST_CASE = {"n": "n", "c": "ci", "ct": "coli"}


class Break(NamedTuple):
    """The first row of a new regime, after a level "shift" or a trend break, a "bend"."""

    row: int
    kind: str


class Specification(NamedTuple):
    """Johansen's case, the lagged differences (None for the Hannan-Quinn choice), and dummies."""

    deterministic: str
    lags: int | None = None
    seasons: int = 0
    breaks: tuple[Break, ...] = ()
    outliers: tuple[int, ...] = ()  # rows
    weakly_exogenous: tuple[int, ...] = ()  # columns
    exog_coint: int = 0  # how many of the sample's last regressors stand inside the relations
    removed_breaks: tuple[Break, ...] = ()  # that `adjust` took out, with an error in their size
    removed_parameters: int = 0  # of each equation, that `adjust` used up

    @property
    def has_impulses(self) -> bool:
        """Whether there are impulse dummies, whose number grows with the lags."""
        return bool(self.breaks or self.outliers)


def _listed(dates: Any, what: str) -> list[Any]:
    is_dict_of_outliers = isinstance(dates, Mapping) and what == "outliers"
    if (
        is_dict_of_outliers
        or isinstance(dates, bool)
        or (isinstance(dates, str) and dates == "auto")
    ):
        raise ValueError(
            f"Johansen takes {what} as a list of known dates; got {dates!r}. To search for them, "
            "pass cr.adjust(endog) as endog."
        )
    if dates is None:
        return []
    return [dates] if isinstance(dates, str) or not isinstance(dates, Iterable) else list(dates)


def _require_distinct(sample: Sample, rows: list[int], what: str) -> None:
    if twice := [a for a, b in zip(rows, rows[1:], strict=False) if a == b]:
        raise ValueError(
            f"The date {label(sample.index[twice[0]])!r} occurs twice in {what}. Give it once."
        )


def _breaks(sample: Sample, case: str, given: Any) -> tuple[Break, ...]:
    rows = [spanned(sample.index, date, "breaks")[0] for date in _listed(given, "breaks")]
    if rows and case not in ("ci", "coli"):
        raise ValueError(
            f"There is no test with breaks under deterministic={case!r}. Use 'ci' for shifts in "
            "the relations' constant, or 'coli' for series with a trend."
        )
    kinds = ["shift" if case == "ci" else "bend"] * len(rows)
    if isinstance(given, Mapping):
        kinds = [_checks.choice(kind, "A kind of break", BREAKS) for kind in given.values()]
    if case == "ci" and "bend" in kinds:
        raise ValueError(
            "A 'bend' is a break in the trend, and deterministic='ci' has no trend. Use 'coli'."
        )
    _require_distinct(sample, sorted(rows), "breaks")
    return tuple(sorted(map(Break, rows, kinds)))


def specify(
    sample: Sample, case: str, seasons: int, breaks: Any, outliers: Any, weakly_exogenous: Any
) -> Specification:
    """Look the user's dates and series up, and refuse what makes no model."""
    if breaks is outliers is weakly_exogenous is None:
        return Specification(case, None, seasons)
    regimes = _breaks(sample, case, breaks)
    columns = [] if weakly_exogenous is None else positions(sample.columns, weakly_exogenous)
    if len(columns) == sample.width:
        raise ValueError("weakly_exogenous names every series. Leave out at least one, to adjust.")
    dates = _listed(outliers, "outliers")
    rows = sorted(row for date in dates for row in spanned(sample.index, date, "outliers"))
    _require_distinct(sample, rows, "outliers")
    return Specification(case, None, seasons, regimes, tuple(rows), tuple(sorted(columns)))
