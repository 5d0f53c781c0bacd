"""DPCM of the STPSD levels along time, frequency or channel, in a Huffman code (section 3.3).

A row is the levels of one source at one instant. Each row takes the direction that costs it the fewest bits.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from math import ceil, log2

import numpy as np
from bitarray import bitarray
from numpy.typing import NDArray

from isscodec.entropy.huffman import HuffmanCode, Symbols
from isscodec.parametric.stpsd import PAPER_STEP, Levels, top_level

# Huffman codes for differences that follow Laplace(-b / 10, b), with b = 0.5, 1, 2, 4 and 8. No probability
# is taken to be under 2 ** -16, which holds the words to 16 bits. tests/parametric/test_dpcm.py derives them.
CODES = (
    HuffmanCode(1, 1, 1, 1, 1, 0, 2, 0, 0, 2, 0, 0, 2, 195, 50),
    HuffmanCode(1, 0, 2, 2, 2, 2, 2, 1, 1, 2, 0, 2, 1, 1, 231, 6),
    HuffmanCode(0, 1, 3, 3, 3, 3, 3, 2, 3, 4, 3, 2, 3, 2, 3, 218),
    HuffmanCode(0, 0, 2, 6, 6, 6, 6, 6, 5, 6, 5, 6, 4, 7, 5, 186),
    HuffmanCode(0, 0, 0, 5, 11, 11, 11, 11, 10, 11, 11, 12, 12, 10, 11, 130),
)
PAPER_CODE = 2  # Laplace(-0.2, 2), section 5.2
MODE_BITS = 2
FORBIDDEN_BITS = np.iinfo(np.uint16).max  # more bits than any row can take


class Mode(IntEnum):
    TIME = 0
    FREQUENCY = 1
    CHANNEL = 2  # a stereo stem's right channel, from its left
    SILENT = 3  # all levels are zero, and no differences follow


@dataclass(frozen=True)
class Differences:
    """A block's levels, ready to be written. Their size is known without writing them."""

    code: int
    modes: NDArray[np.intp]  # (instants, sources)
    candidates: Symbols  # (directions, instants, sources, bands)
    bits: int

    @property
    def size(self) -> int:
        return _size(self.bits)

    def to_bytes(self) -> bytes:
        bits = bitarray(endian="big")
        bits.pack(np.stack([self.modes >> 1, self.modes & 1], axis=-1).astype(np.uint8).tobytes())
        active = np.nonzero(self.modes != Mode.SILENT)
        bits += CODES[self.code].encode(self.candidates[self.modes[active], *active])
        return bytes([self.code]) + bits.tobytes()


def differences(levels: Levels, paired: NDArray[np.bool_], codes: Iterable[int]) -> Differences:
    """The cheapest way to write `levels` in one of `codes`. `paired` marks the right channels of stereo stems."""
    previous = np.concatenate([np.zeros_like(levels[:1]), levels[:-1]])
    lower = np.concatenate([previous[..., :1], levels[..., :-1]], axis=-1)
    candidates = _zigzag(levels - np.stack([previous, lower, np.roll(levels, 1, axis=1)]))
    silent = ~levels.any(-1)

    def in_code(code: int) -> Differences:
        lengths = candidates.tobytes().translate(CODES[code].lengths.tobytes())  # several times faster than `take`
        costs = np.frombuffer(lengths, np.uint8).reshape(candidates.shape).sum(-1, dtype=np.uint16)
        costs[Mode.CHANNEL][:, ~paired] = FORBIDDEN_BITS
        modes = np.where(silent, Mode.SILENT, costs.argmin(0))
        return Differences(code, modes, candidates, MODE_BITS * modes.size + int(costs.min(0)[~silent].sum()))

    return min(map(in_code, codes), key=lambda coded: coded.bits)


def likely_codes(step: int) -> list[int]:
    """The two codes around the paper's Laplace scale of 4 dB, when it is counted in steps of `step`."""
    broader = min(max(ceil(PAPER_CODE + log2(PAPER_STEP / step)), 1), len(CODES) - 1)
    return [broader - 1, broader]


def most_bytes(active: NDArray[np.bool_], bands: int, step: int) -> int:
    """A bound on `Differences.size` in the likely codes, whatever the levels of the rows that are `active`."""
    longest_word = min(int(CODES[code].lengths[: 2 * top_level(step) + 1].max()) for code in likely_codes(step))
    return _size(MODE_BITS * active.size + int(active.sum()) * bands * longest_word)


def read_levels(data: bytes, instants: int, paired: NDArray[np.bool_], bands: int) -> Levels:
    """The inverse of `Differences.to_bytes`. Raises ValueError for bytes that it cannot have written."""
    mode_bits = MODE_BITS * instants * len(paired)
    bits = bitarray(buffer=data[1:], endian="big")
    if len(bits) < mode_bits or data[0] >= len(CODES):
        raise ValueError("it is cut short, or names no known code")
    high, low = np.frombuffer(bits[:mode_bits].unpack(), np.uint8).reshape(-1, MODE_BITS).T
    modes = (2 * high + low).reshape(instants, len(paired))
    if (modes[:, ~paired] == Mode.CHANNEL).any():
        raise ValueError("a source is predicted from a channel that it lacks")

    active = modes != Mode.SILENT
    try:
        symbols, symbol_bits = CODES[data[0]].decode(bits[mode_bits:], int(active.sum()) * bands)
    except ValueError:
        raise ValueError("it is cut short") from None
    if len(bits) - mode_bits - symbol_bits >= 8:
        raise ValueError("it has bytes left over")
    deltas = np.zeros((*modes.shape, bands), np.uint8)
    deltas[active] = _unzigzag(symbols).reshape(-1, bands)
    return _accumulate(deltas, modes)


def _size(bits: int) -> int:
    """In bytes, with the one that names the code."""
    return 1 + ceil(bits / 8)


def _accumulate(deltas: Levels, modes: NDArray[np.uint8]) -> Levels:
    """Add each row's prediction to its differences, modulo 256."""
    by_time, by_frequency, by_channel = ((modes == mode)[..., None] for mode in range(Mode.SILENT))
    levels = np.where(by_frequency, deltas.cumsum(-1, dtype=np.uint8), deltas)
    previous = np.zeros_like(levels[0])
    for instant, rows in enumerate(levels):
        rows += by_time[instant] * previous + by_frequency[instant] * previous[:, :1]
        rows[1:] += by_channel[instant, 1:] * rows[:-1]
        previous = rows
    return levels


def _zigzag(deltas: NDArray[np.uint8]) -> Symbols:
    """The differences 0, -1, 1, -2, 2, ..., taken modulo 256, as the symbols 0, 1, 2, 3, 4, ..."""
    return (deltas + deltas) ^ (deltas.view(np.int8) >> 7).view(np.uint8)


def _unzigzag(symbols: Symbols) -> NDArray[np.uint8]:
    return np.bitwise_xor(symbols >> 1, -(symbols & 1), dtype=np.uint8)
