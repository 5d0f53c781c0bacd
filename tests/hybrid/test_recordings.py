import numpy as np
import pytest
import soundfile

from tests.blocks import sdr
from tests.hybrid.roundtrip import budget_for, decode, encode

RATE = 44_100


def stems_of(folder, pattern="*.flac"):
    paths = [path for path in sorted(folder.glob(pattern)) if path.stem != "mixture"]
    return np.array([soundfile.read(path, dtype="float32")[0] for path in paths])


@pytest.mark.parametrize(
    ("song", "kbps", "tune", "least_db"),
    [
        ("britpop", 4, "sdr", 15),
        ("nz-tour", 16, "sdr", 21),
        ("wicked", 64, "sdr", 50),
        ("nz-tour", 16, "perceptual", 18),
    ],
)
def test_songs_that_the_tables_were_not_trained_on(corpus, song, kbps, tune, least_db):
    stems = stems_of(corpus / "songs" / song)
    assert sdr(stems, decode(encode(stems, kbps, RATE, tune=tune), stems.sum(axis=0))).mean() > least_db


def test_a_whole_song_fills_its_budget_and_starves_no_passage(corpus):
    stems = stems_of(corpus / "long" / "feelings", "*.ogg")[:, : 120 * RATE]
    coded = encode(stems, 16, RATE)
    assert 0.98 < coded.size() / budget_for(stems, 16, RATE) <= 1
    passages = [each.reshape(len(stems), -1, 10 * RATE, 2) for each in (stems, decode(coded, stems.sum(axis=0)))]
    assert sdr(*passages)[passages[0].std(axis=(2, 3)) > 0.003].min() > 20
