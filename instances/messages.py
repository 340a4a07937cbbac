"""How readers speak to the user: notes, warnings, lists, and the choice of one instance among several."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem

MOST_LISTED = 100
_muted = ContextVar("muted", default=False)


def note(message: str) -> None:
    if not _muted.get():
        logging.getLogger("cpjsp").info(message)


@dataclass
class Account:
    """How a source was read."""

    facts: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


_account: ContextVar[Account | None] = ContextVar("account", default=None)


@contextmanager
def accounting() -> Iterator[Account]:
    token = _account.set(account := Account())
    try:
        yield account
    finally:
        _account.reset(token)


def accounted(read: Callable[[], Problem], strict: bool) -> Problem:
    """The problem, with the warnings of its reading."""
    with accounting() as account:
        problem = read()
    for label, text in account.facts:
        observe(label, text)
    if strict and account.warnings:
        raise InputError(
            "\n  ".join(["--strict allows no warnings, but reading gave these:", *account.warnings])
        )
    for message in account.warnings:
        warn(message)
    return replace(problem, warnings=tuple(account.warnings)) if account.warnings else problem


def warn(message: str) -> None:
    """The problem may not be the user's. Say what was assumed, and how to say otherwise."""
    if _muted.get():
        return
    if (account := _account.get()) is None:
        logging.getLogger("cpjsp").warning(message)
    elif message not in account.warnings:
        account.warnings.append(message)


def observe(label: str, text: str) -> None:
    """For `cpjsp inspect`: the layout, a column's role, a unit."""
    if (account := _account.get()) is not None and not _muted.get() and (label, text) not in account.facts:
        account.facts.append((label, text))


@contextmanager
def without_notes() -> Iterator[None]:
    """For a trial reading, whose warnings and facts count for nothing either."""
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
