import numpy as np
import pytest
import soundfile

from tests.blocks import sdr
from tests.parametric.roundtrip import decode, encode

# Gorlow and Marchand (2013), Table 1: kbps, and each stem's SDR in dB.
PUBLISHED = {
    "roads": (69.8, {"vocals": 8.35, "bass": 8.60, "piano": 3.11, "background": 4.74}),
    "nz-tour": (80.7, {"vocals": 6.77, "drums": 8.39, "bass": 5.22, "background": 4.61}),
}


@pytest.mark.parametrize("song", PUBLISHED)
def test_the_published_table_is_reproduced(corpus, song):
    kbps, published = PUBLISHED[song]
    stems = np.array(
        [soundfile.read(corpus / "songs" / song / f"{name}.flac", dtype="float32")[0] for name in published]
    )
    coded = encode(stems, 44_100)
    assert 8 * coded.size() / 1000 / (stems.shape[1] / 44_100) == pytest.approx(kbps, rel=0.05)
    np.testing.assert_allclose(sdr(stems, decode(coded, stems.sum(0))), list(published.values()), atol=1)
