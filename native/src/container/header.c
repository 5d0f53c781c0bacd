/* What the header holds, and the limits that a reader checks. */
#include <string.h>

#include "container/container.h"

enum { MOST_SECONDS = 86400, LONGEST_BLOCK_SECONDS = 4, MOST_BLOCKS_PER_SECOND = 4 };

static bool is_known(int version, int profile) {
    return (profile == ISS_PARAMETRIC && version == 1) || (profile == ISS_HYBRID && (version == 1 || version == 2));
}

int iss_check_format(const iss_format *format) {
    if (!is_known(format->version, format->profile)) return ISS_ENEWER;
    int64_t rate = format->samplerate, block = format->block_frames;
    bool valid = LOWEST_SAMPLERATE <= rate && rate <= HIGHEST_SAMPLERATE && 1 <= format->channels &&
                 format->channels <= 2 && 1 <= format->stems && format->stems <= ISS_MOST_STEMS &&
                 1 <= format->frames && format->frames <= MOST_SECONDS * rate &&
                 rate <= MOST_BLOCKS_PER_SECOND * block && block <= LONGEST_BLOCK_SECONDS * rate;
    return valid ? ISS_OK : ISS_EINVALID;
}

/* By RFC 3629: the shortest form, no surrogate, and nothing past U+10FFFF. */
static bool is_utf8(Cursor text) {
    static const int LEAST_CODE[] = {0, 0x80, 0x800, 0x10000};
    while (text.left) {
        int code = next_byte(&text), more = (code >= 0xC0) + (code >= 0xE0) + (code >= 0xF0);
        if (code < 0x80) continue;
        if (!more || code >= 0xF8) return false;
        code &= 0x3F >> more;
        for (int i = 0; i < more; i++) {
            int byte = next_byte(&text);
            if (byte >> 6 != 2) return false;
            code = code << 6 | (byte & 0x3F);
        }
        if (code < LEAST_CODE[more] || code > 0x10FFFF || (0xD800 <= code && code < 0xE000)) return false;
    }
    return true;
}

static bool read_name(Cursor *cursor, Name *names, int stem) {
    size_t size = (size_t)next_byte(cursor);
    const uint8_t *text = next_bytes(cursor, size);
    if (!text || !size || !is_utf8(cursor_over(text, size))) return false;
    for (int other = 0; other < stem; other++)
        if (names[other].size == size && !memcmp(names[other].text, text, size)) return false;
    names[stem].size = size;
    memcpy(names[stem].text, text, size);
    names[stem].text[size] = 0;
    return true;
}

static Bytes next_field(Cursor *cursor) {
    int64_t size = next_varint(cursor);
    return (Bytes){next_bytes(cursor, (uint64_t)size), (size_t)size};
}

static int32_t next_int32(Cursor *cursor) { return (int32_t)min_int64(next_varint(cursor), INT32_MAX); }

int iss_parse_header(int version, int profile, Bytes body, Header *header) {
    Cursor cursor = cursor_over(body.bytes, body.size);
    iss_format *format = &header->format;
    format->version = version;
    format->profile = profile;
    format->samplerate = next_int32(&cursor);
    format->channels = next_byte(&cursor);
    format->frames = next_varint(&cursor);
    format->block_frames = next_int32(&cursor);
    format->stems = next_byte(&cursor);
    TRY(iss_check_format(format));
    for (int stem = 0; stem < format->stems; stem++)
        if (!read_name(&cursor, header->names, stem)) return ISS_EINVALID;
    Bytes settings = next_field(&cursor);
    format->settings = settings.bytes;
    format->settings_size = settings.size;
    header->fingerprint = next_field(&cursor);
    return ended_exactly(&cursor) ? ISS_OK : ISS_EINVALID;
}
