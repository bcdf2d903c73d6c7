"""The search for trend breaks, by the largest Wald statistic over the dates (Andrews 1993)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri, gammaln

from cointrank._adjust import prewhitening, significance
from cointrank._adjust.events import Event, drift, effects
from cointrank._adjust.prewhitening import Prewhitener, score
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression
from cointrank._numerics.filters import detrend
from cointrank._numerics.linalg import combine, factor, triangular_inverse

LEVEL = 0.02  # of the whole search
_TRIM = 0.1  # the share of the sample that each regime must have
_SCREEN = 0.1  # the level at which a date earns a fit of its own
_PERSISTENT = 0.6  # one less the sum of the lags' coefficients, below which a drift may wander
_GRID = 200
_COSINES = 8  # the lowest frequencies, which give a long-run variance as in Müller (2007)


def _statistics(model: Regression, r: Array, rows: Array) -> Array:
    """Return three statistics for a trend break at each of `rows`.

    Two are Wald's for a step in the drift: of any one series, and of all. The third is the
    likelihood ratio with the levels as regressors, which sees a break inside a relation too.
    """
    n, p, k = len(model.y), model.series, model.short_run
    # The sums from each row on of every column, of it times time, and of time's powers.
    sums, first = np.zeros((2, len(rows) + 1, model.width + 2)), model.lags + 1
    for block in model.blocks():
        time = np.arange(first, first + len(block))
        used = np.ones(len(time)) if model.weights is None else model.weights[time - 1]
        cell = np.searchsorted(rows, time, "right")
        starts = np.flatnonzero(np.diff(cell, prepend=-1))
        x = np.vstack([block.T, used, used * time / n])
        sums[0, cell[starts]] += np.add.reduceat(x, starts, axis=1).T
        sums[1, cell[starts]] += np.add.reduceat(x * (time / n), starts, axis=1).T
        first += len(block)
    sums = sums[:, :0:-1].cumsum(axis=1)[:, ::-1].swapaxes(0, 1)
    gram, fitted = sums[..., -2:], sums[..., :-2] @ triangular_inverse(r)

    def partialled(columns: int) -> Array:
        return gram - fitted[..., :columns] @ fitted[..., :columns].swapaxes(1, 2)

    def determinant(columns: int) -> Array:
        m = partialled(columns)
        return m[:, 0, 0] * m[:, 1, 1] - m[:, 0, 1] * m[:, 1, 0]

    with np.errstate(all="ignore"):  # a dummy among the regressors can explain a break wholly
        levels = determinant(model.width - p) / determinant(model.width)
        whitener = triangular_inverse(factor(r[k:, -p:]))
        white = fitted[:, 0, k:] @ r[k:, -p:] @ whitener / np.sqrt(partialled(k)[:, :1, 0])
        one = (np.square(white @ whitener.T) / np.square(whitener).sum(axis=1)).max(axis=1)
        statistics = np.array([one, np.square(white).sum(axis=1), np.log(levels)])
    return model.rows * np.where(np.isfinite(statistics), statistics, 0)


def _dates(model: Regression, r: Array, taken: Sequence[int], trends: int) -> set[int]:
    """Return the best date for a break in the common trends, and for one inside the relations."""
    n = len(model.y)
    margin = max(int(_TRIM * n), model.lags + 6)
    free = np.arange(margin, n - margin + 1)
    for row in taken:
        free = free[np.abs(free - row) >= margin]
    if not len(free):
        return set()
    stride, dates = math.ceil(len(free) / _GRID), set()
    statistics, p = _statistics(model, r, free[::stride]), model.series
    one, every, levels = statistics.max(axis=1).tolist()
    pvalues = p * _sup_wald_pvalue(one, 1), _sup_wald_pvalue(every, p)
    promising = [int(np.argmin(pvalues))] * (min(pvalues) < _SCREEN)
    promising += [2] * (levels > screening_value(p, trends))
    for which in promising:
        statistic, rows, step = statistics[which], free, stride
        while True:
            at = step * int(statistic.argmax())
            if step == 1:
                break
            rows = rows[max(at - step, 0) : at + step]
            step = math.ceil(len(rows) / _GRID)
            statistic = _statistics(model, r, rows[::step])[which]
        dates.add(int(rows[at]))
    return dates


def screening_value(series: int, trends: int) -> float:
    """Return about the largest likelihood ratio that series without a break commonly give.

    It only saves time: a date that passes is tested in a model of its own.
    """
    return 12 + 3 * series + 5 * trends


def _sup_wald_pvalue(wald: float, df: int) -> float:
    """Return the tail of the largest Wald statistic over the dates, by DeLong's expansion."""
    if wald <= df + 2:
        return 1.0
    density = math.exp(df / 2 * math.log(wald / 2) - wald / 2 - gammaln(df / 2))
    return density * ((1 - df / wald) * 2 * math.log(1 / _TRIM - 1) + 4 / wald)


