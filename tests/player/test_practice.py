"""Tempo, pitch, links and the phone."""

import re
from functools import cache
from urllib.parse import urlsplit

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import hilbert

import isscodec
from tests.player.desk import FADE, Desk
from tests.songs import RATE

LEFT_HZ, RIGHT_HZ = 440, 1100
BEAT = RATE // 2
PHONE = {"viewport": {"width": 380, "height": 700}, "has_touch": True, "is_mobile": True}
FINGER_PIXELS = 40


@cache
def beeps():
    """Two stems, one on each side, that swell together twice a second."""
    time = np.arange(6 * BEAT) / RATE
    swell = 0.3 * np.sin(np.pi * time * RATE / BEAT) ** 4
    stems = {
        "left": np.outer(swell * np.sin(2 * np.pi * LEFT_HZ * time), [1, 0]),
        "right": np.outer(swell * np.sin(2 * np.pi * RIGHT_HZ * time), [0, 1]),
    }
    return sum(stems.values()), isscodec.encode(stems, RATE, profile="parametric")


def frequency(samples):
    power = abs(np.fft.rfft(samples)) ** 2
    near = abs(np.arange(len(power)) / power.argmax() - 1) < 0.05
    return np.average(np.fft.rfftfreq(len(samples), 1 / RATE)[near], weights=power[near])


def beat_times(samples):
    """The centre of each whole swell, in frames."""
    power = abs(hilbert(samples)) ** 2
    edges = np.flatnonzero(np.diff(np.convolve(power, np.ones(400), "same") > 0.02 * 400 * power.max()))
    swells = [np.arange(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=False)]
    return np.array([np.average(frames, weights=power[frames]) for frames in swells if frames[-1] < len(power) - 400])


@pytest.mark.parametrize(("percent", "semitones"), [(50, 0), (150, -12), (100, 12)])
def test_tempo_and_pitch_change_apart_and_hold_on_all_stems_through_a_loop(open_desk, percent, semitones):
    desk = open_desk(*beeps(), fragment="#iss=1&loop=1-1.5")
    desk.slider("Tempo").fill(str(percent))
    desk.slider("Pitch").fill(str(semitones))
    desk.play()
    beat = BEAT * 100 / percent
    left, right = desk.listen(3.4 * beat / RATE).T
    assert_allclose([frequency(left), frequency(right)], np.array([LEFT_HZ, RIGHT_HZ]) * 2 ** (semitones / 12), 0.01)
    assert len(beat_times(left)) >= 3
    assert_allclose(np.diff(beat_times(left)), beat, rtol=0.02)
    assert_allclose(beat_times(left)[:3], beat_times(right)[:3], atol=0.005 * RATE)
    assert 0.2 < abs(left).max() < 0.4


def test_back_at_rest_the_sound_is_untouched_and_no_switch_clicks(open_desk):
    desk = open_desk(*beeps(), fragment="#iss=1&loop=0-3")
    desk.play()
    desk.listen(0.2)
    desk.slider("Tempo").fill("80")
    desk.listen(0.5)
    desk.button("Reset the tempo").click()
    heard = desk.listen(1.2)[:, 0]
    assert abs(np.diff(heard)).max() < 1.5 * abs(np.diff(desk.song.mix()[:, 0])).max()
    assert np.isin(heard[-RATE // 4 :], desk.song.mix()[:, 0]).mean() > 0.95  # all but a seam's fade
    desk.pause()
    frame, heard = desk.hear(0.2, 0.3)
    assert_array_equal(heard[FADE:], desk.song.mix(frame + FADE, frame + len(heard)))


def test_a_link_brings_back_the_strips_the_loop_the_tempo_and_the_pitch(open_desk, expect):
    names = ("a&b=c: 100%", "__proto__")
    stems = {name: beeps()[0] * side for name, side in zip(names, np.eye(2), strict=True)}
    desk = open_desk(beeps()[0], isscodec.encode(stems, RATE, profile="parametric"), tapped=False)
    desk.slider(f"Level of {names[0]}").fill("-4.5")
    desk.slider(f"Pan of {names[0]}").fill("0.35")
    desk.slider(f"Level of {names[1]}").press("Home")
    desk.slider("Tempo").fill("75")
    desk.slider("Pitch").fill("-3")
    desk.drag(1, 2)
    desk.press("Shift+Digit1", "2")
    shown = desk.page.locator("footer").aria_snapshot(), desk.page.locator("#desk").aria_snapshot()
    desk.button("Copy a link").click()
    link = re.search(r"http\S+", desk.page.get_by_role("status").inner_text())[0]

    desk.page.goto("about:blank")
    desk.page.goto(link)
    desk.when_ready()
    expect(desk.slider("Position")).to_have_attribute("aria-valuenow", re.compile("[01]"))
    assert (desk.page.locator("footer").aria_snapshot(), desk.page.locator("#desk").aria_snapshot()) == shown
    assert desk.pressed() == ["Loop", "Remix", f"Solo {names[0]}", f"Mute {names[1]}"]


def test_a_link_is_held_to_the_controls_ranges_and_what_does_not_fit_is_named(open_desk, expect):
    desk = open_desk(tapped=False, fragment="#iss=1&gain=bass:400&tempo=1&pitch=up&mute=<b>tuba&loop=90-99&solo=lead")
    expect(desk.page.get_by_role("status")).to_have_text(
        "Part of the link does not fit this song: pitch=up, mute=<b>tuba, loop=90-99."
    )
    assert [desk.slider(name).input_value() for name in ("Level of bass", "Tempo", "Pitch")] == ["12", "50", "0"]
    desk.page.goto(urlsplit(desk.page.url)._replace(fragment="iss=1&mute=drums").geturl())
    expect(desk.slider("Tempo")).to_have_value("100")
    assert desk.pressed() == ["Remix", "Mute drums"]
    expect(desk.page.get_by_role("status")).to_be_hidden()


def test_a_phone_has_large_controls_that_work_by_touch(browser, serve, expect):
    song, server = serve()
    with browser.new_context(**PHONE) as context:
        desk = Desk(page := context.new_page(), song)
        page.goto(server.address)
        desk.when_ready()
        measure = "parts => parts.map((part) => part.getBoundingClientRect()).map((b) => [b.right, b.width, b.height])"
        boxes = np.array(page.locator("button:visible, input:visible").evaluate_all(measure))
        assert boxes[:, 0].max() <= page.evaluate("document.documentElement.scrollWidth") == 380
        assert boxes[:, 1:].min() >= FINGER_PIXELS

        touch = context.new_cdp_session(page)

        def swipe(name, start, stop):
            box = desk.slider(name).bounding_box()
            for step, share in enumerate(np.linspace(start, stop, 5)):
                point = {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2}
                touch.send(
                    "Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": [point]}
                )
            page.wait_for_timeout(200)  # a finger lifted in motion is a fling, and the next tap would only stop that
            touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        desk.button("Solo bass").tap()
        swipe("Level of drums", 0.77, 0)
        expect(desk.slider("Level of drums")).to_have_attribute("aria-valuetext", "−∞ dB")
        swipe("Tempo", 0.5, 1)
        expect(desk.slider("Tempo")).to_have_value("150")
        swipe("Position", 1 / 3, 2 / 3)
        expect(page.get_by_role("group", name="A–B loop")).to_have_text(re.compile(r"A0:02.0\s+B0:04.0"))
        assert desk.pressed() == ["Loop", "Remix", "Solo bass"]
        desk.button("Play").tap()
        expect(page.locator("#time")).not_to_have_text("0:02.0")
