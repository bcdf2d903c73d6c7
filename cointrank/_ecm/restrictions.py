"""The likelihood ratio tests that need no estimates: of a common span, and of single series."""

import numpy as np
from scipy.linalg import block_diag
from scipy.special import chdtrc

from cointrank import _checks
from cointrank._ecm import likelihood
from cointrank._ecm.fitting import Fit
from cointrank._ecm.hypothesis import HypothesisTest
from cointrank._feedback import progress_bar
from cointrank._input.labels import listing
from cointrank._numerics import Array

SERIES_NULLS = ("exclusion", "weak_exogeneity", "stationarity")


def require_relations(rank: int, purpose: str = "to restrict", wanted: int = 1) -> None:
    """Refuse rank 0."""
    if not rank:
        raise ValueError(
            f"At rank 0 there is no relation {purpose}. Impose a rank with "
            f"inference(rank={wanted})."
        )


def likelihood_ratio(fit: Fit, rank: int, null: str, logdet: float, df: int) -> HypothesisTest:
    """Return the test of a restricted model, given its log det as `likelihood` measures it."""
    statistic = max(fit.regression.rows * float(logdet - fit.moments.roots()[rank:].sum()), 0.0)
    if not df and statistic < 1e-5:
        return HypothesisTest(null, 0.0, 1.0, 0)
    return HypothesisTest(null, statistic, float(chdtrc(df, statistic)) if df else np.nan, df)


def _in_spans(fit: Fit, rank: int, null: str, h: Array | None, g: Array | None) -> HypothesisTest:
    """Test that beta lies in the span of `h`, and alpha in that of `g`; None is anywhere."""
    spans = [
        np.eye(len(whitener)) if basis is None else np.linalg.qr(whitener @ basis)[0]
        for whitener, basis in ((fit.beta_whitener, h), (fit.alpha_whitener, g))
    ]
    df = rank * sum(len(span) - span.shape[1] for span in spans)
    return likelihood_ratio(
        fit, rank, null, likelihood.in_common_spans(fit.z, rank, *spans).logdet, df
    )


def on_beta(fit: Fit, rank: int, h: Array) -> HypothesisTest:
    """Test that the relations lie in the span of `h`, which may lack the restricted terms' rows."""
    require_relations(rank)
    spanned = h.shape[1]
    h = block_diag(h, *[1.0] * (len(fit.z) - len(h)))
    if spanned < rank or h.shape[1] == len(h):
        raise ValueError(
            f"H has {spanned} columns. It needs at least the rank, {rank}, and fewer than "
            "its rows, or it restricts nothing."
        )
    return _in_spans(fit, rank, "beta = H phi", h, None)


def on_alpha(fit: Fit, rank: int, rows: list[int]) -> HypothesisTest:
    """Test that the series in `rows` are weakly exogenous."""
    require_relations(rank)
    names, equations = fit.sample.names, fit.regression.equations
    if assumed := [names[i] for i in rows if i not in equations]:
        raise ValueError(
            f"The model takes {listing(assumed)} as weakly exogenous. To test that, fit it "
            "without weakly_exogenous."
        )
    if not 0 < len(rows) <= len(equations) - rank:
        raise ValueError(
            f"At rank {rank}, from 1 to {len(equations) - rank} of the series can be "
            f"weakly exogenous; got {len(rows)}."
        )
    g = np.eye(len(equations))[:, [i not in rows for i in equations]]
    return _in_spans(fit, rank, f"weak exogeneity of {listing(names[i] for i in rows)}", None, g)


def _stationary(fit: Fit, rank: int, row: int) -> HypothesisTest:
    """Test that one relation holds a single series, with any restricted terms."""
    p = fit.sample.width
    basis = np.linalg.qr(fit.beta_whitener[:, [*range(p, len(fit.z)), row]])[0]
    logdet = likelihood.with_one_in_span(fit.z, rank, basis)
    return likelihood_ratio(fit, rank, "stationarity", logdet, p - rank)


def by_series(fit: Fit, rank: int) -> list[list[HypothesisTest]]:
    """Return each series' tests of `SERIES_NULLS`."""
    require_relations(rank)
    p, equations = fit.sample.width, fit.regression.equations
    if rank == p:
        raise ValueError(
            "At full rank every series is stationary, enters a relation and adjusts, so there is "
            "nothing to test. Impose a lower rank with inference(rank=...)."
        )
    _checks.work(3e3 * p**4, "series_tests", "Use fewer series.")
    rows = []
    with progress_bar(p, "Series") as bar:
        for i in range(p):
            others = np.delete(np.eye(len(fit.z)), i, axis=1)
            testable = i in equations and rank < len(equations)
            exogeneity = (
                on_alpha(fit, rank, [i]) if testable else HypothesisTest("", np.nan, np.nan, 0)
            )
            exclusion = _in_spans(fit, rank, "exclusion", others, None)
            rows.append([exclusion, exogeneity, _stationary(fit, rank, i)])
            bar.update()
    return rows
