"""What the page's audio graph renders, sample by sample, against `remix`."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import isscodec
from tests import songs
from tests.player.desk import FADE
from tests.songs import RATE

GLIDE = 160  # frames: 10 ms
ROUNDING = 1e-6
COUNT_CHUNKS_IN_AUDIO_THREAD = """() => {
  const post = MessagePort.prototype.postMessage;
  const tally = ({ data }) => (window.gained -= Boolean(data.spent?.byteLength));
  window.gained = 0;
  MessagePort.prototype.postMessage = function (message, moved = []) {
    window.gained += moved.length;
    this.addEventListener("message", tally);
    post.call(this, message, moved);
  };
}"""


def assert_sounds_as(desk, start, seconds=0.3, **changes):
    frame, heard = desk.hear(start, seconds)
    expected = desk.song.remix(frame, frame + len(heard), **changes)
    assert abs(expected).max() > 0.01
    assert_allclose(heard[FADE:], expected[FADE:], rtol=0, atol=ROUNDING if changes else 0)
    return frame, frame + len(heard)


@pytest.mark.parametrize("profile", songs.PROFILES)
def test_at_rest_it_is_the_mix_and_with_a_stem_muted_the_remix_across_blocks(open_desk, profile):
    desk = open_desk(side=songs.side(profile))
    boundary = desk.song.info.block_frames
    assert_sounds_as(desk, boundary / RATE - 0.15)
    desk.button("Mute lead").click()
    first, last = assert_sounds_as(desk, boundary / RATE - 0.4, 0.8, mute="lead")
    assert first + FADE < boundary < last


def test_gain_pan_solo_and_the_original_follow_the_rules_of_a_remix(open_desk):
    desk = open_desk()
    assert not desk.song.sums_to_mix  # or wrong rules could give the right sound
    desk.slider("Level of bass").fill("4.5")
    desk.slider("Pan of bass").fill("-0.35")
    desk.slider("Level of drums").press("Home")
    changes = {"gains_db": {"bass": 4.5, "drums": -math.inf}, "pan": {"bass": -0.35}}
    assert_sounds_as(desk, 1, **changes)
    desk.button("Solo bass").click()
    desk.button("Solo lead").click()
    assert_sounds_as(desk, 1, solo=["bass", "lead"], **changes)
    desk.button("Mute lead").click()
    assert_sounds_as(desk, 1, solo=["bass", "lead"], mute="lead", **changes)
    desk.button("Original").click()
    assert_sounds_as(desk, 1)


def test_muting_every_stem_is_silence(open_desk):
    desk = open_desk()
    desk.press("l")
    desk.play()
    desk.listen(0.1)
    desk.press("1", "2", "3")
    desk.page.wait_for_function("tap.silent")
    assert not desk.listen(0.2)[-RATE // 5 :].any()
    assert desk.button("Pause").is_visible()


def test_a_change_glides_from_one_remix_to_the_other(open_desk):
    desk = open_desk()
    frame = desk.seek(0.1)
    desk.play()
    desk.listen(0.1)
    desk.press("2")
    heard = desk.listen(0.4)
    mix, bass = desk.song.mix(frame, frame + len(heard)), desk.song.stems(frame, frame + len(heard))["bass"]
    begin = FADE + np.flatnonzero((heard != mix)[FADE:].any(axis=1))[0]
    taken = np.clip((np.arange(len(heard)) - begin + 1) / GLIDE, 0, 1)[:, None]
    assert taken[-1] == 1
    assert_allclose(heard[FADE:], (mix - taken * bass)[FADE:], rtol=0, atol=ROUNDING)


def test_a_loop_repeats_to_the_sample_and_fades_at_its_seam(open_desk):
    desk = open_desk()
    start, stop = desk.drag(1.85, 2.15)
    desk.play()
    heard = desk.listen(1)
    length = stop - start
    fade = np.minimum(np.minimum(np.arange(length) + 1, np.arange(length)[::-1]) / FADE, 1)[:, None]
    assert_allclose(heard[: 3 * length], np.tile(fade * desk.song.mix(start, stop), (3, 1)), rtol=0, atol=ROUNDING)


def test_it_stops_at_the_end_and_is_ready_at_the_start(open_desk, expect):
    desk = open_desk()
    frame = desk.seek(5.8)
    desk.play()
    heard = desk.listen(0.4)
    length = desk.song.frames - frame
    assert_array_equal(heard[FADE : length - FADE], desk.song.mix(frame + FADE, desk.song.frames - FADE))
    assert not heard[length:].any()
    expect(desk.button("Play")).to_be_visible()
    expect(desk.page.locator("#time")).to_have_text("0:00.0")


@pytest.fixture(scope="module")
def long_song():
    stems = {name: np.tile(stem[:, :1], (5, 1)) for name, stem in songs.stems().items()}
    return sum(stems.values()), isscodec.encode(stems, RATE, profile="parametric")


def test_a_long_mono_song_is_fetched_only_near_the_playhead_and_then_forgotten(open_desk, long_song):
    desk = open_desk(*long_song)
    desk.page.evaluate("performance.clearResourceTimings()")
    assert desk.slider("Pan of bass").is_disabled()
    desk.button("Mute drums").click()
    desk.seek(20.2)
    asked = "performance.getEntriesByType('resource').flatMap(({ name }) => name.split('/stems/')[1] ?? [])"
    desk.page.wait_for_function(f"{asked}.length >= 12")
    assert sorted(map(int, desk.page.evaluate(asked))) == list(range(40, 52))  # six seconds in halves
    assert_sounds_as(desk, 20.2, 0.5, mute="drums")
    with desk.page.expect_request("**/stems/2"):
        desk.seek(1.1)


def test_spent_chunks_leave_the_audio_thread_where_they_would_not_be_collected(open_desk, long_song):
    desk = open_desk(*long_song)
    desk.page.evaluate(COUNT_CHUNKS_IN_AUDIO_THREAD)
    for second in (20, 10):
        with desk.page.expect_response(f"**/stems/{2 * second + 11}"):
            desk.seek(second + 0.2)
    desk.page.wait_for_function("() => gained <= 4")  # two spare chunks each of the mix and of the stems


def test_late_stems_hold_up_a_remix_without_loss_and_the_mix_not_at_all(open_desk, long_song, expect):
    desk = open_desk(*long_song)
    late = []
    desk.page.route("**/stems/41", lambda route: late.append(route))
    with desk.page.expect_response("**/mix/44"):
        desk.seek(20.2)
    assert_sounds_as(desk, 20.2, 0.5)

    desk.button("Mute drums").click()
    frame = desk.seek(20.2)
    desk.play()
    expect(desk.page.locator("#play.starved")).to_be_visible()
    desk.listen(0.5)
    late[0].continue_()
    expect(desk.page.locator("#play.starved")).to_be_hidden()
    heard, boundary = desk.listen(0.3), 41 * RATE // 2
    before, after = heard[: boundary - frame], np.trim_zeros(heard[boundary - frame :, 0], "f")[: RATE // 5, None]
    expected = desk.song.remix(frame, boundary + len(after), mute="drums")
    assert_allclose(before[FADE:-FADE], expected[FADE : len(before) - FADE], rtol=0, atol=ROUNDING)
    assert_allclose(after[FADE:], expected[len(before) + FADE :], rtol=0, atol=ROUNDING)


def test_a_damaged_block_is_marked_and_plays_as_concealed(open_desk, expect):
    desk = open_desk(side=songs.damaged(songs.side()))
    ((start, stop),) = desk.song.damaged()
    expect(desk.page.get_by_role("status")).to_contain_text(f"damaged from 0:{start:04.1f} to 0:{stop:04.1f}")
    lane = desk.slider("Position")
    mark, whole = lane.get_by_title("Damaged").bounding_box(), lane.bounding_box()
    marked = np.array([mark["x"] - whole["x"], mark["width"]]) / whole["width"] * desk.song.duration
    assert_allclose(marked, [start, stop - start], atol=0.02)
    desk.button("Mute bass").click()
    assert_sounds_as(desk, stop - 0.2, 0.5, mute="bass")


def test_where_a_copy_differs_is_marked_with_its_time_and_cause(open_desk, expect):
    copy = songs.mix().copy()
    copy[3 * RATE : 4 * RATE] = np.random.default_rng(0).normal(0, 0.1, (RATE, 2))
    desk = open_desk(copy, songs.side("hybrid"))
    (change,) = desk.song.changes()
    assert change.start < 3.5 < change.stop
    times = f"0:{change.start:04.1f} to 0:{change.stop:04.1f}"
    expect(desk.page.get_by_role("status")).to_have_text(f"From {times}: {change.description}")
    lane = desk.slider("Position")
    mark, whole = lane.get_by_title(f"Changed from {times}").bounding_box(), lane.bounding_box()
    marked = np.array([mark["x"] - whole["x"], mark["width"]]) / whole["width"] * desk.song.duration
    assert_allclose(marked, [change.start, change.stop - change.start], atol=0.02)


def test_a_blind_method_is_named_and_plays(open_desk, expect):
    desk = open_desk(songs.mix()[: 2 * RATE])
    expect(desk.page.get_by_text("Blind method: hpss")).to_be_visible()
    desk.button("Mute percussive").click()
    assert_sounds_as(desk, 0.4, mute="percussive")
