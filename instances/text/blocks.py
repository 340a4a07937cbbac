"""Cuts a text file into instances, and each into lines of numbers and lines of prose."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.core.problem.limits import MAX_OPERATIONS
from cpjsp.instances.messages import pick, shown
from cpjsp.instances.numerals import DECIMAL, meant
from cpjsp.instances.routes import Exact
from cpjsp.instances.source import Source
from cpjsp.instances.taillard import name_of_seed
from cpjsp.instances.text.captions import meaning_of

MAX_NUMBERS = 10 * MAX_OPERATIONS
MAX_LINE = 2**23  # characters
MAX_CHARACTERS = 2**26
SPARE_CHARACTERS, CHARACTERS_A_NUMBER = 2**22, 12  # more is mostly words or blanks
MAX_INSTANCES = 100_000
SPARE_LINES = 200_000  # beyond those that the header calls for
_NUMBERED_START = re.compile(
    r"^[\t ]*+((?:data|instance|problem|case|test)[ ._#-]{0,2}\d+)[\t :]*$", re.IGNORECASE | re.MULTILINE
)
_ROW_LABEL = re.compile(r"\s*(?:(j|job)|m|machine)[ _]?\d+(?:\s*:|[\s,;])[\s,;]*(?=[\d(])", re.IGNORECASE)
_DIGITS_AS_ZERO = bytes(ord("0") if chr(byte) in "0123456789." else ord(" ") for byte in range(256))
_NAMED_START = re.compile(r"^[#\t ]*+instance[\t ]++(\S+?):?[\t ]*$", re.IGNORECASE | re.MULTILINE)
_TAILLARD_START = re.compile(r"^[\t ]*(?:nb|number) of jobs()", re.IGNORECASE | re.MULTILINE)
_TAILLARD_HEADER = re.compile(r"^[\t ]*(?:\d{1,4}[\t ]+){2}\d{6,10}(?:[\t ]+\d+){2,3}()[\t ]*$", re.MULTILINE)
_LINE_OF_NUMBERS = re.compile(r"^[\t ]*\d+[\t ]+\d[-\d.\t ]*$", re.MULTILINE)
_WHOLE_NUMBERS = re.compile(r"(?:-?\d{1,19}+(?: |$))++")
_PLAIN_LINE = re.compile(r"(?:[\t ]*+\d{1,19}+(?!\d))++[\t ]*+")
_PAIRS = re.compile(r"[\s\[]*+(?:\(\s*\d+\s*,\s*[\d.]+\s*\)[\s,\]]*+)++")
_COMMENT = re.compile(r"#|//|^\s*%")
_AVERAGE_WITH_COMMA = re.compile(r"(\s*\d+\s+\d+\s+\d+),(\d+\s*)")


class Line(NamedTuple):
    number: int
    values: list[Exact]


class Caption(NamedTuple):
    """A line of words."""

    number: int
    text: str
    is_comment: bool = False


@dataclass
class Block:
    """One instance of a text file."""

    label: str
    name: str
    lines: list[Line] = field(default_factory=list)
    captions: list[Caption] = field(default_factory=list)
    row_labels: set[str] = field(default_factory=set)  # "job" if lines began like J1, "machine" if like M1
    doubt: InputError | None = None  # about a line of mostly numbers that was taken for a description

    def error(self, line: Line | Caption, message: str) -> InputError:
        return InputError(f"{self.label}, line {line.number}: {message}")

    def has_caption(self, caption: str) -> bool:
        return any(each.text.lower().rstrip(" :") == caption for each in self.captions if not each.is_comment)

    def caption_above(self, index: int) -> str:
        """The last words between that line of numbers and the one before it."""
        after = self.lines[index - 1].number if index else 0
        between = (each.text for each in self.captions if after < each.number < self.lines[index].number)
        return next((text for text in reversed(list(between)) if re.search(r"[^\W\d]", text)), "")


class _Part(NamedTuple):
    name: str
    first_line: int
    text: str


def chosen_block(source: Source) -> Block:
    _check_counts(source)
    parts = _parts(source)
    part = parts[pick(source.label, [part.name for part in parts], source.instance)]
    block = Block(source.label, part.name)
    for number, text in enumerate(part.text.split("\n"), part.first_line):
        if text:
            _add_text(block, number, text)
            if len(block.lines) + len(block.captions) > SPARE_LINES and not number % 1024:
                _check_lines_against_header(block)
    if not block.lines:
        raise InputError(
            f"{source.label} holds no problem: expected the numbers of jobs and machines and then the times, "
            "or a table with the columns job, machine and duration"
        )
    return block


def _check_counts(source: Source) -> None:
    """Before any line is split."""
    text = source.text
    if text.count("\n") > 2 * MAX_OPERATIONS:
        raise InputError(f"{source.label} has more than {2 * MAX_OPERATIONS:,} lines; split the problem")
    numbers = 0
    for begin in range(0, len(text), MAX_LINE):
        piece = text[begin : begin + MAX_LINE]
        if len(piece) == MAX_LINE and "\n" not in piece:
            line = text.count("\n", 0, begin) + 1
            raise InputError(
                f"{source.label}, line {line}: it is beyond the limit of {len(piece):,} characters; "
                "give each job a line of its own"
            )
        if (numbers := numbers + piece.encode().translate(_DIGITS_AS_ZERO).count(b" 0")) > MAX_NUMBERS:
            raise InputError(f"{source.label} has more than {MAX_NUMBERS:,} numbers; split the problem")
    if len(text) > (most := min(MAX_CHARACTERS, SPARE_CHARACTERS + CHARACTERS_A_NUMBER * numbers)):
        raise InputError(
            f"{source.label} is beyond the limit of {most:,} characters for a text layout of {numbers:,} "
            "numbers; remove words and blanks, or split the problem"
        )


def _check_lines_against_header(block: Block) -> None:
    """So that millions of lines aren't parsed only to be found too many."""
    first = block.lines[0].values if block.lines else []
    is_matrix = len(block.lines) > 1 and len(block.lines[-1].values) == len(first)
    most = MAX_OPERATIONS // len(first) if is_matrix else 0
    if first and 0 < first[0] <= MAX_OPERATIONS:
        second = first[1] if len(first) > 1 else block.lines[min(1, len(block.lines) - 1)].values[0]
        most = max(most, int((first[0] + 1) * (min(second, MAX_OPERATIONS) + 2)))
    if len(block.lines) > SPARE_LINES + most or len(block.captions) > SPARE_LINES + len(block.lines):
        raise InputError(
            f"{block.label} has far more lines than its first line of numbers calls for, or is beyond the "
            f"limit of {MAX_OPERATIONS:,} operations; correct the header, or split the problem"
        )


