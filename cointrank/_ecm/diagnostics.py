"""Tests of the equations' errors for autocorrelation, changing variance and normality."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import lstsq
from scipy.special import chdtrc, fdtrc

from cointrank import _checks
from cointrank._ecm.model import FittedModel
from cointrank._ecm.terms import impulse_rows
from cointrank._feedback import Note, progress_bar
from cointrank._input.labels import label
from cointrank._numerics import Array
from cointrank._numerics.linalg import blocked_factor, factor, qr_factor, row_blocks

_MAX_WORK = 1e11  # some seconds
_BRIDGE = 1.95  # the 0.1% critical value of a Brownian bridge's largest modulus
_LEAST_RATIO = 2.5  # of the errors' sizes; a mere halving is usual in macroeconomic series


class Residuals:
    """A fitted model's errors, given the weakly exogenous series' changes, and its regressors."""

    def __init__(self, model: FittedModel) -> None:
        regression, errors = model.regression, model.errors()
        self._model, self._conditioned = model, list(regression.weakly_exogenous)
        if self._conditioned:
            known = errors[:, self._conditioned]
            errors = (errors - known @ np.linalg.lstsq(known, errors, None)[0])[
                :, regression.equations
            ]
        self.errors, self.lags, self.rank = errors, regression.lags, model.rank
        self.width = regression.width - regression.series + len(self._conditioned)  # at full rank
        dummied = impulse_rows(model.fit.spec, self.lags, model.sample.nobs)
        self.undummied = (
            np.delete(errors, np.subtract(dummied, self.lags + 1), 0) if dummied else errors
        )

    def regressors(self, a: int, b: int, full_rank: bool) -> Array:
        """Return those of the errors a:b: with all the lagged levels, or with the relations."""
        regression = self._model.regression
        block = regression.block(a + self.lags + 1, b + self.lags + 1)
        short, levels, changes = np.hsplit(block, [regression.short_run, -regression.series])
        levels = levels if full_rank else levels @ regression.centred(self._model.beta)
        return np.hstack([short, changes[:, self._conditioned], levels])


class _Row(NamedTuple):
    statistic: float = np.nan
    df: int = 0
    df2: float = np.nan  # an F statistic's second degrees of freedom

    @property
    def pvalue(self) -> float:
        if not self.df:
            return np.nan
        if math.isnan(self.df2):
            return float(chdtrc(self.df, self.statistic))
        return float(fdtrc(self.df, self.df2, self.statistic))


def _whitened(e: Array) -> Array:
    return e @ (np.linalg.inv(factor(e)) * math.sqrt(len(e)))


def _with_past(rows: Callable[[int, int], Array], a: int, b: int, lags: int) -> list[Array]:
    """Return the rows a:b, and their first `lags` lags side by side, padded with zeros."""
    x = rows(max(a - lags, 0), b)
    x = np.vstack([np.zeros((max(lags - a, 0), x.shape[1])), x])
    return [x[lags:], np.hstack([x[lags - lag : -lag] for lag in range(1, lags + 1)])]


def _compressed(parts: Callable[[int, int], list[Array]], start: int, stop: int) -> list[Array]:
    """Return a few rows with the cross-products of the parts' rows, which are never held whole."""
    edges = np.cumsum([part.shape[1] for part in parts(start, start + 1)])
    if stop - start <= 2 * edges[-1]:
        return parts(start, stop)

    def blocks() -> Iterator[Array]:
        with progress_bar(stop - start, "Residual tests") as bar:
            for a, b in row_blocks(start, stop, edges[-1]):
                yield np.hstack(parts(a, b))
                bar.update(b - a)

    return np.hsplit(blocked_factor(blocks), edges[:-1])


def _net(y: Array, *regressors: Array) -> Array:
    x = np.hstack(regressors)
    x = x / np.maximum(np.linalg.norm(x, axis=0), 1e-300)
    return y - x @ lstsq(x, y, cond=1e-12, lapack_driver="gelsy")[0] if x.size else y


def _unexplained(before: Array, after: Array) -> Array:
    """Return the eigenvalues of one residual covariance relative to an earlier one."""
    return np.linalg.svd(after @ np.linalg.inv(qr_factor(before)), compute_uv=False) ** 2


def _bears(rows: int, columns: int) -> bool:
    return columns < rows and rows * columns**2 < _MAX_WORK


