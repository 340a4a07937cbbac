"""Reads the lists that a command line gives: instances by pattern, and seeds by range."""

from __future__ import annotations

import fnmatch
import glob
import re
from collections.abc import Iterable
from pathlib import Path

from cpjsp.core.errors import InputError

MOST_SEEDS = 100_000


def expand_sources(patterns: Iterable[str]) -> list[str]:
    """Names and files as they are; a pattern as the catalogue's names that it matches, or else the files."""
    from cpjsp.instances import catalogue

    sources = []
    for pattern in patterns:
        if Path(pattern).exists() or not re.search(r"[*?\[]", pattern):
            sources.append(pattern)
        elif matches := sorted(fnmatch.filter(catalogue(), pattern.lower())) or _files(pattern):
            sources += matches
        else:
            raise InputError(f"{pattern} matches no file and no name in the catalogue; see cpjsp instances")
    return list(dict.fromkeys(sources))


def _files(pattern: str) -> list[str]:
    found = glob.glob(str(Path(pattern).expanduser()), recursive=True)  # noqa: PTH207 (it may be absolute)
    return sorted(path for path in found if Path(path).is_file())


def parse_seeds(text: str) -> list[int]:
    """Read "1-3,7" as 1, 2, 3 and 7."""
    seeds: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,18})(?:\s*-\s*(\d{1,18}))?\s*", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 1 <= len(span) <= MOST_SEEDS:
            raise InputError(f"can't read the seeds {text!r}; write them like 1-10 or 1,2,5")
        seeds += span
    return list(dict.fromkeys(seeds))
