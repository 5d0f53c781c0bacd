/* A block's STPSD levels: Huffman-coded differences along time, frequency or channel. */
#include "container/schema.h"
#include "parametric/parametric.h"

enum { TIME, FREQUENCY, CHANNEL, SILENT };
enum { MODE_BITS = 2, RANGE_DECIBEL_TENTHS = 1260 };

/* The words of each length, for Laplace distributions of scale 0.5, 1, 2, 4 and 8. */
static const uint8_t CODES[][LONGEST_WORD] = {
    {1, 1, 1, 1, 1, 0, 2, 0, 0, 2, 0, 0, 2, 195, 50, 0},
    {1, 0, 2, 2, 2, 2, 2, 1, 1, 2, 0, 2, 1, 1, 231, 6},
    {0, 1, 3, 3, 3, 3, 3, 2, 3, 4, 3, 2, 3, 2, 3, 218},
    {0, 0, 2, 6, 6, 6, 6, 6, 5, 6, 5, 6, 4, 7, 5, 186},
    {0, 0, 0, 5, 11, 11, 11, 11, 10, 11, 11, 12, 12, 10, 11, 130},
};

bool iss_start_payload(const Settings *settings, const uint8_t *bytes, size_t size, int instants, Payload *payload) {
    Cursor cursor = cursor_over(bytes, size);
    payload->bands = settings->bands ? settings->bands : next_byte(&cursor);
    payload->step = settings->step ? settings->step : next_byte(&cursor);
    int code = next_byte(&cursor);
    if (cursor.overrun || !valid_bands(payload->bands, settings->hop) || !valid_step(payload->step)) return false;
    if (code >= (int)COUNT_OF(CODES)) return false;
    payload->code = CODES[code];
    payload->highest_level = RANGE_DECIBEL_TENTHS / payload->step;
    payload->modes = payload->words = (BitReader){cursor.bytes, 8 * (uint64_t)cursor.left, 0};
    payload->words.position = (uint64_t)instants * (uint64_t)settings->source_count * MODE_BITS;
    memset(payload->levels, 0, (size_t)settings->source_count * sizeof payload->levels[0]);
    return true;
}

static bool read_row(Payload *payload, int source, int mode) {
    uint8_t *levels = payload->levels[source];
    for (int band = 0; band < payload->bands; band++) {
        int prediction = levels[band]; /* still that of the instant before */
        if (mode == FREQUENCY && band > 0) prediction = levels[band - 1];
        if (mode == CHANNEL) prediction = payload->levels[source - 1][band];
        int symbol = read_huffman(&payload->words, payload->code);
        levels[band] = (uint8_t)(prediction + (symbol % 2 ? -(symbol + 1) / 2 : symbol / 2));
        if (levels[band] > payload->highest_level) return false;
    }
    return true;
}

bool iss_read_instant(const Settings *settings, Payload *payload) {
    for (int source = 0; source < settings->source_count; source++) {
        int mode = 2 * read_bit(&payload->modes);
        mode += read_bit(&payload->modes);
        if (mode == CHANNEL && !settings->sources[source].paired) return false;
        if (mode == SILENT) memset(payload->levels[source], 0, (size_t)payload->bands);
        else if (!read_row(payload, source, mode)) return false;
    }
    return payload->words.position <= payload->words.size;
}

bool iss_payload_ends(const Payload *payload) { return payload->words.size - payload->words.position < 8; }
