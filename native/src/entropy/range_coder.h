/* The range decoder of spec/hybrid.md, section 3. Any bytes decode. It is inline so that its state stays in registers.
 */
#ifndef ISS_ENTROPY_RANGE_CODER_H
#define ISS_ENTROPY_RANGE_CODER_H

#include "base.h"

enum { RANGE_BITS = 48, LEAST_RANGE_BITS = 40, LONGEST_NUMBER_BITS = 24 };

typedef struct {
    uint64_t value, range; /* value < range */
    const uint8_t *bytes;
    size_t left;
} RangeDecoder;

ALWAYS_INLINE void range_shift_in(RangeDecoder *coder) {
    coder->value <<= 8;
    coder->range <<= 8;
    if (coder->left) {
        coder->left--;
        coder->value |= *coder->bytes++;
    }
}

static inline RangeDecoder range_decoder(const uint8_t *bytes, size_t size) {
    RangeDecoder coder = {0, 1, bytes, size};
    while (coder.range >> RANGE_BITS == 0) range_shift_in(&coder);
    return coder;
}

ALWAYS_INLINE void range_narrow(RangeDecoder *coder, uint64_t from, uint64_t to) {
    coder->value -= from;
    coder->range = to - from;
    while (coder->range >> LEAST_RANGE_BITS == 0) range_shift_in(coder);
}

/* One of `count` symbols. `cumulative` has the sum of the weights before each, and then that of all. */
ALWAYS_INLINE int read_symbol(RangeDecoder *coder, const uint32_t *cumulative, int count) {
    uint64_t unit = coder->range / cumulative[count], from = 0, to;
    int symbol = 0;
    while ((to = unit * cumulative[symbol + 1]) <= coder->value && symbol < count - 1) {
        from = to;
        symbol++;
    }
    range_narrow(coder, from, symbol == count - 1 ? coder->range : to);
    return symbol;
}

/* The same by bisection, for weights that do not favour the first symbols. `count` is a power of two. */
ALWAYS_INLINE int read_spread_symbol(RangeDecoder *coder, const uint32_t *cumulative, int count) {
    uint64_t unit = coder->range / cumulative[count];
    int symbol = 0;
    for (int half = count / 2; half; half /= 2) symbol += half * (unit * cumulative[symbol + half] <= coder->value);
    range_narrow(coder, unit * cumulative[symbol], symbol == count - 1 ? coder->range : unit * cumulative[symbol + 1]);
    return symbol;
}

ALWAYS_INLINE int read_uniform(RangeDecoder *coder, int count) {
    uint64_t unit = coder->range / (uint64_t)count, last = (uint64_t)count - 1, symbol = coder->value / unit;
    if (symbol >= last) range_narrow(coder, unit * (symbol = last), coder->range);
    else range_narrow(coder, unit * symbol, unit * symbol + unit);
    return (int)symbol;
}

/* Masks take the place of a branch, which could never be predicted. */
ALWAYS_INLINE int read_flag(RangeDecoder *coder) {
    uint64_t half = coder->range / 2, flag = coder->value >= half;
    range_narrow(coder, half & (0 - flag), half + ((coder->range - half) & (0 - flag)));
    return (int)flag;
}

/* A bit whose two weights count how often each value was seen. */
static inline int read_adaptive(RangeDecoder *coder, uint32_t counts[2]) {
    int bit = read_symbol(coder, (uint32_t[]){0, counts[0], counts[0] + counts[1]}, 2);
    counts[bit]++;
    return bit;
}

/* An Exp-Golomb number, under 2^25. */
ALWAYS_INLINE int read_number(RangeDecoder *coder) {
    int bits = 0;
    while (bits < LONGEST_NUMBER_BITS && read_flag(coder)) bits++;
    return (1 << bits) - 1 + read_uniform(coder, 1 << bits);
}

ALWAYS_INLINE int read_signed(RangeDecoder *coder) {
    int number = read_number(coder);
    return number % 2 ? (number + 1) / 2 : -number / 2;
}

#endif
