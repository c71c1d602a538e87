"""Sixteen floats as one value in kernels: a cache line, and a few vector registers on any CPU.

Numba does not vectorise loops as short as a row of weights, so these spell the operations out.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, models, register_model

from corpora.kernels import Array

LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


def whole_lanes(count: int) -> int:
    """The next multiple of `LANES`."""
    return max(1, -(-count // LANES)) * LANES


def aligned_rows(count: int, width: int) -> Array:
    """A matrix of zeros whose rows start on cache lines."""
    room = np.zeros(count * width + LANES, np.float32)
    first = -room.ctypes.data // room.itemsize % LANES
    return room[first : first + count * width].reshape(count, width)


class LanesType(numba.types.Type):
    """Numba's name for the value."""


_LANES = LanesType("lanes")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    height, width = (builder.extract_value(matrix.shape, axis) for axis in (0, 1))
    row, column = arguments[1:3]
    if context.enable_boundscheck:
        last = builder.add(column, column.type(LANES - 1))
        for index, size in ((row, height), (column, width), (last, width)):
            numba.core.cgutils.do_boundscheck(context, builder, index, size)
    first = builder.gep(matrix.data, [builder.add(builder.mul(row, width), column)])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=4)

    return _LANES(numba.float32[:, ::1], numba.int64, numba.int64), generate


def _store(typing: Any, matrix: Any, row: Any, column: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _pointer(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return numba.void(numba.float32[:, ::1], numba.int64, numba.int64, _LANES), generate


def _fill(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))

    return _LANES(numba.float32), generate


def _add(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments)

    return _LANES(_LANES, _LANES), generate


def _larger(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return _LANES(_LANES, _LANES), generate


load = intrinsic(_load)
"""`load(matrix, row, column)`: `matrix[row, column : column + LANES]`."""
store = intrinsic(_store)
"""`store(matrix, row, column, lanes)`: the reverse of `load`."""
fill = intrinsic(_fill)
"""`fill(number)`: the number in every lane."""
add = intrinsic(_add)
"""`add(left, right)`, lane by lane."""
larger = intrinsic(_larger)
"""`larger(left, right)`, lane by lane."""
