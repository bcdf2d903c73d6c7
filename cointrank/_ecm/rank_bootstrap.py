"""The bootstrap of Johansen's tests, with draws generated under each null rank."""

import numpy as np

from cointrank._ecm import resampling
from cointrank._ecm.fitting import Fit
from cointrank._ecm.model import FittedModel
from cointrank._ecm.resampling import Bootstrap
from cointrank._feedback import progress_bar
from cointrank._numerics import Array
from cointrank._numerics.ecm import likelihood_ratios
from cointrank.nulls._by_trends import RankTest

Draws = list[Array | None]  # sorted, by null rank; None where the model is explosive


def run(fit: Fit, bootstrap: Bootstrap) -> tuple[dict[str, Draws], list[str]]:
    """Return each statistic's draws, and any doubt."""
    p, rows = len(fit.regression.equations), fit.regression.rows
    draws: dict[str, Draws] = {"trace": [None] * p, "maxeig": [None] * p}
    explosive = []
    with progress_bar(p * bootstrap.draws, "Bootstrap") as bar:
        for rank in range(p):
            if (model := FittedModel.at_rank(fit, rank)).is_explosive:
                explosive.append(rank)
                continue
            roots = [stack.moments.roots() for stack in resampling.fits(model, bootstrap, bar=bar)]
            for name, values in likelihood_ratios(np.vstack(roots), rows).items():
                draws[name][rank] = np.sort(values[:, rank])
    doubt = (
        f"The model fitted under the null ranks {explosive} is explosive and cannot be "
        "bootstrapped, so those p-values are the tabulated ones."
    )
    return draws, [doubt] if explosive else []


def with_pvalues(test: RankTest, draws: Draws) -> RankTest:
    """Return the test with the critical values and p-values of the bootstrap."""
    critical, pvalue = test.critical_value.copy(), test.pvalue.copy()
    for rank, values in enumerate(draws):
        if values is not None:
            pvalue[rank] = resampling.pvalue(values, test.statistic[rank])
            attainable = np.arange(1, len(values) + 2) / (len(values) + 1)
            critical[rank] = values[-max(int((attainable < test.signif).sum()), 1)]
    return test._replace(critical_value=critical, pvalue=pvalue)
