"""Sixteen 32-bit numbers as one value, for loops that LLVM does not vectorise by itself, and bit sets.

LLVM splits a vector to fit the processor's registers, so these run anywhere. A comparison gives a set of
lanes, as the bits of an integer.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.misc import CPointer
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

LANES = 16
_ITEM, _WORD = ir.IntType(32), ir.IntType(64)
_VECTOR, _FLAGS = ir.VectorType(_ITEM, LANES), ir.VectorType(ir.IntType(1), LANES)


class _VectorType(types.Type):
    pass


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_vector, _items, _number = _VectorType("Vector"), CPointer(types.int32), types.int64


def _instruction(signature: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Makes `emit(builder, *arguments)` a function that kernels call with the arguments alone."""

    def define(emit: Callable[..., Any]) -> Callable[..., Any]:
        def typed(context: Any, *arguments: Any) -> Any:
            return signature, lambda context, builder, _, values: emit(builder, *values)

        # numba takes the names of the arguments from the signature of `emit`.
        typed.__wrapped__, typed.__name__ = emit, emit.__name__  # type: ignore[attr-defined]
        function: Callable[..., Any] = intrinsic(typed)
        return function

    return define


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), values)


def new_rows(count: int, value: int = 0) -> NDArray[np.int32]:
    """Room for that many vectors, none of which straddles two cache lines."""
    memory = np.full((count + 1) * LANES, value, np.int32)
    return memory[-memory.ctypes.data // 4 % LANES :][: count * LANES]


@_instruction(_vector(_items, _number))
def load(builder: Any, items: Any, first: Any) -> Any:
    return builder.load(builder.bitcast(builder.gep(items, [first]), _VECTOR.as_pointer()), align=4)


@_instruction(types.void(_items, _number, _vector))
def store(builder: Any, items: Any, first: Any, vector: Any) -> Any:
    builder.store(vector, builder.bitcast(builder.gep(items, [first]), _VECTOR.as_pointer()), align=4)
    return ir.PointerType(ir.IntType(8))(None)


@_instruction(_vector(_number))
def spread(builder: Any, number: Any) -> Any:
    one_lane = builder.insert_element(_VECTOR(ir.Undefined), builder.trunc(number, _ITEM), _ITEM(0))
    return builder.shuffle_vector(one_lane, one_lane, _VECTOR(None))


@_instruction(_vector(_vector, _vector))
def plus(builder: Any, one: Any, other: Any) -> Any:
    return builder.add(one, other)


@_instruction(_vector(_vector, _vector))
def greatest(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.icmp_signed(">", one, other), one, other)


@_instruction(_vector(_vector, _vector))
def least(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.icmp_signed("<", one, other), one, other)


@_instruction(_vector(_vector, _vector))
def minus(builder: Any, one: Any, other: Any) -> Any:
    return builder.sub(one, other)


@_instruction(_vector(_vector, _vector))
def times(builder: Any, one: Any, other: Any) -> Any:
    return builder.mul(one, other)


@_instruction(_vector(_vector, _vector))
def masked(builder: Any, one: Any, other: Any) -> Any:
    return builder.and_(one, other)


@_instruction(_vector(_vector, _vector))
def shifted_down(builder: Any, vector: Any, bits: Any) -> Any:
    return builder.ashr(vector, bits)


@_instruction(_number(_vector))
def total(builder: Any, vector: Any) -> Any:
    """It must fit into 32 bits."""
    return builder.sext(_call(builder, "vector.reduce.add.v16i32", _ITEM, vector), _WORD)


@_instruction(_number(_vector))
def smallest(builder: Any, vector: Any) -> Any:
    return builder.sext(_call(builder, "vector.reduce.smin.v16i32", _ITEM, vector), _WORD)


@_instruction(_vector(_items, _vector))
def gather(builder: Any, items: Any, places: Any) -> Any:
    addresses = builder.gep(items, [_ITEM(0)])  # llvmlite can't yet be given a vector of indices
    addresses.indices, addresses.type = [places], ir.VectorType(items.type, LANES)
    arguments = addresses, _ITEM(4), _FLAGS([1] * LANES), _VECTOR(None)
    return _call(builder, "masked.gather.v16i32.v16p0", _VECTOR, *arguments)


@_instruction(_number(_vector, _vector))
def at_most(builder: Any, one: Any, other: Any) -> Any:
    return builder.zext(builder.bitcast(builder.icmp_signed("<=", one, other), ir.IntType(LANES)), _WORD)


@_instruction(_vector(_number, _vector, _vector))
def where(builder: Any, lanes: Any, inside: Any, outside: Any) -> Any:
    return builder.select(builder.bitcast(builder.trunc(lanes, ir.IntType(LANES)), _FLAGS), inside, outside)


@_instruction(_number(_number))
def lowest_bit(builder: Any, bits: Any) -> Any:
    """Of a set that is not empty."""
    return builder.cttz(bits, ir.IntType(1)(1))


@_instruction(_number(_number))
def count_bits(builder: Any, bits: Any) -> Any:
    return builder.ctpop(bits)
