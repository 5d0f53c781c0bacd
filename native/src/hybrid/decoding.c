/* A payload and the mix in, a block of stems out. */
#include "codec/profiles.h"
#include "hybrid/hybrid.h"

typedef struct {
    Geometry geometry;
    Settings settings;
    Logarithms logs;
    Transform *transform;
    Residual *residual;
    Estimator *estimator;
    EnvelopeTool envelope_tool;

    /* The block in hand. */
    Gates gates;
    BlockHeader header;
    Tiling tiling;
    Cell *cells;
    int loudness[ISS_MOST_STEMS];
    CodedFrame coded;
    Stereo *mix; /* the span, which becomes coefficients in place */
} Hybrid;

/* The residual and the estimate go frame by frame, so that a frame's numbers stay in the cache. */
static void reconstruct_frames(Hybrid *hybrid, RangeDecoder *coder, const Block *block, Stereo *const *stems) {
    CodedFrame *coded = &hybrid->coded;
    ptrdiff_t ranks = coded->ranks = 2 * hybrid->header.stems;
    for (int i = 0; i < hybrid->tiling.frame_count; i++) {
        const Frame *frame = coded->frame = hybrid->tiling.frames + i;
        coded->tiles = hybrid->tiling.tiles + frame->first_tile;
        coded->tile_count = frame->end_tile - frame->first_tile;
        for (int t = 0; t < coded->tile_count; t++)
            iss_allocate(&hybrid->logs, &hybrid->settings, &hybrid->header, coded->tiles + t,
                         hybrid->cells + (frame->first_tile + t) * ranks, coded->allocations + t * ranks);
        iss_read_residual(coder, hybrid->residual, coded);
        iss_reconstruct(hybrid->estimator, block, coded, hybrid->mix + hybrid->geometry.margin, stems);
    }
}

/* Take all other stems from the loudest. */
static void leave_remainder(Stereo *const *stems, int count, int loudest, int start, int stop) {
    Stereo *remainder = stems[loudest];
    for (int stem = 0; stem < count; stem++) {
        const Stereo *other = stems[stem];
        for (int i = start; stem != loudest && i < stop; i += 2)
            store(remainder + i, subtract(load(remainder + i), load(other + i)));
    }
}

/* Set the own samples of the sounding stems. The loudest is what the others leave of the mix, which saves a transform
 * and makes the sum exact. */
static void separate(Hybrid *hybrid, RangeDecoder *coder, const Block *block, Stereo *const *stems, int *loudest) {
    int count = hybrid->gates.sounding;
    Transform *transform = hybrid->transform;
    iss_read_block_header(coder, block, count, &hybrid->header);
    iss_tile_block(block, &hybrid->header, &hybrid->tiling);
    iss_read_levels(coder, block, &hybrid->settings, &hybrid->header, &hybrid->tiling, hybrid->cells, hybrid->loudness);
    for (int stem = 0; stem < count; stem++)
        if (hybrid->loudness[stem] > hybrid->loudness[*loudest]) *loudest = stem;
    Stereo *others[ISS_MOST_STEMS];
    for (int stem = 0; stem < count; stem++) others[stem] = stem == *loudest ? NULL : stems[stem];

    Stereo *mix = hybrid->mix + hybrid->geometry.margin;
    iss_fold_boundaries(transform, block, mix);
    iss_split_regions(transform, block, mix);
    memcpy(stems[*loudest], mix, (size_t)block->length * sizeof *mix);
    iss_analyse_frames(transform, &hybrid->tiling, mix);
    reconstruct_frames(hybrid, coder, block, others);
    for (int stem = 0; stem < count; stem++)
        if (others[stem]) iss_synthesise_frames(transform, &hybrid->tiling, others[stem]);

    const EnvelopeTool *tool = &hybrid->envelope_tool;
    for (int region = 0; region < hybrid->geometry.regions; region++) {
        if (!tool->read(tool->state, coder, block, count, region)) continue;
        leave_remainder(stems, count, *loudest, region_start(block, region), region_start(block, region + 1));
        tool->apply(tool->state, block, region, stems, *loudest);
    }
    for (int stem = 0; stem < count; stem++)
        if (others[stem]) iss_merge_regions(transform, block, others[stem]);
}

static int decode(void *state, int64_t number, const uint8_t *payload, size_t size, const Stereo *mix, Stereo *spans) {
    Hybrid *hybrid = state;
    const Gates *gates = &hybrid->gates;
    Block block = iss_hybrid_block(&hybrid->geometry, number);
    size_t span = (size_t)span_frames(&hybrid->geometry);
    RangeDecoder coder = range_decoder(payload, payload ? size : 0); /* no bytes close all gates */
    iss_read_gates(&coder, &block, &hybrid->gates);

    Stereo *stems[ISS_MOST_STEMS];
    int count = 0, loudest = 0;
    for (int stem = 0; stem < hybrid->geometry.stems; stem++) {
        Stereo *first = spans + (size_t)stem * span;
        /* If none sounds, stem_of is zeros and stem 0 takes the mix. */
        if (gates->stem_of[count] == stem) stems[count++] = first + hybrid->geometry.margin;
        else memset(first, 0, span * sizeof *first);
    }
    if (count > 1) {
        memcpy(hybrid->mix, mix, span * sizeof *mix);
        separate(hybrid, &coder, &block, stems, &loudest);
    }
    memcpy(stems[loudest] - hybrid->geometry.margin, mix, span * sizeof *mix);
    iss_fold_boundaries(hybrid->transform, &block, stems[loudest]);
    leave_remainder(stems, count, loudest, 0, block.length);
    for (int stem = 0; stem < count; stem++) iss_unfold_boundaries(hybrid->transform, &block, stems[stem]);
    iss_apply_gates(&block, gates, hybrid->loudness, spans);
    return ISS_OK;
}

int iss_hybrid_open(Pool *pool, const iss_format *format, BlockDecoder *decoder) {
    Settings settings;
    Geometry shape;
    TRY(iss_hybrid_settings(format, &settings));
    TRY(iss_hybrid_geometry(format, &shape));
    Hybrid *hybrid = TAKE(pool, 1, Hybrid);
    if (!hybrid) return ISS_ENOMEM;
    hybrid->settings = settings;
    hybrid->geometry = shape;
    const Geometry *geometry = &hybrid->geometry;
    int64_t components = 2 * geometry->stems;
    iss_logarithms_init(&hybrid->logs);
    iss_tiling_init(pool, geometry, &settings, &hybrid->tiling);
    hybrid->transform = iss_transform_open(pool, geometry);
    hybrid->residual = iss_residual_open(pool, geometry, &settings.tables->residual);
    hybrid->estimator = iss_estimator_open(pool, geometry, &hybrid->settings, &hybrid->logs);
    hybrid->envelope_tool = settings.version == 1
                                ? iss_gain_control_open(pool)
                                : iss_correction_open(pool, geometry, &hybrid->settings, hybrid->transform);
    hybrid->cells = TAKE(pool, hybrid->tiling.most_tiles * components, Cell);
    hybrid->coded.allocations = TAKE(pool, hybrid->tiling.most_bands * components, Allocation);
    hybrid->coded.index_stride = geometry->widest + LANES;
    hybrid->coded.indices = TAKE(pool, hybrid->coded.index_stride * components, int32_t);
    hybrid->mix = TAKE(pool, span_frames(geometry), Stereo);
    *decoder = (BlockDecoder){decode, hybrid, geometry->margin, geometry->margin, .sums_to_mix = true};
    return pool->exhausted ? ISS_ENOMEM : ISS_OK;
}
