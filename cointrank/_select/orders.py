"""Sorting directions by their order of integration. All series here are whitened."""

import numpy as np

from cointrank._base.estimates import findings
from cointrank._ecm.orders import Orders
from cointrank._feedback import quietly
from cointrank._methods.variance_ratio import VarianceRatioRank
from cointrank._numerics import Array
from cointrank._numerics.autocov import eigenanalysis, mean_autocorrelation
from cointrank._numerics.filters import detrend
from cointrank._numerics.linalg import combine, step_factor
from cointrank._numerics.subspace import complement, orthonormal

ORDERS = ("I(2)", "I(1)", "fractional", "I(0)")
_PERSISTENT = 0.8  # the least autocorrelation of changes that may have a unit root


def _by_persistence(x: Array) -> Array:
    """Return the vectors of the whitened eigenanalysis, the most persistent first."""
    whitener = np.linalg.inv(step_factor(x))
    return whitener @ eigenanalysis(combine(detrend(x, "c"), whitener), 5)[1]


def _integrated_once(trends: Array) -> Array:
    """Return the combinations of I(1) and I(2) trends whose changes are stationary."""
    steps = np.diff(trends, axis=0)
    with quietly():
        test = VarianceRatioRank(steps).fit()
    vectors = findings(test).raw_vectors  # the most persistent first
    components = detrend(combine(steps, vectors), "c")
    persistent = (mean_autocorrelation(components, 1) > _PERSISTENT).sum()
    return orthonormal(vectors[:, max(min(len(vectors) - test.rank, persistent), 1) :])


def directions(z: Array, beta: Array, orders: Orders) -> dict[str, Array]:
    """Split the whole space into bases by order, given the relations and the diagnosis."""
    bases = {name: np.empty((z.shape[1], 0)) for name in ORDERS}
    trends = complement(beta)
    relations = beta @ _by_persistence(combine(z, beta)) if beta.size else beta
    if orders.i2 and not trends.size:  # the tests took an I(2) series for a stationary one
        bases["I(2)"], relations = np.hsplit(relations, [1])
    elif orders.i2:
        once = _integrated_once(combine(z, trends))
        bases["I(2)"], trends = trends @ complement(once), trends @ once
    if 0 < orders.fractional_trends < trends.shape[1]:
        trends = trends @ _by_persistence(combine(z, trends))
    # Fractional trends are the most persistent if their memory is above 1, and else the least.
    trends = trends if (orders.trends or 0) > 1 else trends[:, ::-1]
    long_trends, bases["I(1)"] = np.hsplit(trends, [orders.fractional_trends])
    long_relations, bases["I(0)"] = np.hsplit(relations, [orders.fractional_relations])
    return bases | {"fractional": np.hstack([long_trends, long_relations])}
