"""The likelihood of the fractionally cointegrated VAR, and the search for its maxima.

Given d, b and the level mu, the model is a reduced-rank regression. The search therefore
runs over those alone, in one vector ``theta = (d, b, *mu)``.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage, optimize

from cointrank._numerics import Array
from cointrank._numerics.ecm import Partialled
from cointrank._numerics.filters import _fractional_weights
from cointrank._numerics.linalg import factor

LOWER, UPPER = 0.01, 2.0  # the bounds on d and b
_PEAKS = 3  # the most peaks of the grid that each rank climbs


class Solution(NamedTuple):
    """The reduced-rank regression at one theta."""

    misfit: Array  # T/2 log det of the errors' covariance, for every rank
    roots: Array  # -log(1 - lambda), descending
    vectors: Array  # with v'S11 v = 1, and a last row for a restricted constant
    alpha: Array
    weights: Array  # by filter, series and equation: the errors' share of `Likelihood.filtered`
    errors: Array  # an equation a row
    precision: Array


class Maximum(NamedTuple):
    """The best theta found for a rank. Standard errors of d and b are NaN where there is none."""

    theta: Array
    misfit: float
    se: tuple[float, float] = (np.nan, np.nan)
    converged: bool = True


class Likelihood:
    """The profile likelihood of `y`, whose changes should have about unit covariance."""

    def __init__(self, y: Array, lags: int, deterministic: str) -> None:
        self.y, self.lags = y, lags
        self.rows, self.series = y.shape
        self.has_level, self.has_constant = deterministic == "level", deterministic == "ci"
        self._size = fft.next_fast_len(2 * self.rows - 1, real=True)
        self._spectrum = self._forward(y.T)
        # The adjoint of log(1 - L), which is the derivative of (1 - L)^d in d.
        self._log = self._forward(np.append(0.0, -1 / np.arange(1, self.rows))).conj()

    def _forward(self, x: Array) -> Array:
        return np.asarray(fft.rfft(x, self._size))

    def _back(self, spectrum: Array) -> Array:
        return np.asarray(fft.irfft(spectrum, self._size, overwrite_x=True)[..., : self.rows])

    def filtered(self, d: float, b: float) -> Array:
        """Apply Delta^d L_b^i, for i = 0 to k, to each series and to a column of ones.

        Before them comes Delta^(d - b) L_b. The axes are filter, series and time.
        """
        n, difference = self.rows, _fractional_weights(-d, self.rows)
        weights = [_fractional_weights(b - d, n) - difference, difference]
        responses = list(self._forward(np.array(weights)))
        lag = -self._forward(np.append(0.0, _fractional_weights(-b, n)[1:]))
        for _ in range(self.lags):
            weights.append(self._back(responses[-1] * lag))
            responses.append(self._forward(weights[-1]))
        x = np.empty((self.lags + 2, self.series + 1, n))
        for own, response in zip(x, responses, strict=True):
            own[:-1] = self._back(response * self._spectrum)
        x[:, -1] = np.cumsum(weights, axis=1)
        return x

    def solve(self, x: Array, mu: Array, rank: int) -> Solution:
        """Regress, given `filtered` or any array with the same cross-products."""
        p, short = self.series, self.lags * self.series
        z = x[:, :p] - mu[:, None] * x[:, p:] if self.has_level else x[:, :p]
        r = factor(np.vstack([*z[2:], x[0] if self.has_constant else z[0], z[1]]).T)
        moments = Partialled.split(r[short:, short:], p, self.rows)
        roots, vectors = moments.reduced_rank()
        alpha = moments.loadings(vectors[:, :rank])
        long_run = vectors[:, :rank] @ alpha.T

        weights = np.zeros((self.lags + 2, p + 1, p))
        weights[0, : len(long_run)], weights[1, :p] = -long_run, np.eye(p)
        if short:
            rest = r[:short, short:-p] @ long_run - r[:short, -p:]
            weights[2:, :p] = np.linalg.solve(r[:short, :short], rest).reshape(-1, p, p)
        if self.has_level:
            weights[:, p] = -mu @ weights[:, :p]
        errors = weights.reshape(-1, p).T @ x.reshape(-1, x.shape[-1])
        misfit = self.rows / 2 * (moments.log_det() + np.append(roots[::-1].cumsum()[::-1], 0))
        precision = np.linalg.inv(errors @ errors.T / self.rows)
        return Solution(misfit, roots, vectors, alpha, weights, errors, precision)

    def at(self, theta: Array, rank: int) -> Solution:
        """Return the regression at one theta."""
        return self.solve(self.filtered(theta[0], theta[1]), theta[2:], rank)

    def level_score(self, x: Array, fit: Solution) -> Array:
        """Return the derivative of the misfit in mu."""
        sums = x[:, -1] @ fit.errors.T @ fit.precision
        return -np.einsum("isq,iq->s", fit.weights[:, :-1], sums)

    def level_information(self, x: Array, fit: Solution) -> Array:
        """Return the second derivative in mu, with the other coefficients held."""
        own = fit.weights[:, :-1]
        mixed = np.tensordot(x[:, -1] @ x[:, -1].T, own @ fit.precision, 1)
        return np.einsum("isq,itq->st", mixed, own)

    def misfit(self, theta: Array, rank: int) -> tuple[float, Array]:
        """Return the negative log-likelihood, less a constant, and its gradient.

        The filters commute, and their derivatives are log(1 - L) times sums of the same
        filters. One more filter, run backwards over the errors, thus gives both slopes.
        """
        x = self.filtered(theta[0], theta[1])
        fit = self.solve(x, theta[2:], rank)
        adjoint = self._back(self._log * self._forward(fit.precision @ fit.errors))
        sums, weights = x @ adjoint.T, fit.weights
        powers = np.arange(1, self.lags + 1)[:, None, None]
        in_b = np.vdot(powers * weights[2:], sums[2:] - sums[1:-1])
        in_b -= np.vdot(weights[0], sums[0] + sums[1])
        in_mu = self.level_score(x, fit) if self.has_level else np.empty(0)
        return float(fit.misfit[rank]), np.array([np.vdot(weights, sums), in_b, *in_mu])

    def sketch(self, d: float, b: float) -> tuple[Array, Array]:
        """Return a theta, with a level that is good at full rank, and every rank's misfit."""
        x, mu = self.filtered(d, b), self.y[0, : self.series * self.has_level]
        if self.has_level:
            # Only cross-products matter, so the steps in mu need not touch the rows again.
            x = factor(x.reshape(-1, self.rows).T).T.reshape(*x.shape[:2], -1)
            for _ in range(2):
                fit = self.solve(x, mu, self.series)
                mu = mu - np.linalg.solve(self.level_information(x, fit), self.level_score(x, fit))
        return np.array([d, b, *mu]), self.solve(x, mu, self.series).misfit

    def responses(self, theta: Array, rank: int) -> Array:
        """Return the fitted model's impulse responses, by lag, shock and series."""
        x, n, p = self.filtered(theta[0], theta[1]), self.rows, self.series
        weights = self.solve(x, theta[2:], rank).weights[:, :p]
        polynomial = np.tensordot(np.diff(x[:, p]).T, weights, 1)  # from the first lag on
        backwards = np.hstack(list(polynomial[::-1]))
        found = np.eye(n * p, p)
        with np.errstate(over="ignore", invalid="ignore"):
            for t in range(p, n * p, p):
                found[t : t + p] = -backwards[:, -t:] @ found[:t]
        return found.reshape(n, p, p)

    def samples(self, fit: Solution, responses: Array, rng: Generator) -> Iterator[Array]:
        """Yield series from the fitted model, with the observed shocks to the trends.

        The rest of each date's errors, which lies along the loadings, gets a random sign.
        """
        weights = fit.precision @ fit.alpha
        passing = fit.alpha @ np.linalg.solve(fit.alpha.T @ weights, weights.T @ fit.errors)
        transfer = self._forward(responses.T)
        while True:
            change = self._forward(-2.0 * rng.integers(2, size=self.rows) * passing)
            yield self.y + self._back((transfer * change).sum(axis=1)).T


