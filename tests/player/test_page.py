"""The page's controls, words and layout."""

import re
from urllib.parse import urlsplit

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import isscodec
from tests import songs
from tests.player.desk import ROOT
from tests.songs import RATE

MARKUP = "<img id=injected src=x>"
FOCUSED = f"{ROOT}.activeElement"
PAINTED = "canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"


def test_names_and_tags_stay_text_and_nothing_comes_from_elsewhere(open_desk, tmp_path, expect):
    stems = dict(zip((MARKUP, "__proto__", "\u202elead"), songs.stems().values(), strict=True))
    side = isscodec.encode(stems, RATE, profile="parametric")
    mix = songs.save(tmp_path / "song.flac", songs.mix(), title=MARKUP, artist="</p>&amp;")
    page = open_desk(mix, side, tapped=False).page
    expect(page.get_by_role("heading")).to_have_count(4)
    for heading, name in zip(
        page.get_by_role("heading").all(), [MARKUP, MARKUP, "__proto__", r"\u202elead"], strict=True
    ):
        expect(heading).to_have_accessible_name(name)
    expect(page.get_by_role("banner")).to_contain_text("</p>&amp;")
    expect(page.get_by_role("banner")).to_contain_text(f"parametric profile {isscodec.info(side).kbps:.1f} kbps")
    assert page.locator("#injected").count() == 0
    loaded = page.evaluate(
        "performance.getEntriesByType('resource').map((entry) => [entry.name, entry.responseStatus])"
    )
    assert all(address.startswith(page.url) and status < 300 for address, status in loaded)


def test_waveforms_are_drawn_and_meters_follow_what_is_heard(open_desk):
    desk = open_desk()
    desk.page.wait_for_function(f"[...{ROOT}.querySelectorAll('canvas')].every({PAINTED})")
    desk.press("1", "l", "Space")
    lit = f"[...{ROOT}.querySelectorAll('.meter > :first-child > *')].map((shade) => shade.style.scale !== '1')"
    desk.page.wait_for_function(f"{lit}.join() === 'true,false,true,true'")
    desk.slider("Level of bass").fill("12")
    desk.page.wait_for_selector(".master .overloaded")


def test_the_keyboard_works_the_mixer_and_the_transport(open_desk, expect):
    desk = open_desk()
    time = desk.page.locator("#time")
    desk.press("1", "Shift+Digit3", "9", "ArrowUp", "m", "s")
    assert desk.pressed() == ["Remix", "Mute drums", "Mute bass", "Solo bass", "Solo lead"]
    desk.press("r", "o")
    assert desk.pressed() == ["Original", "Mute drums", "Solo lead"]
    desk.button("Reset").click()
    assert desk.pressed() == ["Remix"]

    desk.press("Shift+ArrowRight", "a", "ArrowRight", "Shift+ArrowLeft", "Shift+ArrowLeft", "b")
    expect(desk.page.get_by_role("group", name="A–B loop")).to_have_text(re.compile(r"A0:01.0\s+B0:04.0"))
    expect(time).to_have_text("0:01.0")
    assert "Loop" in desk.pressed()
    desk.press("ArrowRight")
    assert "Loop" not in desk.pressed()
    desk.press("l", "Shift+ArrowRight", "Home")
    expect(time).to_have_text("0:01.0")
    desk.press("x", "Home")
    expect(time).to_have_text("0:00.0")

    desk.button("Mute lead").click()
    desk.press("Space")  # plays, and does not press the clicked button again
    expect(time).not_to_have_text("0:00.0")
    assert desk.pressed() == ["Remix", "Mute lead"]
    desk.press("k", "?")
    expect(desk.button("Play")).to_be_visible()
    expect(desk.page.get_by_role("dialog", name="Keyboard shortcuts")).to_be_visible()


def test_tab_reaches_every_control_and_each_has_a_name_of_its_own(open_desk, expect):
    desk = open_desk()
    controls = desk.page.get_by_role("button").or_(desk.page.get_by_role("slider"))
    names = []
    for _ in range(controls.count()):
        desk.press("Tab")
        names.append(
            desk.page.evaluate(f"{FOCUSED}.ariaLabel ?? {FOCUSED}.labels?.[0]?.innerText ?? {FOCUSED}.innerText")
        )
    assert all(names)
    assert len(set(names)) == len(names)
    assert names[-4:] == ["Mute lead", "Solo lead", "Level of lead", "Pan of lead"]

    desk.press("ArrowLeft", "Shift+Tab", "ArrowRight", "Shift+Tab", "Space")
    expect(desk.slider("Pan of lead")).to_have_attribute("aria-valuetext", "5% left")
    expect(desk.slider("Level of lead")).to_have_attribute("aria-valuetext", "+0.5 dB")
    assert desk.pressed() == ["Remix", "Solo lead"]
    assert desk.button("Play").is_visible()


