import numpy as np
import pytest

from isscodec.dsp.audio import ArraySignal
from isscodec.dsp.channels import ChannelsAsStems, StemsAsChannels
from isscodec.dsp.resample import Resampled, resampled_stems
from tests.arrays import ArrayStems

NAMES = ("a", "b", "c")


def noise(channels):
    return np.random.default_rng(0).standard_normal((len(NAMES), 500, channels)).astype(np.float32)


@pytest.mark.parametrize("channels", [1, 2])
def test_stems_become_channels_in_order_and_come_back(channels):
    samples = noise(channels)
    signal = StemsAsChannels(ArrayStems(samples, 8000, NAMES))
    np.testing.assert_array_equal(signal.read(10, 90), np.hstack(samples[:, 10:90]))
    np.testing.assert_array_equal(ChannelsAsStems(signal, NAMES).read(0, 500), samples)


def test_stems_are_resampled_as_each_would_be_alone():
    samples = noise(2)
    together = resampled_stems(ArrayStems(samples, 8000, NAMES), 12_000, 0.5)
    alone = [Resampled(ArraySignal(stem, 8000), 12_000, 0.5).read(0, 749) for stem in samples]
    assert (together.names, together.frames) == (NAMES, 749)
    np.testing.assert_allclose(together.read(0, 749), alone, atol=1e-6)
