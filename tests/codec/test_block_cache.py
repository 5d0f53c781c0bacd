import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from isscodec.codec.block_cache import BlockCache


def test_neighbouring_readers_decode_each_block_once():
    decoded = []
    cache, decode = BlockCache(20), lambda number: decoded.append(number) or [number]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda first: cache.blocks(decode, range(first, first + 2)), range(19)))
    assert found == [[[first], [first + 1]] for first in range(19)]
    assert sorted(decoded) == list(range(20))


def test_the_block_that_was_used_longest_ago_is_dropped():
    decoded = []
    cache, decode = BlockCache(2), lambda number: decoded.append(number) or [number]
    for number in (0, 1, 0, 2, 0, 1):
        cache.blocks(decode, range(number, number + 1))
    assert decoded == [0, 1, 2, 1]


def test_both_sides_of_a_boundary_can_be_decoded_at_once():
    both_begun = threading.Barrier(2, timeout=30)

    def decode(number):
        both_begun.wait()
        return [number]

    assert BlockCache(2).blocks(decode, range(2), at_once=True) == [[0], [1]]


def test_a_failure_is_not_kept():
    answers = iter([[], [7]])
    cache, decode = BlockCache(2), lambda _: next(answers)[0]
    with pytest.raises(IndexError):
        cache.blocks(decode, range(1))
    assert cache.blocks(decode, range(1)) == [7]
