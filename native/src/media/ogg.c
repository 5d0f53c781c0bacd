/* A page is known by its capture pattern and serial number. Its CRC is not checked, since the container has its own. */
#include "media/ogg.h"

#include <string.h>

enum { PAGE_HEADER = 27, FLAGS_AT = 5, SERIAL_AT = 14, IS_CONTINUED = 1, FULL_SEGMENT = 255, SCAN_WINDOW = 1024 };

int iss_ogg_open(Extent file, Ogg *ogg) {
    *ogg = (Ogg){.file = file};
    return iss_read_extent(from(file, SERIAL_AT), ogg->serial, sizeof ogg->serial);
}

void iss_ogg_seek(Ogg *ogg, int64_t offset) {
    ogg->next_page = offset;
    ogg->segments = ogg->segment = 0;
    ogg->left = 0;
    ogg->continues = false;
}

static bool is_page(const Ogg *ogg, const uint8_t *header) {
    return !memcmp(header, "OggS", 5) && !memcmp(header + SERIAL_AT, ogg->serial, sizeof ogg->serial);
}

/* Returns 1 and fills `header`, or 0 if there is no page before `limit`. */
static int find_page(Ogg *ogg, int64_t limit, uint8_t *header) {
    uint8_t window[SCAN_WINDOW];
    for (size_t size = PAGE_HEADER; ogg->next_page < limit; size = SCAN_WINDOW) { /* it is nearly always right here */
        TRY(iss_read_extent(from(ogg->file, ogg->next_page), window, size));
        for (size_t at = 0; at + PAGE_HEADER <= size && ogg->next_page < limit; at++, ogg->next_page++)
            if (is_page(ogg, window + at)) {
                memcpy(header, window + at, PAGE_HEADER);
                return 1;
            }
    }
    return 0;
}

/* Returns 1, or 0 as find_page does. */
static int next_page(Ogg *ogg, int64_t limit, bool *is_continued) {
    uint8_t header[PAGE_HEADER];
    int found = find_page(ogg, min_int64(limit, ogg->file.size), header);
    if (found <= 0) return found;
    *is_continued = header[FLAGS_AT] & IS_CONTINUED;
    ogg->page = ogg->next_page;
    ogg->segment = 0;
    ogg->segments = header[PAGE_HEADER - 1];
    TRY(iss_read_extent(from(ogg->file, ogg->page + PAGE_HEADER), ogg->lacing, (size_t)ogg->segments));
    ogg->next_page = ogg->position = ogg->page + PAGE_HEADER + ogg->segments;
    for (int i = 0; i < ogg->segments; i++) ogg->next_page += ogg->lacing[i];
    return 1;
}

/* Take this page's part of the next packet. */
static void take_segments(Ogg *ogg) {
    ogg->position += ogg->left;
    ogg->left = 0;
    for (ogg->continues = true; ogg->continues && ogg->segment < ogg->segments; ogg->segment++) {
        ogg->left += ogg->lacing[ogg->segment];
        ogg->continues = ogg->lacing[ogg->segment] == FULL_SEGMENT;
    }
}

int iss_ogg_next_packet(Ogg *ogg, int64_t limit) {
    while (ogg->segment == ogg->segments) {
        bool is_continued = false;
        int found = next_page(ogg, limit, &is_continued);
        if (found <= 0) return found;
        ogg->left = 0;
        if (is_continued) take_segments(ogg);
    }
    take_segments(ogg);
    return 1;
}

int64_t iss_ogg_read(Ogg *ogg, uint8_t *buffer, int64_t count) {
    int64_t done = 0;
    while (done < count && (ogg->left || ogg->continues)) {
        if (!ogg->left) {
            bool is_continued = false;
            TRY(next_page(ogg, INT64_MAX, &is_continued));
            if (is_continued) take_segments(ogg);
            else ogg->continues = false;
        }
        int64_t part = min_int64(count - done, ogg->left);
        if (buffer) TRY(iss_read_extent(from(ogg->file, ogg->position), buffer + done, (size_t)part));
        ogg->position += part;
        ogg->left -= part;
        done += part;
    }
    return done;
}
