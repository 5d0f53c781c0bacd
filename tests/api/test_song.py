import gc
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import isscodec
from isscodec.codec.block_cache import BlockCache
from isscodec.container.reader import Reader
from tests import songs
from tests.songs import FRAMES, PROFILES, RATE, sdr


def opened(profile="parametric", **options):
    return isscodec.open(songs.mix(), songs.side(profile), samplerate=RATE, **options)


@pytest.mark.parametrize("profile", PROFILES)
def test_seeking_from_many_threads_equals_reading_through(profile):
    random = np.random.default_rng(2)
    with opened(profile) as song, ThreadPoolExecutor(4) as pool:
        edge = song.info.block_frames
        spans = [(edge - 1, edge), (edge, edge + 1), (FRAMES - 1, FRAMES + 9), (5, 5)]
        spans += [(start, start + random.integers(3 * RATE)) for start in random.integers(FRAMES, size=12)]
        for (start, stop), stems in zip(spans, pool.map(lambda span: song.stems(*span), spans), strict=True):
            for name, stem in stems.items():
                assert_array_equal(stem, songs.decoded(profile)[name][start:stop])


def test_reading_moves_the_position_and_ends_empty():
    with opened() as song:
        assert song.seek(FRAMES - 150) == FRAMES - 150
        assert [len(song.read(100)["bass"]) for _ in range(3)] == [100, 50, 0]
        assert song.tell() == song.seek(10 * FRAMES) == FRAMES
    with pytest.raises(isscodec.InputError, match="closed"):
        song.read(1)


def test_changing_a_result_changes_no_later_one():
    with opened() as song:
        song.stems(5000, 5100)["bass"][:] = 9
        song.mix(5000, 5100)[:] = 9
        assert_array_equal(song.stems(5000, 5100)["bass"], songs.decoded()["bass"][5000:5100])
        assert song.mix(5000, 5100).max() < 1


def test_a_span_reads_only_its_own_blocks(monkeypatch):
    side, asked, payload = songs.side(), set(), Reader.payload
    monkeypatch.setattr(Reader, "payload", lambda self, n, search: asked.add(n) or payload(self, n, search))
    stems = isscodec.decode(songs.mix(), RATE, side, only="LEAD", start=0.25, duration=0.25)
    assert asked == {0}
    assert list(stems) == ["lead"]
    assert stems["lead"].shape == (RATE // 4, 2)


@pytest.mark.parametrize("profile", PROFILES)
def test_the_rules_of_a_remix(profile):
    mix, (drums, bass, lead) = songs.mix(), songs.decoded(profile).values()
    with opened(profile) as song:
        assert_array_equal(song.remix(), mix)
        assert_array_equal(song.remix(gains_db={"bass": 0}, pan={"lead": 0}), mix)
        assert_array_equal(song.remix(mute=song.names), 0 * mix)
        assert_array_equal(song.remix(gains_db={"lead": -math.inf}), song.remix(mute="lead"))
        assert_allclose(song.remix(mute="lead", gains_db={"bass": 20}), mix - lead + 9 * bass, atol=1e-5)
        assert_allclose(song.remix(solo=["drums", "bass"], gains_db={"bass": -20}), drums + bass / 10, atol=1e-6)
        assert_allclose(song.remix(solo=["drums", "bass"], mute="bass"), drums, atol=1e-6)
        assert_allclose(song.remix(pan={"lead": -0.25, "drums": 1}), mix - lead * [0, 0.25] - drums * [1, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"mute": "voice"}, "no stem named 'voice'; choose from 'drums', 'bass', 'lead'"),
        ({"gains_db": {"bass": math.nan}}, "gain of 'bass'"),
        ({"gains_db": -6}, "give a dict"),
        ({"pan": {"bass": 1.5}}, "pan of 'bass'"),
        ({"start": 7}, "ends at 0:06.0"),
        ({"start": -1}, "start is -1"),
        ({"duration": 0}, "duration is 0"),
        ({"filter": "best"}, "pcmv or wiener"),
        ({"fallback": "magic"}, "no blind method 'magic'"),
    ],
)
def test_a_mistake_is_named(arguments, cause):
    with pytest.raises(isscodec.InputError, match=cause):
        isscodec.remix(songs.mix(), RATE, songs.side(), **arguments)


@pytest.mark.parametrize("profile", PROFILES)
def test_damage_is_refused_or_costs_one_block(profile, caplog):
    side, intact = songs.damaged(songs.side(profile)), songs.decoded(profile)
    info = isscodec.info(side)
    length = info.block_frames
    assert info.lost == [(length / RATE, 2 * length / RATE)]
    with pytest.raises(isscodec.SideInfoError, match=rf"damaged from 0:{length / RATE:04.1f} to"):
        isscodec.decode(songs.mix(), RATE, side)

    with isscodec.open(songs.mix(), side, samplerate=RATE, conceal=True) as song:
        assert song.damaged() == info.lost
        assert song.damaged(0, length) == []
        concealed = song.stems()
    assert len(caplog.records) == 1
    (changed,) = np.nonzero(np.any([concealed[name] != intact[name] for name in intact], axis=(0, 2)))
    assert length - RATE / 8 < changed[0] < changed[-1] < 2 * length + RATE / 8
    middle = slice(length + RATE // 8, 2 * length - RATE // 8)
    assert sdr(songs.mix()[middle] / 3, concealed["bass"][middle]) > 80


def test_damage_is_placed_on_the_timeline_of_a_late_copy():
    side, late = songs.damaged(songs.side()), np.pad(songs.mix(), ((2 * RATE, 0), (0, 0)))
    with isscodec.open(late, side, samplerate=RATE) as song:
        assert_allclose(song.damaged(), np.add(isscodec.info(side).lost, 2), atol=1e-3)


def test_another_song_is_refused_and_never_a_reason_to_fall_back():
    with pytest.raises(isscodec.WrongMixError):
        isscodec.decode(songs.mix()[::-1], RATE, songs.side(), fallback="hpss")


def test_without_side_information_a_blind_method_is_used(caplog):
    clip = songs.mix()[:RATE]
    with isscodec.open(clip, samplerate=RATE) as song:
        assert (song.method, song.info, song.damaged()) == ("hpss", None, [])
        parts = song.stems()
    assert "blind" in caplog.text
    assert_array_equal(parts["harmonic"], isscodec.separate(clip, RATE)["harmonic"])
    assert sdr(clip, parts["harmonic"] + parts["percussive"]) > 100
    with pytest.raises(isscodec.SideInfoError, match="no side information"):
        isscodec.decode(clip, RATE, fallback="none")


@pytest.mark.parametrize("profile", songs.PROFILES)
def test_a_closed_song_frees_its_blocks_without_the_garbage_collector(profile):
    songs.decoded(profile)
    gc.collect()
    gc.disable()
    try:
        isscodec.decode(songs.mix(), songs.RATE, songs.side(profile))
        assert not [each for each in gc.get_objects() if type(each) is BlockCache]
    finally:
        gc.enable()
