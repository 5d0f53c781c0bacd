#include <string.h>

#include "base.h"

#ifdef ISS_MAY_BE_WIDE
#include <immintrin.h>

/* From here on, and so in the headers too, `Lanes` is eight floats and every function may use AVX2. */
#define ISS_WIDE_LANES
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#include "dsp/butterflies.h"
#include "dsp/wide.h"

/* Two neighbouring points, each times its own of two neighbouring twiddles. */
ALWAYS_INLINE Lanes times_twiddles(Lanes z, const Twiddle *twiddles) {
    Lanes both = load_four(twiddles);
    Lanes straight = _mm256_permutevar_ps(both, _mm256_setr_epi32(0, 0, 0, 0, 2, 2, 2, 2));
    Lanes crossed = _mm256_permutevar_ps(both, _mm256_setr_epi32(1, 1, 1, 1, 3, 3, 3, 3));
    return subtract(multiply(z, straight), multiply(times_minus_i(z), crossed));
}

ALWAYS_INLINE Lanes swap_points(Lanes z) { return _mm256_permute2f128_ps(z, z, 1); }

/* The first pass has no two transforms side by side, so it takes two groups of its one. */
ALWAYS_INLINE void run_first_pass(const Pass *pass, int radix, const Lanes *restrict from, Lanes *restrict to) {
    const Twiddle *twiddles = pass->twiddles;
    for (ptrdiff_t pairs = pass->groups / 2, pair = 0; pair < pairs; pair++, to += radix) {
        Lanes z[8];
        for (int k = 0; k < radix; k++) z[k] = load(from + pair + k * pairs);
        butterfly(z, radix, NULL);
        for (int k = 1; k < radix; k++) z[k] = times_twiddles(z[k], twiddles + 2 * ((k - 1) * pairs + pair));
        for (int k = 0; k < radix; k += 2) {
            store(to + k / 2, _mm256_permute2f128_ps(z[k], z[k + 1], 0x20));
            store(to + (radix + k) / 2, _mm256_permute2f128_ps(z[k], z[k + 1], 0x31));
        }
    }
}

bool iss_wide_pass(const Pass *pass, ptrdiff_t stride, const void *from, void *to) {
    bool pairs_groups = stride == 1 && pass->groups % 2 == 0;
    if (stride % 2 == 0) run_pass(pass, stride / 2, from, to);
    else if (pairs_groups && pass->radix == 8) run_first_pass(pass, 8, from, to);
    else if (pairs_groups && pass->radix == 4) run_first_pass(pass, 4, from, to);
    else return false;
    return true;
}

/* As iss_dct. */
bool iss_wide_dct(const Dct *dct, Stereo *frames, Stereo *spare) {
    if (dct->length % 8) return false;
    Lanes *points = (Lanes *)frames;
    const Twiddle *twiddles = dct->twiddles;
    for (int low = 0, high = dct->length / 4 - 1; low < high; low++, high--) {
        Lanes a = load(points + low), b = load(points + high);
        store(points + low, times_twiddles(SHUFFLE(a, swap_points(b), 0, 1, 6, 7), twiddles + 2 * low));
        store(points + high, times_twiddles(SHUFFLE(b, swap_points(a), 0, 1, 6, 7), twiddles + 2 * high));
    }
    const Lanes *spectrum = iss_fft(dct->fft, points, (Lanes *)spare);
    for (int low = 0, high = dct->length / 4 - 1; low < high; low++, high--) {
        Lanes a = conjugate(times_twiddles(load(spectrum + low), twiddles + 2 * low));
        Lanes b = conjugate(times_twiddles(load(spectrum + high), twiddles + 2 * high));
        store(points + low, SHUFFLE(a, swap_points(b), 0, 1, 6, 7));
        store(points + high, SHUFFLE(b, swap_points(a), 0, 1, 6, 7));
    }
    return true;
}

#ifdef __clang__
#pragma clang attribute pop
#endif

#else
#include "dsp/wide.h"

bool iss_wide_pass(const Pass *pass, ptrdiff_t stride, const void *from, void *to) {
    (void)pass, (void)stride, (void)from, (void)to;
    return false;
}

bool iss_wide_dct(const Dct *dct, Stereo *frames, Stereo *spare) {
    (void)dct, (void)frames, (void)spare;
    return false;
}

#endif
