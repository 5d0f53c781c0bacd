"""The mixer on a static host, where the browser decodes."""

import re
import shutil
from contextlib import ExitStack

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

import isscodec
from isscodec.player.publishing import publish
from tests import songs
from tests.player.desk import FADE, ROOT, Desk
from tests.player.host import Host
from tests.player.test_page import MARKUP, PAINTED
from tests.player.test_publish import add_cover, png
from tests.songs import RATE

AGREEMENT = 1e-4  # of the two decoders, in any sample
HOSTILE_STYLE = "* { color: red !important; font-size: 40px !important; --lit: red } button { display: none }"


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    add_cover(plain := songs.save(folder / "song.flac", songs.mix(), title=MARKUP, artist="Us"), png(8, 8, 99))
    publish(plain, folder / "site", side=songs.side("hybrid"))
    isscodec.embed(plain, songs.side("parametric"), folder / "site" / "release.flac")
    return folder / "site"


@pytest.fixture
def host(published, tmp_path):
    with Host(shutil.copytree(published, tmp_path / "site")) as host:
        yield host


@pytest.fixture
def open_site(host, visit):
    """Opens the published page, or one with this body. Python opens `files` as the judge."""

    def start(body=None, files=("song.flac",), **options):
        if body is not None:
            script = '<!doctype html><meta charset="utf-8"><script type="module" src="isscodec.js"></script>'
            (host.folder / "index.html").write_text(script + body, encoding="utf-8")
        song = files and closing.enter_context(isscodec.open(*(host.folder / name for name in files), conceal=True))
        return Desk(visit(host.address, **options), song)

    with ExitStack() as closing:
        yield start


def assert_sounds_as(desk, start, seconds=0.3, **changes):
    frame, heard = desk.hear(start, seconds)
    expected = desk.song.remix(frame, frame + len(heard), **changes)
    assert abs(expected).max() > 0.01
    assert_allclose(heard[FADE:], expected[FADE:], rtol=0, atol=AGREEMENT if changes else 0)


def test_it_sounds_and_exports_as_remix_does(open_site, tmp_path, expect):
    desk = open_site().when_ready()
    assert_sounds_as(desk, 1)
    desk.slider("Level of bass").fill("12")
    desk.slider("Pan of bass").fill("-0.5")
    desk.button("Mute lead").click()
    changes = {"gains_db": {"bass": 12}, "pan": {"bass": -0.5}, "mute": "lead"}
    assert_sounds_as(desk, desk.song.info.block_frames / RATE - 0.3, 0.7, **changes)

    def export():
        desk.button("Export").click()
        expect(desk.page.get_by_role("radio")).to_have_count(3)  # WAV, and the two extents
        with desk.page.expect_download() as started:
            desk.button("Download").click()
        assert started.value.suggested_filename == "song remix.wav"
        started.value.save_as(path := tmp_path / "export.wav")
        assert soundfile.info(path).samplerate == RATE
        return songs.load(path)

    assert_allclose(export(), desk.song.remix(**changes), rtol=0, atol=AGREEMENT)
    desk.button("Solo drums").click()
    loop = desk.drag(1, 3)
    assert_allclose(export(), desk.song.remix(*loop, solo="drums"), rtol=0, atol=AGREEMENT)


