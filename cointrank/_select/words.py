"""The reasons for a verdict, as a paragraph that could go into a paper."""

from typing import Any

import numpy as np

from cointrank._base.tables import percent
from cointrank._display.settings import Setting
from cointrank._display.words import counted, listed
from cointrank._ecm.specification import Specification
from cointrank._feedback import Note
from cointrank._input.labels import label, listing
from cointrank._input.sample import Sample
from cointrank._numerics.dynamics import RANDOM_WALK
from cointrank._select import half_lives
from cointrank._select.evidence import Evidence
from cointrank._select.record import SelectFindings
from cointrank._select.search import WIDE

OTHER_VECTORS = Note(
    "The vectors shown are the combinations that were tested. Maximum likelihood estimates differ "
    "from them, and are less reliable here: there are too few rows for an error-correction model "
    "of so many series, or that model finds other combinations than those that revert.",
    "inference() has those estimates.",
)


def dominant_jump(sample: Sample, series: int, row: int, searched: bool) -> str:
    """Warn of one jump that dominates a series."""
    return Note(
        f"One jump, at {label(sample.index[row])}, makes up most of the movement in "
        f"{sample.names[series]!r}. An outlier or a break can pass for a relation.",
        "Check that value. If it is right, as when a peg is reset, leave that series out, or "
        "start the sample after that date."
        if searched
        else "Check that value, or let outliers='auto' and breaks='auto' remove it.",
    )


def _removed(record: SelectFindings) -> list[str]:
    if record.removal:
        return [f"The series were first adjusted for {record.removal.words}."]
    return ["No seasons, outliers or breaks were removed."] if record.searched_for_events else []


def _filtered(evidence: Evidence) -> list[str]:
    said, model = [], evidence.dynamics
    if evidence.window:
        said.append(
            f"Every series is a moving average over {evidence.window} rows, which was undone."
        )
    if model.is_fractional:
        said.append(
            f"The common trends revert in part, as if their memory were {model.d:.2f}. A filter "
            "undid that, so a relation is a combination with less memory still."
        )
    elif model != RANDOM_WALK:
        said.append("The common trends' changes tend to reverse, and a filter undid that.")
    return said


def _given(evidence: Evidence) -> list[str]:
    """Say what became of the expected combinations, and of the pairs."""
    said, total, count = [], len(evidence.expected), len(evidence.counted("expected"))
    if total == 1:
        outcome = "reverts" if count else "is not shown to revert"
        said.append(f"The expected combination was tested as it stands, and {outcome}.")
    elif total:
        said.append(
            f"The {total} expected combinations were tested as they stand (Holm, 1979), and "
            f"{'all' if count == total else count or 'none'} of them revert{'s' * (count < 2)}."
        )
    if count < total:
        said.append("That leaves the search a third of the level, and so triples its p-values.")
    if links := len(evidence.counted("pair")):
        said.append(
            f"Testing every pair (Benjamini and Hochberg, 1995) found {counted(links, 'relation')}."
        )
    return said


def _tested(evidence: Evidence) -> list[str]:
    if (rest := evidence.rest) is None:
        return []
    test = "an augmented Dickey-Fuller test"
    if rest.regressors.are_reversible:
        test += " run forwards and backwards (Leybourne, 1995)"
    if np.isfinite(rest.correction).any():
        test += ", combined with a test for error correction (Horvath and Watson, 1995)"
    elif not rest.has_autoregression:
        why = "for so many series" if len(evidence.combinations) > WIDE else "in so short a sample"
        test += f", as a vector autoregression is unreliable {why}"
    which = "other " * (rest is not evidence.whole)
    said = [f"The least persistent {which}combinations were judged by {test}."]
    if rest.has_autoregression and np.isnan(rest.correction).any():
        said.append(
            "Where a trend seems measured with noise, the Dickey-Fuller test decided alone."
        )
    if rest.regressors.bends:
        said.append("The tests allow for a linear trend that breaks.")
    else:
        said.append(
            "A relation may have a linear trend or not (a union of rejections; Harvey, Leybourne "
            "and Taylor, 2009)."
        )
    if np.isfinite(rest.johansen).any():
        said.append("The sample is short, so Johansen's maximum eigenvalue test could reject too.")
    if rest.regressors.exog.size:
        said.append("The exogenous regressors enter every regression.")
    if rest.bootstrapped:
        said.append(
            "A wild bootstrap allows for heavy tails and changing variance (Cavaliere, Rahbek and "
            "Taylor, 2010)."
        )
    return said


