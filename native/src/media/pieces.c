/* Side information in the padding of Opus packets. Pieces come in order, so any byte is found by bisection, and
 * nothing is read that lies far from the audio that it belongs to. */
#include <string.h>

#include "media/ogg.h"

enum {
    PIECE_HEADER = 11,
    MOST_PACKET = 96 * 1024,  /* the largest piece, after 120 ms of the largest frames */
    NEAR_IN_FILE = 16 * 1024, /* bisection ends within this, and walking takes over */
    NEAR_IN_SIDE = 32 * 1024, /* walking on from the piece in hand beats bisection within this */
    HEADER_PACKETS = 2
};

typedef struct {
    int64_t offset, size, total;
    const uint8_t *data;
    int64_t page; /* in which its packet starts */
} Piece;

typedef struct {
    Ogg ogg;
    int64_t total;
    int64_t first_page; /* that holds a piece */
    /* The piece in hand. No piece holds the bytes from `gap` up to it. */
    Piece piece;
    int64_t gap;
    bool in_hand;
    uint8_t packet[MOST_PACKET];
} Pieces;

/* RFC 6716, section 3.2.5. */
static bool parse_piece(const uint8_t *packet, int64_t size, Piece *piece) {
    enum { ANY_FRAME_COUNT = 3, PADDED = 0x40, MORE_PADDING = 255 };
    Cursor cursor = cursor_over(packet, (size_t)size);
    if ((next_byte(&cursor) & 3) != ANY_FRAME_COUNT || !(next_byte(&cursor) & PADDED)) return false;
    size_t padding = 0;
    for (int byte = MORE_PADDING; byte == MORE_PADDING;)
        padding += (size_t)min_int(byte = next_byte(&cursor), MORE_PADDING - 1);
    if (padding > cursor.left || padding <= PIECE_HEADER) return false;
    const uint8_t *header = packet + size - padding;
    if (memcmp(header, "\xF4\x69\x01", 3)) return false;
    piece->offset = (int64_t)big_endian(header + 3, 4);
    piece->total = (int64_t)big_endian(header + 7, 4);
    piece->size = (int64_t)padding - PIECE_HEADER;
    piece->data = header + PIECE_HEADER;
    return true;
}

/* Returns 1, or 0 if no packet that starts in a page before `limit` has one. */
static int next_piece(Pieces *pieces, int64_t limit) {
    for (;;) {
        int found = iss_ogg_next_packet(&pieces->ogg, limit);
        if (found <= 0) return found;
        int64_t page = pieces->ogg.page, size = iss_ogg_read(&pieces->ogg, pieces->packet, MOST_PACKET);
        if (size < 0) return (int)size;
        pieces->piece.page = page;
        if (parse_piece(pieces->packet, size, &pieces->piece) &&
            (!pieces->total || pieces->piece.total == pieces->total))
            return 1;
    }
}

static int bisect(Pieces *pieces, int64_t offset) {
    int64_t low = pieces->first_page, high = offset < NEAR_IN_SIDE ? low : pieces->ogg.file.size;
    while (high - low > NEAR_IN_FILE) {
        int64_t middle = low + (high - low) / 2;
        iss_ogg_seek(&pieces->ogg, middle);
        int found = next_piece(pieces, high);
        TRY(found);
        if (found && pieces->piece.offset <= offset) low = pieces->piece.page;
        else high = middle;
    }
    iss_ogg_seek(&pieces->ogg, low);
    return ISS_OK;
}

/* Take the first piece that ends after `offset`, or an empty one at the end. */
static int find_piece(Pieces *pieces, int64_t offset) {
    Piece *piece = &pieces->piece;
    int64_t end = piece->offset + piece->size;
    if (pieces->in_hand && pieces->gap <= offset && offset < end) return ISS_OK;
    bool is_near = pieces->in_hand && end <= offset && offset < end + NEAR_IN_SIDE;
    pieces->in_hand = false; /* until this succeeds */
    if (!is_near) TRY(bisect(pieces, offset));
    int found;
    do TRY(found = next_piece(pieces, INT64_MAX));
    while (found && piece->offset + piece->size <= offset);
    if (!found) *piece = (Piece){.offset = pieces->total};
    pieces->gap = min_int64(offset, piece->offset);
    pieces->in_hand = true;
    return ISS_OK;
}

static int read_pieces(void *user, int64_t offset, void *buffer, size_t count) {
    Pieces *pieces = user;
    const Piece *piece = &pieces->piece;
    for (int64_t at = offset, end = offset + (int64_t)count, stop; at < end; at = stop) {
        TRY(find_piece(pieces, at));
        uint8_t *to = (uint8_t *)buffer + (at - offset);
        stop = min_int64(end, piece->offset + (at < piece->offset ? 0 : piece->size));
        if (at < piece->offset) memset(to, 0, (size_t)(stop - at));
        else memcpy(to, piece->data + (at - piece->offset), (size_t)(stop - at));
    }
    return ISS_OK;
}

int iss_opus_pieces(Pool *pool, Extent file, iss_bytes *side) {
    Pieces *pieces = TAKE(pool, 1, Pieces);
    if (!pieces) return ISS_ENOMEM;
    TRY(iss_ogg_open(file, &pieces->ogg));
    for (int i = 0; i <= HEADER_PACKETS; i++) TRY(iss_ogg_next_packet(&pieces->ogg, INT64_MAX));
    pieces->first_page = pieces->ogg.page;
    iss_ogg_seek(&pieces->ogg, pieces->first_page);
    int found = next_piece(pieces, pieces->first_page + 1);
    if (found <= 0) return found ? found : ISS_ENOSIDE;
    pieces->total = pieces->piece.total;
    pieces->in_hand = true;
    *side = (iss_bytes){read_pieces, pieces, pieces->total};
    return ISS_OK;
}
