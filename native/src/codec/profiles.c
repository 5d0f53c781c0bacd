/* The profiles by number, and the public interface to single blocks. */
#include "codec/profiles.h"

#include "container/container.h"

int iss_profile_open(Pool *pool, const iss_format *format, int filter, BlockDecoder *decoder) {
    if (filter != ISS_PCMV && filter != ISS_WIENER) return ISS_EARGUMENT;
    TRY(iss_check_format(format));
    if (format->profile == ISS_HYBRID) return iss_hybrid_open(pool, format, decoder);
    return iss_parametric_open(pool, format, filter, decoder);
}

struct iss_decoder {
    Pool pool;
    BlockDecoder profile;
    int64_t blocks;
    size_t span, stems;
    Stereo *widened; /* for mono only: the mix, and then the stems */
};

static int start(iss_decoder *decoder, const iss_format *format, int filter) {
    TRY(iss_profile_open(&decoder->pool, format, filter, &decoder->profile));
    int64_t span = format->block_frames + 2 * decoder->profile.margin;
    decoder->blocks = block_count(format);
    decoder->span = (size_t)span;
    decoder->stems = (size_t)format->stems;
    if (format->channels == 1) decoder->widened = TAKE(&decoder->pool, (1 + format->stems) * span, Stereo);
    return decoder->pool.exhausted ? ISS_ENOMEM : ISS_OK;
}

int iss_decoder_open(iss_decoder **result, const iss_format *format, int filter) {
    *result = NULL;
    Pool pool = {0};
    iss_decoder *decoder = TAKE(&pool, 1, iss_decoder);
    if (!decoder) return ISS_ENOMEM;
    decoder->pool = pool;
    int status = start(decoder, format, filter);
    if (status == ISS_OK) *result = decoder;
    else iss_decoder_close(decoder);
    return status;
}

void iss_decoder_close(iss_decoder *decoder) {
    if (decoder) iss_pool_free(&decoder->pool);
}

int32_t iss_decoder_margin(const iss_decoder *decoder) { return decoder->profile.margin; }

int iss_decoder_block(iss_decoder *decoder, int64_t block, const uint8_t *payload, size_t payload_size,
                      const float *mix, float *stems) {
    const BlockDecoder *profile = &decoder->profile;
    Stereo *widened = decoder->widened;
    if (block < 0 || block >= decoder->blocks) return ISS_EARGUMENT;
    if (!widened)
        return profile->decode(profile->state, block, payload, payload_size, (const Stereo *)mix, (Stereo *)stems);
    for (size_t i = 0; i < decoder->span; i++) widened[i] = (Stereo){mix[i], 0};
    TRY(profile->decode(profile->state, block, payload, payload_size, widened, widened + decoder->span));
    for (size_t i = 0; i < decoder->stems * decoder->span; i++) stems[i] = widened[decoder->span + i].left;
    return ISS_OK;
}
