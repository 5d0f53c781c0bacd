/* Gates: where a stem is digitally silent. */
#include "hybrid/hybrid.h"

static int granule_frames(const Block *block) { return block->geometry->longest / GRANULES; }

/* The frame of the span at which granule 0 starts. */
static int first_granule(const Block *block) { return block->is_first ? block->geometry->margin : 0; }

static bool is_open(uint64_t open, int stem) { return open >> stem & 1; }

void iss_read_gates(RangeDecoder *coder, const Block *block, Gates *gates) {
    const Geometry *geometry = block->geometry;
    int64_t end = geometry->margin + min_int64(block->length + geometry->margin, geometry->frames - block->start);
    int granules = (int)divide_up(end - first_granule(block), granule_frames(block));
    *gates = (Gates){.granules = granules};
    for (int stem = 0; stem < geometry->stems; stem++) {
        bool open = read_flag(coder), sounds = false;
        for (int granule = 0; granule < granules; open = !open) {
            bool changes = granule + 1 < granules && read_flag(coder);
            int stop = changes ? granule + 1 + read_uniform(coder, granules - granule - 1) : granules;
            for (; granule < stop; granule++) gates->open[granule] |= (uint64_t)open << stem;
            sounds |= open;
        }
        if (sounds) gates->stem_of[gates->sounding++] = stem;
    }
}

static void share_equally(Stereo *stems, int count, ptrdiff_t span, int frames) {
    for (int i = 0; i < frames; i += 2) {
        Lanes sum = splat(0);
        for (int stem = 0; stem < count; stem++) sum = add(sum, load(stems + stem * span + i));
        for (int stem = 0; stem < count; stem++) store(stems + stem * span + i, multiply(sum, splat(1 / (float)count)));
    }
}

static void move_into(Stereo *heir, Stereo *closed, int frames) {
    for (int i = 0; i < frames; i += 2) {
        store(heir + i, add(load(heir + i), load(closed + i)));
        store(closed + i, splat(0));
    }
}

static int loudest_open(const Gates *gates, uint64_t open, const int *loudness) {
    int loudest = -1;
    for (int i = 0; i < gates->sounding; i++)
        if (is_open(open, gates->stem_of[i]) && (loudest < 0 || loudness[i] > loudness[loudest])) loudest = i;
    return gates->stem_of[loudest];
}

void iss_apply_gates(const Block *block, const Gates *gates, const int *loudness, Stereo *stems) {
    ptrdiff_t span = span_frames(block->geometry);
    int frames = granule_frames(block);
    stems += first_granule(block);
    for (int granule = 0; granule < gates->granules; granule++, stems += frames) {
        uint64_t open = gates->open[granule];
        if (!open) {
            share_equally(stems, block->geometry->stems, span, frames);
            continue;
        }
        Stereo *heir = stems + loudest_open(gates, open, loudness) * span;
        for (int i = 0; i < gates->sounding; i++)
            if (!is_open(open, gates->stem_of[i])) move_into(heir, stems + gates->stem_of[i] * span, frames);
    }
}
