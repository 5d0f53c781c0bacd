/* Payloads alone, on the smallest blocks and with decoders that stay open. The first byte chooses the decoder. */
#include "support.h"

enum { MOST_SPAN = 2560, STEMS = 3 };

static const uint8_t HYBRID_1[] = {1, 200, 200, 200, 200, 255, 255, 255, 32, 16, 8, 0, 0, 0};
static const uint8_t HYBRID_2[] = {2,   200, 200, 200, 200, 255, 255, 255, 32, 64, 32, 64,
                                   127, 127, 32,  0,   32,  99,  0,   5,   3,  0,  0,  0};
static const uint8_t PARAMETRIC_MONO[] = {0, 0, 16, 0, 0, 0};
static const uint8_t PARAMETRIC[] = {0, 0, 16, 0, 0, 1, 0, 30, 2, 0, 1};

static const iss_format FORMATS[] = {
    {16, 8000, 2, 2, 2000, 1, ISS_PARAMETRIC, PARAMETRIC, sizeof PARAMETRIC},
    {40, 8000, 1, STEMS, 2000, 1, ISS_PARAMETRIC, PARAMETRIC_MONO, sizeof PARAMETRIC_MONO},
    {2000, 8000, 2, 2, 2048, 1, ISS_HYBRID, HYBRID_1, sizeof HYBRID_1},
    {2000, 8000, 2, STEMS, 2048, 2, ISS_HYBRID, HYBRID_2, sizeof HYBRID_2},
    {2000, 8000, 1, 2, 2048, 2, ISS_HYBRID, HYBRID_2, sizeof HYBRID_2},
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static iss_decoder *decoders[COUNT_OF(FORMATS)];
    static float mix[2 * MOST_SPAN], stems[STEMS * 2 * MOST_SPAN];
    if (!size) return 0;
    size_t choice = data[0] % COUNT_OF(FORMATS);
    const iss_format *format = FORMATS + choice;
    if (!decoders[choice]) {
        CHECK(iss_decoder_open(decoders + choice, format, (int)choice % 2) == ISS_OK);
        for (int i = 0; i < 2 * MOST_SPAN; i++) mix[i] = noise(i);
    }
    int status = iss_decoder_block(decoders[choice], 0, data + 1, size - 1, mix, stems);
    int span = format->block_frames + 2 * iss_decoder_margin(decoders[choice]);
    if (status == ISS_OK) CHECK(all_finite(stems, (size_t)(format->stems * format->channels * span)));
    else CHECK(status == ISS_EDAMAGED && format->profile == ISS_PARAMETRIC);
    return 0;
}
