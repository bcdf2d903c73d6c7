"""The panels of the recommended rank's summary."""

import numpy as np
import pandas as pd

from cointrank._base.tables import percent
from cointrank._display.relabel import Linear
from cointrank._display.table import Table
from cointrank._select import half_lives
from cointrank._select.evidence import Combination
from cointrank._select.opinions import METHODS
from cointrank._select.record import SelectFindings

_MOST_ROWS = 10


def _near_the_rank(record: SelectFindings) -> slice:
    """Return all the rows, or of many only those that bear on the verdict."""
    if record.sample.width <= _MOST_ROWS:
        return slice(None)
    return slice(max(record.rank - 3, 0), record.rank + 3)


def _row(x: Combination) -> tuple[float | str, ...]:
    at = int(x.search.by_trend[x.place]), x.place
    remarks = [] if x.source == "search" else [x.source]
    if at[0]:
        remarks.append("with a trend")
    if x.search.by_johansen[x.place]:
        return np.nan, np.nan, x.search.johansen[x.place], x.pvalue, "Johansen's test"
    roots = x.search.dickey_fuller.root[at], x.search.correction[at], x.search.statistics[at]
    return *roots, x.pvalue, ", ".join(remarks)


def rank_tests(record: SelectFindings) -> Table:
    """Return each null rank's statistics, in the form of the test that gave its p-value."""
    columns = ["Dickey-Fuller", "Correction", "Statistic", "p-value", ""]
    frame = pd.DataFrame(map(_row, record.evidence.combinations), columns=columns)
    frame = frame.iloc[_near_the_rank(record)].rename_axis("Null rank")
    if frame["Correction"].isna().all():
        frame = frame.drop(columns=columns[:2])
    if not frame[""].any():
        frame = frame.drop(columns="")
    title = f"Rank tests at {percent(record.evidence.signif)}; large t-type statistics reject"
    return Table(title, frame, starred={"Statistic": "p-value"})


def expected_frame(record: SelectFindings) -> pd.DataFrame:
    """Return each expected combination's own test, and its half-life in rows."""
    rows = [
        (
            x.search.statistics[int(x.search.by_trend[0]), 0],
            x.search.pvalues[0],
            half_lives.of_combination(record.evidence, x)[0],
        )
        for x in record.evidence.expected
    ]
    index = pd.Index(record.expected.texts, dtype=object, name="expected")
    return pd.DataFrame(np.reshape(rows, (-1, 3)), index, ["statistic", "pvalue", "half_life"])


def expected(record: SelectFindings) -> list[Table]:
    """Return the table of the expected combinations, if there are any."""
    if not (texts := record.expected.texts):
        return []
    frame, evidence = expected_frame(record), record.evidence
    frame.index = pd.Index([Linear(text, record.sample.names) for text in texts], dtype=object)
    frame.columns = ["Statistic", "p-value", "Half-life"]
    frame["Half-life"] *= record.unit.per_row
    frame["Counted"] = [x.pvalue < evidence.signif for x in evidence.expected]
    title = f"Expected combinations, each tested alone; half-lives in {record.unit.name}s"
    return [Table(title, frame, starred={"Statistic": "p-value"})]


def speeds(record: SelectFindings) -> Table:
    """Return the half-lives in the calendar's unit."""
    rows, unit = _near_the_rank(record), record.unit
    lives = half_lives.of_all(record.evidence, rows.stop) * unit.per_row
    index = pd.RangeIndex(1, len(lives) + 1, name="Combination")
    frame = pd.DataFrame(lives, index, ["Estimate", "Lower", "Upper"])
    frame["Relation"] = index <= record.rank
    coverage = percent(half_lives.COVERAGE)
    title = f"Half-lives in {unit.name}s, with {coverage} limits, allowing for the search"
    return Table(title, frame.iloc[rows])


def other_methods(record: SelectFindings) -> Table:
    """Return the rank that each method gives by itself."""
    series = "the adjusted series" if record.removal else "the same series"
    ranks = {name: str(record.ranks.get(name, "none")) for name in METHODS}
    return Table.of_pairs(f"For comparison: each method's rank at 5%, on {series}", ranks)
