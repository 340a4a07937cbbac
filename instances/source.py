"""The one place that opens input: it unpacks, keeps to the size limit, and decodes."""

from __future__ import annotations

import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from typing import IO

from cpjsp.core.errors import InputError
from cpjsp.instances.files import PathLike, as_path
from cpjsp.instances.messages import note, pick

MAX_BYTES = 256 * 2**20
MAX_UNUSUAL_BYTES = 64 * 2**20  # of text that takes several times its size to decode
MAX_NESTING = 3
MAX_MEMBERS = 100_000
_ARCHIVE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_NOT_AN_INSTANCE = re.compile(r"(.*/)?(__MACOSX/.*|\.[^/]*|(readme|licen[cs]e)[^/]*)", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """The content of a file, unpacked."""

    label: str  # for messages
    file_name: PurePath
    data: bytes
    is_workbook: bool = False
    instance: str | int | None = None  # which one is wanted, if an archive has not answered that

    @property
    def name(self) -> str:
        return self.file_name.stem

    @property
    def suffix(self) -> str:
        return self.file_name.suffix.lower()

    @cached_property
    def text(self) -> str:
        """The text with one kind of line end."""
        text = self._decoded().replace("\ufeff", "").rstrip("\x1a")
        if odd := _BINARY.search(text):
            line = text.count("\n", 0, odd.start()) + 1
            raise InputError(
                f"{self.label} is neither text nor an xlsx workbook (line {line} has a control character); "
                "save it as CSV, or as xlsx without a password"
            )
        if not text or text.isspace():
            raise InputError(f"{self.label} is empty")
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")

    def _decoded(self) -> str:
        encoding = _declared_encoding(self.data)
        is_large = len(self.data) > MAX_UNUSUAL_BYTES
        if is_large and encoding in (None, "utf-8") and any(lead in self.data for lead in range(0xF0, 0xF5)):
            raise self._too_unusual()
        try:
            return self.data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding is not None:
                raise InputError(f"{self.label} is damaged or cut off: it is not valid {encoding}") from None
        if is_large:
            raise self._too_unusual()
        if b"\0" not in self.data:
            note(f"{self.label} was read as Windows-1252; if names look wrong, save it as UTF-8")
        # Byte by byte, so that rows pasted from a file in the other encoding keep the same names.
        page = {
            0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
        }
        return self.data.decode("utf-8", "surrogateescape").translate(page)

    def _too_unusual(self) -> InputError:
        return InputError(
            f"{self.label} is beyond the limit of {MAX_UNUSUAL_BYTES // 2**20} MB for text that has emoji or "
            "is not UTF-8; save it as plain UTF-8, or split the problem"
        )


def open_source(path: PathLike, instance: str | int | None = None) -> Source:
    try:
        with as_path(path).open("rb") as stream:
            _check_size(str(path), Path(stream.name).stat().st_size)
            data = _limited(str(path), stream)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; check the name and the folder") from None
    except OSError as error:
        raise InputError(f"{path}: can't read it ({error.strerror}); give a readable file") from None
    return unpacked(Source(str(path), PurePath(path), data, instance=instance))


def unpacked(source: Source) -> Source:
    for _ in range(MAX_NESTING + 1):
        if source.is_workbook or not source.data.startswith((b"PK\3\4", b"PK\5\6", b"\x1f\x8b")):
            return source
        if source.data.count(b"PK\1\2" if source.data.startswith(b"PK") else b"\x1f\x8b\x08") > MAX_MEMBERS:
            raise InputError(f"{source.label} has more than {MAX_MEMBERS:,} members; unpack the one you need")
        try:
            source = _unzipped(source) if source.data.startswith(b"PK") else _gunzipped(source)
        except InputError:
            raise
        except _ARCHIVE_ERRORS as error:
            raise InputError(
                f"{source.label} is damaged, cut off or encrypted ({error}); get or save it again"
            ) from None
    raise InputError(f"{source.label} is archives within archives; unpack it first")


def _gunzipped(source: Source) -> Source:
    with gzip.open(io.BytesIO(source.data)) as stream:
        data = _limited(source.label, stream)
    name = PurePath(source.name) if source.suffix == ".gz" else source.file_name
    return Source(source.label, name, data, instance=source.instance)


def _unzipped(source: Source) -> Source:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if "[Content_Types].xml" in archive.namelist():
            _check_size(source.label, sum(member.file_size for member in archive.infolist()))
            return Source(source.label, source.file_name, source.data, True, source.instance)
        if "mimetype" in archive.namelist():
            raise InputError(f"{source.label} is an OpenDocument file; save it as xlsx or CSV")
        members = [
            member
            for member in archive.infolist()
            if member.file_size and not _NOT_AN_INSTANCE.fullmatch(member.filename)
        ]
        if not members:
            raise InputError(f"{source.label} is an empty archive")
        wanted = source.instance
        if len(members) > 1:
            names = [PurePath(member.filename).stem for member in members]
            if len(set(names)) < len(names) or any(member.filename == wanted for member in members):
                names = [member.filename for member in members]
            members, wanted = [members[pick(source.label, names, wanted)]], None
        label = f"{source.label} ({members[0].filename})"
        _check_size(label, members[0].file_size)
        with archive.open(members[0]) as stream:
            return Source(label, PurePath(members[0].filename), _limited(label, stream), instance=wanted)


def _limited(label: str, stream: IO[bytes] | gzip.GzipFile) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(2**20):
        content.write(chunk)
        _check_size(label, content.tell())
    return content.getvalue()


def _check_size(label: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{label} is beyond the limit of {MAX_BYTES // 2**20} MB unpacked; split the problem"
        )


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero half of each digit and Latin letter.
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if 4 * max(even, odd) > len(data[:2000]) and 10 * min(even, odd) < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
