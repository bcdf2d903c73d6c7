"""The paths that the tests of stability take their maxima of, for one sample or a stack."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from cointrank._ecm import estimation, likelihood
from cointrank._ecm.model import FittedModel
from cointrank._numerics import Array
from cointrank._numerics.linalg import cross_products, qr_factor, row_blocks, transposed

_MOST_ENDS = 120  # of the recursion; in a longer sample they are evenly spaced
_RIDGE = 1e-9  # a restricted dummy may be zero in the first rows
_FAINT = 1e-3  # the weight of rows that are left out: it still identifies their dummies


class Layout(NamedTuple):
    """Where the tests look, in rows of the regression."""

    ends: Array  # of the subsamples, which all start at the first row
    first: int  # the place in `ends` of the first that is long enough for eigenvalues
    longest: int  # the longest breakdown

    @classmethod
    def of(cls, model: FittedModel) -> "Layout":
        rows, size = model.regression.rows, sum(model.fit.z.shape)
        ends = np.linspace(0, rows, min(rows, _MOST_ENDS) + 1)[1:].round().astype(int)
        base = min(max(rows // 5, 3 * size), (rows + size) // 2)
        longest = min(rows // 3, (rows - model.regression.width) // 2)
        if longest < 4:
            raise ValueError(
                "The tests of stability refit the model on parts of the sample, which takes at "
                f"least {max(model.regression.width + 8, 12)} rows in the regression; it has "
                f"{rows}. Use fewer lags, dummies or series."
            )
        return cls(ends, int(np.searchsorted(ends, base)), longest)


def _whitening(model: FittedModel) -> Array:
    """Return the matrix that turns the regression's columns into R1 and R0, whitened."""
    fit, regression = model.fit, model.regression
    k, p, columns = regression.short_run, regression.series, np.arange(regression.width)
    known, steps = (
        [columns[i - p] for i in x] for x in (regression.weakly_exogenous, regression.equations)
    )
    order = [*columns[:k], *known, *columns[k:-p], *steps]
    r, used = qr_factor(fit.r[..., order]) if known else fit.r, k + len(known)
    diagonal = np.concatenate(
        [x.diagonal(0, -2, -1) for x in (fit.moments.r11, fit.moments.r00)], -1
    )
    signs = np.sign(diagonal * r.diagonal(0, -2, -1)[..., used:])  # those that `fit.z` has
    return np.asarray(np.linalg.inv(r)[..., np.argsort(order), used:] * signs[..., None, :])


def _recursive_moments(model: FittedModel, ends: Array) -> Array:
    """Return the cross-products of the levels and the full-rank errors up to each of `ends`.

    The short-run regressors are partialled out once, on the whole sample, which is Hansen and
    Johansen's R form. Both are whitened as in `likelihood`, so the last is an identity.
    """
    regression, turn = model.regression, _whitening(model)
    start, parts = regression.lags + 1, []
    for a, b in pairwise([start, *(start + ends)]):
        blocks = (regression.block(*rows) @ turn for rows in row_blocks(a, b, regression.width))
        parts.append(cross_products(blocks))
    return np.stack(parts, axis=-3).cumsum(axis=-3)


def _eigenvalues(model: FittedModel, moments: Array) -> Array:
    """Return the largest squared canonical correlations of levels and changes in each subsample."""
    z, size = model.fit.z[..., None, :, :], model.fit.z.shape[-2]
    s11 = moments[..., :size, :size] + _RIDGE * np.eye(size)
    s10, s00 = moments[..., :size, size:], moments[..., size:, size:]
    explained = np.linalg.solve(np.linalg.cholesky(s11), s11 @ z + s10)
    noise = s00 - transposed(s10) @ np.linalg.solve(s11, s10) + _RIDGE * np.eye(z.shape[-1])
    ratio = np.linalg.solve(np.linalg.cholesky(noise), transposed(explained))
    odds = np.linalg.eigvalsh(ratio @ transposed(ratio))[..., : -model.rank - 1 : -1].clip(0)
    return np.asarray(odds / (1 + odds))


def _fluctuation(values: Array, ends: Array) -> Array:
    """Return Hansen and Johansen's largest distance of the recursive log odds from the last.

    The variance, 4 / lambda, is that of independent rows. The bootstrap allows for the rest.
    """
    odds = logit(values.clip(1e-300, 1 - 1e-16))
    distance = np.abs(odds - odds[..., -1:, :]) * np.sqrt(values[..., -1:, :]) / 2
    return np.asarray(ends / math.sqrt(ends[-1]) * distance.max(axis=-1))


