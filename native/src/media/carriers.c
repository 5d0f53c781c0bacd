/* Telling the formats apart, and joining their segments. */
#include "media/carriers.h"

#include <stdlib.h>
#include <string.h>

enum { SEGMENT_HEADER = 8 };

typedef struct {
    Extent data;
    int64_t number, order;
    int64_t offset; /* in the side information */
} Segment;

struct Segments {
    Pool *pool;
    Segment *all;
    int64_t count, room;
};

int iss_read_extent(Extent extent, void *buffer, size_t count) {
    size_t inside = (size_t)min_int64((int64_t)count, extent.size);
    memset((uint8_t *)buffer + inside, 0, count - inside);
    if (!inside) return ISS_OK;
    if (!extent.memory) return callback_status(extent.file->read(extent.file->user, extent.start, buffer, inside));
    memcpy(buffer, extent.memory + extent.start, inside);
    return ISS_OK;
}

int iss_add_segment(Segments *segments, Extent segment) {
    uint8_t header[SEGMENT_HEADER];
    TRY(iss_read_extent(segment, header, sizeof header));
    if (segments->count == segments->room) {
        Segment *all = TAKE(segments->pool, segments->room = 2 * segments->room + 8, Segment);
        if (!all) return ISS_ENOMEM;
        if (segments->count) memcpy(all, segments->all, (size_t)segments->count * sizeof *all);
        segments->all = all;
    }
    int64_t order = segments->count++;
    segments->all[order] = (Segment){from(segment, SEGMENT_HEADER), (int64_t)big_endian(header, 4), order, 0};
    return ISS_OK;
}

static int by_number(const void *first, const void *second) {
    const Segment *a = first, *b = second;
    int64_t gap = a->number != b->number ? a->number - b->number : a->order - b->order;
    return (gap > 0) - (gap < 0);
}

/* Returns the size of the side information. Of segments with one number and size, the first counts. */
static int64_t join(Segments *segments) {
    qsort(segments->all, (size_t)segments->count, sizeof *segments->all, by_number);
    int64_t size = 0, kept = 0;
    for (int64_t i = 0; i < segments->count; i++) {
        Segment segment = segments->all[i];
        const Segment *last = kept ? segments->all + kept - 1 : NULL;
        if (last && last->number == segment.number && last->data.size == segment.data.size) continue;
        segment.offset = size;
        size += segment.data.size;
        segments->all[kept++] = segment;
    }
    segments->count = kept;
    return size;
}

static int read_segments(void *user, int64_t offset, void *buffer, size_t count) {
    const Segments *segments = user;
    int64_t low = 0, high = segments->count;
    while (high - low > 1) *(segments->all[(low + high) / 2].offset <= offset ? &low : &high) = (low + high) / 2;
    for (size_t done = 0; done < count; low++) {
        Extent part =
            slice(segments->all[low].data, offset + (int64_t)done - segments->all[low].offset, (int64_t)(count - done));
        TRY(iss_read_extent(part, (uint8_t *)buffer + done, (size_t)part.size));
        done += (size_t)part.size;
    }
    return ISS_OK;
}

int iss_find_side(Pool *pool, const iss_bytes *bytes, iss_bytes *side) {
    *side = *bytes;
    if (bytes->size == ISS_SIZE_UNKNOWN) return ISS_OK;
    Extent file = {bytes, NULL, 0, bytes->size};
    uint8_t start[8];
    TRY(iss_read_extent(file, start, sizeof start));
    if (!memcmp(start, "\x89ISS", 4)) return ISS_OK;

    Segments *segments = TAKE(pool, 1, Segments);
    if (!segments) return ISS_ENOMEM;
    segments->pool = pool;
    if (!memcmp(start, "ID3", 3)) { /* of an MP3, or put in front of a FLAC by a careless tagger */
        TRY(iss_id3_segments(pool, &file, segments));
        TRY(iss_read_extent(file, start, sizeof start));
    }
    bool is_ogg = !memcmp(start, "OggS", 4);
    if (is_ogg) TRY(iss_opus_segments(pool, file, segments));
    else if (!memcmp(start, "fLaC", 4)) TRY(iss_flac_segments(file, segments));
    else if (!memcmp(start, "RIFF", 4) || !memcmp(start, "RF64", 4) || !memcmp(start, "BW64", 4))
        TRY(iss_riff_segments(file, segments));
    else if (!memcmp(start + 4, "ftyp", 4)) TRY(iss_mp4_segments(file, segments));
    if (!segments->count) return is_ogg ? iss_opus_pieces(pool, file, side) : ISS_ENOSIDE;
    *side = (iss_bytes){read_segments, segments, join(segments)};
    return ISS_OK;
}
