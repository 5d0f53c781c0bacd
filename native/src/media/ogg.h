/* The packets of an Ogg file's first logical stream (RFC 3533), from any place in it. */
#ifndef ISS_MEDIA_OGG_H
#define ISS_MEDIA_OGG_H

#include "media/carriers.h"

typedef struct {
    Extent file;
    uint8_t serial[4];
    int64_t page, next_page; /* where the page in hand starts, and where to look for another */
    int64_t position;        /* of the next byte of data */
    uint8_t lacing[255];
    int segments, segment;
    int64_t left;   /* of the packet, on this page */
    bool continues; /* whether the packet goes on past that */
} Ogg;

int iss_ogg_open(Extent file, Ogg *ogg);

/* The next packet will be the first that starts in a page at or after `offset`. */
void iss_ogg_seek(Ogg *ogg, int64_t offset);

/* Returns 1, or 0 if no further packet starts in a page before `limit`. */
int iss_ogg_next_packet(Ogg *ogg, int64_t limit);

/* Read on in the packet, or skip if `buffer` is NULL. Returns the number of bytes, which is less at its end. */
int64_t iss_ogg_read(Ogg *ogg, uint8_t *buffer, int64_t count);

#endif