def _pvalue(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def _outcome(evidence: Evidence) -> str:
    r, pvalue = evidence.rank, evidence.test.pvalue
    start = f"At the {percent(evidence.signif)} level,"
    if not r:
        return f"{start} rank 0 is not rejected ({_pvalue(pvalue[0])})."
    ranks = {1: "rank 0 is", 2: "ranks 0 and 1 are"}.get(r, f"ranks 0 to {r - 1} are")
    largest = _pvalue(pvalue[:r].max()).replace("=", "=" if r == 1 else "at most")
    if r == len(pvalue):
        return f"{start} {ranks} rejected ({largest}), so every combination looks stationary."
    return f"{start} {ranks} rejected ({largest}) and rank {r} is not ({_pvalue(pvalue[r])})."


def notes(record: SelectFindings) -> list[str]:
    """Return what a reader should know of the relations that were counted."""
    said = []
    if record.evidence.rests_on_johansen:
        said.append(
            "A relation was found because it predicts the changes. The half-lives rest only on how "
            "each combination itself reverts, which so short a sample may hardly show."
        )
    return [*said, *stationary_alone(record)]


def stationary_alone(record: SelectFindings) -> list[str]:
    """Say that some relations are single series."""
    if not (names := record.stationary_alone):
        return []
    one, about = len(names) == 1, " around a trend" if record.evidence.has_trend else ""
    return [
        f"{listing(names)} {'is' if one else 'are'} stationary{about} by "
        f"{'itself' if one else 'themselves'}, which accounts for {len(names)} of the rank and "
        "is no link between series."
    ]


def reason(record: SelectFindings) -> str:
    """Say what was removed, how the ranks were tested, and with what result."""
    evidence = record.evidence
    said = [*_removed(record), *_filtered(evidence), *_given(evidence), *_tested(evidence)]
    said.append(_outcome(evidence))
    if record.unadjusted_rank != record.rank:
        said.append(f"Without the adjustment the rank would be {record.unadjusted_rank}.")
    if record.orders.i2:
        said.append(
            "Some series look I(2), since even their changes hardly revert; the rank counts the "
            "stationary combinations only."
        )
    return " ".join([*said, *stationary_alone(record)])


def reservations(record: SelectFindings) -> dict[str, str]:
    """Return what keeps the answer from being firm: a phrase for each, and a sentence."""
    (low, high), removal, said = record.rank_range, record.removal, {}
    if low < high:
        ranks = f"{low} {'and' if high == low + 1 else 'to'} {high}"
        said[f"evidence from {low} to {high}"] = (
            f"The evidence is split: ranks {ranks} are plausible."
        )
    if record.is_small:
        said["small sample"] = "The sample is too small to be sure."
    if removal.doubts or removal.refused:
        said["see the notes"] = "A break or pattern that was left in adds doubt."
    if not said and record.is_misspecified:
        said["autocorrelated errors"] = (
            "The errors of the error-correction model are autocorrelated, so the p-values are only "
            "a guide."
        )
    return said


def limit(record: SelectFindings) -> tuple[str, str]:
    """Return what the sample rules out, as a phrase and as a sentence."""
    evidence, r, unit = record.evidence, record.rank, record.unit
    if r == record.sample.width:
        if np.isinf(slowest := record.half_lives[:, 2].max()):
            return "with no upper limit to the half-lives", "The half-lives have no upper limit."
        time = unit.words(max(slowest, 1), up=True)
        return f"with half-lives under {time}", f"Every gap closes by half within {time}."
    further = "further " * bool(r)
    if (fastest := half_lives.of_combination(evidence, evidence.combinations[r])[1]) < 0.5:
        return "", f"The sample rules out no {further}relation, however fast it closes its gap."
    time = unit.words(fastest)
    return (
        f"for half-lives under {time}",
        f"No {further}relation closes half its gap in under {time}; a slower one could be missed.",
    )


def settings(evidence: Evidence, nearest: Specification, exog: list[str]) -> dict[str, Any]:
    """Return the specification of the model that goes with the rank."""
    out: dict[str, Any] = {"Deterministic terms": Setting.terms(nearest.deterministic, case=True)}
    if exog:
        out["Exogenous"] = Setting(", ".join(exog), "The exogenous regressors are: {}.")
    if nearest.lags is not None:
        out["Lagged differences"] = Setting.lags(nearest.lags, remark="Hannan-Quinn")
    if evidence.dynamics != RANDOM_WALK:
        model = "memory {:g}, autoregressive coefficient {:g}, moving-average coefficient {:g}"
        out["Filter"] = Setting(model.format(*evidence.dynamics), "The tests' filter undoes {}.")
    return out


def differences(evidence: Evidence) -> list[str]:
    """Say what the tests did to the series that a plain error-correction model does not."""
    done = ["undid a moving average"] if evidence.window else []
    if evidence.dynamics != RANDOM_WALK:
        done.append("filtered the series")
    return [f"The tests that chose the rank {listed(done)}; the VECM does not."] if done else []
