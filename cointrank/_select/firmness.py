"""How sure the rank is: the ranks that the evidence leaves open, and the model's own faults."""

import math
from contextlib import suppress

import numpy as np

from cointrank._ecm import diagnostics
from cointrank._ecm.model import FittedModel
from cointrank._feedback import quietly
from cointrank._input.sample import Sample
from cointrank._methods.johansen import Johansen
from cointrank._select.evidence import Evidence
from cointrank._select.search import Search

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


def _trace_rank(sample: Sample, evidence: Evidence) -> int:
    """Return the rank by Johansen's test alone, which is the stronger where shocks go together."""
    if evidence.uses_johansen and not evidence.is_filtered:
        with quietly(), suppress(ValueError):
            return Johansen(sample).fit(signif=TRACE_LEVEL).rank
    return 0


def _quick(evidence: Evidence) -> int:
    """Count the combinations that close half a gap within `QUICK` rows, if only by chance.

    In a short or wide sample, even a relation that is so quick may leave no mark on the tests.
    """
    least = math.sqrt(-evidence.whole.nobs * math.log((1 + 0.5 ** (1 / QUICK)) / 2))
    roots = [x.search.dickey_fuller.root[0, x.place] for x in evidence.combinations]
    return evidence.rank + sum(root > least for root in roots[evidence.rank :])


def plausible(sample: Sample, evidence: Evidence) -> tuple[int, int]:
    """Return the rank at a strict level, and the highest that any evidence supports."""
    pvalues, p = evidence.test.pvalue, sample.width
    low = int((pvalues < STRICT * evidence.signif).sum())
    ranks = [sum(_lenient_rank(x.search) for x in evidence.expected)]
    if (rest := evidence.rest) is not None:
        ranks.append(p - len(rest.pvalues) + _lenient_rank(rest))
    return low, int(max(*ranks, _trace_rank(sample, evidence), _quick(evidence)))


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
