/* What a block's levels say of the mix. Copies are checked by that when a file has no witness. */
#ifndef ISS_HYBRID_MIX_POWERS_H
#define ISS_HYBRID_MIX_POWERS_H

#include "base.h"

/* Times are frames from the block's start, and frequencies are shares of half the sample rate. */
typedef struct {
    float start, stop, low, high, left, right;
} TilePowers;

typedef struct {
    int longest, depths; /* a tile lasts `longest >> depth` frames */
    int count;
    TilePowers *tiles; /* those of one frame are neighbours */
    struct Levels *levels;
} MixPowers;

int iss_mix_powers_open(Pool *pool, const iss_format *format, MixPowers *powers);

/* Set `tiles` to those of a block that can be relied on. False if the block has no levels. */
bool iss_list_mix_powers(MixPowers *powers, int64_t number, const uint8_t *payload, size_t size);

#endif
