/* Comparing a copy with the master cell by cell: where it does not match, and at what gain it does. A verdict depends
 * only on the cells around it, never on what was read before. Any comparison with a NaN is false, as the rules want. */
#include <math.h>

#include "locate/locate.h"

enum {
    NEIGHBOURS = 2,  /* the readings to each side that a verdict needs */
    CELLS_AROUND = 4 /* a verdict on a frame depends on less than this many cells to each side */
};

/* What differs between the two kinds of evidence. */
typedef struct {
    double tolerance_db;    /* a gain within this may be an error of measurement */
    double exchanged_score; /* in standard deviations of chance */
    int survey_spans, survey_cells;
} Rules;

static Rules rules_of(const Inspection *inspection) {
    static const Rules OF_WITNESS = {0.5, -4, 4, 6}, OF_LEVELS = {2.5, -6, 3, 8};
    return inspection->levels ? OF_LEVELS : OF_WITNESS;
}

static const double OFF_LEVEL_DB = 2; /* past the tolerance */
static const double FADED_TOLERANCES = 2.5;
static const double MOST_GAIN_DB = 60;   /* up or down; a cell that is further off is not the master's */
static const double LOUD = 4;            /* times its floor, at which a cell that should be quiet is judged after all */
static const double SURVEY_ERROR = 0.06; /* the mean sign error of a span that is plainly the master's */

int iss_start_inspection(Pool *pool, const Master *master, const Witness *witness, Reader *reader,
                         Inspection *inspection) {
    double offset = master->alignment.offset, step = master->resampler.step;
    int64_t start = llround(-offset / step), stop = llround(((double)master->copy->host.frames - offset) / step);
    int64_t end = stop >= master->format.frames ? witness->count : stop / witness->cell_frames;
    *inspection = (Inspection){
        .master = master,
        .witness = witness,
        .covered = {divide_up(max_int64(start, 0), witness->cell_frames), end},
        .cell = TAKE(pool, witness->cell_frames, Stereo),
    };
    if (witness->cells) {
        inspection->reach = CELLS_AROUND * witness->cell_frames;
    } else if (master->format.profile == ISS_HYBRID) { /* the parametric profile has no residual that could do harm */
        TRY(iss_level_comparison(pool, master, reader, witness->cell_frames, &inspection->levels));
        inspection->reach = CELLS_AROUND * witness->cell_frames + iss_level_reach(inspection->levels);
    }
    return pool->exhausted ? ISS_ENOMEM : ISS_OK;
}

static int measure(const Inspection *inspection, int64_t cell, Slopes *slopes) {
    int frames = inspection->witness->cell_frames;
    TRY(iss_read_master(inspection->master, cell * frames, frames, inspection->cell));
    *slopes = iss_slopes_of(inspection->witness, inspection->cell);
    return ISS_OK;
}

static int compare_witness(const Inspection *inspection, Reading *reading) {
    Slopes slopes;
    TRY(measure(inspection, reading->cell, &slopes));
    Statement stated = iss_statement(inspection->witness, reading->cell);
    double gain_db = stated.power > 0 ? 10 * log10(slopes.power / stated.power) : INFINITY;
    if (stated.telling || slopes.power > LOUD * stated.floor) {
        reading->error = iss_sign_error(stated.mid_signs, slopes.mid, slopes.power);
        reading->gain_db = gain_db;
    } else if (stated.power > 0) {
        reading->gain_db = fmin(gain_db, 0); /* noise only adds power */
    }
    return ISS_OK;
}

/* Levels can mislead, as where two stems cancel. So where the copy may be the master itself, they change no sample. */
static bool warns_only(const Inspection *inspection) {
    return inspection->levels && !inspection->master->alignment.inexact;
}

static int take_reading(Inspection *inspection, int64_t cell, Reading *reading) {
    *reading = (Reading){cell, true, NAN, NAN};
    if (cell < inspection->covered.start || cell >= inspection->covered.stop) return ISS_OK;
    Reading *kept = inspection->recent + cell % (int64_t)COUNT_OF(inspection->recent);
    if (!kept->is_set || kept->cell != cell) {
        TRY(inspection->levels ? iss_compare_levels(inspection->levels, reading, &(Votes){0})
                               : compare_witness(inspection, reading));
        if (warns_only(inspection)) reading->gain_db = NAN;
        *kept = *reading;
    }
    *reading = *kept;
    return ISS_OK;
}

