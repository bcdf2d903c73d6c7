"""A method's findings as labelled frames."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
from statsmodels.base.model import Results

from cointrank._base.distance import distance
from cointrank._base.findings import Findings
from cointrank._input.labels import listing, numbered, positions
from cointrank._numerics import Array, subspace
from cointrank._numerics.linalg import combine

F = TypeVar("F", bound=Findings)


class Estimates(Results, Generic[F]):
    """The part of `CointegrationResults` that labels the findings."""

    k_constant = 0
    _fit_arguments: tuple[tuple[Any, ...], dict[str, Any]] = ((), {})  # as `guarded` saw them

    def __init__(self, model: Any, record: F) -> None:
        # Results.__init__ would build `params` at once; here frames wait until they are read.
        self.model, self._record = model, record
        self.nobs, self.rank = record.sample.nobs, record.rank

    def initialize(self, model: Any, params: Any, **kwargs: Any) -> None:
        """Raise NotImplementedError: a result is finished when `fit` returns it."""
        raise NotImplementedError("A result cannot be initialised again. Call the model's fit().")

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: rank {self.rank} of {self._record.sample.width} series, "
            f"{self.nobs:,} rows>"
        )

    def _by_series(self, values: Array, prefix: str) -> pd.DataFrame:
        columns = numbered(prefix, values.shape[1])
        return pd.DataFrame(values, self._record.sample.columns, columns, copy=True)

    def _by_date(self, vectors: Array, prefix: str) -> pd.DataFrame:
        sample, columns = self._record.sample, numbered(prefix, vectors.shape[1])
        return pd.DataFrame(combine(self._record.observed, vectors), sample.index, columns)

    @cached_property
    def ranks(self) -> pd.Series:
        """The rank by each of the method's rules."""
        return pd.Series(dict(self._record.ranks), name="rank", dtype=int).rename_axis("rule")

    @cached_property
    def beta(self) -> pd.DataFrame:
        """The cointegrating vectors in the series' own units, a column each.

        Each vector is signed so that the series that contributes most to the relation's changes has
        a positive coefficient. For an identity block, use `normalize`.
        """
        return self._by_series(self._record.beta, "ec")

    @property
    def params(self) -> pd.DataFrame:
        """`beta`, under statsmodels' name."""
        return self.beta

    @cached_property
    def eigenvalues(self) -> pd.Series:
        """All the eigenvalues, in the order and scale of the method's paper."""
        index = numbered("c", len(self._record.eigenvalues))
        return pd.Series(self._record.eigenvalues, index, name="eigenvalue", copy=True)

    @cached_property
    def eigenvectors(self) -> pd.DataFrame:
        """All the eigenvectors in the series' own units, in the order of `eigenvalues`."""
        return self._by_series(self._record.vectors, "c")

    @cached_property
    def components(self) -> pd.DataFrame:
        """The series times `eigenvectors`, by date."""
        return self._by_date(self._record.vectors, "c")

    @cached_property
    def resid(self) -> pd.DataFrame:
        """The cointegrating errors by date: the series times `beta`, with any mean or trend.

        They are computed from the series that you passed. If those came from `adjust`, they are
        adjusted. If `select_rank` did the adjusting, they keep their seasons, outliers and breaks.
        """
        return self._by_date(self._record.beta, "ec")

    @cached_property
    def rank_test(self) -> pd.DataFrame | None:
        """Statistic, critical value and p-value by null rank; None if the method has no test."""
        test = self._record.test
        return None if test is None else test.frame().rename_axis("null_rank")

    @property
    def notes(self) -> list[str]:
        """The notes of the summary, warnings first."""
        record = self._record
        return [
            *record.doubts,
            *record.sample.doubts,
            *record.sample.notes,
            *record.description.notes,
        ]

    def _pivots(self, beta: Array) -> list[int]:
        return subspace.pivots(beta * self._record.sample.scale[:, None])

    @contextmanager
    def _normalising(self, on: Any, beta: Array) -> Iterator[list[int]]:
        """Give the rows to normalise these vectors on, and name them if that fails."""
        sample, rank = self._record.sample, beta.shape[1]
        rows = self._pivots(beta) if on is None else positions(sample.columns, on)
        if len(rows) != rank:
            wanted = (
                f"`on` must name {rank} series" if rank else "there is no relation to normalise"
            )
            raise ValueError(
                f"The rank is {rank}, so {wanted}. Leave `on` out, or impose another rank with "
                f"inference(on, rank={len(rows)})."
            )
        try:
            yield rows
        except np.linalg.LinAlgError:
            raise ValueError(
                f"The relations cannot be solved for {listing(sample.names[i] for i in rows)}. "
                "Name other series, or leave `on` out."
            ) from None

    def normalize(self, on: Any = None) -> pd.DataFrame:
        r"""Return :math:`\beta (c'\beta)^{-1}`: `beta` with an identity block on some series.

        Parameters
        ----------
        on : label or list of labels, optional
            One series for each relation. By default the first ones, skipping any that hardly enter
            the relations.

        Returns
        -------
        DataFrame
            A column for each relation, named after the series it is normalised on.
        """
        sample = self._record.sample
        with self._normalising(on, self._record.beta) as rows:
            vectors = subspace.normalized(self._record.beta, rows, sample.scale)
        return pd.DataFrame(vectors, sample.columns, sample.columns[rows])

    def distance(self, other: Any, metric: str = "D1") -> float:
        """Return the distance to another space; see `cointrank.distance`."""
        return distance(self, other, metric)


def findings(results: Estimates[F]) -> F:
    """Return the record behind a result. Other folders read a result through this."""
    return results._record
