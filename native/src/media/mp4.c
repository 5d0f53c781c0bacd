/* The free-form items among an MP4 file's tags (ISO/IEC 14496-12, and Apple's item list). */
#include <string.h>

#include "media/carriers.h"

enum { BOX_HEADER = 8, LONG_BOX_HEADER = 16, VERSION_AND_FLAGS = 4, DATA_HEADER = 8, IS_LONG = 1 };

typedef struct {
    uint8_t type[4];
    Extent body;
} Box;

static int next_box(Extent *rest, Box *box) {
    uint8_t header[LONG_BOX_HEADER];
    TRY(iss_read_extent(*rest, header, sizeof header));
    int64_t size = (int64_t)big_endian(header, 4), header_size = size == IS_LONG ? LONG_BOX_HEADER : BOX_HEADER;
    if (size == IS_LONG) size = (int64_t)(big_endian(header + BOX_HEADER, 8) & INT64_MAX);
    if (size < header_size) size = max_int64(rest->size, header_size); /* it runs to the end, or is broken */
    memcpy(box->type, header + 4, 4);
    box->body = slice(*rest, header_size, size - header_size);
    *rest = from(*rest, size);
    return ISS_OK;
}

/* 1 if a `mean` or `name` box holds this text, else 0 or an error. */
static int holds(const Box *box, const char *text) {
    char held[16];
    Extent value = from(box->body, VERSION_AND_FLAGS);
    TRY(iss_read_extent(value, held, sizeof held));
    return value.size == (int64_t)strlen(text) && !memcmp(held, text, strlen(text));
}

static int item_segments(Extent item, Segments *segments) {
    int ours = 0, named = 0;
    for (Box box; item.size;) {
        TRY(next_box(&item, &box));
        if (!memcmp(box.type, "mean", 4)) TRY(ours = holds(&box, "org.isscodec"));
        if (!memcmp(box.type, "name", 4)) TRY(named = holds(&box, "isscodec"));
        if (!memcmp(box.type, "data", 4) && ours && named) TRY(iss_add_segment(segments, from(box.body, DATA_HEADER)));
    }
    return ISS_OK;
}

/* `path` is the types of the boxes still to be entered, one after another. */
static int descend(Extent rest, const char *path, Segments *segments) {
    if (!*path) return item_segments(rest, segments);
    for (Box box; rest.size;) {
        TRY(next_box(&rest, &box));
        if (memcmp(box.type, path, 4)) continue;
        TRY(descend(from(box.body, memcmp(path, "meta", 4) ? 0 : VERSION_AND_FLAGS), path + 4, segments));
    }
    return ISS_OK;
}

int iss_mp4_segments(Extent file, Segments *segments) {
    return descend(file,
                   "moov"
                   "udta"
                   "meta"
                   "ilst"
                   "----",
                   segments);
}
