"""The aligner's innermost loop, in vector instructions.

Sentences are too short for the compiler to vectorise it unasked.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 32
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def _weighted_windows(
    typing: Any, out: Any, at: Any, weights: Any, count: Any, values: Any, start: Any, step: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def pointer(argument: int, position: Any, width: int) -> Any:
            array = context.make_array(signature.args[argument])
            array = array(context, builder, arguments[argument])
            if context.enable_boundscheck:
                for index in (position, builder.add(position, position.type(width - 1))):
                    cgutils.do_boundscheck(context, builder, index, array.nitems)
            address = builder.gep(array.data, [position])
            return address if width == 1 else builder.bitcast(address, _VECTOR.as_pointer())

        _, at, _, count, _, start, step = arguments
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        total = cgutils.alloca_once_value(builder, _VECTOR(None))
        with cgutils.for_range(builder, count) as loop:
            weight = builder.load(pointer(2, loop.index, 1))
            weight = builder.insert_element(_VECTOR(None), weight, ir.IntType(32)(0))
            position = builder.add(start, builder.mul(loop.index, step))
            window = builder.load(pointer(4, position, LANES), align=4)
            term = builder.fmul(builder.shuffle_vector(weight, weight, zeros), window)
            builder.store(builder.fadd(builder.load(total), term), total)
        builder.store(builder.load(total), pointer(0, at, LANES), align=4)
        return context.get_dummy_value()

    row, index = numba.float32[::1], numba.int64
    return numba.void(row, index, row, index, row, index, index), generate


weighted_windows = intrinsic(_weighted_windows)
"""`weighted_windows(out, at, weights, count, values, start, step)` sets, for each lane,

    out[at + lane] = sum(weights[k] * values[start + k * step + lane] for k in range(count))
"""
