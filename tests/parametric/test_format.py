"""The decoder against the specification, and against bytes that no encoder wrote."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isscodec import parametric
from isscodec.container.budget import Budget
from isscodec.container.profile import Shape
from isscodec.errors import SideInfoError
from tests.blocks import Coded, band, noises
from tests.parametric.plain_decoder import SPEC, Invalid, PlainDecoder
from tests.parametric.roundtrip import decode, encode

TINY_SETTINGS, TINY_PAYLOAD = "00 00 10 03 14 00 00 1e 02 ff ff", "02 48 dc 50 a6 c4 21 c0"
TINY = Coded(Shape(8000, 2, 16, 2, 2000), bytes.fromhex(TINY_SETTINGS), [bytes.fromhex(TINY_PAYLOAD)], None)
TINY_MIX = noises(2, 16).T
FILTERS = ["pcmv", "wiener"]


def assert_both_agree(coded, mix, filter):
    try:
        expected = PlainDecoder(coded.shape, coded.settings).decode(coded.payloads, mix, filter)
    except Invalid:
        with pytest.raises(SideInfoError, match="damaged"):
            decode(coded, mix, filter)
        return False
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(decode(coded, mix, filter), expected, atol=1e-5 * np.abs(expected).max() + 1e-9)
    return True


def test_the_example_in_the_specification():
    assert TINY_SETTINGS in SPEC and TINY_PAYLOAD in SPEC
    plain = PlainDecoder(TINY.shape, TINY.settings)
    levels, step = plain.levels(0, TINY.payloads[0])
    assert levels.tolist() == [[[3, 2, 0], [0, 2, 1], [1, 2, 0]], [[3, 1, 0], [0, 0, 0], [2, 0, 0]]]
    weights = [
        [(2, 0), (0, 0), (-1.7321, 1)],
        [(0.3536, 0.6124), (0.9354, -0.2315), (-0.2739, 0.7906)],
        [(0, 0), (1, 0), (0, 0)],
    ]
    np.testing.assert_allclose([plain.weights(cell, step, "pcmv") for cell in levels[0].T], weights, atol=5e-5)
    assert assert_both_agree(TINY, TINY_MIX, "pcmv")


@pytest.mark.parametrize("filter", FILTERS)
@pytest.mark.parametrize(
    ("channels", "budget", "options"),
    [
        (2, None, {"bands": 9}),
        (2, None, {"bands": 5, "step_db": 0.5, "law": "mu-law", "frame_length": 1002}),
        (2, Budget(1200, 0), {}),
        (1, Budget(500, 0), {"step_db": 3}),
    ],
)
def test_a_decoder_written_from_the_specification_agrees(channels, budget, options, filter):
    stems = band(14_000)[..., :channels]
    stems[2:, 2000:9000] = stems[1, 5000:9000] = stems[0, 7000:9000] = 0  # four, two, one and no stems play
    coded = encode(stems, 8000, budget, **options)
    assert coded.shape.blocks == 2
    assert assert_both_agree(coded, stems.sum(0) + 0.01 * noises(channels, 14_000, seed=1).T, filter)


def test_every_flipped_bit_is_read_or_refused_as_the_specification_says():
    data, split = TINY.settings + TINY.payloads[0], len(TINY.settings)
    verdicts = set()
    for bit in range(8 * len(data)):
        flipped = (int.from_bytes(data) ^ 1 << bit).to_bytes(len(data))
        coded = TINY._replace(settings=flipped[:split], payloads=[flipped[split:]])
        verdicts.add(assert_both_agree(coded, TINY_MIX, "pcmv"))
    assert verdicts == {True, False}


@pytest.mark.parametrize("length", [*range(8), 9])
def test_bytes_of_the_wrong_length_are_refused(length):
    with pytest.raises(SideInfoError, match="Block 0"):
        decode(TINY._replace(payloads=[(TINY.payloads[0] + b"\0")[:length]]), TINY_MIX)
    for wrong in (TINY.settings[:length], TINY.settings + bytes(length + 1)):
        with pytest.raises(SideInfoError, match="settings"):
            parametric.decoder(TINY.shape, wrong)


@settings(max_examples=200)
@given(st.integers(0, 3), st.integers(0, 255), st.integers(0, 5), st.binary(max_size=9), st.sampled_from(FILTERS))
def test_any_payload_is_read_or_refused_as_the_specification_says(bands, step, code, rest, filter):
    varying = TINY.settings[:3] + bytes(2) + TINY.settings[5:]
    assert_both_agree(TINY._replace(settings=varying, payloads=[bytes([bands, step, code]) + rest]), TINY_MIX, filter)
