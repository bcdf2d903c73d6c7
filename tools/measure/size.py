"""How often each default test, at 5%, finds cointegration among independent random walks.

    python -m tools.measure.size [--scale 1.0] [--cache DIR]

Further tables are for wide samples, for the score test's options, and for small-sample
corrections of Johansen's trace test.
"""

import argparse
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from joblib import Memory, Parallel, delayed
from scipy.signal import lfilter
from scipy.special import chdtri, ndtri

import cointrank as cr
from cointrank._base.estimates import findings
from cointrank._numerics.filters import fractional_sum

MODELS = {
    "Johansen": cr.Johansen,
    "VarianceRatio": cr.VarianceRatioRank,
    "Eigen": cr.EigenCointegration,
    "Fractional": cr.FractionalSubspace,
    "BreitungHassler": cr.BreitungHassler,
}
# Each design ends with its draws. First: series, rows.
SIZES = [(p, each * p, 2000) for p in (2, 3, 5, 10) for each in (10, 100)]
SIZES += [(20, 200, 1000), (20, 60, 1000), (50, 500, 600), (100, 1000, 300)]
WIDE = [(131, 1310, 500), (253, 2530, 200), (457, 4570, 50)]
# Series, rows, trend, lags, d.
SCORES = [
    (3, 30, "c", 1, 1.0, 2000),
    (4, 200, "c", 12, 1.0, 1000),
    (5, 50, "c", 2, 1.0, 2000),
    (5, 50, "c", 0, 0.6, 2000),
    (10, 100, "n", 4, 0.4, 1000),
    (10, 100, "ct", 0, 1.4, 1000),
    (20, 200, "c", 0, 0.3, 1000),
    (30, 300, "c", 1, 1.0, 1000),
    (30, 300, "ct", 2, 0.8, 600),
]
# Series, rows, lags, the changes' autocorrelation.
CORRECTIONS = [
    (3, 50, 1, 0, 2000),
    (9, 90, 0, 0, 2000),
    (9, 90, 1, 0, 2000),
    (30, 300, 1, 0, 1000),
    (5, 100, 3, 0, 2000),
    (3, 100, 1, 0.5, 2000),
    (9, 200, 1, 0.5, 2000),
]


def rejects(model: type, y: np.ndarray) -> float:
    try:
        return float(model(y).fit().rank > 0)
    except ValueError:  # too few rows for the method
        return np.nan


def size(series: int, rows: int, draws: int) -> list[dict]:
    rng, outcomes = np.random.default_rng([series, rows]), []
    for _ in range(draws):
        y = rng.standard_normal((rows, series)).cumsum(axis=0)
        outcomes.append({name: rejects(model, y) for name, model in MODELS.items()})
    return [{"series": series, "rows": rows, "draws": draws, **100 * pd.DataFrame(outcomes).mean()}]


def wide(series: int, rows: int, draws: int) -> list[dict]:
    """Few draws are affordable here, and the p-values' normal scores say more than a count."""
    rng, outcomes = np.random.default_rng([series, rows]), []
    for _ in range(draws):
        y = rng.standard_normal((rows, series)).cumsum(axis=0)
        johansen = findings(cr.Johansen(y).fit(1)).tests
        tests = {
            "trace": johansen["trace"],
            "maxeig": johansen["maxeig"],
            "VarianceRatio": findings(cr.VarianceRatioRank(y).fit()).test,
            "Eigen": findings(cr.EigenCointegration(y).fit()).test,
            "whitened": findings(cr.EigenCointegration(y).fit(whiten=True)).test,
            "BH": findings(cr.BreitungHassler(y).fit()).test,
            "BH, 1 lag": findings(cr.BreitungHassler(y).fit(1)).test,
        }
        outcomes.append({name: test.pvalue[0] for name, test in tests.items()})
    pvalues = pd.DataFrame(outcomes)
    scores = -ndtri(pvalues)
    figures = {"rejected": 100 * (pvalues < 0.05).mean(), "mean": scores.mean(), "sd": scores.std()}
    design = {"series": series, "rows": rows, "draws": draws}
    return [{**design, "": name, **row} for name, row in figures.items()]


def score(series: int, rows: int, trend: str, lags: int, d: float, draws: int) -> list[dict]:
    rng, outcomes = np.random.default_rng([series, rows, lags]), []
    for _ in range(draws):
        y = fractional_sum(rng.standard_normal((rows, series)), d)
        test = findings(cr.BreitungHassler(y, trend=trend).fit(lags, d=d)).test
        outcomes.append(
            {"chi-squared": test.statistic[0] > chdtri(series**2, 0.05), "default": test.rank > 0}
        )
    design = {"series": series, "rows": rows, "trend": trend, "lags": lags, "d": d, "draws": draws}
    return [{**design, **100 * pd.DataFrame(outcomes).mean()}]


def persistent_score(series: int, rows: int, ar: float, draws: int) -> list[dict]:
    rng, outcomes = np.random.default_rng([series, rows]), []
    for _ in range(draws):
        y = lfilter([1], [1, -ar], rng.standard_normal((rows, series)), axis=0).cumsum(axis=0)
        outcomes.append(cr.BreitungHassler(y).fit(1).rank > 0)
    design = {"series": series, "rows": rows, "ar": ar, "draws": draws}
    return [{**design, "default": 100 * np.mean(outcomes)}]


def corrections(series: int, rows: int, lags: int, ar: float, draws: int) -> list[dict]:
    rng, outcomes = np.random.default_rng([series, rows, lags]), []
    limit, used = cr.nulls.johansen(series, "coli").isf(0.05), rows - 1 - lags
    for _ in range(draws):
        y = lfilter([1], [1, -ar], rng.standard_normal((rows, series)), axis=0).cumsum(axis=0)
        res = cr.Johansen(y).fit(lags)
        scaled = res.trace_stat[0] * (used - series * (lags + 1)) / used
        outcomes.append(
            {
                "textbook": res.trace_stat[0] > limit,
                "Reinsel-Ahn": scaled > limit,
                "default": res.rank > 0,
            }
        )
    design = {"series": series, "rows": rows, "lags": lags, "ar": ar, "draws": draws}
    return [{**design, **100 * pd.DataFrame(outcomes).mean()}]


def quiet(measure: Callable, *design) -> list[dict]:
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    return measure(*design)


TABLES = {
    "Rejections in percent": (size, SIZES, 1),
    "Wide samples; Johansen's two tests have one lag": (wide, WIDE, 2),
    "BreitungHassler, on independent series of memory d": (score, SCORES, 1),
    "BreitungHassler with one lag, where the changes are AR(1) with coefficient ar": (
        persistent_score,
        [(3, 100, 0.5, 2000), (10, 200, 0.5, 1000), (30, 300, 0.2, 500)],
        1,
    ),
    "Johansen's trace test, where the changes are AR(1) with coefficient ar": (
        corrections,
        CORRECTIONS,
        1,
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=float, default=1.0, help="a multiple of the draws")
    parser.add_argument("--cache", help="a folder from which an interrupted run resumes")
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    memory, shown = Memory(args.cache, verbose=0), []
    for title, (measure, designs, digits) in TABLES.items():
        parts = Parallel(args.jobs)(
            delayed(quiet)(memory.cache(measure), *design, int(args.scale * draws))
            for *design, draws in designs
        )
        table = pd.DataFrame([row for part in parts for row in part]).round(digits)
        shown.append(f"{title}\n{table.to_string(index=False, na_rep='-')}")
    print("\n\n".join(shown))


if __name__ == "__main__":
    main()
