"""Write side information, and foresee what the container adds to a profile's bytes."""

from __future__ import annotations

import shutil
from collections.abc import Iterable
from tempfile import SpooledTemporaryFile
from typing import BinaryIO

from isscodec.container import schema
from isscodec.container.header import PROFILES, WITNESS_TAG, Header

SPOOL_BYTES = 1 << 24  # blocks wait for their index in memory up to this size, and on disk past it


def write_container(out: BinaryIO, header: Header, payloads: Iterable[bytes]) -> int:
    """Write a whole file, and return its size in bytes."""
    with SpooledTemporaryFile(SPOOL_BYTES) as blocks:
        sizes = [blocks.write(block_chunk(number, payload)) for number, payload in enumerate(payloads)]
        front = header_bytes(header) + index_chunk(sizes)
        out.write(front)
        blocks.seek(0)
        shutil.copyfileobj(blocks, out)
    return len(front) + sum(sizes)


def header_bytes(header: Header) -> bytes:
    """All that comes before the index."""
    number = next(number for number, name in PROFILES.items() if name == header.profile)
    body = schema.HeaderBody.build(vars(header.shape) | vars(header))
    witness = chunk(WITNESS_TAG, header.witness) if header.witness else b""
    return schema.seal(schema.HeaderOpening, body, version=header.version, profile=number) + witness


def chunk(tag: bytes, body: bytes) -> bytes:
    return schema.seal(schema.ChunkOpening, body, tag=tag)


def index_chunk(sizes: list[int]) -> bytes:
    return chunk(schema.INDEX_TAG, schema.IndexBody.build({"sizes": sizes}, blocks=len(sizes)))


def block_chunk(number: int, payload: bytes) -> bytes:
    return chunk(schema.BLOCK_TAG, schema.Varint.build(number) + payload)


def fixed_overhead(header: Header) -> int:
    """At most the bytes of the header and the index's frame, given a header that lacks only its settings."""
    growth = 3 * 2  # the lengths of the settings, the header and the index may each take two bytes more
    return len(header_bytes(header)) + len(index_chunk([])) + growth


def block_overhead(most_blocks: int, largest_block: int) -> int:
    """At most the bytes that a block adds to its payload: its frame, its number and its entry in the index."""
    number, size = (len(schema.Varint.build(value)) for value in (most_blocks - 1, largest_block))
    return len(schema.SYNC + schema.BLOCK_TAG) + size + number + schema.CRC_BYTES + size
