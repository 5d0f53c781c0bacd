/* The discrete Fourier transform of both channels at once, for any length.
 *
 * A point is one `Lanes`: the real parts of left and right, then their imaginary parts. So two frames of stereo are
 * a point as they lie in memory, and every length, however short or odd, fills the registers.
 */
#ifndef ISS_DSP_FFT_H
#define ISS_DSP_FFT_H

#include "dsp/lanes.h"

/* A complex number that both channels are multiplied by. */
typedef struct {
    float real, imaginary;
} Twiddle;

enum { LARGEST_RADIX = 31 }; /* a direct butterfly costs the square of its radix */

typedef struct {
    int radix;
    int groups;        /* of butterflies that share their twiddles */
    Twiddle *twiddles; /* (radix - 1, groups) */
    Twiddle *roots;    /* of unity, as many as the radix */
} Pass;

typedef struct Fft Fft;

Fft *iss_fft_plan(Pool *pool, int length);

/* Overwrites both arrays, which are as long as the plan, and returns the one that holds the result. */
Lanes *iss_fft(const Fft *fft, Lanes *points, Lanes *spare);

/* `scale * exp(-i * (first + k * step))` for `k` up to `count`, with room for `times_twiddle` to read past the end. */
Twiddle *iss_twiddles(Pool *pool, int count, double first, double step, double scale);

ALWAYS_INLINE Lanes conjugate(Lanes z) { return multiply(z, lanes_of(1, 1, -1, -1)); }
ALWAYS_INLINE Lanes times_minus_i(Lanes z) { return conjugate(swap_halves(z)); }

/* A twiddle spread over the lanes, for use on many points. */
typedef struct {
    Lanes straight, crossed;
} Rotation;

ALWAYS_INLINE Rotation rotation_by(const Twiddle *twiddle) {
    Lanes both = load_four(twiddle); /* with the next one, which is ignored */
    return (Rotation){SHUFFLE(both, both, 0, 0, 0, 0),
                      multiply(SHUFFLE(both, both, 1, 1, 1, 1), lanes_of(-1, -1, 1, 1))};
}

ALWAYS_INLINE Lanes rotate(Lanes z, Rotation by) {
    return multiply_add(z, by.straight, multiply(swap_halves(z), by.crossed));
}

ALWAYS_INLINE Lanes times_twiddle(Lanes z, const Twiddle *twiddle) { return rotate(z, rotation_by(twiddle)); }

#endif
