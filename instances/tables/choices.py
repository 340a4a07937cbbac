"""What the user says about a table where its headings don't: by options, or in the settings."""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from cpjsp.core.errors import InputError
from cpjsp.instances.messages import shown

IGNORE = "ignore"
MACHINE_TIME = "machine time"  # the role of a matrix's column
Columns = Mapping[str, str | Iterable[str]] | Iterable[str]  # the texts are ROLE=HEADING
_ALIASES = {"resources": "needs", "setup": "setup time", "qty": "quantity"}


@dataclass
class Choices:
    roles: dict[str, str] = field(default_factory=dict)  # by heading
    per_piece: bool | None = None
    skips_hidden_rows: bool | None = None
    met: set[str] = field(default_factory=set)  # those of the headings that a table has
    doubted: set[str] = field(default_factory=set)  # headings that needed a word from the user

    def role_of(self, heading: object) -> str | None:
        if not self.roles or (key := _key(heading)) not in self.roles:
            return None
        self.met.add(key)
        return self.roles[key]

    def add(self, columns: Columns) -> None:
        """What was said before holds: an option overrides a setting."""
        taken = set(self.roles.values()) - {IGNORE, "needs"}
        for role, heading in _pairs(columns):
            role = " ".join(role.lower().replace("_", " ").replace("-", " ").split())
            if (role := _ALIASES.get(role, role)) not in taken:
                self.roles.setdefault(_key(heading), role)

    def check_met(self) -> None:
        for heading, role in self.roles.items():
            if heading not in self.met:
                raise InputError(
                    f"--column {role}: no table has the heading {shown(heading)}; write it as the file does"
                )


_choices: ContextVar[Choices | None] = ContextVar("choices", default=None)


def chosen() -> Choices:
    return _choices.get() or Choices()


@contextmanager
def choosing(columns: Columns | None = None, per_piece: bool | None = None) -> Iterator[Choices]:
    token = _choices.set(choices := Choices(per_piece=per_piece))
    try:
        choices.add(columns or ())
        yield choices
        choices.check_met()
    finally:
        _choices.reset(token)


def flag(role: str, heading: object) -> str:
    """The option as it can be pasted into a shell."""
    return f"--column {shlex.quote(f'{role}=' + ' '.join(str(heading).split()))}"


def _key(heading: object) -> str:
    return " ".join(str(heading).casefold().split())


def _pairs(columns: Columns) -> Iterator[tuple[str, str]]:
    if isinstance(columns, Mapping):
        for role, given in columns.items():
            several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
            yield from ((str(role), str(heading)) for heading in several)
        return
    for text in [columns] if isinstance(columns, str) else columns:
        role, _, heading = str(text).partition("=")
        if not (role.strip() and heading.strip()):
            raise InputError(f"--column takes ROLE=HEADING, such as job=Order, not {shown(text)}")
        yield role, heading
