"""The examples of the manual and the samples run as they are written, on the demo song."""

import re
import runpy
import shlex
import shutil
import sys
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest

import isscodec
from isscodec.cli import COMMANDS, group, run
from tests.songs import load, sdr

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with (folder / "printed.txt").open("w", encoding="utf-8") as printed, redirect_stdout(printed):
        assert run(["demo", "-o", str(folder)]) == 0
    return folder


@pytest.fixture
def beside_the_demo(demo, tmp_path, monkeypatch):
    shutil.copytree(demo, tmp_path / "demo")
    monkeypatch.chdir(tmp_path)


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def examples(name, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", page(name), re.MULTILINE | re.DOTALL)
    assert found
    return "".join(found)


def run_sample(name, *arguments, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name, *arguments])
    runpy.run_path(str(ROOT / "samples" / name), run_name="__main__")


def test_the_demo_reports_what_its_files_hold(demo):
    for name in ("drums", "bass", "keys", "lead"):
        measured = sdr(load(demo / "stems" / f"{name}.wav"), load(demo / "decoded" / f"{name}.wav"))
        assert measured > 15
        assert f"{name:5}  {measured:5.1f} dB" in (demo / "printed.txt").read_text(encoding="utf-8")
    karaoke = load(demo / "song.wav") - load(demo / "decoded" / "lead.wav")
    np.testing.assert_allclose(load(demo / "karaoke.wav"), karaoke, atol=1e-6)


def test_the_commands_of_the_manual_run(beside_the_demo):
    first, *lines = examples("commands.md", "sh").splitlines()
    assert first == "isscodec demo -o demo"
    for line in lines:
        program, *arguments = shlex.split(line)
        assert (program, run(arguments)) == ("isscodec", 0), line


@pytest.mark.parametrize("name", ["library.md", "players.md"])
def test_the_python_of_the_manual_runs(name, beside_the_demo):
    exec(compile(examples(name, "python"), name, "exec"), {})


@pytest.mark.parametrize("command", ["encode", "decode", "remix", "info", "embed"])
def test_the_manual_names_every_option(command):
    options = {option for parameter in group.get_command(None, command).params for option in parameter.opts}
    assert not {option for option in options - {"--output"} if option[0] == "-" and option not in page("commands.md")}


def test_the_manual_names_every_command():
    assert not [name for name in COMMANDS if f"[`{name}`](" not in page("commands.md")]


def test_the_manual_names_everything_public():
    members = [name for name in vars(isscodec.Song) | isscodec.Song.__annotations__ if not name.startswith("_")]
    fields = [*isscodec.Info.__annotations__, *isscodec.Report.__annotations__]
    assert not [name for name in (*isscodec.__all__, *members, *fields) if f"`{name}" not in page("library.md")]


def test_the_karaoke_sample_takes_the_melody_out(beside_the_demo, monkeypatch):
    run_sample("karaoke.py", "demo", "karaoke.wav", monkeypatch=monkeypatch)
    assert sdr(load("demo/song.wav") - load("demo/stems/lead.wav"), load("karaoke.wav")) > 15


def test_the_mastering_sample_recovers_the_mastered_stems(beside_the_demo, monkeypatch, capsys):
    run_sample("mastering.py", "demo/stems", "release.flac", monkeypatch=monkeypatch)
    printed = capsys.readouterr().out
    assert "Fitted the stems" in printed
    figures = re.findall(r"([\d.]+) dB against", printed)
    assert len(figures) == 4
    assert min(map(float, figures)) > 15


def test_the_fader_sample_mutes_the_middle_third(beside_the_demo, monkeypatch):
    run_sample("faders.py", "demo/song.wav", "lead", "faded.wav", monkeypatch=monkeypatch)
    faded, mix, karaoke = (np.array_split(load(path), 5) for path in ("faded.wav", "demo/song.wav", "demo/karaoke.wav"))
    np.testing.assert_array_equal(faded[0], mix[0])
    np.testing.assert_allclose(faded[2], karaoke[2], atol=1e-6)
    np.testing.assert_array_equal(faded[4], mix[4])
