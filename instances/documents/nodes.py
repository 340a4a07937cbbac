"""JSON values that know their place, so that an error can name it."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from cpjsp.core.errors import InputError
from cpjsp.core.problem.limits import MAX_OPERATIONS
from cpjsp.instances.messages import shown
from cpjsp.instances.numerals import number_in
from cpjsp.instances.source import Source

MAX_CONTAINERS = 2 * MAX_OPERATIONS
MAX_VALUES = 6 * MAX_OPERATIONS
_Value = TypeVar("_Value")


class Node(NamedTuple):
    """A key that is absent counts as null."""

    value: Any
    label: str
    path: str = ""

    def error(self, message: str) -> InputError:
        return InputError(f"{self.label}, {self.path.lstrip('.') or 'top level'}: {message}")

    def get(self, key: str) -> Node:
        return Node(self.of_type(dict, "an object {…}").get(key), self.label, f"{self.path}.{key}")

    def only(self, *keys: str) -> Node:
        """A misspelt key must not pass for an absent one."""
        for key in self.of_type(dict, "an object {…}"):
            if key not in keys and key != "comment":
                raise self.error(f"unknown key {shown(key)}; the keys here are {', '.join(keys)}")
        return self

    def items(self, most: int = MAX_OPERATIONS) -> list[Node]:
        values = [] if self.value is None else self.of_type(list, "a list […]")
        if len(values) > most:
            raise self.error(f"there are more than {most:,} entries, the limit; split the problem")
        return [Node(value, self.label, f"{self.path}[{index}]") for index, value in enumerate(values)]

    def of_type(self, kind: type[_Value], what: str) -> _Value:
        if type(self.value) is not kind:
            found = "it is missing" if self.value is None else f"found {shown(self.value)}"
            raise self.error(f"expected {what}, but {found}")
        return self.value

    def read(self, meaning: Callable[[Any], _Value]) -> _Value:
        if self.value is None or isinstance(self.value, list | dict):
            raise self.error("it is missing; add it" if self.value is None else "expected a single value")
        try:
            return meaning(self.value)
        except InputError as error:
            raise self.error(str(error)) from None

    def optional(self, meaning: Callable[[Any], _Value]) -> _Value | None:
        return None if self.value is None else self.read(meaning)

    def whole(self) -> int:
        if (number := self.read(number_in)).denominator > 1:
            raise self.error(f"expected a whole number, but found {shown(self.value)}")
        return int(number)

    def whole_or(self, default: _Value) -> int | _Value:
        return default if self.value is None else self.whole()

    def name(self) -> str:
        text = str(self.whole()) if type(self.value) in (int, float) else self.of_type(str, "a name")
        if re.search("[\ud800-\udfff]", text):
            raise self.error("the name is not valid Unicode; correct its \\u escapes")
        return text

    def optional_name(self) -> str | None:
        return None if self.value is None else self.name()

    def flag(self) -> bool:
        return self.value is not None and self.of_type(bool, "true or false")

    def check_version(self, newest: int) -> None:
        if not 1 <= (version := self.get("version").whole()) <= newest:
            raise self.error(
                f"this is version {version} of the format, and cpjsp reads up to {newest}; upgrade cpjsp"
            )


def is_json(source: Source) -> bool:
    return bool(re.match(r'\s*(\{|\[\s*[\[{"\]\d-])', source.text)) or source.suffix == ".json"


def check_value_count(source: Source) -> None:
    """From the punctuation alone, since parsed values take fifty times the room of their text."""
    count = source.text.count
    if count("[") + count("{") > MAX_CONTAINERS or count(",") > MAX_VALUES:
        raise InputError(
            f"{source.label} is beyond the limit of {MAX_CONTAINERS:,} lists and objects, or of "
            f"{MAX_VALUES:,} values; split the problem"
        )


def parsed(source: Source) -> Node:
    check_value_count(source)
    try:
        return Node(json.loads(source.text, object_pairs_hook=_without_repeats), source.label)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source.label}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}); "
            "correct it, or check that the file is not cut off"
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.label}: not usable JSON: {error}") from None


def json_bytes(document: dict[str, Any]) -> bytes:
    """One line for each key, and for each item of a list of objects: quick to write and easy to edit."""

    def text(value: Any, indent: str) -> str:
        if isinstance(value, dict) and (not indent or "operations" in value):
            lines = [f"{json.dumps(key)}: {text(item, indent + '  ')}" for key, item in value.items()]
            opening, closing = "{}"
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            lines = [text(item, indent + "  ") for item in value]
            opening, closing = "[]"
        else:
            return json.dumps(value, ensure_ascii=False)
        return f"{opening}\n{indent}  " + f",\n{indent}  ".join(lines) + f"\n{indent}{closing}"

    return (text(document, "") + "\n").encode("utf-8", "backslashreplace")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {shown(key)} comes twice in one object; keep one")
    return mapping
