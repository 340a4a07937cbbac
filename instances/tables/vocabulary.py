"""The words of headings.csv, and what a heading says besides its name.

In that table an earlier word outranks a later one. A word whose source is not `en` may mean something else
in another file, so its column is used only if the cells bear it out.
"""

from __future__ import annotations

import csv
import re
import unicodedata
from collections import defaultdict
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from cpjsp.instances.times import UNIT_WORDS

AS_IS = " (as is)"  # after a heading: the column means what it says
_UNSUPPORTED_UNITS = ("ms", "week", "weeks", "wk", "wks", "month", "months")
_PER_PIECE = re.compile(
    r"(?:(?:/|(?<![a-z])(?:per|pro|je|par|por)(?![a-z]))[\s_]*"
    r"(?:pieces?|pcs?|pce|unit|part|item|each|ea|stuck|stk|st|unite|pieza|unidad|unidade|peca|件|个)"
    r"|(?<![a-z])each|每件)(?![a-z])"
)
_NOT_UNITS = (["week", "days"], ["working", "days"], ["wait", "min"], ["lag", "min"])


class Heading(NamedTuple):
    key: str  # letters and digits only, in lower case and without accents
    unit: str | None  # as written
    remark: str = ""  # the words in brackets, unless they are the unit
    words: tuple[str, ...] = ()  # of the key
    is_per_piece: bool = False


@cache
def _table() -> dict[str, list[tuple[str, str]]]:
    found: dict[str, list[tuple[str, str]]] = defaultdict(list)
    with Path(__file__).with_name("headings.csv").open(encoding="utf-8", newline="") as file:
        for role, source, words in csv.reader(file):
            found[role] += [(word, source) for word in words.split("; ")]
    return dict(found)


def synonyms(*roles: str) -> str:
    return ", ".join(word for role in roles for word, _ in _table()[role])


def pattern(role: str) -> str:
    return "|".join(re.escape(word) for word, _ in _table()[role])


@cache
def keys(role: str, source: str | None = None) -> frozenset[str]:
    return frozenset(key_of(word) for word, its in _table()[role] if source in (None, its))


def folded(text: str) -> str:
    parts = unicodedata.normalize("NFKD", text).casefold()
    return parts if parts.isascii() else "".join(each for each in parts if not unicodedata.combining(each))


def words_in(text: object) -> list[str]:
    return re.findall(r"[^\W_]+", folded(str(text)))


def key_of(text: object) -> str:
    return _key(str(text))


def flag_in(cell: object) -> bool | None:
    """None unless it is a yes, a no or a tick."""
    if key_of(cell) in keys("cell: yes") or cell in ("✓", "✔", "☑"):
        return True
    return False if key_of(cell) in keys("cell: no") else None


@lru_cache(maxsize=4096)
def _key(text: str) -> str:
    return "".join(words_in(text))


@lru_cache(maxsize=1024)
def heading_in(text: str) -> Heading:
    """Drops case, punctuation and a unit: "Processing_Time (min)" is ("processingtime", "min")."""
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text.replace(AS_IS, "")))
    text, pieces = _PER_PIECE.subn(" ", text)
    outside, *inside = re.split(r"[(\[]", text, maxsplit=1)
    words, remark, unit = words_in(outside), words_in("".join(inside)), None
    if (
        remark
        and remark[-1] in (*UNIT_WORDS, *_UNSUPPORTED_UNITS)
        and remark[:-1] in ([], ["in"], ["en"], ["em"])
    ):
        unit, remark = remark[-1], []
    elif (
        words
        and words[-1] in UNIT_WORDS
        and words[-1] != "day"
        and (len("".join(words)) > 2 or not words[-1].isascii())
        and words not in _NOT_UNITS
    ):
        name = words[:-2] if words[-2:-1] in (["in"], ["en"], ["em"]) else words[:-1]
        words, unit = name or words, words[-1]
    return Heading("".join(words), unit, " ".join(remark), tuple(words), bool(pieces))
