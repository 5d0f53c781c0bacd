"""The decoder, as a black box, against one that was written from the specification alone."""

import io
import json
import re
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import soundfile

import isscodec
from isscodec import hybrid
from isscodec.container.profile import Shape
from isscodec.container.reader import Reader
from isscodec.demo.song import synthesise
from isscodec.hybrid import version1
from isscodec.hybrid.decoding import parse
from isscodec.hybrid.geometry import Block
from isscodec.hybrid.settings import Settings
from tests.hybrid import plain_decoder as plain
from tests.hybrid import plain_parser
from tests.hybrid.plain_basics import Invalid, read_settings

VECTORS = Path(__file__).parents[2] / "spec" / "vectors"
TOO_SLOW = re.compile(r"hybrid2?(-64-stems)?\.iss")  # for the plain decoder
HYBRID_VECTORS = [
    pytest.param(entry, id=entry["side"])
    for entry in json.loads((VECTORS / "index.json").read_text(encoding="utf-8"))
    if "/hybrid" in entry["side"] and "expected" in entry and not TOO_SLOW.search(entry["side"])
]
TOLERANCE = 2e-5  # of the peak: the package works in float32
OLD_SETTINGS = bytes([1, 200, 160, 130, 110, 90, 70, 60, 8, 20, 3, 240, 235, 224])
SETTINGS = bytes([2, *OLD_SETTINGS[1:], 250, 100, 16, 90, 3, 4, 4, 5, 5, 5])
READ_SETTINGS = {1: version1.read_settings, 2: Settings.from_bytes}


def plain_settings(settings):
    return read_settings(settings, version=settings[0])


def parsed_alike(shape, settings, number, payload):
    expected = plain.parse(shape, plain_settings(settings), number, payload)
    gates, parameters = parse(payload, Block(shape, number), READ_SETTINGS[settings[0]](settings))
    np.testing.assert_array_equal(gates, expected.gates)
    assert (parameters is None) == (expected.levels is None)
    if parameters is not None:
        np.testing.assert_array_equal(parameters.header.depths, expected.depths)
        np.testing.assert_array_equal(parameters.header.pan_angles, expected.pan_angles)
        np.testing.assert_array_equal(parameters.header.noise, expected.noise)
        np.testing.assert_array_equal(parameters.levels, expected.levels)
        np.testing.assert_array_equal(parameters.indices, expected.indices)
        np.testing.assert_equal(parameters.envelope_tool.steps, expected.steps)
    return expected


def assert_close(found, expected, peak=0):
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(found, expected, rtol=0, atol=TOLERANCE * max(np.abs(expected).max(), peak))


def decoded_alike(side, mix):
    """Compare the integers and the samples of a whole file, and return each block's integers."""
    reader = Reader(io.BytesIO(side), "side")
    shape, settings = reader.header.shape, reader.header.settings
    blocks = [parsed_alike(shape, settings, number, reader.payload(number)) for number in range(shape.blocks)]
    stems = isscodec.decode(mix, shape.samplerate, side)
    assert_close(np.stack(list(stems.values())), plain.synthesise(shape, plain_settings(settings), blocks, mix))
    return blocks


def encoded_and_decoded_alike(stems, samplerate, kbps):
    return decoded_alike(isscodec.encode(stems, samplerate, kbps=kbps), sum(stems.values()))


def decode_blocks(shape, settings, payloads, mix):
    """The package's decoder without the container, which would refuse a mix that it does not know."""
    decoder = hybrid.decoder(shape, settings, version=settings[0])
    padded = np.pad(mix, ((decoder.margin, shape.block_frames + decoder.margin), (0, 0)))
    stems = np.zeros((shape.stems, *padded.shape))
    for number, payload in enumerate(payloads):
        span = slice(number * shape.block_frames, (number + 1) * shape.block_frames + 2 * decoder.margin)
        stems[:, span] += decoder.decode(number, payload, padded[span])
    return stems[:, decoder.margin : decoder.margin + shape.frames]


def noise(rng, *shape):
    return rng.normal(scale=0.1, size=shape).astype(np.float32)


@pytest.fixture(scope="module")
def song():
    return synthesise(8000)


def excerpt(song, frames, channels=2, names=("drums", "bass", "lead")):
    return {name: song[name][:frames, :channels].copy() for name in names}


@pytest.mark.parametrize("vector", HYBRID_VECTORS)
def test_a_vector(vector):
    mix, _ = soundfile.read(VECTORS / vector["mix"], dtype="float32", always_2d=True)
    decoded_alike((VECTORS / vector["side"]).read_bytes(), mix)


def test_a_mono_song_of_two_blocks(song):
    blocks = encoded_and_decoded_alike(excerpt(song, 15_500, channels=1, names=("drums", "lead")), 8000, kbps=8)
    assert len(blocks) == 2 and np.any(blocks[0].indices) and blocks[0].steps


def test_stems_that_rest():
    stems = dict(zip("abcd", noise(np.random.default_rng(0), 4, 4000, 2), strict=True))
    stems["a"][:] = stems["b"][500:3000] = stems["c"][1200:3500] = stems["d"][2000:2600] = 0
    (block,) = encoded_and_decoded_alike(stems, 8000, kbps=24)
    assert set(np.sum(block.gates, axis=0)) == {0, 1, 2, 3}


def test_a_rate_so_high_that_indices_have_low_bits(song):
    (block,) = encoded_and_decoded_alike(excerpt(song, 2000), 8000, kbps=400)
    assert np.abs(block.indices).max() > 256


