"""The examples that name a user's own files run as they are written, on small stand-ins for those files."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import isscodec
from isscodec.cli import run
from tests import songs
from tests.blind.score import pieces

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *(f"docs/{name}.md" for name in ("blind", "files", "mastering", "parametric", "score"))]
ALL_PAGES = sorted(
    page for pattern in ("*.md", "docs/*.md", "samples/*.md", "spec/**/*.md") for page in ROOT.glob(pattern)
)
FRAMES = 3 * songs.RATE


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    stems = {name.replace("lead", "vocals"): stem[:FRAMES] for name, stem in songs.stems().items()}
    mix = sum(stems.values())
    for name, samples in (stems | {"mixture": mix}).items():
        songs.save(folder / "stems" / f"{name}.flac", samples)
    for name, samples in {
        "song.flac": mix,
        "plain.flac": mix,
        "trio.wav": mix,
        "final.flac": mix / 2,
        "vocals.wav": stems["vocals"],
    }.items():
        songs.save(folder / name, samples)
    isscodec.encode_file(folder / "stems", folder / "song.iss")
    with isscodec.open(folder / "song.flac") as song:
        song.save_stems(folder / "song.stem.mp4")
        for name in ("song.mp3", "final.mp3"):
            song.save_remix(folder / name)

    quartet = [*pieces.trio(beats=8), pieces.line("Violin", 79, seed=5, beats=8)]
    pieces.write_midi(folder / "quartet.mid", quartet)
    songs.save(
        folder / "quartet.flac", pieces.placed(pieces.played(quartet, songs.RATE), rate=songs.RATE).sum(axis=0) / 2
    )
    return folder


def remove_output(arguments):
    """An example may name as its output what another example has as an input, or has written."""
    output = Path(arguments[arguments.index("-o") + 1])
    shutil.rmtree(output) if output.is_dir() else output.unlink(missing_ok=True)


@pytest.mark.parametrize("page", PAGES)
def test_a_page(page, files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "files"))
    examples = re.findall(r"^```(sh|python)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.M | re.S)
    assert examples
    for language, text in examples:
        if language == "python":
            exec(compile(text, page, "exec"), {"isscodec": isscodec, "mix": songs.mix(), "samplerate": songs.RATE})
            continue
        for line in text.splitlines():
            program, *arguments = shlex.split(line, comments=True)
            remove_output(arguments)
            assert (program, run(arguments)) == ("isscodec", 0), line


@pytest.mark.parametrize("page", ALL_PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_somewhere(page):
    for path, heading in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
