import io
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mutagen.ogg import OggPage

from isscodec.container.reader import Reader
from isscodec.container.writer import block_chunk, write_container
from isscodec.errors import InputError, SideInfoError
from isscodec.media.carriers import embed, extract, open_inside, pieces
from isscodec.media.formats import ogg, opus
from tests.media.files import decoded, encode, music, remuxed

SECONDS = 8
TINY = Path(__file__).parents[2] / "spec" / "vectors" / "ordinary" / "tiny.iss"
QUICK = {"compression_level": "0"}


def side_of(kbps, seconds=SECONDS):
    """A container with blocks of one second and of uneven size, and where each block starts."""
    header, rng = Reader(io.BytesIO(TINY.read_bytes()), "").header, np.random.default_rng(0)
    shape = replace(header.shape, samplerate=48_000, frames=seconds * 48_000, block_frames=48_000)
    payloads = [rng.bytes(int(125 * kbps * rng.uniform(0.7, 1.3))) for _ in range(seconds)]
    size = write_container(out := io.BytesIO(), replace(header, shape=shape), payloads)
    sizes = [len(block_chunk(*block)) for block in enumerate(payloads)]
    return out.getvalue(), list(accumulate(sizes, initial=size - sum(sizes)))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return encode(tmp_path_factory.mktemp("opus") / "plain.opus", music(SECONDS * 48_000), 48_000, codec_options=QUICK)


def embedded(source, side, folder, name="carrier", **options):
    embed(source, side, target := folder / f"{name}.opus", **options)
    return target


def audio_packets(path):
    with path.open("rb") as file:
        return list(ogg.packets(file))[2:]


def rewritten(path, target, change):
    """With `change` applied to each audio packet, by mutagen's Ogg writer."""
    file = io.BytesIO(data := path.read_bytes())
    pages = [OggPage(file) for _ in iter(lambda: file.tell() < len(data), False)]
    for page in pages[2:]:
        page.packets = [change(packet) for packet in page.packets]
    target.write_bytes(b"".join(page.write() for page in pages))
    return target


@given(st.binary(max_size=12), st.integers(0, 800))
def test_padding_changes_no_frame(data, size):
    if packet := opus.Packet.parse(data):
        padding = bytes([7]) * size
        assert opus.Packet.parse(packet.with_padding(padding)) == packet._replace(padding=padding)


def test_the_packet_of_the_specification():
    packet = opus.Packet.parse(bytes.fromhex("fc ff fe")).with_padding(pieces.Piece(0, 3, b"abc").padding())
    assert packet.hex(" ") == "ff 41 0e ff fe f4 69 01 00 00 00 00 00 00 00 03 61 62 63"


@pytest.mark.parametrize("kbps", [8, 64, 1200])
def test_pieces_cost_little_and_leave_the_samples(plain, tmp_path, kbps):
    side, _ = side_of(kbps)
    carrier = embedded(plain, side, tmp_path)
    assert carrier.stat().st_size - plain.stat().st_size < 1.03 * len(side)
    np.testing.assert_array_equal(decoded(carrier), decoded(plain))
    assert audio_packets(embedded(carrier, b"x", tmp_path, "again"))[1:] == audio_packets(plain)[1:]


@pytest.mark.parametrize(("milliseconds", "vbr"), [("2.5", "on"), ("40", "on"), ("40", "off"), ("120", "on")])
def test_packets_of_every_code_take_pieces(tmp_path, milliseconds, vbr):
    options = {"frame_duration": milliseconds, "vbr": vbr, **QUICK}
    source = encode(tmp_path / "a.opus", np.r_[music(24_000), 0 * music(24_000)], 48_000, codec_options=options)
    carrier = embedded(source, side_of(400, 1)[0], tmp_path)
    assert b"ISSCODEC" not in carrier.read_bytes()
    np.testing.assert_array_equal(decoded(carrier), decoded(source))


