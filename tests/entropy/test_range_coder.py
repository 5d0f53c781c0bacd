import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isscodec.entropy import range_coder as rc

WEIGHTS = np.array([1, 30_000, 200, 1, 2566])
CUMULATIVE = np.append(0, WEIGHTS.cumsum()).astype(np.int32)

CALLS = st.one_of(
    st.tuples(st.just(rc.code_symbol), st.just((CUMULATIVE,)), st.integers(0, len(WEIGHTS) - 1)),
    st.tuples(st.just(rc.code_flag), st.sampled_from([(1, 2), (1, 5000), (4999, 5000)]), st.booleans()),
    st.tuples(st.just(rc.code_uniform), st.just((1 << 20,)), st.integers(0, (1 << 20) - 1)),
    st.tuples(st.just(rc.code_number), st.just(()), st.integers(0, rc.LARGEST_NUMBER)),
    st.tuples(st.just(rc.code_signed), st.just(()), st.integers(-rc.LARGEST_NUMBER // 2, rc.LARGEST_NUMBER // 2)),
)


def written(calls, capacity=1 << 16):
    coder = rc.writer(capacity)
    for code, arguments, value in calls:
        assert code(coder, *arguments, value) == value
    return rc.finish(coder)


def read(calls, data):
    coder = rc.reader(data)
    return [code(coder, *arguments, type(value)()) for code, arguments, value in calls]


@given(st.lists(CALLS, max_size=200))
def test_what_is_written_is_read(calls):
    assert read(calls, written(calls)) == [value for *_, value in calls]


@given(st.lists(CALLS, max_size=50), st.binary(max_size=30) | st.just(b"\xff" * 99))
def test_any_bytes_give_values_that_can_be_written(calls, data):
    found = [(code, arguments, value) for (code, arguments, _), value in zip(calls, read(calls, data), strict=True)]
    assert read(found, written(found)) == [value for *_, value in found]


def test_a_carry_passes_through_a_long_run_of_ones():
    just_under_half = [(rc.code_uniform, (256,), 255)] * 40
    midpoint = read([(rc.code_symbol, (CUMULATIVE,), 0)] * 4000, b"\x80")
    for calls in (just_under_half, [(rc.code_symbol, (CUMULATIVE,), symbol) for symbol in midpoint]):
        assert read(calls, written(calls)) == [value for *_, value in calls]


def test_the_size_is_within_a_byte_of_the_information():
    shares = WEIGHTS / WEIGHTS.sum()
    symbols = np.random.default_rng(0).choice(len(WEIGHTS), 20_000, p=shares).tolist()
    size = len(written([(rc.code_symbol, (CUMULATIVE,), symbol) for symbol in symbols]))
    assert size <= math.ceil(-np.log2(shares[symbols]).sum() / 8) + 1


def test_a_full_buffer_is_an_error():
    with pytest.raises(OverflowError):
        written([(rc.code_uniform, (256,), 7)] * 20, capacity=10)
