"""The search for the fewest series in each relation that a likelihood ratio test accepts.

It starts from `sparse_basis`, and then adds, drops and exchanges single series. A quadratic
approximation ranks the moves, and the likelihood decides.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import chdtrc, chdtri

from cointrank import _checks
from cointrank._display.relabel import Linear
from cointrank._display.settings import Setting
from cointrank._display.words import counted
from cointrank._ecm import estimation, likelihood, resampling, sparse_basis
from cointrank._ecm.constraints import Constraints, Imposed, Restrictions, Span
from cointrank._ecm.estimation import Estimate
from cointrank._ecm.fitting import Fit
from cointrank._ecm.likelihood import Columns, Maximum
from cointrank._ecm.model import FittedModel
from cointrank._ecm.restrictions import likelihood_ratio
from cointrank._feedback import Note, progress_bar
from cointrank._numerics import Array
from cointrank._numerics.linalg import transposed
from cointrank._numerics.subspace import sines

_TRIES = 5  # of the best-ranked moves, before the search gives up on a kind of move
_ITERATIONS = 40  # a maximum that takes more has vectors that nearly merge
_FEWEST_DRAWS, _MOST_DRAWS, _MOST_CELLS = 40, 400, 20_000_000


def bartlett_factor(model: FittedModel) -> float:
    """Return the mean likelihood ratio of the true vectors in the model's samples, over its df.

    It is 1 if the model is explosive, or if the sample is too large to need or to bear the draws.
    """
    fit, rank = model.fit, model.rank
    df = rank * (len(fit.z) - rank)
    draws = min(
        _FEWEST_DRAWS + 4000 // max(df, 1), _MOST_DRAWS, _MOST_CELLS // fit.sample.values.size
    )
    if not df or draws < _FEWEST_DRAWS or model.is_explosive:
        return 1.0
    scheme, ratios = resampling.of_residuals(model, "wild"), []
    for paths in resampling.samples(model, scheme, draws, np.random.default_rng(0)):
        drawn = fit.on(paths)
        b = np.linalg.qr(drawn.beta_whitener @ model.beta)[0]
        known = likelihood.logdet(drawn.z, b, transposed(drawn.z) @ b)
        ratios.append(known - drawn.moments.roots()[:, rank:].sum(axis=1))
    return max(fit.regression.rows * float(np.concatenate(ratios).mean()) / df, 1.0)


def _off(basis: Array, vector: Array) -> float:
    """Return the squared sine of the angle between a vector and a span."""
    return float(np.square(sines(basis, vector[:, None])).sum())


class _Pattern(NamedTuple):
    """Which series each relation lacks, with the maximum under those zeros and its test."""

    zeros: Array
    spans: list[Span]
    vectors: Columns
    maximum: Maximum
    statistic: float
    df: int


@dataclass
class _Search:
    """The moves between patterns of zeros, under the user's own restrictions."""

    fit: Fit
    imposed: Imposed
    signif: float
    bar: Any
    bartlett: float = 1.0  # under the null, for the test
    unrestricted_bartlett: float = 1.0  # for the cost: wrong zeros inflate the other
    rejected: tuple[float, int] = (0.0, 0)  # the statistic and df of restrictions that fail alone

    def __post_init__(self) -> None:
        self.spans = Restrictions(*([x.solve() for x in each] for each in self.imposed))
        self._loadings = Columns.spanning(self.fit.alpha_whitener, self.spans.cones.loadings)
        self._unwhitener = np.linalg.inv(self.fit.beta_whitener)[: self.fit.sample.width]
        # Equivalent moves tie. A slight preference, free of units and order, chooses among them.
        spread = np.linalg.norm(self._unwhitener, axis=1) * self.fit.sample.scale
        self._preference = 1 + 1e-2 * np.argsort(np.argsort(spread)) / len(spread)

    def pvalue(self, statistic: float, df: int) -> float:
        statistic, df = statistic - self.rejected[0], df - self.rejected[1]
        return float(chdtrc(df, max(statistic, 0) / self.bartlett) if df > 0 else statistic < 1e-5)

    def accepts(self, pattern: _Pattern) -> bool:
        return self.pvalue(pattern.statistic, pattern.df) >= self.signif

    @cached_property
    def _penalty(self) -> float:
        """What a series must add to the likelihood ratio: that of Chen and Chen's extended BIC."""
        rank = len(self.spans.vectors)
        candidates = max(rank * (self.fit.sample.width - rank), 1)
        least = max(math.log(self.fit.regression.rows * candidates**2), chdtri(1, self.signif))
        return float(least * self.unrestricted_bartlett)

    def cost(self, pattern: _Pattern) -> float:
        """Return the criterion. Unlike a test of many zeros, it sees one that is plainly wrong."""
        return pattern.statistic + self._penalty * int((~pattern.zeros).sum())

    def _span(self, relation: int, zeros: Array) -> Span:
        added = Constraints.fixing(len(self.fit.z), np.flatnonzero(zeros).tolist())
        return self.imposed[0][relation].join(added).solve()

    def fitted(
        self, zeros: Array, start: Array, like: _Pattern | None = None, ceiling: float = np.inf
    ) -> _Pattern | None:
        """Return the maximum under these zeros; None if it contradicts the rank or the user."""
        fit, (p, rank) = self.fit, zeros.shape
        self.bar.update()
        with suppress(ValueError, np.linalg.LinAlgError, FloatingPointError):
            spans = [
                like.spans[i]
                if like and np.array_equal(like.zeros[:, i], zeros[:, i])
                else self._span(i, zeros[:, i])
                for i in range(rank)
            ]
            estimation.require_rank(spans, p, "beta")
            h = Columns.spanning(
                fit.beta_whitener, Restrictions(spans, self.spans.loadings).cones.vectors
            )
            with np.errstate(divide="raise", invalid="raise", over="raise", under="ignore"):
                maximum = likelihood.climb(fit.z, start, h, self._loadings, _ITERATIONS, ceiling)
            if not maximum.converged and ceiling == np.inf:
                return self._separated(zeros, maximum.b)
            if maximum.converged:
                df = rank * (sum(fit.z.shape) - rank) - likelihood.jacobian_rank(h, self._loadings)
                test = likelihood_ratio(fit, rank, "", maximum.logdet, df)
                zeros = np.transpose([~span.cone[:p].any(axis=1) for span in spans])
                return _Pattern(zeros, spans, h, maximum, test.statistic, df)
        return None

    def _separated(self, zeros: Array, b: Array) -> _Pattern | None:
        """Replace one of the merging vectors by their difference, which has all their series."""
        b = b / np.linalg.norm(b, axis=0)
        weights = np.linalg.svd(b)[2][-1]
        order = np.argsort(-np.abs(weights))
        merging = order[: max(int((np.abs(weights) > 0.1 * np.abs(weights).max()).sum()), 2)]
        wider, i = zeros.copy(), min(merging, key=lambda i: zeros[:, i].sum())
        wider[:, i], b[:, i] = zeros[:, merging].all(axis=1), b @ weights
        if np.array_equal(wider, zeros):
            wider[:, i] = False
        return (
            None
            if np.array_equal(wider, zeros)
            else self.fitted(wider, b / np.linalg.norm(b, axis=0))
        )

    def _information(self, at: _Pattern) -> tuple[Array, Array, Array, Array]:
        """Return the factors of the information on the vectors, their score, and its inverse.

        The inverse is that of the free directions, with each vector's scale held fixed.
        """
        (b, a), z, d, owner = at.maximum[:2], self.fit.z, at.vectors.directions, at.vectors.owner
        weighted, dual = likelihood.precision(z, b, a) @ a, np.linalg.pinv(b)
        rows, columns = np.eye(len(b)) - b @ dual, a.T @ weighted
        scale = (dual @ d)[owner, np.arange(len(owner))] * np.linalg.norm(b, axis=0)[owner]
        gram = d.T @ rows @ d + 1e4 * np.outer(scale, scale) * (owner[:, None] == owner)
        gram = (gram + 1e-9 * np.eye(len(owner))) * columns[owner[:, None], owner]
        return rows, columns, (z - b @ a.T) @ weighted, np.linalg.inv(gram)

    def drops(self, at: _Pattern, ceiling: float, kept: Array | bool = False) -> Iterator[_Pattern]:
        """Yield patterns with a series less, by their Wald statistics, if log det stays low."""
        covariance, owner = self._information(at)[3], at.vectors.owner
        entries, beta = self._unwhitener @ at.vectors.directions, self._unwhitener @ at.maximum.b
        is_free = np.transpose([span.basis[: len(beta)].any(axis=1) for span in at.spans])
        is_free &= ~at.zeros & ~np.asarray(kept) & ((~at.zeros).sum(axis=0) > 1)
        moves = []
        for row, i in np.argwhere(is_free):
            shift = covariance[:, owner == i] @ entries[row, owner == i]
            variance = shift[owner == i] @ entries[row, owner == i]
            wald = beta[row, i] ** 2 / variance * self._preference[row]
            moves.append((wald, row, i, -shift * beta[row, i] / variance))
        for _, row, i, step in sorted(moves, key=lambda move: move[0])[:_TRIES]:
            zeros = at.zeros.copy()
            zeros[row, i] = True
            if pattern := self.fitted(zeros, at.maximum.b + at.vectors.move(step), at, ceiling):
                yield pattern

    def additions(self, at: _Pattern, ceiling: float = np.inf) -> Iterator[_Pattern]:
        """Yield patterns with a series more, in order of their Lagrange multiplier statistics."""
        rows, columns, score, covariance = self._information(at)
        moves, scale = [], self.fit.sample.scale[:, None]
        for i, span in enumerate(self.spans.vectors):
            cone = span.cone[: len(scale)] * scale
            if not len(absent := np.flatnonzero(at.zeros[:, i] & cone.any(axis=1))):
                continue
            freed = np.linalg.pinv(cone[absent])  # each column breaks as few zeros as it can
            new = rows @ self.fit.beta_whitener @ span.cone @ freed
            cross = at.vectors.directions.T @ new * columns[at.vectors.owner, i, None]
            whole = columns[i, i] * np.square(new).sum(axis=0)
            left = np.maximum(whole - (cross * (covariance @ cross)).sum(axis=0), 1e-7 * whole)
            gains, entering = (
                (score[:, i] @ new) ** 2 / (left + 1e-300),
                np.abs(cone[absent] @ freed) > 1e-8,
            )
            gains *= self._preference[absent]
            moves += [(gain, absent[x], i) for gain, x in zip(gains, entering.T, strict=True)]
        for _, series, i in sorted(moves, key=lambda move: -move[0])[:_TRIES]:
            zeros = at.zeros.copy()
            zeros[series, i] = False
            if pattern := self.fitted(zeros, at.maximum.b, at, ceiling):
                yield pattern

    def _neighbours(self, at: _Pattern) -> Iterator[_Pattern]:
        critical = self.rejected[0] + self.bartlett * chdtri(
            at.df + 1 - self.rejected[1], self.signif
        )
        slack = min(critical - at.statistic, self._penalty) / self.fit.regression.rows
        yield from self.drops(at, at.maximum.logdet + slack)
        for larger in self.additions(at, at.maximum.logdet):
            yield from islice(self.drops(larger, at.maximum.logdet, at.zeros), 2)
            yield larger

    def improved(self, at: _Pattern | None) -> _Pattern | None:
        """Add series until the test accepts; then move among accepted patterns while cost falls."""
        while at and not self.accepts(at):
            at = next(self.additions(at), None)
        while at:
            limit = self.cost(at) - 1e-4
            better = (x for x in self._neighbours(at) if self.cost(x) < limit and self.accepts(x))
            if (moved := next(better, None)) is None:
                break
            at = moved
        return at

    def built(self) -> _Pattern | None:
        """Return the sparsest basis, with each vector given to the relation that it suits best."""
        fit, rank = self.fit, len(self.spans.vectors)
        zeros, b = sparse_basis.build(fit, rank, self.signif, self.bartlett, self.bar)
        if not any(len(x.rows) for each in self.imposed for x in each):
            return self.fitted(zeros, b)
        a, distances = fit.z.T @ np.linalg.pinv(b).T, np.full((rank, rank), 3.0)
        for i, j in np.ndindex(rank, rank):
            with suppress(ValueError):  # the zeros contradict this relation's restrictions
                if (cone := self._span(i, zeros[:, j]).cone)[: len(zeros)].any():
                    distances[i, j] = _off(fit.beta_whitener @ cone, b[:, j])
                    distances[i, j] += _off(self._loadings.basis(i), a[:, j])
        relations, chosen = linear_sum_assignment(distances)
        return self.fitted(zeros[:, chosen] & (distances[relations, chosen] < 3), b[:, chosen])

    def model(self, at: _Pattern) -> FittedModel:
        fit = self.fit
        alpha = fit.regression.by_series(np.linalg.solve(fit.alpha_whitener, at.maximum.a))
        return FittedModel(fit, np.linalg.solve(fit.beta_whitener, at.maximum.b), alpha)


