/* The hybrid profile, in the order of spec/hybrid.md. Each heading names the file that implements it. */
#ifndef ISS_HYBRID_H
#define ISS_HYBRID_H

#include "dsp/mdct.h"
#include "entropy/range_coder.h"
#include "hybrid/tables.h"

enum {
    DEPTHS = 7,
    SLOTS = 64, /* in a longest frame */
    MOST_REGIONS = 6,
    MOST_ZONES = 12,
    MOST_LONGEST_FRAMES = 30, /* in a block, which lasts at most 4 s */
    MOST_COMPONENTS = 2 * ISS_MOST_STEMS,
    FREE_RANKS = 2 /* the mix fixes two numbers in each bin */
};

/* ---- settings.c ------------------------------------------------------------------------------------------------ */

typedef struct {
    int version;
    const Tables *tables;
    int band_widths[DEPTHS], narrowest_band, level_step, shaping, threshold, fill_gain, fill_limit;
    int tilt, ceiling, correction_step, correction_width, correction_depths[MOST_REGIONS]; /* from version 2 on */
} Settings;

int iss_hybrid_settings(const iss_format *format, Settings *settings);

/* ---- logarithms.c: powers in sixteenths of a doubling, and angles in eighths of a degree ----------------------- */

enum {
    DOUBLING = 16,
    UNIT_POWER = 1280,
    LEAST_POWER = -1280,
    MOST_POWER = 2560,
    NO_POWER = -65536,
    NEGLIGIBLE = 127, /* a power this far under another adds nothing to it */
    HALF_TURN = 1440,
    QUARTER_TURN = 720
};

typedef struct {
    double powers[MOST_POWER - LEAST_POWER + 1];
    float amplitudes[MOST_POWER - LEAST_POWER + 1];
    double sines[2 * HALF_TURN + QUARTER_TURN]; /* from minus a half turn */
    int32_t apart[2 * HALF_TURN];               /* likewise */
    uint8_t increments[NEGLIGIBLE + 1];
} Logarithms;

void iss_logarithms_init(Logarithms *logs);

static inline int power_index(int x) { return clamp_int(x, LEAST_POWER, MOST_POWER) - LEAST_POWER; }
static inline double power_of(const Logarithms *logs, int x) { return logs->powers[power_index(x)]; }
static inline float amplitude_of(const Logarithms *logs, int x) { return logs->amplitudes[power_index(x)]; }
static inline double sine_of(const Logarithms *logs, int angle) { return logs->sines[HALF_TURN + angle]; }
static inline double cosine_of(const Logarithms *logs, int angle) { return sine_of(logs, angle + QUARTER_TURN); }
static inline int apart(const Logarithms *logs, int a, int b) { return logs->apart[HALF_TURN + a - b]; }

static inline int log_add(const Logarithms *logs, int x, int y) {
    int greater = max_int(x, y);
    return greater + logs->increments[min_int(2 * greater - x - y, NEGLIGIBLE)];
}

/* ---- geometry.c ------------------------------------------------------------------------------------------------ */

typedef struct {
    int64_t frames;
    int channels, stems, block_frames;
    int longest, margin; /* the longest frame, and an eighth of it */
    int regions, zones;
    int edges[MOST_REGIONS + 1]; /* in lines */
    int widest;                  /* the lines of the widest region */
} Geometry;

typedef struct {
    const Geometry *geometry;
    int64_t number, start;
    int longest_frames, length; /* its own samples, in longest frames and in all */
    bool is_first, is_last;
} Block;

int iss_hybrid_geometry(const iss_format *format, Geometry *geometry);
Block iss_hybrid_block(const Geometry *geometry, int64_t number);

static inline int region_lines(const Geometry *geometry, int region) {
    return geometry->edges[region + 1] - geometry->edges[region];
}

static inline int region_start(const Block *block, int region) {
    return block->geometry->edges[region] * block->longest_frames;
}

static inline int deepest(int region) { return min_int(4 + region, DEPTHS - 1); }
static inline int span_frames(const Geometry *geometry) { return geometry->block_frames + 2 * geometry->margin; }

/* ---- silence.c ------------------------------------------------------------------------------------------------- */

enum { GRANULES = 32 /* in a longest frame */, MOST_GRANULES = GRANULES * (MOST_LONGEST_FRAMES + 1) };

typedef struct {
    int granules;
    uint64_t open[MOST_GRANULES];          /* a bit for each stem */
    int sounding, stem_of[ISS_MOST_STEMS]; /* how many stems sound, and their numbers in the header */
} Gates;

void iss_read_gates(RangeDecoder *coder, const Block *block, Gates *gates);

/* `stems` has the span of each stem in the header, and `loudness` the greatest level of each that sounds. */
void iss_apply_gates(const Block *block, const Gates *gates, const int *loudness, Stereo *stems);

/* ---- block_header.c: from here on, stems are those that sound -------------------------------------------------- */

typedef struct {
    int stems;
    uint8_t depths[MOST_REGIONS][SLOTS * MOST_LONGEST_FRAMES];
    int16_t pan_angles[ISS_MOST_STEMS][MOST_ZONES];
    int16_t noise[ISS_MOST_STEMS][MOST_REGIONS];
} BlockHeader;

void iss_read_block_header(RangeDecoder *coder, const Block *block, int stems, BlockHeader *header);

