/* Stems that follow a copy's changing gain g, and leave the residual out where the trust w in the copy is less than 1:
 *
 *     stems = w g decode(mix / g) + (1 - w) decode(BOOST mix) / BOOST
 *
 * The residual does not grow with the mix, so the second term is the profile's filter alone. The weights are applied
 * to each block's share, which sums to the same.
 */
#include "codec/codec.h"

static const float BOOST = 65536;

/* The straight line between the values at the centres of two cells. Before the first, its value holds. */
static float curve(const Verdicts *verdicts, const float *values, int64_t frame) {
    int cell_frames = verdicts->cell_frames;
    int since = (int)max_int64(frame - verdicts->first * cell_frames - cell_frames / 2, 0), cell = since / cell_frames;
    return values[cell] + (values[cell + 1] - values[cell]) * (float)(since % cell_frames) / (float)cell_frames;
}

static bool all_equal(const float *values, int count, float value) {
    for (int i = 0; i < count; i++)
        if (values[i] != value) return false;
    return true;
}

static Stereo scaled(Stereo frame, float gain) { return (Stereo){frame.left * gain, frame.right * gain}; }

static int64_t length_of(const Job *job) { return job->span.stop - job->span.start; }

static int read_mix(const Job *job) { return iss_read_master(job->master, job->span.start, length_of(job), job->mix); }

/* Here mono is in both channels, but a profile has it in the left alone. */
static int decode(const Job *job, Stereo *stems) {
    const iss_format *format = &job->master->format;
    int64_t mono_frames = format->channels == 1 ? length_of(job) : 0;
    for (int64_t i = 0; i < mono_frames; i++) job->mix[i].right = 0;
    TRY(job->profile->decode(job->profile->state, job->number, job->payload.bytes, job->payload.size, job->mix, stems));
    for (int64_t i = 0; i < format->stems * mono_frames; i++) stems[i].right = stems[i].left;
    return ISS_OK;
}

static int decode_levelled(const Job *job, const Verdicts *verdicts, Stereo *stems) {
    int64_t length = length_of(job), start = job->span.start;
    TRY(read_mix(job));
    if (all_equal(verdicts->gain, verdicts->count, 1) && all_equal(verdicts->trust, verdicts->count, 1))
        return decode(job, stems);
    for (int64_t i = 0; i < length; i++)
        job->mix[i] = scaled(job->mix[i], 1 / curve(verdicts, verdicts->gain, start + i));
    TRY(decode(job, stems));
    for (int64_t i = 0; i < length; i++) {
        float weight = curve(verdicts, verdicts->trust, start + i) * curve(verdicts, verdicts->gain, start + i);
        for (int64_t at = i; at < job->master->format.stems * length; at += length)
            stems[at] = scaled(stems[at], weight);
    }
    return ISS_OK;
}

static int add_filtered(const Job *job, const Verdicts *verdicts, Stereo *stems) {
    int64_t length = length_of(job);
    TRY(read_mix(job));
    for (int64_t i = 0; i < length; i++) job->mix[i] = scaled(job->mix[i], BOOST);
    TRY(decode(job, job->spare_stems));
    for (int64_t i = 0; i < length; i++) {
        float weight = (1 - curve(verdicts, verdicts->trust, job->span.start + i)) / BOOST;
        for (int64_t at = i; at < job->master->format.stems * length; at += length) {
            stems[at].left += weight * job->spare_stems[at].left;
            stems[at].right += weight * job->spare_stems[at].right;
        }
    }
    return ISS_OK;
}

int iss_decode_following(const Job *job, const Verdicts *verdicts, Stereo *stems) {
    if (all_equal(verdicts->trust, verdicts->count, 1)) return decode_levelled(job, verdicts, stems);
    if (all_equal(verdicts->trust, verdicts->count, 0)) silence(stems, job->master->format.stems * length_of(job));
    else TRY(decode_levelled(job, verdicts, stems));
    return add_filtered(job, verdicts, stems);
}
