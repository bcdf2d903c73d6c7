"""The warnings and notes of an FCVAR fit."""

import numpy as np
from scipy.special import chdtrc

from cointrank._feedback import Note
from cointrank._input.labels import listing
from cointrank._input.sample import Sample
from cointrank._numerics import Array
from cointrank._numerics.fcvar import Likelihood
from cointrank._numerics.fcvar_search import LOWER, UPPER, Maximum, local_maximum
from cointrank.nulls._by_trends import RankTest


def search_doubts(maxima: dict[int, Maximum], equal: bool, has_b: bool) -> list[str]:
    """Check the maxima, by rank, on which the result rests.

    If the chosen model has no b, then b is not identified at the higher ranks either.
    """
    ranks: dict[tuple[str, str], list[str]] = {}
    unreliable = "so it has no standard error and the p-values are unreliable."
    for rank, ((d, b, *_), _, _, converged) in maxima.items():
        faults = []
        if d == LOWER:
            advice = "For returns or growth rates, pass the levels; otherwise try fewer lags."
            faults.append((f"d is on its bound of {LOWER:g}, {unreliable}", advice))
        if d == UPPER:
            advice = "Take logs of series that grow, or differences of those that are I(2)."
            faults.append((f"d is on its bound of {UPPER:g}, {unreliable}", advice))
        if has_b and not equal and b in (LOWER, UPPER):
            advice = "Try equal=True, or other lags."
            faults.append((f"b is on its bound of {b:g}, {unreliable}", advice))
        if has_b and b > d + 0.5:
            fault = (
                "b exceeds d by over 1/2. Superfluous lags can stand in for part of d in this way, "
                "and the rank is then not identified."
            )
            faults.append((fault, "Try fewer lags, or equal=True."))
        if not converged:
            fault = "the search stopped short of a maximum, so the tests are unreliable."
            faults.append((fault, "Try fewer lags or series."))
        for pair in faults:
            ranks.setdefault(pair, []).append(str(rank))
    return [
        Note(f"At {'ranks' if len(which) > 1 else 'rank'} {', '.join(which)}, {fault}", advice)
        for (fault, advice), which in ranks.items()
    ]


def size_doubts(test: RankTest, b: Array) -> list[str]:
    """Warn of a narrow rejection by the chi-squared null, which finite samples approach slowly."""
    for rank in range(test.rank):
        if b[rank] <= 0.5 and test.pvalue[rank] > test.signif / 10:
            statement = (
                f"Rank {rank} is rejected only narrowly, with b under 1/2. The chi-squared "
                "p-values are then too small, so the rank may be too high."
            )
            return [Note(statement, "Compare FractionalSubspace.")]
    return []


def lag_doubts(full: dict[int, Maximum], k: int, d: float, series: int) -> list[str]:
    """Say so if fewer lags fit as well at full rank, with a much larger d.

    Superfluous lags can do part of the differencing: memory d with no lag is also d / 2 with one.
    """
    for fewer in sorted(full.keys() & range(k)):
        ratio = max(2 * (full[fewer].neg_loglike - full[k].neg_loglike), 0)
        other_d = full[fewer].theta[0]
        if chdtrc((k - fewer) * series**2, ratio) > 0.05 and d < 0.75 * other_d:
            statement = (
                f"A model with fewer lags has d = {other_d:.2f} rather than {d:.2f}. Superfluous "
                "lags can stand in for part of d, and the tests then find too many relations."
            )
            advice = f"Since k_ar_diff={fewer} fits about as well, pass that, or leave it out."
            return [Note(statement, advice)]
    return []


def drift_doubts(likelihood: Likelihood, case: str, maxima: list[Maximum], rank: int) -> list[str]:
    """Say so if the model fits far better once a drift is taken off the series.

    The model keeps a common trend, since without one the ratio would not be chi-squared.
    """
    y, rank = likelihood.y, min(rank, likelihood.series - 1)
    detrended = y - np.linspace(0, y[-1] - y[0], len(y))
    without = Likelihood(detrended, likelihood.lags, case, likelihood.progress)
    maximum = local_maximum(without, np.r_[1.0, 1.0, 0 * maxima[rank].theta[2:]], rank, True)
    ratio = max(2 * (maxima[rank].neg_loglike - maximum.neg_loglike), 0)
    if chdtrc(likelihood.series, ratio) > 0.001:
        return []
    statement = (
        "The series drift, and this model has no term for that, so d and the rank are unreliable."
    )
    return [Note(statement, "Use VarianceRatioRank with trend='ct', or Johansen.")]


def start_doubts(sample: Sample, deterministic: str) -> list[str]:
    """Without a level, the first row counts as a shock. Say so if it is far too large for one."""
    far = np.abs(sample.values[0]) > 5 * sample.scale
    if deterministic == "level" or not far.any():
        return []
    statement = (
        "Without a level parameter the series are taken to be zero before the sample, but the "
        f"first row of {listing(np.compress(far, sample.names).tolist())} is far from zero. That "
        "jump biases d, b and the tests."
    )
    return [Note(statement, "Use deterministic='level'.")]


def notes(fit: Maximum, full: dict[int, Maximum], k: int, equal: bool, case: str) -> list[str]:
    """Return what a reader should know of d and b, though it is no cause for a warning."""
    remarks: list[str] = []
    if equal and k and fit.theta[0] < 0.75 * (d := full[0].theta[0]):
        statement = (
            f"With no lag, d is {d:.2f}. The lags here carry part of that persistence, so the "
            "series and the relations may have more memory than d and b say."
        )
        remarks.append(Note(statement, "Compare equal=False."))
    if not equal and k == 0:
        remarks.append(
            "With no lag, b is not identified at rank 0. That rank's p-value takes b = d, and is "
            "approximate."
        )
    if not equal and case != "n":
        remarks.append("The p-values for b above 1/2 are those of d = b, and approximate.")
    return remarks


def not_the_fcvar(d: float, b: float) -> str:
    """Return the warning that goes with the I(1) model of the same rank."""
    orders = f"d = {d:.2f} and b = {b:.2f}" if np.isfinite(b) else f"d = {d:.2f}"
    return (
        "This is the I(1) error-correction model, and not the FCVAR. It imposes d = b = 1, where "
        f"the FCVAR has {orders}. Its standard errors, tests and forecasts hold only if both are "
        "near 1."
    )
