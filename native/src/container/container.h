/* The container of spec/container.md. */
#ifndef ISS_CONTAINER_H
#define ISS_CONTAINER_H

#include "container/schema.h"

enum { LOWEST_SAMPLERATE = 8000, HIGHEST_SAMPLERATE = 384000, MOST_NAME_BYTES = 255 };

typedef struct {
    const uint8_t *bytes;
    size_t size;
} Bytes;

/* ---- header.c -------------------------------------------------------------------------------------------------- */

typedef struct {
    size_t size;
    char text[MOST_NAME_BYTES + 1];
} Name;

typedef struct {
    iss_format format;
    Name names[ISS_MOST_STEMS];
    Bytes fingerprint;
    Bytes witness; /* the body of that extension chunk; `bytes` is NULL if there is none */
} Header;

/* The result points into `body`. */
int iss_parse_header(int version, int profile, Bytes body, Header *header);

/* ISS_ENEWER or ISS_EINVALID, unless this keeps the format's limits. The settings are the profile's to check. */
int iss_check_format(const iss_format *format);

static inline int64_t block_count(const iss_format *format) { return divide_up(format->frames, format->block_frames); }

/* ---- reader.c -------------------------------------------------------------------------------------------------- */

typedef struct {
    iss_bytes bytes; /* the bare side information */
    int64_t held;    /* how many of them can exist at most; a carrier may state a size that it does not hold */
    bool conceal;
    Header header;
    int64_t header_end;
    int64_t *offsets; /* where each block starts and the last one ends, or NULL if the index is lost */
    int64_t *found;   /* where a search found each block, or 0; NULL if there is to be no search */
    bool searched;
    uint8_t *body; /* room for any block's */
    int64_t most_body;
} Reader;

/* Set the first three fields beforehand. */
int iss_reader_open(Pool *pool, Reader *reader);

/* ISS_EDAMAGED if the block is lost. The payload lasts until the next call. */
int iss_read_payload(Reader *reader, int64_t number, Bytes *payload);

#endif
