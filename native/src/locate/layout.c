/* Deciding how a copy is laid out. It gets one alignment; where that does not hold, the inspection notices. */
#include <math.h>

#include "locate/locate.h"

static const double SAME_DELAY_SECONDS = 1e-4;
static const double FIND_UNCERTAINTY = 0.15; /* frames: the standard error of an offset that the witness gives */
static const double SNAP_GAIN = 0.012;       /* the witness's levels are coarser than the landmarks' */

typedef struct {
    Tracer tracer;
    const iss_format *format;
    Landmarks landmarks;
    const Witness *witness;
    Reader *reader;
    bool thorough; /* otherwise the landmarks alone decide */
} Evidence;

/* Sets `exchanged`. Returns 1 if the copy is plainly the master's, and else 0 or an error. */
static int survey(const Evidence *evidence, iss_alignment *alignment) {
    Pool pool = {0};
    Survey result = {0};
    Master master = iss_as_master(&pool, evidence->tracer.copy, alignment, evidence->format);
    Inspection inspection;
    int status = iss_start_inspection(&pool, &master, evidence->witness, evidence->reader, &inspection);
    if (status == ISS_OK) status = iss_survey(&inspection, &result);
    iss_pool_free(&pool);
    alignment->exchanged = result.exchanged;
    return status < 0 ? status : result.matches;
}

/* Landmarks give a finer delay than the witness does, if the copy holds any. */
static int polish(const Evidence *evidence, Find find, iss_alignment *alignment) {
    int rate = evidence->format->samplerate;
    Candidate candidate = {find.offset / rate, find.gain < 0 ? -1 : 1};
    Landmarks held = {0};
    Match match;
    TRY(iss_refine(&evidence->tracer, &evidence->landmarks, candidate, &match));
    for (int i = 0; i < match.count; i++)
        if (match.sightings[i].agrees) held.at[held.count++] = match.sightings[i].landmark;
    TRY(iss_refine(&evidence->tracer, &held, candidate, &match));
    if (!match.agreeing || fabs(match.delay - candidate.delay) > SAME_DELAY_SECONDS)
        match =
            (Match){.delay = candidate.delay, .uncertainty = FIND_UNCERTAINTY / rate, .polarity = candidate.polarity};
    double gain = fabs(fabs(find.gain) - 1) < SNAP_GAIN ? 1 : fabs(find.gain);
    *alignment = iss_alignment_of(&match, gain, evidence->tracer.copy->host.samplerate, rate);
    alignment->altered = !find.everywhere;
    return ISS_OK;
}

static int weigh(const Evidence *evidence, iss_alignment *alignment) {
    Audio *copy = evidence->tracer.copy;
    Match match;
    int matched = iss_best_match(&evidence->tracer, &evidence->landmarks, evidence->format, &match);
    TRY(matched);
    if (matched) *alignment = iss_alignment_of(&match, match.gain, copy->host.samplerate, evidence->format->samplerate);
    int confirmed = matched && evidence->thorough ? survey(evidence, alignment) : 0;
    TRY(confirmed);
    if (evidence->thorough && evidence->witness->cells) {
        if (confirmed && match.agreeing == match.count) return ISS_OK;
        Find find;
        int found = iss_look_up(copy, evidence->format, evidence->witness, &find);
        TRY(found);
        if (found) {
            TRY(polish(evidence, find, alignment));
            return min_int(survey(evidence, alignment), ISS_OK);
        }
    }
    TRY(alignment->altered = matched ? iss_judge(&match) : ISS_EWRONGMIX);
    return ISS_OK;
}

int iss_lay_out(Audio *copy, Reader *reader, const Fingerprint *fingerprint, const Witness *witness, int landmarks,
                iss_alignment *alignment) {
    const iss_format *format = &reader->header.format;
    bool thorough = !landmarks || !fingerprint->count;
    *alignment = (iss_alignment){.gain = 1};
    int is_master = thorough ? iss_is_master(copy, fingerprint, format) : 0;
    if (is_master) return min_int(is_master, ISS_OK);
    if (!fingerprint->count) return ISS_EWRONGMIX;

    Pool pool = {0};
    Evidence evidence = {
        iss_tracer(&pool, copy, format->samplerate, SEARCH_PIECE), format, {0}, witness, reader, thorough};
    evidence.landmarks.count = thorough ? fingerprint->count : min_int(landmarks, fingerprint->count);
    for (int i = 0; i < evidence.landmarks.count; i++) evidence.landmarks.at[i] = fingerprint->landmarks + i;
    int status = pool.exhausted ? ISS_ENOMEM : weigh(&evidence, alignment);
    iss_pool_free(&pool);
    alignment->inexact = thorough;
    return status;
}
