/* A payload and the mix in, a block of stems out. */
#include <math.h>

#include "codec/profiles.h"
#include "parametric/parametric.h"

typedef struct {
    iss_format format;
    int filter;
    Settings settings;
    Stft stft;
    Lanes *mix_spectrum, *stem_spectrum;

    /* The block in hand. */
    Payload payload;
    int edges[MOST_BANDS + 1];
    double powers[LEVELS];
    Gain *gains; /* (bands, stems), at one instant */
} Parametric;

/* Returns a bit for each stem that is active in any band. */
static uint64_t set_gains(Parametric *decoder) {
    const Settings *settings = &decoder->settings;
    const Payload *payload = &decoder->payload;
    uint64_t sounding = 0;
    for (int source = 0; source < settings->source_count; source++)
        for (int band = 0; band < payload->bands; band++)
            sounding |= (uint64_t)(payload->levels[source][band] > 0) << settings->sources[source].stem;
    for (int band = 0, stems = decoder->format.stems; band < payload->bands; band++) {
        double powers[MOST_SOURCES];
        for (int source = 0; source < settings->source_count; source++)
            powers[source] = decoder->powers[payload->levels[source][band]];
        iss_spatial_filter(settings, stems, decoder->filter, powers, sounding, decoder->gains + band * stems);
    }
    return sounding;
}

static Lanes for_channels(double left, double right) {
    return lanes_of((float)left, (float)right, (float)left, (float)right);
}

static void filter_spectrum(Parametric *decoder, int stem) {
    for (int band = 0; band < decoder->payload.bands; band++) {
        Gain gain = decoder->gains[band * decoder->format.stems + stem];
        Lanes straight = for_channels(gain.left.left, gain.right.right),
              crossed = for_channels(gain.left.right, gain.right.left);
        for (int bin = decoder->edges[band], stop = decoder->edges[band + 1]; bin < stop; bin++) {
            Lanes mix = decoder->mix_spectrum[bin];
            decoder->stem_spectrum[bin] = multiply_add(mix, straight, multiply(SHUFFLE(mix, mix, 1, 0, 3, 2), crossed));
        }
    }
}

/* With a gain that is the same in every bin, the transform cancels and only its windows are left. */
static void share_equally(const Parametric *decoder, const Stereo *mix, Stereo *stem) {
    Lanes share = splat(1 / (float)decoder->format.stems);
    for (int i = 0; i < decoder->settings.hop; i++) {
        Lanes window = decoder->stft.window[i], weight = multiply(multiply(window, window), share);
        store(stem + 2 * i, multiply_add(load(mix + 2 * i), weight, load(stem + 2 * i)));
    }
}

static int decode(void *state, int64_t number, const uint8_t *bytes, size_t size, const Stereo *mix, Stereo *stems) {
    Parametric *decoder = state;
    const iss_format *format = &decoder->format;
    Payload *payload = &decoder->payload;
    ptrdiff_t hop = decoder->settings.hop, span = format->block_frames + 2 * hop;
    int64_t rest = format->frames - number * format->block_frames;
    int instants = (int)(rest > format->block_frames ? format->block_frames / hop : divide_up(rest, hop) + 1);
    memset(stems, 0, (size_t)(format->stems * span) * sizeof *stems);
    if (!bytes) {
        for (int stem = 0; stem < format->stems; stem++)
            for (int t = 0; t < instants; t++) share_equally(decoder, mix + t * hop, stems + stem * span + t * hop);
        return ISS_OK;
    }

    if (!iss_start_payload(&decoder->settings, bytes, size, instants, payload)) return ISS_EDAMAGED;
    iss_band_edges(format->samplerate, decoder->settings.hop, payload->bands, decoder->edges);
    for (int level = 1; level <= payload->highest_level; level++)
        decoder->powers[level] = pow(10, level * payload->step / 100.0);
    for (int t = 0; t < instants; t++) {
        if (!iss_read_instant(&decoder->settings, payload)) return ISS_EDAMAGED;
        uint64_t sounding = set_gains(decoder);
        if (!sounding && decoder->filter == ISS_WIENER) sounding = UINT64_MAX;
        iss_stft_analyse(&decoder->stft, mix + t * hop, decoder->mix_spectrum);
        for (int stem = 0; stem < format->stems; stem++) {
            if (!(sounding >> stem & 1)) continue;
            filter_spectrum(decoder, stem);
            iss_stft_synthesise(&decoder->stft, decoder->stem_spectrum, stems + stem * span + t * hop);
        }
    }
    return iss_payload_ends(payload) ? ISS_OK : ISS_EDAMAGED;
}

int iss_parametric_open(Pool *pool, const iss_format *format, int filter, BlockDecoder *result) {
    Settings settings;
    TRY(iss_parametric_settings(format, &settings));
    Parametric *decoder = TAKE(pool, 1, Parametric);
    if (!decoder) return ISS_ENOMEM;
    decoder->format = *format;
    decoder->filter = filter;
    decoder->settings = settings;
    decoder->stft = iss_parametric_stft(pool, settings.hop);
    decoder->mix_spectrum = TAKE(pool, settings.hop + 1, Lanes);
    decoder->stem_spectrum = TAKE(pool, settings.hop + 1, Lanes);
    decoder->gains = TAKE(pool, MOST_BANDS * format->stems, Gain);
    *result = (BlockDecoder){decode, decoder, settings.hop, .tail = 0, .sums_to_mix = filter == ISS_WIENER};
    return pool->exhausted ? ISS_ENOMEM : ISS_OK;
}
