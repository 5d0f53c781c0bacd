/* Read side information block by block, and find what is left of a damaged file.
 *
 * Within this file, ISS_EDAMAGED says that a part is not intact, and any other error comes from the callback.
 */
#include <string.h>

#include "container/container.h"

enum {
    HEADER_PREFIX = 6, /* magic, version and profile */
    CHUNK_PREFIX = 3,  /* sync word and tag */
    CRC_BYTES = 4,
    MOST_CHUNK_BYTES = 1 << 22, /* of any body but a block's */
    MOST_BYTES_PER_SAMPLE = 8,
    INDEX_TAG = 'I',
    BLOCK_TAG = 'B',
    WITNESS_TAG = 'w',
    SKIPPABLE = 0x20,
    SCAN_WINDOW = 4096,
    SCAN_PASSES = 8 /* a search may check this many times the file's size, however many false marks it meets */
};

static const uint8_t BLOCK_MARK[CHUNK_PREFIX] = {0xF5, 0x9C, BLOCK_TAG};

/* The header or a chunk. */
typedef struct {
    uint8_t opening[HEADER_PREFIX + LONGEST_VARINT];
    int64_t start, body, length, end;
} Part;

static bool size_is_known(const Reader *reader) { return reader->bytes.size != ISS_SIZE_UNKNOWN; }

static int read_bytes(const Reader *reader, int64_t offset, void *buffer, int64_t count) {
    if (size_is_known(reader) && offset + count > reader->bytes.size) return ISS_EDAMAGED;
    return count ? callback_status(reader->bytes.read(reader->bytes.user, offset, buffer, (size_t)count)) : ISS_OK;
}

/* Even an empty part is as long as the longest opening, so this never reads past the part. */
static int read_opening(const Reader *reader, int64_t start, int prefix, int64_t most_length, Part *part) {
    TRY(read_bytes(reader, start, part->opening, prefix + LONGEST_VARINT));
    Cursor cursor = cursor_over(part->opening + prefix, LONGEST_VARINT);
    part->start = start;
    part->length = next_varint(&cursor);
    part->body = start + (cursor.bytes - part->opening);
    part->end = part->body + part->length + CRC_BYTES;
    bool fits = part->length <= most_length && part->end <= reader->held;
    return fits && !cursor.overrun ? ISS_OK : ISS_EDAMAGED;
}

static int read_chunk_opening(const Reader *reader, int64_t start, int64_t most_length, Part *part) {
    TRY(read_opening(reader, start, CHUNK_PREFIX, most_length, part));
    return memcmp(part->opening, BLOCK_MARK, CHUNK_PREFIX - 1) ? ISS_EDAMAGED : ISS_OK;
}

static int tag_of(const Part *chunk) { return chunk->opening[CHUNK_PREFIX - 1]; }

/* `body` has room for the CRC too. */
static int read_body(const Reader *reader, const Part *part, uint8_t *body) {
    TRY(read_bytes(reader, part->body, body, part->length + CRC_BYTES));
    uint32_t crc = iss_crc32(0, part->opening, (size_t)(part->body - part->start));
    return iss_crc32(crc, body, (size_t)part->length) == big_endian(body + part->length, CRC_BYTES) ? ISS_OK
                                                                                                    : ISS_EDAMAGED;
}

static int load_body(Pool *pool, const Reader *reader, const Part *part, Bytes *body) {
    uint8_t *bytes = TAKE(pool, part->length + CRC_BYTES, uint8_t);
    *body = (Bytes){bytes, (size_t)part->length};
    return bytes ? read_body(reader, part, bytes) : ISS_ENOMEM;
}

static int read_header(Pool *pool, Reader *reader) {
    Part part;
    Bytes body;
    TRY(read_opening(reader, 0, HEADER_PREFIX, MOST_CHUNK_BYTES, &part));
    if (memcmp(part.opening, "\x89ISS", 4)) return ISS_EDAMAGED;
    TRY(load_body(pool, reader, &part, &body));
    reader->header_end = part.end;
    return iss_parse_header(part.opening[4], part.opening[5], body, &reader->header);
}

static int parse_index(Pool *pool, Reader *reader, Bytes body, int64_t offset) {
    int64_t blocks = block_count(&reader->header.format);
    if (blocks > (int64_t)body.size) return ISS_EDAMAGED;
    int64_t *offsets = TAKE(pool, blocks + 1, int64_t);
    if (!offsets) return ISS_ENOMEM;
    Cursor cursor = cursor_over(body.bytes, body.size);
    offsets[0] = offset;
    for (int64_t number = 0; number < blocks; number++) offsets[number + 1] = offsets[number] + next_varint(&cursor);
    if (!ended_exactly(&cursor)) return ISS_EDAMAGED;
    reader->offsets = offsets;
    return ISS_OK;
}

/* Keeps the witness that it passes. */
static int read_index(Pool *pool, Reader *reader) {
    for (Part part = {.end = reader->header_end};;) {
        TRY(read_chunk_opening(reader, part.end, MOST_CHUNK_BYTES, &part));
        int tag = tag_of(&part);
        if (tag == BLOCK_TAG) return ISS_EDAMAGED;
        Pool passing = {0};
        Bytes body;
        int status = load_body(tag == WITNESS_TAG ? pool : &passing, reader, &part, &body);
        if (status == ISS_OK && tag == WITNESS_TAG) reader->header.witness = body;
        if (status == ISS_OK && tag == INDEX_TAG) status = parse_index(pool, reader, body, part.end);
        iss_pool_free(&passing);
        if (status != ISS_OK || tag == INDEX_TAG) return status;
        if (!(tag & SKIPPABLE)) return ISS_ENEWER;
    }
}

