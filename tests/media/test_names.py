from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isscodec.media.names import file_names, folded, listing, printable, spreadsheet_cell


def test_file_names():
    names = ["Flûte 1", "../x", "CON", "nul.txt", "Bass", "bass", "", "a\nb"]
    expected = ["Flûte 1", "_._x", "_CON", "_nul.txt", "Bass", "bass (2)", "_", "a_b"]
    assert file_names(names, ".wav") == [f"{name}.wav" for name in expected]


@given(st.lists(st.text() | st.text("aA./\\:愛", min_size=80), max_size=6))
def test_any_names_give_distinct_visible_files_in_the_folder(names):
    files = file_names(names * 2, ".flac")
    assert len(set(map(folded, files))) == 2 * len(names)
    for file in files:
        assert PurePosixPath(file).name == PureWindowsPath(file).name == file
        assert len(file.encode()) <= 255
        assert not file.startswith(".")


def test_names_stay_text():
    assert printable("\x1b[2J愛\u202e") == "\\x1b[2J愛\\u202e"
    assert [spreadsheet_cell(text) for text in ("=1+1", " @a", "a=b")] == ["'=1+1", "' @a", "a=b"]


@pytest.mark.parametrize(
    ("items", "text"),
    [("a", "a"), ("ab", "a and b"), ("abc", "a, b and c"), ("abcdefghij", "a, b, c, d, e, f, g and 3 more")],
)
def test_listing(items, text):
    assert listing(items) == text
