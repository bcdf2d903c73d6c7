"""One series' order of integration, and how it compares with the diagnosis of the system."""

import inspect
import warnings

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._ecm.orders import Orders
from cointrank._feedback import Note
from cointrank._input.labels import listing
from cointrank._input.sample import Sample
from cointrank._methods.variance_ratio import decompose
from cointrank._numerics import Array, spectral
from cointrank._numerics.unit_root import dickey_fuller, phillips_perron
from cointrank.nulls._by_trends import nulls_by_trends
from cointrank.nulls._public import checked_variance_ratio

TESTS = {"adf": "ADF", "pp": "PP", "kpss": "KPSS", "variance_ratio": "VR"}
_D1, _LEVEL = 0.1, 0.05
_FEWEST = 15  # rows
_ADVICE = "The models' warnings follow the joint diagnosis."


def _kpss(x: Array, trend: str) -> tuple[float, float]:
    """Return the statistic and its p-value, from any release of statsmodels."""
    from statsmodels.tools.sm_exceptions import InterpolationWarning
    from statsmodels.tsa.stattools import kpss

    newer = "result_object" in inspect.signature(kpss).parameters
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InterpolationWarning)  # the table shows the bound
        statistic, pvalue, *_ = kpss(x, trend, **({"result_object": False} if newer else {}))
    return float(statistic), float(pvalue)


def _tests(x: Array, trend: str) -> dict[str, float]:
    from statsmodels.tsa.adfvalues import mackinnonp

    # The regressions lose digits to a level or units that the tests do not depend on.
    x, n = (x - x.mean() * (trend != "n")) / x.std(), len(x)
    adf, lags = dickey_fuller(x, trend)
    pp = float(phillips_perron(x[:, None], trend)[0])
    level, level_pvalue = _kpss(x, trend.replace("n", "c"))
    ratio = n ** (2 * _D1) * decompose(x[:, None], trend, _D1)[0]
    test = nulls_by_trends(checked_variance_ratio(trend, _D1, 1.0), n, 1).test(ratio, _LEVEL)
    return {
        "adf": adf,
        "adf_pvalue": float(mackinnonp(adf, regression=trend)),
        "adf_lags": lags,
        "pp": pp,
        "pp_pvalue": float(mackinnonp(pp, regression=trend)),
        "kpss": level,
        "kpss_pvalue": level_pvalue,
        "variance_ratio": float(ratio[0]),
        "variance_ratio_pvalue": float(test.pvalue[0]),
    }


def _votes(tests: dict[str, float]) -> int:
    """Count the tests that find a series stationary."""
    return sum((tests[f"{name}_pvalue"] < _LEVEL) != (name == "kpss") for name in TESTS)


def series_results(
    sample: Sample, trend: str, bandwidth: int | None
) -> tuple[dict[str, float], ...]:
    """Return the row of one series, and the tests of its differences, if it has any."""
    x, n = sample.values[:, 0], sample.nobs
    sample.require_rows(_FEWEST, f"the unit-root tests of {listing(sample.names)}")
    count = int(n**0.65) if bandwidth is None else bandwidth
    count = _checks.integer(count, "bandwidth", 3, (n - 1) // 2)
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise", under="ignore"):
            levels, differences = _tests(x, trend), _tests(np.diff(x), "c")
            d = float(spectral.memory(sample.values, count)[0])
    except (np.linalg.LinAlgError, ArithmeticError):
        return {"bandwidth": count, "nobs": n}, {}
    # A change of drift splits the tests of the differences, so the memory breaks that tie.
    order = 0 if _votes(levels) >= 3 else 1 if _votes(differences) + (d < 1.5) >= 3 else 2
    memory = {"d": d, "se": spectral.memory_se(count), "bandwidth": count}
    return levels | memory | {"order": order, "nobs": n}, differences


def disagreements(frame: pd.DataFrame, joint: Orders) -> list[str]:
    """Say where each series' `order` and `d` in `frame` differ from the joint diagnosis."""
    frame = frame.dropna(subset="order")
    twice = list(frame.index[frame["order"] == 2])
    statements = []
    if joint.i2 and not twice:
        statements.append(
            "No series is I(2) by these tests, but the joint diagnosis is I(2): the changes, or a "
            "combination of them, hardly revert."
        )
    elif twice and not joint.i2:
        statements.append(
            f"These tests give {listing(twice)} order 2, but the joint diagnosis is not I(2). The "
            "tests have little power against changes that are persistent but stationary."
        )
    memories = {"trends": joint.trends, "relations": joint.relations}
    if long := [f"{d:.1f} in the {part}" for part, d in memories.items() if d is not None]:
        statements.append(
            "The orders here are whole numbers, but the joint diagnosis is fractional integration, "
            f"with a memory of about {' and '.join(long)}."
        )
    elif not joint.i2:
        is_fractional = (frame["d"] - frame["d"].round()).abs() > 2.6 * frame["se"]
        if names := list(frame.index[is_fractional]):
            statements.append(
                f"The memory of {listing(names)} is far from a whole number, but the joint "
                "diagnosis is not fractional integration. Short-run dynamics can bias the estimate."
            )
    return [Note(statement, _ADVICE) for statement in statements]
