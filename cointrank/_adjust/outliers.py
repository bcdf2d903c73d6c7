"""The search for jumps: additive outliers, temporary changes and level shifts.

It is the iterative procedure of Tsay, Peña and Pankratz (2000), with the joint estimates and
the backward elimination of Chen and Liu (1993).
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, chdtri

from cointrank._adjust import significance
from cointrank._adjust.events import Event
from cointrank._adjust.prewhitening import Prewhitener, inverse, score, with_ridge
from cointrank._numerics import Array
from cointrank._numerics.linalg import combine, row_blocks, step_factor, triangular_inverse

LEVEL = 0.03  # of the whole search
TEMPORARY = (0.0, 0.2, 0.4, 0.6, 0.8, 0.92)  # the rates of decay that are tried first
_DECAY_PENALTY = 6.0  # what a rate of decay must add to the Wald statistic: about a 1% test
_SPIKE = 5.0  # in standard deviations of the changes
_EPISODE = 30  # rows: jumps so close in one series may be a single episode
_TAIL_ROWS = 20_000  # on either side of a jump, to measure the residuals' tails
_MISSES = 3  # candidates that may prove ordinary before the search ends


def most(n: int, p: int) -> int:
    """Return how many jumps a search may find. Long samples get few, to bound its time."""
    return min(n // 6, max(min(1_000_000 // (n * p), 30), 10))


def spikes(steps: Array) -> list[Event]:
    """Return the values that stand far from both neighbours, given the changes.

    They are a first guess at the outliers. Many outliers mask each other, since they inflate
    the variance of any model that is fitted with them.
    """
    n, p = len(steps) + 1, steps.shape[1]
    steps = steps - np.median(steps[:: n // 2000 + 1], axis=0)
    scale = np.sort(np.abs(steps[:: n // 2000 + 1]), axis=0)
    scale = scale[2 * len(scale) // 3]  # about one standard deviation
    rows, series = np.nonzero(np.abs(steps[:-1]) > np.where(scale > 0, _SPIKE * scale, np.inf))
    there, back = steps[rows, series], steps[rows + 1, series]
    height = np.minimum(np.abs(there), np.abs(back)) * (there * back < 0) / scale[series]
    return [
        Event(int(rows[i]) + 1, 0.0, (int(series[i]),), ((there[i] - back[i]) / 2,))
        for i in np.argsort(-height, kind="stable")[: most(n, p)]
        if height[i] > _SPIKE
    ]


def interpolated(y: Array, rows: Sequence[int]) -> list[Event]:
    """Return additive outliers in all series, at the rows given, as if those rows were missing.

    For random walks, the least squares estimate of missing values is a straight line.
    """
    (n, p), at = y.shape, np.array(rows)
    kept = np.delete(np.arange(n), at)
    filled = y.copy(order="F")
    slopes = (y[kept[-1]] - y[kept[0]]) / (kept[-1] - kept[0])  # these keep every relation
    for series, slope in zip(filled.T, slopes, strict=True):
        series[at] = np.interp(at, kept, series[kept] - slope * kept) + slope * at
    sizes, after = y[at] - filled[at], np.searchsorted(kept, at)
    edges = np.r_[-np.inf, kept, np.inf]
    precision = (1 / (at - edges[after]) + 1 / (edges[after + 1] - at)) * len(kept) / n
    wald = np.square(sizes @ triangular_inverse(step_factor(filled))).sum(axis=1) * precision
    return [
        Event(row, 0.0, tuple(range(p)), tuple(size), float(pvalue), given=True)
        for row, size, pvalue in zip(rows, sizes, chdtrc(p, wald), strict=True)
    ]


def _episodes(events: Sequence[Event]) -> list[tuple[int, list[Event]]]:
    """Return each run of nearby jumps that move one series most, with that series."""
    by_series: dict[int, list[list[Event]]] = {}
    for event in sorted(events, key=lambda x: x.row):
        runs = by_series.setdefault(event.series[int(np.abs(event.sizes).argmax())], [])
        if not runs or event.row - runs[-1][-1].row >= _EPISODE:
            runs.append([])
        runs[-1].append(event)
    return [
        (i, run)
        for i, runs in by_series.items()
        for run in runs
        if len(run) > 2 or (len(run) == 2 and any(x.kind == "transitory" for x in run))
    ]


class Search:
    """Takes the most significant date, removes what happened there, and repeats.

    The events of the `previous` pass are left out of the residuals whose tails are measured.
    """

    def __init__(self, y: Array, model: Prewhitener, previous: Sequence[Event]) -> None:
        self.y, self.model = y, model
        self.is_raw, self.ordinary = not previous, model.residuals(y)
        self.gradient = model.gradient(self.ordinary)
        if previous:
            self.ordinary = model.residuals(y, previous).astype(np.float32)
        self.outlier_information = model.information(Event(len(y) // 2, 0.0))

    def _gradient_without(self, events: Sequence[Event]) -> Array:
        if not events:
            return self.gradient
        return self.model.gradient(self.model.residuals(self.y, events))

    def _candidate(self, residuals: Array, gradient: Array, closed: Array) -> int | None:
        """Return the row with the strongest sign of a jump, in one series or in all.

        The statistics are approximate ones for a level shift, an innovational outlier and an
        additive outlier in one series, and for the last two in all.
        """
        (n, p), weights = gradient.shape, self.model.weights
        norms = np.square(weights).sum(axis=2)
        impact = weights[1].T / np.sqrt(norms[1])
        covariance = inverse(self.outlier_information)
        df = np.array([1, 1, 1, p, p])
        critical = chdtri(df, LEVEL / n * df / p)
        penalty = np.where(df > 1, 2 * df, 2 * math.log(p))
        best, row, later = 0.0, None, np.zeros((p, 1))
        for a, b in reversed(list(row_blocks(0, n, p))):
            g, e, wald = gradient[a:b], residuals[max(a - 1, 0) : b - 1], np.zeros((5, b - a))
            sums = g.T[:, ::-1].cumsum(axis=1)[:, ::-1] + later
            share = np.arange(a, b) / n * np.arange(n - a, n - b, -1) / n
            variance = norms[1:].sum(axis=0) + np.outer(norms[0], n * share * (1 - 3 * share)).T
            wald[0], later = (np.square(sums.T) / variance).max(axis=1), sums[:, :1]
            wald[1, a == 0 :] = np.square(combine(e, impact)).max(axis=1)
            wald[2] = (np.square(g) / self.outlier_information.diagonal()).max(axis=1)
            wald[3, a == 0 :] = np.square(e).sum(axis=1)
            wald[4] = (g * combine(g, covariance)).sum(axis=1)
            wald[:, closed[a:b]] = 0
            largest = wald.max(axis=1)
            strength = np.where(largest > critical, largest - penalty, 0)
            if strength.max() > best:
                best, row = strength.max(), a + int(wald[strength.argmax()].argmax())
        return row

    def classify(
        self, row: int, gradient: Array, decays: Sequence[float] = (*TEMPORARY, 1.0)
    ) -> tuple[Event, float]:
        """Return the jump that best explains a date, with its sizes, and its Wald statistic."""
        n, p = gradient.shape
        if row == 0 or row == n - 1:
            decays = decays[:1]  # at either end the kinds cannot be told apart

        def fit(decay: float) -> tuple[float, float, Array, Array]:
            event = Event(row, decay)
            scores, information = score(event, gradient), self.model.information(event)
            one = (scores**2 / (information.diagonal() + 1e-9)).max() - 2 * math.log(p)
            every = scores @ np.linalg.solve(with_ridge(information), scores) - 2 * p
            return max(one, every) - _DECAY_PENALTY * (0 < decay < 1), decay, scores, information

        tried = [fit(decay) for decay in decays]
        if 0 < (decay := max(tried, key=lambda each: each[0])[1]) < 1:
            nearby = [decay + step for step in (-0.12, -0.08, -0.04, 0.04, 0.08, 0.12)]
            tried += [fit(round(rate, 2)) for rate in nearby if rate < 0.95]
        _, decay, scores, information = max(tried, key=lambda each: each[0])
        series, wald = significance.affected_series(scores, information)
        sizes = inverse(information[np.ix_(series, series)]) @ scores[list(series)]
        return Event(row, decay, series, tuple(sizes)), wald

    def pvalue(self, event: Event, wald: float) -> float:
        """Return a jump's p-value, allowing for the search over dates and series."""
        (n, p), count = self.y.shape, len(event.series)
        direction = np.array(event.sizes) @ self.model.weights[1][list(event.series)]
        direction /= np.linalg.norm(direction) or 1
        first = max(event.row - _TAIL_ROWS, 0)
        residuals = self.ordinary[first : event.row + _TAIL_ROWS] @ direction
        # Among many series, picking several costs more than testing all.
        counts = np.array([count, p])
        pvalues = significance.jump_pvalue(
            wald, counts, residuals, event.row - first, self.model.df
        )
        pvalue = (pvalues * [significance.subsets(p, size) for size in (count, p)]).min()
        return min(float(pvalue) * (1 if event.given else n), 1.0)

    def given(self, event: Event, others: Sequence[Event], decays: Sequence[float]) -> Event:
        """Return the jump at a date that the user named, beside the other events."""
        gradient = self._gradient_without(self.model.estimate(others, self.gradient)[0])
        return self.classify(event.row, gradient, decays)[0]._replace(given=True)

    def _shift_and_reversal(self, run: list[Event], rest: list[Event], i: int) -> list[Event]:
        """Return the two level shifts that best stand in for a run of jumps in series `i`."""
        end = np.arange(max(run[0].row - 2, 1), min(run[-1].row + _EPISODE, len(self.y)))
        start = end[end < run[0].row + _EPISODE, None]
        sums = np.r_[0, self._gradient_without(rest)[:, i].cumsum()]
        # Each edge adds the same to the information, and so does each row between them.
        weights = np.square(self.model.weights[:, i]).sum(axis=1)
        information = 2 * weights[1:].sum() + np.abs(end - start) * weights[0]
        wald = np.square(sums[end] - sums[start]) / information * (end > start)
        a, b = np.unravel_index(wald.argmax(), wald.shape)
        series = max(run, key=lambda x: np.abs(x.sizes).max()).series
        return [Event(int(row), 1.0, series) for row in (start[a, 0], end[b])]

    def _penalized_fit(self, events: Sequence[Event]) -> float:
        """Return the sum of squares that events explain, less a penalty for dates and rates."""
        explained = sum(score(x, self.gradient)[list(x.series)] @ x.sizes for x in events)
        temporary = sum(x.kind == "transitory" for x in events)
        return float(explained - _DECAY_PENALTY * (temporary + 2 * len(events)))

    def _with_reversals(self, events: list[Event], known: int) -> list[Event]:
        """Reread runs of jumps as a shift and its reversal, which one date at a time misses."""
        for i, run in _episodes(events[known:]):
            places = {x[:3] for x in run}
            rest = [x for k, x in enumerate(events) if k < known or x[:3] not in places]
            shifts = self._shift_and_reversal(run, rest, i)
            other = self.model.estimate([*rest, *shifts], self.gradient)[0]
            events = max(events, other, key=self._penalized_fit)
        return events

    def _next(self, events: list[Event], closed: Array, misses: list[int]) -> Event | None:
        """Return a further significant jump. Rows that prove ordinary go into the last two."""
        is_raw = self.is_raw and not events
        residuals = self.ordinary if is_raw else self.model.residuals(self.y, events)
        gradient = self.model.gradient(residuals) if events else self.gradient
        while len(misses) < _MISSES:
            if (row := self._candidate(residuals, gradient, closed)) is None:
                break
            event, wald = self.classify(row, gradient)
            if event[:2] == (1, 1):  # a shift of all rows but the first is an outlier there
                event, wald = self.classify(0, gradient)
            if self.pvalue(event, wald) < LEVEL:
                return event
            closed[max(row - 1, 0) : row + 2] = True
            misses.append(row)
        return None

    def run(self, known: Sequence[Event], searching: bool) -> list[Event]:
        """Return the `known` events and any further jumps, all with their joint estimates."""
        n, p = self.y.shape
        events, walds = self.model.estimate(known, self.gradient)
        closed = np.zeros(n, bool)
        misses: list[int] = []
        while searching and len(events) - len(known) < most(n, p):
            if (event := self._next(events, closed, misses)) is None:
                break
            for twin in [x for x in events[len(known) :] if x[:2] == event[:2]]:
                events.remove(twin)
                event = event._replace(series=tuple(sorted({*twin.series, *event.series})))
                closed[event.row] = True
            events, walds = self.model.estimate([*events, event], self.gradient)
        if (reread := self._with_reversals(events, len(known))) is not events:
            events, walds = self.model.estimate(reread, self.gradient)
        # An early find may have stood in for later ones.
        while True:
            events = [
                x if x.kind == "bend" else x._replace(pvalue=self.pvalue(x, wald))
                for x, wald in zip(events, walds, strict=True)
            ]
            weakest = max(events[len(known) :], key=lambda x: x.pvalue, default=None)
            if weakest is None or weakest.pvalue < LEVEL:
                return events
            events.remove(weakest)
            events, walds = self.model.estimate(events, self.gradient)