def _parts(source: Source) -> list[_Part]:
    text = source.text
    starts: list[re.Match[str]] = []
    for pattern in (_NAMED_START, _TAILLARD_START, _NUMBERED_START):
        starts = starts or list(islice(pattern.finditer(text), MAX_INSTANCES + 1))
    if not starts and _TAILLARD_HEADER.match(text.lstrip()):
        starts = list(islice(_TAILLARD_HEADER.finditer(text), MAX_INSTANCES + 1))
    if len(starts) > MAX_INSTANCES:
        raise InputError(f"{source.label} has more than {MAX_INSTANCES:,} instances; split the file")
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


def _add_text(block: Block, number: int, text: str) -> None:
    if _PLAIN_LINE.fullmatch(text):  # by far the commonest, and worth a quick way
        block.lines.append(Line(number, list(map(int, text.split()))))
        return
    text, *comment = _COMMENT.split(text, maxsplit=1)
    if label := _ROW_LABEL.match(text):
        tokens = _tokens(text[label.end() :], is_first=False)
        # Without a colon, "Machine 1 2 3" may as well head the columns.
        if all(map(DECIMAL.fullmatch, tokens)) and not re.fullmatch(r"\s*\w+\s+[01]\s+", label[0]):
            block.row_labels.add("job" if label[1] else "machine")
            text = text[label.end() :]
    if tokens := _tokens(text, is_first=not block.lines):
        _add_line(block, Line(number, []), tokens)
    elif comment:
        block.captions.append(Caption(number, comment[0].strip("#/% \t"), is_comment=True))


def _tokens(text: str, is_first: bool) -> list[str]:
    if is_first and (header := _AVERAGE_WITH_COMMA.fullmatch(text)):
        text = f"{header[1]}.{header[2]}"
    if "(" in text and _PAIRS.fullmatch(text):
        text = re.sub(r"[(),\[\]]", " ", text)
    tokens = text.replace(";", " ").split()
    # Commas separate only where nothing else does: "0,3 1,2" could be pairs or decimals.
    if "," in text and ";" not in text and all(token.endswith(",") for token in tokens[:-1]):
        return text.replace(",", " ").split()
    return tokens


def _add_line(block: Block, line: Line, tokens: list[str]) -> None:
    if _WHOLE_NUMBERS.fullmatch(" ".join(tokens)):
        line.values.extend(map(int, tokens))
    elif not (odd := [token for token in tokens if not DECIMAL.fullmatch(token)]):
        line.values.extend(map(meant, tokens))
    elif meaning_of(text := " ".join(tokens)) is not None:
        block.captions.append(Caption(line.number, text))
        return
    else:
        words = sum(not re.fullmatch(r"[-+.,]*\d[-\d.,]*", token) for token in odd)
        if 2 * words < len(tokens) or (block.lines and DECIMAL.fullmatch(tokens[0])):
            block.doubt = block.error(
                line, f"{shown(odd[0])} is not a number; correct it, or put # before a line that is a comment"
            )
            if block.lines or not tokens[0][0].isalpha():
                raise block.doubt
        block.captions.append(Caption(line.number, text))
        return
    block.lines.append(line)
