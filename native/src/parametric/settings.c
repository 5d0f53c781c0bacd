/* The profile's bytes in the header, and the sources that each stem's position stands for. */
#include <math.h>

#include "container/schema.h"
#include "parametric/parametric.h"

enum { A_LAW, MU_LAW };
enum { MONO, ANTI_PHASE, LOUDER_LEFT, LOUDER_RIGHT };
enum { SHORTEST_HOP = 16, RIGHT_ANGLE = 90, FULL_BALANCE = 65535 };

/* The inverses of eq. 13 and 14. */
static double expand(int law, double companded) {
    const double a = 87.6, mu = 255;
    if (law == MU_LAW) return (pow(1 + mu, companded) - 1) / mu;
    double u = companded * (1 + log(a));
    return (u < 1 ? u : exp(u - 1)) / a;
}

static void add_source(Settings *settings, int stem, double left, double right, bool paired) {
    settings->sources[settings->source_count++] = (Source){{left, right}, stem, paired};
}

static bool read_position(Cursor *cursor, int law, int stem, Settings *settings) {
    int kind = next_byte(cursor);
    if (kind == MONO || kind == ANTI_PHASE) {
        int degrees = next_byte(cursor);
        double angle = PI / 180 * degrees;
        add_source(settings, stem, sin(angle), kind == MONO ? cos(angle) : -cos(angle), false);
        return degrees <= RIGHT_ANGLE;
    }
    int value = next_integer(cursor, 2);
    double balance = expand(law, (double)value / FULL_BALANCE);
    add_source(settings, stem, kind == LOUDER_LEFT ? 1 : balance, 0, false);
    add_source(settings, stem, 0, kind == LOUDER_LEFT ? balance : 1, true);
    return kind <= LOUDER_RIGHT && value > 0;
}

int iss_parametric_settings(const iss_format *format, Settings *settings) {
    Cursor cursor = cursor_over(format->settings, format->settings_size);
    int hop = settings->hop = next_integer(&cursor, 3);
    int bands = settings->bands = next_byte(&cursor), step = settings->step = next_byte(&cursor);
    int law = next_byte(&cursor);
    bool valid = SHORTEST_HOP <= hop && hop <= format->samplerate && format->block_frames % hop == 0 &&
                 (!bands || valid_bands(bands, hop)) && (!step || valid_step(step)) && law <= MU_LAW;
    settings->source_count = 0;
    for (int stem = 0; valid && stem < format->stems; stem++) {
        if (format->channels == 2) valid = read_position(&cursor, law, stem, settings);
        else add_source(settings, stem, 1, 0, false);
    }
    return valid && ended_exactly(&cursor) ? ISS_OK : ISS_EINVALID;
}
