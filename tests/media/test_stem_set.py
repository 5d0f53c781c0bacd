import logging
import os
import struct
import sys

import numpy as np
import pytest

from isscodec.errors import InputError
from isscodec.media.carriers import embed
from isscodec.media.stem_set import open_stem_set, sum_path
from tests.media.files import RATE, encode, music, save, snr, whole

FRAMES = 8820
BASS, VOICE = music(FRAMES, seed=1) / 2, music(FRAMES, seed=2)


@pytest.fixture
def song(tmp_path, caplog):
    caplog.set_level(logging.INFO, "isscodec")
    save(tmp_path / "bass.wav", BASS, subtype="FLOAT")
    save(tmp_path / "voice.flac", VOICE)
    return tmp_path


def load(*sources, **options):
    with open_stem_set(sources, **options) as found:
        return {name: whole(stem) for name, stem in found.stems.items()}, found.master_path


def test_a_clean_folder_needs_no_word(song, caplog):
    stems, master = load(song)
    assert (list(stems), master, caplog.text) == (["bass", "voice"], None, "")
    np.testing.assert_array_equal(stems["voice"], VOICE)


@pytest.mark.parametrize("name", ["mixture.flac", "Mix.WAV", "MASTER.aiff", sum_path("song.iss").name])
def test_the_mix_is_never_a_stem(song, name):
    mix = save(song / name, VOICE)
    for sources in ([song], sorted(song.iterdir())):
        stems, master = load(*sources)
        assert (list(stems), master) == (["bass", "voice"], mix)
    other = save(song / "final v2.wav", VOICE)
    stems, master = load(song, mix=other)
    assert (list(stems), master) == (["bass", "voice"], other)


def test_a_master_goes_before_a_saved_sum_and_two_masters_are_ambiguous(song):
    save(song / "song.mixture.wav", VOICE)
    master = save(song / "master.wav", VOICE)
    assert load(song)[1] == master
    save(song / "master.flac", VOICE)
    with pytest.raises(InputError, match=r"master\.flac and .*master\.wav could be the mix; choose one with --mix"):
        load(song)


def test_hidden_files_side_files_and_earlier_outputs_are_left_out(song, caplog):
    for name in ("._voice.flac", ".DS_Store", "voice.flac.asd", "notes.txt", "song.iss", "README"):
        (song / name).write_bytes(b"\0\5\26\7" + bytes(100))
    (song / "old.wav").mkdir()
    embed(song / "voice.flac", b"side", song / "song.flac")
    encode(song / "song.stem.mp4", VOICE, encoder="alac", tracks=5)
    assert list(load(song)[0]) == ["bass", "voice"]
    for name in ("notes.txt", "old.wav", "song.flac", "song.stem.mp4"):
        assert name in caplog.text
    assert "DS_Store" not in caplog.text


