"""Seasons, jumps and trend breaks, each estimated in turn given the others until none changes."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import qr
from scipy.special import chdtrc

from cointrank._adjust import innovations, outliers, prewhitening, regressors, seasons, trend_breaks
from cointrank._adjust.components import Components
from cointrank._adjust.events import Event, drift, without
from cointrank._adjust.prewhitening import Prewhitener
from cointrank._adjust.request import Request
from cointrank._adjust.seasonal import Seasonal, estimate
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression
from cointrank._numerics.linalg import step_factor

_PASSES = 5
_REGIME = 9  # rows: two more than a jump can put out of use
_VANISHING = 1e-8
_IDENTITY = 1e-5  # a combination whose changes are this small is an identity, but for rounding
_ENOUGH = 5000  # rows, to tell how often a series moves
_DUMMY_LEVEL = 0.001  # at which an event must still be significant beside the user's dummies
_FITTED_DATES = 3000  # the most series times squared dates of outliers that are fitted one by one


def _spaced(rows: list[int], nobs: int) -> list[int]:
    """Return those of the rows that leave each regime room for a constant and trend of its own."""
    kept = [0]
    for row in rows:
        if min(row - kept[-1], nobs - row) >= _REGIME:
            kept.append(row)
    return kept[1:]


def _at_given_dates(search: outliers.Search, request: Request, others: list[Event]) -> list[Event]:
    """Return the events at the user's dates, each of the kind and in the series that fit best."""
    every = tuple(range(search.y.shape[1]))
    events = [Event(row, 0.0, every, given=True) for row in request.outliers]
    for row, kind in request.breaks:
        either = [Event(row, decay, every, given=True) for decay in (1.0, None)]
        events += [event for event in either if kind in (None, event.kind)]
    for i, event in enumerate(events):
        rest = [*others, *events[:i], *events[i + 1 :]]
        if event.kind == "bend":
            events[i] = trend_breaks.tested(search.y, search.model, event, rest)
        elif event.kind == "shift" or event.row + 1 in request.outliers:
            events[i] = search.given(event, rest, [event.decay or 0.0])
        else:  # only the last of a run of dates can show a rate of decay
            events[i] = search.given(event, rest, outliers.TEMPORARY)
    for row in (row for row, kind in request.breaks if kind is None):
        both = [x for x in search.run([*others, *events], False) if x.given and x.row == row]
        breaks = (x for x in both if x.decay in (1, None))
        weaker = max(breaks, key=lambda x: (x.pvalue, not x.decay))
        if weaker.pvalue >= trend_breaks.LEVEL:
            events = [x for x in events if x[:2] != weaker[:2]]
    return events


