"""The evidence on the rank: expected combinations, then pairs, then a search among the rest.

The three share one level: each p-value is divided by its test's share.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from cointrank._ecm import lags
from cointrank._input.sample import Sample
from cointrank._many.groups import FEWEST_ROWS, find_groups
from cointrank._numerics import Array
from cointrank._numerics.dynamics import RANDOM_WALK, Dynamics
from cointrank._numerics.linalg import combine
from cointrank._numerics.subspace import complement
from cointrank._select import filters
from cointrank._select.regressors import Regressors
from cointrank._select.search import WIDE, Search, search
from cointrank.nulls._by_trends import RankTest

EXPECTED_SHARE = 2 / 3  # of the level; it passes on to the search if every such combination reverts
PAIRS_SHARE = 0.2  # of what is left, beyond `WIDE` series
_ROWS_FOR_PAIRS = 500  # evenly spaced ones: power depends on the span, and hardly on the rows


class Combination(NamedTuple):
    """A combination of the series, its place in a search, and the p-value of counting it."""

    source: str  # "expected", "pair" or "search"
    vector: Array
    search: Search
    place: int
    pvalue: float


class Filtered(NamedTuple):
    """The series after undoing what all their trends share, and the search among them."""

    values: Array
    search: Search
    window: int = 0
    dynamics: Dynamics = RANDOM_WALK


@dataclass(frozen=True, eq=False)
class Evidence:
    """A basis of combinations, those that count towards the rank first.

    `expected` has one for each of the user's, counted or not. `rest` is the search among what the
    counted ones and the pairs leave.
    """

    signif: float
    whole: Search  # among all the series
    window: int
    dynamics: Dynamics
    expected: list[Combination]
    combinations: list[Combination]
    rest: Search | None

    @cached_property
    def test(self) -> RankTest:
        pvalues = np.array([x.pvalue for x in self.combinations])
        scores = -ndtri(np.clip(pvalues, 1e-300, 1 - 1e-12))
        return RankTest(scores, np.full(len(scores), -ndtri(self.signif)), pvalues, self.signif)

    @cached_property
    def rank(self) -> int:
        return self.test.rank

    def counted(self, source: str) -> list[Combination]:
        return [x for x in self.combinations[: self.rank] if x.source == source]

    def relations_in(self, tested: Search) -> int:
        """Return how many of a search's combinations count towards the rank."""
        return sum(x.search is tested for x in self.combinations[: self.rank])

    @cached_property
    def has_trend(self) -> bool:
        """Whether any relation needs a linear trend."""
        searches = {self.whole: 0} | {x.search: x.place + 1 for x in self.combinations[: self.rank]}
        return any(tested.has_trend(count) for tested, count in searches.items())

    @property
    def rests_on_johansen(self) -> bool:
        """Whether his test gave the last rejection."""
        searched = self.counted("search")
        return bool(searched and searched[-1].search.by_johansen[searched[-1].place])

    @property
    def is_filtered(self) -> bool:
        return bool(self.window) or self.dynamics != RANDOM_WALK

    @property
    def is_joint(self) -> bool:
        return bool(np.isfinite(self.whole.correction).any())


def _filtered(y: Array, regressors: Regressors, most_lags: int, signif: float) -> Filtered:
    """Search the series, after undoing any averaging or reversals that all the trends share."""
    if regressors.exog.size:  # its effects would pass for the series' own dynamics
        return Filtered(y, search(y, regressors, most_lags))
    y, window = filters.without_averaging(y)
    best = plain = Filtered(y, first := search(y, regressors, most_lags), window)
    rank = min(first.rank(signif), y.shape[1] - 1)
    form, tests = int(first.has_trend(rank)), first.dickey_fuller
    for _ in range(2):
        trends = first.vectors[form][:, rank:]
        model = filters.reversals(y, trends, tests.autocorrelation[form, rank:])
        if model in (RANDOM_WALK, best.dynamics):
            break
        best = Filtered(x := model.undo(y), search(x, regressors, most_lags), window, model)
        if best.search.rank(signif) >= rank:
            break
        rank = best.search.rank(signif)  # with more trends to learn from, the model may change
    # One filter does not suit trends that differ; a noisy one's own moving average may.
    differ = tests.is_noisy[form, rank:].any() and not best.dynamics.is_fractional
    return plain if differ and first.rank(signif) < best.search.rank(signif) else best


