"""Options' values in a reader's words, and a little grammar."""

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
_REMARKS = {"testing stops": "The first rank that is not rejected", "chosen": "The rank chosen"}


def capital(text: str) -> str:
    """Start text with a capital, and leave the rest."""
    return text[:1].upper() + text[1:]


def remark(text: str) -> str:
    """Return a remark on a row as a footnote."""
    return _REMARKS.get(text, capital(text))


def counted(count: int, noun: str) -> str:
    """Return "no lags", "1 lag" or "2 lags"."""
    return f"{f'{count:,}' if count else 'no'} {noun}{'s' * (count != 1)}"


def listed(items: list[str]) -> str:
    """Join items with commas and a last "and"."""
    last = ", and " if any(", " in item or " and " in item for item in items) else " and "
    return last.join(filter(None, [", ".join(items[:-1]), items[-1]]))
