"""Eight floats at a time, for compiled code.

Numba vectorises only long plain loops, and the matching's loops are short and end in a minimum or a choice. These
are LLVM's portable vector operations, which it splits to fit any processor. They round as scalar arithmetic does.
A number given where lanes are expected stands for eight copies of itself.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import lower_builtin, models, register_model, type_callable

from regime_core.simulation.matching.unchecked import address, instruction

WIDTH_BITS = 3
WIDTH = 2**WIDTH_BITS
EVERY_LANE = 2**WIDTH - 1
Lanes = Any

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_LANE_NUMBERS = ir.VectorType(ir.IntType(32), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _shuffled(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.Constant(_LANE_NUMBERS, order))


def _widened(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    return _shuffled(builder, builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0)), [0] * WIDTH)


def _on_lanes(build: Callable[..., Any]) -> Callable[..., Any]:
    """A code generator that widens every argument and hands them to `build`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, *(_widened(context, builder, *pair) for pair in zip(signature.args, values, strict=True)))

    return generate


def _define(symbol: Any, build: Callable[..., Any]) -> None:
    type_callable(symbol)(lambda _: lambda left, right: _LANES if _LANES in (left, right) else None)
    for kinds in (_LanesType, _LanesType), (_LanesType, types.Float), (types.Float, _LanesType):
        lower_builtin(symbol, *kinds)(_on_lanes(build))


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)


def _if_below(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)


def _address(builder: Any, values: Any) -> Any:
    return builder.bitcast(address(builder, *values[:3]), _FLOATS.as_pointer())


@instruction
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    """`table[row, column : column + 8]` of a table of float64."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(builder, values), align=8)

    return _LANES(table, row, column), generate


@instruction
def store(_: Any, table: Any, row: Any, column: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(_widened(context, builder, lanes, values[3]), _address(builder, values), 8)

    return types.void(table, row, column, lanes), generate


@instruction
def gather(_: Any, table: Any, offsets: Any) -> Any:
    """`table[offsets]` of a table of float32."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        positions = builder.fptosi(values[1], ir.VectorType(ir.IntType(64), WIDTH))
        entries = ir.VectorType(ir.FloatType(), WIDTH)(None)
        for lane in map(ir.IntType(32), range(WIDTH)):
            entry = builder.load(address(builder, values[0], builder.extract_element(positions, lane)))
            entries = builder.insert_element(entries, entry, lane)
        return builder.fpext(entries, _FLOATS)

    return _LANES(table, offsets), generate


@instruction
def repeated(_: Any, number: Any) -> Any:
    return _LANES(number), _on_lanes(lambda builder, lanes: lanes)


@instruction
def sqrt(_: Any, lanes: Any) -> Any:
    def build(builder: Any, lanes: Any) -> Any:
        function = get_or_insert_function(builder.module, ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.sqrt.v{WIDTH}f64")
        return builder.call(function, [lanes])

    return _LANES(lanes), _on_lanes(build)


@instruction
def if_below(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`np.where(left < right, then, otherwise)`."""
    return _LANES(left, right, then, otherwise), _on_lanes(_if_below)


@instruction
def minimum(_: Any, left: Any, right: Any) -> Any:
    return _LANES(left, right), _on_lanes(lambda builder, one, other: _if_below(builder, one, other, one, other))


@instruction
def maximum(_: Any, left: Any, right: Any) -> Any:
    return _LANES(left, right), _on_lanes(lambda builder, one, other: _if_below(builder, other, one, one, other))


@instruction
def least(_: Any, lanes: Any) -> Any:
    def build(builder: Any, lanes: Any) -> Any:
        for distance in 4, 2, 1:
            partners = _shuffled(builder, lanes, [lane ^ distance for lane in range(WIDTH)])
            lanes = _if_below(builder, lanes, partners, lanes, partners)
        return builder.extract_element(lanes, ir.IntType(32)(0))

    return types.float64(lanes), _on_lanes(build)


@instruction
def at_most(_: Any, left: Any, right: Any) -> Any:
    """A bit for each lane in which `left <= right`."""

    def build(builder: Any, left: Any, right: Any) -> Any:
        return builder.zext(builder.bitcast(builder.fcmp_ordered("<=", left, right), ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(left, right), _on_lanes(build)


@instruction
def first_lane(_: Any, bits: Any) -> Any:
    return types.int64(bits), lambda context, builder, signature, values: builder.cttz(values[0], ir.IntType(1)(0))


@instruction
def lane_value(_: Any, lanes: Any, lane: Any) -> Any:
    return types.float64(lanes, lane), lambda context, builder, signature, values: builder.extract_element(*values)


@instruction
def lane_count(_: Any, bits: Any) -> Any:
    return types.int64(bits), lambda context, builder, signature, values: builder.ctpop(values[0])
