/* The trained probability tables. tools/make_native_tables.py writes tables.c from the Python package's copy. */
#ifndef ISS_HYBRID_TABLES_H
#define ISS_HYBRID_TABLES_H

#include <stdint.h>

enum {
    FEATURES = 16,
    FEATURE_VALUES = 16,
    HIDDEN = 32,
    NETWORK_SYMBOLS = 16,
    CONTEXT_ROWS = 72,
    RATIO_CONTEXTS = 8,
    MAGNITUDE_SYMBOLS = 20,
    GAIN_ROWS = 30,
    GAIN_COLUMNS = 15,
    GAIN_SYMBOLS = 15
};

/* No sum of embeddings passes 16 bits; the generator checks that. */
typedef struct {
    _Alignas(64) int16_t embeddings[FEATURES][FEATURE_VALUES][HIDDEN];
    int16_t weights[HIDDEN / 2][NETWORK_SYMBOLS][2]; /* hidden units in pairs, as the vector instructions take them */
    int32_t biases[NETWORK_SYMBOLS];
} Network;

/* Of the residual's magnitudes. Contexts that behave alike share one. */
typedef struct {
    uint8_t of_context[CONTEXT_ROWS][RATIO_CONTEXTS * RATIO_CONTEXTS];
    const uint32_t (*cumulative)[MAGNITUDE_SYMBOLS + 1];
} Distributions;

/* Likewise, of the envelope correction's gains. */
typedef struct {
    uint8_t of_context[GAIN_ROWS][GAIN_COLUMNS];
    const uint32_t (*cumulative)[GAIN_SYMBOLS + 1];
} GainDistributions;

typedef struct {
    Network levels;
    Distributions residual;
    GainDistributions gains; /* not in set 1 */
} Tables;

extern const Tables iss_table_set_1, iss_table_set_2;

#endif
