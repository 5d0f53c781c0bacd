/* The parametric profile (Gorlow and Marchand 2013), in the order of spec/parametric.md. Equation numbers are theirs.
 */
#ifndef ISS_PARAMETRIC_H
#define ISS_PARAMETRIC_H

#include "dsp/stft.h"
#include "entropy/huffman.h"

enum { MOST_BANDS = 255, MOST_SOURCES = 2 * ISS_MOST_STEMS, LEVELS = 256 };

/* ---- settings.c ------------------------------------------------------------------------------------------------ */

typedef struct {
    double left, right;
} Vector;

typedef struct {
    Vector steering;
    int stem;
    bool paired; /* the second source of a stereo stem */
} Source;

typedef struct {
    int hop, bands, step; /* the last two are 0 if each block states its own */
    int source_count;
    Source sources[MOST_SOURCES];
} Settings;

int iss_parametric_settings(const iss_format *format, Settings *settings);

static inline bool valid_bands(int bands, int hop) { return 1 <= bands && bands <= hop + 1; }
static inline bool valid_step(int step) { return 5 <= step && step <= 250; }

/* ---- erb.c ----------------------------------------------------------------------------------------------------- */

/* `edges` gets the first bin of each band, and then the number of bins. */
void iss_band_edges(int samplerate, int hop, int bands, int *edges);

/* ---- payload.c ------------------------------------------------------------------------------------------------- */

typedef struct {
    int bands, step, highest_level;
    const uint8_t *code;
    BitReader modes, words;
    uint8_t levels[MOST_SOURCES][MOST_BANDS]; /* of the latest instant */
} Payload;

/* Each of these returns false if the payload is invalid. */
bool iss_start_payload(const Settings *settings, const uint8_t *bytes, size_t size, int instants, Payload *payload);
bool iss_read_instant(const Settings *settings, Payload *payload);
bool iss_payload_ends(const Payload *payload);

/* ---- filters.c ------------------------------------------------------------------------------------------------- */

/* A stem's left channel is `left` times the mix's, and likewise its right. */
typedef struct {
    Vector left, right;
} Gain;

/* Each stem's gain at one point, from each source's power. `sounding` has a bit for each stem that is active in any
 * band at this instant. */
void iss_spatial_filter(const Settings *settings, int stems, int filter, const double *powers, uint64_t sounding,
                        Gain *gains);

/* ---- stft.c ---------------------------------------------------------------------------------------------------- */

Stft iss_parametric_stft(Pool *pool, int hop);

#endif
