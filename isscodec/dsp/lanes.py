"""One vector instruction for kernels. numba vectorises long loops, but leaves short ones of a fixed length scalar."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 16


def _add_scaled(typing: Any, totals: Any, at: Any, values: Any, start: Any, factor: Any) -> Any:
    """totals[at : at + LANES] += factor * values[start : start + LANES], on contiguous int32 arrays, unchecked."""
    words = types.Array(types.int32, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.IntType(32), LANES)

        def address(array: Any, index: Any) -> Any:
            first = builder.gep(context.make_array(words)(context, builder, array).data, [index])
            return builder.bitcast(first, vector.as_pointer())

        target, source = address(*arguments[0:2]), address(*arguments[2:4])
        first_lane = builder.insert_element(vector(None), arguments[4], ir.IntType(32)(0))
        factors = builder.shuffle_vector(first_lane, first_lane, vector(None))
        scaled = builder.mul(builder.load(source, typ=vector, align=4), factors)
        builder.store(builder.add(builder.load(target, typ=vector, align=4), scaled), target, align=4)

    return types.void(words, types.intp, words, types.intp, types.int32), emit


add_scaled: Callable[..., None] = intrinsic(_add_scaled)
