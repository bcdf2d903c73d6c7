"""Structural shocks from zeros on impact and in the long run."""

import pickle

import numpy as np
import pandas as pd
import pytest

from cointrank.tests.dynamics.models import close, fitted
from cointrank.tests.helpers import doubt, frame, no_doubts, real, reference

STRUCTURAL = reference("structural.csv")
X = np.nan
RECURSIVE = [[X, 0, 0], [X, X, 0], [X, X, X]]
ONE_TRANSITORY = [[X, 0, 0], [X, X, 0], [X, X, 0]]


@no_doubts
@pytest.mark.parametrize("model", ["just_identified", "over_identified"])
def test_canadas_labour_market_is_that_of_vars(model):
    rows = dict(list(STRUCTURAL[STRUCTURAL["model"] == model].groupby("quantity")))
    inf = fitted(real("published/canada.csv"), lags=2)
    names = ["technology", "labour_demand", "labour_supply", "wage_setting"]
    zeros = [
        rows[name]
        .pivot(index="row", columns="column", values="value")
        .reindex(index=["prod", "e", "U", "rw"], columns=names)
        for name in ("B_restricted_to", "long_run_restricted_to")
    ]
    shocks = inf.identify(*zeros)
    irf, fevd = inf.irf(48, shocks=shocks).frame, inf.fevd(48, shocks=shocks).frame
    history = inf.historical_decomposition(shocks=shocks).frame
    ours = {
        "B": lambda x: shocks.impact.loc[x.row, x.column],
        "long_run": lambda x: shocks.long_run.loc[x.row, x.column],
        "irf": lambda x: irf.loc[x.h, (x.column, x.row)],
        "fevd": lambda x: fevd.loc[x.h, (x.row, x.column)],
        "historical": lambda x: history[x.row, x.column].iloc[int(x.h) - 4],
        "LR": lambda x: shocks.test.statistic,
        "df": lambda x: shocks.test.df,
        "p": lambda x: shocks.test.pvalue,
    }
    for name in ours.keys() & rows.keys():
        close(
            [*map(ours[name], rows[name].itertuples())],
            rows[name]["value"],
            atol=1e-5,
            err_msg=name,
        )
    assert (shocks.test is None) == (model == "just_identified")


@pytest.mark.parametrize(
    ("zeros", "scheme"),
    [({"impact": RECURSIVE}, "cholesky"), ({"long_run": ONE_TRANSITORY}, "permanent")],
)
def test_the_named_schemes_are_special_cases(zeros, scheme):
    inf = fitted(frame(400) * [1e-3, 1, 1e3])
    shocks = pickle.loads(pickle.dumps(inf.identify(**zeros)))
    ours, theirs = (inf.irf(5, shocks=x, draws=41) for x in (shocks, scheme))
    signs = np.sign(ours.frame.to_numpy()[1] * theirs.frame.to_numpy()[1])
    close(ours.frame * signs, theirs.frame, rtol=1e-6, atol=1e-9)
    widths = [np.diff(x.conf_int().to_numpy().reshape(6, 9, 2)) for x in (ours, theirs)]
    close(*widths, rtol=1e-5, atol=1e-9)
    assert shocks.test is None and "exactly" in str(shocks.summary())


def test_a_diagonal_impact_has_its_textbook_test_and_errors():
    inf = fitted(frame(400))
    shocks = inf.identify(np.where(np.eye(3), X, 0), draws=299)
    sd = np.sqrt(np.diag(inf.sigma_u))
    close(shocks.impact, np.diag(sd))
    close(shocks.test.statistic, -398 * np.linalg.slogdet(inf.errors.corr())[1], rtol=0.01)
    close(shocks.impact_bse, np.diag(sd) / np.sqrt(2 * 398), rtol=0.2)
    assert shocks.test.df == 3 and "over-identified by 3" in str(shocks.summary())
    assert "LR" in repr(shocks) and (shocks.long_run_bse > 0).all(axis=None)
    close(inf.fevd(shocks=shocks).frame.T.groupby(level="series").sum(), 1)


def test_rows_and_shocks_are_matched_by_name():
    inf, zeros = fitted(), pd.DataFrame(RECURSIVE, [*"cab"], [*"xyz"])
    shocks = inf.identify(zeros, pd.DataFrame(X, [*"abc"], [*"zyx"]))
    close(inf.irf(shocks=shocks).frame, inf.irf(shocks=[*"cab"]).frame, atol=1e-8)


def test_a_scheme_with_two_solutions_or_none_says_so():
    def cyclical(correlation):
        e = np.random.default_rng(0).multivariate_normal(np.zeros(3), correlation, 500)
        return fitted(e.cumsum(axis=0), rank=0).identify([[X, 0, X], [X, X, 0], [0, X, X]])

    with doubt("only locally"):
        cyclical(0.2 + 0.8 * np.eye(3))
    with pytest.raises(ValueError, match="No uncorrelated shocks"):
        cyclical(0.8 + 0.2 * np.eye(3))


@pytest.mark.parametrize(
    ("zeros", "message"),
    [
        ({}, "lacks 3 restrictions"),
        ({"long_run": [[X, X, 0]] * 3}, "lacks 1 restriction"),
        (
            {
                "impact": [[0, X, X], [0, X, X], [X, X, X]],
                "long_run": [[0, X, X], [X] * 3, [X] * 3],
            },
            "no effect",
        ),
        ({"impact": [[0, X, X], [0, X, X], [X, X, X]]}, "lacks 1 restriction"),
        ({"long_run": [[X, 0, 0]] * 3}, "at most 1 shock can"),
        ({"impact": np.eye(3)}, "other than 0"),
        ({"impact": np.zeros((2, 2))}, "it is 2 x 2"),
        ({"impact": pd.DataFrame(RECURSIVE, [*"abz"])}, "no 'z'"),
        (
            {"impact": pd.DataFrame(RECURSIVE, columns=[*"xyz"]), "long_run": RECURSIVE},
            "must be in both",
        ),
    ],
)
def test_refusals(zeros, message):
    with pytest.raises(ValueError, match=message):
        fitted().identify(**zeros)


def test_shocks_belong_to_their_model():
    with pytest.raises(ValueError, match="another model"):
        fitted(lags=2).irf(shocks=fitted().identify(RECURSIVE))
    with pytest.raises(TypeError, match="frame of series by shocks"):
        fitted().identify("a = 0")
