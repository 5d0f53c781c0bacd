"""What the browser's decoder fetches, and what it does about a host that fails."""

import gzip
import shutil

import numpy as np
import pytest

import isscodec
from tests.media.files import encode, save
from tests.player.decoder.driver import BUILT, RefusalError, side_for

RATE = 16_000
SECONDS = 100
OPTIONS = {"opus": {"compression_level": "0", "b": "192000"}, "mp3": {"b": "160000", "compression_level": "9"}}


@pytest.fixture(scope="module")
def master():
    """Noise under 3 kHz whose level wanders, which every codec keeps well enough to be recognised."""
    rng = np.random.default_rng(0)
    noise = np.fft.irfft(np.fft.rfft(rng.normal(0, 0.2, SECONDS * RATE))[: SECONDS * 3000], SECONDS * RATE)
    level = np.interp(np.arange(SECONDS * RATE), np.arange(0, SECONDS * RATE, 5 * RATE), rng.uniform(0.1, 1, 20))
    return (np.round(noise * level * 32768) / 32768).astype(np.float32)[:, None].repeat(2, 1)


@pytest.fixture(scope="module")
def releases(tmp_path_factory, master):
    folder, side = tmp_path_factory.mktemp("releases"), side_for(master, RATE)

    def make(extension):
        if not (path := folder / f"release.{extension}").exists():
            plain = encode(path.with_stem("plain"), master, RATE, codec_options=OPTIONS.get(extension))
            isscodec.embed(plain, side, path)
        return path

    return make


@pytest.fixture
def path(decoder, releases):
    return shutil.copy(releases("flac"), decoder.folder / "release.flac")


def fetched(decoder, name):
    spans = (asked.removeprefix("bytes=").split("-") for file, asked in decoder.host.requests if file == name)
    return sum(int(last) + 1 - int(first) for first, last in spans)


@pytest.mark.parametrize("extension", ["flac", "wav", "mp3", "opus"])
def test_opening_and_seeking_fetch_a_small_part(decoder, releases, extension):
    path = shutil.copy(releases(extension), decoder.folder / f"release.{extension}")
    rate = decoder.open(path, quick=True).song["samplerate"]
    assert decoder.stems(71 * rate, 72 * rate)["all"].any()
    assert fetched(decoder, path.name) < path.stat().st_size / 3


def test_a_quick_start_is_confirmed_later(decoder, master):
    other = master.copy()
    other[40 * RATE :] = other[: 40 * RATE - 1 : -1]
    (side := decoder.folder / "side.iss").write_bytes(side_for(master, RATE))
    decoder.open(save(decoder.folder / "edit.wav", other, RATE), side, quick=True).stems(0, 100)
    decoder.page.wait_for_function("song.refusal ?? void song.stems(0, 1).catch((error) => (song.refusal = error))")
    with pytest.raises(RefusalError, match="wrong-mix"):
        decoder.stems(0, 100)
    assert decoder.mix(0, 100).any()


def test_a_host_without_ranges_is_asked_once(decoder, path, master):
    decoder.host.ranges = False
    np.testing.assert_array_equal(decoder.open(path).mix(70 * RATE, 71 * RATE), master[70 * RATE : 71 * RATE])
    assert [name for name, _ in decoder.host.requests].count(path.name) == 1
    assert "cannot send part of a file" in decoder.notices()["no-ranges"]


@pytest.mark.parametrize("extension", ["flac", "wav", "opus"])
def test_a_call_that_lost_its_connection_can_be_repeated(decoder, releases, extension):
    path = shutil.copy(releases(extension), decoder.folder / f"release.{extension}")
    rate = decoder.open(path, quick=True, conceal=True).song["samplerate"]
    decoder.host.cut = True
    with pytest.raises(RefusalError, match=f"network: {path.name} could not be fetched"):
        decoder.stems(70 * rate, 71 * rate)
    decoder.host.cut = False
    assert decoder.stems(70 * rate, 71 * rate)["all"].all()
    assert not decoder.notices()


def test_a_missing_file_is_named(decoder, path):
    with pytest.raises(RefusalError, match=r"missing: gone\.flac was not found on its site \(HTTP 404\)"):
        decoder.open("gone.flac")
    with pytest.raises(RefusalError, match=r"missing: gone\.iss"):
        decoder.open(path, "gone.iss")


@pytest.mark.parametrize("name", ["isscodec-worker.js", "isscodec.wasm"])
def test_a_missing_part_of_the_decoder_is_a_sentence(decoder, path, name):
    (decoder.folder / name).unlink()
    with pytest.raises(RefusalError, match=r"could not be started|isscodec\.wasm was not found"):
        decoder.open(path)


def test_a_file_that_is_replaced_is_not_mixed_up_with_the_old(decoder, path):
    decoder.open(path, quick=True)
    path.write_bytes(path.read_bytes() + b"more")
    with pytest.raises(RefusalError, match=r"changed: release\.flac was replaced"):
        decoder.stems(70 * RATE, 71 * RATE)


def test_the_scripts_and_the_decoder_are_small():
    files = [file for file in BUILT.iterdir() if file.suffix in (".js", ".wasm")]
    assert sum(len(gzip.compress(file.read_bytes())) for file in files) < 400_000
