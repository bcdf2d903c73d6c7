"""The fit: from a sample and a specification to the factorised regression, with its lags."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cointrank._adjust.events import BREAKS
from cointrank._display.settings import Setting
from cointrank._ecm import lags
from cointrank._ecm.specification import Specification
from cointrank._ecm.terms import Terms, regimes
from cointrank._input.labels import label, listing
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.ecm import Partialled, Regression
from cointrank._numerics.linalg import SingularError, require_full_rank, transposed

_CACHE_CELLS = 200_000  # of the regressions that are factorised together


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A regression with its triangular factor `r`, which holds the estimates at every rank.

    The regression may be of a stack of simulated samples; every array then has a leading axis.
    """

    sample: Sample
    spec: Specification
    searched: range
    regression: Regression
    r: Array

    def on(self, paths: Array) -> "Fit":
        """Return the fit with the same terms and lags on a stack of other samples."""
        step = max(_CACHE_CELLS // (self.regression.rows * self.regression.width), 1)
        parts = (
            replace(self.regression, y=paths[i : i + step]) for i in range(0, len(paths), step)
        )
        r = np.concatenate([part.factor() for part in parts])
        return replace(self, regression=replace(self.regression, y=paths), r=r)

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.sample, self.spec, self.regression.lags)

    @cached_property
    def moments(self) -> Partialled:
        return self.regression.partialled(self.r)

    @cached_property
    def vectors(self) -> Array:
        """Johansen's eigenvectors, the relations first, with any restricted terms below."""
        return self.regression.uncentred(self.moments.reduced_rank()[1])

    @cached_property
    def names(self) -> list[str]:
        """The names of the rows of beta that are shown. A term gives way to a series."""
        series, inside = self.sample.names, self.regression.inside
        shown = inside[: len(inside) - self.terms.hidden]
        return [*series, *(f"{x} term" if x in series else x for x in shown)]

    @property
    def headings(self) -> list[str]:
        """The same, as a table prints them."""
        p, free = self.sample.width, "constant" not in self.names
        return self.names[:p] + ["constant" if x == "const" and free else x for x in self.names[p:]]

    @cached_property
    def beta_whitener(self) -> Array:
        """The matrix that turns beta into the b of `likelihood`."""
        r11 = self.moments.r11
        return r11 @ self.regression.centred(np.broadcast_to(np.eye(r11.shape[-1]), r11.shape))

    @cached_property
    def alpha_whitener(self) -> Array:
        """The matrix that turns alpha into the a of `likelihood`."""
        return transposed(np.linalg.inv(self.moments.r00))

    @cached_property
    def z(self) -> Array:
        """The full-rank estimate of b a'."""
        return self.moments.r10 @ transposed(self.alpha_whitener)

    def divisor(self, free: int) -> int:
        """Return gretl's divisor: the rows less each equation's share of the parameters.

        `free` counts those in alpha and beta.
        """
        regression, spec = self.regression, self.spec
        used = regression.short_run + len(spec.weakly_exogenous) + spec.removed_parameters
        return max(regression.rows - used - free // len(regression.equations), 1)


def _shortfall(sample: Sample, spec: Specification, k: int) -> str | None:
    """Say why the sample cannot bear the dummies at `k` lags, if it cannot."""
    n, p = sample.values.shape
    terms = 1 if spec.deterministic == "ci" else 2
    starts = [row for row, _ in spec.breaks]
    edges, counts = [0, *starts, n], regimes(spec, k, n)
    for i, count in enumerate(counts if spec.breaks else []):
        if count <= terms:
            dates = listing(label(sample.index[row]) for row in starts[max(i - 1, 0) : i + 1])
            size, where = edges[i + 1] - edges[i], "after" if i else "before"
            return (
                f"The regime {'between' if 0 < i < len(spec.breaks) else where} {dates} is too "
                f"short: it has {size} row{'s' * (size != 1)}, and with k_ar_diff={k} it needs "
                f"{k + terms + 2} besides those of outliers. Drop or move the break, list its "
                "dates as outliers" + (", or use fewer lags." if k else ".")
            )
    dummies = n - 1 - k - sum(counts) + terms * len(spec.breaks)
    if dummies > (lags.feasible(sample, spec.seasons) - k) * (p + 1):
        return (
            f"With k_ar_diff={k}, the breaks and outliers take {dummies} dummies, which is too "
            "many "
            f"for {n:,} rows of {p} series. Give fewer dates" + (" or lags." if k else ".")
        )
    return None


def candidates(sample: Sample, spec: Specification, maxlags: int | None = None) -> range:
    """Return the lags to choose among. By default, they stop where the dummies no longer fit."""
    searched = lags.candidates(sample, spec.lags, maxlags, spec.seasons)
    while spec.has_impulses and (reason := _shortfall(sample, spec, searched[-1])):
        if len(searched) == 1 or maxlags is not None:
            raise ValueError(reason)
        searched = searched[:-1]
    return searched


def rounding(sample: Sample, regression: Regression, exog_coint: int = 0) -> Array:
    """Return the rounding error in the length of each of the regression's columns."""
    p, levels = sample.width, regression.short_run
    noise = np.full(regression.width, 1e-14)  # that of the deterministic terms
    noise[regression.fixed : levels + p].reshape(-1, p)[:] = noise[-p:] = sample.rounding[:p]
    if sample.exog_names:
        outside, inside = np.split(sample.rounding[p:], [len(sample.exog_names) - exog_coint])
        noise[len(regression.outside) + max(regression.seasons - 1, 0) :][: len(outside)] = outside
        noise[-p - len(regression.restricted or ()) :][: len(inside)] = inside
    return noise * math.sqrt(regression.rows)


def _collinear(terms: Terms, regression: Regression, columns: list[int]) -> ValueError:
    sample, dummies = terms.sample, [x.name for x in terms.dummies]
    names = [*terms.unrestricted_names(regression), *sample.names * (terms.lags + 1)]
    names += [*regression.inside, *sample.names]
    involved = [
        names[i] for i in columns if names[i] in (*sample.names, *sample.exog_names, *dummies)
    ]
    if set(involved) & set(dummies):
        return ValueError(
            f"With these breaks and outliers, {listing(involved)} are exactly collinear, as when "
            "exog has a dummy for the same date. Drop one of them."
        )
    return ValueError(
        f"With k_ar_diff={terms.lags}, {listing(involved or ['seasons'])} are exactly collinear "
        "with their own past or the deterministic terms, as when one column is a lag of "
        "another. Drop one of these columns."
    )


def factorise(sample: Sample, spec: Specification, k: int) -> tuple[Regression, Array]:
    """Return the regression with `k` lagged differences and its factor, or name a collinearity."""
    terms = Terms(sample, spec, k)
    regression = terms.regression()
    r, noise = regression.factor(), rounding(sample, regression, spec.exog_coint)
    if spec.has_impulses or spec.removed_breaks:  # a ramp is too long for the bound above
        noise = np.maximum(noise, 1e-12 * np.linalg.norm(r, axis=0))
    try:
        require_full_rank(r, noise)
    except SingularError as error:
        raise _collinear(terms, regression, error.columns) from None
    return regression, r


def fit(sample: Sample, spec: Specification, searched: range | None = None) -> Fit:
    """Fit a specification, with the Hannan-Quinn lags if it names none."""
    searched = searched or candidates(sample, spec)
    regression, r = factorise(sample, spec, searched[-1])
    if len(searched) > 1 and not spec.has_impulses:
        regression, r = lags.search(regression, r)
    elif len(searched) > 1 and (k := lags.best(regression, r)) < regression.lags:
        regression, r = factorise(sample, spec, k)  # fewer lags take fewer impulses
    return Fit(sample, spec._replace(lags=regression.lags), searched, regression, r)


def require_independent(sample: Sample, k: int) -> None:
    """Name any column that is collinear with the others or with their last `k` lags."""
    factorise(sample, Specification("co"), k)


def choose_lags(sample: Sample, deterministic: str) -> int:
    """Return the Hannan-Quinn choice among the default lags."""
    return fit(sample, Specification(deterministic)).regression.lags


def lag_selection(sample: Sample, spec: Specification, most: int) -> pd.DataFrame:
    """Return the criteria of the unrestricted VAR, on the rows that the longest lag leaves."""
    regression, r = factorise(sample, spec, most)
    p, tried = regression.series, np.arange(most + 1)
    regressors = regression.width - p + len(spec.weakly_exogenous) - p * (most - tried)
    coefficients = len(regression.equations) * regressors
    return lags.criteria(regression.log_dets(r), coefficients, range(most + 1), regression.rows)


def describe(fitted: Fit) -> dict[str, Any]:
    """Return the specification, for a summary."""
    sample, spec, rows = fitted.sample, fitted.spec, fitted.regression.rows
    settings = {"Deterministic terms": Setting.terms(spec.deterministic, case=True)}
    if spec.seasons:
        settings["Seasons"] = Setting.seasons(spec.seasons)
    split = len(sample.exog_names) - spec.exog_coint
    shifts, bends = (
        [sample.index[x.row] for x in spec.breaks if x.kind == kind] for kind in BREAKS
    )
    for name, items, sentence in [
        ("Exogenous", sample.exog_names[:split], "The exogenous regressors are: {}."),
        ("In the relations", sample.exog_names[split:], "The relations also hold: {}."),
        (
            "Weakly exogenous",
            [sample.names[i] for i in spec.weakly_exogenous],
            "The model is conditional on {}, taken as weakly exogenous.",
        ),
        ("Shifts in the constant", shifts, "The constant shifts at {}."),
        ("Breaks in the trend", bends, "The trend breaks at {}."),
        (
            "Outliers",
            [sample.index[row] for row in spec.outliers],
            "Impulse dummies allow for outliers at {}.",
        ),
    ]:
        if len(items):
            settings[name] = Setting(", ".join(map(label, items)), sentence)
    settings["Lagged differences"] = Setting.lags(fitted.regression.lags, fitted.searched)
    settings["Rows in the regression"] = Setting(f"{rows:,}", "The regression has {} observations.")
    return settings
