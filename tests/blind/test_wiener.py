import numpy as np
import pytest

from isscodec.blind.bands import Bands
from isscodec.blind.wiener import unmixed, wiener_images
from tests.blind.signals import as_matrices, positive_definite, sdr

BANDS = Bands(np.array([0, 1, 2, 4, 8]), bins=10)
NOISES = np.random.default_rng(0).standard_normal((2, 90, BANDS.bins, 2), np.float32).view(np.complex64)[..., 0]
# The first source alone, then both, then the second alone.
FIRST_SHARE = np.repeat(np.float32([1, 0.5, 0]), 30)[:, None] * np.ones(4, np.float32)
MASKS = np.stack([FIRST_SHARE, 1 - FIRST_SHARE])


def images(*positions):
    return np.complex64(positions)[..., None, None] * (NOISES * (BANDS.spread(MASKS) > 0))[:, None]


def test_the_filter_is_the_textbook_one():
    covariances = [positive_definite(seed, *NOISES.shape[1:]) for seed in range(3)]
    own = np.array(list(map(as_matrices, covariances)))
    expected = np.einsum("jtfab,btf->jatf", own @ np.linalg.inv(own.sum(0)), NOISES)
    np.testing.assert_allclose(list(wiener_images(covariances, NOISES)), expected, atol=1e-5)


@pytest.mark.parametrize("position", [[1], [1, 1], [1, -0.3], [0, 1], [1, 1, 1]])
def test_sources_in_one_position_are_masked(position):
    mix = images(position, position).sum(axis=0)
    np.testing.assert_allclose(list(unmixed(mix, MASKS, BANDS)), BANDS.spread(MASKS)[:, None] * mix, atol=0.01)


@pytest.mark.parametrize("positions", [([1, 0.3], [0.3, 1]), ([1, 1], [1, 1j])])
def test_sources_in_two_positions_come_apart_where_the_masks_cannot_tell(positions):
    truth = images(*positions)
    found = np.array(list(unmixed(truth.sum(axis=0), MASKS, BANDS)))
    assert sdr(truth.view(np.float32), found.view(np.float32)) > 20
    np.testing.assert_allclose(found.sum(axis=0), truth.sum(axis=0), atol=1e-4)
