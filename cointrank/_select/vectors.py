"""The estimate of the relations, and the series that are stationary by themselves."""

import math
from contextlib import suppress

import numpy as np

from cointrank._ecm import removed
from cointrank._ecm.fitting import Fit
from cointrank._ecm.specification import Specification
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.linalg import pencil, qr_factor
from cointrank._numerics.subspace import squared_sines
from cointrank._select.evidence import Evidence
from cointrank._select.search import search

_ALONE_LEVEL = 0.001  # strict, since every series is tried


def _levels_and_changes(evidence: Evidence) -> list[Array]:
    return np.hsplit(evidence.whole.factors[evidence.has_trend], 2)


def _relations(evidence: Evidence) -> Array:
    return np.transpose([x.vector for x in evidence.combinations[: evidence.rank]])


def _slowest(evidence: Evidence, vectors: Array) -> float:
    """Return the least ratio of changes' variance to levels' variance in a span."""
    levels, changes = _levels_and_changes(evidence)
    return float(pencil(changes @ vectors, qr_factor(levels @ vectors))[0][-1])


def least_persistent(evidence: Evidence) -> tuple[Array, Array]:
    """Return eigenvalues, and the tested combinations in the series' units, with unit variance."""
    form, n, tested = int(evidence.has_trend), evidence.whole.nobs, evidence.combinations
    roots = np.array([x.search.dickey_fuller.root[form, x.place] for x in tested])
    vectors = np.transpose([x.vector for x in tested])
    lengths = np.linalg.norm(_levels_and_changes(evidence)[0] @ vectors, axis=0)
    return -np.expm1(-np.square(np.maximum(roots, 0)) / n), vectors * math.sqrt(n) / lengths


def nearest_model(evidence: Evidence) -> Specification:
    """Return the terms that the relations and the trends need, and the lags of the tests."""
    whole, rank = evidence.whole, evidence.rank
    # A regressor's mean would add a drift that a restricted constant cannot take out again.
    drifts = whole.regressors.exog.size or (rank < len(whole.drifts) and whole.drifts[rank])
    # With no relation, the terms are those that the likeliest one would need.
    has_trend = evidence.has_trend or (not rank and whole.by_trend[0])
    case = "coli" if has_trend else "co" if drifts else "ci"
    has_lags = whole.has_autoregression and not evidence.is_filtered
    return Specification(case, whole.lags if has_lags else None)


def error_correction(sample: Sample, spec: Specification, evidence: Evidence) -> Fit | None:
    """Return the error-correction model's fit, unless the sample cannot bear it."""
    if evidence.whole.has_autoregression:
        with suppress(ValueError):  # a series that hardly moves is collinear with its lags
            return removed.fit_allowing_for(sample, spec)
    return None


def is_suitable(fit: Fit, evidence: Evidence) -> bool:
    """Tell whether the model's vectors revert at least half as fast as the tested ones.

    They are the efficient estimates, but may include a combination that predicts changes without
    reverting itself, which is only right if Johansen's test found it. They must also
    hold most of each expected combination that was counted.
    """
    if (r := evidence.rank) in (0, p := fit.sample.width):
        return True
    beta, levels = fit.vectors[:p, :r], _levels_and_changes(evidence)[0]
    for x in evidence.counted("expected"):
        if (
            squared_sines(levels @ x.vector[:, None], levels @ beta) > r - 0.5
        ):  # r - 1 are right angles
            return False
    least = _slowest(evidence, _relations(evidence)) / 2
    return evidence.rests_on_johansen or _slowest(evidence, beta) > least


def stationary_alone(sample: Sample, evidence: Evidence) -> list[str]:
    """Name the series that revert on their own, about as fast as the slowest relation."""
    if (r := evidence.rank) in (0, sample.width):
        return []
    levels, changes = (np.square(x).sum(axis=0) for x in _levels_and_changes(evidence))
    slowest = _slowest(evidence, _relations(evidence))
    pvalues = {
        i: search(sample.values[:, [i]], evidence.whole.regressors, 0, False).pvalues[0]
        for i in np.flatnonzero(changes / levels > slowest / 2)
    }
    best = sorted(pvalues, key=pvalues.__getitem__)[:r]
    return [sample.names[i] for i in sorted(best) if pvalues[i] < _ALONE_LEVEL]
