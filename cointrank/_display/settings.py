"""The settings of a specification, each as a table's cell and as a sentence in a paper's notes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from cointrank._display.relabel import Linear
from cointrank._display.words import RULES, counted, listed
from cointrank._input import dates
from cointrank._input.labels import label

_TERMS = {
    "n": ("none", "no deterministic terms"),
    "c": ("constant", "a constant"),
    "ct": ("constant and linear trend", "a constant and linear trend"),
    "ci": ("restricted constant", "a restricted constant"),
    "co": ("unrestricted constant", "an unrestricted constant"),
    "coli": (
        "unrestricted constant, restricted trend",
        "an unrestricted constant",
        "a restricted trend",
    ),
    "colo": ("unrestricted constant and trend", "an unrestricted constant and trend"),
    "cili": ("restricted constant and trend", "a restricted constant and trend"),
    "cilo": (
        "restricted constant, unrestricted trend",
        "a restricted constant",
        "an unrestricted trend",
    ),
    "li": ("restricted trend", "a restricted trend"),
    "lo": ("unrestricted trend", "an unrestricted trend"),
    "level": ("level parameter", "a level parameter"),
}
_CASES = ("n", "ci", "co", "coli", "colo")  # Johansen's, in his order
_SYMBOLS = {"alpha": "α", "beta": "β", "delta": "δ", "eta": "η", "xi": "ξ"}  # noqa: RUF001
_SYMBOLS["d_min"] = "least memory"


class Setting(str):
    """The text of a cell, which also knows how a paper would state it.

    `sentence` has ``{}`` where the cell goes. A setting that gives `phrases` instead is listed
    with its like, after "The model has". Those of the sample are `phrases` of one sentence too.
    """

    cell: str
    sentence: str
    phrases: tuple[str, ...]

    def __new__(cls, cell: Any, sentence: str = "", *, phrases: Sequence[str] = ()) -> Setting:
        self = super().__new__(cls, cell)
        self.cell = cell if isinstance(cell, Linear) else str(cell)
        self.sentence = sentence if isinstance(sentence, Linear) else sentence.format(cell)
        self.phrases = tuple(phrases)
        return self

    @classmethod
    def sample(cls, index: pd.Index, series: int | None = None, dropped: int = 0) -> dict[str, Any]:
        """Return the rows "Sample" and "Observations", and "Series" if their number is given."""
        rows = {"Sample": cls.span(index), "Observations": cls.observations(len(index), dropped)}
        return {**rows} if series is None else {**rows, "Series": series}

    @classmethod
    def span(cls, index: pd.Index) -> Setting:
        """Return the first and last dates. In a sentence they are years, quarters or months."""
        first, last, months = index[0], index[-1], dates.months_per_row(index[:25])
        cell = phrase = f"{label(first)} to {label(last)}"
        if isinstance(index, pd.DatetimeIndex) and months in (1, 3, 12):
            form = {1: "{0.year}M{0.month:02}", 3: "{0.year}Q{0.quarter}", 12: "{0.year}"}[months]
            phrase = f"{form.format(first)} to {form.format(last)}"
        return cls(cell, phrases=[phrase])

    @classmethod
    def observations(cls, count: int, dropped: int = 0) -> Setting:
        """Return the number of rows, and of those dropped for missing values."""
        remark = f" ({dropped:,} dropped)" if dropped else ""
        return cls(f"{count:,}{remark}", phrases=[counted(count, "observation") + remark])

    @classmethod
    def terms(cls, code: str, case: bool = False) -> Setting:
        """Return the deterministic terms; with `case`, also their number among Johansen's five."""
        cell, *phrases = _TERMS.get(code, (code, code))
        remark = f" (case {_CASES.index(code) + 1})" if case and code in _CASES else ""
        return cls(cell + remark, phrases=[*phrases[:-1], phrases[-1] + remark])

    @classmethod
    def lags(
        cls,
        count: int,
        searched: range = range(0),
        noun: str = "lagged difference",
        remark: str = "",
    ) -> Setting:
        """Return the lags, and those that they were chosen from, or another `remark`."""
        if len(searched) > 1:
            remark = f"chosen from {searched[0]} to {searched[-1]}"
        remark = f" ({remark})" if remark else ""
        return cls(f"{count}{remark}", phrases=[counted(count, noun) + remark])

    @classmethod
    def seasons(cls, count: int) -> Setting:
        """Return the number of seasons that have dummies."""
        return cls(count, phrases=[f"centred dummies for {count} seasons"])

    @classmethod
    def rule(
        cls, code: str, sentence: str = "The rank is chosen by the {} rule.", **parameters: float
    ) -> Setting:
        """Return a rule, test or penalty by its option's value, with any tuning parameters."""
        cell = in_print = RULES.get(code, code)
        if values := [(name, f"{value:.3g}") for name, value in parameters.items()]:
            cell += f" ({', '.join(f'{name}={x}' for name, x in values)})"
            in_print += f" ({', '.join(f'{_SYMBOLS.get(name, name)} = {x}' for name, x in values)})"
        return cls(cell, sentence.format(in_print))

    @classmethod
    def restrictions(
        cls, beta: Sequence[str], alpha: Sequence[str], names: Sequence[str]
    ) -> Setting:
        """Return restrictions from the user's equations, a string for each relation."""
        clauses = []
        for matrix, texts in ("beta", beta), ("alpha", alpha):
            if len(set(texts)) == 1:
                clauses.append((matrix, " of every relation" * (len(texts) > 1), texts[0]))
            else:
                clauses += [(matrix, f" {i}", text) for i, text in enumerate(texts, 1)]
        if not (clauses := [clause for clause in clauses if clause[2]]):
            return cls("no restriction", "No restriction is imposed.")
        equations = [text for _, _, text in clauses]
        cell = "; ".join(f"{matrix}{which} has {{}}" for matrix, which, _ in clauses)
        in_print = "; ".join(f"{_SYMBOLS[matrix]}{which} has {{}}" for matrix, which, _ in clauses)
        return cls(
            Linear(cell, names, equations),
            Linear(f"The restrictions are that {in_print}.", names, equations),
        )


def _phrase(value: Any, otherwise: str = "{}") -> str:
    return value.phrases[0] if getattr(value, "phrases", ()) else otherwise.format(value)


def sentences(settings: Mapping[str, Any]) -> Iterator[str]:
    """State settings as sentences. A value that is no `Setting` stays "Name: value."."""
    rest = dict(settings)
    span = _phrase(rest.pop("Sample", ""))
    if "Observations" in rest:
        text = "The sample has " + _phrase(rest.pop("Observations"), "{} observations")
        text += f" of {rest.pop('Series')} series" if "Series" in rest else ""
        yield f"{text}, from {span}." if span else f"{text}."
    elif span:
        yield f"The sample runs from {span}."
    if phrases := [phrase for value in rest.values() for phrase in getattr(value, "phrases", ())]:
        phrases.sort(key=lambda phrase: phrase.startswith("no "))  # lest "no" seem to cover all
        yield f"The model has {listed(phrases)}."
    for name, value in rest.items():
        if not getattr(value, "phrases", ()):
            yield getattr(value, "sentence", "") or f"{name}: {value}."
