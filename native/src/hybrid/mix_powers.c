#include "hybrid/mix_powers.h"

#include <math.h>

#include "hybrid/hybrid.h"

/* An encoder neglects the level of a stem that is under its noise, and of one that drowns out all others. So a tile
 * counts only if two stems are near each other and over their noise. */
enum { OVER_NOISE = 2 * DOUBLING, NEAR = 5 * DOUBLING };

typedef struct Levels {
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

int iss_mix_powers_open(Pool *pool, const iss_format *format, MixPowers *powers) {
    Levels *levels = TAKE(pool, 1, Levels);
    TRY(levels ? iss_hybrid_settings(format, &levels->settings) : ISS_ENOMEM);
    TRY(iss_hybrid_geometry(format, &levels->geometry));
    iss_tiling_init(pool, &levels->geometry, &levels->settings, &levels->tiling);
    int64_t most_tiles = levels->tiling.most_tiles;
    levels->cells = TAKE(pool, most_tiles * 2 * format->stems, Cell);
    *powers = (MixPowers){levels->geometry.longest, DEPTHS, 0, TAKE(pool, most_tiles, TilePowers), levels};
    return pool->exhausted ? ISS_ENOMEM : ISS_OK;
}

bool iss_list_mix_powers(MixPowers *powers, int64_t number, const uint8_t *payload, size_t size) {
    Levels *levels = powers->levels;
    Tiling *tiling = &levels->tiling;
    Block block = iss_hybrid_block(&levels->geometry, number);
    RangeDecoder coder = range_decoder(payload, size);
    iss_read_gates(&coder, &block, &levels->gates);
    int components = 2 * levels->gates.sounding, loudness[ISS_MOST_STEMS];
    powers->count = 0;
    if (levels->gates.sounding < 2) return false;
    iss_read_block_header(&coder, &block, levels->gates.sounding, &levels->header);
    iss_tile_block(&block, &levels->header, tiling);
    iss_read_levels(&coder, &block, &levels->settings, &levels->header, tiling, levels->cells, loudness);
    for (const Frame *frame = tiling->frames; frame < tiling->frames + tiling->frame_count; frame++)
        for (ptrdiff_t t = frame->first_tile; t < frame->end_tile; t++) {
            const Cell *cells = levels->cells + t * components;
            if (is_reliable(levels, tiling->tiles + t, cells))
                powers->tiles[powers->count++] = powers_of(levels, frame, tiling->tiles + t, cells);
        }
    return true;
}
