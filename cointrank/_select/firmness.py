"""How sure the rank is: the ranks that the evidence leaves open, and the model's own faults."""

import numpy as np

from cointrank._ecm import diagnostics
from cointrank._ecm.model import FittedModel
from cointrank._input.sample import Sample
from cointrank._select import half_lives
from cointrank._select.evidence import Evidence

STRICT = 0.1  # times `signif`: the level at which a relation is beyond doubt
LENIENT = 0.4  # the level at which a relation that the test finds as often as not is seldom missed
QUICK = 3  # the half-life, in rows, of a relation that no range may overlook
MISFIT_LEVEL = 0.001


def plausible(evidence: Evidence) -> tuple[int, int]:
    """Return the ranks at a strict and a lenient level. The second counts what may be quick."""
    pvalues, p = evidence.test.pvalue, len(evidence.combinations)
    low, high = int((pvalues < STRICT * evidence.signif).sum()), evidence.rank
    if (rest := evidence.rest) is not None:
        high = max(high, p - len(rest.pvalues) + rest.rank(LENIENT))
    high = max(high, sum(x.search.rank(LENIENT) for x in evidence.expected))
    # In a short or wide sample, even a quick relation can leave no mark on the tests.
    while high < p and half_lives.of_combination(evidence, evidence.combinations[high])[1] < QUICK:
        high += 1
    return low, high


def autocorrelation_pvalue(model: FittedModel) -> float:
    """Return the p-value of the Lagrange multiplier test of the model's errors, or NaN."""
    return float(diagnostics.table(diagnostics.Residuals(model), arch=False).loc["lm", "pvalue"])


def dominant_jump(sample: Sample) -> tuple[int, int] | None:
    """Return the series and row of a jump that is most of its movement: it can fake a relation."""
    for i, values in enumerate(sample.values.T):
        changes = np.diff(values)
        squares = np.square(changes - changes.mean())
        if squares.max() < squares.sum() / 4:
            continue
        second, first = np.partition(squares, -2)[-2:]
        if first + second > squares.sum() / 2 and first > 400 * np.median(squares):
            return i, int((squares >= first / 2).argmax()) + 1
    return None
