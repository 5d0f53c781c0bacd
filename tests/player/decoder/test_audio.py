"""The browser reads each audio format to the very samples, and places, that Python does."""

import base64
import io
import re

import mutagen
import numpy as np
import pytest
from mutagen.flac import Picture
from mutagen.id3 import APIC, ID3, TIT2
from mutagen.mp4 import MP4Cover
from mutagen.ogg import OggPage

import isscodec
from isscodec.media.audio_file import open_audio
from tests.media.files import RATE, encode, music, save, snr, whole
from tests.player.decoder.driver import NO_WEBCODECS, RefusalError, install, side_for

FRAMES = 9 * RATE + 17
VARIABLE = {"flags": "+qscale", "global_quality": str(4 * 118)}
QUICK = {"compression_level": "0"}
ID3V1 = b"TAG" + bytes(125)
LOSSY_DB = 60  # a shift by one frame leaves less than 20


def song(channels=2):
    """Noise that comes and goes makes the bitrate uneven."""
    noise = np.random.default_rng(1).normal(0, 0.05, (FRAMES, channels)) * (np.arange(FRAMES) // RATE % 3 == 1)[:, None]
    return (np.round((music(FRAMES, channels) + noise) * 32768) / 32768).astype(np.float32)


def changed(path, change):
    path.write_bytes(change(path.read_bytes()))
    return path


def with_pages(path, change):
    file = io.BytesIO(data := path.read_bytes())
    pages = [OggPage(file) for _ in iter(lambda: file.tell() < len(data), False)]
    path.write_bytes(b"".join(page.write() for page in change(pages)))
    return path


def with_a_stray_time(pages):
    pages[5].position += 488
    return pages


def across_small_pages(pages):
    """Packets span pages, as libogg lays them out."""
    split = OggPage.from_packets(OggPage.to_packets(pages[2:]), 2, default_size=1000, wiggle_room=0)
    time = 0
    for page in split:
        ended = len(page.packets) - (not page.complete)
        time += 960 * ended
        page.serial, page.position = pages[0].serial, time if ended else -1
    split[-1].last, split[-1].position = True, pages[-1].position
    return [*pages[:2], *split]


def without_length(data):
    return data[:21] + bytes([data[21] & 0xF0]) + bytes(4) + data[26:]


def opus(path, **options):
    return encode(path, song(), codec_options={**QUICK, **options}, rate=48_000)


FILES = {
    "16.wav": lambda path: save(path, song(), subtype="PCM_16"),
    "24.wav": lambda path: save(path, song(), subtype="PCM_24", format="WAVEX"),
    "float.wav": lambda path: save(path, song(), subtype="FLOAT", format="RF64"),
    "16.flac": lambda path: save(path, song()),
    "24.flac": lambda path: save(path, song() * 0.7, subtype="PCM_24"),
    "mono.flac": lambda path: save(path, song(1)),
    "piped.flac": lambda path: changed(encode(path, song()), without_length),
    "tagged.flac": lambda path: changed(save(path, song()), lambda data: data + ID3V1),
    "constant.mp3": lambda path: encode(path, song()),
    "variable.mp3": lambda path: encode(path, song(), codec_options=VARIABLE),
    "bare.mp3": lambda path: changed(encode(path, song(), options={"write_xing": "0"}), lambda data: data + ID3V1 * 9),
    "bare-variable.mp3": lambda path: encode(path, song(), options={"write_xing": "0"}, codec_options=VARIABLE),
    "mono.mp3": lambda path: encode(path, song(1), 22_050),
    "plain.m4a": lambda path: encode(path, song(), codec_options={"aac_coder": "fast"}),
    "fragmented.m4a": lambda path: encode(
        path,
        song(),
        options={"frag_duration": "1000000", "movflags": "empty_moov"},
        codec_options={"aac_coder": "fast"},
    ),
    "plain.opus": opus,
    "long-packets.opus": lambda path: opus(path, frame_duration="60"),
    "stray.opus": lambda path: with_pages(opus(path), with_a_stray_time),
    "spanning.opus": lambda path: with_pages(opus(path), across_small_pages),
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A file by its name in FILES: its bytes, its samples, and side information for which they are the master."""
    folder, known = tmp_path_factory.mktemp("audio"), {}

    def make(name):
        if name not in known:
            with open_audio(path := FILES[name](folder / name)) as signal:
                known[name] = path.read_bytes(), (samples := whole(signal)), side_for(samples, signal.samplerate)
        return known[name]

    return make


@pytest.fixture
def put(decoder, made):
    def write(name, change=bytes):
        data, samples, side = made(name)
        (path := decoder.folder / name).write_bytes(change(data))
        path.with_suffix(".iss").write_bytes(side)
        return path, samples

    return write


def check_spans(decoder, name, samples):
    assert (decoder.song["frames"], decoder.song["channels"]) == samples.shape
    spans = [(5 * RATE + 1, 6 * RATE), (len(samples) - 5000, len(samples)), (0, len(samples))]
    for start, stop in spans:
        found = decoder.mix(start, stop)
        if name.endswith(("wav", "flac")):
            np.testing.assert_array_equal(found, samples[start:stop])
        else:
            assert snr(samples[start:stop], found) > LOSSY_DB
    assert not decoder.notices()


@pytest.mark.parametrize("name", FILES)
def test_any_span_is_what_python_reads(decoder, put, name):
    path, samples = put(name)
    check_spans(decoder.open(path, quick=True), name, samples)


@pytest.mark.parametrize("name", ["24.flac", "constant.mp3", "plain.m4a", "plain.opus"])
def test_a_browser_without_webcodecs_reads_the_same(decoder, put, name):
    install(decoder.folder, NO_WEBCODECS)
    path, samples = put(name)
    check_spans(decoder.open(path), name, samples)


def test_a_browser_without_the_codec_says_so(decoder, put):
    install(decoder.folder, NO_WEBCODECS)
    decoder.page.evaluate("() => { OfflineAudioContext.prototype.decodeAudioData = () => Promise.reject(); }")
    with pytest.raises(RefusalError, match=r"unsupported: This browser cannot decode the AAC audio of plain\.m4a"):
        decoder.open(put("plain.m4a")[0])


def with_a_hole(data):
    middle = len(data) // 2
    return data[:middle] + bytes(1500) + data[middle + 1500 :]


@pytest.mark.parametrize("name", ["16.flac", "constant.mp3", "plain.m4a", "plain.opus"])
def test_a_hole_is_silence_with_a_notice_and_shifts_nothing(decoder, put, name):
    path, samples = put(name, with_a_hole)
    found = decoder.open(path, conceal=True).mix()
    assert re.search("is damaged or cut short near 0:0[34]", decoder.notices()["audio"])
    for part in (slice(3 * RATE), slice(7 * RATE, None)):
        assert snr(samples[part], found[part]) > 30


def test_a_hole_in_lossless_audio_is_refused_unless_concealed(decoder, put):
    with pytest.raises(RefusalError, match=r"format: 16\.flac is damaged or cut short near 0:04"):
        decoder.open(put("16.flac", with_a_hole)[0]).mix()


@pytest.mark.parametrize("name", ["16.wav", "16.flac", "constant.mp3", "variable.mp3", "plain.opus"])
def test_a_file_that_is_cut_short_keeps_its_start(decoder, put, name):
    path, samples = put(name, lambda data: data[: len(data) * 9 // 10])
    assert snr(samples[: 6 * RATE], decoder.open(path, conceal=True).mix(0, 6 * RATE)) > LOSSY_DB


@pytest.mark.parametrize("name", ["16.wav", "16.flac", "variable.mp3", "plain.m4a", "plain.opus"])
def test_any_bytes_are_read_or_refused_in_words(decoder, put, name):
    rng = np.random.default_rng(0)

    def garbled(data):
        data = np.frombuffer(data, np.uint8).copy()
        for places in (rng.integers(0, 200, 2), -rng.integers(1, 2500, 4), rng.integers(0, len(data), 8)):
            data[places] = rng.integers(0, 256, len(places))
        return data.tobytes()

    for _ in range(3):
        try:
            decoder.open(put(name, garbled)[0], conceal=True).stems(4 * RATE, 4 * RATE + 100)
        except RefusalError as refusal:
            assert refusal.code in ("format", "unsupported", "wrong-mix"), refusal


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is damaged, or is not FLAC"),
        (b"<!doctype html>" * 99, "is damaged, or is not FLAC"),
        (b"\x89ISS" + bytes(99), "is side information"),
    ],
    ids=["empty", "page", "side"],
)
def test_what_is_no_audio_is_refused(decoder, content, words):
    (path := decoder.folder / "song.flac").write_bytes(content)
    with pytest.raises(RefusalError, match=f"format: song.flac {words}"):
        decoder.open(path)


def test_more_than_two_channels_are_refused(decoder):
    with pytest.raises(RefusalError, match="has 6 channels"):
        decoder.open(save(decoder.folder / "surround.wav", np.zeros((100, 6))))


def tag(path, title, cover):
    if path.suffix == ".mp3":
        tags = ID3()
        tags.add(TIT2(text=title))
        tags.add(APIC(mime="image/png", type=3, data=cover))
        return tags.save(path)
    file, picture = mutagen.File(path), Picture()
    picture.data, picture.type, picture.mime = cover, 3, "image/png"
    if path.suffix == ".m4a":
        file.update({"©nam": title, "covr": [MP4Cover(cover, MP4Cover.FORMAT_PNG)]})
    elif path.suffix == ".opus":
        file.update(title=title, metadata_block_picture=base64.b64encode(picture.write()).decode())
    else:
        file.update(title=title)
        file.add_picture(picture)
    return file.save()


@pytest.mark.parametrize("name", ["16.flac", "constant.mp3", "plain.m4a", "plain.opus"])
def test_a_cover_is_fetched_with_the_tags_and_not_before(decoder, put, name):
    (path, samples), title, cover = put(name), "<b>Ærø</b> & 東京", np.random.default_rng(0).bytes(3 << 20)
    tag(path, title, cover)
    isscodec.embed(path, path.with_suffix(".iss"), release := path.with_stem("release"))
    assert snr(samples[:RATE], decoder.open(release).mix(0, RATE)) > LOSSY_DB
    assert decoder.host.bytes_sent < len(cover) * 2 / 3
    assert decoder.tags() == {"title": title, "cover": cover}