def _are_alike(imposed: Imposed) -> bool:
    """Tell whether all the relations have the same restrictions."""
    return all(np.array_equal(x.rows, each[0].rows) for each in imposed for x in each)


def _best_pattern(search: _Search, estimate: Estimate) -> _Pattern | None:
    """Search up from the sparsest vectors, and if need be also down from the estimate."""
    model, test = estimate.model, estimate.test
    search.bartlett = search.unrestricted_bartlett = first = bartlett_factor(model)
    if test and test.df and search.pvalue(test.statistic, test.df) < search.signif:
        search.rejected = test.statistic, test.df
    patterns = [search.improved(search.built())]
    if not patterns[0] or not _are_alike(search.imposed):
        b = model.fit.beta_whitener @ model.beta
        patterns.append(search.improved(search.fitted(model.beta[: len(model.alpha)] == 0, b)))
    if best := min(filter(None, patterns), key=search.cost, default=None):
        # Free vectors overstate the adjustment, and so understate the factor.
        search.bartlett = max(bartlett_factor(search.model(best)), first)
        patterns = [search.improved(best)]
        if search.bartlett > 1.1 * first:
            patterns.append(search.improved(search.built()))
    return min(filter(None, patterns), key=search.cost, default=None)


def _normalised_on(model: FittedModel, zeros: Array, on: list[int]) -> Array:
    """Return a different series for each relation: a large one, of `on` if it can, or early."""
    weights = np.abs(model.beta[: len(zeros)]) * model.sample.scale[:, None]
    costs = 4.0 * zeros + 2 * (weights < estimation.SIZEABLE * weights.max(axis=0))
    costs += np.linspace(0, 0.5, len(zeros))[:, None] ** 2
    costs[on] -= 0.5
    return np.asarray(linear_sum_assignment(costs.T)[1])


