/* Version 1 has gain control where version 2 has the envelope correction: a stem is turned down for a moment in one
 * region, and what it loses goes to the stems that are loud there. */
#include <math.h>

#include "hybrid/hybrid.h"

enum { MOST_STEPS = 4, KNOTS = 16 /* in a longest frame */, MOST_KNOTS = KNOTS * MOST_LONGEST_FRAMES + 1 };

typedef struct {
    int stems;
    uint32_t counts[MOST_STEPS][2][2][2];      /* they last through the block */
    uint8_t steps[ISS_MOST_STEMS][MOST_KNOTS]; /* in the latest region */
} Attenuations;

static const double DOUBLINGS_PER_STEP = 2.0 / 3; /* of amplitude: 4 dB */
static const double LEAST_CLAIM = 1e-60;          /* so that silent stems share equally */

static int knot_count(const Block *block) { return KNOTS * block->longest_frames + 1; }

static bool read_region(void *state, RangeDecoder *coder, const Block *block, int stems, int region) {
    static const uint32_t FIRST[2][2][2] = {{{24, 1}, {3, 1}}, {{3, 1}, {1, 1}}};
    static const uint32_t FURTHER[2][2][2] = {{{3, 1}, {2, 1}}, {{2, 1}, {1, 1}}};
    Attenuations *attenuations = state;
    for (int step = 0; region == 0 && step < MOST_STEPS; step++)
        memcpy(attenuations->counts[step], step ? FURTHER : FIRST, sizeof FIRST);
    attenuations->stems = stems;
    bool any = false;
    for (int stem = 0; stem < stems; stem++) {
        uint8_t *steps = attenuations->steps[stem];
        bool coded = read_flag(coder);
        for (int knot = 0; knot < knot_count(block); knot++) {
            int earlier = knot ? steps[knot - 1] : 0, lower = region ? steps[knot] : 0, step = 0;
            while (coded && step < MOST_STEPS &&
                   read_adaptive(coder, attenuations->counts[step][earlier > step][lower > step]))
                step++;
            steps[knot] = (uint8_t)step;
            any |= step > 0;
        }
    }
    return any;
}

/* The stems at one knot. */
typedef struct {
    bool attenuates;
    float losses[ISS_MOST_STEMS], shares[ISS_MOST_STEMS];
} Knot;

/* The energy of the `reach` frames on each side of `centre` that lie inside the region, under a triangle. */
static double energy_around(const Stereo *signal, int centre, int reach, int length) {
    double energy = 0;
    for (int i = max_int(centre - reach, 0); i < min_int(centre + reach, length); i++) {
        double left = signal[i].left, right = signal[i].right;
        energy += (reach - fabs(i + 0.5 - centre)) * (left * left + right * right);
    }
    return energy / reach;
}

typedef struct {
    const uint8_t (*steps)[MOST_KNOTS];
    Stereo *signals[ISS_MOST_STEMS];
    int stems, knots, spacing;
} Region;

static bool attenuates(const Region *region, int knot) {
    for (int stem = 0; stem < region->stems && knot >= 0 && knot < region->knots; stem++)
        if (region->steps[stem][knot]) return true;
    return false;
}

static void measure(const Region *region, int number, Knot *knot) {
    knot->attenuates = attenuates(region, number);
    if (!knot->attenuates && !attenuates(region, number - 1) && !attenuates(region, number + 1)) return;
    int spacing = region->spacing, length = (region->knots - 1) * spacing;
    double claims[ISS_MOST_STEMS], total = 0;
    for (int stem = 0; stem < region->stems; stem++) {
        double gain = exp2(-DOUBLINGS_PER_STEP * region->steps[stem][number]);
        double energy = gain * gain * energy_around(region->signals[stem], number * spacing, spacing, length);
        total += claims[stem] = energy * energy + LEAST_CLAIM;
        knot->losses[stem] = (float)(1 - gain);
    }
    for (int stem = 0; stem < region->stems; stem++) knot->shares[stem] = (float)(claims[stem] / total);
}

static Lanes between(float from, float to, Lanes way) { return multiply_add(splat(to - from), way, splat(from)); }

static void redistribute(const Region *region, int start, const Knot *from, const Knot *to) {
    for (int i = 0; i < region->spacing; i += 2) {
        float near = ((float)i + 0.5f) / (float)region->spacing, far = near + 1 / (float)region->spacing;
        Lanes way = lanes_of(near, near, far, far), lost = splat(0);
        for (int stem = 0; stem < region->stems; stem++) {
            Stereo *frames = region->signals[stem] + start + i;
            Lanes loss = multiply(load(frames), between(from->losses[stem], to->losses[stem], way));
            store(frames, subtract(load(frames), loss));
            lost = add(lost, loss);
        }
        for (int stem = 0; stem < region->stems; stem++) {
            Stereo *frames = region->signals[stem] + start + i;
            store(frames, multiply_add(lost, between(from->shares[stem], to->shares[stem], way), load(frames)));
        }
    }
}

static void apply(void *state, const Block *block, int number, Stereo *const *stems, int unwanted) {
    (void)unwanted;
    const Attenuations *attenuations = state;
    int spacing = region_lines(block->geometry, number) / KNOTS;
    Region region = {attenuations->steps, {0}, attenuations->stems, knot_count(block), spacing};
    for (int stem = 0; stem < region.stems; stem++) region.signals[stem] = stems[stem] + region_start(block, number);
    /* A knot is measured before the samples on either side of it change. */
    Knot knots[2];
    measure(&region, 0, knots);
    for (int knot = 1; knot < region.knots; knot++) {
        Knot *from = knots + (knot - 1) % 2, *to = knots + knot % 2;
        measure(&region, knot, to);
        if (from->attenuates || to->attenuates) redistribute(&region, (knot - 1) * spacing, from, to);
    }
}

EnvelopeTool iss_gain_control_open(Pool *pool) {
    return (EnvelopeTool){read_region, apply, TAKE(pool, 1, Attenuations)};
}
