import gc
import io
import tracemalloc
import zlib
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isscodec.container import schema, writer
from isscodec.container.header import Header
from isscodec.container.profile import Shape
from isscodec.container.reader import BLOCK_MARK, Reader
from isscodec.errors import SideInfoError

HEADER = Header("parametric", Shape(8000, 2, 28_000, 2, 8000), ("voix", "曲"), b"set", b"print")
PAYLOADS = [b"first", b"", BLOCK_MARK + b"\x02\x00 a false mark", bytes(200)]


def written(header=HEADER, payloads=PAYLOADS):
    out = io.BytesIO()
    assert writer.write_container(out, header, payloads) == len(out.getvalue())
    return out.getvalue()


def reader_of(data):
    return Reader(io.BytesIO(data), "song.iss")


def all_payloads(reader, search=False):
    return [reader.payload(number, search) for number in range(reader.header.shape.blocks)]


def test_a_blocks_bytes_are_freed_without_the_garbage_collector():
    payload = bytes(200_000)
    gc.disable()
    tracemalloc.start()
    try:
        assert all_payloads(reader_of(written(payloads=[payload] * 4))) == [payload] * 4
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert held < len(payload)


GOOD = written()
HEADER_END = len(writer.header_bytes(HEADER))


@given(
    st.lists(st.binary(max_size=300), min_size=1, max_size=6),
    st.lists(st.text(min_size=1, max_size=20), min_size=1, max_size=5, unique=True),
    st.binary(max_size=200),
)
def test_what_is_written_is_read(payloads, names, settings):
    header = Header("hybrid", Shape(44_100, 1, 50_000 * len(payloads), len(names), 50_000), tuple(names), settings, b"")
    data = written(header, payloads)
    reader = reader_of(data)
    assert (reader.header, all_payloads(reader), reader.flaw()) == (header, payloads, None)
    foreseen = writer.fixed_overhead(replace(header, settings=b"")) + len(settings)
    foreseen += sum(len(payload) + writer.block_overhead(len(payloads), len(data)) for payload in payloads)
    assert len(data) <= foreseen


def test_a_block_costs_twelve_bytes():
    longer = replace(HEADER, shape=replace(HEADER.shape, frames=36_000))
    assert len(written(longer, [*PAYLOADS, bytes(4000)])) - len(GOOD) == 4000 + 12


def test_every_flipped_bit_is_noticed_and_costs_at_most_one_block():
    for at in range(len(GOOD)):
        data = bytearray(GOOD)
        data[at] ^= 1 << at % 8
        if at < HEADER_END:
            with pytest.raises(SideInfoError, match=r"song\.iss"):
                reader_of(data)
            continue
        reader = reader_of(data)
        assert reader.flaw() or None in all_payloads(reader)
        found = all_payloads(reader, search=True)
        assert found.count(None) <= 1
        assert all(payload in (None, wanted) for payload, wanted in zip(found, PAYLOADS, strict=True))


def test_every_cut_is_noticed():
    for size in range(len(GOOD)):
        if size < HEADER_END:
            with pytest.raises(SideInfoError):
                reader_of(GOOD[:size])
        else:
            assert reader_of(GOOD[:size]).flaw() == "is cut short"
            assert 3 in reader_of(GOOD[:size]).lost_blocks()


def test_blocks_are_found_after_bytes_went_missing():
    at = GOOD.index(b"first")
    assert all_payloads(reader_of(GOOD[:at] + GOOD[at + 2 :]), search=True) == [None, *PAYLOADS[1:]]


def test_an_unknown_chunk_is_skipped_only_if_its_tag_allows():
    def with_chunk(tag):
        return GOOD[:HEADER_END] + writer.chunk(tag, b"news") + GOOD[HEADER_END:]

    assert all_payloads(reader_of(with_chunk(b"x"))) == PAYLOADS
    with pytest.raises(SideInfoError, match="upgrade"):
        reader_of(with_chunk(b"X"))


def test_only_the_hybrid_profile_has_a_second_version():
    second = replace(HEADER, profile="hybrid", version=2, witness=b"seen")
    assert reader_of(writer.header_bytes(second)).header == second
    with pytest.raises(SideInfoError, match="version 2 of the format; upgrade"):
        reader_of(writer.header_bytes(replace(second, profile="parametric")))


@pytest.mark.parametrize("at", [4, 5], ids=["version", "profile"])
def test_a_newer_file_asks_for_an_upgrade(at):
    fields = bytearray(GOOD[: HEADER_END - schema.CRC_BYTES])
    fields[at] = 9
    with pytest.raises(SideInfoError, match="upgrade") as refusal:
        reader_of(fields + zlib.crc32(fields).to_bytes(4) + GOOD[HEADER_END:])
    assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"samplerate": 7999}, "sample rate"),
        ({"channels": 3}, "channels"),
        ({"frames": 0}, "length"),
        ({"frames": 8000 * 3600 * 24 + 1}, "24 hours"),
        ({"block_frames": 0}, "blocks"),
        ({"block_frames": 1 << 30}, "blocks"),
        ({"names": ()}, "0 stems"),
        ({"names": tuple(map(str, range(65)))}, "65 stems"),
        ({"names": ("a", "a")}, "two stems"),
        ({"names": ("",)}, "0 bytes"),
    ],
)
def test_a_header_past_a_limit_is_refused(change, cause):
    header = replace(HEADER, **change) if "names" in change else replace(HEADER, shape=replace(HEADER.shape, **change))
    with pytest.raises(SideInfoError, match=cause):
        reader_of(writer.header_bytes(header))


@given(st.binary(max_size=60), st.binary(max_size=60))
def test_any_bytes_under_right_crcs_are_read_or_refused(header_body, index_body):
    header = schema.seal(schema.HeaderOpening, header_body, version=schema.VERSION, profile=1)
    with pytest.raises(SideInfoError):
        reader_of(header)
    reader = reader_of(GOOD[:HEADER_END] + writer.chunk(schema.INDEX_TAG, index_body) + GOOD[HEADER_END:])
    assert all_payloads(reader, search=True) == PAYLOADS


def test_a_search_through_false_marks_reads_a_bounded_amount():
    class Counting(io.BytesIO):
        taken = 0

        def read(self, size):
            data = super().read(size)
            self.taken += len(data)
            return data

    file = Counting(GOOD[:HEADER_END] + (BLOCK_MARK + schema.Varint.build(20_000)) * 8000)
    assert Reader(file, "song.iss").lost_blocks() == [0, 1, 2, 3]
    assert file.taken < 12 * len(file.getvalue())
