/* The witness: the level of the master and a few signs of its waveform, for every quarter of a second. */
#include <math.h>

#include "locate/locate.h"

enum {
    PHASE_RATE = 8000,
    TOP_BYTES = 2,
    CELL_BYTES = 4,
    LEVEL_STEPS = 8, /* to a doubling of power */
    UNIT_LEVEL = 2048,
    DEEPEST = 255
};

static const double SIDE_WEIGHT = 1.0 / 16;
static const double QUIET = 3.1622776601683795e-6; /* -55 dB: a cell this far under the loudest may be all noise */
static const double PRE_ECHO = 0.01;               /* likewise, of a neighbour's power */
static const double LEAST_MAGNITUDE = 8;           /* of a cell's slopes together, in roots of its power */

static double stated_power(const Witness *witness, int64_t cell) {
    int drop = 0 <= cell && cell < witness->count ? witness->cells[cell * CELL_BYTES] : DEEPEST;
    return drop < DEEPEST && witness->top > drop ? exp2((double)(witness->top - drop - UNIT_LEVEL) / LEVEL_STEPS) : 0;
}

int iss_parse_witness(Bytes bytes, const iss_format *format, Witness *witness) {
    int box = BOX_PHASES * (int)divide_up(format->samplerate, PHASE_RATE);
    *witness = (Witness){.count = divide_up(format->frames, BOXES * box), .box = box, .cell_frames = BOXES * box};
    if (!bytes.size) return ISS_OK;
    if ((int64_t)bytes.size != TOP_BYTES + CELL_BYTES * witness->count) return ISS_EINVALID;
    witness->top = (int)big_endian(bytes.bytes, TOP_BYTES);
    witness->cells = bytes.bytes + TOP_BYTES;
    int64_t loudest = 0;
    for (int64_t cell = 1; cell < witness->count; cell++)
        if (witness->cells[cell * CELL_BYTES] < witness->cells[loudest * CELL_BYTES]) loudest = cell;
    witness->greatest_power = stated_power(witness, loudest);
    return witness->top <= 2 * UNIT_LEVEL ? ISS_OK : ISS_EINVALID;
}

Statement iss_statement(const Witness *witness, int64_t cell) {
    if (cell < 0 || cell >= witness->count) return (Statement){0};
    double power = stated_power(witness, cell),
           beside = fmax(stated_power(witness, cell - 1), stated_power(witness, cell + 1));
    double floor = fmax(QUIET * witness->greatest_power, PRE_ECHO * beside);
    uint32_t signs = (uint32_t)big_endian(witness->cells + cell * CELL_BYTES + 1, CELL_BYTES - 1);
    return (Statement){power, floor, power > floor, signs >> SIDE_SIGNS, signs % (1 << SIDE_SIGNS)};
}

Slopes iss_slopes_of(const Witness *witness, const Stereo *cell) {
    double mid[BOXES], side[BOXES], scale = 0.5 / witness->box;
    for (int box = 0; box < BOXES; box++) {
        Lanes sums = splat(0);
        for (int i = 0; i < witness->box; i += 2, cell += 2) sums = add(sums, load(cell));
        Stereo sum = sum_of_halves(sums);
        mid[box] = ((double)sum.left + sum.right) * scale;
        side[box] = ((double)sum.left - sum.right) * scale;
    }
    Slopes slopes = {.power = 0};
    for (int i = 0; i < BOXES - 1; i++) {
        mid[i] = mid[i + 1] - mid[i];
        side[i] = side[i + 1] - side[i];
        slopes.power += mid[i] * mid[i] + SIDE_WEIGHT * side[i] * side[i];
    }
    slopes.power /= BOXES - 1;
    for (int j = 0; j < MID_SIGNS; j++) slopes.mid[j] = mid[witness_point(j)];
    for (int j = 0; j < SIDE_SIGNS; j++) slopes.side[j] = side[witness_point(2 + 5 * j)];
    return slopes;
}

double iss_sign_error(uint32_t signs, const double *slopes, double power) {
    double wrong = 0, total = 0;
    for (int j = 0; j < MID_SIGNS; j++) {
        wrong += fmax(-sign_at(signs, j, MID_SIGNS) * slopes[j], 0);
        total += fabs(slopes[j]);
    }
    total = fmax(total, LEAST_MAGNITUDE * sqrt(power));
    return total > 0 ? wrong / total : 0.5;
}
