/* Reading fields from untrusted bytes. Past the end they are 0 and `overrun` is set, so a run needs only one check. */
#ifndef ISS_CONTAINER_SCHEMA_H
#define ISS_CONTAINER_SCHEMA_H

#include "base.h"

enum { LONGEST_VARINT = 5 };

typedef struct {
    const uint8_t *bytes;
    size_t left;
    bool overrun;
} Cursor;

static inline Cursor cursor_over(const uint8_t *bytes, size_t size) { return (Cursor){bytes, size, false}; }
static inline bool ended_exactly(const Cursor *cursor) { return !cursor->overrun && !cursor->left; }

/* NULL if there are fewer. */
static inline const uint8_t *next_bytes(Cursor *cursor, uint64_t count) {
    if (count > cursor->left) cursor->overrun = true;
    if (cursor->overrun) return NULL;
    cursor->left -= (size_t)count;
    cursor->bytes += count;
    return cursor->bytes - count;
}

static inline uint64_t big_endian(const uint8_t *bytes, int count) {
    uint64_t value = 0;
    for (int i = 0; i < count; i++) value = value << 8 | bytes[i];
    return value;
}

static inline uint64_t little_endian(const uint8_t *bytes, int count) {
    uint64_t value = 0;
    for (int i = count - 1; i >= 0; i--) value = value << 8 | bytes[i];
    return value;
}

/* Big-endian, in 1 to 3 bytes. */
static inline int next_integer(Cursor *cursor, int count) {
    const uint8_t *bytes = next_bytes(cursor, (uint64_t)count);
    return bytes ? (int)big_endian(bytes, count) : 0;
}

static inline int next_byte(Cursor *cursor) { return next_integer(cursor, 1); }

static inline int64_t next_varint(Cursor *cursor) {
    int64_t value = 0;
    for (int i = 0; i < LONGEST_VARINT; i++) {
        int byte = next_byte(cursor);
        value |= (int64_t)(byte & 0x7F) << 7 * i;
        if (byte < 0x80) return value;
    }
    cursor->overrun = true;
    return 0;
}

/* The CRC-32 of zlib. Start from 0, or continue from an earlier result. */
uint32_t iss_crc32(uint32_t crc, const uint8_t *bytes, size_t size);

#endif
