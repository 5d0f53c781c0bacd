import numpy as np
import pytest

from isscodec.blind.bands import Bands
from isscodec.blind.spatial import unmixed
from tests.blind.signals import sdr

BANDS = Bands(np.array([0, 1, 2, 4, 8]), bins=10)
NOISES = np.random.default_rng(0).standard_normal((2, 90, BANDS.bins, 2), np.float32).view(np.complex64)[..., 0]
# The first source alone, then both, then the second alone.
FIRST_SHARE = np.repeat(np.float32([1, 0.5, 0]), 30)[:, None] * np.ones(4, np.float32)
MASKS = np.stack([FIRST_SHARE, 1 - FIRST_SHARE])


def images(*places):
    return np.complex64(places)[..., None, None] * (NOISES * (BANDS.spread(MASKS) > 0))[:, None]


@pytest.mark.parametrize("place", [[1], [1, 1], [1, -0.3], [0, 1], [1, 1, 1]])
def test_sources_in_one_place_are_masked(place):
    mix = images(place, place).sum(axis=0)
    np.testing.assert_allclose(list(unmixed(mix, MASKS, BANDS)), BANDS.spread(MASKS)[:, None] * mix, atol=0.01)


@pytest.mark.parametrize("places", [([1, 0.3], [0.3, 1]), ([1, 1], [1, 1j])])
def test_sources_in_two_places_come_apart_where_the_masks_cannot_tell(places):
    truth = images(*places)
    found = np.array(list(unmixed(truth.sum(axis=0), MASKS, BANDS)))
    assert sdr(truth.view(np.float32), found.view(np.float32)) > 20
    np.testing.assert_allclose(found.sum(axis=0), truth.sum(axis=0), atol=1e-4)
