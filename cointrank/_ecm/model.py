"""The fitted error-correction model, of which every result, forecast and bootstrap is a view."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cointrank._ecm import likelihood
from cointrank._ecm.constraints import Restrictions
from cointrank._ecm.fitting import Fit
from cointrank._ecm.likelihood import Columns
from cointrank._ecm.terms import restricted_part
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.ecm import Regression
from cointrank._numerics.linalg import transposed


def iterate(dynamics: Array, state: Array, periods: int) -> Array:
    """Return each column of `state`, the stacked last rows of a VAR, with `periods` more rows."""
    p, order = dynamics.shape[-2:]
    paths = np.empty((*dynamics.shape[:-2], order + periods * p, state.shape[-1]))
    paths[..., :order, :] = state
    for row in range(order, paths.shape[-2], p):
        np.matmul(dynamics, paths[..., row - order : row, :], out=paths[..., row : row + p, :])
    return paths


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel:
    """Vectors and loadings, and the least squares estimates of all else given them.

    `beta` has a row for each series and restricted term, and `alpha` one for each series. If
    `fit` is of a stack of samples, every array has a leading axis.
    """

    fit: Fit
    beta: Array
    alpha: Array
    on: list[int] | None = None  # the series with an identity block, if there are no restrictions
    restrictions: Restrictions | None = None

    @classmethod
    def of_vectors(cls, fit: Fit, beta: Array) -> "FittedModel":
        """Return the model with these vectors, which satisfy beta' S11 beta = I."""
        loadings = fit.moments.loadings(fit.regression.centred(beta))
        return cls(fit, beta, fit.regression.by_series(loadings))

    @classmethod
    def at_rank(cls, fit: Fit, rank: int) -> "FittedModel":
        """Return Johansen's maximum likelihood estimate."""
        return cls.of_vectors(fit, fit.vectors[..., :rank])

    @property
    def sample(self) -> Sample:
        return self.fit.sample

    @property
    def regression(self) -> Regression:
        return self.fit.regression

    @property
    def rank(self) -> int:
        return int(self.beta.shape[-1])

    @cached_property
    def coefficients(self) -> Array:
        """Those of each of the regression's columns, with a column for each equation."""
        regression = self.regression
        return regression.coefficients(self.fit.r, regression.centred(self.beta), self.alpha)

    @property
    def gamma(self) -> Array:
        """The matrices of the lagged differences, side by side."""
        return transposed(
            self.coefficients[..., self.regression.fixed : self.regression.short_run, :]
        )

    @property
    def det_coef(self) -> Array:
        """The coefficients of the unrestricted terms, a row for each equation."""
        regression = self.regression
        values = self.coefficients[: regression.fixed].T.copy()
        if regression.outside:  # the regression has the levels less their origin
            values[:, 0] -= self.alpha @ (regression.origin @ self.beta[: regression.series])
        return values

    @cached_property
    def sigma_u(self) -> Array:
        """The errors' covariance, with no correction for degrees of freedom."""
        r, p = self.fit.r, self.regression.series
        root = r[..., -p:] - r[..., :-p] @ self.coefficients
        return np.asarray(transposed(root) @ root / self.regression.rows)

    @cached_property
    def logdet(self) -> Array:
        """The log determinant of `sigma_u`."""
        return np.asarray(np.linalg.slogdet(self.sigma_u)[1])

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood, given the first rows."""
        constant = self.regression.series * (1 + math.log(2 * math.pi))
        return -self.regression.rows / 2 * (constant + float(self.logdet))

    def errors(self) -> Array:
        """Return the equations' residuals, which start `lags` + 1 rows into the sample."""
        return self.regression.residuals(self.coefficients)

    def equilibrium_errors(self) -> Array:
        """Return the relations on every row, with their restricted terms."""
        series, terms = np.vsplit(self.beta, [self.regression.series])
        return np.asarray(self.regression.y @ series + restricted_part(self.regression, terms))

    @cached_property
    def dynamics(self) -> Array:
        """The VAR in levels: A with y(t) = A [y(t - lags - 1), ..., y(t - 1)] + terms + e(t)."""
        return np.ascontiguousarray(transposed(self.regression.dynamics(self.coefficients)))

    @cached_property
    def roots(self) -> Array:
        """The companion matrix's eigenvalues, the largest in modulus first."""
        roots = self.regression.companion_roots(self.coefficients).astype(complex)
        return roots[np.argsort(-np.abs(roots), kind="stable")]

    @property
    def is_explosive(self) -> bool:
        """Whether paths as long as the sample would grow a thousandfold."""
        return bool(abs(self.roots[0]) > 1000 ** (1 / self.regression.rows))

    def continued(self, state: Array, periods: int) -> Array:
        """Run deviations on with no shocks or terms, from the last `lags` + 1 rows of `state`.

        Those rows are stacked in each column. The result starts with the last of them.
        """
        p, paths = self.regression.series, iterate(self.dynamics, state, periods)
        return paths[..., state.shape[-2] - p :, :].reshape(*paths.shape[:-2], periods + 1, p, -1)

    def ma_rep(self, periods: int, impact: Array) -> Array:
        """Return the moving-average matrices times `impact`, for the horizons 0 to `periods`."""
        return self.continued(
            np.concatenate([0 * impact] * self.regression.lags + [impact], -2), periods
        )

    @property
    def alpha_perp(self) -> Array:
        """A basis of the combinations that do not adjust."""
        scale = self.sample.scale[:, None]
        return np.linalg.qr(self.alpha / scale, mode="complete")[0][..., self.rank :] / scale

    @cached_property
    def long_run_inverse(self) -> Array:
        """The inverse of [[I - sum gamma, alpha], [beta', 0]], which exists if nothing is I(2)."""
        p, stack, scale = self.regression.series, self.alpha.shape[:-2], self.sample.scale
        bordered = np.zeros((*stack, p + self.rank, p + self.rank))
        bordered[..., :p, :p] = np.eye(p) - self.gamma.reshape(*stack, p, -1, p).sum(axis=-2)
        bordered[..., :p, p:], bordered[..., p:, :p] = self.alpha, transposed(self.beta[..., :p, :])
        # In units of each series' and each relation's changes, lest a small one be lost.
        sizes = np.linalg.norm(self.beta[..., :p, :] * scale[:, None], axis=-2)
        sizes = np.concatenate([np.broadcast_to(scale, (*stack, p)), sizes], axis=-1)
        units = sizes[..., None] / sizes[..., None, :]
        return np.asarray(np.linalg.inv(bordered / units) * units)

    @property
    def long_run_impact(self) -> Array:
        """The limit C of `ma_rep`."""
        p = self.regression.series
        return self.long_run_inverse[..., :p, :p] if self.rank < p else 0 * self.sigma_u

    def simulate(self, shocks: Array) -> Array:
        """Return samples from the observed first rows, for `shocks` by draw, row and series."""
        return self.regression.propagate(self.coefficients, self.regression.lags + 1, shocks)

    @property
    def refit_cells(self) -> int:
        """About how many numbers `refit` holds for each sample, beyond its regression."""
        return 0 if self.restrictions is None else (2 * self.beta.size) ** 2

    def refit(self, fit: Fit) -> "FittedModel":
        """Return the estimates in other samples, under this model's rank and restrictions."""
        if self.restrictions is not None:
            return self._restricted_refit(fit, self.restrictions)
        model = FittedModel.at_rank(fit, self.rank)
        if not self.on:
            return model
        block = model.beta[..., self.on, :]
        beta, alpha = model.beta @ np.linalg.inv(block), model.alpha @ transposed(block)
        return FittedModel(fit, beta, alpha, self.on)

    def _restricted_refit(self, fit: Fit, restrictions: Restrictions) -> "FittedModel":
        """Start from these estimates, which are the truth in samples drawn from this model."""
        cones, whiten_beta, whiten_alpha = restrictions.cones, fit.beta_whitener, fit.alpha_whitener
        b, a = likelihood.nearest_maximum(
            fit.z,
            whiten_beta @ self.beta,
            whiten_alpha @ self.alpha[..., fit.regression.equations, :],
            Columns.spanning(whiten_beta, cones.vectors),
            Columns.spanning(whiten_alpha, cones.loadings),
        )
        beta, alpha = np.linalg.solve(whiten_beta, b), np.linalg.solve(whiten_alpha, a)
        scale = restrictions.scale(beta, alpha)[..., None, :]
        return replace(
            self, fit=fit, beta=beta / scale, alpha=fit.regression.by_series(alpha * scale)
        )
