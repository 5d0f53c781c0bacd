/* Envelope correction: a gain for each stem in short frames and bands of about an ERB.
 *
 * Long frames spread quantisation noise over time. So the decoded stems are transformed again, with short frames, and
 * each cell of that grid is scaled towards its true power. What the stems lose or gain is shared among them by their
 * powers, so that they still sum to the mix.
 */
#include <float.h>
#include <math.h>

#include "hybrid/hybrid.h"

enum { MOST_STEPS = GAIN_SYMBOLS / 2, NARROWEST_BAND = 4, WIDTH_BITS = 8, ACTIVITY_CLASSES = 6 };

static const double FAINTEST_CLAIM = 1e-60; /* so that the shares are equal where all stems are zero */

/* The cells of one region. */
typedef struct {
    int depth, bins, bands;
    int *edges;
} Grid;

typedef struct {
    const GainDistributions *distributions;
    Transform *transform;
    Grid grids[MOST_REGIONS];
    float gains[GAIN_SYMBOLS];

    /* The region in hand. */
    int stems;
    int8_t *steps; /* (stems, stride), each as (frames, bands + 1) after a frame of zeros, and with a 0 after each */
    ptrdiff_t stride;
    int *activities;                               /* for each band, with a 0 on each side */
    bool changed[SLOTS * MOST_LONGEST_FRAMES + 1]; /* for each frame, whether any step is not 0 */
} Correction;

static int8_t *steps_of(const Correction *correction, const Grid *grid, int stem, int frame) {
    return correction->steps + stem * correction->stride + (frame + 1) * (grid->bands + 1);
}

static void read_stem(Correction *correction, RangeDecoder *shared, const Grid *grid, int stem, int frames) {
    RangeDecoder coder = *shared;
    const GainDistributions *distributions = correction->distributions;
    int bands = grid->bands,
        *activities = correction->activities + 1; /* this frame's up to the band, then the last's */
    memset(activities, 0, (size_t)(bands + 1) * sizeof *activities);
    for (int frame = 0; frame < frames; frame++) {
        int8_t *steps = steps_of(correction, grid, stem, frame);
        const int8_t *before = steps_of(correction, grid, stem, frame - 1);
        int step = 0, activity = 0, symbols = 0;
        for (int band = 0; band < bands; band++) {
            int around = (activity + 2 * activities[band] + activities[band + 1]) >> 2;
            int row = 5 * min_int(bit_length(around >> 2), ACTIVITY_CLASSES - 1) + 2 + clamp_int(step, -2, 2);
            int column = 3 * (2 + clamp_int(before[band], -2, 2)) + 1 + clamp_int(before[band + 1], -1, 1);
            int symbol =
                read_symbol(&coder, distributions->cumulative[distributions->of_context[row][column]], GAIN_SYMBOLS);
            int size = (symbol + 1) / 2;
            steps[band] = (int8_t)(step = symbol % 2 ? size : -size);
            activities[band] = activity = (5 * around >> 3) + 24 * min_int(size, 4);
            symbols |= symbol;
        }
        correction->changed[frame] |= symbols != 0;
    }
    *shared = coder;
}

static bool read_region(void *state, RangeDecoder *coder, const Block *block, int stems, int region) {
    if (!read_flag(coder)) return false;
    Correction *correction = state;
    const Grid *grid = correction->grids + region;
    int frames = block->longest_frames << grid->depth;
    correction->stems = stems;
    memset(correction->changed, 0, sizeof correction->changed);
    for (int stem = 0; stem < stems; stem++) {
        memset(steps_of(correction, grid, stem, -1), 0, (size_t)((frames + 1) * (grid->bands + 1)));
        if (read_flag(coder)) read_stem(correction, coder, grid, stem, frames);
    }
    return true;
}

/* Bins are taken in pairs from an even one. This is 1 for those of a pair that lie in the band, and else 0. */
ALWAYS_INLINE Lanes within(int bin, int low, int high) {
    static const float MASKS[2][2][LANES] = {{{1, 1, 1, 1}, {1, 1, 0, 0}}, {{0, 0, 1, 1}, {0, 0, 0, 0}}};
    return load(MASKS[bin < low][bin + 1 >= high]);
}

static double energy_of(const Stereo *spectrum, int low, int high) {
    Lanes sums = splat(0);
    for (int bin = low & ~1; bin < high; bin += 2) {
        Lanes pair = multiply(load(spectrum + bin), within(bin, low, high));
        sums = multiply_add(pair, pair, sums);
    }
    Stereo sum = sum_of_halves(sums);
    double energy = (double)sum.left + sum.right;
    if (energy <= FLT_MAX) return energy;
    energy = 0; /* only a hostile payload is this loud */
    for (const Stereo *z = spectrum + low; z < spectrum + high; z++)
        energy += (double)z->left * z->left + (double)z->right * z->right;
    return energy;
}

