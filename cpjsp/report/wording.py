"""Numbers and names as people read them."""

from __future__ import annotations

import re

from cpjsp.core.problem.clock import Number

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def number(value: Number | None) -> str:
    if value is None:
        return "-"
    return str(value) if isinstance(value, int) else f"{value:.6f}".rstrip("0").rstrip(".")


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return "<0.01%" if 0 < share < 0.0001 else f"{share:.2%}"  # an open gap never reads as closed


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def printable(text: str) -> str:
    """Without the characters that would steer a terminal or break an SVG file."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def shortened(text: str, length: int) -> str:
    line = printable(text).replace("\n", " ")
    return line if len(line) <= length else line[: length - 1] + "…"
