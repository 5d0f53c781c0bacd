#include "support.h"

#include <math.h>
#include <string.h>

static int read_memory(void *user, int64_t offset, void *buffer, size_t count) {
    const Bytes *bytes = user;
    CHECK(offset >= 0 && (size_t)offset + count <= bytes->size);
    memcpy(buffer, bytes->bytes + offset, count);
    return ISS_OK;
}

iss_bytes bytes_in_memory(Bytes *bytes) { return (iss_bytes){read_memory, bytes, (int64_t)bytes->size}; }

float noise(int64_t index) {
    uint32_t bits = (uint32_t)index * 0x9E3779B1u;
    return (float)((bits ^ bits >> 15) * 0x85EBCA6Bu >> 8) * 0x1p-23f - 1;
}

bool all_finite(const float *samples, size_t count) {
    bool finite = true;
    for (size_t i = 0; i < count; i++) finite &= isfinite(samples[i]) != 0;
    return finite;
}

uint8_t *resealed(const uint8_t *data, size_t size) {
    uint8_t *copy = malloc(size + 1);
    CHECK(copy);
    memcpy(copy, data, size);
    if (!size || copy[0] != 0x89) return copy; /* a carrier */
    for (Cursor cursor = cursor_over(copy, size);;) {
        size_t start = size - cursor.left;
        next_bytes(&cursor, start ? 3 : 6);
        next_bytes(&cursor, (uint64_t)next_varint(&cursor));
        size_t end = size - cursor.left;
        if (!next_bytes(&cursor, 4)) return copy;
        uint32_t crc = iss_crc32(0, copy + start, end - start);
        for (size_t i = 0; i < 4; i++) copy[end + i] = (uint8_t)(crc >> (24 - 8 * i));
    }
}
