/* The sizes of blocks, regions and frames. */
#include "hybrid/hybrid.h"

static const int REGION_EDGES[MOST_REGIONS] = {0, 128, 512, 2048, 4096, 8192};

int iss_hybrid_geometry(const iss_format *format, Geometry *geometry) {
    int longest = 1;
    while (15 * longest < 2 * format->samplerate) longest *= 2;
    if (format->block_frames % longest) return ISS_EINVALID;
    *geometry = (Geometry){
        .frames = format->frames,
        .channels = format->channels,
        .stems = format->stems,
        .block_frames = format->block_frames,
        .longest = longest,
        .margin = longest / 8,
        .zones = bit_length((longest - 1) >> 5) + 1,
    };
    for (int region = 0; region < MOST_REGIONS && REGION_EDGES[region] < longest; region++)
        geometry->edges[geometry->regions++] = REGION_EDGES[region];
    geometry->edges[geometry->regions] = longest;
    for (int region = 0; region < geometry->regions; region++)
        geometry->widest = max_int(geometry->widest, region_lines(geometry, region));
    return ISS_OK;
}

Block iss_hybrid_block(const Geometry *geometry, int64_t number) {
    int64_t start = number * geometry->block_frames, rest = geometry->frames - start;
    int longest_frames = (int)divide_up(min_int64(geometry->block_frames, rest), geometry->longest);
    int length = longest_frames * geometry->longest;
    return (Block){geometry, number, start, longest_frames, length, number == 0, rest <= geometry->block_frames};
}