def _holm(pvalues: Array) -> Array:
    """Return Holm's adjusted p-values."""
    order, adjusted = np.argsort(pvalues, kind="stable"), np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return adjusted


def _pairs(y: Array, free: Array, level: float) -> tuple[Array, Array, Array]:
    """Return the links among the `free` series, their adjusted p-values, and the trends left.

    The adjustment is Benjamini and Hochberg's. Where there is no link, it bounds the chance of any.
    """
    identity, y = np.eye(y.shape[1]), y[:: max(len(y) // _ROWS_FOR_PAIRS, 1)]
    free = free & ((np.diff(y, axis=0) == 0).mean(axis=0) < 0.5)  # a peg has no volatility
    if (count := int(free.sum())) < 2:
        return identity[:, :0], np.empty(0), identity
    with np.errstate(divide="ignore", invalid="ignore"):  # nor has a series while it is halted
        groups = find_groups(y[:, free], level)
    trends = np.hstack([identity[:, free] @ groups.trends, identity[:, ~free]])
    pvalues = groups.pvalues * count * (count - 1) / 2 / np.arange(1, len(groups.pvalues) + 1)
    return identity[:, free] @ groups.vectors, np.maximum.accumulate(pvalues), trends


def _unpredicted(y: Array, relations: Array, regressors: Regressors) -> Array:
    """Return the combinations of `y` whose changes the relations do not predict.

    They are Gonzalo and Granger's (1995) common factors, and hold any further relation.
    """
    x = np.column_stack([relations[:-1], regressors.standardised.T])
    x -= x.mean(axis=0)
    changes = np.diff(y, axis=0)
    scale = changes.std(axis=0)[:, None]
    loadings = np.linalg.lstsq(x / x.std(axis=0), changes, rcond=None)[0][: relations.shape[1]]
    return np.asarray(complement(loadings.T / scale) / scale)


def assess(sample: Sample, regressors: Regressors, signif: float, expected: Array) -> Evidence:
    """Test the `expected` combinations, which are columns, and search for more."""
    n, p = sample.values.shape
    has_room = n > 3 * p + 6 + len(sample.exog_names)
    most_lags = lags.candidates(sample, None, None)[-1] if has_room else 0
    y, whole, window, dynamics = _filtered(sample.values, regressors, most_lags, signif)

    def alone(source: str, vector: Array, pvalue: float = 1.0) -> Combination:
        tested = search(combine(y, vector[:, None]), regressors, most_lags)
        return Combination(source, vector, tested, 0, pvalue)

    given = [alone("expected", vector) for vector in expected.T]
    adjusted = _holm(np.array([x.search.pvalues[0] for x in given])) / EXPECTED_SHARE
    given = [x._replace(pvalue=min(pvalue, 1)) for x, pvalue in zip(given, adjusted, strict=True)]
    reverting = [x for x in given if x.pvalue < signif]
    share = 1.0 if len(reverting) == len(given) else 1 - EXPECTED_SHARE
    combinations, basis = [*reverting], np.eye(p)

    free = ~np.any([np.zeros(p), *(x.vector for x in reverting)], axis=0)
    if p > WIDE and n >= FEWEST_ROWS and not sample.exog.size:
        links, pvalues, basis = _pairs(y, free, signif * share * PAIRS_SHARE)
        pvalues = np.minimum(pvalues / (share * PAIRS_SHARE), np.nextafter(signif, 0))
        combinations += [alone("pair", *link) for link in zip(links.T, pvalues, strict=True)]
        share *= 1 - PAIRS_SHARE
    if reverting:
        relations = combine(y, np.transpose([x.vector for x in reverting]))
        basis = basis @ _unpredicted(combine(y, basis), relations, regressors)

    rest = None
    if len(combinations) < p:
        rest = (
            search(combine(y, basis), regressors, most_lags, p <= WIDE) if combinations else whole
        )
        vectors = rest.vectors[int(rest.has_trend(rest.rank(signif * share)))]
        vectors = basis @ vectors if combinations else vectors
        pvalues = np.minimum(rest.pvalues / share, 1).tolist()
        combinations += [
            Combination("search", vectors[:, j], rest, j, x) for j, x in enumerate(pvalues)
        ]
    combinations.sort(key=lambda x: x.pvalue)
    return Evidence(signif, whole, window, dynamics, given, combinations, rest)
