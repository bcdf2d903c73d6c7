"""Structural shocks from zeros in their effects on impact and in the long run."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._display.words import counted
from cointrank._ecm import resampling
from cointrank._ecm.dynamics.shocks import Shocks
from cointrank._ecm.hypothesis import HypothesisTest
from cointrank._ecm.model import FittedModel
from cointrank._ecm.resampling import Bootstrap
from cointrank._feedback import warn
from cointrank._input.labels import label, listing, positions
from cointrank._numerics import Array
from cointrank._numerics.linalg import transposed

_STARTS, _MOST_STEPS, _SETTLED = 24, 500, 1e-10
_LONGEST_STEP = 0.3  # in coordinates where a solution has entries of at most 1
_MOST_SERIES = 20


def _cells(given: Any, name: str, model: FittedModel) -> pd.DataFrame:
    """Return where a frame of series by shocks has zeros, with rows named by position."""
    p, usage = model.sample.width, "with 0 for a restriction and NaN for a free cell"
    try:
        frame = pd.DataFrame(given).astype(float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a frame of series by shocks, {usage}.") from None
    if frame.shape != (p, p) or frame.columns.has_duplicates:
        raise ValueError(
            f"{name} must have a row for each of the {p} series and a distinct column for each of "
            f"{p} shocks; it is {len(frame)} x {frame.shape[1]}."
        )
    if ((frame != 0) & frame.notna()).any(axis=None):
        raise ValueError(f"{name} has values other than 0. Write it {usage}.")
    by_position = frame.index.equals(pd.RangeIndex(p))
    rows = range(p) if by_position else positions(model.sample.columns, list(frame.index))
    if frame.columns.equals(pd.RangeIndex(p)):
        frame.columns = pd.Index([f"shock {i + 1}" for i in range(p)])
    return (frame == 0).set_axis(rows)


def _information(inverse: Array, directions: Array, owner: Array) -> Array:
    """Return a row's information on the weights of the directions, each in its `owner` column."""
    u = inverse @ directions
    crossed = u[..., owner, :]
    return np.asarray(crossed * transposed(crossed) + transposed(u) @ u * (owner[:, None] == owner))


def _discrepancy(q: Array) -> Array:
    """Return 2 log |det Q| + tr (Q Q')^-1 - p, which is 0 if Q Q' = I."""
    return np.asarray(
        2 * np.linalg.slogdet(q)[1] + np.square(np.linalg.inv(q)).sum(axis=(-2, -1)) - q.shape[-1]
    )


def _scoring(start: Array, directions: Array, owner: Array) -> Array:
    """Minimise `_discrepancy` in each of a stack, by Amisano and Giannini's scoring steps."""
    identity, active = np.eye(start.shape[-1]), np.arange(len(start))
    directions = np.broadcast_to(directions, (len(start), *directions.shape[-2:]))
    q = directions * (directions * start[..., owner]).sum(axis=1, keepdims=True) @ identity[owner]
    q /= np.linalg.norm(q, axis=1, keepdims=True)
    for _ in range(_MOST_STEPS):
        inverse, free = np.linalg.inv(q[active]), directions[active]
        score = (inverse @ free * (inverse @ transposed(inverse) - identity)[..., owner]).sum(
            axis=1
        )
        information = _information(inverse, free, owner)
        information += 1e-12 * np.eye(len(owner)) * information
        step = transposed(np.linalg.solve(information, score[..., None]))
        length = np.abs(step).max(axis=2, keepdims=True)
        q[active] += free * (step / np.maximum(length / _LONGEST_STEP, 1)) @ identity[owner]
        if not len(active := active[length.ravel() > _SETTLED]):
            break
    return np.asarray(q)


@dataclass(frozen=True, eq=False)
class _Zeros(Shocks):
    """The zeros in B and in CB, stacked, and how many free parameters they leave each shock.

    The search is for Q, with B = PQ and P the Cholesky factor of the errors' covariance.
    """

    zeros: Array
    free: list[int]
    estimate: Array

    def restrictions(self, model: FittedModel) -> list[Array]:
        """Return for each shock the rows that its column of Q must be orthogonal to."""
        root = np.linalg.cholesky(model.sigma_u)
        effects = np.concatenate([root, model.long_run_impact @ root], axis=-2)
        effects /= np.tile(model.sample.scale, 2)[:, None]
        return [effects * column[:, None] for column in self.zeros.T]

    def directions(self, model: FittedModel) -> tuple[Array, Array]:
        """Return an orthonormal basis for each column of Q, and the column of each direction."""
        pairs = zip(self.restrictions(model), self.free, strict=True)
        bases = [
            np.linalg.svd(rows, full_matrices=False)[2][..., -free:, :] for rows, free in pairs
        ]
        return transposed(np.concatenate(bases, axis=-2)), np.repeat(
            np.arange(len(bases)), self.free
        )

    def impact(self, model: FittedModel) -> Array:
        if model.sigma_u.ndim == 2:
            return self.estimate
        root = np.linalg.cholesky(model.sigma_u)
        start = np.linalg.solve(root, self.estimate[None])
        q = _scoring(start, *self.directions(model))
        # A diagonal entry near zero would flip its shock, so the signs follow the estimate's.
        signs = np.where((q * start).sum(axis=1, keepdims=True) < 0, -1, 1)
        return np.where(self.zeros[: root.shape[-1]], 0.0, root @ q * signs)


