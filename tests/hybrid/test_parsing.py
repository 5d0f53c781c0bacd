from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isscodec import SideInfoError, hybrid
from isscodec.container.profile import Shape
from isscodec.hybrid import decoding
from isscodec.hybrid.encoding.analysis import analyse
from isscodec.hybrid.encoding.goal import Goal
from isscodec.hybrid.encoding.payload import PayloadWriter
from isscodec.hybrid.encoding.tuning import tuning_for
from isscodec.hybrid.geometry import DEEPEST, DEPTHS, Block, longest_frame
from isscodec.hybrid.settings import Settings
from isscodec.hybrid.tables import trained_tables
from tests.arrays import ArrayStems
from tests.blocks import band
from tests.hybrid.roundtrip import RATE, decode, encode

USUAL = tuning_for(16, Goal()).settings
SIGNED_BYTE = st.integers(-128, 127)
SETTINGS = st.builds(
    Settings,
    band_widths=st.tuples(*[st.integers(2, 255)] * DEPTHS),
    narrowest_band=st.integers(2, 255),
    level_step=st.integers(8, 64),
    shaping=st.integers(0, 32),
    threshold=st.integers(-64, 64),
    fill_gain=SIGNED_BYTE,
    fill_limit=SIGNED_BYTE,
    tilt=st.integers(-32, 32),
    ceiling=st.integers(0, 255),
    correction_step=st.integers(4, 32),
    correction_width=st.integers(16, 255),
    correction_depths=st.tuples(*[st.integers(0, deepest) for deepest in DEEPEST]),
    table_set=st.just(2),
)


def integers_of(parameters):
    header = parameters.header
    first = header.gates, header.depths, header.pan_angles, header.noise
    gains = {region: steps.tolist() for region, steps in parameters.envelope_tool.steps.items()}
    return [array.tolist() for array in (*first, parameters.levels, parameters.indices)], gains


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("noise_db", [10, -10, -60, -130])
def test_every_integer_written_is_read(channels, noise_db):
    stems = band(RATE)[..., :channels].copy()
    stems[0, 1000:3000], stems[3, 5000] = 0, 0.9
    block, tuning = Block(Shape(RATE, channels, RATE, 4, 4 * longest_frame(RATE)), 0), tuning_for(8, Goal())
    analysis = analyse(ArrayStems(stems, RATE, tuple("abcd")), block, tuning)
    powers = stems.var(axis=(1, 2), dtype=float)
    coded = PayloadWriter(tuning, trained_tables(2)).write(analysis, 10 ** (noise_db / 10) * powers, powers)
    assert integers_of(decoding.parse(coded.payload, block, tuning.settings)[1]) == integers_of(coded.parameters)
    assert coded.parameters.envelope_tool.steps or noise_db < -10


def test_the_same_integers_come_out_when_the_mix_is_noise(monkeypatch):
    stems, parsed = band(3 * RATE), []
    coded, reconstruct = encode(stems, 16), decoding.reconstruct

    def spy(mix, number, tiles, allocations, indices, *others):
        parsed.append((tiles.tolist(), allocations.tolist(), indices.tolist()))
        return reconstruct(mix, number, tiles, allocations, indices, *others)

    monkeypatch.setattr(decoding, "reconstruct", spy)
    for mix in (stems.sum(axis=0), np.random.default_rng(0).uniform(-1, 1, stems.shape[1:])):
        decode(coded, mix)
    assert len(parsed) == 2 * coded.shape.blocks
    assert parsed[: coded.shape.blocks] == parsed[coded.shape.blocks :]


def decoded_block(shape, settings, payload):
    decoder = decoding.Decoder(shape, settings.to_bytes(), 2)
    mix = np.random.default_rng(0).uniform(-1, 1, (shape.block_frames + 2 * decoder.margin, shape.channels))
    return decoder.decode(shape.blocks - 1, payload, mix.astype(np.float32))


@given(
    samplerate=st.sampled_from([8000, 48_000, 96_000]),
    channels=st.integers(1, 2),
    frames=st.integers(1, 40_000),
    stems=st.integers(1, 6),
    settings=SETTINGS,
    start=st.binary(max_size=8),
    seed=st.integers(0, 99),
    ones=st.booleans(),
)
def test_any_payload_decodes_to_finite_samples(samplerate, channels, frames, stems, settings, start, seed, ones):
    shape = Shape(samplerate, channels, frames, stems, 2 * longest_frame(samplerate))
    payload = start + (b"\xff" * 5000 if ones else np.random.default_rng(seed).bytes(50 * seed))
    assert np.isfinite(decoded_block(shape, settings, payload)).all()


@pytest.fixture(scope="module")
def real():
    return encode(band(RATE), 16)


@given(position=st.floats(0, 1, exclude_max=True), byte=st.integers(0, 255), settings=SETTINGS | st.just(USUAL))
def test_an_altered_payload_decodes_to_finite_samples(real, position, byte, settings):
    payload = bytearray(real.payloads[0])
    payload[int(position**4 * len(payload))] = byte
    assert np.isfinite(decoded_block(real.shape, settings, bytes(payload))).all()


@given(SETTINGS)
def test_settings_come_back(settings):
    assert Settings.from_bytes(settings.to_bytes()) == settings


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (b"", "wrong length"),
        (USUAL.to_bytes() + b"\0", "wrong length"),
        (replace(USUAL, table_set=3).to_bytes() + b"\0", "upgrade"),
        (replace(USUAL, level_step=0).to_bytes(), "level_step is 0"),
        (replace(USUAL, band_widths=(1,) * DEPTHS).to_bytes(), "band width"),
        (replace(USUAL, correction_depths=(5,) * 6).to_bytes(), "too short for their region"),
    ],
)
def test_invalid_settings_are_refused(settings, words):
    with pytest.raises(SideInfoError, match=words):
        hybrid.decoder(Shape(RATE, 2, RATE, 2, 2 * longest_frame(RATE)), settings)


def test_blocks_of_part_of_a_frame_are_refused():
    with pytest.raises(SideInfoError, match="whole number of frames"):
        hybrid.decoder(Shape(RATE, 2, RATE, 2, 3000), USUAL.to_bytes())
