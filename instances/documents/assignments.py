"""Data files of the form name = value, as MiniZinc and OPL have them, turned into the values of JSON."""

from __future__ import annotations

import json
import re
from itertools import islice
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.instances.documents.keys import meaning_of
from cpjsp.instances.documents.nodes import Node
from cpjsp.instances.source import Source

MAX_CHARACTERS = 2**23
MAX_NAMES = 1000
_ARRAY = re.compile(r"(?:^|;)[ \t]*+\w++[ \t]*=\s*+(?:\[|array\dd)", re.MULTILINE)
_COMMENT = re.compile(r"/\*(?:.*?\*/|.*)|(?:%|//|#)[^\n]*", re.DOTALL)
_NAME = re.compile(r"(?:^|;)[ \t]*+(\w++)[ \t]*=", re.MULTILINE)
_FLAT = re.compile(r"array([12])d\s*\(([^\[]*)(\[[^\]]*\])\s*\)")


def has_assignments(source: Source) -> bool:
    """An array that follows bare lines of numbers is a section of a text layout."""
    array = _ARRAY.search(head := source.text[:10_000])
    is_first = array and not re.search(r"^[ \t]*+\d[\d \t]*+$", head[: array.start()], re.MULTILINE)
    return source.suffix == ".dzn" or bool(is_first)


def assigned_values(source: Source) -> Node:
    if len(source.text) > MAX_CHARACTERS:
        raise InputError(
            f"{source.label} is beyond the limit of {MAX_CHARACTERS:,} characters for MiniZinc or OPL data; "
            "write it in a text layout"
        )
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), source.text)
    names = list(islice(_NAME.finditer(text), MAX_NAMES + 1))
    if not 0 < len(names) <= MAX_NAMES:
        raise InputError(f"{source.label}: expected MiniZinc data, with 1 to {MAX_NAMES} lines name = value;")
    values: dict[str, Any] = {}
    matrices = {}
    for name, end in zip(names, [*(each.start() for each in names[1:]), len(text)], strict=True):
        line = text.count("\n", 0, name.end()) + 1
        place = f"{source.label}, line {line}: {name[1]}"
        if name[1] in values:
            raise InputError(f"{place} comes twice; keep one")
        written = text[name.end() : end].strip("; \t\n")
        if (flat := _FLAT.fullmatch(written)) and flat[1] == "2" and "|" not in flat[3]:
            matrices[name[1]] = (place, flat[2].partition(",")[0])
        values[name[1]] = _value(flat[3] if flat else written, place)
    for key, (place, rows) in matrices.items():
        values[key] = _in_rows(values[key], _row_count(rows, values), place)
    return Node(values, source.label)


def _value(text: str, place: str) -> Any:
    if not text.startswith("["):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            return text
    if re.match(r"\[\s*\|", text):
        text = "[" + re.sub(r"\|\s*\]$", "]", re.sub(r"^\[\s*\|", "[", text)).replace("|", "],[") + "]"
    text = text.translate(str.maketrans("<({>)}", "[[[]]]"))
    text = re.sub(r"(?<=[\d\]])\s++(?=[-\d\[])|(?<=\])(?=\[)", ",", text)  # OPL needs no commas
    try:
        return json.loads(re.sub(r",\s*+(?=\])", "", text))
    except (ValueError, RecursionError):
        raise InputError(
            f"{place} is not a plain MiniZinc or OPL array; write out its numbers, "
            "or check that it isn't cut off"
        ) from None


def _row_count(index_set: str, values: dict[str, Any]) -> Any:
    """From a range such as 1..n; a set that only the model defines counts by its name."""
    if ends := re.fullmatch(r"\s*([01])\s*\.\.\s*(\w{1,40})\s*", index_set):
        last = int(ends[2]) if ends[2].isdecimal() else values.get(ends[2])
        return last + 1 - int(ends[1]) if isinstance(last, int) else None
    wanted = (
        ("machine count", "machine") if index_set.strip().lower().startswith("m") else ("job count", "jobs")
    )
    return next(
        (each for key, each in values.items() if meaning_of(key) in wanted and type(each) is int), None
    )


def _in_rows(flat: list[Any], rows: Any, place: str) -> list[list[Any]]:
    if not rows or rows < 0 or not flat or len(flat) % rows:
        raise InputError(
            f"{place} has {len(flat)} numbers, which don't make {rows or 'a known number of'} rows; "
            "correct it, or give MiniZinc's array2d its range, as in 1..3"
        )
    width = len(flat) // rows
    return [flat[first : first + width] for first in range(0, len(flat), width)]
