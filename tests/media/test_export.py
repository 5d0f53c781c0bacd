import errno
import os
from pathlib import Path

import numpy as np
import pytest
import soundfile

from isscodec.dsp.audio import ArraySignal
from isscodec.errors import OutputError
from isscodec.media.audio_file import open_audio
from isscodec.media.export import FORMATS, check_format, write_audio, write_stems
from isscodec.media.formats import riff
from tests.arrays import ArrayStems
from tests.media.files import RATE, decoded, music, snr, whole


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("suffix", FORMATS)
def test_what_is_written_reads_back_in_time(tmp_path, suffix, channels):
    samples, shares = music(20_001, channels, rate=48_000), []
    write_audio(ArraySignal(samples, 48_000), path := tmp_path / f"a{suffix}", step=7000, progress=shares.append)
    assert snr(samples, decoded(path)[: len(samples)]) > (200 if suffix in (".wav", ".flac") else 20)
    with open_audio(path) as signal:
        assert (signal.frames, signal.channels) == samples.shape
    assert shares == [1 / 3, 2 / 3, 1]


@pytest.mark.parametrize(
    ("rate", "frames"), [(8000, 1), (8000, 999), (44_100, 2305), (37_000, 3700), (384_000, 1), (384_000, 38_400)]
)
@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_takes_every_rate_and_length(tmp_path, suffix, rate, frames):
    write_audio(ArraySignal(music(frames, rate=rate), rate), path := tmp_path / f"a{suffix}")
    with open_audio(path) as signal:
        assert abs(len(whole(signal)) - frames * signal.samplerate / rate) < 1


@pytest.mark.parametrize(
    ("suffix", "asked", "got"),
    [(".mp3", 200, "MP3 at 192 kbps"), (".opus", 9000, "Opus at 512 kbps"), (".m4a", 1, "AAC at 8 kbps")],
)
def test_the_bitrate_is_the_nearest_that_the_format_has(tmp_path, suffix, asked, got):
    assert write_audio(ArraySignal(music(3000), RATE), tmp_path / f"a{suffix}", kbps=asked) == got


def test_integer_stems_are_turned_down_alike_and_float_ones_are_not(tmp_path, caplog):
    samples = np.stack([music(9000), music(9000, seed=1)])
    samples[1, 4000, 0], samples[1, 8000, 1] = -2, 4
    stems = ArrayStems(samples, RATE, ("a", "b"))
    for suffix, gain in ((".wav", 1), (".flac", 0.25)):
        assert not caplog.text
        write_stems(stems, paths := [tmp_path / f"{name}{suffix}" for name in "ab"], step=1000)
        np.testing.assert_allclose([soundfile.read(path)[0] for path in paths], gain * samples, atol=2**-23)
    assert "down by 12 dB" in caplog.text


@pytest.mark.parametrize("bits", [16, 24])
def test_flac_holds_its_whole_range_exactly(tmp_path, caplog, bits):
    full_scale = 1 << (bits - 1)
    samples = np.array([[-full_scale], [-1], [0], [1], [full_scale - 1]] * 10) / full_scale
    write_audio(ArraySignal(samples, RATE), path := tmp_path / "a.flac", bits=bits)
    assert (soundfile.info(path).subtype, caplog.text) == (f"PCM_{bits}", "")
    np.testing.assert_array_equal(soundfile.read(path, always_2d=True)[0], samples)


@pytest.mark.skipif(os.name == "nt", reason="needs sparse files")
@pytest.mark.parametrize(("frames", "format"), [(2**29 - 100, "WAV"), (2**29 - 1, "RF64"), (2**29 + 100, "RF64")])
def test_wav_becomes_rf64_past_4_gib(tmp_path, frames, format):
    header, ending = riff.float_header(RATE, 2, frames), music(10)
    with (path := tmp_path / "a.wav").open("wb") as file:
        file.write(header)
        file.seek(len(header) + 8 * (frames - 10))
        file.write(ending.tobytes())
    assert (soundfile.info(path).format, soundfile.info(path).frames) == (format, frames)
    with open_audio(path) as signal:
        np.testing.assert_array_equal(signal.read(signal.frames - 10, signal.frames), ending)
    path.unlink()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("frames", [100, 100_000])
@pytest.mark.parametrize("suffix", FORMATS)
def test_a_full_disk_is_an_os_error(tmp_path, suffix, frames):
    (path := tmp_path / f"a{suffix}").symlink_to("/dev/full")
    with pytest.raises(OSError, match="space") as raised:
        write_audio(ArraySignal(music(frames), 48_000), path)
    assert raised.value.errno == errno.ENOSPC


def test_an_unknown_extension_lists_the_known():
    assert check_format("A.FLAC") == "flac"
    with pytest.raises(OutputError, match=r"a\.ogg.*\.opus"):
        check_format("a.ogg")
