/* Levels: each component's power in each tile, predicted from its neighbours. */
#include "hybrid/hybrid.h"

enum {
    NO_CHANGE = 7, /* the symbol, and the feature, that stand for 0 */
    ESCAPE = NETWORK_SYMBOLS - 1,
    MEAN_BITS = 4, /* the fraction bits of a cell's mean */
    ACROSS = 8     /* added to a feature for the second component of a stem */
};

/* A tile's cells, and those of its neighbours. */
typedef struct {
    const Tile *tile;
    Cell *own;
    const Cell *before, *below, *two_below, *ahead;
    int loudest_before, depth_change;
} Neighbourhood;

static uint8_t feature(int value) { return (uint8_t)clamp_int(value, 0, FEATURE_VALUES - 1); }
static int rounded(int mean) { return (mean + (1 << MEAN_BITS) / 2) >> MEAN_BITS; }

/* The table of spec/hybrid.md, section 7. */
static void describe(const Neighbourhood *near, int c, int level_step, int noise, uint8_t *features) {
    int across = c % 2;
    Cell past = near->before[c], lower = near->below[c], guide = across ? near->own[c - 1] : lower;
    int reference = past.level;
    features[0] = feature(NO_CHANGE + lower.change);
    features[1] = feature(NO_CHANGE + lower.level - reference);
    features[2] = feature(NO_CHANGE + near->two_below[c].change);
    features[3] = feature(NO_CHANGE + near->ahead[c].level - reference);
    features[4] = feature(NO_CHANGE + past.change);
    features[5] = feature(NO_CHANGE + rounded(past.mean) - reference);
    features[6] = feature(NO_CHANGE + (c ? near->own[c - 2 + across].change : 0));
    features[7] = feature(NO_CHANGE + rounded(past.mean - guide.mean) + guide.level - reference);
    features[8] = feature(8 + ((reference * level_step - noise) >> 5));
    features[9] = feature(near->loudest_before - reference);
    features[10] = (uint8_t)(ACROSS * across + near->tile->depth);
    features[11] = (uint8_t)(ACROSS * across + near->depth_change);
    features[12] = feature(near->tile->width_bits);
    features[13] = near->tile->zone;
    features[14] = feature((past.activity + lower.activity) >> 3);
    features[15] = feature(2 + (across ? guide.level - reference : reference - near->before[c + 1].level));
}

static int read_step(RangeDecoder *coder, const Network *network, const uint8_t *features) {
    int symbol = iss_read_predicted(coder, network, features);
    if (symbol != ESCAPE) return symbol - NO_CHANGE;
    int beyond = read_signed(coder);
    return beyond > 0 ? beyond + NO_CHANGE : beyond - NO_CHANGE - 1;
}

static Cell cell_at(const Neighbourhood *near, int c, int level) {
    Cell past = near->before[c];
    int change = level - past.level, scaled = level << MEAN_BITS;
    int mean = near->tile->opens ? scaled : (3 * past.mean + scaled + 2) >> 2;
    int activity = (4 * past.activity + 3 * near->below[c].activity + 32 * min_int(max_int(change, -change), 4)) >> 3;
    return (Cell){(int16_t)level, (int16_t)change, (int16_t)mean, (int16_t)activity};
}

static Neighbourhood neighbourhood(const Tile *tiles, ptrdiff_t number, Cell *cells, ptrdiff_t components) {
    const Tile *tile = tiles + number;
    Neighbourhood near = {
        .tile = tile,
        .own = cells + number * components,
        .before = cells + tile->before * components,
        .below = cells + tile->below * components,
        .two_below = cells + tiles[tile->below].below * components,
        .ahead = cells + tile->ahead * components,
        .depth_change = tile->opens ? 7 : 3 + clamp_int(tile->depth - tiles[tile->before].depth, -3, 3),
    };
    for (int c = 0; c < components; c++) near.loudest_before = max_int(near.loudest_before, near.before[c].level);
    return near;
}

void iss_read_levels(RangeDecoder *coder, const Block *block, const Settings *settings, const BlockHeader *header,
                     const Tiling *tiling, Cell *cells, int *loudness) {
    int components = 2 * header->stems, level_step = settings->level_step, highest = MOST_POWER / level_step;
    bool mono = block->geometry->channels == 1;
    for (int c = 0; c < components; c++) {
        int level = header->noise[c / 2][0] / level_step;
        cells[c] = (Cell){.level = (int16_t)level, .mean = (int16_t)(level << MEAN_BITS)};
        loudness[c / 2] = 0;
    }
    for (int number = FIRST_TILE; number < tiling->end_tile; number++) {
        Neighbourhood near = neighbourhood(tiling->tiles, number, cells, components);
        for (int c = 0; c < components; c++) {
            if (mono && c % 2) {
                near.own[c] = (Cell){0};
                continue;
            }
            uint8_t features[FEATURES];
            describe(&near, c, level_step, header->noise[c / 2][near.tile->region], features);
            int level = near.before[c].level + read_step(coder, &settings->tables->levels, features);
            near.own[c] = cell_at(&near, c, clamp_int(level, 0, highest));
            loudness[c / 2] = max_int(loudness[c / 2], near.own[c].level);
        }
    }
}