def test_names_are_composed_and_in_natural_order(tmp_path):
    for seed, name in enumerate(["10 Bass", "2 ドラム", "Fle\u0302che", "gtr.v1.2"]):
        save(tmp_path / f"{name}.WAV", music(100, seed=seed))
    assert list(load(tmp_path)[0]) == ["2 ドラム", "10 Bass", "Flêche", "gtr.v1.2"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have only Unicode names")
@pytest.mark.parametrize("suffix", [".wav", ".flac", ".mp3", ".m4a"])
def test_a_name_in_an_older_encoding(tmp_path, suffix):
    encode(tmp_path / f"a{suffix}", VOICE).rename(tmp_path / os.fsdecode(b"fl\xfbte" + suffix.encode()))
    assert list(load(tmp_path)[0]) == ["flûte"]


def test_a_split_pair_is_one_stereo_stem(song, caplog):
    save(song / "Piano.L.wav", VOICE[:, 1])
    save(song / "Piano.r.wav", VOICE[:-10, 0])
    piano = load(song)[0]["Piano"]
    np.testing.assert_array_equal(piano[:-10], VOICE[:-10, ::-1])
    assert len(piano) == FRAMES
    assert "Joined Piano.L.wav and Piano.r.wav" in caplog.text


def test_the_master_may_be_a_pair(song):
    save(song / "mix.L.wav", VOICE[:, 0])
    save(song / "mix.R.wav", VOICE[:, 1])
    for mix in (None, song / "mix.L.wav", song / "mix.R.wav"):
        with open_stem_set([song], mix=mix) as found:
            assert list(found.stems) == ["bass", "voice"]
            np.testing.assert_array_equal(whole(found.master), VOICE)


def test_what_only_looks_like_a_pair_is_not_joined(song, caplog):
    for seed, name in enumerate(["Guitar L", "Guitar R", "Organ.L"]):
        save(song / f"{name}.wav", music(FRAMES, 1, seed + 5))
    assert list(load(song)[0]) == ["bass", "Guitar L", "Guitar R", "Organ.L", "voice"]
    for words in ("Guitar L and Guitar R stay two stems", "other half is missing", "sent to both channels: Guitar L"):
        assert words in caplog.text


def test_stems_take_the_commonest_rate_or_the_masters(song, caplog):
    save(song / "high.wav", music(19_200, seed=3, rate=96_000), 96_000)
    assert snr(music(FRAMES, seed=3)[200:-200], load(song)[0]["high"][200:-200]) > 70
    assert "Resampled high from 96000 to 44100 Hz" in caplog.text
    save(song / "mix.wav", music(9600), 48_000)
    assert {len(stem) for stem in load(song)[0].values()} == {9600}


def test_lengths_and_silence_are_reported(song, caplog):
    save(song / "mix.wav", VOICE)
    save(song / "tail.wav", music(FRAMES + RATE))
    save(song / "unused.wav", np.zeros((FRAMES - 1, 2)))
    save(song / "void.wav", np.zeros((0, 2)))
    save(song / "click.wav", np.eye(FRAMES, 2))
    assert len(load(song)[0]) == 6
    assert "Shortened tail by 1 s" in caplog.text
    assert "Padded unused with one sample" in caplog.text
    assert "Silent throughout, and kept: unused and void." in caplog.text


def test_a_stem_that_may_be_late_is_pointed_out(song, caplog):
    encode(song / "gapless.mp3", music(FRAMES, seed=3))
    encode(song / "bare.mp3", music(FRAMES, seed=4), options={"write_xing": "0"})
    assert len(load(song)[0]) == 4
    assert [record.args for record in caplog.records if record.levelname == "WARNING"] == [("bare",)]


def stamped(path, samples, frame):
    data = save(path, samples).read_bytes()
    body = bytes(338) + struct.pack("<Q", frame) + bytes(256)
    path.write_bytes(data[:12] + b"bext" + struct.pack("<I", len(body)) + body + data[12:])


def test_time_stamps_count_only_on_request(tmp_path):
    hour = 3600 * RATE
    stamped(tmp_path / "early.wav", VOICE, hour)
    stamped(tmp_path / "late.wav", VOICE, hour + 1001)
    np.testing.assert_array_equal(load(tmp_path)[0]["late"], VOICE)
    np.testing.assert_array_equal(load(tmp_path, time_stamps=True)[0]["late"], np.pad(VOICE, ((1001, 0), (0, 0))))
    stamped(tmp_path / "mix.wav", VOICE, hour + 1)
    np.testing.assert_array_equal(load(tmp_path, time_stamps=True)[0]["early"], VOICE[1:])


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["voice.wav"], r"named 'voice': .*voice\.flac, and .*voice\.wav"),
        (["voice.L.wav", "voice.R.wav"], "named 'voice'"),
        ([f"{number}.wav" for number in range(63)], "65 stems"),
    ],
)
def test_sets_that_cannot_be_coded(song, names, message):
    for name in names:
        save(song / name, VOICE[:10, 0])
    with pytest.raises(InputError, match=message):
        load(song)


def test_a_pair_of_stereo_files_is_refused(song):
    save(song / "a.L.wav", VOICE)
    save(song / "a.R.wav", VOICE)
    with pytest.raises(InputError, match="not both mono"):
        load(song)


def test_folders_without_stems(tmp_path):
    with pytest.raises(InputError, match="no stems"):
        load(tmp_path)
    with pytest.raises(InputError, match="does not exist"):
        load(tmp_path / "typo")
    (tmp_path / "stems.zip").touch()
    with pytest.raises(InputError, match=r"name .*stems\.zip"):
        load(tmp_path)
    save(tmp_path / "mix.wav", VOICE)
    with pytest.raises(InputError, match="no stems"):
        load(tmp_path)
