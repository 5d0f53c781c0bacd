/* One pass of the FFT. It is written once for any width of `Lanes`: fft.c compiles it for one point at a time, and
 * wide.c for two. */
#ifndef ISS_DSP_BUTTERFLIES_H
#define ISS_DSP_BUTTERFLIES_H

#include "dsp/fft.h"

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

ALWAYS_INLINE void butterfly(Lanes *z, int radix, const Twiddle *roots) {
    if (radix == 2) butterfly_2(z);
    else if (radix == 4) butterfly_4(z);
    else if (radix == 8) butterfly_8(z);
    else butterfly_odd(z, radix, roots);
}

/* `stride` transforms lie interleaved in `from`. Each becomes `radix` shorter ones, interleaved in `to`. */
ALWAYS_INLINE void run_butterflies(const Pass *pass, int radix, bool twiddled, ptrdiff_t stride,
                                   const Lanes *restrict from, Lanes *restrict to) {
    ptrdiff_t groups = twiddled ? pass->groups : 1, apart = groups * stride;
    const Twiddle *twiddles = pass->twiddles, *roots = pass->roots;
    for (ptrdiff_t group = 0; group < groups; group++, from += stride, to += radix * stride, twiddles++) {
        Rotation rotations[LARGEST_RADIX];
        for (int k = 1; twiddled && k < radix; k++) rotations[k] = rotation_by(twiddles + (k - 1) * groups);
        for (ptrdiff_t i = 0; i < stride; i++) {
            Lanes z[LARGEST_RADIX];
            z[0] = load(from + i);
            for (int k = 1; k < radix; k++) z[k] = load(from + i + k * apart);
            butterfly(z, radix, roots);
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

#endif
