import io
import os
import sys
import threading
from pathlib import Path

import pytest
import soundfile
from numpy.testing import assert_allclose

from isscodec.cli import remix, run
from tests import songs

pytestmark = pytest.mark.usefixtures("release")


@pytest.fixture
def release(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    songs.save(Path("plain.flac"), songs.mix(), title="A title")
    Path("side.iss").write_bytes(songs.side())


@pytest.fixture
def piped(monkeypatch, capsysbinary):
    def call(data, *arguments, status=0):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        capsysbinary.readouterr()
        assert run(list(arguments)) == status
        out, err = capsysbinary.readouterr()
        return out, err.decode()

    return call


@pytest.mark.parametrize("format", ["wav", "flac"])
def test_a_remix_through_pipes_is_the_one_that_is_saved(piped, monkeypatch, format):
    monkeypatch.setattr(remix, "STREAMED_SECONDS", 1)
    changes = ("--mute", "bass", "--start", "0.5", "--duration", "2.2")
    piped(b"", "embed", "plain.flac", "side.iss", "-o", "song.flac")
    piped(b"", "remix", "song.flac", *changes, "-o", f"saved.{format}")
    out, err = piped(Path("song.flac").read_bytes(), "remix", "-", *changes, "-o", "-", "--format", format)
    with soundfile.SoundFile(io.BytesIO(out)) as got:
        assert (got.title, len(out), err) == ("A title", Path(f"saved.{format}").stat().st_size, "")
        assert_allclose(got.read(), soundfile.read(f"saved.{format}")[0], atol=1e-6)


@pytest.mark.skipif(os.name == "nt", reason="POSIX")
def test_a_named_pipe_is_read_too(piped):
    os.mkfifo("fifo")
    threading.Thread(target=Path("fifo").write_bytes, args=[Path("plain.flac").read_bytes()], daemon=True).start()
    piped(b"", "decode", "fifo", "side.iss", "--only", "bass", "--duration", "1", "-o", "out")
    assert_allclose(songs.load("out/bass.wav"), songs.decoded()["bass"][: songs.RATE], atol=1e-6)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"", (), "Nothing came through the pipe"),
        (b"some text", (), "Error: <stdin> is not audio"),
        (None, ("--mute", "tuba"), "tuba"),
        (None, ("--audio-rate", "128"), "<stdout>.wav"),
    ],
)
def test_a_failure_writes_nothing_and_names_no_temporary_file(piped, data, options, message):
    data = Path("plain.flac").read_bytes() if data is None else data
    out, err = piped(data, "remix", "-", "side.iss", "-o", "-", *options, status=1)
    assert (out, message in err, "isscodec-" in err) == (b"", True, False), err


def test_a_format_that_contradicts_the_name_is_refused(piped):
    assert "end it in .mp3" in piped(b"", "remix", "plain.flac", "-o", "a.wav", "--format", "mp3", status=2)[1]