def test_dragging_an_end_of_the_loop_moves_that_end(open_desk, expect):
    desk = open_desk()
    desk.drag(4, 2)
    desk.drag(4, 5)
    expect(desk.page.get_by_role("group", name="A–B loop")).to_have_text(re.compile(r"A0:02.0\s+B0:05.0"))


@pytest.mark.parametrize("count", [2, 16])
def test_controls_neither_overlap_nor_leave_the_window(open_desk, count):
    noise = np.random.default_rng(count).normal(0, 0.02, (count, RATE // 2, 2))
    stems = {f"a stem with a very long name, number {number}": stem for number, stem in enumerate(noise)}
    desk = open_desk(noise.sum(axis=0), isscodec.encode(stems, RATE, profile="parametric"))
    parts = desk.page.locator("button:visible, input:visible, h1, .name, .value, .lane, .meter, .clock")
    measure = "parts => parts.map((part) => part.getBoundingClientRect()).map((b) => [b.x, b.y, b.right, b.bottom])"
    for width in (1366, 1220, 760, 340):
        desk.page.set_viewport_size({"width": width, "height": 200 * count + 400})
        boxes = np.array(parts.evaluate_all(measure))
        assert 0 <= boxes[:, 0].min() < boxes[:, 2].max() <= width
        shared = np.minimum(boxes[:, None, 2:], boxes[:, 2:]) - np.maximum(boxes[:, None, :2], boxes[:, :2])
        assert_array_equal((shared > 0.5).all(axis=2), np.eye(len(boxes), dtype=bool))
    desk.page.set_viewport_size({"width": 1366, "height": 730})
    assert desk.page.locator("#desk").evaluate("desk => desk.scrollHeight <= desk.clientHeight")


def test_an_export_is_the_remix_and_says_if_it_was_turned_down(open_desk, tmp_path, expect):
    desk = open_desk(tapped=False)

    def download():
        with desk.page.expect_download() as started:
            desk.button("Download").click()
        started.value.save_as(path := tmp_path / started.value.suggested_filename)
        return path.name, songs.load(path)

    desk.slider("Level of bass").fill("12")
    desk.slider("Pan of bass").fill("0.5")
    desk.slider("Level of drums").press("Home")
    changes = {"gains_db": {"bass": 12}, "pan": {"bass": 0.5}, "mute": "drums"}
    desk.button("Export").click()
    name, samples = download()
    assert name == "song remix.wav"
    assert_array_equal(samples, desk.song.remix(**changes))

    loop = desk.song.remix(*desk.drag(1, 3), **changes)
    desk.press("e")
    desk.page.get_by_role("radio", name="FLAC").check()
    name, samples = download()
    assert name == "song remix.flac"
    assert songs.sdr(loop / abs(loop).max(), samples) > 100
    expect(desk.page.get_by_role("status")).to_contain_text("Turned the output down")


def test_audio_that_cannot_be_read_pauses_with_the_reason(open_desk, expect):
    desk = open_desk()
    desk.page.route("**/mix/1", lambda route: route.fulfill(status=422, body="song.wav is cut short."))
    desk.page.reload()
    desk.button("Play").click()
    expect(desk.page.get_by_role("alert")).to_have_text("song.wav is cut short.")
    expect(desk.button("Play")).to_be_visible()


def test_the_page_says_when_the_server_is_away_and_takes_no_other_for_it(open_desk, serve, expect):
    desk = open_desk()
    alert = desk.page.get_by_role("alert")
    desk.page.route("**/alive", lambda route: route.abort())
    expect(alert).to_contain_text("The server has stopped")
    desk.page.unroute_all()
    expect(alert).to_be_hidden()

    serve.stop()
    expect(alert).to_contain_text("The server has stopped")
    serve(port=urlsplit(desk.page.url).port)
    with desk.page.expect_response("**/alive") as answer:
        pass
    assert answer.value.status == 404
    desk.button("Export").click()
    desk.button("Download").click()
    expect(alert).to_contain_text(["The server has stopped", "Nothing was exported"])
