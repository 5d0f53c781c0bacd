import base64
import io
import logging
from pathlib import Path

import av
import mutagen
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from mutagen import flac, id3, mp4
from mutagen.ogg import OggPage

import isscodec
from isscodec.errors import InputError, OutputError, SideInfoError
from isscodec.media.audio_file import open_audio
from isscodec.media.carriers import audio_for_carrier, embed, extract, segments
from isscodec.media.carriers.verification import same_audio
from isscodec.media.export import FORMATS, write_audio
from isscodec.media.formats import mp4 as mp4_boxes
from isscodec.media.formats import ogg
from isscodec.media.tags import tags_of
from tests.media.files import decoded, encode, music, remuxed, save, whole

VERSION_1 = Path(__file__).with_name("version_1")
TINY = Path(__file__).parents[2] / "spec" / "vectors" / "ordinary" / "tiny.iss"
AUDIO = music(6000)
SIDE = np.random.default_rng(0).bytes(2501)
COVER = b"\xff\xd8\xff" + np.random.default_rng(1).bytes(200_000)
TITLE = "Küss mich 愛"
FIELDS = {"TITLE": [TITLE], "TRACKNUMBER": ["3/12"], "MOOD": ["calm"], "COMMENT": ["take 2"]}


def tagged(path):
    audio = mutagen.File(encode(path, AUDIO, 48_000))
    if path.suffix in (".wav", ".mp3"):
        if audio.tags is None:
            audio.add_tags()
        audio.tags.add(id3.TIT2(text=TITLE))
        audio.tags.add(id3.TRCK(text="3/12"))
        audio.tags.add(id3.COMM(text="take 2"))
        audio.tags.add(id3.TXXX(desc="MOOD", text="calm"))
        audio.tags.add(id3.TXXX(desc="replaygain_track_gain", text="-3 dB"))
        audio.tags.add(id3.APIC(mime="image/jpeg", type=3, data=COVER))
    elif path.suffix == ".m4a":
        audio.update({"©nam": TITLE, "trkn": [(3, 12)], "©cmt": "take 2", "covr": [mp4.MP4Cover(COVER)]})
        audio["----:com.apple.iTunes:MOOD"] = b"calm"
        audio["----:com.apple.iTunes:iTunNORM"] = b" 0000"
    else:
        picture = flac.Picture()
        picture.data, picture.mime, picture.type = COVER, "image/jpeg", 3
        audio.update(FIELDS | {"REPLAYGAIN_TRACK_GAIN": "-3 dB"})
        if path.suffix == ".flac":
            audio.add_picture(picture)
        else:
            audio["METADATA_BLOCK_PICTURE"] = base64.b64encode(picture.write()).decode()
    audio.save()
    return path


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    return {suffix: tagged(folder / f"plain{suffix}") for suffix in FORMATS}


def other_tags(path):
    audio = mutagen.File(path)
    kept = {key: value for key, value in audio.items() if "isscodec" not in key.lower()}
    return kept, getattr(audio, "pictures", None)


def embedded(source, side, folder, name="carrier"):
    embed(source, side, target := folder / f"{name}{source.suffix}")
    return target


