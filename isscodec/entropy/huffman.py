"""Canonical Huffman codes for symbols that are numbered from the likeliest to the rarest."""

from __future__ import annotations

from itertools import islice

import numpy as np
from bitarray import bitarray
from bitarray.util import canonical_decode, int2ba
from numpy.typing import NDArray

Symbols = NDArray[np.uint8]


class HuffmanCode:
    """The code that has `counts[0]` words of one bit, `counts[1]` of two, and so on, for up to 256 symbols.

    Symbol 0 gets the word of all zeros. Each later word is the one before plus one, with zeros appended
    up to its own length.
    """

    def __init__(self, *counts: int) -> None:
        self._counts = [0, *counts]
        self.lengths: NDArray[np.uint8] = np.repeat(np.arange(len(self._counts), dtype=np.uint8), self._counts)
        self._words: dict[int, bitarray] = {}
        word = 0
        for length, count in enumerate(counts, 1):
            word <<= 1
            for _ in range(count):
                self._words[len(self._words)] = int2ba(word, length, endian="big")
                word += 1

    def encode(self, symbols: Symbols) -> bitarray:
        bits = bitarray(endian="big")
        bits.encode(self._words, symbols.tobytes())
        return bits

    def decode(self, bits: bitarray, count: int) -> tuple[Symbols, int]:
        """The first `count` symbols, and the bits that they take. Raises ValueError if `bits` hold fewer."""
        decoded = bytes(islice(canonical_decode(bits, self._counts, list(self._words)), count))
        if len(decoded) < count:
            raise ValueError(f"the bits hold {len(decoded)} of {count} symbols")
        symbols = np.frombuffer(decoded, np.uint8)
        return symbols, int(self.lengths.take(symbols).sum())
