import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from isscodec.dsp.audio import ArraySignal
from isscodec.dsp.sharing import CELL, share_remainder, share_span
from tests.arrays import ArrayStems


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype(np.float32)


@given(st.integers(1, 5), st.integers(1, 4 * CELL), st.integers(1, 2))
def test_the_stems_sum_to_the_mix(count, frames, channels):
    mix = noise(frames, channels, seed=1)
    np.testing.assert_allclose(share_remainder(noise(count, frames, channels), mix).sum(0), mix, atol=1e-5)


def test_shares_follow_power():
    stems = np.ones((2, 3 * CELL, 1), np.float32) * np.float32([1, 2])[:, None, None]
    np.testing.assert_allclose((share_remainder(stems, stems.sum(0) + 1) - stems).mean((1, 2)), [0.2, 0.8], rtol=1e-5)


def test_a_silent_stem_stays_silent_unless_all_are():
    stems, mix = noise(2, 4 * CELL, 2), noise(4 * CELL, 2, seed=1)
    stems[0, CELL:] = stems[1, 3 * CELL :] = 0
    shared = share_remainder(stems, mix)
    assert not shared[0, CELL : 3 * CELL].any()
    np.testing.assert_allclose(shared[0, 3 * CELL :], mix[3 * CELL :] / 2, atol=1e-6)


@given(st.integers(0, 1500), st.integers(1, 500))
def test_a_span_is_the_same_wherever_it_starts(start, length):
    stems, mix = ArrayStems(noise(3, 2000, 2), 8000, ("a", "b", "c")), ArraySignal(noise(2000, 2, seed=1), 8000)
    whole = share_span(stems.read, mix, 0, 2000)
    np.testing.assert_array_equal(share_span(stems.read, mix, start, start + length), whole[:, start : start + length])