static void scale_band(Stereo *const *spectra, int stems, int low, int high, const float *gains) {
    double claims[ISS_MOST_STEMS], total = 0;
    for (int stem = 0; stem < stems; stem++)
        total += claims[stem] = gains[stem] * gains[stem] * energy_of(spectra[stem], low, high) + FAINTEST_CLAIM;
    Lanes cuts[ISS_MOST_STEMS], shares[ISS_MOST_STEMS];
    double scale = 1 / total;
    for (int stem = 0; stem < stems; stem++) {
        cuts[stem] = splat(1 - gains[stem]);
        shares[stem] = splat((float)(claims[stem] * scale));
    }
    for (int bin = low & ~1; bin < high; bin += 2) {
        Lanes mask = within(bin, low, high), loss = splat(0);
        for (int stem = 0; stem < stems; stem++) loss = multiply_add(load(spectra[stem] + bin), cuts[stem], loss);
        for (int stem = 0; stem < stems; stem++) {
            Lanes pair = load(spectra[stem] + bin),
                  change = subtract(multiply(loss, shares[stem]), multiply(pair, cuts[stem]));
            store(spectra[stem] + bin, multiply_add(change, mask, pair));
        }
    }
}

static void scale_frame(const Correction *correction, const Grid *grid, int frame, Stereo *const *spectra) {
    const int8_t *steps = steps_of(correction, grid, 0, frame);
    for (int band = 0; band < grid->bands; band++) {
        float gains[ISS_MOST_STEMS];
        int any = 0;
        for (int stem = 0; stem < correction->stems; stem++) {
            int step = steps[stem * correction->stride + band];
            gains[stem] = correction->gains[MOST_STEPS + step];
            any |= step;
        }
        if (any) scale_band(spectra, correction->stems, grid->edges[band], grid->edges[band + 1], gains);
    }
}

/* One frame at a time, there and back, so that it stays in the cache. */
static void apply(void *state, const Block *block, int region, Stereo *const *stems, int unwanted) {
    Correction *correction = state;
    const Grid *grid = correction->grids + region;
    const Dct *dct = iss_frame_dct(correction->transform, region, grid->depth);
    const Slope *slope = iss_frame_slope(correction->transform, region, grid->depth);
    const bool *changed = correction->changed;
    Stereo *spare = iss_transform_spare(correction->transform), *spectra[ISS_MOST_STEMS];
    for (int frame = 0, frames = block->longest_frames << grid->depth; frame < frames; frame++) {
        bool folds_end = frame + 1 < frames && (changed[frame] || changed[frame + 1]);
        bool folded_start = frame > 0 && (changed[frame - 1] || changed[frame]);
        for (int stem = 0; stem < correction->stems; stem++) {
            spectra[stem] = stems[stem] + region_start(block, region) + frame * grid->bins;
            if (folds_end) iss_fold(slope, spectra[stem] + grid->bins);
            if (changed[frame]) iss_dct(dct, spectra[stem], spare);
        }
        if (changed[frame]) scale_frame(correction, grid, frame, spectra);
        for (int stem = 0; stem < correction->stems; stem++) {
            if (changed[frame] && stem != unwanted) iss_dct(dct, spectra[stem], spare);
            if (folded_start && stem != unwanted) iss_unfold(slope, spectra[stem]);
        }
    }
}

/* The last band takes up to one and a half widths. */
static Grid grid_of(Pool *pool, const Geometry *geometry, const Settings *settings, int region) {
    int depth = settings->correction_depths[region], bins = region_lines(geometry, region) >> depth;
    Grid grid = {depth, bins, 0, TAKE(pool, bins / NARROWEST_BAND + 2, int)};
    for (int low = 0; grid.edges && low < bins; grid.edges[++grid.bands] = low) {
        int line = geometry->edges[region] + (low << depth);
        int size = max_int((line + ERB_OFFSET) * settings->correction_width >> (WIDTH_BITS + depth), NARROWEST_BAND);
        low = 2 * (bins - low) < 3 * size ? bins : low + size;
    }
    return grid;
}

EnvelopeTool iss_correction_open(Pool *pool, const Geometry *geometry, const Settings *settings, Transform *transform) {
    Correction *correction = TAKE(pool, 1, Correction);
    if (!correction) return (EnvelopeTool){0};
    correction->distributions = &settings->tables->gains;
    correction->transform = transform;
    for (int step = -MOST_STEPS; step <= MOST_STEPS; step++)
        correction->gains[MOST_STEPS + step] = (float)exp2(step * settings->correction_step / (2.0 * DOUBLING));
    int longest_frames = iss_hybrid_block(geometry, 0).longest_frames, most_bands = 0, most_cells = 0;
    for (int region = 0; region < geometry->regions; region++) {
        Grid grid = correction->grids[region] = grid_of(pool, geometry, settings, region);
        most_bands = max_int(most_bands, grid.bands);
        most_cells = max_int(most_cells, ((longest_frames << grid.depth) + 1) * (grid.bands + 1));
    }
    correction->stride = most_cells;
    correction->steps = TAKE(pool, geometry->stems * correction->stride, int8_t);
    correction->activities = TAKE(pool, most_bands + 2, int);
    return (EnvelopeTool){read_region, apply, correction};
}
