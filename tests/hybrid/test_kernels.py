"""The encoder's kernels against plain twins. test_spec.py does the same for the decoder's."""

from itertools import product

import numpy as np
import pytest

from isscodec.container.profile import Shape
from isscodec.hybrid.encoding.analysis import analyse
from isscodec.hybrid.encoding.copies import COPY_NOISE, HARMLESS_GAIN, add_noise_margin
from isscodec.hybrid.encoding.framing import _bin_bits
from isscodec.hybrid.encoding.goal import Goal
from isscodec.hybrid.encoding.tuning import tuning_for
from isscodec.hybrid.geometry import Block, longest_frame
from isscodec.hybrid.logarithms import HALF_TURN
from isscodec.hybrid.transform import Framing, merge_regions
from isscodec.hybrid.trellis import NEXT_STATE, STATES, cheapest_path
from tests.arrays import ArrayStems
from tests.blocks import band, panned
from tests.hybrid.roundtrip import RATE

FRAMES = 4 * longest_frame(RATE)


def analysed(stems):
    block = Block(Shape(RATE, 2, FRAMES, len(stems), FRAMES), 0)
    song = ArrayStems(stems, RATE, tuple(map(str, range(len(stems)))))
    return block, analyse(song, block, tuning_for(16, Goal(exact_mix=True))).spectra


@pytest.fixture(scope="module")
def spectra():
    stems = band(FRAMES)
    stems[2:] *= 0.03
    stems[1] = panned(stems[1, :, 0], 40)
    return analysed(stems)[1]


def angles_of(spectra):
    """(tiles, components), in radians"""
    along = np.pi / HALF_TURN * spectra.pan_angles[:, spectra.tiling.tiles["zone"]].T
    return np.stack([along, along + np.pi / 2], axis=-1).reshape(len(along), -1)


def test_the_transform_keeps_energy_and_inverts():
    stems = band(FRAMES)
    stems[0, ::3000] = 1
    block, spectra = analysed(stems)
    assert len(np.unique(spectra.depths)) > 2
    np.testing.assert_allclose((spectra.coefficients**2).sum(axis=-1), (stems**2).sum(axis=1), rtol=1e-4)
    rows = spectra.coefficients.reshape(-1, FRAMES).copy()
    Framing(block, spectra.depths).synthesise(rows)
    merge_regions(block, rows)
    np.testing.assert_allclose(rows.reshape(-1, 2, FRAMES).transpose(0, 2, 1), stems, atol=1e-6)


def test_a_click_gets_short_frames_above_the_long_ones_of_a_bass_note():
    stems = np.zeros((4, FRAMES, 2), np.float32)
    stems[:2] = np.sin(2 * np.pi / RATE * np.outer([55, 82], np.arange(FRAMES)))[..., None]
    stems[2:, 5000:5002] = [[3], [-3]]
    depths = analysed(stems)[1].depths
    at_click = depths[:, 5000 * depths.shape[1] // FRAMES]
    assert at_click[0] == 0
    assert at_click[-1] >= 4


def test_a_panned_stem_gets_its_angle_to_an_eighth_of_a_degree():
    stems = band(FRAMES)
    stems[0] = panned(stems[0, :, 0], 90 - 21.125)
    assert np.median(analysed(stems)[1].pan_angles[0]) == pytest.approx(8 * 21.125, abs=1)


def test_component_powers(spectra):
    tiles, angles = spectra.tiling.tiles, angles_of(spectra)
    for index in range(0, len(tiles), 7):
        left, right = (
            spectra.coefficients[..., tiles[index]["start"] : tiles[index]["stop"]].repeat(2, 0).swapaxes(0, 1)
        )
        powers = ((np.cos(angles[index, :, None]) * left + np.sin(angles[index, :, None]) * right) ** 2).mean(axis=1)
        np.testing.assert_allclose(spectra.powers[index], powers, atol=1e-9 * powers.max())


def test_a_margin_is_added_where_the_gains_across_the_loudest_are_large(spectra):
    powers, angles, tiles = spectra.powers.copy(), angles_of(spectra), np.arange(len(spectra.powers))
    loudest = powers.argmax(axis=1)
    shares = np.sin(angles - angles[tiles, loudest, None]) ** 2
    harmful = (powers**2 * shares).sum(axis=1) > HARMLESS_GAIN * (powers * shares).sum(axis=1) ** 2
    expected = powers.copy()
    expected[tiles, loudest ^ 1] += harmful * COPY_NOISE * powers.sum(axis=1)
    add_noise_margin(powers, spectra.tiling.tiles, spectra.pan_angles)
    assert 0 < harmful.sum() < len(tiles)
    np.testing.assert_allclose(powers, expected)


def test_the_bits_of_a_frame():
    values = np.random.default_rng(0).lognormal(0, 3, (3, 500)).astype(np.float32)
    together, bits = np.zeros((2, 500), np.float32)
    _bin_bits(values, together, bits)
    expected = (np.log2(1 + values**2).sum(axis=0) - np.log2(1 + (values**2).sum(axis=0))) / 2
    np.testing.assert_allclose(bits, expected, atol=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_the_trellis_search_finds_the_cheapest_path(seed):
    costs = np.random.default_rng(seed).random((9, 4), np.float32)

    def choices(parities):
        state = 0
        for parity in parities:
            yield 2 * (state & 1) + parity
            state = NEXT_STATE[state, parity]

    paths = [list(choices(parities)) for parities in product((0, 1), repeat=len(costs))]
    found = np.empty(len(costs), np.uint8)
    cheapest_path(costs, np.empty(2 * STATES, np.float32), found)
    assert found.tolist() == min(paths, key=lambda path: costs[np.arange(len(costs)), path].sum())