def climb(likelihood: Likelihood, theta: Array, rank: int, equal: bool) -> Maximum:
    """Return the maximum that lies uphill of theta."""
    return _Slope(likelihood, theta, rank, equal).climb()


class _Slope:
    """One rank's misfit near a theta, in coordinates where its curvature is about one."""

    def __init__(self, likelihood: Likelihood, theta: Array, rank: int, equal: bool) -> None:
        self.likelihood, self.origin, self.rank = likelihood, theta, rank
        self.orders = 1 if equal else 2
        self.unit = 1 / np.sqrt(likelihood.rows * likelihood.series / (1 + 2 * likelihood.lags))
        self.axes = np.zeros((len(theta), len(theta) - equal))
        self.axes[0, 0] = self.axes[1, self.orders - 1] = self.unit
        if likelihood.has_level:
            x = likelihood.filtered(theta[0], theta[1])
            information = likelihood.level_information(x, likelihood.solve(x, theta[2:], rank))
            self.axes[2:, self.orders :] = np.linalg.inv(np.linalg.cholesky(information)).T

    def theta(self, step: Array) -> Array:
        return self.origin + self.axes @ step

    def __call__(self, step: Array) -> tuple[float, Array]:
        misfit, gradient = self.likelihood.misfit(self.theta(step), self.rank)
        return misfit, gradient @ self.axes

    def climb(self) -> Maximum:
        """Return the maximum that lies uphill."""
        room = (np.array([LOWER, UPPER]) - self.origin[: self.orders, None]) / self.unit
        count = self.axes.shape[1]
        found = optimize.minimize(
            self,
            np.zeros(count),
            jac=True,
            method="L-BFGS-B",
            bounds=[*room, *[(None, None)] * (count - self.orders)],
            options={"gtol": 1e-3, "ftol": 1e-13, "maxcor": 20, "maxiter": 300},
        )
        theta = self.theta(found.x)
        for bound in (LOWER, UPPER):
            theta[:2][np.abs(theta[:2] - bound) < 1e-9] = bound
        return Maximum(theta, float(found.fun))

    def polish(self) -> Maximum:
        """Finish a climb by Newton's steps, whose Hessian also gives the standard errors."""
        step = np.zeros(self.axes.shape[1])
        free = np.ones(len(step), bool)
        free[: self.orders] = ~np.isin(self.origin[: self.orders], (LOWER, UPPER))
        (misfit, gradient), moves = self(step), np.eye(len(step))[free]
        slopes = np.reshape([self(1e-4 * move)[1] - gradient for move in moves], moves.shape)
        hessian = (slopes @ moves.T + moves @ slopes.T) / 2e-4
        if np.linalg.eigvalsh(hessian).min(initial=1) <= 0:
            return Maximum(self.origin, misfit, converged=np.abs(gradient[free]).max() < 0.05)
        covariance = moves.T @ np.linalg.inv(hessian) @ moves
        for _ in range(2):
            trial = step - covariance @ gradient
            orders = self.theta(trial)[:2]
            if orders.min() < LOWER or orders.max() > UPPER:
                break
            if (after := self(trial))[0] > misfit + 1e-7:
                break
            step, (misfit, gradient) = trial, after
        se = np.sqrt((self.axes @ covariance @ self.axes.T).diagonal()[:2])
        d_se, b_se = np.where(se > 0, se, np.nan).tolist()
        converged = bool(gradient @ covariance @ gradient < 1e-2)
        return Maximum(self.theta(step), misfit, (d_se, b_se), converged)


