from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isscodec.blind import configure, open_separation
from isscodec.blind.separation import Chunking, Separation
from isscodec.dsp.audio import ArraySignal
from isscodec.errors import InputError
from tests.blind.signals import RATE, chord, hits, panned, sdr, separate

LONG = (panned(chord(13), 30) + panned(hits(13), 60)).astype(np.float32)


class Alternating(Separation):
    """Gives each chunk of one second wholly to one stem, and the next to the other."""

    def __init__(self, samples):
        super().__init__(ArraySignal(samples, 1000), "test", ("even", "odd"), Chunking(1.0, context=0.1))
        self.starts = []

    def _separate(self, samples, start):
        self.starts.append(start)
        return np.roll([samples, 0 * samples], round(start / 1000), axis=0)


@given(st.integers(1, 5000), st.integers(-100, 5000), st.integers(0, 3000))
def test_any_span_of_any_length_sums_to_the_mix(frames, start, length):
    with Alternating(LONG[:frames]) as parts:
        expected = parts.mix.read(start, start + length)
        np.testing.assert_allclose(parts.read(start, start + length).sum(axis=0), expected, atol=1e-6)


def test_chunks_that_disagree_fade_into_each_other():
    with Alternating(np.ones((4000, 1))) as parts:
        even = parts.read(0, 4000)[0, :, 0]
    assert (even[500], even[1500]) == (1, 0)
    assert np.abs(np.diff(even)).max() < 0.02


def test_a_seek_separates_one_chunk_and_reading_through_each_once():
    with Alternating(np.ones((50_000, 1))) as parts:
        parts.read(30_400, 30_600)
        assert len(parts.starts) == 1
    with Alternating(np.ones((50_000, 1))) as parts:
        for start in range(0, 50_000, 300):
            parts.read(start, start + 300)
        assert len(parts.starts) == 50
        parts.read(400, 600)
        assert len(parts.starts) == 51  # the first chunk was not kept


def test_a_failure_reaches_the_reader_and_is_not_remembered():
    class Flaky(Alternating):
        def _separate(self, samples, start):
            separated = super()._separate(samples, start)
            if len(self.starts) == 1:
                raise InputError("unreadable")
            return separated

    with Flaky(np.ones((500, 1))) as parts:
        with pytest.raises(InputError, match="unreadable"):
            parts.read(0, 10)
        assert parts.read(0, 10)[0].all()


@pytest.mark.parametrize("method", ["hpss", "nmf"])
def test_seeking_from_many_threads_equals_reading_through(method, monkeypatch):
    monkeypatch.setenv("ISSCODEC_THREADS", "1")
    whole = separate(LONG, method)
    monkeypatch.setenv("ISSCODEC_THREADS", "3")
    starts = np.random.default_rng(0).integers(0, len(LONG) - RATE, 12).tolist()
    with open_separation(ArraySignal(LONG, RATE), method) as parts, ThreadPoolExecutor(4) as pool:
        for start, span in zip(starts, pool.map(lambda start: parts.read(start, start + RATE), starts), strict=True):
            np.testing.assert_array_equal(span, whole[:, start : start + RATE])


@pytest.mark.parametrize("method", ["2df", "hm1", "hm2", "se", "idiv", "ig", "mhpss"])
def test_chunks_give_what_the_whole_mix_at_once_would(method):
    mix = LONG / LONG.std()
    assert sdr(configure(method, {}).split(mix, RATE)[1], separate(mix, method)[1]) > 40
