/* Segments in Base64 among an Ogg Opus file's comments (RFC 7845, section 5.2). */
#include <string.h>

#include "media/ogg.h"

static const char FIELD[] = "isscodec=";

/* Returns 1, or 0 if the packet ends first. */
static int read_all(Ogg *ogg, uint8_t *buffer, int64_t count) {
    int64_t done = iss_ogg_read(ogg, buffer, count);
    return done < 0 ? (int)done : done == count;
}

/* As read_all. */
static int read_length(Ogg *ogg, int64_t *length) {
    uint8_t bytes[4] = {0};
    int status = read_all(ogg, bytes, sizeof bytes);
    *length = (int64_t)little_endian(bytes, sizeof bytes);
    return status;
}

static int start_packet(Ogg *ogg, const char *magic) {
    uint8_t start[8] = {0};
    TRY(iss_ogg_next_packet(ogg, INT64_MAX));
    TRY(read_all(ogg, start, sizeof start));
    return memcmp(start, magic, sizeof start) ? ISS_ENOSIDE : ISS_OK;
}

static int sextet(uint8_t digit) {
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const char *found = memchr(DIGITS, digit, sizeof DIGITS - 1);
    return found ? (int)(found - DIGITS) : -1;
}

/* Decodes in place. FFmpeg joins comments of one name with semicolons. */
static int add_values(uint8_t *text, int64_t length, Segments *segments) {
    int64_t start = 0, size = 0;
    unsigned bits = 0, held = 0;
    for (int64_t i = 0; i <= length; i++) {
        if (i == length || text[i] == ';') {
            TRY(iss_add_segment(segments, (Extent){NULL, text, start, size - start}));
            start = size;
            held = 0;
            continue;
        }
        int value = sextet(text[i]);
        if (value < 0 && text[i] == '=') continue;
        bits = bits << 6 | (unsigned)max_int(value, 0); /* a damaged digit keeps its place */
        if ((held += 6) >= 8) text[size++] = (uint8_t)(bits >> (held -= 8));
    }
    return ISS_OK;
}

static int read_comment(Pool *pool, Ogg *ogg, int64_t length, Segments *segments) {
    uint8_t name[sizeof FIELD - 1] = {0};
    int64_t rest = max_int64(length - (int64_t)sizeof name, 0);
    TRY(read_all(ogg, name, length - rest));
    for (size_t i = 0; i < sizeof name; i++)
        if ('A' <= name[i] && name[i] <= 'Z') name[i] |= 'a' - 'A';
    if (memcmp(name, FIELD, sizeof name)) return read_all(ogg, NULL, rest);
    rest = clamp_int64(ogg->file.size - ogg->position, 0, rest);
    uint8_t *text = TAKE(pool, rest, uint8_t);
    if (!text) return ISS_ENOMEM;
    int64_t size = iss_ogg_read(ogg, text, rest);
    return size < 0 ? (int)size : add_values(text, size, segments);
}

int iss_opus_segments(Pool *pool, Extent file, Segments *segments) {
    Ogg ogg;
    int64_t length, count;
    TRY(iss_ogg_open(file, &ogg));
    TRY(start_packet(&ogg, "OpusHead"));
    TRY(start_packet(&ogg, "OpusTags"));
    TRY(read_length(&ogg, &length));
    TRY(read_all(&ogg, NULL, length)); /* the vendor */
    TRY(read_length(&ogg, &count));
    for (int64_t i = 0; i < count; i++) {
        int status = read_length(&ogg, &length);
        if (status <= 0) return status;
        TRY(read_comment(pool, &ogg, length, segments));
    }
    return ISS_OK;
}
