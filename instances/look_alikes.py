"""Names that differ only in case, spaces, accents, punctuation or leading zeros, and so may be one."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

from cpjsp.core.problem import Problem
from cpjsp.instances.messages import listed, shown, warn

# Marks between digits stay: 1-11 is not 11-1.
_MARKS = re.compile(
    r"[\u0300-\u036f\u200b]|\.(?=\0|$)|"
    r"[ \t_.-](?:(?<=[^\W\d].)(?=\w)|(?<=\d.)(?=[^\W\d])| +)|[ \t](?:(?<!\d.)|(?!\d))"
)
_ZEROS = re.compile(r"0(?<![\d.,]0)0*(?=\d)")


def look_alikes(problem: Problem) -> Iterator[tuple[str, str]]:
    """What such names are of, with a message about them."""
    groups: dict[tuple[str, str], Iterable[str | None]] = {
        ("job", "jobs"): (job.name for job in problem.jobs),
        ("machine", "machines"): (machine.name for machine in problem.machines),
        ("cell", "cells"): (machine.cell for machine in problem.machines),
        ("family", "families"): {step.family for step in problem.operations},
        ("operator", "operators"): (operator.name for operator in problem.operators),
        ("needs", "resources"): (resource.name for resource in problem.resources),
    }
    for (column, plural), names in groups.items():
        if alike := _alike([name for name in set(names) if name is not None]):
            yield column, f"{listed(alike)} count as different {plural}; if they are one, spell them alike"


def warn_of_look_alikes(problem: Problem, label: str) -> None:
    for _, message in look_alikes(problem):
        warn(f"{label}: {message}, and if not, rename one")


def _alike(names: list[str]) -> list[str]:
    # One text for all, since there may be a million.
    text = unicodedata.normalize("NFKD", "\0".join(names)).casefold()
    keys = _ZEROS.sub("", _MARKS.sub("", text)).split("\0")
    if len(set(keys)) == len(keys) or len(keys) != len(names):
        return []
    spellings = defaultdict(list)
    for name, key in sorted(zip(names, keys, strict=True)):
        spellings[key].append(name)
    return [" and ".join(map(shown, each)) for each in spellings.values() if len(each) > 1]
