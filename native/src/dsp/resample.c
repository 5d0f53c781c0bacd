/* A sinc under a Kaiser window, with straight lines between its tabulated phases. */
#include "dsp/resample.h"

#include "dsp/windows.h"

enum {
    TAPS = 64,    /* at the lower rate. With BETA, exact to -90 dB up to 91% of its Nyquist frequency. */
    PHASES = 256, /* likewise; the lines between them err by -94 dB */
    UNROLLED = 8  /* taps */
};

static const double BETA = 9;
static const double WHOLE = 1e-6; /* frames; an origin this near to a whole number differs from it only by rounding */

Resampler iss_resampler(Pool *pool, double origin, double step) {
    if (step == 1 && fabs(origin - round(origin)) < WHOLE) return (Resampler){.origin = round(origin), .step = 1};
    double stretch = fmax(step, 1), scale = 1 / (stretch * kaiser(BETA, 0));
    int taps = UNROLLED * (int)ceil(TAPS * stretch / UNROLLED), phases = (int)ceil(PHASES / stretch);
    float *kernels = TAKE(pool, (phases + 1) * taps, float);
    for (int i = 0; kernels && i < (phases + 1) * taps; i++) {
        double distance = i % taps + 1 - taps / 2 - (double)(i / taps) / phases, angle = PI * distance / stretch;
        kernels[i] = (float)(scale * (angle != 0 ? sin(angle) / angle : 1) * kaiser(BETA, 2 * distance / taps));
    }
    return (Resampler){origin, step, taps, phases, kernels, TAKE(pool, taps / 2, Lanes)};
}

static double position(const Resampler *resampler, int64_t frame) {
    return resampler->origin + (double)frame * resampler->step;
}

/* One frame is spare at each end, since two roundings of one position may differ where products are fused. */
Span iss_resampler_source(const Resampler *resampler, Span span) {
    int64_t first = (int64_t)floor(position(resampler, span.start)),
            last = (int64_t)floor(position(resampler, span.stop - 1));
    if (!resampler->taps) return (Span){first, last + 1};
    return (Span){first - resampler->taps / 2, last + resampler->taps / 2 + 2};
}

int64_t iss_resampler_room(const Resampler *resampler, int64_t count) {
    return (int64_t)((double)count * resampler->step) + resampler->taps + 4;
}

static void set_kernel(const Resampler *resampler, double fraction) {
    int taps = resampler->taps, phase = min_int((int)(fraction * resampler->phases), resampler->phases - 1);
    const float *earlier = resampler->kernels + phase * taps, *later = earlier + taps;
    Lanes way = splat((float)(fraction * resampler->phases - phase)), *kernel = resampler->kernel;
    for (int i = 0; i < taps; i += LANES) {
        Lanes four = multiply_add(subtract(load(later + i), load(earlier + i)), way, load(earlier + i));
        *kernel++ = SHUFFLE(four, four, 0, 0, 1, 1);
        *kernel++ = SHUFFLE(four, four, 2, 2, 3, 3);
    }
}

static Stereo filtered(const Lanes *kernel, int taps, const Stereo *source) {
    Lanes sums[UNROLLED / 2] = {splat(0), splat(0), splat(0), splat(0)};
    for (const Stereo *end = source + taps; source < end; source += UNROLLED, kernel += UNROLLED / 2)
        for (int i = 0; i < UNROLLED / 2; i++) sums[i] = multiply_add(load(source + 2 * i), kernel[i], sums[i]);
    return sum_of_halves(add(add(sums[0], sums[1]), add(sums[2], sums[3])));
}

void iss_resample(const Resampler *resampler, Span span, int signals, const Stereo *sources, Stereo *results) {
    Span source = iss_resampler_source(resampler, span);
    int64_t count = span.stop - span.start, apart = source.stop - source.start;
    for (int64_t i = 0; i < count; i++) {
        double at = position(resampler, span.start + i), whole = floor(at);
        const Stereo *first = sources + ((int64_t)whole + 1 - resampler->taps / 2 - source.start);
        set_kernel(resampler, at - whole);
        for (int signal = 0; signal < signals; signal++)
            results[signal * count + i] = filtered(resampler->kernel, resampler->taps, first + signal * apart);
    }
}
