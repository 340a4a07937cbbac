"""How readers speak to the user: notes, lists, and the choice of one instance among several."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from cpjsp.core.errors import InputError

MOST_LISTED = 100
_muted = ContextVar("muted", default=False)


def note(message: str) -> None:
    if not _muted.get():
        logging.getLogger("cpjsp").info(message)


@contextmanager
def without_notes() -> Iterator[None]:
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


def shown(value: object) -> str:
    """A value from a file, short and on one line."""
    text = repr(str(value))
    return text if len(text) <= 42 else f"{text[:40]}…{text[0]}"


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return ", ".join(names[:MOST_LISTED]) + more


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place in front of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def pick(label: str, names: Sequence[str], wanted: str | int | None) -> int:
    """The index of the instance with that name, or else with that number from 1."""
    if wanted is None and len(names) == 1:
        return 0
    choices = f"pick one with --instance, by name or by number from 1 to {len(names)}: {listed(names)}"
    if wanted is None:
        raise InputError(f"{label} holds {len(names)} instances; {choices}")
    key = str(wanted).strip().casefold()
    matches = [index for index, name in enumerate(names) if name.casefold() == key]
    matches = matches or [index for index in range(len(names)) if str(index + 1) == key]
    if len(matches) != 1:
        raise InputError(f"{label} has {len(matches) or 'no'} instances called {wanted}; {choices}")
    return matches[0]
