import numpy as np
import pytest
from scipy.fft import dct

from isscodec.dsp.long_dct import long_cosine_transform


@pytest.mark.parametrize("length", [4, 128, 7 * 384, 81_920])
def test_it_is_the_dct_iv_of_its_span_alone(length):
    rows = np.random.default_rng(0).standard_normal((3, length + 9)).astype(np.float32)
    span, expected = slice(5, 5 + length), rows.astype(np.float64)
    expected[:, span] = dct(expected[:, span], 4, norm="ortho")
    long_cosine_transform(rows, span)
    np.testing.assert_allclose(rows, expected, atol=2e-6)
