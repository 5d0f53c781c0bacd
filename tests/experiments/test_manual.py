import shlex
import sys

import pytest

from isscodec.cli import group
from isscodec.experiments.sweep.results import COLUMNS
from tests.experiments.catalogue import save_song, stems
from tests.songs import save
from tests.test_examples import examples, page


def test_the_examples_run(tmp_path, monkeypatch, command):
    """On a song like the demo's but shorter, and without the plots."""
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.chdir(tmp_path)
    for name in ("stems", "decoded"):
        save_song(tmp_path / "demo" / name, mix=None, lead=None)
    save(tmp_path / "demo" / "song.wav", stems()["drums"] + stems()["bass"])
    for line in examples("experiments.md", "sh").splitlines():
        program, *arguments = shlex.split(line)
        assert (program, command(*arguments)[0]) == ("isscodec", 0), line


@pytest.mark.parametrize("name", ["eval", "sweep", "batch"])
def test_every_option_and_column_is_named(name):
    options = {option for parameter in group.get_command(None, name).params for option in parameter.opts}
    text = page("experiments.md") + page("commands.md")
    assert not {option for option in options - {"--output"} if option[0] == "-" and option not in text}
    assert not [column for column in COLUMNS if f"`{column}`" not in text]
