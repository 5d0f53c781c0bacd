/* The joint stereo Wiener estimate, and the stems that it, the residual and the noise fill make. */
#include "hybrid/hybrid.h"

enum {
    STEP_OVER_NOISE = 2 * DOUBLING, /* the trellis leaves an error of about a quarter of the step's square */
    SIGN_OFFSET_BITS = 13
};

/* How one rank's value in a tile is taken from what is left of the mix, and where it goes. */
typedef struct {
    Lanes from_left, from_right, to_left, to_right, step, fill;
    const int32_t *indices;
    const float *signs;
} Filter;

struct Estimator {
    const Settings *settings;
    const Logarithms *logs;
    float *signs;   /* of the noise fill */
    int32_t *zeros; /* the indices of a rank that is not sent */
    Filter filters[MOST_COMPONENTS];
    int rank_of[MOST_COMPONENTS];
};

/* Two rounds of multiplying by 2^32 over the golden ratio. */
static uint32_t scramble(uint32_t number) {
    number *= 0x9E3779B1u;
    return (number ^ number >> 15) * 0x9E3779B1u;
}

Estimator *iss_estimator_open(Pool *pool, const Geometry *geometry, const Settings *settings, const Logarithms *logs) {
    int sign_count = (1 << SIGN_OFFSET_BITS) + geometry->widest + LANES;
    Estimator *estimator = TAKE(pool, 1, Estimator);
    float *signs = TAKE(pool, sign_count, float);
    if (pool->exhausted) return NULL;
    for (int i = 0; i < sign_count; i++) signs[i] = scramble((uint32_t)i) >> 31 ? -1.0f : 1.0f;
    estimator->settings = settings;
    estimator->logs = logs;
    estimator->signs = signs;
    estimator->zeros = TAKE(pool, geometry->widest + LANES, int32_t);
    return estimator;
}

/* Each rank's Wiener filter for the sum of itself and the later ranks: v R^-1 w, for its power v, its direction w and
 * the sum's covariance R. Summing over pairs keeps it exact where components are parallel and R is all but singular. */
static void set_wiener_gains(const Logarithms *logs, const Allocation *ranks, int count, Filter *filters) {
    double powers[MOST_COMPONENTS], lefts[MOST_COMPONENTS], rights[MOST_COMPONENTS], determinant = 0;
    for (int k = count - 1; k >= 0; k--) {
        int angle = ranks[k].pan_angle;
        double from_left = 0, from_right = 0, across = 0;
        powers[k] = power_of(logs, ranks[k].power);
        lefts[k] = cosine_of(logs, angle);
        rights[k] = sine_of(logs, angle);
        for (int later = k + 1; later < count; later++) {
            double sine = sine_of(logs, angle - ranks[later].pan_angle), weight = powers[later] * sine;
            from_left -= weight * rights[later];
            from_right += weight * lefts[later];
            across += weight * sine;
        }
        determinant += powers[k] * across;
        Filter *filter = filters + k;
        filter->from_left = filter->to_left = splat((float)lefts[k]);
        filter->from_right = filter->to_right = splat((float)rights[k]);
        if (k == count - 1) continue;
        double scale = powers[k] / determinant;
        filter->from_left = splat((float)(from_left * scale));
        filter->from_right = splat((float)(from_right * scale));
    }
}

static void set_filters(Estimator *estimator, const CodedFrame *coded, int t, uint32_t seed) {
    const Settings *settings = estimator->settings;
    const Allocation *ranks = coded->allocations + (ptrdiff_t)t * coded->ranks;
    set_wiener_gains(estimator->logs, ranks, coded->ranks, estimator->filters);
    for (int k = 0; k < coded->ranks; k++) estimator->rank_of[ranks[k].component] = k;
    for (int k = 0; k < coded->ranks - FREE_RANKS; k++) {
        Filter *filter = estimator->filters + k;
        int noise = ranks[k].quantisation_noise;
        int fill = noise + min_int(ranks[k].expected + settings->fill_gain, settings->fill_limit);
        filter->step = splat(amplitude_of(estimator->logs, noise + STEP_OVER_NOISE));
        filter->fill = splat(amplitude_of(estimator->logs, fill) * (float)(ranks[k].power > 0));
        filter->indices =
            ranks[k].sent ? coded->indices + k * coded->index_stride + coded->tiles[t].bin : estimator->zeros;
        filter->signs = estimator->signs + (scramble(seed + (uint32_t)k) >> (32 - SIGN_OFFSET_BITS));
    }
}

static void filter_tile(const Estimator *estimator, int ranks, int start, int width, const Stereo *mix,
                        Stereo *const *stems) {
    for (int bin = 0; bin < width; bin += LANES) {
        Lanes low = load(mix + start + bin), high = load(mix + start + bin + 2), values[MOST_COMPONENTS];
        Lanes left = SHUFFLE(low, high, 0, 2, 4, 6), right = SHUFFLE(low, high, 1, 3, 5, 7);
        for (int k = 0; k < ranks; k++) {
            const Filter *filter = estimator->filters + k;
            Lanes value = multiply_add(left, filter->from_left, multiply(right, filter->from_right));
            if (k < ranks - FREE_RANKS) {
                Lanes fill = multiply(load(filter->signs + bin), filter->fill);
                value = add(value, scaled_or(filter->indices + bin, filter->step, fill));
            }
            left = subtract(left, multiply(value, filter->to_left));
            right = subtract(right, multiply(value, filter->to_right));
            values[k] = value;
        }
        for (int stem = 0; stem < ranks / 2; stem++) {
            if (!stems[stem]) continue;
            int along = estimator->rank_of[2 * stem], across = estimator->rank_of[2 * stem + 1];
            const Filter *first = estimator->filters + along, *second = estimator->filters + across;
            left = multiply_add(values[along], first->to_left, multiply(values[across], second->to_left));
            right = multiply_add(values[along], first->to_right, multiply(values[across], second->to_right));
            store(stems[stem] + start + bin, SHUFFLE(left, right, 0, 4, 1, 5));
            store(stems[stem] + start + bin + 2, SHUFFLE(left, right, 2, 6, 3, 7));
        }
    }
}

void iss_reconstruct(Estimator *estimator, const Block *block, const CodedFrame *coded, const Stereo *mix,
                     Stereo *const *stems) {
    for (int t = 0; t < coded->tile_count; t++) {
        const Tile *tile = coded->tiles + t;
        uint32_t number = (uint32_t)(coded->frame->first_tile + t - FIRST_TILE);
        set_filters(estimator, coded, t, ((uint32_t)block->number << 20) + number * (uint32_t)coded->ranks);
        filter_tile(estimator, coded->ranks, coded->frame->start + tile->bin, tile->width, mix, stems);
    }
}
