import numpy as np
import pytest
from bitarray import bitarray
from hypothesis import given
from hypothesis import strategies as st

from isscodec.entropy.huffman import HuffmanCode

CODE = HuffmanCode(1, 0, 3, 2)


def test_the_words_are_canonical():
    words = [CODE.encode(np.array([symbol], np.uint8)).to01() for symbol in range(6)]
    assert words == ["0", "100", "101", "110", "1110", "1111"]


@given(st.lists(st.integers(0, 5)), st.lists(st.booleans(), max_size=7))
def test_symbols_come_back_whatever_follows_them(symbols, padding):
    bits = CODE.encode(np.array(symbols, np.uint8))
    decoded, used = CODE.decode(bits + bitarray(padding, endian="big"), len(symbols))
    assert (decoded.tolist(), used) == (symbols, len(bits))


@pytest.mark.parametrize("bits", ["", "0", "011"])
def test_too_few_bits_are_refused(bits):
    with pytest.raises(ValueError):
        CODE.decode(bitarray(bits, endian="big"), 2)
