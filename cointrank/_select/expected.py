"""The combinations that theory gives, read from the user's strings."""

from typing import Any, NamedTuple

import numpy as np

from cointrank._ecm import constraints
from cointrank._input.labels import listing
from cointrank._input.sample import Sample
from cointrank._numerics import Array


class Expected(NamedTuple):
    """The strings, and their weights in the series' units, a column for each."""

    texts: list[str]
    vectors: Array


def _weights(text: str, names: list[str]) -> Array:
    try:
        rows = constraints.read(text, names, 1, "expected")[0].rows[:, :-1]
    except ValueError as error:
        problem = str(error).partition(" Write linear equations")[0]
        raise ValueError(
            f"{problem.replace('the restriction', 'the expected combination')} Write each as a "
            "weighted sum of series, such as 'a - b' or 'a - 0.5 * b + c'."
        ) from None
    if len(rows) > 1:
        raise ValueError(
            f"{text!r} holds {len(rows)} combinations. Give expected a list, with a string for "
            "each."
        )
    if not rows.any():
        raise ValueError(
            f"The expected combination {text!r} has no series in it. Write a weighted sum of "
            f"{listing(names)}, such as 'a - b'."
        )
    return np.asarray(rows[0])


def read(given: Any, sample: Sample) -> Expected:
    """Return the combinations, each of which must add something to those before it."""
    texts = [] if given is None else [given] if isinstance(given, str) else given
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise TypeError(
            f"expected must be a string such as 'gs10 - tb3ms', or a list of them; got {given!r}."
        )
    vectors = np.zeros((sample.width, len(texts)))
    for i, text in enumerate(texts):
        vectors[:, i] = _weights(text, sample.names)
        scaled = vectors[:, : i + 1] * sample.scale[:, None]
        scaled /= np.linalg.norm(scaled, axis=0)
        shares = np.linalg.lstsq(scaled[:, :-1], scaled[:, -1], rcond=None)[0]
        if np.linalg.norm(scaled[:, -1] - scaled[:, :-1] @ shares) < 1e-8:
            earlier = listing(texts[j] for j in np.flatnonzero(np.abs(shares) > 1e-8))
            raise ValueError(
                f"The expected combination {text!r} follows from {earlier}, so it cannot be a "
                "further relation. Leave it out."
            )
    return Expected([" ".join(text.split()) for text in texts], vectors)
