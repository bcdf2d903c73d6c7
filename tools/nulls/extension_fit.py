"""Fit the error of a limit law to simulated cells; see ``make_null_tables.py``."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.special import digamma, polygamma

from cointrank._numerics.filters import TRENDS
from cointrank.nulls import _extensions, _laws, _surfaces
from cointrank.nulls._quantiles import KNOTS, profile
from cointrank.nulls._statistics import (
    CASES,
    LastComponent,
    LikelihoodRatio,
    Statistic,
    VarianceRatio,
)
from tools.nulls.extension_cells import Draws

FOLDS = 5
TERMS = {"mean": 600, "spread": 250, "shape": 120}
SHAPE_DRAWS = 100  # fewer say little of the skew
FLOOR = 0.02  # no cell is trusted beyond this, in standard deviations


class Known(NamedTuple):
    """Profiles that a law is compared with, each worth `draws` draws. NaN marks the unknown."""

    statistic: Statistic
    nobs: float
    trends: np.ndarray
    profiles: np.ndarray
    draws: int
    options: dict  # for the law
    simulated: bool = False


def law_of(statistic: Statistic, trends: np.ndarray, nobs: float, options: dict) -> _laws.Law:
    return _laws.family(statistic)[1](statistic, trends.astype(float), nobs, **options)


def summarised(draws: Draws) -> Known:
    profiles, half = profile(draws.values), (len(draws.values) - 1) / 2
    profiles[:, 1] -= (digamma(half) - np.log(half)) / 2  # the bias in the log of a sample's sd
    # The unit-root statistic alone grows more skewed with the trends, where cells are small.
    if len(draws.values) < (12 if isinstance(draws.statistic, LastComponent) else SHAPE_DRAWS):
        profiles[:, 2:] = np.nan
    return Known(*draws[:3], profiles, len(draws.values), {}, simulated=True)


def anchors() -> Iterator[Known]:
    """Yield what is known without new draws, and costly to draw: long samples above all."""
    trends, lengths = np.array([30, 55, 100]), (500, 1500, 5000, 15_000, 50_000, 300_000, 10**7)
    memory = (0.55, 0.7, 1.0, 1.4, 2.0)
    rules = [LastComponent(t, whiten, 5) for t in TRENDS for whiten in (False, True)]
    ratios = [VarianceRatio(t, d1, d) for t in TRENDS for d1 in (0.1, 1.0) for d in memory]
    tests = [LikelihoodRatio(case, m) for case in CASES for m in ("trace", "maxeig")]
    for statistic in (*rules, *ratios, *tests):
        for nobs in lengths[: 4 if statistic in tests else None]:
            draws = 200 if getattr(statistic, "d", 1) == 1 else 60
            yield Known(
                statistic, nobs, trends, _surfaces.profiles(statistic, trends, nobs), draws, {}
            )
    # In long samples the unit-root rule keeps its shape, and its spread falls like k^(-2/3), as
    # it does along the surfaces.
    for statistic, k, each in itertools.product(rules, (250, 500), (300, 1000, 4000, 20_000)):
        profiles = _surfaces.profiles(statistic, np.array([100]), 100 * each)
        profiles[:, :2] += np.nan, -2 / 3 * np.log(k / 100)
        yield Known(statistic, k * each, np.array([k]), profiles, 100, {})
    # Its law is exact in the limit of many trends and many more rows.
    many, nobs = np.array([30_000]), 3e8
    for whiten, lags in itertools.product((False, True), np.geomspace(30, 30_000, 10).round()):
        statistic, profiles = LastComponent("c", whiten, 5), np.full((1, 2 + len(KNOTS)), np.nan)
        profiles[:, 0] = law_of(statistic, many, nobs, {"lags": lags}).mean
        yield Known(statistic, nobs, many, profiles, 100, {"lags": lags})


def by_family(cells: Iterable[list[Draws]]) -> dict[str, list[tuple[int, Known]]]:
    """Sort the evidence by the extension that it serves, each piece with its cell's number."""
    out = defaultdict(list)
    for number, cell in enumerate(cells):
        for draws in cell:
            if draws.nobs >= draws.statistic.fewest_rows:
                out[_laws.family(draws.statistic)[0]].append((number, summarised(draws)))
    for anchor in anchors():
        if (name := _laws.family(anchor.statistic)[0]) in out:
            out[name].append((len(out[name]), anchor))
    return out


def candidates(at: np.ndarray, rates: np.ndarray, count: int) -> np.ndarray:
    """Return the degrees of the `count` terms that matter most, if they fall at `rates`."""
    degrees = np.zeros((1, 0), dtype=int)
    for axis, values in enumerate(at.T):
        # A switch, which is zero in many cells, needs no higher powers.
        most = 1 if (values == 0).mean() > 0.45 and values.min() == 0 else 14
        most = min(most, len(np.unique(values)) - 1)
        degrees = np.vstack([np.insert(degrees, axis, j, axis=1) for j in range(most + 1)])
        degrees = degrees[np.argsort(-degrees @ np.log(rates[: axis + 1]), kind="stable")]
        degrees = degrees[: 4 * count]
        degrees = degrees[np.abs(_extensions.terms(at[::3], degrees)).max(axis=0) > 1e-9]
    return degrees[:count]