/* Whether the index is there, and accounts for every byte. */
static bool is_well_laid_out(const Reader *reader) {
    int64_t blocks = block_count(&reader->header.format);
    return reader->offsets && (!size_is_known(reader) || reader->offsets[blocks] == reader->bytes.size);
}

int iss_reader_open(Pool *pool, Reader *reader) {
    int status = read_header(pool, reader);
    TRY(status == ISS_EDAMAGED ? ISS_EHEADER : status);
    status = read_index(pool, reader);
    if (status != ISS_EDAMAGED) TRY(status);
    bool searches = reader->conceal && size_is_known(reader);
    if (!is_well_laid_out(reader) && !searches) return ISS_ELAYOUT;

    const iss_format *format = &reader->header.format;
    int64_t blocks = block_count(format), largest = is_well_laid_out(reader) ? 0 : reader->held;
    for (int64_t number = 0; reader->offsets && number < blocks; number++)
        largest = max_int64(largest, reader->offsets[number + 1] - reader->offsets[number]);
    int64_t samples = (int64_t)format->stems * format->channels * format->block_frames;
    reader->most_body = min_int64(min_int64(largest, reader->held), MOST_BYTES_PER_SAMPLE * samples);
    reader->body = TAKE(pool, reader->most_body + CRC_BYTES, uint8_t);
    if (searches) reader->found = TAKE(pool, blocks, int64_t);
    return pool->exhausted ? ISS_ENOMEM : ISS_OK;
}

typedef struct {
    Part part;
    int64_t number;
    Bytes payload;
} Block;

static int read_block_opening(const Reader *reader, int64_t start, Part *part) {
    TRY(read_chunk_opening(reader, start, reader->most_body, part));
    return tag_of(part) == BLOCK_TAG ? ISS_OK : ISS_EDAMAGED;
}

static int read_block_body(Reader *reader, Block *block) {
    TRY(read_body(reader, &block->part, reader->body));
    Cursor cursor = cursor_over(reader->body, (size_t)block->part.length);
    block->number = next_varint(&cursor);
    block->payload = (Bytes){cursor.bytes, cursor.left};
    return cursor.overrun ? ISS_EDAMAGED : ISS_OK;
}

static int read_indexed(Reader *reader, int64_t number, Block *block) {
    if (!reader->offsets) return ISS_EDAMAGED;
    TRY(read_block_opening(reader, reader->offsets[number], &block->part));
    if (block->part.end != reader->offsets[number + 1]) return ISS_EDAMAGED;
    TRY(read_block_body(reader, block));
    return block->number == number ? ISS_OK : ISS_EDAMAGED;
}

/* Note the block at a mark if it is intact, and move `resume` past it. A false mark is paid for from `allowance`. */
static int try_mark(Reader *reader, int64_t offset, int64_t *resume, int64_t *allowance) {
    Block block;
    int status = read_block_opening(reader, offset, &block.part);
    if (status == ISS_OK && (status = read_block_body(reader, &block)) == ISS_EDAMAGED) *allowance -= block.part.length;
    if (status != ISS_OK) return status == ISS_EDAMAGED ? ISS_OK : status;
    if (block.number < block_count(&reader->header.format) && !reader->found[block.number])
        reader->found[block.number] = offset;
    *resume = block.part.end;
    return ISS_OK;
}

static int search(Reader *reader) {
    int64_t offset = reader->header_end, allowance = SCAN_PASSES * reader->held;
    while (offset + CHUNK_PREFIX <= reader->held && allowance >= 0) {
        uint8_t window[SCAN_WINDOW];
        int64_t start = offset, end = min_int64(start + SCAN_WINDOW, reader->held);
        TRY(read_bytes(reader, start, window, end - start));
        while (offset + CHUNK_PREFIX <= end && allowance >= 0) {
            int64_t here = offset++;
            if (!memcmp(window + (here - start), BLOCK_MARK, CHUNK_PREFIX))
                TRY(try_mark(reader, here, &offset, &allowance));
        }
    }
    reader->searched = true;
    return ISS_OK;
}

/* Whether a bad block was overwritten where it lies. Then a search, which reads the whole file, would find nothing. */
static int neighbours_are_in_place(Reader *reader, int64_t number) {
    Block block;
    if (!is_well_laid_out(reader)) return ISS_EDAMAGED;
    if (number > 0) TRY(read_indexed(reader, number - 1, &block));
    return number + 1 < block_count(&reader->header.format) ? read_indexed(reader, number + 1, &block) : ISS_OK;
}

static int read_displaced(Reader *reader, int64_t number, Block *block) {
    if (!reader->searched) {
        int status = neighbours_are_in_place(reader, number);
        if (status != ISS_EDAMAGED) return status == ISS_OK ? ISS_EDAMAGED : status;
        TRY(search(reader));
    }
    if (!reader->found[number]) return ISS_EDAMAGED;
    TRY(read_block_opening(reader, reader->found[number], &block->part));
    return read_block_body(reader, block);
}

int iss_read_payload(Reader *reader, int64_t number, Bytes *payload) {
    Block block = {0};
    int status = read_indexed(reader, number, &block);
    if (status == ISS_EDAMAGED && reader->found) status = read_displaced(reader, number, &block);
    *payload = status == ISS_OK ? block.payload : (Bytes){NULL, 0};
    return status;
}
