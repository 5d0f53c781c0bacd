import errno
from pathlib import Path

import pytest

from isscodec.errors import OutputError
from isscodec.media.outputs import output_file, output_files


def contents(folder):
    return {str(path.relative_to(folder)): path.is_file() and path.read_text() for path in folder.rglob("*")}


def test_an_output_appears_only_when_it_is_whole(tmp_path):
    with output_file(path := tmp_path / "new" / "a.wav") as draft:
        draft.write_text("whole")
        assert (path.exists(), draft.suffix) == (False, ".wav")
    assert contents(tmp_path) == {"new": False, str(Path("new/a.wav")): "whole"}


@pytest.mark.parametrize(
    ("failure", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "Full"), OutputError)]
)
def test_a_failure_leaves_all_as_it_was(tmp_path, failure, raised):
    (old := tmp_path / "a").write_text("old")
    with pytest.raises(raised), output_files([old, tmp_path / "deep" / "er" / "b"], force=True) as drafts:
        drafts[0].write_text("new")
        raise failure
    assert contents(tmp_path) == {"a": "old"}


def test_a_failure_among_the_renames_undoes_the_earlier_ones(tmp_path):
    paths = [tmp_path / "a", tmp_path / "b"]
    for path in paths:
        path.write_text("old")
    with pytest.raises(OutputError), output_files(paths, force=True) as drafts:
        drafts[1].unlink()
    assert contents(tmp_path) == {"a": "old", "b": "old"}


def test_force_replaces_a_file_but_never_an_input(tmp_path):
    (path := tmp_path / "a").write_text("old")
    (alias := tmp_path / "alias").hardlink_to(path)
    with pytest.raises(OutputError, match="--force"), output_file(path):
        pass
    with pytest.raises(OutputError, match="is an input"), output_file(path, force=True, inputs=[alias]):
        pass
    with output_file(path, force=True) as draft:
        draft.write_text("new")
    assert contents(tmp_path) == {"a": "new", "alias": "old"}


def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path):
    with pytest.raises(OutputError, match="already exists"), output_file(path := tmp_path / "a"):
        path.write_text("another's")
    assert contents(tmp_path) == {"a": "another's"}
