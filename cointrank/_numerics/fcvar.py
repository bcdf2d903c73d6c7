"""The likelihood of the fractionally cointegrated VAR.

Given d, b and the level mu, the model is a reduced-rank regression. The likelihood is
therefore profiled over all but those, which form one vector ``theta = (d, b, *mu)``.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import fft

from cointrank._numerics import Array
from cointrank._numerics.ecm import Partialled
from cointrank._numerics.filters import fractional_weights
from cointrank._numerics.linalg import factor


class Solution(NamedTuple):
    """The reduced-rank regression at one theta."""

    neg_loglike: Array  # T/2 log det of the errors' covariance, for every rank
    roots: Array  # -log(1 - lambda), descending
    vectors: Array  # with v'S11 v = 1, and a last row for a restricted constant
    alpha: Array
    weights: Array  # by filter, series and equation: the errors' share of `Likelihood.filtered`
    errors: Array  # an equation a row
    precision: Array


class Likelihood:
    """The profile likelihood of `y`, whose changes should have about unit covariance.

    `progress` is called at each evaluation.
    """

    def __init__(
        self, y: Array, lags: int, deterministic: str, progress: Callable[[], None] | None = None
    ) -> None:
        self.y, self.lags, self.progress = y, lags, progress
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
        if self.progress is not None:
            self.progress()
        n, difference = self.rows, fractional_weights(-d, self.rows)
        weights = [fractional_weights(b - d, n) - difference, difference]
        responses = list(self._forward(np.array(weights)))
        lag = -self._forward(np.append(0.0, fractional_weights(-b, n)[1:]))
        for _ in range(self.lags):
            weights.append(self._back(responses[-1] * lag))
            responses.append(self._forward(weights[-1]))
        x = np.empty((self.lags + 2, self.series + 1, n))
        for block, response in zip(x, responses, strict=True):
            block[:-1] = self._back(response * self._spectrum)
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
        neg_loglike = self.rows / 2 * (moments.log_det() + np.append(roots[::-1].cumsum()[::-1], 0))
        precision = np.linalg.inv(errors @ errors.T / self.rows)
        return Solution(neg_loglike, roots, vectors, alpha, weights, errors, precision)

    def at(self, theta: Array, rank: int) -> Solution:
        """Return the regression at one theta."""
        return self.solve(self.filtered(theta[0], theta[1]), theta[2:], rank)

    def level_score(self, x: Array, fit: Solution) -> Array:
        """Return the derivative of the negative log-likelihood in mu."""
        sums = x[:, -1] @ fit.errors.T @ fit.precision
        return -np.einsum("isq,iq->s", fit.weights[:, :-1], sums)

    def level_information(self, x: Array, fit: Solution) -> Array:
        """Return the second derivative in mu, with the other coefficients held."""
        weights = fit.weights[:, :-1]
        mixed = np.tensordot(x[:, -1] @ x[:, -1].T, weights @ fit.precision, 1)
        return np.einsum("isq,itq->st", mixed, weights)

    def neg_loglike(self, theta: Array, rank: int) -> tuple[float, Array]:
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
        return float(fit.neg_loglike[rank]), np.array([np.vdot(weights, sums), in_b, *in_mu])

    def grid_point(self, d: float, b: float) -> tuple[Array, Array]:
        """Return a theta, with mu fitted at full rank, and each rank's negative log-likelihood."""
        x, mu = self.filtered(d, b), self.y[0, : self.series * self.has_level]
        if self.has_level:
            # Only cross-products matter, so the steps in mu need not touch the rows again.
            x = factor(x.reshape(-1, self.rows).T).T.reshape(*x.shape[:2], -1)
            for _ in range(2):
                fit = self.solve(x, mu, self.series)
                mu = mu - np.linalg.solve(self.level_information(x, fit), self.level_score(x, fit))
        return np.array([d, b, *mu]), self.solve(x, mu, self.series).neg_loglike

    def responses(self, theta: Array, rank: int) -> Array:
        """Return the fitted model's impulse responses, by lag, shock and series."""
        x, n, p = self.filtered(theta[0], theta[1]), self.rows, self.series
        weights = self.solve(x, theta[2:], rank).weights[:, :p]
        polynomial = np.tensordot(np.diff(x[:, p]).T, weights, 1)  # from the first lag on
        backwards = np.hstack(list(polynomial[::-1]))
        out = np.eye(n * p, p)
        with np.errstate(over="ignore", invalid="ignore"):
            for t in range(p, n * p, p):
                out[t : t + p] = -backwards[:, -t:] @ out[:t]
        return out.reshape(n, p, p)

    def samples(self, fit: Solution, responses: Array, rng: Generator) -> Iterator[Array]:
        """Yield series from the fitted model, with the observed shocks to the trends.

        The rest of each date's errors, which lies along the loadings, gets a random sign.
        """
        weights = fit.precision @ fit.alpha
        transitory = fit.alpha @ np.linalg.solve(fit.alpha.T @ weights, weights.T @ fit.errors)
        transfer = self._forward(responses.T)
        while True:
            change = self._forward(-2.0 * rng.integers(2, size=self.rows) * transitory)
            yield self.y + self._back((transfer * change).sum(axis=1)).T