@pytest.mark.parametrize(("kbps", "origin"), [(2, 0), (64, 0), (64, 3)])
def test_a_block_comes_shortly_before_its_audio(plain, tmp_path, kbps, origin):
    side, starts = side_of(kbps, SECONDS - origin)
    times = np.zeros(len(side))
    for number, data in enumerate(audio_packets(embedded(plain, side, tmp_path, origin=origin))):
        if piece := pieces.Piece.parse(opus.Packet.parse(data).padding):
            times[piece.offset : piece.offset + len(piece.data)] = 0.02 * number
    assert times[: starts[0]].max() == 0
    for block in range(1, SECONDS - origin):
        of_block = times[starts[block] : starts[block + 1]] - (origin + block)
        assert -2.52 <= of_block.min() <= of_block.max() <= -0.49


def test_any_span_is_found_without_reading_the_file_through(plain, tmp_path, monkeypatch):
    side, _ = side_of(2400)
    read, body = [], ogg.Page.body
    with next(open_inside(carrier := embedded(plain, side, tmp_path))) as file:
        monkeypatch.setattr(
            ogg.Page, "body", lambda page, file: (read.append(page.stop - page.start), body(page, file))[1]
        )
        for start in np.random.default_rng(0).integers(0, len(side), 20).tolist():
            read.clear()
            file.seek(start)
            assert file.read(5000) == side[start : start + 5000]
            assert sum(read) < carrier.stat().st_size / 2


def test_pieces_come_through_webm_and_pages_that_split_packets(plain, tmp_path):
    side, _ = side_of(1200)
    back = remuxed(remuxed(embedded(plain, side, tmp_path), tmp_path / "a.webm"), tmp_path / "back.opus")
    with back.open("rb") as file:
        assert any(page.flags & ogg.CONTINUES_PACKET for page in ogg.pages(file))
    assert extract(back) == side
    assert extract(embedded(back, b"newer", tmp_path, "again")) == b"newer"


@pytest.mark.parametrize(
    ("change", "lost"),
    [
        (lambda data: data[: len(data) // 2] + bytes(10) + data[len(data) // 2 + 10 :], {4, 5}),
        (lambda data: data[: len(data) // 2], {4, 5, 6, 7}),
    ],
    ids=["a damaged page", "cut short"],
)
def test_damage_loses_only_the_blocks_that_it_hits(plain, tmp_path, change, lost):
    carrier = embedded(plain, side_of(64)[0], tmp_path)
    carrier.write_bytes(change(carrier.read_bytes()))
    with next(open_inside(carrier)) as file:
        assert set(Reader(file, "").lost_blocks()) == lost


def test_a_file_whose_start_was_cut_off_says_so(plain, tmp_path):
    data = (carrier := embedded(plain, side_of(64)[0], tmp_path)).read_bytes()
    pages = list(ogg.pages(io.BytesIO(data)))
    carrier.write_bytes(data[: pages[2].start] + data[pages[4].start :])
    with pytest.raises(SideInfoError, match="lost its start"):
        extract(carrier)


def test_a_damaged_page_is_not_given_a_right_crc(plain, tmp_path):
    data = plain.read_bytes()
    (source := tmp_path / "a.opus").write_bytes(data[:30_000] + bytes(10) + data[30_010:])
    with pytest.raises(InputError, match="damaged"):
        embedded(source, b"abc", tmp_path)


def test_another_extension_is_left_alone(plain, tmp_path, caplog):
    source = rewritten(plain, tmp_path / "a.opus", lambda data: opus.Packet.parse(data).with_padding(b"\xfcD\x0a"))
    carrier = embedded(source, b"abc", tmp_path)
    assert b"\x19\0\0\0ISSCODEC=AAAAAAAAAAFhYmM=" in carrier.read_bytes()
    assert audio_packets(carrier) == audio_packets(source)
    assert "among the tags" in caplog.text


def test_the_further_streams_of_a_chained_file_stay(plain, tmp_path):
    second = encode(tmp_path / "b.opus", music(5000), 48_000).read_bytes()
    (source := tmp_path / "a.opus").write_bytes(plain.read_bytes() + second)
    assert embedded(source, side_of(64)[0], tmp_path).read_bytes().endswith(second)