def _portmanteau(model: Residuals, h: int, adjusted: bool, as_vars: bool = False) -> _Row:
    e, (n, p) = _whitened(model.errors), model.errors.shape
    df = p * p * (h - model.lags) - (p * (p - 1) if as_vars else p * model.rank)
    if h >= n - 1:
        return _Row()
    terms = (np.square(e[j:].T @ e[:-j]).sum() / (n - j * adjusted) for j in range(1, h + 1))
    return _Row(sum(terms), max(df, 0))


def _auxiliary(model: Residuals, h: int, full_rank: bool) -> list[Array]:
    """Return the regressors, a constant, the errors and their lags."""

    def parts(a: int, b: int) -> list[Array]:
        errors = _with_past(lambda i, j: model.errors[i:j], a, b, h)
        return [model.regressors(a, b, full_rank), np.ones((b - a, 1 - full_rank)), *errors]

    return _compressed(parts, 0, len(model.errors))


def _lm(model: Residuals, h: int) -> tuple[_Row, _Row]:
    """Return Breusch and Godfrey's statistic, and Edgerton and Shukur's F form of it."""
    n, p = model.errors.shape
    if not _bears(n, columns := model.width + p * h):
        return _Row(), _Row()
    x, _, e, past = _auxiliary(model, h, full_rank=True)
    left = _unexplained(_net(e, x), _net(e, x, past))
    # The F form needs a determinant, and so a row to spare for each equation.
    as_f = _rao(left, n - model.width, h) if columns + p < n else _Row()
    return _Row(n * (p - left.sum()), h * p * p), as_f


def _lm_of_gretl(model: Residuals, h: int) -> _Row:
    n, p = model.errors.shape
    if not _bears(n, model.regressors(0, 1, False).shape[1] + 1 + p * (h + 1)):
        return _Row()
    x, one, e, past = _auxiliary(model, h, full_rank=False)
    return _rao(_unexplained(e, _net(e, x, one, past)), n - p * model.lags - 1, h, floor=True)


def _rao(left: Array, freedom: int, h: int, floor: bool = False) -> _Row:
    p, m = len(left), len(left) * h
    s = math.sqrt((p * p * m * m - 4) / (p * p + m * m - 5)) if p * m > 2 else 1.0
    df2 = s * (freedom - m - (p - m + 1) / 2) - p * m / 2 + 1
    ratio = math.expm1(-np.log(left).sum() / s) / (p * m)
    return _Row(ratio * (math.floor(df2) if floor else df2), p * m, math.floor(df2))


def _arch(errors: Array, h: int, as_gretl: bool = False) -> _Row:
    (n, p), skip = errors.shape, 0 if as_gretl else h
    size = p * (p + 1) // 2
    if not _bears(n - skip, 1 + size * h):
        return _Row()
    e = _whitened(errors if as_gretl else errors - errors.mean(axis=0))
    i, j = np.triu_indices(p)

    def parts(a: int, b: int) -> list[Array]:
        return [np.ones((b - a, 1)), *_with_past(lambda c, d: e[c:d, i] * e[c:d, j], a, b, h)]

    one, now, past = _compressed(parts, skip, n)
    left = _unexplained(_net(now, one), _net(now, one, past))
    return _Row((n - skip) * (size - left.sum()), h * size**2)


def _moments(e: Array) -> Array:
    """Return each column's skewness, and its kurtosis."""
    columns = ((x - x.mean()) / x.std() for x in e.T)
    return np.array([[(x * x) @ x, (x * x) @ (x * x)] for x in columns]).T / len(e)


def _jarque_bera(errors: Array) -> tuple[_Row, _Row, _Row]:
    """Return the joint statistic, and its parts for skewness and kurtosis."""
    (n, p), (third, fourth) = errors.shape, _moments(_whitened(errors - errors.mean(axis=0)))
    skewness, kurtosis = n * np.square(third).sum() / 6, n * np.square(fourth - 3).sum() / 24
    return _Row(skewness + kurtosis, 2 * p), _Row(skewness, p), _Row(kurtosis, p)


