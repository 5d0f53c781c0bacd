/* The PRIV frames of an ID3v2.3 or ID3v2.4 tag. */
#include <string.h>

#include "media/carriers.h"

enum { HEADER = 10 /* of the tag, and of a frame */, UNSYNCHRONISED = 0x80, EXTENDED = 0x40, HAS_FOOTER = 0x10 };
enum { V3_PACKED = 0xC0 /* compressed or encrypted */, V3_GROUPED = 0x20 };
enum { V4_PACKED = 0x0C, V4_GROUPED = 0x40, V4_UNSYNCHRONISED = 0x02, V4_HAS_LENGTH = 0x01 };

static const char OWNER[] = "isscodec";

/* Seven bits a byte. */
static int64_t syncsafe(const uint8_t *bytes) {
    int64_t value = 0;
    for (int i = 0; i < 4; i++) value = value << 7 | (bytes[i] & 0x7F);
    return value;
}

/* Drop the 0 that was put after each 0xFF. */
static int resynchronise(Pool *pool, Extent *extent) {
    uint8_t *bytes = TAKE(pool, extent->size, uint8_t), previous = 0;
    if (!bytes) return ISS_ENOMEM;
    TRY(iss_read_extent(*extent, bytes, (size_t)extent->size));
    int64_t size = 0;
    for (int64_t i = 0; i < extent->size; i++) {
        uint8_t byte = bytes[i];
        if (previous != 0xFF || byte) bytes[size++] = byte;
        previous = byte;
    }
    *extent = (Extent){NULL, bytes, 0, size};
    return ISS_OK;
}

static int private_frame(Pool *pool, Extent body, int version, int flags, Segments *segments) {
    if (flags & (version == 3 ? V3_PACKED : V4_PACKED)) return ISS_OK;
    if (flags & (version == 3 ? V3_GROUPED : V4_GROUPED)) body = from(body, 1);
    if (version == 4 && flags & V4_HAS_LENGTH) body = from(body, 4);
    char owner[sizeof OWNER];
    TRY(iss_read_extent(body, owner, sizeof owner));
    if (memcmp(owner, OWNER, sizeof owner)) return ISS_OK;
    if (version == 4 && flags & V4_UNSYNCHRONISED) TRY(resynchronise(pool, &body));
    return iss_add_segment(segments, from(body, sizeof owner));
}

int iss_id3_segments(Pool *pool, Extent *file, Segments *segments) {
    uint8_t header[HEADER];
    TRY(iss_read_extent(*file, header, sizeof header));
    int version = header[3], flags = header[5];
    Extent rest = slice(*file, HEADER, syncsafe(header + 6));
    *file = from(*file, HEADER + rest.size + (flags & HAS_FOOTER ? HEADER : 0));
    if (version != 3 && version != 4) return ISS_OK;
    if (version == 3 && flags & UNSYNCHRONISED) TRY(resynchronise(pool, &rest));
    if (flags & EXTENDED) {
        TRY(iss_read_extent(rest, header, 4));
        rest = from(rest, version == 3 ? 4 + (int64_t)big_endian(header, 4) : syncsafe(header));
    }
    int inherited = version == 4 && flags & UNSYNCHRONISED ? V4_UNSYNCHRONISED : 0;
    while (rest.size) {
        TRY(iss_read_extent(rest, header, sizeof header));
        if (!header[0]) break; /* padding */
        Extent body = slice(rest, HEADER, version == 3 ? (int64_t)big_endian(header + 4, 4) : syncsafe(header + 4));
        if (!memcmp(header, "PRIV", 4)) TRY(private_frame(pool, body, version, header[9] | inherited, segments));
        rest = from(rest, HEADER + body.size);
    }
    return ISS_OK;
}
