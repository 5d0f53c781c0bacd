/* FLAC's metadata blocks (RFC 9639, section 8). */
#include <string.h>

#include "media/carriers.h"

enum { MARKER = 4, BLOCK_HEADER = 4, APPLICATION_ID = 4, IS_LAST = 0x80, APPLICATION = 2 };

int iss_flac_segments(Extent file, Segments *segments) {
    for (Extent rest = from(file, MARKER); rest.size;) {
        uint8_t header[BLOCK_HEADER + APPLICATION_ID];
        TRY(iss_read_extent(rest, header, sizeof header));
        Extent body = slice(rest, BLOCK_HEADER, (int64_t)big_endian(header + 1, 3));
        if ((header[0] & ~IS_LAST) == APPLICATION && !memcmp(header + BLOCK_HEADER, "issc", APPLICATION_ID))
            TRY(iss_add_segment(segments, from(body, APPLICATION_ID)));
        if (header[0] & IS_LAST) break;
        rest = from(rest, BLOCK_HEADER + body.size);
    }
    return ISS_OK;
}
