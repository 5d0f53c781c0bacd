/* The residual's quantisation indices: trellis-coded (Marcellin and Fischer 1990), in contexts that compare the
 * magnitudes nearby with those that the levels predicted. */
#include <math.h>

#include "hybrid/hybrid.h"

enum {
    LEAST_SIZE = -48, /* the expected powers that have contexts of their own; greater ones send low bits plainly */
    MOST_SIZE = 111,
    SIZES = MOST_SIZE - LEAST_SIZE + 1,
    MOST_LOW_BITS = 20,
    ESCAPE = MAGNITUDE_SYMBOLS - 1,
    MOST_MAGNITUDE = (1 << 25) - 1,
    MOST_NORMALISED = 384,
    EARLIER_PRIOR = 192, /* added to both sides of a ratio, so that little evidence gives a ratio near 1 */
    NEAR_PRIOR = 32,
    MOST_SUM = 12 * MOST_NORMALISED + EARLIER_PRIOR,
    MOST_LOGARITHM = 200 /* of such a sum */
};

static const uint8_t NEXT_STATE[8][2] = {{0, 2}, {5, 7}, {1, 3}, {6, 4}, {2, 0}, {4, 6}, {3, 1}, {7, 5}};

/* Two sums that are always treated alike, in one word: what was observed in its lower half, and what was predicted in
 * its upper. Neither passes 16 bits. */
typedef uint32_t Evidence;

static Evidence evidence_of(int observed, int predicted) { return (Evidence)observed | (Evidence)predicted << 16; }
static Evidence shifted(Evidence sums, int bits) { return sums >> bits & (0xFFFFu >> bits) * 0x10001u; }

struct Residual {
    const Distributions *distributions;
    uint8_t scales[SIZES], usual[SIZES];
    uint8_t logarithms[MOST_SUM + 1], ratios[2 * MOST_LOGARITHM + 1];
    Evidence *history; /* (components, stride), with a 0 on each side of the frame's bins */
    ptrdiff_t stride;
    int bins;                  /* of the frame that the history is for */
    int used[MOST_COMPONENTS]; /* the bins from here up are 0; most high bands are never sent */
    uint8_t *earlier;          /* for each bin, the context that the history gave before the run */
};

Residual *iss_residual_open(Pool *pool, const Geometry *geometry, const Distributions *distributions) {
    Residual *residual = TAKE(pool, 1, Residual);
    if (!residual) return NULL;
    residual->distributions = distributions;
    residual->stride = geometry->widest + 2;
    residual->history = TAKE(pool, 2 * geometry->stems * residual->stride, Evidence);
    residual->earlier = TAKE(pool, geometry->widest, uint8_t);
    for (int size = 0; size < SIZES; size++) {
        double x = 0.2 * exp2((size + LEAST_SIZE) / 32.0), mean = x * x / (x + 0.15);
        residual->scales[size] = (uint8_t)lround(64 / (mean + 0.5));
        residual->usual[size] = (uint8_t)lround(64 * mean / (mean + 0.5));
    }
    for (int sum = 1; sum <= MOST_SUM; sum++) residual->logarithms[sum] = (uint8_t)lround(DOUBLING * log2(sum));
    for (int gap = -MOST_LOGARITHM; gap <= MOST_LOGARITHM; gap++)
        residual->ratios[MOST_LOGARITHM + gap] = (uint8_t)clamp_int((gap + 24) / 6, 0, RATIO_CONTEXTS - 1);
    return residual;
}

static Evidence *history_of(const Residual *residual, int component) {
    return residual->history + component * residual->stride + 1;
}

ALWAYS_INLINE int ratio(const Residual *residual, Evidence sums, int prior) {
    const uint8_t *logarithms = residual->logarithms + prior;
    return residual->ratios[MOST_LOGARITHM + logarithms[sums & 0xFFFF] - logarithms[sums >> 16]];
}

static int halve(Evidence *history, int used) {
    int half = (used + 1) / 2;
    for (int bin = 0; bin < half; bin++) history[bin] = shifted(history[2 * bin] + history[2 * bin + 1], 1);
    memset(history + half, 0, (size_t)(used - half) * sizeof *history);
    return half;
}

static int redouble(Evidence *history, int used) {
    for (int bin = used - 1; bin >= 0; bin--) history[2 * bin] = history[2 * bin + 1] = shifted(history[bin], 1);
    return 2 * used;
}

