"""The folder that `publish` writes, without a browser."""

import base64
import io
import json
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote

import av
import mutagen.flac
import numpy as np
import pytest
from numpy.testing import assert_allclose

import isscodec
from isscodec.cli import run
from isscodec.player.publishing import publish
from tests import songs

MARKUP = '"><script>$title</script>&amp;'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)

    def all(self, wanted):
        return [attributes for tag, attributes in self.elements if tag == wanted]

    def files(self):
        keys = ("src", "href", "side", "preview")
        return {unquote(attributes[key]) for _, attributes in self.elements for key in keys if key in attributes}


def song(path, *, beside=True, **tags):
    songs.save(path, songs.mix(), **tags)
    if beside:
        Path(path).with_suffix(".iss").write_bytes(songs.side())
    return path


def add_cover(path, data):
    picture, file = mutagen.flac.Picture(), mutagen.flac.FLAC(path)
    picture.data, picture.type, picture.mime = data, 3, "image/png"
    file.add_picture(picture)
    file.save()


def png(width, height, colour):
    encoder = av.CodecContext.create("png", "w")
    encoder.width, encoder.height, encoder.pix_fmt = width, height, "rgb24"
    return bytes(encoder.encode(av.VideoFrame.from_ndarray(np.full((height, width, 3), colour, np.uint8)))[0])


def listing(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_folder_holds_all_that_its_page_names_and_the_audio_as_it_was():
    isscodec.embed(song(Path("plain.flac"), beside=False), songs.side(), "release.flac")
    assert publish("release.flac", "site") == Path("site/index.html")
    page, files = Page(Path("site/index.html")), listing(Path("site"))
    assert page.all("iss-player") == [{"standalone": None, "src": "release.flac", "preview": "release.json"}]
    assert page.files() <= set(files)
    assert files["release.flac"] == Path("release.flac").read_bytes()
    assert not page.all("nav")


def test_the_preview_has_the_title_a_small_cover_and_the_waveforms():
    add_cover(song(Path("a.flac"), title="One", artist="Us"), png(1600, 800, (200, 40, 90)))
    publish("a.flac", "site")
    preview = json.loads(Path("site/a.json").read_bytes())
    assert [preview[key] for key in ("title", "artist", "names", "frames")] == [
        "One",
        "Us",
        [*songs.stems()],
        songs.FRAMES,
    ]
    codes = np.frombuffer(base64.b64decode(preview["waveforms"]), np.uint8).reshape(4, -1, 2)
    tracks = abs(np.array([songs.mix(), *songs.decoded().values()])).max(axis=2)
    peaks = np.maximum.reduceat(tracks, range(0, songs.FRAMES, preview["columnFrames"]), axis=1)
    assert_allclose(preview["fullScale"] * (codes[..., 0] / 255) ** 2, peaks, atol=0.004)
    with av.open(io.BytesIO(Path("site", preview["cover"]).read_bytes())) as file:
        pixels = next(file.decode(video=0)).to_ndarray(format="rgb24")
    assert pixels.shape == (256, 512, 3)
    assert_allclose(pixels[100, 100], (200, 40, 90), atol=4)


@pytest.mark.parametrize("picture", [b"<svg onload=alert(1)/>", png(8, 8, 0)[:30]], ids=["svg", "cut"])
def test_a_cover_that_cannot_be_read_is_left_out_with_a_warning(picture, caplog):
    add_cover(song(Path("a.flac")), picture)
    publish("a.flac", "site")
    assert "The cover of a.flac cannot be read" in caplog.text
    assert json.loads(Path("site/a.json").read_bytes())["cover"] is None


def test_an_album_lists_its_songs_in_order_and_names_and_tags_stay_text():
    paths = [Path("b/index.flac"), Path("a/_Été #1?.wav"), Path("c/INDEX.flac")]
    mixes = [song(path, title=f"{MARKUP}{number}", artist=MARKUP) for number, path in enumerate(paths)]
    publish(mixes, "site", title=MARKUP)
    links = [unquote(link["href"]) for link in Page(Path("site/index.html")).all("a")]
    assert links == ["index (2).html", "Été-1.html", "INDEX (3).html"]
    for number, link in enumerate(links):
        page = Page(Path("site", link))
        assert page.files() <= set(listing(Path("site")))
        assert ["aria-current" in link for link in page.all("a")] == [each == number for each in range(3)]
        assert len(page.all("script")) == 1
        assert page.texts.count(MARKUP) == 2  # the album's title and its artist
        assert f"{MARKUP}{number} – {MARKUP}" in page.texts


def test_named_side_information_goes_with_its_mix():
    song(Path("a.flac"), beside=False).with_name("other.iss").write_bytes(songs.side("hybrid"))
    song(Path("b.wav"))
    assert run(["publish", "a.flac", "other.iss", "b.iss", "b.wav", "-o", "site"]) == 0
    assert [Path("site", name).read_bytes() for name in ("a.iss", "b.iss")] == [songs.side("hybrid"), songs.side()]
    assert Page(Path("site/b.html")).all("iss-player")[0]["side"] == "b.iss"
    assert run(["publish", "other.iss", "a.flac", "-o", "second"]) == 2


def test_what_exists_is_replaced_only_by_force_and_an_input_stays_where_it_is():
    song(Path("site/a.flac"))
    Path("site/index.html").write_text("mine")
    before = listing(Path("site"))
    with pytest.raises(isscodec.OutputError, match="already exists"):
        publish("site/a.flac", "site")
    assert listing(Path("site")) == before
    publish("site/a.flac", "site", force=True)
    assert Page(Path("site/index.html")).files() <= set(listing(Path("site")))
    assert Path("site/a.flac").read_bytes() == before["a.flac"]


def test_a_song_that_cannot_be_published_is_named_and_nothing_is_written():
    good = song(Path("good.flac"))
    songs.save(Path("wrong.flac"), np.random.default_rng(0).normal(0, 0.1, songs.mix().shape))
    for mix, side, kind, cause in [
        (song(Path("bare.flac"), beside=False), None, isscodec.SideInfoError, "no side information for bare.flac"),
        (good, songs.damaged(songs.side()), isscodec.SideInfoError, "damaged"),
        ("wrong.flac", songs.side(), isscodec.WrongMixError, "wrong.flac"),
        (song(Path("master.aiff")), None, isscodec.InputError, "convert it to FLAC"),
        ("absent.flac", None, isscodec.InputError, "does not exist"),
        (songs.mix(), None, isscodec.InputError, "give the path"),
    ]:
        with pytest.raises(kind, match=cause):
            publish([good, mix], "site", side=[None, side])
    with pytest.raises(isscodec.InputError, match="give one for each"):
        publish([good, good], "site", side=songs.side())
    with pytest.raises(isscodec.OutputError, match="needs a folder"):
        publish(good, "wrong.flac")
    assert not Path("site").exists()
