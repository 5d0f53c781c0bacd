"""Changed copies, through the library and both profiles."""

import io
import logging
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import soxr
from numpy.testing import assert_array_equal

import isscodec
from isscodec.codec.damage import Damage
from isscodec.codec.decoder import DecodedStems, block_decoder
from isscodec.container.reader import Reader
from isscodec.container.writer import write_container
from isscodec.dsp.audio import ArraySignal
from isscodec.media.export import write_audio
from tests import songs
from tests.codec.studio import NAMES, RATE, limited, sdr, tracks, worst_sdr
from tests.spec.test_vectors import VECTORS

SECONDS = 20
STEMS, OTHER = tracks(SECONDS), tracks(6, seed=1)


def rewritten(side, witness):
    reader, out = Reader(io.BytesIO(side), "song.iss"), io.BytesIO()
    payloads = map(reader.payload, range(reader.header.shape.blocks))
    write_container(out, replace(reader.header, witness=witness), payloads)
    return out.getvalue()


def encoded(stems, **options):
    return isscodec.encode(dict(zip(NAMES, stems, strict=True)), RATE, **options)


@cache
def side(profile="hybrid"):
    return encoded(STEMS, profile=profile)


def decoded(copy, side_bytes=None, rate=RATE):
    """The stems as one array, and the changes."""
    with isscodec.open(copy, side_bytes or side(), samplerate=rate) as song:
        return np.stack(list(song.stems().values())), song.changes()


def unchecked(mix, side_bytes, rate=RATE):
    reader = Reader(io.BytesIO(side_bytes), "song.iss")
    stems = DecodedStems(ArraySignal(mix, rate), reader, block_decoder(reader), Damage(reader, False))
    return stems.read(0, stems.frames)


def part(start, stop, audio=STEMS):
    return audio[:, round(start * RATE) : round(stop * RATE)]


def joined(*parts):
    return np.concatenate(parts, axis=1)


def faded(stems, frames=4 * RATE):
    return stems * np.minimum(np.arange(stems.shape[1], dtype=np.float32)[::-1] / frames, 1)[:, None]


def assert_changes(changes, *expected):
    assert [change.cause for change in changes] == [cause for cause, *_ in expected]
    for change, (_, *times) in zip(changes, expected, strict=True):
        assert [change.start, change.stop] == pytest.approx(times, abs=0.7)


CENSORED = joined(part(0, 8.5), part(1, 2, OTHER), part(9.5, SECONDS))
EDITED = joined(part(0, 5.3), part(10.1, SECONDS))


@pytest.mark.parametrize("options", [{"kbps": 2}, {"profile": "parametric"}], ids=str)
def test_the_master_with_its_rests_gives_the_blocks_own_samples(options, caplog):
    stems = joined(0 * part(0, 1), part(0, 2), 0 * part(0, 1.5), 1e-4 * part(2, 3), faded(part(3, 5), RATE))
    side_bytes = encoded(stems, **options)
    found, changes = decoded(stems.sum(0), side_bytes)
    assert_array_equal(found, unchecked(stems.sum(0), side_bytes))
    assert not changes and not caplog.records


@pytest.mark.parametrize(("extension", "kbps"), [("opus", 64), ("mp3", 128), ("m4a", 96)])
def test_a_lossy_excerpt_raises_no_alarm(extension, kbps, tmp_path):
    write_audio(ArraySignal(part(7, 13).sum(0), RATE), path := tmp_path / f"copy.{extension}", kbps=kbps)
    with isscodec.open(path, side()) as song:
        assert not song.changes()


def test_a_fade_is_followed(caplog):
    truth = faded(STEMS)
    found, changes = decoded(truth.sum(0))
    assert worst_sdr(truth[:, -RATE:], found[:, -RATE:]) > 15
    assert sdr(truth.sum(0), found.sum(0)) > 120
    assert_changes(changes, ("fade", 16.4, 20))
    assert "was faded or turned up or down from 0:16" in caplog.text


def test_a_limiter_is_named():
    with isscodec.open(limited(STEMS).sum(0), side(), samplerate=RATE) as song:
        assert {change.cause for change in song.changes()} == {"dynamics"}


@pytest.mark.parametrize("profile", songs.PROFILES)
def test_exchanged_channels_are_undone(profile):
    straight, _ = decoded(part(0, 8).sum(0), side(profile))
    found, changes = decoded(part(0, 8).sum(0)[:, ::-1], side(profile))
    assert_array_equal(found[..., ::-1], straight)
    assert not changes


def test_a_lost_channel_is_warned_of():
    with isscodec.open(STEMS.sum(0) * [1, 0], side(), samplerate=RATE) as song:
        assert "stereo" in {change.cause for change in song.changes()}


@pytest.mark.parametrize("profile", songs.PROFILES)
def test_a_replaced_second_is_named_and_spares_the_rest(profile, caplog):
    found, changes = decoded(CENSORED.sum(0), side(profile))
    assert_changes(changes, ("replaced", 8.5, 9.5))
    assert "from 0:08." in caplog.text and "censored" in changes[0].description
    assert_array_equal(part(0, 5, found), part(0, 5, unchecked(STEMS.sum(0), side(profile))))


