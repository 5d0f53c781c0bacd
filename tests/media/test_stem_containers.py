"""Zip files, and files of several tracks."""

import io
import struct
import zipfile

import av
import numpy as np
import pytest
import soundfile

from isscodec.errors import InputError
from isscodec.experiments.dataset import find_songs
from isscodec.media.stem_set import open_stem_set
from tests.media.files import RATE, music, whole

PARTS = [music(3000, seed=seed) for seed in range(3)]


def wav(samples):
    soundfile.write(file := io.BytesIO(), samples, RATE, "FLOAT", format="WAV")
    return file.getvalue()


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def multitrack(path, titles):
    with av.open(str(path), "w") as container:
        streams = [container.add_stream("pcm_f32le", RATE, layout="stereo") for _ in titles]
        for stream, title in zip(streams, titles, strict=True):
            stream.metadata.update({"title": title} if title else {})
        for stream, samples in zip(streams, PARTS, strict=True):
            frame = av.AudioFrame.from_ndarray(samples.astype(np.float32).reshape(1, -1), "flt", "stereo")
            frame.sample_rate, frame.pts = RATE, 0
            container.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def test_a_zip_gives_what_its_folder_would_and_its_names_never_become_paths(tmp_path):
    members = {"S/../../up.wav": PARTS[0], "S\\Flûte.wav": PARTS[1], "S/Final.wav": PARTS[2]}
    clutter = {"__MACOSX/S/._up.wav": b"x", "S/notes.txt": b"x", "S/empty/": b""}
    archive = zipped(tmp_path / "a.zip", {name: wav(samples) for name, samples in members.items()} | clutter)
    with open_stem_set([archive], mix="Final.wav") as found:
        assert list(found.stems) == ["Flûte", "up"]
        assert found.master.label == f"S/Final.wav in {archive}"
        np.testing.assert_array_equal(whole(found.stems["up"]), PARTS[0])
        scratch = found.master_path.parent
        assert sorted(path.name for path in scratch.iterdir()) == ["0.wav", "1.wav", "2.wav"]
    assert not scratch.exists() and list(tmp_path.iterdir()) == [archive]


def patched(data, offset, layout, value):
    """With a field of every entry in the central directory replaced."""
    first, *entries = data.split(b"PK\1\2")
    field = struct.pack(layout, value)
    return b"PK\1\2".join(
        [first, *(entry[: offset - 4] + field + entry[offset - 4 + len(field) :] for entry in entries)]
    )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: patched(data, 24, "<I", 3 << 30), "unpacks to 6.0 GiB of audio, and 4 GiB is the most"),
        (lambda data: patched(data, 24, "<I", 100), "damaged"),
        (lambda data: patched(data, 8, "<H", 1), "needs a password"),
        (lambda data: patched(data, 10, "<H", zipfile.ZIP_BZIP2), "another method"),
        (lambda data: data[:-30], "cut short"),
        (lambda data: data[:200] + bytes(50) + data[250:], "damaged"),
    ],
)
def test_a_bad_zip_is_refused(tmp_path, spoil, message):
    archive = zipped(tmp_path / "a.zip", {"a.wav": wav(PARTS[0]), "b.wav": wav(PARTS[1])})
    archive.write_bytes(spoil(archive.read_bytes()))
    with pytest.raises(InputError, match=message):
        open_stem_set([archive])


def test_a_bad_member_is_named_as_the_user_knows_it(tmp_path):
    with pytest.raises(InputError, match=r"^Song/guitar\.wav in .*a\.zip is not audio"):
        open_stem_set([zipped(tmp_path / "a.zip", {"Song/guitar.wav": b"text"})])


@pytest.mark.parametrize(
    ("name", "titles", "stems"),
    [
        ("a.mka", ["Vox", "Master", "a/b"], ["Vox", "a/b"]),
        ("a.mkv", ["Synth", "Synth", None], ["Synth", "Synth 2", "track3"]),
    ],
)
def test_a_matroska_file_gives_its_titled_tracks(tmp_path, name, titles, stems):
    with open_stem_set([multitrack(tmp_path / name, titles)]) as found:
        assert (list(found.stems), found.master is not None) == (stems, "Master" in titles)
        np.testing.assert_array_equal(whole(found.stems[stems[-1]]), PARTS[2])


def test_each_is_a_song_of_a_dataset_unless_it_is_the_download(tmp_path):
    multitrack(tmp_path / "a.mka", ["x", "y", "z"])
    zipped(tmp_path / "b.zip", {"x.wav": b"", "y.wav": b""})
    zipped(tmp_path / "all.zip", {"1/mixture.wav": b"", "2/mixture.wav": b""})
    assert [song.name for song in find_songs(tmp_path)] == ["a", "b"]
