"""Arrays and numbers that kernels reach through one pointer.

numba passes a tuple of arrays as seven words for each, to every function. With dozens of arrays that makes
calls and compiling slow. A workspace is a table of addresses instead. Kernels can index its arrays and
nothing else: there is no `len`, and no negative index.
"""

from __future__ import annotations

import operator
from typing import Any, ClassVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.imputils import lower_setattr_generic
from numba.core.types.misc import CPointer
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)
from numpy.typing import ArrayLike, DTypeLike

_WORD = ir.IntType(64)
Given = int  # a number that only Python sets, so that kernels may keep it in a register


def array_of(dtype: DTypeLike) -> Any:
    """Declares a field of a workspace that holds a one-dimensional array."""
    return np.dtype(dtype)


def part_of(kind: type[Workspace]) -> Any:
    """Declares a field of a workspace that holds another workspace."""
    return kind


def record(numbers: str, flags: str = "", floats: str = "") -> np.dtype[Any]:
    """The type with these whole numbers, truth values and floats as fields."""
    kinds = ((flags, np.bool_), (numbers, np.int64), (floats, np.float64))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def records(kind: np.dtype[Any], **columns: ArrayLike) -> Any:
    """As many as the first column has values. Fields that are not given are 0."""
    rows = np.zeros(np.size(next(iter(columns.values()))), kind)
    for name, column in columns.items():
        rows[name] = column
    return rows


class Workspace:
    """Fields are `int`, `Given`, `float`, `array_of(...)` or `part_of(...)`. Numbers start at 0."""

    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        members = {}
        for slot, (name, hint) in enumerate(cls.__annotations__.items()):
            if isinstance(dtype := getattr(cls, name, None), np.dtype):
                item = numba.from_dtype(dtype)
                members[name] = _Records(item) if dtype.names else CPointer(item)
                setattr(cls, name, _array_field(slot, dtype))
            elif isinstance(part := getattr(cls, name, None), type):
                members[name] = part._numba_type_  # type: ignore[attr-defined]
                setattr(cls, name, _part_field(slot))
            else:
                members[name] = types.float64 if hint == "float" else types.int64
                setattr(cls, name, _number_field(slot, np.dtype(str(members[name]))))
        given = {name for name, hint in cls.__annotations__.items() if hint == "Given"}
        # numba takes types of one name for the same type.
        cls._numba_type_ = _WorkspaceType(f"{cls.__module__}.{cls.__qualname__}", members, given)

    def __init__(self) -> None:
        self._table = np.zeros(len(self._numba_type_.members), np.int64)
        self._address = self._table.ctypes.data
        self._arrays: dict[int, Any] = {}  # keeps them alive


def _array_field(slot: int, dtype: np.dtype[Any]) -> property:
    def store(workspace: Workspace, given: Any) -> None:
        workspace._arrays[slot] = array = np.ascontiguousarray(given, dtype)
        workspace._table[slot] = array.ctypes.data

    return property(lambda workspace: workspace._arrays[slot], store)


def _part_field(slot: int) -> property:
    def store(workspace: Workspace, part: Workspace) -> None:
        workspace._arrays[slot], workspace._table[slot] = part, part._address

    return property(lambda workspace: workspace._arrays[slot], store)


def _number_field(slot: int, dtype: np.dtype[Any]) -> property:
    def store(workspace: Workspace, value: float) -> None:
        workspace._table.view(dtype)[slot] = value

    return property(lambda workspace: workspace._table.view(dtype).item(slot), store)


class _WorkspaceType(types.Type):
    def __init__(self, name: str, members: dict[str, Any], given: set[str]) -> None:
        self.members, self.given = members, given
        super().__init__(f"Workspace({name})")


class _Records(CPointer):  # type: ignore[misc]
    """numba's own pointers can't be indexed when their items are records."""


register_model(_Records)(models.OpaqueModel)
register_model(_WorkspaceType)(models.OpaqueModel)


@lower_builtin(operator.getitem, _Records, types.Integer)  # type: ignore[untyped-decorator]
def _record_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first = builder.bitcast(arguments[0], context.get_value_type(signature.return_type))
    return builder.gep(first, [context.cast(builder, arguments[1], signature.args[1], types.intp)])


@unbox(_WorkspaceType)  # type: ignore[untyped-decorator]
def _unbox(kind: Any, workspace: Any, unboxing: Any) -> Any:
    address = unboxing.pyapi.object_getattr_string(workspace, "_address")
    table = unboxing.pyapi.long_as_voidptr(address)
    unboxing.pyapi.decref(address)
    return NativeValue(table)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _WorkspaceType

    def generic_resolve(self, kind: Any, name: str) -> Any:
        return kind.members.get(name)


def _slot(context: Any, builder: Any, kind: Any, table: Any, name: str) -> Any:
    word = builder.gep(builder.bitcast(table, _WORD.as_pointer()), [_WORD(list(kind.members).index(name))])
    return builder.bitcast(word, context.get_value_type(kind.members[name]).as_pointer())


@lower_getattr_generic(_WorkspaceType)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, kind: Any, table: Any, name: str) -> Any:
    value = builder.load(_slot(context, builder, kind, table, name))
    if isinstance(kind.members[name], CPointer | _WorkspaceType) or name in kind.given:
        # Only Python replaces an array, so its address may stay in a register.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(_WorkspaceType)  # type: ignore[untyped-decorator]
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    kind, given = signature.args
    value = context.cast(builder, arguments[1], given, kind.members[name])
    builder.store(value, _slot(context, builder, kind, arguments[0], name))
