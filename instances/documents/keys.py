"""The keys that other programs use, and an account of those that weren't understood."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import lru_cache

from cpjsp.instances.documents.nodes import Node
from cpjsp.instances.messages import MOST_LISTED, listed, note, warn

_COUNT = "(?:n|nb|nr|no|num|number)(?:of)?"
_MEANINGS = {
    "job count": rf"{_COUNT}jobs?|jobs?(?:count|num|number)|n",
    "machine count": rf"{_COUNT}(?:machines?|mchs|res)|machines?(?:count|num|number)",
    "jobs": r"jobs?(?:data|list)|jobs|orders|data|instance",
    "steps": r"operations|ops|tasks|steps",
    "options": r"options|alternatives|modes|machineoptions|candidates",
    "machine": r"(?:jobtask|eligible)?(?:machine|resource)s?(?:ids?|index|matrix|orders?|sequences?|seq)?"
    r"|rout(?:e|ing)s?|mch?|m",
    "duration": r"(?:jobtask|processing|process|proc)?(?:duration|time)s?(?:matrix)?"
    r"|processing|lengths?|dur|pt|p|d",
    "release": r"(?:release|arrival|ready)s?(?:date|time)?s?",
    "due": r"dues?(?:date|time)?s?",
    "weight": r"weights?",
    "name": r"(?:job|instance)?name",
    "id": r"(?:job)?id|job",
    "position": r"(?:op|operation|task|step)(?:id|index|no|number)?|index|position|sequence|seq|order",
    "remark": r"comments?|description|notes?|title|authors?|source|references?|url|year|date|seed|colou?r"
    r"|meta(?:data)?|bks|opt(?:imum|imal)?(?:makespan|seq|value)?|makespan|best\w*|(?:upper|lower)?bounds?|ub|lb",
}
_PATTERNS = {meaning: re.compile(pattern) for meaning, pattern in _MEANINGS.items()}
_NEVER_PROSE = re.compile(r"objective|type|kind|constraint|unit", re.IGNORECASE)
_A_RULE = re.compile(r"open.?shop|no.?wait|blocking|permutation|preempt|tardiness", re.IGNORECASE)


@lru_cache(maxsize=1024)
def meaning_of(key: str) -> str | None:
    plain = re.sub(r"[\W_]", "", key[:100]).casefold()
    return next((meaning for meaning, pattern in _PATTERNS.items() if pattern.fullmatch(plain)), None)


class Keys:
    """Hands out an object's values by their meanings, and remembers the keys that nobody asked for."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.unused: dict[str, None] = {}
        self.prose: list[str] = []

    def take(self, node: Node, *meanings: str) -> dict[str, Node]:
        found: dict[str, Node] = {}
        used = []
        for key, value in node.of_type(dict, "an object {…}").items():
            if (meaning := meaning_of(key)) in meanings and value is not None and meaning not in found:
                found[meaning] = node.get(key)
                used.append(key)
            elif meaning in ("machine", "duration") and meaning in found and value is not None:
                other = found[meaning].path.rpartition(".")[2]
                raise node.error(f"both {other} and {key} could hold the {meaning}s; keep one")
        self.pass_over(node, used)
        return found

    def pass_over(self, node: Node, used: Collection[str]) -> None:
        for key, value in node.value.items():
            if key in used or value in (None, "", [], {}) or len(self.unused) + len(self.prose) > MOST_LISTED:
                continue
            if meaning_of(key) in ("remark", "name", "id"):
                continue
            is_words = isinstance(value, str) and not re.match(r"\s*\d", value)
            if is_words and not node.path and not (_NEVER_PROSE.search(key) or _A_RULE.search(value[:200])):
                self.prose.append(key[:40])
            else:
                self.unused[re.sub(r"\[\d+\]", "[]", f"{node.path}.{key[:40]}").lstrip(".")] = None

    def report(self) -> None:
        if self.prose:
            note(f"{self.label}: these keys were not used: {listed(self.prose)}")
        if self.unused:
            warn(
                f"{self.label} was read without these keys: {listed(list(self.unused))}; if they matter, "
                "state them in cpjsp's own JSON, which `cpjsp convert` writes; if not, remove them"
            )
