"""Builds a method's parameter dataclass from keys and values, which may be text from the command line."""

from __future__ import annotations

import dataclasses
import math
import typing
from collections.abc import Mapping
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar

from cpjsp.core.errors import InputError

Parameters = TypeVar("Parameters")
_SWITCHES = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}
_EXPECTED = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}


def parse_parameters(
    kind: type[Parameters], given: Parameters | Mapping[str, Any] | None, owner: str
) -> Parameters:
    """Fields may be int, float, bool, str or a Literal, each optionally None."""
    if isinstance(given, kind):
        return given
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"the parameters of {owner} must be a mapping or its own Parameters, not {given!r}")
    hints = typing.get_type_hints(kind)
    names = {field.name.lower(): field.name for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    values = {}
    for key, value in (given or {}).items():
        name = names.get(key.lower().replace("-", "_"))
        if name is None:
            raise InputError(f"{owner} has no parameter {key}; it has {', '.join(names.values()) or 'none'}")
        values[name] = _convert(name, value, hints[name])
    return kind(**values)


def require(condition: bool, message: str) -> None:
    """For a parameter dataclass to check itself."""
    if not condition:
        raise InputError(message)


def _convert(name: str, value: Any, hint: Any) -> Any:
    is_union = typing.get_origin(hint) in (UnionType, typing.Union)
    kinds = typing.get_args(hint) if is_union else (hint,)
    text = str(value).strip().lower()
    if typing.get_origin(kinds[0]) is Literal:
        choices = {str(choice).lower(): choice for choice in typing.get_args(kinds[0])}
        if text in choices:
            return choices[text]
        expected = f"one of {', '.join(choices)}"
    else:
        expected = _EXPECTED[kinds[0]]
    if NoneType in kinds and text == "none":
        return None
    try:
        if kinds[0] is bool:
            return _SWITCHES[text]
        if kinds[0] is int and isinstance(value, Integral | str) and abs(int(text)) < 2**62:
            return int(text)
        if kinds[0] is float and isinstance(value, Real | str) and math.isfinite(float(value)):
            return float(value)
        if kinds[0] is str:
            return str(value)
    except (KeyError, ValueError):
        pass
    raise InputError(f"the parameter {name} must be {expected}, not {value!r}")
