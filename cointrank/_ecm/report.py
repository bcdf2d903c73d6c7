"""The summary of an `Inference`."""

import numpy as np
import pandas as pd

from cointrank._display.settings import Setting
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._display.words import counted
from cointrank._ecm import diagnostics, estimation, fitting
from cointrank._ecm.coefficients import Coefficients
from cointrank._ecm.estimation import Estimate
from cointrank._feedback import Note
from cointrank._input.labels import label, listing

_ARCH_SERIES = 30  # beyond this many, the ARCH test's regression takes seconds and has no power
_MATRIX_CELLS = 40  # up to this many, vectors are printed with their zeros
_TESTS = {
    "portmanteau": "Portmanteau",
    "lm": "LM autocorrelation",
    "arch": "ARCH",
    "normality": "Doornik-Hansen normality",
}


def _verdict(estimate: Estimate) -> str:
    sample, rank, test = estimate.model.sample, estimate.model.rank, estimate.test
    if not rank:
        return "Rank 0: there are no relations, and the model is a VAR in differences."
    on = [sample.names[i] for i in estimate.on if i is not None]
    if test is None:
        if rank == sample.width:
            return f"Rank {rank} is full: the model is a VAR in levels, and each series a relation."
        return f"Rank {rank}: {counted(rank, 'long-run relation')}, normalised on {listing(on)}."
    outcome = "The restrictions do not bind, so there is nothing to test."
    if test.df:
        pvalue = "below 0.001" if test.pvalue < 0.001 else f"{test.pvalue:.3f}"
        outcome = (
            f"The likelihood ratio of the restrictions is {test.statistic:.3f}, with {test.df} "
            f"degree{'s' * (test.df > 1)} of freedom and p-value {pvalue}."
        )
    if estimate.searched and test.df:
        outcome += " The test follows a search for zeros."
    if estimate.identified:
        return f"{outcome} The {'relations are' if rank > 1 else 'relation is'} identified."
    if np.isfinite(estimate.bse).all():
        return (
            f"{outcome} The relations are not identified by the restrictions alone, and are "
            f"normalised on {listing(on)}."
        )
    return (
        f"{outcome} The relations are not identified: other combinations of them fit as well, so "
        f"there are no standard errors. Each needs at least {rank - 1} restriction"
        f"{'s' * (rank != 2)} that the others do not meet."
    )


def _residual_tests(estimate: Estimate) -> Table:
    model = estimate.model
    tests = diagnostics.table(diagnostics.Residuals(model), arch=model.sample.width <= _ARCH_SERIES)
    lags = {name: f", {counted(h, 'lag')}" for name, h in tests.attrs["lags"].items()}
    tests = tests.dropna().rename(index=lambda name: _TESTS[name] + lags.get(name, ""))
    frame = tests.set_axis(["Statistic", "df", "p-value"], axis=1)
    return Table("Tests of the equations' errors", frame, starred={"Statistic": "p-value"})


def _short_run(frames: Coefficients, estimate: Estimate) -> list[Table]:
    """Return a panel for each lag and one for the other terms, with a column for each equation."""
    model, names = estimate.model, estimate.model.sample.names
    fixed, p, errors = model.regression.fixed, len(names), estimation.short_run_bse(estimate).T
    values = np.vstack([model.det_coef.T, model.gamma.T])
    panels = {
        f"Changes at lag {lag + 1}": (names, slice(fixed + lag * p, fixed + (lag + 1) * p))
        for lag in range(model.regression.lags)
    }
    if fixed:
        panels["Other terms"] = list(frames.det_coef), slice(fixed)
    tables = [
        Table(
            f"{title}, with equations in columns",
            pd.DataFrame(values[rows], stubs, names),
            errors=pd.DataFrame(errors[rows]),
        )
        for title, (stubs, rows) in panels.items()
    ]
    spread = pd.DataFrame([np.sqrt(model.sigma_u.diagonal())], ["Standard deviation"], names)
    return [*tables, Table("The equations' errors", spread)]