class Search:
    """The maxima of a likelihood at each rank, with d = b or not."""

    def __init__(self, likelihood: Likelihood, equal: bool) -> None:
        self.likelihood, self.equal = likelihood, equal
        self._best: dict[int, Maximum] = {}
        # The fit with d = b is a start for the free one, which then cannot be the worse.
        self._tied = None if equal else Search(likelihood, True)
        axis = np.linspace(0, UPPER, 21 if equal else 11).clip(LOWER)
        points = zip(axis, axis, strict=True) if equal else itertools.product(axis, axis)
        self._thetas, log_dets = zip(*itertools.starmap(likelihood.sketch, points), strict=True)
        self._grid = np.reshape(log_dets, (len(axis), 1 if equal else len(axis), -1))
        # How far a peak can rise between the points, and with a level of its own.
        self._margin = likelihood.series * (5 + likelihood.rows * (axis[2] - axis[1]) ** 2 / 2)

    def _try(self, theta: Array, rank: int) -> None:
        """Climb from theta, unless it is a lower point on the best hill known."""
        best = self._best.get(rank)
        if best is not None:
            gap = np.abs(theta - best.theta)
            near = gap[:2].max() < 0.05 and np.linalg.norm(gap[2:]) < 1
            if near and self.likelihood.misfit(theta, rank)[0] >= best.misfit:
                return
        found = climb(self.likelihood, theta, rank, self.equal)
        if best is None or found.misfit < best.misfit:
            self._best[rank] = found

    def best(self, rank: int) -> Maximum:
        """Return the highest maximum above the grid's peaks."""
        if rank not in self._best:
            grid = self._grid[..., rank]
            peaks = np.flatnonzero(grid == ndimage.minimum_filter(grid, 3, mode="nearest"))
            for i in peaks[np.argsort(grid.flat[peaks], kind="stable")][:_PEAKS]:
                if grid.flat[i] <= grid.min() + self._margin:
                    self._try(self._thetas[i], rank)
            if self._tied is not None:
                self._try(self._tied.best(rank).theta, rank)
        return self._best[rank]

    def _shared(self) -> list[Maximum]:
        """Start each rank from its neighbours too. Going up last makes the likelihoods rise."""
        p = self.likelihood.series
        for rank in range(p + 1):
            self.best(rank)
        for rank, tied in enumerate(self._tied._shared() if self._tied else []):
            self._try(tied.theta, rank)
        for rank in reversed(range(p)):
            self._try(self._best[rank + 1].theta, rank)
        for rank in range(p):
            self._try(self._best[rank].theta, rank + 1)
        return [self._best[rank] for rank in range(p + 1)]

    def maxima(self) -> list[Maximum]:
        """Return the maximum at each rank. With no relation and no lag, b is set to d."""
        found = []
        for rank, (theta, *_) in enumerate(self._shared()):
            idle = rank == self.likelihood.lags == 0
            start = np.array([theta[0], theta[0], *theta[2:]]) if idle else theta
            found.append(_Slope(self.likelihood, start, rank, self.equal or idle).polish())
        return found
