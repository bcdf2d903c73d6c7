"""The estimate of the relations, and the series that are stationary by themselves."""

import numpy as np

from cointrank._ecm import removed
from cointrank._ecm.fitting import Fit
from cointrank._ecm.specification import Specification
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.linalg import combine
from cointrank._select import reversion
from cointrank._select.evidence import Evidence
from cointrank._select.terms import Terms
from cointrank.nulls._reversion import reversion_score

_ALONE = 3.1  # the normal score of 0.1%


def _slowest(found: Evidence, vectors: Array) -> float:
    """Return the least ratio of changes' variance to levels' variance in a span."""
    return float(reversion.speeds(combine(found.z, vectors), found.terms)[0][-1])


def least_persistent(evidence: Evidence) -> tuple[Array, Array]:
    """Return eigenvalues, and the combinations in the series' units, the least persistent first."""
    roots, n = evidence.reversion.roots, len(evidence.z)
    values = -np.expm1(-np.square(np.maximum(roots, 0)) / n)
    return values, evidence.whitener @ evidence.reversion.vectors * np.sqrt(n)


def suitable_fit(sample: Sample, spec: Specification, evidence: Evidence) -> Fit | None:
    """Return the error-correction model's fit, unless it does not suit the data.

    Its vectors are the efficient ones, but may include a combination that predicts changes without
    reverting itself. They are passed over if they revert under half as fast as the others.
    """
    if evidence.correction is None:
        return None
    fit, r = removed.fit_allowing_for(sample, spec), evidence.rank
    if r in (0, sample.width):
        return fit
    vectors = np.linalg.solve(evidence.whitener, fit.vectors[: sample.width, :r])
    reverts = (
        _slowest(evidence, vectors) > _slowest(evidence, evidence.reversion.vectors[:, :r]) / 2
    )
    return fit if reverts else None


def stationary_alone(sample: Sample, found: Evidence) -> list[str]:
    """Name the series that revert on their own, about as fast as the slowest relation."""
    if found.rank in (0, sample.width):
        return []
    y, terms = combine(found.z, np.linalg.inv(found.whitener)), found.terms
    speeds = terms.net(np.diff(y, axis=0)).var(axis=0) / terms.net(y[:-1]).var(axis=0)
    quick = np.flatnonzero(speeds > _slowest(found, found.reversion.vectors[:, : found.rank]) / 2)
    if not len(quick):
        return []
    scores = _alone(y[:, quick], terms)
    best = np.argsort(-scores, kind="stable")[: found.rank]
    return [sample.names[i] for i in sorted(quick[best[scores[best] > _ALONE]])]


def _alone(y: Array, terms: Terms) -> Array:
    trends = np.array(1.0 + terms.trend + terms.extra_trends)
    return reversion_score(reversion.dickey_fuller(y, terms)[0], trends)
