"""Linear restrictions on one vector: read from the user's words, and solved."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from patsy import DesignInfo, PatsyError

from cointrank._input.labels import listing
from cointrank._numerics import Array

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUOTED = r"""Q\((?:'[^']*'|"[^"]*")\)|`[^`]*`|'[^']*'|"[^"]*\""""


class Span(NamedTuple):
    """The vectors ``offset + basis @ anything``."""

    basis: Array
    offset: Array

    @property
    def cone(self) -> Array:
        """A basis for all multiples of these vectors; any offset is its last column."""
        return np.column_stack([self.basis, self.offset]) if self.offset.any() else self.basis


class Restrictions(NamedTuple):
    """Where each relation's vector and loadings lie, with the normalisation included."""

    vectors: list[Span]
    loadings: list[Span]

    @property
    def normalisations(self) -> list[int]:
        """How often each relation's scale is fixed: by its vector, by its loadings, or by both."""
        return [int(h.offset.any()) + int(g.offset.any()) for h, g in zip(*self, strict=True)]

    @property
    def cones(self) -> "Restrictions":
        """The same with free scales: a fixed one would keep its coefficient from passing zero."""
        counts = self.normalisations

        def freed(spans: list[Span]) -> list[Span]:
            pairs = zip(spans, counts, strict=True)
            return [x if count == 2 else Span(x.cone, 0 * x.offset) for x, count in pairs]

        return Restrictions(freed(self.vectors), freed(self.loadings))

    def scale(self, beta: Array, alpha: Array) -> Array:
        """Return what each vector in `cones` must be divided by, to be normalised again."""
        scales = [
            beta[..., i] @ np.linalg.pinv(h.cone)[-1]
            if h.offset.any()
            else 1 / (alpha[..., i] @ np.linalg.pinv(g.cone)[-1])
            for i, (h, g) in enumerate(zip(*self, strict=True))
        ]
        return np.stack(scales, axis=-1)


class Constraints(NamedTuple):
    """The equations ``rows[:, :-1] @ vector = rows[:, -1]``, and how the user wrote them."""

    rows: Array
    text: str = ""

    @classmethod
    def fixing(cls, size: int, entries: Sequence[int] = (), values: Any = 0.0) -> "Constraints":
        """Return the equations that give some entries their values."""
        rows = np.eye(size + 1)[list(entries)]
        rows[:, -1] = values
        return cls(rows)

    def over(self, columns: Sequence[int], free: int = 0) -> "Constraints":
        """Return the equations in some entries only, the rest being zero, and `free` more ones."""
        rows = self.rows
        return self._replace(
            rows=np.hstack([rows[:, columns], np.zeros((len(rows), free)), rows[:, -1:]])
        )

    def join(self, other: "Constraints") -> "Constraints":
        """Return both sets of equations."""
        text = ", ".join(filter(None, [self.text, other.text]))
        return Constraints(np.vstack([self.rows, other.rows]), text)

    def solve(self) -> Span:
        """Return the solutions. Elimination keeps fixed entries exact, as an SVD would not."""
        rows, size, pivots = self.rows.copy(), self.rows.shape[1] - 1, {}
        for i, row in enumerate(rows):
            if not row[:-1].any():
                if row[-1]:
                    raise ValueError(
                        f"The restrictions {self.text!r} contradict each other or the model. "
                        "Drop one. To restrict several relations, give a list, a string for each."
                    )
                continue
            pivots[i] = column = int(np.abs(row[:-1]).argmax())
            row /= row[column]
            for j in np.flatnonzero(rows[:, column]):
                if j != i:
                    left = rows[j] - rows[j, column] * row
                    rows[j] = np.where(np.abs(left) > 1e-12 * np.abs(rows[j]), left, 0.0)
        whole = np.eye(size, size + 1)
        whole[list(pivots.values())] = rows[list(pivots)] * np.append(-np.ones(size), 1.0)
        return Span(np.delete(whole[:, :-1], list(pivots.values()), axis=1), whole[:, -1])


Imposed = tuple[list[Constraints], list[Constraints]]  # on each vector, and on its loadings


def _with_placeholders(text: str, names: list[str]) -> str:
    """Write each name as v0_, v1_, ..., so that patsy can read names of any form.

    A bare numeral is a name only on the left of an equation, and where it multiplies nothing.
    """
    words = sorted((n for n in names if n and not re.fullmatch(_NUMBER, n)), key=len, reverse=True)
    known = "|".join(re.escape(word) + r"(?![\w.])" for word in words) or "(?!)"
    pattern = rf"({known})|({_QUOTED})|({_NUMBER})(?![\w.])|([-+*/()=,\s])|([^-+*/=,\s]+)"
    out, left = "", True
    for match in re.finditer(pattern, text):
        word, quoted, number, sign, unknown = match.groups()
        name = word or unknown or (quoted and (quoted[3:-2] if quoted[0] == "Q" else quoted[1:-1]))
        factor = text[match.end() :].lstrip().startswith("*") or out.rstrip().endswith("/")
        if number in names and not factor:
            if left:
                name = number
            elif float(number) not in (0, 1):
                raise ValueError(
                    f"In {text!r}, {number} may be a number or a series. Write the series as "
                    f"`{number}`, or the number as {float(number):.1e}."
                )
        if name == "constant" and name not in names:  # as the tables print it
            name = "const" if "const" in names else name
        if name and name not in names:
            raise ValueError(
                f"There is no {name!r} in the restriction {text!r}. The names are {listing(names)}."
            )
        left = left if sign not in ("=", ",") else sign == ","
        out += f" v{names.index(name)}_ " if name else match.group()
    return out


def _parse(text: str | None, names: list[str]) -> Constraints:
    if text is None or not text.strip():
        return Constraints.fixing(len(names))
    try:
        with np.errstate(all="ignore"):
            parsed = DesignInfo([f"v{i}_" for i in range(len(names))]).linear_constraint(
                _with_placeholders(text, names)
            )
    except PatsyError as error:
        why = re.sub(r"v(\d+)_", lambda match: names[int(match[1])], error.message)
        raise ValueError(
            f"Cannot read the restriction {text!r}: {why}. Write linear equations in "
            f"{listing(names)} with commas between, such as 'a = 1, b + 2 * c = 0'."
        ) from None
    rows = np.hstack([parsed.coefs, parsed.constants])
    if not np.isfinite(rows).all():
        raise ValueError(f"The restriction {text!r} has a coefficient that is not finite.")
    return Constraints(rows, " ".join(text.split()))


def read(given: Any, names: list[str], rank: int, what: str) -> list[Constraints]:
    """Return each relation's restrictions, from one string for all or a string for each."""
    texts = [given] * rank if given is None or isinstance(given, str) else given
    if not isinstance(texts, list | tuple) or not all(isinstance(t, str | None) for t in texts):
        raise TypeError(
            f"{what} must be a string such as 'a = 1, b + c = 0', or a list with one for each "
            f"relation; got {given!r}."
        )
    if len(texts) != rank:
        raise ValueError(
            f"The rank is {rank}, so {what} needs a list of {rank}, one string for each relation; "
            f"got {len(texts)}. Join one relation's equations with commas, and give '' for none."
        )
    return [_parse(text, names) for text in texts]
