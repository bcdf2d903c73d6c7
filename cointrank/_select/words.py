"""The reasons for a verdict, in plain words."""

from cointrank._numerics.dynamics import RANDOM_WALK, Dynamics
from cointrank._select.filtered import LEVEL, Filtered

I2 = (
    "Some series look I(2): even their changes have a unit root. The error-correction methods "
    "assume I(1), while the eigenanalysis allows any orders, so its unit-root tests decide, at "
    "1%. The rank counts the stationary combinations only."
)
STATIONARY = (
    "Johansen's tests reject every reduced rank, and even the most persistent combination of "
    "the series looks stationary, with short memory."
)


def no_regression(why: str) -> str:
    """Explain a verdict reached without an error-correction model."""
    return (
        "No error-correction model can be fitted, so the unit-root tests of the eigenanalysis "
        f"decide, at 1%. ({why})"
    )


def outlier(name: str, date: str) -> str:
    """Warn of one jump that dominates a series."""
    return (
        f"One jump, at {date}, makes up most of the movement in {name!r}. An outlier or a break "
        "can pass for a relation: check that value, or try the sample without it."
    )


def vote(series: int, lags: int, nobs: int, votes: dict[str, int]) -> str:
    """Explain a verdict for a system too wide for its VAR."""
    told = ", ".join(f"{name} {rank}" for name, rank in votes.items())
    return (
        f"A VAR for these series needs {lags * series**2:,} short-run coefficients from {nobs:,} "
        "rows. Johansen's tests then tend to find too many relations. Two methods that need "
        f"no VAR err in other ways, so the middle of the three answers is taken ({told})."
    )


def _trends(model: Dynamics) -> str:
    if model.is_fractional:
        kind = "stationary with long memory" if model.d < 0.5 else "fractional"
        return (
            f"The common trends look {kind}, with d near {model.d:.2f}, so a relation is any "
            "combination with less memory than that."
        )
    if model == RANDOM_WALK:
        return "The common trends look like random walks."
    habit = "reverse" if model.is_rough else "persist"
    return f"The common trends look I(1), with changes that tend to {habit}."


def johansen(found: Filtered) -> str:
    """Explain a verdict of the filtered Johansen tests."""
    sentences = [_trends(found.dynamics)]
    if found.dynamics != RANDOM_WALK:
        sentences.append("One filter for all the series turns the trends into random walks.")
    sentences.append(
        "Johansen's tests are the most powerful there, and decide: a rank is rejected if the "
        f"trace or the maximum eigenvalue test rejects it at {found.level:.0%}."
    )
    if found.level > LEVEL:
        sentences.append(
            f"At the usual {LEVEL:.0%} they find fewer, but most methods agree on this."
        )
    if found.regression.deterministic == "coli":
        sentences.append("The series drift, so each relation may have a linear trend.")
    if found.regression.weights is not None:
        sentences.append("The variance changes over time, so calm dates weigh more.")
    return " ".join(sentences)
