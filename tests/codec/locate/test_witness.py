import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isscodec.codec.locate import fingerprint, stems_of_copy, witness_of
from isscodec.codec.locate.inspection import Inspection, Readings
from isscodec.codec.locate.witness import Witness, cell_frames, witness_size
from isscodec.container.profile import Shape
from isscodec.dsp.audio import ArraySignal
from isscodec.errors import SideInfoError, WrongMixError
from tests.arrays import ArrayStems
from tests.codec.studio import RATE, tracks


def plain_witness(samples, rate):
    """Section 1 of spec/copies.md, line by line."""
    box = 4 * math.ceil(rate / 8000)
    points, cells = [25 * j + 7 * j * j % 23 for j in range(20)], []
    padded = np.pad(samples.astype(float), ((0, -len(samples) % (512 * box)), (0, 0)))
    for cell in padded.reshape(-1, 512, box, samples.shape[1]):
        y, z = (np.diff((cell[..., 0] + sign * cell[..., -1]).mean(axis=1) / 2) for sign in (1, -1))
        power = (y**2 + z**2 / 16).sum() / 511
        level = min(max(2048 + round(8 * math.log2(power)), 0), 4096) if power else 0
        bits = [y[point] > 0 for point in points] + [z[points[j]] > 0 for j in (2, 7, 12, 17)]
        cells.append((level, int("".join(str(int(bit)) for bit in bits), 2)))
    top = max(level for level, _ in cells)
    return top.to_bytes(2) + b"".join(bytes([min(top - level, 255)]) + bits.to_bytes(3) for level, bits in cells)


@pytest.mark.parametrize(("rate", "channels"), [(8000, 2), (11_025, 1), (44_100, 2), (96_000, 1)])
def test_the_witness_is_as_specified(rate, channels):
    samples = np.random.default_rng(0).standard_normal((3 * rate, channels)).astype(np.float32)
    samples *= np.geomspace(1, 1e-6, len(samples), dtype=np.float32)[:, None]
    samples[rate : 2 * rate] = 0
    assert witness_of(ArraySignal(samples, rate)) == plain_witness(samples, rate)
    assert 32 * rate / cell_frames(rate) <= 125


@pytest.mark.parametrize("data", [b"\0", bytes(7), bytes(10), b"\x10\x01" + bytes(4)])
def test_a_witness_of_the_wrong_size_or_level_is_refused(data):
    with pytest.raises(SideInfoError, match="witness"):
        Witness.parse(data, Shape(RATE, 2, 100, 1, RATE))


MASTER = ArraySignal(tracks(3).sum(0), RATE)
SIZE = witness_size(MASTER) - 2


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 4096), st.binary(min_size=SIZE, max_size=SIZE), st.sampled_from([1, 0.5]))
def test_any_witness_gives_finite_stems_or_a_refusal(top, cells, gain):
    def decode(mix):
        return ArrayStems(mix.read(0, mix.frames)[None], RATE, ("all",))

    copy, shape = ArraySignal(gain * MASTER.samples, RATE), Shape(RATE, 2, MASTER.frames, 1, RATE)
    with contextlib.suppress(WrongMixError):
        stems = stems_of_copy(copy, fingerprint(MASTER), shape, decode, top.to_bytes(2) + cells)
        np.testing.assert_allclose(stems.read(0, copy.frames)[0], copy.samples, atol=1e-5)
        assert all(0 <= change.start < change.stop <= 3 for change in stems.changes(0, copy.frames))


def test_gain_and_trust_follow_the_rules():
    nothing = np.nan
    errors = np.array([0, 0, 0, nothing, 0, 0, 0.2, 0, 0, 0.2, 0.2, 0, 0, 0, 0.4, 0, 0, 0, 0.2, 0])
    gains_db = np.array([0.4, 0.75, -6, nothing, -12, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -3, 0])

    class Stated:
        group, tolerance_db, warns_only = 3, 0.5, False

        def readings(self, first, end):
            return Readings(errors[first:end], gains_db[first:end])

    cell = cell_frames(8000)
    inspection = Inspection(ArraySignal(np.zeros((20 * cell, 1)), 8000), Stated(), range(20))
    assert np.flatnonzero(inspection.mismatched(0, 20)).tolist() == [9, 10, 14, 18]
    gain, trust = (curve(0, 20 * cell)[cell // 2 :: cell, 0] for curve in (inspection.gain, inspection.trust))
    np.testing.assert_allclose(20 * np.log10(gain), [0, 0.375, -6, -9, -12] + 15 * [0], atol=1e-5)
    assert np.flatnonzero(trust == 0).tolist() == [8, 9, 10, 11, 13, 14, 15, 17, 18, 19]
