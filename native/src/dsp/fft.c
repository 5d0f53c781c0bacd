/* Stockham's self-sorting FFT in mixed radices, and Bluestein's convolution for lengths with a large prime factor. */
#include "dsp/fft.h"

#include <math.h>

enum {
    LARGEST_RADIX = 31, /* a direct butterfly costs the square of its radix */
    MOST_PASSES = 20
};

typedef struct {
    int radix;
    int groups;        /* of butterflies that share their twiddles */
    Twiddle *twiddles; /* (groups, radix - 1) */
    Twiddle *roots;    /* of unity, as many as the radix */
} Pass;

typedef struct {
    Fft *fft; /* of a power of two, at least twice the length */
    Twiddle *chirp;
    Lanes *response, *work[2];
} Convolution;

struct Fft {
    int length, pass_count;
    Pass passes[MOST_PASSES];
    Convolution convolution; /* in use if it has an `fft` */
};

ALWAYS_INLINE void butterfly_2(Lanes *z) {
    Lanes sum = add(z[0], z[1]);
    z[1] = subtract(z[0], z[1]);
    z[0] = sum;
}

ALWAYS_INLINE void butterfly_4(Lanes *z) {
    Lanes even_sum = add(z[0], z[2]), even_difference = subtract(z[0], z[2]);
    Lanes odd_sum = add(z[1], z[3]), odd_difference = times_minus_i(subtract(z[1], z[3]));
    z[0] = add(even_sum, odd_sum);
    z[1] = add(even_difference, odd_difference);
    z[2] = subtract(even_sum, odd_sum);
    z[3] = subtract(even_difference, odd_difference);
}

ALWAYS_INLINE void butterfly_8(Lanes *z) {
    Lanes even[4] = {z[0], z[2], z[4], z[6]}, odd[4] = {z[1], z[3], z[5], z[7]}, root_half = splat(0.70710678f);
    butterfly_4(even);
    butterfly_4(odd);
    odd[1] = multiply(add(times_minus_i(odd[1]), odd[1]), root_half);
    odd[2] = times_minus_i(odd[2]);
    odd[3] = multiply(subtract(times_minus_i(odd[3]), odd[3]), root_half);
    for (int k = 0; k < 4; k++) {
        z[k] = add(even[k], odd[k]);
        z[k + 4] = subtract(even[k], odd[k]);
    }
}

/* Points k and radix - k meet conjugate roots, which halves the work. */
ALWAYS_INLINE void butterfly_odd(Lanes *z, int radix, const Twiddle *roots) {
    Lanes first = z[0], sums[LARGEST_RADIX / 2 + 1], differences[LARGEST_RADIX / 2 + 1];
    for (int j = 1; j <= radix / 2; j++) {
        sums[j] = add(z[j], z[radix - j]);
        differences[j] = times_minus_i(subtract(z[j], z[radix - j]));
        z[0] = add(z[0], sums[j]);
    }
    for (int k = 1; k <= radix / 2; k++) {
        Lanes even = first, odd = splat(0);
        for (int j = 1, root = k; j <= radix / 2; j++, root += root + k < radix ? k : k - radix) {
            even = multiply_add(sums[j], splat(roots[root].real), even);
            odd = multiply_add(differences[j], splat(roots[root].imaginary), odd);
        }
        z[k] = subtract(even, odd);
        z[radix - k] = add(even, odd);
    }
}

/* `stride` transforms lie interleaved in `from`. Each becomes `radix` shorter ones, interleaved in `to`. */
ALWAYS_INLINE void run_butterflies(const Pass *pass, int radix, bool twiddled, ptrdiff_t stride,
                                   const Lanes *restrict from, Lanes *restrict to) {
    ptrdiff_t groups = twiddled ? pass->groups : 1, apart = groups * stride;
    const Twiddle *twiddles = pass->twiddles, *roots = pass->roots;
    for (ptrdiff_t group = 0; group < groups; group++, from += stride, to += radix * stride, twiddles += radix - 1) {
        Rotation rotations[LARGEST_RADIX];
        for (int k = 1; twiddled && k < radix; k++) rotations[k] = rotation_by(twiddles + k - 1);
        for (ptrdiff_t i = 0; i < stride; i++) {
            Lanes z[LARGEST_RADIX];
            z[0] = load(from + i);
            for (int k = 1; k < radix; k++) z[k] = load(from + i + k * apart);
            if (radix == 2) butterfly_2(z);
            else if (radix == 4) butterfly_4(z);
            else if (radix == 8) butterfly_8(z);
            else butterfly_odd(z, radix, roots);
            store(to + i, z[0]);
            for (int k = 1; k < radix; k++) store(to + i + k * stride, twiddled ? rotate(z[k], rotations[k]) : z[k]);
        }
    }
}

ALWAYS_INLINE void run_radix(const Pass *pass, int radix, ptrdiff_t stride, const Lanes *from, Lanes *to) {
    if (pass->groups == 1) run_butterflies(pass, radix, false, stride, from, to);
    else if (stride == 1) run_butterflies(pass, radix, true, 1, from, to);
    else run_butterflies(pass, radix, true, stride, from, to);
}

/* A constant radix lets the compiler unroll the butterfly into registers. */
static void run_pass(const Pass *pass, ptrdiff_t stride, const Lanes *from, Lanes *to) {
    switch (pass->radix) {
    case 2: run_radix(pass, 2, stride, from, to); break;
    case 3: run_radix(pass, 3, stride, from, to); break;
    case 4: run_radix(pass, 4, stride, from, to); break;
    case 5: run_radix(pass, 5, stride, from, to); break;
    case 8: run_radix(pass, 8, stride, from, to); break;
    default: run_butterflies(pass, pass->radix, true, stride, from, to);
    }
}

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
        run_pass(pass, stride, points, result);
        spare = points;
        points = result;
    }
    return points;
}

/* Turning a double step by step is far quicker than a sine for each, and still exact to a float's last bit or so. */
static void fill_twiddles(Twiddle *twiddles, ptrdiff_t apart, int count, double first, double step, double scale) {
    double real = scale * cos(first), imaginary = -scale * sin(first), cosine = cos(step), sine = -sin(step);
    for (int k = 0; k < count; k++) {
        twiddles[k * apart] = (Twiddle){(float)real, (float)imaginary};
        double next = real * cosine - imaginary * sine;
        imaginary = real * sine + imaginary * cosine;
        real = next;
    }
}

Twiddle *iss_twiddles(Pool *pool, int count, double first, double step, double scale) {
    Twiddle *twiddles = TAKE(pool, count + 1, Twiddle);
    if (twiddles) fill_twiddles(twiddles, 1, count, first, step, scale);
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
            fill_twiddles(twiddles + k - 1, radix - 1, groups, 0, 2 * PI * k / length, 1);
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
    if (has_only_small_factors(length)) plan_passes(pool, fft);
    else plan_convolution(pool, length, &fft->convolution);
    return fft;
}
