"""Arrays as an address and a row length alone, for compiled code that stays within them and takes no slices.

Numba tests every signed index for being negative, which makes the matching a tenth to a fifth slower.
"""

import operator
from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from regime_core.compiling import UNCOUNTED

Table = Any
# Numba's own annotation counts the typing context as an argument of every call.
instruction: Any = intrinsic
# Also for constant arguments, each of which would otherwise get a compilation of its own.
integer: Any = np.int64

# Only compiled code calls these functions, and leaving out their wrappers shortens the compilation.
_CALLEE: dict[str, Any] = UNCOUNTED | {"no_cpython_wrapper": True}
callee: Any = njit(**_CALLEE)
inlined: Any = njit(**_CALLEE, forceinline=True)


class _TableType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Table({dtype})")


register_model(_TableType)(
    lambda manager, kind: models.StructModel(
        manager, kind, [("data", types.CPointer(kind.dtype)), ("step", types.intp)]
    )
)


@instruction
def unchecked(_: Any, array: Any, first_row: Any) -> Any:
    """`array[first_row:]` of a C-ordered array. Index it by `[row, column]`, or by `[position]` as if flat."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        fields, table = context.make_array(array)(context, builder, values[0]), context.get_constant_undef(kind)
        step = builder.extract_value(fields.shape, array.ndim - 1)
        data = builder.gep(fields.data, [builder.mul(values[1], step)])
        return builder.insert_value(builder.insert_value(table, data, 0), step, 1)

    kind = _TableType(array.dtype)
    return (kind(array, types.intp), generate) if array.layout == "C" else None


def address(builder: Any, table: Any, *index: Any) -> Any:
    """From a position, or a row and a column, each of 64 bits."""
    offset = index[-1]
    if len(index) == 2:
        offset = builder.add(builder.mul(index[0], builder.extract_value(table, 1)), offset)
    return builder.gep(builder.extract_value(table, 0), [offset], inbounds=True)


def _indexed(builder: Any, signature: Any, values: Any) -> Any:
    is_pair = isinstance(signature.args[1], types.BaseTuple)
    index = [builder.extract_value(values[1], at) for at in range(2)] if is_pair else [values[1]]
    return address(builder, values[0], *index)


def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_indexed(builder, signature, values))


def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].dtype)
    builder.store(value, _indexed(builder, signature, values))
    return context.get_dummy_value()


type_callable(operator.getitem)(lambda _: lambda table, index: table.dtype if isinstance(table, _TableType) else None)
type_callable(operator.setitem)(
    lambda _: lambda table, index, value: types.none if isinstance(table, _TableType) else None
)
for _index in types.Integer, types.BaseTuple:
    lower_builtin(operator.getitem, _TableType, _index)(_get)
    lower_builtin(operator.setitem, _TableType, _index, types.Any)(_set)
