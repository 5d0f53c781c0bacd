import json

import av
import numpy as np
import pytest

from isscodec.dsp.audio import ArraySignal
from isscodec.errors import InputError
from isscodec.media.formats import mp4
from isscodec.media.stem_file import stem_names, write_stem_file
from isscodec.media.stem_set import open_stem_set
from isscodec.media.tags import tags_of
from tests.arrays import ArrayStems
from tests.media.files import RATE, encode, music, snr, whole

NAMES = ("Drums", 'Bass "DI"', "鍵盤", "Vox", "Choir")


def write(path, count=4, channels=2, gain=0.25, **options):
    samples = gain * np.stack([music(9001, channels, seed) for seed in range(count)])
    write_stem_file(ArraySignal(samples.sum(0), RATE), ArrayStems(samples, RATE, NAMES[:count]), path, **options)
    return samples


def test_a_stem_file_reads_back_with_its_names_master_and_tags(tmp_path):
    source = encode(tmp_path / "mix.flac", music(100), metadata={"title": "Kept"})
    samples = write(path := tmp_path / "song.stem.mp4", tags_from=source)
    with open_stem_set([path]) as found:
        assert tuple(found.stems) == NAMES[:4]
        for truth, signal in zip([samples.sum(0), *samples], [found.master, *found.stems.values()], strict=True):
            assert snr(truth, whole(signal)) > 20
    assert tags_of(path).fields == {"TITLE": ["Kept"]}
    with av.open(str(path)) as container:
        playing = [bool(stream.disposition & av.stream.Disposition.default) for stream in container.streams]
    assert playing == [True, False, False, False, False]


def test_fewer_stems_are_made_up_with_silence_and_loud_ones_keep_their_balance(tmp_path):
    samples = write(path := tmp_path / "song.stem.mp4", count=2, channels=1, gain=4)
    with open_stem_set([path]) as found:
        assert list(found.stems)[2:] == ["empty3", "empty4"]
        assert snr(np.tile(samples[0], 2) / np.abs(samples.sum(0)).max(), whole(found.stems["Drums"])) > 20
        assert not whole(found.stems["empty4"]).any()


def test_five_stems_are_refused(tmp_path):
    with pytest.raises(InputError, match="holds 4 stems, and there are 5"):
        write(tmp_path / "song.stem.mp4", count=5)


@pytest.mark.parametrize(
    ("description", "names"),
    [
        (None, ["stem1", "stem2", "stem3", "stem4"]),
        ("{broken", ["stem1", "stem2", "stem3", "stem4"]),
        (
            json.dumps({"stems": [{"name": name} for name in ("Synth", "Synth", 7)]}),
            ["Synth", "Synth 2", "stem3", "stem4"],
        ),
    ],
)
def test_missing_and_repeated_names(tmp_path, description, names):
    path = encode(tmp_path / "a.mp4", music(100), encoder="alac", tracks=5)
    if description:
        with path.open("r+b") as file:
            mp4.add_user_data(file, mp4.box_bytes(b"stem", description.encode()))
    assert stem_names(path) == names


def test_real_stem_files(corpus):
    paths = sorted((corpus / "containers").iterdir())
    assert paths
    for path in paths:
        with open_stem_set([path]) as found:
            assert len(found.stems) == 4
            assert not any(name.startswith("stem") for name in found.stems)
            assert snr(whole(found.master), sum(map(whole, found.stems.values()))) > 8