static bool is_mismatched(const Reading *at, double tolerance_db) {
    double off_db = isnan(at->error) ? 0 : fabs(at->gain_db);
    bool confirmed = at[-1].error > DOUBTFUL || at[1].error > DOUBTFUL || off_db > OFF_LEVEL_DB + tolerance_db;
    return at->error > WRONG || (at->error > DOUBTFUL && confirmed) || off_db > MOST_GAIN_DB;
}

/* NaN unless it is known. */
static double followed_db(const Reading *at, double tolerance_db) {
    if (isnan(at->gain_db) || is_mismatched(at, tolerance_db)) return NAN;
    double gain_db = fmin(fmax(at->gain_db, -MOST_GAIN_DB), MOST_GAIN_DB);
    return gain_db * fmin(fmax(fabs(gain_db) / tolerance_db - 1, 0), 1);
}

static double gain_db_at(const Reading *at, double tolerance_db) {
    double own = followed_db(at, tolerance_db);
    double before = followed_db(at - 1, tolerance_db), after = followed_db(at + 1, tolerance_db);
    if (!isnan(own)) return own;
    if (isnan(before)) return isnan(after) ? 0 : after;
    return isnan(after) ? before : (before + after) / 2;
}

int iss_inspect(Inspection *inspection, Span span, Verdicts *verdicts) {
    int frames = inspection->witness->cell_frames;
    verdicts->count = 0;
    if (!inspection->reach) return ISS_OK;
    /* From the last cell whose centre is not after the span's start, to the first whose centre is after its end. */
    int64_t first = (max_int64(span.start, 0) + frames / 2) / frames - 1;
    int count = (int)((span.stop + frames / 2) / frames + 1 - first);
    Reading readings[MOST_VERDICTS + 2 * NEIGHBOURS];
    for (int i = 0; i < count + 2 * NEIGHBOURS; i++)
        TRY(take_reading(inspection, first - NEIGHBOURS + i, readings + i));
    *verdicts = (Verdicts){.first = first, .count = count, .cell_frames = frames};
    double tolerance_db = rules_of(inspection).tolerance_db;
    for (int i = 0; i < count; i++) {
        const Reading *at = readings + NEIGHBOURS + i;
        bool mismatched = is_mismatched(at, tolerance_db);
        bool beside = is_mismatched(at - 1, tolerance_db) || is_mismatched(at + 1, tolerance_db);
        bool faded = !isnan(at->error) && fabs(at->gain_db) > FADED_TOLERANCES * tolerance_db;
        verdicts->gain[i] = (float)pow(10, gain_db_at(at, tolerance_db) / 20);
        verdicts->trust[i] = (mismatched || beside) && !warns_only(inspection) ? 0.0f : 1.0f;
        verdicts->flags[i] = mismatched ? ISS_MISMATCHED : faded ? ISS_FADED : 0;
    }
    return ISS_OK;
}

/* `excess` is that of the errors over what is allowed. */
static int survey_cell(Inspection *inspection, int64_t cell, double *excess, Votes *votes) {
    if (inspection->levels) return iss_compare_levels(inspection->levels, &(Reading){.cell = cell}, votes);
    Slopes slopes;
    TRY(measure(inspection, cell, &slopes));
    Statement stated = iss_statement(inspection->witness, cell);
    if (!stated.telling || slopes.power == 0) return ISS_OK;
    *excess += iss_sign_error(stated.mid_signs, slopes.mid, slopes.power) - SURVEY_ERROR;
    for (int j = 0; j < SIDE_SIGNS; j++)
        add_vote(votes, sign_at(stated.side_signs, j, SIDE_SIGNS) * slopes.side[j] / sqrt(slopes.power));
    return ISS_OK;
}

int iss_survey(Inspection *inspection, Survey *survey) {
    int64_t cells = inspection->reach ? max_int64(inspection->covered.stop - inspection->covered.start, 0) : 0;
    Rules rules = rules_of(inspection);
    int64_t length = min_int64(cells, rules.survey_cells);
    int64_t spans = length ? min_int64(cells / length, rules.survey_spans) : 0;
    Votes votes = {0};
    survey->matches = true;
    for (int64_t span = 0; span < spans; span++) {
        int64_t first = inspection->covered.start + span * (cells - length) / max_int64(spans - 1, 1);
        double excess = 0;
        for (int64_t cell = first; cell < first + length; cell++) TRY(survey_cell(inspection, cell, &excess, &votes));
        survey->matches &= excess <= 0;
    }
    survey->exchanged = votes.sum < rules.exchanged_score * sqrt(votes.squares);
    return ISS_OK;
}
