"""Sorting directions by their order of integration. All series here are whitened."""

import numpy as np

from cointrank._base.estimates import findings
from cointrank._feedback import quietly
from cointrank._methods.variance_ratio import VarianceRatioRank
from cointrank._numerics import Array, dynamics
from cointrank._numerics.autocov import eigenanalysis, mean_autocorrelation
from cointrank._numerics.filters import detrend
from cointrank._numerics.linalg import combine, step_factor
from cointrank._numerics.subspace import complement, orthonormal
from cointrank._numerics.unit_root import phillips_perron
from cointrank.nulls._by_trends import nulls_by_trends
from cointrank.nulls._statistics import LastComponent

ORDERS = ("I(2)", "I(1)", "fractional", "I(0)")
_LEVEL = 0.01
_PERSISTENT = 0.8  # the least autocorrelation of changes that may have a unit root


def _by_persistence(x: Array) -> Array:
    """Return the vectors of the whitened eigenanalysis, the most persistent first."""
    whitener = np.linalg.inv(step_factor(x))
    return whitener @ eigenanalysis(combine(detrend(x, "c"), whitener), 5)[1]


def looks_i2(z: Array) -> bool:
    """Tell whether the most persistent combination of the changes has a unit root itself."""
    steps = np.diff(z, axis=0)
    leading = detrend(combine(steps, _by_persistence(steps)[:, :1]), "c")
    # In a short sample no test rejects, so the changes must also be persistent in fact.
    if mean_autocorrelation(leading, 1)[0] <= _PERSISTENT:
        return False
    null = nulls_by_trends(LastComponent("c", True, 5), len(leading), 1)
    return not null.test(phillips_perron(leading, "c"), _LEVEL).rank


def _integrated_once(trends: Array) -> Array:
    """Return the combinations of I(1) and I(2) trends whose changes are stationary."""
    steps = np.diff(trends, axis=0)
    with quietly():
        test = VarianceRatioRank(steps).fit()
    vectors = findings(test).raw_vectors  # the most persistent first
    components = detrend(combine(steps, vectors), "c")
    persistent = (mean_autocorrelation(components, 1) > _PERSISTENT).sum()
    return orthonormal(vectors[:, max(min(len(vectors) - test.rank, persistent), 1) :])


def directions(z: Array, beta: Array, i2: bool) -> dict[str, Array]:
    """Split the whole space into bases by order, given the relations."""
    out = {name: np.empty((z.shape[1], 0)) for name in ORDERS}
    trends = complement(beta)
    if i2 and trends.size:
        once = _integrated_once(combine(z, trends))
        out["I(2)"], trends = trends @ complement(once), trends @ once
    fractional = trends.size and not i2 and dynamics.fit(combine(z, trends), False).is_fractional
    out["fractional" if fractional else "I(1)"] = trends
    if beta.size:
        relations = beta @ _by_persistence(combine(z, beta))
        errors = combine(z, relations)
        long = [
            dynamics.fit(error[:, None], allow_stationary=True).is_fractional for error in errors.T
        ]
        out["fractional"] = np.hstack([out["fractional"], relations[:, : sum(long)]])
        out["I(0)"] = relations[:, sum(long) :]
    return out