def regress(
    at: np.ndarray, y: np.ndarray, se: np.ndarray, fold: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a series' degrees and coefficients, and its predictions of held-out cells.

    It is a ridge regression, in which the coefficients fall geometrically along each axis.
    Cross-validation picks their size and those rates.
    """
    logs, z = np.log([np.abs(y).mean(), *[0.4] * at.shape[1]]), y / se[:, None]
    for step in (0.7, 0.35):
        degrees = candidates(at, np.exp(logs[1:]), count)
        x = _extensions.terms(at, degrees) / se[:, None]
        held = [(x[fold == f], z[fold == f]) for f in range(FOLDS)]
        grams, scores = [a.T @ a for a, _ in held], [a.T @ b for a, b in held]
        gram, score = sum(grams), sum(scores)

        def solve(logs, gram, score, degrees=degrees):
            prior = np.exp(logs[0] + degrees @ logs[1:])[:, None]
            system = prior * gram * prior.T + np.eye(len(prior))
            return prior * cho_solve(cho_factor(system, check_finite=False), prior * score)

        def predict(logs, held=held, grams=grams, scores=scores, gram=gram, score=score):
            out = np.empty_like(z)
            for f, (a, _) in enumerate(held):
                out[fold == f] = a @ solve(logs, gram - grams[f], score - scores[f])
            return out

        best = np.square(z - predict(logs)).mean()
        for move in np.diag([2 * step, *[step] * at.shape[1]]):
            for sign in (1, -1):
                while (trial := logs + sign * move)[1:].max() < 0:
                    if (error := np.square(z - predict(trial)).mean()) > 0.998 * best:
                        break
                    best, logs = error, trial
    return degrees, solve(logs, gram, score), predict(logs) * se[:, None]


def observations(cells: list[tuple[int, Known]]) -> dict[str, np.ndarray]:
    """Return, for each cell and number of trends, the law and the departure from it."""
    rows = defaultdict(list)
    for number, cell in cells:
        law, profiles = law_of(cell.statistic, cell.trends, cell.nobs, cell.options), cell.profiles
        columns = {
            "cell": number,
            **{key: getattr(cell, key) for key in ("trends", "nobs", "draws", "simulated")},
            "sd": law.sd / np.abs(profiles[:, 0]) if law.relative else law.sd,
            **{f"{part} unit": unit for part, unit in zip(TERMS, law.units, strict=True)},
        }
        for name, value in columns.items():
            rows[name].append(np.broadcast_to(value, cell.trends.shape))
        mean = np.log(profiles[:, 0] / law.mean) if law.relative else profiles[:, 0] - law.mean
        rows["at"].append(_extensions.points(law))
        rows["mean"].append(mean[:, None])
        rows["spread"].append(profiles[:, 1:2] - np.log(law.sd)[:, None])
        rows["shape"].append(profiles[:, 2:] - law.shape)
    return {name: np.concatenate(values) for name, values in rows.items()}


def fit(name: str, cells: list[tuple[int, Known]]) -> tuple[dict, dict, pd.DataFrame]:
    """Return an extension's arrays, the record of how it was made, and its held-out errors."""
    seen, arrays = observations(cells), {}
    noise, fold = np.hypot((seen["draws"] - 1) ** -0.5, FLOOR), seen["cell"] % FOLDS

    def part(which: str, se: np.ndarray) -> np.ndarray:
        use, predicted = np.isfinite(seen[which][:, 0]), np.zeros(len(se))
        unit = seen[f"{which} unit"][use]
        y = seen[which][use] / unit[:, None]
        degrees, coefficients, held = regress(
            seen["at"][use], y, se[use] / unit, fold[use], TERMS[which]
        )
        arrays[f"{name}/{which} degrees"] = degrees.astype(np.int8)
        arrays[f"{name}/{which}"] = coefficients.astype(np.float32 if which == "shape" else float)
        predicted[use] = held[:, 0] * unit
        return predicted

    spread = part("spread", noise / 2**0.5)
    sd = seen["sd"] * np.exp(spread)
    mean = part("mean", noise * sd)
    part("shape", 2 * noise)
    errors = pd.DataFrame({key: seen[key] for key in ("cell", "trends", "nobs", "draws")}).assign(
        mean=(seen["mean"][:, 0] - mean) / sd, spread=seen["spread"][:, 0] - spread
    )[seen["simulated"]]
    wide = errors[errors["trends"] > 100]
    squares = {
        "mean": wide["mean"] ** 2 * wide["draws"],
        "spread": wide["spread"] ** 2 * 4 / polygamma(1, (wide["draws"] - 1) / 2),
    }
    record = {
        "cells": int(errors["cell"].nunique()),
        "draws": int(errors.groupby("cell")["draws"].first().sum()),
        "nobs": [int(errors["nobs"].min()), int(errors["nobs"].max())],
        "trends": int(errors["trends"].max()),
    }
    # In standard errors of the held-out cells: 1 means nothing but their noise.
    for key, values in squares.items():
        record[f"error of the {key} above 100 trends"] = round(float(values.mean()) ** 0.5, 2)
    return arrays, record, errors
