"""Each series alone: unit-root tests, its memory, and its order of integration."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from cointrank import _checks
from cointrank._base.model import clear_errors
from cointrank._display.settings import Setting
from cointrank._display.summary import Summary
from cointrank._display.table import Bound, Table
from cointrank._ecm import orders
from cointrank._feedback import Note, elapsed_time, progress_bar, warn
from cointrank._input import checks, ordering, roles
from cointrank._input.frames import as_table
from cointrank._input.labels import default_names, label, listing
from cointrank._input.read import read
from cointrank._input.sample import Prepared, Sample
from cointrank._numerics.filters import TRENDS
from cointrank._numerics.unit_root import newey_west_lags
from cointrank._workflows.integration import TESTS, disagreements, series_results

_BOUNDS = {0.01: Bound("<0.01"), 0.1: Bound(">0.10")}
_NOTES = (
    "The augmented Dickey-Fuller test (ADF, with lags by AIC), the Phillips-Perron test (PP) and "
    "Nielsen's variance ratio test (VR) have a unit root as their null; KPSS has stationarity, "
    "and its p-values are tabulated only from 0.01 to 0.10.",
    "The order is the number of differences, up to two, that it takes for three of the four "
    "tests to find the series stationary at 5%. If they split evenly over the first differences, "
    "it is 2 only for a memory above 1.5.",
)
_UNTESTED = (
    "Column {} has too little random variation to test, as with a peg, a polynomial in time or "
    "a repeating pattern."
)
_SMALL = 40  # rows
_MOST_DOUBTS = 4


def _frame(rows: Sequence[dict[str, float]], index: pd.Index) -> pd.DataFrame:
    fullest = max(rows, key=len)
    frame = pd.DataFrame(list(rows), index, list(fullest))
    counts = [name for name in ("adf_lags", "order") if name in frame and frame[name].hasnans]
    return frame.astype(dict.fromkeys(counts, "Int64"))


def _each_series(endog: Any, missing: str) -> list[Sample]:
    """Read each column by itself, so that the others' gaps and collinearity do not matter."""
    if isinstance(endog, Prepared):
        whole = read(endog, missing)
        return [
            replace(whole, values=whole.values[:, [i]], column_labels=whole.columns[[i]])
            for i in range(whole.width)
        ]
    table = as_table(endog, "endog")
    if not isinstance(table, pd.DataFrame):
        table = pd.DataFrame(table, columns=default_names(table.shape[1]))
    dated, dated_by = roles.with_dates(table)
    if 0 in dated.shape:
        return [read(table, missing)]  # which says what is lacking
    names = [label(name) for name in dated.columns]
    checks.require_distinct(names)
    roles.refuse_date_columns(dated, names)
    ordering.time_order(dated, dated_by)  # only the whole frame shows that it is a panel
    return [read(dated.iloc[:, [i]], missing) for i in range(len(names))]


def _test_each(
    samples: list[Sample], trend: str, bandwidth: int | None
) -> list[tuple[dict[str, float], ...]]:
    rows, is_long = [], samples[0].nobs > 1_000_000  # one series is then a wait by itself
    title = "Testing each series"
    with progress_bar(len(samples), title, not is_long) as bar, elapsed_time(title, is_long):
        for sample in samples:
            with clear_errors():
                rows.append(series_results(sample, trend, bandwidth))
            bar.update()
    return rows


def _joint_diagnosis(endog: Any, missing: str) -> orders.Orders | None:
    """Return the models' diagnosis of I(2) and long memory, if the series admit one model."""
    try:
        sample = read(endog, missing)
        with clear_errors(), elapsed_time("Diagnosing the system", sample.values.size > 1e6):
            return orders.of_sample(sample)
    except ValueError:  # they are collinear, too many, or have too few rows in common
        return None


