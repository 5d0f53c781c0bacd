"""The browser's stems are those of Python, and its failures are sentences."""

import base64
import json
import shutil
from pathlib import Path

import mutagen
import numpy as np
import pytest

import isscodec
from isscodec.media.carriers import segments
from tests import songs
from tests.media.files import encode, music, remuxed
from tests.player.decoder.driver import RefusalError, install
from tests.songs import RATE, sdr

VECTORS = Path(__file__).parents[3] / "spec" / "vectors"
INDEX = json.loads((VECTORS / "index.json").read_text(encoding="utf-8"))
VERSION_1 = Path(__file__).parents[2] / "media" / "version_1"
AGREEMENT_DB = {"flac": 80, "wav": 80, "mp3": 50, "m4a": 50, "opus": 35}  # Opus is resampled, by another filter


def vectors_with(key):
    return [pytest.param(entry, id=entry["side"]) for entry in INDEX if entry.get(key) is not None]


def plain(folder, extension, mix=None):
    path, mix = folder / f"plain.{extension}", songs.mix() if mix is None else mix
    return songs.save(path, mix) if extension in ("flac", "wav") else encode(path, mix.astype(np.float32), RATE)


def release(folder, extension, side=None):
    isscodec.embed(plain(folder, extension), side or songs.side("hybrid"), path := folder / f"release.{extension}")
    return path


def written(path, data):
    path.write_bytes(data)
    return path


def agreement(decoder, path, side=None, **options):
    """In dB, of the worst stem."""
    with isscodec.open(path, side, **options) as song:
        wanted = song.stems()
        assert (decoder.song["samplerate"], decoder.song["frames"]) == (song.samplerate, song.frames)
    found = decoder.stems()
    assert list(found) == list(wanted)
    return min(sdr(wanted[name], found[name]) for name in wanted)


@pytest.mark.parametrize("vector", vectors_with("expected"))
def test_a_valid_vector_decodes_as_stated(decoder, vector):
    decoder.choose(mix := VECTORS / vector["mix"], side := VECTORS / vector["side"])
    stems = decoder.open(mix, side).stems()
    expected = np.loadtxt(VECTORS / vector["expected"], delimiter=",", ndmin=2)
    assert list(stems) == vector["names"]
    found = np.hstack(list(stems.values()))[expected[:, 0].astype(int)]
    np.testing.assert_allclose(found, expected[:, 1:], rtol=0, atol=1e-4)


@pytest.mark.parametrize("vector", vectors_with("refusal"))
def test_a_broken_vector_is_refused(decoder, vector):
    decoder.choose(mix := VECTORS / vector["mix"], side := VECTORS / vector["side"])
    with pytest.raises(RefusalError, match=f"side-information: .*{side.name}") as refusal:
        decoder.open(mix, side, conceal=vector["lost"] is None).stems()
    assert "newer" in str(refusal.value) or vector["refusal"] != "upgrade"


@pytest.mark.parametrize("extension", AGREEMENT_DB)
def test_a_release_gives_the_stems_of_python(decoder, extension):
    path = release(decoder.folder, extension)
    part = decoder.open(path).stems(3 * RATE + 7, 4 * RATE)
    assert agreement(decoder, path) > AGREEMENT_DB[extension]
    assert (decoder.song["profile"], decoder.notices()) == ("hybrid", {})
    assert decoder.song["kbps"] == pytest.approx(len(songs.side("hybrid")) * 8 / decoder.song["duration"] / 1000, 0.02)
    stems = decoder.open(path).stems()
    np.testing.assert_allclose(sum(stems.values()), decoder.mix(), atol=1e-5)
    np.testing.assert_array_equal(part["bass"], stems["bass"][3 * RATE + 7 : 4 * RATE])


@pytest.mark.parametrize(
    "path", sorted(set(VERSION_1.iterdir()) - {VERSION_1 / "README.md"}), ids=lambda path: path.name
)
def test_the_carriers_of_version_1_are_read(decoder, path):
    decoder.choose(mix := VECTORS / "mixes" / "tiny.flac", path)
    decoder.open(mix, path)
    assert agreement(decoder, mix, path) > 80


def test_a_comment_wins_over_the_pieces_in_opus_packets(decoder):
    file = mutagen.File(path := release(decoder.folder, "opus", songs.side("parametric")))
    file["comment"] = "x" * 50_000
    file["isscodec"] = [base64.b64encode(part).decode() for part in segments.split(songs.side("hybrid"), "opus")]
    file.save()
    assert decoder.open(path).song["profile"] == "hybrid"
    assert agreement(decoder, path) > AGREEMENT_DB["opus"]


