"""Printing the user's labels in place of the series' names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from cointrank._display.characters import RAW
from cointrank._input.labels import label

# A name in a list, in parentheses, or before a colon.
_LISTED = (
    r"(?:^|(?<=[:;,] )|(?<= and )|(?<= on )|(?<=\()|(?<=\d\) ))"
    r"(?:{})(?=$|[:;,.](?: |$)|\)| and | \()"
)
_QUOTED = r"""(?<![\w=])(?P<quote>['"])(?P<inside>{})(?P=quote)(?!\w)"""
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_GROUP = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}")
_MINUS = "\N{MINUS SIGN}"


class Linear(str):
    """Text with linear expressions in the series' `names`, such as "m - p" or "a = 1, b = 0".

    If `expressions` are given, each takes the place of a ``{}`` in the text.
    """

    template: str
    names: tuple[str, ...]
    expressions: tuple[str, ...]

    def __new__(
        cls, text: str, names: Iterable[str] = (), expressions: Sequence[str] = ()
    ) -> "Linear":
        template, expressions = (text, expressions) if expressions else ("{}", [text])
        self = super().__new__(cls, template.format(*expressions))
        self.template, self.names, self.expressions = template, tuple(names), tuple(expressions)
        return self


def _as_term(text: str) -> str:
    """Bracket a label that would read as arithmetic or as a number in an expression."""
    bare, groups = text.replace(RAW, "").strip("$ "), 1
    while groups:
        bare, groups = _GROUP.subn("x", bare)
    ambiguous = re.search(f"[-+*/=,{_MINUS}\N{EN DASH}]", bare) or _NUMBER.fullmatch(bare)
    return f"({text})" if ambiguous else text


def _either(names: Iterable[str]) -> str:
    """Return a pattern for any of these names, which tries the longest first."""
    return "|".join(map(re.escape, sorted(filter(None, names), key=len, reverse=True))) or "(?!)"


class Relabel:
    """Rewrites text with `labels`, which are marked as LaTeX source if `raw`.

    A series may be called "a" or "trend", so a name is replaced only where it stands as one:
    alone, in quotes, in a list, or in a `Linear` expression, whose hyphens become `minus`.
    """

    def __init__(
        self, labels: Any, raw: bool = False, defaults: Mapping[str, str] = {}, minus: str = "-"
    ) -> None:
        if not isinstance(labels, Mapping | pd.Series | None):
            raise TypeError(
                "labels must be a dict from a series' name to what is printed for it; got "
                f"{type(labels).__name__}."
            )
        given = {} if labels is None else labels
        self._labels = dict(defaults) | {
            label(name): as_given(str(text), raw) for name, text in given.items()
        }
        self._minus, names = minus, list(self._labels)
        self._spellings = {repr(name)[1:-1]: name for name in names} | {n: n for n in names}
        # Numbers are names only when they stand alone or in quotes.
        listed = _LISTED.format(_either(name for name in names if not name.isdigit()))
        self._prose = re.compile(f"{_QUOTED.format(_either(self._spellings))}|{listed}")

    def _in_prose(self, match: re.Match[str]) -> str:
        if not match["quote"]:
            return self._labels[match[0]]
        text = self._labels[self._spellings[match["inside"]]]
        return text if RAW in text else match["quote"] + text + match["quote"]

    def _expression(self, text: str, names: Sequence[str]) -> str:
        def replacement(match: re.Match[str]) -> str:
            if name := match["bare"] or match["called"] or match["quoted"]:
                return _as_term(self._labels.get(name, name))
            return self._minus if match[0] == "-" else match[0]

        bare, every = _either(n for n in names if not _NUMBER.fullmatch(n)), _either(names)
        pattern = (
            rf"""(?<![\w.])(?P<bare>{bare})(?![\w.])|Q\(['"](?P<called>{every})['"]\)"""
            rf"""|[`'"](?P<quoted>{every})[`'"]|{_NUMBER.pattern}|-"""
        )
        return re.sub(pattern, replacement, text.replace(RAW, " "))

    def __call__(self, text: str) -> str:
        """Return `text` with the labels in it."""
        if text in self._labels:
            return self._labels[text]
        if isinstance(text, Linear):
            return text.template.format(
                *(self._expression(x, text.names) for x in text.expressions)
            )
        return self._prose.sub(self._in_prose, text.replace(RAW, " "))


def as_given(text: str, raw: bool) -> str:
    """Return the user's own words, marked as LaTeX source if `raw`."""
    text = text.replace(RAW, " ")
    return RAW + text + RAW if raw else text