def _doubts(samples: list[Sample]) -> list[str]:
    doubts = list(dict.fromkeys(doubt for sample in samples for doubt in sample.doubts))
    if len(doubts) > _MOST_DOUBTS:
        later = [s.names[0] for s in samples if set(s.doubts) - set(doubts[: _MOST_DOUBTS - 1])]
        doubts[_MOST_DOUBTS - 1 :] = [
            Note(f"There are doubts about {listing(later)} too.", "Test fewer series to read them.")
        ]
    if (shortest := min(sample.nobs for sample in samples)) < _SMALL:
        doubts.append(
            f"The sample is small: with {shortest} rows, the tests have little power and their "
            "size is uncertain, so the order is little more than a guess."
        )
    return doubts


def _specification(samples: list[Sample], frame: pd.DataFrame, trend: str) -> dict[str, Any]:
    def span(values: pd.Series) -> str:
        return " to ".join(f"{x:,}" for x in sorted({values.min(), values.max()}))

    ends = {Setting.span(sample.index) for sample in samples}
    return {
        **({"Sample": ends.pop()} if len(ends) == 1 else {}),
        "Observations": span(frame["nobs"]),
        "Series": len(frame),
        "Deterministic terms": Setting.terms(trend),
        "Phillips-Perron lags": Setting(
            span(frame["nobs"].map(newey_west_lags)),
            "The Phillips-Perron tests use {} Newey-West lags.",
        ),
        "Memory estimates": Setting(
            f"the first {span(frame['bandwidth'])} frequencies", "Memory is estimated on {}."
        ),
    }


