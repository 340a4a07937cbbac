"""Cuts a text file into instances, and each into lines of numbers and lines of prose."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.core.problem.limits import MAX_OPERATIONS
from cpjsp.instances.messages import note, pick, shown
from cpjsp.instances.numerals import DECIMAL, meant
from cpjsp.instances.routes import Exact
from cpjsp.instances.source import Source
from cpjsp.instances.taillard import name_of_seed

MAX_NUMBERS = 10 * MAX_OPERATIONS
_NAMED_START = re.compile(r"^[#\t ]*instance[\t ]+(\S+)[\t ]*$", re.IGNORECASE | re.MULTILINE)
_TAILLARD_START = re.compile(r"^[\t ]*(?:nb|number) of jobs()", re.IGNORECASE | re.MULTILINE)
_TAILLARD_HEADER = re.compile(r"^[\t ]*(?:\d{1,4}[\t ]+){2}\d{6,10}(?:[\t ]+\d+){2,3}()[\t ]*$", re.MULTILINE)
_LINE_OF_NUMBERS = re.compile(r"^[\t ]*\d+[\t ]+\d[-\d.\t ]*$", re.MULTILINE)
_WHOLE_NUMBERS = re.compile(r"(?:-?\d{1,19}+(?: |$))++")
_PAIRS = re.compile(r"[\s\[]*+(?:\(\s*\d+\s*,\s*[\d.]+\s*\)[\s,\]]*+)++")
_COMMENT = re.compile(r"#|//|^\s*%")
_AVERAGE_WITH_COMMA = re.compile(r"(\s*\d+\s+\d+\s+\d+),(\d+\s*)")


class Line(NamedTuple):
    number: int
    values: list[Exact]


@dataclass
class Block:
    """One instance of a text file."""

    label: str
    name: str
    lines: list[Line] = field(default_factory=list)
    prose: list[str] = field(default_factory=list)
    doubt: InputError | None = None  # about a line of mostly numbers that was taken for a description

    def error(self, line: Line, message: str) -> InputError:
        return InputError(f"{self.label}, line {line.number}: {message}")

    def has_caption(self, caption: str) -> bool:
        return any(text.lower().rstrip(" :") == caption for text in self.prose)


class _Part(NamedTuple):
    name: str
    first_line: int
    text: str


def chosen_block(source: Source) -> Block:
    parts = _parts(source)
    part = parts[pick(source.label, [part.name for part in parts], source.instance)]
    block, count = Block(source.label, part.name), 0
    if part.text.count("\n") > 2 * MAX_OPERATIONS:
        raise InputError(f"{source.label} has more than {2 * MAX_OPERATIONS:,} lines; split the problem")
    for number, text in enumerate(part.text.split("\n"), part.first_line):
        tokens = _tokens(text, is_first=not block.lines)
        if (count := count + len(tokens)) > MAX_NUMBERS:
            raise InputError(f"{source.label} has more than {MAX_NUMBERS:,} numbers; split the problem")
        if tokens:
            _add_line(block, Line(number, []), tokens)
    if not block.lines:
        raise InputError(
            f"{source.label} holds no problem: expected the numbers of jobs and machines and then the times, "
            "or a table with the columns job, machine and duration"
        )
    return block


def _parts(source: Source) -> list[_Part]:
    text = source.text
    starts = list(_NAMED_START.finditer(text)) or list(_TAILLARD_START.finditer(text))
    if not starts and _TAILLARD_HEADER.match(text.lstrip()):
        starts = list(_TAILLARD_HEADER.finditer(text))
    edges = [0, *(start.start() for start in starts), len(text)]
    parts: list[_Part] = []
    line = 1
    for name, begin, end in zip(["", *(start[1] for start in starts)], edges, edges[1:], strict=False):
        if numbers := _LINE_OF_NUMBERS.search(text, begin, end):
            header = numbers[0].split(maxsplit=3)
            name = name or name_of_seed(header[2] if len(header) > 2 else "") or ""
            parts.append(_Part(name or f"{source.name}-{len(parts) + 1}", line, text[begin:end]))
        line += text.count("\n", begin, end)
    if len(parts) > 1:
        return parts
    is_asked_for = parts and parts[0].name.casefold() == str(source.instance).casefold()
    return parts if is_asked_for else [_Part(source.name, 1, text)]


def _tokens(text: str, is_first: bool) -> list[str]:
    text = _COMMENT.split(text, maxsplit=1)[0]
    if is_first and (header := _AVERAGE_WITH_COMMA.fullmatch(text)):
        text = f"{header[1]}.{header[2]}"
    if "(" in text and _PAIRS.fullmatch(text):
        text = re.sub(r"[(),\[\]]", " ", text)
    tokens = text.replace(";", " ").split(maxsplit=MAX_NUMBERS)
    # Commas separate only where nothing else does: "0,3 1,2" could be pairs or decimals.
    if "," in text and ";" not in text and all(token.endswith(",") for token in tokens[:-1]):
        return text.replace(",", " ").split(maxsplit=MAX_NUMBERS)
    return tokens


def _add_line(block: Block, line: Line, tokens: list[str]) -> None:
    if _WHOLE_NUMBERS.fullmatch(" ".join(tokens)):
        line.values.extend(map(int, tokens))
    elif not (odd := [token for token in tokens if not DECIMAL.fullmatch(token)]):
        line.values.extend(map(meant, tokens))
    else:
        words = sum(not re.fullmatch(r"[-+.,]*\d[-\d.,]*", token) for token in odd)
        if 2 * words < len(tokens) or (block.lines and DECIMAL.fullmatch(tokens[0])):
            block.doubt = block.error(
                line, f"{shown(odd[0])} is not a number; correct it, or put # before a line that is a comment"
            )
            if block.lines or not tokens[0][0].isalpha():
                raise block.doubt
        if block.lines and len(odd) < len(tokens):
            note(f"{block.label}, line {line.number}: {shown(' '.join(tokens))} was taken for a comment")
        block.prose.append(" ".join(tokens))
        return
    block.lines.append(line)
