import gc
import os
import shutil
from pathlib import Path

import pytest

import isscodec
from isscodec.codec.fit import FittedStems
from isscodec.experiments.jobs.ledger import Ledger
from tests.experiments.catalogue import save_dataset, save_song, stems
from tests.songs import save, sdr

QUICK = ("--profile", "parametric")


@pytest.fixture
def dataset(tmp_path):
    return save_dataset(tmp_path / "songs", "one", "live/Mr. Two")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def batch(dataset, out, command):
    return lambda *options: command("batch", dataset, "-o", out, *QUICK, *options)


def visible(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(path.as_posix() for path in paths if path.parts[0] != ".batch")


def test_each_song_is_what_encode_gives(batch, dataset, out):
    assert batch("--rate", 30, "--bands", 20)[0] == 0
    assert visible(out) == ["live/Mr. Two.iss", "one.iss"]
    assert (out / "one.iss").read_bytes() == isscodec.encode(dataset / "one", profile="parametric", kbps=30, bands=20)


def test_carriers_named_masters_and_saved_sums(batch, dataset, out):
    save_song(dataset / "bare", mix=None)
    save_song(dataset / "named", mix="Take 3 final.wav")
    status, _, err = batch("--mix", "*FINAL.*", "--format", "flac")
    assert (status, visible(out)) == (1, ["live/Mr. Two.flac", "named.flac", "one.flac"])
    assert "bare: No file matches --mix" in err
    assert sdr(stems()["bass"], isscodec.decode(out / "named.flac", fallback="none")["bass"]) > 5
    assert f"saved as the mix: {out / 'bare.mixture.wav'}" in batch()[2]
    assert isscodec.info(out / "bare.mixture.wav").names == ("bass", "drums", "lead")


def test_only_what_changed_is_done_again(batch, dataset, command, out):
    assert "Encoded 2 songs" in batch()[1]
    assert "Encoded 0 songs" in batch()[1]
    copy = shutil.copytree(dataset, dataset.with_name("moved"), copy_function=shutil.copyfile)
    assert "Encoded 0 songs" in command("batch", copy, "-o", out, *QUICK)[1]

    before = (bass := dataset / "one" / "bass.wav").stat()
    save(bass, 0.99 * stems()["bass"])
    os.utime(bass, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "Encoded 1 song " in batch()[1]
    (out / "one.iss").unlink()
    assert "Encoded 1 song " in batch()[1]
    assert "Encoded 2 songs" in batch("--bands", 10)[1]


def test_a_damaged_output_is_made_again(batch, out):
    batch()
    whole = (out / "one.iss").read_bytes()
    for length in (len(whole) - 50, 10):
        (out / "one.iss").write_bytes(whole[:length])
        assert (batch()[0], (out / "one.iss").read_bytes()) == (0, whole)


@pytest.mark.parametrize("after_a_run", [False, True])
def test_the_users_own_file_needs_force(batch, dataset, out, after_a_run):
    if after_a_run:
        batch()
    isscodec.encode_file(dataset / "one", out / "one.iss", profile="parametric", bands=5, force=True)
    theirs = (out / "one.iss").read_bytes()
    status, _, err = batch()
    assert (status, (out / "one.iss").read_bytes()) == (1, theirs)
    assert "--force" in err
    assert batch("--force")[0] == 0
    assert (out / "one.iss").read_bytes() != theirs


@pytest.mark.parametrize("move", range(3))
def test_a_stop_between_any_two_moves_is_resumed(batch, dataset, out, monkeypatch, move):
    shutil.rmtree(dataset / "live")
    batch("--bands", 5)
    moves, replace = iter(range(move)), Path.replace

    def stop_in_time(source, target):
        if next(moves, None) is None:
            raise KeyboardInterrupt
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", stop_in_time)
        assert batch()[0] == 130
    assert batch()[0] == 0
    assert (out / "one.iss").read_bytes() == isscodec.encode(dataset / "one", profile="parametric")


def test_a_bad_song_stops_no_other(batch, dataset, out):
    (dataset / "live" / "Mr. Two" / "bass.wav").write_text("not audio")
    status, _, err = batch()
    assert (status, visible(out)) == (1, ["one.iss"])
    assert "bass.wav" in err
    assert "1 song failed: live/Mr. Two." in err
    save_song(dataset / "live" / "Mr. Two")
    status, printed, _ = batch()
    assert (status, "Encoded 1 song " in printed) == (0, True)


def test_outputs_inside_the_dataset_never_become_songs(dataset, command):
    for expected in ("Encoded 2 songs", "Encoded 0 songs"):
        status, printed, _ = command("batch", dataset, "-o", dataset / "out", "--format", "wav", *QUICK)
        assert (status, expected in printed) == (0, True)
    for folder in (dataset, dataset / "live", dataset / "one"):
        assert "folder of their own" in command("batch", dataset, "-o", folder)[2]


@pytest.mark.parametrize("options", [("--rate", -1), ("--audio-rate", 128), ("--workers", 2, "--scheduler", "x")])
def test_a_bad_option_is_refused_before_any_work(batch, out, options):
    assert batch(*options)[0] != 0
    assert not out.exists()


def test_two_runs_do_not_share_a_folder(batch, out):
    with Ledger(out, "batch").held():
        assert "Another batch is at work" in batch()[2]


def test_a_job_leaves_none_of_its_audio_in_memory(batch):
    def songs_in_memory():
        return sum(type(each) is FittedStems for each in gc.get_objects())

    gc.collect()
    before = songs_in_memory()
    gc.disable()
    try:
        batch()
        assert songs_in_memory() == before
    finally:
        gc.enable()
