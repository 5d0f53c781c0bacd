"""Running the examples of a page of the manual, with a short stand-in for each file that they take for granted."""

import ast
import re
import shlex
import shutil
from fnmatch import fnmatch
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import soundfile

from isscodec.cli import run
from isscodec.demo.song import synthesise
from tests.blind.score import pieces
from tests.songs import RATE, save

ROOT = Path(__file__).parents[1]
SECONDS = 3
STEMS = {"vocals": "lead", "drums": "drums", "bass": "bass", "keys": "keys"}  # and their names in the demo song
QUARTET = {"Violin": 72, "Viola": 60, "Cello": 48, "Bass": 43}  # each one's lowest key


def blocks(text, *languages):
    return re.findall(rf"^```({'|'.join(languages)})\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def commands(block):
    """The arguments of each line that runs isscodec."""
    lines = (shlex.split(line, comments=True) for line in block.replace("\\\n", "").splitlines())
    return [words[1:] for words in lines if words[:1] == ["isscodec"]]


def run_page(text, demo):
    """In the current folder and in order. `demo` holds what `isscodec demo` writes."""
    shutil.copytree(demo, "demo")
    namespace = {}
    for language, block in blocks(text, "sh", "python"):
        if language == "python":
            for statement in ast.parse(block).body:
                _provide(_inputs_of(statement))
                exec(compile(ast.Module([statement], []), "<the page>", "exec"), namespace)
        else:
            for arguments in commands(block):
                if arguments != ["demo", "-o", "demo"]:
                    _run_command(arguments)


def _run_command(arguments):
    output = arguments[arguments.index("-o") + 1] if "-o" in arguments else None
    inputs = [word for before, word in pairwise(arguments) if before != "-o"]
    _provide(inputs)
    if output and output not in inputs and Path(output).is_file():  # two examples may use one name
        Path(output).unlink()
    assert run(arguments) == 0, shlex.join(arguments)


def _inputs_of(statement):
    """The first argument and the keywords of each call, unless it saves or writes."""
    calls = [node for node in ast.walk(statement) if isinstance(node, ast.Call)]
    calls = [call for call in calls if not getattr(call.func, "attr", "").startswith(("save", "write"))]
    values = [value for call in calls for value in (*call.args[:1], *(each.value for each in call.keywords))]
    return [value.value for value in values if isinstance(value, ast.Constant) and isinstance(value.value, str)]


def _provide(words):
    for word in words:
        make = next((make for pattern, make in STAND_INS.items() if fnmatch(word, pattern)), None)
        if make and not Path(word).exists():
            make(Path(word))


@cache
def _stems():
    song = synthesise(RATE)
    return {name: song[own][RATE : (1 + SECONDS) * RATE] for name, own in STEMS.items()}


def _mix():
    return np.sum(list(_stems().values()), axis=0)


def _write_stems(folder):
    for name, samples in _stems().items():
        save(folder / f"{name}.wav", samples)
    save(folder / "mixture.flac", _mix())


def _write_with_side(path):
    _provide(["stems/"])
    _run_command(["encode", "stems/", "-o", str(path)])


def _write_stem_file(path):
    _provide(["release.flac"])
    _run_command(["decode", "release.flac", "-o", str(path)])


def _write_plain(path):
    if path.suffix in (".wav", ".flac"):
        save(path, _mix())
    else:
        _run_command(["remix", "release.flac", "-o", str(path)])


def _write_quartet(path):
    parts = [pieces.line(name, key, seed=key, beats=8) for name, key in QUARTET.items()]
    pieces.write_midi(path.with_suffix(".mid"), parts)
    soundfile.write(path.with_suffix(".flac"), pieces.placed(pieces.played(parts)).sum(0) / 2, pieces.RATE)


STAND_INS = {  # the first pattern that matches says what a missing file is
    "quartet.*": _write_quartet,
    "*.stem.mp4": _write_stem_file,
    "*.iss": _write_with_side,
    "release.*": _write_with_side,
    "*.zip": lambda path: _provide(["stems/"]) or shutil.make_archive(path.stem, "zip", "stems"),
    "*/": _write_stems,
    **{f"{name}.wav": lambda path: save(path, _stems()[path.stem]) for name in STEMS},
    **{f"*.{suffix}": _write_plain for suffix in ("wav", "flac", "mp3", "m4a", "opus")},
}
