/* Taking the slope flattens the spectrum of music, and smoothing leaves the band that lossy codecs keep best. The
 * kernel is a formula, so the trace is the same at any sample rate and can be read between samples. */
#include <math.h>

#include "locate/locate.h"

static const double WIDTH_SECONDS = 64e-6;    /* which puts the peak of the response at 2.5 kHz */
static const double LEAST_WIDTH_FRAMES = 1.5; /* of the master; a narrower kernel would alias */
static const double REACH_WIDTHS = 5;         /* beyond this the kernel is under -90 dB */

static double kernel(double width, double frames_later) {
    double distance = frames_later / width;
    return distance * exp(-distance * distance / 2) / width;
}

/* On each side of a span: the kernel's reach, and room for rounding and for whole vectors. */
static int64_t spare(const Tracer *tracer) { return tracer->reach + LANES + 1; }

Tracer iss_tracer(Pool *pool, Audio *copy, int master_samplerate, int64_t most_frames) {
    double rate = copy->host.samplerate, width = fmax(WIDTH_SECONDS, LEAST_WIDTH_FRAMES / master_samplerate) * rate;
    Tracer tracer = {copy, rate, width, (int)ceil(REACH_WIDTHS * width), NULL, NULL};
    tracer.taps = TAKE(pool, 2 * tracer.reach + 1, float);
    for (int i = 0; tracer.taps && i <= 2 * tracer.reach; i++) tracer.taps[i] = (float)kernel(width, i - tracer.reach);
    tracer.frames = TAKE(pool, most_frames + 2 * spare(&tracer), Stereo);
    return tracer;
}

Trace iss_blank_trace(Pool *pool, const Tracer *tracer, int64_t most_frames) {
    return (Trace){tracer, TAKE(pool, most_frames + 2 * spare(tracer), float), 0};
}

int iss_read_trace(Trace *trace, Span span, bool side) {
    const Tracer *tracer = trace->tracer;
    int64_t count = span.stop - span.start + 2 * spare(tracer);
    trace->first = span.start - spare(tracer);
    TRY(iss_read_audio(tracer->copy, trace->first, count, tracer->frames));
    float sign = side ? -1.0f : 1.0f;
    for (int64_t i = 0; i < count; i++)
        trace->samples[i] = (tracer->frames[i].left + sign * tracer->frames[i].right) / 2;
    return ISS_OK;
}

double iss_trace_at(const Trace *trace, double seconds) {
    const Tracer *tracer = trace->tracer;
    double position = seconds * tracer->rate - (double)trace->first, sum = 0;
    for (long nearest = lround(position), frame = nearest - tracer->reach; frame <= nearest + tracer->reach; frame++)
        sum += trace->samples[frame] * kernel(tracer->width, (double)frame - position);
    return sum;
}

/* The kernel is odd, so each tap serves two frames. */
Lanes iss_trace_at_frames(const Trace *trace, int64_t first) {
    int reach = trace->tracer->reach;
    const float *centre = trace->samples + (first - trace->first), *taps = trace->tracer->taps + reach;
    Lanes sum = splat(0);
    for (int i = 1; i <= reach; i++)
        sum = multiply_add(subtract(load(centre + i), load(centre - i)), splat(taps[i]), sum);
    return sum;
}

double iss_trace_level(const Trace *trace, double start, double stop) {
    int64_t first = llround(start * trace->tracer->rate), end = llround(stop * trace->tracer->rate);
    double energy = 0;
    for (int64_t frame = first; frame < end; frame += LANES) {
        float values[LANES];
        store(values, iss_trace_at_frames(trace, frame));
        for (int i = 0; i < LANES && frame + i < end; i++) energy += (double)values[i] * values[i];
    }
    return sqrt(energy / (double)(end - first));
}
