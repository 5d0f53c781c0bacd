import pytest

from isscodec.errors import InputError
from isscodec.experiments.dataset import find_songs


def tree(root, *files):
    for name in files:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    return root


def names(root, *options):
    return [song.name for song in find_songs(root, *options)]


def test_songs_are_found_at_any_depth_and_clutter_is_not(tmp_path, caplog):
    songs = ["train/10/bass.wav", "train/2/mixture.wav", "train/2/bass.wav", "test/Mr. X.stem.mp4"]
    clutter = ["preview.mp3", "train/2/takes/bass.wav", "__MACOSX/._a.wav", ".git/a.wav", "art/cover.jpg"]
    tree(tmp_path, *songs, *clutter, "out/.batch/lock", "out/a.flac")
    (tmp_path / "train" / "loop").symlink_to(tmp_path)
    assert names(tmp_path) == ["test/Mr. X", "train/2", "train/10"]
    assert "Left out preview.mp3" in caplog.text


def test_one_song_is_a_dataset(tmp_path):
    tree(tmp_path, "one/bass.wav", "two.stem.m4a")
    assert names(tmp_path / "one") + names(tmp_path / "two.stem.m4a") == ["one", "two"]


def test_names_stay_distinct(tmp_path):
    assert names(tree(tmp_path, "a/bass.wav", "a.stem.mp4", "A.stem.m4a")) == ["A.stem.m4a", "a.stem.mp4", "a"]


def test_a_master_may_lie_beside_the_folder_of_stems(tmp_path):
    tree(tmp_path, "a/master.wav", "a/stems/bass.wav", "b/b FINAL.wav", "b/stems/bass.wav")
    found = [(song.name, song.source.name, song.mix.name) for song in find_songs(tmp_path, "*final.wav")]
    assert found == [("a", "stems", "master.wav"), ("b", "stems", "b FINAL.wav")]


@pytest.mark.parametrize(("name", "message"), [("", "no songs"), ("gone", "does not exist"), ("a.txt", "no songs")])
def test_what_holds_no_song_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        find_songs(tree(tmp_path, "a.txt") / name)
