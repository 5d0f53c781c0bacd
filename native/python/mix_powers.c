/* What a block's levels say of the mix. The Python package checks copies with that when a file has no witness, and
 * builds this file into its own copy of the library. It is no part of the public interface. */
#include <math.h>

#include "container/container.h"
#include "hybrid/hybrid.h"

/* An encoder neglects the level of a stem that is under its noise, and of one that drowns out all others. So a tile
 * counts only if two stems are near each other and over their noise. */
enum { OVER_NOISE = 2 * DOUBLING, NEAR = 5 * DOUBLING };

/* A row of the TilePowers in container/profile.py. */
typedef struct {
    float start, stop, low, high, left, right;
} TilePowers;

typedef struct {
    Settings settings;
    Geometry geometry;
    Gates gates;
    BlockHeader header;
    Tiling tiling;
    Cell *cells;
} Levels;

static bool is_reliable(const Levels *levels, const Tile *tile, const Cell *cells) {
    int audible = 0, first = 0, second = 0;
    for (int stem = 0; stem < levels->header.stems; stem++) {
        int loudness = levels->settings.level_step * max_int(cells[2 * stem].level, cells[2 * stem + 1].level);
        audible += loudness - levels->header.noise[stem][tile->region] > OVER_NOISE;
        second = max_int(second, min_int(first, loudness));
        first = max_int(first, loudness);
    }
    return audible >= 2 && first - second < NEAR;
}

static TilePowers powers_of(const Levels *levels, const Frame *frame, const Tile *tile, const Cell *cells) {
    double left = 0, right = 0, longest = levels->geometry.longest;
    for (int c = 0; c < 2 * levels->header.stems; c++) {
        double power = exp2((double)(cells[c].level * levels->settings.level_step - UNIT_POWER) / DOUBLING);
        double cosine = cos(PI / HALF_TURN * (levels->header.pan_angles[c / 2][tile->zone] + c % 2 * QUARTER_TURN));
        left += power * cosine * cosine;
        right += power * (1 - cosine * cosine);
    }
    double start = frame->slot * longest / SLOTS, stop = start + longest / (1 << frame->depth);
    double low = levels->geometry.edges[frame->region] + (tile->bin << frame->depth),
           high = low + (tile->width << frame->depth);
    return (TilePowers){(float)start, (float)stop, (float)(low / longest), (float)(high / longest),
                        (float)left,  (float)right};
}

static int list_powers(Pool *pool, const iss_format *format, int64_t number, RangeDecoder coder, TilePowers *rows) {
    Levels *levels = TAKE(pool, 1, Levels);
    TRY(levels ? iss_check_format(format) : ISS_ENOMEM);
    TRY(iss_hybrid_settings(format, &levels->settings));
    TRY(iss_hybrid_geometry(format, &levels->geometry));
    if (number < 0 || number >= block_count(format)) return ISS_EARGUMENT;
    Block block = iss_hybrid_block(&levels->geometry, number);
    iss_read_gates(&coder, &block, &levels->gates);
    int components = 2 * levels->gates.sounding, count = 0, loudness[ISS_MOST_STEMS];
    if (levels->gates.sounding < 2) return ISS_ENOSIDE;
    Tiling *tiling = &levels->tiling;
    iss_tiling_init(pool, &levels->geometry, &levels->settings, tiling);
    levels->cells = TAKE(pool, (int64_t)tiling->most_tiles * components, Cell);
    if (pool->exhausted) return ISS_ENOMEM;
    iss_read_block_header(&coder, &block, levels->gates.sounding, &levels->header);
    iss_tile_block(&block, &levels->header, tiling);
    iss_read_levels(&coder, &block, &levels->settings, &levels->header, tiling, levels->cells, loudness);
    for (const Frame *frame = tiling->frames; frame < tiling->frames + tiling->frame_count; frame++)
        for (ptrdiff_t t = frame->first_tile; t < frame->end_tile; t++)
            if (is_reliable(levels, tiling->tiles + t, levels->cells + t * components))
                rows[count++] = powers_of(levels, frame, tiling->tiles + t, levels->cells + t * components);
    return count;
}

/* `rows` has room for block_frames. Returns their number, or ISS_ENOSIDE if the block has no levels. */
ISS_API int iss_mix_powers(const iss_format *format, int64_t number, const uint8_t *payload, size_t size,
                           TilePowers *rows);

int iss_mix_powers(const iss_format *format, int64_t number, const uint8_t *payload, size_t size, TilePowers *rows) {
    Pool pool = {0};
    int count = list_powers(&pool, format, number, range_decoder(payload, size), rows);
    iss_pool_free(&pool);
    return count;
}