def test_pieces_are_found_after_a_remux(decoder):
    path = remuxed(release(decoder.folder, "opus"), decoder.folder / "new.opus", {"page_duration": "70000"})
    assert agreement(decoder.open(path), path) > AGREEMENT_DB["opus"]


def test_side_information_is_found_beside_the_mix(decoder):
    path = shutil.copy(plain(decoder.folder, "flac"), decoder.folder / "a song #1.flac")
    with pytest.raises(RefusalError, match=r"no-side-information: a song #1\.flac has no stems"):
        decoder.open("a song %231.flac")
    written(path.with_suffix(".iss"), songs.side())
    assert agreement(decoder.open("a song %231.flac?v=2"), path) > 80


def test_a_users_file_is_not_sent_anywhere(decoder):
    decoder.choose(path := release(decoder.folder, "opus"))
    assert agreement(decoder.open(path), path) > AGREEMENT_DB["opus"]
    assert all(name.startswith(("isscodec", "index", "/favicon")) for name, _ in decoder.host.requests)


def test_a_late_and_quiet_copy_is_followed(decoder):
    path = plain(decoder.folder, "flac", np.pad(songs.mix() / 2, ((3 * RATE + 5, 0), (0, 0))))
    side = written(decoder.folder / "side.iss", songs.side("hybrid"))
    assert agreement(decoder.open(path, side, quick=True), path, side) > 50


def test_a_wrong_mix_is_refused(decoder):
    path = plain(decoder.folder, "flac", music(songs.FRAMES, rate=RATE))
    with pytest.raises(RefusalError, match=r"wrong-mix: plain\.flac is not the mix"):
        decoder.open(path, written(decoder.folder / "side.iss", songs.side()), quick=True)


def test_a_changed_passage_is_marked(decoder):
    mix = songs.mix().copy()
    mix[3 * RATE : 4 * RATE] = mix[3 * RATE : 4 * RATE][::-1]
    path, side = plain(decoder.folder, "flac", mix), written(decoder.folder / "side.iss", songs.side("hybrid"))
    stems = decoder.open(path, side).stems()
    np.testing.assert_allclose(sum(stems.values()), mix, atol=1e-5)
    ((start, stop),) = decoder.findings()["changed"]
    assert RATE < start < 3.5 * RATE < stop <= 6 * RATE
    assert "plain.flac differs from the mix that was encoded from 0:0" in decoder.notices()["changed"]


@pytest.mark.parametrize("profile", songs.PROFILES)
def test_a_damaged_block_is_refused_or_concealed(decoder, profile):
    path, side = plain(decoder.folder, "flac"), written(decoder.folder / "side.iss", songs.damaged(songs.side(profile)))
    decoder.open(path, side).stems(0, 100)
    with pytest.raises(RefusalError, match=r"side-information: The side information in side\.iss is damaged from 0:0"):
        decoder.stems()

    assert agreement(decoder.open(path, side, conceal=True), path, side, conceal=True) > 80
    with isscodec.open(path, side, conceal=True) as song:
        np.testing.assert_allclose(np.array(decoder.findings()["damaged"]) / RATE, song.damaged())
    assert "share the mix equally" in decoder.notices()["damaged"]


def test_positions_are_checked_and_cut_at_the_end(decoder):
    decoder.open(release(decoder.folder, "flac"))
    assert decoder.stems(songs.FRAMES - 5, 10**12)["bass"].shape == (5, 2)
    for span in ([-1, 5], [0.5, 9]):
        with pytest.raises(RefusalError, match="RangeError"):
            decoder.stems(*span)


def test_closing_ends_the_calls_under_way(decoder):
    decoder.open(release(decoder.folder, "flac"))
    assert decoder.page.evaluate("Promise.all([song.stems().catch((e) => e.code), song.close()])")[0] == "closed"
    with pytest.raises(RefusalError, match="closed"):
        decoder.mix(0, 1)


def test_opening_can_be_given_up(decoder):
    script = """async (name) => {
        const [{ open }, control] = [await import("./isscodec.js"), new AbortController()];
        const opening = open(name, null, { signal: control.signal });
        control.abort();
        return opening.catch((error) => error.name);
    }"""
    assert decoder.page.evaluate(script, release(decoder.folder, "flac").name) == "AbortError"


def test_a_browser_that_cannot_run_the_decoder_says_so(decoder):
    install(decoder.folder, "WebAssembly.instantiate = () => Promise.reject(new WebAssembly.CompileError());")
    with pytest.raises(RefusalError, match=r"unsupported: .* WebAssembly with SIMD"):
        decoder.open(release(decoder.folder, "flac"))
