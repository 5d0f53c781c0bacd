/* Bits from the most significant end of each byte, and canonical Huffman words. */
#ifndef ISS_ENTROPY_HUFFMAN_H
#define ISS_ENTROPY_HUFFMAN_H

#include "base.h"

enum { LONGEST_WORD = 16 };

/* Past the end come zeros, so the caller need only check `position` when it has finished. */
typedef struct {
    const uint8_t *bytes;
    uint64_t size, position; /* in bits */
} BitReader;

static inline int read_bit(BitReader *reader) {
    uint64_t at = reader->position++;
    return at < reader->size && reader->bytes[at / 8] >> (7 - at % 8) & 1;
}

/* A symbol of a complete code that has `counts[i]` words of `i + 1` bits. */
static inline int read_huffman(BitReader *reader, const uint8_t counts[LONGEST_WORD]) {
    int first = 0, rank = read_bit(reader); /* the first symbol of this length, and the word's place among them */
    for (int i = 0; i < LONGEST_WORD - 1 && rank >= counts[i]; i++) {
        first += counts[i];
        rank = 2 * (rank - counts[i]) + read_bit(reader);
    }
    return first + rank;
}

#endif
