"""Pointers, and eight floats handled as one value, for use inside kernels.

LLVM's own vector loops take up to 32 entries at a time and leave the rest to scalar code, which is
most of a working set. They are also what takes longest to compile.

Arithmetic on lanes is in float64, whatever the memory holds, and a number stands for eight copies.
Wherever a pointer is taken, a contiguous array will do. Nothing here checks a bound.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic as _intrinsic
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8

Pointer = Any

intrinsic: Callable[[Any], Callable[..., Any]] = _intrinsic
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT = ir.IntType(32)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("cobcd.Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, kind: Any, memory: Any, offset: Any) -> Any:
    if isinstance(kind, types.Array):
        memory = context.make_array(kind)(context, builder, memory).data
    return builder.gep(memory, [offset])


def _stored_as(context: Any, kind: Any) -> Any:
    return ir.VectorType(context.get_data_type(kind.dtype), LANES)


def _widened(builder: Any, vector: Any) -> Any:
    return vector if vector.type == _VECTOR else builder.fpext(vector, _VECTOR)


def _loaded(builder: Any, address: Any, stored: Any) -> Any:
    return builder.load(builder.bitcast(address, stored.as_pointer()), align=4)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(_INT, len(order)), order)
    )


def _copies(builder: Any, number: Any, count: int) -> Any:
    first = builder.insert_element(ir.VectorType(number.type, count)(None), number, _INT(0))
    return _shuffled(builder, first, [0] * count)


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _lanes:
        return value
    return _copies(builder, context.cast(builder, value, kind, types.float64), LANES)


def _lanewise(generate: Callable[..., Any]) -> Callable[..., Any]:
    """Make a code generator out of a function of the builder and of its operands as lanes."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(signature.args, args, strict=True)
        return generate(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    return lower


def _define_operator(function: Any, instruction: str) -> None:
    @type_callable(function)
    def _typing(_: Any) -> Any:
        return lambda x, y: _lanes if _lanes in (x, y) else None

    lower = _lanewise(lambda b, x, y: getattr(b, instruction)(x, y, flags=["contract"]))
    for operands in ((_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes)):
        lower_builtin(function, *operands)(lower)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")


def _larger(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


def _fold(builder: Any, x: Any, combine: Callable[[Any, Any], Any]) -> Any:
    def halve(x: Any, width: int) -> Any:
        return combine(x, _shuffled(builder, x, [lane % width + width for lane in range(LANES)]))

    return builder.extract_element(reduce(halve, (4, 2, 1), x), _INT(0))


@intrinsic
def at(_: Any, memory: Any, offset: Any) -> Any:
    """Return a pointer to the entry at this flat offset."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _address(context, builder, memory, *args)

    return types.CPointer(memory.dtype)(memory, types.intp), lower


@intrinsic
def load(_: Any, memory: Any, offset: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, memory, *args)
        return _widened(builder, _loaded(builder, address, _stored_as(context, memory)))

    return _lanes(memory, types.intp), lower


@intrinsic
def combine(_: Any, scales: Any, rows: Any, offset: Any) -> Any:
    """Return Σ scale · row on 2 · LANES entries, as two halves. Scales and rows are tuples.

    It is summed in the rows' own type. On float32 that spares most conversions, and errs about as
    much as the rows do.
    """
    halves, number, width = types.UniTuple(_lanes, 2), rows.dtype.dtype, 2 * LANES

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        stored, terms = ir.VectorType(context.get_data_type(number), width), []
        for a in range(len(rows)):
            scale, row = (builder.extract_value(values, a) for values in args[:2])
            scale = _copies(builder, context.cast(builder, scale, scales.dtype, number), width)
            row = _loaded(builder, builder.gep(row, [args[2]]), stored)
            terms.append(builder.fmul(scale, row, flags=["contract"]))
        both = reduce(partial(builder.fadd, flags=["contract"]), terms)
        parts = (_shuffled(builder, both, [*range(first, first + LANES)]) for first in (0, LANES))
        return context.make_tuple(builder, halves, [_widened(builder, part) for part in parts])

    return halves(scales, rows, types.intp), lower


@intrinsic
def gather(_: Any, memory: Any, offsets: Any) -> Any:
    """Load from eight offsets, given as a tuple."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _stored_as(context, memory)(None)
        for lane in range(LANES):
            offset = builder.extract_value(args[1], lane)
            value = builder.load(_address(context, builder, memory, args[0], offset))
            vector = builder.insert_element(vector, value, _INT(lane))
        return _widened(builder, vector)

    return _lanes(memory, offsets), lower


@intrinsic
def store(_: Any, memory: Any, offset: Any, x: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        stored, vector = _stored_as(context, memory), _as_lanes(context, builder, x, args[2])
        address = _address(context, builder, memory, *args[:2])
        vector = vector if stored == _VECTOR else builder.fptrunc(vector, stored)
        builder.store(vector, builder.bitcast(address, stored.as_pointer()), align=4)
        return context.get_dummy_value()

    return types.void(memory, types.intp, x), lower


@intrinsic
def spread(_: Any, number: Any) -> Any:
    return _lanes(number), _lanewise(lambda builder, x: x)


@intrinsic
def magnitude(_: Any, x: Any) -> Any:
    def clear_signs(builder: Any, x: Any) -> Any:
        bits = ir.VectorType(ir.IntType(64), LANES)
        cleared = builder.and_(builder.bitcast(x, bits), ir.Constant(bits, [2**63 - 1] * LANES))
        return builder.bitcast(cleared, _VECTOR)

    return _lanes(x), _lanewise(clear_signs)


@intrinsic
def larger(_: Any, x: Any, y: Any) -> Any:
    """Return x where it exceeds y, and else y."""
    return _lanes(x, y), _lanewise(_larger)


@intrinsic
def where_positive(_: Any, test: Any, x: Any, y: Any) -> Any:
    """Return x where `test` is positive, and y where it is not or is NaN."""
    return _lanes(test, x, y), _lanewise(
        lambda b, test, x, y: b.select(b.fcmp_ordered(">", test, _VECTOR(None)), x, y)
    )


@intrinsic
def lanes_above(_: Any, x: Any, level: Any) -> Any:
    """Return an integer with a bit set for each lane above `level`."""

    def compare(builder: Any, x: Any, level: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", x, level), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(x, level), _lanewise(compare)


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """Return the place of the lowest bit that is set in a 64-bit integer."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(bits), lower


@intrinsic
def total(_: Any, x: Any) -> Any:
    return types.float64(x), _lanewise(lambda builder, x: _fold(builder, x, builder.fadd))


@intrinsic
def largest(_: Any, x: Any) -> Any:
    return types.float64(x), _lanewise(lambda b, x: _fold(b, x, lambda y, z: _larger(b, y, z)))


@intrinsic
def keep_loops_plain(_: Any) -> Any:
    """Keep LLVM from unrolling and vectorising the loops of the calling function."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.function.attributes.add("optsize")
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.void(), lower