def _doornik_hansen(errors: Array) -> _Row:
    """Whiten symmetrically, so that order is immaterial, and transform both moments to normal."""
    n, p = errors.shape
    if n < 8:
        return _Row()
    root = factor(errors)
    size = np.linalg.norm(root, axis=0)
    _, values, vt = np.linalg.svd(root / size)
    skewness, kurtosis = _moments(errors @ ((vt.T / values) @ vt / size[:, None]))
    beta = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    omega = math.sqrt(2 * (beta - 1)) - 1
    y = skewness * math.sqrt((omega - 1) * (n + 1) * (n + 3) / (12 * (n - 2)))
    first = np.arcsinh(y) / math.sqrt(math.log(omega) / 2)
    unit = (n + 5) * (n + 7) / ((n - 3) * (n + 1) * (n * n + 15 * n - 4))
    shape = (
        unit * ((n - 2) * (n * n + 27 * n - 70) + skewness**2 * (n - 7) * (n * n + 2 * n - 5)) / 6
    )
    chi = (kurtosis - 1 - skewness**2) * unit * (n**3 + 37 * n * n + 11 * n - 313) / 6
    second = (np.cbrt(chi / (2 * shape)) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)
    return _Row(first @ first + second @ second, 2 * p)


def default_lags(model: Residuals) -> dict[str, int]:
    """Return each test's lags: for the auxiliary regressions, few enough to keep their size."""
    n, p = model.errors.shape
    return {
        "portmanteau": max(min(12 + model.lags, n // 4), model.lags + 2),
        "lm": int(np.clip(n // (5 * model.width + 5 * p), 1, 4)),
        "arch": int(np.clip(n // (10 * p * (p + 1)), 1, 4)),
    }


def table(
    model: Residuals, lags: int | None = None, convention: str | None = None, arch: bool = True
) -> pd.DataFrame:
    """Return a row for each test, with NaN for one that the sample or the lags cannot bear."""
    h = default_lags(model)
    if lags is not None:
        h = dict.fromkeys(h, _checks.integer(lags, "lags", 1, _checks.MAX_LAGS))
    errors = model.undummied
    if convention is None:
        rows = {
            "portmanteau": _portmanteau(model, h["portmanteau"], True),
            "lm": _lm(model, h["lm"])[0],
            "arch": _arch(errors, h["arch"]) if arch else _Row(),
            "normality": _doornik_hansen(errors),
        }
    elif _checks.choice(convention, "convention", ("vars", "gretl")) == "vars":
        rows = {
            "portmanteau": _portmanteau(model, h["portmanteau"], False, True),
            "portmanteau_adjusted": _portmanteau(model, h["portmanteau"], True, True),
            **dict(zip(("lm", "lm_f"), _lm(model, h["lm"]), strict=True)),
            "arch": _arch(model.errors, h["arch"]),
            **dict(
                zip(("normality", "skewness", "kurtosis"), _jarque_bera(model.errors), strict=True)
            ),
        }
    else:
        rows = {
            "lm_f": _lm_of_gretl(model, h["lm"]),
            "arch": _arch(model.errors, h["arch"], True),
            "normality": _doornik_hansen(model.errors),
        }
    frame = pd.DataFrame(list(rows.values()), list(rows))
    frame["pvalue"] = [row.pvalue for row in rows.values()]
    frame = frame if convention else frame.drop(columns="df2")
    frame.attrs["lags"] = h
    return frame


def variance_doubts(model: FittedModel) -> list[str]:
    """Name the equation whose errors change most in size, if one clearly and greatly does.

    The test is a CUSUM of absolute errors, which a single outlier hardly moves.
    """
    errors, breaks = model.errors(), []
    rows = np.arange(model.regression.lags + 1, model.sample.nobs)
    kept = ~np.isin(rows, impulse_rows(model.fit.spec, model.regression.lags, model.sample.nobs))
    for i in model.regression.equations:
        size = np.abs(errors[kept, i])
        bridge = np.abs(np.cumsum(size - size.mean())[:-1])
        if bridge.max() > _BRIDGE * size.std() * math.sqrt(len(size)):
            first = int(bridge.argmax()) + 1
            before, after = size[:first].mean(), size[first:].mean()
            breaks.append(
                (max(before, after) / max(min(before, after), 1e-300), after > before, i, first)
            )
    if not breaks or max(breaks)[0] < _LEAST_RATIO:
        return []
    ratio, rises, i, first = max(breaks)
    sample = model.sample
    return [
        Note(
            f"The variance changes: the errors of {sample.names[i]!r} are {ratio:.2g} times as "
            f"large {'from' if rises else 'before'} {label(sample.index[rows[kept][first]])}. The "
            "usual standard errors and tests then overstate the evidence.",
            "Pass bootstrap='wild' to restrict, series_tests or conf_int.",
        )
    ]