def _heads(frames: Coefficients) -> list[str]:
    return [label(name) for name in frames.beta.columns]


def _matrices(frames: Coefficients, estimate: Estimate) -> list[Table]:
    fit = estimate.model.fit
    beta = pd.DataFrame(frames.beta.to_numpy(), fit.headings, _heads(frames))
    alpha = pd.DataFrame(estimate.model.alpha, fit.sample.names, _heads(frames))
    return [
        Table("Cointegrating vectors", beta, errors=frames.bse),
        Table("Loadings on each relation, with equations in rows", alpha, errors=frames.alpha_bse),
    ]


def _is_sparse(frames: Coefficients) -> bool:
    """Tell whether restrictions leave the vectors so many zeros that a list reads better."""
    zeros = frames.beta.to_numpy()[: len(frames.alpha)] == 0
    return frames.test is not None and zeros.size > _MATRIX_CELLS and zeros.mean() > 0.5


def _listed(frames: Coefficients, estimate: Estimate) -> Table:
    """Return a row for each coefficient that is not zero, relation by relation."""
    model, heads = estimate.model, _heads(frames)
    beta, headings = frames.beta.to_numpy(), model.fit.headings
    stubs, rows, errors = [], [], []
    for i, on in enumerate(estimate.on):
        for j in sorted(np.flatnonzero(beta[:, i]), key=lambda j: j != on):
            is_series = j < len(model.alpha)
            loading = (model.alpha[j, i], estimate.alpha_bse[j, i]) if is_series else (np.nan, 0)
            stubs.append("" if heads[i] in stubs else heads[i])
            rows.append((headings[j], beta[j, i], loading[0]))
            errors.append((0, estimate.bse[j, i], loading[1]))
    frame = pd.DataFrame(rows, pd.Index(stubs, name="Relation"), ["Term", "Coefficient", "Loading"])
    return Table("Cointegrating vectors", frame, errors=pd.DataFrame(errors))


def _half_lives(frames: Coefficients) -> Table:
    lives = frames.half_life.astype(object).where(np.isfinite(frames.half_life), "never")
    frame = pd.DataFrame([lives.tolist()], ["Half-life in rows"], _heads(frames))
    return Table("Adjustment", frame.T.rename_axis("Relation") if len(lives) > 6 else frame)


def summary(frames: Coefficients, estimate: Estimate, notes: list[str], short_run: bool) -> Summary:
    """Return the specification, the estimates and the tests."""
    model, fit = estimate.model, estimate.model.fit
    settings = {
        **Setting.sample(fit.sample.index),
        **fitting.describe(fit),
        "Estimator": Setting("maximum likelihood", "The estimator is {}."),
    }
    if short_run:
        settings["Log-likelihood"] = Setting(f"{model.llf:.3f}", "The log-likelihood is {}.")
    if estimate.test is not None:
        settings["Restrictions"] = estimate.test.null
        if estimate.searched and _is_sparse(frames):  # the list of the relations shows the zeros
            settings["Restrictions"] = estimate.searched
    if estimate.bootstrap:
        settings["Their p-value"] = Setting(estimate.bootstrap, "Their p-value is from the {}.")
    tables = [Table.of_settings("Specification", settings)]
    if _is_sparse(frames):
        tables.append(_listed(frames, estimate))
        notes.append(
            Note(
                "Each relation lists only the series that it holds, with their own loadings on it.",
                "The other series' loadings are in alpha.",
            )
        )
    elif model.rank:
        tables += _matrices(frames, estimate)
    if model.rank:
        tables.append(_half_lives(frames))
    if estimate.needs_alpha:
        notes.append(
            "It takes the restrictions on the loadings to identify the relations, so the standard "
            "errors of each allow for the estimation of the other."
        )
    tables += [*(_short_run(frames, estimate) if short_run else []), _residual_tests(estimate)]
    title = "Error-correction model" + ("" if estimate.test is None else " under restrictions")
    return Summary(title, _verdict(estimate), tables, notes)
