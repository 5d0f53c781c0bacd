"""isscodec play"""

import os
import signal
import subprocess
import sys
import webbrowser
from pathlib import Path

import httpx
import pytest

from isscodec.cli import group, run
from isscodec.player import Server, listen
from tests import songs
from tests.blind.score import pieces


@pytest.fixture(autouse=True)
def studio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    songs.save(Path("song.flac"), songs.mix())
    songs.save(Path("alone.flac"), songs.mix()[: 2 * songs.RATE])
    Path("song.iss").write_bytes(songs.side())


@pytest.fixture
def visits(monkeypatch):
    """Stands in for a browser that notes the song that it finds, and for a user who then presses Ctrl-C."""

    def visit(address):
        found.append(httpx.get(f"{address}song", trust_env=False).json())
        return False

    def interrupt(_):
        raise KeyboardInterrupt

    found = []
    monkeypatch.setattr(webbrowser, "open", visit)
    monkeypatch.setattr(Server, "wait", interrupt)
    return found


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 0), (signal.SIGTERM, 143)])
def test_it_prints_its_address_and_stops_cleanly(stop, status, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "isscodec", "play", "song.flac", "--no-browser"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(scratch)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job ignores it
    ) as server:
        try:
            address = server.stdout.readline().strip()
            assert "<title>isscodec" in httpx.get(address, trust_env=False).text
        finally:
            server.send_signal(stop)
        assert "Traceback" not in server.stderr.read()
    assert server.returncode == status
    assert not list(scratch.iterdir())
    listen(httpx.URL(address).port).close()


def test_it_opens_a_browser_unless_told_not_to(visits, capsys):
    assert run(["play", "song.flac", "--no-browser"]) == 0
    assert not visits
    assert run(["play", "song.flac"]) == 0
    assert [song["names"] for song in visits] == [list(songs.stems())]
    assert "No browser could be started" in capsys.readouterr().err


def test_without_side_information_it_falls_back_and_says_so(visits, capsys):
    trio = pieces.trio(beats=8)
    pieces.write_midi("trio.mid", trio)
    songs.save(Path("trio.wav"), pieces.played(trio, songs.RATE).sum(axis=0), "FLOAT")
    assert run(["play", "alone.flac"]) == run(["play", "trio.wav", "--score", "trio.mid"]) == 0
    assert [(song["method"], song["names"]) for song in visits] == [
        ("hpss", ["harmonic", "percussive"]),
        ("score", [part.name for part in trio]),
    ]
    assert "blind" in capsys.readouterr().err


def test_bad_input_gets_a_sentence_and_no_address(visits, capsys):
    songs.save(Path("other.flac"), songs.mix()[::-1])
    Path("broken.iss").write_bytes(songs.side()[:30])
    with listen(0) as taken:
        port = taken.getsockname()[1]
        for arguments, cause in [
            (["song.flac", "--port", str(port)], f"Port {port} is in use"),
            (["other.flac", "song.iss"], "other.flac"),
            (["song.flac", "broken.iss"], "broken.iss has a damaged"),
            (["alone.flac", "--fallback", "none"], "no side information"),
            (["missing.flac"], "missing.flac"),
        ]:
            assert run(["play", *arguments]) == 1
            out, err = capsys.readouterr()
            assert (out, cause in err) == ("", True), err


def test_the_manual_names_every_option():
    manual = (Path(__file__).parents[2] / "docs" / "player.md").read_text(encoding="utf-8")
    options = [option for parameter in group.get_command(None, "play").params for option in parameter.opts]
    assert not [option for option in options if option.startswith("--") and option not in manual]
