"""Likelihood-ratio tests of restrictions on a fitted error-correction model."""

from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.special import chdtrc

from cointrank._distance import aligned, basis
from cointrank._input.sample import listing
from cointrank._models.error_correction import ErrorCorrectionResults
from cointrank._models.hypothesis import HypothesisTest
from cointrank._numerics import Array
from cointrank._numerics.ecm import Partialled
from cointrank._numerics.linalg import qr_factor


def _test(
    results: ErrorCorrectionResults, null: str, given: Array, levels: Array, steps: Array, df: int
) -> HypothesisTest:
    """Compare with the regression of `steps` on `levels`, net of `given`.

    Each argument holds columns of the triangular factor, which stand for those of the data.
    """
    regression, rank = results._regression, results.rank
    r = qr_factor(np.hstack([given, levels, steps]))
    skip = given.shape[1]
    restricted = Partialled.split(r[skip:, skip:], steps.shape[1], regression.rows)
    free = regression.partialled(results._r)
    loss = free.reduced_rank()[0][:rank].sum() - restricted.reduced_rank()[0][:rank].sum()
    statistic = max(regression.rows * float(loss), 0.0)
    return HypothesisTest(null, statistic, float(chdtrc(df, statistic)), df)


def _columns(results: ErrorCorrectionResults) -> tuple[Array, Array]:
    if not results.rank:
        raise ValueError("At rank 0 there is no relation to restrict. Impose one with fit(rank=1).")
    first, p = results._regression.short_run, results._sample.width
    return results._r[first:, first:-p], results._r[first:, -p:]


def on_beta(results: ErrorCorrectionResults, space: Any) -> HypothesisTest:
    """Test that the relations lie in a given space."""
    (levels, steps), (h, names) = _columns(results), basis(space)
    regression, series = results._regression, results._sample.names
    p, rank, inside = len(series), results.rank, list(regression.inside)
    if inside and len(h) == p + 1:
        h = aligned(h, names, series + inside, p + 1)
        if inside == ["const"]:  # the factor is of the levels less their origin
            h = np.vstack([h[:p], h[p] + regression.origin @ h[:p]])
        spanned = h.shape[1]
    else:
        h = aligned(h, names, series, p)
        spanned, h = h.shape[1], block_diag(h, *[1.0] * len(inside))
    if spanned < rank or h.shape[1] == len(h):
        raise ValueError(
            f"H has {spanned} columns. It needs at least the rank, {rank}, and fewer than its "
            "rows, or it restricts nothing."
        )
    df = rank * (len(h) - h.shape[1])
    return _test(results, "beta = H phi", steps[:, :0], levels @ h, steps, df)


def on_alpha(results: ErrorCorrectionResults, rows: list[int]) -> HypothesisTest:
    """Test that the series in `rows` are weakly exogenous."""
    (levels, steps), names = _columns(results), results._sample.names
    if not 0 < len(rows) <= len(names) - results.rank:
        raise ValueError(
            f"At rank {results.rank}, from 1 to {len(names) - results.rank} of the series can be "
            f"weakly exogenous; got {len(rows)}."
        )
    null = f"weak exogeneity of {listing(names[i] for i in rows)}"
    rest = np.delete(steps, rows, axis=1)
    return _test(results, null, steps[:, rows], levels, rest, results.rank * len(rows))
