/* Delays at which the signs of a copy's trace agree with the landmarks. Signs do not depend on the copy's level. */
#include <math.h>
#include <stdlib.h>

#include "locate/locate.h"

static const double STEP_WIDTHS = 0.75; /* the longest step between delays, in widths of the trace's kernel */
static const double CHANCE = 4.5;       /* standard deviations that unrelated audio seldom passes */
static const double RIVAL = 0.7;        /* a peak with this share of the highest one's votes is worth a closer look */

/* Delays on a grid of `step` frames. */
typedef struct {
    int step;
    double rate;
    int64_t first, count, landmark_steps;
    int16_t *votes;
    int8_t *signs;
    Trace trace;
} Poll;

/* The sign of the trace at `count` points of the grid from `start`. */
static int read_signs(Poll *poll, int64_t start, int64_t count, bool side) {
    int64_t step = poll->step, end = min_int64(start + count, poll->trace.tracer->copy->host.frames / step + 1);
    memset(poll->signs, 0, (size_t)count);
    for (int64_t point = max_int64(start, 0); point < end;) {
        int64_t stop = min_int64(point + SEARCH_PIECE / step, end);
        TRY(iss_read_trace(&poll->trace, (Span){point * step, stop * step}, side));
        while (point < stop) {
            float values[LANES];
            store(values, iss_trace_at_frames(&poll->trace, point * step));
            for (int64_t i = 0; i < LANES && point < stop; i += step)
                poll->signs[point++ - start] = (int8_t)((values[i] > 0) - (values[i] < 0));
        }
    }
    return ISS_OK;
}

static int vote(Poll *poll, const Landmark *landmark) {
    int64_t origin = llround(landmark->start * poll->rate), count = poll->count;
    TRY(read_signs(poll, origin + poll->first, count + poll->landmark_steps, landmark->side));
    int16_t *restrict votes = poll->votes;
    for (int j = 0; j < POINTS; j++) {
        const int8_t *restrict signs =
            poll->signs + (llround((landmark->start + point_seconds(j)) * poll->rate) - origin);
        int16_t code = landmark->codes[j];
        for (int64_t i = 0; i < count; i++) votes[i] = (int16_t)(votes[i] + code * signs[i]);
    }
    return ISS_OK;
}

static int64_t strongest(const Poll *poll, int64_t start, int64_t stop) {
    int64_t best = max_int64(start, 0);
    for (int64_t i = best; i < min_int64(stop, poll->count); i++)
        if (abs(poll->votes[i]) > abs(poll->votes[best])) best = i;
    return best;
}

/* A loop gives many peaks of one height, so the one nearest to no delay is always among them. */
static int pick_peaks(Poll *poll, double chance, Candidate *candidates) {
    double bar = fmax(RIVAL * abs(poll->votes[strongest(poll, 0, poll->count)]), chance);
    int64_t radius = (int64_t)ceil(PEAK_SECONDS * poll->rate), nearest = -1;
    for (int64_t i = 0; i < poll->count; i++)
        if (abs(poll->votes[i]) > bar && (nearest < 0 || llabs(poll->first + i) < llabs(poll->first + nearest)))
            nearest = i;
    int count = 0;
    int64_t peak = strongest(poll, nearest - radius, nearest + radius + 1);
    for (; count < MOST_CANDIDATES && abs(poll->votes[peak]) > bar; peak = strongest(poll, 0, poll->count)) {
        candidates[count++] = (Candidate){(double)(poll->first + peak) / poll->rate, poll->votes[peak] > 0 ? 1 : -1};
        for (int64_t i = max_int64(peak - radius, 0); i <= min_int64(peak + radius, poll->count - 1); i++)
            poll->votes[i] = 0;
    }
    return count;
}

static int take_poll(Poll *poll, const Landmarks *landmarks, Candidate *candidates) {
    double energy = 0;
    for (int i = 0; i < landmarks->count; i++) {
        TRY(vote(poll, landmarks->at[i]));
        for (int j = 0; j < POINTS; j++) energy += landmarks->at[i]->codes[j] * landmarks->at[i]->codes[j];
    }
    return pick_peaks(poll, CHANCE * sqrt(energy), candidates);
}

int iss_candidates(const Tracer *tracer, const Landmarks *landmarks, double least, double most, Candidate *candidates) {
    least = fmax(least, -landmarks->at[landmarks->count - 1]->start);
    most = fmin(most, (double)tracer->copy->host.frames / tracer->rate - landmarks->at[0]->start);
    if (least > most) return 0; /* no landmark can fall inside the copy */
    Pool pool = {0};
    Poll poll = {.step = max_int((int)(STEP_WIDTHS * tracer->width), 1)};
    poll.rate = tracer->rate / poll.step;
    poll.first = (int64_t)floor(least * poll.rate);
    poll.count = (int64_t)ceil(most * poll.rate) - poll.first + 1;
    poll.landmark_steps = (int64_t)ceil(LANDMARK_SECONDS * poll.rate);
    poll.votes = TAKE(&pool, poll.count, int16_t);
    poll.signs = TAKE(&pool, poll.count + poll.landmark_steps, int8_t);
    poll.trace = iss_blank_trace(&pool, tracer, SEARCH_PIECE);
    int count = pool.exhausted ? ISS_ENOMEM : take_poll(&poll, landmarks, candidates);
    iss_pool_free(&pool);
    return count;
}
