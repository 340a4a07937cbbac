"""Short labels for bars: the part of each job's name that differs from the names like it."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

SHORT_ENOUGH = 4  # characters
_PARTS = re.compile(r"(\d+|[^\W\d_]+)")


def short_labels(names: Sequence[str]) -> list[str]:
    """MFG-WO-2027-00017 becomes 17 beside MFG-WO-2027-00018. No two jobs get the same label."""
    for likeness in (_shape, _words):
        alike = defaultdict(list)
        for name in names:
            alike[likeness(name)].append(name)
        short = {
            name: label
            for group in alike.values()
            for name, label in zip(group, _differing(group), strict=True)
        }
        labels = [short[name] if len(name) > SHORT_ENOUGH else name for name in names]
        if len(set(labels)) == len(labels):
            return labels
    uses = Counter(labels)
    initialled = [
        label if uses[label] == 1 else f"{_initials(name)}{label}"
        for name, label in zip(names, labels, strict=True)
    ]
    return initialled if len(set(initialled)) == len(names) else list(names)


def _shape(name: str) -> tuple[str, ...]:
    return tuple("0" if part.isdecimal() else "a" if part.isalpha() else part for part in _PARTS.split(name))


def _words(name: str) -> tuple[str, ...]:
    return tuple("0" if part.isdecimal() else part for part in _PARTS.split(name))


def _initials(name: str) -> str:
    return "".join(word[0] for word in re.findall(r"[^\W\d_]+", name))


def _differing(names: list[str]) -> list[str]:
    """Of names with the same shape."""
    columns = list(zip(*map(_PARTS.split, names), strict=True))
    kept = [_trimmed(column) for column in columns if len(set(column)) > 1]
    return ["-".join(parts) for parts in zip(*kept, strict=True)] or names


def _trimmed(parts: Sequence[str]) -> list[str]:
    """Long numbers lose the digits with which all begin, but keep two."""
    if not all(map(str.isdecimal, parts)):
        return list(parts)
    common = 0
    while len(set(map(len, parts))) == 1 and len({part[common] for part in parts}) == 1:
        common += 1
    if common > 1 and parts[0][:common].strip("0"):
        return [part[min(common, len(part) - 2) :] for part in parts]
    plain = [part.lstrip("0") or "0" for part in parts]
    return plain if len(set(plain)) == len(set(parts)) else list(parts)