def _in_brief(pattern: _Pattern, imposed: Imposed, names: list[str]) -> Setting:
    """Return the user's restrictions, and the number of zeros."""
    beta, alpha = ([x.text for x in each] for each in imposed)
    zeros = f"{counted(int(pattern.zeros.sum()), 'zero')} in beta, after a search"
    if not any(beta + alpha):
        return Setting(zeros, "The restrictions are {}.")
    earlier = Setting.restrictions(beta, alpha, names).cell
    assert isinstance(earlier, Linear)
    template = f"{earlier.template}; {zeros}"
    return Setting(
        Linear(template, names, earlier.expressions),
        Linear(f"The restrictions are that {template}.", names, earlier.expressions),
    )


def _notes(search: _Search) -> list[str]:
    notes: list[str] = [
        Note(
            "The zeros were found by a search for the fewest series that are accepted at "
            f"{100 * search.signif:g}%. The test and the standard errors follow that search and do "
            "not allow for it, and other sets of series may fit as well.",
            "To test a theory, give it to restrict.",
        )
    ]
    if search.rejected[1]:
        notes.append(
            "The restrictions that were imposed before the search are rejected by themselves, so "
            "the zeros were tested against the model that has them."
        )
    return notes


def simplest(
    estimate: Estimate, on: list[int], imposed: Imposed | None, signif: float
) -> tuple[Estimate, list[int], Imposed, list[str]]:
    """Return the simplest estimate, the series it is normalised on, its restrictions, and notes."""
    fit, rank = estimate.model.fit, estimate.model.rank
    (size, n), names = fit.z.shape, fit.sample.names
    _checks.work(
        200 * (rank * size) ** 3, "simplify", "Use fewer series, or simplify groups of them."
    )
    imposed = imposed or ([Constraints.fixing(size)] * rank, [Constraints.fixing(n)] * rank)
    with progress_bar(0, "Models tried") as bar:
        search = _Search(fit, imposed, signif, bar)
        pattern = _best_pattern(search, estimate)
    if pattern is None:
        raise ValueError(
            "The likelihood has no maximum under the restrictions so far, so they cannot be "
            "simplified. Drop a restriction, or try a lower rank."
        )
    leading = _normalised_on(search.model(pattern), pattern.zeros, on)
    order = np.argsort(leading) if _are_alike(imposed) else np.arange(rank)
    on_beta = []
    for earlier, zeros in zip(imposed[0], pattern.zeros.T[order], strict=True):
        text = "only " + ", ".join(
            name for name, zero in zip(names, zeros, strict=True) if not zero
        )
        added = Constraints.fixing(size, np.flatnonzero(zeros).tolist())
        on_beta.append(earlier.join(added._replace(text=text)) if zeros.any() else earlier)
    on = leading[order].tolist()
    simple = estimation.restricted(fit, on, on_beta, imposed[1], pattern.maximum.b[:, order])
    if (test := simple.test) and test.pvalue < signif and not search.rejected[1]:
        simple = replace(
            simple,
            test=replace(test, pvalue=search.pvalue(test.statistic, test.df or 0)),
            bootstrap="chi-squared distribution after a simulated Bartlett factor of "
            f"{search.bartlett:.2f}",
        )
    simple = replace(simple, searched=_in_brief(pattern, imposed, fit.names))
    return simple, on, (on_beta, imposed[1]), _notes(search)
