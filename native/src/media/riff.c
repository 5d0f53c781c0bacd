/* The chunks of WAV, and of its 64-bit forms RF64 and BW64 (EBU Tech 3306). */
#include <string.h>

#include "media/carriers.h"

enum { FILE_HEADER = 12, CHUNK_HEADER = 8 };

static bool is_chunk_id(const uint8_t *id) {
    for (int i = 0; i < 4; i++)
        if (id[i] < ' ' || id[i] > '~') return false;
    return true;
}

int iss_riff_segments(Extent file, Segments *segments) {
    int64_t long_data_size = UINT32_MAX;
    for (Extent rest = from(file, FILE_HEADER); rest.size;) {
        uint8_t header[CHUNK_HEADER + 16];
        TRY(iss_read_extent(rest, header, sizeof header));
        if (!is_chunk_id(header)) break;
        int64_t size = (int64_t)little_endian(header + 4, 4);
        if (!memcmp(header, "ds64", 4)) long_data_size = (int64_t)little_endian(header + CHUNK_HEADER + 8, 7);
        if (!memcmp(header, "data", 4) && size == UINT32_MAX) size = long_data_size;
        if (!memcmp(header, "issc", 4)) TRY(iss_add_segment(segments, slice(rest, CHUNK_HEADER, size)));
        rest = from(rest, CHUNK_HEADER + size);
        if (size % 2) { /* some writers leave out the pad byte */
            TRY(iss_read_extent(rest, header, 1));
            if (!header[0]) rest = from(rest, 1);
        }
    }
    return ISS_OK;
}
