import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import isscodec
from isscodec.cli import run
from isscodec.codec.decoder import DecodedStems
from tests import songs
from tests.songs import RATE, load, save, sdr

PAPER = ("--profile", "parametric")


@pytest.fixture(autouse=True)
def studio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, stem in songs.stems().items():
        save(Path("stems", f"{name}.wav"), stem)
    save(Path("song.flac"), songs.mix(), title="A title")
    Path("song.iss").write_bytes(songs.side())


@pytest.fixture
def command(capsys):
    def call(*arguments, status=0):
        assert run([str(argument) for argument in arguments]) == status, capsys.readouterr().err
        return capsys.readouterr()

    return call


def files():
    return {path: path.read_bytes() if path.is_file() else None for path in Path().rglob("*")}


def test_with_no_mix_the_sum_is_saved_and_is_no_stem_next_time(command):
    out, err = command("encode", "stems", "-o", "stems/new.iss", *PAPER)
    assert f"{Path('stems/new.iss').stat().st_size:,} bytes" in out
    assert "Estimated SDR" in out
    assert "new.mixture.wav" in err
    assert_array_equal(load("stems/new.mixture.wav"), songs.mix())
    assert "an earlier sum" in command("encode", "stems", "-o", "stems/new.iss", "--force", *PAPER).err
    assert "blind" not in command("decode", "stems/new.mixture.wav", "-o", "out").err
    assert sorted(path.stem for path in Path("out").iterdir()) == sorted(songs.stems())


def test_decode_writes_the_span_and_the_stems_that_were_asked_for(command):
    command("decode", "song.flac", "-o", "out", "--only", "bass", "--start", "0:01.5", "--duration", "2")
    assert [path.name for path in Path("out").iterdir()] == ["bass.wav"]
    assert_array_equal(load("out/bass.wav"), songs.decoded()["bass"][3 * RATE // 2 : 7 * RATE // 2])


def test_a_remix_keeps_the_tags_and_loses_the_side_information(command):
    command("embed", "song.flac", "song.iss", "-o", "both.flac")
    command("remix", "both.flac", "-o", "new.flac", "--mute", "lead", "--gain", "bass=-20dB")
    decoded = songs.decoded()
    assert_allclose(load("new.flac"), songs.mix() - decoded["lead"] - 0.9 * decoded["bass"], atol=1e-6)
    with isscodec.open("new.flac") as song:
        assert (song.tags["title"], song.info) == ("A title", None)


def test_an_integer_format_is_turned_down_and_says_so(command):
    command("remix", "song.flac", "-o", "loud.wav", "--gain", "bass=20")
    assert "clip" in command("remix", "song.flac", "-o", "loud.flac", "--gain", "bass=20").err
    loud = load("loud.wav")
    assert np.abs(loud).max() > 1
    assert sdr(loud / np.abs(loud).max(), load("loud.flac")) > 60


@pytest.mark.parametrize("suffix", ["flac", "wav", "mp3", "m4a", "opus"])
def test_encoding_into_a_carrier(command, suffix):
    command("encode", "stems", "--mix", "song.flac", "-o", f"both.{suffix}", *PAPER)
    with isscodec.open(f"both.{suffix}", fallback="none") as song:
        assert song.tags["title"] == "A title"
        assert sdr(song.mix(), song.remix(mute="bass") + song.stems()["bass"]) > 100
        if song.samplerate == RATE:
            assert sdr(songs.decoded()["bass"][:RATE], song.stems(0, RATE)["bass"]) > 15


def test_a_carrier_among_the_stems_can_be_made_again_unless_it_is_the_mix(command):
    for _ in range(2):
        command("encode", "stems", "-o", "stems/both.flac", "--force", *PAPER)
    assert set(isscodec.info("stems/both.flac").names) == set(songs.stems())
    again = ("encode", "stems", "--mix", "stems/both.flac", "-o", "stems/both.flac", "--force")
    assert "never overwritten" in command(*again, status=1).err


def test_a_stem_file_goes_out_and_comes_in_again(command):
    command("decode", "song.flac", "-o", "song.stem.mp4", "--duration", 1)
    command("encode", "song.stem.mp4", "-o", "again.iss", *PAPER)
    assert isscodec.info("again.iss").names[:3] == tuple(songs.stems())


def test_info_describes_and_finds_damage(command):
    described = json.loads(command("info", "song.flac", "--json").out)
    assert (described["names"], described["size"]) == (list(songs.stems()), len(songs.side()))
    Path("song.iss").write_bytes(songs.damaged(songs.side()))
    out, err = command("info", "song.iss", status=1)
    assert "drums, bass, lead" in out
    assert "song.iss is damaged from 0:0" in err


def test_names_stay_names_in_paths_and_on_the_terminal(command):
    names = ["../up", "CON", "Bass", "bass", "\x1b[2Jx"]
    stems = dict(zip(names, np.random.default_rng(0).normal(0, 0.1, (5, 999, 2)).astype(np.float32), strict=True))
    isscodec.encode_file(stems, "odd.iss", samplerate=RATE, profile="parametric")
    before = files()
    shown = command("info", "odd.iss").out + command("decode", "odd.mixture.wav", "-o", "out").out
    written = files().keys() - before.keys() - {Path("out")}
    assert {path.parent for path in written} == {Path("out")}
    assert len({path.name.lower() for path in written}) == 5
    assert "\x1b" not in shown


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("decode missing.flac -o out", "missing.flac does not exist"),
        ("decode song.flac missing.iss -o out", "missing.iss does not exist"),
        ("decode song.iss song.flac -o out", "song.iss is side information"),
        ("decode song.flac stems/bass.wav -o out", "bass.wav is audio with no side information"),
        ("decode song.flac cut.iss -o out", "cut.iss is cut short"),
        ("decode song.flac bad.iss -o out", "bad.iss is damaged from"),
        ("decode bad.flac -o out", "bad.iss is damaged from"),
        ("decode other.flac song.iss -o out", "other.flac"),
        ("decode other.flac -o out --fallback none", "no side information for other.flac"),
        ("decode song.flac -o stems", "already exists"),
        ("decode song.flac -o song.iss", "not a folder"),
        ("decode song.flac -o out --only voice", "no stem named 'voice'"),
        ("decode song.flac -o bass.wav --only bass", "bass.wav is named as one file"),
        ("decode song.flac -o new.stem.mp4 --format flac", "leave --format out"),
        ("remix song.flac -o new.wav --gain bass=1 --gain Bass=2", "'bass' is named twice"),
        ("remix song.flac -o song.flac --force", "never overwritten"),
        ("remix song.flac -o new.xyz", "new.xyz names no format"),
        ("remix song.flac -o new.flac --audio-rate 96", "new.flac holds no lossy audio"),
        ("encode stems -o song.iss", "already exists"),
        ("encode stems -o new.ogg", "new.ogg names no format"),
        ("encode stems -o stems/bass.wav --force", "never overwritten"),
        ("encode stems -o new/new.iss --rate 0.01", "lowest possible"),
        ("encode stems -o new.iss --mix other.flac", "not a mix of these stems"),
        ("encode stems -o new.flac --remainder rest", "Without a mix"),
        ("encode stems -o new.iss --mix song.iss", "song.iss is side information"),
        ("embed song.iss song.flac -o new.flac", "song.iss is side information"),
        ("embed other.flac song.iss -o new.flac", "other.flac"),
        ("embed song.flac bad.iss -o new.flac", "bad.iss is damaged"),
        ("embed song.flac song.iss -o new.mp3", "song.flac is FLAC"),
        ("info other.flac", "no side information"),
    ],
)
def test_a_mistake_gets_one_sentence_and_changes_nothing(command, line, words):
    Path("cut.iss").write_bytes(songs.side()[:-9])
    Path("bad.iss").write_bytes(songs.damaged(songs.side()))
    save(Path("bad.flac"), songs.mix())
    save(Path("other.flac"), np.random.default_rng(0).normal(0, 0.1, songs.mix().shape))
    before = files()
    err = command(*line.split(), *(PAPER if line.startswith("encode") else ()), status=1).err
    assert words in err.splitlines()[-1]
    assert err.count("Error: ") == 1
    assert files() == before


