"""The reasons for a verdict, as a paragraph that could go into a paper."""

from typing import Any

from cointrank._adjust.removal import Removal
from cointrank._base.tables import percent
from cointrank._display.words import listed
from cointrank._ecm.specification import CASE_WORDS
from cointrank._feedback import Note
from cointrank._input.labels import listing
from cointrank._numerics.dynamics import RANDOM_WALK, Dynamics
from cointrank._select.evidence import CEILING, FLOOR, SHORT, TESTS, WIDE, Evidence
from cointrank._select.reversion import QUICK

_NAMES = dict(
    zip(
        TESTS,
        (
            "an augmented Dickey-Fuller test on the least persistent combinations",
            "Johansen's maximum eigenvalue test",
            "Nielsen's variance ratio test",
        ),
        strict=True,
    )
)
I2 = (
    "Some series look I(2), since even their changes hardly revert; the rank counts the "
    "stationary combinations only."
)
SCORES = (
    "Each test is shown as a normal score, for which large values reject. They are weighted 2:2:1, "
    f"or 1:2:1 up to {SHORT} rows; none counts below {FLOOR:g}, nor the last two above "
    f"{CEILING:g}, or over one above the first where a trend is noisy."
)
OTHER_VECTORS = Note(
    "The vectors shown are the least persistent combinations. Maximum likelihood estimates differ "
    "from them, and are less reliable here: the series are too many or too few rows long for an "
    "error-correction model, or that model finds a combination that hardly reverts.",
    "inference() has those estimates.",
)
OPINIONS = "The methods' own ranks are for comparison, and take no part in the choice."


def outlier(name: str, date: str) -> str:
    """Warn of one jump that dominates a series."""
    return (
        f"One jump, at {date}, makes up most of the movement in {name!r}. An outlier or a break "
        "can pass for a relation: check that value, or leave outliers and breaks at 'auto'."
    )


def alone(names: list[str], trend: bool) -> str:
    """Say that some relations are single series."""
    one, about = len(names) == 1, " around a trend" * trend
    return (
        f"{listing(names)} {'is' if one else 'are'} stationary{about} by "
        f"{'itself' if one else 'themselves'}, which accounts for {len(names)} of the rank and "
        "is no link between series."
    )


def _removed(removal: Removal, searched: bool) -> list[str]:
    if removal:
        return [f"The series were first adjusted for {removal.words}."]
    return ["No seasons, outliers or breaks were found."] * searched


def _trends(model: Dynamics) -> str:
    if model.is_fractional:
        kind = "stationary with long memory" if model.d < 0.5 else "fractional"
        return (
            f"The common trends look {kind}, with d near {model.d:.2f}, so a relation is any "
            "combination with less memory than that."
        )
    return "The common trends have changes that tend to reverse."


def _filtered(found: Evidence) -> list[str]:
    said = []
    if found.window:
        said.append(f"Every series is a moving average over {found.window} rows, which was undone.")
    if found.dynamics != RANDOM_WALK:
        said.append(_trends(found.dynamics))
        said.append("One filter for all the series turns those trends into random walks.")
    return said


def _tested(found: Evidence) -> list[str]:
    tests, terms, own = (
        listed([_NAMES[name] for name in found.scores]),
        found.terms,
        found.correction,
    )
    if own is None:
        why = "for so many series" if found.z.shape[1] > WIDE else "in so short a sample"
        said = [f"A vector autoregression is unreliable {why}, so each rank is judged by {tests}."]
    else:
        said = [f"Each rank is judged by a weighted mean of the normal scores of {tests}."]
    allowed = ["a linear trend"] * terms.trend + ["the bends"] * bool(terms.bends)
    allowed += ["the exogenous regressors"] * bool(terms.exog.size)
    allowed += ["a variance that changes"] * bool(own and own.regression.weights is not None)
    return said + ([f"Allowance is made for {listed(allowed)}."] if allowed else [])


def _pvalue(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def _outcome(found: Evidence) -> str:
    r, pvalue = found.rank, found.test.pvalue
    start = f"At the {percent(found.test.signif)} level,"
    if not r:
        return f"{start} rank 0 is not rejected ({_pvalue(pvalue[0])})."
    ranks = {1: "rank 0 is", 2: "ranks 0 and 1 are"}.get(r, f"ranks 0 to {r - 1} are")
    largest = _pvalue(pvalue[:r].max()).replace("=", "=" if r == 1 else "at most")
    if r == len(pvalue):
        return f"{start} {ranks} rejected ({largest}), so every combination looks stationary."
    return f"{start} {ranks} rejected ({largest}) and rank {r} is not ({_pvalue(pvalue[r])})."


def reason(found: Evidence, removal: Removal, searched: bool, unadjusted: int | None) -> list[str]:
    """Return the sentences on what was removed, how the ranks were tested, and with what result."""
    said = [*_removed(removal, searched), *_filtered(found), *_tested(found), _outcome(found)]
    if more := found.unresolved:
        said.append(
            f"Beyond that rank, {more} of the combinations would close half a gap within {QUICK} "
            "rows, but among so many trends the test cannot tell that from chance."
        )
    if unadjusted not in (None, found.rank):
        said.append(f"Without the adjustment the rank would be {unadjusted}.")
    return said


def settings(found: Evidence, exog: list[str]) -> dict[str, Any]:
    """Return the specification of the tests."""
    out: dict[str, Any] = {"Deterministic terms": CASE_WORDS["coli" if found.terms.trend else "ci"]}
    if exog:
        out["Exogenous"] = ", ".join(exog)
    if found.correction:
        out["Lagged differences"] = f"{found.correction.regression.lags} (in Johansen's test)"
    if found.dynamics != RANDOM_WALK:
        out["Model of the trends"] = "d = {:g}, ar = {:g}, ma = {:g}".format(*found.dynamics)
    return out


def differences(found: Evidence) -> list[str]:
    """Say what the tests did to the series that a plain error-correction model does not."""
    own = found.correction
    done = ["undid a moving average"] * bool(found.window)
    done += ["filtered the series"] * (found.dynamics != RANDOM_WALK)
    done += ["gave calm dates more weight"] * bool(own and own.regression.weights is not None)
    return [f"The tests that chose the rank {listed(done)}; the VECM does not."] if done else []
