import numpy as np
import pytest

from isscodec.blind.bands import Bands
from isscodec.dsp.stft import Stft


@pytest.mark.parametrize("samplerate", [8000, 44_100, 384_000])
@pytest.mark.parametrize("width", [0, 0.025])
def test_pooling_undoes_spreading_and_every_bin_has_a_band(samplerate, width):
    stft = Stft.lasting(0.046, samplerate)
    bands = Bands.widening(stft, samplerate, width)
    values = np.arange(1, len(bands.centres) + 1, dtype=np.float32)
    spread = bands.spread(values)
    assert spread.shape == (stft.bins,)
    assert spread[-1] == values[-1]
    np.testing.assert_array_equal(bands.pool(spread), values * np.diff(bands.edges))
