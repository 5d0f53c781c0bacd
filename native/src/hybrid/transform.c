/* From samples to coefficients and back, in three orthonormal steps.
 *
 * 1. Fold at the block's boundaries, which leaves its own samples standing alone.
 * 2. Split them into one critically sampled signal for each region.
 * 3. Cut each of those into frames of its own lengths, with an MDCT.
 */
#include "hybrid/hybrid.h"

enum { EDGE_OVERLAP = 32 }; /* regions overlap by this fraction of their edge's frequency, to each side */

/* Step 2, for blocks of one length. */
typedef struct {
    Dct whole, regions[MOST_REGIONS];
    Slope edges[MOST_REGIONS];
} Split;

struct Transform {
    Slope boundary;
    Split usual, last;
    Dct frames[MOST_REGIONS][DEPTHS];
    Slope halves[MOST_REGIONS][DEPTHS]; /* each reaches to the middle of such a frame */
    Stereo *spare;
};

static Split plan_split(Pool *pool, const Block *block) {
    Split split = {.whole = iss_dct_plan(pool, block->length)};
    for (int region = 0; region < block->geometry->regions; region++) {
        int start = region_start(block, region);
        split.regions[region] = iss_dct_plan(pool, region_start(block, region + 1) - start);
        split.edges[region] = iss_slope_plan(pool, start / EDGE_OVERLAP);
    }
    return split;
}

Transform *iss_transform_open(Pool *pool, const Geometry *geometry) {
    Transform *transform = TAKE(pool, 1, Transform);
    if (!transform) return NULL;
    Block first = iss_hybrid_block(geometry, 0);
    Block last = iss_hybrid_block(geometry, (geometry->frames - 1) / geometry->block_frames);
    transform->boundary = iss_slope_plan(pool, geometry->margin);
    transform->usual = plan_split(pool, &first);
    transform->last = last.length == first.length ? transform->usual : plan_split(pool, &last);
    for (int region = 0; region < geometry->regions; region++)
        for (int depth = 0; depth <= deepest(region); depth++) {
            int bins = region_lines(geometry, region) >> depth;
            transform->frames[region][depth] = iss_dct_plan(pool, bins);
            transform->halves[region][depth] = iss_slope_plan(pool, bins / 2);
        }
    transform->spare = TAKE(pool, first.length, Stereo);
    return transform;
}

void iss_fold_boundaries(const Transform *transform, const Block *block, Stereo *own) {
    if (!block->is_first) iss_fold(&transform->boundary, own);
    if (!block->is_last) iss_fold(&transform->boundary, own + block->length);
}

void iss_unfold_boundaries(const Transform *transform, const Block *block, Stereo *own) {
    int margin = block->geometry->margin;
    memset(own - margin, 0, (size_t)margin * sizeof *own);
    memset(own + block->length, 0, (size_t)(block->geometry->block_frames - block->length + margin) * sizeof *own);
    if (!block->is_first) iss_unfold(&transform->boundary, own);
    if (!block->is_last) iss_unfold(&transform->boundary, own + block->length);
}

void iss_split_regions(Transform *transform, const Block *block, Stereo *own) {
    const Split *split = block->is_last ? &transform->last : &transform->usual;
    int regions = block->geometry->regions;
    iss_dct(&split->whole, own, transform->spare);
    for (int region = 1; region < regions; region++) iss_fold(split->edges + region, own + region_start(block, region));
    for (int region = 0; region < regions; region++)
        iss_dct(split->regions + region, own + region_start(block, region), transform->spare);
}

void iss_merge_regions(Transform *transform, const Block *block, Stereo *own) {
    const Split *split = block->is_last ? &transform->last : &transform->usual;
    int regions = block->geometry->regions;
    for (int region = 0; region < regions; region++)
        iss_dct(split->regions + region, own + region_start(block, region), transform->spare);
    for (int region = 1; region < regions; region++)
        iss_unfold(split->edges + region, own + region_start(block, region));
    iss_dct(&split->whole, own, transform->spare);
}

const Dct *iss_frame_dct(const Transform *transform, int region, int depth) {
    return &transform->frames[region][depth];
}
const Slope *iss_frame_slope(const Transform *transform, int region, int depth) {
    return &transform->halves[region][depth];
}
Stereo *iss_transform_spare(Transform *transform) { return transform->spare; }

/* The overlap of a frame with the one before it. */
static const Slope *slope_before(const Transform *transform, const Frame *frame) {
    return &transform->halves[frame->region][max_int(frame[-1].depth, frame->depth)];
}

void iss_analyse_frames(Transform *transform, const Tiling *tiling, Stereo *own) {
    const Frame *end = tiling->frames + tiling->frame_count;
    for (const Frame *frame = tiling->frames; frame < end; frame++) {
        if (frame + 1 < end && frame[1].slot) iss_fold(slope_before(transform, frame + 1), own + frame[1].start);
        iss_dct(&transform->frames[frame->region][frame->depth], own + frame->start, transform->spare);
    }
}

void iss_synthesise_frames(Transform *transform, const Tiling *tiling, Stereo *own) {
    for (const Frame *frame = tiling->frames; frame < tiling->frames + tiling->frame_count; frame++) {
        iss_dct(&transform->frames[frame->region][frame->depth], own + frame->start, transform->spare);
        if (frame->slot) iss_unfold(slope_before(transform, frame), own + frame->start);
    }
}
