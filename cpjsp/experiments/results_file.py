"""The results file: a header line, then a line of JSON for each finished run. Lines are only ever added."""

from __future__ import annotations

import dataclasses
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import FileIO
from pathlib import Path
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.experiments.record import Key, Record

FORMAT, VERSION = "cpjsp-results", 1
_HEADER = json.dumps({"format": FORMAT, "version": VERSION}).encode() + b"\n"
_FIELDS = frozenset(field.name for field in dataclasses.fields(Record))


def read_results(path: str | os.PathLike[str]) -> list[Record]:
    """Each run in the file, once; a run that was redone counts by its last line."""
    with _explained("read", path):
        records, _ = _parse(Path(path).read_bytes(), path)
    return list(records.values())


@contextmanager
def appending(path: str | os.PathLike[str]) -> Iterator[tuple[dict[Key, Record], Callable[[Record], None]]]:
    """The file's records, and a function that adds one to both. No other campaign can open it meanwhile."""
    with _explained("write", path):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        file = FileIO(path, "a+")
    with file:
        with _explained("write", path):
            _lock(file, path)
            file.seek(0)
            records, intact = _parse(file.readall(), path)
            file.truncate(len(intact))
            if not intact.endswith(b"\n"):
                _write(file, b"\n" if intact else _HEADER)

        def append(record: Record) -> None:
            with _explained("write", path):
                _write(file, json.dumps(vars(record), separators=(",", ":")).encode() + b"\n")
            records[record.key] = record

        yield records, append


def _parse(content: bytes, path: object) -> tuple[dict[Key, Record], bytes]:
    """The records, and the content without a last line that a crash has cut short."""
    if _HEADER.startswith(content):
        return {}, content if content == _HEADER else b""
    header, *lines = content.split(b"\n")
    _check_header(_document(header), path)
    if lines and lines[-1] and _document(lines[-1]) is None:
        content = content.removesuffix(lines.pop())
    records = {}
    for number, line in enumerate(lines, 2):
        if line.strip():
            try:
                document = _document(line) or {}
                record = Record(**{name: document[name] for name in _FIELDS & document.keys()})
                records[record.key] = record
            except TypeError:
                raise InputError(f"{path}, line {number}: damaged; delete the line to redo its run") from None
    return records, content


def _document(line: bytes) -> dict[str, Any] | None:
    try:
        document = json.loads(line)
    except ValueError:
        return None
    return document if isinstance(document, dict) else None


def _check_header(header: dict[str, Any] | None, path: object) -> None:
    if header is None or header.get("format") != FORMAT:
        raise InputError(f"{path} is not a results file of cpjsp bench; name another file")
    if header.get("version") != VERSION:
        raise InputError(f"{path} has version {header.get('version')}, not {VERSION}; upgrade cpjsp")


def _write(file: FileIO, data: bytes) -> None:
    while data:
        data = data[file.write(data) :]
    os.fsync(file.fileno())


def _lock(file: FileIO, path: object) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another campaign is writing to {path}; wait, or name another file") from None
        except OSError:
            pass  # some cluster file systems have no locks


@contextmanager
def _explained(action: str, path: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"can't {action} {path}: {error.strerror}") from None
