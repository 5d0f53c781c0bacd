/* The fast kernels beside their formulas. */
#include <math.h>

#include "dsp/mdct.h"
#include "dsp/resample.h"
#include "support.h"

static Stereo *noisy_frames(Pool *pool, int count) {
    Stereo *frames = TAKE(pool, count, Stereo);
    for (int i = 0; i < count; i++) frames[i] = (Stereo){noise(2 * i), noise(2 * i + 1)};
    return frames;
}

static void check_fft(Pool *pool, int length) {
    const Stereo *x = noisy_frames(pool, 2 * length);
    Lanes *points = (Lanes *)noisy_frames(pool, 2 * length);
    const Stereo *spectrum = (Stereo *)iss_fft(iss_fft_plan(pool, length), points, TAKE(pool, length, Lanes));
    for (int k = 0; k < length; k += 1 + length / 40) {
        double real = 0, imaginary = 0; /* the first of the left channel, and the second of the right */
        for (int i = 0; i < length; i++) {
            double angle = -2 * PI * i * k / length;
            real += x[2 * i].left * cos(angle) - x[2 * i + 1].left * sin(angle);
            imaginary += x[2 * i].right * sin(angle) + x[2 * i + 1].right * cos(angle);
        }
        CHECK(hypot(spectrum[2 * k].left - real, spectrum[2 * k + 1].right - imaginary) < 2e-6 * sqrt(length));
    }
}

static void check_dct(Pool *pool, int length) {
    Stereo *x = noisy_frames(pool, length), *y = noisy_frames(pool, length);
    Dct dct = iss_dct_plan(pool, length);
    iss_dct(&dct, y, TAKE(pool, length, Stereo));
    for (int k = 0; k < length; k += 1 + length / 40) {
        double sum = 0;
        for (int i = 0; i < length; i++) sum += x[i].right * cos(PI * (i + 0.5) * (k + 0.5) / length);
        CHECK(fabs(y[k].right - sqrt(2.0 / length) * sum) < 2e-6);
    }
}

/* A tone at 90% of the lower Nyquist frequency comes through within -80 dB. */
static void check_resampler(Pool *pool, double origin, double step) {
    enum { FRAMES = 300 };
    Resampler resampler = iss_resampler(pool, origin, step);
    Span span = {1000, 1000 + FRAMES}, source = iss_resampler_source(&resampler, span);
    CHECK(source.stop - source.start <= iss_resampler_room(&resampler, FRAMES));
    Stereo *tone = TAKE(pool, source.stop - source.start, Stereo), result[FRAMES];
    double turn = 0.9 * PI / fmax(step, 1);
    for (int64_t i = source.start; i < source.stop; i++)
        tone[i - source.start] = (Stereo){(float)sin(turn * (double)i), 1};
    iss_resample(&resampler, span, 1, tone, result);
    for (int i = 0; i < FRAMES; i++)
        CHECK(hypot(result[i].left - sin(turn * (origin + (1000 + i) * step)), result[i].right - 1) < 1e-4);
}

int main(void) {
    Pool pool = {0};
    for (int length = 1; length <= 80; length++) check_fft(&pool, length);
    check_fft(&pool, 1009);
    for (int length = 4; length <= 128; length += 4) check_dct(&pool, length);
    check_dct(&pool, 29 * 384);
    const double steps[] = {1, 44100.0 / 48000, 48000.0 / 44100, 48, 1.0 / 48};
    for (size_t i = 0; i < COUNT_OF(steps); i++) check_resampler(&pool, -7.3, steps[i]);
    CHECK(iss_crc32(0, (const uint8_t *)"123456789", 9) == 0xCBF43926);
    iss_pool_free(&pool);
    return 0;
}
