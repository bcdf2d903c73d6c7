"""What every fitted model offers."""

from __future__ import annotations

import inspect
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.random import Generator

from cointrank import _checks
from cointrank._base.distance import METRICS, between
from cointrank._base.estimates import F, findings
from cointrank._base.plots import Plots
from cointrank._base.tables import Tables
from cointrank._ecm import bound, estimation, fitting, removed, vecm
from cointrank._ecm.inference import Inference
from cointrank._feedback import progress_bar, quietly, warn
from cointrank._numerics import Array

if TYPE_CHECKING:
    from statsmodels.tsa.vector_ar.vecm import VECM


class CointegrationResults(Tables[F], Plots[F]):
    r"""A cointegration rank r, and vectors :math:`\beta` that make :math:`\beta' y_t` stationary.

    Every model's `fit` returns a subclass of this. The classes are for `isinstance` and
    annotations; their constructors are not public. Results pickle, so that workers can pass
    them, but a pickle may not open in another release: keep the frames or exports.

    Attributes
    ----------
    rank : int
        The number of long-run relations, from 0 to the number of series.
    nobs : int
        The rows used as input.
    model : Model
        The model that was fitted.

    Examples
    --------
    >>> import cointrank as cr
    >>> draw = cr.simulate.nielsen("C", nobs=500, a=0.5, rng=0)
    >>> res = cr.EigenCointegration(draw.data).fit()
    >>> res.rank, res.distance(draw.beta) < 0.05
    (1, True)
    >>> res.normalize().round(1)
         y1
    y1  1.0
    y2 -1.0
    """

    @cached_property
    def lag_selection(self) -> pd.DataFrame:
        """Akaike's, Hannan and Quinn's and Schwarz's criteria by lagged differences.

        They are for the unrestricted VAR, on the common sample that the longest lag leaves; the
        smallest is best. They cover the lags that were searched, or else the default range.
        """
        record, spec = self._record, self._record.nearest
        searched = range(1) if record.model is None else record.model.fit.searched
        if len(searched) == 1:
            searched = fitting.candidates(record.sample, spec._replace(lags=None))
        return fitting.lag_selection(record.sample, spec, max(searched[-1], spec.lags or 0))

    def inference(self, on: Any = None, *, rank: int | None = None) -> Inference:
        """Return the error-correction model at this rank, with standard errors and tests.

        It is fitted by maximum likelihood, with the deterministic terms closest to this model's,
        and with this model's lags or else the Hannan-Quinn choice. If this result came from another
        estimator, the summary gives the distance between the two estimated spaces. It warns if the
        data look I(2) or fractional. After `adjust` or `select_rank` it fits the adjusted series,
        and its forecasts and decompositions put back what was removed.

        Parameters
        ----------
        on : label or list of labels, optional
            The series to normalise on, as for `normalize`.
        rank : int, optional
            Another rank to impose, such as one within `select_rank`'s range. The terms, the lags
            and any adjustment stay as they are.

        Returns
        -------
        Inference

        Examples
        --------
        >>> import cointrank as cr
        >>> res = cr.Johansen(cr.simulate.nielsen("C", nobs=500, a=0.5, rng=0).data).fit()
        >>> res.inference(on="y2").conf_int().loc["y1"].round(1).tolist()
        [-1.0, -1.0]
        """
        record, sample, fit = self._record, self._record.sample, self._record.fit
        doubts = [*record.orders.doubts, *record.description.differences]
        notes = [*record.size_doubts, *sample.doubts, *sample.notes, *removed.notes(fit)]
        beta, most = record.beta, len(fit.regression.equations)
        if rank is not None and (rank := _checks.integer(rank, "rank", 0, most)) != self.rank:
            beta = fit.vectors[: sample.width, :rank]
            notes.append(f"The rank of {rank} is imposed, in place of {self.rank}.")
        elif not record.is_maximum_likelihood:
            notes.append(self._other_estimate())
        with self._normalising(on, beta) as rows:
            inference = Inference(estimation.unrestricted(fit, rows), rows, doubts, notes)
        warn(record.orders.doubts)
        return inference

    def _other_estimate(self) -> str:
        """Say that this method's own vectors are not those of the error-correction model."""
        record = self._record
        note = (
            f'The rank comes from another method ("{record.description.title}"), not from this '
            "error-correction model."
        )
        if self.rank in (0, record.sample.width):
            return note
        gap = between(record.beta, record.fit.vectors[: record.sample.width, : self.rank], "D1")
        return (
            f"{note} The vectors here are this model's maximum likelihood estimates. That method "
            f"has an estimator of its own, and the distance D1 between the two spaces is {gap:.3f}."
        )

    def _refit(self, values: Array) -> Array:
        """Return this method's vectors for other values of the sample, at this result's rank."""
        model, (args, options) = self.model, self._fit_arguments
        again = type(model)(self._record.sample.with_values(values), **model._get_init_kwds())
        if "rank" in inspect.signature(again.fit).parameters:
            options = {**options, "rank": self.rank}
        return replace(findings(again.fit(*args, **options)), imposed=self.rank).beta

    def _resampled(self, draws: int, rng: Generator) -> tuple[Array, Iterator[Array]]:
        """Return a fitted model's vectors, and this method's on samples from that model."""
        record, sample, rank = self._record, self._record.sample, self.rank
        (n, p), fit = sample.values.shape, record.fit
        _checks.work(draws * n * 100 * p * (p + 10), "The bound", "Use fewer draws or series.")
        if not record.is_maximum_likelihood and record.nearest.lags is not None:
            # Another method's lags need not describe the data.
            fit = removed.fit_allowing_for(sample, record.nearest._replace(lags=None))
        warn(record.orders.doubts)
        samples = (
            removed.with_sizing_error(sample, y) for y in bound.samples(fit, rank, draws, rng)
        )
        if record.is_maximum_likelihood:
            return fit.vectors[:p, :rank], (fit.on(y[None]).vectors[0, :p, :rank] for y in samples)
        return fit.vectors[:p, :rank], map(self._refit, samples)

    def distance_bound(
        self, level: float = 0.95, metric: str = "D1", draws: int = 199, rng: Any = None
    ) -> float:
        """Return how far this method's space may lie from the true one, if the rank is right.

        This is a bootstrap. Samples are drawn from a fitted error-correction model, and this method
        estimates each one's space with the same options. The bound is a quantile of the distances
        between those spaces and the model's. Level shifts and trend breaks that were removed are
        put into each sample, and estimated again. `FCVAR` draws from its own model instead, and
        starts each fit from its d, b and level.

        Parameters
        ----------
        level : float
            The probability that the bound holds.
        metric : {"D1", "D", "sin_theta"}
            As for `cointrank.distance`, in the series' own units.
        draws : int
            The number of samples.
        rng : int or numpy.random.Generator, optional
            The seed or generator. By default a fixed seed, so results repeat.

        Returns
        -------
        float
            0 at rank 0 and at full rank, which leave only one space.

        Examples
        --------
        >>> import cointrank as cr
        >>> data = cr.simulate.nielsen("C", nobs=500, a=0.5, rng=0).data
        >>> round(cr.EigenCointegration(data).fit().distance_bound(), 2)
        0.01
        """
        level = _checks.number(level, "level, a probability such as 0.95,", 0, 1)
        _checks.choice(metric, "metric", METRICS)
        draws, rng = _checks.integer(draws, "draws", 1, _checks.MAX_DRAWS), _checks.generator(rng)
        if (place := math.ceil(level * (draws + 1) - 1e-9)) > draws:
            raise ValueError(
                f"draws={draws} cannot give a bound at level={level}. Use at least "
                f"{math.ceil(level / (1 - level) - 1e-9):,} draws."
            )
        if self.rank in (0, self._record.sample.width):
            return 0.0
        truth, spaces = self._resampled(draws, rng)
        distances = []
        with quietly(), progress_bar(draws, "Bootstrap") as bar:
            for space in spaces:
                distances.append(between(space, truth, metric))
                bar.update()
        return sorted(distances)[max(place, 1) - 1]

    def to_vecm(self) -> VECM:
        """Return an unfitted statsmodels ``VECM`` of this rank, with the nearest terms and lags.

        Its `notes` say how it differs from the model that chose the rank. Differences beyond the
        estimator, such as adjusted or filtered series, also come as warnings. It keeps the dates
        only if they have a frequency, since statsmodels warns otherwise. For forecasts and impulse
        responses, prefer `inference`, which keeps restrictions and adjustments.
        """
        record, model = self._record, vecm.unfitted(self._record.fit, self.rank)
        doubts = [*record.description.differences, *vecm.doubts(record.fit)]
        model.notes = [*doubts, *vecm.notes(record.fit)]
        if not record.is_maximum_likelihood:
            model.notes.append(
                f"The rank comes from another method: {record.description.title}. The VECM is only "
                "the nearest model, and fitting it estimates beta anew, by maximum likelihood."
            )
        warn(doubts)
        return model
