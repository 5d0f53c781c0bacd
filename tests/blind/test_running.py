import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from isscodec.blind.running import lasting, running_mean


@given(st.integers(1, 60), st.integers(0, 40))
def test_the_filters_match_scipy(instants, reach):
    rows, length = np.random.default_rng(instants).random((instants, 3), np.float32), 2 * reach + 1
    mean = ndimage.uniform_filter1d(rows, length, axis=0, mode="mirror")
    np.testing.assert_allclose(running_mean(rows, length), mean, rtol=1e-5)
    np.testing.assert_array_equal(lasting(rows, length), ndimage.grey_opening(rows, (length, 1), mode="mirror"))