def test_the_title_the_cover_and_the_waveforms_show_before_any_audio_has_come(host, tabs, open_site, expect):
    held = []
    tabs[False].route("**/song.flac", lambda route: held.append(route))
    desk = open_site(tapped=False)
    expect(desk.page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(desk.page.locator("#cover")).to_be_visible()
    desk.button("Mute bass").click()
    desk.page.wait_for_function(f"[...{ROOT}.querySelectorAll('canvas')].every({PAINTED})")
    assert desk.page.locator("#play").is_disabled()
    assert desk.page.title() == f"{MARKUP} – Us"
    assert desk.page.locator("#injected").count() == 0

    desk.page.unroute_all()
    desk.when_ready()
    assert desk.pressed() == ["Remix", "Mute bass"]


def test_players_on_one_page_keep_their_styles_keys_and_links_to_themselves(open_site, expect):
    players = '<iss-player src="song.flac"></iss-player><iss-player id="second" src="release.flac"></iss-player>'
    page = open_site(
        f"<style>{HOSTILE_STYLE}</style><title>Ours</title><header>Ours</header>{players}", tapped=False
    ).page
    first, second = (Desk(player, None) for player in page.locator("iss-player").all())
    for desk in (first, second):
        expect(desk.button("Play")).to_be_enabled()
    looks = "(element) => ['color', 'fontSize', 'display'].map((key) => getComputedStyle(element)[key])"
    assert first.page.get_by_text("bass", exact=True).evaluate(looks) == ["rgb(236, 238, 244)", "15px", "inline"]
    assert page.locator("body > header").evaluate(looks) == ["rgb(255, 0, 0)", "40px", "block"]
    assert page.title() == "Ours"

    page.keyboard.press("1")
    second.button("Mute lead").click()
    page.keyboard.press("2")
    assert (first.pressed(), second.pressed()) == (["Remix"], ["Remix", "Mute bass", "Mute lead"])
    page.evaluate("location.hash = 'iss=second&solo=drums'")
    expect(second.button("Solo drums")).to_have_attribute("aria-pressed", "true")
    assert first.pressed() == ["Remix"]

    first.page.evaluate("(player) => { player.src = 'release.flac'; }")
    expect(first.page.locator("#source")).to_contain_text("parametric")
    expect(first.button("Play")).to_be_enabled()
    page.evaluate("() => { window.closings = 0; AudioContext.prototype.close = () => closings++; }")
    page.evaluate("document.querySelectorAll('iss-player').forEach((player) => player.remove())")
    assert page.evaluate("closings") == 2


def test_without_a_preview_it_draws_the_same_waveforms_once_it_plays(open_site):
    sizes = (
        f"[...{ROOT}.querySelectorAll('canvas')].map((c) => c.getContext('2d').getImageData(0, 0, c.width, c.height))"
    )
    ink = f"{sizes}.map(({{ data }}) => data.reduce((sum, value, at) => sum + (at % 4 === 3) * value, 0))"
    desk = open_site().when_ready()
    previewed = desk.page.evaluate(ink)
    desk = open_site(
        '<iss-player standalone src="song.flac" style="height: 100vh"></iss-player><style>body{margin:0}</style>'
    ).when_ready()
    assert desk.page.evaluate(ink) == [0] * 4
    desk.press("Space")
    desk.page.wait_for_function(
        f"(wanted) => {ink}.every((sum, at) => Math.abs(sum / wanted[at] - 1) < 0.02)", arg=previewed, polling=200
    )


def test_a_dropped_file_plays_and_stays_on_the_computer(host, open_site, expect):
    desk = open_site("<iss-player></iss-player>")
    expect(desk.page.get_by_text("Drop a song here")).to_be_visible()
    host.requests.clear()
    touch = desk.page.context.new_cdp_session(desk.page)

    def drop(*names):
        data = {"items": [], "files": [str(host.folder / name) for name in names], "dragOperationsMask": 1}
        for kind in ("dragEnter", "dragOver", "drop"):
            touch.send("Input.dispatchDragEvent", {"type": kind, "x": 300, "y": 40, "data": data})

    drop("song.iss")
    expect(desk.page.get_by_role("status")).to_contain_text("song.iss holds no audio")
    drop("song.flac")
    expect(desk.page.get_by_role("alert")).to_contain_text("song.flac has no stems")
    drop("song.iss")
    desk.when_ready()
    expect(desk.page.locator("#title")).to_have_text(MARKUP)
    desk.button("Solo bass").click()
    assert_sounds_as(desk, 2, solo="bass")

    with desk.page.expect_file_chooser() as asked:
        desk.button("Open another song").click()
    asked.value.set_files(host.folder / "release.flac")
    expect(desk.page.locator("#source")).to_contain_text("parametric")
    assert all(name.startswith(("isscodec", "/favicon")) for name, _ in host.requests)


def wrong_mix(folder):
    songs.save(folder / "song.flac", np.random.default_rng(0).normal(0, 0.1, songs.mix().shape))


@pytest.mark.parametrize(
    ("spoil", "sentence"),
    [
        (wrong_mix, "not the mix|another|does not"),
        (lambda folder: (folder / "song.iss").unlink(), "song.iss"),
        (lambda folder: (folder / "isscodec-worklet.js").unlink(), "isscodec-worklet.js"),
    ],
    ids=["a wrong mix", "no side information", "no worklet"],
)
def test_without_stems_it_says_why_and_the_plain_mix_plays(host, open_site, expect, spoil, sentence):
    spoil(host.folder)
    page = open_site(files=None, tapped=False).page
    expect(page.get_by_role("alert")).to_contain_text(re.compile(sentence))
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    audio = page.get_by_role("figure").locator("audio")
    audio.click(position={"x": 25, "y": 27})
    page.wait_for_function("(audio) => audio.currentTime > 0", arg=audio.element_handle())


def test_a_missing_song_is_named_and_can_be_tried_again(host, open_site, expect):
    (host.folder / "song.flac").rename(host.folder / "away")
    desk = open_site(files=None, tapped=False)
    expect(desk.page.get_by_role("alert")).to_contain_text("song.flac")
    expect(desk.page.get_by_role("figure")).to_be_hidden()
    (host.folder / "away").rename(host.folder / "song.flac")
    desk.button("Try again").click()
    expect(desk.button("Play")).to_be_enabled()


def test_a_stale_preview_is_ignored(host, open_site, expect):
    preview = host.folder / "song.json"
    preview.write_text(preview.read_text().replace('"bass"', '"tuba"'))
    desk = open_site(tapped=False).when_ready()
    expect(desk.button("Mute bass")).to_be_visible()


def test_a_damaged_block_is_marked_and_a_host_without_ranges_still_plays(host, open_site, expect):
    (host.folder / "song.iss").write_bytes(songs.damaged(songs.side("hybrid")))
    host.ranges = False
    desk = open_site().when_ready()
    ((start, stop),) = desk.song.damaged()
    expect(desk.page.get_by_text(f"damaged from 0:{start:04.1f} to 0:{stop:04.1f}")).to_be_visible()
    desk.button("Mute bass").click()
    assert_sounds_as(desk, stop - 0.2, 0.5, mute="bass")


def test_when_the_connection_drops_it_says_so_and_goes_on_afterwards(host, open_site, expect):
    stems = {name: np.tile(stem, (10, 1)) for name, stem in songs.stems().items()}
    songs.save(host.folder / "long.wav", sum(stems.values()))
    (host.folder / "long.iss").write_bytes(isscodec.encode(stems, RATE, profile="parametric"))
    desk = open_site('<iss-player src="long.wav"></iss-player>', ["long.wav"]).when_ready()
    host.cut = True
    frame = desk.seek(40.1)
    desk.play()
    expect(desk.page.get_by_role("alert")).to_contain_text("The connection is lost")
    host.cut = False
    expect(desk.page.get_by_role("alert")).to_be_hidden()
    heard = desk.listen(0.2)[: RATE // 5]
    assert_array_equal(heard[FADE:], desk.song.mix(frame + FADE, frame + len(heard)))
