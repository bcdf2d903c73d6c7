"""How sure the rank is: the ranks that the evidence leaves open, and the model's own faults."""

import math

import numpy as np

from cointrank._ecm import diagnostics
from cointrank._ecm.fitting import Fit
from cointrank._ecm.model import FittedModel
from cointrank._input.sample import Sample
from cointrank._select import half_lives
from cointrank._select.evidence import Evidence
from cointrank._select.search import Search
from cointrank.nulls._by_trends import nulls_by_trends
from cointrank.nulls._statistics import LikelihoodRatio

STRICT = 0.1  # times `signif`: the level at which a relation is beyond doubt
# The p-values above which a relation is unlikely to have been missed: after a search, the median
# of random walks; and a lower one for a single combination, whose test is the stronger.
LENIENT, LENIENT_ALONE = 0.5, 0.2
TRACE_LEVEL = 0.1
QUICK = 3  # the half-life, in rows, of a relation that no range may overlook
AUTOCORRELATION_LEVEL = 0.001


def _lenient_rank(tested: Search) -> int:
    levels = np.append(np.full(len(tested.pvalues) - 1, LENIENT), LENIENT_ALONE)
    return int(np.flatnonzero([True, *(tested.single_pvalues < levels)])[-1])


def trace_rank(fit: Fit) -> int:
    """Return the rank by Johansen's trace test alone, with its asymptotic critical values."""
    trace = fit.regression.rows * fit.moments.roots()[::-1].cumsum()[::-1]
    null = nulls_by_trends(LikelihoodRatio(fit.spec.deterministic, "trace"), math.inf, len(trace))
    return null.test(trace, TRACE_LEVEL).rank


def plausible(evidence: Evidence, trace: int) -> tuple[int, int]:
    """Return the rank at a strict level, and the highest that the tests or `trace` leave open."""
    pvalues, p = evidence.test.pvalue, len(evidence.combinations)
    low = int((pvalues < STRICT * evidence.signif).sum())
    ranks = [evidence.rank, trace, sum(_lenient_rank(x.search) for x in evidence.expected)]
    if (rest := evidence.rest) is not None:
        ranks.append(p - len(rest.pvalues) + _lenient_rank(rest))
    high, tested = max(ranks), evidence.combinations
    # After a search in a short or wide sample, even a quick relation may leave no mark.
    while high < p - 1 and half_lives.of_combination(evidence, tested[high])[1] < QUICK:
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
