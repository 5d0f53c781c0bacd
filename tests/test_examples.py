"""The examples of the manual and the samples run as they are written, on the demo song."""

import re
import runpy
import shutil
import sys
from contextlib import redirect_stdout

import numpy as np
import pytest

import isscodec
from isscodec.cli import COMMANDS, group, run
from tests.examples import ROOT, blocks, run_page
from tests.experiments.catalogue import InProcess, save_song, stems
from tests.songs import load, save, sdr

PAGES = [
    path
    for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if blocks(path.read_text(encoding="utf-8"), "sh", "python")
]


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


def short_demo(folder):
    """Like the demo, for a page that encodes it many times."""
    for name in ("stems", "decoded"):
        save_song(folder / name, mix=None, lead=None)
    save(folder / "song.wav", stems()["drums"] + stems()["bass"])
    return folder


def press_ctrl_c(*_):
    raise KeyboardInterrupt


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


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


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_examples_of_a_page_run(path, demo, tmp_path, monkeypatch):
    """Its Python, and the lines of its `sh` blocks that run isscodec. A `console` block needs more than we have."""
    if path.name == "experiments.md":
        demo = short_demo(tmp_path / "short")
    monkeypatch.setitem(sys.modules, "matplotlib", None)  # plots take longer than the trials
    monkeypatch.setattr("isscodec.experiments.jobs.local.LocalWorkers", lambda *_: InProcess())
    monkeypatch.setattr("webbrowser.open", press_ctrl_c)
    monkeypatch.setattr("isscodec.player.Server.wait", press_ctrl_c)
    monkeypatch.chdir(tmp_path)
    run_page(path.read_text(encoding="utf-8"), demo)


def test_a_wrong_example_is_noticed(demo, tmp_path, monkeypatch):
    assert {"README.md", "commands.md", "score.md"} < {path.name for path in PAGES}
    monkeypatch.chdir(tmp_path)
    with pytest.raises(AssertionError, match="kazoo"):
        run_page("```sh\nisscodec remix release.flac --mute kazoo -o out.wav\n```", demo)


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
