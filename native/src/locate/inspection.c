/* Comparing a copy with the master cell by cell: where it does not match, and at what gain it does. A verdict depends
 * only on the cells around it, never on what was read before. Any comparison with a NaN is false, as the rules want. */
#include <math.h>

#include "locate/locate.h"

enum { SURVEY_SPANS = 4, SURVEY_CELLS = 6, NEIGHBOURS = 2 /* the readings to each side that a verdict needs */ };

static const double WRONG = 0.3, DOUBTFUL = 0.12; /* a doubtful cell is wrong if a neighbour or its level is off too */
static const double OFF_LEVEL_DB = 2.5;
static const double MOST_GAIN_DB = 60;  /* up or down; a cell that is further off is not the master's */
static const double TOLERANCE_DB = 0.5; /* a gain within this may be an error of measurement */
static const double FADED_DB = 1.25;
static const double LOUD = 4;            /* times its floor, at which a cell that should be quiet is judged after all */
static const double SURVEY_ERROR = 0.06; /* the mean sign error of a span that is plainly the master's */
static const double EXCHANGED_SCORE = -4; /* standard deviations of chance */

Inspection iss_inspection(Pool *pool, const Master *master, const Witness *witness) {
    double offset = master->alignment.offset, step = master->resampler.step;
    int64_t start = llround(-offset / step), stop = llround(((double)master->copy->host.frames - offset) / step);
    int64_t end = stop >= master->format.frames ? witness->count : stop / witness->cell_frames;
    return (Inspection){
        .master = master,
        .witness = witness,
        .covered = {divide_up(max_int64(start, 0), witness->cell_frames), end},
        .cell = TAKE(pool, witness->cell_frames, Stereo),
    };
}

static int measure(const Inspection *inspection, int64_t cell, Slopes *slopes) {
    int frames = inspection->witness->cell_frames;
    TRY(iss_read_master(inspection->master, cell * frames, frames, inspection->cell));
    *slopes = iss_slopes_of(inspection->witness, inspection->cell);
    return ISS_OK;
}

static int take_reading(Inspection *inspection, int64_t cell, Reading *reading) {
    *reading = (Reading){cell, true, NAN, NAN};
    if (cell < inspection->covered.start || cell >= inspection->covered.stop) return ISS_OK;
    Reading *kept = inspection->recent + cell % (int64_t)COUNT_OF(inspection->recent);
    if (!kept->is_set || kept->cell != cell) {
        Slopes slopes;
        TRY(measure(inspection, cell, &slopes));
        Statement stated = iss_statement(inspection->witness, cell);
        double gain_db = stated.power > 0 ? 10 * log10(slopes.power / stated.power) : INFINITY;
        if (stated.telling || slopes.power > LOUD * stated.floor) {
            reading->error = iss_sign_error(stated.mid_signs, slopes.mid, slopes.power);
            reading->gain_db = gain_db;
        } else if (stated.power > 0) {
            reading->gain_db = fmin(gain_db, 0); /* noise only adds power */
        }
        *kept = *reading;
    }
    *reading = *kept;
    return ISS_OK;
}

static bool is_mismatched(const Reading *at) {
    double off_db = isnan(at->error) ? 0 : fabs(at->gain_db);
    bool confirmed = at[-1].error > DOUBTFUL || at[1].error > DOUBTFUL || off_db > OFF_LEVEL_DB;
    return at->error > WRONG || (at->error > DOUBTFUL && confirmed) || off_db > MOST_GAIN_DB;
}

/* NaN unless it is known. */
static double followed_db(const Reading *at) {
    if (isnan(at->gain_db) || is_mismatched(at)) return NAN;
    double gain_db = fmin(fmax(at->gain_db, -MOST_GAIN_DB), MOST_GAIN_DB);
    return gain_db * fmin(fmax(fabs(gain_db) / TOLERANCE_DB - 1, 0), 1);
}

static double gain_db_at(const Reading *at) {
    double own = followed_db(at), before = followed_db(at - 1), after = followed_db(at + 1);
    if (!isnan(own)) return own;
    if (isnan(before)) return isnan(after) ? 0 : after;
    return isnan(after) ? before : (before + after) / 2;
}

int iss_inspect(Inspection *inspection, Span span, Verdicts *verdicts) {
    int frames = inspection->witness->cell_frames;
    verdicts->count = 0;
    if (!inspection->witness->cells) return ISS_OK;
    /* From the last cell whose centre is not after the span's start, to the first whose centre is after its end. */
    int64_t first = (max_int64(span.start, 0) + frames / 2) / frames - 1;
    int count = (int)((span.stop + frames / 2) / frames + 1 - first);
    Reading readings[MOST_VERDICTS + 2 * NEIGHBOURS];
    for (int i = 0; i < count + 2 * NEIGHBOURS; i++)
        TRY(take_reading(inspection, first - NEIGHBOURS + i, readings + i));
    *verdicts = (Verdicts){.first = first, .count = count, .cell_frames = frames};
    for (int i = 0; i < count; i++) {
        const Reading *at = readings + NEIGHBOURS + i;
        verdicts->gain[i] = (float)pow(10, gain_db_at(at) / 20);
        verdicts->trust[i] = is_mismatched(at - 1) || is_mismatched(at) || is_mismatched(at + 1) ? 0.0f : 1.0f;
        verdicts->flags[i] = is_mismatched(at)                                   ? ISS_MISMATCHED
                             : !isnan(at->error) && fabs(at->gain_db) > FADED_DB ? ISS_FADED
                                                                                 : 0;
    }
    return ISS_OK;
}

int iss_survey(Inspection *inspection, Survey *survey) {
    int64_t cells = max_int64(inspection->covered.stop - inspection->covered.start, 0);
    int64_t length = min_int64(cells, SURVEY_CELLS), spans = length ? min_int64(cells / length, SURVEY_SPANS) : 0;
    double votes = 0, squares = 0;
    survey->matches = true;
    for (int64_t span = 0; span < spans; span++) {
        int64_t first = inspection->covered.start + span * (cells - length) / max_int64(spans - 1, 1);
        double excess = 0; /* of the errors over what is allowed */
        for (int64_t cell = first; cell < first + length; cell++) {
            Slopes slopes;
            TRY(measure(inspection, cell, &slopes));
            Statement stated = iss_statement(inspection->witness, cell);
            if (!stated.telling || slopes.power == 0) continue;
            excess += iss_sign_error(stated.mid_signs, slopes.mid, slopes.power) - SURVEY_ERROR;
            for (int j = 0; j < SIDE_SIGNS; j++) {
                double vote = sign_at(stated.side_signs, j, SIDE_SIGNS) * slopes.side[j] / sqrt(slopes.power);
                votes += vote;
                squares += vote * vote;
            }
        }
        survey->matches &= excess <= 0;
    }
    survey->exchanged = votes < EXCHANGED_SCORE * sqrt(squares);
    return ISS_OK;
}
