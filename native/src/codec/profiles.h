/* Where a profile meets the block loop. */
#ifndef ISS_CODEC_PROFILES_H
#define ISS_CODEC_PROFILES_H

#include "dsp/lanes.h"

typedef struct {
    /* As iss_decoder_block, but always in stereo: mono is the left channel, and the mix's right one is 0. */
    int (*decode)(void *state, int64_t number, const uint8_t *payload, size_t size, const Stereo *mix, Stereo *stems);
    void *state;
    int margin;
    int tail; /* the part of the margin after a block that is not always 0 inside the song */
    bool sums_to_mix;
} BlockDecoder;

int iss_profile_open(Pool *pool, const iss_format *format, int filter, BlockDecoder *decoder);
int iss_hybrid_open(Pool *pool, const iss_format *format, BlockDecoder *decoder);
int iss_parametric_open(Pool *pool, const iss_format *format, int filter, BlockDecoder *decoder);

#endif
