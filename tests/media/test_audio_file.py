import os
import struct
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isscodec.errors import InputError
from isscodec.media.audio_file import open_audio
from isscodec.media.formats.detect import format_of
from isscodec.media.readers import packets
from tests.media.files import RATE, decoded, encode, music, save, snr, whole

SHORT = music(5000)
LONG = music(4 * RATE + 77)
NO_NOISE = {"aac_pns": "0", "aac_coder": "fast"}
MAKERS = {
    "gapless.mp3": lambda path: encode(path, LONG),
    "bare.mp3": lambda path: encode(path, LONG, options={"write_xing": "0", "id3v2_version": "0"}),
    "thin.mp3": lambda path: encode(path, LONG, codec_options={"b": "32k"}),
    "mono.mp3": lambda path: encode(path, LONG[:, :1].copy(), 22_050),
    "plain.m4a": lambda path: encode(path, LONG, codec_options=NO_NOISE),
    "fragments.m4a": lambda path: encode(
        path, LONG, codec_options=NO_NOISE, options={"movflags": "empty_moov", "frag_duration": "500000"}
    ),
    "alac.m4a": lambda path: encode(path, LONG, encoder="alac"),
    "plain.opus": lambda path: encode(path, LONG, 48_000),
    "short pages.opus": lambda path: encode(path, LONG, 48_000, options={"page_duration": "20000"}),
    "plain.ogg": lambda path: save(path, LONG),
    "plain.flac": lambda path: save(path, LONG),
    "adts.aac": lambda path: encode(path, LONG, codec_options=NO_NOISE),
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    return {name: make(folder / name) for name, make in MAKERS.items()}


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(packets, "TILE_FRAMES", 20_000)


def read(path):
    with open_audio(path) as signal:
        return whole(signal)


@pytest.mark.parametrize(
    ("format", "subtype"),
    [
        *[("WAV", subtype) for subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")],
        *[(format, "PCM_24") for format in ("WAVEX", "RF64", "W64", "AIFF", "CAF", "FLAC")],
    ],
)
def test_lossless_files_are_exact_whatever_their_extension(tmp_path, format, subtype):
    with open_audio(save(tmp_path / "名前.mp3", SHORT, subtype=subtype, format=format)) as signal:
        assert (signal.samplerate, signal.channels) == (RATE, 2)
        np.testing.assert_array_equal(whole(signal), SHORT)
        np.testing.assert_array_equal(signal.read(1001, 1004), SHORT[1001:1004])


def test_floats_past_full_scale_are_kept(tmp_path):
    np.testing.assert_array_equal(read(save(tmp_path / "a.wav", 64 * SHORT, subtype="FLOAT")), 64 * SHORT)


@pytest.mark.parametrize("size", [0, 0x7FFF_F000, 0xFFFF_FFFF])
def test_wav_written_to_a_pipe(tmp_path, size):
    data = bytearray(save(path := tmp_path / "a.wav", SHORT).read_bytes())
    for at in (4, data.index(b"data") + 4):
        struct.pack_into("<I", data, at, size)
    path.write_bytes(data)
    np.testing.assert_array_equal(read(path), SHORT)


def test_flac_of_unknown_length(tmp_path):
    data = bytearray(save(path := tmp_path / "a.flac", SHORT).read_bytes())
    data[22:42] = bytes(20)  # the count of samples, and their MD5
    path.write_bytes(data)
    np.testing.assert_array_equal(read(path), SHORT)


@pytest.mark.parametrize("name", MAKERS)
def test_any_span_is_what_ffmpeg_reads_through(made, small_tiles, name):
    reference, through = decoded(made[name]), read(made[name])
    assert 0 <= len(reference) - len(through) < (1024 if name.endswith(".m4a") else 1)
    assert snr(reference[: len(through)], through) > (50 if name.endswith(".opus") else 120)  # two Opus decoders
    starts = np.random.default_rng(0).integers(0, len(through), 12).tolist()
    with open_audio(made[name]) as signal, ThreadPoolExecutor(3) as pool:
        spans = pool.map(lambda start: signal.read(start, min(start + 3000, signal.frames)), starts)
        for start, span in zip(starts, spans, strict=True):
            np.testing.assert_array_equal(span, through[start : start + 3000])


@pytest.mark.parametrize("name", ["gapless.mp3", "plain.m4a", "alac.m4a", "plain.opus", "plain.ogg"])
def test_delay_and_padding_are_removed(made, name):
    assert snr(LONG, read(made[name])) > 15


def test_opus_tiles_join_as_if_one_decoder_ran_through(made, monkeypatch):
    monkeypatch.setattr(packets, "TILE_FRAMES", len(LONG))
    through = read(made["short pages.opus"])
    monkeypatch.setattr(packets, "TILE_FRAMES", 20_000)
    assert snr(through, read(made["short pages.opus"])) > 90


@pytest.mark.parametrize("name", [name for name in MAKERS if not name.endswith((".flac", ".aac"))])
def test_a_seek_decodes_only_its_surroundings(made, small_tiles, monkeypatch, name):
    with open_audio(made[name]) as signal:
        frames, gather = [], signal._gather
        monkeypatch.setattr(signal, "_gather", lambda new, *rest: (frames.extend(new), gather(new, *rest)))
        signal.read(150_000, 150_001)
    assert 0 < sum(frame.samples for frame in frames) < 100_000


@pytest.mark.parametrize("tail", [b"TAG" + bytes(125), b"APETAGEX" + bytes(range(256)) * 8], ids=["ID3v1", "APE"])
def test_tags_after_an_mp3_are_not_audio(made, tmp_path, caplog, tail):
    (path := tmp_path / "a.mp3").write_bytes(made["bare.mp3"].read_bytes() + tail)
    np.testing.assert_array_equal(read(path), read(made["bare.mp3"]))
    assert not caplog.text


def test_junk_between_a_tag_and_an_mp3_is_skipped(made, tmp_path, capfd):
    empty_tag = b"ID3\4\0\0\0\0\0\x10" + bytes(16)
    (path := tmp_path / "a.mp3").write_bytes(empty_tag + b"left over " * 20 + made["bare.mp3"].read_bytes())
    np.testing.assert_array_equal(read(path), read(made["bare.mp3"]))
    assert (format_of(path), capfd.readouterr().err) == ("mp3", "")


def test_chained_ogg_is_read_to_its_end(made, tmp_path):
    second = encode(tmp_path / "b.opus", SHORT, 48_000)
    (path := tmp_path / "a.opus").write_bytes(made["plain.opus"].read_bytes() + second.read_bytes())
    assert len(read(path)) >= len(LONG) + len(SHORT)


def test_a_bad_lossy_packet_loses_a_moment_and_shifts_nothing(made, tmp_path, caplog):
    data = bytearray(made["plain.m4a"].read_bytes())
    data[len(data) // 2 : len(data) // 2 + 600] = b"\x55" * 600
    (path := tmp_path / "a.m4a").write_bytes(data)
    differs = (read(path) != read(made["plain.m4a"])).any(1)
    assert 0 < differs.sum() <= 5 * 1024
    assert "a.m4a is damaged near 0:0" in caplog.text


def test_a_flac_that_is_cut_short_is_refused(made, tmp_path):
    (path := tmp_path / "a.flac").write_bytes(made["plain.flac"].read_bytes()[:-50_000])
    with pytest.raises(InputError, match=r"a\.flac is damaged or cut short near 0:0"):
        read(path)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "does not exist"),
        (lambda path: path.mkdir(), "is a folder"),
        (lambda path: path.write_text("not audio"), "not audio"),
        (lambda path: path.write_text("#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nother.wav\n"), "not audio"),
        (lambda path: path.touch(), "not audio"),
        (lambda path: save(path, SHORT[:0]), "no audio"),
        (lambda path: save(path, np.zeros((10, 6))), "6 channels"),
        (lambda path: save(path, SHORT, 4000), "4000 Hz"),
        (lambda path: save(path, np.r_[np.zeros(RATE), np.nan], subtype="FLOAT"), "NaN at 0:01.000"),
        (lambda path: save(path, np.r_[0, np.inf], subtype="FLOAT", format="AIFF"), "inf at 0:00.000"),
        pytest.param(lambda path: os.mkfifo(path), "pipe", marks=pytest.mark.skipif(os.name == "nt", reason="POSIX")),
    ],
)
def test_bad_files_are_named_with_the_cause(tmp_path, make, cause):
    make(path := tmp_path / "guitar.wav")
    with pytest.raises(InputError, match=f"guitar.wav.*{cause}"):
        read(path)


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    options = {"opus": {"page_duration": "20000"}}
    paths = [
        encode(folder / f"a.{kind}", SHORT, 48_000, options=options.get(kind))
        for kind in ("wav", "flac", "mp3", "m4a", "opus")
    ]
    return {path.suffix: path for path in [*paths, save(folder / "a.ogg", SHORT)]}


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".mp3", ".m4a", ".opus", ".ogg"])
@given(changes=st.lists(st.tuples(st.integers(-900, 900), st.integers(0, 255)), max_size=6), cut=st.integers(0, 900))
def test_a_damaged_file_is_read_or_refused(tiny, suffix, changes, cut):
    data = bytearray(tiny[suffix].read_bytes())
    for at, byte in changes:
        data[at] = byte
    (path := tiny[suffix].with_stem("damaged")).write_bytes(data[: len(data) - cut * (cut % 2)])
    try:
        with open_audio(path) as signal:
            assert np.isfinite(signal.read(0, 10_000)).all()
    except InputError as error:
        assert str(path) in str(error)
