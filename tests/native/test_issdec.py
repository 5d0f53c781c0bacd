import numpy as np
import pytest
import soundfile

import isscodec
from isscodec.media.names import file_names
from tests import songs
from tests.songs import RATE


@pytest.fixture
def mix(tmp_path):
    (tmp_path / "song.iss").write_bytes(songs.side())
    return songs.save(tmp_path / "song.wav", songs.mix())


@pytest.mark.parametrize(
    ("form", "subtype"), [("WAV", "PCM_U8"), ("WAVEX", "PCM_24"), ("RF64", "PCM_32"), ("WAV", "DOUBLE")]
)
def test_any_wav_is_read_as_python_reads_it(issdec, mix, form, subtype):
    soundfile.write(mix, songs.mix(), RATE, subtype, format=form)
    stems = issdec(mix, "--filter", "wiener", kind="release").files.values()
    np.testing.assert_allclose(sum(stems), songs.load(mix), rtol=0, atol=1e-5)


def test_a_damaged_remnant_does_not_hide_the_file_beside_the_mix(issdec, mix):
    isscodec.embed(mix, songs.side(), carrier := mix.with_name("carrier.wav"))
    mix.write_bytes(carrier.read_bytes()[:-50])
    assert issdec(mix, kind="release").status == 0
    mix.with_suffix(".iss").unlink()
    assert "--conceal" in issdec(mix).errors


def test_nothing_is_overwritten_unasked_and_an_input_never(issdec, mix, tmp_path):
    (kept := tmp_path / "bass.wav").write_bytes(b"mine")
    assert "--force" in issdec(mix, folder=tmp_path).errors
    assert kept.read_bytes() == b"mine"
    assert issdec(mix, "--force", folder=tmp_path).status == 0
    kept.write_bytes(mix.read_bytes())
    assert "is an input" in issdec(kept, tmp_path / "song.iss", "--force", folder=tmp_path).errors
    assert kept.read_bytes() == mix.read_bytes()


def test_bad_input_is_named(issdec, mix, tmp_path):
    assert "No such file" in issdec(tmp_path / "missing.wav").errors
    assert "No such file" in issdec(mix, tmp_path / "missing.iss").errors
    assert "not a WAV" in issdec(tmp_path / "song.iss").errors
    assert issdec(mix, "--filter", "best").status == 2
    samples = songs.mix().copy()
    samples[-1] = np.nan
    assert "not finite" in issdec((samples, RATE), tmp_path / "song.iss").errors


def test_names_become_the_files_that_python_writes(issdec, tmp_path):
    names = ["a/b", "A_B", "com² .x", "lpt1", "conout$", "console", " x.", "\0\x85\u202e", "é" * 127, "é" * 126, "-"]
    samples = np.random.default_rng(0).uniform(-0.01, 0.01, (len(names), 300, 1)).astype(np.float32)
    side, mix = tmp_path / "names.iss", samples.sum(axis=0)
    side.write_bytes(isscodec.encode(dict(zip(names, samples, strict=True)), 8000, profile="parametric"))
    assert list(issdec((mix, 8000), side).files) == file_names(names, ".wav")
