"""Johansen's test on many windows of one length at once, through stacked linear algebra.

This is only a short cut. Whatever it cannot vouch for, be it an option, a label or a window
that might be refused or doubted, it leaves to the ordinary fit.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from cointrank._base.estimates import findings
from cointrank._base.model import clear_errors
from cointrank._ecm import fitting, lags
from cointrank._feedback import progress_bar
from cointrank._input.checks import may_doubt
from cointrank._input.dates import is_dated
from cointrank._input.roles import refuse_date_columns
from cointrank._input.sample import Sample
from cointrank._methods.johansen import Johansen, JohansenFindings, tabulated_test
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression, likelihood_ratios
from cointrank._numerics.linalg import clearance, transposed
from cointrank._workflows.windows import Job, Rows, Window
from cointrank.nulls._by_trends import RankTest
from cointrank.nulls._statistics import LikelihoodRatio

_MODEL_OPTIONS = {"deterministic", "missing"}
_FIT_OPTIONS = {"k_ar_diff", "maxlags", "method", "signif", "correction", "rank"}
_FEWEST = 8  # windows that make a stack worth its while
_CELLS = 1 << 20  # in a stack's regressions, which bounds the memory


def fit_windows(job: Job, sample: Sample, rows: list[Rows], progress: bool) -> dict[Rows, Window]:
    """Return those of the windows, all of one length, that could be fitted in stacks."""
    if len(rows) < _FEWEST or not (_is_textbook_johansen(job) and _has_settled_labels(sample)):
        return {}
    if (model := _one_fit(job, rows)) is None:
        return {}
    length, searched = model.sample.nobs, model.fitted.searched
    longest = replace(model.fitted.regression, lags=searched[-1])
    if (size := _CELLS // (length * longest.width)) < _FEWEST:
        return {}
    every = sliding_window_view(sample.values.T, length, axis=1).swapaxes(0, 1)
    done: dict[Rows, Window] = {}
    with progress_bar(len(rows), "Windows", progress, delay=1.0) as bar:
        for first in range(0, len(rows), size):
            batch = rows[first : first + size]
            y = transposed(every[[start for start, _ in batch]])
            with suppress(ValueError), clear_errors():
                for chosen, regression, r in _factorised(sample, replace(longest, y=y), searched):
                    fits = zip(chosen.tolist(), _tested(model, regression, r), strict=True)
                    done.update((batch[i], window) for i, window in fits)
            bar.update(len(batch))
    return done


def _is_textbook_johansen(job: Job) -> bool:
    estimator, given = job.estimator, set()
    if isinstance(estimator, partial) and not estimator.args:
        given, estimator = set(estimator.keywords), estimator.func
    return estimator is Johansen and given <= _MODEL_OPTIONS and set(job.options) <= _FIT_OPTIONS


def _has_settled_labels(sample: Sample) -> bool:
    """Tell whether no window's labels could be read otherwise than the whole sample's."""
    counters = np.outer(np.arange(3), np.ones(sample.width))
    try:  # some names get a column refused wherever it happens to count
        refuse_date_columns(pd.DataFrame(counters, columns=sample.columns), sample.names)
    except ValueError:
        return False
    index = sample.index
    is_ordered = index.is_monotonic_increasing and index.is_unique
    return is_ordered and (is_dated(index) or index.dtype.kind in "iuf")


def _one_fit(job: Job, rows: list[Rows]) -> JohansenFindings | None:
    """Return an ordinary fit, for the lags to try and the doubts that every window shares."""
    for window in rows[:: len(rows) // _FEWEST]:
        with suppress(Exception):
            return cast(JohansenFindings, findings(job.fit(*window)))
    return None


def _factorised(
    sample: Sample, stack: Regression, searched: range
) -> Iterator[tuple[Array, Regression, Array]]:
    """Yield for each chosen lag the windows' positions, their regression and its factors."""
    r = stack.factor()
    # The whole sample's rounding is no less than a window's.
    clear = (clearance(r, fitting.rounding(sample, stack)) > 1e5) & ~may_doubt(stack.y)
    best = np.full(len(r), stack.lags)
    if len(searched) > 1:
        best[clear] = lags.best(stack, r[clear])
    for k in np.unique(best[clear]).tolist():
        chosen = np.flatnonzero(clear & (best == k))
        part = replace(stack, y=transposed(transposed(stack.y)[chosen]))
        yield chosen, *((part, r[chosen]) if k == stack.lags else part.shortened(r[chosen], k))


def _tested(model: JohansenFindings, regression: Regression, r: Array) -> Iterator[Window]:
    """Yield what `Johansen.fit` would find in each window of a stack."""
    roots, vectors = regression.partialled(r).reduced_rank()
    rule, signif, p = model.rule, model.test.signif, regression.series
    value, null = (
        likelihood_ratios(roots, regression.rows)[rule],
        LikelihoodRatio(model.null_case, rule),
    )
    test = tabulated_test(regression, value, null, signif, model.correction)
    ranks = test.ranks.tolist() if model.imposed is None else [model.imposed] * len(r)

    def doubt(i: int, rank: int) -> str | None:
        one = RankTest(test.statistic[i], test.critical_value[i], test.pvalue[i], signif)
        return " ".join(replace(model, tests={rule: one}, ranks={rule: rank}).doubts) or None

    usual = doubt(0, 0)
    for i, (rank, pvalue) in enumerate(zip(ranks, test.pvalue[:, 0].tolist(), strict=True)):
        yield Window(rank, pvalue, vectors[i, :p, :rank], usual if rank < p else doubt(i, rank))
