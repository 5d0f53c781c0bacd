/* Bands that are equal on the ERB scale of eq. 16, in integers so that every decoder gets the same ones. */
#include "parametric/parametric.h"

enum { KNEE_HZ = 229, BIN_FRACTIONS = 16, GROWTH_BITS = 24 };

/* Returns the last edge. */
static int edges_for(int64_t growth, int64_t knee, int bins, int bands, int *edges) {
    edges[0] = 0;
    for (int band = 0; band < bands; band++) {
        int64_t width = (growth * (BIN_FRACTIONS * edges[band] + knee) + (1 << GROWTH_BITS) / 2) >> GROWTH_BITS;
        edges[band + 1] = (int)min_int64(edges[band] + max_int64(width, 1), bins - (bands - 1 - band));
    }
    return edges[bands];
}

void iss_band_edges(int samplerate, int hop, int bands, int *edges) {
    int64_t knee = max_int64((int64_t)KNEE_HZ * 2 * hop * BIN_FRACTIONS / samplerate, 1), low = 0, high = INT32_MAX;
    while (low < high) {
        int64_t middle = (low + high) / 2;
        if (edges_for(middle, knee, hop + 1, bands, edges) > hop) high = middle;
        else low = middle + 1;
    }
    edges_for(low, knee, hop + 1, bands, edges);
}
