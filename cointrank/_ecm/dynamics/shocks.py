"""The schemes that turn the equations' errors into shocks of unit variance: e(t) = B w(t)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.linalg import qr

from cointrank import _checks
from cointrank._ecm.model import FittedModel
from cointrank._input.labels import listing, positions
from cointrank._numerics import Array, subspace
from cointrank._numerics.linalg import transposed


@dataclass(frozen=True, eq=False)
class Shocks:
    """A scheme, with the shocks' names and a sentence on how they are identified."""

    orthogonal: ClassVar[bool] = True

    names: pd.Index
    sentence: str

    def impact(self, model: FittedModel) -> Array:
        """Return B, for the fitted model or for a stack of its bootstrap draws."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class _Cholesky(Shocks):
    order: list[int]

    def impact(self, model: FittedModel) -> Array:
        root = np.linalg.cholesky(model.sigma_u[..., self.order, :][..., self.order])
        return root[..., np.argsort(self.order), :]


@dataclass(frozen=True, eq=False)
class _Generalized(Shocks):
    orthogonal = False

    def impact(self, model: FittedModel) -> Array:
        return model.sigma_u / np.sqrt(model.sigma_u.diagonal(0, -2, -1))[..., None, :]


def _triangular(matrix: Array) -> Array:
    """Return the rotation that makes a wide matrix lower triangular, with a positive diagonal."""
    q, r = np.linalg.qr(transposed(matrix), mode="complete")
    q[..., : matrix.shape[-2]] *= np.where(r.diagonal(0, -2, -1) < 0, -1, 1)[..., None, :]
    return np.asarray(q)


@dataclass(frozen=True, eq=False)
class _Permanent(Shocks):
    long_run_rows: list[int]  # the series on which the permanent shocks are recursive
    impact_rows: list[int]  # and the transitory ones

    def impact(self, model: FittedModel) -> Array:
        root, trends = np.linalg.cholesky(model.sigma_u), len(self.long_run_rows)
        b = root @ _triangular(model.long_run_impact[..., self.long_run_rows, :] @ root)
        if self.impact_rows:
            b[..., trends:] = b[..., trends:] @ _triangular(b[..., self.impact_rows, trends:])
        return np.asarray(b)


def _recursive(kind: str, when: str, names: list[str]) -> str:
    if len(names) > 1:
        return f" The {kind} shocks are recursive {when}, in the order {listing(names)}."
    return f" The {kind} shock raises {listing(names)} {when}." if names else ""


def _whitener(model: FittedModel) -> Array:
    """Return the matrix that turns alpha into the impact of uncorrelated transitory shocks."""
    precision = model.alpha.T @ np.linalg.solve(model.sigma_u, model.alpha)
    return np.linalg.inv(np.linalg.cholesky(precision)).T


def _permanent(model: FittedModel) -> Shocks:
    sample, rank, scale = model.sample, model.rank, model.sample.scale[:, None]
    if rank == sample.width:
        raise ValueError(
            "At full rank every series is stationary, so no shock is permanent. Use "
            "shocks='cholesky', or fit a lower rank."
        )
    long_run = subspace.pivots(subspace.complement(model.beta[: sample.width] * scale))
    # The series that transitory shocks move most come first: that makes their rotation precise.
    on_impact = (
        qr((model.alpha / scale @ _whitener(model)).T, pivoting=True)[2][:rank].tolist()
        if rank
        else []
    )
    names = [f"permanent {i + 1}" for i in range(len(long_run))]
    names += [f"transitory {i + 1}" for i in range(rank)]
    sentence = (
        "Transitory shocks have no long-run effect, and are uncorrelated with the permanent ones, "
        "as in King, Plosser, Stock and Watson (1991)."
        + _recursive("permanent", "in the long run", [sample.names[i] for i in long_run])
        + _recursive("transitory", "on impact", [sample.names[i] for i in on_impact])
    )
    return _Permanent(pd.Index(names), sentence, long_run, on_impact)


def by_name(model: FittedModel, shocks: Any) -> Shocks:
    """Return the scheme that the user named, or the Cholesky scheme in the order that they gave."""
    sample, order = model.sample, list(range(model.sample.width))
    if isinstance(shocks, list | tuple | pd.Index | np.ndarray):
        order = positions(sample.columns, list(shocks))
        if left_out := [name for i, name in enumerate(sample.names) if i not in order]:
            raise ValueError(
                f"An order of the shocks must name every series. Add {listing(left_out)}."
            )
    else:
        what = "shocks, unless it is a list of the series or the result of identify,"
        if _checks.choice(shocks, what, ("cholesky", "generalized", "permanent")) == "permanent":
            return _permanent(model)
        if shocks == "generalized":
            sentence = (
                "Each shock is generalized, as in Pesaran and Shin (1998): the other errors move "
                "as they usually do with it. Such shocks are correlated."
            )
            return _Generalized(sample.columns, sentence)
    names = listing(sample.names[i] for i in order)
    return _Cholesky(
        sample.columns[order], f"The shocks are recursive (Cholesky), in the order {names}.", order
    )
