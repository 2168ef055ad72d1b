"""The errors and warnings that a user can act on. Entry points print them without a traceback."""

import inspect
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class PartnerDynamicsError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(PartnerDynamicsError, ValueError):
    """A configuration or an argument is invalid."""


class AccuracyError(PartnerDynamicsError):
    """A solver could not reach its tolerance, so it returns nothing."""


class StoreError(PartnerDynamicsError):
    """A stored result is missing, damaged, foreign or of a newer format."""


_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def warn(message: str) -> None:
    """Say that input may not mean what was intended, at the user's own line of Python."""
    if (notes := _notes.get()) is not None:
        notes.append(message)
        return
    frames = enumerate(traceback.walk_stack(inspect.currentframe()), 1)
    ours = (i for i, (frame, _) in frames if __package__ in frame.f_globals.get("__name__", ""))
    warnings.warn(message, stacklevel=max(ours) + 1)


@contextmanager
def printed_warnings() -> Iterator[None]:
    """Prints a command's warnings as plain lines, which no filter hides."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield
    finally:
        _notes.reset(token)
        for note in dict.fromkeys(notes):
            print(f"Warning: {note}.", file=sys.stderr)