def test_a_silenced_second_has_silent_stems():
    found, changes = decoded(joined(part(0, 8), 0 * part(8, 10), part(10, SECONDS)).sum(0))
    assert_changes(changes, ("silenced", 8, 10))
    assert np.abs(part(8.5, 9.5, found)).max() < 1e-4


@pytest.mark.parametrize(("start", "stop", "gain"), [(7.7, 11, 1), (11.01, 19, -0.3)])
def test_an_excerpt_from_anywhere(start, stop, gain):
    found, changes = decoded(gain * part(start, stop).sum(0))
    assert worst_sdr(gain * part(start, stop), found) > 15
    assert not changes


def test_an_edit_is_followed():
    found, changes = decoded(EDITED.sum(0))
    assert_changes(changes, ("cut", 4.8, 5.8))
    assert min(worst_sdr(part(*span, EDITED), part(*span, found)) for span in ((0, 4.5), (6.5, 15))) > 15
    assert sdr(EDITED.sum(0), found.sum(0)) > 120


def test_the_song_is_found_in_an_album():
    found, changes = decoded(joined(*6 * [OTHER], STEMS, OTHER).sum(0))
    assert_changes(changes, ("other audio", 0, 36), ("other audio", 56, 62))
    assert worst_sdr(STEMS, part(36, 56, found)) > 15


def test_silence_around_the_song_is_no_change():
    with isscodec.open(np.pad(STEMS.sum(0), ((RATE, RATE), (0, 0))), side(), samplerate=RATE) as song:
        assert not song.changes()


def test_a_drifting_clock_is_followed(caplog):
    caplog.set_level(logging.INFO)
    truth = np.stack([soxr.resample(stem, 50_001, 50_000) for stem in STEMS])
    found, changes = decoded(truth.sum(0))
    assert worst_sdr(truth[:2], found[:2]) > 20 and sdr(truth.sum(0), found.sum(0)) > 120
    assert not changes and "parts in a million higher" in caplog.text


def test_another_song_that_quotes_this_one_is_refused():
    with pytest.raises(isscodec.WrongMixError):
        decoded(joined(part(0, 5), OTHER, OTHER[:, ::-1], part(0, 3, OTHER)).sum(0))


def test_small_reads_in_any_order_equal_one_read_and_warn_once(caplog):
    copy = faded(joined(part(0, 3.3), part(0, 1, OTHER), part(4.3, 8), part(13, SECONDS))).sum(0)
    whole, changes = decoded(copy)
    assert [change.cause for change in changes] == ["replaced", "cut", "fade"]
    starts = range(0, len(copy), 30_001)
    for order in (starts[::-3], starts):
        caplog.clear()
        with isscodec.open(copy, side(), samplerate=RATE) as song:
            for start in order:
                assert_array_equal(list(song.stems(start, start + 30_001).values()), whole[:, start : start + 30_001])
    assert len(caplog.records) == len(changes)


def test_damage_is_timed_by_the_edited_copy():
    broken = songs.damaged(side(), block=isscodec.info(side()).blocks - 3)
    with isscodec.open(EDITED.sum(0), broken, samplerate=RATE, conceal=True) as song:
        np.testing.assert_allclose(song.damaged(), np.subtract(isscodec.info(broken).lost, 4.8), atol=1e-3)


def test_with_no_witness_an_excerpt_is_found_by_one_landmark_and_the_levels():
    bare = rewritten(side("parametric"), b"")
    found, changes = decoded(part(12, 15.5).sum(0)[:, ::-1], bare)
    assert sdr(part(12.5, 15, unchecked(STEMS.sum(0), bare)), part(0.5, 3, found)[..., ::-1]) > 60
    assert not changes


def test_with_no_witness_a_copy_with_the_checksum_is_only_warned_of():
    bare, copy = rewritten(side("parametric"), b""), joined(part(0, 8), part(1, 2, OTHER), part(9, SECONDS)).sum(0)
    found, changes = decoded(copy, bare)
    assert_changes(changes, ("replaced", 8, 9))
    assert_array_equal(found, unchecked(copy, bare))


def test_a_hybrid_file_of_version_1_follows_a_fade_by_its_levels():
    old = (VECTORS / "ordinary" / "hybrid.iss").read_bytes()
    with isscodec.open(VECTORS / "mixes" / "song.flac", old) as song:
        mix, rate, intact = song.mix(), song.samplerate, np.stack(list(song.stems().values()))
        assert not song.changes()
    truth = intact * np.interp(np.arange(len(mix)) / rate, [2.5, 3], [1, 0.1])[:, None].astype(np.float32)
    found, changes = decoded(truth.sum(0), old, rate)
    tail = slice(round(3.3 * rate), None)
    assert sdr(truth[:, tail], found[:, tail]) > sdr(truth[:, tail], unchecked(truth.sum(0), old, rate)[:, tail]) + 10
    assert "fade" in {change.cause for change in changes}
