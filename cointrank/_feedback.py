"""What the package tells its user while it works: doubts and progress."""

import inspect
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_quiet = ContextVar("quiet", default=False)


class CointegrationWarning(UserWarning):
    """A warning that a result may be unreliable. Its summary repeats the text as a note.

    Examples
    --------
    >>> import warnings
    >>> import cointrank as cr
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", cr.CointegrationWarning)
    ...     res = cr.Johansen(cr.simulate.random_walks(40, 5, rng=0).data).fit()
    >>> res.notes[0][:19]
    'The sample is small'
    """


class Note(str):
    """A note or doubt that ends in advice on what to call next.

    It reads as the two together. A table for a paper prints the `statement` alone.
    """

    statement: str

    def __new__(cls, statement: str, advice: str = "") -> "Note":
        note = super().__new__(cls, f"{statement} {advice}".strip())
        note.statement = for_print(statement)
        return note


def for_print(note: str) -> str:
    """Return a note without its advice."""
    return note.statement if isinstance(note, Note) else note


def joined(*notes: str) -> Note:
    """Join sentences, or a prefix and a note, and keep the advice of each apart."""
    whole = Note(" ".join(filter(None, notes)))
    whole.statement = " ".join(filter(None, map(for_print, notes)))
    return whole


def warn(doubts: Iterable[str]) -> None:
    """Issue each doubt as a warning that points at the user's own line."""
    if _quiet.get():
        return
    for doubt in doubts:
        frame, depth = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", "").startswith(
            ("cointrank._", "cointrank.nulls")
        ):
            frame, depth = frame.f_back, depth + 1
        warnings.warn(doubt, CointegrationWarning, stacklevel=depth)


@contextmanager
def quietly() -> Iterator[None]:
    """Keep doubts as notes only. Unlike `warnings.catch_warnings`, this is thread-safe."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def progress_bar(total: int, label: str, show: bool = True, delay: float = 3.0) -> Any:
    """Return a bar that appears only once the work has lasted `delay` seconds."""
    from tqdm import tqdm

    return tqdm(
        total=total, desc=label, delay=delay, mininterval=0.5, leave=False, disable=not show
    )


@contextmanager
def elapsed_time(label: str, show: bool = True, delay: float = 3.0) -> Iterator[None]:
    """Show a running clock after `delay` seconds, for work that has no steps to count."""
    if not show:
        yield
        return
    from tqdm import tqdm

    done = threading.Event()

    def run() -> None:
        with tqdm(desc=label, bar_format="{desc}: {elapsed}", delay=delay, leave=False) as bar:
            while not done.wait(0.25):
                bar.update(0)

    clock = threading.Thread(target=run, daemon=True)
    clock.start()
    try:
        yield
    finally:
        done.set()
        clock.join()
