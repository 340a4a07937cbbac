"""Records the steps of the exact search for a certificate. docs/line-certificates.md has the format.

Kernels record whole numbers. Those below 0 stand for the words that begin a line.
"""

from __future__ import annotations

import io
import tempfile
import weakref
from functools import cached_property
from typing import BinaryIO

import numpy as np
from numpy.typing import DTypeLike

from cpjsp.core.problem.arrays import Ints
from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.workspace import Given, Workspace, array_of

FIRST, LAST, TOUR, DONE, SUBTREE = range(-1, -6, -1)
_WORDS = ("first", "last", "tour", "done", "subtree")


class Log(Workspace):
    room: Given  # 0 if no steps are wanted
    size: int
    numbers: Ints = array_of(np.int64)


@inlined
def record(log: Log, number: int) -> None:
    if log.size < log.room:
        log.numbers[log.size] = number
        log.size += 1


class Steps:
    """The steps of one refutation. They wait in a temporary file, in pieces that belong to subtrees."""

    def __init__(self) -> None:
        self._pieces: dict[object, list[tuple[int, int, DTypeLike]]] = {}

    @cached_property
    def _file(self) -> io.FileIO:
        file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (it lives as long as this object)
        weakref.finalize(self, file.close)
        return file

    def add(self, subtree: object, numbers: Ints) -> None:
        piece = numbers.astype(np.min_scalar_type(-1 - int(numbers.max(initial=0))))
        self._pieces.setdefault(subtree, []).append((self._file.tell(), piece.nbytes, piece.dtype))
        if self._file.write(piece.tobytes()) != piece.nbytes:
            raise OSError("the temporary folder is full")

    def write(self, file: BinaryIO) -> None:
        file.write(b"orders")
        for pieces in reversed(self._pieces.values()):  # a subtree goes before the one that gave it away
            for start, size, kind in pieces:
                self._file.seek(start)
                text = " ".join(["", *map(str, np.frombuffer(self._file.read(size), kind).tolist())])
                for code, word in enumerate(_WORDS, 1):
                    text = text.replace(f" -{code}", f"\n{word}")
                file.write(text.encode())
        file.write(b"\n")
