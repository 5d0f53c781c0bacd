/* Cutting a block into frames, and those into tiles that know their neighbours. */
#include "hybrid/hybrid.h"

enum { BAND_WIDTH_BITS = 10, ZONE_SHIFT = 5 };

static int band_top(const Settings *settings, int depth, int low, int top) {
    int bins = max_int((low + ERB_OFFSET) * settings->band_widths[depth] >> BAND_WIDTH_BITS, settings->narrowest_band);
    int lines = bins << depth;
    return 2 * (top - low) < 3 * lines ? top : low + lines;
}

void iss_tiling_init(Pool *pool, const Geometry *geometry, const Settings *settings, Tiling *tiling) {
    int frames = 0, tiles = 0; /* the most in a longest frame */
    for (int region = 0; region < geometry->regions; region++) {
        int bottom = geometry->edges[region], top = geometry->edges[region + 1], most_in_region = 0;
        for (int depth = 0; depth <= deepest(region); depth++) {
            int count = 0;
            for (int low = bottom; low < top; low = band_top(settings, depth, low, top)) count++;
            int *bands = tiling->bands[region][depth] = TAKE(pool, count + 1, int);
            for (int band = 0; bands && band <= count; band++)
                bands[band] = band ? band_top(settings, depth, bands[band - 1], top) : bottom;
            tiling->most_bands = max_int(tiling->most_bands, count);
            most_in_region = max_int(most_in_region, count << depth);
        }
        frames += 1 << deepest(region);
        tiles += most_in_region;
    }
    int longest_frames = iss_hybrid_block(geometry, 0).longest_frames;
    tiling->most_tiles = FIRST_TILE + tiles * longest_frames;
    tiling->frames = TAKE(pool, frames * longest_frames, Frame);
    tiling->tiles = TAKE(pool, tiling->most_tiles, Tile);
}

/* Append the frame's tiles. `previous` is the frame before it in its region, or NULL. */
static void tile_frame(Tiling *tiling, const Frame *frame, const Frame *previous, int below) {
    const int *bands = tiling->bands[frame->region][frame->depth];
    const int *earlier = previous ? tiling->bands[frame->region][previous->depth] : NULL;
    int bottom = bands[0], top = bottom + (frame->bins << frame->depth), before = 0, ahead = 0;
    for (; *bands < top; bands++) {
        int low = bands[0], high = bands[1], middle = (low + high) / 2, width = (high - low) >> frame->depth;
        while (previous && earlier[before + 1] <= middle) before++;
        while (previous && earlier[ahead + 1] <= min_int(high, top - 1)) ahead++;
        tiling->tiles[tiling->end_tile] = (Tile){
            .bin = (low - bottom) >> frame->depth,
            .width = width,
            .below = below,
            .before = previous ? previous->first_tile + before : below,
            .ahead = previous ? previous->first_tile + ahead : below,
            .region = (uint8_t)frame->region,
            .depth = (uint8_t)frame->depth,
            .zone = (uint8_t)bit_length(middle >> ZONE_SHIFT),
            .width_bits = (uint8_t)bit_length(width),
            .opens = !previous,
        };
        below = tiling->end_tile++;
    }
}

void iss_tile_block(const Block *block, const BlockHeader *header, Tiling *tiling) {
    Frame *frame = tiling->frames;
    const Frame *lower = NULL; /* walks along the region below */
    int start = 0;
    tiling->end_tile = FIRST_TILE;
    for (int region = 0; region < block->geometry->regions; region++) {
        const Frame *first = frame;
        for (int slot = 0; slot < SLOTS * block->longest_frames; frame++) {
            int depth = header->depths[region][slot], slots = SLOTS >> depth;
            *frame = (Frame){region, depth, slot, start, region_lines(block->geometry, region) >> depth, 0, 0};
            while (lower && lower->slot + (SLOTS >> lower->depth) <= slot + slots / 2) lower++;
            frame->first_tile = tiling->end_tile;
            tile_frame(tiling, frame, slot ? frame - 1 : NULL, lower ? lower->end_tile - 1 : GROUND);
            frame->end_tile = tiling->end_tile;
            slot += slots;
            start += frame->bins;
        }
        lower = first;
    }
    tiling->frame_count = (int)(frame - tiling->frames);
}