def _require_identified(scheme: _Zeros, model: FittedModel) -> None:
    """Check the rank condition at a random point."""
    p, lacking = model.sample.width, None
    if min(scheme.free):
        directions, owner = scheme.directions(model)
        q = directions * np.random.default_rng(0).normal(size=len(owner)) @ np.eye(p)[owner]
        if np.linalg.cond(q) < 1e8:
            change = directions[:, None] * q[:, owner]
            jacobian = (change + change.swapaxes(0, 1)).reshape(p * p, -1)
            lacking = len(owner) - int(np.linalg.matrix_rank(jacobian, 1e-9))
    if lacking is None:
        raise ValueError(
            "These zeros leave a shock with no effect, or some shocks with effects that are "
            f"collinear. Free some cells: at rank {model.rank}, at most "
            f"{counted(model.rank, 'shock')} can have no long-run effect."
        )
    if lacking:
        raise ValueError(
            f"The shocks are not identified: the scheme lacks {counted(lacking, 'restriction')}. "
            f"Add zeros. The {p} shocks need {p * (p - 1) // 2} independent ones in all, a column "
            f"of zeros in long_run counts as {p - model.rank}, and transitory shocks can be told "
            "apart only by zeros on impact."
        )


def _estimated(
    scheme: _Zeros, model: FittedModel, diagonal: Array
) -> tuple[Array, float, list[str]]:
    """Return the maximum likelihood B from several starts, its discrepancy, and any doubt."""
    p, root = model.sample.width, np.linalg.cholesky(model.sigma_u)
    q = _scoring(np.random.default_rng(0).normal(size=(_STARTS, p, p)), *scheme.directions(model))
    values = _discrepancy(q)
    best, ties = q[values.argmin()], q[values < values.min() + 1e-10]
    doubts = []
    if np.abs(np.abs(np.linalg.solve(best[None], ties)) - np.eye(p)).max() > 1e-3:
        doubts.append(
            "The zeros identify the shocks only locally: another set of shocks meets them and fits "
            "as well. A scheme in which one shock has no zero, the next one, and so on, has one "
            "solution."
        )
    b = np.where(scheme.zeros[:p], 0.0, root @ best)
    size, cells = b / model.sample.scale[:, None], (diagonal, np.arange(p))
    largest = size[np.abs(size).argmax(axis=0), np.arange(p)]
    signs = np.sign(np.where(np.abs(size[cells]) > 1e-8, size[cells], largest))
    return b * signs + 0.0, max(float(values.min()), 0.0), doubts


