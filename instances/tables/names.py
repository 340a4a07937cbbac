"""Names in cells: lists of them, their natural order, and what to say of one that is unknown."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterable

from cpjsp.core.errors import InputError
from cpjsp.core.problem.limits import MAX_MACHINES
from cpjsp.instances.messages import shown
from cpjsp.instances.tables.sheets import Several, Unreadable
from cpjsp.instances.tables.values import name_in

COMMAS = "[,\uff0c\u3001]"  # with those of East Asian text
_SEMICOLONS = "[;\uff1b\n]"
NONE = ("-", "–", "—", "n/a", "none", "null", "nan")
_MOST_PIECES_OF_A_NAME = 8
_NUMBERED = re.compile(r"(\D*)(\d{1,18})")
_PRINTED_LIST = re.compile(r"\[[^\[\]]*\]|\{[^{}]*\}")


def entries_in(
    cell: object, is_known: Callable[[str], bool], separators: str = f"{_SEMICOLONS}|{COMMAS}"
) -> list[str]:
    """The entries of a list. A known one stays whole, though it has a separator in it."""
    if isinstance(cell, Several | tuple):
        return [
            _entry(item) for item in (cell.items if isinstance(cell, Several) else cell) if item is not None
        ]
    if is_known(text := name_in(cell)):
        return [text]
    if _PRINTED_LIST.fullmatch(text):  # as pandas writes one
        text = re.sub(r"""(^|,)\s*(['"])(.*?)\2(?=,|$)""", r"\1\3", text[1:-1])
    pieces, entries, first = re.split(f"({separators})", text), [], 0
    while first < len(pieces):
        ends = range(min(len(pieces), first + 2 * _MOST_PIECES_OF_A_NAME - 1), first + 1, -2)
        end = next((end for end in ends if is_known("".join(pieces[first:end]).strip())), first + 1)
        entries.append("".join(pieces[first:end]).strip())
        first = end + 1
    return [entry for entry in entries if is_known(entry) or entry.casefold() not in ("", *NONE)]


def separators_in(cell: object, weaker: str) -> str:
    """For names that need not be known. Semicolons alone divide a list like "Smith, Ann; Jones, Bob"."""
    return _SEMICOLONS if re.search(_SEMICOLONS, str(cell)) else weaker


def _entry(item: object) -> str:
    """A pair is a job with its step, or a resource with its amount."""
    parts = item.items if isinstance(item, Several) else item if isinstance(item, tuple) else (item,)
    if len(parts) > 2 or any(isinstance(part, Unreadable | tuple) for part in parts):
        raise InputError("it holds lists within lists; give one list of names")
    return ":".join(name_in(part) for part in parts if part is not None)


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name[:100], sorted(known)[:MAX_MACHINES], 1)
    return f"there is no {what} {shown(name)}" + (f" (did you mean {close[0]}?)" if close else "")


def in_natural_order(names: Iterable[str]) -> list[str]:
    """M1, M2, M10 by their numbers; other names as they come."""
    distinct = list(dict.fromkeys(names))
    numbers = trailing_numbers(distinct)
    return sorted(distinct, key=numbers.__getitem__) if numbers else distinct


def trailing_numbers(names: list[str]) -> dict[str, int] | None:
    matches = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    if len(matches) < len(names) or len({match[1].casefold().strip() for match in matches}) > 1:
        return None
    return {match[0]: int(match[2]) for match in matches}
