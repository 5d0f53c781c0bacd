/* A signal seen at another sample rate, or from another instant: frame i is the source at `origin + i * step`. */
#ifndef ISS_DSP_RESAMPLE_H
#define ISS_DSP_RESAMPLE_H

#include "dsp/lanes.h"

typedef struct {
    double origin, step;
    int taps; /* 0 for a whole shift, which needs no filter */
    int phases;
    float *kernels; /* (phases + 1, taps) */
    Lanes *kernel;  /* for the frame in hand, with each tap twice */
} Resampler;

typedef struct {
    int64_t start, stop;
} Span;

Resampler iss_resampler(Pool *pool, double origin, double step);

/* The frames of the source that a span is made from, and the most that `count` frames ever need. */
Span iss_resampler_source(const Resampler *resampler, Span span);
int64_t iss_resampler_room(const Resampler *resampler, int64_t count);

/* `sources` has those frames of each of `signals`, one after another, and `results` likewise gets the span of each. */
void iss_resample(const Resampler *resampler, Span span, int signals, const Stereo *sources, Stereo *results);

#endif
