/* What a block states before its levels: frame lengths, pan angles and the noise to aim for. */
#include "hybrid/hybrid.h"

enum { CENTRE = 360, NOISE_STEP = 8 };

/* `lower` has the depths of the region below, if there is one. */
static void read_depths(RangeDecoder *coder, int region, int slots, const uint8_t *lower, uint8_t *depths) {
    if (lower && read_flag(coder)) {
        memcpy(depths, lower, (size_t)slots);
        return;
    }
    uint32_t counts[DEPTHS][2][2];
    for (int depth = 0; depth < DEPTHS; depth++)
        for (int i = 0; i < 4; i++) counts[depth][i / 2][i % 2] = 1;
    for (int slot = 0; slot < slots;) {
        int depth = 0;
        while (slot % (SLOTS >> depth)) depth++;
        while (depth < deepest(region) && read_adaptive(coder, counts[depth][lower && lower[slot] > depth])) depth++;
        memset(depths + slot, depth, (size_t)(SLOTS >> depth));
        slot += SLOTS >> depth;
    }
}

static void read_pan_angles(RangeDecoder *coder, const Geometry *geometry, int16_t *angles) {
    int angle = geometry->channels == 2 ? CENTRE : 0;
    for (int zone = 0; zone < geometry->zones; zone++) {
        if (geometry->channels == 2 && read_flag(coder)) {
            int unit = !read_flag(coder) ? 60 : !read_flag(coder) ? 8 : 1;
            angle = unit * read_uniform(coder, HALF_TURN / unit);
        }
        angles[zone] = (int16_t)angle;
    }
}

static void read_noise(RangeDecoder *coder, int regions, int16_t *noise) {
    noise[0] = (int16_t)read_uniform(coder, MOST_POWER + 1);
    for (int region = 1; region < regions; region++)
        noise[region] = (int16_t)clamp_int(noise[region - 1] + NOISE_STEP * read_signed(coder), 0, MOST_POWER);
}

void iss_read_block_header(RangeDecoder *coder, const Block *block, int stems, BlockHeader *header) {
    const Geometry *geometry = block->geometry;
    header->stems = stems;
    for (int region = 0; region < geometry->regions; region++) {
        const uint8_t *lower = region ? header->depths[region - 1] : NULL;
        read_depths(coder, region, SLOTS * block->longest_frames, lower, header->depths[region]);
    }
    for (int stem = 0; stem < stems; stem++) read_pan_angles(coder, geometry, header->pan_angles[stem]);
    for (int stem = 0; stem < stems; stem++) read_noise(coder, geometry->regions, header->noise[stem]);
}
