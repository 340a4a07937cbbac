"""Sixteen numbers as one value, for loops that LLVM does not vectorise by itself, and bit sets.

LLVM splits a vector to fit the processor's registers, so these run anywhere. A vector's lanes have the type
of the numbers that it was loaded from. A comparison gives a set of lanes, as the bits of an integer.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model
from numpy.typing import DTypeLike, NDArray

LANES = 16
Table = NDArray[Any]  # contiguous, with rows of LANES numbers
_CACHE_LINE = 64
_INDEX, _WORD, _FLOAT = ir.IntType(32), ir.IntType(64), ir.FloatType()
_FLAGS = ir.VectorType(ir.IntType(1), LANES)


def new_table(shape: tuple[int, ...], kind: DTypeLike) -> Table:
    """Zeros of the given shape × LANES, aligned so that no row straddles two cache lines."""
    size = math.prod(shape) * LANES * np.dtype(kind).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    skipped = -memory.ctypes.data % _CACHE_LINE
    return memory[skipped : skipped + size].view(kind).reshape(*shape, LANES)


def new_rows(count: int, value: int = 0) -> NDArray[np.int32]:
    """Room for that many vectors in a workspace."""
    rows = new_table((count,), np.int32).ravel()
    rows[:] = value
    return rows


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES))


class _Site(NamedTuple):
    """One use of an instruction."""

    context: Any
    builder: Any
    signature: Any

    @property
    def lane(self) -> Any:
        """The type of the first argument's numbers."""
        return self.signature.args[0].dtype

    @property
    def result(self) -> Any:
        return self.context.get_value_type(self.signature.return_type)

    def call(self, name: str, result: Any, *values: Any, **flags: Any) -> Any:
        """One of LLVM's own functions, in the version for the lanes."""
        lane = f"{'f' if self.lane == types.float32 else 'i'}{self.lane.bitwidth}"
        kind = ir.FunctionType(result, [value.type for value in values])
        name = f"llvm.{name}.v{LANES}{lane}" + f".v{LANES}p0" * ("gather" in name)
        return self.builder.call(
            cgutils.get_or_insert_function(self.builder.module, kind, name), values, **flags
        )

    def compare(self, relation: str, one: Any, other: Any) -> Any:
        if self.lane == types.float32:
            return self.builder.fcmp_ordered(relation, one, other)
        compare = self.builder.icmp_signed if self.lane.signed else self.builder.icmp_unsigned
        return compare(relation, one, other)

    def bits(self, flags: Any) -> Any:
        return self.builder.zext(self.builder.bitcast(flags, ir.IntType(LANES)), _WORD)

    def address(self, numbers: Any, place: Any) -> Any:
        kind = self.signature.args[0]
        if isinstance(kind, types.Array):
            numbers = self.context.make_array(kind)(self.context, self.builder, numbers).data
            place = self.builder.mul(place, _WORD(LANES))
        vector = self.context.get_value_type(_Vector(self.lane))
        return self.builder.bitcast(self.builder.gep(numbers, [place]), vector.as_pointer())

    def repeated(self, number: Any) -> Any:
        lane = self.context.cast(
            self.builder, number, self.signature.args[0], self.signature.return_type.dtype
        )
        first = self.builder.insert_element(self.result(ir.Undefined), lane, _INDEX(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _instruction(signature_for: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Makes `emit(site, *arguments)` a function that kernels call with the arguments alone."""

    def define(emit: Callable[..., Any]) -> Callable[..., Any]:
        def typed(context: Any, *kinds: Any) -> Any:
            return signature_for(*kinds), lambda *call: emit(_Site(*call[:3]), *call[3])

        # numba takes the names of the arguments from the signature of `emit`.
        typed.__wrapped__, typed.__name__ = emit, emit.__name__  # type: ignore[attr-defined]
        function: Callable[..., Any] = intrinsic(typed)
        return function

    return define


_lane_by_lane = _instruction(lambda one, other: one(one, one))
_comparison = _instruction(lambda one, other: types.int64(one, one))
_on_bits = _instruction(lambda bits: types.int64(types.int64))


@_instruction(lambda numbers, place: _Vector(numbers.dtype)(numbers, types.int64))
def load(site: _Site, numbers: Any, place: Any) -> Any:
    """A row of a table, or sixteen numbers of a workspace from that place on."""
    return site.builder.load(site.address(numbers, place), align=1)


@_instruction(lambda numbers, place, vector: types.void(numbers, types.int64, _Vector(numbers.dtype)))
def store(site: _Site, numbers: Any, place: Any, vector: Any) -> Any:
    site.builder.store(vector, site.address(numbers, place), align=1)
    return site.context.get_dummy_value()


@_instruction(lambda numbers, places: _Vector(numbers.dtype)(numbers, places))
def gather(site: _Site, numbers: Any, places: Any) -> Any:
    addresses = site.builder.gep(numbers, [_INDEX(0)])  # llvmlite can't yet be given a vector of indices
    addresses.indices, addresses.type = [places], ir.VectorType(numbers.type, LANES)
    return site.call(
        "masked.gather", site.result, addresses, _INDEX(4), _FLAGS([1] * LANES), site.result(None)
    )


@_instruction(lambda number: _Vector(types.int32)(types.int64))
def spread(site: _Site, number: Any) -> Any:
    """The number in every lane, in 32 bits."""
    return site.repeated(number)


@_instruction(lambda number, table: _Vector(table.dtype)(number, table))
def spread_like(site: _Site, number: Any, table: Any) -> Any:
    return site.repeated(number)


@_lane_by_lane
def plus(site: _Site, one: Any, other: Any) -> Any:
    """Sums of 16 bits stop at 65535 and don't wrap. Wider lanes must be wide enough."""
    if site.lane == types.uint16:
        return site.call("uadd.sat", one.type, one, other)
    return site.builder.fadd(one, other) if site.lane == types.float32 else site.builder.add(one, other)


@_lane_by_lane
def minus(site: _Site, one: Any, other: Any) -> Any:
    return site.builder.fsub(one, other) if site.lane == types.float32 else site.builder.sub(one, other)


@_lane_by_lane
def times(site: _Site, one: Any, other: Any) -> Any:
    return site.builder.fmul(one, other) if site.lane == types.float32 else site.builder.mul(one, other)


@_lane_by_lane
def over(site: _Site, one: Any, other: Any) -> Any:
    """For floats."""
    return site.builder.fdiv(one, other)


@_lane_by_lane
def greatest(site: _Site, one: Any, other: Any) -> Any:
    return site.builder.select(site.compare(">", one, other), one, other)


@_lane_by_lane
def least(site: _Site, one: Any, other: Any) -> Any:
    return site.builder.select(site.compare("<", one, other), one, other)


@_lane_by_lane
def masked(site: _Site, one: Any, other: Any) -> Any:
    return site.builder.and_(one, other)


@_lane_by_lane
def shifted_down(site: _Site, vector: Any, bits: Any) -> Any:
    return site.builder.ashr(vector, bits)


@_instruction(lambda integers: _Vector(types.float32)(integers))
def floats(site: _Site, integers: Any) -> Any:
    """For integers without a sign."""
    return site.builder.uitofp(integers, site.result)


@_instruction(lambda vector: (types.float32 if vector.dtype == types.float32 else types.int64)(vector))
def total(site: _Site, vector: Any) -> Any:
    """It must fit into a lane."""
    if site.lane == types.float32:
        return site.call("vector.reduce.fadd", _FLOAT, _FLOAT(0), vector, fastmath=("reassoc",))
    lane = site.call("vector.reduce.add", vector.type.element, vector)
    return site.context.cast(site.builder, lane, site.lane, types.int64)


@_instruction(lambda vector: types.int64(vector))
def smallest(site: _Site, vector: Any) -> Any:
    """For integers."""
    lane = site.call(f"vector.reduce.{'s' if site.lane.signed else 'u'}min", vector.type.element, vector)
    return site.context.cast(site.builder, lane, site.lane, types.int64)


@_comparison
def below(site: _Site, one: Any, other: Any) -> Any:
    return site.bits(site.compare("<", one, other))


@_comparison
def at_most(site: _Site, one: Any, other: Any) -> Any:
    return site.bits(site.compare("<=", one, other))


@_instruction(lambda lanes, inside, outside: inside(types.int64, inside, inside))
def where(site: _Site, lanes: Any, inside: Any, outside: Any) -> Any:
    flags = site.builder.bitcast(site.builder.trunc(lanes, ir.IntType(LANES)), _FLAGS)
    return site.builder.select(flags, inside, outside)


@_on_bits
def lowest_bit(site: _Site, bits: Any) -> Any:
    """Of a set that is not empty."""
    return site.builder.cttz(bits, cgutils.true_bit)


@_on_bits
def count_bits(site: _Site, bits: Any) -> Any:
    return site.builder.ctpop(bits)
