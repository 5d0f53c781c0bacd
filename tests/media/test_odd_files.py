"""Files as other programs write them, and as accidents leave them."""

import io
import re
import struct

import av
import mutagen
import numpy as np
import pytest
import soundfile
from mutagen import apev2, id3
from mutagen.ogg import OggPage

from isscodec.media.audio_file import open_audio
from isscodec.media.export import write_audio
from isscodec.media.formats import mp3, mp4
from isscodec.media.formats.detect import format_of, skip_id3
from isscodec.media.readers import sndfile
from isscodec.media.tags import tags_of
from tests.media.files import RATE, decoded, encode, music, save, snr, whole

SHORT, LONG = music(9000), music(3 * RATE)
ID3V2 = b"ID3\4\0\0\0\0\0\x40" + b"TIT2\0\0\0\5\0\0\3Song".ljust(0x40, b"\0")
ID3V1 = b"TAG" + b"Song".ljust(124, b"\0") + b"\xff"
PNG = b"\x89PNG\r\n\x1a\n" + bytes(40)


def read(path):
    with open_audio(path) as signal:
        return whole(signal)


def rewritten(path, change):
    (target := path.with_stem("changed")).write_bytes(change(path.read_bytes()))
    return target


def zeroed(data):
    return data[: len(data) // 3] + bytes(4096) + data[len(data) // 3 + 4096 :]


def noise(data):
    return data[: len(data) // 3] + np.random.default_rng(0).bytes(3000) + data[len(data) // 3 + 3000 :]


def dropped(data):
    return data[: len(data) // 3] + data[len(data) // 3 + 3000 :]


def twice(data):
    return zeroed(data[: len(data) // 2]) + noise(data[len(data) // 2 :])[:3000] + data[len(data) // 2 + 3000 :]


def after_the_header(data):
    start = list(mp3.frames(file := io.BytesIO(data), skip_id3(file)))[1].start
    return data[:start] + bytes(3000) + data[start + 3000 :]


@pytest.fixture(scope="module")
def lossy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lossy")
    swelling = LONG + np.random.default_rng(0).normal(0, 0.1, LONG.shape) * np.linspace(0, 1, len(LONG))[:, None] ** 4
    short_pages = {"page_duration": "200000"}
    return {
        path.name: path
        for path in (
            encode(folder / "cbr.mp3", LONG, codec_options={"b": "192k"}),
            encode(folder / "bare.mp3", LONG, codec_options={"b": "192k"}, options={"write_xing": "0"}),
            save(folder / "vbr.mp3", swelling, bitrate_mode="VARIABLE", compression_level=0.1),
            encode(folder / "a.opus", LONG, 48_000, options=short_pages),
            save(folder / "a.ogg", swelling, compression_level=0.1),
        )
    }


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        *[("cbr.mp3", damage) for damage in (zeroed, noise, dropped, twice, after_the_header)],
        *[("bare.mp3", damage) for damage in (zeroed, noise)],
        *[(name, damage) for name in ("vbr.mp3", "a.opus", "a.ogg") for damage in (zeroed, dropped)],
    ],
)
def test_a_hole_is_silence_and_shifts_nothing(lossy, caplog, name, damage):
    intact, holed = read(lossy[name]), read(rewritten(lossy[name], damage))
    assert len(holed) == len(intact)
    assert snr(intact[-RATE // 3 :], holed[-RATE // 3 :]) > 60
    assert (holed == 0).all(1).sum() > 1000
    assert "is damaged near 0:0" in caplog.text


def test_a_hole_in_matroska_shifts_nothing_and_a_lost_end_is_warned_of(tmp_path, caplog):
    path = encode(
        tmp_path / "a.mka",
        LONG,
        encoder="flac",
        codec_options={"frame_size": "4410"},
        options={"cluster_time_limit": "500"},
    )
    assert (len(read(path)), caplog.text) == (len(LONG), "")
    second = [found.start() for found in re.finditer(b"\x1f\x43\xb6\x75", path.read_bytes())][1]  # cluster
    holed = read(rewritten(path, lambda data: data[:second] + bytes(100) + data[second + 100 :]))
    assert (len(holed), "has a gap near 0:00" in caplog.text) == (len(LONG), True)
    np.testing.assert_array_equal(holed[-RATE:], LONG[-RATE:])
    read(rewritten(path, lambda data: data[:second]))
    assert "earlier than its header says" in caplog.text


def test_a_hole_that_cannot_be_measured_is_warned_of(lossy, caplog):
    read(rewritten(lossy["bare.mp3"], lambda data: data[:20_000] + data[20_100:]))
    assert "hole of unknown length near 0:00" in caplog.text


def test_tags_between_joined_mp3_files_are_no_hole(lossy, caplog):
    joined = read(rewritten(lossy["bare.mp3"], lambda data: data + ID3V1 + ID3V2 + data))
    assert (len(joined), caplog.text) == (2 * len(read(lossy["bare.mp3"])), "")


def test_an_mp3_that_is_cut_short_keeps_its_start(lossy):
    cut = read(rewritten(lossy["cbr.mp3"], lambda data: data[:40_000]))
    np.testing.assert_array_equal(cut, read(lossy["cbr.mp3"])[: len(cut)])
    assert len(cut) > RATE


@pytest.mark.parametrize("name", ["a.opus", "a.ogg"])
def test_a_granule_position_that_a_muxer_rounded_shifts_nothing(lossy, name):
    def rounded(data):
        file = io.BytesIO(data)
        pages = [OggPage(file) for _ in iter(lambda: file.tell() < len(data), False)]
        pages[5].position += 488
        return b"".join(page.write() for page in pages)

    assert snr(read(lossy[name]), read(rewritten(lossy[name], rounded))[: len(LONG)]) > 90


def test_priming_is_removed_when_the_cover_comes_before_its_tag(tmp_path):
    path = encode(tmp_path / "a.m4a", SHORT, options={"use_editlist": "0"})
    box, text = mp4.box_bytes, f" 00000000 00000400 00000000 {len(SHORT):016X}".encode()
    names = box(b"mean", bytes(4) + b"com.apple.iTunes") + box(b"name", bytes(4) + b"iTunSMPB")
    items = box(b"covr", box(b"data", struct.pack(">II", 14, 0) + PNG))
    items += box(b"----", names + box(b"data", struct.pack(">II", 1, 0) + text))
    meta = box(b"meta", bytes(4) + box(b"hdlr", bytes(8) + b"mdirappl" + bytes(9)) + box(b"ilst", items))
    data = path.read_bytes()
    movie, user = data.rindex(b"moov") - 4, data.rindex(b"udta") - 4
    path.write_bytes(data[:movie] + box(b"moov", data[movie + 8 : user] + box(b"udta", meta)))
    assert snr(SHORT, read(path)) > 15


@pytest.mark.parametrize(("before", "after"), [(ID3V2, b""), (b"", ID3V1), (ID3V2, ID3V1)], ids=["v2", "v1", "both"])
@pytest.mark.parametrize(("name", "encoder"), [("a.tta", "tta"), ("a.wv", "wavpack"), ("a.flac", "flac")])
def test_id3_tags_around_a_lossless_file_are_not_audio(tmp_path, name, encoder, before, after):
    plain = encode(tmp_path / name, SHORT, encoder=encoder)
    path = rewritten(plain, lambda data: before + data + after)
    np.testing.assert_array_equal(read(path), read(plain))
    if encoder != "flac":
        assert tags_of(path).fields["TITLE"] == ["Song"]


def test_monkeys_audio_after_an_id3_tag_is_not_mp3(tmp_path):
    (path := tmp_path / "a.ape").write_bytes(ID3V2 + b"MAC \x96\x0f" + bytes(100))
    assert format_of(path) == "other"


@pytest.mark.parametrize(("coding", "padding"), [(0x674F, 0), (0x6750, 500), (0x6771, 0)])
def test_vorbis_inside_a_wav(tmp_path, coding, padding):
    vorbis = save(tmp_path / "a.ogg", SHORT)
    layout = struct.pack("<HHIIHHH8x", coding, 2, RATE, 32_000, 1, 16, 8)
    chunks = ((b"fmt ", layout), (b"data", vorbis.read_bytes() + bytes(padding)), (b"LIST", b"INFOINAM\2\0\0\0A\0"))
    body = b"WAVE" + b"".join(
        name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2) for name, data in chunks
    )
    (path := tmp_path / "a.wav").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    assert snr(decoded(vorbis), read(path)) > 120


def remix_tags(source, suffix=".mp3"):
    with open_audio(source) as signal:
        write_audio(signal, path := source.with_name(f"remix{suffix}"), tags_from=source)
    return tags_of(path)


@pytest.mark.parametrize("suffix", [".mp3", ".wav", ".flac"])
@pytest.mark.parametrize(
    ("name", "encoder", "options"),
    [
        ("a.aiff", "pcm_s16be", {"write_id3v2": "1"}),
        ("a.wv", "wavpack", None),
        ("a.tta", "tta", None),
        ("a.mka", "flac", None),
        ("a.wma", "wmav2", None),
        ("a.caf", "pcm_s16be", None),
    ],
)
def test_the_tags_of_every_format_reach_a_remix(tmp_path, name, encoder, options, suffix):
    metadata = {"title": "Küss", "artist": "Us", "album_artist": "All", "track": "3", "replaygain_track_gain": "-3 dB"}
    source = encode(
        tmp_path / name, SHORT, encoder=encoder, options=options, codec_options={"b": "128k"}, metadata=metadata
    )
    expected = {"TITLE": ["Küss"], "ARTIST": ["Us"], "ALBUMARTIST": ["All"], "TRACKNUMBER": ["3"]}
    assert remix_tags(source, suffix).fields == expected


def test_an_aiff_keeps_its_own_title_beside_an_id3_cover(tmp_path):
    audio = mutagen.File(source := encode(tmp_path / "a.aiff", SHORT, encoder="pcm_s16be", metadata={"title": "Song"}))
    audio.add_tags()
    audio.tags.add(id3.APIC(mime="image/png", type=3, data=PNG))
    audio.save()
    tags = remix_tags(source)
    assert (tags.fields, [picture.data for picture in tags.pictures]) == ({"TITLE": ["Song"]}, [PNG])


def test_an_ape_tag_gives_every_value_and_its_cover(tmp_path):
    tag = apev2.APEv2()
    tag.update({"Artist": ["One", "Two"], "Year": "1999", "Cover Art (Front)": b"cover.png\0" + PNG})
    tag.save(source := encode(tmp_path / "a.wv", SHORT, encoder="wavpack"))
    tags = remix_tags(source)
    assert tags.fields == {"ARTIST": ["One", "Two"], "DATE": ["1999"]}
    assert [(picture.data, picture.mime) for picture in tags.pictures] == [(PNG, "image/png")]


def test_a_matroska_file_gives_its_cover(tmp_path):
    with av.open(str(source := tmp_path / "a.mka"), "w") as container:
        stream = container.add_stream("flac", RATE)
        container.add_attachment("cover.png", "image/png", PNG)
        frame = av.AudioFrame.from_ndarray(SHORT.reshape(1, -1), "flt", "stereo")
        frame.sample_rate, frame.pts = RATE, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])
    assert [picture.data for picture in remix_tags(source).pictures] == [PNG]


def test_soundfile_reads_on_without_seeking_and_still_seeks_on_request(tmp_path, monkeypatch):
    """What `sndfile.SoundFile.seekable` assumes of soundfile, which its documentation does not promise."""
    seeks, seek = [], soundfile.SoundFile.seek
    monkeypatch.setattr(soundfile.SoundFile, "seek", lambda *arguments: (seeks.append(arguments), seek(*arguments))[1])
    with sndfile.SoundFile(save(tmp_path / "a.flac", SHORT)) as file:
        seeks.clear()
        np.testing.assert_array_equal(np.r_[file.read(100), file.read(100)], SHORT[:200])
        assert not seeks
        file.seek(5000)
        np.testing.assert_array_equal(file.read(100), SHORT[5000:5100])