@pytest.mark.parametrize("suffix", FORMATS)
def test_embedding_changes_nothing_else_and_replaces_itself(plain, tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(segments, "SEGMENT_BYTES", 9)  # more segments than one byte can number
    first = embedded(plain[suffix], SIDE, tmp_path, "first")
    second = embedded(first, b"newer", tmp_path, "second")
    assert [extract(path) for path in (plain[suffix], first, second)] == [None, SIDE, b"newer"]
    assert second.stat().st_size < plain[suffix].stat().st_size + 300
    for path in (first, second):
        assert other_tags(path) == other_tags(plain[suffix])
        np.testing.assert_array_equal(decoded(path), decoded(plain[suffix]))


@pytest.mark.parametrize("suffix", FORMATS)
def test_side_information_of_several_segments(plain, tmp_path, suffix):
    side = SIDE * (7000 if suffix == ".flac" else 1000)  # more than a FLAC block holds, or than two segments do
    carrier = embedded(plain[suffix], side, tmp_path)
    assert extract(carrier) == side
    with open_audio(carrier) as after, open_audio(plain[suffix]) as before:
        np.testing.assert_array_equal(whole(after), whole(before))
    assert len(decoded(carrier)) >= len(AUDIO)
    carrier.unlink()


def test_the_bytes_are_those_of_the_specification(plain, tmp_path):
    segment = bytes.fromhex("00000000 00000001") + b"abc"
    expected = {
        ".flac": b"\x82\0\0\x0fissc" + segment,
        ".wav": b"issc\x0b\0\0\0" + segment + b"\0",
        ".mp3": b"PRIV\0\0\0\x14\0\0isscodec\0" + segment,
        ".m4a": b"mean\0\0\0\0org.isscodec\0\0\0\x14name\0\0\0\0isscodec\0\0\0\x1bdata" + bytes(8) + segment,
        ".opus": bytes.fromhex("f4 69 01 00000000 00000003") + b"abc",
    }
    for suffix, part in expected.items():
        assert part in embedded(plain[suffix], b"abc", tmp_path).read_bytes()


@pytest.mark.parametrize("version", ["0", "3", "4"])
def test_an_mp3_keeps_its_id3_version_and_its_old_tag(tmp_path, version):
    source = encode(tmp_path / "a.mp3", AUDIO, options={"id3v2_version": version}, metadata={"date": "1999"})
    source.write_bytes(source.read_bytes() + b"TAG" + b"Old title".ljust(125, b"\0"))
    side = SIDE + b"TAG" + bytes(125)
    carrier = embedded(source, side, tmp_path)
    assert extract(carrier) == side
    assert carrier.read_bytes()[3] == (int(version) or 4)
    assert carrier.read_bytes().endswith(source.read_bytes()[-2000:])
    assert (b"TYER" in carrier.read_bytes()) == (version == "3")


@pytest.mark.parametrize("size", [0, 254, 255, 255 * 255 - 1, 255 * 255, 255 * 255 + 1, 2 * 255 * 255])
def test_ogg_pages_are_those_that_mutagen_would_write(plain, size):
    packet, target = bytes(size), io.BytesIO()
    with plain[".opus"].open("rb") as source:
        first, (head, _, *audio) = next(ogg.pages(source)), ogg.packets(source)
        target.write(plain[".opus"].read_bytes()[: first.stop])
    audio *= 40  # more than a page holds
    ogg.StreamWriter(target, first.serial).write([packet, *audio], range(len(audio) + 1), ends_stream=True)
    assert list(ogg.packets(target)) == [head, packet, *audio]
    target.seek(0)
    pages = [OggPage(target) for _ in iter(lambda: target.tell() < len(target.getbuffer()), False)]
    assert b"".join(page.write() for page in pages) == target.getvalue()  # with CRCs of its own
    assert OggPage.to_packets(pages, strict=True) == [head, packet, *audio]  # which checks numbers and flags


def test_a_wav_from_a_pipe_gets_true_sizes(tmp_path):
    data = bytearray(save(source := tmp_path / "a.wav", AUDIO[:-1, 0], subtype="PCM_24").read_bytes()[:-1])
    data[4:8] = data[40:44] = b"\xff" * 4
    source.write_bytes(data)
    carrier = embedded(source, SIDE, tmp_path)
    assert extract(carrier) == SIDE
    assert int.from_bytes(carrier.read_bytes()[4:8], "little") == carrier.stat().st_size - 8
    np.testing.assert_array_equal(soundfile.read(carrier)[0], AUDIO[:-1, 0])


def test_rf64_stays_rf64(tmp_path):
    carrier = embedded(save(tmp_path / "a.wav", AUDIO, format="RF64"), SIDE, tmp_path)
    assert (extract(carrier), soundfile.info(carrier).format) == (SIDE, "RF64")
    np.testing.assert_array_equal(soundfile.read(carrier)[0], AUDIO)


def fragmented(folder, flags="empty_moov"):
    return encode(folder / "a.m4a", AUDIO, options={"movflags": flags, "frag_duration": "40000"})


@pytest.mark.parametrize("flags", ["frag_keyframe", "empty_moov", "empty_moov+default_base_moof", "dash+global_sidx"])
def test_every_fragment_of_an_m4a_is_still_found(tmp_path, flags):
    source = fragmented(tmp_path, flags)
    grown = embedded(source, SIDE, tmp_path)
    for carrier in (grown, embedded(grown, b"less", tmp_path, "shrunk")):
        np.testing.assert_array_equal(decoded(carrier), decoded(source))
        data = carrier.read_bytes()
        table = data.rindex(b"tfra")
        count = int.from_bytes(data[table + 16 : table + 20])
        offsets = [int.from_bytes(data[table + 28 + 19 * entry :][:8]) for entry in range(count)]
        assert count > 1
        assert {data[offset + 4 : offset + 8] for offset in offsets} == {b"moof"}


def test_audio_that_follows_the_movie_box_is_still_found(tmp_path):
    source = encode(tmp_path / "a.m4a", AUDIO, options={"movflags": "faststart"})
    np.testing.assert_array_equal(decoded(embedded(source, SIDE, tmp_path)), decoded(source))


def test_an_embedding_that_harms_the_audio_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(mp4_boxes, "move_fragments", lambda *_: None)
    with pytest.raises(InputError, match="without harm to its audio"):
        embedded(fragmented(tmp_path), SIDE, tmp_path)


@pytest.mark.parametrize("suffix", FORMATS)
def test_one_changed_byte_of_audio_is_noticed(tmp_path, suffix):
    data = bytearray((source := encode(tmp_path / f"a{suffix}", AUDIO, 48_000)).read_bytes())
    data[500 if suffix == ".m4a" else -900] ^= 1  # an M4A ends in its index
    (changed := source.with_stem("b")).write_bytes(data)
    assert (same_audio(source, source), same_audio(source, changed)) == (True, False)


@pytest.mark.parametrize("suffix", [".mp3", ".opus"])
def test_side_information_survives_remuxing(plain, tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(segments, "SEGMENT_BYTES", 1000)
    assert extract(remuxed(embedded(plain[suffix], SIDE, tmp_path), tmp_path / f"new{suffix}")) == SIDE


@pytest.mark.parametrize("suffix", FORMATS)
def test_side_information_survives_retagging(plain, tmp_path, suffix):
    audio = mutagen.File(carrier := embedded(plain[suffix], SIDE, tmp_path))
    del audio[{".wav": "TIT2", ".mp3": "TIT2", ".m4a": "©nam"}.get(suffix, "TITLE")]
    audio.save()
    assert extract(carrier) == SIDE


@pytest.mark.parametrize(("size", "warned"), [(2 << 20, False), (3 << 20, True)])
def test_a_tag_that_android_skips_is_warned_of(plain, tmp_path, caplog, size, warned):
    embedded(plain[".mp3"], bytes(size), tmp_path)
    assert ("Android" in caplog.text) == warned


@pytest.mark.parametrize(
    "path", [path for path in VERSION_1.iterdir() if path.suffix in FORMATS], ids=lambda path: path.name
)
def test_every_layout_of_version_1_opens_and_can_be_replaced(tmp_path, path):
    assert extract(path) == TINY.read_bytes()
    assert isscodec.info(path).names == ("bass", "keys")
    assert extract(embedded(path, b"newer", tmp_path)) == b"newer"


def test_opus_comments_of_version_1_that_ffmpeg_joined_are_read(tmp_path):
    joined = remuxed(VERSION_1 / "plain.opus", tmp_path / "joined.opus")
    assert joined.read_bytes().count(b"ISSCODEC=") == 1
    assert extract(joined) == TINY.read_bytes()


@pytest.mark.parametrize("kept", [slice(0, 60), slice(30, None)], ids=["start", "end"])
def test_a_remnant_does_not_hide_the_file_beside_the_mix(plain, tmp_path, caplog, kept):
    carrier = embedded(plain[".mp3"], TINY.read_bytes()[kept], tmp_path)
    carrier.with_suffix(".iss").write_bytes(TINY.read_bytes())
    found = isscodec.info(carrier)
    assert (found.source, found.damage) == (str(carrier.with_suffix(".iss")), None)
    assert "cannot be read whole" in caplog.text


@pytest.mark.parametrize("beside", [TINY.read_bytes(), b"junk"])
def test_what_is_intact_inside_the_mix_comes_first(plain, tmp_path, caplog, beside):
    carrier = embedded(plain[".mp3"], TINY.read_bytes(), tmp_path)
    carrier.with_suffix(".iss").write_bytes(beside)
    assert (isscodec.info(carrier).source, caplog.text) == (f"The side information in {carrier}", "")


@pytest.mark.parametrize("target", FORMATS)
@pytest.mark.parametrize("source", FORMATS)
def test_a_new_file_has_the_tags_but_not_the_side_information(plain, tmp_path, source, target):
    carrier = embedded(plain[source], SIDE, tmp_path)
    with open_audio(carrier) as signal:
        write_audio(signal, path := tmp_path / f"new{target}", tags_from=carrier)
    tags, data = tags_of(path), path.read_bytes().lower()
    assert {key: tags.fields[key] for key in FIELDS} == FIELDS
    assert [picture.data for picture in tags.pictures] == [COVER]
    assert not any(word in data for word in (b"issc", b"replaygain", b"itunnorm"))
    with av.open(str(path)) as container:
        assert TITLE in (container.metadata | container.streams.audio[0].metadata).values()
    if target in (".wav", ".flac"):
        assert (soundfile.SoundFile(path).title, soundfile.info(path).frames) == (TITLE, len(AUDIO))


def test_side_information_that_a_converter_renamed_is_not_inherited(tmp_path):
    source = encode(tmp_path / "a.flac", AUDIO, metadata={"id3v2_priv.isscodec": "stale", "title": "Kept"})
    assert tags_of(source).fields == {"TITLE": ["Kept"]}


def test_what_cannot_carry_is_refused(plain, tmp_path):
    aiff = save(tmp_path / "a.aiff", AUDIO)
    assert extract(aiff) is None
    with pytest.raises(InputError, match=r"a\.aiff cannot carry"):
        embed(aiff, SIDE, tmp_path / "b.aiff")
    with pytest.raises(OutputError, match=r"end the output's name in \.flac"):
        embed(plain[".flac"], SIDE, tmp_path / "b.mp3")


def test_a_box_of_impossible_size_is_damage_and_not_a_disk_error(tmp_path):
    source = encode(tmp_path / "a.m4a", AUDIO)
    source.write_bytes(source.read_bytes() + b"\0\0\0\1free\x70" + bytes(7))
    assert extract(source) is None


def test_damaged_tags_are_not_taken_for_no_side_information(plain, tmp_path):
    carrier = embedded(plain[".mp3"], SIDE, tmp_path)
    carrier.write_bytes(b"ID3\x09" + carrier.read_bytes()[4:])
    with pytest.raises(SideInfoError, match="damaged"):
        extract(carrier)


@pytest.mark.parametrize("suffix", FORMATS)
@given(changes=st.lists(st.tuples(st.integers(-900, 900), st.integers(0, 255)), min_size=1, max_size=8))
def test_a_damaged_carrier_is_handled_or_refused(small, suffix, changes):
    data = bytearray(small[suffix].read_bytes())
    for at, byte in changes:
        data[at] = byte
    (path := small[suffix].with_stem("damaged")).write_bytes(data)
    tags_of(path)
    try:
        extract(path)
        assert extract(embedded(path, b"newer", path.parent, "again")) == b"newer"
    except (InputError, OutputError, SideInfoError) as error:
        assert str(path) in str(error)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    sources = [encode(folder / f"a{suffix}", AUDIO, 48_000, metadata={"title": TITLE}) for suffix in FORMATS]
    return {source.suffix: embedded(source, SIDE[:100], folder) for source in sources}


@pytest.mark.parametrize(("gain", "depth"), [(1, 16), (0.5, 24)])
def test_a_mix_is_converted_only_if_it_must_be(tmp_path, caplog, gain, depth):
    caplog.set_level(logging.INFO, "isscodec")
    source = save(tmp_path / "mix.wav", gain * AUDIO, subtype="FLOAT")
    with open_audio(source) as mix:
        with audio_for_carrier(mix, source, tmp_path / "song.wav") as path:
            assert path == source
        with audio_for_carrier(mix, source, tmp_path / "song.flac") as path:
            np.testing.assert_array_equal(soundfile.read(path)[0], gain * AUDIO)
    assert f"to {depth}-bit FLAC" in caplog.text
    assert list(tmp_path.iterdir()) == [source]