def _pvalues(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[[f"{name}_pvalue" for name in TESTS]].set_axis(list(TESTS.values()), axis=1)


def _test_table(title: str, frame: pd.DataFrame, more: dict[str, str]) -> Table:
    shown = frame[[*TESTS, *more]].rename(columns=TESTS | more)
    pvalues = _pvalues(frame).replace({"KPSS": {0.01: 0.0}})  # below the end of its table
    return Table(title, shown, pvalues=pvalues.reindex(columns=shown.columns))


def _pvalue_table(levels: pd.DataFrame, differences: pd.DataFrame) -> Table:
    parts = {"Levels": _pvalues(levels), "First differences": _pvalues(differences)}
    for part in parts.values():
        part["KPSS"] = pd.Series([_BOUNDS.get(p, p) for p in part["KPSS"]], part.index, object)
    return Table("P-values", pd.concat(parts, axis=1), all_pvalues=True)


def _verdict(frame: pd.DataFrame) -> str:
    if len(distinct := frame["order"].dropna().unique()) == 1:
        which = "series that was tested" if frame["order"].hasnans else "series"
        return f"{'Every' if len(frame) > 1 else 'The'} {which} looks I({distinct[0]})."
    said = []
    for order, group in frame.groupby("order"):
        who = listing(map(label, group.index)) if len(group) <= 4 else f"{len(group)} series"
        said.append(f"{who} {'looks' if len(group) == 1 else 'look'} I({order})")
    return f"The orders differ: {'; '.join(said)}."


class UnitRoots(Summary):
    """What `unit_roots` returns: a summary, with its numbers also as frames.

    Attributes
    ----------
    frame : DataFrame
        A row for each series. The tests of the levels are `adf`, `pp`, `kpss` and
        `variance_ratio`, each with a column such as `adf_pvalue`, and `adf_lags`. Then come
        the memory `d`, its `se` and `bandwidth`, the `order`, and `nobs`. KPSS's table runs
        from 0.01 to 0.1, so a `kpss_pvalue` at either end is only a bound. A series with
        too little random variation to test has missing values, and a warning.
    differences : DataFrame
        The same tests of the first differences, with a constant.
    notes : list of str
        The remarks under the table, warnings first.

    Examples
    --------
    >>> import cointrank as cr
    >>> table = cr.unit_roots(cr.simulate.random_walks(300, 2, rng=0).data)
    >>> bool((table.differences["adf_pvalue"] < 0.01).all())
    True
    """

    def __init__(
        self, samples: list[Sample], trend: str, bandwidth: int | None, joint: orders.Orders | None
    ) -> None:
        index = samples[0].columns.append([sample.columns for sample in samples[1:]])
        names = [sample.names[0] for sample in samples]
        rows = _test_each(samples, trend, bandwidth)
        untested = [name for name, (_, tests) in zip(names, rows, strict=True) if not tests]
        if len(untested) == len(names):
            raise ValueError(_UNTESTED.format(listing(untested)) + " Pass other series.")
        self.frame, self.differences = (_frame(part, index) for part in zip(*rows, strict=True))

        levels, differences = self.frame.set_axis(names), self.differences.set_axis(names)
        more = {"d": "Memory d", "se": "Std. error", "order": "Order"}
        ragged = any(not sample.index.equals(samples[0].index) for sample in samples)
        tables = [
            Table.of_settings("Specification", _specification(samples, levels, trend)),
            _test_table("Levels", levels, more | ({"nobs": "Rows"} if ragged else {})),
            _test_table("First differences, with a constant", differences, {}),
            _pvalue_table(levels, differences),
        ]
        # What was done to all the series is said once; the rest is in the column of rows.
        done = [note for note in samples[0].notes if all(note in s.notes for s in samples)]
        if ragged:
            done.append("Each series is tested on the rows where it has values.")
        if trend == "n":
            done.append("KPSS always has a constant.")
        doubts = _doubts(samples)
        doubts += [_UNTESTED.format(listing(untested)) + " Its row is empty."] if untested else []
        warn(doubts)
        if joint is not None:
            done += disagreements(levels, joint)
        title = "Unit-root tests and orders of integration"
        self.notes = [*doubts, *done, *_NOTES]
        super().__init__(title, _verdict(levels), tables, list(self.notes))

    def summary(self) -> Summary:
        """Return the table itself, which is already a summary."""
        return self


def unit_roots(
    endog: Any, *, trend: str = "c", bandwidth: int | None = None, missing: str = "raise"
) -> UnitRoots:
    r"""Test each series for a unit root, and estimate its memory and order of integration.

    The tests are those of statsmodels' ``adfuller`` and ``kpss`` with their default lags,
    Phillips and Perron's :math:`Z_t` with :math:`12 (n/100)^{1/4}` lags, and Nielsen's
    variance ratio with :math:`d_1 = 0.1`. The order is the number of differences, up to two,
    that it takes for three of the four to find the series stationary at 5%. If the tests of the
    first differences split two against two, the order is 2 where the estimated memory (the
    fractional order of integration) is above 1.5, and 1 otherwise.

    The models diagnose I(2) and long memory from all the series jointly. A note says where that
    diagnosis differs from this table.

    Parameters
    ----------
    endog : DataFrame, Series or array
        The series in levels, or what `adjust` returned. Each is tested alone, so they may be
        collinear, and may outnumber the rows.
    trend : {"c", "ct", "n"}
        The deterministic terms in the levels: a constant, also a linear trend, or none. A
        series that is stationary about a trend has order 0 only under "ct".
    bandwidth : int, optional
        The number of frequencies for the local Whittle estimate of the memory. By default n^0.65.
    missing : {"raise", "drop"}
        "drop" tests each series on the rows where it has values.

    Returns
    -------
    UnitRoots

    References
    ----------
    Kwiatkowski, D., Phillips, P. C. B., Schmidt, P. and Shin, Y. (1992). Testing the null
    hypothesis of stationarity against the alternative of a unit root. *Journal of Econometrics*
    54, 159-178.

    Phillips, P. C. B. and Perron, P. (1988). Testing for a unit root in time series regression.
    *Biometrika* 75, 335-346.

    Robinson, P. M. (1995). Gaussian semiparametric estimation of long range dependence. *Annals
    of Statistics* 23, 1630-1661.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.random_walks(300, 1, rng=0).data
    >>> data["sum"], data["change"] = data["y1"].cumsum(), data["y1"].diff()
    >>> cr.unit_roots(data, missing="drop").frame["order"].to_dict()
    {'y1': 1, 'sum': 2, 'change': 0}
    """
    _checks.choice(trend, "trend", TRENDS)
    samples = _each_series(endog, missing)
    return UnitRoots(samples, trend, bandwidth, _joint_diagnosis(endog, missing))