@pytest.mark.parametrize("option", ["--gain=bass", "--gain=bass=loud", "--pan==1", "--start=1:x", "--start=-3"])
def test_a_malformed_value_shows_an_example(command, option):
    assert "write" in command("remix", "song.flac", "-o", "new.wav", option, status=2).err


def test_an_empty_path_is_not_the_current_folder(command):
    assert "empty" in command("decode", "song.flac", "-o", "", status=2).err


def test_a_misspelt_command_gets_a_guess(command):
    assert "Did you mean 'encode'?" in command("encdoe", status=2).err
    assert "No such command" in command("xyz", status=2).err


def test_a_bitrate_that_the_format_lacks_is_reported(command):
    assert "160 kbps, the nearest to 999" in command("remix", "song.flac", "-o", "a.mp3", "--audio-rate", 999).err
    assert command("remix", "song.flac", "-o", "b.mp3", "--audio-rate", 64).err == ""


def test_ctrl_c_leaves_nothing(command, monkeypatch):
    read = DecodedStems._read

    def interrupted(self, start, stop):
        if start > 3 * RATE:
            raise KeyboardInterrupt
        return read(self, start, stop)

    monkeypatch.setattr(DecodedStems, "_read", interrupted)
    before = files()
    assert "Interrupted" in command("decode", "song.flac", "-o", "new/out", status=130).err
    assert files() == before


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGTERM, 128 + signal.SIGTERM), (signal.SIGINT, -signal.SIGINT)]
)
def test_a_signal_leaves_nothing(number, status):
    script = (
        "import signal; from isscodec.cli import main; from isscodec.media.writers.wav import WavWriter\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"WavWriter.finish = lambda self: signal.raise_signal({number})\n"
        "main(['remix', 'song.flac', '-o', 'new/same.wav'])"
    )
    before = files()
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == status
    assert files() == before


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")
def test_a_command_works_with_its_streams_closed():
    line = '"$0" -m isscodec remix song.flac -o same.wav >&- 2>&-'
    subprocess.run(["sh", "-c", line, sys.executable], check=True)
    assert_array_equal(load("same.wav"), songs.mix())


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
@pytest.mark.parametrize(
    "line",
    [
        *(f"remix song.flac -o new/a.{suffix}" for suffix in ("wav", "flac", "mp3", "m4a", "opus")),
        "decode song.flac -o new/stems",
        "embed song.flac song.iss -o new/a.flac",
        "encode stems -o new/a.iss --profile parametric",
    ],
)
def test_a_full_disk_leaves_nothing(command, line):
    import resource

    songs.decoded()  # compiles, and so writes numba's cache, before there is a limit
    before, limits = files(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        err = command(*line.split(), status=1).err
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "cannot be written" in err
    assert files() == before


def test_a_terminal_gets_a_progress_bar(command, monkeypatch):
    assert command("decode", "song.flac", "-o", "plain").err == ""
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "100%" in command("decode", "song.flac", "-o", "shown").err
