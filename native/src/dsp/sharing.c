#include "dsp/sharing.h"

#include <math.h>

static double level_of(const Stereo *cell) {
    Lanes sum = splat(0);
    for (int i = 0; i < SHARING_CELL; i += 2) sum = multiply_add(load(cell + i), load(cell + i), sum);
    Stereo power = sum_of_halves(sum);
    return sqrt(fmin((double)power.left + power.right, 1e38));
}

/* An edge weighs a stem by the geometric mean of its power on both sides, so a stem that is silent in a cell stays so.
 */
static void edge_shares(const double *own, const double *neighbour, int count, float *shares) {
    double across = 0, within = 0;
    for (int stem = 0; stem < count; stem++) {
        across += own[stem] * neighbour[stem];
        within += own[stem] * own[stem];
    }
    for (int stem = 0; stem < count; stem++)
        shares[stem] = (float)(across > 0   ? own[stem] * neighbour[stem] / across
                               : within > 0 ? own[stem] * own[stem] / within
                                            : 1.0 / count);
}

static void share_cell(Stereo *stems, int count, ptrdiff_t apart, const Stereo *mix, const float *first,
                       const float *last) {
    for (int i = 0; i < SHARING_CELL; i += 2) {
        float near = ((float)i + 0.5f) / SHARING_CELL, far = near + 1.0f / SHARING_CELL;
        Lanes way = lanes_of(near, near, far, far), remainder = load(mix + i);
        for (int stem = 0; stem < count; stem++) remainder = subtract(remainder, load(stems + stem * apart + i));
        for (int stem = 0; stem < count; stem++) {
            Lanes share = multiply_add(splat(last[stem] - first[stem]), way, splat(first[stem]));
            store(stems + stem * apart + i, multiply_add(remainder, share, load(stems + stem * apart + i)));
        }
    }
}

void iss_share_remainder(Stereo *stems, int count, int frames, const Stereo *mix) {
    double levels[3][ISS_MOST_STEMS]; /* of the latest cells, before they were changed */
    float first[ISS_MOST_STEMS], last[ISS_MOST_STEMS];
    for (int cell = 0; cell < frames / SHARING_CELL; cell++) {
        for (int stem = 0; stem < count; stem++)
            levels[cell % 3][stem] = level_of(stems + stem * frames + cell * SHARING_CELL);
        if (cell < 2) continue;
        edge_shares(levels[(cell - 1) % 3], levels[(cell - 2) % 3], count, first);
        edge_shares(levels[(cell - 1) % 3], levels[cell % 3], count, last);
        share_cell(stems + (cell - 1) * SHARING_CELL, count, frames, mix + (cell - 1) * SHARING_CELL, first, last);
    }
}
