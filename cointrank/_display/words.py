"""Options' code words as a reader would have them, and a specification as sentences."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from cointrank._feedback import Note

DETERMINISTIC = {
    "n": "none",
    "c": "constant",
    "ct": "constant and linear trend",
    "ci": "restricted constant",
    "co": "unrestricted constant",
    "coli": "unrestricted constant, restricted trend",
    "colo": "unrestricted constant and trend",
    "cili": "restricted constant and trend",
    "cilo": "restricted constant, unrestricted trend",
    "li": "restricted trend",
    "lo": "unrestricted trend",
    "level": "level parameter",
}
RULES = {
    "unit_root": "unit-root test",
    "pp": "uncalibrated unit-root test",
    "ratio": "eigenvalue ratio",
    "ic": "information criterion",
    "ic1": "IC1",
    "ic2": "IC2",
    "ic3": "IC3",
    "acf": "autocorrelation",
    "aic": "AIC",
    "bic": "BIC",
    "hqic": "HQ",
    "lcic": "LCIC",
    "m3": "method 3",
    "maxeig": "maximum eigenvalue",
    "logtrace": "log of the trace",
    "lr": "likelihood ratio",
}
METHODS = {
    "EigenCointegration": "Eigenanalysis",
    "VarianceRatioRank": "Variance ratio",
    "PenalizedECM": "Penalized ECM",
    "FractionalSubspace": "Fractional subspaces",
    "BreitungHassler": "Breitung-Hassler",
    "SelectRank": "Recommended",
}
# The settings whose value starts with a code word. No other value is touched.
_CODED = {
    "Deterministic terms": DETERMINISTIC,
    "Rule": RULES,
    "Penalty": RULES,
    "Objective": RULES,
    "Deciding test": RULES,
    "Decided by": METHODS,
    "Method": METHODS,
}
_REMARKS = {"testing stops": "The first rank that is not rejected", "chosen": "The rank chosen"}
_GREEK = {
    name: unicodedata.lookup(f"GREEK SMALL LETTER {name}")
    for name in ("alpha", "beta", "delta", "eta", "xi")
} | {"d_min": "least memory"}
_SENTENCES = {
    "Autocovariances": "The autocovariances are those at @.",
    "Averaged periodogram": "The periodogram is averaged over @.",
    "Breaks in the trend": "The trend breaks at @.",
    "Decided by": "The deciding method is @.",
    "Deciding test": "The deciding test is the @.",
    "Differences, taper": "The orders of differencing and of the taper are @.",
    "Estimator": "The estimator is @.",
    "Exogenous": "The exogenous regressors are: @.",
    "Fractional sum d1": "The fractional sum has order @.",
    "Memory": "The memory parameters are @.",
    "Memory d": "The memory of the series is @.",
    "Memory estimates": "Memory is estimated on @.",
    "Model of the trends": "The common trends have @.",
    "Newey-West lags": "Long-run variances use @ Newey-West lags.",
    "Objective": "The objective is the @.",
    "Outliers": "Impulse dummies allow for outliers at @.",
    "Penalty": "The penalty is @.",
    "Phillips-Perron lags": "The Phillips-Perron tests use @ Newey-West lags.",
    "Restrictions": "The restrictions are that @.",
    "Rows in the regression": "The regression has @ observations.",
    "Rule": "The rank is chosen by the @ rule.",
    "Shifts in the constant": "The constant shifts at @.",
    "Weakly exogenous": "The model is conditional on @, taken as weakly exogenous.",
}
_DYNAMICS = {"d": "memory", "ar": "autoregressive coefficient", "ma": "moving-average coefficient"}
_QUOTED = re.compile(r"""(?<![\w=\[(])('.*?'|".*?")(?!\w)""")
_CODE = re.compile(
    rf"\b({'|'.join(METHODS)}|select_rank|select_coint_rank|coint_johansen|k_ar_diff|det_order"
    r"|unit_roots|cointrank|(cr|df|np|pd)\.\w+)\b|\b[a-z_]{2,}=\S|\w\((\.\.\.)?\)"
)


def capital(text: str) -> str:
    """Start text with a capital, and leave the rest."""
    return text[:1].upper() + text[1:]


def remark(text: str) -> str:
    """Return a remark on a row as a footnote."""
    return _REMARKS.get(text, capital(text))


def heading(name: str) -> str:
    """Spell out the heading of a column of statistics or p-values."""
    if re.fullmatch(r"p \(\w+\)|pvalue", name):
        return "p-value"
    return capital(RULES[name.lower()]) if name.lower() in RULES else name


def _setting(key: str, value: Any) -> Any:
    if hasattr(value, "sentence"):
        return value
    if key == "Model of the trends":
        return re.sub(r"\b(d|ar|ma) = ", lambda m: _DYNAMICS[m[1]] + " ", value)
    if key not in _CODED or not isinstance(value, str):
        return value
    if case := re.fullmatch(r"\w+ \((case \d): (.*)\)", value):
        return f"{case[2]} ({case[1]})"
    return re.sub(r"^\w+(?=$|,| \()", lambda m: _CODED[key].get(m[0], m[0]), value)


def settings(pairs: Mapping[str, Any]) -> dict[str, Any]:
    """Return a model's settings with their code words spelled out."""
    return {key: _setting(key, value) for key, value in pairs.items()}


def _counted(value: str, noun: str) -> str:
    """Put a noun after the number that leads `value`: "2 lags (chosen from ...)"."""
    count, bracket, rest = value.partition(" (")
    return f"{'no' if count == '0' else count} {noun}{'s' * (count != '1')}{bracket}{rest}"


def _period(span: str, rows: str) -> str:
    """Write the sample's ends as years, quarters or months, if that is what the rows are."""
    ends = re.fullmatch(r"(\d{4})-(\d\d)-\d\d to (\d{4})-(\d\d)-\d\d", span)
    if ends and rows.replace(",", "").isdigit():
        year, month, last_year, last_month = map(int, ends.groups())
        step = (12 * (last_year - year) + last_month - month) / max(
            int(rows.replace(",", "")) - 1, 1
        )
        if step == 12:
            return f"{year} to {last_year}"
        if step == 3:
            return f"{year}Q{(month + 2) // 3} to {last_year}Q{(last_month + 2) // 3}"
        if step == 1:
            return f"{year}M{month:02} to {last_year}M{last_month:02}"
    return span


def counted(count: int, noun: str) -> str:
    """Return "no lags", "1 lag" or "2 lags"."""
    return f"{f'{count:,}' if count else 'no'} {noun}{'s' * (count != 1)}"


def listed(items: list[str]) -> str:
    """Join items with commas and a last "and"."""
    last = ", and " if any(", " in item or " and " in item for item in items) else " and "
    return last.join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _terms(value: str) -> list[str]:
    """Return the deterministic terms, each with its article."""
    value = re.sub("^none", "no deterministic terms", value)
    value = re.sub(r"^(constant.*), unrestricted$", r"unrestricted \1", value)
    terms = re.split(r", (?=(?:un)?restricted \w)", value)
    terms = [re.sub("^(?=restricted|constant|level)", "a ", term) for term in terms]
    return [re.sub("^(?=unrestricted)", "an ", term) for term in terms]


def _sample(left: dict[str, str]) -> Iterator[str]:
    """Take the sample's settings out of `left`, and state them."""
    used, lags = left.get("Rows in the regression", ""), left.get("Lagged differences", "")
    if rows := left.pop("Observations", ""):
        text = f"The sample has {_counted(rows, 'observation')}"
        text += f" of {left.pop('Series')} series" if "Series" in left else ""
        text += f", from {_period(left.pop('Sample'), rows)}" if "Sample" in left else ""
    elif "Sample" in left:
        counts = [x.replace(",", "").partition(" ")[0] for x in (used, lags)]
        rows = str(sum(map(int, counts)) + 1) if all(x.isdigit() for x in counts) else ""
        text = f"The sample runs from {_period(left.pop('Sample'), rows)}"
    else:
        return
    if left.pop("Rows in the regression", ""):
        text += f"; {used} observations enter the regression"
    yield text + "."


def sentences(pairs: Mapping[str, Any]) -> Iterator[str]:
    """State settings, already in words, as sentences. An unknown one stays "Name: value."."""
    left = {key: str(value) for key, value in pairs.items()}
    yield from _sample(left)
    parts = []
    for key in ("Lagged differences", "Fractional lags"):
        if left.get(key, "")[:1].isdigit():
            parts.append(_counted(left.pop(key), key.lower().removesuffix("s")))
    if left.get("Seasons", "").isdigit():
        parts.append(f"centred dummies for {left.pop('Seasons')} seasons")
    if "Deterministic terms" in left:
        parts += _terms(left.pop("Deterministic terms"))
    if parts:
        parts.sort(key=lambda part: part.startswith("no "))  # lest "no" seem to cover them all
        yield f"The model has {listed(parts)}."
    if source := left.pop("P-values", ""):
        yield f"P-values are {'from the ' * ('bootstrap' in source)}{source}."
    for key, value in left.items():
        if key in _CODED:
            value = re.sub(r"\b(xi|eta|delta|d_min)=", lambda m: f"{_GREEK[m[1]]} = ", value)
        elif key == "Restrictions":
            value = re.sub(r"(^|; )(beta|alpha)(?= has)", lambda m: m[1] + _GREEK[m[2]], value)
            value = re.sub(r"(?<=[ =])-", "\N{MINUS SIGN}", value)
        yield _SENTENCES.get(key, f"{key}: @.").replace("@", value)


def for_print(note: str) -> str:
    """Drop a note's advice on what to call next, which is for the analyst and not the reader."""
    if isinstance(note, Note):
        return note.statement
    first, *others = re.split(r"(?<=[.?]) (?=[A-Z])", note)
    return " ".join([first, *(x for x in others if not _CODE.search(_QUOTED.sub("", x)))])