def _long_run_ratio(terms: Array) -> float:
    """Return the long-run variance of a score's terms over their variance."""
    cells = np.add.reduceat(terms, np.arange(0, len(terms), math.ceil(len(terms) / _GRID)))
    time = (np.arange(len(cells)) + 0.5) / len(cells)
    cosines = np.cos(np.pi * np.outer(range(1, _COSINES + 1), time))
    return float(2 * np.square(cosines @ cells).mean() / (terms @ terms or 1))


def tested(
    y: Array, model: Prewhitener, event: Event, others: Sequence[Event], robust: bool = True
) -> Event:
    """Return a trend break with the series that it moves and its p-value, beside other events.

    If `robust`, the statistic is scaled by its long-run variance wherever the drift wanders.
    """
    p = y.shape[1]
    event = event._replace(series=tuple(range(p)))
    (*rest, event), joint = model.estimate([*others, event], model.gradient(model.residuals(y)))
    pattern = model.residuals(y, rest)
    scores = score(event, model.gradient(pattern))
    series, wald = significance.affected_series(scores, model.information(event))
    residuals = model.residuals(y, [*rest, event])
    pattern -= residuals
    terms = np.einsum("ti,ti->t", pattern, residuals)
    del residuals
    total, df = np.einsum("ti,ti->", pattern, pattern) or 1, model.df / (model.lags + 1)
    wald = min(wald, joint[-1]) / max(terms @ terms / total, 1)  # White's variance, if larger
    # A few lags understate a relation's slow swings, so what it shows counts half.
    wald *= 1 - np.linalg.norm(combine(pattern, model.loadings)) ** 2 / total / 2
    ratio, impacts = _long_run_ratio(terms), np.array(event.sizes) @ model.weights[1:]
    persists = np.linalg.norm(impacts.sum(axis=0)) < _PERSISTENT * np.linalg.norm(impacts[0])
    if robust and (persists or _COSINES * ratio > chdtri(_COSINES, 0.05)):
        wald, df = wald / max(ratio, 1), min(df, _COSINES)
    wald, count = df * math.log1p(wald / df), len(series)  # the variance is an estimate
    pvalue = chdtrc(count, wald) if event.given else _sup_wald_pvalue(wald, count)
    return event._replace(series=series, pvalue=min(pvalue * significance.subsets(p, count), 1))


class _Fit(NamedTuple):
    """A regression with its factor, its regressors, and the rows of its trend breaks."""

    model: Regression
    r: Array
    exog: Array
    rows: list[int]

    def with_breaks(self, rows: list[int]) -> "_Fit | None":
        model = prewhitening.regression(self.model.y, self.exog, rows, self.model.weights)
        return None if model is None else self._replace(model=model, r=model.factor(), rows=rows)

    def test(self, event: Event, others: Sequence[Event], robust: bool) -> Event:
        prewhitener = prewhitening.fitted(self.model, self.r, self.exog, len(self.rows))
        return tested(self.model.y, prewhitener, event, others, robust)

    def further(self, known: Sequence[Event], trends: int) -> "tuple[Event, _Fit] | None":
        """Return a further trend break, if one is significant, and the fit that allows for it."""
        tried = [
            (wider.test(Event(row, None), known, robust=False), wider)
            for row in sorted(_dates(self.model, self.r, self.rows, trends))
            if (wider := self.with_breaks([*self.rows, row]))
        ]
        best = min(tried, key=lambda each: each[0].pvalue, default=None)
        return best if best and best[0].pvalue < LEVEL else None


def search(model: Regression, r: Array, exog: Array, trends: int) -> list[Event]:
    """Return up to two trend breaks, given a model with none, on series that are free of jumps."""
    if (first := _Fit(model, r, exog, []).further([], trends)) is None:
        return []
    event, fit = first
    if later := fit.further([event], trends):
        # Between two breaks the first date may be neither's, so it is sought again (Bai 1997).
        second = later[0]
        alone = fit.with_breaks([second.row])
        if alone and (again := alone.further([second], trends)):
            pair, both = (second, again[0]), again[1]
            events = [both.test(a, [b], robust=True) for a, b in (pair, pair[::-1])]
            if max(x.pvalue for x in events) < LEVEL:
                return events
    event = fit.test(event, [], robust=True)
    return [event] if event.pvalue < LEVEL else []


def distorted(adjusted: Array, breaks: Sequence[Event]) -> list[int]:
    """Return the series that removing these trend breaks has harmed.

    They have moved by more than their whole range about their drift, yet are no closer to a
    straight line. That happens where growth is very persistent, and the sizes barely identified.
    """
    total, harmed = effects(breaks, adjusted.shape), []
    for i in sorted({i for event in breaks for i in event.series}):
        both = np.array([adjusted[:, i] + total[:, i], adjusted[:, i]]).T
        about_drift = both[:, 0] - drift(both)[0] * np.arange(len(both))
        if np.abs(total[:, i]).max() > np.ptp(about_drift):
            before, after = np.linalg.norm(detrend(both, "ct"), axis=0)
            harmed += [i] if after > before else []
    return harmed