class StructuralShocks:
    r"""Shocks :math:`w_t` of unit variance, with :math:`e_t = B w_t` and zeros in B and in CB.

    B holds the shocks' effects on impact, and C is the model's `long_run_impact`, so CB holds their
    long-run effects. B minimises :math:`2 \log|\det B| + \operatorname{tr}(B^{-1} \Omega
    B^{-1\prime})`, given the fitted model. `Inference.identify` returns one; pass it as `shocks` to
    that model's `irf`, `fevd` and `historical_decomposition`. The constructor is not public.

    Attributes
    ----------
    impact, long_run : DataFrame
        The effects B and CB, by series and shock. Shock j is signed to raise series j of your frame
        on impact; if that effect is zero, to raise the series that it moves most.
    test : HypothesisTest or None
        The likelihood ratio test of the zeros, if they over-identify the shocks.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import cointrank as cr
    >>> inf = cr.Johansen(cr.simulate.nielsen("C", nobs=300, a=0.5, rng=0).data).fit().inference()
    >>> zeros = pd.DataFrame({"supply": np.nan, "demand": 0}, index=["y1", "y2"])
    >>> inf.identify(long_run=zeros).long_run["demand"].tolist()
    [0.0, 0.0]
    """

    def __init__(
        self, model: FittedModel, impact: Any, long_run: Any, bootstrap: Bootstrap, notes: list[str]
    ) -> None:
        p, columns = model.sample.width, model.sample.columns
        if p > _MOST_SERIES:
            raise ValueError(f"identify takes up to {_MOST_SERIES} series. Fit a smaller system.")
        free = np.full((p, p), np.nan)
        given = {"impact": impact, "long_run": long_run}
        frames = {name: _cells(x, name, model) for name, x in given.items() if x is not None}
        first = next(iter(frames.values()), _cells(free, "impact", model))
        zeros = np.zeros((2, p, p), bool)
        for name, frame in frames.items():
            if set(frame.columns) != set(first.columns):
                differing = listing(map(label, frame.columns.symmetric_difference(first.columns)))
                raise ValueError(
                    f"impact and long_run name other shocks: {differing} must be in both."
                )
            zeros[int(name == "long_run")] = frame[first.columns].sort_index()
        sentence = "The shocks are structural, identified by zeros in their effects."
        scheme = _Zeros(first.columns, sentence, zeros.reshape(2 * p, p), [], free)
        ranks = [np.linalg.matrix_rank(rows, 1e-8) for rows in scheme.restrictions(model)]
        scheme = replace(scheme, free=[p - int(rank) for rank in ranks])
        _require_identified(scheme, model)
        b, discrepancy, doubts = _estimated(scheme, model, first.index.to_numpy())
        self._model, self._scheme, self._bootstrap = model, replace(scheme, estimate=b), bootstrap
        self.impact = pd.DataFrame(b, columns, first.columns, copy=True)
        self.long_run = pd.DataFrame(self._long_run(model, b), columns, first.columns)
        statistic, df = model.regression.rows * discrepancy, p * (p + 1) // 2 - sum(scheme.free)
        self.test: HypothesisTest | None = None
        if df:
            self.test = HypothesisTest(
                "the over-identifying zeros hold", statistic, float(chdtrc(df, statistic)), df
            )
        elif statistic > 1e-4:
            raise ValueError(
                "No uncorrelated shocks meet these zeros in this sample, though their number is "
                "right. Move a zero: a scheme in which one shock has none, the next one, and so "
                "on, always has a solution."
            )
        self._notes = [*doubts, *notes]
        warn(doubts)

    def __repr__(self) -> str:
        test = self.test and f"; LR {self.test.statistic:.3f}, p-value {self.test.pvalue:.3f}"
        return f"<StructuralShocks: {listing(map(label, self.impact.columns))}{test or ''}>"

    def _long_run(self, model: FittedModel, impact: Array) -> Array:
        """Return CB, with exact zeros where they are imposed or implied."""
        effects = model.long_run_impact @ impact
        return np.where(np.abs(effects) < 1e-10 * model.sample.scale[:, None], 0.0, effects)

    @cached_property
    def _bse(self) -> Array:
        draws = []
        for fit in resampling.fits(self._model, self._bootstrap, 4 * self.impact.size**2):
            impact = self._scheme.impact(model := self._model.refit(fit))
            draws.append(np.stack([impact, self._long_run(model, impact)], axis=1))
        return np.asarray(np.concatenate(draws).std(axis=0))

    @cached_property
    def impact_bse(self) -> pd.DataFrame:
        """The standard errors of `impact`, from a bootstrap that refits the whole model."""
        return pd.DataFrame(self._bse[0], self.impact.index, self.impact.columns)

    @cached_property
    def long_run_bse(self) -> pd.DataFrame:
        """The standard errors of `long_run`, from the same draws."""
        return pd.DataFrame(self._bse[1], self.impact.index, self.impact.columns)

    def summary(self) -> Summary:
        """Return both matrices, with standard errors beneath the estimates, and any test."""
        verdict, notes = "The zeros identify the shocks exactly.", [*self._notes]
        if test := self.test:
            verdict = (
                f"The shocks are over-identified by {counted(test.df or 0, 'restriction')}, with a "
                f"likelihood ratio of {test.statistic:.3f} and p-value {test.pvalue:.3f}."
            )
            if self._scheme.zeros[len(self.impact) :].any():
                notes.append("The test takes the model's long-run matrix as known.")
        names, shocks = self._model.sample.names, [label(name) for name in self.impact]
        tables = [
            Table(
                f"{title}, with shocks in columns",
                pd.DataFrame(x.to_numpy(), names, shocks),
                errors=errors,
            )
            for title, x, errors in [
                ("Effects on impact", self.impact, self.impact_bse),
                ("Long-run effects", self.long_run, self.long_run_bse),
            ]
        ]
        notes.append(
            "Each shock is one standard deviation. The standard errors are from an "
            f"{self._bootstrap}."
        )
        return Summary("Structural shocks", verdict, tables, notes)


def scheme_of(shocks: StructuralShocks, model: FittedModel) -> Shocks:
    """Return the scheme behind a result of `identify`, if it is of this model."""
    theirs = shocks._model
    if theirs.sample.names != model.sample.names or not np.array_equal(
        theirs.sigma_u, model.sigma_u
    ):
        raise ValueError(
            "These shocks were identified in another model. Call identify on this one."
        )
    return shocks._scheme
