"""Output files: checked before the work starts, and replaced whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cpjsp.core.errors import CpjspError, InputError

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on a name like ~$shop.xlsx)


def check_output(path: PathLike, suffixes: Collection[str] | None = None) -> Path:
    """The path, if a file can be written there and its extension is one of `suffixes` (".json", …)."""
    path = as_path(path)
    if suffixes is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: can't tell what to write; end the name in one of {', '.join(suffixes)}")
    try:
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist; create it first")
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the name of a file")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path} is read-only; choose another name")
        if not _is_device(path):
            _new_neighbour(path.resolve()).unlink()
    except OSError as error:
        raise InputError(f"{path}: can't write there ({error.strerror}); choose another place") from None
    return path


@contextmanager
def atomic_output(path: PathLike) -> Iterator[Path]:
    """Yield a temporary file with the same extension, which takes the place of `path` on success."""
    path, temporary = as_path(path), None
    try:
        if _is_device(path):
            yield path
            return
        target = path.resolve()  # a link stays a link
        temporary = _new_neighbour(target, path.suffix)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise CpjspError(
            f"{path}: can't write it ({error.strerror or error}); "
            "free some space, close any program that has it open, or choose another place"
        ) from None
    finally:
        if temporary is not None:
            with suppress(OSError):
                temporary.unlink()


def write_bytes(path: PathLike, content: bytes) -> None:
    with atomic_output(path) as temporary:
        temporary.write_bytes(content)


def _is_device(path: Path) -> bool:
    """A pipe or a device must be written to, never replaced."""
    return path.is_char_device() or path.is_fifo()


def _new_neighbour(path: Path, suffix: str = "") -> Path:
    # Not tempfile, whose files only their owner may read.
    neighbour = path.with_name(f".cpjsp-{secrets.token_hex(6)}{suffix}")
    neighbour.touch(exist_ok=False)
    return neighbour