def _stepwise(y: Array, plainly: bool) -> int | None:
    """Return a series that moves by jumps alone, as a peg or a policy rate does.

    Its jumps are no events. It does so `plainly` if it seldom moves, and no move stands out.
    """
    trend = drift(y)
    still = (np.abs(np.diff(y[:_ENOUGH], axis=0) - trend) < _VANISHING).mean(axis=0)
    for i in np.flatnonzero(still > (0.8 if plainly else 0.5)):
        moves = np.abs(np.diff(y[:, i]) - trend[i])
        if not plainly or moves.max() < 6 * np.median(moves[moves >= _VANISHING]):
            return int(i)
    return None


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A search of series that are of one scale."""

    y: Array
    exog: Array
    request: Request

    @cached_property
    def _regressors(self) -> Array:
        """Those beside which jumps are sought.

        A dummy would hide an event at its date, yet allow only for that event's first rows.
        """
        exog = self.exog
        return regressors.with_lag(exog[:, ~regressors.is_dummy(exog)]) if exog.size else exog

    @cached_property
    def _step_factor(self) -> Array:
        return step_factor(self.y)

    def _model(
        self, y: Array, exog: Array, rows: set[int], least: int = 0, trimmed: bool = True
    ) -> tuple[Prewhitener, tuple[Regression, Array] | None]:
        """Return the filter for series without jumps, and any regression and factor behind it."""
        breaks = _spaced(sorted(rows), len(y))
        if prewhitening.has_room(y, exog.shape[1] + 2 * len(breaks)):
            with suppress(np.linalg.LinAlgError):
                weights = prewhitening.trimming_weights(y, exog) if trimmed else None
                model = prewhitening.regression(y, exog, breaks, weights)
                assert model is not None
                r = model.factor()
                return prewhitening.fitted(model, r, exog, len(breaks), least), (model, r)
        return prewhitening.random_walks(y, exog), None

    def _pass(self, last: Components, late: bool) -> Components:
        """Search the series afresh, against a model fitted without what was found `last`."""
        request, exog = self.request, self._regressors
        breaks = [x for x in last.events if x.kind == "bend"]
        jumps = [x for x in last.events if x.kind != "bend"]
        seasonal = estimate(without(self.y, jumps), self.exog, request)
        if not (request.sought or request.outliers or request.breaks):
            return Components(seasonal, [])
        y = seasonal.removed_from(self.y)
        rows = {x.row for x in breaks} | {row for row, _ in request.breaks}
        # A relation that vanishes was broken by an error in some shift: keep it, to mend that.
        least = last.rank * any(x.kind == "shift" for x in jumps)
        model, fit = self._model(without(y, jumps), exog, rows, least)
        breaks = [x for x in breaks if not x.given]
        if breaks or "bend" not in request.sought:
            fit = None
        elif fit and jumps:  # the search needs the memory; these series are quick to make again
            fit = replace(fit[0], y=y), fit[1]
        search = outliers.Search(y, model, last.events)
        known = _at_given_dates(search, request, [x for x in last.events if not x.given])
        new = Components(seasonal, search.run([*breaks, *known], bool(request.sought)), model.rank)
        # Trend breaks are sought once the jumps have settled.
        if not fit or (new.outline != last.outline and not late):
            return new
        del search, model  # for their memory
        regression, r = replace(fit[0], y=without(y, jumps)), fit[1]
        if not (breaks := trend_breaks.search(regression, r, exog, y.shape[1] - new.rank)):
            return new
        model = prewhitening.fitted(regression, r, exog, len(_spaced(sorted(rows), len(y))), least)
        del regression
        search = outliers.Search(y, model, last.events)
        return new._replace(events=search.run([*new.events, *breaks], False))

    def _adjusted(self, parts: Components) -> Array:
        return without(parts.seasonal.removed_from(self.y), parts.events)

    def _leaves_variation(self, parts: Components) -> bool:
        """Tell whether every combination still moves: a policy rate may be nothing but jumps."""
        if not parts.events and not parts.seasonal:
            return True
        after = step_factor(self._adjusted(parts)).diagonal()
        return bool((after > _VANISHING * self._step_factor.diagonal()).all())

    def _iterate(self) -> tuple[Components | None, bool]:
        """Return the last pass that left some variation, if any did, and whether all did."""
        first = (
            outliers.spikes(regressors.changes(self.y, self.exog)) if self.request.sought else []
        )
        parts, last = None, Components(Seasonal.none(self.y.shape[1]), first)
        with np.errstate(divide="raise", invalid="raise", over="raise", under="ignore"):
            for done in range(_PASSES):
                usable = False
                with suppress(np.linalg.LinAlgError, FloatingPointError):
                    usable = self._leaves_variation(new := self._pass(last, done == 2))
                if not usable:
                    return parts, False
                parts = new
                if parts.has_converged(last):
                    break
                last = parts
        return parts, True

    def _modelled(self, parts: Components) -> list[Event]:
        """Return the events for which a score test finds no need beside the user's dummies."""
        near = [x for x in parts.events if not x.given and regressors.is_near_dummy(x, self.exog)]
        if not near:
            return []
        others = parts._replace(events=[x for x in parts.events if x not in near])
        y, exog = self._adjusted(others), np.hstack([self._regressors, self.exog])
        rows = {x.row for x in others.events if x.kind == "bend"}
        model, _ = self._model(y, exog, rows, trimmed=False)
        walds = model.estimate(near, model.gradient(model.residuals(y)))[1]
        pvalues = chdtrc([len(x.series) for x in near], walds)
        return [x for x, pvalue in zip(near, pvalues, strict=True) if pvalue > _DUMMY_LEVEL]

    def _harmless(self, parts: Components) -> Components:
        """Leave in the series those events that it would be wrong to remove."""
        modelled = self._modelled(parts)
        events = [x for x in parts.events if x.kind == "shift" or x not in modelled]
        parts = parts._replace(events=events)
        if breaks := [x for x in events if x.kind == "bend"]:
            distorted = trend_breaks.distorted(self._adjusted(parts), breaks)
            if distorted and (refused := [x for x in breaks if not x.given]):
                sought = tuple(kind for kind in self.request.sought if kind != "bend")
                again = replace(self, request=self.request._replace(sought=sought))._search()
                return again._replace(refused=refused, distorted=distorted)
            parts = parts._replace(distorted=distorted)
        if not any(x.kind == "shift" for x in events):
            return parts
        y = parts.seasonal.removed_from(self.y)
        shocks = innovations.shocks(y, self._regressors, events, modelled, parts.rank)
        return parts._replace(
            events=[x for x in events if x not in shocks],
            shocks=[x for x in shocks if x not in modelled],
        )

    def _beside(self, stepwise: int) -> Components:
        """Search all the series but one, which is left as it is."""
        others = np.delete(np.arange(self.y.shape[1]), stepwise)
        return replace(self, y=self.y[:, others])._search().times(np.eye(self.y.shape[1])[others])

    def _independent(self) -> Array | None:
        """Return series that determine all the others, if there are identities among them."""
        if self._step_factor.diagonal().min() > 100 * _IDENTITY:
            return None
        if np.median(np.abs(np.diff(self.y[:_ENOUGH], axis=0))) < 100 * _IDENTITY:
            return None  # a huge outlier that the series share only looks like an identity
        r, order = qr(self._step_factor, mode="r", pivoting=True)
        kept = np.sort(order[np.abs(r.diagonal()) > _IDENTITY])
        return kept if 0 < len(kept) < len(order) else None

    def _through(self, kept: Array) -> Components:
        """Search some series, and carry the result over to those that they determine."""
        matrix = np.linalg.lstsq(self._step_factor[:, kept], self._step_factor, rcond=None)[0]
        return replace(self, y=self.y[:, kept])._search().times(matrix)

    def _search(self) -> Components:
        y, request = self.y, self.request
        if (independent := self._independent()) is not None:
            return self._through(independent)
        if y.shape[1] > 1 and (stepwise := _stepwise(y, True)) is not None:
            return self._beside(stepwise)
        parts, whole = self._iterate()
        if y.shape[1] > 1 and not whole and (stepwise := _stepwise(y, False)) is not None:
            return self._beside(stepwise)
        if parts is None and (request.imposed or request.outliers or request.breaks):
            raise ValueError(
                "Without these seasons and events, a combination of the series has no random "
                "variation left. Remove dummies and other fixed patterns from the columns."
            )
        if parts is None:
            return Components(Seasonal.none(y.shape[1]), [])
        head = without(y[: seasons.ENOUGH], parts.events)
        roots = seasons.unit_roots(head, request.cycles, self.exog)
        return self._harmless(parts._replace(seasonal_roots=roots))

    def run(self) -> Components:
        """Return what the series contain."""
        rows = self.request.outliers
        if len(rows) ** 2 * self.y.shape[1] <= _FITTED_DATES:
            return self._search()
        filled = without(self.y, outliers.interpolated(self.y, rows))
        parts = replace(self, y=filled, request=self.request._replace(outliers=[]))._search()
        given = set(rows)
        events = [x for x in parts.events if x.given or x.row not in given]
        parts = parts._replace(events=events)
        return parts._replace(events=[*events, *outliers.interpolated(self._adjusted(parts), rows)])
