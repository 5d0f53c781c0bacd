import json
import sys

import numpy as np
import pytest
import soundfile
import soxr

from tests.experiments.catalogue import save_song, stems
from tests.songs import RATE, save, sdr


@pytest.fixture
def folders(tmp_path):
    return save_song(tmp_path / "truth"), tmp_path / "estimates"


def test_json_scores_each_stem_but_not_the_mix(folders, command):
    guess = sum(stems().values()) / 4
    for name in ("drums", "lead", "kazoo"):
        save(folders[1] / f"{name}.wav", guess, "FLOAT")
    status, out, err = command("eval", *folders, "--json", "--no-mos")
    found = json.loads(out)
    expected = [sdr(stems()[name], guess) for name in ("drums", "lead")]
    assert status == 0
    assert [found["stems"][name]["sdr"] for name in ("drums", "lead")] == pytest.approx(expected, abs=1e-4)
    assert {name: stem["status"] for name, stem in found["stems"].items()} == {
        "bass": "missing",
        "drums": "ok",
        "lead": "ok",
    }
    assert found["mean"]["sdr"] == pytest.approx(np.mean(expected), abs=1e-4)
    assert "no reference for kazoo" in err


def test_unnamed_estimates_need_permute(folders, command):
    save(folders[0] / "rest.wav", 0 * stems()["bass"])
    for number, name in enumerate(("lead", "drums", "bass"), 1):
        save(folders[1] / f"source{number}.wav", 0.9 * stems()[name], "FLOAT")
    status, _, err = command("eval", *folders)
    assert status == 1
    assert "--permute" in err
    lines = {line.split()[0]: line for line in command("eval", *folders, "--permute", "--no-mos")[1].splitlines()}
    assert lines["lead"].split()[1] == lines["Mean"].split()[1] == "20.00"
    assert lines["lead"].endswith("from source1")
    assert lines["rest"].endswith("the reference is silent")


def test_estimates_may_differ_in_rate_length_and_channels(folders, command):
    folders[1].mkdir()
    longer = np.pad(stems()["bass"].mean(1), (0, RATE))
    soundfile.write(folders[1] / "Bass.flac", soxr.resample(longer, RATE, 44_100), 44_100)
    _, out, err = command("eval", *folders, "--json", "--no-mos")
    in_both = np.repeat(stems()["bass"].mean(1, keepdims=True), 2, axis=1)
    assert json.loads(out)["stems"]["bass"]["sdr"] == pytest.approx(sdr(stems()["bass"], in_both), abs=0.1)
    assert "Resampled" in err
    assert "Cut or padded" in err


def test_without_zimtohrli_it_says_what_to_install(folders, command, monkeypatch):
    monkeypatch.setitem(sys.modules, "zimtohrli", None)
    save(folders[1] / "bass.wav", stems()["bass"])
    status, out, err = command("eval", *folders)
    assert (status, "MOS" in out) == (0, False)
    assert "isscodec[mos]" in err
