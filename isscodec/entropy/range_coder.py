"""A range coder whose calls are the same for writing and for reading.

Each `code_*` function takes a value and returns one. A writer stores the value and hands it back; a reader
ignores it and returns what was stored. So a syntax is written once, and its two directions cannot drift apart.
Any bytes can be read: past their end come zeros.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.jit import inline, no_alloc

# One array, so that kernels pass it cheaply: the fields below, and then a word for each byte.
Coder = NDArray[np.int64]
_WRITING, _VALUE, _RANGE, _POSITION, _FIRST_BYTE = range(5)

WINDOW_BYTES = 6  # with 48 bits, rounding costs nothing that can be measured, and products fit in 64
_WINDOW = 1 << 8 * WINDOW_BYTES
_LEAST_RANGE = _WINDOW >> 8
LONGEST_PREFIX = 24  # of an Exp-Golomb number
LARGEST_NUMBER = (2 << LONGEST_PREFIX) - 2


def writer(capacity: int) -> Coder:
    """A coder that writes up to `capacity` bytes."""
    coder = np.empty(_FIRST_BYTE + capacity + 1, np.int64)
    coder[:_FIRST_BYTE] = True, 0, _WINDOW, _FIRST_BYTE
    return coder


def reader(data: bytes) -> Coder:
    coder = np.empty(_FIRST_BYTE + len(data), np.int64)
    value = int.from_bytes(data[:WINDOW_BYTES].ljust(WINDOW_BYTES, b"\0"))
    coder[:_FIRST_BYTE] = False, value, _WINDOW, _FIRST_BYTE + WINDOW_BYTES
    coder[_FIRST_BYTE:] = np.frombuffer(data, np.uint8)
    return coder


def finish(coder: Coder) -> bytes:
    """The bytes that a writer has made. Raises OverflowError if they passed its capacity."""
    if coder[_POSITION] >= len(coder):
        raise OverflowError("the range coder's buffer is full")
    _flush(coder)
    return coder[_FIRST_BYTE : coder[_POSITION]].astype(np.uint8).tobytes().rstrip(b"\0")


@inline
def code_symbol(coder: Coder, cumulative: NDArray[np.int32], symbol: int) -> int:
    """A symbol s, whose weight is cumulative[s + 1] - cumulative[s]."""
    last = len(cumulative) - 2
    unit = coder[_RANGE] // cumulative[last + 1]
    if not coder[_WRITING]:
        symbol = 0
        while symbol < last and coder[_VALUE] >= unit * cumulative[symbol + 1]:
            symbol += 1
    _narrow(coder, unit * cumulative[symbol], coder[_RANGE] if symbol == last else unit * cumulative[symbol + 1])
    return symbol


@no_alloc
def code_uniform(coder: Coder, count: int, value: int) -> int:
    """One of `count` values that are equally likely."""
    unit = coder[_RANGE] // count
    if not coder[_WRITING]:
        value = min(coder[_VALUE] // unit, count - 1)
    _narrow(coder, unit * value, coder[_RANGE] if value == count - 1 else unit * (value + 1))
    return value


@inline
def code_flag(coder: Coder, against: int, total: int, flag: bool) -> bool:
    """A flag that is clear in `against` cases out of `total`."""
    split = coder[_RANGE] // total * against
    if not coder[_WRITING]:
        flag = coder[_VALUE] >= split
    _narrow(coder, split if flag else 0, coder[_RANGE] if flag else split)
    return flag


@no_alloc
def code_number(coder: Coder, value: int) -> int:
    """A number from 0 to LARGEST_NUMBER in the Exp-Golomb code, where small ones are cheap."""
    length = 0
    while length < LONGEST_PREFIX and code_uniform(coder, 2, 1 if value + 1 >= 2 << length else 0):
        length += 1
    least = (1 << length) - 1
    return least + code_uniform(coder, 1 << length, value - least)


@no_alloc
def code_signed(coder: Coder, value: int) -> int:
    """As `code_number`, in the order 0, 1, -1, 2, -2, ..."""
    number = code_number(coder, 2 * value - 1 if value > 0 else -2 * value)
    return (number + 1) // 2 if number & 1 else -(number // 2)


@inline
def _narrow(coder: Coder, start: int, stop: int) -> None:
    """A writer's value is the low end of its range; a reader's is how far the data lies above that."""
    coder[_VALUE] += start if coder[_WRITING] else -start
    coder[_RANGE] = stop - start
    while coder[_RANGE] < _LEAST_RANGE:
        _shift(coder)


@no_alloc
def _shift(coder: Coder) -> None:
    position, value = coder[_POSITION], coder[_VALUE]
    within = position < len(coder)
    if coder[_WRITING]:
        if within:
            coder[position] = value // _LEAST_RANGE  # may pass 255: the carries wait for `_flush`
        coder[_VALUE] = (value % _LEAST_RANGE) << 8
    else:
        coder[_VALUE] = value << 8 | (coder[position] if within else 0)
    coder[_RANGE] <<= 8
    coder[_POSITION] = position + 1


@no_alloc
def _flush(coder: Coder) -> None:
    """One more byte names a point in the range, as the range is at least that byte's unit wide."""
    coder[_VALUE] += _LEAST_RANGE - 1
    _shift(coder)
    for position in range(coder[_POSITION] - 1, _FIRST_BYTE, -1):
        coder[position - 1] += coder[position] >> 8
        coder[position] &= 255