def _nyblom(model: FittedModel, moments: Array) -> Array:
    """Return the squared length of the standardised partial sums of the score of beta.

    What restrictions leave of the whole sum is taken off, so that a wrong one is no instability.
    """
    z, (b, a), size = model.fit.z, estimation.whitened(model), model.fit.z.shape[-2]
    beyond = transposed(np.linalg.qr(b, mode="complete")[0][..., model.rank :])
    weights = likelihood.precision(z, b, a) @ a
    weights = weights @ transposed(np.linalg.inv(np.linalg.cholesky(transposed(a) @ weights)))
    errors = np.concatenate([(z - b @ transposed(a)) @ weights, weights], axis=-2)
    rows = beyond[..., None, :, :] @ moments[..., :size, :]
    sums = math.sqrt(model.regression.rows) * rows @ errors[..., None, :, :]
    shares = rows[..., :size] @ transposed(beyond)[..., None, :, :]
    return np.asarray(np.square(sums - shares @ sums[..., -1:, :, :]).sum(axis=(-2, -1)))


def without_the_end(model: FittedModel, rows: int) -> FittedModel:
    """Return the model refitted without its last `rows`."""
    weights = np.ones(model.sample.nobs - 1)
    weights[-rows:] = _FAINT
    return model.refit(replace(model.fit, r=replace(model.regression, weights=weights).factor()))


def _breakdown_within(
    model: FittedModel, earlier: FittedModel, longest: int, precision: Array
) -> Array:
    """Return `_breakdown`, with the alternative's coefficients from before the `longest`."""
    regression, n = model.regression, model.sample.nobs
    r, k, p = earlier.fit.r, regression.short_run, regression.series
    beta, weights = regression.centred(earlier.beta), precision @ earlier.alpha
    short_run = np.linalg.solve(r[..., :k, :k], r[..., :k, k:-p] @ beta)
    gaps, errors = [], []
    for a, b in row_blocks(n - longest, n, regression.width):
        block = regression.block(a, b)
        gaps.append(block[..., k:-p] @ beta - block[..., :k] @ short_run)
        errors.append((block[..., -p:] - block[..., :-p] @ earlier.coefficients) @ weights)
    root = qr_factor(r[..., k:-p, k:-p] @ beta)
    gap = np.concatenate(gaps, axis=-2) @ np.linalg.inv(root)
    axes = np.linalg.eigh(transposed(gap) @ gap)[1]
    gap, directions = gap @ axes, transposed(root) @ axes
    strength = (directions * (transposed(earlier.alpha) @ weights @ directions)).sum(axis=-2)
    gains = -gap * (2 * np.concatenate(errors, axis=-2) @ directions + strength[..., None, :] * gap)

    def squares(x: FittedModel) -> Array:
        residuals = model.fit.r[..., -p:] - model.fit.r[..., :-p] @ x.coefficients
        return np.asarray((residuals @ precision * residuals).sum(axis=(-2, -1))[..., None])

    gained = gains[..., ::-1, :].cumsum(axis=-2).max(axis=-1)
    return np.asarray(gained + squares(model) - squares(earlier))


def _breakdown(model: FittedModel, longest: int) -> Array:
    """Return the likelihood ratio that a relation has not adjusted in the last 1, 2, ... rows.

    The alternative is fitted on three subsamples only, and each length takes the best that ends
    before it. At a higher rank it tries each principal component of the last equilibrium errors,
    against their earlier covariance, so the normalisation does not matter.
    """
    earliest = without_the_end(model, longest)
    # One covariance serves all three, or the noise in it would choose the date.
    precision = np.linalg.inv(earliest.sigma_u) * (1 - longest / model.regression.rows)
    ratios = _breakdown_within(model, earliest, longest, precision)
    for rows in longest // 2, longest // 4:
        shorter = _breakdown_within(model, without_the_end(model, rows), rows, precision)
        ratios[..., :rows] = np.maximum(ratios[..., :rows], shorter)
    return ratios


class Paths(NamedTuple):
    """The recursive eigenvalues, and each test's statistic by date."""

    recursive: Array
    eigenvalues: Array
    beta: Array
    end: Array

    @classmethod
    def of(cls, model: FittedModel, layout: Layout) -> "Paths":
        moments, ends = _recursive_moments(model, layout.ends), layout.ends[layout.first :]
        values = _eigenvalues(model, moments[..., layout.first :, :, :])
        return cls(
            values,
            _fluctuation(values, ends),
            _nyblom(model, moments),
            _breakdown(model, layout.longest)[..., ::-1],
        )

    @property
    def statistics(self) -> Array:
        """The three maxima, along the last axis."""
        return np.stack([x.max(axis=-1) for x in self[1:]], axis=-1)