def test_a_high_sample_rate(song):
    (block,) = encoded_and_decoded_alike(excerpt(song, 16_000, names=("drums", "bass")), 96_000, kbps=128)
    assert len(block.depths) == 6 and np.any(block.indices)


def random_settings(rng, version):
    """Bands are mostly wide, which keeps the tiles few."""
    widths, narrowest = rng.choice([2, 40, 100, 180, 255], 7), rng.choice([2, 5, 16, 40, 255])
    step, shaping, threshold = rng.choice([8, 13, 20, 37, 64]), rng.integers(33), rng.integers(-64, 65)
    fields = [version, *np.maximum(widths, 80 * (narrowest < 16)), narrowest, step, shaping, threshold, *rng.bytes(2)]
    if version == 2:
        fields += [*rng.integers([-32, 0, 4, 16], [33, 256, 33, 256]), *rng.integers([5, 6, 7, 7, 7, 7])]
    return bytes(field % 256 for field in fields)


def random_case(seed, version):
    rng = np.random.default_rng(seed)
    samplerate, longest_frame = (22_050, 4096) if seed % 8 == 7 else (8000, 2048)
    block_frames = longest_frame * (1 if samplerate == 8000 and seed % 4 else 2)
    frames = int(rng.integers(1, 4097))
    shape = Shape(samplerate, 1 if seed % 3 == 0 else 2, frames, int(rng.integers(2, 5)), block_frames)
    payloads = [rng.bytes(rng.choice([12, 100, 3000, 20_000])) for _ in range(shape.blocks)]
    return shape, random_settings(rng, version), payloads, noise(rng, frames, shape.channels)


def assert_payloads_decode_alike(shape, settings, payloads, mix):
    blocks = [parsed_alike(shape, settings, number, payload) for number, payload in enumerate(payloads)]
    # Huge stems may cancel in a gate, and leave their rounding behind.
    ungated = [block._replace(gates=[[any(gate)] * len(gate) for gate in block.gates]) for block in blocks]
    peak = np.abs(plain.synthesise(shape, plain_settings(settings), ungated, mix)).max()
    assert_close(
        decode_blocks(shape, settings, payloads, mix),
        plain.synthesise(shape, plain_settings(settings), blocks, mix),
        peak,
    )


@pytest.mark.parametrize("seed", range(20))
def test_random_payloads_under_random_settings(seed):
    assert_payloads_decode_alike(*random_case(seed, version=2 if seed % 5 % 3 else 1))


@pytest.mark.parametrize("ones", [3, 40, 40_000])
def test_a_payload_of_ones_which_takes_the_last_symbol_each_time(ones):
    rng = np.random.default_rng(ones)
    shape = Shape(8000, 2, 2000, 2, 2048)
    assert_payloads_decode_alike(shape, SETTINGS, [b"\xff" * ones], noise(rng, 2000, 2))


def with_the_largest_residual(shape, payload):
    """The same up to the residual, and then the very top of the range, so that each symbol is the last."""
    with (
        mock.patch.object(plain_parser, "read_residual") as read_residual,
        mock.patch.object(plain_parser, "read_gains"),
    ):
        plain.parse(shape, plain_settings(SETTINGS), 0, payload)
    coder = read_residual.call_args.args[0]
    used = len(payload) - len(bytes(coder.bytes))
    return (int.from_bytes(payload[:used]) + coder.R - 1 - coder.V).to_bytes(used) + b"\xff" * 50_000


def test_the_largest_indices():
    rng, shape = np.random.default_rng(0), Shape(8000, 2, 64, 2, 2048)  # one granule, so a gate is one flag
    payloads = (with_the_largest_residual(shape, bytes([first]) + rng.bytes(5000)) for first in range(0xC0, 0x100))
    assert any(2**26 - 2 in np.abs(parsed_alike(shape, SETTINGS, 0, payload).indices) for payload in payloads)


def test_a_lost_block_beside_a_whole_one():
    rng = np.random.default_rng(0)
    shape, mix = Shape(8000, 2, 6000, 3, 2048), noise(rng, 6000, 2)
    payloads = [None, b"\x80", None]  # in the second block, only the first stem sounds
    stems = plain.decode(shape, plain_settings(SETTINGS), payloads, mix)
    assert_close(decode_blocks(shape, SETTINGS, payloads, mix), stems)
    assert_close(stems[:, 1000], [mix[1000] / 3] * 3)
    assert_close(stems[:, 3000], [mix[3000], [0, 0], [0, 0]])


@pytest.mark.parametrize("good", [OLD_SETTINGS, SETTINGS])
def test_the_same_settings_are_invalid(good):
    changed = [good[:at] + bytes([byte]) + good[at + 1 :] for at in range(len(good)) for byte in range(256)]
    verdicts = set()
    for settings in [*changed, b"", good[:-1], good + b"\0"]:
        try:
            read_settings(settings, good[0])
        except Invalid:
            with pytest.raises(isscodec.SideInfoError):
                READ_SETTINGS[good[0]](settings)
            verdicts.add("invalid")
        else:
            READ_SETTINGS[good[0]](settings)
            verdicts.add("valid")
    assert verdicts == {"valid", "invalid"}


def test_a_block_must_hold_whole_frames():
    shape = Shape(8000, 2, 100, 2, 3072)
    with pytest.raises(Invalid):
        plain.parse(shape, plain_settings(SETTINGS), 0, b"")
    with pytest.raises(isscodec.SideInfoError):
        hybrid.decoder(shape, SETTINGS)
