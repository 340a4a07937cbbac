"""All that the commands print. It is plain text, so no name is ever read as markup."""

from __future__ import annotations

import json
import logging
import os
import shutil
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from rich.cells import cell_len

from cpjsp.core.errors import CpjspError
from cpjsp.report.summary import Facts
from cpjsp.report.wording import printable


def say(text: str) -> None:
    """Print on standard output. A reader that has left, as `head` does, doesn't stop the command."""
    try:
        print(printable(text), flush=True)
    except OSError as error:
        discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise CpjspError(f"can't write to standard output: {error.strerror}") from None


def discard(stream: TextIO) -> None:
    """Send the rest of a failed stream nowhere, or Python would fail on it again at exit."""
    with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())


def print_json(document: Any) -> None:
    say(json.dumps(document))


def print_facts(facts: Facts) -> None:
    say(_aligned(facts))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    say(_aligned([headings, *rows]))


def _aligned(rows: Iterable[Sequence[object]]) -> str:
    texts = [[str(value).replace("\n", " ") for value in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    padded = (
        (text + " " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True))
        for row in texts
    )
    return "\n".join("  ".join(row).rstrip() for row in padded)


class _StandardError:
    """Messages, and below them one line that is rewritten in place."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._live_width = 0

    def tell(self, text: str) -> None:
        with self._lock:
            self.show_live("")
            self._write(printable(text) + "\n")

    def show_live(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        with self._lock:
            if text or self._live_width:
                self._write(f"\r{text:{self._live_width}}\r")
            self._live_width = len(text)

    @staticmethod
    def _write(text: str) -> None:
        try:
            if sys.stderr is not None:
                print(text, end="", file=sys.stderr, flush=True)
        except OSError:
            discard(sys.stderr)


_standard_error = _StandardError()
tell, show_live = _standard_error.tell, _standard_error.show_live


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        is_warning = record.levelno >= logging.WARNING and not hasattr(record, "is_note")
        tell(f"{'warning' if is_warning else 'note'}: {record.getMessage()}")


@contextmanager
def notes_shown() -> Iterator[None]:
    logger, handler = logging.getLogger("cpjsp"), _Notes()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
