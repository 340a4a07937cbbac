"""What the lines of words in a text file say about the numbers near them."""

from __future__ import annotations

import re
from typing import NamedTuple

from cpjsp.instances.numerals import DECIMAL, meant
from cpjsp.instances.routes import Exact

_SECTIONS = {
    "setups": r"(?:ssd|sdst|sist|(?:sequence[ _-]dependent )?(?:set-?up|changeover)s?)"
    r"(?:[ _]?(?:times?|matri\w+))?(?: (?:for |on |of )?(?:machine |m)\d+)?",
    "reldue": r"reldue",
    "due dates": r"due(?:[ _-]?(?:date|time)s?)?|dues",
    "release dates": r"(?:release|ready|arrival)s?(?:[ _-]?(?:date|time)s?)?",
    "weights": r"(?:tardiness )?weights?",
    "result": r"(?:best|optimal|optimum|known|opt|bks|neh|solution|makespan|c_?max|(?:upper|lower)[ _]bound"
    r"|ub|lb)(?:[ _](?:known|solution|makespan|value|sequence|order))*",
    "jobs": r"(?:(?:number|nb|no\.?|num|n)[ _]?(?:of[ _])?)?jobs|n",
    "machines": r"(?:(?:number|nb|no\.?|num|n)[ _]?(?:of[ _])?)?machines|m(?=\s*[:=])",
    "label": r"(?:job|machine|stage|j|m)[ _]?\d+",
}
_PATTERNS = {
    name: re.compile(rf"[\s\[<*=-]*(?:jobs?[ _])?(?:{words})(?:[\s:=\]>*]+|-{{2,}}|$)", re.IGNORECASE)
    for name, words in _SECTIONS.items()
}
_TIMES = re.compile(r"time|duration|processing", re.IGNORECASE)
_MACHINES = re.compile(r"machine|rout(?:e|ing)|order|sequence", re.IGNORECASE)


class Meaning(NamedTuple):
    name: str
    values: list[Exact]  # in the caption's own line


def meaning_of(text: str) -> Meaning | None:
    """Of a known caption that stands alone, or before nothing but numbers."""
    for name, pattern in _PATTERNS.items():
        if match := pattern.match(text):
            tokens = re.sub(r"[\[\];]|,(?!\d+\s)|[-=]{2,}", " ", text[match.end() :]).split()
            is_count = name in ("jobs", "machines")
            if all(map(DECIMAL.fullmatch, tokens)) and (len(tokens) == 1 if is_count else True):
                return None if name == "label" and tokens else Meaning(name, list(map(meant, tokens)))
    return None


def matrix_named(caption: str) -> str | None:
    return "times" if _TIMES.search(caption) else "machines" if _MACHINES.search(caption) else None


def is_by_machine(caption: str) -> bool:
    """As "Processing time on each machine" suggests."""
    return matrix_named(caption) == "times" and "machine" in caption.lower() and "seed" not in caption.lower()
