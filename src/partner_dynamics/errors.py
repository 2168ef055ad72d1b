"""The errors and warnings that a user can act on. Entry points print them without a traceback."""

import inspect
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class PartnerDynamicsError(Exception):
    """The base class of every error that this package raises on purpose.

    Examples
    --------
    >>> from partner_dynamics import Model, PartnerDynamicsError
    >>> try:
    ...     Model(rounds=0)
    ... except PartnerDynamicsError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(PartnerDynamicsError, ValueError):
    """A configuration or an argument is invalid. This is also a `ValueError`.

    Examples
    --------
    >>> from partner_dynamics import Model
    >>> Model(rule="otf")
    Traceback (most recent call last):
    partner_dynamics.errors.InputError: rule: ... did you mean 'oft'...
    """


class AccuracyError(PartnerDynamicsError):
    """A solver could not reach its tolerance, so it returns no result.

    Examples
    --------
    >>> from partner_dynamics import AccuracyError, Model
    >>> try:
    ...     result = Model().evolve("fpe", [0, 100])
    ... except AccuracyError:
    ...     result = Model().evolve("agents", [0, 100])
    """


class ManySteadyStates(AccuracyError):
    """Raised if the mean dynamics would have to choose among steady states of the reputations."""


class StoreError(PartnerDynamicsError):
    """A stored result is missing, damaged, not written by this package, or of a newer format.

    Examples
    --------
    >>> from partner_dynamics import load
    >>> load("missing")
    Traceback (most recent call last):
    partner_dynamics.errors.StoreError: no finished study 'missing' in ...
    """


_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def warn(message: str) -> None:
    """Warns that input may not mean what was intended, pointing at the user's line of Python.

    Within `printed_warnings`, the message is collected instead.
    """
    if (notes := _notes.get()) is not None:
        notes.append(message)
        return
    frames = enumerate(traceback.walk_stack(inspect.currentframe()), 1)
    ours = (i for i, (frame, _) in frames if __package__ in frame.f_globals.get("__name__", ""))
    warnings.warn(message, stacklevel=max(ours) + 1)


@contextmanager
def printed_warnings() -> Iterator[None]:
    """Collects warnings, and on exit prints each once as a plain line, which no filter can hide."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield
    finally:
        _notes.reset(token)
        for note in dict.fromkeys(notes):
            print(f"Warning: {note}.", file=sys.stderr)
