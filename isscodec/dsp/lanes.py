"""SIMD for kernels. numba vectorises long loops, but leaves short ones of a fixed length scalar.

This writes LLVM's instructions through llvmlite, whose interface may change. pyproject.toml therefore bounds its
version, and tests/dsp/test_lanes.py compares the result with NumPy's.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 16


def _add_rows(typing: Any, totals: Any, table: Any, starts: Any, factors: Any) -> Any:
    """For each i under LANES: totals[:LANES] += factors[i] * table[starts[i] : starts[i] + LANES].

    All are contiguous int32 arrays, and no bounds are checked. The sum stays in registers.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        word = ir.IntType(32)
        vector = ir.VectorType(word, LANES)
        totals, table, starts, factors = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args, arguments, strict=True)
        )

        def lanes_at(address: Any) -> Any:
            return builder.bitcast(address, vector.as_pointer())

        total = builder.load(lanes_at(totals), typ=vector, align=4)
        for index in map(word, range(LANES)):
            start, factor = (builder.load(builder.gep(each, [index]), typ=word) for each in (starts, factors))
            row = builder.load(lanes_at(builder.gep(table, [start])), typ=vector, align=4)
            first_lane = builder.insert_element(vector(None), factor, word(0))
            total = builder.add(total, builder.mul(row, builder.shuffle_vector(first_lane, first_lane, vector(None))))
        builder.store(total, lanes_at(totals), align=4)

    arrays = totals, table, starts, factors
    if all(array.dtype == types.int32 and array.layout == "C" for array in arrays):
        return types.void(*arrays), emit
    return None


add_rows: Callable[..., None] = intrinsic(_add_rows)
