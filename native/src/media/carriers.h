/* Side information inside an audio file, as spec/carriers.md lays it out. */
#ifndef ISS_MEDIA_CARRIERS_H
#define ISS_MEDIA_CARRIERS_H

#include "container/schema.h"

/* Some bytes of the file, or of memory if they had to be decoded. */
typedef struct {
    const iss_bytes *file;
    const uint8_t *memory;
    int64_t start, size;
} Extent;

/* The part that lies inside `extent`. */
static inline Extent slice(Extent extent, int64_t offset, int64_t size) {
    offset = min_int64(offset, extent.size);
    return (Extent){extent.file, extent.memory, extent.start + offset, min_int64(size, extent.size - offset)};
}

static inline Extent from(Extent extent, int64_t offset) { return slice(extent, offset, INT64_MAX); }

/* The first `count` bytes. Those past the end are 0, which no format takes for one of its marks. */
int iss_read_extent(Extent extent, void *buffer, size_t count);

typedef struct Segments Segments;

int iss_add_segment(Segments *segments, Extent segment);

/* Each adds the segments that it finds, or else sets `side` to the pieces, or returns ISS_ENOSIDE. */
int iss_flac_segments(Extent file, Segments *segments);
int iss_riff_segments(Extent file, Segments *segments);
int iss_mp4_segments(Extent file, Segments *segments);
int iss_id3_segments(Pool *pool, Extent *file, Segments *segments); /* and moves `file` past the tag */
int iss_opus_segments(Pool *pool, Extent file, Segments *segments);
int iss_opus_pieces(Pool *pool, Extent file, iss_bytes *side);

/* Set `side` to the bare side information in `file`, which must outlive it and may be bare already. */
int iss_find_side(Pool *pool, const iss_bytes *file, iss_bytes *side);

#endif
