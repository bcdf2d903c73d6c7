"""The search for the global maximum of the FCVAR's likelihood, at each rank."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize

from cointrank._numerics import Array
from cointrank._numerics.fcvar import Likelihood

LOWER, UPPER = 0.01, 2.0  # the bounds on d and b
_STARTS = 3  # the most local maxima of the grid from which a rank is maximised


class Maximum(NamedTuple):
    """The best theta for a rank. Standard errors of d and b are NaN where there is none."""

    theta: Array
    neg_loglike: float
    se: tuple[float, float] = (np.nan, np.nan)
    converged: bool = True


def local_maximum(likelihood: Likelihood, theta: Array, rank: int, equal: bool) -> Maximum:
    """Maximise the likelihood, starting from theta."""
    return _Objective(likelihood, theta, rank, equal).local_maximum()


class _Objective:
    """A rank's negative log-likelihood, in coordinates where its Hessian is near the identity."""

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
        neg_loglike, gradient = self.likelihood.neg_loglike(self.theta(step), self.rank)
        return neg_loglike, gradient @ self.axes

    def local_maximum(self) -> Maximum:
        """Maximise by quasi-Newton steps from the origin."""
        room = (np.array([LOWER, UPPER]) - self.origin[: self.orders, None]) / self.unit
        count = self.axes.shape[1]
        result = optimize.minimize(
            self,
            np.zeros(count),
            jac=True,
            method="L-BFGS-B",
            bounds=[*room, *[(None, None)] * (count - self.orders)],
            options={"gtol": 1e-3, "ftol": 1e-13, "maxcor": 20, "maxiter": 300},
        )
        theta = self.theta(result.x)
        for bound in (LOWER, UPPER):
            theta[:2][np.abs(theta[:2] - bound) < 1e-9] = bound
        return Maximum(theta, float(result.fun))

    def refine(self) -> Maximum:
        """Refine a maximum by Newton's steps, whose Hessian also gives the standard errors."""
        step = np.zeros(self.axes.shape[1])
        free = np.ones(len(step), bool)
        free[: self.orders] = ~np.isin(self.origin[: self.orders], (LOWER, UPPER))
        (neg_loglike, gradient), moves = self(step), np.eye(len(step))[free]
        slopes = np.reshape([self(1e-4 * move)[1] - gradient for move in moves], moves.shape)
        hessian = (slopes @ moves.T + moves @ slopes.T) / 2e-4
        if np.linalg.eigvalsh(hessian).min(initial=1) <= 0:
            return Maximum(self.origin, neg_loglike, converged=np.abs(gradient[free]).max() < 0.05)
        covariance = moves.T @ np.linalg.inv(hessian) @ moves
        for _ in range(2):
            trial = step - covariance @ gradient
            orders = self.theta(trial)[:2]
            if orders.min() < LOWER or orders.max() > UPPER:
                break
            if (after := self(trial))[0] > neg_loglike + 1e-7:
                break
            step, (neg_loglike, gradient) = trial, after
        se = np.sqrt((self.axes @ covariance @ self.axes.T).diagonal()[:2])
        d_se, b_se = np.where(se > 0, se, np.nan).tolist()
        converged = bool(gradient @ covariance @ gradient < 1e-2)
        return Maximum(self.theta(step), neg_loglike, (d_se, b_se), converged)


class Search:
    """The maxima of a likelihood at each rank, with d = b or not."""

    def __init__(self, likelihood: Likelihood, equal: bool) -> None:
        self.likelihood, self.equal = likelihood, equal
        self._best: dict[int, Maximum] = {}
        # The fit with d = b is a start for the free one, which then cannot be the worse.
        self._restricted = None if equal else Search(likelihood, True)
        axis = np.linspace(0, UPPER, 21 if equal else 11).clip(LOWER)
        points = zip(axis, axis, strict=True) if equal else itertools.product(axis, axis)
        self._thetas, log_dets = zip(*itertools.starmap(likelihood.grid_point, points), strict=True)
        self._grid = np.reshape(log_dets, (len(axis), 1 if equal else len(axis), -1))
        # The most that the likelihood can gain between grid points, and by re-estimating mu.
        self._margin = likelihood.series * (5 + likelihood.rows * (axis[2] - axis[1]) ** 2 / 2)

    def _start_from(self, theta: Array, rank: int) -> None:
        """Maximise from theta, unless it is a worse point next to the best maximum so far."""
        best = self._best.get(rank)
        if best is not None:
            gap = np.abs(theta - best.theta)
            near = gap[:2].max() < 0.05 and np.linalg.norm(gap[2:]) < 1
            if near and self.likelihood.neg_loglike(theta, rank)[0] >= best.neg_loglike:
                return
        maximum = local_maximum(self.likelihood, theta, rank, self.equal)
        if best is None or maximum.neg_loglike < best.neg_loglike:
            self._best[rank] = maximum

    def best(self, rank: int) -> Maximum:
        """Return the best of the maxima reached from the grid's local maxima."""
        if rank not in self._best:
            grid = self._grid[..., rank]
            peaks = np.flatnonzero(grid == ndimage.minimum_filter(grid, 3, mode="nearest"))
            for i in peaks[np.argsort(grid.flat[peaks], kind="stable")][:_STARTS]:
                if grid.flat[i] <= grid.min() + self._margin:
                    self._start_from(self._thetas[i], rank)
            if self._restricted is not None:
                self._start_from(self._restricted.best(rank).theta, rank)
        return self._best[rank]

    def _from_neighbours(self) -> list[Maximum]:
        """Start each rank from its neighbours too. Going up last makes the likelihoods rise."""
        p = self.likelihood.series
        for rank in range(p + 1):
            self.best(rank)
        for rank, restricted in enumerate(
            self._restricted._from_neighbours() if self._restricted else []
        ):
            self._start_from(restricted.theta, rank)
        for rank in reversed(range(p)):
            self._start_from(self._best[rank + 1].theta, rank)
        for rank in range(p):
            self._start_from(self._best[rank].theta, rank + 1)
        return [self._best[rank] for rank in range(p + 1)]

    def maxima(self) -> list[Maximum]:
        """Return the maximum at each rank. With no relation and no lag, b is set to d."""
        maxima = []
        for rank, (theta, *_) in enumerate(self._from_neighbours()):
            lacks_b = rank == self.likelihood.lags == 0
            start = np.array([theta[0], theta[0], *theta[2:]]) if lacks_b else theta
            maxima.append(_Objective(self.likelihood, start, rank, self.equal or lacks_b).refine())
        return maxima