/* ---- tiling.c -------------------------------------------------------------------------------------------------- */

enum { GROUND = 0, FIRST_TILE = 1, ERB_OFFSET = 85 /* lines; under this, bands hardly get narrower */ };

typedef struct {
    int32_t bin, width; /* the first bin counts within the frame */
    int32_t below, before, ahead;
    uint8_t region, depth, zone, width_bits;
    bool opens;
} Tile;

typedef struct {
    int region, depth, slot;
    int start, bins; /* among the block's coefficients */
    int first_tile, end_tile;
} Frame;

typedef struct {
    int *bands[MOST_REGIONS][DEPTHS]; /* the line at which each band starts, and then the region's top */
    int most_bands, most_tiles;
    Frame *frames;
    Tile *tiles; /* after the ground */
    int frame_count, end_tile;
} Tiling;

void iss_tiling_init(Pool *pool, const Geometry *geometry, const Settings *settings, Tiling *tiling);
void iss_tile_block(const Block *block, const BlockHeader *header, Tiling *tiling);

/* ---- network.c ------------------------------------------------------------------------------------------------- */

/* A symbol whose probabilities the network gives. Each feature is from 0 to FEATURE_VALUES - 1. */
int iss_read_predicted(RangeDecoder *coder, const Network *network, const uint8_t features[FEATURES]);

/* ---- envelope.c ------------------------------------------------------------------------------------------------ */

typedef struct {
    int16_t level, change, mean, activity;
} Cell;

/* `cells` is (tiles, components), with the ground first. `loudness` gets each stem's greatest level. */
void iss_read_levels(RangeDecoder *coder, const Block *block, const Settings *settings, const BlockHeader *header,
                     const Tiling *tiling, Cell *cells, int *loudness);

/* ---- allocation.c ---------------------------------------------------------------------------------------------- */

/* One rank of one tile. The last three fields are not set in the free ranks. */
typedef struct {
    int component, pan_angle, power;
    int quantisation_noise, expected; /* the residual's expected power is relative to that noise */
    bool sent;
} Allocation;

/* Fill `ranks`, one for each component, from the tile's `cells`. */
void iss_allocate(const Logarithms *logs, const Settings *settings, const BlockHeader *header, const Tile *tile,
                  const Cell *cells, Allocation *ranks);

/* A frame's tiles, with what has been worked out and read for them. */
typedef struct {
    const Frame *frame;
    const Tile *tiles; /* from the frame's first */
    int tile_count, ranks;
    Allocation *allocations; /* (tiles, ranks) */
    int32_t *indices;        /* (ranks, index_stride): quantisation indices, which are set only where they are sent */
    ptrdiff_t index_stride;
} CodedFrame;

/* ---- residual.c ------------------------------------------------------------------------------------------------ */

typedef struct Residual Residual;

Residual *iss_residual_open(Pool *pool, const Geometry *geometry, const Distributions *distributions);

/* Set `coded->indices`. Call this for the frames of a block in order. */
void iss_read_residual(RangeDecoder *coder, Residual *residual, const CodedFrame *coded);

/* ---- estimate.c ------------------------------------------------------------------------------------------------ */

typedef struct Estimator Estimator;

Estimator *iss_estimator_open(Pool *pool, const Geometry *geometry, const Settings *settings, const Logarithms *logs);

/* The frame's coefficients in each of `stems` that is not NULL, from those of the mix.
 * Up to LANES - 1 coefficients past the frame are read in the mix, and overwritten in the stems. */
void iss_reconstruct(Estimator *estimator, const Block *block, const CodedFrame *coded, const Stereo *mix,
                     Stereo *const *stems);

/* ---- transform.c: three orthonormal steps, each in place ------------------------------------------------------- */

typedef struct Transform Transform;

Transform *iss_transform_open(Pool *pool, const Geometry *geometry);

/* `own` is the block's first sample, with the margin before it. Unfolding first clears the rest of the span. */
void iss_fold_boundaries(const Transform *transform, const Block *block, Stereo *own);
void iss_unfold_boundaries(const Transform *transform, const Block *block, Stereo *own);

void iss_split_regions(Transform *transform, const Block *block, Stereo *own);
void iss_merge_regions(Transform *transform, const Block *block, Stereo *own);

/* For frames of one depth: their transform, and the overlap that reaches to their middle. */
const Dct *iss_frame_dct(const Transform *transform, int region, int depth);
const Slope *iss_frame_slope(const Transform *transform, int region, int depth);
Stereo *iss_transform_spare(Transform *transform);

void iss_analyse_frames(Transform *transform, const Tiling *tiling, Stereo *own);
void iss_synthesise_frames(Transform *transform, const Tiling *tiling, Stereo *own);

/* ---- correction.c, and version1.c: the last part of a payload, which shapes the stems' envelopes --------------- */

/* Region by region. Each of `stems` is a block's own samples, split into regions. */
typedef struct {
    bool (*read)(void *state, RangeDecoder *coder, const Block *block, int stems,
                 int region); /* false if it has no effect */
    void (*apply)(void *state, const Block *block, int region, Stereo *const *stems, int unwanted);
    void *state;
} EnvelopeTool;

EnvelopeTool iss_correction_open(Pool *pool, const Geometry *geometry, const Settings *settings, Transform *transform);
EnvelopeTool iss_gain_control_open(Pool *pool);

#endif
