import numpy as np
import pytest

from isscodec.demo.song import BASS_ANGLE, PEAK, SECONDS, synthesise


@pytest.mark.parametrize("samplerate", [8000, 44_100])
def test_the_song_has_four_stereo_stems_that_do_not_clip(samplerate):
    stems = synthesise(samplerate)
    assert list(stems) == ["drums", "bass", "keys", "lead"]
    for stem in stems.values():
        assert (stem.shape, stem.dtype) == ((round(SECONDS * samplerate), 2), np.float32)
        assert 0.01 < stem.std() < np.abs(stem).max() < 1
        assert not stem[[0, -1]].any(), "a click at either end"
    assert np.abs(sum(stems.values())).max() == pytest.approx(PEAK, rel=1e-5)


def test_the_seed_decides_the_song():
    first, again, other = (synthesise(8000, seed) for seed in (1, 1, 2))
    assert all(np.array_equal(first[name], again[name]) for name in first)
    assert not any(np.array_equal(first[name], other[name]) for name in first)


def test_the_bass_is_panned_mono_and_the_keys_are_stereo():
    stems = synthesise(8000)
    left, right = stems["bass"].T
    np.testing.assert_allclose(left, right * np.tan(np.radians(BASS_ANGLE)), atol=1e-6)
    assert abs(np.corrcoef(stems["keys"].T)[0, 1]) < 0.8
