"""Sixteen numbers at once, for kernels. LLVM maps them to whatever vector registers the processor has.

numba vectorises only simple inner loops, and the flow-shop recurrence carries a value from step to step.
Lanes hold unsigned integers or float32. A mask is an int with one bit for each lane.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import DTypeLike, NDArray

LANES = 16
Table = NDArray[Any]  # contiguous; each row of LANES numbers loads as one value
_CACHE_LINE = 64


def new_table(shape: tuple[int, ...], kind: DTypeLike) -> Table:
    """Zeros of the given shape × LANES, aligned so that no row straddles two cache lines."""
    size = math.prod(shape) * LANES * np.dtype(kind).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    skipped = -memory.ctypes.data % _CACHE_LINE
    return memory[skipped : skipped + size].view(kind).reshape(*shape, LANES)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.element).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def _instruction(define: Callable[..., Any]) -> Callable[..., Any]:
    """`define` takes the arguments' types, and gives the signature and a function that emits the code."""
    return cast(Callable[..., Any], intrinsic(define))


def _row_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    table = signature.args[0]
    data = context.make_array(table)(context, builder, values[0]).data
    first = builder.gep(data, [builder.mul(values[1], values[1].type(LANES))])
    return builder.bitcast(first, context.get_value_type(_Lanes(table.dtype)).as_pointer())


def _call(builder: Any, name: str, result: Any, values: Any) -> Any:
    """Call one of LLVM's own functions, in the version for the last value's type."""
    element = values[-1].type.element
    suffix = "f32" if element == ir.FloatType() else str(element)
    kind = ir.FunctionType(result, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}{suffix}")
    return builder.call(function, values, fastmath=("reassoc",) if result == ir.FloatType() else ())


@_instruction
def load(typing: Any, table: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_address(context, builder, signature, values), align=1)

    return _Lanes(table.dtype)(table, types.int64), emit


@_instruction
def store(typing: Any, table: Any, row: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _row_address(context, builder, signature, values), align=1)

    return types.none(table, types.int64, _Lanes(table.dtype)), emit


@_instruction
def spread(typing: Any, number: Any, like: Any) -> Any:
    """The number in every lane, in the type of the table `like`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        empty = context.get_value_type(signature.return_type)(ir.Undefined)
        element = context.cast(builder, values[0], number, like.dtype)
        first = builder.insert_element(empty, element, ir.IntType(32)(0))
        return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)(None))

    return _Lanes(like.dtype)(number, like), emit


@_instruction
def plus(typing: Any, left: Any, right: Any) -> Any:
    """Sums of 16 bits stop at 65535 and don't wrap. Wider lanes must be wide enough."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if left.element == types.uint16:
            return _call(builder, "uadd.sat", values[0].type, values)
        return builder.fadd(*values) if left.element == types.float32 else builder.add(*values)

    return left(left, left), emit


@_instruction
def minus(typing: Any, left: Any, right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fsub(*values) if left.element == types.float32 else builder.sub(*values)

    return left(left, left), emit


@_instruction
def times(typing: Any, left: Any, right: Any) -> Any:
    """For floats."""
    return left(left, left), lambda context, builder, signature, values: builder.fmul(*values)


@_instruction
def over(typing: Any, left: Any, right: Any) -> Any:
    """For floats."""
    return left(left, left), lambda context, builder, signature, values: builder.fdiv(*values)


@_instruction
def larger(typing: Any, left: Any, right: Any) -> Any:
    """For integers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "umax", values[0].type, values)

    return left(left, left), emit


@_instruction
def smaller(typing: Any, left: Any, right: Any) -> Any:
    """For integers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "umin", values[0].type, values)

    return left(left, left), emit


@_instruction
def smallest(typing: Any, lanes: Any) -> Any:
    """The least of all lanes, for integers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        least = _call(builder, "vector.reduce.umin", values[0].type.element, values)
        return context.cast(builder, least, lanes.element, types.int64)

    return types.int64(lanes), emit


@_instruction
def below(typing: Any, left: Any, right: Any) -> Any:
    """The mask of the lanes in which left < right."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        compare = builder.fcmp_ordered if left.element == types.float32 else builder.icmp_unsigned
        return builder.zext(builder.bitcast(compare("<", *values), ir.IntType(LANES)), ir.IntType(64))

    return types.int64(left, left), emit


@_instruction
def where(typing: Any, mask: Any, inside: Any, outside: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.trunc(values[0], ir.IntType(LANES))
        return builder.select(builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES)), *values[1:])

    return inside(types.int64, inside, inside), emit


@_instruction
def floats(typing: Any, integers: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.uitofp(values[0], context.get_value_type(signature.return_type))

    return _Lanes(types.float32)(integers), emit


@_instruction
def total(typing: Any, lanes: Any) -> Any:
    """The sum of all lanes, for floats."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "vector.reduce.fadd", ir.FloatType(), [ir.FloatType()(0), values[0]])

    return types.float32(lanes), emit


@_instruction
def first_lane(typing: Any, mask: Any) -> Any:
    """The lowest lane of a mask that is not empty."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return types.int64(types.int64), emit