static void start_frame(Residual *residual, const Frame *frame) {
    for (int c = 0; c < MOST_COMPONENTS; c++) {
        int used = residual->used[c];
        if (!used) continue;
        Evidence *history = history_of(residual, c);
        if (frame->slot == 0) {
            memset(history, 0, (size_t)used * sizeof *history);
            used = 0;
        }
        for (int bins = residual->bins; bins > frame->bins; bins /= 2) used = halve(history, used);
        for (int bins = residual->bins; bins < frame->bins; bins *= 2) used = redouble(history, used);
        residual->used[c] = used;
    }
    residual->bins = frame->bins;
}

static void recall(Residual *residual, const Tile *tile, int component) {
    const Evidence *own = history_of(residual, component), *sibling = history_of(residual, component ^ 1);
    uint8_t *restrict earlier = residual->earlier;
    int bin = tile->bin, stop = bin + tile->width;
    Evidence lower = 2 * own[bin - 1] + sibling[bin - 1], here = 2 * own[bin] + sibling[bin];
    for (; bin < stop; bin++) {
        Evidence upper = 2 * own[bin + 1] + sibling[bin + 1];
        earlier[bin] = (uint8_t)(RATIO_CONTEXTS * ratio(residual, shifted(lower + 2 * here + upper, 2), EARLIER_PRIOR));
        lower = here;
        here = upper;
    }
}

/* What a run carries from one tile to the next. */
typedef struct {
    RangeDecoder coder;
    int state;
    Evidence near;
} Run;

ALWAYS_INLINE void read_tile(Run *run, const Residual *residual, const Tile *tile, const Allocation *allocation,
                             int32_t *restrict indices) {
    enum { WIDTHS = 3, SIZE_CONTEXTS = 12 };
    int low_bits = clamp_int(((allocation->expected - MOST_SIZE - 1) >> 5) + 1, 0, MOST_LOW_BITS);
    int size = clamp_int(allocation->expected - 32 * low_bits, LEAST_SIZE, MOST_SIZE) - LEAST_SIZE;
    int row = WIDTHS * ((size >> 4) + 2 * (low_bits > 0)) + (tile->width > 5) + (tile->width > 15);
    int64_t scale = residual->scales[size];
    Evidence usual = evidence_of(0, residual->usual[size]), *restrict history =
                                                                history_of(residual, allocation->component);
    const Distributions *distributions = residual->distributions;
    for (int bin = tile->bin, stop = bin + tile->width; bin < stop; bin++) {
        int odd = run->state & 1, column = residual->earlier[bin] + ratio(residual, run->near, NEAR_PRIOR);
        int distribution = distributions->of_context[row + WIDTHS * SIZE_CONTEXTS * odd][column];
        int magnitude = read_symbol(&run->coder, distributions->cumulative[distribution], MAGNITUDE_SYMBOLS);
        if (magnitude == ESCAPE) magnitude += read_number(&run->coder);
        if (low_bits) {
            int64_t whole = ((int64_t)magnitude << low_bits) + read_uniform(&run->coder, 1 << low_bits);
            magnitude = (int)min_int64(whole, MOST_MAGNITUDE);
        }
        Evidence news = usual;
        indices[bin] = 0;
        if (magnitude) {
            indices[bin] = (2 * magnitude - odd) * (1 - 2 * read_flag(&run->coder));
            news += (Evidence)min_int64(magnitude * scale >> low_bits, MOST_NORMALISED);
        }
        run->near = shifted(5 * run->near, 3) + news;
        history[bin] = shifted(3 * history[bin], 2) + news;
        run->state = NEXT_STATE[run->state][magnitude & 1];
    }
}

static void read_run(RangeDecoder *coder, Residual *residual, const CodedFrame *coded, int rank) {
    const Allocation *allocation = coded->allocations + rank;
    for (int t = 0; t < coded->tile_count; t++, allocation += coded->ranks)
        if (allocation->sent) recall(residual, coded->tiles + t, allocation->component);

    Run run = {.coder = *coder};
    int last_component = -1; /* of the tile below, if that was sent */
    allocation = coded->allocations + rank;
    for (int t = 0; t < coded->tile_count; t++, allocation += coded->ranks) {
        const Tile *tile = coded->tiles + t;
        int component = allocation->sent ? allocation->component : -1;
        if (component != last_component) run.near = 0;
        last_component = component;
        if (!allocation->sent) continue;
        read_tile(&run, residual, tile, allocation, coded->indices + rank * coded->index_stride);
        residual->used[component] = max_int(residual->used[component], tile->bin + tile->width);
    }
    *coder = run.coder;
}

void iss_read_residual(RangeDecoder *coder, Residual *residual, const CodedFrame *coded) {
    start_frame(residual, coded->frame);
    for (int rank = 0; rank < coded->ranks - FREE_RANKS; rank++) read_run(coder, residual, coded, rank);
}
