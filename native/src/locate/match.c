/* A candidate's delay to a fraction of a sample, and how well each landmark agrees there. */
#include <math.h>

#include "locate/locate.h"

enum { ROUNDS = 5 };

static const double STEPS = 7.5, KNEE = 2; /* of the compander */
static const double NUDGE_WIDTHS = 0.01;   /* the step of the numerical derivative */
static const double ROUNDING = 1.0 / 12;   /* the power of the error in a code */
static const double OVERHANG_SECONDS =
    0.05;                          /* a landmark this far past an end may count for a match, but not against */
static const double AGREES_DB = 4; /* unrelated passages give -3 dB, and a lossless copy about 22 dB */

/* A landmark beside the passage of the copy where a candidate expects it. */
typedef struct {
    const Landmark *landmark;
    Trace trace;
    double level, overhang;
    int polarity;
} Comparison;

double iss_median(double *values, int count) {
    for (int i = 1; i < count; i++)
        for (int k = i; k > 0 && values[k] < values[k - 1]; k--) {
            double greater = values[k - 1];
            values[k - 1] = values[k];
            values[k] = greater;
        }
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

/* Returns their mean square, or what rounding alone would give if that is more. */
static double errors_at(const Comparison *comparison, double delay, double *errors) {
    double level = comparison->level, energy = 0;
    for (int j = 0; j < POINTS; j++) {
        double value = iss_trace_at(&comparison->trace, comparison->landmark->start + delay + point_seconds(j));
        double companded = level > 0 ? STEPS * value / sqrt(KNEE * level * level + value * value) : 0;
        errors[j] = comparison->landmark->codes[j] - comparison->polarity * companded;
        energy += errors[j] * errors[j];
    }
    return fmax(energy / POINTS, ROUNDING);
}

/* Gauss-Newton steps on the errors of all codes. Each landmark is weighed by how well it agrees. */
static void fit_delay(const Comparison *comparisons, int count, double nudge, Match *match) {
    double around = match->delay;
    for (int round = 0; round < ROUNDS; round++) {
        double information = 0, pull = 0, errors[POINTS], nudged[POINTS];
        for (int i = 0; i < count; i++) {
            double weight = 1 / errors_at(comparisons + i, match->delay, errors);
            errors_at(comparisons + i, match->delay + nudge, nudged);
            for (int j = 0; j < POINTS; j++) {
                double slope = (errors[j] - nudged[j]) / nudge;
                information += weight * slope * slope;
                pull += weight * slope * errors[j];
            }
        }
        match->uncertainty = information > 0 ? 1 / sqrt(information) : INFINITY;
        if (!(information > 0)) return;
        match->delay = fmin(fmax(match->delay + pull / information, around - PEAK_SECONDS), around + PEAK_SECONDS);
    }
}

static void add_sighting(const Comparison *comparison, Match *match) {
    const Landmark *landmark = comparison->landmark;
    double errors[POINTS], energy = 0;
    for (int j = 0; j < POINTS; j++) energy += landmark->codes[j] * landmark->codes[j];
    double agreement_db = 10 * log10(fmax(energy / POINTS, ROUNDING) / errors_at(comparison, match->delay, errors));
    bool agrees = agreement_db >= AGREES_DB;
    if (!agrees && comparison->overhang > PEAK_SECONDS) return;
    match->sightings[match->count++] = (Sighting){landmark, agreement_db, comparison->level / landmark->level, agrees};
    match->agreeing += agrees;
    match->evidence_db += agrees ? agreement_db : 0;
}

/* Returns the number of landmarks inside the copy. */
static int compare(Pool *pool, const Tracer *tracer, const Landmarks *landmarks, Candidate candidate,
                   Comparison *comparisons) {
    int count = 0;
    for (int i = 0; i < landmarks->count; i++) {
        const Landmark *landmark = landmarks->at[i];
        double start = landmark->start + candidate.delay, stop = start + LANDMARK_SECONDS, rate = tracer->rate;
        double overhang = fmax(-start, stop - (double)tracer->copy->host.frames / rate);
        if (overhang > OVERHANG_SECONDS) continue;
        Span span = {(int64_t)floor((start - 2 * PEAK_SECONDS) * rate),
                     (int64_t)ceil((stop + 2 * PEAK_SECONDS) * rate)};
        Trace trace = iss_blank_trace(pool, tracer, span.stop - span.start);
        TRY(trace.samples ? iss_read_trace(&trace, span, landmark->side) : ISS_ENOMEM);
        comparisons[count++] =
            (Comparison){landmark, trace, iss_trace_level(&trace, start, stop), overhang, candidate.polarity};
    }
    return count;
}

int iss_refine(const Tracer *tracer, const Landmarks *landmarks, Candidate candidate, Match *match) {
    Pool pool = {0};
    Comparison comparisons[ISS_MOST_LANDMARKS];
    int count = compare(&pool, tracer, landmarks, candidate, comparisons);
    *match = (Match){.delay = candidate.delay, .polarity = candidate.polarity};
    fit_delay(comparisons, count, NUDGE_WIDTHS * tracer->width / tracer->rate, match);
    for (int i = 0; i < count; i++) add_sighting(comparisons + i, match);
    iss_pool_free(&pool);
    TRY(count);

    double gains[ISS_MOST_LANDMARKS];
    for (int i = count = 0; i < match->count; i++)
        if (match->sightings[i].agrees) gains[count++] = match->sightings[i].gain;
    if (count) match->gain = iss_median(gains, count);
    return ISS_OK;
}
