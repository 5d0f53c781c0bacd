/* Stockham's self-sorting FFT in mixed radices, and Bluestein's convolution for lengths with a large prime factor. */
#include "dsp/fft.h"

#include <math.h>

#include "dsp/butterflies.h"
#include "dsp/wide.h"

enum { MOST_PASSES = 20 };

typedef struct {
    Fft *fft; /* of a power of two, at least twice the length */
    Twiddle *chirp;
    Lanes *response, *work[2];
} Convolution;

struct Fft {
    int length, pass_count;
    bool is_wide;
    Pass passes[MOST_PASSES];
    Convolution convolution; /* in use if it has an `fft` */
};

static void convolve(const Convolution *by, int length, Lanes *points) {
    int size = by->fft->length;
    Lanes *signal = by->work[0];
    for (int k = 0; k < size; k++) signal[k] = k < length ? times_twiddle(points[k], by->chirp + k) : splat(0);
    Lanes *spectrum = iss_fft(by->fft, signal, by->work[1]);
    for (int k = 0; k < size; k++) {
        Lanes response = by->response[k];
        Rotation rotation = {SHUFFLE(response, response, 0, 0, 0, 0),
                             multiply(SHUFFLE(response, response, 2, 2, 2, 2), lanes_of(-1, -1, 1, 1))};
        signal[k] = conjugate(rotate(spectrum[k], rotation));
    }
    signal = iss_fft(by->fft, signal, by->work[1]);
    for (int k = 0; k < length; k++) points[k] = times_twiddle(conjugate(signal[k]), by->chirp + k);
}

Lanes *iss_fft(const Fft *fft, Lanes *points, Lanes *spare) {
    if (fft->convolution.fft) convolve(&fft->convolution, fft->length, points);
    ptrdiff_t stride = 1;
    for (const Pass *pass = fft->passes; pass < fft->passes + fft->pass_count; stride *= pass++->radix) {
        Lanes *result = spare;
        if (!fft->is_wide || !iss_wide_pass(pass, stride, points, result)) run_pass(pass, stride, points, result);
        spare = points;
        points = result;
    }
    return points;
}

/* Turning a double step by step is far quicker than a sine for each, and still exact to a float's last bit or so. */
static void fill_twiddles(Twiddle *twiddles, int count, double first, double step, double scale) {
    double real = scale * cos(first), imaginary = -scale * sin(first), cosine = cos(step), sine = -sin(step);
    for (int k = 0; k < count; k++) {
        twiddles[k] = (Twiddle){(float)real, (float)imaginary};
        double next = real * cosine - imaginary * sine;
        imaginary = real * sine + imaginary * cosine;
        real = next;
    }
}

Twiddle *iss_twiddles(Pool *pool, int count, double first, double step, double scale) {
    Twiddle *twiddles = TAKE(pool, count + 1, Twiddle);
    if (twiddles) fill_twiddles(twiddles, count, first, step, scale);
    return twiddles;
}

/* Odd radices come last, since the last pass has no twiddles to apply. */
static int next_radix(int length) {
    if (length % 8 == 0 && length % 32 != 16) return 8; /* 4 * 4 is quicker than 8 * 2 */
    if (length % 4 == 0) return 4;
    int radix = 2;
    while (length % radix) radix++;
    return radix;
}

static bool has_only_small_factors(int length) {
    for (int factor = 2; factor <= LARGEST_RADIX; factor++)
        while (length % factor == 0) length /= factor;
    return length == 1;
}

static void plan_passes(Pool *pool, Fft *fft) {
    for (int length = fft->length; length > 1 && !pool->exhausted;) {
        int radix = next_radix(length), groups = length / radix;
        Twiddle *twiddles = TAKE(pool, groups * (radix - 1) + 1, Twiddle);
        for (int k = 1; twiddles && k < radix; k++)
            fill_twiddles(twiddles + (k - 1) * groups, groups, 0, 2 * PI * k / length, 1);
        fft->passes[fft->pass_count++] =
            (Pass){radix, groups, twiddles, iss_twiddles(pool, radix, 0, 2 * PI / radix, 1)};
        length = groups;
    }
}

static void plan_convolution(Pool *pool, int length, Convolution *plan) {
    int size = 2 << bit_length(length);
    *plan = (Convolution){iss_fft_plan(pool, size), TAKE(pool, length + 1, Twiddle), TAKE(pool, size, Lanes), {0}};
    for (int i = 0; i < 2; i++) plan->work[i] = TAKE(pool, size, Lanes);
    if (pool->exhausted) return;
    for (int k = 0; k < length; k++) {
        double angle = PI * (double)((int64_t)k * k % (2 * length)) / length;
        float cosine = (float)cos(angle), sine = (float)sin(angle);
        plan->chirp[k] = (Twiddle){cosine, -sine};
        plan->work[0][k] = multiply(lanes_of(cosine, cosine, sine, sine), splat(1 / (float)size));
        plan->work[0][(size - k) % size] = plan->work[0][k];
    }
    memcpy(plan->response, iss_fft(plan->fft, plan->work[0], plan->work[1]), (size_t)size * sizeof(Lanes));
}

Fft *iss_fft_plan(Pool *pool, int length) {
    Fft *fft = TAKE(pool, 1, Fft);
    if (!fft) return NULL;
    fft->length = length;
    fft->is_wide = has_wide_vectors();
    if (has_only_small_factors(length)) plan_passes(pool, fft);
    else plan_convolution(pool, length, &fft->convolution);
    return fft;
}
