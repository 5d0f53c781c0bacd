import contextlib
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isscodec.codec.locate import fingerprint
from isscodec.codec.locate.landmarks import Fingerprint
from isscodec.codec.locate.trace import Trace
from isscodec.container.profile import Shape
from isscodec.dsp.audio import ArraySignal, Signal
from isscodec.errors import SideInfoError, WrongMixError
from tests.codec.locate.test_copies import aligned
from tests.codec.studio import RATE, tracks

MIX = ArraySignal(tracks(1).sum(0), RATE)
SHAPE = Shape(RATE, 2, MIX.frames, 3, RATE)


class Endless(Signal):
    samplerate, channels, frames_read = RATE, 2, 0

    def __init__(self, seconds):
        self.frames, self._loop = seconds * RATE, tracks(1).sum(0)

    def _read(self, start, stop):
        self.frames_read += stop - start
        return self._loop.take(np.arange(start, stop) % RATE, axis=0)


@pytest.mark.parametrize(("seconds", "size"), [(1, 184), (14, 184), (60, 304), (24 * 3600, 364)])
def test_size_and_reading_are_bounded(seconds, size):
    mix = Endless(seconds)
    assert len(fingerprint(mix)) == size
    assert mix.frames_read < 20 * RATE


def test_the_bytes_are_those_of_the_specification():
    data, crc = fingerprint(MIX), 0
    mid, sigma = MIX.samples.mean(1, dtype=float), 64e-6 * RATE

    def trace(frames):
        near = np.rint(frames)[:, None].astype(int) + np.arange(-20, 21)
        u = (near - frames[:, None]) / sigma
        return (np.pad(mid, RATE)[near + RATE] * u * np.exp(-u * u / 2)).sum(1) / sigma

    for at in range(4, len(data), 30):
        start, level = int.from_bytes(data[at : at + 4]), int.from_bytes(data[at + 4 : at + 6])
        codes = [(int(digit, 16) ^ 8) - 8 for digit in data[at + 6 : at + 30].hex()]
        rms = np.sqrt(np.mean(trace(np.arange(round(start * 44.1), round((start + 256) * 44.1))) ** 2))
        values = trace(np.array([start / 1000 + j * (j + 40) / 16_000 for j in range(48)]) * RATE)
        assert level == 32768 + round(512 * np.log2(rms))
        assert codes == np.rint(7.5 * values / np.sqrt(2 * rms**2 + values**2)).tolist()
        first = start * RATE // 1000
        crc = zlib.crc32((MIX.read(first, first + 256 * RATE // 1000) + 0).astype("<f4").tobytes(), crc)
    assert int.from_bytes(data[:4]) == crc


def test_the_trace_at_every_frame_equals_the_trace_at_those_times():
    trace = Trace.of(MIX, 0.1, 0.2, 64e-6, side=False)
    np.testing.assert_allclose(trace.at_frames(4410, 8820), trace.at(np.arange(4410, 8820) / RATE), atol=1e-6)


def test_parsing_inverts_packing():
    assert Fingerprint.parse(fingerprint(MIX), 1.0).pack() == fingerprint(MIX)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: b"",
        lambda data: data[:-1],
        lambda data: data + data[-30:],
        lambda data: data[:4] + b"".join(start.to_bytes(4) + bytes(26) for start in range(13)),
        lambda data: data[:-30] + b"\x7f\xff\xff\xff" + data[-26:],
    ],
)
def test_bytes_of_the_wrong_length_order_or_range_are_refused(change):
    with pytest.raises(SideInfoError):
        aligned(MIX, change(fingerprint(MIX)), SHAPE)


@pytest.mark.filterwarnings("error")
@given(st.lists(st.tuples(st.integers(0, 999), st.booleans(), st.binary(min_size=26, max_size=26)), max_size=4))
def test_any_landmarks_are_placed_or_refused(landmarks):
    fields = [(side << 31 | start).to_bytes(4) + rest for start, side, rest in sorted(landmarks)]
    with contextlib.suppress(SideInfoError, WrongMixError):
        placement = aligned(MIX, bytes(4) + b"".join(fields), SHAPE)
        assert abs(placement.offset) < 11 * RATE and 1e-6 < abs(placement.gain) < 1e6


@pytest.mark.parametrize("level", [b"\x00\x00", b"\xff\xff"])
def test_a_level_that_would_overflow_the_decoder_is_refused(level):
    data = bytearray(bytes(4) + fingerprint(MIX)[4:])
    for at in range(8, len(data), 30):
        data[at : at + 2] = level
    with pytest.raises(WrongMixError):
        aligned(MIX, bytes(data), SHAPE)
