import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from isscodec.dsp.erb import band_edges, band_means, erb_number


@given(st.integers(1, 255), st.integers(8000, 384_000), st.integers(16, 384_000))
@example(1, 384_000, 16)
@example(1, 384_000, 104)  # the most bins for the least knee
@example(1, 8000, 8000)
@example(255, 8000, 16)
def test_the_bands_are_as_many_as_asked_and_cover_every_bin(bands, samplerate, hop):
    hop = min(hop, samplerate)
    bands = min(bands, hop + 1)
    edges = band_edges(bands, 2 * hop, samplerate)
    assert (len(edges), edges[0], edges[-1]) == (bands + 1, 0, hop + 1)
    assert np.diff(edges).min() >= 1


def test_the_bands_are_equal_on_the_erb_scale():
    numbers = [erb_number(edge * 44_100 / 16_384) for edge in band_edges(40, 16_384, 44_100)]
    np.testing.assert_allclose(np.diff(numbers), erb_number(22_050) / 40, rtol=0.1)
    assert erb_number(1000) == pytest.approx(21.4 * np.log10(4.37 + 1), abs=0.01)


def test_band_means():
    assert band_means(np.arange(6, dtype=np.float32), (0, 1, 3, 6)).tolist() == [0, 1.5, 4]
