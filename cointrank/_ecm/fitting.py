"""From a `Specification` to its regression: dummies for breaks and outliers, and the lags."""

from typing import Any

import numpy as np
import pandas as pd

from cointrank._ecm import lags
from cointrank._ecm.specification import CASE_WORDS, Specification
from cointrank._input.labels import label, listing
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression
from cointrank._numerics.linalg import SingularError, require_full_rank


def impulse_rows(spec: Specification, k: int, nobs: int) -> list[int]:
    """Return the rows whose equations get a dummy of their own, at `k` lagged differences.

    The first k + 1 of a regime reach back into the one before. An outlier's value enters
    k + 2 of them, and one impulse alone would leave it among the regressors.
    """
    rows = {row + i for row in spec.breaks for i in range(k + 1)}
    rows |= {row + i for row in spec.outliers for i in range(k + 2)}
    return sorted(row for row in rows if k < row < nobs)


def regimes(spec: Specification, k: int, nobs: int) -> list[int]:
    """Return the number of equations in each regime that have no dummy of their own."""
    used = np.arange(nobs) > k
    used[impulse_rows(spec, k, nobs)] = False
    return [int(part.sum()) for part in np.split(used, spec.breaks)]


def dummies(
    sample: Sample, spec: Specification, k: int
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return the dummies outside the relations and those inside, by name, on every row."""
    time, index = np.arange(sample.nobs), sample.index
    outside = {f"shift {label(index[row])}": 1.0 * (time >= row) for row in spec.breaks}
    if spec.deterministic == "ci":
        outside, inside = {}, outside
    else:
        inside = {
            f"bend {label(index[row])}": np.maximum(time - row + 1.0, 0) for row in spec.breaks
        }
    for row in impulse_rows(spec, k, sample.nobs):
        name = f"impulse {label(index[row])}"
        outside[name + f" (row {row})" * (name in outside)] = 1.0 * (time == row)
    return outside, inside


def _shortfall(sample: Sample, spec: Specification, k: int) -> str | None:
    """Say why the sample cannot bear the dummies at `k` lags, if it cannot."""
    n, p = sample.values.shape
    terms = 1 if spec.deterministic == "ci" else 2
    edges, counts = [0, *spec.breaks, n], regimes(spec, k, n)
    for i, count in enumerate(counts if spec.breaks else []):
        if count <= terms:
            dates = listing(label(sample.index[row]) for row in spec.breaks[max(i - 1, 0) : i + 1])
            size, where = edges[i + 1] - edges[i], "after" if i else "before"
            return (
                f"The regime {'between' if 0 < i < len(spec.breaks) else where} {dates} is too "
                f"short: it has {size} row{'s' * (size != 1)}, and with k_ar_diff={k} it needs "
                f"{k + terms + 2} besides those of outliers. Drop or move the break, list its "
                "dates as outliers" + (", or use fewer lags." if k else ".")
            )
    spent = n - 1 - k - sum(counts) + terms * len(spec.breaks)
    if spent > (lags.feasible(sample, spec.seasons) - k) * (p + 1):
        return (
            f"With k_ar_diff={k}, the breaks and outliers take {spent} dummies, which is too many "
            f"for {n:,} rows of {p} series. Give fewer dates" + (" or lags." if k else ".")
        )
    return None


def candidates(sample: Sample, spec: Specification, maxlags: int | None = None) -> range:
    """Return the lags to choose among. By default, they stop where the dummies no longer fit."""
    searched = lags.candidates(sample, spec.lags, maxlags, spec.seasons)
    while (spec.breaks or spec.outliers) and (reason := _shortfall(sample, spec, searched[-1])):
        if len(searched) == 1 or maxlags is not None:
            raise ValueError(reason)
        searched = searched[:-1]
    return searched


def factorise(sample: Sample, spec: Specification, k: int) -> tuple[Regression, Array]:
    """Return the regression with `k` lagged differences, and its triangular factor."""
    plain = lags.factorise(sample, k, spec.deterministic, spec.seasons)  # names collinear series
    if spec.is_plain:
        return plain
    outside, inside = dummies(sample, spec, k)
    exog = np.column_stack([sample.exog, *outside.values()])
    regression = Regression(
        sample.values, k, spec.deterministic, spec.seasons, exog, None, inside, spec.given
    )
    r = regression.factor()
    try:
        require_full_rank(r, 1e-12 * np.linalg.norm(r, axis=0))
    except SingularError as error:
        names = [""] * (regression.fixed - exog.shape[1]) + [*sample.exog_names, *outside]
        names += [*sample.names * (k + 1), *regression.inside, *sample.names]
        involved = [names[i] for i in error.columns if names[i]]
        raise ValueError(
            f"With these breaks and outliers, {listing(involved)} are exactly collinear, as when "
            "exog has a dummy for the same date. Drop one of them."
        ) from None
    return regression, r


def _misfit(regression: Regression, r: Array, searched: range) -> Array:
    return np.array([regression.partialled(r, k).log_det() for k in searched])


def search(sample: Sample, spec: Specification, searched: range) -> tuple[Regression, Array]:
    """Return the regression whose lags minimise the Hannan-Quinn criterion, and its factor."""
    if spec.is_plain:
        return lags.search(sample, searched, spec.deterministic, spec.seasons)
    regression, r = factorise(sample, spec, searched[-1])
    each = regression.series * len(regression.equations)
    best = searched[lags.hannan_quinn(_misfit(regression, r, searched), each, regression.rows)]
    return (regression, r) if best == regression.lags else factorise(sample, spec, best)


def require_independent(sample: Sample, k: int) -> None:
    """Name any column that is collinear with the others or with their last `k` lags."""
    factorise(sample, Specification("co"), k)


def choose_lags(sample: Sample, deterministic: str) -> int:
    """Return the Hannan-Quinn choice among the default lags."""
    spec = Specification(deterministic)
    return search(sample, spec, candidates(sample, spec))[0].lags


def lag_selection(sample: Sample, spec: Specification, searched: range) -> pd.DataFrame:
    """Return the criteria of the unrestricted VAR, on the rows that the longest lag leaves."""
    regression, r = factorise(sample, spec, searched[-1])
    p, misfit = regression.series, _misfit(regression, r, searched)
    regressors = regression.width - p + len(spec.given) - p * (regression.lags - np.array(searched))
    return lags.criteria(misfit, len(regression.equations) * regressors, searched, regression.rows)


def describe(
    sample: Sample, spec: Specification, regression: Regression, searched: range
) -> dict[str, Any]:
    """Return the specification in words, for a summary."""
    words: dict[str, Any] = {"Deterministic terms": CASE_WORDS[spec.deterministic]}
    if spec.seasons:
        words["Seasons"] = spec.seasons
    if sample.exog_names:
        words["Exogenous"] = ", ".join(sample.exog_names)
    if spec.given:
        words["Weakly exogenous"] = ", ".join(sample.names[i] for i in spec.given)
    breaks = "Shifts in the constant" if spec.deterministic == "ci" else "Breaks in the trend"
    for name, rows in (breaks, spec.breaks), ("Outliers", spec.outliers):
        if rows:
            words[name] = ", ".join(label(sample.index[row]) for row in rows)
    words["Lagged differences"] = lags.describe(regression.lags, searched)
    words["Rows in the regression"] = f"{regression.rows:,}"
    return words
