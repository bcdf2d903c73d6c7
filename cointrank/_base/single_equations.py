"""Reading arch's cointegrating regressions, without importing arch."""

from typing import Any, NamedTuple

import pandas as pd

from cointrank._input.labels import label

DEPENDENT = "dependent variable"  # arch's estimators do not keep its name
_TERMS = {
    "ctt": ["const", "trend", "quadratic_trend"],
    "ct": ["const", "trend"],
    "c": ["const"],
    "n": [],
}


class SingleEquation(NamedTuple):
    """The vector, with 1 on the dependent variable, and the code of the deterministic terms."""

    vector: pd.Series
    trend: str


def single_equation(result: Any) -> SingleEquation | None:
    """Read a result of Engle-Granger, Phillips-Ouliaris, DOLS, FMOLS or CCR; else return None."""
    if not any(c.__module__.startswith("arch.unitroot.") for c in type(result).__mro__):
        return None
    if hasattr(result, "cointegrating_vector"):
        vector = result.cointegrating_vector
    elif hasattr(result, "params"):
        vector = pd.concat([pd.Series({DEPENDENT: 1.0}), -result.params])
    else:
        return None
    names = [label(name) for name in vector.index]
    trend = next(
        code for code, terms in _TERMS.items() if names[len(names) - len(terms) :] == terms
    )
    trend = getattr(result, "trend", trend)
    return SingleEquation(vector.set_axis(names)[: len(names) - len(_TERMS[trend])], trend)


def with_dependent(names: list[str], others: list[str]) -> list[str]:
    """Name the dependent variable after the one series among `others` that is no regressor."""
    missing = [name for name in others if name not in names]
    if len(missing) != 1 or DEPENDENT in others:
        return names
    return [missing[0] if name == DEPENDENT else name for name in names]


def are_positions(names: list[str]) -> bool:
    """Tell whether these are the names that arch gives to the columns of arrays."""
    return names[0] in ("y", DEPENDENT) and names[1:] == [f"x{i}" for i in range(1, len(names))]
